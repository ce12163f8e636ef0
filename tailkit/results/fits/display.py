"""What a fit shows of itself: its repr, and the numbers behind its diagnostic picture."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError, quietly
from tailkit._format import figure
from tailkit.results import describe
from tailkit.results.fits import answers, power_law
from tailkit.results.fits.state import FitState
from tailkit.results.summary import Summary
from tailkit.stats.fits.curves import IDENTITY
from tailkit.stats.fits.problem import GAMMA
from tailkit.stats.fits.residuals import Residuals
from tailkit.stats.status import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS_DRAWN = 200


@quietly()
def summary(state: FitState, *, picture: bool) -> Summary:
    params, family = answers.params(state), state.problem.family
    facts = describe.facts(params)
    single = not state.members.dims
    if single:
        del facts["dimensions"]
        facts["log-likelihood"] = (
            f"{state.fitted.loglik[0]:.3f}, AIC {answers.aic(state).item():.1f}"
        )
    if "threshold" in state.provenance:
        facts["excesses"] = (
            f"{describe.extent(params['k'])} beyond {describe.extent(params['threshold'])}"
        )
    elif family.is_process:
        facts["excesses"] = f"{describe.extent(params['k'])} beyond a threshold that moves"
    if state.covariates.proportional:
        facts["covariates"] = "multiply loc and scale by exp(proportional × covariate / loc)"
    if family.whole_numbers:
        facts |= power_law.facts(state)
    elif family.other_shape:
        facts["parameters"] = family.other_shape
    else:
        facts["sign"] = f"γ > 0 is a heavy tail; scipy's {family.scipy_sign}"
    if state.sign < 0:
        facts["lower tail"] = (
            "loc and levels have the data's sign; to_scipy() is of the negated data"
        )
    if "prior" in state.attrs:
        facts["prior on γ"] = state.attrs["prior"]
    facts["periods"] = _period_meaning(state)
    title = f"{state.attrs['estimator_label']} fit ({state.attrs['method']})"
    result = Summary(title, facts, notes=state.review.shown())
    if single:
        _add_estimates(result, state)
    else:
        _add_members(result, params)
    if picture and single and state.fitted.status[0] == 0:
        from tailkit.plots.inline import image_tag

        draw, what = _draw_levels, "return levels with their band"
        if family.whole_numbers:
            draw, what = power_law.draw, "the fitted power law over the data"
        result.image = image_tag(lambda ax: draw(ax, state), what)
    return result


def _period_meaning(state: FitState) -> str:
    rate, unit = state.rate, state.attrs.get("period_unit")
    if rate.per_period is None:
        return "unknown: fit with obs_per_year= or years= for answers in years"
    if unit == "blocks":
        return "in blocks (for years, give obs_per_year=); the T-block level has probability 1/T"
    years = f"in years{describe.years_observed(state.provenance)}"
    if rate.of_maxima:
        return f"{years}; a year's extreme passes the T-year level with probability 1/T"
    return f"{years}; the T-year level is passed once in T years on average"


def _add_estimates(result: Summary, state: FitState) -> None:
    params, method = answers.params(state), state.solution.solver.intervals[0]
    names, parts = list(params["param"].to_numpy()), [params.ci()]
    if state.rate.per_period is not None and not state.covariates.names:
        unit = state.attrs["period_unit"].removesuffix("s")
        names += [f"10-{unit} level", f"100-{unit} level"]
        parts.append(answers.return_level(state, [10, 100]).ci())
    value, lower, upper = (
        np.concatenate([part[name] for part in parts]) for name in ("estimate", "lower", "upper")
    )
    result.table = {
        "": names,
        "estimate": [figure(number) for number in value],
        f"95% interval ({method})": [
            "fixed" if low == high else describe.interval(low, high)
            for low, high in zip(lower, upper, strict=True)
        ],
    }
    if "sign" in result.facts and value[GAMMA] > 0:
        result.facts["sign"] += f"; alpha = 1/γ = {figure(1 / float(value[GAMMA]))}"


def _add_members(result: Summary, params: xr.DataArray) -> None:
    one = params.isel(param=0, drop=True)
    first = describe.first_members(one, describe.MOST_ROWS)
    shown = one.isel(first)
    table = describe.columns(shown, shown.dims)
    for position, name in enumerate(params["param"].to_numpy()):
        heading = f"{name}_" if name in table else name
        table[heading] = describe.cells(params.isel(first).isel(param=position).variable, shown)
    result.table = dict(table)
    result.notes += describe.omitted_note(one, shown)


def _draw_levels(ax: Axes, state: FitState) -> None:
    from tailkit.plots import fit as pictures

    rate, in_time = state.rate, state.rate.per_period is not None
    if state.covariates.names:
        rows = state.covariates.at(None, state.members)
        few = pd.DataFrame(rows.table.reshape(rows.n_rows, -1), rows.index, list(rows.columns))
        at = few.loc[:, ~few.columns.duplicated()].iloc[:: -(-len(few) // _MOST_ROWS_DRAWN)]
        (
            answers.return_level(state, [10, 100], at)
            if in_time
            else answers.quantile(state, 0.001, at)
        ).plot(ax=ax)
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
    method = state.solution.solver.intervals[0]
    pictures.draw_return_levels(ax, grid, curve.ci(), method, periods, levels, unit)


@quietly()
def diagnostics(state: FitState) -> Figure:
    if state.members.size > 1:
        example = state.members.dims[0]
        raise TailError(f"plot() draws one fit. Pick one, as in fit.sel({example}=...).plot().")
    if state.fitted.status[0]:
        raise TailError(f"There is no fit to draw: {Status(state.fitted.status[0]).text}.")
    if state.problem.family.whole_numbers:
        return power_law.figure_of(state)
    from tailkit.plots import fit as pictures
    from tailkit.plots import scales
    from tailkit.plots.path import with_units

    params, problem = answers.params(state), state.problem
    with np.errstate(all="ignore"):
        residuals = Residuals.of(state.solution, state.rate)
        expected = residuals.expected_variates
        grid = np.linspace(max(expected[0] - 0.7, state.rate.least_variate), expected[-1] + 1, 300)
        probabilities = residuals.expected_shares, residuals.shares
        if state.covariates.names:
            label, levels, density = (
                "standardised residual",
                residuals.variates,
                residuals.density(grid),
            )
            model_levels, model_grid = expected, grid
        else:
            levels = state.sign * (state.offset[0] + residuals.values)
            unit = scales.typical_unit(levels)
            loc, scale, gamma = problem.layout.local(state.fitted.theta[0], problem.covariates[0])
            drawn = *problem.family.link.in_unit(state.offset[0] + loc, scale, unit), gamma
            # A far origin would cost the slope its digits, and moves it only through a link.
            centred = (0 * loc, *drawn[1:]) if problem.family.link is IDENTITY else drawn
            model_levels, model_grid = (
                scales.in_unit(state.sign * problem.family.level(*drawn, each), 1)
                for each in (expected, grid)
            )
            levels = scales.in_unit(levels, unit)
            density = scales.in_unit(residuals.density(grid, centred), 1)
            label = scales.unit_label(with_units("level", params), unit)
    return pictures.draw_diagnostics(
        describe.plot_title(params),
        label,
        probabilities,
        residuals.masses,
        (model_levels, levels),
        (model_grid, density),
        lambda ax: _draw_levels(ax, state),
    )
