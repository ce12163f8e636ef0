"""Rules that watch a path for the k at which it starts to drift."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tailkit.stats.amse import hill_at
from tailkit.stats.arrays import FloatArray, IntArray, geometric_grid, ranks
from tailkit.stats.choose_k.declaration import (
    Choice,
    Request,
    Rule,
    declare,
    every_k,
    from_formula,
    least,
)
from tailkit.stats.index import index_path
from tailkit.stats.ranked import Ranked
from tailkit.stats.spacings import lewis_mean
from tailkit.stats.status import Status, first_failure
from tailkit.stats.top import Top

CRITICAL_LEVEL = 1.25
XI, SHRINK = 0.7, 0.9
POINTS_PER_DOUBLING = 32
_MOST_SHRINKS = 200
_CURVE_POINTS = 150


def guillou_hall(ranked: Ranked, request: Request) -> Choice:
    """The least k from which the root mean square of T over k ± k/2 stays at 1.25 or above."""
    top = every_k(ranked)
    # The sum of (k - 2i + 1) U_i is -2k (k + 1) times Lewis's mean.
    squares = 12 * (top.k + 1) ** 2 / top.k * (lewis_mean(top) / top.moments(1)[0]) ** 2
    squares[np.isnan(squares)] = 0  # T is 0/0 while the largest values are tied
    totals = np.pad(np.cumsum(squares, axis=-1), [(0, 0), (1, 0)])
    k = np.arange(1, ranked.depth + 1)
    first, last = k - k // 2, k + k // 2
    size = np.sqrt((totals[:, last.clip(1, k[-1])] - totals[:, first - 1]) / (last - first + 1))
    size[last >= ranked.n_positive] = np.nan
    chosen = np.where(size < CRITICAL_LEVEL, k, 0).max(axis=-1, keepdims=True) + 1
    chosen = np.maximum(chosen, request.k_min)
    status = Status.NO_K_SELECTED.where(chosen + chosen // 2 >= ranked.n_positive)
    return Choice(chosen, top.k, size, status, level=np.full(chosen.shape, CRITICAL_LEVEL))


def first_departure(hill: FloatArray, r: FloatArray) -> IntArray:
    """The first k with sqrt(i) |H(i) - H(k)| > r for some i <= k, or 0.

    That is where H(k) leaves the intersection of the bands H(i) ± r/sqrt(i), so it costs O(n).
    """
    band = r / np.sqrt(ranks(hill.shape[-1]))
    outside = hill > np.minimum.accumulate(hill + band, axis=-1)
    outside |= hill < np.maximum.accumulate(hill - band, axis=-1)
    return (outside.argmax(axis=-1, keepdims=True) + 1) * outside.any(axis=-1, keepdims=True)


def drees_kaufmann(ranked: Ranked, request: Request) -> Choice:
    """From the first departures at the levels r and r^0.7, with rho = -1."""
    n, hill = ranked.n_positive, every_k(ranked).moments(1)[0]
    gamma = hill_at(ranked, np.floor(2 * np.sqrt(n)).astype(np.int64))
    r = 2.5 * gamma * n**0.25
    late, early = np.full((2, *n.shape), np.nan)
    rows = np.flatnonzero(gamma > 0)
    for _ in range(_MOST_SHRINKS):
        # Below r = 1 the second level is the higher one, so both must be reached.
        departed = np.stack([first_departure(hill[rows], r[rows] ** power) for power in (1, XI)])
        found = departed.min(axis=0)[:, 0] > 0
        late[rows[found]], early[rows[found]] = departed[:, found]
        rows = rows[~found]
        if not rows.size:
            break
        r[rows] *= SHRINK
    best = np.cbrt(2 * gamma**2) / 3 * (early / late**XI) ** (1 / (1 - XI))
    grid = geometric_grid(2, ranked.depth, _CURVE_POINTS)
    roots = np.sqrt(ranks(ranked.depth))
    departures = [(roots[:k] * np.abs(hill[:, :k] - hill[:, [k - 1]])).max(axis=-1) for k in grid]
    choice = from_formula(best, ranked, request.k_min, grid[None], np.stack(departures, -1))
    return replace(choice, level=r, mark=late)


def flattest_stretch(ranked: Ranked, request: Request) -> Choice:
    """The k at which the path has the least standard deviation over k/2 to 2k.

    The path is read at the nearest whole numbers to 2^(j/32), which weighs a stretch as a
    logarithmic axis shows it and costs little even where each k is a fit.
    """
    half = POINTS_PER_DOUBLING
    steps = np.arange(max(int(half * np.log2(ranked.depth + 0.5)), 2 * half) + 1)
    k = np.rint(2 ** (steps / half)).astype(np.int64)
    distinct, repeats = np.unique(k, return_inverse=True)
    top = Top(ranked, distinct[None])
    path = index_path(top, request.index)
    # Within a tie at the top, a path is flat for want of any spread.
    gamma = np.where(top.threshold < ranked.values[:, :1], path.value, np.nan)
    stretches = sliding_window_view(gamma[:, repeats], 2 * half + 1, axis=-1)
    middles = k[half:-half]
    spread = np.stack([stretches[:, j].std(axis=-1) for j in range(len(middles))], -1)
    choice = least(middles[None], spread, request.k_min)
    status = first_failure(path.status, choice.status)
    return replace(choice, status=status, caution=path.caution, tuning=path.tuning)


declare(
    Rule(
        "guillou_hall",
        "Guillou–Hall",
        "Guillou and Hall (2001)",
        guillou_hall,
        "root mean square of T over k ± k/2",
        failure="no bias shows even at the largest k, as on an exactly Pareto sample",
        level=f"critical level {CRITICAL_LEVEL}",
    )
)
declare(
    Rule(
        "drees_kaufmann",
        "Drees–Kaufmann",
        "Drees and Kaufmann (1998)",
        drees_kaufmann,
        "largest √i |H(i) − H(k)| over i ≤ k",
        failure="its 2√n largest values are tied, so the first estimate of γ is 0",
        level="level r",
        mark="first k beyond r",
        log_criterion=False,
    )
)
declare(
    Rule(
        "stability",
        "flattest stretch",
        "tailkit's own",
        flattest_stretch,
        "standard deviation of γ over k/2 to 2k",
        failure="the path is not defined throughout k/2 to 2k for any k from k_min on",
        options=("estimator", "order", "rho", "k_min"),
    )
)
