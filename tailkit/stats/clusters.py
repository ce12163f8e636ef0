"""Clusters of exceedances. The exceedances of a batch come flat, by member and then by time."""

import numpy as np
from numpy.typing import NDArray

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.blocks import first_largest


def run_peaks(member: IntArray, time: IntArray, value: FloatArray, gap: int) -> IntArray:
    """The largest of each run in which exceedances follow one another within `gap`."""
    opens = np.append(True, (np.diff(member) > 0) | (np.diff(time) > gap))
    return first_largest(value, np.flatnonzero(opens))


def cleaned_peaks(member: IntArray, time: IntArray, value: FloatArray, gap: int) -> IntArray:
    """Tiago de Oliveira (1997): take the largest, drop all within ±`gap` of it, and repeat.

    A value that beats all its remaining neighbours is taken sooner or later, so each round takes
    all such values at once.
    """
    rank, place = _ranks_and_places(member, time, value)
    left, peaks = np.arange(len(value)), []
    while left.size:
        ranks = rank[left]
        taken, first, stop = _largest_nearby(ranks, place[left], gap)
        size = len(left) + 1
        changes = np.bincount(first[taken], minlength=size) - np.bincount(stop[taken], None, size)
        free = np.cumsum(changes)[:-1] == 0
        if free.mean() > 0.9:  # a steady trend yields one peak a round
            peaks.append(left[_one_by_one(ranks, first, stop)])
            break
        peaks.append(left[taken])
        left = left[free]
    return np.concatenate(peaks)


def local_peaks(member: IntArray, time: IntArray, value: FloatArray, gap: int) -> IntArray:
    """The values that nothing within ±`gap` passes. With no threshold, a flank is never a peak."""
    return np.flatnonzero(_largest_nearby(*_ranks_and_places(member, time, value), gap)[0])


def _ranks_and_places(
    member: IntArray, time: IntArray, value: FloatArray
) -> tuple[IntArray, NDArray[np.complex128]]:
    rank = np.empty(len(value), dtype=np.int64)
    rank[np.argsort(-value, kind="stable")] = np.arange(len(value))
    return rank, member + 1j * (time - time.min())  # complex numbers sort by member, then by time


def _largest_nearby(
    rank: IntArray, place: NDArray[np.complex128], gap: int
) -> tuple[BoolArray, IntArray, IntArray]:
    """Whether each value beats its neighbours, and where those start and stop."""
    first = np.searchsorted(place, place - 1j * gap)
    stop = np.searchsorted(place, place + 1j * gap, side="right")
    # The end of the array is a valid bound only if something follows it.
    best = np.minimum.reduceat(np.append(rank, 0), np.stack([first, stop], -1).ravel())[::2]
    return best == rank, first, stop


def _one_by_one(rank: IntArray, first: IntArray, stop: IntArray) -> list[int]:
    free, taken = np.ones(len(rank), dtype=bool), []
    for i in np.argsort(rank).tolist():
        if free[i]:
            taken.append(i)
            free[first[i] : stop[i]] = False
    return taken


def intervals_index(exceeds: BoolArray, observed: BoolArray) -> FloatArray:
    """(members, 1): with the waits counted in observations."""
    member, column = np.nonzero(exceeds)
    time = column if observed.all() else np.cumsum(observed, axis=-1)[member, column]
    same = np.diff(member) == 0
    return index_of_waits(member[1:][same], np.diff(time)[same].astype(float), len(exceeds))


def index_of_waits(member: IntArray, wait: FloatArray, size: int) -> FloatArray:
    """(size, 1): Ferro and Segers' intervals estimator, from the waits between exceedances."""

    def total(terms: FloatArray | BoolArray | None) -> FloatArray:
        return np.bincount(member, terms, size).astype(float)[:, None]

    with np.errstate(all="ignore"):
        short = total(wait) ** 2 / total(wait**2)
        long = total(wait - 1) ** 2 / total((wait - 1) * (wait - 2))
        return np.minimum(1, 2 * np.where(total(wait > 2) > 0, long, short) / total(None))
