"""The words and the few rows by which a repr describes a result."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from tailkit._format import even, figure
from tailkit.inputs.windows.layout import WINDOW_END
from tailkit.results.coordinates import spread
from tailkit.stats.estimators import estimator_label

MOST_ROWS = 8
_COUNTS = {
    "n_dropped": "missing dropped",
    "n_blocks": "blocks",
    "n_incomplete": "incomplete left out",
    "n_clusters": "clusters",
}
_TUNING = {"order": "order", "tau": "τ", "k_h": "k_h", "rho": "ρ", "beta": "β"}


def method_name(array: xr.DataArray) -> str:
    """Such as 'GT, linear correction'."""
    attrs = array.attrs
    estimator = array.coords.get("estimator")
    picked = (
        estimator_label(estimator.item()) if estimator is not None and not estimator.ndim else None
    )
    parts = [attrs.get("estimator_label", picked)]
    if "correction" in attrs:
        parts.append(f"{attrs['correction']} correction")
    if attrs.get("method") not in str(parts[0]).split():  # as "truncated" is in "truncated Hill"
        parts.append(attrs.get("method"))
    if "ls_rho" in attrs:
        parts.append(f"LS with ρ = {attrs['ls_rho']:g}")
    asks_of_x = array.name in (
        "probability",
        "return_period",
        "risk",
        "probability_ratio",
        "intensity_change",
    )
    layer = ["retention", "limit"] if array.name == "layer" else []
    for name in ["p", "period", "risk", "life", *layer, *["x"] * asks_of_x]:
        if name in array.coords and array[name].ndim == 0:
            parts.append(f"{name} = {array[name].item():g}")
    return ", ".join(str(part) for part in parts if part)


def sample_name(array: xr.DataArray) -> str:
    name, view = array.attrs.get("sample"), array.attrs.get("view", "").removeprefix(".")
    return ", ".join(str(part) for part in (name, view) if part)


def title(array: xr.DataArray) -> str:
    quantity, method = array.attrs.get("long_name", array.name), method_name(array)
    return f"{quantity} ({method})" if method else str(quantity)


def heading(name: Hashable, array: xr.DataArray) -> str:
    """Of a column of values, with their units."""
    attrs = array.attrs
    units = attrs.get("units") or (attrs.get("is_level") and attrs.get("sample_units"))
    return f"{name} ({units})" if units else str(name)


def plot_title(array: xr.DataArray) -> str:
    return " · ".join(part for part in (method_name(array), sample_name(array)) if part)


def extent(coordinate: xr.DataArray) -> str:
    values = np.atleast_1d(coordinate.to_numpy())
    values = values[values == values]
    if not values.size:
        return "NaN"
    low, high = figure(values.min()), figure(values.max())
    return low if low == high else f"{low} to {high}"


def _periods(array: xr.DataArray) -> str:
    if "period_unit" not in array.attrs:
        return ""
    if not ({"period", "life"} & set(array.coords) or array.name == "return_period"):
        return ""
    return f"in {array.attrs['period_unit']}{years_observed(array.coords)}"


def years_observed(coords: Mapping[Any, Any]) -> str:
    """Such as ' (48 observed)'."""
    years = coords.get("years_observed")
    return "" if years is None else f" ({extent(years)} observed)"


def facts(array: xr.DataArray) -> dict[str, str]:
    """The lines on the sample, the dimensions, the tuning and the failures."""

    about = [sample_name(array)]
    if "n" in array.coords and "n_dropped" in array.coords:
        about.append(f"n = {extent(array['n'])}")
        about += [
            f"{extent(array[name])} {what}"
            for name, what in _COUNTS.items()
            if name in array.coords and array[name].any()
        ]
    sizes = (
        f"k: {size} ({extent(array['k'])})" if dim == "k" else f"{dim}: {size}"
        for dim, size in array.sizes.items()
    )
    lines = {
        "sample": ", ".join(part for part in about if part),
        "left out (not numbers along the sample)": array.attrs.get("left_out", ""),
        "dimensions": ", ".join(sizes) if array.size > MOST_ROWS else "",
        "periods": _periods(array),
        "tuning": ", ".join(
            f"{symbol} = {extent(array[name])}"
            for name, symbol in _TUNING.items()
            if name in array.coords and name not in array.dims
        ),
    }
    if "status" in array.coords:
        counts = Counter(array.coords["status"].to_numpy().ravel().tolist())
        counts.pop("ok", None)
        lines["failed"] = ", ".join(f"{count} with {status}" for status, count in counts.items())
    return {name: line for name, line in lines.items() if line}


def window_dim(array: xr.DataArray) -> Hashable | None:
    """The dimension that runs over rolling windows or periods, if there is one."""
    ends = array.coords.get(WINDOW_END)
    return ends.dims[0] if ends is not None and ends.ndim == 1 else None


def first_members(array: xr.DataArray, most: int) -> dict[Hashable, slice]:
    """Slices of the dimensions other than k that keep at most `most` members.

    Of windows they keep the last, since the first are often too short to answer.
    """
    slices = {}
    for dim in reversed([dim for dim in array.dims if dim != "k"]):
        slices[dim] = slice(-most, None) if dim == window_dim(array) else slice(0, most)
        most = max(1, most // array.sizes[dim])
    return slices


def shown_positions(
    array: xr.DataArray, untrusted: xr.Variable | None = None
) -> dict[Hashable, slice | np.ndarray]:
    """The few members and values of k that a repr's table has room for.

    Of the k that are `untrusted` it shows one, if there is room.
    """
    members = first_members(array, MOST_ROWS)
    if "k" not in array.dims:
        return dict(members)
    few = array.isel(members)
    room = max(1, MOST_ROWS // math.prod(size for dim, size in few.sizes.items() if dim != "k"))
    if array.sizes["k"] <= room:
        return dict(members)
    # Prefer round k at which as many of the members as possible have an estimate.
    defined = _is_defined(few.transpose(..., "k").to_numpy()).reshape(-1, few.sizes["k"]).sum(0)
    usable = np.flatnonzero(defined == defined.max())
    beyond = usable[:0]
    if untrusted is not None:
        flags = untrusted.isel(members).transpose(..., "k").to_numpy()
        flags = np.asarray(flags.reshape(-1, flags.shape[-1]).any(axis=0))[usable]
        if not flags.all():
            usable, beyond = usable[~flags], usable[flags]
    k = array["k"].to_numpy()[usable]
    shares = {1: [0.2], 2: [0.1, 0.4]}.get(room, np.geomspace(0.025, 0.5, min(room, 5)))
    if len(k) <= 30:
        picks = np.linspace(0, len(k) - 1, min(room, 5)).round().astype(int)
    else:
        targets = [float(f"{k.min() + share * np.ptp(k):.1g}") for share in shares]
        picks = np.array([np.abs(k - target).argmin() for target in targets])
    chosen = usable[np.unique(picks)]
    if beyond.size and len(chosen) < room:
        distance = np.abs(array["k"].to_numpy()[beyond] - float(f"{2 * k.max():.1g}"))
        chosen = np.append(chosen, beyond[distance.argmin()])
    return {**members, "k": chosen}


def _is_defined(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.isfinite(values) if values.dtype.kind in "biuf" else values != "")


def columns(array: xr.DataArray, names: Iterable[Hashable]) -> dict[str, list[str]]:
    """The named coordinates of `array` as table columns, one row for each of its values."""
    table = {}
    for name in names:
        if name in array.coords or name in array.dims:
            table[str(name)] = cells(array[name].variable.to_base_variable(), array)
    return table


def interval(lower: float, upper: float) -> str:
    if np.isnan(lower) and np.isnan(upper):
        return "none"
    return " to ".join("(not found)" if np.isnan(end) else even(end) for end in (lower, upper))


def intervals(bounds: xr.Dataset) -> list[str]:
    return list(map(interval, *(bounds[side].to_numpy().ravel() for side in ("lower", "upper"))))


def interval_heading(bounds: xr.Dataset) -> str:
    method = bounds.attrs.get("interval")
    return f"{100 * bounds.attrs['level']:g}% interval" + (f" ({method})" if method else "")


def amounts(variable: xr.Variable, like: xr.DataArray) -> list[str]:
    """As `cells`, for computed numbers."""
    if variable.dtype.kind != "f":
        return cells(variable, like)
    return [even(value) for value in spread(variable, like.sizes)]


def cells(variable: xr.Variable, like: xr.DataArray) -> list[str]:
    values = spread(variable, like.sizes)
    if isinstance(values, np.ndarray) and values.dtype.kind == "M":
        return list(np.datetime_as_string(values, unit="auto"))
    return [figure(value)[:40] for value in values]


def omitted_note(array: xr.DataArray, shown: xr.DataArray) -> list[str]:
    total, listed = (
        math.prod(size for dim, size in part.sizes.items() if dim != "k") for part in (array, shown)
    )
    if listed == total:
        return []
    return [f"Showing {listed} of {total} members. Pick others with .sel, or see .summary()."]
