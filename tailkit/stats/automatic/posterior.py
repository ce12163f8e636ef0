"""The averaged answers as distributions, from which a bound at any level is read."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from tailkit.stats.arrays import BoolArray, FloatArray
from tailkit.stats.automatic.priors import GROUP_IS_RAW

SCORES = np.array([-9, -5, -4, -3, -2.5, -2, -1.5, -1, 0, 1, 1.5, 2, 2.5, 3, 4, 5, 9])
"""The normal scores at which a level keeps its order statistics."""
_LARGEST_ASINH = 710.0
_HALVINGS = 60
_TRIM = 0.3
_NEGLIGIBLE_RISK = 0.02


@dataclass(frozen=True)
class _Mixture:
    """Arrays run over the answers, then the groups of models. Each group is a normal score."""

    weight: FloatArray
    mean: FloatArray
    sd: FloatArray

    def take(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def _invert(self, z: float, transform: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """Bisection on asinh x, which reaches any float. The nearer tail keeps its digits."""
        side = -1 if z > 0 else 1
        position, step = np.zeros((len(self.weight), 1)), _LARGEST_ASINH
        precision, wanted = side / self.sd, ndtr(side * z)
        for _ in range(_HALVINGS):
            step /= 2
            scores = (transform(np.sinh(position)) - self.mean) * precision
            mass = np.einsum("ng,ng->n", self.weight, ndtr(scores))[:, None]
            position += np.where(mass < wanted, side * step, -side * step)
        x = np.where(position > _LARGEST_ASINH - 1, np.inf, np.sinh(position))
        return np.where(np.isnan(self.weight[:, 0]), np.nan, x[:, 0])


@dataclass(frozen=True)
class IndexPosterior(_Mixture):
    """gamma is normal in the raw groups and lognormal in the others."""

    def chance_above(self, gamma: float) -> FloatArray:
        bound = np.where(GROUP_IS_RAW, gamma, np.log(gamma) if gamma > 0 else -np.inf)
        return np.asarray((self.weight * ndtr((self.mean - bound) / self.sd)).sum(axis=-1))

    def at(self, z: float) -> FloatArray:
        """The point with the normal score z: the median at 0."""
        return self._invert(z, lambda g: np.where(GROUP_IS_RAW, g, np.log(np.maximum(g, 0))))


@dataclass(frozen=True)
class LevelPosterior(_Mixture):
    """In each group ln(1 + rise/pad) is normal, the rise being that of Y from the anchor."""

    pad: FloatArray
    distance: FloatArray
    """From each group's origin to the anchor, in units of `unit`."""
    anchor: FloatArray
    unit: FloatArray
    rank: FloatArray
    """np: how many of the sample are expected beyond the level."""
    largest: FloatArray
    limit: FloatArray
    """No level passes it."""
    empirical: FloatArray
    """The sample's own values at SCORES, which need no model."""
    inside: BoolArray
    """Whether the level is at or below the anchor, where those values are the answer."""
    doubted: BoolArray
    """Whether the largest values defy the fit, so that the bounds must take in theirs too."""

    def at(self, z: float) -> FloatArray:
        """The estimate at z = 0, and otherwise the bound with that normal score."""
        excess, outer = self._centre(), np.maximum if z > 0 else np.minimum
        if z:
            excess = outer(excess, self._invert(z, self._transform))
        level = self.anchor + self.unit * excess
        # A level that hardly any sample of this size would reach is not below one that was seen.
        unreached = self.rank <= _NEGLIGIBLE_RISK * ndtr(z)
        level = np.where(unreached, np.maximum(level, self.largest), level)
        place = np.interp(z, SCORES, np.arange(len(SCORES)))
        below, above = self.empirical[:, int(place)], self.empirical[:, int(np.ceil(place))]
        seen = below + (place % 1) * (above - below)
        if z:
            level = np.where(self.doubted, outer(level, seen), level)
        return np.asarray(np.minimum(np.where(self.inside, seen, level), self.limit))

    def _transform(self, excess: FloatArray) -> FloatArray:
        rise = np.where(GROUP_IS_RAW, excess, np.log1p(np.maximum(excess / self.distance, -1)))
        return np.log1p(np.maximum(rise / self.pad, -1))

    def _centre(self) -> FloatArray:
        """A trimmed mean of the groups' levels. Unlike the median, it must rise as they all do."""
        rise = self.pad * np.expm1(self.mean)
        centres = np.arcsinh(np.where(GROUP_IS_RAW, rise, self.distance * np.expm1(rise)))
        order = np.argsort(centres, axis=-1)
        reached = np.cumsum(np.take_along_axis(self.weight, order, -1), axis=-1)
        shares = np.diff(reached.clip(_TRIM, 1 - _TRIM), axis=-1, prepend=_TRIM) / (1 - 2 * _TRIM)
        centres = np.minimum(np.take_along_axis(centres, order, -1), 1e6)
        return np.asarray(np.sinh((shares * centres).sum(axis=-1)))
