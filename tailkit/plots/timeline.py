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
from tailkit.inputs.time.times import schedule_of
from tailkit.stats.arrays import FloatArray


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
        schedule = schedule_of(member, read_record(member))
        return schedule is None or bool(schedule.is_regular.item())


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
    if times.tz is None:
        return times.to_numpy(), "time"
    return times.tz_convert(None).to_numpy(), "time (UTC)"


def timeline(member: Sample) -> Timeline:
    """Rows at the same time keep their order."""
    times, values = times_of(member.index)[0], member.values[0]
    dated = ~pd.isna(times)
    if undated := np.count_nonzero(~dated & ~np.isnan(values)):
        raise TailError(
            f"{member.subject} has {undated} value(s) with no time (NaT). Date them, or drop "
            "them with data[data.index.notna()]."
        )
    order = np.flatnonzero(dated)[np.argsort(times[dated], kind="stable")]
    return Timeline(times[order], values[order], member.index[order])
