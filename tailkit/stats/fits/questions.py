"""What can be asked of fitted parameters, at many points at once, with its standard error."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.fits import profile
from tailkit.stats.fits.problem import GAMMA, LOC, LOG_SCALE, Fitted, Problem
from tailkit.stats.growth import growth, growth_slope, inverse_growth

Bounds = tuple[FloatArray, FloatArray]


def local_parameters(
    theta: FloatArray, loc_at: FloatArray, scale_at: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """loc, scale and gamma at some covariates. Parameters and covariates are on the last axis."""
    split = GAMMA + 1 + loc_at.shape[-1]
    loc = theta[..., LOC] + (theta[..., GAMMA + 1 : split] * loc_at).sum(-1)
    log_scale = theta[..., LOG_SCALE] + (theta[..., split:] * scale_at).sum(-1)
    return loc, np.exp(log_scale), theta[..., GAMMA]


@dataclass(frozen=True)
class Question:
    """One row for each point; `member` says whose fit it asks.

    `answer` takes parameters of shape (..., points, size) and an error in the log of the rate of
    events. The others take the members' fits already lined up with the points.
    """

    member: IntArray
    given: FloatArray
    loc_at: FloatArray
    scale_at: FloatArray
    rate_sd: FloatArray

    def take(self, points: IntArray | BoolArray) -> Self:
        return replace(self, **{name: array[points] for name, array in vars(self).items()})

    def answer(self, theta: FloatArray, rate_error: FloatArray | float = 0.0) -> FloatArray:
        raise NotImplementedError

    def sd(self, fitted: Fitted) -> FloatArray:
        raise NotImplementedError

    def delta(self, fitted: Fitted, z: float) -> Bounds:
        answer, half_width = self.answer(fitted.theta), z * self.sd(fitted)
        return answer - half_width, answer + half_width

    def profile(self, problem: Problem, fitted: Fitted, level: float) -> Bounds:
        raise NotImplementedError

    def _level_sd(self, fitted: Fitted, y: FloatArray) -> Bounds:
        """The delta method for the level at y, and the level's slope in y, both in `unit`."""
        _, scale, gamma = local_parameters(fitted.theta, self.loc_at, self.scale_at)
        scale = scale / fitted.unit
        rise = scale * growth(gamma, y)
        base = np.column_stack([np.ones_like(y), rise, scale * growth_slope(gamma, y)])
        gradient = np.hstack([base, self.loc_at, rise[:, None] * self.scale_at])
        variance = np.einsum("qi,qij,qj->q", gradient, fitted.covariance, gradient)
        slope = scale * np.exp(gamma * y)
        return np.sqrt(variance + (slope * self.rate_sd) ** 2), slope


class Level(Question):
    """The level at a `given` reduced variate."""

    def answer(self, theta: FloatArray, rate_error: FloatArray | float = 0.0) -> FloatArray:
        loc, scale, gamma = local_parameters(theta, self.loc_at, self.scale_at)
        return loc + scale * growth(gamma, self.given + rate_error)

    def sd(self, fitted: Fitted) -> FloatArray:
        return fitted.unit * self._level_sd(fitted, self.given)[0]

    def profile(self, problem: Problem, fitted: Fitted, level: float) -> Bounds:
        return profile.profile_level(problem, fitted, self.given, self.loc_at, self.scale_at, level)


class Variate(Question):
    """The reduced variate of a `given` level: infinite beyond either end of the support."""

    def answer(self, theta: FloatArray, rate_error: FloatArray | float = 0.0) -> FloatArray:
        loc, scale, gamma = local_parameters(theta, self.loc_at, self.scale_at)
        return inverse_growth(gamma, (self.given - loc) / scale) - rate_error

    def sd(self, fitted: Fitted) -> FloatArray:
        sd, slope = self._level_sd(fitted, self.answer(fitted.theta))
        return sd / slope

    def profile(self, problem: Problem, fitted: Fitted, level: float) -> Bounds:
        at = self.loc_at, self.scale_at
        return profile.profile_variate(problem, fitted, self.given, *at, level)


class Parameter(Question):
    """The entry of theta at a `given` position."""

    def answer(self, theta: FloatArray, rate_error: FloatArray | float = 0.0) -> FloatArray:
        return theta[..., np.arange(len(self.given)), self.given.astype(np.intp)]

    def sd(self, fitted: Fitted) -> FloatArray:
        position = self.given.astype(np.intp)
        variance = fitted.covariance[np.arange(len(position)), position, position]
        return np.sqrt(variance) * np.where(is_location(position, self.loc_at), fitted.unit, 1)

    def delta(self, fitted: Fitted, z: float) -> Bounds:
        """Symmetric in the scale itself, not in its logarithm, as R's packages report it."""
        answer, half_width = self.answer(fitted.theta), z * self.sd(fitted)
        steps = np.array([-half_width, half_width])
        lower, upper = answer + np.where(self.given == LOG_SCALE, np.log1p(steps.clip(-1)), steps)
        return lower, upper

    def profile(self, problem: Problem, fitted: Fitted, level: float) -> Bounds:
        lower, upper = self.answer(fitted.theta), self.answer(fitted.theta)
        fixed = [LOC] * (problem.family == "gpd") + [GAMMA] * (problem.gamma is not None)
        for position in set(self.given.astype(int).tolist()) - set(fixed):
            points = np.flatnonzero(self.given == position)
            lower[points], upper[points] = profile.profile_parameter(
                problem.take(points), fitted.take(points), position, level
            )
        return lower, upper


def is_location(position: IntArray, loc_at: FloatArray) -> BoolArray:
    """Whether a parameter is loc or one of its slopes, which have the data's units and sign."""
    return (position == LOC) | ((position > GAMMA) & (position <= GAMMA + loc_at.shape[-1]))
