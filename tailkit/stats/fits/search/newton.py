"""Newton's method for many small maximisations at once. Each member takes its own steps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.fits.problem import GAMMA, LOG_SCALE

_GAIN_AT_CONVERGENCE = 1e-11
_SHORTEST_STEP = 1e-9


class Point(NamedTuple):
    theta: FloatArray
    value: FloatArray
    """-inf where theta is not allowed."""
    gradient: FloatArray
    hessian: FloatArray


Objective = Callable[[IntArray, FloatArray], Point]
"""Given members and their theta. It may rewrite entries that depend on the others."""


def maximise(
    objective: Objective,
    rows: IntArray,
    start: FloatArray,
    free: BoolArray,
    *,
    evaluations: int,
    give_up: Callable[[FloatArray], BoolArray] | None = None,
) -> tuple[Point, BoolArray]:
    """Ascend from `start`, and say which members ended at a strict local maximum.

    `free` is (members, size). A step that does not rise is shortened and tried again.
    """
    best = objective(rows, start.copy())
    converged = np.zeros(len(rows), dtype=bool)
    step, length = np.zeros_like(start), np.ones(len(rows))
    active = moved = np.flatnonzero(best.value > -np.inf)
    for _ in range(evaluations):
        gradient = best.gradient[moved] * free[moved]
        step[moved], concave = ascent(best.hessian[moved], gradient, free[moved])
        gain = np.einsum("mi,mi->m", step[moved], gradient)
        converged[moved[concave & (gain < _GAIN_AT_CONVERGENCE)]] = True
        # No step changes the scale by more than a few times, or leaps across the range of gamma.
        reach = np.maximum(np.abs(step[moved, LOG_SCALE]) / 2, np.abs(step[moved, GAMMA]) * 2)
        length[moved] = np.minimum(4 * length[moved], 1 / np.maximum(reach, 1))
        active = active[~converged[active] & (length[active] > _SHORTEST_STEP)]
        if give_up is not None:
            active = active[~give_up(best.theta[active])]
        if not active.size:
            break
        trial = objective(rows[active], best.theta[active] + length[active, None] * step[active])
        rounding = 1e-13 * (100 + np.abs(best.value[active]))
        rose = trial.value >= best.value[active] - rounding
        moved = active[rose]
        for kept, new in zip(best, trial, strict=True):
            kept[moved] = new[rose]
        length[active[~rose]] /= 3
    best.theta[converged] += step[converged]
    return best, converged


def ascent(
    hessian: FloatArray, gradient: FloatArray, free: BoolArray
) -> tuple[FloatArray, BoolArray]:
    """Newton's step in the free entries, and whether the function is concave in them.

    Where it is not, each curvature is replaced by its size, so that the step still ascends.
    """
    information = _information(hessian, free)
    gradient = np.where(free, gradient, 0.0)
    solved, concave = _solve(information, gradient[..., None])
    step = solved[..., 0]
    if not concave.all():
        inverse = _positive_inverse(information[~concave])
        step[~concave] = np.einsum("mij,mj->mi", inverse, gradient[~concave])
    return np.where(free, step, 0.0), concave


def ascent_metric(hessian: FloatArray, free: BoolArray) -> tuple[FloatArray, BoolArray]:
    """The matrix that takes any gradient to the step of `ascent`, and whether it is Newton's."""
    information = _information(hessian, free)
    inverse, concave = _solve(information, np.eye(free.shape[1]) * free[:, None])
    if not concave.all():
        inverse[~concave] = _positive_inverse(information[~concave])
    return np.where(free[:, :, None] & free[:, None, :], inverse, 0.0), concave


def _positive_inverse(matrix: FloatArray) -> FloatArray:
    weight = np.einsum("mii->mi", np.abs(matrix)) ** -0.5
    weights = weight[:, :, None] * weight[:, None, :]
    curvatures, axes = np.linalg.eigh(np.nan_to_num(matrix * weights, posinf=0, neginf=0))
    sizes = np.maximum(np.abs(curvatures), 1e-10)
    return np.asarray((axes / sizes[:, None]) @ axes.transpose(0, 2, 1) * weights)


def inverse_information(hessian: FloatArray, free: BoolArray) -> FloatArray:
    """0 for entries that are not free, and NaN where the function is not concave."""
    inverse, concave = _solve(_information(hessian, free), np.eye(free.shape[1]) * free[:, None])
    return np.where(concave[:, None, None], inverse, np.nan)


def _information(hessian: FloatArray, free: BoolArray) -> FloatArray:
    if free.all():
        return -hessian
    return np.where(free[:, :, None] & free[:, None, :], -hessian, np.eye(free.shape[1]))


def _solve(matrix: FloatArray, right: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Elimination across all members at once. LAPACK would raise for one singular member."""
    size = matrix.shape[1]
    table = np.concatenate([matrix, right], axis=2).transpose(1, 2, 0).copy()
    definite = np.ones(len(matrix), dtype=bool)
    for i in range(size):
        definite &= table[i, i] > 1e-14 * np.abs(matrix[:, i, i])
        pivot_row = table[i, i:] / table[i, i]
        table[:, i:] -= table[:, i, None] * pivot_row
        table[i, i:] = pivot_row
    return table[:, size:].transpose(2, 0, 1), definite
