"""Values that are block maxima already: how many blocks make a year, and how many were empty."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.calendar import calendar
from tailkit.inputs.time.clock import DAY, time_index
from tailkit.inputs.time.record import read_record
from tailkit.inputs.time.steps import fullest_years
from tailkit.inputs.time.watch import Watch
from tailkit.inputs.time.watches import watches
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray

_MOST_MAXIMA_A_YEAR = 1.5
MARKS = ("watched", "blocks_per_year")
"""The coordinates by which `block_maxima` tells a later fit what the values alone do not."""


def marks_of_blocks(
    watched: BoolArray, labels: pd.Index, per_year: FloatArray | None
) -> dict[str, Any]:
    marks: dict[str, Any] = {"watched": watched}
    if per_year is not None and isinstance(labels, pd.RangeIndex):
        marks["blocks_per_year"] = per_year.ravel()
    return marks


def marks_on(array: xr.DataArray) -> dict[str, xr.Variable]:
    names = MARKS if "block" in array.attrs else ()
    return {name: array[name].variable for name in names if name in array.coords}


def as_block_maxima(sample: Sample, array: xr.DataArray) -> Sample:
    """The sample with the marks of its array, whose last dimension is the sample's."""
    if "watched" not in (marks := marks_on(array)) or array.dims[-1] not in marks["watched"].dims:
        return sample
    each = {
        name: mark.set_dims(dict(array.sizes)).to_numpy().reshape(sample.values.shape)
        for name, mark in marks.items()
    }
    return replace(
        sample,
        block=str(array.attrs["block"]),
        removed=each["watched"].astype(bool) & np.isnan(sample.values),
        blocks_per_year=each["blocks_per_year"][:, :1] if "blocks_per_year" in each else None,
    )


def blocks_of_maxima(sample: Sample, per_year: float | None) -> tuple[IntArray, FloatArray | None]:
    """(members, 1): the blocks that were watched, and how many make a year, unless that is given.

    A value that the view removed, or that `block_maxima` marked as watched, leaves an empty block.
    """
    runs, quiet = sample.apart(), sample.view.gaps == "quiet"
    watched, found = runs.n_watched.astype(float), np.full((len(runs.values), 1), np.nan)
    is_known = per_year is not None or sample.blocks_per_year is not None
    if per_year is None or quiet:
        record = read_record(dated := _dated(runs))
        is_known |= record.spans_time
        is_blank = not dated.observed.any()  # as in a lazy call's dry run: the index must tell
        for members, watch in watches(dated, record, every_row=is_blank, alone=True):
            found[members] = rate = _per_year(watch, sample.block)
            if quiet:  # absent rows too
                watched[members] = np.maximum(watched[members], np.rint(watch.years * rate))
    shape = len(sample.values), sample.n_runs
    watched = watched.reshape(shape).sum(axis=-1, keepdims=True)
    found = np.fmax.reduce(found.reshape(shape), axis=-1, keepdims=True)
    if per_year is not None:
        found = np.full(found.shape, per_year)
    elif sample.blocks_per_year is not None:
        found = sample.blocks_per_year
    elif sample.block is None and (found > _MOST_MAXIMA_A_YEAR).any():
        raise TailError(
            f"fit_gev() without block= takes the values as maxima, but there are about "
            f'{np.nanmax(found):.0f} of them a year. Use block="YE" for annual maxima, or give '
            "obs_per_year= if they are maxima of shorter blocks already. For the annual maxima of "
            "several runs, name those with .tail.pooled(dim)."
        )
    return watched.astype(np.int64), found if is_known else None


def _dated(sample: Sample) -> Sample:
    """A maximum of unknown date is still a maximum, but says nothing of the calendar."""
    times = time_index(sample.index)
    if times is None or times.dtype == object or not times.hasnans:
        return sample
    undated = times.isna()[slice(None) if sample.rows is None else sample.rows]
    return replace(sample, values=np.where(undated, np.nan, sample.values), removed=None)


def _per_year(watch: Watch, block: str | None) -> float:
    clock, count = watch.clock, watch.copies.sum()
    rule = None if block is None or block.isdigit() else calendar(block)
    if rule is not None and rule.in_months and 12 % rule.length == 0:
        return len(np.unique(watch.months() % 12))
    is_repeated = count >= _MOST_MAXIMA_A_YEAR * len(watch.times)
    if clock.has_calendar and np.diff(watch.times).min() < 1.5 * clock.year and not is_repeated:
        months = watch.months()
        is_sparse = np.ptp(months) >= 6 * (len(months) - 1)
        if is_sparse and 1.25 * len(np.unique(fullest_years(months))) >= len(months):
            return 1.0
    rate = count / (watch.stepped_and_short_gaps[0] if watch.has_step else watch.years)
    # Months and years differ a little in length.
    whole = np.rint(rate) if rate >= 1 else 1 / np.rint(1 / rate)
    is_by_calendar = watch.steps.min() >= 28 * DAY and abs(whole / rate - 1) < 0.01
    return float(whole if is_by_calendar else rate)
