"""Tied values: a pile at a cap, and rounding."""

from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.growth import growth

_NEIGHBOURS = 4
_TRUSTED_COUNT = 50
_SAME = 1e-14  # 0.1 + 0.2 ties with 0.3


@dataclass(frozen=True)
class Untied:
    values: FloatArray
    distinct: int
    capped: int = 0
    """How many of the largest values pile up at a cap."""
    tied_share: float = 0
    """Of the upper half, less those at the cap, the share that repeats a value."""
    pile: float = np.nan
    """A value in the upper half, below the largest, that is far commoner than its neighbours."""


def ties_with_next(descending: FloatArray) -> BoolArray:
    above, below = descending[..., :-1], descending[..., 1:]
    least = np.abs(above)
    least *= -_SAME
    least += above
    return np.asarray(below >= least)


def is_pile(count: IntArray, beside: IntArray) -> BoolArray:
    """Whether a value is far commoner than the commoner of its neighbours."""
    return count >= 4 * beside + 6


def untie(descending: FloatArray, *, may_be_capped: bool = True) -> Untied:
    """Spread each run of one sample's ties over its rounding cell, as a smooth tail would."""
    n = len(descending)
    starts = np.flatnonzero(np.append(True, ~ties_with_next(descending)))[:n]
    counts, levels = np.diff(starts, append=n), descending[starts]
    if len(levels) < 3:
        return Untied(descending, len(levels))
    usual = counts[1 : 1 + _NEIGHBOURS].mean()
    if counts[1] >= 10:  # coarse rounding, under which the counts should go on falling
        usual = min(usual, max(counts[1] ** 2 / counts[2], 2))
    capped = int(counts[0]) if may_be_capped and counts[0] >= 1.5 * (usual + np.sqrt(usual)) else 0

    moved = (np.repeat(counts, counts) > 1) & (np.arange(n) >= capped)
    half = (n + capped) // 2
    repeats = half - capped - np.count_nonzero((starts >= capped) & (starts < half))
    around = np.maximum(counts[:-2], counts[2:])
    piles = np.flatnonzero(is_pile(counts[1:-1], around) & (starts[1:-1] < half)) + 1
    return Untied(
        np.where(moved, _spread(levels, starts, counts), descending),
        len(levels),
        capped,
        repeats / max(half - capped, 1),
        # Many piles are a liking for round numbers, not a limit.
        levels[piles[counts[piles].argmax()]] if 0 < len(piles) <= 3 else np.nan,
    )


def _spread(levels: FloatArray, starts: IntArray, counts: IntArray) -> FloatArray:
    """Each run laid out over its cell like a generalised Pareto tail with the local index."""
    gaps = -np.diff(levels)
    above, below = np.append(gaps[0], gaps), np.append(gaps, gaps[-1])
    # Beside a short run a wide gap is chance. Beside a long one, the rounding step has changed.
    most = np.where(counts < 8, 2, 10)
    down = np.minimum(below, most * above) / 2
    width = np.minimum(above, most * below) / 2 + down
    first, last = np.log(starts + 0.5), np.log(starts + counts + 0.5)
    # The lowest cell may be only partly filled, so it says nothing of the slope.
    log_slope = (np.log(width) - np.log(last - first))[:-1]
    gamma = -np.gradient(log_slope, (first + last)[:-1] / 2).clip(-3, 1)
    gamma = np.append(gamma, gamma[-1])
    # Short runs measure it badly, and lean on the power law through the cell's two ends. Its origin
    # is a step below the smallest value, so that a shift of the data changes nothing.
    lower = levels - down
    power = (np.log1p(width / (lower - levels[-1] + gaps[-1])) / (last - first)).clip(0, 3)
    gamma += (power - gamma) * _TRUSTED_COUNT / (_TRUSTED_COUNT + starts)
    height = np.repeat(last, counts) - np.log(np.arange(1.0, counts.sum() + 1))
    step = np.repeat(width / growth(gamma, last - first), counts)
    return np.asarray(np.repeat(lower, counts) + step * growth(np.repeat(gamma, counts), height))
