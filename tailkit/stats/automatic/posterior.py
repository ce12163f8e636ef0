"""The averaged answers, from which a bound at any confidence and any p is read."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import exprel, ndtr

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.automatic.moments import leaning
from tailkit.stats.automatic.regression import REACHES
from tailkit.stats.growth import inverse_growth

_ALL_KEPT, _ROOT_STEP = 16, 0.125
_NEGLIGIBLE_RISK = 0.02
_HALVINGS = 56
_SHORTFALL_REACHES = np.append(0, np.geomspace(0.02, 700, 120))
_SHORTFALL_CELLS = -np.diff(np.exp(-_SHORTFALL_REACHES))
_FITTED_TOGETHER = 1.5
"""From this reach on, the errors of all levels are one."""


def kept_ranks(count: int) -> FloatArray:
    """The ranks whose values are kept. Their gaps are a quarter of a rank's standard error."""
    roots = np.arange(_ALL_KEPT**0.5, np.sqrt(count) + 2 * _ROOT_STEP, _ROOT_STEP)
    return np.append(np.arange(1.0, _ALL_KEPT), np.round(roots**2))


@dataclass(frozen=True)
class _Posterior:
    """Each array has a row for each member. z is a normal score: the estimate is at 0."""

    centre: FloatArray
    sd: FloatArray
    lean: FloatArray

    def at(self, z: float) -> FloatArray:
        return self.centre + self.sd * leaning(z, self.lean)


@dataclass(frozen=True)
class IndexPosterior(_Posterior):
    """Of γ, in a column."""

    def chance_above(self, gamma: FloatArray | float) -> FloatArray:
        with np.errstate(all="ignore"):
            return np.asarray(ndtr(-inverse_growth(self.lean, (gamma - self.centre) / self.sd)))


