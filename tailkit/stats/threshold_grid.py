"""The thresholds worth trying in one sample, and the mean excess over each."""

import math
from statistics import NormalDist

import numpy as np

from tailkit.stats.arrays import FloatArray, geometric_grid
from tailkit.stats.choose_k.quantile_gap import candidates
from tailkit.stats.ranked import Ranked
from tailkit.stats.stability import LEAST_EXCESSES

_Z = NormalDist().inv_cdf(0.975)


def round_thresholds(ranked: Ranked, count: int) -> FloatArray:
    """Ascending and oriented: from the lowest that the rule tries to one that few values pass.

    They are about evenly spaced in ln k, and have no more digits than that spacing needs.
    """
    values = ranked.unshifted[0]
    last = max(int(candidates(ranked).max()), 1)
    k = geometric_grid(max(min(LEAST_EXCESSES, last // 3), 1), last, count)
    levels = np.unique(values[k])
    levels = levels[levels < values[0]]
    if len(levels) < 2:
        return levels
    places = np.arange(len(levels))
    before, after = (places - 4).clip(0), (places + 4).clip(max=len(levels) - 1)
    spacing = (levels[after] / (after - before) - levels[before] / (after - before)).clip(5e-324)
    digits = (-math.floor(math.log10(each)) for each in spacing)
    rounded = np.array([round(u, d) for u, d in zip(levels.tolist(), digits, strict=True)])
    return np.unique(np.where(rounded < values[0], rounded, levels))


def mean_excesses(excesses: FloatArray) -> FloatArray:
    """From (thresholds, excesses) padded with NaN: the rows mean, lower and upper."""
    count = np.count_nonzero(~np.isnan(excesses), axis=-1)
    unit = np.fmax.reduce(excesses, axis=-1)
    scaled = excesses / unit[:, None]
    mean = np.nansum(scaled, axis=-1) / count
    half = _Z * np.sqrt(np.nansum((scaled - mean[:, None]) ** 2, axis=-1) / (count * (count - 1)))
    return np.asarray(unit * np.array([mean, np.maximum(mean - half, 0), mean + half]))


def fitted_mean_excess(scale: float, gamma: float, further: FloatArray) -> FloatArray:
    """That of a GPD, at thresholds so much `further` out than its own. NaN if it has none."""
    mean = (scale + gamma * further) / (1 - gamma) if gamma < 1 else np.nan * further
    return np.where(mean > 0, mean, np.nan)
