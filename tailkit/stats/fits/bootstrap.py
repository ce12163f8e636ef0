"""The parametric bootstrap: refit samples drawn from the fitted model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tailkit._options import check_size, progress
from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits import process
from tailkit.stats.fits.problem import Problem
from tailkit.stats.fits.questions import Bounds, Question
from tailkit.stats.fits.solvers import Solution
from tailkit.stats.percentiles import percentiles

LARGEST_FAILED_SHARE = 0.25
_VALUES_AT_ONCE = 1_000_000
_MOST_REPEATED = 100_000


def resamples_of(member: Solution, resamples: int, rng: np.random.Generator) -> Iterator[Problem]:
    """Samples like that of one member, drawn from its fit, in batches."""
    problem, family = member.problem, member.problem.family
    if family.is_process:
        yield from process.resamples_of(problem, member.fitted.theta[0], resamples, rng)
        return
    used = ~np.isnan(problem.values[0, :, 0])
    missing, at = np.isnan(problem.values[0, used]), problem.covariates[0, used]
    parameters = problem.layout.local(member.fitted.theta[0], at[:, None])
    step = max(1, _VALUES_AT_ONCE // missing.size)
    for start in range(0, resamples, step):
        count = min(step, resamples - start)
        y = family.draw(rng.standard_exponential((count, *missing.shape)))
        yield replace(
            problem,
            values=np.where(missing, np.nan, family.level(*parameters, y)),
            covariates=np.broadcast_to(at, (count, *at.shape)),
        )


def resampled_rows(member: Solution, resamples: int, rng: np.random.Generator) -> Iterator[Problem]:
    """The member's own observations, drawn with replacement: a fit says nothing of what censors.

    A row's count is multinomial, so a table is never expanded.
    """
    problem, counts = member.problem, member.problem.counts[0]
    assert problem.weights is not None
    used, step = counts > 0, max(1, _VALUES_AT_ONCE // counts.size)
    for start in range(0, resamples, step):
        times = np.zeros((min(step, resamples - start), *counts.shape))
        total = counts.sum()
        times[:, used] = rng.multinomial(round(total), counts[used] / total, len(times))
        yield replace(
            problem.take(np.zeros(len(times), dtype=np.intp)),
            values=np.where(times > 0, problem.values, np.nan),
            weights=problem.weights.times(times / np.where(used, counts, 1)),
        )


def bootstrap_bounds(
    solution: Solution, question: Question, confidence: float, resamples: int, seed: int
) -> Bounds:
    members, ends = np.unique(question.member), np.empty((2, len(question.member)))
    asked, step = int(np.bincount(question.member).max(initial=0)), _VALUES_AT_ONCE // resamples
    what = f"{resamples:,} resamples of {asked:,} answers"
    check_size(resamples * asked, what, 'Ask for fewer of either, use method="delta"')
    with progress(len(members) * resamples, "Bootstrap", "fits") as advance:
        for member in members:
            # Each member draws the same numbers, so that it equals the single call.
            rng, mine = np.random.default_rng(seed), np.flatnonzero(question.member == member)
            rate_errors, thetas = rng.standard_normal((resamples, 1)), []
            own = solution.take(member[None])
            own = replace(own, problem=own.problem.repeated(_MOST_REPEATED))
            is_whole = own.problem.weights is None or own.problem.family.is_process
            draw = resamples_of if is_whole else resampled_rows
            for drawn in draw(own, resamples, rng):
                thetas.append(solution.refit(drawn).theta)
                advance(len(drawn.values))
            refits = np.vstack(thetas)[:, None]
            for points in np.array_split(mine, range(step, len(mine), step)):
                part = question.take(points)
                theta = np.broadcast_to(refits, (resamples, len(points), refits.shape[-1]))
                answers = part.answer(solution.problem, theta, rate_errors * part.rate_sd)
                ends[:, points] = percentile_bounds(answers, confidence)
    return ends[0], ends[1]


def percentile_bounds(answers: FloatArray, confidence: float) -> Bounds:
    """Over the first axis, without the failed resamples; NaN if there are too many of those."""
    lower, upper = percentiles(answers, confidence, 1 - LARGEST_FAILED_SHARE)
    return lower, upper
