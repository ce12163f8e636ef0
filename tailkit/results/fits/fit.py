"""A fitted distribution, and the questions it answers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError, warn
from tailkit._random import Seed
from tailkit.inputs.arguments import OneOrMany
from tailkit.results import frames
from tailkit.results.estimate import Estimate
from tailkit.results.fits import answers, climates, display, goodness, money, storage
from tailkit.results.fits.pictures import FitPlots
from tailkit.results.fits.state import FitState


class Fit:
    """The result of `fit_gev`, `fit_gpd` or any other `fit_` method.

    Every answer is a DataArray with `.ci()`, by profile likelihood or for moment fits by pivot. A
    list for any argument adds a dimension. A fit with covariates answers for each row that it was
    given, or for those in `covariates=`: a DataFrame, or a dict such as `{"year": 2050}`.

    Examples
    --------
    >>> import tailkit
    >>> fit = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev()
    >>> level = fit.return_level(100).ci()
    >>> print(f"{level.estimate:.2f}, {level.lower:.2f} to {level.upper:.2f}")
    4.69, 4.49 to 5.26
    """

    def __init__(self, state: FitState) -> None:
        if not isinstance(state, FitState):
            raise TailError("A Fit comes from a method such as data.tail.fit_gev(). Call that.")
        self._state = state

    @property
    def params(self) -> Estimate:
        """loc, scale and gamma (positive is heavy) at covariates of 0, then any slopes."""
        return answers.params(self._state)

    @property
    def gamma(self) -> Estimate:
        """The shape, with `.ci()`. Positive is heavy."""
        return self.params.sel(param="gamma")

    @property
    def loglik(self) -> xr.DataArray:
        """The log-likelihood at the estimate, whatever the method, and with no penalty."""
        return self._state.per_member("loglik", self._state.fitted.loglik)

    @property
    def aic(self) -> xr.DataArray:
        """Akaike's criterion. Among likelihood fits to the same values, lower is better."""
        return answers.aic(self._state)

    @property
    def status(self) -> xr.DataArray:
        """Either "ok", or why a member has no fit."""
        return self.loglik["status"]

    @property
    def notes(self) -> Any:
        """What to know before using the fit: a list of sentences, or for many fits one for each."""
        return self._state.review.notes(lambda: self.loglik)

    @property
    def caution(self) -> Any:
        """A few words on why the fit is probably wrong, or "": for many fits, of each."""
        return self._state.review.caution(lambda: self.loglik)

    def return_level(
        self, period: OneOrMany, *, covariates: Any = None, over: Any = None
    ) -> Estimate:
        """The level for a return period.

        For a GEV the annual maximum exceeds it with probability 1/period. Otherwise it is exceeded
        once in a period on average.

        Parameters
        ----------
        period : float or list
            In years if the fit knows the time, otherwise in blocks.
        covariates : DataFrame or dict, optional
            Where to answer. By default, at each row that the fit was given.
        over : DataFrame or dict, optional
            In its place, rows that share the time equally. The days of one year give the all-year
            level of a seasonal model.

        Returns
        -------
        xarray.DataArray
            In the data's units, with `.ci()`. NaN for a level short of the threshold.

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev()
        >>> fit.return_level([10, 100]).to_numpy().round(2)
        array([4.3 , 4.69])
        """
        return answers.return_level(self._state, period, covariates, over)

    def quantile(self, p: OneOrMany, *, covariates: Any = None) -> Estimate:
        """The level exceeded with probability p.

        Parameters
        ----------
        p : float or list
            Per block for a fit to maxima, per year for a point process, otherwise per observation.
        covariates : DataFrame or dict, optional
            As in `return_level`.

        Returns
        -------
        xarray.DataArray
            In the data's units, with `.ci()`.

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("danish_fire")["loss_mdkk"].tail.fit_gpd(10)
        >>> print(f"{fit.quantile(0.001):.1f}")
        94.3
        """
        return answers.quantile(self._state, p, covariates)

    def design_level(
        self,
        risk: OneOrMany,
        life: OneOrMany | None = None,
        *,
        covariates: Any = None,
        over: Any = None,
    ) -> Estimate:
        """The level exceeded at least once during a life, with a given probability.

        Parameters
        ----------
        risk : float or list
            That probability.
        life : float or list, optional
            In the unit of a return period.
        covariates : DataFrame or dict, optional
            As in `return_level`. They stay as they are throughout the life.
        over : DataFrame or dict, optional
            In place of both, the covariates of each year of the life. Rows dated by day or month
            stand for that long. If `life` is given too, the rows share it equally.

        Returns
        -------
        xarray.DataArray
            In the data's units, with `.ci()`.

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev()
        >>> print(f"{fit.design_level(0.1, 50):.2f}")
        4.92
        """
        return answers.design_level(self._state, risk, life, covariates, over)

    def return_period(self, x: OneOrMany, *, covariates: Any = None, over: Any = None) -> Estimate:
        """The inverse of `return_level`.

        Parameters
        ----------
        x : float or list
            A Series or DataArray labelled by member, such as `frame.max()`, gives each its own.
        covariates, over : DataFrame or dict, optional
            As in `return_level`.

        Returns
        -------
        xarray.DataArray
            With `.ci()`. Infinite beyond the endpoint of a bounded tail.

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev()
        >>> print(f"{fit.return_period(4.5):.0f}")
        32
        """
        return answers.return_period(self._state, x, covariates, over)

    def risk(
        self,
        x: OneOrMany,
        life: OneOrMany | None = None,
        *,
        covariates: Any = None,
        over: Any = None,
    ) -> Estimate:
        """The probability that x is exceeded at least once during a life.

        Parameters
        ----------
        x : float or list
            As in `return_period`.
        life, covariates, over
            As in `design_level`.

        Returns
        -------
        xarray.DataArray
            With `.ci()`.

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev()
        >>> print(f"{fit.risk(4.5, 10):.2f}")
        0.28
        """
        return answers.risk(self._state, x, life, covariates, over)

    def probability_ratio(self, x: OneOrMany, *, covariates: Any, baseline: Any) -> Estimate:
        """How many times likelier an event is in one climate than in a baseline.

        Parameters
        ----------
        x : float or list
            The size of the event, as in `return_period`.
        covariates : dict or DataFrame
            Its climate, such as `{"warming": 1.3}`. Several rows add a dimension.
        baseline : dict
            The climate to compare with.

        Returns
        -------
        xarray.DataArray
            With `.ci()`, and a `.plot()` of the return levels in both climates. The ratio or its
            upper bound is infinite if the event may lie beyond the baseline's endpoint.

        Examples
        --------
        >>> import pandas as pd, tailkit
        >>> sea = tailkit.datasets.load("venice")["r1_cm"]
        >>> fit = sea.tail.fit_gev(covariates=pd.DataFrame({"t": range(51)}, sea.index), loc="t")
        >>> print(f"{fit.probability_ratio(166, covariates={'t': 50}, baseline={'t': 0}):.1f}")
        8.4
        """
        return climates.probability_ratio(self._state, x, covariates, baseline)

    def intensity_change(
        self, x: OneOrMany, *, covariates: Any, baseline: Any, percent: bool = False
    ) -> Estimate:
        """An event less the level that is as rare in a baseline as it is in its own climate.

        Parameters
        ----------
        x, covariates, baseline
            As in `probability_ratio`.
        percent : bool
            As a percentage of that level, which is usual for rain.

        Returns
        -------
        xarray.DataArray
            With `.ci()` and `.plot()`, as for `probability_ratio`.

        Examples
        --------
        >>> import pandas as pd, tailkit
        >>> sea = tailkit.datasets.load("venice")["r1_cm"]
        >>> fit = sea.tail.fit_gev(covariates=pd.DataFrame({"t": range(51)}, sea.index), loc="t")
        >>> print(f"{fit.intensity_change(166, covariates={'t': 50}, baseline={'t': 0}):.1f}")
        28.2
        """
        return climates.intensity_change(self._state, x, covariates, baseline, percent)

    def probability(self, x: OneOrMany, *, covariates: Any = None) -> Estimate:
        """The probability of exceeding x: the inverse of `quantile`.

        Parameters
        ----------
        x, covariates
            As in `return_period`.

        Returns
        -------
        xarray.DataArray
            Per block, year or observation, as p is in `quantile`. With `.ci()`.

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("danish_fire")["loss_mdkk"].tail.fit_gpd(10)
        >>> print(f"{fit.probability(100):.5f}")
        0.00089
        """
        return money.probability(self._state, x, covariates)

    def shortfall(self, p: OneOrMany, *, covariates: Any = None) -> Estimate:
        """The mean of the values, or for a fit to maxima of the maxima, beyond `quantile(p)`.

        For a point process it is that of the annual maxima.

        Parameters
        ----------
        p, covariates
            As in `quantile`.

        Returns
        -------
        xarray.DataArray
            In the data's units and sign, with `.ci()`. Infinite where gamma >= 1.

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("danish_fire")["loss_mdkk"].tail.fit_gpd(10)
        >>> print(f"{fit.shortfall(0.01):.1f}")
        58.2
        """
        return money.shortfall(self._state, p, covariates)

    def layer(
        self, retention: OneOrMany, limit: OneOrMany = math.inf, *, covariates: Any = None
    ) -> Estimate:
        """The expected payment of a layer, per observation, or for a fit to maxima per block.

        For a point process it is the total over the events of a year.

        Parameters
        ----------
        retention : float or list
            Where the layer starts. It must lie in the fitted tail.
        limit : float or list
            The most that one value pays: "30 xs 20" is `layer(20, 30)`. For both, a Series labelled
            by member gives each its own.
        covariates : DataFrame or dict, optional
            As in `return_level`.

        Returns
        -------
        xarray.DataArray
            In the data's units, never negative, with `.ci()`. Without a limit it is infinite
            where gamma >= 1.

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("danish_fire")["loss_mdkk"].tail.fit_gpd(k=109)
        >>> print(f"{fit.layer(20, 30):.4f}")
        0.2288
        """
        return money.layer(self._state, retention, limit, covariates)

    def lr_test(self, other: Fit) -> xr.Dataset:
        """The likelihood-ratio test between two nested fits to the same values.

        Parameters
        ----------
        other : Fit
            One that this fit contains, or is part of.

        Returns
        -------
        xarray.Dataset
            `statistic`, `df` and `pvalue`. A small p-value favours the larger model.

        Examples
        --------
        >>> import tailkit
        >>> sea = tailkit.datasets.load("portpirie")["sea_level_m"]
        >>> print(f"{sea.tail.fit_gev().lr_test(sea.tail.fit_gev(gamma=0)).pvalue:.2f}")
        0.62
        """
        if not isinstance(other, Fit):
            raise TailError(f"lr_test compares two fits, and got a {type(other).__name__}.")
        return answers.lr_test(self._state, other._state)

    def goodness_of_fit(self, *, resamples: int = 1000, rng: Seed = None) -> xr.Dataset:
        """The Anderson-Darling test of whether the fitted values follow the fitted law.

        The p-value comes from refits to samples drawn from this fit, so it allows for the
        estimation. It does not allow for a threshold or a law that was chosen because it fits.
        Of the r largest in each block, only the first is tested. Censored values are first drawn
        from the fit, beyond their limits. For `fit_power_law` the test is Kolmogorov-Smirnov, and
        chooses xmin anew unless it was given.

        Parameters
        ----------
        resamples : int
            How many samples are drawn and refitted.
        rng : int or numpy.random.Generator, optional
            Their source. Without it, every call gives the same p-value.

        Returns
        -------
        xarray.Dataset
            `statistic` and `pvalue`. A small p-value speaks against the law. It is NaN if over a
            quarter of the refits fail.

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("potomac_peaks")["peak_cfs"].tail.fit_gev()
        >>> print(f"{fit.goodness_of_fit().statistic:.3f}")
        0.442
        """
        return goodness.tested(self._state, resamples, rng)

    def to_scipy(self, *, covariates: Any = None) -> Any:
        """The distribution of a block's maximum, or of a value beyond the threshold.

        For `fit_largest` it is that of the whole sample's maximum. Under `lower()` it describes
        the negated data, and a warning says so.

        Parameters
        ----------
        covariates : DataFrame or dict, optional
            As in `return_level`.

        Returns
        -------
        frozen scipy.stats distribution
            `genextreme`, whose c is -gamma, or `genpareto`, whose c is gamma. For "glo" it is
            `kappa4` and for "pe3" `pearson3`; "gno" and "lp3" get classes of their own.

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev()
        >>> print(f"{fit.to_scipy().isf(0.01):.2f}")
        4.69
        """
        from tailkit.stats.fits.scipy_law import frozen

        state, at = self._state, self._state.covariates.at(covariates, self._state.members)
        loc, scale, gamma = state.problem.layout.local(state.fitted.theta[:, None], at.table)
        shape = state.members.shape + (() if at.index is None else (len(at.index),))
        parameters = np.broadcast_arrays(loc + state.offset[:, None], scale, gamma)
        if state.sign < 0:
            warn("Under lower(), to_scipy() is the distribution of the negated data: use .sf(-x).")
        return frozen(
            state.problem.family, *(each.reshape(shape).copy()[()] for each in parameters)
        )

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The parameters with their intervals.

        Parameters
        ----------
        level : float
            The confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each member and parameter: `estimate`, `lower`, `upper`, `caution` and more.

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev()
        >>> fit.summary().loc["gamma", ["lower", "upper"]].astype(float).round(2).tolist()
        [-0.22, 0.17]
        """
        return self.params.summary(level)

    def to_dataframe(self) -> pd.DataFrame:
        """The fits side by side.

        Returns
        -------
        pandas.DataFrame
            A row for each member: its parameters, `loglik`, what it rests on, and `caution`.

        Examples
        --------
        >>> import tailkit
        >>> fits = tailkit.datasets.load("irish_wind_daily").tail.fit_gev("YE")
        >>> fits.to_dataframe()[["loc", "scale", "gamma"]].shape
        (12, 3)
        """
        params, loglik = self.params._plain().compute(), self.loglik
        columns = {name: params.sel(param=name).variable for name in params["param"].to_numpy()}
        table = frames.tidy(loglik, columns | {"loglik": loglik.variable}, self.caution)
        return table.drop(columns=list(frames.BOUNDED))

    def to_dataset(self) -> xr.Dataset:
        """The whole fit as plain data, for `.to_netcdf(path)` or `.to_zarr(path)`.

        Returns
        -------
        xarray.Dataset
            `Fit.from_dataset` makes the fit again, in this release or any later one.

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev()
        >>> fit.to_dataset().attrs["tailkit_format"]
        1
        """
        return storage.to_dataset(self._state)

    @staticmethod
    def from_dataset(ds: xr.Dataset) -> Fit:
        """Open a saved fit.

        Parameters
        ----------
        ds : xarray.Dataset
            From `to_dataset`, or a selection of its members.

        Returns
        -------
        Fit

        Examples
        --------
        >>> import tailkit
        >>> saved = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev().to_dataset()
        >>> print(f"{tailkit.Fit.from_dataset(saved).return_level(100).ci().upper:.2f}")
        5.26
        """
        return Fit(storage.from_dataset(ds))

    def sel(self, **labels: Any) -> Fit:
        """The fits of some members.

        Parameters
        ----------
        **labels
            As for xarray's `sel`.

        Returns
        -------
        Fit

        Examples
        --------
        >>> import tailkit
        >>> fits = tailkit.datasets.load("irish_wind_daily").tail.fit_gev("YE")
        >>> print(f"{fits.sel(column='dub_knots').return_level(100):.1f}")
        31.0
        """
        chosen = self._state.members.positions(labels)
        if not chosen.size:
            raise TailError("The selection holds no member. `.status` lists their labels.")
        return Fit(self._state.part(chosen))

    @property
    def plot(self) -> FitPlots:
        """`plot()` draws four checks; `plot.return_level()`, `.qq()`, `.pp()`, `.density()` one."""
        return FitPlots(self._state)

    def __repr__(self) -> str:
        return display.summary(self._state, picture=False).text()

    def _repr_html_(self) -> str:
        return display.summary(self._state, picture=True).html()
