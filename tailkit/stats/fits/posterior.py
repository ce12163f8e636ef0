"""Credible intervals by importance sampling, with a flat prior on all but gamma.

The points are quasi-random, from a Student law that is moved twice onto the posterior. Their
effective number checks the result: more are drawn until it is enough.
"""

from functools import lru_cache

import numpy as np

from tailkit._options import progress
from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.likelihood import Observations, expand, log_likelihoods
from tailkit.stats.fits.priors import WEAK
from tailkit.stats.fits.problem import GAMMA
from tailkit.stats.fits.questions import Bounds, Question
from tailkit.stats.fits.search.newton import Point, ascent_metric
from tailkit.stats.fits.search.standardise import Units
from tailkit.stats.fits.solvers import Solution

FEWEST_EFFECTIVE = 3000
_PILOTS, _COUNTS = (2**9, 2**10), (2**13, 2**15, 2**17)
_DEGREES = 4
_ANSWERS_AT_ONCE = 500_000


def posterior_bounds(
    solution: Solution, question: Question, confidence: float, *unused: int
) -> Bounds:
    """NaN where the check fails."""
    members, ends = np.unique(question.member), np.full((2, len(question.member)), np.nan)
    with progress(len(members), "Posterior", "fits") as advance:
        for member in members:
            theta, weights, normal = _weighted_draws(solution.take(member[None]))
            advance(1)
            if not _effective(weights) >= FEWEST_EFFECTIVE:
                continue
            mine, step = np.flatnonzero(question.member == member), _ANSWERS_AT_ONCE // len(theta)
            for points in np.array_split(mine, range(step, len(mine), step)):
                part = question.take(points)
                # The rate has a gamma law, whose cube root is nearly normal.
                root = 1 - part.rate_sd**2 / 9 + normal[:, None] * part.rate_sd / 3
                each = np.broadcast_to(theta[:, None], (len(theta), len(points), theta.shape[1]))
                answers = part.answer(solution.problem, each, 3 * np.log(root.clip(1e-3)))
                ends[:, points] = _quantiles(answers, weights, confidence)
    return ends[0], ends[1]


def _weighted_draws(member: Solution) -> tuple[FloatArray, FloatArray, FloatArray]:
    """theta, its weights, and a standard normal for each."""
    problem, free, prior = member.problem, member.problem.free, member.prior or WEAK
    units = Units.about(problem, member.fitted)
    data = Observations.of(units.standardise(problem))
    fit = units.to_standard(problem.layout, member.fitted.theta)
    top = prior.added_to(Point(fit, *expand(data, np.zeros(1, dtype=np.intp), fit)))
    centre = fit[0, free]
    spread = 1.5 * ascent_metric(top.hessian, free[None])[0][0][np.ix_(free, free)]
    spread += np.eye(len(centre)) / data.n_exact / 4  # at an edge the curvature overstates things
    for count in (*_PILOTS, *_COUNTS):
        steps, log_density, normal = _student_points(len(centre), count)
        variances, axes = np.linalg.eigh(np.nan_to_num(spread))
        theta = np.tile(fit, (count, 1))
        theta[:, free] = centre + (steps * np.sqrt(variances.clip(0))) @ axes.T
        gamma = theta[:, GAMMA]
        log_weights = log_likelihoods(data, theta) + prior.expand(gamma)[0] - log_density
        allowed = (gamma > prior.support[0]) & (gamma < prior.support[1]) | ~free[GAMMA]
        log_weights = np.where(allowed & np.isfinite(log_weights), log_weights, -np.inf)
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        if not _effective(weights) < FEWEST_EFFECTIVE:
            break
        trust = _effective(weights) / (_effective(weights) + 2 * len(centre))
        centre = centre + trust * (weights @ theta[:, free] - centre)
        away = theta[:, free] - centre
        spread = spread + trust * ((away.T * weights) @ away - spread)
    kept = weights > 0
    drawn = units.changed(problem.layout, member.fitted.theta, (theta[kept] - fit)[:, None])
    return drawn[:, 0], weights[kept], normal[kept]


@lru_cache(maxsize=16)
def _student_points(size: int, count: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Points whose entries have independent Student laws, their log-density, and a normal."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    shares = qmc.Sobol(size + 1, seed=0).random(count).clip(1e-12, 1 - 1e-12)
    # The quantile function of Student's law with four degrees of freedom.
    root = np.sqrt(4 * shares[:, :-1] * (1 - shares[:, :-1]))
    squares = 4 * (np.cos(np.arccos(root) / 3) / root - 1).clip(0)
    steps = np.sign(shares[:, :-1] - 0.5) * np.sqrt(squares)
    log_density = -(_DEGREES + 1) / 2 * np.log1p(squares / _DEGREES).sum(axis=1)
    return steps[:, ::-1], log_density, ndtri(shares[:, -1])


def _effective(weights: FloatArray) -> float:
    return float(1 / np.sum(weights**2)) if weights.size else np.nan


def _quantiles(answers: FloatArray, weights: FloatArray, confidence: float) -> FloatArray:
    """(2, points), from answers of shape (draws, points)."""
    order = np.argsort(answers, axis=0)
    passed = np.cumsum(weights[order], axis=0)
    shares = (1 - confidence) / 2, (1 + confidence) / 2
    ranks = np.array([(passed < share).sum(axis=0) for share in shares]).clip(0, len(order) - 1)
    return np.take_along_axis(answers, np.take_along_axis(order, ranks, 0), 0)