@dataclass(frozen=True)
class LevelPosterior(_Posterior):
    """Of ln((level - threshold)/unit) at REACHES. Short of the anchor, the data speak alone."""

    threshold: FloatArray
    unit: FloatArray
    anchor_rank: FloatArray
    n: IntArray
    kept: FloatArray
    """The values at `kept_ranks`."""
    first_rank: FloatArray
    """That of the largest uncensored value."""
    largest: FloatArray
    limit: FloatArray
    """No level passes it."""
    inflation: FloatArray
    """How many clustered values are worth one."""
    dilution: FloatArray
    """The factor by which censoring raises the variance of the anchor's rank."""
    doubt: FloatArray
    """From 0 to 1: how far the bounds move out to those of the order statistics."""

    def level(self, z: float, p: FloatArray) -> FloatArray:
        """`p` is (members, P)."""
        return self._level(z, self._curve(z), np.log(p))

    def probability(self, z: float, x: FloatArray) -> FloatArray:
        """The p at which `level` passes x, by bisection on asinh ln p."""
        curve, position, step = self._curve(z), np.zeros_like(x), np.arcsinh(750.0)
        for _ in range(_HALVINGS):
            step /= 2
            position += step * ~(self._level(z, curve, -np.sinh(position + step)) > x)
        log_p = -np.sinh(position)
        return np.where(np.isnan(self._level(z, curve, log_p) + x), np.nan, np.exp(log_p))

    def shortfall(self, z: float, p: FloatArray) -> FloatArray:
        """The mean of the levels beyond p, which is (members, 1)."""
        # In the data's own unit, the far levels could overflow.
        names = ("threshold", "kept", "largest", "limit")
        standard = {name: (getattr(self, name) - self.threshold) / self.unit for name in names}
        standard["unit"] = self.unit / self.unit
        return self.threshold + self.unit * replace(self, **standard)._standard_shortfall(z, p)

    def _standard_shortfall(self, z: float, p: FloatArray) -> FloatArray:
        log_p = np.log(p) - _SHORTFALL_REACHES
        level, parts = self._beyond(0, log_p)
        centre = level + parts.sum(axis=-1, keepdims=True)
        if not z:
            return np.asarray(centre)
        bound, moved = self._beyond(z, log_p)
        errors = np.abs(moved - parts + (bound - level) * _SHORTFALL_CELLS)
        # Two order statistics have the correlation √(the ratio of their ranks).
        reach = np.minimum(np.log(self.anchor_rank / self.n) - log_p, _FITTED_TOGETHER)
        root = np.exp((reach[:, 1:] + reach[:, :-1]) / 4)
        before = np.cumsum(errors * root, axis=-1) / root
        error = np.sqrt((errors * (2 * before - errors)).sum(axis=-1, keepdims=True))
        in_step = bound + moved.sum(axis=-1, keepdims=True)
        return np.where(np.isfinite(error), centre + np.sign(z) * error, in_step)

    def _beyond(self, z: float, log_p: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The first level, and what each cell of p adds to the mean excess over it.

        1 + the excess is taken as exponential in a cell. A curve as steep as 1/p has no mean.
        """
        curve = self._curve(z)
        levels = self._level(z, curve, log_p)
        logs = np.log1p(np.minimum(levels - levels[:, :1], 1e300)) - _SHORTFALL_REACHES
        parts = np.exp(logs[:, :-1]) * exprel(np.diff(logs)) * np.diff(_SHORTFALL_REACHES)
        steep = (np.diff(curve[:, -2:]) >= np.diff(REACHES[-2:])) & np.isinf(self.limit)
        return levels[:, :1], np.where(steep, np.inf, parts - _SHORTFALL_CELLS)

    def _observed(self, rank: FloatArray) -> FloatArray:
        """The sample's own values at these ranks."""
        ranks = kept_ranks(self.n.max(initial=1))
        place = np.interp(np.minimum(rank, self.n), ranks, np.arange(len(ranks)))
        return _interpolated(self.kept, place)

    def _level(self, z: float, curve: FloatArray, log_p: FloatArray) -> FloatArray:
        reach = np.log(self.anchor_rank / self.n) - log_p
        log_excess = _interpolated(curve, np.interp(reach, REACHES, np.arange(len(REACHES))))
        fitted = self.threshold + self.unit * np.exp(log_excess)
        level = np.where(reach > 0, fitted, self._order_statistic(z, np.exp(log_p)))
        return np.asarray(np.minimum(level, self.limit))

    def _order_statistic(self, z: float, p: FloatArray) -> FloatArray:
        """The count beyond a level is binomial, so its arcsine root is normal."""
        dilution = self.dilution ** (np.log(p) / np.log(self.anchor_rank / self.n)).clip(0, 1)
        spread = np.sqrt(self.inflation * dilution / (4 * self.n))
        angle = (np.arcsin(np.sqrt(p)) - z * spread).clip(0, np.pi / 2)
        return self._observed(self.n * np.sin(angle) ** 2 + (1 - np.sign(z)) / 2)

    def _curve(self, z: float) -> FloatArray:
        """At REACHES. It starts from the order statistics, and never falls."""
        rank = self.anchor_rank * np.exp(-REACHES)
        seen = self._log_excess(self._order_statistic(z, np.maximum(rank / self.n, 1e-300)))
        curve = self.at(z)
        outward = (np.minimum if z < 0 else np.maximum)(seen - curve, 0)
        curve += outward * self.doubt * (z != 0)
        curve[:, 0] = seen[:, 0]
        # A level that hardly any sample of this size would reach is not below one that was seen.
        unreached = rank <= _NEGLIGIBLE_RISK * ndtr(z)
        curve = np.where(unreached, np.maximum(curve, self._log_excess(self.largest)), curve)
        return np.maximum.accumulate(curve, axis=-1)

    def _log_excess(self, level: FloatArray) -> FloatArray:
        return np.log(np.maximum((level - self.threshold) / self.unit, 1e-3))


def _interpolated(table: FloatArray, place: FloatArray) -> FloatArray:
    first = np.nan_to_num(place).astype(np.intp).clip(0, table.shape[-1] - 2)
    low, high = (np.take_along_axis(table, first + step, -1) for step in (0, 1))
    return np.asarray(low + (place - first) * (high - low))
