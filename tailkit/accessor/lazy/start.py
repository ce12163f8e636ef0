"""The first step of a lazy call: a dry run for the labels, and the same call on each chunk."""

import copy
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import dask
import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError, quietly
from tailkit._options import check_size
from tailkit.accessor.lazy import regroup
from tailkit.accessor.lazy.chunks import MEMBER, ChunkResults, per_chunk
from tailkit.accessor.lazy.result import LazyResult
from tailkit.inputs.chunked import Chunked, loaded, read_chunked
from tailkit.inputs.containers import read
from tailkit.inputs.k_axis import aligned, by_member, k_axis
from tailkit.inputs.largest import Largest, NeedsEveryValue
from tailkit.inputs.members import Members, free_names
from tailkit.inputs.ready_maxima import marks_on
from tailkit.inputs.sample import Sample
from tailkit.inputs.sifting import Keeps, as_sample, labels_of, sieve_for
from tailkit.inputs.view import View
from tailkit.stats.sieves import Sifted

Needs = Literal["largest", "values", "times"]
_MOVING = "tailkit_threshold"
_LONGEST_PROBE = 100_000


@dataclass(frozen=True)
class _UnboundCall:
    """A method of `.tail` with its view and arguments, but no data."""

    namespace: Any
    name: str
    args: tuple[Any, ...]
    kwargs: dict[str, Any]

    def __call__(self, data: Any, **per_member: xr.DataArray) -> Any:
        bound = copy.copy(self.namespace)
        bound._data = data
        args, kwargs = copy.deepcopy((self.args, self.kwargs))  # or chunks would share an rng
        return getattr(bound, self.name)(*args, **kwargs, **per_member)


@dataclass(frozen=True)
class _Call:
    """Calls the in-memory method on one chunk, with which come its flags and counts, and then
    the `per_member` arguments.
    """

    method: _UnboundCall
    per_member: dict[str, dict[Any, Any]]
    """Their names and attributes: those of a k say which rule chose it."""
    name: Any
    attrs: dict[Any, Any]
    companions: dict[str, bool]
    """The coordinates that hold flags and counts, and whether each varies along a sample."""
    runs: pd.Index | None
    keep: int | None = None
    """If the chunk holds summaries, how many values each has."""
    is_sifted: bool = False

    def __call__(self, chunk: np.ndarray, index: pd.Index | None, *given: np.ndarray) -> Any:
        if self.is_sifted:
            data = self._sifted(chunk.item(), index)
        else:
            data = self._data(chunk.reshape(-1, chunk.shape[-1]), index)
        for (name, varies), column in zip(self.companions.items(), given, strict=False):
            assert isinstance(data, xr.DataArray)
            along = (data.dims, column.reshape(data.shape)) if varies else (MEMBER, column.ravel())
            data.coords[name] = along
        given = given[len(self.companions) :]
        own = {
            name: xr.DataArray(values.ravel(), dims=MEMBER, attrs=attrs)
            for (name, attrs), values in zip(self.per_member.items(), given, strict=True)
        }
        if _MOVING in self.companions:
            assert isinstance(data, xr.DataArray)
            own["threshold"], data = data[_MOVING].reset_coords(drop=True), data.drop_vars(_MOVING)
        with quietly():
            return self.method(data, **own)

    def _sifted(self, found: Sifted, index: pd.Index | None) -> xr.DataArray | Sample:
        view, first = self.method.namespace._view, self._data(found.far[:, :1], None)
        assert isinstance(first, xr.DataArray)
        index = pd.RangeIndex(found.length, name=view.dim) if index is None else index
        return as_sample(labels_of(first, view), found, index, view)

    def _data(self, values: np.ndarray, index: pd.Index | None) -> xr.DataArray | Sample:
        view = self.method.namespace._view
        coords = {} if index is None else {view.dim: index}
        if self.runs is not None:
            values, dims = (
                values.reshape(-1, len(self.runs), values.shape[-1]),
                (MEMBER, view.pooled, view.dim),
            )
            return xr.DataArray(
                values, coords | {view.pooled: self.runs}, dims, self.name, self.attrs
            )
        array = xr.DataArray(
            values[:, : self.keep], coords, (MEMBER, view.dim), self.name, self.attrs
        )
        if self.keep is None:
            return array
        sample = replace(read(array, View(view.dim)), view=view, sizes=values[:, -1:].astype(int))
        return Largest(**vars(sample), summary=values[:, :-1])


def start(
    namespace: Any, name: str, needs: Needs, keeps: Keeps | None, given: inspect.BoundArguments
) -> Any:
    return _start(namespace, name, needs, keeps, *_by_name(given))


