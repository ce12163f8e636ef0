"""Regroup chunks so that each holds whole samples, or reduce each to the values that matter."""

import itertools
import math
from dataclasses import replace
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph

from tailkit.accessor.lazy.chunks import per_chunk
from tailkit.inputs.chunked import Chunked
from tailkit.inputs.containers import read
from tailkit.inputs.sifting import bounds_of
from tailkit.inputs.view import View
from tailkit.stats import partial_sort, sieves
from tailkit.stats.arrays import IntArray

_VALUES_IN_A_CHUNK = 2**22  # the work on a chunk takes several times its size
_EXTREMES_IN_A_CHUNK = 2**17
_SHORTEST_PIECE = 28
SHRINKAGE = 4
"""A piece of a sample is summarised only once it is this many times as long as its summary."""


def whole_samples(source: Chunked) -> da.Array:
    return _regrouped(source, (source.array.shape[-1],))


def summaries(source: Chunked, view: View, keep: int) -> da.Array:
    """Each member's summary, followed by the count of its entries within the view."""
    data = _regrouped(source, _joined(source.data.chunks[-1], SHRINKAGE * keep))
    width = keep + len(partial_sort.COUNTS) + 1
    merge = partial(_merge, keep=keep, width=width)
    return da.reduction(  # type: ignore[no-any-return]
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


def block_tops(source: Chunked, codes: IntArray, r: int) -> da.Array:
    """Each chunk is sifted where it lies. The result has one `Sifted` for each lot of members."""
    data = source.data.rechunk({-1: _joined(source.data.chunks[-1], _SHORTEST_PIECE * r)})
    axes, within = tuple(range(data.ndim)), len(source.sample_dims)
    blocks = da.from_array(codes, (data.chunks[-1],))
    sift = partial(_sift, source.view, r)
    pieces = per_chunk(sift, axes, _restored(source, data), axes, blocks, axes[-1:])
    runs = (1,) if source.runs is None else data.chunks[-2]
    room = _EXTREMES_IN_A_CHUNK // (r * sum(runs) * (int(codes[-1]) + 1))
    lots = _in_lots(data.chunks[:-within], room)
    name, graph = f"tailkit-blocks-{tokenize(pieces.name, lots)}", {}
    parts = [enumerate(_parts_of(old, new)) for old, new in zip(data.chunks, lots, strict=False)]
    for chosen in itertools.product(*parts):
        place, (old, sizes, cut) = [i for i, _ in chosen], zip(*(p for _, p in chosen), strict=True)
        keys = [(pieces.name, *old, *rest) for rest in np.ndindex(*data.numblocks[-within:])]
        graph[name, *place, *[0] * within] = partial(_join, sizes, cut, runs, data.ndim), keys
    layers = HighLevelGraph.from_collections(name, graph, dependencies=[pieces])  # type: ignore[arg-type, list-item]
    meta = np.empty((0,) * data.ndim, dtype=object)
    return da.Array(layers, name, (*lots, *[(1,)] * within), meta=meta)


def _sift(view: View, r: int, chunk: np.ndarray, codes: IntArray) -> sieves.Sifted:
    stored = chunk.reshape(math.prod(chunk.shape[:-1]), chunk.shape[-1])
    bounds = bounds_of(view, chunk.dtype == np.float32, len(stored))
    return sieves.block_tops(stored, codes, r, view.sign, bounds)


def _parts_of(old: tuple[int, ...], new: tuple[int, ...]) -> list[tuple[int, int, slice]]:
    """For each new chunk: the old one that it lies in, that one's size, and which part it is."""
    ends, parts = np.cumsum(old), []
    for start, stop in itertools.pairwise(np.cumsum([0, *new]).tolist()):
        chunk = int(np.searchsorted(ends, start, side="right"))
        first = int(ends[chunk]) - old[chunk]
        parts.append((chunk, old[chunk], slice(start - first, stop - first)))
    return parts


def _join(
    sizes: tuple[int, ...],
    cut: tuple[slice, ...],
    runs: tuple[int, ...],
    ndim: int,
    pieces: list[sieves.Sifted],
) -> np.ndarray:
    """Some members of the pieces, which come by chunk of runs and then by time."""
    members, count = (
        np.arange(math.prod(sizes)).reshape(sizes)[cut].reshape(-1, 1),
        len(pieces) // len(runs),
    )
    parts, owners = [], []
    for place, size in enumerate(runs):
        own = (members * size + np.arange(size)).ravel()
        parts.append(sieves.end_to_end([p.take(own) for p in pieces[place * count :][:count]]))
        owners.append(np.repeat(members, size))
    joined = sieves.side_by_side(parts).take(np.argsort(np.concatenate(owners), kind="stable"))
    return np.full((1,) * ndim, joined, dtype=object)


def _regrouped(source: Chunked, pieces: tuple[int, ...]) -> da.Array:
    """The samples in these pieces, with chunks of members split where they would grow large."""
    data = source.data
    chunks, room = [pieces], max(_VALUES_IN_A_CHUNK // max(pieces), 1)
    if source.runs is not None:
        chunks, room = [(len(source.runs),), pieces], max(room // len(source.runs), 1)
    return _restored(source, data.rechunk((*_in_lots(data.chunks[: -len(chunks)], room), *chunks)))


def _in_lots(chunks: tuple[tuple[int, ...], ...], room: int) -> tuple[tuple[int, ...], ...]:
    """Chunks of members, split so that none holds more than `room`."""
    lots: list[tuple[int, ...]] = []
    for sizes in chunks[::-1]:
        lots.insert(0, _split(sizes, max(room, 1)))
        room //= max(lots[0])
    return tuple(lots)


def _restored(source: Chunked, data: da.Array) -> da.Array:
    if any(source.single_precision) and data.dtype == np.float64:
        restore = partial(_as_stored, source.single_precision)
        data = data.map_blocks(restore, meta=np.empty((0,) * data.ndim))
    return data


def _split(sizes: tuple[int, ...], most: int) -> tuple[int, ...]:
    """Within the old bounds, so that no new chunk needs its neighbours' data."""
    counts = ((size, math.ceil(size / most)) for size in sizes)
    return tuple((size + i) // count for size, count in counts for i in range(count))


def _joined(sizes: tuple[int, ...], least: int) -> tuple[int, ...]:
    joined = [0]
    for size in sizes:
        if size and joined[-1] >= least:
            joined.append(0)
        joined[-1] += size
    return tuple(joined)


def _as_stored(single: tuple[bool, ...], chunk: np.ndarray, block_id: Any = None) -> np.ndarray:
    """A chunk holds one variable of a Dataset, and `above` must know if that was float32."""
    return chunk.astype(np.float32) if single[block_id[0]] else chunk


def _summarise(chunk: np.ndarray, *, view: View, keep: int, **unused: Any) -> np.ndarray:
    rows = chunk.reshape(math.prod(chunk.shape[:-1]), chunk.shape[-1])
    sample = read(xr.DataArray(rows), replace(view, dim=1))
    summary = np.hstack([partial_sort.summarise(sample.values, view.sign, keep), sample.sizes])
    return summary.reshape(*chunk.shape[:-1], -1)


def _merge(joined: np.ndarray, *, keep: int, width: int, **unused: Any) -> np.ndarray:
    pieces = joined.reshape(-1, joined.shape[-1] // width, width)
    merged = np.hstack([partial_sort.merge(pieces[..., :-1], keep), pieces[..., -1:].sum(axis=1)])
    return merged.reshape(*joined.shape[:-1], width)
