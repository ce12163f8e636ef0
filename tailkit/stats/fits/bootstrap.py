"""The parametric bootstrap: refit samples drawn from the fitted model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.problem import Problem, Solver
from tailkit.stats.fits.questions import Bounds, local_parameters
from tailkit.stats.growth import growth

LARGEST_FAILED_SHARE = 0.25
_VALUES_AT_ONCE = 1_000_000


def refits(
    problem: Problem, theta: FloatArray, solver: Solver, resamples: int, rng: np.random.Generator
) -> Iterator[FloatArray]:
    """Parameters refitted to resamples of one member, in chunks. NaN where a fit fails."""
    used = ~np.isnan(problem.values[0, :, 0])
    missing = np.isnan(problem.values[0, used])
    loc_at, scale_at = problem.loc_covariates[0, used], problem.scale_covariates[0, used]
    loc, scale, gamma = local_parameters(theta, loc_at, scale_at)
    step = max(1, _VALUES_AT_ONCE // missing.size)
    for start in range(0, resamples, step):
        count = min(step, resamples - start)
        y = rng.standard_exponential((count, *missing.shape))
        if problem.family == "gev":  # the r largest are the first points of a Poisson process
            y = -np.log(np.cumsum(y, axis=-1))
        values = np.where(missing, np.nan, loc[:, None] + scale[:, None] * growth(gamma, y))
        drawn = replace(
            problem,
            values=values,
            loc_covariates=np.broadcast_to(loc_at, (count, *loc_at.shape)),
            scale_covariates=np.broadcast_to(scale_at, (count, *scale_at.shape)),
        )
        yield solver(drawn).theta


def percentile_bounds(answers: FloatArray, level: float) -> Bounds:
    """Over the first axis, without the failed resamples; NaN if there are too many of those."""
    ordered = np.sort(answers, axis=0)
    count = np.count_nonzero(ordered == ordered, axis=0)
    beyond = np.floor((count + 1) * (1 - level) / 2 + 1e-9).astype(np.intp).clip(1)
    bounds = np.take_along_axis(ordered, np.array([beyond - 1, count - beyond]), 0)
    bounds[:, count < (1 - LARGEST_FAILED_SHARE) * len(answers)] = np.nan
    return bounds[0], bounds[1]
