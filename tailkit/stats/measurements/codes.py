"""Numbers that stand for a missing value."""

from typing import NamedTuple

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray

_NINES = [10 - 10.0**-digits for digits in range(1, 7)]
_LIMITS_OF_INTEGERS = [3.2766, 3.2767, 3.2768, 6.5535, 2.147483647, 4.294967295]
_DIGITS = np.array([*_NINES, *_LIMITS_OF_INTEGERS, 7.777, 8.888, 9.9925])
"""At any power of ten, since a file's values are often scaled after the code was written."""
_SINGLE_PRECISION = 1.5e-7
_LEAST, _HUGE = 9.89, 1e15
_ABSURD_GAP = 1e8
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
    return np.asarray((values > 0) & (has_code_digits(values) | (values >= _HUGE)))


def code_at_top(values: FloatArray) -> Code | None:
    """The largest of one sample's values, if it is a code that stands apart from the rest.

    The gap must exceed the range of the next twenty distinct values. Less will do for a repeated
    code, and more is asked of 99, which is often real. Among huge numbers, such as 1e20 or a fill
    that was converted to other units, it is the gap alone that tells.
    """
    levels, counts = (a[::-1] for a in np.unique(values[np.isfinite(values)], return_counts=True))
    found = None
    for place, level in enumerate(levels[:_MOST_CODES]):
        if not may_be_code(level):
            break
        rest = levels[place + 1 : place + 1 + _NEIGHBOURS]
        if not rest.size:
            return found or (Code(levels[0], np.nan) if has_code_digits(level) else None)
        if not has_code_digits(level):
            spreads = _ABSURD_GAP
        else:
            spreads = (2 if f"{level:.6e}".startswith("9.90") else 1) / min(counts[place], 3)
        if level - rest[0] > spreads * ((rest[0] - rest[-1]) or abs(rest[0])):
            found = Code(levels[0], rest[0])
    return found
