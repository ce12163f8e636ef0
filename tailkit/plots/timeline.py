"""Put one sample in the order of time."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tailkit._errors import TailError
from tailkit.inputs.sample import Sample
from tailkit.stats.arrays import FloatArray

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE_TEXT = re.compile(
    rf"\d{{1,4}}[-/.]\d{{1,2}}[-/.]\d{{1,4}}|^[12]\d{{3}}([-/]\d\d?|-?q[1-4]|[01]\d[0-3]\d)$"
    rf"|^\d\d?/\d{{4}}$|\b{_MONTH}[-/., ]+\d|\d{_MONTH}\d",
    re.IGNORECASE,
)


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
        return not steps.size or bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.15) > 0.6)


def _as_times(index: pd.Index) -> tuple[NDArray[Any], str] | None:
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(np.asarray(index))
    if isinstance(index, xr.CFTimeIndex):
        days = np.asarray((index.asi8 - index.asi8.min()) / 86_400e6)
        return days, f"days since {index.min().strftime('%Y-%m-%d')}"
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if index.dtype.kind == "m":
        return np.asarray(pd.TimedeltaIndex(index) / pd.Timedelta(days=1)), "time (days)"
    if index.dtype.kind == "M" or index.inferred_type in ("date", "datetime"):
        times = pd.DatetimeIndex(pd.to_datetime(index, utc=True, cache=False))
        zoned = getattr(index, "tz", None) is not None
        return times.tz_localize(None).to_numpy(), "time (UTC)" if zoned else "time"
    return None


def times_of(index: pd.Index) -> tuple[NDArray[Any], str]:
    """The time of each row, or failing that its position, and the label of that axis."""
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    for level in levels:
        if (found := _as_times(level)) is not None:
            return found
    for level in levels:
        first = level[:100].dropna()
        if len(first) and all(isinstance(text, str) and _DATE_TEXT.search(text) for text in first):
            raise TailError(
                f"The index holds dates as text, such as {first[0]!r:.40}, so their order is "
                "unknown. Convert it with pd.to_datetime(data.index, format=...), or use the "
                "order of the rows with data.reset_index(drop=True)."
            )
    return np.arange(len(index)), "row"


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
