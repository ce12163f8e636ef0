"""Counts and extremes over consecutive stretches of each sample."""

import numpy as np
from scipy import special

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray

_VALUES_AT_ONCE = 2**20
_UNLIKELY = 0.001


def low_median(values: FloatArray) -> FloatArray:
    """The lower of the middle values in each row, NaN aside."""
    if not values.shape[-1]:
        return np.full((len(values), 1), np.nan)
    count = np.count_nonzero(~np.isnan(values), axis=-1, keepdims=True)
    return np.take_along_axis(np.sort(values, axis=-1), np.maximum(count - 1, 0) // 2, -1)


def count_by(codes: IntArray, marked: BoolArray, size: int) -> IntArray:
    """(members, size): the marked entries with each code. `codes` may be one row for all."""
    if len(codes) > 1:
        cells = codes + size * np.arange(len(codes))[:, None]
        return np.bincount(cells[marked], minlength=size * len(codes)).reshape(-1, size)
    if len(marked) == 1:
        return np.bincount(codes[marked], minlength=size)[None]
    if len(marked) > 1 and marked.all():
        return np.repeat(count_by(codes, marked[:1], size), len(marked), axis=0)
    order = np.argsort(codes[0], kind="stable")
    used, starts = np.unique(codes[0, order], return_index=True)
    counts = np.zeros((len(marked), size), dtype=np.int64)
    for part in _parts(marked.shape):
        counts[part, used] = np.add.reduceat(marked[part][:, order], starts, -1, dtype=np.int64)
    return counts


def _parts(shape: tuple[int, ...]) -> list[slice]:
    """Members in lots, so that scratch arrays stay small."""
    step = max(1, _VALUES_AT_ONCE // max(1, shape[-1]))
    return [slice(start, start + step) for start in range(0, shape[0], step)]


def first_largest(values: FloatArray, starts: IntArray) -> IntArray:
    """The position of the first maximum of each stretch of a flat array; -1 if it is all NaN."""
    largest = np.fmax.reduceat(values, starts)
    hits = np.flatnonzero(values == np.repeat(largest, np.diff(starts, append=len(values))))
    return np.where(np.isnan(largest), -1, np.append(hits, -1)[np.searchsorted(hits, starts)])


def largest_by(values: FloatArray, codes: IntArray, size: int, r: int, sign: int) -> IntArray:
    """(members, size, r): where the r largest of sign × values are in each block, or -1.

    Codes do not decrease along a row. Of tied values the earliest comes first.
    """
    length = values.shape[-1]
    places = np.full((len(values), size, r), -1)
    opens = np.broadcast_to(np.diff(codes, prepend=-1) > 0, values.shape)
    codes = np.broadcast_to(codes, values.shape)
    for part in _parts(values.shape):
        left = np.multiply(values[part], sign, order="C").ravel()
        starts = np.flatnonzero(opens[part])
        member, column = np.divmod(starts, length)
        block = codes[part][member, column]
        for rank in range(r):
            found = first_largest(left, starts)
            places[part][member, block, rank] = np.where(found < 0, -1, found % length)
            left[found[found >= 0]] = np.nan
    return places


def differ_in_rate(values: FloatArray, is_first: BoolArray, share: FloatArray) -> BoolArray:
    """(members,): whether values come at another rate in the part that takes `share` of the time.

    The rates must be 1.5 times apart, and the binomial test must reject at 0.1%.
    """
    present = ~np.isnan(values)
    n, first = present.sum(axis=-1), (present & is_first).sum(axis=-1)
    ratio = first / share / ((n - first) / (1 - share))
    chance = np.minimum(special.bdtr(first, n, share), special.bdtr(n - first, n, 1 - share))
    return np.asarray((2 * chance < _UNLIKELY) & (np.abs(np.log(ratio)) > np.log(1.5)))


def differ_in_size(values: FloatArray, is_first: BoolArray) -> BoolArray:
    """(members,): whether Mann and Whitney's test tells the two parts apart at 0.1%.

    A value of one part must also beat one of the other 60% of the time.
    """
    differ = np.zeros(len(values), dtype=bool)
    for member in np.flatnonzero(is_first.any(axis=-1)):
        present = ~np.isnan(values[member])
        first = values[member, present & is_first[member]]
        rest = np.sort(values[member, present & ~is_first[member]])
        if pairs := len(first) * len(rest):
            below = np.searchsorted(rest, first) + np.searchsorted(rest, first, side="right")
            edge = abs(below.sum() / 2 / pairs - 0.5)
            z = edge / np.sqrt((len(first) + len(rest) + 1) / 12 / pairs)
            differ[member] = edge > 0.1 and 2 * special.ndtr(-z) < _UNLIKELY
    return differ
