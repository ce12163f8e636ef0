"""The times of a network as days or as years."""

import numpy as np
import pandas as pd

from tailkit._errors import TailError
from tailkit._options import check_size
from tailkit.inputs.time.clock import DAY, Clock, read_clock
from tailkit.spatial._network import Network, listed
from tailkit.spatial._sites import check_scale
from tailkit.stats.arrays import FloatArray, IntArray

# Beyond it lie dates written as numbers: 19800131, 198001, or a spreadsheet's count of days.
_LAST_YEAR = 9999


def daily_clock(time: pd.Index, stations: int) -> Clock:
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
    days = int(np.ptp(clock.wall // DAY)) + 1
    check_size(days * stations, f"A record of {days:,} days", "Look for a mistyped year")
    return clock


def calendar_years(clock: Clock) -> IntArray:
    return clock.month_and_day(clock.wall // DAY)[0] // 12 + 1970


def years_of(time: pd.Index) -> IntArray:
    """The year of each row, from dates or from whole numbers."""
    clock = read_clock(time, "The record")
    if clock is not None and clock.has_calendar:
        return calendar_years(clock)
    if time.dtype.kind not in "iuf" or time.hasnans:
        found = "missing labels" if time.hasnans else f"{time[0]!r:.40}"
        raise TailError(
            f"The index must hold years or dates, not {found}. Put them there with set_index, or "
            "convert it with data.index.astype(int). For one value per station, give a Series."
        )
    years = time.to_numpy(dtype=np.float64)
    wrong = (np.abs(years) > _LAST_YEAR) | (years != years.round())
    if wrong.any():
        raise TailError(
            f"The index holds numbers such as {years[wrong][0]:.10g}, which cannot be years. If "
            "they are dates, use pd.to_datetime(data.index.astype(str), format=...), or unit='D' "
            "and origin='1899-12-30' for a spreadsheet's days."
        )
    return years.astype(np.int64)


def annual_values(network: Network) -> tuple[IntArray, FloatArray]:
    """The years in order, and the (station, year) values."""
    years = years_of(network.time)
    if np.array_equal(years, np.arange(len(years))):
        raise TailError("The index holds row numbers. Put the years there with set_index.")
    distinct, order, counts = np.unique(years, return_index=True, return_counts=True)
    if (counts > 1).any():
        raise TailError(
            f"This needs one value a year, but {listed(distinct[counts > 1], 3)} have several. "
            "Use precipitation_indices, or annual totals such as "
            "data.resample('YE').sum(min_count=365), with 12 for monthly data."
        )
    check_scale(network.values, "The values")
    return distinct, network.values[:, order]
