"""The percentile interval of a bootstrap."""

import numpy as np

from tailkit.stats.arrays import FloatArray

LEAST_SHARE_DEFINED = 0.9


def percentile_bounds(draws: FloatArray, estimate: FloatArray, confidence: float) -> FloatArray:
    """(2, points) from (resamples, points), stretched to hold the estimate.

    The bounds are draws themselves, since nothing can be interpolated next to an infinite one.
    """
    ordered = np.sort(draws, axis=0)
    defined = np.count_nonzero(ordered == ordered, axis=0)
    outside = np.maximum(np.floor((defined + 1) * (1 - confidence) / 2 + 1e-9), 1).astype(np.intp)
    lower, upper = np.take_along_axis(ordered, np.stack([outside - 1, defined - outside]), 0)
    bounds = np.stack([np.minimum(lower, estimate), np.maximum(upper, estimate)])
    return np.where(defined >= LEAST_SHARE_DEFINED * len(draws), bounds, np.nan)
