"""A spreadsheet's row of totals."""

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray

_LEAST_SUMMED = 10
_GLIMPSE = 100
# A total dwarfs each of its terms, unlike the last of a doubling series.
_LEAST_RATIO = 2.5


def ends_with_total(values: FloatArray) -> BoolArray:
    """For each member, whether its last value is the sum of the others."""
    totalled = np.zeros(len(values), dtype=bool)
    if values.shape[-1] <= _LEAST_SUMMED:
        return totalled
    # A glimpse clears nearly every sample, so that few pay for a whole pass.
    usual = np.fmax.reduce(values[:, :-1][:, :_GLIMPSE], axis=-1, initial=0)
    for member in np.flatnonzero(values[:, -1] > _LEAST_RATIO * usual):
        rest, last = values[member, :-1], values[member, -1]
        totalled[member] = (
            abs(np.nansum(rest) / last - 1) < 1e-6
            and last > _LEAST_RATIO * np.nanmax(rest)
            and np.count_nonzero(rest > 0) >= _LEAST_SUMMED
        )
    return totalled
