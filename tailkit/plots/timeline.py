"""Put one sample in the order of time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tailkit._errors import TailError
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.clock import time_index
from tailkit.inputs.time.record import read_record
from tailkit.inputs.time.watches import watches
from tailkit.stats.arrays import FloatArray

_YEAR = np.timedelta64(31_556_952, "s")
_DRAWN_YEARS = (800, 9000)
"""matplotlib's dates run from 1 to 9999, and an axis needs a margin."""


@dataclass(frozen=True)
class Timeline:
    times: NDArray[Any]
    values: FloatArray
    """NaN where missing or filtered out."""
    index: pd.Index
    """The rows' own labels."""

    @property
    def is_regular(self) -> bool:
        """Whether this is a series, as of days or months, as opposed to a list of events."""
        member = Sample(self.values[None], np.array([[len(self.values)]]), self.index)
        found = watches(member, read_record(member), every_row=True)
        return all(watch.is_series for _, watch in found)


def times_of(index: pd.Index) -> tuple[NDArray[Any], str]:
    """The time of each row, or failing that its position, and the label of that axis."""
    times: Any = time_index(index)
    if times is None:
        return np.arange(len(index)), "row"
    if isinstance(times, xr.CFTimeIndex):
        days = np.asarray((times.asi8 - times.asi8.min()) / 86_400e6)
        return days, f"days since {times.min().strftime('%Y-%m-%d')}"
    if isinstance(times, pd.TimedeltaIndex):
        return np.asarray(times / pd.Timedelta(days=1)), "time (days)"
    dates, label = (times, "time") if times.tz is None else (times.tz_convert(None), "time (UTC)")
    if dates.min().year < _DRAWN_YEARS[0] or dates.max().year > _DRAWN_YEARS[1]:
        return 1970 + (dates.to_numpy("M8[s]") - np.datetime64(0, "s")) / _YEAR, "year"
    return dates.to_numpy(), label


def timeline(member: Sample) -> Timeline:
    """Rows at the same time keep their order. Pooled runs are merged."""
    times, values, index = times_of(member.index)[0], member.values[0], member.index
    if member.rows is not None:
        own = member.rows[0] >= 0
        times, values, index = times[member.rows[0, own]], values[own], index[member.rows[0, own]]
    dated = ~pd.isna(times)
    if undated := np.count_nonzero(~dated & ~np.isnan(values)):
        raise TailError(
            f"{member.subject} has {undated} value(s) with no time (NaT). Date them, or drop "
            "them with data[data.index.notna()]."
        )
    order = np.flatnonzero(dated)[np.argsort(times[dated], kind="stable")]
    return Timeline(times[order], values[order], index[order])
