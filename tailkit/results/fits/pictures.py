"""`fit.plot`, and the numbers behind each of its pictures."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tailkit._errors import TailError, quietly
from tailkit.results import describe
from tailkit.results.fits import answers, power_law
from tailkit.results.fits.state import FitState
from tailkit.results.styled import styled
from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.curves import IDENTITY
from tailkit.stats.fits.residuals import Residuals
from tailkit.stats.status import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS_DRAWN = 200
_MOST_POINTS = 1000


class FitPlots:
    """Call it for all four checks, or use a method for one. A second fit can share its `ax`."""

    def __init__(self, state: FitState) -> None:
        self._state = state

    @styled
    def __call__(self) -> Figure:
        """Four checks of one fit: probabilities, quantiles, return levels and the density.

        A fit of whole numbers draws its survival function instead.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import tailkit
        >>> figure = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev().plot()
        >>> len(figure.axes)
        4
        """
        from tailkit.plots.figures import new_figure
        from tailkit.plots.style import literal

        self._check()
        if self._state.problem.family.whole_numbers:
            figure, pictures = new_figure((6.4, 4.2), 1, 1), [power_law.draw]
        else:
            figure, pictures = new_figure((10, 7.2), 2, 2), [_pp, _qq, return_levels, _density]
        with quietly(), np.errstate(all="ignore"):
            figure.suptitle(literal(describe.plot_title(answers.params(self._state)), 90))
            for ax, draw in zip(figure.axes, pictures, strict=True):
                draw(ax, self._state)
        return figure

    @styled
    def return_level(self, *, ax: Axes | None = None) -> Axes:
        """The return level against its period, with its 95% band and the observed values.

        With covariates, the 10- and 100-year levels along their rows.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import tailkit
        >>> rain = tailkit.datasets.load("coles_rain")["rain_mm"]
        >>> ax = rain.tail.fit_gev("YE").plot.return_level()
        >>> rain.tail.fit_gpd(30).plot.return_level(ax=ax).get_xlabel()
        'return period (years)'
        """
        return self._one(return_levels, ax)

    @styled
    def qq(self, *, ax: Axes | None = None) -> Axes:
        """The sorted values against the fit's quantiles; with covariates, as residuals.

        Each point of a sample from the fit falls in the band with probability 0.95.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev()
        >>> fit.plot.qq().get_title("left")
        'Quantile plot · 95% band'
        """
        return self._one(_qq, ax)

    @styled
    def pp(self, *, ax: Axes | None = None) -> Axes:
        """The fitted probabilities of the sorted values against their ranks, banded as in `qq`.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev()
        >>> fit.plot.pp().get_ylabel()
        'fitted probability'
        """
        return self._one(_pp, ax)

    @styled
    def density(self, *, ax: Axes | None = None) -> Axes:
        """The fitted density over a histogram of the values; with covariates, of the residuals.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev()
        >>> fit.plot.density().get_ylabel()
        'density'
        """
        return self._one(_density, ax)

    def _check(self) -> None:
        state = self._state
        if state.members.size > 1:
            example = state.members.dims[0]
            raise TailError(f"plot() draws one fit. Pick one, as in fit.sel({example}=...).plot().")
        if state.fitted.status[0]:
            raise TailError(f"There is no fit to draw: {Status(state.fitted.status[0]).text}.")

    def _one(self, draw: Callable[[Axes, FitState], None], ax: Axes | None) -> Axes:
        from tailkit.plots.style import new_axes

        self._check()
        if self._state.problem.family.whole_numbers:
            raise TailError("A fit of whole numbers has one picture. Call .plot() for it.")
        ax = new_axes(ax)
        with quietly(), np.errstate(all="ignore"):
            draw(ax, self._state)
        return ax

    def __repr__(self) -> str:
        return "<fit.plot: call it for four checks, or use density, pp, qq, return_level>"


def return_levels(ax: Axes, state: FitState) -> None:
    from tailkit.plots.fit_checks import draw_return_levels

    rate, in_time = state.rate, state.rate.per_period is not None
    if state.covariates.names:
        rows = state.covariates.at(None, state.members)
        few = pd.DataFrame(rows.table.reshape(rows.n_rows, -1), rows.index, list(rows.columns))
        at = few.loc[:, ~few.columns.duplicated()].iloc[:: -(-len(few) // _MOST_ROWS_DRAWN)]
        (
            answers.return_level(state, [10, 100], at)
            if in_time
            else answers.quantile(state, 0.001, at)
        ).plot(ax=ax, title="Return levels · 95% band")
        return
    events = rate.per_trial if rate.per_period is None else rate.per_period
    with np.errstate(all="ignore"):
        residuals = Residuals.of(state.solution, rate)
        periods = rate.period(residuals.expected_variates, events)
    levels = state.sign * (state.offset[0] + residuals.values)
    least = 1.05 if rate.of_maxima else periods[0] if in_time else max(periods[0], 2)
    grid = np.geomspace(least, max(20 * periods[-1], 100), 24)
    if rate.of_maxima:  # the curve is steep near a period of 1
        grid = 1 + np.geomspace(least - 1, grid[-1], len(grid))
    curve = (
        answers.return_level(state, list(grid))
        if in_time
        else answers.quantile(state, list(1 / grid))
    )
    unit = state.attrs.get("period_unit", "observations")
    draw_return_levels(ax, _name(state), grid, curve.ci(), (periods, levels), unit)


def _name(state: FitState) -> str:
    return str(state.attrs["estimator_label"])


def _thinned(state: FitState) -> Residuals:
    from tailkit.plots.style import thinned

    residuals = Residuals.of(state.solution, state.rate)
    count = len(residuals.values)
    return residuals.take(count - 1 - thinned(count, _MOST_POINTS)[::-1])


def _pp(ax: Axes, state: FitState) -> None:
    from tailkit.plots.fit_checks import draw_against_diagonal

    residuals = _thinned(state)
    points, band = (residuals.expected_shares, residuals.shares), residuals.share_band
    labels = "empirical probability", "fitted probability"
    draw_against_diagonal(ax, _name(state), points, band, labels, "Probability plot")


def _qq(ax: Axes, state: FitState) -> None:
    from tailkit.plots.fit_checks import draw_against_diagonal

    residuals = _thinned(state)
    scale, shares = _DrawnScale(state, residuals), residuals.share_band
    points = scale.at(residuals.expected_variates), scale.observed
    band = None if shares is None else scale.at(residuals.variate_at(shares))
    labels = f"fitted {scale.label}", f"observed {scale.label}"
    draw_against_diagonal(ax, _name(state), points, band, labels, "Quantile plot")


def _density(ax: Axes, state: FitState) -> None:
    from tailkit.plots.fit_checks import draw_density

    residuals = Residuals.of(state.solution, state.rate)
    scale, (first, last) = _DrawnScale(state, residuals), residuals.expected_variates[[0, -1]]
    grid = np.linspace(max(first - 0.7, state.rate.least_variate), last + 1, 300)
    curve = scale.at(grid), scale.density(grid)
    draw_density(ax, _name(state), (scale.observed, residuals.masses), curve, scale.label)


class _DrawnScale:
    """Levels in a unit that can be drawn; or, with covariates, the variates themselves."""

    def __init__(self, state: FitState, residuals: Residuals) -> None:
        from tailkit.plots import scales
        from tailkit.plots.path import with_units

        self._state, self._residuals, self._in_unit = state, residuals, scales.in_unit
        self.label, self.observed = "standardised residual", residuals.variates
        if state.covariates.names:
            return
        problem, levels = state.problem, state.sign * (state.offset[0] + residuals.values)
        unit = scales.typical_unit(levels)
        loc, scale, gamma = problem.layout.local(state.fitted.theta[0], problem.covariates[0][:1])
        self._drawn = *problem.family.link.in_unit(state.offset[0] + loc, scale, unit), gamma
        self.observed = scales.in_unit(levels, unit)
        self.label = scales.unit_label(with_units("level", answers.params(state)), unit)

    def at(self, y: FloatArray) -> FloatArray:
        if self._state.covariates.names:
            return y
        return self._in_unit(
            self._state.sign * self._state.problem.family.level(*self._drawn, y), 1
        )

    def density(self, y: FloatArray) -> FloatArray:
        if self._state.covariates.names:
            return self._residuals.density(y)
        # A far origin would cost the slope its digits, and moves it only through a link.
        loc, scale, gamma = self._drawn
        loc = 0 * loc if self._state.problem.family.link is IDENTITY else loc
        return self._in_unit(self._residuals.density(y, (loc, scale, gamma)), 1)
