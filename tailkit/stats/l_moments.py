"""Sample L-moments, and the shapes of the flood laws that have a given L-skewness."""

from collections.abc import Callable
from functools import cache

import numpy as np

from tailkit.stats.arrays import FloatArray, Numbers, count_present
from tailkit.stats.growth import growth

Matched = tuple[FloatArray, FloatArray, FloatArray]
"""gamma, and the mean and second L-moment of the standard form with that gamma."""


def sample_l_moments(ascending: FloatArray, count: int = 4) -> FloatArray:
    """(count, ...): the unbiased l1, l2, … of samples along the last axis, whose NaNs come last.

    Beyond the mean they are sums of spacings, which a far origin cannot rob of their digits.
    """
    n = count_present(ascending).astype(float)
    spacings = np.diff(ascending)
    spacings[np.isnan(spacings)] = 0
    if n.size and n.min() == n.max():  # one table of weights serves all
        n = n.ravel()[:1]
    below = np.arange(1.0, ascending.shape[-1])
    above = n - below
    second = below * above / (n * (n - 1))
    weights = [above / n, second, second * (below - above) / (n - 2)]
    if count > 3:
        weights.append(second * (1 - 5 * (below - 1) * (above - 1) / ((n - 2) * (n - 3))))
    moments = np.array([(spacings * weight).sum(axis=-1) for weight in weights[:count]])
    moments[0] += ascending[..., :1].sum(axis=-1)  # a sample may be empty
    return moments


def match_logistic(t3: FloatArray) -> Matched:
    gamma = np.where(np.abs(t3) < 1 - 1e-9, t3, np.nan)
    l2 = 1 / np.sinc(gamma)
    return gamma, np.where(np.abs(gamma) < 1e-4, np.pi**2 / 6 * gamma, (l2 - 1) / gamma), l2


def match_normal(t3: FloatArray) -> Matched:
    from scipy.special import erf

    gamma = _inverse(_normal_skewness, 7.0, t3)
    size = np.maximum(np.abs(gamma), 1e-9)
    return gamma, growth(gamma, gamma / 2), np.exp(size**2 / 2) * erf(size / 2) / size


def match_pearson(t3: FloatArray) -> Matched:
    from scipy.special import poch

    gamma = _inverse(_pearson_skewness, 1000.0, t3)
    shape = 4 / np.maximum(np.abs(gamma), 1e-6) ** 2
    return gamma, np.zeros_like(gamma), poch(shape, 0.5) / np.sqrt(np.pi * shape)


def _normal_skewness(gamma: FloatArray) -> FloatArray:
    from scipy.special import erf, owens_t

    return np.asarray((1 - 12 * owens_t(gamma / np.sqrt(2), 3**-0.5)) / erf(gamma / 2))


def _pearson_skewness(gamma: FloatArray) -> FloatArray:
    from scipy.special import betainc

    return np.asarray(6 * betainc(4 / gamma**2, 8 / gamma**2, 1 / 3) - 3)


def _inverse(skewness: Callable[[FloatArray], FloatArray], most: float, t3: Numbers) -> FloatArray:
    """gamma to about 1e-7, from a table on scales that make it nearly straight. It is odd in t3."""
    found = np.interp(np.arctanh(np.abs(t3)), *_table(skewness, most), right=np.nan)
    return np.asarray(np.sign(t3) * np.sinh(found))


@cache
def _table(
    skewness: Callable[[FloatArray], FloatArray], most: float
) -> tuple[FloatArray, FloatArray]:
    steps = np.linspace(0, np.arcsinh(most), 5000)
    return np.append(0, np.arctanh(skewness(np.sinh(steps[1:])))), steps
