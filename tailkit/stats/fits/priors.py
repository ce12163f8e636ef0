"""What is believed of gamma before the data are seen."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.problem import GAMMA
from tailkit.stats.fits.search.newton import Point



@dataclass(frozen=True)
class Prior:
    expand: Callable[[FloatArray], tuple[FloatArray, FloatArray, FloatArray]]
    """The logarithm of its density, up to a constant, and two derivatives."""
    support: tuple[float, float] = (-np.inf, np.inf)

    def added_to(self, point: Point) -> Point:
        """Overwrites the point."""
        value, slope, curvature = self.expand(point.theta[:, GAMMA])
        point.value[:] += value
        point.gradient[:, GAMMA] += slope
        point.hessian[:, GAMMA, GAMMA] += curvature
        return point


def _odds_penalty(gamma: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    value = np.where(gamma < 1, -gamma / (1 - gamma), -np.inf)
    return value, -((1 - gamma) ** -2), -2 * (1 - gamma) ** -3


COLES_DIXON_RIGHT = Prior(_odds_penalty)
"""Coles and Dixon's penalty for gamma > 0, continued smoothly below 0."""
