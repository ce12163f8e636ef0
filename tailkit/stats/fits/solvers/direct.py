"""The first and last steps of a fit that needs no search."""

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.fits.likelihood import log_likelihood
from tailkit.stats.fits.problem import Fitted, Problem
from tailkit.stats.status import Status, first_failure


def screen(count: IntArray, least: FloatArray, most: FloatArray, *, fewest: int) -> IntArray:
    return first_failure(
        Status.NO_VALUES.where(count == 0),
        Status.INFINITE_VALUES.where(np.isinf(least) | np.isinf(most)),
        Status.TOO_FEW_VALUES.where(count < fewest),
        Status.NO_SPREAD.where(least == most),
    )


def assemble(
    problem: Problem,
    loc: FloatArray,
    scale: FloatArray,
    gamma: FloatArray,
    covariance: FloatArray,
    status: IntArray,
) -> Fitted:
    """The scale serves as the unit. `scale` and `covariance` are overwritten."""
    theta = problem.layout.pack(loc, scale, gamma)
    unsolved = np.asarray(~np.isfinite(theta).all(axis=-1))
    status = first_failure(status, Status.NO_MOMENT_SOLUTION.where(unsolved))
    if problem.family.form.log_density is None:
        loglik = log_likelihood(problem, theta)
    else:
        x = problem.values[..., 0]
        terms = problem.family.log_density(loc[:, None], scale[:, None], gamma[:, None], x)
        loglik = np.where(np.isnan(x), 0, terms).sum(axis=-1)
    for array in (theta, scale, covariance, loglik):
        array[status != Status.OK] = np.nan
    return Fitted(theta, scale, covariance, loglik, status)
