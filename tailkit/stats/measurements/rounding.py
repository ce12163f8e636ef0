"""How far rounding moves a threshold, and where it does not.

Values recorded at one level fill a cell around it. A threshold taken as exact is then off by some
share of the tail's local scale, the *slip*, and so is every excess. To first order that biases the
index by slip × √k standard errors. Across a cell the count of larger values grows by the factor
exp(step/scale), so the counts alone give the slip.
"""

from typing import NamedTuple

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.measurements.runs import LEAST_RUN, Runs, pick

_LEAST_SLIP = 0.025
"""It moves a level a thousand times as rare as the threshold by about 0.4 of the scale."""
_LEAST_ERRORS = 0.6


def matters(slip: FloatArray, k: FloatArray | IntArray, tied: FloatArray) -> BoolArray:
    large = np.abs(slip) > np.maximum(_LEAST_SLIP, _LEAST_ERRORS / np.sqrt(k))
    return np.asarray(large & np.isfinite(slip) & (tied >= LEAST_RUN))


def middle(first: FloatArray, stop: FloatArray) -> FloatArray:
    """The k at which a run's level is its true threshold, so that there is no slip."""
    return np.sqrt(first * stop)


def troubled(runs: Runs) -> tuple[BoolArray, FloatArray]:
    """For each run, whether the slip at its ends matters, and that slip."""
    slip = np.log(runs.stops / runs.firsts) / 2
    return matters(slip, runs.firsts, runs.counts), slip


def clear_of_ties(descending: FloatArray, usable: IntArray, k: IntArray, least: int) -> IntArray:
    """Each k, or if its run of ties matters, the k between two runs with the least squared error.

    The new k is no deeper than the end of that run.
    """
    if (runs := Runs.of(descending, usable)) is None:
        return k
    (bad, slip), own = troubled(runs), runs.of_rows(k)
    place = runs.holding(own)
    allowed = (np.arange(slip.shape[-1]) <= place + 1) & (runs.firsts >= least) & (runs.counts > 0)
    # Other things near equal, take a k that will not be warned of.
    error = np.where(allowed, (slip**2 + 1 / runs.firsts) * (1 + bad), np.inf)
    better = pick(runs.firsts, error.argmin(axis=-1, keepdims=True))
    moved = k.copy()
    moved[runs.rows] = np.where(pick(bad, place) & allowed.any(-1, keepdims=True), better, own)
    return moved


class Misplaced(NamedTuple):
    matters: BoolArray
    step: FloatArray
    edge: FloatArray
    """The lower edge of the lowest cell: the threshold that leaves no slip."""


def misplaced(runs: Runs, threshold: FloatArray) -> Misplaced:
    """Of a threshold that is given as a level, and the runs of the values beyond it."""
    lowest, above = pick(runs.levels, runs.last), pick(runs.levels, runs.last - 1)
    step, k, tied = above - lowest, runs.stops[:, -1:], pick(runs.counts, runs.last)
    # The lesser of two estimates, since a chance run or a liking for round numbers inflates one.
    own, both = (np.log(k / pick(runs.firsts, runs.last - i)) / (i + 1) for i in (0, 1))
    steps = (lowest - threshold) / step - 0.5
    slip = steps.clip(-0.5, 0.5) * np.minimum(own, 1.25 * both)
    within_reach = (runs.last > 0) & (steps < 1)  # else the data start far above the threshold
    return Misplaced(within_reach & matters(slip, k, tied), step, lowest - step / 2)
