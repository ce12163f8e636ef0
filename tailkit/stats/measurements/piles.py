"""Values that are far commoner than their neighbours. Results have a row for each of the runs'."""

from functools import reduce

import numpy as np
from scipy import special

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.measurements.runs import Runs, pick

_NEIGHBOURS = np.array([2, 5, 10, 20])
_LEAST_EXCESS = 1.5
_COARSE, _CRITICAL = 10, 3.0
_LEAST_ALONE = 5
_LEAST_SHARE = 0.25


def chance_of_pile(counts: FloatArray) -> FloatArray:
    """(rows, 1): how likely rounding alone is to make the first run as long as it is.

    Its repeats are set against those of the next few runs, where the density is no lower. The last
    run is not used, since it may have been cut short.
    """
    counts = np.pad(counts[:, : _NEIGHBOURS[-1] + 2], [(0, 0), (0, 4)])
    whole = np.count_nonzero(counts, axis=-1, keepdims=True) - 2
    near = np.minimum(_NEIGHBOURS, whole).clip(0)
    own, repeats = counts[:, :1] - 1, np.cumsum((counts - 1).clip(0), axis=-1)
    others = pick(repeats, near) - own
    marked = (own + 1) * near >= _LEAST_EXCESS * (others + near)
    chances = special.betainc(own.clip(1), others + 1, 1 / (near + 1))
    chance = np.where(marked & (own > 0), chances, 1).min(axis=-1, keepdims=True)
    top, second = counts[:, :1], counts[:, 1:2]
    steep = (whole > 1) & (second >= _COARSE) & _breaks_the_decline(counts, whole)
    # Two runs in all leave no neighbour to go by, but one long run is a pile whatever follows it.
    alone = (whole < 1) & (top >= _LEAST_ALONE) & (top > 2 * second)
    return np.where(steep | alone, 0, chance)


def _breaks_the_decline(counts: FloatArray, whole: IntArray) -> BoolArray:
    """Under coarse rounding the counts should go on falling by the same factor."""
    place = np.arange(1, 5)
    weights = np.where(place <= whole, counts[:, place], 0)

    def mean(terms: FloatArray) -> FloatArray:
        return np.asarray((weights * terms).sum(axis=-1, keepdims=True) / total)

    total, logs = weights.sum(axis=-1, keepdims=True), np.log(weights.clip(1))
    centre = mean(place.astype(float))
    spread = mean((place - centre) ** 2)
    slope = (mean((place - centre) * logs) / spread).clip(0)
    excess = np.log(counts[:, :1]) - mean(logs) + slope * centre
    variance = 1 / counts[:, :1] + (1 + centre**2 / spread) / total
    return np.asarray(excess > np.maximum(np.log(_LEAST_EXCESS), _CRITICAL * np.sqrt(variance)))


def inner_pile(runs: Runs, deepest: IntArray) -> tuple[BoolArray, IntArray]:
    """Whether a run short of the top towers over its neighbours, and the weightiest one's place.

    It must end within the `deepest` largest values, and be a fair share of those beyond it.
    """
    counts, places = runs.counts, np.arange(runs.counts.shape[-1])
    padded = np.pad(counts, [(0, 0), (3, 3)])
    around = reduce(np.maximum, (padded[:, i : i + len(places)] for i in (0, 1, 2, 4, 5, 6)))
    inner = (places > 0) & (places < runs.last) & (runs.stops <= deepest) & (runs.levels != 0)
    share = np.where(inner & (counts >= 4 * around + 6), counts / runs.firsts, 0)
    place = share.argmax(axis=-1, keepdims=True)
    return pick(share, place) >= _LEAST_SHARE, place
