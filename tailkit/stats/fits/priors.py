"""What is believed of gamma before the data are seen."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.problem import GAMMA
from tailkit.stats.fits.search.newton import Point

SHAPES = (-1.0, 5.0)
"""A prior is cut to this range."""
_PLACES = np.linspace(-11, 11, 2001)  # logits of the way through a prior's support
_NEGLIGIBLE = -1e6


@dataclass(frozen=True)
class Prior:
    expand: Callable[[FloatArray], tuple[FloatArray, FloatArray, FloatArray]]
    """The logarithm of its density, up to a constant, and two derivatives."""
    support: tuple[float, float] = (-np.inf, np.inf)

    @classmethod
    def from_table(cls, table: FloatArray) -> "Prior":
        """The inverse of `tabulate`, by a spline."""
        from scipy.interpolate import CubicSpline

        least, most = table[:2]
        spline, width = CubicSpline(_PLACES, table[2:]), most - least
        support = least + width * expit(_PLACES[[0, -1]])

        def expand(gamma: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
            share = (gamma - least) / width
            place, stretch = logit(share), 1 / (width * share * (1 - share))
            value, slope, curvature = (spline(place, order) for order in range(3))
            value = np.where(np.abs(place) <= _PLACES[-1] + 1e-3, value, -np.inf)
            return value, slope * stretch, (curvature + slope * (2 * share - 1)) * stretch**2

        return cls(expand, (support[0], support[1]))

    def quantiles(self, shares: list[float]) -> FloatArray:
        gamma = np.linspace(*self.support, 1001)
        heights = self.expand(gamma)[0]
        passed = np.cumsum(np.exp(heights - heights.max()))
        return np.asarray(np.interp(np.multiply(shares, passed[-1]), passed, gamma))

    def added_to(self, point: Point) -> Point:
        """Overwrites the point."""
        value, slope, curvature = self.expand(point.theta[:, GAMMA])
        point.value[:] += value
        point.gradient[:, GAMMA] += slope
        point.hessian[:, GAMMA, GAMMA] += curvature
        return point


def tabulate(
    log_density: Callable[[FloatArray], FloatArray], least: float, most: float
) -> FloatArray:
    """Any prior as plain numbers, so that a fit can be saved: its ends, then its log-density."""
    values = log_density(least + (most - least) * expit(_PLACES))
    return np.array([least, most, *np.maximum(values, _NEGLIGIBLE)])


def _odds_penalty(gamma: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    value = np.where(gamma < 1, -gamma / (1 - gamma), -np.inf)
    return value, -((1 - gamma) ** -2), -2 * (1 - gamma) ** -3


COLES_DIXON_RIGHT = Prior(_odds_penalty)
"""Coles and Dixon's penalty for gamma > 0, continued smoothly below 0."""
WEAK = Prior(lambda gamma: (-(gamma**2) / 2, -gamma, 0 * gamma - 1), SHAPES)
"""The standard normal law, for the posterior of a fit that was given no prior."""
NAMED = {"geophysical": tabulate(lambda g: 8 * np.log(0.5 + g) + 5 * np.log(0.5 - g), -0.5, 0.5)}
"""Martins and Stedinger's: gamma + 0.5 has the Beta(9, 6) law."""
