"""How deep into a sample a power law holds, by the Lewis test at each k."""

from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray, ranks
from tailkit.stats.ranked import log_spacings

CRITICAL = 3.2905  # two-sided, at 0.1%
FAR_OUT = 5.5
_SLIGHT_BIAS = 0.05
"""In a huge sample the test finds departures that nobody would mind."""
_REMOVABLE_BIAS = 0.3


@dataclass(frozen=True)
class Removal:
    """The bias that an estimator removes: beta (n/k)^rho of the index, or else one of its own."""

    rho: FloatArray | None = None
    beta: FloatArray | None = None
    n: IntArray | None = None


def departs(
    descending: FloatArray, removal: Removal | None = None, critical: float = CRITICAL
) -> BoolArray:
    """(members, depth): whether the k largest values depart from a power law, for k = 1, 2, ...

    Each k depends on the k + 1 largest values alone.
    """
    k = ranks(descending.shape[-1] - 1)
    with np.errstate(all="ignore"):
        spacings = k * log_spacings(np.where(descending > 0, descending, np.nan))
        if removal is None:
            return _rejects(spacings, _SLIGHT_BIAS, critical)
        found = _rejects(spacings, _REMOVABLE_BIAS, critical)
        if removal.rho is not None and removal.beta is not None and removal.n is not None:
            left = spacings * np.exp(-removal.beta * (removal.n / k) ** removal.rho)
            found &= _rejects(left, _SLIGHT_BIAS, critical)
        return found


def _rejects(spacings: FloatArray, tolerated_bias: float, critical: float) -> BoolArray:
    """A statistic that has been far out may pass through 0 again, where two departures cancel."""
    k, total = ranks(spacings.shape[-1]), np.cumsum(spacings, axis=-1)
    tilt = np.abs(np.cumsum(k * spacings, axis=-1) / (k + 1) / total - 0.5)
    if (spacings == 0).any():
        tilt -= _sawtooth(spacings) / total
    # Hill's relative bias is six times the tilt if rho = -1.
    z = np.where(6 * tilt > tolerated_bias, np.sqrt(12 * k) * tilt, 0)
    return np.asarray((z > critical) | np.logical_or.accumulate(z > FAR_OUT, axis=-1))


def _sawtooth(spacings: FloatArray) -> FloatArray:
    """Rounding gathers a run's spacings at its end, which swings the sum by ± a quarter of that."""
    tied = spacings == 0
    latest = np.maximum.accumulate(np.where(tied, 0, np.arange(tied.shape[-1])), axis=-1)
    tied[:, 1:] |= tied[:, :-1].copy()
    return np.where(tied, np.take_along_axis(spacings, latest, -1) / 4, 0)


def deepest_k(departing: BoolArray, usable: IntArray) -> IntArray:
    """(members, 1): the last k up to `usable` that does not depart."""
    k = np.arange(1, departing.shape[-1] + 1)
    return np.where(departing | (k > usable), 0, k).max(axis=-1, keepdims=True)
