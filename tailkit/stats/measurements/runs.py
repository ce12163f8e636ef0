"""Runs of equal values in sorted samples."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray

LEAST_RUN = 8
"""A shorter run goes unseen, unless it is the first."""
_SAME = 1e-14  # 0.1 + 0.2 ties with 0.3


@dataclass(frozen=True)
class Runs:
    """The distinct values of those members whose ties may matter, from the largest down.

    `levels` and `counts` are (rows, runs), padded with NaN and 0.
    """

    size: int
    """How many members there are in all."""
    rows: IntArray
    levels: FloatArray
    counts: FloatArray

    @classmethod
    def of(
        cls, descending: FloatArray, usable: IntArray, weights: FloatArray | None = None
    ) -> "Runs | None":
        """Of each member's first `usable` values. None if no member has such ties."""
        ladder = _ladder(descending.shape[-1])
        rungs = descending[:, ladder]
        tied = _same(rungs[:, :-1], rungs[:, 1:]) & (ladder[1:] < usable)
        rows = np.flatnonzero(tied.any(axis=-1) | (weights is not None))
        if not rows.size or not descending.size:
            return None
        values = descending[rows, : max(usable[rows].max(), 1)]
        present = (np.arange(values.shape[-1]) < usable[rows]) & ~np.isnan(values)
        opens = present.copy()
        opens[:, 1:] &= ~_same(values[:, :-1], values[:, 1:])
        starts, distinct = np.flatnonzero(opens), np.count_nonzero(opens, axis=-1)
        filled = np.arange(max(distinct.max(), 1)) < distinct[:, None]
        levels, counts = np.full(filled.shape, np.nan), np.zeros(filled.shape)
        each = present if weights is None else present * weights[rows, : values.shape[-1]]
        levels[filled] = values.ravel()[starts]
        counts[filled] = np.add.reduceat(each.ravel(), starts, dtype=float)
        return cls(len(descending), rows, levels, counts)

    @cached_property
    def stops(self) -> FloatArray:
        """How many values reach each level."""
        return np.cumsum(self.counts, axis=-1)

    @property
    def firsts(self) -> FloatArray:
        """How many values exceed each level."""
        return self.stops - self.counts

    @cached_property
    def last(self) -> IntArray:
        """(rows, 1): the place of the lowest run."""
        return np.maximum(np.count_nonzero(self.counts, axis=-1, keepdims=True) - 1, 0)

    def holding(self, k: NDArray[Any]) -> IntArray:
        """The place of the run that holds X(k+1), for each k of shape (rows, points)."""
        apart = (self.stops.max() + k.max() + 1) * np.arange(len(self.rows))[:, None]
        flat = np.searchsorted((self.stops + apart).ravel(), k + apart, side="right")
        own = flat - self.counts.shape[-1] * np.arange(len(self.rows))[:, None]
        return np.asarray(np.minimum(own, self.last))

    def of_rows(self, array: NDArray[Any]) -> NDArray[Any]:
        """Our rows of an array that has one for each member, or one for all."""
        return np.broadcast_to(array, (self.size, array.shape[-1]))[self.rows]

    def for_all(self, array: NDArray[Any]) -> NDArray[Any]:
        """From an entry for each row to one for each member, 0 or False for the others."""
        whole = np.zeros(self.size, dtype=array.dtype)
        whole[self.rows] = array.ravel()
        return whole


def pick(array: NDArray[Any], places: IntArray) -> NDArray[Any]:
    return np.take_along_axis(array, places.clip(0, array.shape[-1] - 1), -1)


def _same(above: FloatArray, below: FloatArray) -> BoolArray:
    return np.asarray(above - below <= _SAME * np.abs(above))


@lru_cache(maxsize=64)
def _ladder(length: int) -> IntArray:
    """Places so close that a run at rank k holds two, if it is longer than √k and than k/25."""
    places = [0, 1]
    while places[-1] < length:
        places.append(places[-1] + int(max(LEAST_RUN / 2, places[-1] ** 0.5 / 2, places[-1] / 50)))
    return np.array([place for place in places if place < length], dtype=np.intp)
