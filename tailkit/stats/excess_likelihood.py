"""The generalised Pareto likelihood of the k largest excesses, maximised for many k at once.

Let y be the excesses over the largest of them, and theta = gamma/scale. Given theta, the best
gamma is the mean of ln(1 + theta y), which leaves one variable: s = ln(1 + theta). The slope of
that profile has the sign of h = gamma - w - gamma w, with w the mean of theta y/(1 + theta y).
Where h = 0, 1 + gamma = 1/(1 - w) is positive, so every maximum found has gamma > -1.

A scan of a grid of s locates the maxima, and Newton's method finishes them on the exact sums.
The grid is the same for all data, so a fit depends on nothing but its own k + 1 values.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailkit._options import progress
from tailkit.stats.arrays import FloatArray, IntArray

_BLOCK = 2**15
"""About how many excesses are held at a time. Larger blocks are slower."""
_SCAN_COST = 300
"""The room that one fit's scan takes, counted in excesses."""
_GRID_STEP = 0.25
_GRID_TILE = 256
_BINS_PER_UNIT = 8
_LARGEST_LOGIT = 36.0
_SMALLEST_EXCESS = 1e-280  # theta must reach beyond its reciprocal without overflowing
_ROUNDING = 4 * np.finfo(float).eps
_NEAR_ZERO = 0.1
_NEWTON_STEPS = 40
_SETTLED = 1e-5  # the last step is taken too, which leaves about its square
_LEAST_FALL = 2e-4  # a slope that only touches 0, as counts can make it, marks no maximum


@dataclass(frozen=True)
class _Excesses:
    """The y of several fits, end to end."""

    y: FloatArray
    k: IntArray

    @cached_property
    def starts(self) -> IntArray:
        return np.cumsum(self.k) - self.k

    def mean(self, terms: FloatArray) -> FloatArray:
        return np.add.reduceat(terms, self.starts) / self.k

    def take(self, fits: IntArray) -> "_Excesses":
        if np.array_equal(fits, np.arange(len(self.k))):
            return self
        return _Excesses(_runs(self.y, self.starts[fits], self.k[fits]), self.k[fits])


def _runs(values: FloatArray, starts: IntArray, lengths: IntArray) -> FloatArray:
    ends = starts + lengths
    return np.concatenate(
        [values[a:b] for a, b in zip(starts.tolist(), ends.tolist(), strict=True)]
    )


def fit_excesses(descending: FloatArray, k: IntArray) -> tuple[FloatArray, FloatArray]:
    """gamma and the scale at the highest interior maximum, NaN where there is none.

    `descending` is (members, length) and `k` is (members, K) or (1, K).
    """
    members, length = descending.shape
    shape = members, k.shape[-1]
    values, sizes = descending.ravel(), np.broadcast_to(k, shape).ravel()
    firsts = np.repeat(np.arange(members) * length, shape[1])
    thresholds = values[firsts + sizes]
    spans = values[firsts] - thresholds
    # 0.1 + 0.2 ties with 0.3: an excess of 1e-17 would raise a maximum of its own.
    noise = _ROUNDING * np.abs(thresholds)
    wanted = np.flatnonzero((sizes > 1) & (spans > noise) & np.isfinite(spans))
    blocks = np.cumsum(sizes[wanted] + _SCAN_COST) // _BLOCK
    gamma, scale = np.full((2, sizes.size), np.nan)
    with progress(int(sizes[wanted].sum()), "GPD fits", "excesses") as advance:
        for fits in np.split(wanted, np.flatnonzero(np.diff(blocks)) + 1) if wanted.size else []:
            counts = sizes[fits]
            y = _runs(values, firsts[fits], counts)
            y -= np.repeat(thresholds[fits], counts)
            y[y <= np.repeat(noise[fits], counts)] = 0
            y /= np.repeat(spans[fits], counts)
            gamma[fits], scale[fits] = _highest_maximum(_Excesses(y, counts))
            advance(y.size)
    return gamma.reshape(shape), (scale * spans).reshape(shape)


def _highest_maximum(excesses: _Excesses) -> FloatArray:
    fits, s = _starting_points(excesses)
    gamma, scale = found = _newton(excesses, fits, s)
    order = np.lexsort((np.log(scale) + gamma, fits))  # -loglik/k - 1; NaN sorts last
    fitted, best = np.unique(fits[order], return_index=True)
    result = np.full((2, len(excesses.k)), np.nan)
    result[:, fitted] = found[:, order[best]]
    return result


