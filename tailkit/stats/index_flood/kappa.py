"""The four-parameter kappa law, from which homogeneous regions are simulated."""

from typing import NamedTuple

import numpy as np

from tailkit.stats.arrays import FloatArray
from tailkit.stats.growth import growth

_LOGISTIC_H, _LARGEST_H, _LARGEST_K = -1.0, 4.0, 60.0
_NEARLY_ZERO = 1e-7
_RANKS = np.arange(1.0, 5)
_FROM_MEANS = np.array([[1, 0, 0, 0], [-1, 1, 0, 0], [1, -3, 2, 0], [-1, 6, -10, 5]])


class Kappa(NamedTuple):
    """In Hosking's notation: k > 0 bounds the upper tail."""

    xi: float
    alpha: float
    k: float
    h: float

    @classmethod
    def matching(cls, t: float, t3: float, t4: float) -> "Kappa":
        """With mean 1. Where no kappa law has so high a t4, the generalised logistic stands in."""
        from scipy.optimize import brentq

        def k_at(h: float) -> float:
            most = min(_LARGEST_K, -1 / h - 1e-6) if h < 0 else _LARGEST_K
            if _ratios(most, h)[0] >= t3:
                return most
            return float(brentq(lambda k: _ratios(k, h)[0] - t3, -1 + 1e-9, most))

        def excess(h: float) -> float:
            return float(_ratios(k_at(h), h)[1] - t4)

        h = _LOGISTIC_H if excess(_LOGISTIC_H) <= 0 else _LARGEST_H
        if excess(_LOGISTIC_H) > 0 > excess(_LARGEST_H):
            h = brentq(excess, _LOGISTIC_H, _LARGEST_H, xtol=1e-10)
        l1, l2 = _l_moments(k := k_at(h), h)[:2]
        return cls(float(1 - t * l1 / l2), float(t / l2), k, float(h))

    @property
    def t4(self) -> float:
        return float(_ratios(self.k, self.h)[1])

    def quantile(self, share: FloatArray) -> FloatArray:
        return self.xi - self.alpha * growth(self.k, np.log(-growth(self.h, np.log(share))))


def _ratios(k: float, h: float) -> FloatArray:
    moments = _l_moments(k, h)
    return np.asarray(moments[2:] / moments[1])


def _l_moments(k: float, h: float) -> FloatArray:
    """At xi = 0 and alpha = 1, where the mean of the largest of r values is (1 - g)/k."""
    from scipy.special import gamma, poch

    k, h = (_NEARLY_ZERO if abs(each) < _NEARLY_ZERO else each for each in (k, h))
    start = _RANKS / h if h > 0 else -k - _RANKS / h
    g = _RANKS * gamma(1 + k) / (abs(h) ** (1 + k) * poch(start, 1 + k))
    return np.asarray(([1, 0, 0, 0] - _FROM_MEANS @ g) / k)
