"""The max-stable process fitted to a network at one k, and how well it fits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from tailkit._format import figure
from tailkit._random import Seed
from tailkit.inputs import arguments
from tailkit.inputs.arguments import OneOrMany
from tailkit.results import describe
from tailkit.results.estimate import Estimate
from tailkit.results.summary import Summary
from tailkit.spatial._areal import ArealQuantile, areal_quantile
from tailkit.spatial._dependence import LEAST_COUNT, Pairs, pooled_beta, read_pairs
from tailkit.spatial._max_stable import MaxStable
from tailkit.stats.fits.bootstrap import percentile_bounds
from tailkit.stats.max_stable import dependence

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESAMPLES = 999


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
        pair, and if beta is 0 or infinite.
    """

    def __init__(self, pairs: Pairs, k: int) -> None:
        axis = pairs.checked_k(k)
        found = list(pairs.coefficients(axis.k[0]))
        self.beta: Estimate = pooled_beta(pairs, axis, iter(found))
        self.process = MaxStable(self.beta.item())
        self._network, self._k = pairs.network, k

        theta, joint, size, influence = map(
            np.concatenate, zip(*((c.theta, c.joint, c.k, c.influence) for c in found), strict=True)
        )
        used, weights = size > 0, size / size.sum()
        changes = dependence.resampled_changes(influence, _RESAMPLES, np.random.default_rng(0))
        self.pvalue = dependence.misfit_pvalue(
            self.process.beta, theta[used], pairs.h[used], weights[used], changes[:, used]
        )
        enough = np.minimum(joint, size - joint) >= LEAST_COUNT
        lower, upper = np.where(enough, percentile_bounds(theta + changes, 0.95), np.nan)
        columns = {"empirical": np.where(used, theta, np.nan), "lower": lower, "upper": upper}
        columns["fitted"] = self.process.extremal_coefficient(pairs.h)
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
            `data.tail.fit_gpd(...)` of the same data. By default it is fitted at this fit's k.
            Below its threshold a station's values are distributed as observed.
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
            self._misfit(),
            p=p,
            weights=weights,
            sites=sites,
            margins=margins,
            replicates=replicates,
            rng=rng,
        )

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

    def _misfit(self) -> list[str]:
        if not self.pvalue < 0.05:
            return []
        gap = self.coefficients["empirical"] - self.coefficients["fitted"]
        worst = gap.isel(pair=int(np.nanargmax(np.abs(gap.to_numpy()))))
        return [
            f"The model does not fit every pair (p = {self.pvalue:.3f}): extremal coefficients "
            f"miss its curve by {np.sqrt((gap**2).mean().item()):.2f} (root mean square), and by "
            f"{worst.item():+.2f} for {worst['pair'].item()}. β describes the average pair."
        ]

    def _summary(self) -> Summary:
        summary = self.beta._summary(picture=False)
        summary.title = f"max-stable process, {summary.title}"
        summary.facts = describe.facts(self.beta) | {
            "pairs": f"{self.beta['n_pairs'].item()}, at distances of "
            f"{describe.extent(self.coefficients['distance'])} {self._network.located.unit}".strip()
        }
        summary.notes += self._misfit()
        return summary

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        from tailkit.plots.inline import image_tag

        summary = self._summary()
        summary.image = image_tag(lambda ax: self.plot(ax=ax), "Extremal coefficients by distance")
        return summary.html()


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
    0.006 26
    """
    k = arguments.whole_number("k", k)
    return MaxStableFit(read_pairs(data, stations, block, correction), k)
