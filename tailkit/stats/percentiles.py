"""The percentile interval of a bootstrap."""

import numpy as np

from tailkit.stats.arrays import FloatArray

LEAST_SHARE_DEFINED = 0.9


def percentiles(draws: FloatArray, confidence: float, least_share: float) -> FloatArray:
    """(2, points) from (resamples, points). NaN where under `least_share` of the draws are defined.

    The bounds are draws themselves, since nothing can be interpolated next to an infinite one.
    """
    ordered = np.sort(draws, axis=0)
    defined = np.count_nonzero(ordered == ordered, axis=0)
    outside = np.maximum(np.floor((defined + 1) * (1 - confidence) / 2 + 1e-9), 1).astype(np.intp)
    bounds = np.take_along_axis(ordered, np.stack([outside - 1, defined - outside]), 0)
    return np.where(defined >= least_share * len(draws), bounds, np.nan)


def stretched_bounds(draws: FloatArray, estimate: FloatArray, confidence: float) -> FloatArray:
    """The percentiles of a path's resamples, stretched to hold the estimate."""
    lower, upper = percentiles(draws, confidence, LEAST_SHARE_DEFINED)
    return np.stack([np.minimum(lower, estimate), np.maximum(upper, estimate)])
