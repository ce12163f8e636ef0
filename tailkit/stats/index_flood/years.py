"""The regions that could have given the data, one for each resample of whole years.

Resampled values never pass the largest seen, and their intervals fall short. So a resample keeps
only the years' ranks, which hold the dependence and the gaps, and draws the sizes anew. It is then
asked which growth curve and site means would have given it the observed L-moments.
"""

from dataclasses import dataclass

import numpy as np

from tailkit._options import progress
from tailkit.stats.arrays import FloatArray, IntArray, count_present
from tailkit.stats.fits.families import FAMILIES
from tailkit.stats.fits.solvers.flood_laws import MATCHES
from tailkit.stats.index_flood.measures import Region, pooled
from tailkit.stats.l_moments import sample_l_moments

_SKEWNESSES = np.linspace(-0.8, 0.95, 71)
_SCORES = np.linspace(-6, 6, 49)
_VARIATES = np.linspace(-4, 26, 601)
_VALUES_AT_ONCE = 200_000
_NEWTON_STEPS = 12


@dataclass(frozen=True)
class PlausibleRegions:
    """A site has the levels mean × growth. Arrays have a row for each resample."""

    family: str
    gamma: FloatArray
    scale: FloatArray
    standard_mean: FloatArray
    means: FloatArray
    """(resamples, sites), NaN where a resample holds too little of a site."""

    def growth(self, y: FloatArray) -> FloatArray:
        """(resamples, len(y))."""
        z = FAMILIES[self.family].form.level(self.gamma[:, None], y) - self.standard_mean[:, None]
        return 1 + self.scale[:, None] * z


class ResampledYears:
    """Draws tables of Gumbel variates that depend on each other as the sites' ranks do."""

    def __init__(self, values: FloatArray) -> None:
        from scipy.special import betaincinv, ndtr, ndtri

        n, self.missing = count_present(values), np.isnan(values)
        ranks = np.argsort(np.argsort(values, kind="stable"), kind="stable")
        # A value's draw is from the law of its rank, with noise as correlated as the sites are.
        scores = np.where(self.missing, 0, ndtri((ranks + 0.5) / n))
        scores /= np.linalg.norm(scores, axis=-1, keepdims=True)
        self.root = np.asarray(np.linalg.qr(scores.T, mode="r")).T
        sizes, which = np.unique(n[:, 0], return_inverse=True)
        rank = np.concatenate([np.arange(size) for size in sizes])[:, None]
        beyond = betaincinv(np.repeat(sizes, sizes)[:, None] - rank, rank + 1, ndtr(-_SCORES))
        self.table = -np.log(-np.log1p(-beyond))
        self.rows = np.where(self.missing, 0, (np.cumsum(sizes) - sizes)[which, None] + ranks)

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        """(count, sites, years)."""
        length = self.rows.shape[1]
        years = rng.integers(length, size=(count, length))
        noise = self.root @ rng.standard_normal((count, self.root.shape[1], length))
        rows, missing = (each[:, years].swapaxes(0, 1) for each in (self.rows, self.missing))
        y = _read(self.table, rows, *_place(noise, _SCORES))
        return np.where(missing, np.nan, y)


class Resampler:
    """Keeps its latest resamples, since every period and site is asked of the same ones."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self._latest: tuple[tuple[int, int], PlausibleRegions] | None = None

    def regions(self, count: int, seed: int) -> PlausibleRegions:
        latest = self._latest
        if latest is None or latest[0] != (count, seed):
            latest = self._latest = (count, seed), plausible_regions(self.region, count, seed)
        return latest[1]


def plausible_regions(region: Region, count: int, seed: int) -> PlausibleRegions:
    values, family, t, t3 = region.values, region.family, region.t, region.t3
    years, rng, parts = ResampledYears(values), np.random.default_rng(seed), []
    # Standard levels with mean 0 and second L-moment 1, which change gently with the skewness.
    gamma, l1, l2 = (each[:, None] for each in MATCHES[family](_SKEWNESSES))
    curves = (FAMILIES[family].form.level(gamma, _VARIATES) - l1) / l2
    step = max(1, _VALUES_AT_ONCE // values.size)
    with progress(count, "Resampling years", "regions") as advance:
        for start in range(0, count, step):
            parts.append(_solve(np.sort(years.draw(min(step, count - start), rng)), curves, t, t3))
            advance(len(parts[-1][0]))
    skewness, spread, relative_means = map(np.concatenate, zip(*parts, strict=True))
    gamma, l1, l2 = MATCHES[family](skewness)
    return PlausibleRegions(family, gamma, spread / l2, l1, region.means / relative_means)


def _solve(
    ascending: FloatArray, curves: FloatArray, t: float, t3: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The true t3 and t at which each resample has the observed ones, and its sites' means."""
    n = count_present(ascending)[..., 0]
    n[n < 3] = 0
    node, part = _place(ascending, _VARIATES)

    def moments(rows: IntArray) -> FloatArray:
        found = sample_l_moments(_read(curves, rows[:, None, None], node, part), 3)
        found[2] /= found[1]
        return np.where(n > 0, found, 0)

    low, high = np.zeros(len(n), np.intp), np.full(len(n), len(curves) - 1)
    while (high - low > 1).any():
        middle = (low + high) // 2
        rises = pooled(moments(middle)[2], n) < t3
        low, high = np.where(rises, middle, low), np.where(rises, high, np.maximum(middle, low + 1))
    below, above = moments(low), moments(high)
    least, most = pooled(below[2], n), pooled(above[2], n)
    share = ((t3 - least) / (most - least)).clip(0, 1)
    l1, l2, _ = below + share[:, None] * (above - below)
    # Levels 1 + spread × z have the ratio l2/(1/spread + l1), which is convex in 1/spread.
    pole = np.max(-l1, axis=-1, keepdims=True)
    inverse = np.maximum(pooled(l2, n)[:, None] / t - pooled(l1, n)[:, None], pole + 0.1)
    for _ in range(_NEWTON_STEPS):
        ratio = l2 / (inverse + l1)
        change = (pooled(ratio, n) - t) / pooled(ratio / (inverse + l1), n)
        inverse = np.maximum(inverse + change[:, None], (inverse + pole) / 2)
    spread = 1 / np.maximum(inverse, 1e-3)
    skewness = _SKEWNESSES[low] + share * (_SKEWNESSES[high] - _SKEWNESSES[low])
    return skewness, spread[:, 0], np.where(n > 0, 1 + spread * l1, np.nan)


def _place(x: FloatArray, grid: FloatArray) -> tuple[IntArray, FloatArray]:
    """The node of an even grid that is below x, and how far on x lies: NaN where x is."""
    place = (x - grid[0]) / (grid[1] - grid[0])
    node = np.fmin(np.fmax(place, 0), len(grid) - 2).astype(np.intp)
    return node, place - node


def _read(table: FloatArray, rows: IntArray, node: IntArray, part: FloatArray) -> FloatArray:
    cell = rows * table.shape[1] + node
    before = table.take(cell)
    return np.asarray(before + part * (table.take(cell + 1) - before))
