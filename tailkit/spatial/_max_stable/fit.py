"""The max-stable process fitted to a network at one k, and how well it fits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtr

from tailkit._errors import warning_once
from tailkit._format import figure
from tailkit._options import check_size
from tailkit._random import Seed
from tailkit.inputs import arguments
from tailkit.inputs.arguments import OneOrMany
from tailkit.results import describe
from tailkit.results.estimate import Estimate
from tailkit.results.styled import styled
from tailkit.results.summary import Summary
from tailkit.spatial._max_stable.areal import ArealQuantile, areal_quantile
from tailkit.spatial._max_stable.dependence import Pairs, pooled_beta, read_pairs
from tailkit.spatial._max_stable.process import MaxStable
from tailkit.spatial._network import listed
from tailkit.stats.fits.bootstrap import percentile_bounds
from tailkit.stats.max_stable import dependence

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESAMPLES = 999
_FURTHER_OUT = 4


class MaxStableFit:
    """The result of `fit_max_stable`.

    Attributes
    ----------
    beta : Estimate
        With `.ci()`.
    process : MaxStable
    coefficients : xarray.Dataset
        Each pair's `empirical` extremal coefficient with its 95% bounds `lower` and `upper`, and
        the `fitted` one, beside its `distance`.
    pvalue : float
        Small if the coefficients stray from the fitted curve by more than chance. NaN for one
        pair, and where beta has no interval.
    """

    def __init__(self, pairs: Pairs, k: int) -> None:
        axis = pairs.checked_k(k)
        check_size(
            len(pairs.h) * (_RESAMPLES + pairs.blocks),
            f"Resampling {len(pairs.h):,} pairs",
            "Use fewer stations, or max_stable_beta for β alone",
        )
        found = list(pairs.coefficients(axis.k[0]))
        self.beta: Estimate = pooled_beta(pairs, axis, iter(found))
        self.process = MaxStable(self.beta.item())
        self._network, self._k = pairs.network, k

        each = dependence.joined(found)
        theta, size = each.theta, each.k
        used, weights = size > 0, size / size.sum()
        changes = dependence.resampled_changes(each.influence, _RESAMPLES, np.random.default_rng(0))
        self.pvalue = np.nan
        if each.enough.any():
            self.pvalue = dependence.misfit_pvalue(
                self.process.beta, theta[used], pairs.h[used], weights[used], changes[:, used]
            )
        lower, upper = np.where(each.enough, percentile_bounds(theta + changes, 0.95), np.nan)
        columns = {"empirical": np.where(used, theta, np.nan), "lower": lower, "upper": upper}
        columns["fitted"] = self.process.extremal_coefficient(pairs.h)
        self._drift = _drift(pairs, k, self.process.beta, each)
        station = self._network.station.to_numpy()
        self.coefficients = xr.Dataset(
            {name: ("pair", column) for name, column in columns.items()},
            coords={
                "pair": pairs.names(),
                "first": ("pair", station[pairs.first]),
                "second": ("pair", station[pairs.second]),
                "distance": ("pair", pairs.h, {"units": self._network.located.unit}),
                "k": k,
            },
        )

    @warning_once
    def areal_quantile(
        self,
        p: OneOrMany,
        *,
        weights: Any = None,
        sites: Any = None,
        margins: Any = None,
        replicates: int = 50_000,
        rng: Seed = None,
    ) -> ArealQuantile:
        """The level that the weighted total over the area exceeds with probability p at one time.

        Parameters
        ----------
        p : float or list of float
            Per row of the data: for daily values, 1/36525 is one day in a century.
        weights : float, sequence or Series, optional
            One for each station, or for each of `sites`: the area that it stands for, or its
            share of the area for a mean. By default 1, which gives the plain sum.
        sites : DataFrame, optional
            Points that cover the area, in the stations' coordinates, to sum over in place of the
            stations. Each takes the margin of its nearest station.
        margins : Fit, optional
            `data.tail.fit_gpd(...)` of the same data. By default it is fitted at this fit's k,
            scaled to each record's length. Below its threshold a station is as observed.
        replicates : int
            Rare totals are drawn more often and weighted down, so a small p needs few more.
        rng : int or numpy.random.Generator, optional
            Without it, every call gives the same answer.

        Returns
        -------
        xarray.DataArray
            Over `dependence`: "independent", "max-stable", "full", and "observed", the empirical
            quantile where the record reaches. It has `.mc_error` and `.plot()`.
        """
        return areal_quantile(
            self._network,
            self.process.beta,
            self._k,
            self._misfit() + self._drift,
            p=p,
            weights=weights,
            sites=sites,
            margins=margins,
            replicates=replicates,
            rng=rng,
        )

    @styled
    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Each pair's extremal coefficient against its distance, with the fitted curve."""
        from tailkit.plots import max_stable, style

        title = f"k = {self._k} · β = {figure(self.process.beta, 3)}"
        if not np.isnan(self.pvalue):
            verdict = "the model does not fit" if self._misfit() else "no sign of misfit"
            title += f" · {verdict} (p = {self.pvalue:.3f})"
        interval = self.beta.ci()
        betas = [interval[name].item() for name in ("estimate", "lower", "upper")]
        return max_stable.draw_coefficients(style.new_axes(ax), self.coefficients, betas, title)

    @property
    def notes(self) -> list[str]:
        """What to know before using the fit, in sentences."""
        return [*self.beta.notes, *self._misfit(), *self._drift]

    @property
    def caution(self) -> str:
        """A few words on why the fit is probably wrong, or "" if nothing was warned of."""
        return str(self.beta.caution)

    def _misfit(self) -> list[str]:
        if not self.pvalue < 0.05:
            return []
        gap = self.coefficients["empirical"] - self.coefficients["fitted"]
        worst = gap.isel(pair=int(np.nanargmax(np.abs(gap.to_numpy()))))
        name = listed([worst["pair"].item()])
        return [
            f"The model does not fit every pair (p = {self.pvalue:.3f}): extremal coefficients "
            f"miss its curve by {np.sqrt((gap**2).mean().item()):.2f} (root mean square), and by "
            f"{worst.item():+.2f} for {name}. β describes the average pair."
        ]

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """β as a tidy table, with `estimate`, `lower` and `upper`."""
        return self.beta.summary(level)

    def _summary(self) -> Summary:
        summary = self.beta._summary(picture=False)
        summary.title = f"max-stable process, {summary.title}"
        summary.facts = describe.facts(self.beta) | {
            "pairs": f"{self.beta['n_pairs'].item()}, at distances of "
            f"{describe.extent(self.coefficients['distance'])} {self._network.located.unit}".strip()
        }
        summary.notes += self._misfit() + self._drift
        return summary

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        from tailkit.plots.inline import image_tag

        summary = self._summary()
        summary.image = image_tag(lambda ax: self.plot(ax=ax), "Extremal coefficients by distance")
        return summary.html()


