"""What `estimate` returns."""

from __future__ import annotations

from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.results import describe
from tailkit.results.automatic_notes import Judgement, one_in
from tailkit.results.estimate import Estimate
from tailkit.results.intervals import IntervalRequest, Select
from tailkit.results.summary import Summary
from tailkit.stats.arrays import FloatArray
from tailkit.stats.automatic.posterior import IndexPosterior, LevelPosterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PANELS = 6
_BATCH = 2000
_DIGITS = 3


@dataclass(frozen=True)
class PosteriorIntervals:
    """Equal-tailed bounds. `positions` gives each estimate's row of `posterior`."""

    posterior: IndexPosterior | LevelPosterior
    positions: xr.Variable
    sign: int
    caveat = "A sample without an answer has no interval."

    def at(self, positions: xr.Variable, z: float) -> xr.Variable:
        rows = positions.to_numpy().ravel()
        with np.errstate(all="ignore"):
            found = [
                self.sign * self.posterior.take(batch).at(self.sign * z)
                for batch in np.array_split(rows, len(rows) // _BATCH + 1)
            ]
        return xr.Variable(positions.dims, np.concatenate(found).reshape(positions.shape))

    def bounds(
        self, values: xr.Variable, select: Select, request: IntervalRequest
    ) -> tuple[xr.Variable, xr.Variable]:
        if request.method is not None:
            arguments.choice("interval method", request.method, ["automatic"])
        positions = select(self.positions).set_dims(dict(values.sizes))
        return self.at(positions, -request.z), self.at(positions, request.z)


@dataclass(frozen=True)
class FittedTail:
    """One member's picture: some of its data by their share beyond, and the levels over `p`."""

    position: int
    label: str
    observed: pd.Series
    p: FloatArray
    levels: LevelPosterior
    sign: int

    def at(self, z: float) -> FloatArray:
        with np.errstate(all="ignore"):
            return self.sign * self.levels.at(z)


class Answer:
    """The automatic estimate of one sample or of many.

    Attributes
    ----------
    gamma : xarray.DataArray
        The extreme value index, with `.ci(level)`.
    quantile : xarray.DataArray or None
        The level exceeded with probability p, with `.ci(level)`. None if no p was given.
    k : xarray.DataArray
        How deep into the sample the answer effectively reaches; 0 for a member that failed.
    """

    def __init__(
        self,
        gamma: Estimate,
        quantile: Estimate | None,
        k: xr.DataArray,
        judgement: Judgement,
        tails: list[FittedTail],
    ) -> None:
        self.gamma, self.quantile, self.k = gamma, quantile, k
        self._judgement, self._tails = judgement, tails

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
        from tailkit.plots.automatic import panels

        level = arguments.confidence_level(level)
        if not self._tails:
            raise TailError("No sample has an answer to draw. `.gamma.status` says why.")
        if ax is not None and len(self._tails) > 1:
            raise TailError(
                "ax= has room for one sample. Leave it out, or call estimate on one member."
            )
        axes = panels(len(self._tails), self.k.size, ax)
        for tail, panel in zip(self._tails, axes, strict=True):
            self._draw(tail, panel, level)
        return np.array(axes) if self.k.ndim else axes[0]

    def _draw(self, tail: FittedTail, ax: Axes, level: float) -> None:
        from tailkit.plots.automatic import draw_tail

        z, attrs = IntervalRequest(level, None, 0, None).z, self.gamma.attrs
        asked = self._judgement.p
        answers = asked if self.quantile is None else self.quantile.to_numpy()
        name, units = attrs.get("sample", "level"), attrs.get("sample_units")
        title = tail.label or describe.sample_name(self.gamma) or "Fitted tail"
        gamma = f"{self.gamma.to_numpy().flat[tail.position]:z.2f}".replace("-", "−")
        draw_tail(
            ax,
            tail.observed,
            pd.DataFrame({"near": tail.at(-z), "level": tail.at(0), "far": tail.at(z)}, tail.p),
            pd.Series(answers.reshape(self.k.size, len(asked))[tail.position], asked),
            level=level,
            sign=tail.sign,
            title=f"{title} · γ = {gamma}",
            ylabel=f"{name} ({units})" if units else name,
            with_legend=tail is self._tails[-1],
        )

    def _summary(self) -> Summary:
        facts = describe.facts(self.gamma if self.quantile is None else self.quantile)
        summary = Summary("automatic estimate of the tail", facts)
        (self._describe_many if self.k.ndim else self._describe_one)(summary)
        return summary

    def _describe_one(self, summary: Summary) -> None:
        summary.facts.pop("dimensions", None)
        summary.facts["tail"] = self._judgement.verdict(float(self.gamma))
        summary.facts["rests on"] = f"in effect, the {int(self.k):,} most extreme values"
        names, (values, intervals) = ["tail index γ"], _cells(self.gamma)
        if self.quantile is not None:
            shown = self.quantile[: 2 * describe.MOST_ROWS] if self.quantile.ndim else self.quantile
            verb = "undercut" if self._judgement.view.lower else "exceeded"
            names += [f"level {verb} by {one_in(p)}" for p in np.ravel(shown["p"])]
            levels, bounds = _cells(shown)
            values, intervals = values + levels, intervals + bounds
            if shown.size < self.quantile.size:
                summary.notes.append(f"Showing {shown.size} levels. `.quantile` holds them all.")
        summary.table = {"": names, "estimate": values, "95% interval": intervals}
        summary.notes += self.notes

    def _describe_many(self, summary: Summary) -> None:
        first = describe.first_members(self.gamma, describe.MOST_ROWS)
        shown = self.gamma.isel(first)
        summary.table = dict(describe.columns(shown, [*shown.dims, "k"]))
        summary.table["γ"], summary.table["95% interval"] = _cells(shown)
        if self.quantile is not None:
            levels = self.quantile.isel(first)
            for one in (
                [levels.sel(p=p) for p in levels["p"][:3]] if "p" in levels.dims else [levels]
            ):
                heading = f"level at p = {float(one['p']):g} (95% interval)"
                summary.table[heading] = list(map("{} ({})".format, *_cells(one)))
            if levels.sizes.get("p", 1) > 3:
                summary.notes.append("Showing 3 values of p. `.quantile` holds them all.")
        summary.notes += self.gamma._remarks()
        if shown.size < self.k.size:
            summary.notes.append(
                f"Showing {shown.size} of {self.k.size} samples. `.gamma` holds them all."
            )

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        from tailkit.plots.inline import image_tag

        summary = self._summary()
        if not self.k.ndim:
            alt = escape("The fitted tail and its 95% band over the data")
            summary.image = image_tag(lambda ax: self._draw(self._tails[0], ax, 0.95), alt)
        return summary.html()


def _cells(estimate: Estimate) -> tuple[list[str], list[str]]:
    """The estimates and their intervals, to as many digits as the intervals' widths deserve."""
    bounds = estimate.ci(0.95)
    values, intervals = [], []
    columns = (bounds[name].to_numpy().ravel() for name in ("estimate", "lower", "upper"))
    for value, lower, upper in zip(*columns, strict=True):
        if estimate.name == "gamma":
            decimals = 3 if upper - lower < 0.1 else 2
            middle, low, high = (f"{x:z.{decimals}f}" for x in (value, lower, upper))
        else:
            with np.errstate(all="ignore"):
                extra = np.nan_to_num(np.log10(abs(value) / (upper - lower))).clip(0, 12)
            middle, low, high = (_rounded(x, _DIGITS + int(extra)) for x in (value, lower, upper))
        values.append("NaN" if np.isnan(value) else middle)
        intervals.append("none" if np.isnan(value) else f"{low} to {high}")
    return values, intervals


def _rounded(level: float, digits: int) -> str:
    """Such as 0.0200, 1,790,000 or 1.61e+27."""
    text = f"{level:#.{digits}g}".removesuffix(".")
    return f"{float(text):,.0f}" if 10 ** (digits - 1) <= abs(float(text)) < 1e12 else text
