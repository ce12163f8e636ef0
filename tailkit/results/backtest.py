"""The result of a backtest: a Dataset of counts and p-values that draws the breaches."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._format import figure
from tailkit.inputs import arguments
from tailkit.results import describe, frames
from tailkit.results.drawable import Drawable
from tailkit.results.styled import styled
from tailkit.results.summary import Summary
from tailkit.results.tabled import ShownDataset
from tailkit.stats.empirical import binomial_bounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 6
_SIGNIFICANT, _FEW_EXPECTED = 0.05, 10
_HEADINGS = {
    **{"n": "n", "breaches": "breaches", "expected": "expected", "kupiec_pvalue": "Kupiec p"},
    **{"independence_pvalue": "independence p", "christoffersen_pvalue": "Christoffersen p"},
    "shortfall_pvalue": "shortfall p",
}


class Backtest(Drawable, ShownDataset):
    """Counts and p-values. It and its selections remember the series, for `.plot()`."""

    __slots__ = ("_history",)
    _history: tuple[xr.Dataset, pd.Index] | None

    @classmethod
    def _make(
        cls,
        figures: Mapping[str, Any],
        coords: xr.Coordinates,
        attrs: Mapping[str, Any],
        series: Mapping[str, xr.Variable],
        times: pd.Index,
    ) -> Self:
        result = cls(figures, coords, attrs)
        result._history = xr.Dataset(series, coords).copy(deep=True), times
        return result

    def isel(self, *args: Any, **kwargs: Any) -> Self:
        return self._selected("isel", args, kwargs)

    def sel(self, *args: Any, **kwargs: Any) -> Self:
        return self._selected("sel", args, kwargs)

    def _selected(self, how: str, args: Any, kwargs: Any) -> Self:
        part: Self = getattr(super(), how)(*args, **kwargs)
        history = getattr(self, "_history", None)
        part._history = history and (getattr(history[0], how)(*args, **kwargs), history[1])
        return part

    @property
    def notes(self) -> Any:
        """What the tests found, in sentences: a list, or for many a DataArray of lists."""
        sentences = (_sentences(row) for _, row in self.to_dataframe().iterrows())
        each = np.fromiter(sentences, dtype=object).reshape(self["n"].shape)
        return self["n"].copy(data=each).rename("notes") if each.ndim else each.item()

    def summary(self, level: float | None = None) -> pd.DataFrame:
        """The share of breaches with its exact binomial interval, the counts and the p-values.

        Parameters
        ----------
        level : float, optional
            The confidence level, 0.95 by default.

        Returns
        -------
        pandas.DataFrame
            A row for each forecast of each sample. The interval should hold p.

        Examples
        --------
        >>> import tailkit
        >>> losses = -tailkit.datasets.load("bmw_returns")["log_return"]
        >>> losses.tail.backtest(0.04, p=0.01).summary()["n"].item()
        6146
        """
        n, breaches = self["n"], self["breaches"].variable
        confidence = arguments.confidence_level(0.95 if level is None else level)
        lower, upper = binomial_bounds(breaches.to_numpy(), n.to_numpy(), confidence)
        bounds = {"lower": breaches.copy(data=lower), "upper": breaches.copy(data=upper)}
        columns = bounds | {name: each.variable for name, each in self.data_vars.items()}
        return frames.tidy(self["breaches"] / n.where(n > 0), columns, self.caution)  # type: ignore[arg-type]

    def _is_whole(self) -> bool:
        history = getattr(self, "_history", None)
        return history is not None and set(_HEADINGS) - {"shortfall_pvalue"} <= set(self.data_vars)

    def _check(self, action: str) -> None:
        if not self._is_whole():
            raise TailError(f"{action} needs the backtest as it was returned, or a .sel from it.")

    @styled
    def _draw(self, *, ax: Axes | None = None) -> Any:
        """Draw the values, the forecast that each met, and the breaches.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            For a single forecast of a single sample.

        Returns
        -------
        matplotlib.axes.Axes
            For up to six forecasts or samples, an array of them.

        Examples
        --------
        >>> import tailkit
        >>> losses = -tailkit.datasets.load("bmw_returns")["log_return"]
        >>> forecast = losses.rolling(1000).tail.quantile(0.01, "moment", k=100)
        >>> losses.tail.backtest(forecast).plot().has_data()
        True
        """
        from tailkit.plots.backtest import draw_backtest, panels

        assert self._history is not None
        (series, times), n = self._history, self["n"]
        if not 0 < n.size <= (_MOST_PANELS if ax is None else 1):
            raise TailError(f"There is no room for {n.size} backtests. Pick some with .sel.")
        axes = panels(n.size, ax)
        for panel, place in zip(axes, np.ndindex(n.shape), strict=True):
            at = dict(zip(n.dims, place, strict=True))
            one = self.isel(at)
            labels = [f"{n.get_index(dim)[i]}" for dim, i in at.items() if dim != "p"]
            title = ", ".join([describe.sample_name(n.assign_attrs(self.attrs)), *labels])
            draw_backtest(panel, series.isel(at), times, one, title.strip(", "))
        return axes if n.ndim else axes[0]

    def _summary(self) -> Summary:
        n = self["n"].assign_attrs(self.attrs)
        shown = self.isel(describe.first_members(n, describe.MOST_ROWS))
        table = describe.columns(shown["n"], dict.fromkeys([*n.dims, "p"]))
        for name in (name for name in _HEADINGS if name in self):
            table[_HEADINGS[name]] = describe.cells(shown[name].variable, shown["n"])
        notes = describe.omitted_note(n, shown["n"]) if n.ndim else self.notes
        facts = {"sample": describe.sample_name(n), "variables": ", ".join(map(str, self))}
        return Summary("backtest", {k: v for k, v in facts.items() if v}, dict(table), notes)

    def __repr__(self) -> str:
        return self._summary().text() if self._is_whole() else super().__repr__()

    def _repr_html_(self) -> str:
        return self._summary().html() if self._is_whole() else super()._repr_html_()


def _sentences(row: pd.Series) -> list[str]:
    is_short = row["expected"] < _FEW_EXPECTED
    count = row["binomial_pvalue" if is_short else "kupiec_pvalue"]
    shortfall = row.get("shortfall_pvalue", math.nan)
    how = "often" if row["breaches"] > row["expected"] else "seldom"
    is_reversed = row["breaches"] > max(row["n"] / 2, 5 * row["expected"])
    found = {
        f"The forecast is breached too {how}.": count < _SIGNIFICANT,
        "Most values breach it: it may be for the other tail, or of the other sign.": is_reversed,
        "Whether a value breaches depends on the one before, as when the forecast is slow to "
        "follow calm and stormy times.": row["independence_pvalue"] < _SIGNIFICANT,
        "The breaches go further than the forecast shortfall.": shortfall < _SIGNIFICANT,
        "The breaches stop short of the forecast shortfall.": shortfall > 1 - _SIGNIFICANT,
        f"With {figure(row['expected'])} breaches expected the tests have little power, and their "
        f"p-values are rough. The exact one for the count is {figure(count, 2)}.": is_short
        and row["n"] > 0,
    }
    return [sentence for sentence, holds in found.items() if holds]
