"""Questions about a mean in the fitted tail: the shortfall, and the payment of a layer.

One quadrature over the reduced variate serves every continuous family.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import exprel

from tailkit.stats.arrays import FloatArray, Numbers
from tailkit.stats.fits.curves import IDENTITY
from tailkit.stats.fits.problem import GAMMA, LOC, Problem
from tailkit.stats.fits.questions import Level, Question, Smooth
from tailkit.stats.power_law.law import mean_beyond

_NODES, _WEIGHTS = (each / 2 for each in leggauss(48))
_NODES = _NODES + 0.5
_SPAN = 30.0  # of variates integrated; beyond it the level grows geometrically, or not at all
_LEAST_VARIATE = -4.0  # A maximum is below it with probability 2e-24.
_AT_THE_END = 50.0


@dataclass(frozen=True)
class _TailMean(Question):
    crowding: FloatArray
    """Events in a block, if only its largest counts; 0 if each does."""

    def _beyond(self, y: Numbers) -> FloatArray:
        """The chance that a trial passes the level at y, for each event that it holds."""
        return np.asarray(np.exp(-y) * exprel(-self.crowding * np.exp(-y)))

    def _excess(
        self, problem: Problem, theta: FloatArray, shift: Numbers, start: FloatArray, end: Numbers
    ) -> FloatArray:
        """The mean of the rise of the level from the variate `start`, up to `end`."""
        loc, scale, gamma = problem.layout.local(theta, self.at)
        # In units of the scale, the far levels do not overflow, nor their steps drown in loc.
        unit: Numbers = 1.0
        if problem.family.link is IDENTITY:
            loc, scale, unit = np.zeros(()), np.ones(()), scale

        def level(y: Numbers) -> FloatArray:
            return problem.family.level(loc, scale, gamma, y + shift)

        last = np.minimum(end, np.maximum(start, 0) + np.where(np.isinf(end), _SPAN, 700))
        base, span = level(start), last - start
        total = (level(last) - base) * self._beyond(last)
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            y = start + span * node**2
            density = np.exp(-y - self.crowding * np.exp(-y))
            total += 2 * node * weight * span * density * (level(y) - base)
        step, next_step = level(last + 1) - level(last), level(last + 2) - level(last + 1)
        growth = np.log(next_step / step)
        rest = np.where(growth < 1 - 1e-12, step / exprel(growth) / (1 - growth), np.inf)
        rises = np.isinf(end) & (step > 1e-9 * np.abs(level(last))) & (next_step != 0)
        return unit * (total + np.where(rises, rest * self._beyond(last), 0))

    def near(self, problem: Problem, theta: FloatArray, rate_error: FloatArray) -> Smooth:
        """Where the mean is infinite, follow gamma; where nothing is paid, the endpoint."""
        here = self.answer(problem, theta, rate_error)
        end = Level(self.member, np.full(len(here), _AT_THE_END), self.at, self.rate_sd)

        def guide(theta: FloatArray, rate_error: FloatArray) -> FloatArray:
            own, endpoint = (partial(each.answer, problem) for each in (self, end))
            finite = np.where(here == -np.inf, endpoint(theta), own(theta, rate_error))
            return np.where(here == np.inf, theta[..., GAMMA], finite)

        return guide


class Shortfall(_TailMean):
    """The mean of the values beyond the level at a `given` reduced variate."""

    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        level = problem.family.level(*problem.layout.local(theta, self.at), self.given + rate_error)
        excess = self._excess(problem, theta, rate_error, self.given, np.inf)
        return level + excess / self._beyond(self.given)


@dataclass(frozen=True)
class LogPayment(_TailMean):
    """ln of the mean payment, for each event, of a layer above a `given` retention."""

    limit: FloatArray

    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        family, parameters = problem.family, problem.layout.local(theta, self.at)
        least = np.where(self.crowding > 0, _LEAST_VARIATE + np.log(self.crowding), -np.inf)
        start, end = (
            np.maximum(family.variate(*parameters, x) - rate_error, least)
            for x in (self.given, self.given + self.limit)
        )
        # A retention below all the maxima pays the difference every time.
        gap = family.level(*parameters, start + rate_error) - self.given
        certain = np.where(start > least, 0, np.minimum(gap, self.limit)) * self._beyond(start)
        paid = certain + self._excess(problem, theta, rate_error, start, end)
        return np.log(np.where(start == np.inf, 0, paid))


class WholeShortfall(Shortfall):
    """For the discrete power law: the mean of the worst share p, which cuts into a tie."""

    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        y, gamma = self.given + rate_error, theta[..., GAMMA]
        level = problem.family.level(*problem.layout.local(theta, self.at), y)
        excess = mean_beyond(1 + 1 / gamma, theta[..., LOC], level) * np.exp(y)
        return level + np.where(gamma >= 1, np.inf, excess)


class WholeLogPayment(LogPayment):
    def answer(self, problem: Problem, theta: FloatArray, rate_error: Numbers = 0.0) -> FloatArray:
        gamma = theta[..., GAMMA]
        beyond = partial(mean_beyond, 1 + 1 / gamma, theta[..., LOC])
        unlimited = np.where(gamma >= 1, -np.inf, 0)
        unpaid = np.where(np.isinf(self.limit), unlimited, beyond(self.given + self.limit))
        return np.asarray(np.log(beyond(self.given) - unpaid) + rate_error)
