"""The double bootstrap of Danielsson, de Haan, Peng and de Vries (2001)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tailkit.stats.arrays import FloatArray, ranks
from tailkit.stats.choose_k.declaration import (
    LEAST_N,
    Choice,
    Request,
    Rule,
    declare,
    from_formula,
    log_drops,
)
from tailkit.stats.ranked import Ranked

_VALUES_IN_CACHE = 2**14


def resample_sizes(n: int) -> tuple[int, int]:
    first = int(n**0.9 * (1 + 1e-14))
    return first, first**2 // n


def resampled_error(
    drops: FloatArray,
    size: int,
    resamples: int,
    rng: np.random.Generator,
    advance: Callable[[int], None],
) -> FloatArray:
    """The mean of (M2 - 2 M1²)² at k = 1 ... size - 1, for rows of ln X(1) - ln X(i).

    All rows are resampled at the same ranks, in blocks that depend on `size` alone.
    """
    # As one complex number, a value and its square are gathered and summed in a single pass.
    powers = drops + 1j * drops**2
    total, per_k = np.zeros((len(drops), size - 1)), 1 / ranks(size - 1)
    block = min(max(_VALUES_IN_CACHE // size, 1), resamples)
    height = max(_VALUES_IN_CACHE // (block * size), 1)
    for done in range(0, resamples, block):
        shape = min(block, resamples - done), size
        picks = rng.integers(drops.shape[-1], size=shape, dtype=np.int32)
        picks.sort(axis=-1)  # sorted ranks give sorted values
        for first in range(0, len(drops), height):
            drawn = powers[first : first + height].take(picks, axis=-1)
            sums = np.cumsum(drawn[..., :-1], axis=-1)
            mean, gap = sums.real * per_k, sums.imag * per_k
            hill = drawn.real[..., 1:] - mean
            # M2 - 2 M1² is the variance of the k logarithms less M1².
            gap -= np.square(mean, out=mean)
            gap -= np.square(hill, out=hill)
            total[first : first + height] += np.einsum("mrk,mrk->mk", gap, gap)
            advance(drawn.size)
    return total / resamples


def double_bootstrap(ranked: Ranked, request: Request) -> Choice:
    """Each length starts the generator afresh, so a member's place in a batch does not matter."""
    n = np.where(ranked.check(LEAST_N, logarithms=True), 0, ranked.n_positive)[:, 0]
    groups = {int(length): np.flatnonzero(n == length) for length in np.unique(n[n > 0])}
    work = request.resamples * sum(len(rows) * sum(resample_sizes(m)) for m, rows in groups.items())

    def advance(values: int) -> None:
        request.advance(values / work)

    all_drops = log_drops(ranked)
    best, marks = np.full((2, len(n), 1), np.nan)
    curves = np.full((len(n), resample_sizes(max(groups))[0] - 1), np.nan)
    for length, rows in groups.items():
        drops, rng = all_drops[rows, :length], np.random.default_rng(request.seed)
        n1, n2 = resample_sizes(length)
        errors = [resampled_error(drops, m, request.resamples, rng, advance) for m in (n1, n2)]
        k1, k2 = (_minimiser(error, drops) for error in errors)
        log_k1, log_n1 = np.log(k1), np.log(n1)
        factor = (log_k1 / (2 * log_n1 - log_k1)) ** (2 * (log_n1 - log_k1) / log_n1)
        best[rows], marks[rows], curves[rows, : n1 - 1] = k1**2 / k2 * factor, k1, errors[0]
    choice = from_formula(best, ranked, request.k_min, ranks(curves.shape[-1])[None], curves)
    return replace(choice, mark=marks)


def _minimiser(error: FloatArray, drops: FloatArray) -> FloatArray:
    """NaN if it lies within a tie at the top, where the error is 0 for want of any spread."""
    k = error[:, 1:].argmin(axis=-1, keepdims=True) + 2
    return np.where(np.take_along_axis(drops, k, -1) > 0, k, np.nan)


declare(
    Rule(
        "double_bootstrap",
        "double bootstrap",
        "Danielsson, de Haan, Peng and de Vries (2001)",
        double_bootstrap,
        "mean (M₂ − 2M₁²)² in the larger resamples",
        failure="its largest values are tied, as at a cap, and the resampled error is least there",
        options=("k_min", "resamples", "rng"),
        mark="k₁, which is scaled up",
    )
)
