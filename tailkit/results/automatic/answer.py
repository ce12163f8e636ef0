"""What `estimate` returns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from tailkit.inputs import arguments
from tailkit.inputs.arguments import OneOrMany
from tailkit.results.automatic import display, questions
from tailkit.results.automatic.judgement import verdict
from tailkit.results.automatic.questions import AnswerState
from tailkit.results.coordinates import coordinates
from tailkit.results.estimate import Estimate
from tailkit.results.styled import styled
from tailkit.results.tabled import tabled

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Answer:
    """The automatic estimate of one sample or of many.

    Every estimate in it is a DataArray with `.ci(level)`, and all are read from one fitted tail.

    Attributes
    ----------
    gamma : xarray.DataArray
        The extreme value index, with `.ci(level)`.
    quantile : xarray.DataArray or None
        The level exceeded with probability p, with `.ci(level)`. None if no p was given.
    k : xarray.DataArray
        How deep into the sample the answer effectively reaches; 0 for a member that failed.
    """

    def __init__(self, state: AnswerState) -> None:
        self._state = state
        self.gamma = questions.gamma(state)
        self.quantile = None if state.p is None else questions.quantile(state, state.p)
        others = dict(state.provenance)
        k, attrs = others.pop("k"), {**state.attrs}
        del attrs["method"], attrs["interval"]
        self.k = tabled(
            xr.DataArray(k, coordinates(state.members, {}, others), name="k", attrs=attrs)
        )

    @property
    def notes(self) -> Any:
        """What to know before using the answer.

        For one sample, a list of sentences. For many, a DataArray that holds such a list for each
        member, as in `answer.notes.sel(column="a").item()`.
        """
        return self.gamma.notes

    @property
    def caution(self) -> Any:
        """A few words on why the answer is probably wrong, or "": for many samples, of each."""
        return self.gamma.caution

    def return_level(
        self, period: OneOrMany, *, obs_per_year: float | None = None, years: float | None = None
    ) -> Estimate:
        """The level exceeded once in a period on average. A cluster of exceedances counts once.

        Parameters
        ----------
        period : float or list
            In years.
        obs_per_year, years : float, optional
            For data without a time index: how many values a year holds, or how many years the
            sample spans.

        Returns
        -------
        xarray.DataArray
            In the data's units, with `.ci()`. Its coordinate `extremal_index` is the number of
            clusters for each exceedance.

        Examples
        --------
        >>> import tailkit
        >>> rain = tailkit.datasets.load("coles_rain")["rain_mm"]
        >>> print(f"{rain.tail.estimate().return_level(100):.0f}")
        92
        """
        return questions.return_level(self._state, period, obs_per_year, years)

    def probability(self, x: OneOrMany) -> Estimate:
        """The probability that one value exceeds x, or under `lower()` falls below it.

        Parameters
        ----------
        x : float or list
            A Series or DataArray labelled by member, such as `frame.max()`, gives each its own.

        Returns
        -------
        xarray.DataArray
            With `.ci()`.

        Examples
        --------
        >>> import tailkit
        >>> answer = tailkit.datasets.load("danish_fire")["loss_mdkk"].tail.estimate(0.001)
        >>> print(f"{answer.probability(float(answer.quantile)):.4f}")
        0.0010
        """
        return questions.probability(self._state, x)

    def shortfall(self, p: OneOrMany) -> Estimate:
        """The mean of the values beyond the level that is exceeded with probability p.

        Parameters
        ----------
        p : float or list
            In (0, 0.5].

        Returns
        -------
        xarray.DataArray
            In the data's units, with `.ci()`. It is infinite if γ ≥ 1, and so is a bound if γ's is.

        Examples
        --------
        >>> import tailkit
        >>> returns = tailkit.datasets.load("bmw_returns")["log_return"]
        >>> print(f"{returns.tail.lower().estimate().shortfall(0.025):.3f}")
        -0.044
        """
        return questions.shortfall(self._state, p)

    def sel(self, **labels: Any) -> Answer:
        """The answer for some members, or for some of its p.

        Parameters
        ----------
        **labels
            As for xarray's `sel`.

        Returns
        -------
        Answer

        Examples
        --------
        >>> import tailkit
        >>> answers = tailkit.datasets.load("irish_wind_daily").tail.estimate()
        >>> print(f"{answers.sel(column='dub_knots').return_level(100):.0f}")
        32
        """
        return Answer(questions.selected(self._state, labels))

    def to_dataframe(self, level: float = 0.95) -> pd.DataFrame:
        """γ and the levels side by side, with their intervals.

        Parameters
        ----------
        level : float
            The confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each member and p: `gamma`, `gamma_lower`, `gamma_upper`, the same for
            `quantile` if p was given, `k`, `n`, `status` and `caution`.

        Examples
        --------
        >>> import tailkit
        >>> tailkit.datasets.load("irish_wind_daily").tail.estimate(1e-4).to_dataframe().shape
        (12, 10)
        """
        return display.table(self, level)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """γ and the levels in a tidy table.

        Parameters
        ----------
        level : float
            The confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each estimate: `estimate`, `lower`, `upper`, `status` and `caution`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.estimate([0.01, 0.001]).summary().shape
        (3, 5)
        """
        return display.tidy(self, level)

    @styled
    def plot(self, *, ax: Axes | None = None, level: float = 0.95) -> Any:
        """Draw the fitted tail and its band over the data.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            For a single sample.
        level : float
            The confidence level of the band.

        Returns
        -------
        matplotlib.axes.Axes
            For a batch, an array of them: one for each of the first six members with an answer.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.estimate(0.001).plot().has_data()
        True
        """
        return display.plot(self, ax, arguments.confidence_level(level))

    def _verdict(self) -> str:
        return verdict(self._state.averaged.findings.light[0], float(self.gamma))

    def __repr__(self) -> str:
        return display.summary(self, picture=False).text()

    def _repr_html_(self) -> str:
        return display.summary(self, picture=True).html()
