"""Rules that take the k at which a Pareto tail fits best.

One k costs O(k), so they try every k up to 2,000 and then steps of 1%, about 100 n operations.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray, log_ranks, ranks
from tailkit.stats.choose_k.declaration import Choice, Request, Rule, declare, least, log_drops
from tailkit.stats.ranked import Ranked

EVERY_K_UP_TO = 2000
STEP = 1.01
_VALUES_IN_CACHE = 2**16


def _grid(last: int) -> IntArray:
    """A longer sample only extends this grid, so that padding cannot move a member's choice."""
    steps = np.arange(1, np.log(last / EVERY_K_UP_TO) / np.log(STEP) + 2)
    sparse = np.floor(EVERY_K_UP_TO * STEP**steps).astype(np.int64)
    k = np.concatenate([np.arange(1, EVERY_K_UP_TO + 1), sparse])
    return k[k <= last]


def on_the_grid(ranked: Ranked) -> BoolArray:
    """Whether each member tries k = 1, 2, ..."""
    tried = np.zeros(ranked.depth, bool)
    tried[_grid(ranked.depth) - 1] = True
    return tried & (ranks(ranked.depth) < ranked.n_positive)


def at_ends_of_ties(ranked: Ranked) -> BoolArray:
    """The grid, with each k moved on until it takes in all values equal to its threshold.

    Clauset et al. choose a value, not a rank, and fit everything at or above it.
    """
    tied_with_next = np.pad(ranked.log_spacings[:, 1:] == 0, [(0, 0), (0, 1)])
    ends = np.where(tied_with_next, ranked.depth, np.arange(ranked.depth))
    ends = np.minimum.accumulate(ends[:, ::-1], axis=-1)[:, ::-1]
    rows, positions = np.nonzero(on_the_grid(ranked))
    tried = np.zeros(ends.shape, bool)
    tried[rows, ends[rows, positions]] = True
    return tried


def prediction_error(excesses: FloatArray) -> FloatArray:
    """Goegebeur et al. (2008), eq. 3.5. `excesses` is V/H, and is overwritten."""
    k = excesses.shape[-1]
    excesses += log_ranks(k)
    excesses -= np.log(k + 1)
    excesses *= excesses
    excesses *= ranks(k) / ranks(k)[::-1]
    return excesses.mean(axis=-1)


def kolmogorov_smirnov(excesses: FloatArray) -> FloatArray:
    """The largest gap between exp(-V/H) and the steps from (i-1)/k to i/k. Overwrites V/H."""
    k = excesses.shape[-1]
    gaps = np.exp(np.negative(excesses, out=excesses), out=excesses)
    gaps *= k
    gaps -= ranks(k)
    return np.maximum(gaps.max(axis=-1) + 1, -gaps.min(axis=-1)) / k


def best_fit(
    candidates: Callable[[Ranked], BoolArray],
    distance: Callable[[FloatArray], FloatArray],
    ranked: Ranked,
    request: Request,
) -> Choice:
    tried = candidates(ranked) & (ranks(ranked.depth) >= request.k_min)
    grid = np.union1d(np.flatnonzero(tried.any(axis=0)) + 1, [request.k_min])
    work = grid * tried[:, grid - 1].sum(axis=0)
    drops = log_drops(ranked)
    criterion = np.full((len(drops), len(grid)), np.nan)
    for column, (k, share) in enumerate(zip(grid, work / max(work.sum(), 1), strict=True)):
        members, height = np.flatnonzero(tried[:, k - 1]), max(_VALUES_IN_CACHE // k, 1)
        for first in range(0, len(members), height):
            rows = members[first : first + height]
            excesses = drops[rows, :k]
            excesses -= drops[rows, k : k + 1]
            excesses *= -k / ranked.sum1[rows, k - 1 : k]
            criterion[rows, column] = distance(excesses)
        request.advance(share)
    return least(grid[None], criterion, request.k_min)


_TIED = "at each k on its grid from k_min on, if there is any, the largest values are tied"
declare(
    Rule(
        "prediction_error",
        "prediction error",
        "Goegebeur, Beirlant and de Wet (2008), eq. 3.5",
        partial(best_fit, on_the_grid, prediction_error),
        "prediction error on the Pareto QQ plot",
        failure=_TIED,
    )
)
declare(
    Rule(
        "ks",
        "Kolmogorov–Smirnov",
        "Clauset, Shalizi and Newman (2009)",
        partial(best_fit, at_ends_of_ties, kolmogorov_smirnov),
        "Kolmogorov–Smirnov distance to the fit",
        failure=_TIED,
    )
)
