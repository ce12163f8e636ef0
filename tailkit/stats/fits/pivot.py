"""Intervals for fits that have no likelihood to profile, from the law of their errors.

A sample is its parameters applied to some random numbers. For each set of numbers, find the
parameters that would have given the fit that was seen; an answer's interval holds the middle of
its values over those. Since a fit moves with the data's location and scale, only the shape must be
searched for, in a table that serves every member of the same length.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tailkit._options import check_size
from tailkit.stats.arrays import FloatArray, IntArray, count_present
from tailkit.stats.fits.bootstrap import percentile_bounds
from tailkit.stats.fits.families import FAMILIES
from tailkit.stats.fits.problem import GAMMA, LOC, LOG_SCALE, Problem
from tailkit.stats.fits.questions import Bounds, Question
from tailkit.stats.fits.solvers import SOLVERS, Solution

# A length between these uses the table of the one below, with its errors shrunk as 1/sqrt(n).
_LENGTHS = np.array([*range(21), 22, 25, 30, 35, 40, 50, 60, 80, 100, 130, 160, 200])
_SHAPES = 21
_ANSWERS_AT_ONCE = 500_000


def pivot_bounds(
    solution: Solution, question: Question, confidence: float, resamples: int, seed: int
) -> Bounds:
    check_size(resamples * _LENGTHS[-1], f"{resamples:,} resamples", "Ask for fewer")
    count, step = len(question.member), max(1, _ANSWERS_AT_ONCE // resamples)
    # Each member draws the same numbers, so that it equals the single call.
    normal = np.random.default_rng([seed, 1]).standard_normal((resamples, 1))
    ends = np.empty((2, count))
    for start in range(0, count, step):
        part = question.take(np.arange(start, min(start + step, count)))
        members, lined_up = np.unique(part.member, return_inverse=True)
        theta = _plausible(solution.take(members), resamples, seed)[:, lined_up]
        answers = part.answer(solution.problem, theta, normal * part.rate_sd)
        ends[:, start : start + step] = percentile_bounds(answers, confidence)
    estimate = question.answer(solution.problem, solution.fitted.theta[question.member])
    return np.minimum(ends[0], estimate), np.maximum(ends[1], estimate)


def _plausible(solution: Solution, resamples: int, seed: int) -> FloatArray:
    """(resamples, members, size)."""
    problem, fitted = solution.problem, solution.fitted
    if (own := solution.solver.plausible) is not None:
        return own(problem, np.random.default_rng(seed), resamples, **solution.options)
    n = count_present(problem.values[..., 0]).ravel()
    tabled = _LENGTHS[np.searchsorted(_LENGTHS, n, side="right") - 1]
    # Without a variance the errors shrink more slowly: beyond the tables, take them not to.
    has_variance = np.isfinite(fitted.covariance).all(axis=(1, 2))
    shrink = np.sqrt(tabled / np.where(has_variance, n, np.minimum(n, _LENGTHS[-1])))
    theta = np.empty((resamples, *fitted.theta.shape))
    for length in np.unique(tabled).tolist():
        members = np.flatnonzero(tabled == length)
        key = solution.solver_name, problem.family_name, problem.gamma
        table = _table(*key, length, resamples, seed)
        theta[:, members] = table.causes(fitted.theta[members], shrink[members])
    return theta


class _Table(NamedTuple):
    shapes: FloatArray
    fits: FloatArray
    """(resamples, shapes, size): of samples at loc 0 and scale 1. gamma never falls along a row."""

    def causes(self, seen: FloatArray, shrink: FloatArray) -> FloatArray:
        gamma, rows = seen[:, GAMMA], np.arange(len(self.fits))[:, None]
        below, above = self._neighbours(gamma)
        low, high = self.fits[rows, below], self.fits[rows, above]
        gap = high[..., GAMMA] - low[..., GAMMA]
        share = np.where(gap > 0, (gamma - low[..., GAMMA]) / gap, 0).clip(0, 1)
        standard = low + share[..., None] * (high - low)
        theta = np.empty_like(standard)
        shape = self.shapes[below] + share * (self.shapes[above] - self.shapes[below])
        theta[..., GAMMA] = gamma + shrink * (shape - gamma)
        theta[..., LOG_SCALE] = seen[:, LOG_SCALE] - shrink * standard[..., LOG_SCALE]
        theta[..., LOC] = seen[:, LOC] - shrink * standard[..., LOC] * np.exp(theta[..., LOG_SCALE])
        return theta

    def _neighbours(self, gamma: FloatArray) -> tuple[IntArray, IntArray]:
        passed = sum(fitted[:, None] <= gamma for fitted in self.fits[..., GAMMA].T)
        return np.maximum(passed - 1, 0), np.minimum(passed, len(self.shapes) - 1)


@lru_cache(maxsize=64)
def _table(
    solver: str, family_name: str, gamma: float | None, n: int, resamples: int, seed: int
) -> _Table:
    family = FAMILIES[family_name]
    least, most = np.arcsinh(family.shapes).tolist()
    spaced = np.sinh(np.linspace(least, most, _SHAPES))
    shapes = spaced if gamma is None else np.array([gamma], dtype=float)
    y = family.draw(np.random.default_rng(seed).standard_exponential((resamples, n, 1)))
    kernel = SOLVERS[solver].kernels[family_name]
    samples = (family.level(0.0, 1.0, shape, y) for shape in shapes)
    fits = np.stack([kernel(Problem.stationary(family_name, x, gamma)).theta for x in samples], 1)
    # A shape so far out that its sample has no fit takes the fit of the nearest that has one.
    for order in (range(1, len(shapes)), range(len(shapes) - 2, -1, -1)):
        for at in order:
            failed = np.isnan(fits[:, at, GAMMA])
            fits[failed, at] = fits[failed, at - order.step]
    fits[..., GAMMA] = np.maximum.accumulate(fits[..., GAMMA], axis=1)
    return _Table(shapes, fits)