def _drift(pairs: Pairs, k: int, beta: float, at_k: dependence.Coefficients) -> list[str]:
    """A note if the dependence differs further out in the tail, which the model rules out."""
    fewer = max(1, k // _FURTHER_OUT)
    found = dependence.joined(pairs.coefficients(np.array([fewer])))
    size = found.k * (at_k.k > 0)
    if not (found.enough & (size > 0)).any():
        return []
    weights = size / size.sum()
    change = weights @ (found.theta - at_k.theta)
    error = np.linalg.norm(weights @ (found.influence - at_k.influence))
    if not error > 1e-9 or 2 * stdtr(pairs.blocks - 1, -abs(change) / error) >= 0.01:
        return []
    outer = dependence.matching_beta(np.array([weights @ found.theta]), pairs.h, weights[None])
    trend, effect = ("weakens", "overstate") if change > 0 else ("strengthens", "understate")
    return [
        f"Dependence {trend} further out: β is {figure(outer.item(), 3)} at k = {fewer}, against "
        f"{figure(beta, 3)} at k = {k}. The model holds it fixed, so it is likely to {effect} how "
        "often rarer extremes coincide."
    ]


@warning_once
def fit_max_stable(
    data: Any,
    stations: Any = None,
    *,
    k: int,
    correction: str | None = "finite",
    block: int | None = None,
) -> MaxStableFit:
    """Fit de Haan and Zhou's process to the k largest values of each station.

    Parameters
    ----------
    data, stations, block
        As in `max_stable_beta`.
    k : int
        Choose it where the path of `max_stable_beta` is level.
    correction : {"finite", None}
        As there, but on by default: the fitted process then has as many joint extremes at this k
        as the data have. None is the paper's estimator.

    Returns
    -------
    MaxStableFit
        With `.beta`, `.process`, `.coefficients`, `.pvalue`, `.plot()` and `.areal_quantile(p)`.

    Examples
    --------
    >>> import tailkit
    >>> wind = tailkit.datasets.load("irish_wind_daily")
    >>> stations = tailkit.datasets.load("irish_wind_stations")
    >>> fit = tailkit.spatial.fit_max_stable(wind, stations, k=200)
    >>> mean = fit.areal_quantile(0.001, weights=1 / 12, replicates=10_000)
    >>> print(f"{fit.beta:.3f} {mean.sel(dependence='max-stable'):.0f}")
    0.011 27
    """
    k = arguments.whole_number("k", k)
    return MaxStableFit(read_pairs(data, stations, block, correction), k)
