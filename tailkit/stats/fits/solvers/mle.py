"""Maximum likelihood: the highest interior maximum with gamma > -1, for a batch of samples."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.fits import process
from tailkit.stats.fits.families import GEV, GPD, POINT_PROCESS
from tailkit.stats.fits.likelihood import Observations, batches
from tailkit.stats.fits.priors import Prior
from tailkit.stats.fits.problem import GAMMA, Fitted, Problem
from tailkit.stats.fits.search.local_maximum import (
    Maximum,
    local_maximum,
    maximum_with_prior,
    penalised_maximum,
)
from tailkit.stats.fits.search.newton import inverse_information
from tailkit.stats.fits.search.standardise import (
    Units,
    collinear,
    covariate_units,
    order_statistic,
)
from tailkit.stats.fits.search.starts import Starts
from tailkit.stats.fits.solvers.declaration import Solver, declare
from tailkit.stats.fits.solvers.direct import screen
from tailkit.stats.growth import inverse_growth
from tailkit.stats.status import Status, first_failure

_OTHER_SHAPES = (-0.8, -0.4, 0.1, 0.7, 1.5, 3.0)
_FEW_BLOCKS_PER_PARAMETER = 7
_POOR_FIT = 0.05


def maximum_likelihood(
    problem: Problem, *, penalised: bool = False, prior: FloatArray | None = None
) -> Fitted:
    """`penalised` multiplies the likelihood by exp(-gamma/(1 - gamma)) where gamma > 0.

    `prior`, as a table, multiplies it by any density of gamma.
    """
    search: Callable[..., Maximum] = partial(_search, penalised=penalised and problem.gamma is None)
    if problem.family.is_process:
        search = _search_process
    if prior is not None:
        search = partial(maximum_with_prior, prior=Prior.from_table(prior))
    members, size = len(problem.values), problem.layout.size
    fitted = Fitted(
        theta=np.full((members, size), np.nan),
        unit=np.full(members, np.nan),
        covariance=np.full((members, size, size), np.nan),
        loglik=np.full(members, np.nan),
        status=np.full(members, Status.NO_VALUES.value),
    )
    if problem.values.size:
        for batch in batches(problem):
            _fill(fitted.take(batch), problem.take(batch), search)
    return fitted


def _fill(fitted: Fitted, problem: Problem, search: Callable[..., Maximum]) -> None:
    ordered = np.sort(problem.values.reshape(len(problem.values), -1), axis=-1)
    count = np.count_nonzero(~np.isnan(ordered), axis=-1)
    least, lower, middle, upper, most = (
        order_statistic(ordered, count, share) for share in (0, 0.25, 0.5, 0.75, 1)
    )
    fitted.status[:] = _screen(problem, count, least, most)
    rows = np.flatnonzero(fitted.status == Status.OK)
    if not rows.size:
        return
    # Quartiles, since a heavy tail has no moments; the range if ties make them equal.
    if not problem.family.fits_loc:
        middle = lower = least = np.zeros_like(middle)
    unit = np.where(upper > lower, upper - lower, most - least)
    problem = problem.take(rows)
    units = Units(middle[rows], unit[rows], *covariate_units(problem))
    standard = units.standardise(problem)
    data = Observations.of(standard)
    maximum = search(standard, data)

    found = maximum.height > -np.inf
    failure = np.where(maximum.at_edge, Status.NO_INTERIOR_MAXIMUM, Status.NOT_CONVERGED)
    fitted.status[rows] = np.where(found, Status.OK, failure)
    free = np.broadcast_to(problem.free, maximum.theta.shape)
    covariance = inverse_information(maximum.hessian, free)
    covariance = units.covariance(problem.layout, covariance, maximum.theta)
    covariance[maximum.theta[:, GAMMA] <= -0.5] = np.nan
    fitted.theta[rows[found]] = units.to_data(problem.layout, maximum.theta)[found]
    fitted.unit[rows[found]] = units.unit[found]
    fitted.covariance[rows[found]] = covariance[found]
    fitted.loglik[rows[found]] = (maximum.loglik - data.n_exact * np.log(units.unit))[found]


def _screen(problem: Problem, count: IntArray, least: FloatArray, most: FloatArray) -> IntArray:
    if problem.weights is not None:
        count = np.sum(problem.counts * (problem.weights.exact > 0), axis=(1, 2)).astype(np.int64)
    unbounded = problem.gamma is not None and problem.gamma <= -1
    return first_failure(
        screen(count, least, most, fewest=int(problem.free.sum()) + 1),
        Status.COLLINEAR_COVARIATES.where(collinear(problem)),
        Status.NO_INTERIOR_MAXIMUM.where(np.full(len(count), unbounded)),
    )


def _search(problem: Problem, data: Observations, penalised: bool) -> Maximum:
    """Search from the moments, and from a range of shapes wherever that may not be enough."""
    starts, free = Starts.of(problem), problem.free
    everyone = np.arange(len(problem.values))
    if problem.gamma is not None:
        return local_maximum(data, everyone, starts.at(float(problem.gamma)), free)
    ascend = penalised_maximum if penalised else local_maximum
    start = starts.from_moments(largest_gamma=0.8 if penalised else np.inf)
    maximum = ascend(data, everyone, start, free)

    # Several maxima arise in small samples, and where the model suits the data badly.
    gamma = maximum.theta[:, GAMMA]
    surprising = (np.abs(gamma - start[:, GAMMA]) > 0.35) | (gamma < -0.6)
    small = starts.count <= _FEW_BLOCKS_PER_PARAMETER * problem.layout.size
    maxima = data.take(slice(None), slice(None, None, problem.values.shape[2]))
    poor = _misfit(maxima, starts.count, maximum.theta) > _POOR_FIT
    doubtful = np.flatnonzero((maximum.height == -np.inf) | surprising | small | poor)
    if doubtful.size:
        shapes = [shape for shape in _OTHER_SHAPES if shape < 1 or not penalised]
        starts = starts.take(doubtful)
        start = np.concatenate([starts.at(shape) for shape in shapes])
        others = ascend(data, np.tile(doubtful, len(shapes)), start, free)
        for parts in zip(*(np.split(array, len(shapes)) for array in others), strict=True):
            maximum.keep_higher(doubtful, Maximum(*parts))
    return maximum


def _search_process(problem: Problem, data: Observations) -> Maximum:
    """Search from gamma = 0, where no value is outside the support, then from other shapes."""
    everyone, free = np.arange(len(problem.values)), problem.free
    maximum = local_maximum(data, everyone, process.start(problem, problem.gamma or 0.0), free)
    small = data.n_exact <= _FEW_BLOCKS_PER_PARAMETER * problem.layout.size
    doubtful = np.flatnonzero((maximum.height == -np.inf) | small)
    if doubtful.size and problem.gamma is None:
        for shape in _OTHER_SHAPES:
            start = process.start(problem.take(doubtful), shape)
            maximum.keep_higher(doubtful, local_maximum(data, doubtful, start, free))
    return maximum


def _misfit(data: Observations, count: IntArray, theta: FloatArray) -> FloatArray:
    """The root mean square distance between the fitted and the empirical probabilities."""
    z = np.sort(data.residuals(theta)[0], axis=-1)
    distance = data.family.law.cdf(inverse_growth(theta[:, GAMMA, None], z))
    distance -= (np.arange(z.shape[1]) + 0.5) / count[:, None]
    distance[np.isnan(distance)] = 0
    return np.sqrt(np.einsum("mn,mn->m", distance, distance) / count)


MLE = declare(
    Solver(
        "mle",
        {family.name: maximum_likelihood for family in (GEV, GPD, POINT_PROCESS)},
        intervals=("profile", "delta", "bootstrap", "posterior"),
        uses_likelihood=True,
        maximises_likelihood=True,
    )
)
declare(
    Solver(
        "pmle",
        {GEV.name: partial(maximum_likelihood, penalised=True)},
        intervals=("profile", "delta", "bootstrap"),
        uses_likelihood=True,
        fixed_gamma=None,
    )
)
