"""Estimators of a positive extreme value index.

To first order each is a mean of w(i/k) U_i, over the scaled log-spacings. Its covariance with
Hill's is then gamma²/k, and with ln(X(theta k)/X(k+1)) it is gamma² W/k, where W is the integral
of w(u)/u from theta to 1. The weight w(u) is

    Hill       1
    GT, Zipf   -ln u
    MOP        (1 - q gamma) u^(-q gamma)
    PPWM       (1 - gamma)(2 - gamma) u^(-gamma) (1 - u)
    LS         1 - (1 - rho)(1 - 2 rho)/rho² (u^(-rho) - 1/(1 - rho))

So with m = 1/(1 - theta^gamma), L = ln(k/np) + m ln theta and s² the index's k × variance, the
logarithm of the "spacing" quantile has the k × variance

    gamma² (1 + m² (1 - theta)/theta) + s² L² + 2 gamma² m L W.
"""

import numpy as np

from tailkit.stats.arrays import (
    FloatArray,
    Numbers,
    accumulate,
    log_ranks,
    previous,
    rank_table,
    ranks,
)
from tailkit.stats.estimators.declaration import Estimator, declare
from tailkit.stats.growth import growth
from tailkit.stats.spacings import least_squares
from tailkit.stats.top import Top

_LARGEST_SAFE_EXPONENT = 600


def hill(top: Top) -> FloatArray:
    """Hill (1975), as Caeiro and Gomes (2007), eq. 1.8: the mean log-excess."""
    return top.moments(1)[0]


def geometric_type(top: Top) -> FloatArray:
    """Sousa (2014), eq. 3.6: the spread of the log-excesses against that of ln 1, ..., ln k."""
    ratio = log_excess_spread(top) / top.at(_log_rank_spread(top.depth))
    return np.sqrt(ratio, out=ratio)


def zipf(top: Top) -> FloatArray:
    """The least-squares slope of ln X(i) on ln(n/i), with Welford's update for the products."""
    terms = previous(top.ranked.sum1[:, : top.depth])
    terms *= _log_rank_steps(top.depth) / ranks(top.depth)
    return _where_positive(top, top.at(accumulate(terms)) / top.at(_log_rank_spread(top.depth)))


def mean_of_order(top: Top, order: Numbers) -> FloatArray:
    """Gomes and Henriques-Rodrigues (2016), eq. 1.4: (1 - 1/mean((X(i)/X(k+1))^q))/q.

    Summed by parts, it is the mean of i (1 - exp(-q d(i)))/q with weights X(i)^q. No term is
    negative, and q = 0 gives Hill's estimator.
    """
    spacings = top.ranked.log_spacings[:, : top.depth]
    terms = growth(-order, spacings) * ranks(top.depth)
    log_weights = -order * previous(np.cumsum(spacings, axis=-1))
    if not (log_weights > _LARGEST_SAFE_EXPONENT).any():
        weights = np.exp(log_weights)
        return top.mean(weights * terms) / top.mean(weights)
    sums = np.logaddexp.accumulate([log_weights + np.log(terms), log_weights], axis=-1)
    return np.exp(top.at(sums[0] - sums[1]))


def pareto_weighted_moments(top: Top) -> FloatArray:
    """Gomes and Henriques-Rodrigues (2016), eq. 1.6: 1 - a1/(a0 - a1).

    That is the sum over pairs i < j <= k of X(i) - X(j), divided by the sum over pairs of X(i).
    """
    values = top.ranked.positive[:, : top.depth + 1]
    gaps = (values[:, :-1] - values[:, 1:]) / values[:, :1]
    differences = top.mean(previous(accumulate(gaps * ranks(top.depth))))
    larger = top.mean(previous(accumulate(values[:, :-1] / values[:, :1])))
    return _where_positive(top, differences / larger)


def log_excess_spread(top: Top) -> FloatArray:
    """k (M2 - M1²), as the sum of S1(j)² / (j (j + 1)) over j < k."""
    sums = top.ranked.sum1[:, : top.depth]
    terms = np.empty_like(sums)
    terms[:, 0] = 0
    np.square(sums[:, :-1], out=terms[:, 1:])
    terms[:, 1:] *= _pair_weights(top.depth - 1)
    return _where_positive(top, top.at(accumulate(terms)))


