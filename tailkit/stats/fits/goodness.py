"""The Anderson-Darling test of a fit, judged against refits to samples drawn from that fit."""

from dataclasses import replace

import numpy as np

from tailkit._options import check_size, progress
from tailkit.stats.arrays import FloatArray, count_present
from tailkit.stats.fits.bootstrap import LARGEST_FAILED_SHARE, resamples_of
from tailkit.stats.fits.families import Family
from tailkit.stats.fits.problem import Problem
from tailkit.stats.fits.process import as_sample
from tailkit.stats.fits.solvers import Solution
from tailkit.stats.status import Status

_COPIES_AT_WORK = 8
_LEAST_SHARE = 1e-10  # Nearer to 0 or 1 than this, a value is outside the support.


def anderson_darling(problem: Problem, theta: FloatArray, origin: float) -> FloatArray:
    """A² of each block's largest value, or of every excess. The law starts at `origin`."""
    family = problem.family
    if family.is_process:  # each fit has its own law
        alone = (as_sample(problem.take(np.s_[i : i + 1]), each) for i, each in enumerate(theta))
        return np.hstack([_statistic(*pair, theta[[i]], 0) for i, pair in enumerate(alone)])
    return _statistic(problem, family, theta, origin)


def _statistic(problem: Problem, family: Family, theta: FloatArray, origin: float) -> FloatArray:
    values = problem.values[:, 0] if family.one_block else problem.values[..., 0]
    y = family.variate(*problem.layout.local(theta[:, None], problem.covariates), values)
    shares = family.law.cdf(y - origin)
    n = count_present(shares)
    # A moment fit often ends short of a value, also of its own law. Such a value takes the
    # outermost plotting position: with a heavier weight, the test would measure little else.
    outside = np.minimum(shares, 1 - shares) < _LEAST_SHARE
    shares = np.sort(np.where(outside, shares.clip(0.5 / n, 1 - 0.5 / n), shares))
    weight = 2 * np.arange(shares.shape[-1]) + 1
    terms = weight * np.log(shares) + (2 * n - weight) * np.log1p(-shares)
    return np.asarray(-n[:, 0] - np.nansum(terms, axis=-1) / n[:, 0])


def completed(member: Solution, rng: np.random.Generator) -> Solution:
    """One member without weights, refitted: rows repeated, and censored values drawn from its fit.

    The fit says nothing of what censors, so only a complete sample can be simulated.
    """
    problem, family = member.problem, member.problem.family
    if problem.weights is None or family.is_process:
        return member
    total = int(problem.counts.sum())
    check_size(_COPIES_AT_WORK * total, f"Testing {total:,} values", "Test a part of the table")
    table = problem.table(problem.values)
    times = table.counts[0].astype(np.intp)
    rows, at_least, at_most = (
        np.repeat(each[0], times) for each in (table.order, table.at_least, table.at_most)
    )
    values, at = problem.values[0, rows, 0], problem.covariates[0, rows]
    parameters = problem.layout.local(member.fitted.theta[0], at)
    share = family.law.cdf(family.variate(*parameters, values))
    share += rng.random(total) * np.where(at_least, 1 - share, -share)
    drawn = family.level(*parameters, family.law.quantile(share))
    values = np.where(at_least | at_most, drawn, values)
    whole = replace(problem, values=values[None, :, None], covariates=at[None], weights=None)
    return replace(member, problem=whole, fitted=member.refit(whole))


def goodness_of_fit(
    solution: Solution, origin: float, resamples: int, seed: int
) -> tuple[FloatArray, FloatArray]:
    """A² and its p-value. That is NaN where too many of the refits fail."""
    statistic, pvalue = np.full((2, len(solution.fitted.status)), np.nan)
    members = np.flatnonzero(solution.fitted.status == Status.OK)
    with progress(len(members) * resamples, "Testing the fit", "fits") as advance:
        for member in members:
            # Each member draws the same numbers, so that it equals the single call.
            own = completed(solution.take(np.array([member])), np.random.default_rng([seed, 1]))
            statistic[member] = anderson_darling(own.problem, own.fitted.theta, origin).item()
            fitted = worse = 0
            for drawn in resamples_of(own, resamples, np.random.default_rng(seed)):
                null = anderson_darling(drawn, solution.refit(drawn).theta, origin)
                fitted += int(np.count_nonzero(null == null))
                worse += int(np.count_nonzero(null >= statistic[member]))
                advance(len(null))
            if fitted >= (1 - LARGEST_FAILED_SHARE) * resamples:
                pvalue[member] = (worse + 1) / (fitted + 1)
    return statistic, pvalue
