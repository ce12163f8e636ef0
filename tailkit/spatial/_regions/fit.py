"""Check a region's maxima, and fit it."""

from typing import Any

import numpy as np

from tailkit._errors import TailError, quietly, warn, warning_once
from tailkit._random import Seed, fixed_seed
from tailkit.inputs import arguments
from tailkit.spatial._calendar import annual_values
from tailkit.spatial._network import Network, listed, read_network
from tailkit.spatial._regions.result import RegionalFit
from tailkit.stats.arrays import FloatArray, count_present
from tailkit.stats.fits.solvers.flood_laws import MATCHES
from tailkit.stats.index_flood.measures import Region, RegionTests

_FEWEST_YEARS = 5
_FEWEST_SIMULATIONS, _MOST_SIMULATIONS, _SIMULATED_VALUES = 500, 5000, 8_000_000
_LARGEST_T3 = 0.9
_OWN_NAMES = ("period", "n", "mean", "t", "t3", "t4", "estimate", "lower", "upper")


@warning_once
def regional_fit(
    maxima: Any, *, distribution: str = "gev", simulations: int | None = None, rng: Seed = None
) -> RegionalFit:
    """Pool the annual maxima of sites that differ by a factor alone: the index-flood method.

    Parameters
    ----------
    maxima : DataFrame or DataArray
        One value a year, with a column for each site. They cannot be negative. Records may have
        gaps and differ in length; a site with fewer than five years is left out, with a warning.
    distribution : {"gev", "glo", "gno", "pe3"}
        The law of the growth curve. `.goodness` judges all four.
    simulations : int, optional
        How many regions are simulated for `.heterogeneity` and `.goodness`: by default 5,000, or
        as few as 500 for a large network.
    rng : int or numpy.random.Generator, optional
        Their source. Without it, every call gives the same result.

    Returns
    -------
    RegionalFit
        With `.growth(period)`, `.return_level(period)`, `.discordancy`, `.heterogeneity`,
        `.goodness` and `.plot()`.

    References
    ----------
    Hosking and Wallis' method, as in the R package lmomRFA.

    Examples
    --------
    >>> import tailkit
    >>> wind = tailkit.datasets.load("irish_wind_daily").resample("YE").max()
    >>> region = tailkit.spatial.regional_fit(wind, simulations=500)
    >>> print(f"{region.return_level(100).sel(station='dub_knots'):.1f}")
    33.8
    """
    family = arguments.choice("distribution", distribution, MATCHES)
    if simulations is not None:
        simulations = arguments.resamples(simulations, least=20, name="simulations")
    draws = np.random.default_rng(fixed_seed(rng))
    with quietly():  # short records are at home here, and the result tells of the findings
        network = read_network(maxima, need_coordinates=False)
    network, values = _usable(network.avoiding(_OWN_NAMES))
    with np.errstate(all="ignore"):
        region = Region.of(values, family)
        if not abs(region.t3) < _LARGEST_T3:
            raise TailError(
                f"The region's L-skewness is {region.t3:.2f}: one value outweighs all the others "
                "at most sites, and no flood law fits. Look for codes and for wrong units."
            )
        usual = np.clip(_SIMULATED_VALUES // region.n.sum(), _FEWEST_SIMULATIONS, _MOST_SIMULATIONS)
        tests = RegionTests.of(region.ratios, region.n, simulations or int(usual), draws)
    return RegionalFit(network, region, tests)


def _usable(network: Network) -> tuple[Network, FloatArray]:
    """The sites that have L-moment ratios, and their values in the years when any has one."""
    _, values = annual_values(network)
    if (negative := (values < 0).any(axis=1)).any():
        raise TailError(
            f"Station {listed(network.station[negative])} has negative values, and the index-flood "
            "method divides by the mean, so it needs amounts measured from 0. If they are codes, "
            "set them missing with data.where(data >= 0)."
        )
    varies = np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)
    kept = (count_present(values)[:, 0] >= _FEWEST_YEARS) & varies
    if kept.sum() < 2:
        raise TailError(
            f"A region needs two sites or more with {_FEWEST_YEARS} or more years that vary, and "
            f"these data have {kept.sum()}. Give a column for each site; for one, use "
            "series.tail.fit_maxima(distribution=...)."
        )
    if not kept.all():
        warn(
            f"Station {listed(network.station[~kept])} is constant or has fewer than "
            f"{_FEWEST_YEARS} years, and is left out. For its levels, multiply its mean by "
            ".growth(period)."
        )
    values = values[kept]
    return network.keeping(kept), values[:, ~np.isnan(values).all(axis=0)]
