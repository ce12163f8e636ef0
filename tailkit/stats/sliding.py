"""Totals and largest values of many overlapping windows, without a copy of each window."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray

_NEIGHBOURS = 256
_FEW = 20


def totals(values: NDArray[Any], starts: IntArray, stops: IntArray) -> NDArray[Any]:
    """The sum of values[..., start:stop] for each window. Exact for flags and whole numbers."""
    running = np.cumsum(np.insert(values, 0, 0, axis=-1), axis=-1)
    return np.asarray(running[..., stops] - running[..., starts])


def largest(row: FloatArray, starts: IntArray, stops: IntArray, keep: int) -> FloatArray:
    """(windows, keep): the largest of each row[start:stop], descending and padded with NaN.

    Neighbouring windows share most of their rows. A value below the `keep`-th largest of those
    rows is among the largest of none of them, so few are left to sort, and once for all.
    """
    top = np.empty((len(starts), keep))
    for first in range(0, len(starts), _NEIGHBOURS):
        part = slice(first, first + _NEIGHBOURS)
        places = np.sort(_candidates(row, starts[part], stops[part], keep))
        spans = np.searchsorted(places, [starts[part], stops[part]])
        is_new = np.append(True, np.diff(spans).any(axis=0))  # else as in the window before
        order = np.argsort(-row[places])
        inside = (spans[0, is_new, None] <= order) & (order < spans[1, is_new, None])
        taken = inside & (np.cumsum(inside, axis=-1, dtype=np.int32) <= keep)
        filled = np.arange(keep) < np.count_nonzero(taken, axis=-1, keepdims=True)
        distinct = np.full(filled.shape, np.nan)
        distinct[filled] = np.broadcast_to(row[places[order]], taken.shape)[taken]
        top[part] = distinct[np.cumsum(is_new) - 1]
    return top


def _candidates(row: FloatArray, start: IntArray, stop: IntArray, keep: int) -> IntArray:
    low, high, shared = start.min(), stop.max(), np.arange(0)
    if stop.min() - start.max() >= keep:
        shared = start.max() + np.argpartition(-row[start.max() : stop.min()], keep - 1)[:keep]
    if not shared.size or np.isnan(row[shared[-1]]):
        return low + np.flatnonzero(~np.isnan(row[low:high]))
    edges = np.append(np.arange(low, start.max()), np.arange(stop.min(), high))
    return np.append(shared, edges[row[edges] > row[shared[-1]]])


def summaries(row: FloatArray, starts: IntArray, stops: IntArray, keep: int) -> FloatArray:
    """What `partial_sort.summarise` gives for each window."""
    low = starts.min()
    row, starts, stops = row[low : stops.max()], starts - low, stops - low
    counts = totals(np.stack([row == row, row > 0]), starts, stops)
    smallest = -largest(-row, starts, stops, 1)
    return np.column_stack([largest(row, starts, stops, keep), *counts, smallest])


def changes(summaries: FloatArray) -> BoolArray:
    """Of (members, windows, entries): where the largest values, n or the smallest value change."""
    differs = np.diff(summaries.view(np.int64), axis=1).astype(bool)  # so NaN equals NaN
    # The count of positive values matters to a plain path only where they are few.
    differs[..., -2] = np.diff(np.minimum(summaries[..., -2], summaries.shape[-1] + _FEW), axis=1)
    return np.append(True, differs.any(axis=(0, 2)))
