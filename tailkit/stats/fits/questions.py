"""What can be asked of fitted parameters, at many points at once, with its standard error."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray, Numbers
from tailkit.stats.fits.problem import GAMMA, LOC, LOG_SCALE, Fitted, Problem
from tailkit.stats.growth import growth, growth_slope

Bounds = tuple[FloatArray, FloatArray]
Smooth = Callable[[FloatArray, FloatArray], FloatArray]
"""A function of theta and of an error in the log of the rate of events."""

_FARTHEST_VARIATE = 50.0
_DIFFERENCE = 1e-3  # in standard errors


@dataclass(frozen=True)
class Question:
    """One row for each point; `member` says whose fit it asks, and `at` holds its covariates.

    `answer` takes parameters of shape (..., points, size) and an error in the log of the rate of
    events. It is all that a new question needs. The other methods take the members' fits already
    lined up with the points.
    """

    member: IntArray
    given: FloatArray
    at: FloatArray
    rate_sd: FloatArray

    def take(self, points: IntArray | BoolArray) -> Self:
        return replace(self, **{name: array[points] for name, array in vars(self).items()})

    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        raise NotImplementedError

    def near(self, problem: Problem, theta: FloatArray, rate_error: FloatArray) -> Smooth:
        """A function that rises with the answer and has its contour through this point.

        The profile follows it, so it must be smooth and finite even where the answer is infinite.
        """
        return partial(self.answer, problem)

    def sd(self, problem: Problem, fitted: Fitted) -> FloatArray:
        variances, axes = np.linalg.eigh(np.nan_to_num(fitted.covariance))
        steps = np.moveaxis(axes * np.sqrt(variances.clip(0))[:, None], -1, 0) * _DIFFERENCE
        steps *= np.where(problem.layout.is_length, fitted.unit[:, None], 1)
        steps = np.concatenate([steps, 0 * steps[:1]])
        rate_steps = np.eye(len(steps))[:, -1:] * _DIFFERENCE * self.rate_sd
        ahead, behind = (
            self.answer(problem, fitted.theta + way * steps, way * rate_steps) for way in (1, -1)
        )
        sd = np.hypot.reduce(ahead - behind, axis=0) / (2 * _DIFFERENCE)
        return np.where(np.isnan(fitted.covariance).any(axis=(1, 2)), np.nan, sd)

    def delta(self, problem: Problem, fitted: Fitted, z: float) -> Bounds:
        answer, half_width = self.answer(problem, fitted.theta), z * self.sd(problem, fitted)
        return answer - half_width, answer + half_width

    def _level_sd(self, problem: Problem, fitted: Fitted, y: FloatArray) -> Bounds:
        """The delta method for the level at y, and the level's slope in y, both in `unit`."""
        layout = problem.layout
        loc, scale, gamma = layout.local(fitted.theta, self.at)
        scale = scale / fitted.unit
        slopes = {LOC: np.ones_like(y), LOG_SCALE: scale * growth(gamma, y)}
        slopes[GAMMA] = scale * growth_slope(gamma, y)
        gradient = np.column_stack([slopes[moved] for moved in layout.moves])
        if layout.proportional:
            gradient[:, LOC] = layout.factor(fitted.theta, self.at)
            gradient[:, layout.slopes] += (loc / fitted.unit)[:, None]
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


class Variate(Question):
    """The reduced variate of a `given` level: infinite beyond either end of the support."""

    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        parameters = problem.layout.local(theta, self.at)
        return problem.family.variate(*parameters, self.given) - rate_error

    def sd(self, problem: Problem, fitted: Fitted) -> FloatArray:
        sd, slope = self._level_sd(problem, fitted, self.answer(problem, fitted.theta))
        return sd / slope

    def near(self, problem: Problem, theta: FloatArray, rate_error: FloatArray) -> Smooth:
        """The variate rises as the level at the present variate, or the endpoint, falls."""
        y = self.answer(problem, theta, rate_error).clip(-_FARTHEST_VARIATE, _FARTHEST_VARIATE)
        level = Level(self.member, y, self.at, self.rate_sd)
        return lambda theta, rate_error: -level.answer(problem, theta, rate_error)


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
