"""The labels of the samples in a batch."""

import math
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from pandas.errors import InvalidIndexError

from tailkit._errors import TailError
from tailkit._foreign import unchecked_variable

Labels = TypeVar("Labels", xr.DataArray, xr.Dataset)

# The names that results use. A user's own `x` is renamed only where it meets ours.
RESERVED = frozenset(
    {"k", "p", "tau", "order", "period", "param", "estimator", "threshold", "status"}
    | {"n", "n_dropped", "k_h", "rho", "beta", "gamma", "quantile", "estimate", "lower", "upper"}
    | {"probability", "shortfall", "endpoint", "tail_constant", "layer", "years_observed"}
    | {"params", "return_level", "return_period", "design_level", "risk", "life", "loglik", "aic"}
    | {"probability_ratio", "intensity_change"}
    | {"n_blocks", "n_incomplete", "n_clusters", "statistic", "pvalue", "df"}
)


def free_names(names: Iterable[Hashable], reserved: Collection[str] = RESERVED) -> list[str]:
    """The names as text, with underscores added to those that are ours or that repeat."""
    wanted = [str(name) for name in names]
    given: list[str] = []
    for name in wanted:
        if name in reserved or name in given:
            while name in reserved or name in given or name in wanted:
                name += "_"
        given.append(name)
    return given


def unclaimed(name: Hashable, taken: Iterable[Hashable]) -> Hashable:
    """The name as it is, even if it is not text, or with underscores added if it is taken."""
    names = {str(other) for other in taken}
    return free_names([name], names)[0] if name in names else name


@dataclass(frozen=True)
class Members:
    """The dimensions of a batch, each with an index, and their coordinates."""

    dims: tuple[str, ...] = ()
    coords: xr.Coordinates = field(default_factory=xr.Coordinates)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.coords.sizes[dim] for dim in self.dims)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def variable(self, array: NDArray[Any], *dims: str) -> xr.Variable:
        """Label an array whose first axis runs over the members and whose others are `dims`."""
        shape = self.shape + (array.shape[1:] if dims else ())
        return unchecked_variable(self.dims + dims, array.reshape(shape))

    def avoiding(self, name: str) -> "Members":
        """The same members, with the user's coordinate `name` moved out of our way."""
        if name not in self.coords:
            return self
        free = free_names([*self.coords, name])[-1]
        dims = tuple(free if dim == name else dim for dim in self.dims)
        return Members(dims, self.coords.to_dataset().rename({name: free}).coords)

    def positions(self, labels: Mapping[str, Any]) -> xr.DataArray:
        """The flat positions of those that xarray's `sel` chooses, with their labels."""
        return self.select(xr.DataArray(self.variable(np.arange(self.size)), self.coords), labels)

    def select(self, array: xr.DataArray, labels: Mapping[str, Any]) -> xr.DataArray:
        """xarray's `sel`, with an error that names the members' dimensions."""
        try:
            return array.sel(**labels)
        except (LookupError, TypeError, ValueError, InvalidIndexError) as error:
            raise TailError(f"No such member: {error}. The dimensions are {self.dims}.") from None

    def without(self, dim: str) -> "Members":
        rest = tuple(other for other in self.dims if other != dim)
        return Members(rest, self.coords.to_dataset().drop_dims(dim).coords)

    def label(self, position: int) -> str:
        """A member as a reader would name it."""
        places = np.unravel_index(position, self.shape)
        indexes = (self.coords.indexes[dim] for dim in self.dims)
        return ", ".join(str(index[place]) for index, place in zip(indexes, places, strict=True))


def members_from_indexes(axes: Iterable[tuple[Hashable, pd.Index]]) -> Members:
    """One dimension for each (name, index)."""
    axes = list(axes)
    wanted = [name for name, _ in axes]
    for name, index in axes:
        if isinstance(index, pd.MultiIndex):
            wanted += [
                f"{name}_level_{i}" if level is None else level
                for i, level in enumerate(index.names)
            ]
    names = free_names(wanted)
    dims, level_names = names[: len(axes)], iter(names[len(axes) :])
    coords = xr.Coordinates()
    for dim, (_, index) in zip(dims, axes, strict=True):
        if isinstance(index, pd.MultiIndex):
            index = pd.MultiIndex.from_arrays(
                [_plain(index.get_level_values(i)) for i in range(index.nlevels)],
                names=[next(level_names) for _ in index.names],
            )
            coords.update(xr.Coordinates.from_pandas_multiindex(index, dim))
        else:
            coords.update(xr.Coordinates({dim: _plain(index).rename(dim)}))
    return Members(tuple(dims), coords)


def _plain(index: pd.Index) -> pd.Index:
    """The same labels in a NumPy dtype, which every netCDF engine can save."""
    if isinstance(index.dtype, np.dtype | pd.DatetimeTZDtype):
        return index
    labels = np.asarray(index)
    return pd.Index(labels, dtype=labels.dtype)


def with_saveable_labels(array: Labels) -> Labels:
    """netCDF holds numbers, text and times in UTC. Other labels, such as bins, become text."""
    stacked = [dim for dim in array.dims if isinstance(array.indexes.get(dim), pd.MultiIndex)]
    array = array.reset_index(stacked)
    for name, coord in dict(array.coords).items():
        if isinstance(coord.dtype, np.dtype) and coord.dtype.kind != "O":
            continue
        index = array.indexes.get(name)
        if isinstance(index, xr.CFTimeIndex):
            continue
        if name == "time_of_max" and coord.chunks is not None:  # reading it would compute all
            text = coord.data.map_blocks(_as_text, "U40", meta=np.empty((0,) * coord.ndim, "U40"))
            array = array.assign_coords({name: (coord.dims, text, coord.attrs)})
            continue
        labels = (
            pd.Index(coord.to_numpy().ravel().tolist(), tupleize_cols=False)
            if index is None
            else index
        )
        if isinstance(labels, pd.DatetimeIndex):
            values = (labels if labels.tz is None else labels.tz_convert(None)).to_numpy()
        elif labels.dtype.kind in "biuf":
            values = labels.to_numpy()
        else:
            values = _as_text(labels.to_numpy(dtype=object), object)
        array = array.assign_coords({name: (coord.dims, values.reshape(coord.shape), coord.attrs)})
    return array


def _as_text(labels: NDArray[Any], dtype: Any) -> NDArray[Any]:
    texts = ["" if label is None else str(label) for label in labels.flat]
    return np.array(texts, dtype=dtype).reshape(labels.shape)
