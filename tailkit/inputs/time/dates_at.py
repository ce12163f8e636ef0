"""The times of a few rows, without reading the rest of the index."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tailkit._errors import TailError, quietly
from tailkit.inputs.time.clock import DAY, read_clock
from tailkit.stats.arrays import FloatArray, IntArray


class Dates(NamedTuple):
    days: FloatArray
    """Since January 1970; NaN where there is no row."""
    year_days: float


def is_dated(index: pd.Index) -> bool:
    return index.dtype.kind in "MmO" and dates_at(index, np.arange(min(len(index), 1))) is not None


def dates_at(index: pd.Index, rows: IntArray) -> Dates | None:
    """None if the index holds no times that can be read. A row of -1 is none."""
    wanted = np.zeros(len(index) + 1, dtype=bool)
    wanted[rows] = True
    chosen = np.flatnonzero(wanted[:-1])
    try:
        with quietly():
            clock = read_clock(index[chosen], "")
    except TailError:
        return None
    if clock is None:
        return None
    days = np.full(len(wanted), np.nan)
    days[chosen] = clock.elapsed / DAY
    return Dates(days[rows], clock.year_days)


def years_of_rows(index: pd.Index) -> float:
    """A row stands for a year, unless the rows are dated and their step is not about that."""
    dates = dates_at(index, np.arange(len(index)))
    steps = np.zeros(0) if dates is None else np.diff(np.sort(dates.days)) / dates.year_days
    if not steps.size or not np.median(steps) > 0 or 0.9 <= np.median(steps) <= 1.1:
        return len(index)
    years = len(index) * float(steps.mean())
    return round(years) if abs(years - round(years)) < 0.01 * min(years, 2) else years
