"""Tied values: a pile at a cap, and rounding."""

from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import FloatArray

_NEIGHBOURS = 4
_SAME = 1e-14  # 0.1 + 0.2 ties with 0.3


@dataclass(frozen=True)
class Untied:
    values: FloatArray
    distinct: int
    capped: int = 0
    """How many of the largest values pile up at a cap."""
    above_lowest: int = 0
    """How many values exceed the smallest, whose rounding cell may be only partly filled."""
    tied_share: float = 0
    """Of the upper half, less those at the cap, the share that repeats a value."""
    pile: float = np.nan
    """A value in the upper half, below the largest, that is far commoner than its neighbours."""


def ties_with_next(descending: FloatArray) -> np.ndarray:
    above, below = descending[..., :-1], descending[..., 1:]
    return np.asarray(above - below <= _SAME * np.abs(above))


def untie(descending: FloatArray) -> Untied:
    """Spread each run of one sample's ties over its rounding cell, as a smooth tail would."""
    n = len(descending)
    starts = np.flatnonzero(np.append(True, ~ties_with_next(descending)))
    counts, levels = np.diff(starts, append=n), descending[starts]
    if len(levels) < 3:
        return Untied(descending, len(levels))
    usual = counts[1 : 1 + _NEIGHBOURS].mean()
    if counts[1] >= 10:  # coarse rounding, under which the counts should go on falling
        usual = min(usual, max(counts[1] ** 2 / counts[2], 2))
    capped = int(counts[0]) if counts[0] >= 1.5 * (usual + np.sqrt(usual)) else 0

    gaps = -np.diff(levels)
    above, below = np.append(gaps[0], gaps), np.append(gaps, gaps[-1])
    upper = levels + np.minimum(above, 2 * below) / 2
    lower = levels - np.minimum(below, 2 * above) / 2
    run = np.repeat(np.arange(len(counts)), counts)
    # Within a cell, ln rank is linear in ln x, or in x where the cell comes near 0.
    first, last = np.log(starts + 0.5), np.log(starts + counts + 0.5)
    share = (np.log(np.arange(1.0, n + 1)) - first[run]) / (last - first)[run]
    curved = (lower > upper / 4)[run]
    upper, lower = upper[run], lower[run]
    spread = np.where(curved, upper * (lower / upper) ** share, upper + share * (lower - upper))
    moved = (counts[run] > 1) & (np.arange(n) >= capped)

    half = (n + capped) // 2
    repeats = half - capped - np.count_nonzero((starts >= capped) & (starts < half))
    around = np.maximum(counts[:-2], counts[2:])
    piles = np.flatnonzero((counts[1:-1] >= 4 * around + 6) & (starts[1:-1] < half)) + 1
    return Untied(
        np.where(moved, spread, descending),
        len(levels),
        capped,
        int(starts[-1]) if counts[-1] > max(2, n // 100) else n,
        repeats / max(half - capped, 1),
        # Many piles are a liking for round numbers, not a limit.
        levels[piles[counts[piles].argmax()]] if 0 < len(piles) <= 3 else np.nan,
    )
