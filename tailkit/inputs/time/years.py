"""Labels that name years: whole numbers, or one date in each."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tailkit.inputs.time.clock import DAY, read_clock
from tailkit.stats.arrays import IntArray

_LAST_YEAR = 99_999


class Years(NamedTuple):
    months: IntArray
    """The month of each label, counted from January 1970."""
    first_month: int | None
    """In which month, from 0, the years begin. None if the labels do not name years."""
    by_end: bool = False


def read_years(labels: pd.Index) -> Years | None:
    """A date on the first or last day of a month opens or closes its year, as pandas' labels do."""
    if labels.dtype.kind in "iuf":
        numbers = labels.to_numpy(dtype=float, na_value=np.nan)
        if (
            not len(numbers)
            or not ((numbers == numbers.round()) & (abs(numbers) < _LAST_YEAR)).all()
        ):
            return None
        return Years(12 * (numbers.astype(np.int64) - 1970), 0)
    clock = read_clock(labels, "covariates", allow_undated=True)
    if clock is None or not clock.has_calendar:
        return None
    days = clock.wall // DAY
    (months, places), (_, next_places) = clock.month_and_day(days), clock.month_and_day(days + 1)
    if clock.undated is not None:
        months = np.where(clock.undated, 12 * _LAST_YEAR + months[0] % 12, months)
    if np.ptp(months % 12) or np.ptp(days - places) < 300 * (len(np.unique(days)) - 1):
        return Years(months, None)
    if not next_places.any():
        return Years(months, int(months[0] + 1) % 12, by_end=True)
    return Years(months, 0 if places.any() else int(months[0]) % 12)


def places_by_year(yearly: pd.Index, labels: pd.Index) -> IntArray:
    """For each label the position in `yearly` of the year that holds it, or -1."""
    theirs, ours = read_years(yearly), read_years(labels)
    if theirs is None or ours is None or theirs.first_month is None:
        return np.full(len(labels), -1)
    years = pd.Index((theirs.months - theirs.first_month) // 12)
    if not years.is_unique:
        return np.full(len(labels), -1)
    return years.get_indexer(pd.Index((ours.months - theirs.first_month) // 12))
