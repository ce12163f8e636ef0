"""Forecasts lined up with the values that came after them."""

from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError, warn
from tailkit._options import check_size
from tailkit.inputs import arguments
from tailkit.inputs.chunked import loaded
from tailkit.inputs.companions import ROW
from tailkit.inputs.members import free_names, members_from_indexes
from tailkit.inputs.numbers import to_floats
from tailkit.inputs.sample import Sample
from tailkit.inputs.windows.layout import WINDOW_END
from tailkit.stats.arrays import IntArray

_NOT_LEVELS = ("gamma", "probability", "shortfall", "k", "rho", "beta", "return_period")
_STALE = 5
"""The last forecast is stale once it has served this many times as long as any before it."""


@dataclass(frozen=True)
class Outcomes:
    """The data's values in the order of time, labelled by member."""

    values: xr.DataArray
    rows: xr.Variable
    """Each value's place in `times`, -1 in the padding of groups."""
    times: pd.Index


def in_order_of_time(sample: Sample) -> Outcomes:
    times, members = _instants(sample.index, "The data's"), sample.members
    rows = np.arange(len(times))[None] if sample.rows is None else sample.rows
    if not times.is_monotonic_increasing:
        codes = np.append(times.factorize(sort=True)[0], len(times))
        order = np.argsort(codes[rows], axis=-1, kind="stable")
    else:
        order = np.arange(rows.shape[-1])[None]
    values, rows = np.take_along_axis(sample.values, order, -1), np.take_along_axis(rows, order, -1)
    places = xr.Variable(ROW, rows[0]) if sample.rows is None else members.variable(rows, ROW)
    return Outcomes(xr.DataArray(members.variable(values, ROW), members.coords), places, times)


def in_force(role: str, given: Any, sample: Sample, line: Outcomes) -> xr.DataArray:
    """For each value, the latest forecast whose window ended strictly before it."""
    if isinstance(given, Real):
        return xr.DataArray(arguments.number(role, given))
    array, ends = _by_window(role, loaded(given), sample)
    _check_meaning(role, array, sample)
    for name in set(array.dims) & set(sample.members.dims):
        ours, theirs = sample.members.coords.indexes[name], array.get_index(name)
        if not theirs.equals(ours):
            if not theirs.is_unique or not ours.isin(theirs).all():
                raise TailError(f"{role} does not cover every {name!r}. Forecast the same data.")
            array = array.isel({name: theirs.get_indexer(ours)})
    own = [name for name in array.dims if name != ROW and name not in sample.members.dims]
    lines = int(np.prod([array.sizes[name] for name in own]))
    check_size(8 * lines * line.values.size, f"Testing {lines:,} forecasts", "Select a k first")
    places = np.append(_latest(role, ends, line.times), -1)[line.rows.to_numpy()]
    at = xr.Variable(line.rows.dims, places)
    levels = array.variable.copy(data=to_floats(array.to_numpy(), role))
    coords = {name: c for name, c in array.coords.items() if name in (*own, "p", "k")}
    coords = {name: c.variable for name, c in coords.items() if set(c.dims) <= set(own)}
    return xr.DataArray(levels.isel({ROW: at}).where(at >= 0), coords, attrs=array.attrs)


def _by_window(role: str, given: Any, sample: Sample) -> tuple[xr.DataArray, pd.Index]:
    """The forecasts with their windows along `ROW`, and when each window ended."""
    if isinstance(given, pd.Series):
        return xr.DataArray(given.to_numpy(), dims=ROW, name=given.name), given.index
    if isinstance(given, pd.DataFrame):
        ours = sample.members.dims[-1] if sample.has_columns else given.columns.name or "column"
        labels = members_from_indexes([(ours, given.columns)])
        return xr.DataArray(given.to_numpy(), labels.coords, (ROW, *labels.dims)), given.index
    if not isinstance(given, xr.DataArray):
        raise TailError(
            f"{role} must be labelled by time, and is a {type(given).__name__}. Pass a result such "
            "as data.rolling(1000).tail.quantile(0.01, k=50), a Series, or one number."
        )
    if WINDOW_END in given.coords and given[WINDOW_END].ndim == 1:
        (dim,) = given[WINDOW_END].dims
        ends = pd.Index(given[WINDOW_END].to_numpy())
        if getattr(given.get_index(dim), "tz", None) is not None or (
            getattr(sample.index, "tz", None) is not None and given.get_index(dim).dtype.kind != "M"
        ):
            ends = ends.tz_localize("UTC") if ends.dtype.kind == "M" else ends
    else:
        dim = _time_dim(role, given, sample)
        ends = given.get_index(dim)
    if isinstance(given.get_index(dim), pd.MultiIndex):
        raise TailError(
            f"{role} holds the windows of several groups. Give each group a column, as with "
            ".pivot, and roll that frame."
        )
    along = [name for name, coord in given.coords.items() if dim in coord.dims]
    return given.drop_vars(along).rename({dim: ROW}), ends


