"""Read the times in an index, whatever its type, as whole microseconds."""

import datetime
import weakref
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit.inputs.time.text_dates import check_parsed_dates, refuse_text_dates
from tailkit.stats.arrays import BoolArray, IntArray

DAY = 86_400_000_000
_ROUND_UNITS = (DAY // 24, DAY // 1440, DAY // 86_400)
_GLIMPSE = 1000
_LAST_READ: list[tuple[weakref.ref[Any], IntArray] | None] = [None]
_YEAR_DAYS = {"noleap": 365.0, "all_leap": 366.0, "360_day": 360.0}


def _as_times(index: pd.Index) -> pd.Index | None:
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(np.asarray(index), name=index.name)
    if index.dtype == object and not isinstance(index, xr.CFTimeIndex):
        if len(index) and type(index[0]).__module__.startswith("cftime"):
            return xr.CFTimeIndex(index.to_numpy(), name=index.name)
        if index.inferred_type == "period":
            index = pd.PeriodIndex(index)
    if isinstance(index, xr.CFTimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        try:
            return index.to_timestamp()
        except pd.errors.OutOfBoundsDatetime:  # pandas 2 counts them in nanoseconds
            seconds = index.asfreq("s", how="start").astype(np.int64).to_numpy()
            return pd.DatetimeIndex(seconds.astype("M8[s]"), name=index.name)
    if index.dtype.kind == "m":
        return pd.TimedeltaIndex(index)
    if index.dtype.kind == "M":
        return pd.DatetimeIndex(index)
    if index.dropna().inferred_type in ("date", "datetime", "datetime64"):
        zones = {getattr(time, "tzinfo", None) for time in index.dropna()}
        times = pd.DatetimeIndex(pd.to_datetime(index, utc=True, cache=False))
        return times.tz_convert(zones.pop() if len(zones) == 1 else "UTC")
    return None


def time_index(index: pd.Index) -> pd.Index | None:
    """The first level that holds times, as a DatetimeIndex, CFTimeIndex or TimedeltaIndex."""
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    for level in levels:
        if (found := _as_times(level)) is not None:
            return found
    for level in levels:
        refuse_text_dates(level)
    return None


def no_times(is_xarray: bool) -> str:
    """What to do about an index that holds no times."""
    if is_xarray:
        return (
            'Decode numbers such as "days since 1850" with '
            'xr.decode_cf(data.to_dataset(name="x")).x, or give dates with assign_coords'
        )
    return "Put them there with set_index and pd.to_datetime"


def _microseconds(times: Any) -> IntArray:
    try:
        return np.asarray(times.as_unit("us").asi8)
    except (pd.errors.OutOfBoundsDatetime, pd.errors.OutOfBoundsTimedelta):
        raise TailError(
            "The times reach beyond 290,000 years. Check the unit in which they were read."
        ) from None


def _cftime_microseconds(times: xr.CFTimeIndex) -> IntArray:
    """As `times.asi8`, but ten times faster, which counts when every chunk of a grid needs it."""
    known = _LAST_READ[0]
    if known is not None and known[0]() is times:  # one call reads its index several times
        return known[1]
    dates = times.to_numpy()
    epoch = dates[0].replace(year=1970, month=1, day=1).toordinal()
    seconds = [
        ((d.toordinal() - epoch) * 24 + d.hour) * 3600 + d.minute * 60 + d.second for d in dates
    ]
    ticks: IntArray = np.array(seconds) * np.int64(1_000_000) + [d.microsecond for d in dates]
    _LAST_READ[0] = weakref.ref(times), ticks
    return ticks


@dataclass(frozen=True)
class Clock:
    """The time of each row. Days and months are numbered from January 1970, in local time."""

    index: Any
    elapsed: IntArray
    """What durations are measured on."""
    wall: IntArray
    """What the calendar is read from."""
    undated: BoolArray | None = None
    """The rows with no time, if any. They are given another row's."""

    @property
    def is_cftime(self) -> bool:
        return isinstance(self.index, xr.CFTimeIndex)

    @property
    def has_calendar(self) -> bool:
        return not isinstance(self.index, pd.TimedeltaIndex)

    @property
    def year_days(self) -> float:
        return _YEAR_DAYS.get(self.index[0].calendar, 365.25) if self.is_cftime else 365.25

    @property
    def year(self) -> float:
        return self.year_days * DAY

    def midnights(self, days: IntArray) -> IntArray:
        """The start of each day, on the scale of `elapsed`."""
        return days * DAY if self.elapsed is self.wall else _microseconds(self.dates(days))

    def first_days(self, months: IntArray) -> IntArray:
        if not self.is_cftime:
            return months.astype("M8[M]").astype("M8[D]").astype(np.int64)
        epoch = self._epoch()
        dates = (epoch.replace(year=1970 + m // 12, month=m % 12 + 1) for m in months.tolist())
        return np.array([(date - epoch).days for date in dates], dtype=np.int64)

    def month_and_day(self, days: IntArray) -> tuple[IntArray, IntArray]:
        """The month of each day, and its place in that month, from 0."""
        ends = np.array([days.min(), days.max()])
        if self.is_cftime:
            ends = np.array([12 * (date.year - 1970) + date.month - 1 for date in self.dates(ends)])
        else:
            ends = ends.astype("M8[D]").astype("M8[M]").astype(np.int64)
        starts = self.first_days(np.arange(ends[0], ends[1] + 1))
        place = np.searchsorted(starts, days, side="right") - 1
        return ends[0] + place, days - starts[place]

    def dates(self, days: IntArray) -> pd.Index:
        """The start of each day, in the calendar and time zone of the data."""
        if self.is_cftime:
            epoch = self._epoch()
            return xr.CFTimeIndex([epoch + datetime.timedelta(days=day) for day in days.tolist()])
        return pd.DatetimeIndex(days.astype("M8[D]").astype("M8[s]")).tz_localize(
            getattr(self.index, "tz", None),
            ambiguous=np.ones(len(days), dtype=bool),
            nonexistent="shift_forward",
        )

    def _epoch(self) -> Any:
        midnight = {"hour": 0, "minute": 0, "second": 0, "microsecond": 0}
        return self.index[0].replace(year=1970, month=1, day=1, **midnight)


def _rounding_errors(ticks: IntArray) -> IntArray | None:
    """How far each time is off its whole hour, minute or second, if all are very near one."""
    for unit in _ROUND_UNITS if len(ticks) >= 10 else ():
        for part in (ticks[:_GLIMPSE], ticks):  # a glimpse rules out most units
            errors = (part + unit // 2) % unit - unit // 2
            if np.abs(errors).max() > unit // 30:
                break
        else:
            # One offset for all, as in 23:59:59.999, is meant.
            return errors if np.ptp(errors) and not _merges_most(ticks, errors) else None
    return None


def _merges_most(ticks: IntArray, errors: IntArray) -> bool:
    """As rounding would the readings of a burst that is taken on the hour."""
    return 3 * len(pd.unique(ticks - errors)) < len(pd.unique(ticks))


def read_clock(index: pd.Index, subject: str, *, allow_undated: bool = False) -> Clock | None:
    times: Any = time_index(index)
    if times is None or not len(times):
        return None
    undated = None
    if isinstance(times, xr.CFTimeIndex):
        elapsed = _cftime_microseconds(times)
    else:
        if times.hasnans:
            undated = times.isna()
            if undated.all() or not allow_undated:
                raise TailError(
                    f"{subject} has {undated.sum()} row(s) with no time (NaT). Date them, or drop "
                    "them with data[data.index.notna()]."
                )
            times = times.fillna(times.min())
        if isinstance(times, pd.DatetimeIndex):
            check_parsed_dates(times)
        elapsed = _microseconds(times)
    is_zoned = getattr(times, "tz", None) is not None
    wall = _microseconds(times.tz_localize(None)) if is_zoned else elapsed
    if (errors := _rounding_errors(wall)) is not None:
        elapsed, wall = elapsed - errors, wall - errors
    if not is_zoned or not np.ptp(wall % DAY):  # daily values stay a day apart when clocks change
        elapsed = wall
    return Clock(times, elapsed, wall, undated)
