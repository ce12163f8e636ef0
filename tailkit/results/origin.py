"""What a result remembers of how it was made, and how it finds its place in that again.

Bounds stored as coordinates would go stale under arithmetic. A result keeps a private copy of its
values instead, and answers for the part of it that can be found by label and is unchanged.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit.results.coordinates import spread
from tailkit.results.findings.review import Review
from tailkit.results.intervals import Intervals, Select

_ORDER_OF_CALLS = "Call it before any arithmetic, as in `np.log(path.ci())`; selecting is fine."


@dataclass(frozen=True)
class Origin:
    values: xr.Variable
    indexes: Mapping[Hashable, pd.Index]
    intervals: Intervals | None = None
    resampled: Mapping[str, Intervals] = field(default_factory=dict)
    """A path's other intervals, by name. They go back to the data."""
    review: Review | None = None
    """Of the members, whose dimensions are the first of `values`."""
    notes: tuple[str, ...] = ()
    """Remarks for the repr alone."""
    undefined: str = ""
    """Why an estimate can be NaN although its sample is sound."""
    extras: Mapping[str, Any] = field(default_factory=dict)
    chunks: Any = None
    """For a lazy result: the in-memory result of each chunk, not yet computed."""
    picked: Mapping[Hashable, np.ndarray] = field(default_factory=dict)
    """Where `indexes` lie in `values`, along the dimensions that `sliced` has cut."""

    def sliced(self, array: xr.DataArray, keys: Mapping[Any, Any]) -> "Origin":
        """For `array.isel(keys)`. Labels that repeat cannot say later which slice was taken."""
        origin = self
        for dim, key in keys.items():
            index = self.indexes.get(dim)
            if not isinstance(key, slice) or index is None or index.is_unique:
                continue
            if dim in array.dims and array.get_index(dim).equals(index):
                places = self.picked.get(dim, np.arange(len(index)))[key]
                origin = replace(
                    origin,
                    indexes={**origin.indexes, dim: index[key]},
                    picked={**origin.picked, dim: places},
                )
        return origin

    def selector(self, array: xr.DataArray, action: str) -> Select:
        """Find `array` within the original, or raise if it is no longer a part of it."""
        select = self.finder(array, action, self.indexes)
        if self.chunks is None:  # else the check waits until the values are computed
            original = select(self.values).set_dims(dict(array.sizes)).to_numpy()
            require_unchanged(array.to_numpy(), original, action)
        return select

    def finder(self, array: xr.DataArray, action: str, dims: Iterable[Hashable]) -> Select:
        """Find `array` by its labels along these dimensions, whatever its values."""
        positions = {}
        for dim in dims:
            index = self.indexes[dim]
            if dim in array.dims and dim in array.indexes and array.indexes[dim].equals(index):
                continue
            positions[dim] = _positions(array, dim, index, action)

        def select(variable: xr.Variable) -> xr.Variable:
            if self.picked:
                variable = variable.isel(self.picked, missing_dims="ignore")
            return variable.isel({dim: positions[dim] for dim in variable.dims if dim in positions})

        return select


def require_unchanged(current: np.ndarray, original: np.ndarray, action: str) -> None:
    """A value may have been masked, since that leaves nothing to be wrong about."""
    current, original = np.broadcast_arrays(current, original)
    if current.dtype.kind not in "iuf" or not np.isnan(current[current != original]).all():
        raise TailError(
            f"{action} needs the values as they were estimated, and these have been changed. "
            + _ORDER_OF_CALLS
        )


def _positions(array: xr.DataArray, dim: Hashable, index: pd.Index, action: str) -> xr.Variable:
    names = list(index.names) if isinstance(index, pd.MultiIndex) else [dim]
    if all(name in array.coords for name in names) and index.is_unique:
        labels = [array.coords[name].variable.to_base_variable() for name in names]
        sizes = {d: size for label in labels for d, size in label.sizes.items()}
        flat = [_labels(spread(label, sizes), index) for label in labels]
        found = index.get_indexer(pd.MultiIndex.from_arrays(flat) if len(flat) > 1 else flat[0])
        if (found >= 0).all():
            return xr.Variable(tuple(sizes), found.reshape(tuple(sizes.values())))
    elif len(index) == 1:
        return xr.Variable((), 0)
    raise TailError(
        f"{action} finds each estimate by its {dim!r} label, and those labels have been dropped, "
        "changed or repeated. Call it first, and reduce or relabel what it returns."
    )


def _labels(labels: Any, index: pd.Index) -> pd.Index:
    if isinstance(labels, pd.Index):
        return labels
    found = pd.Index(labels, dtype=labels.dtype if labels.dtype.kind == "O" else None)
    if getattr(index, "tz", None) is not None and found.dtype.kind == "M":
        return pd.DatetimeIndex(found, tz="UTC")  # xarray drops the zone of a selected label
    return found
