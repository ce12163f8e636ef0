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
from tailkit.stats.arrays import FloatArray
from tailkit.stats.blocks import mostly_alike


@dataclass(frozen=True)
class Timeline:
    times: NDArray[Any]
    values: FloatArray
    """NaN where missing or filtered out."""

    @property
    def is_regular(self) -> bool:
        """Whether most steps are alike, as for days, trading days or months, unlike events."""
        steps = np.diff(self.times).astype(float)
        steps = steps[steps > 0]
        return not steps.size or bool(mostly_alike(steps[None], 0.6).item())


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
    return Timeline(times[order], values[order])
