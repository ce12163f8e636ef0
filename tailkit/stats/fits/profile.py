"""Profile-likelihood intervals: the range of an answer over the parameters that are likely enough.

A point of the search is theta in standard units and one more entry: the error in the logarithm
of the rate of events, in standard errors. A side on which no end is found is infinite.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray, Numbers
from tailkit.stats.fits.likelihood import Observations, expand
from tailkit.stats.fits.priors import Prior
from tailkit.stats.fits.problem import GAMMA, LOC, LOG_SCALE, Fitted, Problem, Weights
from tailkit.stats.fits.process import only_events
from tailkit.stats.fits.questions import Bounds, Question
from tailkit.stats.fits.search.newton import Point
from tailkit.stats.fits.search.region import greatest
from tailkit.stats.fits.search.standardise import Units
from tailkit.stats.growth import growth

# The likelihood is unbounded below gamma = -1, and again at a gamma near the count of values.
_LEAST_GAMMA, _MOST_GAMMA, _GAMMA_TO_SPARE = -0.99, 5.0, 3.0
# The room of a value is 1 + gamma z, which is 0 at an end of the support.
_LITTLE_ROOM, _LEAST_ROOM = 0.5, 3e-4
_ALLOWANCE, _PHASED_IN = (0.0, 12.0), (15, 30)


def profile_bounds(
    problem: Problem,
    fitted: Fitted,
    question: Question,
    confidence: float,
    prior: Prior | None = None,
) -> Bounds:
    """The members of `problem` and `fitted` are lined up with the question's points."""
    count = len(fitted.theta)
    member, way = np.tile(np.arange(count), 2), np.repeat([-1.0, 1.0], count)
    question = question.take(member)
    region = _LikelyRegion(problem.take(member), fitted.take(member), question, confidence, prior)

    def outwards(rows: IntArray, here: FloatArray, points: FloatArray) -> FloatArray:
        near = question.take(rows).near(problem, *region.in_data(rows, here))
        return way[rows] * near(*region.in_data(rows, points))

    def answer(rows: IntArray, points: FloatArray) -> FloatArray:
        return question.take(rows).answer(problem, *region.in_data(rows, points))

    def is_endless(rows: IntArray, points: FloatArray) -> BoolArray:
        return np.asarray(way[rows] * answer(rows, points) == np.inf)

    points, found = greatest(region, outwards, is_endless)
    bounds = answer(np.arange(2 * count), points)
    # Where the answer is gamma itself, an end of the range searched is no bound of the data's.
    at_a_limit = np.isclose(bounds, points[:, GAMMA], rtol=0, atol=1e-12) & region.is_cut(points)
    bounds = np.where(found & ~at_a_limit, bounds, way * np.inf)
    lower, upper = np.where(region.centre.value > -np.inf, bounds, np.nan).reshape(2, count)
    return lower, upper


