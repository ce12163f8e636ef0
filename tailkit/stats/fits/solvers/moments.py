"""Fits by probability-weighted moments, plain and generalised. r is 1, with no covariates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.fits.families import GEV, GPD
from tailkit.stats.fits.problem import GAMMA, LOG_SCALE, Fitted, Layout, Problem
from tailkit.stats.fits.search.standardise import order_statistic
from tailkit.stats.fits.solvers.declaration import Solver, declare
from tailkit.stats.fits.solvers.direct import assemble, screen
from tailkit.stats.fits.solvers.gev_means import Weight, means_covariance, standard_means
from tailkit.stats.growth import growth, growth_slope

_LN_2, _LN_3_HALVES = float(np.log(2)), float(np.log(1.5))
_MARGIN = 1e-9  # Ties put the root on its limit, where the scale is 0, up to rounding.
_SIZE = Layout().size
_NEWTON_STEPS = 60
_DIFFERENCE_STEP = 1e-5


@dataclass(frozen=True)
class _Method:
    weights: tuple[Weight, Weight, Weight]
    """In the order of their means."""
    share: Callable[[Weight, FloatArray, FloatArray], FloatArray]
    """The share of a weight that falls on the i smallest of n values."""
    log_ratio: Callable[[FloatArray], tuple[FloatArray, FloatArray]]
    """ln of the upper gap between the means over the lower, and its slope, given gamma."""

    @property
    def limit(self) -> float:
        """The gamma from which the means are infinite."""
        return 1.0 + min(weight.b for weight in self.weights)


def _unbiased_share(weight: Weight, i: FloatArray, n: FloatArray) -> FloatArray:
    """The chance that a + 1 values drawn without replacement are all among the i smallest."""
    return np.asarray(np.prod([(i - j) / (n - j) for j in range(weight.a + 1)], axis=0))


def _integrated_share(weight: Weight, i: FloatArray, n: FloatArray) -> FloatArray:
    from scipy.special import gammaincc

    return np.asarray(gammaincc(weight.b + 1, (weight.a + 1) * np.log(n / i)))


def _log_growth(gamma: FloatArray, log_c: float) -> tuple[FloatArray, FloatArray]:
    h = growth(gamma, log_c)
    return np.log(h), growth_slope(gamma, log_c) / h


def _plain_log_ratio(gamma: FloatArray) -> tuple[FloatArray, FloatArray]:
    """(3^gamma - 2^gamma)/(2^gamma - 1)."""
    upper, upper_slope = _log_growth(gamma, _LN_3_HALVES)
    lower, lower_slope = _log_growth(gamma, _LN_2)
    return gamma * _LN_2 + upper - lower, _LN_2 + upper_slope - lower_slope


def _generalised_log_ratio(gamma: FloatArray) -> tuple[FloatArray, FloatArray]:
    """2 (1.5^gamma - 1)/gamma."""
    value, slope = _log_growth(gamma, _LN_3_HALVES)
    return _LN_2 + value, slope


_PLAIN = _Method((Weight(0, 0), Weight(1, 0), Weight(2, 0)), _unbiased_share, _plain_log_ratio)
_GENERALISED = _Method(
    (Weight(1, 2), Weight(1, 1), Weight(2, 1)), _integrated_share, _generalised_log_ratio
)


def _fit_gev(problem: Problem, method: _Method) -> Fitted:
    ascending, n, status = sorted_values(problem)
    # About the median, neither a far origin nor one huge maximum costs the others their digits.
    median = order_statistic(ascending, n, 0.5)
    weights = method.weights[: 3 if problem.gamma is None else 2]
    means = _sample_means(ascending - median[:, None], n, weights, method.share)
    gaps = np.diff(means)
    if problem.gamma is None:
        gamma = _solve_shape(np.log(gaps[:, 1] / gaps[:, 0]), method)
    else:
        gamma = np.full(n.shape, float(problem.gamma))
    gamma = np.where(gamma < method.limit - _MARGIN, gamma, np.nan)
    standard = standard_means(weights, gamma)
    scale = gaps[:, 0] / (standard[:, 1] - standard[:, 0])
    loc = median + (means[:, 0] - scale * standard[:, 0])
    covariance = _gev_covariance(weights, gamma) / n[:, None, None]
    return assemble(problem, loc, scale, gamma, covariance, status)


def match_gev(t3: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The gamma with this L-skewness, and the standard GEV's mean and second L-moment there."""
    gamma = _solve_shape(np.log((1 + t3) / 2), _PLAIN)
    mean, of_larger = standard_means(_PLAIN.weights[:2], gamma).T
    return gamma, mean, of_larger - mean


