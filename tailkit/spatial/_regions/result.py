"""A fitted region, and the questions it answers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._format import figure
from tailkit._options import check_size
from tailkit.inputs import arguments
from tailkit.inputs.arguments import OneOrMany
from tailkit.inputs.members import Members
from tailkit.results.estimate import Estimate
from tailkit.results.findings.floods import RegionCase
from tailkit.results.findings.review import examine
from tailkit.results.intervals import IntervalRequest, Select
from tailkit.results.styled import styled
from tailkit.results.summary import Summary
from tailkit.spatial._network import Network, listed
from tailkit.stats.arrays import BoolArray, FloatArray
from tailkit.stats.fits.bootstrap import percentile_bounds
from tailkit.stats.fits.families import FAMILIES
from tailkit.stats.fits.solvers.flood_laws import MATCHES
from tailkit.stats.index_flood import measures
from tailkit.stats.index_flood.years import Resampler

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RATIOS = ("t", "t3", "t4")
_SHOWN_PERIODS = [2, 10, 100, 1000]
_METHOD = "bootstrap"


class RegionalFit:
    """What `regional_fit` returns. The intervals of its answers resample whole years."""

    def __init__(
        self, network: Network, region: measures.Region, tests: measures.RegionTests
    ) -> None:
        self._network, self._region, self._tests = network, region, tests
        self._resampler = Resampler(region)
        names = listed(network.station[self._discordant]) if self._discordant.any() else ""
        judged = self.heterogeneity, self.goodness, self.discordancy
        case = RegionCase(region.family, *judged, names, network.findings)
        self._review = examine(case, Members())
        self._review.warn(Members())

    @property
    def l_moments(self) -> xr.Dataset:
        """Each site's `n`, `mean` and ratios `t`, `t3` and `t4`. The region's are in `attrs`."""
        region, label = self._region, self._network.label
        sites = {"n": label(region.n.copy()), "mean": label(region.means.copy(), self._quantity)}
        sites |= {name: label(row.copy()) for name, row in zip(_RATIOS, region.ratios, strict=True)}
        regional = measures.pooled(region.ratios, region.n).tolist()
        return xr.Dataset(sites, attrs=dict(zip(_RATIOS, regional, strict=True)))

    @property
    def params(self) -> xr.DataArray:
        """loc, scale and gamma of the growth curve, with the meanings they have in `fit_maxima`."""
        names = {"param": ["loc", "scale", "gamma"]}
        return xr.DataArray(np.concatenate(self._region.parameters), names, name="params")

    @property
    def discordancy(self) -> xr.DataArray:
        """D, how far each site's ratios lie from the others'. `attrs["critical"]` is its limit."""
        limit = {"critical": measures.critical_discordancy(len(self._region.n))}
        found = measures.discordancy(self._region.ratios)
        return self._network.label(found, limit).rename("discordancy")

    @property
    def heterogeneity(self) -> xr.DataArray:
        """H1, H2 and H3. By H1, a region is homogeneous below 1 and heterogeneous from 2.

        The coordinate `V` holds the observed spreads, and `attrs` the kappa law that was simulated.
        """
        tests = self._tests
        coords = {"measure": ["H1", "H2", "H3"], "V": ("measure", tests.spreads.copy())}
        kappa = tests.kappa._asdict()
        return xr.DataArray(tests.heterogeneity.copy(), coords, "measure", "heterogeneity", kappa)

    @property
    def goodness(self) -> xr.DataArray:
        """Z for each law: its L-kurtosis less the region's, in standard errors. ±1.64 passes."""
        laws = {"distribution": list(MATCHES)}
        return xr.DataArray(self._tests.goodness.copy(), laws, name="goodness")

    @property
    def notes(self) -> list[str]:
        """What to know before using the region."""
        return self._review.sentences(0)

    @property
    def caution(self) -> str:
        """A few words on why its levels are probably wrong, or ""."""
        return str(self._review.words()[0])

    def growth(self, period: OneOrMany) -> Estimate:
        """The growth curve: the level of any site of the region, over that site's mean.

        Parameters
        ----------
        period : float or list
            In years. The annual maximum exceeds the level with probability 1/period.

        Returns
        -------
        xarray.DataArray
            With `.ci()`.

        Examples
        --------
        >>> import tailkit
        >>> wind = tailkit.datasets.load("irish_wind_daily").resample("YE").max()
        >>> print(f"{tailkit.spatial.regional_fit(wind, simulations=500).growth(100):.2f}")
        1.29
        """
        return self._answer(period, at_sites=False)

    def return_level(self, period: OneOrMany) -> Estimate:
        """Each site's level: its mean times the growth curve.

        Parameters
        ----------
        period : float or list
            As in `growth`.

        Returns
        -------
        xarray.DataArray
            Over `station`, in the data's units. `.ci()` allows for the error in the mean too.

        Examples
        --------
        >>> import tailkit
        >>> wind = tailkit.datasets.load("irish_wind_daily").resample("YE").max()
        >>> tailkit.spatial.regional_fit(wind, simulations=500).return_level([10, 100]).dims
        ('station', 'period')
        """
        return self._answer(period, at_sites=True)

    @styled
    def plot(self, *, ax: Axes | None = None) -> Axes:
        """The L-moment ratio diagram: the sites, the region and the curve of each law.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import tailkit
        >>> wind = tailkit.datasets.load("irish_wind_daily").resample("YE").max()
        >>> ax = tailkit.spatial.regional_fit(wind, simulations=500).plot()
        """
        from tailkit.plots import laws, style

        sites = self.l_moments
        t3 = laws.skewnesses_around(sites["t3"].to_numpy())
        with np.errstate(all="ignore"):
            curves = {name.upper(): (t3, measures.l_kurtosis(name, t3)) for name in MATCHES}
        centre = sites.attrs["t3"], sites.attrs["t4"]
        return laws.draw_ratio_diagram(style.new_axes(ax), sites, self._discordant, centre, curves)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        from tailkit.plots.inline import image_tag

        summary = self._summary()
        summary.image = image_tag(lambda ax: self.plot(ax=ax), "L-moment ratio diagram")
        return summary.html()

    @property
    def _discordant(self) -> BoolArray:
        found = self.discordancy
        return np.asarray(found > found.attrs["critical"])

    @property
    def _quantity(self) -> dict[str, str]:
        return {"units": self._network.units} if self._network.units else {}

    def _answer(self, period: Any, *, at_sites: bool) -> Estimate:
        periods = arguments.one_or_many("period", period, _period)
        y = -np.log(-np.log1p(-1 / np.atleast_1d(periods)))
        with np.errstate(all="ignore"):
            values = self._region.growth(y)
        dims = ("station",) * at_sites + ("period",) * isinstance(periods, list)
        shape = (len(self._region.n),) * at_sites + np.shape(periods)
        coords = {**(self._network.coords() if at_sites else {}), "period": periods}
        attrs: dict[str, Any] = {"long_name": "growth factor"}
        if at_sites:
            values = self._region.means[:, None] * values
            attrs = {"long_name": "return level", "is_level": 1, **self._quantity}
        label = f"regional {self._region.family.upper()}"
        points = xr.Variable(dims, np.arange(values.size).reshape(shape))
        return Estimate._make(
            xr.Variable(dims, values.reshape(shape)),
            xr.Dataset(coords=coords).coords,
            "return_level" if at_sites else "growth",
            attrs | {"estimator_label": label, "period_unit": "years", "interval": _METHOD},
            intervals=YearIntervals(self._resampler, y, at_sites, points),
            review=self._review,
        )

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The growth curve at 2 to 1,000 years, as a tidy table with its interval."""
        return self.growth(_SHOWN_PERIODS).summary(level)

    def _summary(self) -> Summary:
        region, growth = self._region, self.growth(_SHOWN_PERIODS).ci()

        def listing(values: Any, digits: int = 2) -> str:
            return ", ".join(f"{name} = {value:.{digits}f}" for name, value in values)

        facts = {
            "region": f"{len(region.n)} sites, {region.n.sum():,} maxima in "
            f"{region.values.shape[1]} years",
            "L-moment ratios": listing(self.l_moments.attrs.items(), 3),
            "heterogeneity": listing(self.heterogeneity.to_series().items()),
            "goodness (|Z| ≤ 1.64 passes)": listing(self.goodness.to_series().items()),
        }
        bounds = zip(growth["lower"].to_numpy(), growth["upper"].to_numpy(), strict=True)
        table = {
            "years": [f"{period:,}" for period in _SHOWN_PERIODS],
            "level / site's mean": [figure(value) for value in growth["estimate"].to_numpy()],
            "95% interval (resampled years)": [f"{figure(a)} to {figure(b)}" for a, b in bounds],
        }
        title = f"regional fit ({FAMILIES[region.family].label}, index flood)"
        return Summary(title, facts, dict(table), self._review.shown())


@dataclass(frozen=True)
class YearIntervals:
    resampler: Resampler
    y: FloatArray
    at_sites: bool
    points: xr.Variable
    """Flat positions among (sites, periods)."""
    caveat: str = "Too many resamples of the years hold too little of this site for an interval."

    def bounds(
        self, values: xr.Variable, select: Select, request: IntervalRequest
    ) -> tuple[xr.Variable, xr.Variable]:
        if request.method not in (None, _METHOD):
            raise TailError(
                f"A region's interval resamples whole years, and there is no "
                f"{request.method!r:.40} one. Drop method=."
            )
        points = select(self.points).set_dims(dict(values.sizes)).to_numpy().ravel()
        size = request.resamples * max(len(points), len(self.resampler.region.n))
        check_size(size, f"{request.resamples:,} resamples of these levels", "Ask for fewer")
        site, period = np.divmod(points, len(self.y))
        with np.errstate(all="ignore"):
            regions = self.resampler.regions(request.resamples, request.seed())
            levels = regions.growth(self.y)[:, period]
        if self.at_sites:
            levels *= regions.means[:, site]
        lower, upper = (
            end.reshape(values.shape) for end in percentile_bounds(levels, request.level)
        )
        return xr.Variable(values.dims, lower), xr.Variable(values.dims, upper)


def _period(value: Any) -> float:
    period = arguments.number("period", value)
    if period <= 1:
        raise TailError(f"period = {period:g} must be above 1. It is in years: try 100.")
    return period