class _LikelyRegion:
    """Of the likelihood of the standardised data and the count of events, times any prior.

    Near an end of the support, a step moves the variate of the nearest value in a straight line.
    That value then stays inside, and the narrow curved region beside it is easy to follow.
    """

    def __init__(
        self,
        problem: Problem,
        fitted: Fitted,
        question: Question,
        confidence: float,
        prior: Prior | None,
    ) -> None:
        layout, units = problem.layout, Units.about(problem, fitted)
        self._data = Observations.of(units.standardise(problem))
        self._prior, self._rate_sd, self._estimate = prior, question.rate_sd, fitted.theta
        self._units = units
        standard = np.pad(units.to_standard(layout, fitted.theta), ((0, 0), (0, 1)))
        rows = np.arange(len(standard))
        self._least_room = np.minimum(_LEAST_ROOM, self._room(rows, standard).min(axis=1) / 50)
        self.centre = self.expand(rows, standard)
        self.drop = ndtri((1 + confidence) / 2) ** 2 / 2 * _allowance(problem, fitted)
        self.free = np.column_stack([np.tile(problem.free, (len(standard), 1)), self._rate_sd > 0])
        self.solved = LOC if problem.free[LOC] else LOG_SCALE
        gamma = fitted.theta[:, GAMMA]
        self._searched = np.column_stack(
            [np.minimum(_LEAST_GAMMA, gamma), np.maximum(_MOST_GAMMA, gamma + _GAMMA_TO_SPARE)]
        )
        self.shapes = self._searched if prior is None else self._searched.clip(*prior.support)

    def is_cut(self, points: FloatArray) -> BoolArray:
        at_an_end = (np.abs(points[:, GAMMA, None] - self._searched) < 1e-9).any(axis=1)
        return np.asarray(at_an_end & self.free[:, GAMMA])

    def in_data(self, rows: IntArray, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """theta, and the error in the logarithm of the rate."""
        change = (points - self.centre.theta[rows])[..., :-1]
        theta = self._units.take(rows).changed(self._data.layout, self._estimate[rows], change)
        return theta, points[..., -1] * self._rate_sd[rows]

    def expand(self, rows: IntArray, points: FloatArray) -> Point:
        point = _padded(self._data, rows, points)
        # A Poisson count with this standard error.
        sd = np.where(self._rate_sd[rows] > 0, self._rate_sd[rows], 1)
        excess = np.expm1(points[:, -1] * sd)
        point.value[:] += (points[:, -1] * sd - excess) / sd**2
        point.gradient[:, -1], point.hessian[:, -1, -1] = -excess / sd, -1 - excess
        self._keep_off_the_end(rows, point)
        return point if self._prior is None else self._prior.added_to(point)

    def curvature(self, rows: IntArray, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        close, _, fall = self._nearest_the_end(rows, points, _LITTLE_ROOM)
        curvature = np.zeros((*points.shape, points.shape[1]))
        curvature[close] = -fall.hessian / fall.gradient[:, self.solved, None, None]
        approach = np.zeros_like(points)
        approach[close] = fall.gradient * points[close, GAMMA, None]
        return curvature, approach

    def along(self, rows: IntArray, points: FloatArray, steps: FloatArray) -> FloatArray:
        ends = points + steps
        close, nearest, fall = self._nearest_the_end(rows, points, _LITTLE_ROOM)
        y = -fall.value - np.einsum("mi,mi->m", fall.gradient, steps[close])
        straight, log_scale = (each[:, 0] for each in nearest.residuals(ends[close, :-1]))
        wanted = growth(ends[close, GAMMA], y)
        if self.solved == LOC:
            if self._data.layout.proportional:  # the covariates multiply this entry too
                log_scale = ends[close, LOG_SCALE]
            ends[close, LOC] += np.exp(log_scale) * (straight - wanted)
        else:
            ends[close, LOG_SCALE] += np.log(straight / wanted)
        return ends

    def _keep_off_the_end(self, rows: IntArray, point: Point) -> None:
        """Penalise less room than rounding can resolve. An answer gains next to nothing there."""
        least = np.where(point.value > -np.inf, self._least_room[rows], -np.inf)
        close, _, fall = self._nearest_the_end(rows, point.theta, least)
        if not close.size:
            return
        gamma, axis = point.theta[close, GAMMA], np.eye(point.theta.shape[1])[GAMMA]
        lack = gamma * fall.value + np.log(least[close])
        slope = gamma[:, None] * fall.gradient + fall.value[:, None] * axis
        mixed = fall.gradient[:, :, None] * axis
        bend = gamma[:, None, None] * fall.hessian + mixed + mixed.transpose(0, 2, 1)
        point.value[close] -= lack**2 / 2
        point.gradient[close] -= lack[:, None] * slope
        point.hessian[close] -= slope[:, :, None] * slope[:, None] + lack[:, None, None] * bend

    def _room(self, rows: IntArray, points: FloatArray) -> FloatArray:
        data = self._data.take(rows)
        room = 1 + points[:, GAMMA, None] * data.residuals(points[:, :-1])[0]
        return np.where(np.greater(data.weights.exact, 0), room, np.inf)

    def _nearest_the_end(
        self, rows: IntArray, points: FloatArray, within: Numbers
    ) -> tuple[IntArray, Observations, Point]:
        """Which points leave a value so little room, that value, and minus its variate."""
        room = self._room(rows, points)
        close = np.flatnonzero(room.min(axis=1) < within)
        nearest = self._data.take(rows[close, None], room[close].argmin(axis=1)[:, None])
        nearest = replace(nearest, weights=Weights(0.0, 1.0, 0.0), is_plain=False)
        return close, nearest, _padded(nearest, np.arange(len(close)), points[close])


def _allowance(problem: Problem, fitted: Fitted) -> FloatArray:
    """A factor on the chi-squared quantile, as Bartlett's is, but set by simulation.

    A few excesses of a bounded tail give too low a gamma, and the plain quantile then covers 0.91.
    With very few, the samples that would miss have no fit at all, so the factor is phased in.
    """
    has_threshold = problem.family.is_process or not problem.family.fits_loc
    if not has_threshold or problem.gamma is not None:
        return np.ones(len(fitted.theta))
    n = only_events(problem).counts.sum(axis=(1, 2))
    allowance = np.interp(n, _PHASED_IN, _ALLOWANCE)
    return np.asarray(1 + allowance * np.maximum(-fitted.theta[:, GAMMA], 0) / n)


def _padded(data: Observations, rows: IntArray, points: FloatArray) -> Point:
    gradient, hessian = np.zeros_like(points), np.zeros((*points.shape, points.shape[1]))
    value, gradient[:, :-1], hessian[:, :-1, :-1] = expand(data, rows, points[:, :-1])
    return Point(points, value, gradient, hessian)