def _time_dim(role: str, given: xr.DataArray, sample: Sample) -> Hashable:
    if "status" in given.coords:
        raise TailError(
            f"{role} is an estimate that does not say when its data ended, so it may have seen "
            "what it forecasts. Make it with .rolling(…).tail, .expanding().tail or "
            ".resample(…).tail; for a fixed level, pass float(estimate)."
        )
    named = [dim for dim in given.dims if free_names([dim]) == free_names([sample.index.name])]
    if len(dims := named or given.dims) != 1:
        raise TailError(
            f"{role} has the dimensions {given.dims}. Name its time as the data's is named."
        )
    return dims[0]


def _check_meaning(role: str, array: xr.DataArray, sample: Sample) -> None:
    if "view" not in array.attrs:  # not made by tailkit
        return
    wanted = "shortfall" if role == "shortfall" else "quantile"
    if array.name != wanted and array.name in (*_NOT_LEVELS, "quantile"):
        raise TailError(f"{role} holds {array.name}. Make it with .tail.{wanted}(p).")
    if (array.attrs.get("side") == "lower") != sample.view.lower:
        fix = "Drop lower() here" if sample.view.lower else "Use .tail.lower().backtest"
        raise TailError(
            f"{role} is for the other tail. {fix}, with the data and the forecast in the sign "
            "that it was made in, or forecast again under this view."
        )


def _instants(labels: pd.Index, whose: str) -> pd.Index:
    """Labels that can be put in order. A period is known only once it has ended."""
    kind = pd.api.types.infer_dtype(labels)
    if kind == "period":
        return pd.PeriodIndex(labels).to_timestamp(how="end")
    if kind in ("date", "datetime") and labels.dtype == object:
        zoned = any(getattr(label, "tzinfo", None) for label in labels)
        return pd.to_datetime(labels, utc=zoned)
    if labels.dtype.kind in "iufMm" or not len(labels) or hasattr(labels[-1], "calendar"):
        return labels
    raise TailError(
        f"{whose} labels are not times or numbers, so a backtest cannot tell what came first. "
        "Index by date, as with .set_index(pd.to_datetime(…))."
    )


def _latest(role: str, ends: pd.Index, times: pd.Index) -> IntArray:
    """For each time, the place of the last window that ended before it, or -1."""
    known = np.flatnonzero(ends.notna())
    ends, dated = _instants(ends[known], f"The {role}'s"), times.dropna()
    order = ends.argsort(kind="stable")
    ends = ends[order]
    try:
        meet = len(ends) and len(dated) and ends[0] <= dated.max() and dated.min() <= ends[-1]
    except TypeError:
        raise TailError(
            f"{role} has no date in common with the data: its labels are {ends.dtype}, and theirs "
            f"{times.dtype}. Give both the same kind of index, and the same time zone or none."
        ) from None
    if not meet:
        spans = [f"{e.min()} to {e.max()}" if len(e) else "nothing" for e in (ends, dated)]
        raise TailError(
            f"{role} has no date in common with the data: its windows end from {spans[0]}, and the "
            f"data run from {spans[1]}. Forecast from the series that you test."
        )
    # Ranked together, since searchsorted refuses times that are finer than the index's own.
    codes = ends.append(times).factorize(sort=True)[0]
    places = np.searchsorted(codes[: len(ends)], codes[len(ends) :]) - 1
    served = np.bincount(places + 1, minlength=len(ends) + 1)[1:]
    if len(ends) > 1 and served[-1] > _STALE * max(served[:-1].max(), 1):
        warn(
            f"The last forecast, from {ends[-1]}, is held against the {served[-1]:,} rows after "
            "it. To test only fresh forecasts, cut the data off there."
        )
    return np.where(places >= 0, known[order][places], -1)
