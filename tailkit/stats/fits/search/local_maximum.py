"""One ascent of the likelihood of standardised data, from given starts."""

from typing import NamedTuple

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.fits.likelihood import Observations, expand
from tailkit.stats.fits.priors import COLES_DIXON_RIGHT, Prior
from tailkit.stats.fits.problem import GAMMA, LOC, LOG_SCALE, Problem
from tailkit.stats.fits.search.constrained import Moving, expand_constrained, free_entries
from tailkit.stats.fits.search.newton import Point, maximise
from tailkit.stats.fits.search.starts import Starts
from tailkit.stats.growth import inverse_growth


class Maximum(NamedTuple):
    theta: FloatArray
    height: FloatArray
    """The log-likelihood with any penalty; -inf unless theta is an interior maximum."""
    loglik: FloatArray
    hessian: FloatArray
    at_edge: BoolArray
    """Whether the ascent ran off to where the likelihood has no maximum."""

    def keep_higher(self, rows: IntArray, other: "Maximum") -> None:
        at_edge = self.at_edge[rows] | other.at_edge
        # The margin keeps the first of two arrivals at the same maximum, whatever the rounding.
        higher = other.height > self.height[rows] + 1e-8
        for kept, new in zip(self, other, strict=True):
            kept[rows[higher]] = new[higher]
        self.at_edge[rows] = at_edge


def local_maximum(
    data: Observations,
    rows: IntArray,
    start: FloatArray,
    free: BoolArray,
    prior: Prior | None = None,
) -> Maximum:
    """Plain steps, and for members that they leave unfinished, steps along the support's end."""

    def objective(rows: IntArray, theta: FloatArray) -> Point:
        point = Point(theta, *expand(data, rows, theta))
        return prior.added_to(point) if prior else point

    each_free = np.broadcast_to(free, start.shape)
    evaluations = 400 if data.layout.n_slopes else 12
    point, converged = maximise(
        objective, rows, start, each_free, evaluations=evaluations, give_up=_at_edge
    )
    slow = np.flatnonzero(~converged & ~_at_edge(point.theta))
    if slow.size and not data.layout.n_slopes:
        theta = _follow_the_end(data, rows[slow], point.theta[slow], free, prior)
        finished, converged[slow] = maximise(
            objective, rows[slow], theta, each_free[slow], evaluations=6, give_up=_at_edge
        )
        for kept, new in zip(point, finished, strict=True):
            kept[slow] = new
    loglik = point.value - (prior.expand(point.theta[:, GAMMA])[0] if prior else 0)
    at_edge = _at_edge(point.theta) | _on_the_smallest_value(data, rows, point.theta, ~converged)
    height = np.where(converged, point.value, -np.inf)
    return Maximum(point.theta, height, loglik, point.hessian, at_edge)


def penalised_maximum(
    data: Observations, rows: IntArray, start: FloatArray, free: BoolArray
) -> Maximum:
    """Coles and Dixon's penalty has a kink at 0, so look on each side of it, and on it."""
    maximum = local_maximum(data, rows, start, free)
    maximum.height[maximum.theta[:, GAMMA] > 0] = -np.inf
    everyone = np.arange(len(rows))
    heavy = local_maximum(data, rows, start, free, COLES_DIXON_RIGHT)
    heavy.height[heavy.theta[:, GAMMA] <= 0] = -np.inf
    maximum.keep_higher(everyone, heavy)

    start = np.where(np.arange(len(free)) == GAMMA, 0.0, start)
    z, _ = data.take(rows).residuals(start)
    start[:, LOG_SCALE] += np.log(np.maximum(np.fmax.reduce(np.abs(z), axis=1) / 5, 1))
    kink = local_maximum(data, rows, start, free & (np.arange(len(free)) != GAMMA))
    slope = expand(data, rows, kink.theta)[1][:, GAMMA]
    # Just right of 0 the penalty takes 1 off the slope.
    kink.height[~((slope >= 0) & (slope <= 1))] = -np.inf
    maximum.keep_higher(everyone, kink)
    return maximum


def maximum_with_prior(problem: Problem, data: Observations, prior: Prior) -> Maximum:
    """From the body of the prior. One that ends abruptly may have the maximum at its end."""
    starts, free, everyone = Starts.of(problem), problem.free, np.arange(len(problem.values))
    low, middle, high = prior.quantiles([0.02, 0.5, 0.98])
    own = starts.from_moments(largest_gamma=high)[:, GAMMA].clip(low, high)
    maximum = local_maximum(data, everyone, starts.at(own), free, prior)
    maximum.keep_higher(everyone, local_maximum(data, everyone, starts.at(middle), free, prior))
    rows = np.flatnonzero(maximum.height == -np.inf)
    for outwards, end in zip((-1, 1), prior.support, strict=True):
        if rows.size and end > -0.999:
            held = free & (np.arange(len(free)) != GAMMA)
            at_the_end = local_maximum(data, rows, starts.take(rows).at(end), held, prior)
            slope = expand(data, rows, at_the_end.theta)[1][:, GAMMA]
            at_the_end.height[~(outwards * (slope + prior.expand(np.array(end))[1]) > 0)] = -np.inf
            maximum.keep_higher(rows, at_the_end)
    return maximum


def _at_edge(theta: FloatArray) -> BoolArray:
    return (theta[:, GAMMA] < -1 + 1e-4) | (theta[:, LOG_SCALE] < -30)


def _on_the_smallest_value(
    data: Observations, rows: IntArray, theta: FloatArray, stopped: BoolArray
) -> BoolArray:
    """Whether an end of the support has closed on a value, where the density is unbounded."""
    found = np.zeros(len(rows), dtype=bool)
    z, _ = data.take(rows[stopped]).residuals(theta[stopped])
    found[stopped] = np.fmin.reduce(1 + theta[stopped, GAMMA, None] * z, axis=1) < 1e-5
    return found


def _follow_the_end(
    data: Observations, rows: IntArray, theta: FloatArray, free: BoolArray, prior: Prior | None
) -> FloatArray:
    """Search with the variate of the value nearest the support's end as a parameter.

    That value can then never leave the support, and the curved path to the maximum straightens.
    """
    x = (
        data.x[rows]
        if data.is_plain
        else np.where(data.weights.reached[rows], data.x[rows], np.nan)
    )
    lower_end = (theta[:, GAMMA] > 0) & data.family.fits_loc
    least, most = np.fmin.reduce(x, axis=1), np.fmax.reduce(x, axis=1)
    anchor = np.asarray(np.where(lower_end, least, most), dtype=float)
    solved = np.full(len(rows), LOC if data.family.fits_loc else LOG_SCALE)

    def objective(some: IntArray, point: FloatArray) -> Point:
        level, y = Moving(anchor.take(some)), Moving(point[:, -1], 1.0)
        expanded = expand_constrained(data, rows[some], point, level, y, solved[some])
        return prior.added_to(expanded) if prior else expanded

    def give_up(point: FloatArray) -> BoolArray:
        # Closer than this, the end and the value are one in floating point.
        return _at_edge(point) | (point[:, GAMMA] * point[:, -1] < -25)

    y = inverse_growth(theta[:, GAMMA], (anchor - theta[:, LOC]) * np.exp(-theta[:, LOG_SCALE]))
    point, _ = maximise(
        objective,
        np.arange(len(rows)),
        np.column_stack([theta, y]),
        free_entries(free, solved, last=True),
        evaluations=120,
        give_up=give_up,
    )
    return point.theta[:, :-1]
