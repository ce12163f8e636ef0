"""The trend of an annual index over a region."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tailkit._errors import TailError, warn, warning_once
from tailkit.inputs import arguments
from tailkit.results.drawable import Drawable
from tailkit.results.styled import styled
from tailkit.spatial._calendar import annual_values
from tailkit.spatial._extras import require
from tailkit.spatial._network import read_network
from tailkit.stats.arrays import FloatArray
from tailkit.stats.regional import linear_trend, mean_and_spread, whole_network_mean

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SERIES = ["mean", "spread"]
_DECADE = 10


class RegionalTrend(Drawable):
    """What `regional_trend` returns."""

    __slots__ = ()
    _KIND = "regional trend"

    @styled
    def _draw(self, *, ax: Axes | Sequence[Axes] | None = None) -> Any:
        """Draw a panel for each `series`. Returns the Axes, or an array of them for two."""
        from tailkit.plots.gauges import draw_trend

        return draw_trend(self, ax)


@warning_once
def regional_trend(
    annual: Any, *, span: int = 10, min_stations: int = 1, adjust: bool = False
) -> RegionalTrend:
    """The yearly mean and spread over the stations, with the trend of each.

    Parameters
    ----------
    annual : Series, DataFrame or DataArray
        One value a year, with a column for each station, such as one precipitation index.
    span : int
        The number of years in each local fit of the LOWESS curve.
    min_stations : int
        Leave out years in which fewer stations report.
    adjust : bool
        Estimate the mean as if every station had reported in every year, so that opening or
        closing a wet station is not taken for a trend. The spread is not adjusted.

    Returns
    -------
    xarray.Dataset
        Over `series` ("mean", and "spread", the standard deviation): `trend` per decade, its
        `stderr`, and the `pvalue` of the two-sided t-test, which takes years as independent.
        Over `year` too: `regional`, the fitted `line` and `lowess`. `n_stations` counts those
        that report. `.plot()` draws them.

    References
    ----------
    Costa, Durão, Soares and Pereira (2008), REVSTAT 6, section 4 and Figure 2.

    Examples
    --------
    >>> import tailkit
    >>> wind = tailkit.datasets.load("irish_wind_daily").resample("YE").max()
    >>> mean = tailkit.spatial.regional_trend(wind).sel(series="mean")
    >>> print(f"{mean.trend:.1f} knots a decade, p = {mean.pvalue:.2f}")
    -1.3 knots a decade, p = 0.11
    """
    span = arguments.whole_number("span", span, least=4)
    min_stations = arguments.whole_number("min_stations", min_stations)
    adjust = arguments.flag("adjust", adjust)
    network = read_network(annual, need_coordinates=False)
    years, values = annual_values(network)
    count = (~np.isnan(values)).sum(axis=0)
    if (usable := (count >= min_stations).sum()) < 3:
        raise TailError(
            f"A trend needs three years or more, but only {usable} have {min_stations} station(s) "
            "reporting. Give a longer record, or lower min_stations."
        )
    values = np.where(count >= min_stations, values, np.nan)
    t = years.astype(np.float64)
    regional, balanced = mean_and_spread(values), whole_network_mean(values)
    if balanced is None:
        apart = (
            "The stations fall into groups with no year in common, so a trend cannot be told from "
            "the difference between the groups. Analyse each group on its own."
        )
        if adjust:
            raise TailError(apart)
        warn(apart)
    elif adjust:
        regional[0] = balanced
    else:
        _warn_of_a_changing_network(t, regional[0], balanced)
    slope, error, pvalue, line = map(
        np.array, zip(*(linear_trend(t, y) for y in regional), strict=True)
    )
    quantity = network.quantity
    rate = {"units": f"{network.units} per decade".strip()}
    curves = ("series", "year")
    return RegionalTrend(
        {
            "trend": ("series", _DECADE * slope, rate),
            "stderr": ("series", _DECADE * error, rate),
            "pvalue": ("series", pvalue),
            "regional": (curves, regional, quantity),
            "line": (curves, line, quantity),
            "lowess": (curves, [_lowess(t, y, span) for y in regional], quantity),
            "n_stations": ("year", count),
        },
        {"series": _SERIES, "year": years},
        {"span": span, "adjust": int(adjust), **network.findings},
    )


def _lowess(t: FloatArray, y: FloatArray, span: int) -> FloatArray:
    lowess = require("statsmodels.nonparametric.smoothers_lowess").lowess
    curve, seen = np.full(y.shape, np.nan), ~np.isnan(y)
    if seen.sum() >= 3:
        # Without robustness steps, which would discount the extreme years under study.
        share = min(1.0, span / seen.sum())
        curve[seen] = lowess(y[seen], t[seen], frac=share, it=0, return_sorted=False)
    return curve


def _warn_of_a_changing_network(t: FloatArray, plain: FloatArray, balanced: FloatArray) -> None:
    slope, (adjusted, error, _, _) = linear_trend(t, plain)[0], linear_trend(t, balanced)
    rounding = 1e-10 * np.nanmax(np.abs(plain))
    if abs(slope - adjusted) > max(error, rounding):
        warn(
            f"The stations that report change over the years, which moves the trend of the mean: "
            f"it is {_DECADE * slope:.3g} a decade, but {_DECADE * adjusted:.3g} once each "
            "station's own level is allowed for. Use adjust=True, or keep the complete records."
        )
