"""Weighted means of the standard GEV, with the weight u^a (-ln u)^b at the probability u.

These are the moments of Diebolt, Guillou, Naveau and Ribereau (2008), each divided by its total
weight, so that a mean of any GEV is loc + scale times the standard one.
"""

from collections.abc import Sequence
from math import factorial
from typing import NamedTuple

import numpy as np

from tailkit.stats.arrays import FloatArray
from tailkit.stats.growth import growth

_SERIES_BELOW = 0.05
_SERIES_POWERS = np.arange(2, 14)
_NODES = 20
_LOWEST_GAMMA = -5.0  # Below this the quadrature loses its accuracy.


class Weight(NamedTuple):
    a: int
    b: int

    @property
    def total(self) -> float:
        return float(factorial(self.b) / (self.a + 1) ** (self.b + 1))


def standard_means(weights: Sequence[Weight], gamma: FloatArray) -> FloatArray:
    """(members, weights): ((a + 1)^gamma G(b + 1 - gamma)/G(b + 1) - 1)/gamma, from eq. 2.4."""
    rates = {b: _log_gamma_rate(b + 1, gamma) for b in {weight.b for weight in weights}}
    return np.stack([growth(gamma, np.log(a + 1) + rates[b]) for a, b in weights], axis=-1)


def _log_gamma_rate(s: int, gamma: FloatArray) -> FloatArray:
    """(ln G(s - gamma) - ln G(s))/gamma, by its series where that would cancel."""
    from scipy.special import digamma, gammaln, zeta

    terms = np.r_[-digamma(s), zeta(_SERIES_POWERS, s) / _SERIES_POWERS]
    direct = (gammaln(s - gamma) - gammaln(s)) / gamma
    return np.where(np.abs(gamma) < _SERIES_BELOW, np.polyval(terms[::-1], gamma), direct)


def means_covariance(weights: Sequence[Weight], gamma: FloatArray) -> FloatArray:
    """n times the covariance of the sample's means: Theorem 2.1, for gamma < 1/2 + min b."""
    holds = (gamma >= _LOWEST_GAMMA) & (gamma < 0.5 + min(weight.b for weight in weights))
    gamma = np.where(holds, gamma, np.nan)
    half = np.array([[_half_covariance(i, j, gamma) for j in weights] for i in weights])
    return np.moveaxis(half + half.swapaxes(0, 1), -1, 0)


def _half_covariance(first: Weight, second: Weight, gamma: FloatArray) -> FloatArray:
    """The integral of (min(s, t) - st) w1(s) w2(t) dQ(s) dQ(t) over s < t.

    With ln t = r ln s, the integral over s is a gamma function, and that over r remains.
    """
    from scipy.special import gamma as gamma_function
    from scipy.special import roots_sh_legendre

    nodes, node_weights = roots_sh_legendre(_NODES)
    r, dr = nodes**4, 4 * nodes**3 * node_weights  # Smooths the power of r at 0.
    rate = first.a + 1 + second.a * r
    power = first.b + second.b - 2 * gamma[:, None]
    integrand = np.exp((second.b - 1 - gamma[:, None]) * np.log(r) - power * np.log(rate))
    integrand *= growth(-power, np.log1p(r / rate))
    integral = gamma_function(power[:, 0] + 1) * (integrand * dr).sum(axis=-1)
    return np.asarray(integral / (first.total * second.total))
