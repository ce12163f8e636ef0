"""Distances between the k largest values and an extreme value model fitted to them.

All are as in Neves and Fraga Alves (2008). The integrands are steps less a smooth curve, so every
integral is a finite sum.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from tailkit.stats.arrays import FloatArray, Numbers, accumulate, log_ranks, previous, ranks
from tailkit.stats.estimators.general import moment
from tailkit.stats.estimators.heavy import hill
from tailkit.stats.estimators.likelihood import GPD_ML
from tailkit.stats.growth import growth, inverse_growth
from tailkit.stats.hypotheses.declaration import TIE, TailTest, declare, sum_to_each_k
from tailkit.stats.hypotheses.null_law import NullLaw
from tailkit.stats.top import Top


def _negative_part(top: Top) -> FloatArray:
    return top.remember(_negative_part, lambda: moment(top) - hill(top))


def _dietrich(top: Top, gamma: Numbers, cross: FloatArray) -> FloatArray:
    """Eq. 4.5 with eta = 2, its square multiplied out.

    With d the log-spacings and t = j/k, `cross` is the sum of d t³ (1 + 3 (t^-gamma - 1)/gamma).
    """
    spacings, m1 = top.ranked.log_spacings[:, : top.depth], hill(top)
    first = accumulate(spacings * ranks(top.depth) ** 3)
    squares = top.mean(spacings * (previous(first) + first)) / top.k**2
    weight = (1 - gamma) / (3 - gamma)
    curve = 2 * weight * (1 - gamma) / (3 - 2 * gamma)
    return top.k / 3 * (squares / m1**2 - 2 * weight * cross / m1 + curve)


def dietrich(top: Top) -> FloatArray:
    """E, eq. 4.5."""

    def terms(j: FloatArray, k: FloatArray, d: FloatArray, gamma: FloatArray) -> FloatArray:
        return d * (j / k) ** 3 * (1 + 3 * growth(gamma, np.log(k / j)))

    gamma = _negative_part(top)
    return _dietrich(top, gamma, sum_to_each_k(top, terms, top.ranked.log_spacings, gamma))


def dietrich_positive(top: Top) -> FloatArray:
    """PE, which is eq. 4.5 with 0 for the negative part of gamma. Running sums then suffice."""
    terms = top.ranked.log_spacings[:, : top.depth] * ranks(top.depth) ** 3
    cross = (1 + 3 * top.log_k) * top.mean(terms) - 3 * top.mean(terms * log_ranks(top.depth))
    return _dietrich(top, 0.0, cross / top.k**2)


def _sum_over_fit(top: Top, terms: Callable[..., FloatArray]) -> FloatArray:
    """The sum of terms(i, k, e), e = -ln of the fitted GPD's probability of exceeding X(i)."""

    def fitted(
        i: FloatArray, k: FloatArray, x: FloatArray, u: FloatArray, g: FloatArray, scale: FloatArray
    ) -> FloatArray:
        excess = np.where(x - u <= TIE * np.abs(u), 0, x - u)
        return terms(i, k, inverse_growth(g, excess / scale))

    gamma = GPD_ML.kernel(top)
    fit = top.threshold, gamma, GPD_ML.scale(top, gamma)
    return sum_to_each_k(top, fitted, top.ranked.values, *fit)


def drees(top: Top) -> FloatArray:
    """T, eq. 4.6 with eta = 1."""
    return _sum_over_fit(top, lambda i, k, e: (2 * i - 1) / k * e + 2 * np.expm1(-e) + 0.5)


def cramer_von_mises(top: Top) -> FloatArray:
    """W², section 3."""
    return _sum_over_fit(top, lambda i, k, e: (np.exp(-e) - (i - 0.5) / k) ** 2) + 1 / (12 * top.k)


def anderson_darling(top: Top) -> FloatArray:
    """A², section 3. An excess of 0 would make it infinite, and takes its plotting position."""

    def terms(i: FloatArray, k: FloatArray, e: FloatArray) -> FloatArray:
        position = (i - 0.5) / k
        e = np.where(e == 0, -np.log(position), e)
        return 2 * (position * e - (1 - position) * np.log(-np.expm1(-e))) - 1

    return _sum_over_fit(top, terms)


def _declare(
    name: str, label: str, null: str, kernel: Callable[..., FloatArray], **rest: Any
) -> None:
    declare(TailTest(name, label, null, kernel, NullLaw(name), rejects_small=False, **rest))


_CONDITION = "an extreme value condition holds"
_GPD = "the excesses are generalised Pareto"
_with_fit = partial(_declare, shape=GPD_ML.kernel, costly=True, undefined=GPD_ML.undefined)

_declare(
    "dietrich",
    "Dietrich E",
    _CONDITION,
    dietrich,
    shape=_negative_part,
    logarithms=True,
    costly=True,
)
_declare(
    "dietrich_positive",
    "Dietrich PE",
    f"{_CONDITION}, with γ > 0",
    dietrich_positive,
    logarithms=True,
)
_with_fit("drees", "Drees", f"{_CONDITION}, with γ > −1/2", drees)
_with_fit("cramer_von_mises", "Cramér–von Mises", _GPD, cramer_von_mises)
_with_fit("anderson_darling", "Anderson–Darling", _GPD, anderson_darling)
