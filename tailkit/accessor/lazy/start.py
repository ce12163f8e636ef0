"""The first step of a lazy call: bring each sample, or its largest values, into one chunk."""

import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import quietly
from tailkit.accessor.lazy import Needs
from tailkit.accessor.lazy.blocks import MEMBER, Blocks, per_chunk
from tailkit.accessor.lazy.result import LazyResult
from tailkit.inputs.chunked import Chunked, read_chunked
from tailkit.inputs.containers import read
from tailkit.inputs.k_axis import aligned, by_member, k_axis
from tailkit.inputs.sample import Sample
from tailkit.inputs.view import View
from tailkit.stats import largest
from tailkit.stats.ranked import Ranked, from_summary

_BYTES_IN_A_NEW_CHUNK = 2**24  # a path needs about ten times its input
_LONGEST_PROBE = 1000


@dataclass(frozen=True)
class _Largest(Sample):
    """A sample of which only a summary is left."""

    summary: Any = None

    def ranked(self, depth: int | None = None) -> Ranked:
        if depth is None:
            raise _NeedsEveryValue
        return from_summary(self.summary, self.view.sign)


class _NeedsEveryValue(Exception):
    pass


@dataclass(frozen=True)
class _Call:
    """Calls the in-memory method on one chunk, with which come the `per_member` arguments."""

    namespace: Any
    name: str
    arguments: dict[int | str, Any]
    per_member: tuple[int | str, ...]
    template: xr.DataArray
    """Of no members: the name, units and index of the samples."""
    keep: int | None = None
    """If the chunk holds summaries, how many values each has."""

    def __call__(self, chunk: np.ndarray, *given: np.ndarray) -> Any:
        data = self._data(chunk.reshape(-1, chunk.shape[-1]))
        arguments = copy.deepcopy(self.arguments)  # chunks must not share a random generator
        for key, values in zip(self.per_member, given, strict=True):
            arguments[key] = xr.DataArray(values.ravel(), dims=MEMBER)
        with quietly():
            return _invoke(self.namespace, data, self.name, arguments)

    def _data(self, values: np.ndarray) -> xr.DataArray | Sample:
        like = self.template
        if self.keep is None:
            return xr.DataArray(values, like.coords, like.dims, like.name, like.attrs)
        top = xr.DataArray(values[:, : self.keep], dims=like.dims, name=like.name, attrs=like.attrs)
        view = self.namespace._view
        sample = replace(read(top, View(view.dim)), view=view, sizes=values[:, -1:].astype(int))
        return _Largest(**vars(sample), summary=values[:, :-1])


def _invoke(namespace: Any, data: Any, name: str, arguments: dict[int | str, Any]) -> Any:
    bound = copy.copy(namespace)
    bound._data = data
    args = [value for key, value in arguments.items() if isinstance(key, int)]
    kwargs = {key: value for key, value in arguments.items() if isinstance(key, str)}
    return getattr(bound, name)(*args, **kwargs)


def start(namespace: Any, name: str, needs: Needs, args: Any, kwargs: dict[str, Any]) -> Any:
    source = read_chunked(namespace._data, namespace._view.dim)
    array, members = source.array, source.members
    namespace = namespace._with(dim=array.dims[-1])
    namespace._data = None
    arguments: dict[int | str, Any] = dict([*enumerate(args), *kwargs.items()])
    own = _per_member(arguments, source)
    shared = {key: None if key in own else value for key, value in arguments.items()}
    template = xr.DataArray(
        np.empty((0, array.shape[-1]), array.dtype),
        {dim: array.indexes[dim] for dim in array.dims[-1:] if dim in array.indexes},
        (MEMBER, array.dims[-1]),
        array.name,
        array.attrs,
    )
    call = _Call(namespace, name, shared, tuple(own), template)
    data = array.data if members.dims else array.data[None]
    keep = None
    if needs == "largest" and arguments.get("k") is not None and "k" not in own:
        keep = int(k_axis(arguments["k"], members).k.max()) + 1
    call, data, probe = _gathered(call, data, needs, keep)
    axes = tuple(range(data.ndim - 1))
    extras = [
        da.asarray(each.data if members.dims else each.data[None]).rechunk(data.chunks[:-1])
        for each in own.values()
    ]
    arrays = [item for extra in extras for item in (extra, axes)]
    results = per_chunk(call, axes, data, (*axes, len(axes)), *arrays)
    blocks = Blocks(results, probe, members, source.attrs)
    if isinstance(probe, xr.DataArray | xr.Dataset):
        return blocks.labelled()
    return LazyResult(blocks, array, partial(_again, namespace, name, arguments, own))


