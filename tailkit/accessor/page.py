"""`report`: make the usual calls on one sample, and keep each one's code or its error."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError, quietly, warn
from tailkit._format import even, figure, literal
from tailkit.accessor.base import TailBase
from tailkit.accessor.report import explain
from tailkit.inputs import arguments
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.times import years_observed
from tailkit.results import describe
from tailkit.results.findings.timing import advised_gap
from tailkit.results.fits.fit import Fit
from tailkit.results.page import PagePart, Report
from tailkit.results.summary import Summary
from tailkit.stats.status import Status

_METHODS = {"automatic": "Automatic", "gev": "GEV", "gpd": "GPD"}
_FEWEST_EXCESSES = 20


class Reporting(TailBase):
    def report(self, *, p: Any = None, period: Any = None) -> Report:
        """One page for a colleague: the data, the findings, three answers, checks and the code.

        `estimate`, a GEV of the maxima and a GPD above a threshold chosen by rule stand side by
        side. A part that cannot be computed says why, and the rest go on.

        Parameters
        ----------
        p : float or list, optional
            The probability of exceeding, per observation. 0.001 if the data have no dates.
        period : float or list, optional
            A return period in years. 100 if the data have dates and no p is given.

        Returns
        -------
        report
            It shows itself in a notebook, and has `.to_html(path)`, `.summary()` and `.notes`.

        Examples
        --------
        >>> import tailkit
        >>> report = tailkit.datasets.load("coles_rain")["rain_mm"].tail.report()
        >>> print(f"{report.summary().loc[('100-year level', 'GEV'), 'estimate']:.1f}")
        98.6
        """
        chances = _listed("p", p, arguments.exceedance_probability)
        periods = _listed("period", period, partial(arguments.positive, "period"))
        sample = self._sample("censored", "weighted")
        if sample.members.dims:
            raise TailError(
                f"report() is for one sample, and these data hold {sample.members.size:,}. Select "
                'one, as in data["name"], or see .estimate().summary() for all.'
            )
        if not sample.n.item():
            raise TailError(explain(Status.NO_VALUES, sample, logarithms=False))
        lazy = isinstance(self._data, xr.DataArray) and self._data.chunks is not None
        methods = type(self)(self._data.compute(), self._view) if lazy else self
        with quietly():
            report = _Study(methods, sample, chances, periods).report()
        if report.caution:
            warn(f"The report has warnings ({report.caution}). Its .notes say what to do.")
        return report


def _typed(value: Any) -> str:
    return literal(value) if isinstance(value, float) else repr(value)


def _listed(name: str, given: Any, check: Callable[[Any], float]) -> list[float]:
    read = [] if given is None else arguments.one_or_many(name, given, check)
    return read if isinstance(read, list) else [read]


class _Study:
    """Results by the names that they have in the code."""

    def __init__(
        self, tail: Any, sample: Sample, chances: list[float], periods: list[float]
    ) -> None:
        self._sample, self._n = sample, int(sample.n.item())
        along = "" if sample.view.dim is None else f".along({sample.view.dim!r})"
        self._results: dict[str, Any] = {"tail": tail}
        self._code = [
            "import tailkit",
            "",
            f"tail = tailkit.tail(data){along}{sample.view.chain()}",
        ]
        self._reasons: dict[str, str] = {}
        self._years: float | None = None
        try:
            years = years_observed(sample)
            self._years = None if years is None else years.item()
        except TailError as error:
            self._reasons["the dates"] = str(error)
        nothing_asked, dated = not chances and not periods, self._years is not None
        self._periods = [100.0] if nothing_asked and dated else periods
        self._chances = [0.001] if nothing_asked and not dated else chances

    def report(self) -> Report:
        self._fit()
        rows = list(self._answers())
        checks, heavy = self._checks(), self._heaviness()
        fitted = {
            label: self._results[name] for name, label in _METHODS.items() if name in self._results
        }
        found: dict[str, list[str]] = {}
        for label, result in fitted.items():
            for note in result.notes:
                found.setdefault(note, []).append(label)
        for _, label, answer in rows:
            for note in answer.notes:
                found.setdefault(note, [label])
        notes = [f"{', '.join(labels)}: {note}" for note, labels in found.items()]
        notes += [f"Left out, {what}: {why}" for what, why in self._reasons.items()]
        words = (word for *_, answer in rows for word in answer.caution.split("; ") if word)
        findings = Summary(
            "Findings",
            {} if notes else {"result": "none of the checks found a problem"},
            notes=notes,
        )
        parts = [self._data(), self._levels(rows), findings, heavy, self._fits()]
        columns = ["estimate", "lower", "upper", "caution"]
        table = pd.DataFrame(
            [[*(each[name].item() for name in columns[:3]), each.caution] for *_, each in rows],
            pd.MultiIndex.from_tuples([row[:2] for row in rows], names=["quantity", "method"]),
            columns,
        )
        title = f"The {'lower ' * self._sample.view.lower}tail of {self._sample.name or 'the data'}"
        pages = [*map(PagePart, parts), checks]
        return Report(title, pages, self._code, table, notes, "; ".join(dict.fromkeys(words)))

    def _call(
        self,
        what: str,
        owner: str,
        method: str,
        *args: Any,
        into: str = "",
        then: str = "",
        **options: Any,
    ) -> Any:
        """None if that fails. `into` names the result, and `then` chains a call."""
        if owner not in self._results:
            return None
        try:
            result = self._results[owner]
            for name in method.split("."):
                result = getattr(result, name)
            result = result(*args, **options) if callable(result) else result
            result = getattr(result, then)() if then else result
        except TailError as error:
            self._reasons[what] = str(error)
            return None
        given = [*map(_typed, args), *(f"{k}={v!r}" for k, v in options.items() if k != "ax")]
        call = f"{owner}.{method}" + ("" if method == "gamma" else f"({', '.join(given)})")
        self._code.append(f"{into} = " * bool(into) + call + f".{then}()" * bool(then))
        if into:
            self._results[into] = result
        return result

    def _fit(self) -> None:
        self._call("the automatic estimate", "tail", "estimate", into="automatic")
        block = "YE" if self._years is not None else max(1, round(self._n**0.5 / 2))
        self._call("the GEV", "tail", "fit_gev", block, into="gev")
        if self._years is not None and self._n < 1.5 * self._years:
            self._reasons["the GPD"] = (
                "With about one value a year, the GEV is the model that suits."
            )
            return
        fit_gpd = partial(self._call, "the GPD", "tail", "fit_gpd", into="gpd")
        if (fit := fit_gpd("auto")) is None:  # the rule needs plain values, and enough of them
            del self._reasons["the GPD"]
            fit_gpd(k=max(self._n // 10, min(_FEWEST_EXCESSES, self._n // 2)))
        elif (gap := advised_gap(fit._state.review)) is not None:
            self._code.pop()
            del self._results["gpd"]
            fit_gpd("auto", decluster=gap)

    def _answers(self) -> Iterator[tuple[str, str, Any]]:
        """The quantity, the method and the interval."""
        questions: list[tuple[str, str, float | None]] = [
            *((f"{period:g}-year level", "return_level", period) for period in self._periods),
            *((f"level at p = {p:g}", "quantile", p) for p in self._chances),
            ("tail index γ", "gamma", None),
        ]
        for quantity, method, given in questions:
            for name, label in _METHODS.items():
                what = f"the {quantity} by the {label.replace('Automatic', 'automatic estimate')}"
                if method == "return_level" and self._years is None:
                    self._reasons[f"the {quantity}"] = (
                        "The data have no dates. Ask with p= instead."
                    )
                    continue
                owner, asked = name, [] if given is None else [given]
                if method == "quantile" and self._is_of_maxima(name):
                    # The chance for a block, were its values independent.
                    size = self._n / self._results[name].loglik["n_blocks"].item()
                    asked = [float(f"{-np.expm1(size * np.log1p(-asked[0])):.6g}")]
                    if asked[0] >= 0.5:
                        self._reasons[what] = "That level is too common for maxima to describe."
                        continue
                if method == "quantile" and name == "automatic":
                    bounds = self._call(what, "tail", "estimate", given, into="at_p")
                    bounds = bounds and bounds.quantile.ci()
                    self._code += ["at_p.quantile.ci()"] * (bounds is not None)
                else:
                    bounds = self._call(what, owner, method, *asked, then="ci")
                if bounds is not None:
                    yield quantity, label, bounds

    def _is_of_maxima(self, name: str) -> bool:
        fit = self._results.get(name)
        return isinstance(fit, Fit) and fit._state.rate.of_maxima

    def _data(self) -> Summary:
        sample = self._sample
        values = sample.values[~np.isnan(sample.values)]
        units = f" {sample.units}" if sample.units else ""
        facts = {
            "values": f"{self._n:,}, from {figure(values.min())} to {figure(values.max())}{units}",
            "missing": f"{int(sample.sizes.item() - values.size):,}"
            * (sample.sizes.item() > values.size),
            "view": sample.view.chain().removeprefix("."),
            "watched": "unknown: the data have no dates",
        }
        if self._years is not None:
            facts["watched"] = f"{figure(self._years, 3)} years"
            if isinstance(sample.index, pd.DatetimeIndex):
                ends = (str(end.date()) for end in (sample.index.min(), sample.index.max()))
                facts["watched"] += ", between {} and {}".format(*ends)
        return Summary("Data", {name: fact for name, fact in facts.items() if fact})

    @staticmethod
    def _levels(rows: list[tuple[str, str, Any]]) -> Summary:
        cells = {
            (quantity, label): f"{even(each.estimate.item())} ({describe.intervals(each)[0]})"
            for quantity, label, each in rows
        }
        names = {quantity: describe.heading(quantity, each.estimate) for quantity, _, each in rows}
        kinds = {label: each.attrs["interval"] for _, label, each in rows}
        table: dict[str, Any] = {"": list(names.values())} if rows else {}
        for label, kind in kinds.items():
            table[f"{label} (95% {kind})"] = [cells.get((name, label), "–") for name in names]
        advice = "where the intervals differ, the choice of model matters: report more than one"
        return Summary("Answers", {"reading": advice if rows else "none could be found"}, table)

    def _heaviness(self) -> Summary:
        facts = {"γ": "above 0 a tail is heavy, at 0 it falls exponentially, and below 0 it ends"}
        if (answer := self._results.get("automatic")) is not None:
            facts = {"the automatic estimate": answer._verdict(), **facts}
        k = max(self._n // 50, min(50, self._n // 4))
        domain = self._call("the test of the domain", "tail", "domain", k)
        if domain is not None:
            found = {"frechet": "heavy", "weibull": "bounded"}.get(
                domain.item(), "γ = 0 is not rejected"
            )
            pvalue = figure(domain["pvalue"].item(), 2)
            pvalue += ", which ties make unreliable" * bool(domain.coords.get("tied", False))
            facts[f"a test of γ = 0 on the {k:,} most extreme values"] = (
                f"{found} (p-value {pvalue})"
            )
        return Summary("Is the tail heavy?", facts)

    def _fits(self) -> Summary:
        facts = {}
        if (answer := self._results.get("automatic")) is not None:
            facts["Automatic"] = (
                f"an average over shapes of tail, in effect on {int(answer.k):,} values"
            )
        if (fit := self._results.get("gev")) is not None:
            blocks = "annual" if self._years is not None else "block"
            facts["GEV"] = (
                f"maximum likelihood on {fit.loglik['n_blocks'].item():,} {blocks} extremes"
            )
        if (fit := self._results.get("gpd")) is not None:
            coords = fit.loglik.coords
            count, what = ("n_clusters", "peaks") if "n_clusters" in coords else ("k", "values")
            beyond = f"{coords[count].item():,} {what} beyond {figure(coords['threshold'].item())}"
            facts["GPD"] = f"maximum likelihood on {beyond}"
        return Summary("Methods", facts)

    def _checks(self) -> PagePart:
        from tailkit.plots.inline import figure_tag, row_of_axes

        pictures, fits = [], [name for name in ("gev", "gpd") if name in self._results]
        if fits:
            levels, *others = row_of_axes(1 + len(fits))
            for name, ax in zip(fits, others, strict=True):
                if name == fits[-1] or self._years is not None:  # otherwise their periods differ
                    self._call("the return levels", name, "plot.return_level", ax=levels)
                if self._call("a quantile plot", name, "plot.qq", ax=ax):
                    ax.set_title(
                        f"{_METHODS[name]} quantiles · 95% band", loc="left", size="medium"
                    )
            pictures.append(
                figure_tag(levels.figure, "return levels and quantile plots of the fits")
            )
        if (overview := self._call("the overview", "tail", "plot")) is not None:
            pictures.append(figure_tag(overview, "six pictures of the data"))
        return PagePart(Summary("Checks"), pictures)
