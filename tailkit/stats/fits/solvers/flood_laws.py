"""The hydrologists' fits to maxima: by three L-moments, or by the moments of the logarithms."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tailkit.stats import l_moments
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.fits.families import GEV, GLO, GNO, LP3, LP3_OF_MINIMA, PE3, Parameters
from tailkit.stats.fits.problem import Fitted, Problem
from tailkit.stats.fits.solvers.declaration import Solver, declare
from tailkit.stats.fits.solvers.direct import assemble
from tailkit.stats.fits.solvers.moments import PWM, match_gev, sorted_values
from tailkit.stats.status import Status, first_failure

MATCHES: dict[str, Callable[[FloatArray], l_moments.Matched]] = {
    GLO.name: l_moments.match_logistic,
    GEV.name: match_gev,
    GNO.name: l_moments.match_normal,
    PE3.name: l_moments.match_pearson,
}


def with_l_moments(family: str, l1: FloatArray, l2: FloatArray, t3: FloatArray) -> Parameters:
    gamma, standard_l1, standard_l2 = MATCHES[family](t3)
    scale = l2 / standard_l2
    return l1 - scale * standard_l1, scale, gamma


def _fit_l_moments(problem: Problem) -> Fitted:
    ascending, _, status = sorted_values(problem)
    l1, l2, l3 = l_moments.sample_l_moments(ascending, 3)
    return _fitted(problem, with_l_moments(problem.family_name, l1, l2, l3 / l2), status)


def _fit_log_moments(problem: Problem) -> Fitted:
    ascending, n, status = sorted_values(problem)
    logs = np.asarray(problem.family.link.to_linear(ascending))
    outside = np.asarray(np.isinf(logs).any(axis=-1))
    mean = np.nansum(logs, axis=-1) / n
    deviations = np.where(np.isnan(logs), 0, logs - mean[:, None])
    squares = deviations**2
    sd = np.sqrt(squares.sum(axis=-1) / (n - 1))
    skew = n * (squares * deviations).sum(axis=-1) / ((n - 1.0) * (n - 2) * sd**3)
    status = first_failure(status, Status.VALUES_NOT_POSITIVE.where(outside))
    return _fitted(problem, (mean, sd, skew), status)


def _fitted(problem: Problem, parameters: Parameters, status: IntArray) -> Fitted:
    no_normal_theory = np.full((len(status), problem.layout.size, problem.layout.size), np.nan)
    return assemble(problem, *parameters, no_normal_theory, status)


_solver = partial(Solver, intervals=("pivot", "bootstrap"), fixed_gamma=None)
L_MOMENTS = declare(_solver("L-moments", {law.name: _fit_l_moments for law in (GLO, GNO, PE3)}))
LOG_MOMENTS = declare(
    _solver("moments of log10", {law.name: _fit_log_moments for law in (LP3, LP3_OF_MINIMA)})
)

DISTRIBUTIONS = {
    "gev": (GEV, PWM, None),
    "gumbel": (GEV, PWM, 0.0),
    "glo": (GLO, L_MOMENTS, None),
    "gno": (GNO, L_MOMENTS, None),
    "pe3": (PE3, L_MOMENTS, None),
    "lp3": (LP3, LOG_MOMENTS, None),
}
"""What `fit_maxima` offers: the family, its solver and the shape that is held."""
