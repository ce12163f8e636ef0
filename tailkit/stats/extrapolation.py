"""The ways to carry a tail beyond its threshold, each with the variance of doing so.

A level is a function of `log_c`: with c = k/(np), how much rarer it is than the threshold.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tailkit.stats.arrays import FloatArray, Numbers
from tailkit.stats.estimators import Estimator
from tailkit.stats.estimators.general import pickands_points
from tailkit.stats.growth import growth, inverse_growth
from tailkit.stats.index import second_order_term
from tailkit.stats.second_order import SecondOrder
from tailkit.stats.top import Top
from tailkit.stats.truncation import TruncatedPareto, truncated

_NEWTON_STEPS = 50


@dataclass(frozen=True)
class GeneralisedPareto:
    """base + scale (c^gamma - 1)/gamma."""

    base: FloatArray
    scale: FloatArray
    gamma: FloatArray

    def level(self, log_c: Numbers) -> FloatArray:
        level = growth(self.gamma, log_c)
        level *= self.scale
        level += self.base
        return level

    def log_c(self, level: Numbers) -> FloatArray:
        return inverse_growth(self.gamma, (level - self.base) / self.scale)


@dataclass(frozen=True)
class PowerLaw:
    """base c^gamma, times a second-order factor in D = bend (c^rho - 1)/rho, given a `bend`."""

    base: FloatArray
    gamma: FloatArray
    bend: FloatArray | None = None
    rho: Numbers = -1.0
    exponential: bool = False
    """Whether the factor is exp(D) or 1 + D."""

    def level(self, log_c: Numbers) -> FloatArray:
        level = self.base * np.exp(self.gamma * log_c)
        if self.bend is None:
            return level
        d = self.bend * growth(self.rho, log_c)
        return level * (np.exp(d) if self.exponential else 1 + d)

    def log_c(self, level: Numbers) -> FloatArray:
        target = np.log(level) - np.log(self.base)
        log_c = target / self.gamma
        if self.bend is None:
            return log_c
        log_c = np.zeros_like(log_c)  # from the threshold, Newton's steps stay where 1 + D > 0
        for _ in range(_NEWTON_STEPS):
            d, slope = self.bend * growth(self.rho, log_c), self.bend * np.exp(self.rho * log_c)
            if not self.exponential:
                d, slope = np.log1p(d), slope / (1 + d)
            step = (target - self.gamma * log_c - d) / (self.gamma + slope)
            log_c = log_c + step
            unsettled = np.abs(step) > 1e-12 * (1 + np.abs(log_c))
            if not unsettled.any():
                break
        return np.where(unsettled, np.nan, log_c)


Curve = GeneralisedPareto | PowerLaw | TruncatedPareto


def peaks_over_threshold(top: Top, estimator: Estimator, gamma: FloatArray) -> Curve:
    """Sousa (2014), eq. 3.12, with the estimator's own scale."""
    return GeneralisedPareto(top.threshold, estimator.scale(top, gamma), gamma)


def dekkers(top: Top, estimator: Estimator, gamma: FloatArray) -> Curve:
    """Dekkers and de Haan (1989), as in Tiago de Oliveira (1997), section 5, with m = ⌊k/4⌋."""
    m, upper = top.k // 4, pickands_points(top)[0]
    scale = (upper - top.order_statistic(2 * m)) / growth(-gamma, math.log(2))
    back = np.log(m / top.k)  # the same curve, measured from rank k
    base = GeneralisedPareto(upper, scale, gamma).level(back)
    return GeneralisedPareto(base, scale * np.exp(gamma * back), gamma)


def weissman(top: Top, estimator: Estimator, gamma: FloatArray) -> PowerLaw:
    """Weissman (1978), as Caeiro and Gomes (2007), eq. 1.7."""
    if estimator.general:  # which alone may have no power law to follow
        gamma = np.where((gamma > 0) & (top.threshold > 0), gamma, np.nan)
    return PowerLaw(top.threshold, gamma)


def spacing(
    top: Top,
    estimator: Estimator,
    gamma: FloatArray,
    fit: SecondOrder | None = None,
    theta: float = 0.5,
) -> Curve:
    """Caeiro and Gomes (2007), eqs. 1.15 and, given `fit`, 1.16 and 1.17."""
    gamma, span = weissman(top, estimator, gamma).gamma, -math.log(theta)
    inner = top.order_statistic(np.floor(theta * top.k + 1e-9) + 1)
    base = (inner - top.threshold) / np.expm1(gamma * span)
    if fit is not None:
        ratio = np.expm1((gamma + fit.rho) * span) / np.expm1(gamma * span)
        base *= 1 - ratio * gamma * second_order_term(top, fit) / fit.rho
    return PowerLaw(np.where(np.isfinite(base), base, np.nan), gamma)


