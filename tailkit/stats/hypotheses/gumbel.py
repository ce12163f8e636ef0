"""Tests of gamma = 0 on the k excesses: Neves and Fraga Alves (2008), sections 3 and 4."""

from functools import partial

import numpy as np

from tailkit.stats.arrays import FloatArray, accumulate, previous, ranks
from tailkit.stats.estimators.likelihood import GPD_ML
from tailkit.stats.hypotheses.declaration import TailTest, declare
from tailkit.stats.hypotheses.null_law import NullLaw, normal_quantile
from tailkit.stats.top import Top

_ROUNDING = 1e-8


def _excess_sums(top: Top) -> tuple[FloatArray, FloatArray]:
    """The sums of the excesses at k = 1, 2, ..., in a unit in which they can be squared."""
    values = top.ranked.values[:, : top.depth + 1]
    gaps = values[:, :-1] / 2 - values[:, 1:] / 2
    half_unit = np.fmax.reduce(gaps, axis=-1, keepdims=True)
    return accumulate(gaps / half_unit * ranks(top.depth)), half_unit


def _largest_over_mean(top: Top) -> FloatArray:
    sums, half_unit = _excess_sums(top)
    return (top.ranked.values[:, :1] / 2 - top.threshold / 2) / half_unit * top.k / top.at(sums)


def _squared_variation(top: Top) -> FloatArray:
    """G - 1, the variance of the excesses over their squared mean, from non-negative terms."""
    sums, j = _excess_sums(top)[0], ranks(top.depth)
    return top.mean(previous(sums**2 / (j * (j + 1)))) / (top.at(sums) / top.k) ** 2


def ratio(top: Top) -> FloatArray:
    """Eq. 4.2."""
    return _largest_over_mean(top) - top.log_k


def greenwood(top: Top) -> FloatArray:
    """√(k/4) (G - 2): eq. 4.3."""
    return np.sqrt(top.k / 4) * (_squared_variation(top) - 1)


def hasofer_wang(top: Top) -> FloatArray:
    """√(k/4) (k W - 1), where k W = 1/(G - 1): eq. 4.4."""
    return np.sqrt(top.k / 4) * (1 / _squared_variation(top) - 1)


def signed_likelihood_root(top: Top) -> FloatArray:
    """The root of twice the log-likelihood ratio of GPD to exponential, signed as gamma.

    The GPD's likelihood is the highest over gamma >= -1. At -1 that is the uniform law's.
    """
    gamma, spread = GPD_ML.kernel(top), _largest_over_mean(top)
    mean = (top.ranked.values[:, :1] - top.threshold) / spread
    interior, uniform = np.log(mean / GPD_ML.scale(top, gamma)) - gamma, 1 - np.log(spread)
    gain = np.fmax(interior, uniform)
    root = np.sqrt(2 * top.k * np.where(gain < -_ROUNDING, np.nan, np.maximum(gain, 0)))
    return np.where(interior >= uniform, np.sign(gamma), -1) * root


def _variation_law(sign: int) -> NullLaw:
    """Greenwood's and Hasofer and Wang's statistics share the pivot √(k/4) ln(G - 1)."""
    return NullLaw(
        "greenwood",
        normal_quantile,
        lambda t, k, _: sign * np.sqrt(k / 4) * np.log1p(np.maximum(t / np.sqrt(k / 4), -1)),
        lambda y, k, _: np.sqrt(k / 4) * np.expm1(sign * y / np.sqrt(k / 4)),
        partial(np.full_like, fill_value=sign),
    )


_NULL = "γ = 0, the Gumbel domain"
_RATIO_LAW = NullLaw("ratio", lambda probability: -np.log(-np.log(probability)))

declare(TailTest("ratio", "ratio", _NULL, ratio, _RATIO_LAW, heavy_sign=1))
declare(TailTest("greenwood", "Greenwood", _NULL, greenwood, _variation_law(1), heavy_sign=1))
declare(
    TailTest("hasofer_wang", "Hasofer–Wang", _NULL, hasofer_wang, _variation_law(-1), heavy_sign=-1)
)
declare(
    TailTest(
        "exponential",
        "signed likelihood-ratio",
        "the excesses are exponential, a GPD with γ = 0",
        signed_likelihood_root,
        NullLaw("exponential", normal_quantile),
        heavy_sign=1,
        costly=True,
    )
)
