"""What can be asked of fitted parameters, at many points at once, with its standard error."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray, Numbers
from tailkit.stats.fits import profile
from tailkit.stats.fits.problem import GAMMA, LOC, LOG_SCALE, Fitted, Problem
from tailkit.stats.growth import growth, growth_slope

Bounds = tuple[FloatArray, FloatArray]


@dataclass(frozen=True)
class Question:
    """One row for each point; `member` says whose fit it asks, and `at` holds its covariates.

    `answer` takes parameters of shape (..., points, size) and an error in the log of the rate of
    events. The others take the members' fits already lined up with the points.
    """

    member: IntArray
    given: FloatArray
    at: FloatArray
    rate_sd: FloatArray

    def take(self, points: IntArray | BoolArray) -> Self:
        return replace(self, **{name: array[points] for name, array in vars(self).items()})

    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        raise NotImplementedError

    def sd(self, problem: Problem, fitted: Fitted) -> FloatArray:
        raise NotImplementedError

    def delta(self, problem: Problem, fitted: Fitted, z: float) -> Bounds:
        answer, half_width = self.answer(problem, fitted.theta), z * self.sd(problem, fitted)
        return answer - half_width, answer + half_width

    def profile(self, problem: Problem, fitted: Fitted, confidence: float) -> Bounds:
        raise NotImplementedError

    def _level_sd(self, problem: Problem, fitted: Fitted, y: FloatArray) -> Bounds:
        """The delta method for the level at y, and the level's slope in y, both in `unit`."""
        layout = problem.layout
        _, scale, gamma = layout.local(fitted.theta, self.at)
        scale = scale / fitted.unit
        slopes = {LOC: np.ones_like(y), LOG_SCALE: scale * growth(gamma, y)}
        slopes[GAMMA] = scale * growth_slope(gamma, y)
        gradient = np.column_stack([slopes[moved] for moved in layout.moves])
        gradient[:, layout.slopes] *= self.at
        variance = np.einsum("qi,qij,qj->q", gradient, fitted.covariance, gradient)
        slope = scale * np.exp(gamma * y)
        return np.sqrt(variance + (slope * self.rate_sd) ** 2), slope


class Level(Question):
    """The level at a `given` reduced variate."""

    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        return problem.family.level(*problem.layout.local(theta, self.at), self.given + rate_error)

    def sd(self, problem: Problem, fitted: Fitted) -> FloatArray:
        return fitted.unit * self._level_sd(problem, fitted, self.given)[0]

    def profile(self, problem: Problem, fitted: Fitted, confidence: float) -> Bounds:
        return profile.profile_level(problem, fitted, self.given, self.at, confidence)


class Variate(Question):
    """The reduced variate of a `given` level: infinite beyond either end of the support."""

    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        parameters = problem.layout.local(theta, self.at)
        return problem.family.variate(*parameters, self.given) - rate_error

    def sd(self, problem: Problem, fitted: Fitted) -> FloatArray:
        sd, slope = self._level_sd(problem, fitted, self.answer(problem, fitted.theta))
        return sd / slope

    def profile(self, problem: Problem, fitted: Fitted, confidence: float) -> Bounds:
        return profile.profile_variate(problem, fitted, self.given, self.at, confidence)


class Parameter(Question):
    """The entry of theta at a `given` position."""

    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        return theta[..., np.arange(len(self.given)), self.given.astype(np.intp)]

    def sd(self, problem: Problem, fitted: Fitted) -> FloatArray:
        position = self.given.astype(np.intp)
        variance = fitted.covariance[np.arange(len(position)), position, position]
        return np.sqrt(variance) * np.where(problem.layout.is_length[position], fitted.unit, 1)

    def delta(self, problem: Problem, fitted: Fitted, z: float) -> Bounds:
        """Symmetric in the scale itself, not in its logarithm, as R's packages report it."""
        answer, half_width = self.answer(problem, fitted.theta), z * self.sd(problem, fitted)
        steps = np.array([-half_width, half_width])
        lower, upper = answer + np.where(self.given == LOG_SCALE, np.log1p(steps.clip(-1)), steps)
        return lower, upper

    def profile(self, problem: Problem, fitted: Fitted, confidence: float) -> Bounds:
        lower, upper = self.answer(problem, fitted.theta), self.answer(problem, fitted.theta)
        for position in np.intersect1d(self.given.astype(int), np.flatnonzero(problem.free)):
            points = np.flatnonzero(self.given == position)
            lower[points], upper[points] = profile.profile_parameter(
                problem.take(points), fitted.take(points), position, confidence
            )
        return lower, upper
