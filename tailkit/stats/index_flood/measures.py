"""Whether sites form a region, and which law suits it. Ratios are t, t3 and t4 on axis 0."""

from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray, count_present
from tailkit.stats.fits.families import FAMILIES, Parameters
from tailkit.stats.fits.solvers.flood_laws import MATCHES, with_l_moments
from tailkit.stats.index_flood.kappa import Kappa
from tailkit.stats.l_moments import sample_l_moments

FEWEST_FOR_DISCORDANCY = 5
_STEP = 0.1
_VARIATES = np.arange(-4, 200, _STEP)


def site_ratios(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean and the ratios of each sample along the last axis."""
    l1, l2, l3, l4 = sample_l_moments(np.sort(values))
    return l1, np.array([l2 / l1, l3 / l2, l4 / l2])


def pooled(ratios: FloatArray, n: IntArray) -> FloatArray:
    """Over the sites, which are on the last axis."""
    return np.asarray((ratios * n).sum(axis=-1) / n.sum(axis=-1))


@dataclass(frozen=True)
class Region:
    family: str
    values: FloatArray
    """(sites, years), NaN where missing."""
    n: IntArray
    means: FloatArray
    ratios: FloatArray
    t: float
    t3: float

    @classmethod
    def of(cls, values: FloatArray, family: str) -> "Region":
        n, (means, ratios) = count_present(values)[:, 0], site_ratios(values)
        return cls(family, values, n, means, ratios, *pooled(ratios, n)[:2].tolist())

    @property
    def parameters(self) -> Parameters:
        """Of the growth curve, whose mean is 1."""
        with np.errstate(all="ignore"):
            return with_l_moments(self.family, *np.array([[1], [self.t], [self.t3]]))

    def growth(self, y: FloatArray) -> FloatArray:
        return FAMILIES[self.family].level(*self.parameters, y)


def discordancy(ratios: FloatArray) -> FloatArray:
    """NaN for so few sites, or sites so alike, that it cannot tell them apart."""
    sites = ratios.shape[-1]
    _, sizes, axes = np.linalg.svd(ratios - ratios.mean(axis=-1, keepdims=True), False)
    if sites < FEWEST_FOR_DISCORDANCY or sizes[-1] < 1e-12:
        return np.full(sites, np.nan)
    return np.asarray(sites / 3 * (axes**2).sum(axis=0))


def critical_discordancy(sites: int) -> float:
    """A Bonferroni bound at 10% for normal ratios, and at most 3."""
    from scipy.special import betaincinv

    if sites < FEWEST_FOR_DISCORDANCY:
        return np.nan
    return float(min(3, (sites - 1) / 3 * betaincinv(1.5, (sites - 4) / 2, 1 - 0.1 / sites)))


def spreads(ratios: FloatArray, n: IntArray) -> FloatArray:
    """V1, V2 and V3."""
    t, t3, t4 = ratios - pooled(ratios, n)[..., None]
    return np.array(
        [np.sqrt(pooled(t**2, n)), pooled(np.hypot(t, t3), n), pooled(np.hypot(t3, t4), n)]
    )


def l_kurtosis(family: str, t3: FloatArray) -> FloatArray:
    """The t4 of a law at each t3, by the trapezium rule over its variate."""
    gamma, _, l2 = MATCHES[family](t3)
    share = np.exp(-np.exp(-_VARIATES))
    legendre = np.polyval([20, -30, 12, -1], share) * share * np.exp(-_VARIATES)
    return np.asarray(
        FAMILIES[family].form.level(gamma[:, None], _VARIATES) @ legendre * _STEP / l2
    )


@dataclass(frozen=True)
class RegionTests:
    """The region beside simulated ones, homogeneous and with independent sites."""

    kappa: Kappa
    spreads: FloatArray
    heterogeneity: FloatArray
    goodness: FloatArray
    """Z for each law of `MATCHES`."""

    @classmethod
    def of(
        cls, ratios: FloatArray, n: IntArray, regions: int, rng: np.random.Generator
    ) -> "RegionTests":
        t, t3, t4 = pooled(ratios, n)
        kappa = Kappa.matching(t, t3, t4)
        # Site by site, so that memory stays small; by length, so that their order does not matter.
        lengths = np.sort(n)
        sites = [site_ratios(kappa.quantile(rng.random((regions, size))))[1] for size in lengths]
        simulated = np.stack(sites, axis=-1)
        observed, null = spreads(ratios, n), spreads(simulated, lengths)
        null_t4 = pooled(simulated[2], lengths)
        fitted_t4 = np.concatenate([l_kurtosis(law, np.array([t3])) for law in MATCHES])
        return cls(
            kappa,
            observed,
            (observed - null.mean(axis=-1)) / null.std(axis=-1, ddof=1),
            (fitted_t4 - t4 + null_t4.mean() - kappa.t4) / null_t4.std(ddof=1),
        )
