"""The law's probabilities and levels, and the estimate of alpha.

Hurwitz's zeta underflows for a steep law, so everything is measured from its first term.
"""

import numpy as np

from tailkit.stats.arrays import FloatArray, Numbers

_DIRECT_TERMS = 10
_EULER_MACLAURIN = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600)
_DIFFERENCE_STEP = 1e-4
_MOST_STEPS = 60


def later_terms(alpha: Numbers, x: Numbers) -> FloatArray:
    """The sum of ((x + j)/x)^-alpha over j >= 1, for x > 0, to about ten digits."""
    alpha, x = np.broadcast_arrays(np.asarray(alpha, dtype=float), np.asarray(x, dtype=float))
    total = np.asarray(_far_terms(alpha, x))
    near = x < 4 * alpha + _DIRECT_TERMS
    if near.any():
        alpha, x = alpha[near], x[near]
        terms = np.exp(-alpha * np.log1p(np.arange(1, _DIRECT_TERMS + 1)[:, None] / x))
        total[near] = terms.sum(axis=0) + terms[-1] * _far_terms(alpha, x + _DIRECT_TERMS)
    return total


def _far_terms(alpha: FloatArray, x: FloatArray) -> FloatArray:
    total, factor, shrink = x / (alpha - 1) - 0.5, alpha / x, 1 / (x * x)
    for j, coefficient in enumerate(_EULER_MACLAURIN):
        total = total + coefficient * factor
        factor = factor * (alpha + 2 * j + 1) * (alpha + 2 * j + 2) * shrink
    return total


def log_probability(alpha: Numbers, least: Numbers, x: Numbers) -> FloatArray:
    """ln P(X = x)."""
    return -alpha * np.log1p((x - least) / least) - np.log1p(later_terms(alpha, least))


def log_survival(alpha: Numbers, least: Numbers, x: Numbers) -> FloatArray:
    """ln P(X > x) for a whole x >= least - 1, and smooth in between."""
    return log_probability(alpha, least, x + 1) + np.log1p(later_terms(alpha, x + 1))


def smooth_level(alpha: Numbers, least: Numbers, y: Numbers) -> FloatArray:
    """The real x with `log_survival` -y, by Newton's method in ln(x + 1)."""
    given = np.broadcast_arrays(alpha, least, y)
    alphas, leasts, ys = (each.ravel() for each in given)
    found = (leasts - 0.5) * np.exp(ys / (alphas - 1)) - 0.5
    active = np.flatnonzero(np.isfinite(found))
    for _ in range(_MOST_STEPS):
        if not active.size:
            break
        alpha, least, y, x = (each[active] for each in (alphas, leasts, ys, found))
        slope = alpha * (1 + later_terms(alpha + 1, x + 1)) / (1 + later_terms(alpha, x + 1))
        step = np.nan_to_num((log_survival(alpha, least, x) + y) / slope, posinf=0, neginf=0)
        found[active] = x + (x + 1) * np.expm1(step)
        active = active[np.abs(step) > 1e-7]  # what is left is about its square
    return np.asarray(found.reshape(given[0].shape))


def level(alpha: Numbers, least: Numbers, y: Numbers) -> FloatArray:
    """The least whole x that is exceeded with a probability of exp(-y) or less."""
    x = smooth_level(alpha, least, y)
    return np.asarray(np.ceil(x - np.minimum(1e-10 * (x + 1), 0.1)) + 0.0)


def mean_beyond(alpha: Numbers, least: Numbers, x: Numbers) -> FloatArray:
    """The mean of max(X - x, 0). If that is infinite, differences of this are still right."""
    first = np.floor(x) + 1
    terms = first * (1 + later_terms(alpha - 1, first)) - x * (1 + later_terms(alpha, first))
    return np.asarray(np.exp(log_probability(alpha, least, first)) * terms)


def at_signed_root(alpha: FloatArray, least: FloatArray, root: FloatArray) -> FloatArray:
    """Where the deviance of each value fitted is root², on the heavier side if root > 0."""
    (mean, variance), top = log_moments(alpha, least), np.log1p(later_terms(alpha, least))
    step = -root / (np.sqrt(variance) * (alpha - 1))  # in ln(alpha - 1), where the root is straight
    for _ in range(8):
        other = 1 + (alpha - 1) * np.exp(step)
        deviance = 2 * ((other - alpha) * mean + np.log1p(later_terms(other, least)) - top)
        step = step * np.where(deviance > 1e-13, np.abs(root) / np.sqrt(deviance), 1)
    return np.asarray(1 + (alpha - 1) * np.exp(step))


def log_moments(alpha: FloatArray, least: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean and variance of ln(X/least). The variance is one value's information on alpha."""
    step = _DIFFERENCE_STEP * (alpha - 1)
    below, at, above = np.log1p(later_terms(np.array([alpha - step, alpha, alpha + step]), least))
    return (below - above) / (2 * step), (below - 2 * at + above) / step**2


def most_likely(mean_log: FloatArray, least: FloatArray) -> FloatArray:
    """The alpha at which ln(X/least) has this mean. Newton's method, on logarithms of both."""
    alpha = 1 + 1 / (mean_log - np.log1p(-0.5 / least))
    active = np.flatnonzero(mean_log > 0)
    alpha[~(mean_log > 0)] = np.nan
    for _ in range(_MOST_STEPS):
        if not active.size:
            break
        mean, variance = log_moments(alpha[active], least[active])
        step = (np.log(mean / mean_log[active]) * mean / (variance * (alpha[active] - 1))).clip(
            -1, 1
        )
        alpha[active] = 1 + (alpha[active] - 1) * np.exp(step)
        active = active[np.abs(step) > 1e-4]  # what is left is about its square
    return alpha
