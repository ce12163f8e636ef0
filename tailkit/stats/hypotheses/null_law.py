"""The law of a statistic under its null hypothesis, read from a simulated table.

The table holds quantiles of a pivot, a monotone function of the statistic whose law changes
slowly with k. They are interpolated in 1/√k, in the shape, and in the log-odds of the
probability. Beyond the last quantile the log-odds go on in a straight line: an exponential tail.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray

TABLE = Path(__file__).with_name("null_laws.csv")
LOG_ODDS = np.arange(-6.0, 7.0)
"""Of the probabilities at which quantiles are stored: 0.0025 to 0.9975."""
_TAIL_NODES = 3  # a tail's slope is taken over this many steps, as the last alone is noisy
_BLOCK = 2**14

Transform = Callable[[FloatArray, FloatArray, FloatArray], FloatArray]
"""Of values, k and the shape."""


def _unchanged(values: FloatArray, k: FloatArray, shape: FloatArray) -> FloatArray:
    return values


def normal_quantile(probability: FloatArray) -> FloatArray:
    from scipy.special import ndtri

    return ndtri(probability)


@dataclass(frozen=True)
class NullLaw:
    name: str
    limit: Callable[[FloatArray], FloatArray] | None = None
    """The pivot's quantile function as k grows. Without it the largest simulated k stands in."""
    pivot: Transform = _unchanged
    statistic: Transform = _unchanged
    """The inverse of `pivot`."""
    direction: Callable[[FloatArray], FloatArray] = np.ones_like
    """Given the shape: 1 if the pivot rises with the statistic, -1 if it falls."""

    def log_odds(self, statistic: FloatArray, k: FloatArray, shape: FloatArray) -> FloatArray:
        """ln(P/(1 - P)), P the probability of a smaller statistic."""
        pivot = self.pivot(statistic, k, shape)
        return self.direction(shape) * self._read(pivot, k, shape, inverse=False)

    def quantile(self, log_odds: float, k: FloatArray, shape: FloatArray) -> FloatArray:
        pivot = self._read(log_odds * self.direction(shape), k, shape, inverse=True)
        return self.statistic(pivot, k, shape)

    def _read(self, x: FloatArray, k: FloatArray, shape: FloatArray, inverse: bool) -> FloatArray:
        x, k, shape = np.broadcast_arrays(x, k, shape)
        grid, result = _grid(self.name), np.full(x.shape, np.nan)
        known = np.flatnonzero(~np.isnan(x + k + shape))
        for start in range(0, len(known), _BLOCK):
            part = known[start : start + _BLOCK]
            quantiles = grid.at(k.flat[part], shape.flat[part])
            odds = np.broadcast_to(LOG_ODDS, quantiles.shape)
            nodes = (odds, quantiles) if inverse else (quantiles, odds)
            result.flat[part] = _broken_line(x.flat[part], *nodes)
        return result


class StandardNormalLaw(NullLaw):
    """For a test that keeps the p-value of its paper, and so has no table."""

    def _read(self, x: FloatArray, k: FloatArray, shape: FloatArray, inverse: bool) -> FloatArray:
        from scipy.special import expit, log_ndtr

        x = np.where(np.isnan(k + shape), np.nan, x)
        if inverse:
            return -np.sign(x) * normal_quantile(expit(-np.abs(x)))
        return log_ndtr(x) - log_ndtr(-x)


class _NullGrid(NamedTuple):
    sizes: FloatArray
    """-1/√k, which rises to 0."""
    shapes: FloatArray
    quantiles: FloatArray

    def at(self, k: FloatArray, shape: FloatArray) -> FloatArray:
        return sum(  # type: ignore[return-value]
            (size_weight * shape_weight)[:, None] * self.quantiles[row, column]
            for row, size_weight in _neighbours(-(k**-0.5), self.sizes)
            for column, shape_weight in _neighbours(shape, self.shapes)
        )


def _neighbours(x: FloatArray, nodes: FloatArray) -> list[tuple[IntArray, FloatArray]]:
    """The positions and weights of linear interpolation, held level beyond the ends."""
    place = np.interp(x, nodes, np.arange(len(nodes)))
    below = place.astype(np.intp)
    if len(nodes) == 1:
        return [(below, 1 - place)]
    return [(below, below + 1 - place), (np.minimum(below + 1, len(nodes) - 1), place - below)]


def _broken_line(x: FloatArray, xs: FloatArray, ys: FloatArray) -> FloatArray:
    """Each x on the line through its own row of nodes, continued beyond both ends."""
    passed, last = np.count_nonzero(xs <= x[:, None], axis=-1), xs.shape[-1] - 1
    left = np.where(passed > last, last - _TAIL_NODES, np.maximum(passed - 1, 0))
    right = np.where(passed == 0, _TAIL_NODES, np.minimum(passed, last))
    rows = np.arange(len(x))
    slope = (ys[rows, right] - ys[rows, left]) / (xs[rows, right] - xs[rows, left])
    return ys[rows, left] + slope * (x - xs[rows, left])


@cache
def _grid(name: str) -> _NullGrid:
    by_k = defaultdict(list)
    for line in TABLE.read_text(encoding="utf-8").splitlines():
        if line.startswith(f"{name},"):
            k, *numbers = map(float, line.split(",")[1:])
            by_k[k].append(numbers)
    # Each k has shapes of its own, in rising order; their union loses nothing.
    blocks = [np.array(rows) for rows in by_k.values()]
    shapes = np.unique(np.concatenate([block[:, 0] for block in blocks]))
    quantiles = [[np.interp(shapes, b[:, 0], column) for column in b.T[1:]] for b in blocks]
    return _NullGrid(-(np.array(list(by_k)) ** -0.5), shapes, np.swapaxes(quantiles, 1, 2))
