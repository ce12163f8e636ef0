"""Which rows make up each window, and what pandas or xarray would call it."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.typing import Expanding, Resampler, Rolling

from tailkit import _foreign
from tailkit._errors import TailError
from tailkit.stats import sliding
from tailkit.stats.arrays import IntArray

WINDOW_END = "window_end"
WINDOWED = (Rolling, Expanding, Resampler, *_foreign.XARRAY_GROUPS, *_foreign.XARRAY_ROLLING)


@dataclass(frozen=True, eq=False)
class Windows:
    """Window i holds the rows order[starts[i]:stops[i]]."""

    text: str
    """The call that made them, for display."""
    labels: pd.Index
    starts: IntArray
    stops: IntArray
    order: IntArray
    times: pd.Index
    """Of the rows, in the data's order."""
    least: int = 0
    """A window with fewer values has no answer."""
    overlap: bool = False
    dim: Hashable | None = None
    """For xarray, the dimension that they cut."""
    dates: pd.Index | None = None
    """Each window's entry in the column that `rolling(on=)` names."""

    @property
    def name(self) -> Hashable:
        if self.labels.name is not None:
            return self.labels.name
        if isinstance(self.labels, pd.MultiIndex):
            return "window"
        return "time" if isinstance(self.labels, pd.DatetimeIndex | pd.PeriodIndex) else "index"

    @property
    def come_first(self) -> bool:
        """Among a result's dimensions. xarray's groups come last, as they must when lazy."""
        return self.overlap or self.dim is None

    @cached_property
    def longest(self) -> int:
        return int((self.stops - self.starts).max(initial=0))

    def part(self, which: slice) -> "Windows":
        return replace(
            self, labels=self.labels[which], starts=self.starts[which], stops=self.stops[which]
        )

    def rows(self, width: int) -> IntArray:
        """(windows, width) positions in the data, -1 in the padding."""
        places = self.starts[:, None] + np.arange(width)
        return np.where(places < self.stops[:, None], self.order.take(places, mode="clip"), -1)

    def ends(self) -> pd.Index | None:
        """The latest time in each window, missing for an empty one. None if rows have no order."""
        if isinstance(self.times, pd.MultiIndex) or self.times[self.order].isna().all():
            return None
        times, last = self.times[self.order], np.where(self.stops > self.starts, self.stops - 1, -1)
        if not times.is_monotonic_increasing:
            try:
                codes, times = times.factorize(sort=True)
            except TypeError:
                return None
            latest = sliding.largest(codes.astype(float), self.starts, self.stops, 1)
            last = np.nan_to_num(latest[:, 0], nan=-1).astype(np.intp)
        return times[last].where(last >= 0) if (last < 0).any() else times[last]


def is_windowed(data: Any) -> bool:
    return isinstance(data, WINDOWED) or _foreign.is_resampled_column(data)


def split(windowed: Any) -> tuple[Any, Windows]:
    """The data, and their windows."""
    if isinstance(windowed, Rolling | Expanding):
        return _rolling(windowed)
    if isinstance(windowed, _foreign.XARRAY_GROUPS):
        return _xarray_groups(windowed)
    if isinstance(windowed, _foreign.XARRAY_ROLLING):
        return _xarray_rolling(windowed)
    return _resampled(windowed)


def _rolling(rolling: Any) -> tuple[Any, Windows]:
    if getattr(rolling, "axis", 0) != 0:
        raise TailError("Windows run down the rows. Transpose the DataFrame with .T first.")
    data, order, starts, stops, least = _foreign.rolling_parts(rolling)
    labels, times = data.index[:: rolling.step], data.index
    if order is not None:
        labels = rolling.count().index
        if not isinstance(labels, pd.MultiIndex) or len(labels) != len(starts):
            raise TailError("A groupby's windows take neither as_index=False nor step=. Drop it.")
    order, dates = np.arange(len(data)) if order is None else order, None
    if rolling.on is not None and (on := _foreign.rolling_times(rolling)).name is not None:
        dates = on[order][:: rolling.step]
        data = data.drop(columns=[on.name], errors="ignore") if data.ndim == 2 else data
    size = getattr(rolling.window, "freqstr", rolling.window)
    size = repr(size) if isinstance(size, str | int | np.integer) else "…"
    text = "expanding()" if isinstance(rolling, Expanding) else f"rolling({size})"
    stops = np.maximum(starts, stops)
    return data, Windows(text, labels, starts, stops, order, times, least, True, dates=dates)


def _resampled(resampler: Any) -> tuple[Any, Windows]:
    sizes = resampler.size()
    if sizes.ndim > 1 or isinstance(sizes.index, pd.MultiIndex):
        raise TailError(
            "Cannot analyse the periods of a groupby. Give both keys at once: "
            'data.groupby([key, pd.Grouper(freq="YE")]).tail.'
        )
    data, times, order = _foreign.resampler_parts(resampler)
    order = order[~times[order].isna()]
    sizes = sizes[sizes.index.notna()]
    counts = sizes.to_numpy(dtype=np.intp)
    if counts.sum() != len(order):
        raise TailError("These periods are shorter than the data's own. Resample to longer ones.")
    rule = getattr(sizes.index, "freqstr", None)
    stops, text = np.cumsum(counts), f"resample({rule!r})" if rule else "resample(…)"
    return data, Windows(text, sizes.index, stops - counts, stops, order, times)


def _xarray_groups(grouped: Any) -> tuple[Any, Windows]:
    data, dim, keys = _foreign.xarray_group_parts(grouped)
    if len(keys) > 1:
        raise TailError("Cannot analyse xarray's groups by several keys. Join the keys into one.")
    ((name, labels),), groups = keys.items(), grouped.groups
    every, empty = np.arange(data.sizes[dim]), slice(0, 0)
    rows = [np.atleast_1d(every[groups.get(label, empty)]) for label in _as_keys(labels, groups)]
    counts = np.array([len(each) for each in rows], dtype=np.intp)
    stops, text = np.cumsum(counts), "resample(…)" if name is None else f"groupby({name!r})"
    labels = labels if isinstance(labels, pd.MultiIndex) else labels.rename(name or dim)
    order = np.concatenate(rows)
    return data, Windows(text, labels, stops - counts, stops, order, data.get_index(dim), dim=dim)


def _as_keys(labels: pd.Index, groups: dict[Any, Any]) -> list[Any]:
    """Each label as `groups` spells it, since equal times of two types need not hash alike."""
    keys: list[Any] = [None] * len(labels)
    for key, place in zip(groups, labels.get_indexer(list(groups)), strict=True):
        keys[place] = key
    return keys


def _xarray_rolling(rolling: Any) -> tuple[Any, Windows]:
    if len(rolling.dim) > 1:
        raise TailError("A window runs along one dimension. Roll along that alone.")
    data, (dim,), (size,), (center,) = rolling.obj, rolling.dim, rolling.window, rolling.center
    times = data.get_index(dim)
    order = np.arange(len(times))
    stops = order + 1 + center * ((size - 1) // 2)
    bounds = np.maximum(stops - size, 0), np.minimum(stops, len(times))
    text, least = f"rolling({dim}={size})", rolling.min_periods
    return data, Windows(text, times, *bounds, order, times, least, overlap=True, dim=dim)
