"""What a fit shows of itself: its repr."""

from __future__ import annotations

import numpy as np
import xarray as xr

from tailkit._errors import quietly
from tailkit._format import even, figure
from tailkit.results import describe
from tailkit.results.fits import answers, pictures, power_law
from tailkit.results.fits.state import FitState
from tailkit.results.summary import Summary
from tailkit.stats.fits.problem import GAMMA


@quietly()
def summary(state: FitState, *, picture: bool) -> Summary:
    params, family = answers.params(state), state.problem.family
    facts = describe.facts(params)
    single = not state.members.dims
    if single:
        facts.pop("dimensions", None)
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

        draw, what = pictures.return_levels, "return levels with their band"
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
        parts.append(answers.return_level(state, [10, 100]).ci())
        names += [describe.heading(f"{t}-{unit} level", parts[-1]["estimate"]) for t in (10, 100)]
    value, lower, upper = (
        np.concatenate([part[name] for part in parts]) for name in ("estimate", "lower", "upper")
    )
    result.table = {
        "": names,
        "estimate": [even(number) for number in value],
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
        table[heading] = describe.amounts(params.isel(first).isel(param=position).variable, shown)
    result.table = dict(table)
    result.notes += describe.omitted_note(one, shown)
