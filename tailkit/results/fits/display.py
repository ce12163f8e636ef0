"""What a fit shows of itself: its repr, and the numbers behind its diagnostic picture."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from tailkit._errors import TailError
from tailkit._format import figure
from tailkit.results import describe
from tailkit.results.fits.answers import NO_NORMAL_THEORY
from tailkit.results.summary import Summary
from tailkit.stats.arrays import FloatArray, count_present
from tailkit.stats.fits.problem import GAMMA
from tailkit.stats.fits.questions import local_parameters
from tailkit.stats.growth import growth, inverse_growth

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from tailkit.results.fits.fit import Fit


_MOST_PROFILED_VALUES = 5000
_HEAVIEST_PROFILED = 5  # beyond this gamma the search takes many seconds, and finds few bounds
ENDPOINT_INSIDE_THE_DATA = (
    "The fitted distribution ends short of an observed value, as a moment fit's can (`.loglik` is "
    '-inf there). If that is the end under study, its levels are too mild: use method="mle".'
)


def _best_interval(fit: Fit) -> str:
    """Profile intervals are the honest ones, and quick unless the sample makes delta as good."""
    state = fit._state
    small = state.problem.values.size <= _MOST_PROFILED_VALUES
    tame = not (state.fitted.theta[:, GAMMA] > _HEAVIEST_PROFILED).any()
    return "profile" if state.maximises_likelihood and small and tame else "delta"


def summary(fit: Fit, *, picture: bool) -> Summary:
    state, params = fit._state, fit.params
    facts = describe.facts(params)
    single, is_gpd = not state.members.dims, state.problem.family == "gpd"
    if single:
        del facts["dimensions"]
        facts["log-likelihood"] = f"{fit.loglik.item():.3f}, AIC {fit.aic.item():.1f}"
    if is_gpd:
        facts["excesses"] = (
            f"{describe.extent(params['k'])} beyond {describe.extent(params['threshold'])}"
        )
    scipy_sign = "genpareto has c = γ" if is_gpd else "genextreme has c = −γ"
    facts["sign"] = f"γ > 0 is a heavy tail; scipy's {scipy_sign}"
    if state.sign < 0:
        facts["lower tail"] = (
            "loc and levels have the data's sign; to_scipy() is of the negated data"
        )
    facts["periods"] = _period_meaning(fit)
    title = f"{state.attrs['estimator_label']} fit ({state.attrs['method']})"
    result = Summary(title, facts)
    if single:
        _add_estimates(result, fit)
    else:
        _add_members(result, params)
    if (np.isnan(state.fitted.covariance[:, 1, 1]) & (state.fitted.status == 0)).any():
        result.notes.append(NO_NORMAL_THEORY)
    if np.isneginf(state.fitted.loglik).any():
        result.notes.append(ENDPOINT_INSIDE_THE_DATA)
    if picture and single and state.fitted.status[0] == 0:
        from tailkit.plots.inline import image_tag

        result.image = image_tag(lambda ax: _draw_levels(ax, fit), "return levels with their band")
    return result


def _period_meaning(fit: Fit) -> str:
    frequency, unit = fit._state.frequency, fit._state.attrs.get("period_unit")
    if frequency.per_period is None:
        return "unknown: fit with obs_per_year= or years= for answers in years"
    if unit == "blocks":
        return "in blocks (for years, give obs_per_year=); the T-block level has probability 1/T"
    if frequency.of_maxima:
        return "in years; a year's extreme passes the T-year level with probability 1/T"
    fitted = count_present(fit._state.problem.values.reshape(len(frequency.per_period), -1))
    events = 1 if fit._state.problem.family == "gev" else fitted.ravel()
    with np.errstate(all="ignore"):
        years = describe.extent(xr.DataArray(events / frequency.per_period))
    return f"in years ({years} observed); the T-year level is passed once in T years on average"


def _add_estimates(result: Summary, fit: Fit) -> None:
    state, method = fit._state, _best_interval(fit)
    names, parts = list(fit.params["param"].to_numpy()), [fit.params.ci(method=method)]
    if state.frequency.per_period is not None and not state.covariates.names:
        unit = state.attrs["period_unit"].removesuffix("s")
        names += [f"10-{unit} level", f"100-{unit} level"]
        parts.append(fit.return_level([10, 100]).ci(method=method))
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
    if value[2] > 0:
        result.facts["sign"] += f"; alpha = 1/γ = {figure(1 / float(value[2]))}"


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


def _observed(fit: Fit) -> tuple[FloatArray, FloatArray]:
    """The fitted values (each block's largest) as reduced variates, ascending, and as levels."""
    state = fit._state
    problem = state.problem
    whole = problem.family == "gev" and not state.frequency.of_maxima
    values = problem.values[0, 0] if whole else problem.values[0, :, 0]
    at = problem.loc_covariates[0], problem.scale_covariates[0]
    loc, scale, gamma = local_parameters(state.fitted.theta[0], *at)
    with np.errstate(all="ignore"):
        y = inverse_growth(gamma, (values - loc) / scale)
    order = np.argsort(values if not state.covariates.names else y)[: (values == values).sum()]
    return y[order], state.sign * (state.offset[0] + values[order])


def _draw_levels(ax: Axes, fit: Fit) -> None:
    from tailkit.plots import fit as pictures

    state = fit._state
    frequency, in_time = state.frequency, state.frequency.per_period is not None
    y, levels = _observed(fit)
    if state.covariates.names:
        (fit.return_level([10, 100]) if in_time else fit.quantile(0.001)).plot(ax=ax)
        return
    events = frequency.per_trial if frequency.per_period is None else frequency.per_period
    with np.errstate(all="ignore"):
        periods = frequency.period(frequency.plotting_positions(len(y)), events)
    least = 1.05 if frequency.of_maxima else periods[0] if in_time else max(periods[0], 2)
    grid = np.geomspace(least, max(20 * periods[-1], 100), 24)
    if frequency.of_maxima:  # the curve is steep near a period of 1
        grid = 1 + np.geomspace(least - 1, grid[-1], len(grid))
    curve = fit.return_level(list(grid)) if in_time else fit.quantile(list(1 / grid))
    unit = state.attrs.get("period_unit", "observations")
    method = _best_interval(fit)
    pictures.draw_return_levels(ax, grid, curve.ci(method=method), method, periods, levels, unit)


def diagnostics(fit: Fit) -> Figure:
    state = fit._state
    if state.members.size > 1:
        example = state.members.dims[0]
        raise TailError(f"plot() draws one fit. Pick one, as in fit.sel({example}=...).plot().")
    if state.fitted.status[0]:
        raise TailError(f"There is no fit to draw: {fit.status.item()}.")
    from tailkit.plots import fit as pictures
    from tailkit.plots import scales
    from tailkit.plots.path import with_units

    (y, levels), frequency = _observed(fit), state.frequency
    expected = frequency.plotting_positions(len(y))
    grid = np.linspace(max(expected[0] - 0.7, frequency.least_variate), expected[-1] + 1, 300)
    with np.errstate(all="ignore"):
        density = frequency.distribution(grid)[1]
        probabilities = frequency.distribution(expected)[0], frequency.distribution(y)[0]
        label, model_levels, model_grid = "standardised residual", expected, grid
        if state.covariates.names:
            levels = y
        else:
            loc, log_scale, gamma = state.fitted.theta[0]
            unit = scales.typical_unit(levels)
            start, scale = (state.offset[0] + loc) / unit, np.exp(log_scale) / unit
            model_levels, model_grid = (
                scales.in_unit(state.sign * (start + scale * growth(gamma, each)), 1)
                for each in (expected, grid)
            )
            levels = scales.in_unit(levels, unit)
            density = scales.in_unit(density / scale / np.exp(gamma * grid), 1)
            label = scales.unit_label(with_units("level", fit.params), unit)
    return pictures.draw_diagnostics(
        describe.plot_title(fit.params),
        label,
        probabilities,
        (model_levels, levels),
        (model_grid, density),
        lambda ax: _draw_levels(ax, fit),
    )
