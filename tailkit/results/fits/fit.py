"""A fitted GEV or GPD, and the questions it answers."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from pandas.errors import InvalidIndexError

from tailkit._errors import TailError, warn
from tailkit._options import check_size
from tailkit.inputs import arguments
from tailkit.inputs.arguments import OneOrMany
from tailkit.inputs.k_axis import for_each_member
from tailkit.inputs.numbers import to_floats
from tailkit.results.coordinates import coordinates
from tailkit.results.estimate import Estimate
from tailkit.results.fits import display
from tailkit.results.fits.answers import Grid, as_level, as_parameter, as_period_or_risk
from tailkit.results.fits.comparison import likelihood_ratio
from tailkit.results.fits.state import FitState
from tailkit.results.labelled import saveable
from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.questions import Level, Parameter, Variate, local_parameters
from tailkit.stats.growth import growth

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NOT_IN_TAIL = "NaN marks a level that is not beyond the threshold, where the fit says nothing."


class Fit:
    """The result of `fit_gev`, `fit_gpd` or `fit_largest`.

    Every answer is a DataArray with `.ci(level, method="delta" | "profile" | "bootstrap")`, and a
    list for any argument adds a dimension. A fit with covariates answers for each row that it was
    given, or for those in `covariates=`: a DataFrame, or a dict such as `{"year": 2050}`.

    Examples
    --------
    >>> import tailkit
    >>> fit = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev()
    >>> level = fit.return_level(100).ci(method="profile")
    >>> print(f"{level.estimate:.2f}, {level.lower:.2f} to {level.upper:.2f}")
    4.69, 4.49 to 5.26
    """

    def __init__(self, state: FitState) -> None:
        self._state = state

    @property
    def params(self) -> Estimate:
        """loc, scale and gamma (positive is heavy) at covariates of 0, then any slopes."""
        state = self._state
        covariates = state.covariates
        nowhere = replace(covariates, table=np.zeros((1, len(covariates.names))), index=None)
        grid = Grid(state, {"param": ["loc", "scale", "gamma", *covariates.names]}, nowhere)
        question = grid.question(
            Parameter, grid.positions(1).astype(float), np.zeros_like(state.offset)
        )
        finish = partial(as_parameter, state, question)
        return grid.labelled("params", question, finish, long_name="parameters")

    @property
    def loglik(self) -> xr.DataArray:
        """The log-likelihood at the estimate, whatever the method, and with no penalty."""
        return self._per_member("loglik", self._state.fitted.loglik)

    @property
    def aic(self) -> xr.DataArray:
        """Akaike's criterion. Among likelihood fits to the same values, lower is better."""
        return self._per_member(
            "aic", 2 * (self._state.free_parameters - self._state.fitted.loglik)
        )

    @property
    def status(self) -> xr.DataArray:
        """Either "ok", or why a member has no fit."""
        return self.loglik["status"]

    def return_level(self, period: OneOrMany, *, covariates: Any = None) -> Estimate:
        """The level for a return period, in years if the fit knows the time, otherwise in blocks.

        For a GEV the annual maximum exceeds it with probability 1/period. Otherwise it is exceeded
        once in a period on average.
        """
        frequency = self._state.frequency
        grid = self._grid(covariates, period=self._spans("period", period, 1 * frequency.of_maxima))
        with np.errstate(all="ignore"):
            y = frequency.variate(1 / grid["period"], self._per_period(grid))
        return self._level("return_level", grid, y, frequency.period_sd)

    def quantile(self, p: OneOrMany, *, covariates: Any = None) -> Estimate:
        """The level exceeded with probability p: per block for a GEV, else per observation."""
        frequency = self._state.frequency
        grid = self._grid(
            covariates, p=arguments.one_or_many("p", p, arguments.exceedance_probability)
        )
        with np.errstate(all="ignore"):
            y = frequency.variate(grid["p"], frequency.per_trial[grid.positions(0)])
        return self._level("quantile", grid, y, frequency.trial_sd)

    def design_level(self, risk: OneOrMany, life: OneOrMany, *, covariates: Any = None) -> Estimate:
        """The level exceeded at least once during `life` with probability `risk`.

        `life` is in the unit of a return period. Covariates stay as they are throughout it.
        """
        frequency = self._state.frequency
        risks = arguments.one_or_many("risk", risk, partial(arguments.fraction, "risk"))
        grid = self._grid(covariates, risk=risks, life=self._spans("life", life))
        with np.errstate(all="ignore"):
            y = frequency.design_variate(grid["risk"], grid["life"] * self._per_period(grid))
        return self._level("design_level", grid, y, frequency.period_sd)

    def return_period(self, x: OneOrMany, *, covariates: Any = None) -> Estimate:
        """The inverse of `return_level`. Infinite beyond the endpoint of a bounded tail.

        A Series or DataArray labelled by member, such as `frame.max()`, gives each its own x.
        """
        grid = self._grid(covariates, x=self._levels(x))
        name = f"return period ({self._state.attrs.get('period_unit')})"
        convert = self._state.frequency.period
        return self._period_or_risk("return_period", name, grid, convert, self._per_period(grid))

    def risk(self, x: OneOrMany, life: OneOrMany, *, covariates: Any = None) -> Estimate:
        """The probability that x is exceeded at least once during `life`: see `design_level`."""
        grid = self._grid(covariates, x=self._levels(x), life=self._spans("life", life))
        with np.errstate(over="ignore"):
            events = np.minimum(grid["life"] * self._per_period(grid), np.finfo(float).max)
        return self._period_or_risk(
            "risk", "risk of exceeding", grid, self._state.frequency.risk, events
        )

    def lr_test(self, other: Fit) -> xr.Dataset:
        """The likelihood-ratio test between this fit and another that it contains or is part of.

        Returns `statistic`, `df` and `pvalue`. A small p-value favours the larger model.
        """
        if not isinstance(other, Fit):
            raise TailError(f"lr_test compares two fits, and got a {type(other).__name__}.")
        statistic, df, pvalue = likelihood_ratio(self._state, other._state)
        found = {"statistic": statistic, "pvalue": pvalue}
        test = xr.Dataset({name: self._per_member(name, v) for name, v in found.items()})
        return saveable(test.assign(df=df))

    def to_scipy(self, *, covariates: Any = None) -> Any:
        """A frozen `scipy.stats.genextreme`, whose c is -gamma, or `genpareto`, whose c is gamma.

        It is the distribution of a block's maximum, of a value beyond the threshold, or for
        `fit_largest` of the whole sample's maximum. Under `lower()` it describes the negated data,
        and a warning says so.
        """
        from scipy import stats

        state, at = self._state, self._state.covariates.at(covariates)
        loc, scale, gamma = local_parameters(state.fitted.theta[:, None], *at.split(at.table))
        shape = state.members.shape + (() if at.index is None else (len(at.index),))
        loc, scale, gamma = (
            np.broadcast_to(part, loc.shape).reshape(shape).copy()[()]
            for part in (loc + state.offset[:, None], scale, gamma)
        )
        if state.sign < 0:
            warn("Under lower(), to_scipy() is the distribution of the negated data: use .sf(-x).")
        if state.problem.family == "gpd":
            return stats.genpareto(gamma, loc=loc, scale=scale)
        return stats.genextreme(-gamma, loc=loc, scale=scale)

    def sel(self, **labels: Any) -> Fit:
        """The fits of some members, chosen as by xarray's `sel`."""
        members = self._state.members
        positions = xr.DataArray(members.variable(np.arange(members.size)), members.coords)
        try:
            chosen = positions.sel(**labels)
        except (LookupError, TypeError, ValueError, InvalidIndexError) as error:
            raise TailError(
                f"No such member: {error}. The dimensions are {members.dims}."
            ) from None
        if not chosen.size:
            raise TailError("The selection holds no member. `.status` lists their labels.")
        return Fit(self._state.part(chosen))

    def plot(self) -> Figure:
        """Four checks of one fit: probabilities, quantiles, return levels and the density."""
        return display.diagnostics(self)

    def __repr__(self) -> str:
        return display.summary(self, picture=False).text()

    def _repr_html_(self) -> str:
        return display.summary(self, picture=True).html()

    def _per_member(self, name: str, values: FloatArray) -> xr.DataArray:
        state = self._state
        coords = coordinates(state.members, {}, state.provenance)
        return saveable(xr.DataArray(state.members.variable(values.copy()), coords, name=name))

    def _grid(self, covariates: Any, **asked: Any) -> Grid:
        grid = Grid(self._state, asked, self._state.covariates.at(covariates))
        way_out = "Ask for fewer, as with covariates=, chunk the data with Dask"
        check_size(math.prod(grid.shape), f"{math.prod(grid.shape):,} answers", way_out)
        return grid

    def _levels(self, x: Any) -> float | list[float] | FloatArray:
        each = for_each_member("x", x, self._state.members)
        return arguments.levels(x) if each is None else to_floats(each.to_numpy().flatten(), "x")

    def _spans(self, name: str, given: Any, above: float = 0) -> float | list[float]:
        def check(value: Any) -> float:
            span = arguments.number(name, value)
            if span <= above:
                unit = self._state.attrs.get("period_unit", "years")
                raise TailError(
                    f"{name} = {span:g} must be above {above}. It is in {unit}: try 100."
                )
            return span

        return arguments.one_or_many(name, given, check)

    def _per_period(self, grid: Grid) -> FloatArray:
        rate = self._state.frequency.per_period
        if rate is None:
            raise TailError(
                "An answer in years needs the rate of events, and the data have no time index. Fit "
                "again with obs_per_year= or years=, or ask for .quantile(p), per observation."
            )
        return rate[grid.positions(0)]

    def _level(self, name: str, grid: Grid, y: FloatArray, rate_sd: FloatArray) -> Estimate:
        question = grid.question(Level, y, rate_sd)
        finish = partial(as_level, self._state, question)
        attrs = {"long_name": name.replace("_", " "), "is_level": 1}
        return grid.labelled(name, question, finish, _NOT_IN_TAIL, **attrs)

    def _period_or_risk(
        self, name: str, long_name: str, grid: Grid, convert: Any, events: FloatArray
    ) -> Estimate:
        state, member = self._state, grid.positions(0)
        x = state.sign * grid["x"] - state.offset[member]
        if not state.frequency.of_maxima:
            loc, log_scale, gamma = state.fitted.theta[member, :3].T
            with np.errstate(all="ignore"):
                start = loc + np.exp(log_scale) * growth(gamma, state.frequency.least_variate)
            x = np.where(x >= start, x, np.nan)
        question = grid.question(Variate, x, state.frequency.period_sd)
        undefined = f"{_NOT_IN_TAIL} A level beyond the fitted endpoint is never exceeded."
        finish = partial(as_period_or_risk, convert, events)
        return grid.labelled(name, question, finish, undefined, long_name=long_name)
