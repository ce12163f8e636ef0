"""How far a level lies beyond what the record could lead one to expect."""

import numpy as np

from tailkit.stats.arrays import FloatArray, Numbers, count_present
from tailkit.stats.blocks import low_median

REFERENCE_VARIATE = float(-np.log(-np.log(0.99)))
"""That of the level for 100 blocks."""
_HEAVIEST_USUAL_GAMMA = 0.5


def overreach(values: FloatArray, level: FloatArray, y: Numbers) -> FloatArray:
    """The level's distance from the median, over the record's as a heavy tail would stretch it.

    `y` is the level's reduced variate. The record of n values lies at about ln n.
    """
    middle, record = low_median(values), np.fmax.reduce(values, axis=-1, keepdims=True)
    stretch = np.exp(_HEAVIEST_USUAL_GAMMA * (y - np.log(count_present(values))))
    return np.asarray((level - middle) / (record - middle) / stretch)