def _starting_points(excesses: _Excesses) -> tuple[IntArray, FloatArray]:
    """Which fit, and an s, for each place where the profile may have a maximum."""
    least = np.minimum.reduceat(np.where(excesses.y > 0, excesses.y, 1), excesses.starts)
    depth = -np.log(np.maximum(least, _SMALLEST_EXCESS))[:, None]
    # At a maximum, (1 - w)² < 1/(1 + theta y) for some y > 0, which bounds s on both sides.
    lowest = -2 * np.log(excesses.k)[:, None] - 1
    highest = depth + 2 * np.log(2 * depth + 8)
    steps = np.arange(lowest.min() // _GRID_STEP - 1, highest.max() // _GRID_STEP + 2)
    grid = (steps + 0.5) * _GRID_STEP  # never 0, where the slope is 0/0
    slope = _scan(excesses, grid)
    slope[(grid < lowest) | (grid > highest) | (least < _SMALLEST_EXCESS)[:, None]] = np.nan

    fits, at = np.nonzero((slope[:, :-1] > 0) & (slope[:, 1:] <= 0))
    before, after = slope[fits, at], slope[fits, at + 1]
    crossings = grid[at] + _GRID_STEP * before / (before - after)
    # A slope that turns close to 0 may cross it unseen. Start on the side where it falls.
    change = np.diff(slope)
    turns = (change[:, :-1] * change[:, 1:] < 0) & (np.abs(slope[:, 1:-1]) < _NEAR_ZERO)
    doubtful, at = np.nonzero(turns)
    beside = grid[at + 1] + _GRID_STEP * np.sign(change[doubtful, at])
    return np.concatenate([fits, doubtful]), np.concatenate([crossings, beside])


def _scan(excesses: _Excesses, grid: FloatArray) -> FloatArray:
    """h (1 + 1/gamma²), which loses h's double root at s = 0, on the grid and to about 1e-3.

    Every term is smooth in logit y, whatever s. So the excesses are shared out between the nodes
    of a lattice in logit y, and the sums of all fits become two matrix products.
    """
    y, size = excesses.y, len(excesses.k)
    logit = np.log(y / (1 - y))
    tied = y < _SMALLEST_EXCESS
    logit[tied] = 0
    place = np.minimum(logit, _LARGEST_LOGIT, out=logit) * _BINS_PER_UNIT
    node = np.floor(place)
    place -= node
    first, width = node.min(), int(np.ptp(node)) + 2
    cell = node.astype(np.intp) + np.repeat(np.arange(size) * width - int(first), excesses.k)
    passed_on = np.bincount(cell, place, size * width)
    weights = np.bincount(cell, ~tied, size * width) - passed_on
    weights[1:] += passed_on[:-1]
    weights = weights.reshape(size, width)
    used = np.flatnonzero(weights.any(axis=0))
    weights = weights[:, used] / excesses.k[:, None]
    nodes = 1 / (1 + np.exp(-(first + used) / _BINS_PER_UNIT))

    tiles = []
    for start in range(0, len(grid), _GRID_TILE):
        z = np.outer(nodes, np.expm1(grid[start : start + _GRID_TILE]))
        gamma, w = weights @ np.log1p(z), weights @ (z / (1 + z))
        tiles.append((gamma - w - gamma * w) * (1 + 1 / gamma**2))
    return np.hstack(tiles)


def _newton(excesses: _Excesses, fits: IntArray, s: FloatArray) -> FloatArray:
    """gamma and the scale at the root of the scanned slope next to each s, if it falls there."""
    found, active = np.full((2, len(fits)), np.nan), np.arange(len(fits))
    for _ in range(_NEWTON_STEPS):
        if not active.size:
            break
        own = excesses.take(fits[active])
        s = np.where(np.abs(s) < _SETTLED / 10, _SETTLED / 10, s)
        theta = np.expm1(s)
        z = np.repeat(theta, own.k)
        z *= own.y
        gamma = own.mean(np.log1p(z))
        z /= 1 + z
        w, w2 = own.mean(z), own.mean(np.square(z, out=z))
        h = gamma - w - gamma * w
        # Derivatives are in ln |theta|, in which that of gamma is w and that of w is w - w2.
        change = (1 + gamma) * w2 - w * (w + gamma) - 2 * h * w / (gamma * (1 + gamma**2))
        move, stretch = -h / change, 1 + 1 / theta
        step, falls = move / stretch, change * stretch < 0
        settled = falls & (np.abs(step) < _SETTLED)
        moved = np.array([gamma + w * move, gamma / theta * (1 + (w / gamma - 1) * move)])
        peak = settled & (change * stretch * (1 + 1 / gamma**2) < -_LEAST_FALL)
        found[:, active[peak]] = moved[:, peak]
        going = falls & ~settled
        active, s = active[going], (s + step.clip(-2 * _GRID_STEP, 2 * _GRID_STEP))[going]
    return found
