"""A high quantile of the total over an area."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from tailkit._errors import TailError, warn
from tailkit._format import figure
from tailkit._options import check_size, progress
from tailkit._random import Seed, generator
from tailkit.inputs import arguments
from tailkit.results import describe
from tailkit.results.estimate import Estimate, EstimatePlot
from tailkit.results.styled import styled
from tailkit.results.summary import Summary
from tailkit.spatial._max_stable.areal_terms import Terms, read_terms
from tailkit.spatial._network import Network
from tailkit.stats.arrays import FloatArray
from tailkit.stats.max_stable import process, totals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEPENDENCE = ["independent", "max-stable", "full", "observed"]
_RAREST = 1e-9  # below this, rounding spoils the convolution
_LEAST_EFFECTIVE_DRAWS = 30
_LEAST_OBSERVED, _EXPECTED_IN_CHECK = 5, 30
_ERROR_ONLY = "The Monte Carlo error leaves out the uncertainty of β and of the margins."


@dataclass(frozen=True)
class _Simulation:
    terms: Terms
    total: FloatArray
    weight: FloatArray

    def levels(self, p: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The quantiles and their Monte Carlo errors, both (dependence, p)."""
        margins, observed = self.terms.margins, self.terms.observed
        level, error, _ = totals.weighted_quantile(self.total, self.weight, p)
        beyond = np.floor(p * len(observed) + 1e-9).astype(np.intp)
        empirical = np.where(beyond >= _LEAST_OBSERVED, np.append(observed, np.nan)[beyond], np.nan)
        with progress(len(p), "Summing independent sites", "levels") as advance:
            independent = totals.independent_quantile(margins, p, advance)
        full = totals.fully_dependent_quantile(margins, p)
        return np.stack([independent, level, full, empirical]), np.outer([0, 1, 0, 0], error)

    def check(self) -> str:
        """The model against the record, at a level that the record reaches."""
        observed = self.terms.observed
        n, expected = len(observed), min(_EXPECTED_IN_CHECK, len(observed) // 10)
        if expected < _LEAST_OBSERVED:
            return f"Too few times ({n}) have a value at every station to check the total."
        level = totals.weighted_quantile(self.total, self.weight, np.array([expected / n]))[0][0]
        return (
            f"By the model, {expected} of the {n} observed totals should exceed {figure(level)}; "
            f"{np.count_nonzero(observed > level)} do."
        )


class ArealQuantile(Estimate):
    """Quantiles of a total over `dependence`, and over `p` if that was a list."""

    __slots__ = ()

    @property
    def mc_error(self) -> xr.DataArray:
        """The Monte Carlo standard error. Only "max-stable" is simulated, so the rest have 0."""
        origin, select = self._locate(".mc_error")
        error = select(origin.extras["error"]).set_dims(dict(self.sizes))
        return xr.DataArray(error.copy(), self.coords, name="mc_error")

    def ci(self, level: float = 0.95, **options: Any) -> xr.Dataset:
        """Not available: see `mc_error`."""
        raise TailError(
            "No variance has been derived for the quantile of a total, so it has no interval. See "
            ".mc_error for the error of simulation, and vary k to judge the rest."
        )

    @property
    def plot(self) -> _ArealPlot:  # type: ignore[override]
        """Call it to draw the total against p under each dependence, with the observed totals."""
        return _ArealPlot(self)

    def _summary(self, *, picture: bool) -> Summary:
        origin, _ = self._locate("")
        shown = self.transpose(..., "dependence", missing_dims="ignore")
        table = describe.columns(shown, ["p", "dependence"])
        table["quantile"] = describe.cells(shown.variable, shown)
        errors = shown.mc_error.to_numpy().ravel()
        table["Monte Carlo error"] = [figure(error, 2) if error else "" for error in errors]
        notes = [*self._remarks(), *[origin.undefined] * bool(self.isnull().any())]
        facts = {"sample": self.attrs.get("sample", ""), "units": self.attrs.get("units", "")}
        title = f"quantile of the {self.attrs.get('long_name', 'total')}"
        summary = Summary(title, {name: fact for name, fact in facts.items() if fact})
        summary.table, summary.notes = dict(table), notes
        return summary


class _ArealPlot(EstimatePlot):
    __slots__ = ()

    @styled
    def __call__(self, *, ax: Axes | None = None, **options: Any) -> Any:
        """With options other than `ax`, only the values themselves are drawn."""
        from tailkit.plots import max_stable, style

        array = self._array
        if options or not array._is_intact() or "p" not in array.coords:
            return super().__call__(ax=ax, **options)
        simulation = array._locate("")[0].extras["simulation"]
        observed, asked = simulation.terms.observed, np.atleast_1d(array["p"])
        p = np.geomspace(max(0.1, asked.max()), min(asked.min(), 1 / max(100, len(observed))), 60)
        levels, errors = simulation.levels(p)
        curves = dict(zip(_DEPENDENCE[:3], levels, strict=False))
        marked = array._plain().where(array["dependence"] != "observed")
        return max_stable.draw_totals(style.new_axes(ax), p, curves, errors[1], observed, marked)


def areal_quantile(
    network: Network,
    beta: float,
    k: int,
    notes: list[str],
    *,
    p: Any,
    weights: Any,
    sites: Any,
    margins: Any,
    replicates: Any,
    rng: Seed,
) -> ArealQuantile:
    asked = arguments.one_or_many("p", p, arguments.exceedance_probability)
    chances = np.atleast_1d(asked)
    if chances.min() < _RAREST:
        raise TailError(f"p = {chances.min():g} is too small: it must be at least {_RAREST:g}.")
    count = arguments.whole_number("replicates", replicates, least=1000)
    check_size(2 * count, f"{count:,} simulated totals", "Ask for fewer replicates")
    source = generator(0 if rng is None else rng)
    terms = read_terms(network, k, weights, sites, margins)

    rarest = min(chances.min(), 1 / len(network.time)) / 10
    parts, step = [], process.rows_at_once(len(terms.points))
    with progress(count, "Simulating", "fields") as advance:
        for start in range(0, count, step):
            size = min(step, count - start)
            parts.append(
                totals.weighted_totals(beta, terms.points, terms.margins, rarest, size, source)
            )
            advance(size)
    simulation = _Simulation(terms, *np.concatenate(parts, axis=1))

    notes = [simulation.check(), _ERROR_ONLY, *notes]
    effective = totals.weighted_quantile(simulation.total, simulation.weight, chances)[2]
    if effective.min() < _LEAST_EFFECTIVE_DRAWS:
        notes.append(
            f"The quantile at p = {chances[effective.argmin()]:g} rests on about "
            f"{effective.min():.0f} simulated totals, so it and its Monte Carlo error are "
            "unreliable. Raise replicates."
        )
        warn(notes[-1])
    pick = {} if isinstance(asked, list) else {"p": 0}
    levels, errors = (
        xr.Variable(("dependence", "p"), array).isel(pick) for array in simulation.levels(chances)
    )
    summed = f"{len(terms.points)} {'stations' if sites is None else 'sites'}"
    # Weights that sum to 1 keep the data's unit, as do none. Areas bring their own.
    mean = np.isclose(terms.weight, 1)
    name = "total" if weights is None else "weighted mean" if mean else "weighted total"
    attrs = {"long_name": name, "is_level": 1, "sample": summed, "replicates": count}
    if network.units:
        attrs["units"] = network.units + " × weight" * (name == "weighted total")
    return ArealQuantile._make(
        levels,
        xr.Coordinates({"dependence": _DEPENDENCE, "p": asked}),
        "quantile",
        attrs | network.findings,
        notes=tuple(notes),
        undefined=f'"observed" is NaN where fewer than {_LEAST_OBSERVED} totals lie beyond.',
        extras={"error": errors, "simulation": simulation},
    )
