"""A distribution known by three moments: they mix exactly, and change smoothly with the data."""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from tailkit.stats.arrays import FloatArray, Numbers

_MOST_LEAN = 0.3


class Moments(NamedTuple):
    mean: FloatArray
    variance: FloatArray
    third: FloatArray
    """About the mean."""

    @property
    def lean(self) -> FloatArray:
        """The σ of a lognormal law that is as skewed, short of a limit."""
        skewness = self.third / np.maximum(self.variance, 1e-100) ** 1.5
        return np.asarray(_MOST_LEAN * np.tanh(skewness / 3 / _MOST_LEAN))


def normalised(log_weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The logarithm of the total over the last axis, and the shares of it: 0 if there is none."""
    largest = np.maximum(log_weights.max(axis=-1, keepdims=True), -1e300)
    weights = np.exp(log_weights - largest)
    total = weights.sum(axis=-1, keepdims=True)
    return (largest + np.log(total))[..., 0], weights / np.maximum(total, 1)


def mixed(weights: FloatArray, parts: Moments) -> Moments:
    """`weights` is (members, parts), and `parts` (members, parts, questions)."""
    weights = weights[:, None]
    mean = weights @ parts.mean
    gap = parts.mean - mean
    spread = parts.variance + gap * gap
    third = parts.third + gap * (spread + 2 * parts.variance)
    return Moments(mean[:, 0], (weights @ spread)[:, 0], (weights @ third)[:, 0])


def leaning(z: Numbers, lean: FloatArray) -> FloatArray:
    """How many standard deviations from the estimate the bound with the normal score z lies."""
    return np.asarray(z * exprel(lean * z))