def _with_every_value(namespace: Any, name: str, *arguments: Any) -> ChunkResults:
    return _start(namespace, name, "times", None, *arguments)._chunk_results  # type: ignore[no-any-return]


def _start(
    namespace: Any,
    name: str,
    needs: Needs,
    keeps: Keeps | None,
    args: tuple[Any, ...],
    kwargs: dict[str, Any],
) -> Any:
    whole = partial(_with_every_value, namespace, name, args, kwargs)
    source = read_chunked(namespace._data, namespace._view)
    array, members = source.array, source.members
    needs = needs if source.view.windows is None else "times"  # groups are rows of the whole
    namespace = namespace._with()
    namespace._data, namespace._view = None, source.view
    own = _per_member(kwargs, members)
    moving = _moving(kwargs.get("threshold"), source)
    shared = {key: value for key, value in kwargs.items() if key not in own | moving}
    method = _UnboundCall(namespace, name, args, shared)
    columns = {each.given: array[each.given].variable for each in source.view.companions.values()}
    columns |= marks_on(array) | ({_MOVING: moving["threshold"].variable} if moving else {})
    varying = {name: not set(source.sample_dims).isdisjoint(c.dims) for name, c in columns.items()}
    call = _Call(
        method,
        {key: each.attrs for key, each in own.items()},
        array.name,
        array.attrs,
        varying,
        source.runs,
    )
    is_timeless = needs == "largest" and source.view.pooled is None
    index = None if is_timeless else array.indexes.get(array.dims[-1])
    call, data, probe = (
        _summarised(call, source, needs, own)
        or _sifted(call, source, keeps, kwargs, index)
        or _gathered(call, source, needs, index)
    )
    axes = tuple(range(data.ndim - len(source.sample_dims)))
    extras = [
        da.asarray(each.data if members.dims else each.data[None]).rechunk(data.chunks[: len(axes)])
        for each in own.values()
    ]
    extras = [*(_chunked_as(data, column, source) for column in columns.values()), *extras]
    arrays = [item for extra in extras for item in (extra, tuple(range(extra.ndim)))]
    # As a task of its own, the index goes once to each worker instead of with every chunk.
    times = None if index is None else dask.delayed(index, traverse=False)
    results = per_chunk(call, axes, data, tuple(range(data.ndim)), times, None, *arrays)
    again = partial(_again, method, own | moving)
    chunks = ChunkResults(
        results, probe, members, source.attrs, partial(_in_memory, again, array), whole
    )
    if isinstance(probe, xr.DataArray | xr.Dataset):
        return chunks.labelled()
    return LazyResult(chunks, array, again)


def _chunked_as(data: da.Array, column: xr.Variable, source: Chunked) -> da.Array:
    """Flags or counts in the chunks of `data`, without the sample's axes if they lack those."""
    varies = not set(source.sample_dims).isdisjoint(column.dims)
    dims = source.array.dims if varies else source.members.dims
    axes = data.ndim - (source.array.ndim - len(dims))
    shape = [column.sizes.get(dim, 1) for dim in dims]
    own = da.asarray(column.data).reshape([1] * (axes - len(dims)) + shape)
    chunks = data.chunks[:axes]
    own = own.rechunk([c if n > 1 else (1,) for c, n in zip(chunks, own.shape, strict=True)])
    return da.broadcast_to(own, data.shape[:axes], chunks)  # type: ignore[no-any-return]


def _by_name(given: inspect.BoundArguments) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """The arguments by keyword, but for those of a `*names`."""
    kwargs = dict(list(given.arguments.items())[1:])
    kinds = {each.kind: name for name, each in given.signature.parameters.items()}
    kwargs |= kwargs.pop(kinds.get(inspect.Parameter.VAR_KEYWORD, ""), {})
    return kwargs.pop(kinds.get(inspect.Parameter.VAR_POSITIONAL, ""), ()), kwargs


def _per_member(kwargs: dict[str, Any], members: Members) -> dict[str, xr.DataArray]:
    """A k, threshold or x, lined up with the members, if it differs by member or is lazy."""
    found = {}
    for key in ("k", "threshold", "x", "retention", "limit"):
        given = kwargs.get(key)
        if isinstance(given, pd.Series):
            given = by_member(given, members)
        if not isinstance(given, xr.DataArray) or not (given.ndim or given.chunks is not None):
            continue
        if key != "k":
            given = given.rename(dict(zip(given.dims, free_names(given.dims), strict=True)))
        if set(given.dims) <= set(members.dims):
            found[key] = xr.DataArray(
                aligned(key, given, members), members.coords, attrs=given.attrs
            )
    return found


