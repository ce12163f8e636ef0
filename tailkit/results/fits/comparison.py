"""Several fits side by side: a table that also draws their return levels."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError, quietly, warning_once
from tailkit._random import Seed, fixed_seed
from tailkit.inputs.arguments import OneOrMany
from tailkit.results.fits.fit import Fit
from tailkit.results.fits.state import FitState
from tailkit.results.styled import styled
from tailkit.results.summary import Summary
from tailkit.stats.fits.comparison import same_values
from tailkit.stats.fits.process import only_events
from tailkit.stats.fits.residuals import Residuals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NO_AIC = (
    "AIC is given only among fits that maximise the likelihood of the same values. It says nothing "
    "of a fit by moments or with a prior, or across thresholds and blocks."
)
_COLUMNS = {"estimate": "return_level", "lower": "lower", "upper": "upper"}


class FitComparison(pd.DataFrame):
    """What `compare_fits` returns. A table derived from it is a plain DataFrame."""

    _metadata = ["_fits", "_period", "_covariates"]  # noqa: RUF012
    _fits: Mapping[Hashable, Fit]
    _period: float
    _covariates: Any

    @property
    def notes(self) -> list[str]:
        """What to know before reading the table."""
        return [_NO_AIC] * bool("aic" in self and self["aic"].isna().any())

    @property
    def plot(self) -> ComparisonPlot:  # type: ignore[override]
        """Call it to draw every fit's return levels over the data; `.plot.bar()` etc. remain."""
        return ComparisonPlot(self)

    @quietly()
    def _draw(self, ax: Axes | None) -> Axes:
        from tailkit.plots import style
        from tailkit.plots.laws import draw_laws

        states = [fit._state for fit in self._fits.values()]
        if states[0].members.dims:
            dim = states[0].members.dims[0]
            raise TailError(f"plot() draws one sample. Compare fit.sel({dim}=...) of each fit.")
        observed = next((_observed(each) for each in states if not each.covariates.names), None)
        longest = max(5 * self._period, 0 if observed is None else 2 * observed[0][-1])
        periods = list(1 + np.geomspace(0.1, longest, 60))
        curves = {
            name: _levels(fit, periods, self._covariates).squeeze()
            for name, fit in self._fits.items()
        }
        return draw_laws(style.new_axes(ax), curves, observed, self._period)

    def __repr__(self) -> str:
        notes = Summary("", notes=self.notes).text().splitlines()[1:]
        return "\n".join([repr(pd.DataFrame(self)), *notes])

    def _repr_html_(self) -> str | None:
        from tailkit.plots.inline import image_tag

        table = pd.DataFrame(self)._repr_html_()  # type: ignore[operator]
        if table is None:
            return None
        single = not next(iter(self._fits.values()))._state.members.dims
        picture = image_tag(self._draw, "return levels of each fit") if single else ""
        notes = "".join(f'<p style="max-width:60em">{escape(note)}</p>' for note in self.notes)
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{picture}{notes}</div>'


class ComparisonPlot(pd.plotting.PlotAccessor):
    def __init__(self, table: FitComparison) -> None:
        super().__init__(table)
        self._table = table

    @styled
    def __call__(self, *args: Any, ax: Axes | None = None, **options: Any) -> Any:  # type: ignore[override]
        """Draw the return levels and return the Axes. With other options, pandas draws."""
        if args or options:
            return super().__call__(*args, ax=ax, **options)
        return self._table._draw(ax)


@warning_once
def compare_fits(
    fits: Mapping[Hashable, Fit],
    *,
    period: OneOrMany = 100,
    covariates: Any = None,
    resamples: int = 1000,
    rng: Seed = None,
) -> FitComparison:
    """Set fits side by side: their levels, how well they fit and, where it compares them, AIC.

    Parameters
    ----------
    fits : dict
        A name for each Fit, such as ``{"GEV": peaks.tail.fit_gev(), ...}``.
    period : float or list
        The return period. For a list, the levels' columns end in each, as in `return_level_100`.
    covariates : dict or DataFrame, optional
        The one row at which fits with covariates answer.
    resamples, rng
        For `goodness_of_fit`, and for intervals that simulate.

    Returns
    -------
    pandas.DataFrame
        A row for each fit, or each fit and member: its `distribution` and `method`, the number of
        values `n`, the `return_level` with its default 95% bounds `lower` and `upper`, the
        Anderson-Darling `statistic` and `pvalue`, `aic` and any `caution`. AIC is NaN but among
        likelihood fits to the same values. `.plot()` draws the levels over the data.

    Examples
    --------
    >>> import tailkit
    >>> peaks = tailkit.datasets.load("potomac_peaks")["peak_cfs"]
    >>> fits = {"GEV": peaks.tail.fit_gev(), "Gumbel": peaks.tail.fit_gev(gamma=0)}
    >>> tailkit.compare_fits(fits, resamples=100)["aic"].round(1).tolist()
    [2622.9, 2630.0]
    """
    checked = _checked(fits, covariates)
    seed = None if rng is None else fixed_seed(rng)
    with_aic = _comparable({name: fit._state for name, fit in checked.items()})
    levels = [_levels(fit, period, covariates) for fit in checked.values()]
    rows = [
        _rows(fit, level, name in with_aic, {"resamples": resamples, "rng": seed})
        for (name, fit), level in zip(checked.items(), levels, strict=True)
    ]
    names = pd.Index(list(checked), name="fit", tupleize_cols=False)
    joined = pd.concat(rows, keys=names, names=["fit"])
    is_batch = next(iter(checked.values()))._state.members.dims
    table = FitComparison(joined if is_batch else joined.set_axis(names))
    table._fits, table._covariates = checked, covariates
    table._period = float(levels[0]["period"].max())
    return table


