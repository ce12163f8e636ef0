"""Hill's estimator for a Pareto tail that is cut off at an unknown end."""

import numpy as np

from tailkit.stats.arrays import FloatArray, Numbers
from tailkit.stats.estimators.declaration import Estimator, declare
from tailkit.stats.top import Top

_NEWTON_STEPS = 4  # the start is within 5% of the root


def _langevin(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """coth x - 1/x, and its slope. Near 0 both would cancel, and come from their series."""
    small, x2 = x < 0.01, x**2
    return (
        np.where(small, x / 3 * (1 - x2 / 15 + 2 * x2**2 / 315), 1 / np.tanh(x) - 1 / x),
        np.where(small, (1 - x2 / 5) / 3, 1 / x2 - np.sinh(x) ** -2.0),
    )


def truncated_hill(top: Top) -> FloatArray:
    """The root of H = gamma - T/(exp(T/gamma) - 1), which exists if H < T/2.

    With x = T/(2 gamma) the equation reads coth x - 1/x = 1 - 2H/T.
    """
    span = top.log_range
    target = 1 - 2 * top.moments(1)[0] / span
    target[~(target > 1e-12)] = np.nan
    x = target * (3 - target**2) / (1 - target**2)
    for _ in range(_NEWTON_STEPS):
        value, slope = _langevin(x)
        x -= (value - target) / slope
    return span / (2 * x)


def relative_variance(gamma: FloatArray, span: Numbers) -> FloatArray:
    """k var(gamma^)/gamma², which is 1/(1 - a ln²a/(1 - a)²) with a = exp(-T/gamma)."""
    x = span / (2 * gamma)
    return 1 / (x**2 * _langevin(x)[1])


def _given_range(span: Numbers) -> Estimator:
    return Estimator(
        "truncated_hill",
        "truncated Hill",
        "Beirlant, Fraga Alves and Gomes (2016), through the R package ReIns",
        truncated_hill,
        variance=lambda g: g**2 * relative_variance(g, span),
        least_k=3,
        undefined="The truncated Hill equation has no root where the k largest values crowd "
        "towards the largest, most often at a small k.",
        quantile_method="truncated",
        ends_beyond_data=True,
        truncated=True,
        family=_given_range,
    )


declare(_given_range(np.nan))