def _per_member(arguments: dict[int | str, Any], source: Chunked) -> dict[int | str, xr.DataArray]:
    """The k or the threshold, lined up with the members, if it differs by member or is lazy."""
    members, found = source.members, {}
    for key in (0, "k", "threshold"):
        given = arguments.get(key)
        if isinstance(given, pd.Series):
            given = by_member(given, members)
        if not isinstance(given, xr.DataArray) or not set(given.dims) <= set(members.dims):
            continue
        if given.ndim or given.chunks is not None:
            found[key] = xr.DataArray(aligned(str(key), given, members), members.coords)
    return found


def _gathered(
    call: _Call, data: da.Array, needs: Needs, keep: int | None
) -> tuple[_Call, Any, Any]:
    """The call, the array that it takes, and its result for a member with no values."""
    length, is_cut = data.shape[-1], data.numblocks[-1] > 1
    ones = [np.ones(1, dtype=int)] * len(call.per_member)
    if keep is not None and is_cut and keep < length and call.namespace._view.port is None:
        reduced = replace(call, keep=keep)
        try:
            probe = reduced(np.array([[*[np.nan] * keep, 0, 0, np.nan, 0]]), *ones)
            return reduced, _summaries(data, call.namespace._view, keep), probe
        except _NeedsEveryValue:
            pass
    if needs == "values" or (needs == "largest" and (keep is not None or "k" in call.per_member)):
        length = min(length, max(_LONGEST_PROBE, keep or 0))
    probe = replace(call, template=call.template[:, :length])(np.full((1, length), np.nan), *ones)
    if is_cut:
        chunks = ("auto",) * (data.ndim - 1) + (-1,)
        data = data.rechunk(chunks, block_size_limit=_BYTES_IN_A_NEW_CHUNK)
    return call, data, probe


def _summaries(data: da.Array, view: View, keep: int) -> da.Array:
    """Each member's summary, followed by the count of its entries within the view."""
    width = keep + len(largest.COUNTS) + 1
    merge = partial(_merge, keep=keep, width=width)
    return da.reduction(
        data,
        partial(_summarise, view=view, keep=keep),
        merge,
        combine=merge,
        axis=-1,
        keepdims=True,
        dtype=float,
        output_size=width,
        meta=np.empty((0,) * data.ndim),
        name="tailkit-largest",
    )


def _summarise(chunk: np.ndarray, *, view: View, keep: int, **unused: Any) -> np.ndarray:
    if not chunk[..., :1].size:
        chunk = np.empty((*chunk.shape[:-1], 0))
    rows = chunk.reshape(int(np.prod(chunk.shape[:-1])), chunk.shape[-1])
    sample = read(xr.DataArray(rows), replace(view, dim=1))
    summary = np.hstack([largest.summarise(sample.values, view.sign, keep), sample.sizes])
    return summary.reshape(*chunk.shape[:-1], -1)


def _merge(joined: np.ndarray, *, keep: int, width: int, **unused: Any) -> np.ndarray:
    pieces = joined.reshape(-1, joined.shape[-1] // width, width)
    merged = np.hstack([largest.merge(pieces[..., :-1], keep), pieces[..., -1:].sum(axis=1)])
    return merged.reshape(*joined.shape[:-1], width)


def _again(
    namespace: Any,
    name: str,
    arguments: dict[int | str, Any],
    own: dict[int | str, xr.DataArray],
    array: xr.DataArray,
) -> Any:
    """The same call on a selection of the data, which may be in memory."""
    labels = {dim: array[dim].to_numpy() for each in own.values() for dim in each.dims}
    selected = {key: each.sel(labels) for key, each in own.items()}
    return _invoke(namespace, array, name, arguments | selected)
