"""Levels, probabilities and the end of a truncated Pareto tail, with their intervals.

Beyond u, P(X > x | X > u) = 1 - (1 - (x/u)^(-1/gamma))/kept, where `kept` is the share of the
Pareto tail that lies short of the end. The largest of k values leaves about 1/(k+1) of that share
above it, which gives the estimate; the law of what it leaves, Beta(1, k), gives the bounds.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import FloatArray, Numbers
from tailkit.stats.estimators import Estimator
from tailkit.stats.estimators.truncated import relative_variance
from tailkit.stats.top import Top

Bounds = tuple[FloatArray, FloatArray]

# Directions over half a sphere, 22.5° apart: the errors of 1/gamma, of X(1) and of the threshold.
_DIRECTIONS = [
    (np.cos(height) * np.cos(turn), np.cos(height) * np.sin(turn), np.sin(height))
    for height in np.arange(4) * np.pi / 8
    for turn in np.arange(16) * np.pi / 8
] + [(0.0, 0.0, 1.0)]


def _kept(alpha: Numbers, span: FloatArray, below_largest: Numbers) -> FloatArray:
    return np.minimum(-np.expm1(-alpha * span) / below_largest, 1)


def _log_level(alpha: Numbers, kept: FloatArray, log_c: Numbers) -> FloatArray:
    """ln(x/u) for the x that an exceedance of u passes with probability 1/c."""
    return -np.log(1 - kept + kept * np.exp(-log_c)) / alpha


def _passing(alpha: Numbers, kept: FloatArray, log_level: FloatArray) -> FloatArray:
    return np.maximum((np.exp(-alpha * log_level) - (1 - kept)) / kept, 0)


@dataclass(frozen=True)
class TruncatedPareto:
    base: FloatArray
    gamma: FloatArray
    kept: FloatArray
    lift: FloatArray
    """ln((k+1)/(n+1)) - ln(k/n): the published formulas take the former."""

    def level(self, log_c: Numbers) -> FloatArray:
        return self.base * np.exp(_log_level(1 / self.gamma, self.kept, log_c + self.lift))

    def log_c(self, level: Numbers) -> FloatArray:
        passing = _passing(1 / self.gamma, self.kept, np.log(level / self.base))
        return -np.log(passing) - self.lift

    @property
    def ingredients(self) -> dict[str, FloatArray]:
        return {"lift": self.lift, "base": self.base}


def truncated(top: Top, estimator: Estimator, gamma: FloatArray) -> TruncatedPareto:
    """Beirlant, Fraga Alves and Gomes (2016), as ReIns' trQuant and trEndpoint."""
    kept = _kept(1 / gamma, top.log_range, top.k / (top.k + 1))
    lift = np.log1p(1 / top.k) - np.log1p(1 / top.ranked.n)
    return TruncatedPareto(top.threshold, gamma, kept, lift)


def _extremes(
    answer: Callable[[FloatArray, FloatArray, FloatArray], FloatArray],
    z: Numbers,
    k: FloatArray,
    gamma: FloatArray,
    span: FloatArray,
) -> Bounds:
    """The least and greatest of answer(1/gamma, kept, error of ln c) over errors of size z.

    On a linear answer that is the delta method. Here X(1) has a skewed law, and `kept` stops at 1.
    """
    from scipy.special import ndtr

    spread = z * np.sqrt(relative_variance(gamma, span) / k)
    lower = upper = np.array(np.nan)
    for of_index, of_largest, of_threshold in _DIRECTIONS:
        alpha = (1 + of_index * spread) / gamma
        kept = _kept(alpha, span, ndtr(of_largest * z) ** (1 / k))
        shift = of_threshold * z / np.sqrt(k)
        lower = np.fmin(lower, answer(alpha, kept, -shift))
        upper = np.fmax(upper, answer(alpha, kept, shift))
    return lower, upper


def _ordered(one: FloatArray, other: FloatArray, value: FloatArray) -> Bounds:
    return np.minimum(np.minimum(one, other), value), np.maximum(np.maximum(one, other), value)


def level_bounds(
    z: Numbers,
    value: FloatArray,
    *,
    k: FloatArray,
    gamma: FloatArray,
    log_range: FloatArray,
    log_c: FloatArray,
    lift: FloatArray,
    base: FloatArray,
    anchor: FloatArray,
) -> Bounds:
    def log_level(alpha: FloatArray, kept: FloatArray, error: FloatArray) -> FloatArray:
        return _log_level(alpha, kept, log_c + lift + error)

    logs = _extremes(log_level, z, k, gamma, log_range)
    near, far = (anchor + np.sign(value - anchor) * base * np.exp(log) for log in logs)
    return _ordered(near, far, value)


def probability_bounds(
    z: Numbers,
    value: FloatArray,
    *,
    k: FloatArray,
    gamma: FloatArray,
    log_range: FloatArray,
    level: FloatArray,
    share: FloatArray,
    lift: FloatArray,
    base: FloatArray,
    **unused: FloatArray,
) -> Bounds:
    def probability(alpha: FloatArray, kept: FloatArray, error: FloatArray) -> FloatArray:
        return share * np.exp(lift + error) * _passing(alpha, kept, np.log(level / base))

    lower, upper = _extremes(probability, z, k, gamma, log_range)
    return np.minimum(lower, value), np.clip(upper, value, 1)


def endpoint_bounds(
    z: Numbers,
    value: FloatArray,
    *,
    k: FloatArray,
    gamma: FloatArray,
    log_range: FloatArray,
    base: FloatArray,
    anchor: FloatArray,
    **unused: FloatArray,
) -> Bounds:
    """From X(1), short of which the end cannot lie, so that all the doubt goes to the far side."""
    from scipy.special import ndtr

    kept = _kept(1 / gamma, log_range, (2 * ndtr(-z)) ** (1 / k))
    reach = _log_level(1 / gamma, kept, np.inf) - log_range
    largest = base * np.exp(log_range)
    far = anchor + np.sign(value - anchor) * largest * np.expm1(reach)
    return _ordered(anchor, far, value)
