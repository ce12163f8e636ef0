"""Pictures of annual series at a network of gauges: trends and breaks."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tailkit._errors import TailError
from tailkit.plots import style

_BLUE, _RED, _GREEN, _, _ORANGE, _ = style.COLOURS
_CLASS_COLOURS = {"useful": _BLUE, "doubtful": _ORANGE, "suspect": _RED}
_TEST_NAMES = {"snht": "SNHT", "buishand": "Buishand", "pettitt": "Pettitt"}
_SERIES_NAMES = {"mean": "Regional mean", "spread": "Standard deviation over stations"}
_MOST_NAMED = 60


def _quantity(array: xr.DataArray) -> str:
    name, units = array.attrs.get("long_name", "Value"), array.attrs.get("units")
    return style.literal(f"{name} ({units})" if units else name)


def _finish(ax: Axes, title: str) -> None:
    ax.set_title(title, loc="left", fontsize="medium")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    style.tidy(ax)
    style.legend(ax)


def _need(result: xr.Dataset, *names: str) -> None:
    if "year" not in result.dims or any(name not in result for name in names):
        raise TailError(
            f"The picture needs {', '.join(names)} and the dimension year. Plot the whole "
            "result, or one variable of it."
        )


def draw_trend(result: xr.Dataset, ax: Any) -> Any:
    _need(result, "regional", "line", "lowess", "trend", "pvalue")
    if "series" not in result.dims:
        result = result.expand_dims("series")
    panels = [result.sel(series=name) for name in result["series"].to_numpy()]
    panels = [panel for panel in panels if panel["regional"].notnull().any()]
    if not panels:
        raise TailError("There is nothing to draw: a spread needs two stations or more.")
    if ax is None and len(panels) > 1:
        import matplotlib.pyplot as plt

        ax = plt.subplots(len(panels), sharex=True, figsize=(8, 5.6), layout="constrained")[1]
    axes = np.ravel(np.array(style.new_axes() if ax is None else ax, dtype=object))
    for panel, own in zip(panels, axes, strict=False):  # a single Axes gets the mean
        year = panel["year"]
        own.plot(year, panel["regional"], ".-", color=style.GREY, linewidth=0.7, label="each year")
        own.plot(year, panel["lowess"], color=_BLUE, linewidth=2, label="LOWESS")
        own.plot(year, panel["line"], "--", color=_RED, label="least squares")
        own.set_ylabel(_quantity(panel["regional"]))
        title = _SERIES_NAMES[panel["series"].item()]
        if np.isfinite(p := panel["pvalue"].item()):
            rate = style.literal(panel["trend"].attrs.get("units", "per decade"))
            evidence = "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
            title += f": {panel['trend'].item():+.3g} {rate}, {evidence}"
        _finish(own, title)
    axes[: len(panels)][-1].set_xlabel("Year")
    return axes[0] if len(axes) == 1 else axes


def draw_homogeneity(result: xr.Dataset, ax: Axes | None) -> Axes:
    _need(result, "series", "homogeneous", "break_year", "category")
    if "test" not in result.dims:
        result = result.assign(break_year=result["break_year"].expand_dims("test"))
    if result.sizes.get("station", 1) > 1:
        height = 1.5 + 0.14 * min(result.sizes["station"], _MOST_NAMED)
        ax = style.new_axes(ax, (8, height))
        _draw_periods(result, ax)
    else:
        ax = style.new_axes(ax)
        _draw_breaks(result.isel(station=0) if "station" in result.dims else result, ax)
    ax.set_xlabel("Year")
    return ax


def _draw_breaks(result: xr.Dataset, ax: Axes) -> None:
    series, first, last = result["series"], result["first_year"].item(), result["last_year"].item()
    ax.plot(result["year"], series, ".-", color=style.GREY, linewidth=0.8, label="each year")
    if np.isfinite(first):
        label = f"homogeneous,\n{first:.0f} to {last:.0f}"
        ax.axvspan(first - 0.5, last + 0.5, color=_BLUE, alpha=0.12, linewidth=0, label=label)
    breaks = zip(result["test"].to_numpy(), result["break_year"].to_numpy(), strict=True)
    for (test, year), colour, dash in zip(
        breaks, (_RED, _GREEN, _BLUE), ("-", "--", ":"), strict=False
    ):
        if np.isfinite(year):
            label = f"{_TEST_NAMES[test]}: {year:.0f}"
            ax.axvline(year - 0.5, color=colour, linestyle=dash, label=label)
    ax.set_ylabel(_quantity(series))
    _finish(ax, style.literal(f"{result['station'].item()}: {result['category'].item()}"))


def _draw_periods(result: xr.Dataset, ax: Axes) -> None:
    years, count = result["year"].to_numpy(), result.sizes["station"]
    tested = result["series"].notnull().transpose("station", "year").to_numpy()
    within = result["homogeneous"].transpose("station", "year").to_numpy()
    category = result["category"].to_numpy()[:, None]
    layers = [(name, c, within & (category == name)) for name, c in _CLASS_COLOURS.items()]
    for name, colour, cells in [*layers, ("other years", "#cccccc", ~within)]:
        row, column = np.nonzero(cells & tested)
        if row.size:
            width = 6 * min(1, _MOST_NAMED / count)
            ends = years[column] - 0.5, years[column] + 0.5
            ax.hlines(row, *ends, colors=colour, linewidth=width, label=name, antialiased=False)
    breaks = result["break_year"].transpose("station", "test").to_numpy()
    row, test = np.nonzero(np.isfinite(breaks))
    if row.size:
        ax.plot(breaks[row, test] - 0.5, row, "k|", markeredgewidth=1.5, label="break")
    shown = np.arange(0, count, -(-count // _MOST_NAMED))
    names = [style.literal(name, 20) for name in result["station"].to_numpy()[shown]]
    ax.set_yticks(shown, names, fontsize="x-small")
    ax.set(ylim=(count, -1), ylabel="Station")
    _finish(ax, "Longest homogeneous period, coloured by the class of the whole record")