def _where_positive(top: Top, path: FloatArray) -> FloatArray:
    """Some formulas never read the threshold, yet k is usable only where that is positive."""
    if (top.ranked.n_positive <= top.depth).any():
        np.copyto(path, np.nan, where=top.k >= top.ranked.n_positive)
    return path


@rank_table
def _pair_weights(size: int) -> FloatArray:
    return 1 / (ranks(size) * (ranks(size) + 1))


def _log_rank_steps(size: int) -> FloatArray:
    """ln k less the mean of ln 1, ..., ln(k - 1)."""
    return log_ranks(size) - previous(np.cumsum(log_ranks(size)) / ranks(size))


@rank_table
def _log_rank_spread(size: int) -> FloatArray:
    """k i(k): the sum of squares of ln 1, ..., ln k about their mean."""
    return accumulate((1 - 1 / ranks(size)) * _log_rank_steps(size) ** 2)


def _mop(order: Numbers) -> Estimator:
    return Estimator(
        "mop",
        "MOP",
        "Gomes and Henriques-Rodrigues (2016), eq. 1.4",
        lambda top: mean_of_order(top, order),
        variance=lambda g: g**2 * (1 - order * g) ** 2 / (1 - 2 * order * g),
        bias=lambda g, rho: (1 - order * g) / (1 - order * g - rho),
        valid=lambda g: (g > 0) & (order * g < 0.5),
        valid_text="γ > 0 and order × γ < 1/2 (from order × γ = 1 the estimate itself is wrong)",
        spacing_covariance=lambda g, span: (1 - order * g) * growth(order * g, span),
        censoring="random",
        option="order",
        family=_mop,
    )


def _ls(rho: Numbers) -> Estimator:
    weight = (1 - rho) * (1 - 2 * rho) / rho**2
    return Estimator(
        "ls",
        "LS",
        "Goegebeur, Beirlant and de Wet (2008), eq. 2.5",
        lambda top: least_squares(top, rho)[0],
        variance=lambda g: (g * (1 - rho) / rho) ** 2,
        bias=lambda g, true_rho: np.zeros_like(true_rho),
        spacing_covariance=lambda g, span: span - weight * (growth(rho, span) - span / (1 - rho)),
        censoring="random",
        option="rho",
        family=_ls,
    )


GT = declare(
    Estimator(
        "gt",
        "GT",
        "Sousa (2014), eq. 3.6",
        geometric_type,
        variance=lambda g: 2 * g**2,
        bias=lambda g, rho: (1 - rho) ** -2,
        least_k=2,
        quantile_method="pot",
        spacing_covariance=lambda g, span: span**2 / 2,
        censoring="random",
    )
)
HILL = declare(
    Estimator(
        "hill",
        "Hill",
        "Hill (1975), through Caeiro and Gomes (2007)",
        hill,
        variance=lambda g: g**2,
        bias=lambda g, rho: 1 / (1 - rho),
        spacing_covariance=lambda g, span: span,
        censoring="any",
    )
)
declare(_mop(0.0))
declare(
    Estimator(
        "ppwm",
        "PPWM",
        "Gomes and Henriques-Rodrigues (2016), eq. 1.6",
        pareto_weighted_moments,
        variance=lambda g: g**2 * (1 - g) * (2 - g) ** 2 / ((1 - 2 * g) * (3 - 2 * g)),
        bias=lambda g, rho: (1 - g) * (2 - g) / ((1 - g - rho) * (2 - g - rho)),
        valid=lambda g: (g > 0) & (g < 0.5),
        valid_text="0 < γ < 1/2 (from γ = 1 the estimate itself is wrong)",
        least_k=2,
        spacing_covariance=lambda g, span: (
            (1 - g) * (2 - g) * (growth(g, span) - growth(g - 1, span))
        ),
        censoring="random",
    )
)
declare(
    Estimator(
        "zipf",
        "Zipf",
        "Kratz and Resnick (1996), through Sousa (2014)",
        zipf,
        variance=GT.variance,
        bias=GT.bias,
        least_k=2,
        spacing_covariance=GT.spacing_covariance,
        censoring="random",
    )
)
declare(_ls(-1.0))
