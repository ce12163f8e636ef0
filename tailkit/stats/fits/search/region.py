"""The greatest value of a smooth function among the parameters that are likely enough.

Each step maximises the function's tangent over the quadratic model of the region, as in Venzon
and Moolgavkar's method. The parameters keep their own coordinates, in which the region is nearly
an ellipsoid however skewed the function is.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import Protocol

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.fits.problem import GAMMA, LOG_SCALE
from tailkit.stats.fits.search.newton import Point, ascent_metric

Function = Callable[[IntArray, FloatArray, FloatArray], FloatArray]
"""Given rows, the points where they stand, and points nearby, (..., rows, size): its values."""

_MOST_STEPS = 120
_DIFFERENCE = 2e-3  # in standard errors
_GAIN_AT_CONVERGENCE = 1e-10
_GAIN_IF_STUCK = 1e-3
_SHORTEST_STEP = 1e-7


class SearchRegion(Protocol):
    """For each row, the points whose log-likelihood is at most `drop` below that of `centre`."""

    centre: Point
    drop: FloatArray
    free: BoolArray
    shapes: FloatArray
    """(rows, 2): the range of gamma."""

    def expand(self, rows: IntArray, points: FloatArray) -> Point: ...

    def along(self, rows: IntArray, points: FloatArray, steps: FloatArray) -> FloatArray:
        """Where the steps lead. Their course may curve, in the entry `solved`."""

    def curvature(self, rows: IntArray, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """That entry's second derivative in the step, and the slopes of ln(distance to an end)."""

    @property
    def solved(self) -> int: ...


def greatest(
    region: SearchRegion,
    function: Function,
    is_endless: Callable[[IntArray, FloatArray], BoolArray],
) -> tuple[FloatArray, BoolArray]:
    """Where in the region each row's function is greatest, and whether that place was found.

    A search stops, not having found it, at a point of the region where `is_endless` holds.
    """
    here = Point(*(array.copy() for array in region.centre))
    floor, (count, size) = here.value - region.drop, here.theta.shape
    step, length, gain = np.zeros((count, size)), np.ones(count), np.full(count, np.inf)
    value, spread, weight = np.zeros((3, count))
    errors = np.sqrt(np.einsum("mii->mi", ascent_metric(here.hessian, region.free)[0]))
    widths = _DIFFERENCE * np.where(region.free, np.minimum(errors, 1), 1)
    stencil = _stencil(size, tuple(np.flatnonzero(region.free.any(axis=0))))
    active = moved = np.flatnonzero(here.value > -np.inf)
    for _ in range(_MOST_STEPS):
        if moved.size:
            point = Point(*(array[moved] for array in here))
            target, unit = _differences(function, moved, point.theta, widths[moved], stencil)
            curvature, approach = region.curvature(moved, point.theta)
            for each in (point, target):
                each.hessian[:] += each.gradient[:, region.solved, None, None] * curvature
            step[moved], weight[moved], gain[moved], sd = _step(region, moved, point, target)
            value[moved], spread[moved] = target.value, sd * unit
            gain[moved[(point.value >= floor[moved]) & is_endless(moved, point.theta)]] = np.nan
            changes = step[moved, LOG_SCALE], 3 * step[moved, GAMMA], _dot(step[moved], approach)
            reach = np.abs(changes).max(axis=0)
            length[moved] = np.minimum(3 * length[moved], 1 / np.maximum(reach, 1))
        active = active[(gain[active] >= _GAIN_AT_CONVERGENCE) & (length[active] > _SHORTEST_STEP)]
        if not active.size:
            break

        start = here.theta[active]
        taken = _within(region.shapes[active], start, length[active, None] * step[active])
        trial = region.expand(active, region.along(active, start, taken))
        # Damped, so that no rise of the function pays for leaving the region far behind.
        rise = np.arcsinh((function(active, start, trial.theta) - value[active]) / spread[active])
        before, after = here.value[active] - floor[active], trial.value - floor[active]
        merit = (
            weight[active] * rise + after - before + (before**2 - after**2) / region.drop[active]
        )
        better = merit > -1e-13 * (100 + np.abs(floor[active]))
        moved = active[better]
        for kept, new in zip(here, trial, strict=True):
            kept[moved] = new[better]
        length[active[~better]] /= 3
    done = gain < _GAIN_AT_CONVERGENCE
    here.theta[done] += _within(region.shapes[done], here.theta[done], step[done])
    return here.theta, gain < _GAIN_IF_STUCK


