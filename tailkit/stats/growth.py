"""How a generalised Pareto tail grows with c, the factor by which the probability shrinks.

All are continuous through gamma = 0.
"""

import numpy as np

from tailkit.stats.arrays import FloatArray, Numbers


def growth(gamma: Numbers, log_c: Numbers) -> FloatArray:
    """h = (c^gamma - 1)/gamma, which is ln c at gamma = 0."""
    h = np.asarray(gamma * log_c, dtype=float)
    np.expm1(h, out=h)
    h /= gamma
    if (is_zero := np.equal(gamma, 0)).any():
        np.copyto(h, log_c, where=is_zero)
    return h


def growth_slope(gamma: Numbers, log_c: Numbers) -> FloatArray:
    """q = dh/dgamma, the integral of s^(gamma - 1) ln s from 1 to c."""
    x = np.asarray(gamma * log_c)
    series = 1 / 2 + x / 3 + x**2 / 8
    return log_c**2 * np.where(np.abs(x) < 1e-4, series, (x * np.exp(x) - np.expm1(x)) / x**2)


def inverse_growth(gamma: Numbers, h: Numbers) -> FloatArray:
    """ln c given h. Infinite where h lies beyond the end of a bounded tail."""
    return np.where(np.equal(gamma, 0), h, np.log1p(np.maximum(gamma * h, -1)) / gamma)
