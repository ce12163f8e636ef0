"""The expected payment of a layer, min(max(X - retention, 0), limit), on a generalised Pareto tail.

It is the integral of the survival function over the layer. With y = ln c, the reduced variate,
the excess is scale h(y) and is passed with probability e^-y, so every integral has a closed form.
A Pareto tail is the case scale = gamma × threshold.
"""

from typing import NamedTuple

import numpy as np

from tailkit.stats.arrays import FloatArray, Numbers
from tailkit.stats.growth import growth, growth_slope, inverse_growth


class TailLayer(NamedTuple):
    """The payment per exceedance of the threshold, and the slopes of its logarithm."""

    payment: FloatArray
    by_gamma: FloatArray
    by_log_scale: FloatArray
    by_threshold: FloatArray
    """For a shift of the whole tail by one scale."""


def tail_layer(gamma: Numbers, scale: Numbers, start: Numbers, limit: Numbers) -> TailLayer:
    """The layer from `start` to `start + limit` beyond the threshold. `limit` may be infinite.

    The payment is infinite for an unlimited layer with gamma >= 1, and 0 beyond the end of a
    bounded tail. The slopes are then NaN.
    """
    gamma, scale, start, limit = np.broadcast_arrays(gamma, scale, start, limit)
    with np.errstate(all="ignore"):
        entry = inverse_growth(gamma, start / scale)
        stretch = np.exp(gamma * entry)  # of the scale, from the threshold to the layer
        # Measured from its own start, a thin layer loses no digits.
        span = inverse_growth(gamma, limit / (scale * stretch))
        area = growth(gamma - 1, span)
        payment = np.where(np.isposinf(entry), 0.0, scale * np.exp((gamma - 1) * entry) * area)

        # The integrals of e^-y, h e^-y and (dh/dgamma) e^-y over 0 < y < span, by parts.
        ends, passing = np.isinf(span), np.exp(-span)
        ones = -np.expm1(-span)
        h = area - np.where(ends, 0.0, passing * growth(gamma, span))
        q = growth_slope(gamma - 1, span) - passing * growth_slope(gamma, span)
        q = np.where(ends, (1 - gamma) ** -2.0, q)
        slopes = (
            (q + entry * h + ones * growth_slope(gamma, entry) / stretch) / area,
            (h + ones * growth(gamma, entry) / stretch) / area,
            ones / (stretch * area),
        )
    defined = np.isfinite(payment) & (payment > 0)
    return TailLayer(payment, *(np.where(defined, slope, np.nan) for slope in slopes))
