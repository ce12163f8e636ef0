"""When one record was watched: each value stands for a stretch of time on the clock.

In a series that is its local step, so a gap is time that nobody watched. In a list of events it is
the wait until the next, so a gap is time in which nothing happened.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailkit.inputs.time.clock import DAY, Clock
from tailkit.inputs.time.season import SHORTEST_CLOSURE, Season, time_before
from tailkit.inputs.time.steps import alike, calendar_periods, local_steps, mostly, steps_and_rests
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray

_LONG = SHORTEST_CLOSURE * DAY
_MOST_CLOSURES_AMONG_BURSTS = 4


@dataclass(frozen=True)
class Watch:
    """Arrays have an entry for each time that has a value, in microseconds."""

    clock: Clock
    times: IntArray
    copies: IntArray
    """The values at each time."""
    days: IntArray
    """On the calendar of the data's own time zone."""
    starts: FloatArray
    """The times again, or for monthly and annual values the start of their month or year."""
    steps: FloatArray
    rests: FloatArray
    """The weekend or night that follows each value, and is no gap."""
    step_ends: FloatArray
    """Where each value's step ends, its rest included."""
    extent: tuple[int, int]
    """The first and last time of the rows, empty ones included."""
    rows: int
    gaps: str | None
    """What the user said of them."""

    @classmethod
    def of(cls, clock: Clock, rows: IntArray, seen: BoolArray, gaps: str | None) -> "Watch | None":
        """From a record's rows in the order of time. None if it has no two times with a value."""
        own = rows[seen]
        times, copies = clock.elapsed[own], np.ones(len(own), dtype=np.int64)
        if not (moves := times[1:] > times[:-1]).any():
            return None
        if not moves.all():
            firsts = np.append(0, np.flatnonzero(moves) + 1)
            own, times, copies = own[firsts], times[firsts], np.diff(firsts, append=len(own))
        extent = int(clock.elapsed[rows[0]]), int(clock.elapsed[rows[-1]])
        stretches = _by_calendar(clock, own) or _by_clock(times, clock.wall[own])
        return cls(
            clock, times, copies, clock.wall[own] // DAY, *stretches, extent, len(rows), gaps
        )

    @cached_property
    def _on_step(self) -> BoolArray:
        return alike(np.diff(self.starts) - self.rests[:-1], self.steps[:-1])

    @cached_property
    def is_crowded(self) -> bool:
        """Whether times hold varying numbers of values, as when events are dated to the day."""
        return bool(np.count_nonzero(np.diff(self.copies)) > max(0.1 * len(self.copies), 2))

    @cached_property
    def has_step(self) -> bool:
        """Whether this is a series, or one that was stripped of its calm or dry values."""
        if self.is_crowded:
            return bool(self._on_step.mean() > 0.98)
        if mostly(self._on_step):
            return True
        waits = np.diff(self.starts)
        return bool(np.count_nonzero(waits < 1.02 * waits.min()) >= max(len(waits) / 4, 20))

    @cached_property
    def _series_season(self) -> Season:
        if not (self.has_step and self.clock.has_calendar) or self.steps.min() > 32 * DAY:
            return Season(self.clock)
        return Season.of(self.clock, self.starts, self.step_ends)

    @cached_property
    def stepped_and_short_gaps(self) -> tuple[float, FloatArray]:
        """In years: all the values' steps, and each gap that is neither closure nor off-season."""
        season = self._series_season
        starts, ends = self._in_season(season, self.starts, self.step_ends)
        gaps = starts[1:] - ends[:-1]
        long = np.flatnonzero(gaps >= _LONG)
        # A closure parts long stretches of values. Between brief bursts it is just a wait.
        is_brief = np.add.reduceat(ends - starts, np.append(0, long + 1)) < _LONG
        among_bursts = is_brief[:-1] & is_brief[1:]
        gaps[long if among_bursts.sum() <= _MOST_CLOSURES_AMONG_BURSTS else long[~among_bursts]] = 0
        year = self.clock.year * season.share
        return float(np.sum(ends - starts) / year), gaps[gaps > 0] / year

    def _in_season(self, season: Season, starts: FloatArray, ends: FloatArray) -> list[FloatArray]:
        """Without the off-season, whose edges are known only to within a step."""
        closes = np.flatnonzero(starts[1:] - ends[:-1] >= _LONG)
        starts, ends = season.within(starts, ends)
        if season.is_open is not None:
            closes = closes[starts[closes + 1] - ends[closes] < 0.99 * self.steps[closes]]
            ends[closes] = starts[closes + 1]
        return [starts, ends]

    @cached_property
    def is_series(self) -> bool:
        """Whether most steps have a value."""
        if not (self.has_step and mostly(self._on_step)):
            return False
        stepped, short = self.stepped_and_short_gaps
        return bool(stepped >= short.sum())

    @cached_property
    def misses_gaps(self) -> bool:
        """Whether each value stands for one step only."""
        if self.gaps == "missing":
            return self.has_step or (not self.is_crowded and self._are_dates)
        return self.gaps is None and self.is_series

    @property
    def _are_dates(self) -> bool:
        """Whether every wait is a whole number of the shortest, as between days."""
        waits = np.diff(self.times)
        return not (waits % waits.min()).any()

    @cached_property
    def season(self) -> Season:
        return self._series_season if self.is_series else Season(self.clock)

    @cached_property
    def stretches(self) -> tuple[FloatArray, FloatArray]:
        """Where each stretch of watching starts and ends."""
        if self.misses_gaps:
            shortest = np.diff(self.starts).min()
            return self.starts, self.step_ends if self.has_step else self.starts + shortest
        first, last = self.starts[0], self.starts[-1]
        tail = self.step_ends[-1] - last if self.has_step or self.in_whole_years else 0
        if self.gaps == "quiet":
            first = min(first, first + self.extent[0] - self.times[0])
            last += self.extent[1] - self.times[-1]
        shut = self.improbable_waits if self.gaps == "missing" else np.array([], dtype=int)
        return np.append(first, self.starts[shut + 1]), np.append(self.starts[shut], last + tail)

    @cached_property
    def years(self) -> float:
        starts, ends = self._in_season(self.season, *self.stretches)
        return float(np.sum(ends - starts) / self.clock.year / self.season.share)

    @cached_property
    def improbable_waits(self) -> IntArray:
        """The waits, each a fifth of the span or more, that random events would not leave."""
        shares = np.diff(self.starts) / (self.starts[-1] - self.starts[0])
        long = np.flatnonzero(shares >= 0.2)
        return long[len(shares) * (1 - shares[long]) ** (len(shares) - 1) < 1e-4]

    @cached_property
    def in_whole_years(self) -> bool:
        """Whether all values bear the same date in their year."""
        if not self.clock.has_calendar or np.diff(self.times).min() < 359 * DAY:
            return False
        months, places = self.clock.month_and_day(self.days)
        return not (np.ptp(months % 12) or np.ptp(places))

    @cached_property
    def _usual_wait(self) -> float:
        """How long a list is taken to have been watched before its first event and after its last.

        That is the mean wait, or a longer one that most years have, as between storm seasons.
        """
        waits = np.sort(np.diff(self.starts))
        years = min(int(0.75 * waits.sum() / self.clock.year), len(waits))
        yearly = waits[-years] if years >= 2 else 0
        return float(max(waits.sum() / (self.copies.sum() - 1), yearly) + DAY)

    def months(self) -> IntArray:
        """The month of each time, counted from January 1970."""
        return self.clock.month_and_day(self.days)[0]

    def steps_at(self, moments: IntArray) -> FloatArray:
        return self.steps[np.maximum(np.searchsorted(self.times, moments, side="right") - 1, 0)]

    def positions(self, moments: IntArray) -> IntArray:
        """Each moment's place in steps, which absent rows take up and rests do not."""
        steps = np.maximum(np.rint((np.diff(self.starts) - self.rests[:-1]) / self.steps[:-1]), 1)
        places = np.interp(moments, self.times, np.append(0, np.cumsum(steps)))
        return np.rint(places).astype(np.int64)

    def coverage(self, edges: IntArray) -> tuple[FloatArray, BoolArray]:
        """For the blocks between some moments: the share that each lacks, and whether it counts.

        A block does not count if it lies out of season, between two steps or outside the record.
        """
        starts, ends = self.stretches
        within = (edges[1:] > min(starts[0], self.times[0])) & (edges[:-1] < ends[-1])
        within[np.searchsorted(edges, self.times[-1], side="right") - 1] = True
        holds = np.diff(np.searchsorted(self.times, edges)) > 0
        steps = self.steps_at(edges[1:] - 1)
        if not self.has_step or not (self.misses_gaps or self.is_series):
            starts, ends = starts.copy(), ends.copy()
            starts[0], ends[-1] = starts[0] - self._usual_wait, ends[-1] + self._usual_wait
            steps = np.ones(len(steps))
        starts, ends, moments = self.season.within(starts, ends, edges)
        due = np.diff(moments)
        lacking = due - np.diff(time_before(starts, ends, moments))
        lacking[np.argmax(holds)] -= self.rests.max()  # the weekend before the first value,
        lacking[-1 - np.argmax(holds[::-1])] -= self.rests.max()  # and after the last
        # Only whole steps are missing; months differ by three days.
        lacking = steps * np.floor(
            lacking / steps + np.where(steps >= _LONG, 3 * DAY / steps, 0.02)
        )
        if self.misses_gaps:
            within &= (edges[1:] > self.times[0]) & (edges[:-1] <= self.times[-1])
        missing = np.where(within & (due > 0), np.clip(lacking / np.maximum(due, 1), 0, 1), 0)
        if self.misses_gaps:
            return np.where(holds | (missing == 0), missing, 1), holds
        return missing, holds | (within & (due > 0))


