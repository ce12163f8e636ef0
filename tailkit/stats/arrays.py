"""Array types, and the tables over k = 1, 2, ... that every path shares."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.floating[Any]]
IntArray: TypeAlias = NDArray[np.integer[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = FloatArray | float

_LONGEST_KEPT_TABLE = 2**21  # 16 MB each


def rank_table(build: Callable[[int], FloatArray]) -> Callable[[int], FloatArray]:
    """Remember a table over k = 1 ... size, of which a shorter one is a prefix."""
    kept: FloatArray = np.empty(0)

    @wraps(build)
    def lookup(size: int) -> FloatArray:
        nonlocal kept
        table = kept
        if size > table.size:
            table = build(size)
            table.flags.writeable = False
            if size <= _LONGEST_KEPT_TABLE:
                kept = table
        return table[:size]

    return lookup


@rank_table
def ranks(size: int) -> FloatArray:
    return np.arange(1.0, size + 1)


@rank_table
def log_ranks(size: int) -> FloatArray:
    return np.log(ranks(size))


def count_present(values: FloatArray) -> IntArray:
    """How many are not NaN, along the last axis, which is kept."""
    return np.count_nonzero(values == values, axis=-1, keepdims=True)


def previous(path: FloatArray) -> FloatArray:
    """A running sum at k - 1, which is 0 at k = 1."""
    shifted = np.empty_like(path)
    shifted[..., :1] = 0
    shifted[..., 1:] = path[..., :-1]
    return shifted


def accumulate(terms: FloatArray) -> FloatArray:
    """Turn a scratch array into its running sum along k."""
    return np.cumsum(terms, axis=-1, out=terms)


def geometric_grid(first: int, last: int, size: int) -> IntArray:
    """At most `size` distinct whole numbers, evenly spread on a log scale."""
    if last - first < size:
        return np.arange(first, max(first, last) + 1)
    return np.unique(np.geomspace(first, last, size).round().astype(np.int64))
