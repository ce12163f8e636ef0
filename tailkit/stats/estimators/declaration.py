"""What is declared of an estimator, and the table of all of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray, Numbers
from tailkit.stats.ranked import Ranked
from tailkit.stats.top import Top


class Covariance(NamedTuple):
    """k times the covariances of (a^/a, gamma^, X(k+1)/a), as in Sousa (2014), eq. 3.13.

    a is the scale of the excesses.
    """

    scale: Numbers
    scale_index: Numbers
    scale_threshold: Numbers
    index_threshold: Numbers = 0.0
    threshold: Numbers = 1.0


def pareto_scale(top: Top, gamma: FloatArray) -> FloatArray:
    """X(k+1) M1: Sousa (2014), eq. 3.12."""
    scale = top.moments(1)[0]
    scale *= top.threshold
    return scale


def pareto_covariance(gamma: FloatArray) -> Covariance:
    """For `pareto_scale` beside any regular estimator of a positive index.

    Hill's is efficient on Pareto data, so its covariance with each of them is its own variance.
    """
    return Covariance(scale=1 + gamma**2, scale_index=gamma, scale_threshold=gamma)


@dataclass(frozen=True, eq=False)
class Estimator:
    """All that intervals, corrections, quantiles, rules for k and menus know of an estimator."""

    name: str
    label: str
    citation: str
    kernel: Callable[[Top], FloatArray]
    variance: Callable[[FloatArray], FloatArray]
    """k times the asymptotic variance, given gamma."""
    bias: Callable[[FloatArray, FloatArray], FloatArray] | None = None
    """The factor b in the bias gamma b beta (n/k)^rho, given gamma and rho."""
    valid: Callable[[FloatArray], Any] = lambda gamma: gamma > 0
    valid_text: str = "γ > 0"
    general: bool = False
    """Whether it estimates an index of any sign."""
    logarithms: bool = True
    """Whether it needs a positive threshold."""
    least_k: int = 1
    costly: bool = False
    """Whether each k costs O(k), so that a long default path is thinned."""
    undefined: str = ""
    """A reason of its own why an estimate can be NaN."""
    refuses: Callable[[Ranked], IntArray] | None = None
    """The status of samples that only this estimator cannot take."""
    ends_beyond_data: bool = False
    """Whether its endpoint always exceeds X(1), from which the interval is then measured."""
    quantile_method: str = "weissman"
    scale: Callable[[Top, FloatArray], FloatArray] = pareto_scale
    covariance: Callable[[FloatArray], Covariance] = pareto_covariance
    spacing_covariance: Callable[[FloatArray, float], Numbers] | None = None
    """k cov(gamma^, ln X(theta k) - ln X(k+1)) / gamma², given gamma and -ln theta.

    If gamma^ acts as the mean of w(i/k) U_i, this is the integral of w(u)/u from theta to 1.
    """
    censoring: Literal["any", "random"] | None = None
    """The censoring under which it may be divided by the uncensored share: any, fixed limits
    included, or only by a random variable with a tail of the same kind."""
    truncated: bool = False
    """Whether it assumes a heavy tail with an end. Its `family` then runs over ln(X(1)/X(k+1))."""
    option: str | None = None
    family: Callable[[Any], "Estimator"] | None = None
    """For an estimator with an `option`: its declaration at a value of that option."""

    def tuned(
        self,
        option: Numbers | None = None,
        uncensored: Numbers | None = None,
        share_variance: Numbers = 1.0,
        log_range: Numbers | None = None,
        **unused: Any,
    ) -> "Estimator":
        """The declaration that holds given a path's ingredients."""
        option = log_range if self.truncated else option
        tuned = self if self.family is None else self.family(option)
        return tuned if uncensored is None else _censored(tuned, uncensored, share_variance)

    def variance_where_valid(self, gamma: FloatArray) -> FloatArray:
        return np.where(self.valid(gamma), self.variance(gamma), np.nan)

    def __reduce__(self) -> tuple[Any, ...]:
        return _by_name, (self.name,)


def _censored(plain: Estimator, d: Numbers, share_variance: Numbers) -> Estimator:
    """The recorded values have the index gamma d, and a scale d times the true one.

    d, the uncensored share of the k largest, is binomial and independent of their sizes.
    """
    odds = (1 - d) / d

    def covariance(gamma: FloatArray) -> Covariance:
        recorded = plain.covariance(gamma * d)
        return Covariance(
            scale=recorded.scale + gamma**2 * (share_variance - d**2) + odds,
            scale_index=recorded.scale_index / d + gamma * odds,
            scale_threshold=gamma * share_variance,
            threshold=share_variance,
        )

    return replace(
        plain,
        variance=lambda gamma: plain.variance(gamma * d) / d**2 + gamma**2 * odds,
        valid=lambda gamma: plain.valid(gamma * d),
        scale=lambda top, gamma: plain.scale(top, gamma * d) / d,
        covariance=covariance,
        family=None,
    )


ESTIMATORS: dict[str, Estimator] = {}


def declare(estimator: Estimator) -> Estimator:
    ESTIMATORS[estimator.name] = estimator
    return estimator


def _by_name(name: str) -> Estimator:
    return ESTIMATORS[name]
