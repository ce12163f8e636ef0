"""The likelihood among the models that put a given level at a given reduced variate.

A point is theta with one more entry, which sets the level or the variate. The equation
loc + scale growth(gamma, y) = level then gives loc or the scale, and that entry is not free.
"""

from typing import NamedTuple

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray, Numbers
from tailkit.stats.fits.likelihood import Observations, expand
from tailkit.stats.fits.problem import GAMMA, LOC, LOG_SCALE
from tailkit.stats.fits.search.newton import Point
from tailkit.stats.growth import growth, growth_slope


class Moving(NamedTuple):
    """A quantity, and its first two derivatives in the last entry of the point."""

    value: FloatArray
    slope: Numbers = 0.0
    curvature: Numbers = 0.0


def free_entries(free: BoolArray, solved: IntArray, *, last: bool) -> BoolArray:
    """(members, size + 1), from the free entries of theta and the one solved for."""
    return np.append(free, last) & (np.arange(len(free) + 1) != solved[:, None])


def expand_constrained(
    data: Observations,
    rows: IntArray,
    point: FloatArray,
    level: Moving,
    y: Moving,
    solved: IntArray,
) -> Point:
    """Rewrite the entry `solved`, LOC or LOG_SCALE, and expand in the others."""
    members, size = point.shape
    gamma = point[:, GAMMA]
    h = growth(gamma, y.value)
    by_loc = solved == LOC
    point[:, LOC] = np.where(by_loc, level.value - np.exp(point[:, LOG_SCALE]) * h, point[:, LOC])
    log_scale = np.log((level.value - point[:, LOC]) / h)
    point[:, LOG_SCALE] = np.where(by_loc, point[:, LOG_SCALE], log_scale)
    gradient, hessian = np.zeros((members, size)), np.zeros((members, size, size))
    value, gradient[:, :-1], hessian[:, :-1, :-1] = expand(data, rows, point[:, :-1])

    normal, bend = _equation_derivatives(point, h, level, y)
    each = np.arange(members)
    multiplier = gradient[each, solved] / normal[each, solved]
    jacobian = np.tile(np.eye(size), (members, 1, 1))
    jacobian[each, solved] -= normal / normal[each, solved, None]
    gradient -= multiplier[:, None] * normal
    hessian = jacobian.transpose(0, 2, 1) @ (hessian - multiplier[:, None, None] * bend) @ jacobian
    smooth = np.isfinite(hessian).all(axis=(1, 2))
    return Point(point, np.where(smooth, value, -np.inf), gradient, hessian)


def _equation_derivatives(
    point: FloatArray, h: FloatArray, level: Moving, y: Moving
) -> tuple[FloatArray, FloatArray]:
    """The gradient and Hessian of loc + scale growth(gamma, y) - level."""
    gamma, scale = point[:, GAMMA], np.exp(point[:, LOG_SCALE])
    u = gamma * y.value
    h_y, h_g = np.exp(u), growth_slope(gamma, y.value)
    h_gg = np.where(
        np.abs(u) < 1e-2,
        y.value**3 * (1 / 3 + u / 4 + u**2 / 10 + u**3 / 36),
        (y.value**2 * h_y - 2 * h_g) / gamma,
    )
    normal = np.zeros_like(point)
    normal[:, LOC] = 1
    normal[:, LOG_SCALE] = scale * h
    normal[:, GAMMA] = scale * h_g
    normal[:, -1] = scale * h_y * y.slope - level.slope
    bend = np.zeros((*point.shape, point.shape[1]))
    for (i, j), entry in {
        (LOG_SCALE, LOG_SCALE): scale * h,
        (LOG_SCALE, GAMMA): scale * h_g,
        (GAMMA, GAMMA): scale * h_gg,
        (LOG_SCALE, -1): scale * h_y * y.slope,
        (GAMMA, -1): scale * h_y * y.slope * y.value,
        (-1, -1): scale * h_y * (gamma * y.slope**2 + y.curvature) - level.curvature,
    }.items():
        bend[:, i, j] = bend[:, j, i] = entry
    return normal, bend