def _moving(threshold: Any, source: Chunked) -> dict[str, xr.DataArray]:
    """A threshold that differs both by member and in time, lined up with the data."""
    array, is_array = source.array, isinstance(threshold, xr.DataArray)
    if not is_array or threshold.ndim < 2 or source.runs is not None:
        return {}
    if array.dims[-1] not in threshold.dims or not set(threshold.dims) <= set(array.dims):
        return {}
    try:
        lined_up = threshold.reindex_like(array)
    except ValueError as error:
        raise TailError(f"threshold does not align with the data: {error}.") from None
    return {"threshold": lined_up.transpose(*array.dims, missing_dims="ignore")}


def _dry_run(call: _Call, values: Any, index: pd.Index | None = None) -> Any:
    """Checks the arguments, and gives the result for one member with no values."""
    ones = [np.ones(1, dtype=int)] * len(call.per_member)
    values = np.tile(values, (1 if call.runs is None else len(call.runs), 1))
    columns = [np.ones(values.size if varies else 1) for varies in call.companions.values()]
    return call(values, index, *columns, *ones)


def _summarised(
    call: _Call, source: Chunked, needs: Needs, own: dict[str, xr.DataArray]
) -> tuple[_Call, da.Array, Any] | None:
    """The call on each sample's largest values, those values, and the dry run, if they suffice."""
    k, view = own.get("k", call.method.kwargs.get("k")), call.method.namespace._view
    if needs != "largest" or k is None or dask.is_dask_collection(k) or view.port is not None:
        return None
    if call.companions or view.pooled is not None:  # a summary holds no flags, counts or runs
        return None
    keep = max(int(k_axis(k, source.members).k.max()), 1) + 1
    if source.data.numblocks[-1] == 1 or regroup.SHRINKAGE * keep > source.array.shape[-1]:
        return None
    call = replace(call, keep=keep)
    try:
        probe = _dry_run(call, np.append(np.full(keep, np.nan), [0, 0, np.nan, 0]))
    except NeedsEveryValue:
        return None
    return call, regroup.summaries(source, view, keep), probe


def _sifted(
    call: _Call, source: Chunked, keeps: Keeps | None, given: dict[str, Any], index: pd.Index | None
) -> tuple[_Call, da.Array, Any] | None:
    """The call on each block's most extreme values, which each chunk gives by itself."""
    if keeps is None or math.prod(source.data.numblocks[-len(source.sample_dims) :]) == 1:
        return None
    sieve = sieve_for(source.array, source.view, keeps, given)
    if sieve is None or sieve.codes is None:
        return None
    probe = _dry_run(call, np.full(len(sieve.codes), np.nan), index)
    return (
        replace(call, is_sifted=True),
        regroup.block_tops(source, sieve.codes, sieve.count),
        probe,
    )


def _gathered(
    call: _Call, source: Chunked, needs: Needs, index: pd.Index | None
) -> tuple[_Call, da.Array, Any]:
    """The call on whole samples, those samples, and the dry run."""
    length, k = source.array.shape[-1], call.method.kwargs.get("k")
    has_k = k is not None or "k" in call.per_member
    if needs == "largest" and source.view.counts is not None and not has_k:
        raise TailError(
            f"On chunked data under weighted(), {call.method.name}() needs k=: a whole path's "
            "length follows from the counts. Give k, or call .compute() on the data first."
        )
    if source.data.numblocks[-1] > 1:
        check_size(
            length,
            f"{call.method.name}() needs each sample in one piece here, which",
            "Use an uncorrected path with a number for k=, which keeps only the largest values",
        )
    if needs == "values" or (needs == "largest" and has_k):
        deepest = 0 if k is None else int(k_axis(k, source.members).k.max())
        length = min(length, max(_LONGEST_PROBE, deepest + 1))
    probe = _dry_run(call, np.full(length, np.nan), None if index is None else index[:length])
    return call, regroup.whole_samples(source), probe


def _again(method: _UnboundCall, own: dict[str, xr.DataArray], array: xr.DataArray) -> Any:
    """The same call on a selection of the data, which may be in memory."""
    labels = {dim: array[dim].to_numpy() for each in own.values() for dim in each.dims}
    return method(array, **{key: each.sel(labels) for key, each in own.items()})


def _in_memory(again: Callable[..., Any], array: xr.DataArray, part: xr.DataArray) -> Any:
    labels = {dim: part[dim].to_numpy() for dim in array.dims[:-1] if dim in part.coords}
    return again(loaded(array.sel(labels)))
