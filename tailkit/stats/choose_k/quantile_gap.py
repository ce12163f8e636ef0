"""The rule of Murphy, Tawn and Varty: the threshold above which a GPD's quantiles fit best."""

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.choose_k.declaration import Choice, Request, Rule, declare, least
from tailkit.stats.excess_likelihood import fit_excesses
from tailkit.stats.growth import growth
from tailkit.stats.ranked import Ranked
from tailkit.stats.status import Status

_CANDIDATES = 20
_LONGEST_SHORT_SAMPLE = 2500
_MOST_IN_A_LONG_SAMPLE, _FEWEST_IN_A_LONG_SAMPLE = (1000, 10_000), 50
_PROBABILITIES = np.arange(1, 501) / 501
_VALUES_AT_ONCE = 2**18
_STEP, _NODES = 0.1, np.arange(-25, 25) + 0.5  # never 0, where the scale is 0/0


def candidates(ranked: Ranked) -> IntArray:
    """(members, 20), ascending: how many values lie strictly above each threshold.

    The thresholds are at 0, 5%, … 95% of a short sample, and over the top tenth of a long one.
    Values tied at the bottom, such as dry days, do not count.
    """
    values = ranked.unshifted
    bottom = np.take_along_axis(values, (ranked.n - 1).clip(0, ranked.depth), -1)
    n = np.count_nonzero(values > bottom, axis=-1, keepdims=True)
    steps = np.arange(1, _CANDIDATES + 1) / _CANDIDATES
    most = (n / 10).clip(*_MOST_IN_A_LONG_SAMPLE)
    spread = most * (_FEWEST_IN_A_LONG_SAMPLE / most) ** (1 - steps)
    k = np.ceil(np.where(n <= _LONGEST_SHORT_SAMPLE, n * steps, spread) - 1e-9).astype(np.int64)
    opens_a_tie = np.pad(values[:, 1:] != values[:, :-1], [(0, 0), (1, 0)])
    above = np.maximum.accumulate(opens_a_tie * np.arange(values.shape[-1]), axis=-1)
    return np.take_along_axis(above, k, -1)


def expected_gap(descending: FloatArray, resamples: int, rng: np.random.Generator) -> float:
    """The mean distance between a resample's quantiles and those of the GPD fitted to it."""
    k, y, total = len(descending), descending / descending[0], 0.0
    place = (k - 1) * (1 - _PROBABILITIES)
    before = place.astype(np.intp)
    step = max(1, _VALUES_AT_ONCE // max(k, len(place)))
    for start in range(0, resamples, step):
        drawn = np.sort(rng.integers(k, size=(min(step, resamples - start), k), dtype=np.int32))
        gamma, scale = fit_resamples(y, drawn)
        own, lower = y.take(drawn[:, before]), y.take(drawn[:, before + 1])
        own += (place - before) * (lower - own)
        own -= scale[:, None] * growth(gamma[:, None], -np.log1p(-_PROBABILITIES))
        total += float(np.abs(own).mean(axis=-1).sum())
    return float(descending[0] * total / resamples)


def fit_resamples(y: FloatArray, drawn: IntArray) -> tuple[FloatArray, FloatArray]:
    """gamma and the scale by likelihood. y descends from 1, and each row of `drawn` ascends.

    Resamples share their values, so their profiles over s = ln(1 + gamma/scale), near the whole
    sample's maximum, are one matrix product. The few that peak elsewhere are searched in full.
    """
    count, k = drawn.shape
    gamma, scale = _searched(y[None])
    centre = np.log1p(np.maximum(gamma / scale, -0.99))
    thetas = np.expm1((np.floor(centre / _STEP) + _NODES) * _STEP)
    times = np.bincount((drawn + k * np.arange(count)[:, None]).ravel(), minlength=count * k)
    gammas = times.reshape(count, k).astype(float) @ np.log1p(y[:, None] * thetas) / k
    profile = -np.log(gammas / thetas) - gammas
    best = profile.argmax(axis=-1)
    around = best.clip(1, len(thetas) - 2)[:, None] + [-1, 0, 1]
    left, middle, right = np.take_along_axis(profile, around, -1).T
    shift = (left - right) / (2 * (left - 2 * middle + right))
    parabola = np.column_stack([shift * (shift - 1) / 2, 1 - shift**2, shift * (shift + 1) / 2])
    gamma, scale = (
        (np.take_along_axis(each, around, -1) * parabola).sum(axis=-1)
        for each in (gammas, gammas / thetas)
    )
    if (elsewhere := best != around[:, 1]).any():
        gamma[elsewhere], scale[elsewhere] = _searched(y[drawn[elsewhere]])
    return gamma, scale


def _searched(excesses: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Without an interior maximum, the likelihood is highest for the uniform law."""
    gamma, scale = fit_excesses(np.pad(excesses, [(0, 0), (0, 1)]), np.array([excesses.shape[1:]]))
    edge = np.isnan(gamma[:, 0])
    return np.where(edge, -1.0, gamma[:, 0]), np.where(edge, excesses[:, 0], scale[:, 0])


def _least_gap(ranked: Ranked, request: Request) -> Choice:
    grid, values = candidates(ranked), ranked.unshifted
    criterion = np.full(grid.shape, np.nan)
    tried = (grid > request.k_min) & (np.diff(grid, prepend=0) > 0) & (ranked.status == Status.OK)
    work = grid * tried / max((grid * tried).sum(), 1)
    for column in np.flatnonzero(tried.any(axis=0)):
        k = grid[:, column, None]
        threshold = np.take_along_axis(values, k, -1)
        peaks = values if request.peaks is None else request.peaks(threshold)
        for member in np.flatnonzero(tried[:, column]):
            excesses = peaks[member][peaks[member] > threshold[member]] - threshold[member]
            if len(excesses) > request.k_min and excesses[0] > excesses[-1]:
                # Each member draws the same numbers, so that it equals the single call.
                rng = np.random.default_rng([request.seed, column])  # type: ignore[arg-type]
                criterion[member, column] = expected_gap(excesses, request.resamples, rng)
            request.advance(work[member, column])
    return least(grid, criterion, request.k_min)


EQD = declare(
    Rule(
        "eqd",
        "expected quantile discrepancy",
        "Murphy, Tawn and Varty",
        _least_gap,
        "mean gap in quantiles, fit to sample",
        failure="no candidate threshold leaves more than k_min (10) varied excesses or clusters",
        options=("k_min", "resamples", "rng", "decluster"),
        estimator="gpd_ml",
        log_criterion=False,
        resamples=100,
    )
)
