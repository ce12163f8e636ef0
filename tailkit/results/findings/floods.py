"""Do the law, the threshold and the region suit the data?"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import xarray as xr

from tailkit.results.findings.cases import FitCase
from tailkit.results.findings.declaration import Grade, Seen, finding
from tailkit.stats.fits.curves import IDENTITY

_POSSIBLY_HETEROGENEOUS, _HETEROGENEOUS, _LARGEST_Z = 1, 2, 1.64


@dataclass(frozen=True)
class RegionCase:
    calls: ClassVar[str] = "`regional_fit`"

    distribution: str
    heterogeneity: xr.DataArray
    goodness: xr.DataArray
    discordancy: xr.DataArray
    discordant: str
    """The names of those sites."""
    of_the_data: Mapping[str, str]
    """The `findings` and the `caution` of the stations' values."""


@finding(
    "threshold by rule",
    Grade.NOTE,
    on=FitCase,
    sentence="The threshold was chosen from these data. Intervals and goodness_of_fit() take it as "
    'given and do not allow for that choice, so they are optimistic. select_k("eqd").plot() shows '
    "how close the other thresholds came.",
)
def threshold_by_rule(case: FitCase) -> Seen | None:
    """The threshold is "auto", or k comes from `select_k`."""
    threshold, k = case.arguments.get("threshold"), case.arguments.get("k")
    chosen = isinstance(threshold, str) or (isinstance(k, xr.DataArray) and "method" in k.attrs)
    return Seen(True) if chosen else None


@finding(
    "part of Bulletin 17C",
    Grade.NOTE,
    on=FitCase,
    sentence="This fits the station's own moments of log10. It has no regional skew, test for low "
    "outliers or historical floods, so it is not all of Bulletin 17C.",
)
def part_of_bulletin_17c(case: FitCase) -> Seen:
    """The law is fitted to the logarithms of maxima."""
    return Seen(case.state.problem.family.link is not IDENTITY)


@finding("doubtful values", Grade.WARNING, on=RegionCase, sentence="{told}")
def doubtful_values(case: RegionCase) -> Seen:
    """A site's values have a finding of their own, such as a code. It keeps its grade."""
    told = case.of_the_data.get("findings", "").replace("\n", " ")
    return Seen(bool(told), warned="caution" in case.of_the_data, told=told)


def _heterogeneous(h: float) -> str:
    verdict = "heterogeneous" if h >= _HETEROGENEOUS else "possibly heterogeneous"
    return (
        f"The region is {verdict}: H1 = {h:.2f}. If its sites differ by more than a factor, one "
        "growth curve is biased at each of them, and the intervals do not allow for that. Look at "
        ".plot() and .discordancy, and split the region."
    )


@finding("heterogeneous region", Grade.WARNING, on=RegionCase, sentence=_heterogeneous)
def heterogeneous_region(case: RegionCase) -> Seen:
    """H1 is 2 or more. From 1 it is a note."""
    h = float(case.heterogeneity[0])
    return Seen(h >= _POSSIBLY_HETEROGENEOUS, warned=h >= _HETEROGENEOUS, h=h)


@finding(
    "few sites",
    Grade.NOTE,
    on=RegionCase,
    sentence="These {sites} sites are too few, or too alike, for discordancy, which is NaN, and H "
    "can then miss real differences. Pooling gains little here: add sites, to seven or more.",
)
def few_sites(case: RegionCase) -> Seen:
    """A region has fewer than five sites, or only copies of fewer."""
    return Seen(bool(case.discordancy.isnull().all()), sites=case.discordancy.size)


@finding(
    "discordant site",
    Grade.NOTE,
    on=RegionCase,
    sentence="The L-moment ratios of {names} stand apart from the others' (D > {limit:.2f}). "
    "Check those records for errors, and whether they belong in the region.",
)
def discordant_site(case: RegionCase) -> Seen:
    """A site's discordancy passes the critical value."""
    limit = case.discordancy.attrs["critical"]
    return Seen(bool(case.discordant), names=case.discordant, limit=limit)


def _unsuited_law(name: str, z: float, best: str) -> str:
    fix = f'Try distribution="{best}".' if best else "No other law passes either: see .plot()."
    side = "high" if z > 0 else "low"
    return (
        f'The L-kurtosis of "{name}" is too {side} for this region (Z = {z:.2f}), and so its '
        f"rarest levels may be. {fix}"
    )


@finding("unsuited law", Grade.NOTE, on=RegionCase, sentence=_unsuited_law)
def unsuited_law(case: RegionCase) -> Seen:
    """The chosen law has |Z| > 1.64."""
    z, sizes = float(case.goodness.loc[case.distribution]), np.abs(case.goodness.to_series())
    best = str(sizes.idxmin()) if sizes.min() <= _LARGEST_Z else ""
    return Seen(abs(z) > _LARGEST_Z, name=case.distribution, z=z, best=best)
