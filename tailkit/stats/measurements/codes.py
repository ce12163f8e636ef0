"""Numbers that stand for a missing value."""

from typing import NamedTuple

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray

_NINES = [10 - 10.0**-digits for digits in range(1, 7)]
_LIMITS_OF_INTEGERS = [3.2766, 3.2767, 3.2768, 6.5535, 2.147483647, 4.294967295]
_DIGITS = np.array([*_NINES, *_LIMITS_OF_INTEGERS, 7.777, 8.888, 9.9925])
"""At any power of ten, since a file's values are often scaled after the code was written."""
_SINGLE_PRECISION = 1.5e-7
_LEAST, _LEAST_ROUND, _HUGE = 9.89, 1e6, 1e15
_ROUND_GAP, _ABSURD_GAP = 1e3, 1e8
_NEIGHBOURS = 20
_MOST_CODES = 4


class Code(NamedTuple):
    value: float
    nearest: float
    """The largest value that is no code, NaN if there is none."""


def has_code_digits(values: FloatArray) -> BoolArray:
    """Such as 99.99, -9999 or 32767."""
    size = np.abs(values)
    digits = size / 10 ** np.floor(np.log10(size))
    known = np.abs(digits[..., None] / _DIGITS - 1) < _SINGLE_PRECISION
    return np.asarray(known.any(axis=-1) & (size > _LEAST))


def may_be_code(values: FloatArray) -> BoolArray:
    """For the largest values of some samples. A code lies outwards from zero."""
    return np.asarray((values > 0) & np.isfinite(_gap_needed(values)))


def _gap_needed(values: FloatArray) -> FloatArray:
    """How far each must stand apart to be a code, as a multiple of its neighbours' range.

    99 and a million are often real. Of any huge number, such as a fill that was converted to other
    units, it is the gap alone that tells.
    """
    digits = values / 10 ** np.floor(np.log10(values) + _SINGLE_PRECISION)
    is_short, is_round = (np.abs(digits / each - 1) < _SINGLE_PRECISION for each in (9.9, 1))
    is_code = has_code_digits(values)
    kinds = [is_code & is_short, is_code, is_round & (values >= _LEAST_ROUND), values >= _HUGE]
    return np.select(kinds, [2, 1, _ROUND_GAP, _ABSURD_GAP], np.inf)


def code_at_top(values: FloatArray) -> Code | None:
    """The largest of one sample's values, if it is a code that stands apart from the rest.

    The gap is set against the range of the next twenty distinct values. A repeated code needs less.
    """
    values = values[np.isfinite(values)]
    top = values.max(initial=0)
    if _gap_needed(top) == _ABSURD_GAP and values.max(initial=0, where=values < top) > top / 100:
        return None  # data in small units are spared the sort
    levels, counts = (each[::-1] for each in np.unique(values, return_counts=True))
    found = None
    for place, level in enumerate(levels[:_MOST_CODES]):
        if not may_be_code(level):
            break
        rest = levels[place + 1 : place + 1 + _NEIGHBOURS]
        if not rest.size:
            return found or (Code(top, np.nan) if has_code_digits(level) else None)
        spread = (rest[0] - rest[-1]) or abs(rest[0])
        if level - rest[0] > spread * _gap_needed(level) / min(counts[place], 3):
            found = Code(top, rest[0])
    return found
