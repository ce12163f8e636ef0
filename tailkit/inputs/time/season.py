"""The part of the year in which a series is kept, such as its summers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailkit.inputs.time.clock import DAY, Clock
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray

SHORTEST_CLOSURE = 28
"""In days. Anything shorter is a gap, and neither a closure nor an off-season."""
_DATES = 12 * 31
_LONGEST_SPAN = 5e6 * DAY


def time_before(starts: NDArray[Any], ends: NDArray[Any], moments: NDArray[Any]) -> FloatArray:
    """How much of some intervals, which are in order, lies before each moment."""
    last = np.maximum(np.searchsorted(starts, moments, side="right") - 1, 0)
    lengths = ends - starts
    part = np.clip(moments - starts[last], 0, lengths[last])
    return np.asarray(np.cumsum(lengths)[last] - lengths[last] + part, dtype=float)


def _dates(clock: Clock, days: IntArray) -> IntArray:
    months, places = clock.month_and_day(days)
    return months % 12 * 31 + places


@dataclass(frozen=True)
class Season:
    clock: Clock
    is_open: BoolArray | None = None
    """For each date of 12 months of 31 days. None for all year round."""
    thin_years: tuple[float, float] = (np.nan, np.nan)
    """If some months were watched in far fewer years than others: those two numbers of years."""

    @classmethod
    def of(cls, clock: Clock, starts: FloatArray, ends: FloatArray) -> "Season":
        """Off-season are four weeks or more that under a fifth of the years watched."""
        closes = (starts[1:] - ends[:-1] >= SHORTEST_CLOSURE * DAY).any()
        if not closes or not clock.year < ends[-1] - starts[0] < _LONGEST_SPAN:
            return cls(clock)
        days = np.arange(int(starts[0] // DAY) - 1, int(ends[-1] // DAY) + 3)
        watched = np.diff(time_before(starts, ends, clock.midnights(days))) / DAY
        dates = _dates(clock, days[:-1])
        years = np.bincount(dates, watched, _DATES)
        shifts = (np.arange(_DATES) + np.arange(SHORTEST_CLOSURE)[:, None]) % _DATES
        is_open = np.ones(_DATES, dtype=bool)
        is_open[shifts[:, (years < 0.199 * years.max())[shifts].all(axis=0)]] = False
        by_month = np.sort(years.reshape(12, 31)[:, :28].mean(axis=-1))
        least, thin, most = by_month[[0, 1, -1]]
        uneven = least >= 0.8 and thin <= 0.6 * most and most - thin >= 2.5
        thin_years = (thin, most) if uneven else (np.nan, np.nan)
        return cls(clock, None if is_open.all() else is_open, thin_years)

    @property
    def share(self) -> float:
        if self.is_open is None:
            return 1.0
        leap_cycle = np.arange(int(4 * self.clock.year_days))
        return float(self.is_open[_dates(self.clock, leap_cycle)].mean())

    def within(self, *moments: NDArray[Any]) -> list[NDArray[Any]]:
        """The same moments on a clock that stops out of season. Each array is in order."""
        if self.is_open is None:
            return list(moments)
        first, last = min(each[0] for each in moments), max(each[-1] for each in moments)
        days = np.arange(int(first // DAY) - 1, int(last // DAY) + 3)
        midnights = self.clock.midnights(days)
        counted = np.diff(midnights) * self.is_open[_dates(self.clock, days[:-1])]
        return [np.interp(each, midnights, np.append(0, np.cumsum(counted))) for each in moments]
