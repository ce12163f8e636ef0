"""From whole samples to the few values that a fit uses."""

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray


def chosen_columns(chosen: BoolArray) -> IntArray:
    """For each member the positions that are chosen, packed to the left and padded with -1."""
    counts = np.count_nonzero(chosen, axis=-1)
    columns = np.full((len(chosen), max(counts.max(), 1)), -1)
    columns[np.arange(columns.shape[-1]) < counts[:, None]] = np.nonzero(chosen)[1]
    return columns


def gathered(values: FloatArray, columns: IntArray) -> FloatArray:
    if not values.shape[-1]:
        return np.full(columns.shape, np.nan)
    return np.where(columns >= 0, np.take_along_axis(values, columns, -1), np.nan)