_Stretches = tuple[FloatArray, FloatArray, FloatArray, FloatArray]


def _by_clock(times: IntArray, wall: IntArray) -> _Stretches:
    starts, waits = times.astype(float), np.diff(times).astype(float)
    steps, rests = steps_and_rests(wall, waits)
    ends = np.where(waits - rests < 1.5 * steps, starts[1:], starts[:-1] + steps + rests)
    last = steps[-1]
    return starts, np.append(steps, last), np.append(rests, 0), np.append(ends, starts[-1] + last)


def _by_calendar(clock: Clock, rows: IntArray) -> _Stretches | None:
    span = clock.elapsed[rows[-1]] - clock.elapsed[rows[0]]
    if not clock.has_calendar or span < 20 * DAY * (len(rows) - 1):
        return None
    periods = calendar_periods(clock.month_and_day(clock.wall[rows] // DAY)[0])
    if periods is None:
        return None
    distinct, period = np.unique(periods, return_inverse=True)
    waits = np.diff(distinct)
    steps = np.rint(local_steps(waits.astype(float))).astype(np.int64)
    stops = distinct + np.append(np.minimum(steps, waits), steps[-1])
    first, last = (
        clock.midnights(clock.first_days(months))[period] for months in (distinct, stops)
    )
    # Two values in one period share it.
    place = np.arange(len(rows)) - np.searchsorted(period, period)
    length = (last - first) / np.bincount(period)[period]
    starts = first + place * length
    return starts, length, np.zeros(len(rows)), starts + length
