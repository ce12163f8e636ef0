"""Profile-likelihood intervals for a level, a reduced variate or a parameter.

Each function returns the lower and upper bounds. A side on which the likelihood never falls far
enough is infinite. Both are NaN where the fit has no normal theory, and one is where the search
lost the path of interior maxima.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.fits.likelihood import Observations, batches, expand
from tailkit.stats.fits.problem import GAMMA, LOC, LOG_SCALE, Fitted, Problem
from tailkit.stats.fits.search.constrained import Moving, expand_constrained
from tailkit.stats.fits.search.newton import Point, ascent, inverse_information
from tailkit.stats.fits.search.profile_path import ProfilePath, walk
from tailkit.stats.fits.search.standardise import Units, covariate_units
from tailkit.stats.growth import growth, inverse_growth
from tailkit.stats.status import Status

Bounds = tuple[FloatArray, FloatArray]

_FARTHEST_VARIATE = 700.0  # Beyond this the probability of exceeding underflows.
_FARTHEST_LEVEL = 1e100  # In units of the scale.
_FARTHEST_PARAMETER = 200.0  # In standard errors.
_LEAST_GAMMA = -0.99


def profile_level(
    problem: Problem,
    fitted: Fitted,
    y: FloatArray,
    at: FloatArray,
    confidence: float,
) -> Bounds:
    """For the level at the reduced variate y, given the covariates `at`."""

    def bounds(fit: _Standardised, members: IntArray) -> FloatArray:
        path, start = fit.level_profile(y[members])
        standard = fit.level(fit.both_ways(path, start, *fit.limits(_FARTHEST_LEVEL)))
        return fit.units.centre + fit.units.unit * standard

    lower, upper = _in_batches(problem, fitted, at, confidence, bounds)
    return _zero_at_the_threshold(problem, fitted, y, lower, upper)


def profile_variate(
    problem: Problem,
    fitted: Fitted,
    x: FloatArray,
    at: FloatArray,
    confidence: float,
) -> Bounds:
    """For the reduced variate of the level x, which may lie beyond a fitted endpoint."""

    def bounds(fit: _Standardised, members: IntArray) -> FloatArray:
        target = (x[members] - fit.units.centre) / fit.units.unit
        z = (target - fit.loc) / fit.scale
        y = inverse_growth(fit.theta[:, GAMMA], z)
        start = np.column_stack([fit.theta, fit.position(y)])
        # The endpoint must first move out to x. If it cannot, no likely model reaches x.
        far = np.flatnonzero(np.abs(y) > _FARTHEST_VARIATE)
        y = np.clip(y, -_FARTHEST_VARIATE, _FARTHEST_VARIATE)
        path, at_the_end = fit.level_profile(y)
        limit, way = fit.position(z[far]), np.sign(y[far])
        moved = walk(path, far, at_the_end[far], fit.height[far], fit.root, limit, way)
        start[far, :-1] = moved.last[:, :-1]
        start[far, -1] = np.where(np.isinf(moved.position), fit.position(y[far]), np.nan)

        path = fit.variate_profile(target)
        found = fit.value(fit.both_ways(path, start, *fit.limits(_FARTHEST_VARIATE))).value
        out_of_reach = np.isfinite(moved.position)
        found[:, far[out_of_reach]] = way[out_of_reach] * np.inf
        return np.where(np.isinf(x[members]), x[members], found)

    lower, upper = _in_batches(problem, fitted, at, confidence, bounds)
    return _zero_at_the_threshold(problem, fitted, x, lower, upper)


def profile_parameter(problem: Problem, fitted: Fitted, position: int, confidence: float) -> Bounds:
    """For one entry of theta. An entry that is held fixed is its own interval."""
    if not problem.free[position]:
        fixed = np.where(_regular(fitted), fitted.theta[:, position], np.nan)
        return fixed, fixed.copy()

    def bounds(fit: _Standardised, members: IntArray) -> FloatArray:
        estimate, error = fit.theta[:, position], fit.errors[:, position]
        # A position of 1 is a little beyond the bound that normal theory gives.
        width = (fit.root + 0.5) * error
        farthest = _FARTHEST_PARAMETER * error / width
        least = (_LEAST_GAMMA - estimate) / width if position == GAMMA else -farthest
        start = np.column_stack([fit.theta, np.zeros(len(members))])
        found = fit.both_ways(fit.parameter_profile(position, width), start, least, farthest)
        shift = found * width * fit.units.steps(layout)[:, position]
        return fitted.theta[members, position] + shift

    # An intercept is the parameter at covariates of 0. NaN stands for a covariate's mean.
    layout = problem.layout
    at = np.full((len(fitted.theta), layout.n_slopes), np.nan)
    if position in (LOC, LOG_SCALE):
        at[:, layout.columns(position)] = 0
    return _in_batches(problem, fitted, at, confidence, bounds, mean_for_nan=True)


@dataclass(frozen=True)
class _Standardised:
    """Fits in standard units, with the covariates measured from the values asked about."""

    data: Observations
    units: Units
    free: BoolArray
    theta: FloatArray
    height: FloatArray
    errors: FloatArray
    root: float

    @classmethod
    def of(
        cls, problem: Problem, fitted: Fitted, at: FloatArray, confidence: float
    ) -> "_Standardised":
        mean, spread = covariate_units(problem)
        centre = problem.layout.linear(LOC, fitted.theta, mean)
        units = Units(centre, fitted.unit, np.where(np.isnan(at), mean, at), spread)
        data, free = Observations.of(units.standardise(problem)), problem.free
        theta = units.to_standard(problem.layout, fitted.theta)
        each_free = np.broadcast_to(free, theta.shape)
        height, gradient, hessian = expand(data, np.arange(len(theta)), theta)
        gain = np.einsum("mi,mi->m", ascent(hessian, gradient, each_free)[0], gradient)
        # Only the likelihood's own maximum has a profile interval.
        theta[~(gain < 1e-6)] = np.nan
        errors = np.sqrt(np.einsum("mii->mi", inverse_information(hessian, each_free)))
        return cls(data, units, free, theta, height, errors, float(ndtri((1 + confidence) / 2)))

    @property
    def loc(self) -> FloatArray:
        return self.theta[:, LOC]

    @property
    def scale(self) -> FloatArray:
        return np.exp(self.theta[:, LOG_SCALE])

    def position(self, value: FloatArray) -> FloatArray:
        """Levels and variates are searched on a scale that is logarithmic far out."""
        return np.arcsinh(value) if self.data.family.fits_loc else np.log(value)

    def value(self, position: FloatArray) -> Moving:
        if self.data.family.fits_loc:
            return Moving(np.sinh(position), np.cosh(position), np.sinh(position))
        return Moving(np.exp(position), np.exp(position), np.exp(position))

    def level(self, position: FloatArray) -> FloatArray:
        return self.loc + self.scale * self.value(position).value

    def limits(self, farthest: float) -> Bounds:
        most = self.position(np.full(len(self.theta), farthest))
        return -most if self.data.family.fits_loc else np.full_like(most, -700), most

    def both_ways(
        self, path: ProfilePath, start: FloatArray, least: FloatArray, most: FloatArray
    ) -> FloatArray:
        """(2, members): the positions of the bounds."""
        rows = np.tile(np.arange(len(start)), 2)
        limit, way = np.concatenate([least, most]), np.repeat([-1.0, 1.0], len(start))
        found = walk(path, rows, start[rows], self.height[rows], self.root, limit, way)
        return found.position.reshape(2, -1)

    def level_profile(self, y: FloatArray) -> tuple[ProfilePath, FloatArray]:
        """And the point on it where the fit lies."""
        loc, scale = self.loc, self.scale

        def expansion(rows: IntArray, point: FloatArray, solved: IntArray) -> Point:
            z, slope, curvature = (scale[rows] * part for part in self.value(point[:, -1]))
            level = Moving(loc[rows] + z, slope, curvature)
            return expand_constrained(self.data, rows, point, level, Moving(y[rows]), solved)

        start = np.column_stack([self.theta, self.position(growth(self.theta[:, GAMMA], y))])
        return ProfilePath(expansion, lambda rows, _: self._solved(y[rows]), self.free), start

    def variate_profile(self, level: FloatArray) -> ProfilePath:
        def expansion(rows: IntArray, point: FloatArray, solved: IntArray) -> Point:
            y = self.value(point[:, -1])
            return expand_constrained(self.data, rows, point, Moving(level[rows]), y, solved)

        return ProfilePath(expansion, lambda _, at: self._solved(self.value(at).value), self.free)

    def parameter_profile(self, entry: int, width: FloatArray) -> ProfilePath:
        order = np.append(np.arange(len(self.free)), entry)

        def expansion(rows: IntArray, point: FloatArray, _: IntArray) -> Point:
            point[:, entry] = self.theta[rows, entry] + width[rows] * point[:, -1]
            value, gradient, hessian = expand(self.data, rows, point[:, :-1])
            gradient, hessian = gradient[:, order], hessian[:, order[:, None], order]
            gradient[:, -1] *= width[rows]
            hessian[:, -1] *= width[rows, None]
            hessian[:, :, -1] *= width[rows, None]
            return Point(point, value, gradient, hessian)

        return ProfilePath(expansion, lambda rows, _: np.full(len(rows), entry), self.free)

    def _solved(self, y: FloatArray) -> IntArray:
        """Far out, loc would be a small difference of large numbers; at y = 0 the scale is 0/0."""
        return np.where((y > 1) | (not self.data.family.fits_loc), LOG_SCALE, LOC)


def _regular(fitted: Fitted) -> BoolArray:
    return (fitted.status == Status.OK) & (fitted.theta[:, GAMMA] > -0.5)


def _in_batches(
    problem: Problem,
    fitted: Fitted,
    at: FloatArray,
    confidence: float,
    bounds: Callable[[_Standardised, IntArray], FloatArray],
    *,
    mean_for_nan: bool = False,
) -> Bounds:
    found = np.full((2, len(at)), np.nan)
    usable = _regular(fitted) & (mean_for_nan | np.isfinite(at).all(axis=1))
    for batch in batches(problem):
        members = batch.start + np.flatnonzero(usable[batch])
        if members.size:
            fit = _Standardised.of(
                problem.take(members), fitted.take(members), at[members], confidence
            )
            found[:, members] = bounds(fit, members)
    return found[0], found[1]


def _zero_at_the_threshold(
    problem: Problem, fitted: Fitted, asked: FloatArray, lower: FloatArray, upper: FloatArray
) -> Bounds:
    """Every GPD puts the excess 0 at the variate 0."""
    certain = (not problem.family.fits_loc) & (asked == 0) & _regular(fitted)
    return np.where(certain, 0.0, lower), np.where(certain, 0.0, upper)
