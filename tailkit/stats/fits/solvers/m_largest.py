"""The GEV of a sample's maximum, from its m largest values and a known domain of attraction."""

from typing import Literal

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.fits.families import LARGEST, Parameters
from tailkit.stats.fits.problem import GAMMA, LOC, LOG_SCALE, Fitted, Problem
from tailkit.stats.fits.solvers.declaration import Solver, declare
from tailkit.stats.fits.solvers.direct import assemble, screen
from tailkit.stats.growth import growth
from tailkit.stats.status import Status, first_failure

Domain = Literal["gumbel", "frechet", "weibull"]
_SIGN_OF_GAMMA = {"gumbel": 0, "frechet": 1, "weibull": -1}


def largest_values(
    problem: Problem, *, domain: Domain, endpoint: float | None = None, unbiased: bool = False
) -> Fitted:
    """Tiago de Oliveira (1997), section 4. The values are (members, 1, m).

    `endpoint` is the lower end for "frechet", by default 0, and the upper end for "weibull",
    which needs it. A logarithm of the distance to it takes either to the Gumbel domain. Two
    parameters are free in every domain, so the covariance has rank 2.
    """
    from scipy.special import digamma, polygamma

    if domain == "weibull" and endpoint is None:
        raise ValueError("The Weibull domain needs its upper endpoint.")
    sign, end, values = _SIGN_OF_GAMMA[domain], endpoint or 0.0, problem.values[:, 0]
    m, lowest, total = _sufficient(values, sign, end)
    delta = total / (m - 1 if unbiased else m)
    shift = digamma(m) if unbiased else np.log(m)
    loc, scale, gamma = _parameters(sign, end, lowest, delta, shift)

    # The m-th value and delta are independent. These are theta's slopes in each, over delta.
    by_lowest, by_delta = np.zeros((2, m.size, problem.layout.size))
    by_lowest[:, LOC], by_lowest[:, LOG_SCALE] = 1, gamma
    by_delta[:, LOC], by_delta[:, LOG_SCALE], by_delta[:, GAMMA] = shift, 1 + gamma * shift, gamma
    covariance = _outer(by_lowest, polygamma(1, m)) + _outer(by_delta, 1 / (m - 1))

    outside = np.asarray((sign != 0) & (sign * (values - end) <= 0).any(axis=-1))
    status = first_failure(
        screen(m, lowest, values[:, 0], fewest=2), Status.VALUES_OUTSIDE_THE_DOMAIN.where(outside)
    )
    return assemble(problem, loc, scale, gamma, covariance, status)


def _plausible(
    problem: Problem,
    rng: np.random.Generator,
    count: int,
    *,
    domain: Domain,
    endpoint: float | None = None,
    unbiased: bool = False,
) -> FloatArray:
    """Exact: total/delta and exp(-y) at the m-th value have independent gamma laws."""
    from scipy.special import gammaincinv

    sign, end = _SIGN_OF_GAMMA[domain], endpoint or 0.0
    m, lowest, total = _sufficient(problem.values[:, 0], sign, end)
    lengths, member = np.unique(m, return_inverse=True)
    shares = rng.permuted(np.tile((np.arange(count) + 0.5) / count, (2, 1)), axis=1)[..., None]
    delta = total / gammaincinv(lengths - 1, shares[0])[:, member]
    shift = np.log(gammaincinv(lengths, shares[1]))[:, member]
    return problem.layout.pack(*_parameters(sign, end, lowest, delta, shift))


def _sufficient(
    values: FloatArray, sign: int, end: float
) -> tuple[IntArray, FloatArray, FloatArray]:
    """m, the m-th value, and the sum of the excesses over it in the Gumbel domain."""
    m = np.count_nonzero(~np.isnan(values), axis=-1)
    lowest = np.fmin.reduce(values, axis=-1, initial=np.nan)
    if sign:
        excesses = sign * _log_distance_ratio(values, lowest[:, None], end)
    else:
        excesses = values - lowest[:, None]
    return m, lowest, np.nansum(excesses, axis=-1)


def _parameters(
    sign: int, end: float, lowest: FloatArray, delta: FloatArray, shift: FloatArray
) -> Parameters:
    """`shift` leads from the m-th value to loc, in deltas."""
    gamma = sign * delta
    scale_at_lowest = gamma * (lowest - end) if sign else delta
    loc = lowest + scale_at_lowest * growth(gamma, shift)
    return loc, scale_at_lowest * np.exp(gamma * shift), gamma


def _log_distance_ratio(values: FloatArray, lowest: FloatArray, end: float) -> FloatArray:
    """ln((values - end)/(lowest - end)), accurate both near the end and far from it."""
    change = (values - lowest) / (lowest - end)
    return np.where(change > -0.5, np.log1p(change), np.log((values - end) / (lowest - end)))


def _outer(slopes: FloatArray, variance: FloatArray) -> FloatArray:
    return slopes[:, :, None] * slopes[:, None, :] * variance[:, None, None]


M_LARGEST = declare(
    Solver(
        "m_largest",
        {LARGEST.name: largest_values},
        intervals=("pivot", "delta", "bootstrap"),
        n_estimated=2,
        plausible=_plausible,
    )
)
