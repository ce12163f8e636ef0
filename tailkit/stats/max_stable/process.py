"""The process with unit Fréchet margins. Sites are (sites, 2) planar coordinates."""

import numpy as np
from scipy.special import ndtr

from tailkit.stats.arrays import FloatArray, IntArray, Numbers

_INDEPENDENT = 1e4  # at this beta h, 2 minus the extremal coefficient underflows
_VALUES_AT_ONCE = 250_000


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


class _LogSpectral:
    """Draws W(s) - W(anchor) - beta h/2, with W the sum of a Brownian motion along each axis."""

    def __init__(self, beta: float, sites: FloatArray, rng: np.random.Generator) -> None:
        self._rng, self._axes = rng, []
        self._clock = np.empty_like(sites)
        for axis, coordinate in enumerate(sites.T):
            stops, place = np.unique(coordinate, return_inverse=True)
            steps = np.append(0, np.minimum(_spread(beta, np.diff(stops)) ** 2, _INDEPENDENT))
            self._clock[:, axis] = np.cumsum(steps)[place]
            self._axes.append((np.sqrt(steps)[:, None], place))

    def draw(self, anchor: IntArray, count: int) -> FloatArray:
        """(sites, count), for one anchor or for one in each draw."""
        field = np.zeros((len(self._clock), count))
        for step_sd, place in self._axes:
            steps = np.zeros((len(step_sd), count))
            self._rng.standard_normal(out=steps[1:])
            field += np.cumsum(steps * step_sd, axis=0)[place]
        field -= field[anchor, np.arange(count)]
        field -= distances(self._clock, self._clock[anchor]) / 2
        return field


def simulate_given(
    beta: float, sites: FloatArray, given: IntArray, value: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """(replicates, sites): exact draws, each conditional on its `value` at the site `given`.

    The extremal functions of Dombry, Engelke and Oesting (2016): at each site in turn, go down the
    Poisson points that could raise it, and keep the first that raises no site already settled.
    """
    spectral, count = _LogSpectral(beta, sites, rng), len(given)
    log_z = np.log(value) + spectral.draw(given, count)
    for site in range(len(sites)):
        open_ = np.flatnonzero(given != site)
        arrival = np.zeros(len(open_))
        while True:
            arrival += rng.standard_exponential(len(open_))
            could_raise = -np.log(arrival) > log_z[site, open_]
            open_, arrival = open_[could_raise], arrival[could_raise]
            if not open_.size:
                break
            candidate = spectral.draw(np.array([site]), len(open_)) - np.log(arrival)
            below = candidate < log_z[:, open_]
            kept = below[:site].all(axis=0) & below[given[open_], np.arange(len(open_))]
            log_z[:, open_[kept]] = np.maximum(log_z[:, open_[kept]], candidate[:, kept])
            open_, arrival = open_[~kept], arrival[~kept]
    return np.exp(log_z.T)


def simulate(beta: float, sites: FloatArray, count: int, rng: np.random.Generator) -> FloatArray:
    first = 1 / rng.standard_exponential(count)
    return simulate_given(beta, sites, np.zeros(count, dtype=np.intp), first, rng)
