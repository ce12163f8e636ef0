"""The power law on whole numbers, by likelihood.

Its problem holds all of a sample's distinct values with their counts, since the solver chooses
which to fit. theta has that least value for loc, a scale of 1, and gamma = 1/(alpha - 1).
"""

from collections.abc import Callable
from functools import partial
from statistics import NormalDist

import numpy as np

from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.families import POWER_LAW
from tailkit.stats.fits.problem import GAMMA, LOC, Fitted, Problem
from tailkit.stats.fits.questions import Bounds, Parameter, Question
from tailkit.stats.fits.solvers.declaration import Solution, Solver, declare
from tailkit.stats.power_law import law
from tailkit.stats.power_law.search import Distinct, close, closest
from tailkit.stats.status import Status

_NEARLY_AS_CLOSE = 1.3
"""Set by simulation. With the closest candidate alone, coverage falls to 0.87."""
_ANGLES = np.arange(16) * np.pi / 31


def distinct_values(problem: Problem) -> Distinct:
    return Distinct(problem.values[..., 0], problem.counts[..., 0])


def least_and_alpha(fitted: Fitted) -> tuple[FloatArray, FloatArray]:
    return fitted.theta[:, LOC], 1 + 1 / fitted.theta[:, GAMMA]


def fit_power_law(problem: Problem, *, xmin: float | None) -> Fitted:
    distinct = distinct_values(problem)
    least, alpha, _ = closest(distinct, xmin)
    counts = np.where(distinct.values >= least[:, None], distinct.counts, 0)
    terms = counts * law.log_probability(alpha[:, None], least[:, None], distinct.values)
    theta, ones = problem.layout.pack(least, 1 + 0 * alpha, 1 / (alpha - 1)), 1 + 0 * alpha
    covariance = np.zeros((len(theta), 3, 3)) * ones[:, None, None]
    information = counts.sum(axis=-1) * law.log_moments(alpha, least)[1]
    covariance[:, GAMMA, GAMMA] = theta[:, GAMMA] ** 4 / information
    loglik = ones * terms.sum(axis=-1, where=counts > 0)
    return Fitted(theta, ones, covariance, loglik, Status.TOO_FEW_VALUES.where(np.isnan(alpha)))


def _by_likelihood(alpha: FloatArray, least: FloatArray, root: FloatArray) -> FloatArray:
    return 1 / (law.at_signed_root(alpha, least, root) - 1)


def _by_standard_error(alpha: FloatArray, least: FloatArray, root: FloatArray) -> FloatArray:
    gamma = 1 / (alpha - 1)
    return np.maximum(gamma + root * gamma**2 / np.sqrt(law.log_moments(alpha, least)[1]), 1e-9)


def _bounds(
    gamma_at: Callable[[FloatArray, FloatArray, FloatArray], FloatArray],
    slack: float,
    solution: Solution,
    question: Question,
    confidence: float,
    *unused: int,
) -> Bounds:
    """The range of the answer over the region of gamma and the rate, for each close candidate.

    Answers are steps, and monotone in both, so two arcs of the region's edge are searched.
    """
    z = -NormalDist().inv_cdf((1 - confidence) / 2)
    members, own = np.unique(question.member, return_inverse=True)
    part = solution.take(members)
    distinct = distinct_values(part.problem)
    laws, _ = close(distinct, solution.options["xmin"], slack)
    size = distinct.at_least[laws.member, laws.first]
    chosen = np.sum(distinct.counts, axis=-1, where=distinct.values >= part.fitted.theta[:, [LOC]])
    # A pair for each point and each candidate of its member.
    many = np.bincount(laws.member, minlength=len(members))
    point = np.repeat(np.arange(len(own)), many[own])
    starts = np.cumsum(many[own]) - many[own]
    candidate = (np.cumsum(many) - many)[own[point]] + np.arange(len(point)) - starts[point]
    asked, ratio = question.take(point), (size / chosen[laws.member])[candidate]
    rate_sd = np.sqrt(np.maximum(asked.rate_sd**2 + (1 - ratio) / size[candidate], 0))
    lower, upper = np.full((2, len(own)), np.nan)
    for angle in np.concatenate([_ANGLES, _ANGLES + np.pi]):
        gamma = gamma_at(laws.alpha, laws.least, z * np.cos(angle) / np.sqrt(size))
        theta = part.problem.layout.pack(laws.least, np.ones_like(gamma), gamma)[candidate]
        answers = asked.answer(part.problem, theta, np.log(ratio) + z * np.sin(angle) * rate_sd)
        np.fmin.at(lower, point, answers)
        np.fmax.at(upper, point, answers)
    if isinstance(question, Parameter):  # the range of the candidates is no interval for loc
        least = np.where(question.given == LOC, part.fitted.theta[own, LOC], np.nan)
        lower, upper = (np.where(np.isnan(least), end, least) for end in (lower, upper))
    return lower, upper


DISCRETE_MLE = declare(
    Solver(
        "discrete_mle",
        {POWER_LAW.name: fit_power_law},
        intervals=("profile", "delta"),
        own_intervals={
            "profile": partial(_bounds, _by_likelihood, _NEARLY_AS_CLOSE),
            "delta": partial(_bounds, _by_standard_error, 1.0),
        },
        fixed_gamma=None,
        n_estimated=1,
    )
)
