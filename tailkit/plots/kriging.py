"""Kriged maps, and how well they predict a station that was left out."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from tailkit._errors import TailError
from tailkit._format import figure
from tailkit.plots import style
from tailkit.plots.variogram import labelled

_MOST_MAPS = 12


def plot_maps(maps: xr.Dataset, what: str, ax: Any, options: dict[str, Any]) -> Any:
    """One Axes, or an array with one for each year. All share a colour scale."""
    east, north = maps.attrs["east"], maps.attrs["north"]
    count = maps.sizes.get("year", 1)
    if count > _MOST_MAPS:
        raise TailError(
            f"{count} maps are too many for one figure. Choose up to {_MOST_MAPS} with "
            ".sel(year=[...])."
        )
    if min(maps.sizes[east], maps.sizes[north]) < 2:
        raise TailError("A map needs two points on each axis. Krige to a larger grid.")
    maps = maps.sortby([east, north])
    field = maps["variance"] ** 0.5 if what == "sd" else maps[what]
    if field.isnull().all():
        raise TailError(f"There is no map to draw: {np.ravel(maps['status'])[0]}.")
    x, y = maps[east].to_numpy(), maps[north].to_numpy()
    geographic = maps.attrs["space"] == "geographic"
    # A degree of longitude is shorter than one of latitude.
    aspect = 1 / np.cos(np.radians((y[0] + y[-1]) / 2)) if geographic else 1.0
    axes = _axes(ax, count, aspect * np.ptp(y) / np.ptp(x))

    options = {"cmap": "viridis" if what == "estimate" else "cividis", **options}
    low, high = _limits(field, maps["observed"] if what == "estimate" else field)
    if "norm" not in options:
        options["norm"] = Normalize(options.pop("vmin", low), options.pop("vmax", high))
    for i, each in enumerate(axes):
        one = maps.isel(year=i, missing_dims="ignore")
        cells = field.isel(year=i, missing_dims="ignore").transpose(north, east).to_numpy()
        mesh: Any = each.pcolormesh(x, y, cells, shading="nearest", rasterized=True, **options)
        each.set(xlim=each.get_xlim(), ylim=each.get_ylim(), aspect=aspect)
        _mark_stations(each, one, mesh if what == "estimate" else None, 22 if count == 1 else 12)
        _annotate(each, one, geographic)
        if ax is None:
            _drop_inner_labels(each, i, count)
    clipped = (low < mesh.norm.vmin) + 2 * (high > mesh.norm.vmax)
    _colour_bar(axes, mesh, maps, what, ("neither", "min", "max", "both")[clipped])
    return axes[0] if count == 1 else np.array(axes)


def _limits(*arrays: xr.DataArray) -> tuple[float, float]:
    low, high = min(float(a.min()) for a in arrays), max(float(a.max()) for a in arrays)
    # Rounding error on a constant field must not be spread over the whole colour scale.
    pad = 0.0 if high - low > 1e-9 * abs(high) else 0.1 * abs(high) or 1.0
    return low - pad, high + pad


def _columns(count: int) -> int:
    return 2 if count == 4 else min(count, 3)


def _drop_inner_labels(ax: Axes, position: int, count: int) -> None:
    if position % _columns(count):
        ax.set_ylabel("")
        ax.tick_params(labelleft=False)
    if position + _columns(count) < count:
        ax.set_xlabel("")
        ax.tick_params(labelbottom=False)


def _axes(ax: Any, count: int, height_over_width: float) -> list[Axes]:
    if ax is not None:
        if np.size(ax) != count:
            raise TailError(f"{count} maps need {count} Axes. Or choose one with .sel(year=...).")
        return list(np.ravel(ax))
    import matplotlib.pyplot as plt

    columns = _columns(count)
    rows = -(-count // columns)
    side = {1: 5.0, 2: 4.0, 3: 3.0}[columns]
    shape = float(np.clip(height_over_width, 0.35, 2))
    width = side / max(shape, 1)
    size = columns * (width + 0.1) + 1.8, rows * (width * shape + 0.4) + 0.5
    canvas = plt.figure(figsize=size, layout="compressed")
    return [canvas.add_subplot(rows, columns, i + 1) for i in range(count)]


def _mark_stations(ax: Axes, one: xr.Dataset, mesh: Any, size: float) -> None:
    """Those with a value, filled with its colour on a map of the estimate."""
    observed = one["observed"].to_numpy()
    seen = np.isfinite(observed)
    x, y = (one[f"station_{one.attrs[axis]}"].to_numpy()[seen] for axis in ("east", "north"))
    fill = mesh.to_rgba(observed[seen]) if mesh else "black"
    ax.scatter(x, y, s=size, facecolors=fill, edgecolors="white", linewidths=0.7, label="stations")


def _annotate(ax: Axes, one: xr.Dataset, geographic: bool) -> None:
    title = f"{one['year'].item()}, " if "year" in one.coords else ""
    title += f"{int(one['observed'].count())} stations"
    if (status := one["status"].item()) != "ok":
        title += f"\n{status}"
    elif "spatial_range" in one.coords:
        # It explains why the map is flat far from the stations.
        title += f", range {figure(one['spatial_range'].item(), 3)} {one.attrs['distance_units']}"
    ax.set_title(title.rstrip(), loc="left", fontsize="medium")
    if geographic:
        ax.set(xlabel="longitude (°E)", ylabel="latitude (°N)")
    else:
        x, y = (style.literal(one.attrs[axis].partition("_")[0]) for axis in ("east", "north"))
        unit = one.attrs["distance_units"]
        ax.set(xlabel=labelled(x, unit), ylabel=labelled(y, unit))
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.ticklabel_format(useOffset=False)


def _colour_bar(axes: list[Axes], mesh: Any, maps: xr.Dataset, what: str, extend: str) -> None:
    quantity = style.literal(maps["estimate"].attrs.get("long_name", ""), 40)
    text = {
        "estimate": quantity or "kriged value",
        "sd": "kriging standard deviation",
        "variance": "kriging variance",
    }[what]
    units = maps["variance" if what == "variance" else "estimate"].attrs.get("units")
    axes[0].figure.colorbar(
        mesh, ax=axes, label=labelled(text, units), extend=extend, fraction=0.05, pad=0.03
    )


def plot_validation(result: xr.Dataset, rmse: pd.Series, ax: Axes | None) -> Axes:
    ax = style.new_axes(ax, (6.6, 4.4))
    known = np.isfinite(result["kriging"].to_numpy())
    observed = result["observed"].to_numpy()[known]
    crowded = observed.size > 500
    for method, colour, marker in (("regional_mean", 4, "x"), ("kriging", 0, "o")):
        ax.scatter(
            observed,
            result[method].to_numpy()[known],
            s=6 if crowded else 16,
            color=style.COLOURS[colour],
            marker=marker,
            linewidths=0.7,
            alpha=0.45 if crowded else 0.8,
            rasterized=crowded,
            label=f"{method.replace('_', ' ')}\nRMSE {figure(rmse[method], 3)}",
        )
    both = ax.get_xlim() + ax.get_ylim()
    span = min(both), max(both)
    ax.plot(span, span, color=style.GREY, linewidth=1, label="no error")
    units, quantity = result.attrs.get("units"), style.literal(result.attrs.get("quantity", ""), 30)
    ax.set(xlim=span, ylim=span, xlabel=labelled(f"observed {quantity}".strip(), units))
    ax.set_ylabel(labelled("predicted from the other stations", units))
    style.tidy(ax)
    style.legend(ax)
    return ax
