"""Tell a regular series from a list of events, and learn when its values are due."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailkit.inputs.time.clock import DAY, Clock
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.blocks import count_by, low_median, mostly_alike

_DATES = 12 * 31
_SHORTEST_OFF_SEASON = 28
_LEAST_SHARE_ALIKE = 0.8
# Frequent events that are dated to the day look daily, but for their repeated dates.
_MOST_REPEATS, _LEAST_SHARE_ALIKE_WITH_REPEATS = 0.1, 0.98


@dataclass(frozen=True)
class Schedule:
    """Properties are columns, with a row for each of `rows` or, if they read `seen`, of that."""

    clock: Clock
    rows: IntArray
    """As in `Record`."""
    seen: BoolArray
    """(members, length), in the order of time: the values that were observed."""

    @cached_property
    def times(self) -> IntArray:
        return self.clock.elapsed[self.rows]

    @cached_property
    def days(self) -> IntArray:
        return self.clock.wall[self.rows] // DAY

    @cached_property
    def _month_and_day(self) -> tuple[IntArray, IntArray]:
        return self.clock.month_and_day(self.days)

    @cached_property
    def sizes(self) -> IntArray:
        return np.count_nonzero(self.rows >= 0, axis=-1, keepdims=True)

    @cached_property
    def is_new(self) -> BoolArray:
        """The first row at each time."""
        return (np.diff(self.times, prepend=self.times[:, :1] - 1) > 0) & (self.rows >= 0)

    @cached_property
    def times_seen(self) -> BoolArray:
        """`seen`, with one row marked for each time."""
        if (self.is_new == (self.rows >= 0)).all():
            return self.seen
        total = np.cumsum(self.seen, axis=-1)
        before = np.maximum.accumulate(np.where(self.is_new, total - self.seen, 0), axis=-1)
        return self.seen & (total - before == 1)

    def last(self, array: IntArray) -> IntArray:
        return np.take_along_axis(array, np.maximum(self.sizes - 1, 0), -1)

    @cached_property
    def span_years(self) -> FloatArray:
        span = self.last(self.times) - self.times[:, :1]
        return np.where(span > 0, span / DAY / self.clock.year_days, np.nan)

    def _steps(self, positions: IntArray) -> FloatArray:
        return np.where(self.is_new[:, 1:], np.diff(positions), np.nan)

    @cached_property
    def _plain_step(self) -> FloatArray:
        return low_median(self._steps(self.times))

    @cached_property
    def weekdays(self) -> BoolArray:
        """(rows, 7): the days of the week on which values are due."""
        counts = count_by(self.days % 7, self.rows >= 0, 7)
        worked = counts > 0.2 * counts.max(axis=-1, keepdims=True)
        known = (self._plain_step <= DAY) & (self.last(self.days) - self.days[:, :1] >= 14)
        return worked | ~known | (worked.sum(axis=-1, keepdims=True) < 4)

    @cached_property
    def _working_steps(self) -> FloatArray:
        """The steps in time, less the weekends of a series that has none."""
        idle = np.cumsum(~self.weekdays, axis=-1)
        skipped = self.days // 7 * idle[:, -1:] + np.take_along_axis(idle, self.days % 7, -1)
        return self._steps(self.times - skipped * DAY)

    @cached_property
    def _is_annual(self) -> BoolArray:
        """One value in most years, whichever month they start in and wherever it falls in them."""
        annual = np.zeros(self.sizes.shape, dtype=bool)
        sparse = self.span_years > 0.5 * (self.is_new.sum(axis=-1, keepdims=True) - 1)
        for start in range(12 if sparse.any() else 0):
            steps = self._steps((self._month_and_day[0] - start) // 12)
            annual |= (low_median(steps) == 1) & ~(steps == 0).any(axis=-1, keepdims=True)
        return annual & sparse

    @cached_property
    def month_step(self) -> FloatArray:
        """The months between values, or NaN if the series does not step by months."""
        slow = self._plain_step >= 28 * DAY
        if not slow.any():
            return np.full(slow.shape, np.nan)
        steps = self._steps(self._month_and_day[0])
        step = low_median(steps)
        by_months = slow & ~(steps == 0).any(axis=-1, keepdims=True)
        by_months &= mostly_alike(self._steps(self.times), 0.6)
        return np.where(self._is_annual, 12.0, np.where(by_months, step, np.nan))

    @cached_property
    def is_regular(self) -> BoolArray:
        repeats = self.is_new.sum(axis=-1, keepdims=True) < (1 - _MOST_REPEATS) * self.sizes
        share = np.where(repeats, _LEAST_SHARE_ALIKE_WITH_REPEATS, _LEAST_SHARE_ALIKE)
        return (self.month_step > 0) | mostly_alike(self._working_steps, share)

    @cached_property
    def positions(self) -> IntArray:
        """Each row's place in steps, absent rows included. Events are one step apart."""
        steps = self._working_steps / self._plain_step
        if (self.month_step > 0).any():
            by_months = self._steps(self._month_and_day[0]) / self.month_step
            steps = np.where(self.month_step > 0, by_months, steps)
        steps = np.where(self.is_regular, np.nan_to_num(np.maximum(np.rint(steps), 1)), 1)
        return np.cumsum(np.pad(steps, [(0, 0), (1, 0)]), axis=-1).astype(np.int64)

    @cached_property
    def per_day(self) -> FloatArray:
        """The values due on a working day: fewer than fit in it, if there are opening hours."""
        full = DAY / self._plain_step
        if not (full >= 2).any():
            return full
        opens = (np.diff(self.days, prepend=self.days[:, :1] - 1) > 0) & (self.rows >= 0)
        day = np.cumsum(opens, axis=-1) - 1
        counts = count_by(np.maximum(day, 0), self.is_new, int(day.max()) + 1)
        usual = -low_median(np.where(counts > 0, -counts, np.nan))
        known = (full >= 2) & (day[:, -1:] >= 4)
        return np.where(known & (usual < np.floor(full)), usual, full)

    @cached_property
    def season(self) -> BoolArray:
        """(members, 12 × 31): false through any four weeks or more that a member skips yearly."""
        months, days = self._month_and_day
        monthly = self.month_step == 1
        counts = count_by(months % 12 * 31 + np.where(monthly, 0, days), self.seen, _DATES)
        counts = np.where(monthly, np.repeat(counts[:, ::31], 31, axis=-1), counts)
        off = counts <= 0.2 * counts.max(axis=-1, keepdims=True)
        starts = off.copy()
        for shift in range(1, _SHORTEST_OFF_SEASON):
            starts &= np.roll(off, -shift, axis=-1)
        off = starts.copy()
        for shift in range(1, _SHORTEST_OFF_SEASON):
            off |= np.roll(starts, shift, axis=-1)
        ends = np.stack([self.seen.argmax(-1), -1 - self.seen[:, ::-1].argmax(-1)], axis=-1)
        repeated = np.diff(np.take_along_axis(self.days, ends, -1)) >= self.clock.year_days
        known = repeated & self.is_regular & (monthly | (self._plain_step <= 16 * DAY))
        return ~(off & known & self.seen.any(axis=-1, keepdims=True))

    @cached_property
    def season_share(self) -> FloatArray:
        months, days = self.clock.month_and_day(np.arange(int(self.clock.year_days)))
        return np.asarray(self.season[:, months * 31 + days].mean(axis=-1, keepdims=True))

    @cached_property
    def per_year(self) -> FloatArray:
        """(members, 1): the values due in a year, or for events their mean number."""
        days = self.clock.year_days * self.weekdays.mean(axis=-1, keepdims=True) * self.season_share
        months = self.season.sum(axis=-1, keepdims=True) / 31
        due = np.where(self.month_step > 0, months / self.month_step, days * self.per_day)
        return np.where(self.is_regular, due, self.sizes / self.span_years)

    def due_between(self, edges: IntArray) -> FloatArray:
        """(members, blocks): the values that a regular series owes between these days."""
        days = np.arange(edges[0], edges[-1])
        months, places = self.clock.month_and_day(days)
        month_lengths = np.diff(self.clock.first_days(np.arange(months[0], months[-1] + 2)))
        month_shares = 1 / month_lengths[months - months[0]]
        day_lengths = np.ones(len(days))
        if getattr(self.clock.index, "tz", None) is not None:
            midnights = self.clock.dates(np.arange(edges[0], edges[-1] + 1)).to_numpy("M8[s]")
            day_lengths = np.minimum(np.diff(midnights) / np.timedelta64(1, "D"), 1)
        size = len(self.seen)
        all_day = (self.per_day > 1) & (self.per_day == DAY / self._plain_step)
        traits = [self.season, self.weekdays, self.month_step > 0, all_day]
        table = np.hstack([np.broadcast_to(trait, (size, trait.shape[-1])) for trait in traits])
        packed = np.ascontiguousarray(np.packbits(table, axis=-1))
        keys = packed.view(f"V{packed.shape[-1]}").ravel()
        _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
        kinds = table[first]  # most batches have one schedule, however many members
        is_open = kinds[:, months % 12 * 31 + places] & kinds[:, _DATES + days % 7]
        weights = np.where(kinds[:, -2:-1], month_shares, np.where(kinds[:, -1:], day_lengths, 1))
        totals = np.add.reduceat(is_open * weights, edges[:-1] - edges[0], axis=-1)[kind]
        rate = np.where(self.month_step > 0, 1 / self.month_step, self.per_day)
        return np.asarray(np.floor(totals * rate + 1e-6))
