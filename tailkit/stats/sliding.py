"""Totals and largest values of many overlapping windows, without a copy of each window."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailkit.stats.arrays import FloatArray, IntArray

_NEIGHBOURS = 128


def totals(values: NDArray[Any], starts: IntArray, stops: IntArray) -> NDArray[Any]:
    """The sum of values[..., start:stop] for each window. Exact for flags and whole numbers."""
    running = np.cumsum(np.insert(values, 0, 0, axis=-1), axis=-1)
    return np.asarray(running[..., stops] - running[..., starts])


def largest(row: FloatArray, starts: IntArray, stops: IntArray, keep: int) -> FloatArray:
    """(windows, keep): the largest of each row[start:stop], descending and padded with NaN.

    Neighbouring windows share most of their rows. A value below the `keep`-th largest of those
    rows is among the largest of none of them, so few are left to sort, and once for all.
    """
    top = np.full((len(starts), keep), np.nan)
    for first in range(0, len(starts), _NEIGHBOURS):
        part = slice(first, first + _NEIGHBOURS)
        start, stop = starts[part, None], stops[part, None]
        places = _candidates(row, start, stop, keep)
        places = places[np.argsort(-row[places])]
        inside = (start <= places) & (places < stop)
        taken = inside & (np.cumsum(inside, axis=-1, dtype=np.int32) <= keep)
        filled = np.arange(keep) < np.count_nonzero(taken, axis=-1, keepdims=True)
        top[part][filled] = np.broadcast_to(row[places], taken.shape)[taken]
    return top


def _candidates(row: FloatArray, start: IntArray, stop: IntArray, keep: int) -> IntArray:
    low, high, shared = start.min(), stop.max(), np.arange(0)
    if stop.min() - start.max() >= keep:
        shared = start.max() + np.argpartition(-row[start.max() : stop.min()], keep - 1)[:keep]
    if not shared.size or np.isnan(row[shared[-1]]):
        return low + np.flatnonzero(~np.isnan(row[low:high]))
    edges = np.r_[low : start.max(), stop.min() : high]
    return np.append(shared, edges[row[edges] > row[shared[-1]]])


def summaries(row: FloatArray, starts: IntArray, stops: IntArray, keep: int) -> FloatArray:
    """What `partial_sort.summarise` gives for each window."""
    low = starts.min()
    row, starts, stops = row[low : stops.max()], starts - low, stops - low
    counts = totals(np.stack([row == row, row > 0]), starts, stops)
    smallest = -largest(-row, starts, stops, 1)
    return np.column_stack([largest(row, starts, stops, keep), *counts, smallest])
