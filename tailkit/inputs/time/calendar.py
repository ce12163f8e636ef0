"""From a pandas alias such as "YE-SEP" to the days on which blocks begin."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailkit._errors import TailError
from tailkit.inputs.time.clock import DAY, Clock
from tailkit.stats.arrays import IntArray

_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_WEEKDAYS = ["THU", "FRI", "SAT", "SUN", "MON", "TUE", "WED"]  # from 1 January 1970
_ALIAS = re.compile(
    r"(?P<times>[1-9]\d{0,3})?(?:"
    rf"(?P<unit>[YAQ]|M(?![ES]?-))(?P<side>[ES])?(?:-(?P<month>{'|'.join(_MONTHS)}))?"
    rf"|(?P<week>W)(?:-(?P<weekday>{'|'.join(_WEEKDAYS)}))?|D)"
)


@dataclass(frozen=True)
class Calendar:
    """Blocks of `times` units. A unit is `unit` months or days, and one begins at `anchor`."""

    in_months: bool
    unit: int
    times: int
    anchor: int
    labelled_by_end: bool

    @property
    def length(self) -> int:
        return self.unit * self.times

    def per_year(self, clock: Clock) -> float:
        return (12 if self.in_months else clock.year_days) / self.length

    def edges(self, clock: Clock) -> IntArray:
        """The first day of each block, and the day after the last block."""
        if clock.is_cftime and not self.in_months and self.unit == 7:
            raise TailError('A cftime calendar has no weeks. Write block="7D".')
        ends = np.array([clock.wall.min(), clock.wall.max()]) // DAY
        first, last = clock.month_and_day(ends)[0] if self.in_months else ends
        first -= (first - self.anchor) % self.unit
        if self.labelled_by_end:  # as in pandas, the first block ends with the first unit
            first -= self.length - self.unit
        edges = np.arange(first, last + self.length + 1, self.length)
        return clock.first_days(edges) if self.in_months else edges

    def labels(self, clock: Clock, edges: IntArray) -> pd.Index:
        labels = clock.dates(edges[1:] - 1 if self.labelled_by_end else edges[:-1])
        if isinstance(labels, pd.DatetimeIndex):
            try:
                labels = labels.as_unit(clock.index.unit)
            except pd.errors.OutOfBoundsDatetime:
                raise TailError("These blocks reach too far in time. Use shorter ones.") from None
        return labels.rename(clock.index.name)


def calendar(block: str | pd.offsets.BaseOffset) -> Calendar:
    alias = block if isinstance(block, str) else block.freqstr
    found = None if alias.endswith("ms") else _ALIAS.fullmatch(alias.strip().upper())
    if found is None:
        raise TailError(
            f'Unknown block {alias!r:.60}. Write "YE" for years, "YE-SEP" for years that end in '
            'September, "QE-NOV" for seasons, "ME", "W" or "D", a multiple such as "2YE", or a '
            "whole number of values."
        )
    times = int(found["times"] or 1)
    if found["week"]:
        return Calendar(False, 7, times, _WEEKDAYS.index(found["weekday"] or "SUN") + 1, True)
    if not found["unit"]:
        return Calendar(False, 1, times, 0, False)
    by_end = found["side"] != "S"
    anchor = _MONTHS.index(found["month"]) + by_end if found["month"] else 0
    return Calendar(True, {"Q": 3, "M": 1}.get(found["unit"], 12), times, anchor, by_end)
