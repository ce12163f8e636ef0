"""Follow a profile likelihood until it has fallen by a given amount."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray, Numbers
from tailkit.stats.fits.problem import GAMMA
from tailkit.stats.fits.search.constrained import free_entries
from tailkit.stats.fits.search.newton import Point, ascent, maximise

_MOST_STEPS = 120
_ROOT_TOLERANCE = 1e-6


@dataclass(frozen=True)
class ProfilePath:
    """A point is theta and a last entry, its position, which fixes one entry of theta."""

    expand: Callable[[IntArray, FloatArray, IntArray], Point]
    """Given members, their points, and the entry that each position fixes."""
    solved: Callable[[IntArray, FloatArray], IntArray]
    """Given members and positions, which entry that is."""
    free: BoolArray

    def maximum_at(self, rows: IntArray, start: FloatArray) -> tuple[Point, BoolArray]:
        """The maximum at each position, and whether it was found."""
        solved = self.solved(rows, start[:, -1])
        return maximise(
            lambda some, point: self.expand(rows[some], point, solved[some]),
            np.arange(len(rows)),
            start,
            free_entries(self.free, solved, last=False),
            evaluations=25,
            give_up=lambda point: point[:, GAMMA] < -1 + 1e-4,
        )


class Crossing(NamedTuple):
    position: FloatArray
    """Infinite where the limit was reached first, and NaN where the path was lost."""
    last: FloatArray
    """The last point on the path."""


def walk(
    path: ProfilePath,
    rows: IntArray,
    start: FloatArray,
    top: FloatArray,
    root: float,
    limit: FloatArray,
    direction: Numbers,
) -> Crossing:
    """Go from `start` towards `limit` until sqrt(2 (top - log-likelihood)) is `root`.

    That square root is nearly linear in the position, so Newton's method needs few steps. Each
    starts along the path's tangent, and is shortened if the path cannot be found from there.
    """
    sign = np.broadcast_to(direction, len(rows))
    here, found = path.maximum_at(rows, start)
    position = np.full(len(rows), np.nan)
    # Distances are signed so that they grow outwards.
    inside, outside = sign * start[:, -1], np.full(len(rows), np.inf)
    end, longest_step = sign * limit, np.ones(len(rows))
    active = np.flatnonzero(found)
    for _ in range(_MOST_STEPS):
        point, way = Point(*(array[active] for array in here)), sign[active]
        at = way * point.theta[:, -1]
        solved = path.solved(rows[active], point.theta[:, -1])
        tangent = _tangent(point, free_entries(path.free, solved, last=False))
        depth = np.sqrt(2 * np.maximum(top[active] - point.value, 0))
        step = (root - depth) / _steepness(point, tangent, depth, way)
        inside[active] = np.where(depth < root, at, inside[active])
        outside[active] = np.where(depth < root, outside[active], at)

        crossed = (np.abs(depth - root) < _ROOT_TOLERANCE) & np.isfinite(step)
        endless = (depth < root) & (at >= end[active])
        position[active[endless]] = way[endless] * np.inf
        position[active[crossed]] = (way * (at + step))[crossed]
        lost = (longest_step[active] < 1e-5) | (outside[active] - inside[active] < 1e-13)
        going = ~(crossed | endless | lost)
        if not going.any():
            break

        bracketed = (at + step > inside[active]) & (at + step < outside[active])
        goal = np.where(bracketed, at + step, (inside[active] + outside[active]) / 2)
        goal = np.minimum(
            np.clip(goal, at - longest_step[active], at + longest_step[active]), end[active]
        )
        guess = point.theta + (way * (goal - at))[:, None] * tangent
        guess[:, -1] = way * goal
        active, guess, solved = active[going], guess[going], solved[going]
        switched = path.solved(rows[active], guess[:, -1]) != solved
        if switched.any():
            some = rows[active[switched]]
            guess[switched] = path.expand(some, guess[switched], solved[switched]).theta
        arrived, found = path.maximum_at(rows[active], guess)
        # A point far down the slope may lie on another path.
        found &= 2 * (top[active] - arrived.value) < (root + 2) ** 2
        for kept, new in zip(here, arrived, strict=True):
            kept[active[found]] = new[found]
        longer = np.minimum(1.5 * longest_step[active], 4)
        longest_step[active] = np.where(found, longer, np.abs(goal - at)[going] / 2.5)
    return Crossing(position, here.theta)


def _tangent(point: Point, free: BoolArray) -> FloatArray:
    tangent, _ = ascent(point.hessian, point.hessian[:, -1], free)
    tangent[:, -1] = 1
    return tangent


def _steepness(point: Point, tangent: FloatArray, depth: FloatArray, way: FloatArray) -> FloatArray:
    """How fast the depth grows outwards; at the maximum itself, from the curvature."""
    slope = np.einsum("mi,mi->m", point.gradient, tangent)
    curvature = np.einsum("mi,mi->m", point.hessian[:, -1], tangent)
    return np.where(depth > 1e-3, -way * slope / depth, np.sqrt(-curvature))
