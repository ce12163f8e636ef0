"""The process with unit Fréchet margins. Sites are (sites, 2) planar coordinates."""

import numpy as np
from scipy.special import ndtr

from tailkit.stats.arrays import FloatArray, IntArray, Numbers

_INDEPENDENT = 1e4  # at this beta h, 2 minus the extremal coefficient underflows
_VALUES_AT_ONCE = 500_000


def distances(sites: FloatArray, others: FloatArray) -> FloatArray:
    """The model's distance h = |dx| + |dy|, from each of `sites` to each of `others`."""
    return np.asarray(np.abs(sites[:, None] - others).sum(axis=-1))


def _spread(beta: Numbers, h: Numbers) -> FloatArray:
    """The standard deviation of an increment. A site depends fully on itself, whatever beta."""
    with np.errstate(all="ignore"):
        return np.where(np.equal(h, 0), 0.0, np.sqrt(np.multiply(beta, h)))


def extremal_coefficient(beta: Numbers, h: Numbers) -> FloatArray:
    """Theorem 2.1 on the diagonal."""
    return np.asarray(2 * ndtr(_spread(beta, h) / 2))


def coefficient_slope(beta: Numbers, h: Numbers) -> FloatArray:
    """The derivative of the extremal coefficient with respect to ln beta."""
    half = np.minimum(_spread(beta, h), np.sqrt(_INDEPENDENT)) / 2
    return np.asarray(half * np.exp(-(half**2) / 2) / np.sqrt(2 * np.pi))


def bivariate_cdf(beta: float, h: Numbers, x: Numbers, y: Numbers) -> FloatArray:
    """Theorem 2.1, with x and y in place of its exp(x) and exp(y)."""
    a, least = _spread(beta, h), np.minimum(x, y)
    with np.errstate(all="ignore"):
        tilt = (np.log(y) - np.log(x)) / a
        exponent = ndtr(a / 2 + tilt) / x + ndtr(a / 2 - tilt) / y
        only_least = (a == 0) | np.isinf(np.maximum(x, y))
        return np.where(least <= 0, 0.0, np.exp(-np.where(only_least, 1 / least, exponent)))


def rows_at_once(sites: int) -> int:
    return max(1, _VALUES_AT_ONCE // sites)


class _Increments:
    """Draws W(s) - W(anchor), with W the sum of a Brownian motion along each axis."""

    def __init__(self, beta: float, sites: FloatArray, rng: np.random.Generator) -> None:
        self._rng, self._axes = rng, []
        self._clock = np.empty_like(sites)
        for axis, coordinate in enumerate(sites.T):
            stops, place = np.unique(coordinate, return_inverse=True)
            steps = np.append(0, np.minimum(_spread(beta, np.diff(stops)) ** 2, _INDEPENDENT))
            self._clock[:, axis] = np.cumsum(steps)[place]
            self._axes.append((np.sqrt(steps)[:, None], place))

    def variances(self, anchor: IntArray) -> FloatArray:
        """(sites, anchors): beta h."""
        return distances(self._clock, self._clock[anchor])

    def draw(self, anchor: IntArray | int, count: int) -> FloatArray:
        """(sites, count), for one anchor or for one in each draw."""
        field = np.zeros((len(self._clock), count))
        for step_sd, place in self._axes:
            steps = np.zeros((len(step_sd), count))
            self._rng.standard_normal(out=steps[1:])
            steps *= step_sd
            field += np.cumsum(steps, axis=0, out=steps)[place]
        field -= field[anchor, np.arange(count)]
        return field


def simulate_given(
    beta: float, sites: FloatArray, given: IntArray, value: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """(replicates, sites): exact draws, each conditional on its `value` at the site `given`.

    By extremal functions: at each site in turn, go down the Poisson points that could raise it, and
    keep the first that raises no site already settled. Most fail at the nearest settled site, so
    that is drawn first, and the rest only if it passes.
    """
    increments, count = _Increments(beta, sites, rng), len(given)
    log_z = np.log(value) + increments.draw(given, count) - increments.variances(given) / 2
    for site in range(len(sites)):
        near = int(distances(sites[:site], sites[[site]]).argmin()) if site else site
        variance, from_near = increments.variances(np.array([site, near])).T
        gap = variance[near]
        regression = (variance + gap - from_near) / (2 * gap) if gap else np.zeros(len(sites))
        open_ = np.flatnonzero(given != site)
        arrival = np.zeros(len(open_))
        while open_.size:
            arrival += rng.standard_exponential(len(open_))
            height = -np.log(arrival)
            could_raise = height > log_z[site, open_]
            at_near = np.sqrt(gap) * rng.standard_normal(len(open_))
            passes = (height + at_near - gap / 2 < log_z[near, open_]) | (site == 0)
            tried = np.flatnonzero(could_raise & passes)
            if tried.size:
                fields = open_[tried]
                candidate = increments.draw(site, len(tried))
                candidate += np.outer(regression, at_near[tried] - candidate[near])
                candidate += height[tried] - variance[:, None] / 2
                below = candidate < log_z[:, fields]
                kept = below[:site].all(axis=0) & below[given[fields], np.arange(len(tried))]
                log_z[:, fields[kept]] = np.maximum(log_z[:, fields[kept]], candidate[:, kept])
                could_raise[tried[kept]] = False
            open_, arrival = open_[could_raise], arrival[could_raise]
    return np.exp(log_z.T)


def simulate(beta: float, sites: FloatArray, count: int, rng: np.random.Generator) -> FloatArray:
    first = 1 / rng.standard_exponential(count)
    return simulate_given(beta, sites, np.zeros(count, dtype=np.intp), first, rng)