def _solve_shape(log_ratio: FloatArray, method: _Method) -> FloatArray:
    """Newton's method. The equations rise and never change curvature, so it cannot cycle."""
    gamma = np.where(np.isfinite(log_ratio), 0.0, np.nan)
    active = np.flatnonzero(np.isfinite(log_ratio))
    for _ in range(_NEWTON_STEPS):
        value, slope = method.log_ratio(gamma[active])
        step = (log_ratio[active] - value) / slope
        gamma[active] += step
        active = active[np.abs(step) > 1e-9 * (1 + np.abs(gamma[active]))]
        if not active.size:
            break
    gamma[active] = np.nan
    return gamma


def _gev_covariance(weights: tuple[Weight, ...], gamma: FloatArray) -> FloatArray:
    """n times the covariance at scale 1, by the delta method. Two weights mean a fixed gamma."""
    free = len(weights)
    of_means = means_covariance(weights, gamma)
    holds = np.isfinite(of_means).all(axis=(1, 2))
    below, at, above = (
        standard_means(weights, gamma[holds] + step)
        for step in (-_DIFFERENCE_STEP, 0, _DIFFERENCE_STEP)
    )
    columns = [np.ones_like(at), at, (above - below) / (2 * _DIFFERENCE_STEP)]
    inverse = np.linalg.inv(np.stack(columns[:free], axis=-1))
    covariance = np.zeros((gamma.size, _SIZE, _SIZE))
    covariance[holds, :free, :free] = inverse @ of_means[holds] @ inverse.swapaxes(1, 2)
    covariance[~holds] = np.nan
    return covariance


def _fit_gpd(problem: Problem) -> Fitted:
    """The mean excess is scale/(1 - gamma), and 2 - gamma times the second L-moment."""
    ascending, n, status = sorted_values(problem)
    mean, mean_of_larger = _sample_means(ascending, n, _PLAIN.weights[:2], _unbiased_share).T
    covariance = np.zeros((n.size, _SIZE, _SIZE))
    if problem.gamma is None:
        g = 2 - mean / (mean_of_larger - mean)
        divisor = n * (1 - 2 * g) * (3 - 2 * g)
        covariance[:, LOG_SCALE, LOG_SCALE] = (7 - 18 * g + 11 * g**2 - 2 * g**3) / divisor
        covariance[:, GAMMA, GAMMA] = (1 - g) * (2 - g) ** 2 * (1 - g + 2 * g**2) / divisor
        covariance[:, LOG_SCALE, GAMMA] = (g - 2) * (2 - 6 * g + 7 * g**2 - 2 * g**3) / divisor
        covariance[:, GAMMA, LOG_SCALE] = covariance[:, LOG_SCALE, GAMMA]
    else:
        g = np.full(n.shape, float(problem.gamma))
        covariance[:, LOG_SCALE, LOG_SCALE] = 1 / (n * (1 - 2 * g))
    covariance[g >= 0.5] = np.nan
    gamma = np.where(g < 1 - _MARGIN, g, np.nan)
    return assemble(problem, np.zeros(n.shape), (1 - gamma) * mean, gamma, covariance, status)


def sorted_values(problem: Problem) -> tuple[FloatArray, IntArray, IntArray]:
    ascending = np.sort(problem.values[..., 0], axis=-1)
    n = np.count_nonzero(~np.isnan(ascending), axis=-1)
    least, most = (order_statistic(ascending, n, share) for share in (0, 1))
    return ascending, n, screen(n, least, most, fewest=int(problem.free.sum()) + 1)


def _sample_means(
    ascending: FloatArray,
    n: IntArray,
    weights: tuple[Weight, ...],
    share: Callable[[Weight, FloatArray, FloatArray], FloatArray],
) -> FloatArray:
    """(members, weights). Members of one length share a table of weights."""
    lengths, table_row = np.unique(n, return_inverse=True)
    size = lengths[:, None].astype(float)
    i = np.minimum(np.arange(ascending.shape[-1] + 1.0), size)
    filled = np.where(np.isnan(ascending), 0, ascending)
    tables = (np.diff(share(weight, i, size)) for weight in weights)
    return np.stack([(filled * table[table_row]).sum(axis=-1) for table in tables], axis=-1)


PWM = declare(
    Solver(
        "pwm",
        {GEV.name: partial(_fit_gev, method=_PLAIN), GPD.name: _fit_gpd},
        intervals=("pivot", "delta", "bootstrap"),
        fixed_gamma=(-1, 1),
    )
)
"""Matches the sample's L-moments. Its gamma is below 1, and the covariance holds below 1/2."""
GPWM = declare(
    Solver(
        "gpwm",
        {GEV.name: partial(_fit_gev, method=_GENERALISED)},
        intervals=("pivot", "delta", "bootstrap"),
        fixed_gamma=None,
    )
)
"""Diebolt, Guillou, Naveau and Ribereau (2008), section 3: the limits are 2 and 3/2."""
