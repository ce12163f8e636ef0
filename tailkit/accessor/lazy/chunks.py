"""A result for each chunk of members, and the labelled arrays that are drawn from those."""

import copy
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from tailkit._errors import quietly
from tailkit.inputs.arguments import snapshot
from tailkit.inputs.members import Members
from tailkit.results.labelled import Labelled
from tailkit.results.tabled import tabled
from tailkit.stats.status import Status

MEMBER = "tailkit_member"
"""The one dimension that holds a chunk's members."""
# As objects, xarray would compute the statuses just to find how to save them.
_STATUS = f"U{max(len(status.text) for status in Status)}"


def _as_called(
    args: tuple[Any, ...], kwargs: dict[str, Any]
) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """Copies, since the user may change a list or a table before the chunks are computed."""
    copies = {name: snapshot(name, value) for name, value in kwargs.items()}
    return tuple(snapshot("an argument", value) for value in args), copies


@dataclass(frozen=True)
class _Step:
    """Reads an attribute of a chunk's result, or calls it. Other results come first."""

    name: str
    args: tuple[Any, ...] | None = None
    kwargs: dict[str, Any] = field(default_factory=dict)

    def __call__(self, result: Any, *others: Any) -> Any:
        with quietly():
            found = getattr(result, self.name)
            # A copy, so that chunks do not share a random generator.
            args, kwargs = copy.deepcopy((self.args, self.kwargs))
            return found if args is None else found(*others, *args, **kwargs)


@dataclass(frozen=True)
class _Pick:
    """One variable of a chunk's result, with its members in the chunk's own shape."""

    name: Hashable | None
    dims: tuple[Hashable, ...]
    dtype: Any

    def __call__(self, result: Any, places: np.ndarray) -> np.ndarray:
        variable = (result if self.name is None else result[self.name]).variable
        values = np.array(variable.transpose(MEMBER, *self.dims).data, dtype=self.dtype)
        return values.reshape(places.shape + values.shape[1:])


def _by_member(values: np.ndarray) -> xr.DataArray:
    return xr.DataArray(values.ravel(), dims=MEMBER)


def per_chunk(task: Callable[..., Any], axes: tuple[int, ...], *arrays: Any) -> da.Array:
    """An array whose every chunk is one Python object. `arrays` alternate with their axes."""
    meta = np.empty((0,) * len(axes), dtype=object)
    return da.blockwise(task, axes, *arrays, meta=meta, concatenate=True, token="tailkit")


@dataclass(frozen=True)
class ChunkResults:
    results: da.Array
    """Chunked as the members are; a single sample has one axis of length 1."""
    probe: Any
    """The result for one member with no values, which has the labels of the real ones."""
    members: Members
    attrs: dict[str, Any]
    in_memory: Callable[[xr.DataArray], Any]
    """Repeats the first call in memory, for the members that an array has labels of."""
    with_every_value: Callable[[], "ChunkResults"]
    """Repeats it lazily on whole samples with their times, where it may have kept the largest."""

    def ask(self, name: str, *args: Any, **kwargs: Any) -> Any:
        return self._then(_Step(name, *_as_called(args, kwargs))).labelled()

    def read(self, name: str) -> Any:
        return self._then(_Step(name)).labelled()

    def ask_with(self, name: str, other: "ChunkResults", *args: Any, **kwargs: Any) -> Any:
        return self._then(_Step(name, *_as_called(args, kwargs)), other).labelled()

    def holding(self, values: xr.Variable) -> "ChunkResults":
        """A value for each member, cut into the same chunks."""
        axes = tuple(range(self.results.ndim))
        chunks = da.asarray(values.data.copy()).rechunk(self.results.chunks)
        probe = _by_member(np.ones(1, values.dtype))
        return replace(self, results=per_chunk(_by_member, axes, chunks, axes), probe=probe)

    def _then(self, step: _Step, *others: "ChunkResults") -> "ChunkResults":
        probe = step(self.probe, *(other.probe for other in others))  # bad arguments fail here
        axes = tuple(range(self.results.ndim))
        arrays = [item for each in (self, *others) for item in (each.results, axes)]
        return replace(self, results=per_chunk(step, axes, *arrays), probe=probe)

    def labelled(self) -> xr.DataArray | xr.Dataset:
        probe, members = self.probe, self.members
        for name in probe.coords:
            members = members.avoiding(str(name))

        def lazy(name: Hashable | None, variable: xr.Variable) -> xr.Variable:
            return self._lazy(name, variable, members) if MEMBER in variable.dims else variable

        ours = probe.drop_vars(MEMBER).coords
        variables = {name: lazy(name, variable) for name, variable in ours.variables.items()}
        coords = xr.Coordinates(
            {**members.coords.variables, **variables}, {**members.coords.xindexes, **ours.xindexes}
        )
        attrs = probe.attrs | self.attrs if probe.attrs or getattr(probe, "name", "") == "k" else {}
        if isinstance(probe, xr.Dataset):
            data = {name: lazy(name, array.variable) for name, array in probe.data_vars.items()}
            for name, variable in data.items():
                if variable.attrs.items() & probe.attrs.items():  # an interval's three variables
                    data[name] = variable.copy(deep=False)
                    data[name].attrs = variable.attrs | self.attrs
            return tabled(xr.Dataset(data, coords, attrs))
        values = lazy(None, probe.variable)
        if isinstance(probe, Labelled):
            return type(probe)._make(values, coords, probe.name, attrs, chunks=self)
        array = type(probe)(values, coords, attrs=attrs)
        array.name = probe.name  # if that is None, xarray would take the name of Dask's task
        return tabled(array)  # type: ignore[no-any-return]

    def _lazy(self, name: Hashable | None, variable: xr.Variable, members: Members) -> xr.Variable:
        own = {dim: size for dim, size in variable.sizes.items() if dim != MEMBER}
        axes = tuple(range(self.results.ndim))
        new_axes = dict(enumerate(own.values(), len(axes)))
        is_status = "status" in (name, name or self.probe.name)
        dtype = np.dtype(_STATUS) if is_status else variable.dtype
        array = da.blockwise(
            _Pick(name, tuple(own), dtype),
            (*axes, *new_axes),
            self.results,
            axes,
            da.zeros(self.results.shape, chunks=self.results.chunks, dtype=bool),
            axes,
            new_axes=new_axes,
            meta=np.empty((0,) * (len(axes) + len(own)), dtype=dtype),
            token="tailkit",
        )
        return xr.Variable(
            (*members.dims, *own), array if members.dims else array[0], variable.attrs
        )
