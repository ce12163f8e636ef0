"""Numbers as text, for reprs and pictures alike."""

import math

import numpy as np


def figure(value: object, digits: int = 4) -> str:
    """A label or a number as a reader wants it: few digits, an exponent only when needed."""
    if not isinstance(value, float | np.floating):
        return str(value)
    value = float(value)
    if math.isnan(value):
        return "NaN"
    if 10**digits <= abs(value) < 1e7:
        return f"{value:.0f}"
    return f"{value:.{digits}g}"


def even(value: object) -> str:
    """A computed number. It keeps its trailing zeros, so that those in a column are alike."""
    if not isinstance(value, float | np.floating) or not 0 < abs(float(value)) < math.inf:
        return figure(value)
    return figure(value) if 1e4 <= abs(float(value)) < 1e7 else f"{value:#.4g}".removesuffix(".")


def literal(value: float) -> str:
    """For advice on what to type: the shortest text that means this very number."""
    return repr(float(value)).removesuffix(".0")
