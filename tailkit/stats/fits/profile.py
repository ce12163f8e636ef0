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
from tailkit.stats.fits.search.standardise import Units, covariate_units, free_parameters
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
    loc_at: FloatArray,
    scale_at: FloatArray,
    level: float,
) -> Bounds:
    """For the level at the reduced variate y, given the covariates `loc_at` and `scale_at`."""

    def bounds(peak: _Standardised, members: IntArray) -> FloatArray:
        path, start = peak.level_profile(y[members])
        standard = peak.level(peak.both_ways(path, start, *peak.limits(_FARTHEST_LEVEL)))
        return peak.units.centre + peak.units.unit * standard

    lower, upper = _in_batches(problem, fitted, np.hstack([loc_at, scale_at]), level, bounds)
    return _zero_at_the_threshold(problem, fitted, y, lower, upper)


def profile_variate(
    problem: Problem,
    fitted: Fitted,
    x: FloatArray,
    loc_at: FloatArray,
    scale_at: FloatArray,
    level: float,
) -> Bounds:
    """For the reduced variate of the level x, which may lie beyond a fitted endpoint."""

    def bounds(peak: _Standardised, members: IntArray) -> FloatArray:
        target = (x[members] - peak.units.centre) / peak.units.unit
        z = (target - peak.loc) / peak.scale
        y = inverse_growth(peak.theta[:, GAMMA], z)
        start = np.column_stack([peak.theta, peak.position(y)])
        # The endpoint must first move out to x. If it cannot, no likely model reaches x.
        far = np.flatnonzero(np.abs(y) > _FARTHEST_VARIATE)
        y = np.clip(y, -_FARTHEST_VARIATE, _FARTHEST_VARIATE)
        path, at_the_end = peak.level_profile(y)
        limit, way = peak.position(z[far]), np.sign(y[far])
        moved = walk(path, far, at_the_end[far], peak.height[far], peak.root, limit, way)
        start[far, :-1] = moved.last[:, :-1]
        start[far, -1] = np.where(np.isinf(moved.position), peak.position(y[far]), np.nan)

        path = peak.variate_profile(target)
        found = peak.value(peak.both_ways(path, start, *peak.limits(_FARTHEST_VARIATE))).value
        out_of_reach = np.isfinite(moved.position)
        found[:, far[out_of_reach]] = way[out_of_reach] * np.inf
        return np.where(np.isinf(x[members]), x[members], found)

    lower, upper = _in_batches(problem, fitted, np.hstack([loc_at, scale_at]), level, bounds)
    return _zero_at_the_threshold(problem, fitted, x, lower, upper)


def profile_parameter(problem: Problem, fitted: Fitted, position: int, level: float) -> Bounds:
    """For one entry of theta. An entry that is held fixed is its own interval."""
    if not free_parameters(problem)[position]:
        fixed = np.where(_regular(fitted), fitted.theta[:, position], np.nan)
        return fixed, fixed.copy()

    def bounds(peak: _Standardised, members: IntArray) -> FloatArray:
        estimate, error = peak.theta[:, position], peak.errors[:, position]
        # A position of 1 is a little beyond the bound that normal theory gives.
        width = (peak.root + 0.5) * error
        farthest = _FARTHEST_PARAMETER * error / width
        least = (_LEAST_GAMMA - estimate) / width if position == GAMMA else -farthest
        start = np.column_stack([peak.theta, np.zeros(len(members))])
        found = peak.both_ways(peak.parameter_profile(position, width), start, least, farthest)
        shift = found * width
        if position >= 3:
            shift /= peak.units.covariate_unit[:, position - 3]
        if position == LOC or position in range(problem.size)[problem.loc_slopes]:
            shift *= peak.units.unit
        return fitted.theta[members, position] + shift

    # An intercept is the parameter at covariates of 0. NaN stands for a covariate's mean.
    at = np.full((len(fitted.theta), problem.size), np.nan)
    if position in (LOC, LOG_SCALE):
        at[:, problem.loc_slopes if position == LOC else problem.scale_slopes] = 0
    return _in_batches(problem, fitted, at[:, 3:], level, bounds, mean_for_nan=True)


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
    def of(cls, problem: Problem, fitted: Fitted, at: FloatArray, level: float) -> "_Standardised":
        mean, spread = covariate_units(problem)
        trend = fitted.theta[:, problem.loc_slopes] * mean[:, : problem.loc_covariates.shape[-1]]
        centre = fitted.theta[:, LOC] + trend.sum(axis=1)
        units = Units(centre, fitted.unit, np.where(np.isnan(at), mean, at), spread)
        data, free = Observations.of(units.standardise(problem)), free_parameters(problem)
        theta = units.to_standard(problem, fitted.theta)
        each_free = np.broadcast_to(free, theta.shape)
        height, gradient, hessian = expand(data, np.arange(len(theta)), theta)
        gain = np.einsum("mi,mi->m", ascent(hessian, gradient, each_free)[0], gradient)
        # Only the likelihood's own maximum has a profile interval.
        theta[~(gain < 1e-6)] = np.nan
        errors = np.sqrt(np.einsum("mii->mi", inverse_information(hessian, each_free)))
        return cls(data, units, free, theta, height, errors, float(ndtri((1 + level) / 2)))

    @property
    def loc(self) -> FloatArray:
        return self.theta[:, LOC]

    @property
    def scale(self) -> FloatArray:
        return np.exp(self.theta[:, LOG_SCALE])

    def position(self, value: FloatArray) -> FloatArray:
        """Levels and variates are searched on a scale that is logarithmic far out."""
        return np.arcsinh(value) if self.data.family == "gev" else np.log(value)

    def value(self, position: FloatArray) -> Moving:
        if self.data.family == "gev":
            return Moving(np.sinh(position), np.cosh(position), np.sinh(position))
        return Moving(np.exp(position), np.exp(position), np.exp(position))

    def level(self, position: FloatArray) -> FloatArray:
        return self.loc + self.scale * self.value(position).value

    def limits(self, farthest: float) -> Bounds:
        most = self.position(np.full(len(self.theta), farthest))
        return -most if self.data.family == "gev" else np.full_like(most, -700), most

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
        return np.where((y > 1) | (self.data.family == "gpd"), LOG_SCALE, LOC)


def _regular(fitted: Fitted) -> BoolArray:
    return (fitted.status == Status.OK) & (fitted.theta[:, GAMMA] > -0.5)


def _in_batches(
    problem: Problem,
    fitted: Fitted,
    at: FloatArray,
    level: float,
    bounds: Callable[[_Standardised, IntArray], FloatArray],
    *,
    mean_for_nan: bool = False,
) -> Bounds:
    found = np.full((2, len(at)), np.nan)
    usable = _regular(fitted) & (mean_for_nan | np.isfinite(at).all(axis=1))
    for batch in batches(problem):
        members = batch.start + np.flatnonzero(usable[batch])
        if members.size:
            peak = _Standardised.of(problem.take(members), fitted.take(members), at[members], level)
            found[:, members] = bounds(peak, members)
    return found[0], found[1]


def _zero_at_the_threshold(
    problem: Problem, fitted: Fitted, asked: FloatArray, lower: FloatArray, upper: FloatArray
) -> Bounds:
    """Every GPD puts the excess 0 at the variate 0."""
    certain = (problem.family == "gpd") & (asked == 0) & _regular(fitted)
    return np.where(certain, 0.0, lower), np.where(certain, 0.0, upper)