def _within(shapes: FloatArray, start: FloatArray, step: FloatArray) -> FloatArray:
    """The step, cut short where gamma would leave its range."""
    gamma, change = start[:, GAMMA], step[:, GAMMA]
    room = np.where(change < 0, shapes[:, 0], shapes[:, 1]) - gamma
    return step * np.where(np.abs(change) > np.abs(room), room / change, 1).clip(0)[:, None]


def _step(
    region: SearchRegion, rows: IntArray, point: Point, target: Point, *, hold_gamma: bool = False
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Newton's step for log-likelihood + weight × target, with the weight that ends on the edge.

    Also that weight, a squared length of the step, and the target's standard error, which is the
    unit that the weight multiplies.
    """
    free = region.free[rows]
    free[:, GAMMA] &= not hold_gamma
    metric, _ = ascent_metric(point.hessian, free)
    normal = _times(metric, target.gradient)
    sd = np.sqrt(_dot(normal, target.gradient))
    is_constant = sd < 1e-9
    sd[is_constant] = np.inf
    slope, normal = target.gradient / sd[:, None], normal / sd[:, None]

    # Only the curvature along the target's contours matters: any monotone map of the target has
    # the same solution. Across them it is set to that of a normal likelihood.
    pull = np.maximum(-_dot(normal, point.gradient), 0) / sd
    hessian = point.hessian + pull[:, None, None] * target.hessian
    onto_contour = np.eye(free.shape[1]) - normal[:, :, None] * slope[:, None, :]
    hessian = onto_contour.transpose(0, 2, 1) @ hessian @ onto_contour
    metric, _ = ascent_metric(hessian - slope[:, :, None] * slope[:, None, :], free)

    inward, outward = _times(metric, point.gradient), _times(metric, slope)
    height = point.value - region.centre.value[rows] + region.drop[rows]
    room = np.maximum(2 * height + _dot(inward, point.gradient), 0)
    weight = np.where(is_constant, 0, np.sqrt(room / _dot(outward, slope)))
    step = inward + weight[:, None] * outward
    step[is_constant & (height >= 0)] = 0
    gain = np.abs(_dot(step, point.gradient + weight[:, None] * slope))

    gamma, (least, most) = point.theta[:, GAMMA], region.shapes[rows].T
    leaving = np.where(step[:, GAMMA] < 0, gamma < least + 1e-9, gamma > most - 1e-9)
    if (held := np.flatnonzero(leaving & free[:, GAMMA])).size:
        some = (Point(*(array[held] for array in each)) for each in (point, target))
        step[held], weight[held], gain[held], sd[held] = _step(
            region, rows[held], *some, hold_gamma=True
        )
    return step, weight, gain, sd


def _differences(
    function: Function,
    rows: IntArray,
    at: FloatArray,
    widths: FloatArray,
    stencil: tuple[FloatArray, FloatArray, FloatArray],
) -> tuple[Point, FloatArray]:
    """The function with its derivatives, and a unit in which they cannot overflow."""
    moves, to_gradient, to_hessian = stencil
    values = function(rows, at, at + moves[:, None] * widths)
    changes = (values - values[0]).T
    unit = np.abs(changes).max(axis=1, initial=np.finfo(float).tiny)
    changes /= unit[:, None]
    gradient = np.einsum("ms,si->mi", changes, to_gradient) / widths
    hessian = np.einsum("ms,sij->mij", changes, to_hessian) / widths[:, None] / widths[..., None]
    return Point(at, values[0], gradient, hessian), unit


@cache
def _stencil(size: int, entries: tuple[int, ...]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Moves in some entries, the first being none, and their weights in central differences."""
    axes = np.eye(size)
    square = {i: np.outer(axes[i], axes[i]) for i in entries}
    pair = {(i, j): np.outer(axes[i], axes[j]) for i, j in combinations(entries, 2)}
    pair = {key: (half + half.T) / 2 for key, half in pair.items()}
    rows = [(0 * axes[0], 0 * axes[0], 0 * axes)]
    for way in (1, -1):
        for i in entries:
            shared = sum(weights for key, weights in pair.items() if i in key)
            rows.append((way * axes[i], way * axes[i] / 2, square[i] - shared))
        rows += [(way * (axes[i] + axes[j]), 0 * axes[0], each) for (i, j), each in pair.items()]
    moves, to_gradient, to_hessian = map(np.array, zip(*rows, strict=True))
    return moves, to_gradient, to_hessian


def _times(matrix: FloatArray, vector: FloatArray) -> FloatArray:
    return np.einsum("mij,mj->mi", matrix, vector)


def _dot(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.einsum("mi,mi->m", first, second)
