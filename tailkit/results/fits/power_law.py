"""What only a power law on whole numbers shows: its test, its rivals and its picture."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from tailkit._format import figure
from tailkit._options import progress
from tailkit.results.fits import money
from tailkit.results.fits.state import FitState
from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.bootstrap import LARGEST_FAILED_SHARE
from tailkit.stats.fits.solvers.power_law import distinct_values, least_and_alpha
from tailkit.stats.power_law import checks
from tailkit.stats.power_law.search import closest

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def tested(state: FitState, resamples: int, seed: int) -> xr.Dataset:
    statistic, pvalue = np.full((2, state.members.size), np.nan)
    fitted, xmin = np.flatnonzero(state.fitted.status == 0), state.solution.options["xmin"]
    with progress(len(fitted) * resamples, "Testing the fit", "fits") as advance:
        for member in fitted:
            own, null = distinct_values(state.problem.take(np.array([member]))), []
            # Each member draws the same numbers, so that it equals the single call.
            for part in checks.resampled_distances(
                own, xmin, resamples, np.random.default_rng(seed)
            ):
                null.append(part)
                advance(len(part))
            statistic[member], distances = closest(own, xmin)[2].item(), np.concatenate(null)
            count = np.count_nonzero(~np.isnan(distances))
            if count >= (1 - LARGEST_FAILED_SHARE) * resamples:
                pvalue[member] = (np.sum(distances >= statistic[member]) + 1) / (count + 1)
    found = {"statistic": statistic, "pvalue": pvalue}
    for rival in checks.RIVALS:
        found[f"vuong_{rival}"], found[f"vuong_{rival}_pvalue"] = _compared(state, rival)
    variables = {name: state.per_member(name, values) for name, values in found.items()}
    return xr.Dataset(variables, attrs={"test": "Kolmogorov-Smirnov", "resamples": resamples})


def _compared(state: FitState, rival: str) -> tuple[FloatArray, FloatArray]:
    from scipy.special import ndtr

    with np.errstate(all="ignore"):
        z = checks.vuong(distinct_values(state.problem), *least_and_alpha(state.fitted), rival)
    return z, 2 * ndtr(-np.abs(z))


def facts(state: FitState) -> dict[str, str]:
    """Lines for the repr."""
    if state.members.dims:
        return {"law": "P(X = x) ∝ x^−α from loc on; α = 1 + 1/γ"}
    alpha = float(least_and_alpha(state.fitted)[1].item())
    chosen = "as given" if state.solution.options["xmin"] else "by the Kolmogorov–Smirnov distance"
    lines = {"law": f"P(X = x) ∝ x^−α from loc on ({chosen}); α = 1 + 1/γ = {figure(alpha)}"}
    for rival in checks.RIVALS:
        z, pvalue = (each.item() for each in _compared(state, rival))
        verdict = "undecided" if not pvalue < 0.05 else "better" if z > 0 else "worse"
        lines[f"against a {rival} tail"] = f"{verdict} (Vuong's z = {z:.2f}, p = {pvalue:.2g})"
    return lines


def draw(ax: Axes, state: FitState) -> None:
    from tailkit.plots.power_law import draw_survival
    from tailkit.plots.style import literal

    distinct, least = distinct_values(state.problem), least_and_alpha(state.fitted)[0].item()
    shown = distinct.values[0] >= 1
    observed = distinct.values[0, shown], distinct.at_least[0, shown] / distinct.at_least[0, 0]
    sizes = np.unique(np.geomspace(least, 1.5 * observed[0][-1], 30).round())
    band = money.probability(state, list(state.sign * (sizes - 1))).ci()  # P(X >= x) = P(X > x - 1)
    fitted, lower, upper = (
        band[name].to_numpy().ravel() for name in ("estimate", "lower", "upper")
    )
    label = literal(state.attrs.get("sample", "value"), 40)
    draw_survival(ax, observed, sizes, fitted, lower, upper, label, state.sign)