def _checked(fits: Any, covariates: Any) -> dict[Hashable, Fit]:
    if not isinstance(fits, Mapping) or not fits:
        raise TailError(
            'compare_fits takes a dict of named fits, as in {"GEV": fit, "GLO": other}.'
        )
    for name, fit in fits.items():
        if not isinstance(fit, Fit):
            raise TailError(
                f"{name!r} is a {type(fit).__name__}, not a Fit. Give what a method such as "
                "fit_gev() returns; for a lazy fit, pick members with .sel and .compute() them."
            )
    states = [fit._state for fit in fits.values()]
    for what, kinds in [
        ("members", {(each.members.dims, each.members.shape) for each in states}),
        ("tails: some were made under lower()", {each.sign for each in states}),
        (
            "units of time: give each obs_per_year= or a time index",
            {each.attrs.get("period_unit", "years") for each in states},
        ),
    ]:
        if len(kinds) > 1:
            raise TailError(f"These fits cannot be compared, since they have different {what}.")
    if covariates is not None and not any(each.covariates.names for each in states):
        raise TailError("None of these fits has covariates. Drop covariates=.")
    return dict(fits)


def _comparable(states: Mapping[Hashable, FitState]) -> list[Hashable]:
    """The largest set of fits whose AIC can be compared. One alone only if it has no rival."""
    problems = {
        name: state.problem for name, state in states.items() if state.solution.maximises_likelihood
    }
    sets = [
        [name for name, other in problems.items() if same_values(problem, other)]
        for problem in problems.values()
    ]
    largest = max(sets, key=len, default=[])
    return largest if len(largest) > 1 or len(problems) == 1 else []


def _levels(fit: Fit, period: Any, covariates: Any) -> Any:
    if not fit._state.covariates.names:
        return fit.return_level(period)
    level = None if covariates is None else fit.return_level(period, covariates=covariates)
    if level is None or level.sizes.get(level.attrs.get("along"), 1) > 1:
        raise TailError(
            "A fit with covariates has a level for each row of them. Name one row, as in "
            'covariates={"year": 2050}.'
        )
    return level


def _rows(fit: Fit, level: Any, with_aic: bool, draws: dict[str, Any]) -> pd.DataFrame:
    state = fit._state
    members = state.members
    columns: dict[str, Any] = {
        "distribution": state.attrs["estimator_label"],
        "method": state.attrs["method"],
        "n": only_events(state.problem).counts.sum(axis=(1, 2)).astype(np.int64),
    }
    interval, periods = level.ci(**draws), np.atleast_1d(level["period"])
    for place, period in enumerate(periods):
        ending = f"_{period:.10g}" if "period" in level.dims else ""
        for name, heading in _COLUMNS.items():
            columns[heading + ending] = (
                interval[name].to_numpy().reshape(members.size, -1)[:, place]
            )
    test = fit.goodness_of_fit(**draws)
    columns |= {name: np.ravel(test[name]) for name in ("statistic", "pvalue")}
    columns |= {
        "aic": np.ravel(fit.aic) if with_aic else np.nan,
        "caution": np.ravel(level.caution),
    }
    labels = xr.DataArray(members.variable(np.zeros(members.size)), members.coords)
    return pd.DataFrame(columns, labels.to_series().index if members.dims else None)


def _observed(state: FitState) -> tuple[Any, Any] | None:
    """The fitted values against their empirical periods."""
    assert state.rate.per_period is not None
    with np.errstate(all="ignore"):
        residuals = Residuals.of(state.solution, state.rate)
        periods = state.rate.period(residuals.expected_variates, state.rate.per_period)
    return (periods, state.sign * (state.offset[0] + residuals.values)) if len(periods) else None
