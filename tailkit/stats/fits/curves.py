"""The standard forms of the families: a level z, at loc 0 and scale 1, against its variate y.

The flood laws use the variate of the GEV, y = -ln(-ln F), so that periods, risks and draws are
the same for all. In each of them a larger gamma lengthens the upper tail.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import FloatArray, Numbers
from tailkit.stats.growth import growth, inverse_growth

Formula = Callable[[Numbers, Numbers], FloatArray]
"""Of gamma, and of y or z."""

_LOG_ROOT_2_PI = 0.5 * float(np.log(2 * np.pi))
_CUBE_ROOT_BELOW = 5e-3  # With less skew the incomplete gamma function is the less accurate.
_NORMAL_BELOW = 2e-5
_NODES = 6000


@dataclass(frozen=True)
class StandardForm:
    level: Formula
    variate: Formula
    """Infinite beyond either end of the support."""
    log_density: Formula | None = None
    """Of z. None where `likelihood` gives it, with its derivatives."""


def _bent(
    score: Callable[[Numbers], FloatArray],
    variate: Callable[[FloatArray], FloatArray],
    log_density: Callable[[FloatArray], FloatArray],
) -> StandardForm:
    """z = (exp(gamma s) - 1)/gamma, where the score s has a law without parameters."""

    def bent_log_density(gamma: Numbers, z: Numbers) -> FloatArray:
        s = inverse_growth(gamma, z)
        return np.where(np.isinf(s), -np.inf, log_density(s) - gamma * s)

    return StandardForm(
        lambda gamma, y: growth(gamma, score(y)),
        lambda gamma, z: variate(inverse_growth(gamma, z)),
        bent_log_density,
    )


def _logistic_score(y: Numbers) -> FloatArray:
    return np.asarray(-np.log(np.expm1(np.exp(-y))))


def _normal_score(y: Numbers) -> FloatArray:
    from scipy.special import ndtri_exp

    return np.asarray(ndtri_exp(-np.exp(-y)))


def _normal_variate(s: FloatArray) -> FloatArray:
    from scipy.special import log_ndtr

    return np.asarray(-np.log(np.abs(log_ndtr(s))))


def _pearson_level(skew: Numbers, y: Numbers) -> FloatArray:
    from scipy.special import gammainccinv, gammaincinv

    if np.ndim(skew) == 0 and np.size(y) > 2 * _NODES and np.isfinite(y).all():
        # For a simulation's draws: a table is good to 1e-5, and the inverse is slow.
        nodes = np.linspace(np.min(y), np.max(y), _NODES)
        return np.asarray(np.interp(y, nodes, _pearson_level(skew, nodes)))
    g, variate = np.broadcast_arrays(np.asarray(skew, float), np.asarray(y, float))
    z, is_low = np.full(g.shape, np.nan), variate < 0
    nearer_tail = np.where(is_low, np.exp(-np.exp(-variate)), -np.expm1(-np.exp(-variate)))
    towards_it = np.where(is_low, -g, g)
    for side, inverse in (towards_it, gammainccinv), (-towards_it, gammaincinv):
        own = side >= _CUBE_ROOT_BELOW
        shape = 4 / g[own] ** 2
        z[own] = (inverse(shape, nearer_tail[own]) - shape) * g[own] / 2
    own = np.abs(g) < _CUBE_ROOT_BELOW  # Wilson and Hilferty's cube root is nearly normal.
    w = _normal_score(variate[own]) / 6 - g[own] / 36
    z[own] = np.where(np.isinf(w), w, 2 * w * (3 + g[own] * w * (3 + g[own] * w)))
    return z


def _pearson_variate(skew: Numbers, z: Numbers) -> FloatArray:
    from scipy.special import gammainc, gammaincc

    slight = np.abs(skew) < _CUBE_ROOT_BELOW
    shape = 4 / np.where(slight, 1.0, skew) ** 2
    t = shape * np.maximum(1 + skew * z / 2, 0)
    left, right = gammainc(shape, t), gammaincc(shape, t)
    below, beyond = np.where(skew > 0, left, right), np.where(skew > 0, right, left)
    y = -np.log(np.abs(np.where(beyond < 0.5, np.log1p(-beyond), np.log(below))))
    if not np.any(slight):
        return np.asarray(y)
    s = 6 * growth(skew, inverse_growth(skew, z / 2) / 3) + skew / 6
    return np.where(slight, _normal_variate(s), y)


def _pearson_log_density(skew: Numbers, z: Numbers) -> FloatArray:
    from scipy.special import gammaln

    shape = 4 / np.square(skew)
    t = shape * (1 + skew * z / 2)
    density = (shape - 1) * np.log(t) - t + (np.log(shape) / 2 - gammaln(shape))
    normal = -np.square(z) / 2 - _LOG_ROOT_2_PI
    return np.where(np.abs(skew) < _NORMAL_BELOW, normal, np.where(t <= 0, -np.inf, density))


EXTREME_VALUE = StandardForm(growth, inverse_growth)
LOGISTIC = _bent(
    _logistic_score,
    lambda s: -np.log(np.logaddexp(0, -s)),
    lambda s: -np.abs(s) - 2 * np.log1p(np.exp(-np.abs(s))),
)
NORMAL = _bent(_normal_score, _normal_variate, lambda s: -(s**2) / 2 - _LOG_ROOT_2_PI)
PEARSON = StandardForm(_pearson_level, _pearson_variate, _pearson_log_density)
"""With mean 0, standard deviation 1 and the skew gamma."""


@dataclass(frozen=True)
class Link:
    """The scale on which a family has a location and a scale."""

    to_linear: Callable[[Numbers], Numbers]
    from_linear: Callable[[Numbers], Numbers]
    log_slope: Callable[[Numbers], Numbers]
    """ln of the derivative of `to_linear`."""
    in_unit: Callable[[FloatArray, FloatArray, float], tuple[FloatArray, FloatArray]]
    """loc and scale, once the data are divided by a unit."""


def _decimal_logarithm(sign: int) -> Link:
    """For data that were multiplied by `sign`. Levels on the wrong side of 0 go to infinity."""
    return Link(
        lambda x: sign * np.log10(np.maximum(sign * x, 0)),
        lambda z: sign * np.power(10.0, sign * z),
        lambda x: -np.log(np.log(10) * np.abs(x)),
        lambda loc, scale, unit: (loc - sign * np.log10(unit), scale),
    )


IDENTITY = Link(lambda x: x, lambda z: z, lambda x: 0.0, lambda loc, scale, u: (loc / u, scale / u))
LOG10, NEGATED_LOG10 = _decimal_logarithm(1), _decimal_logarithm(-1)
