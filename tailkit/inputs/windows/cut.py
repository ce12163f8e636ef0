"""From the sample of all the rows to a sample with a member for each window."""

from dataclasses import fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tailkit._errors import TailError
from tailkit._options import check_size
from tailkit.inputs.largest import Largest
from tailkit.inputs.members import RESERVED, Members, free_names, members_from_indexes
from tailkit.inputs.sample import Sample
from tailkit.inputs.view import View
from tailkit.inputs.windows.layout import WINDOW_END, Windows
from tailkit.stats import sliding
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.partial_sort import COUNTS

EVERY = slice(None)
_SOMETIMES_OURS = ("x", "rank", "shape", "tied", "pair", "first", "second")


class Cutter:
    """Gives any run of the windows as a Sample, labelled as it is among all of them."""

    def __init__(self, whole: Sample, view: View) -> None:
        assert view.windows is not None
        self._whole, self.view, self.windows = whole, view, view.windows
        if view.pooled is not None:
            raise TailError(
                f"pooled() does not work on the windows of {self.windows.text}. Select one "
                "window's times from the data, and pool those."
            )
        if not self.windows.longest:
            raise TailError("The windows are empty: there is no sample to analyse. Check the data.")
        if self.windows.dim not in (None, whole.index.name):
            raise TailError(
                f"{self.windows.text} cuts {self.windows.dim!r}, so the samples run along that. "
                "Drop along()."
            )
        self.members, self.dim = _members(whole.members, self.windows)

    def members_of(self, which: slice | IntArray) -> Members:
        if which is EVERY:
            return self.members
        coords = self.members.coords.to_dataset().isel({self.dim: which}).coords
        return replace(self.members, coords=coords)

    def sample(self, which: slice = EVERY) -> Sample:
        """With every value of each window."""
        part, width = self.windows.part(which), self.windows.longest
        size = len(part.labels) * len(self._whole.values)
        check_size(
            size * width,
            f"{size:,} windows, each padded to the longest of {width:,} values,",
            "Analyse the long ones apart from the short ones",
        )
        rows = np.where(self._long_enough[:, which, None], part.rows(width), -1)
        cut = self._per_member(len(part.labels))
        for each in fields(self._whole):
            array = getattr(self._whole, each.name)
            if each.metadata.get("per") == "value" and array is not None:
                array = np.broadcast_to(array, self._whole.values.shape)
                taken = np.take_along_axis(array[:, None], rows, -1)
                taken[rows < 0] = np.nan if each.name == "values" else 0
                cut[each.name] = self._flat(taken)
        cut |= {"rows": self._flat(rows), **self._labels(which)}
        return replace(self._whole, **cut)

    def summaries(self, keep: int, which: slice) -> FloatArray:
        """(the whole's members, windows, entries): the `keep` most extreme values, and counts."""
        starts, stops = self.windows.starts[which], self.windows.stops[which]
        summaries = np.stack([sliding.summaries(row, starts, stops, keep) for row in self._signed])
        summaries[~self._long_enough[:, which]] = np.r_[np.full(keep, np.nan), 0, 0, np.nan]
        return summaries

    def changes(self, summaries: FloatArray, which: slice) -> BoolArray:
        """The windows that differ from the one before, but for their count of positive values."""
        found = sliding.changes(summaries)
        found[1:] |= np.diff(self._sizes[:, which]).any(axis=0)
        return found

    def largest(self, summaries: FloatArray, which: slice | IntArray) -> Sample:
        """With only what `summaries` holds of each window, which is far less work."""
        flat, keep = self._flat(summaries), summaries.shape[-1] - len(COUNTS)
        own = {each.name: getattr(self._whole, each.name) for each in fields(self._whole)}
        own |= self._per_member(summaries.shape[1]) | self._labels(which)
        own |= {"index": pd.RangeIndex(keep), "removed": None}
        return Largest(**own | {"values": self.view.sign * flat[:, :keep]}, summary=flat)

    @cached_property
    def _signed(self) -> NDArray[Any]:
        return self.view.sign * self._whole.values[:, self.windows.order]

    @cached_property
    def _long_enough(self) -> BoolArray:
        """As in pandas, `min_periods` counts the rows that have a value."""
        whole = self._whole
        present = whole.observed if whole.counts is None else whole.observed | (whole.counts == 0)
        return self._totals(present) >= self.windows.least

    @cached_property
    def _sizes(self) -> IntArray:
        whole = self._whole
        entries = np.ones(whole.values.shape, np.intp) if whole.counts is None else whole.counts
        kept = entries if whole.removed is None else entries * ~whole.removed
        return np.asarray(self._totals(kept) * self._long_enough, dtype=np.int64)

    def _totals(self, array: NDArray[Any]) -> NDArray[Any]:
        return sliding.totals(array[:, self.windows.order], self.windows.starts, self.windows.stops)

    def _labels(self, which: slice | IntArray) -> dict[str, Any]:
        return {
            "sizes": self._flat(self._sizes[:, which][..., None]),
            "members": self.members_of(which),
            "view": self.view,
            "fixed_k_axis": self._whole.fixed_k_axis or self.windows.overlap,  # alike in each batch
        }

    def _per_member(self, count: int) -> dict[str, Any]:
        found, members = {}, len(self._whole.values)
        for each in fields(self._whole):
            array = getattr(self._whole, each.name)
            if each.metadata.get("per") == "member" and isinstance(array, np.ndarray):
                found[each.name] = self._flat(np.broadcast_to(array[:, None], (members, count, 1)))
        return found

    def _flat(self, array: NDArray[Any]) -> NDArray[Any]:
        """From (the whole's members, windows, width) to a row for each of our members."""
        ordered = array.swapaxes(0, 1) if self.windows.come_first else array
        return ordered.reshape(-1, array.shape[-1])


def _members(whole: Members, windows: Windows) -> tuple[Members, str]:
    """The members with a dimension for the windows, and its name."""
    (name,) = free_names([windows.name], {*RESERVED, WINDOW_END, *_SOMETIMES_OURS})
    own = members_from_indexes([(name, windows.labels)])
    for taken in (*own.coords, WINDOW_END):
        whole = whole.avoiding(str(taken))
    (dim,), ends = own.dims, windows.ends()
    variables = {**own.coords.variables, **whole.coords.variables}
    if ends is not None:
        variables[WINDOW_END] = xr.Variable(dim, _as_values(ends))
    if windows.dates is not None:
        variables[free_names([windows.dates.name], {*RESERVED, *map(str, variables)})[0]] = (
            xr.Variable(dim, _as_values(windows.dates))
        )
    coords = xr.Coordinates(variables, {**own.coords.xindexes, **whole.coords.xindexes})
    dims = (dim, *whole.dims) if windows.come_first else (*whole.dims, dim)
    return Members(dims, coords), dim


def _as_values(times: pd.Index) -> NDArray[Any]:
    """Zoned times go in UTC, since xarray cannot keep a zone outside an index."""
    if isinstance(times, pd.DatetimeIndex) and times.tz is not None:
        return np.asarray(times.tz_convert(None))
    return np.asarray(times)
