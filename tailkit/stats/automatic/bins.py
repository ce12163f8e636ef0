"""The top of each sorted sample, reduced to the few dozen numbers that every model is fitted to."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import softmax

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.automatic.screening import Screened

_BINS = 24
_MISFITS = np.array([0, 0.05, 0.1, 0.2, 0.4])[:, None]
_LEAST_MISFIT = 0.02
_LEAST_ANCHOR = 20
STRAIGHT = 1e-12
"""A θ at which the scale is that of the data."""


@dataclass(frozen=True)
class Bins:
    """Arrays run over the members, then over the bins or their edges, from the top down.

    Values are excesses over `threshold`, in units of the median excess. A rank is the number of
    values that would lie beyond if none were censored.
    """

    threshold: FloatArray
    unit: FloatArray
    side: FloatArray
    above: IntArray
    """At each edge, how many values lie above it."""
    edge: FloatArray
    edge_rank: FloatArray
    half_size: IntArray
    half_mean: FloatArray
    """Each bin is known by the size and the mean of its two halves."""
    events: IntArray
    """The uncensored values in each bin. A small sample leaves the last bins empty."""
    rank: FloatArray
    """In the middle of each bin."""
    anchor: IntArray
    """The edge from which levels are extrapolated."""
    anchor_variance: FloatArray
    """Of the logarithm of its rank."""
    trust: FloatArray
    """What a value in each bin is worth, from 0 to 1."""

    def at_anchor(self, edges: FloatArray) -> FloatArray:
        return np.take_along_axis(edges, self.anchor, -1)

    def height(self, rank: FloatArray) -> FloatArray:
        """t, which is minus the logarithm of the share of this side's values that lie beyond."""
        return np.log((self.side + 1) / rank)

    def on_scale(self, theta: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For Y = ln(1 + θx)/θ, each bin's sums of j (Y(j) - Y(j+1)) and of ln dx/dY.

        `theta` is (members, scales), and the results (members, scales, bins).
        """
        theta = theta[..., None]
        halves = np.log1p(theta * self.half_mean[:, None]) * self.half_size[:, None]
        stretch = halves[..., :_BINS] + halves[..., _BINS:]
        beyond = np.log1p(theta * self.edge[:, None]) * self.above[:, None]
        spacings = (stretch + beyond[..., :-1] - beyond[..., 1:]) / theta
        size = np.maximum(np.diff(self.above), 1)
        return np.maximum(spacings, 0), stretch * (self.events / size)[:, None]


def binned(screened: Screened) -> Bins:
    """Every member must have passed the screening."""
    width = screened.depth.max() + 1
    values, rows = screened.values[:, :width], np.arange(len(screened.depth))[:, None]
    counted = np.stack([_edges(count) for count in screened.fitted.tolist()])
    above = screened.position(counted)
    middle = (above[:, :-1] + above[:, 1:] + 1) // 2
    threshold = values[rows, above[:, -1:]]
    unit = values[rows, screened.position(counted[:, -1:] // 2)] - threshold
    excess = np.fmax((values - threshold) / unit, 0)
    # Summed from below, so that a huge largest value cannot swamp the others.
    below = np.cumsum(excess[:, ::-1], axis=-1)[:, ::-1]
    starts, ends = np.hstack([above[:, :-1], middle]), np.hstack([middle, above[:, 1:]])
    means = (below[rows, starts] - below[rows, ends]) / np.maximum(ends - starts, 1)
    wanted = np.clip(np.sqrt(2 * counted[:, -1:]), _LEAST_ANCHOR, 0.7 * counted[:, -1:])
    anchor = np.abs(counted - wanted).argmin(axis=-1, keepdims=True)
    edge_rank = screened.rank(above)
    bins = Bins(
        threshold,
        unit,
        screened.side[:, None],
        above,
        excess[rows, above],
        edge_rank + 0.5,
        ends - starts,
        np.minimum(means, excess[:, :1]),
        np.diff(counted),
        np.sqrt(screened.rank(above[:, :-1] + 1) * edge_rank[:, 1:]),
        anchor,
        screened.rank_variance(above[rows, anchor]),
        np.ones(middle.shape),
    )
    return replace(bins, trust=1 / (1 + _misfit(bins) * bins.events))


@lru_cache(maxsize=1024)
def _edges(count: int) -> IntArray:
    """Geometric among the largest values, and finer than that in the body, where data abound."""
    ranks = np.geomspace(1, count, 400)
    position = np.log(ranks) + 3 * np.sqrt(ranks / count)
    edges = np.interp(np.linspace(position[0], position[-1], _BINS + 1), position, ranks).round()
    edges[0] = 0
    steps = np.arange(_BINS + 1)  # each bin gets a value, while they last
    return np.minimum(steps + np.maximum.accumulate(edges - steps), count).astype(np.intp)


def _misfit(bins: Bins) -> FloatArray:
    """The variance, beyond chance, of each bin's log slope about the line through its neighbours.

    Real bodies are lumpy, and a lump among hundreds of values must not choose the tail's model.
    """
    spacings, _ = bins.on_scale(np.full(bins.unit.shape, STRAIGHT))
    y, x = np.log(spacings[:, 0] / bins.events), np.log(bins.rank)
    share = (x[:, 2:] - x[:, 1:-1]) / (x[:, 2:] - x[:, :-2])
    residual = y[:, 1:-1] - share * y[:, :-2] - (1 - share) * y[:, 2:]
    each = 1 / (bins.events - 0.45) + _MISFITS[..., None] ** 2
    variance = each[..., 1:-1] + share**2 * each[..., :-2] + (1 - share) ** 2 * each[..., 2:]
    counts = (bins.events[:, :-2] >= 4) & np.isfinite(residual)
    deviance = np.where(counts, residual**2 / variance + np.log(variance), 0).sum(axis=-1)
    # Neighbouring residuals overlap, so they count by half.
    weights = softmax(-deviance / 4 - 1.5 * (_MISFITS > 0), axis=0)
    return np.asarray((weights * _MISFITS).sum(axis=0)[:, None] ** 2 + _LEAST_MISFIT**2)
