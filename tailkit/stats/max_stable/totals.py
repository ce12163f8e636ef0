"""Quantiles of a weighted sum over sites, under three kinds of dependence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from tailkit.stats.arrays import FloatArray, Numbers
from tailkit.stats.growth import growth, inverse_growth
from tailkit.stats.max_stable.process import simulate_given

_CELLS = 2**15


@dataclass(frozen=True)
class Margin:
    """One site's weighted value: as observed up to a threshold, and generalised Pareto beyond."""

    body: FloatArray
    """The values that are not beyond the threshold, in descending order."""
    share: float
    """The probability of being beyond it."""
    threshold: float
    scale: float
    gamma: float

    def times(self, factor: float) -> "Margin":
        scaled = factor * self.threshold, factor * self.scale
        return Margin(factor * self.body, self.share, *scaled, self.gamma)

    def quantile(self, p: Numbers) -> FloatArray:
        p = np.atleast_1d(p)
        levels, beyond = np.empty(p.shape), p <= self.share
        place = (p[~beyond] - self.share) / (1 - self.share) * len(self.body)
        levels[~beyond] = self.body[np.minimum(place.astype(np.intp), len(self.body) - 1)]
        with np.errstate(all="ignore"):
            excess = self.scale * growth(self.gamma, np.log(self.share / p[beyond]))
        levels[beyond] = self.threshold + excess
        return levels

    def survival(self, x: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"):
            y = inverse_growth(self.gamma, np.maximum(x - self.threshold, 0) / self.scale)
        in_body = np.searchsorted(-self.body, -x) / len(self.body)
        return np.asarray(self.share * np.exp(-y) + (1 - self.share) * in_body)


def fully_dependent_quantile(margins: Sequence[Margin], p: Numbers) -> FloatArray:
    return np.asarray(np.sum([margin.quantile(p) for margin in margins], axis=0))


def independent_quantile(
    margins: Sequence[Margin], p: FloatArray, advance: Callable[[int], None]
) -> FloatArray:
    """By convolution, on a grid of its own for each decade of p. It advances by len(p) in all."""
    least, levels = sum(margin.body[-1] for margin in margins), np.empty(len(p))
    decades, cells = np.floor(np.log10(p)), fft.next_fast_len(max(_CELLS, 16 * len(margins)))
    for decade in np.unique(decades):
        # The sum can pass this only if some site passes its own term.
        reach = fully_dependent_quantile(margins, 10**decade / (2 * len(margins))).item() - least
        while True:
            step = reach / (cells - len(margins))
            edges = step * (np.arange(cells) + 0.5)
            below = _convolved(margins, edges)
            # With many sites that bound is loose and its grid coarse. Rounding moved each site by
            # at most half a step, which gives a closer one.
            closer = np.interp(1 - 10**decade, below, edges) + step * len(margins)
            if not closer < reach / 2:
                break
            reach = closer
        asked = decades == decade
        levels[asked] = least + np.interp(1 - p[asked], below, edges)
        advance(int(asked.sum()))
    return levels


def _convolved(margins: Sequence[Margin], edges: FloatArray) -> FloatArray:
    """The distribution function of the sum above its least value, with each term rounded."""
    mass, size = np.ones(1), 2 * len(edges)
    for margin in margins:
        own = -np.diff(margin.survival(margin.body[-1] + edges), prepend=1)
        mass = fft.irfft(fft.rfft(mass, size) * fft.rfft(own, size))[: len(edges)]
    return np.maximum.accumulate(np.cumsum(mass))


def weighted_totals(
    beta: float,
    sites: FloatArray,
    margins: Sequence[Margin],
    rarest: float,
    count: int,
    rng: np.random.Generator,
) -> FloatArray:
    """(2, count): totals under the process, and their importance weights, whose mean is 1.

    One site, picked at random, gets an exceedance probability u of density proportional to
    1/(u + rarest), so that every decade down to `rarest` is drawn equally often. The other sites
    follow from the process, given that one.
    """
    span = np.log1p(1 / rarest)
    chosen = rarest * np.expm1(span * (1 - rng.random(count)))
    value = -1 / np.log1p(-np.minimum(chosen, 1 - 1e-16))
    z = simulate_given(beta, sites, rng.integers(len(sites), size=count), value, rng)
    u = -np.expm1(-1 / z)
    total = sum(margin.quantile(column) for margin, column in zip(margins, u.T, strict=True))
    return np.stack([total, span / np.mean(1 / (u + rarest), axis=1)])


def weighted_quantile(
    total: FloatArray, weight: FloatArray, p: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The quantiles, their standard errors, and the effective number of draws beyond each."""
    order, count = np.argsort(-total), len(total)
    total, weight = total[order], weight[order]
    beyond, squares = np.cumsum(weight) / count, np.cumsum(weight**2) / count

    def place(chance: FloatArray) -> np.ndarray:
        return np.searchsorted(beyond, chance).clip(0, count - 1)

    at = place(p)
    sd = np.sqrt(np.maximum(squares[at] - beyond[at] ** 2, 0) / count)
    error = (total[place(p - 2 * sd)] - total[place(p + 2 * sd)]) / 4
    return total[at], error, count * beyond[at] ** 2 / squares[at]
