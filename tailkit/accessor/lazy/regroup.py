"""Regroup chunks so that each holds whole samples, or a summary of their largest values."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from tailkit.inputs.chunked import Chunked
from tailkit.inputs.containers import read
from tailkit.inputs.view import View
from tailkit.stats import partial_sort

_VALUES_IN_A_CHUNK = 2**22  # the work on a chunk takes several times its size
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


def _regrouped(source: Chunked, pieces: tuple[int, ...]) -> da.Array:
    """The samples in these pieces, with chunks of members split where they would grow large."""
    data = source.data
    chunks, room = [pieces], max(_VALUES_IN_A_CHUNK // max(pieces), 1)
    if source.runs is not None:
        chunks, room = [(len(source.runs),), pieces], max(room // len(source.runs), 1)
    for sizes in data.chunks[: -len(chunks)][::-1]:
        chunks.insert(0, _split(sizes, room))
        room //= max(chunks[0])
    data = data.rechunk(tuple(chunks))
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