def reduced_bias(
    top: Top, estimator: Estimator, gamma: FloatArray, fit: SecondOrder, exponential: bool = False
) -> Curve:
    """Caeiro and Gomes (2008), eqs. 1.13 and 1.14."""
    bend = gamma * second_order_term(top, fit)
    return replace(weissman(top, estimator, gamma), bend=bend, rho=fit.rho, exponential=exponential)


def pot_variance(
    estimator: Estimator, gamma: FloatArray, h: FloatArray, q: FloatArray
) -> FloatArray:
    """k var(X(k+1) + a h(gamma)) / a², q being dh/dgamma.

    The full delta method on Sousa (2014), eq. 3.13; eq. 5.2 there keeps only the q² term.
    """
    cov = estimator.covariance(gamma)
    return (
        h**2 * cov.scale
        + q**2 * estimator.variance_where_valid(gamma)
        + cov.threshold
        + 2 * (h * q * cov.scale_index + h * cov.scale_threshold + q * cov.index_threshold)
    )


def weissman_variance(estimator: Estimator, gamma: FloatArray, log_c: FloatArray) -> FloatArray:
    """k var(ln X(k+1) + gamma ln c)."""
    cov, variance = estimator.covariance(gamma), estimator.variance_where_valid(gamma)
    return variance * log_c**2 + gamma**2 * cov.threshold + 2 * gamma * log_c * cov.index_threshold


def spacing_variance(
    estimator: Estimator, gamma: FloatArray, log_c: FloatArray, theta: float = 0.5
) -> FloatArray:
    """k var(ln Q). Caeiro and Gomes (2007), Remark 4.2, leave out the last term."""
    assert estimator.spacing_covariance is not None
    span = -math.log(theta)
    w = -1 / np.expm1(-gamma * span)
    lever = log_c - w * span
    return (
        gamma**2 * (1 + w**2 * (1 / theta - 1))
        + lever**2 * estimator.variance_where_valid(gamma)
        + 2 * gamma**2 * w * lever * estimator.spacing_covariance(gamma, span)
    )


@dataclass(frozen=True)
class Extrapolation:
    curve: Callable[..., Curve]
    """Given a Top, the estimator, gamma and, if `second_order`, the fit of rho and beta."""
    log_variance: Callable[[Estimator, FloatArray, FloatArray], FloatArray] | None = None
    """For a power law, k var(ln Q) given gamma and ln c. Other curves have `pot_variance`."""
    second_order: bool = False
    has_variance: Callable[[Estimator], bool] = lambda estimator: True
    censoring: bool = False
    """Whether it holds for censored values, with Kaplan and Meier's share in place of k/n."""
    correction: str | None = None
    """That of the index, as its authors use it."""
    truncated: bool = False
    """Whether it is for the estimators of a truncated tail, which take no other."""


def spacing_method(theta: float, *, corrected: bool) -> Extrapolation:
    return Extrapolation(
        partial(spacing, theta=theta),
        partial(spacing_variance, theta=theta),
        corrected,
        lambda estimator: estimator.spacing_covariance is not None,
        correction="linear" if corrected else None,
    )


def _reduced_bias_method(*, exponential: bool) -> Extrapolation:
    """The papers' variance presumes an index whose own bias can be removed."""
    curve = partial(reduced_bias, exponential=exponential)
    return Extrapolation(
        curve,
        weissman_variance,
        True,
        lambda estimator: estimator.bias is not None,
        correction="exp" if exponential else "linear",
    )


METHODS = {
    "pot": Extrapolation(peaks_over_threshold, censoring=True),
    "weissman": Extrapolation(weissman, weissman_variance, censoring=True),
    "spacing": spacing_method(0.5, corrected=True),
    "mvrb": _reduced_bias_method(exponential=False),
    "mvrb_exp": _reduced_bias_method(exponential=True),
    "dekkers": Extrapolation(dekkers, has_variance=lambda each: each.quantile_method == "dekkers"),
    "truncated": Extrapolation(truncated, truncated=True),
}
