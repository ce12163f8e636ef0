"""Questions that join several rows of covariates: a span of time, or two climates."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from tailkit.stats.arrays import FloatArray, Numbers
from tailkit.stats.fits.families import Parameters
from tailkit.stats.fits.problem import LOC, Fitted, Problem
from tailkit.stats.fits.questions import Parameter, Question, Smooth

_FARTHEST = 50.0
"""A variate, or the logarithm of a ratio, that stands for infinity in a search."""
_MOST_STEPS = 80


def _mean_variate(problem: Problem, rows: Parameters, x: FloatArray) -> tuple[FloatArray, ...]:
    """-ln of the rows' mean of exp(-y), and its slope in x."""
    y = problem.family.variate(*rows, x[..., None])
    least = y.min(axis=-1)
    shares = np.exp(least[..., None] - y)
    total = shares.sum(axis=-1)
    slopes = shares / (rows[1] + rows[2] * (x[..., None] - rows[0]))
    slope = np.sum(slopes, axis=-1, where=shares > 0) / total
    return np.where(np.isinf(least), least, least - np.log(total / y.shape[-1])), slope


class LevelOver(Question):
    """The level at which the rows of `at`, (points, rows, slopes), have a `given` mean variate."""

    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        rows, y = problem.layout.local(theta[..., None, :], self.at), self.given + rate_error
        # One row alone may supply all the exceedances, or each row as many as the worst.
        low, high = (
            problem.family.level(*rows, (y - less)[..., None]).max(axis=-1)
            for less in (np.log(self.at.shape[-2]), 0)
        )
        tolerance, level = 1e-9 * (high - low), (low + high) / 2
        going = tolerance > 0
        for _ in range(_MOST_STEPS):
            if not going.any():
                break
            found, slope = _mean_variate(problem, rows, level)
            low, high = np.where(found < y, level, low), np.where(found < y, high, level)
            newton = level + (y - found) / slope
            moved = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
            level, going = (
                np.where(going, moved, level),
                going & (np.abs(moved - level) > tolerance),
            )
        return np.asarray(level)


class VariateOver(Question):
    """The inverse of `LevelOver`: infinite for a `given` level that no row can reach."""

    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        rows = problem.layout.local(theta[..., None, :], self.at)
        return _mean_variate(problem, rows, self.given)[0] - rate_error

    def near(self, problem: Problem, theta: FloatArray, rate_error: FloatArray) -> Smooth:
        y = self.answer(problem, theta, rate_error).clip(-_FARTHEST, _FARTHEST)
        level = LevelOver(self.member, y, self.at, self.rate_sd)
        return lambda theta, rate_error: -level.answer(problem, theta, rate_error)


@dataclass(frozen=True)
class _TwoClimates(Question):
    """About an event of a `given` size, in the climate `at` and in a baseline."""

    baseline: FloatArray


class EquivalentLevel(_TwoClimates):
    """The level that is as rare in the baseline as the event is in its own climate."""

    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        (loc, scale, _), (loc_then, scale_then, _) = (
            problem.layout.local(theta, at) for at in (self.at, self.baseline)
        )
        return np.asarray(loc_then + scale_then * (self.given - loc) / scale)


@dataclass(frozen=True)
class LogRatio(_TwoClimates):
    """ln of the event's probability in its own climate over that in the baseline."""

    crowding: FloatArray
    """Events in a year, if only its largest counts; 0 if each does."""

    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        now, then = (problem.layout.local(theta, at) for at in (self.at, self.baseline))
        y, y_then = (problem.family.variate(*each, self.given) for each in (now, then))
        # Beyond both ends, it is the limit from where the further end passes the event.
        further = np.sign(problem.family.level(*now, np.inf) - problem.family.level(*then, np.inf))
        ratio = self._log_chance(y) - self._log_chance(y_then)
        return np.where(np.isposinf(y) & np.isposinf(y_then), further * np.inf, ratio)

    def near(self, problem: Problem, theta: FloatArray, rate_error: FloatArray) -> Smooth:
        """At this ratio, the level of the climate in which the event is rarer."""
        ratio = np.nan_to_num(self.answer(problem, theta)).clip(-_FARTHEST, _FARTHEST)
        rises = (ratio >= 0)[:, None]
        likelier, rarer = np.where(rises, [self.at, self.baseline], [self.baseline, self.at])

        def guide(theta: FloatArray, rate_error: FloatArray) -> FloatArray:
            y = problem.family.variate(*problem.layout.local(theta, likelier), self.given)
            log_chance = self._log_chance(y.clip(-3, _FARTHEST)) - np.abs(ratio)
            chance = (self.crowding * np.exp(log_chance)).clip(1e-300, 1 - 1e-16)
            y = -log_chance - np.log(-np.log1p(-chance) / chance)
            level = problem.family.level(*problem.layout.local(theta, rarer), y)
            return np.where(rises[:, 0], -level, level)

        return guide

    def _log_chance(self, y: FloatArray) -> FloatArray:
        """For each event that a year holds."""
        y = np.maximum(y, -_FARTHEST)
        return np.asarray(np.log(exprel(-self.crowding * np.exp(-y))) - y)


class ProportionalParameter(Parameter):
    """As `Parameter`, but a relative slope is given times loc: as the slope of loc at 0."""

    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        is_slope = self.given >= problem.layout.slopes.start
        return super().answer(problem, theta) * np.where(is_slope, theta[..., LOC], 1)

    def sd(self, problem: Problem, fitted: Fitted) -> FloatArray:
        return Question.sd(self, problem, fitted)
