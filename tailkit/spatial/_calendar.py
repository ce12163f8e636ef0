"""The times of a network as days or as years."""

import numpy as np
import pandas as pd

from tailkit._errors import TailError
from tailkit.inputs.clock import DAY, Clock, read_clock
from tailkit.spatial._network import Network, listed
from tailkit.stats.arrays import FloatArray, IntArray


def daily_clock(time: pd.Index) -> Clock:
    """The clock of a daily record, which may have gaps and repeats and be in any order."""
    clock = read_clock(time, "The record")
    if clock is None or not clock.has_calendar:
        raise TailError(
            "Daily data need dates in the index. Put them there with set_index, or read the file "
            "with pd.read_csv(..., index_col=0, parse_dates=True)."
        )
    steps = np.diff(np.unique(clock.wall))
    # An hour's slack, for readings at a fixed hour of UTC on a clock that changes.
    if steps.size and np.median(steps) < DAY * 23 // 24:
        raise TailError(
            "The data have several values a day. Add them up first, so that an incomplete day is "
            "missing: for hourly values, data.resample('D').sum(min_count=24)."
        )
    if steps.size and steps.min() > DAY * 3 // 2:
        raise TailError(
            f"The data are not daily: the rows are at least {steps.min() / DAY:.0f} days apart. "
            "Give one amount for each day."
        )
    return clock


def calendar_years(clock: Clock) -> IntArray:
    return clock.month_and_day(clock.wall // DAY)[0] // 12 + 1970


def annual_values(network: Network) -> tuple[IntArray, FloatArray]:
    """The years in order, and the (station, year) values."""
    time = network.time
    clock = read_clock(time, "The record")
    if clock is not None and clock.has_calendar:
        years = calendar_years(clock)
    elif time.equals(pd.RangeIndex(len(time))):
        raise TailError("The index holds row numbers. Put the years there with set_index.")
    elif time.dtype.kind in "iuf" and not time.hasnans and (time.to_numpy() % 1 == 0).all():
        years = time.to_numpy(dtype=np.int64)
    else:
        raise TailError(
            f"The index must hold years or dates, not {time[0]!r:.40}. Put them there with "
            "set_index, or convert it with data.index.astype(int)."
        )
    distinct, order, counts = np.unique(years, return_index=True, return_counts=True)
    if (counts > 1).any():
        raise TailError(
            f"This needs one value a year, but {listed(distinct[counts > 1], 3)} have several. "
            "Use precipitation_indices, or annual totals such as "
            "data.resample('YE').sum(min_count=365), with 12 for monthly data."
        )
    return distinct, network.values[:, order]
