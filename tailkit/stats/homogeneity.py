"""Four tests for a break in the mean of a series, and their distributions when there is none."""

from functools import lru_cache

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray, ranks

TESTS = ("snht", "buishand", "pettitt", "von_neumann")
LEAST_YEARS = 10
REPLICATES = 9999
# A break lowers von Neumann's ratio and raises the others.
_DIRECTION = np.array([1.0, 1.0, 1.0, -1.0])


def break_statistics(x: FloatArray, rank: FloatArray) -> tuple[FloatArray, IntArray]:
    """The statistics, (..., 4), and where the first three put the new level's start, (..., 3)."""
    n = x.shape[-1]
    k = ranks(n - 1)
    z = x - x.mean(axis=-1, keepdims=True)
    z /= np.abs(z).max(axis=-1, keepdims=True)
    z /= z.std(axis=-1, keepdims=True)
    sums = np.cumsum(z[..., :-1], axis=-1)
    snht = sums**2 * ((n - 1) / (k * (n - k)))  # n - 1, for the sample standard deviation
    buishand = (sums.max(axis=-1, initial=0) - sums.min(axis=-1, initial=0)) / np.sqrt(n)
    pettitt = np.abs(2 * np.cumsum(rank[..., :-1], axis=-1) - k * (n + 1))
    von_neumann = (np.diff(z) ** 2).sum(axis=-1) / n
    statistics = np.stack([snht.max(axis=-1), buishand, pettitt.max(axis=-1), von_neumann], -1)
    places = np.stack([path.argmax(axis=-1) for path in (snht, np.abs(sums), pettitt)], -1)
    return statistics, places + 1


@lru_cache(maxsize=128)
def _null(n: int) -> FloatArray:
    """(4, replicates), signed so that large is extreme, and sorted."""
    rng = np.random.default_rng(n)
    draws = []
    for rows in np.array_split(np.arange(REPLICATES), 1 + n // 10):
        x = rng.standard_normal((len(rows), n))
        # Only each statistic's own distribution is used, so any random permutation serves as ranks.
        draws.append(break_statistics(x, x.argsort(axis=-1) + 1.0)[0])
    return np.sort((np.concatenate(draws) * _DIRECTION).T)


def critical_values(n: int, alpha: float) -> FloatArray:
    """A test rejects strictly beyond these, which is when its p-value is at most alpha."""
    return np.asarray(_null(n)[:, -int(alpha * (REPLICATES + 1) + 1e-9)] * _DIRECTION)


def run_tests(x: FloatArray) -> tuple[FloatArray, FloatArray, IntArray]:
    """Statistics, p-values and places of the break, for one complete series that varies."""
    ordered = np.sort(x)
    midranks = (ordered.searchsorted(x, "left") + ordered.searchsorted(x, "right") + 1) / 2
    statistics, places = break_statistics(x, midranks)
    signed = zip(_null(len(x)), statistics * _DIRECTION, strict=True)
    less_extreme = np.array([null.searchsorted(statistic) for null, statistic in signed])
    return statistics, (REPLICATES + 1 - less_extreme) / (REPLICATES + 1), places


def longest_homogeneous(x: FloatArray, alpha: float) -> slice:
    """Split at the most significant break until none is left. Empty if every piece is short."""
    pieces, best = [(0, len(x))], (0, 0)
    while pieces:
        start, stop = pieces.pop()
        if stop - start < LEAST_YEARS or stop - start <= best[1] - best[0]:
            continue
        if np.ptp(x[start:stop]):
            _, pvalues, places = run_tests(x[start:stop])
            if pvalues[:3].min() <= alpha:
                cut = start + int(places[pvalues[:3].argmin()])
                pieces += [(start, cut), (cut, stop)]  # the later piece wins a tie
                continue
        best = (start, stop)
    return slice(*best)


def changes(x: FloatArray) -> FloatArray:
    """Changes over two years, which a break hardly touches.

    References chosen to match changes over one year would lower von Neumann's ratio.
    """
    return x[..., 2:] - x[..., :-2]


def _spread(x: FloatArray) -> float:
    """The standard deviation, even where the squares would vanish."""
    size = np.abs(x).max()
    return float(size * (x / size).std())


def relative_series(x: FloatArray, references: FloatArray) -> FloatArray:
    """x less its references, each scaled to x's spread and centred.

    The median over the references damps a break in one of them.
    """
    differences = np.full(references.shape, np.nan)
    for row, reference in zip(differences, references, strict=True):
        both = ~np.isnan(x + reference)
        gap = x[both] - reference[both] / _spread(reference[both]) * _spread(x[both])
        row[both] = gap - gap.mean()
    seen = ~np.isnan(differences).all(axis=0)
    relative = np.full(x.shape, np.nan)
    relative[seen] = np.nanmedian(differences[:, seen], axis=0)
    return relative
