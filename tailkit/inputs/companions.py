"""The second column that a view gives for each value, flags or counts, lined up with the data."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tailkit._errors import TailError
from tailkit.inputs.members import Members, free_names
from tailkit.inputs.numbers import to_floats
from tailkit.inputs.sample import Sample
from tailkit.inputs.view import View
from tailkit.stats.arrays import BoolArray, FloatArray

Data = TypeVar("Data")
ROW = "tailkit_row"
"""The dimension that runs through a sample, whatever the user calls it."""
_MOST_COUNTED = 2**53
_TABLES = pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset


def without_companions(data: Data, view: View) -> Data:
    """The data less the columns that the view names, which are no samples."""
    names = [each.given for each in view.companions.values() if each.is_name]
    if names and isinstance(data, pd.DataFrame):
        return data.drop(columns=names, errors="ignore")  # type: ignore[return-value]
    if names and isinstance(data, xr.DataArray | xr.Dataset):
        return data.drop_vars([n for n in names if n not in data.indexes], errors="ignore")  # type: ignore[return-value]
    return data


def with_companions(sample: Sample, data: Any, view: View) -> Sample:
    """The sample, as read from `data`, with the flags and counts that the view gives it."""
    if not view.companions:
        return sample
    found: dict[str, Any] = {}
    for role, column in lined_up(data, view, sample.members, sample.index).items():
        numbers = _as_numbers(column.to_numpy(), role)
        own = _for_each_value(column.copy(data=numbers), sample)
        if role == "counts":
            found[role] = _counts(own, sample)
            continue
        are_flags = _are_flags(column.copy(data=numbers)) | _is_boolean(column.to_numpy())
        found[role] = _flags(role, own, _for_each_value(are_flags, sample), sample)
    if {"at_least", "at_most"} <= set(found) and (found["at_least"] & found["at_most"]).any():
        raise TailError(
            f"censored: {np.count_nonzero(found['at_least'] & found['at_most'])} row(s) are "
            "flagged by both at_least and at_most. Flag each row on one side only."
        )
    if "counts" in found:
        found["sizes"] = found["counts"].sum(axis=-1, keepdims=True).astype(np.int64)
        found["values"] = np.where(found["counts"] > 0, sample.values, np.nan)
    return replace(sample, **found)


def lined_up(data: Any, view: View, members: Members, index: pd.Index) -> dict[str, xr.Variable]:
    """Each companion over some of the members' dimensions and `ROW`, in their order.

    One in Dask chunks stays so.
    """
    found = {}
    for role, companion in view.companions.items():
        given = _named(data, companion.given, role) if companion.is_name else companion.given
        column, labels = _labelled(given, data, members, index, role)
        ours = {dim: members.coords.indexes[dim] for dim in members.dims} | {ROW: index}
        if strangers := [dim for dim in column.dims if dim not in ours]:
            raise TailError(
                f"{role} has the dimension {strangers[0]!r}, which the data lack. Select from it "
                "as you did from the data."
            )
        for dim in column.dims:
            column = _in_order(column, dim, labels.get(dim), ours[str(dim)], role)
        found[role] = column.transpose(*ours, missing_dims="ignore")
    return found


def _named(data: Any, name: str, role: str) -> Any:
    table = data if isinstance(data, _TABLES) else data.obj
    if isinstance(table, xr.DataArray | xr.Dataset):
        known = list(table.variables if isinstance(table, xr.Dataset) else table.coords)
        if name in known:
            return table[name]
    else:
        known = list(table.columns) if isinstance(table, pd.DataFrame) else []
        if name in known:
            return table[name]
        if name in table.index.names:
            return pd.Series(table.index.get_level_values(name), table.index)
    listed = f" They have {', '.join(map(repr, known[:8]))}." if known else ""
    raise TailError(
        f"{role}: the data have no column {name!r:.60}.{listed} "
        f"Pass the column itself, as in frame[{name!r:.60}]."
    )


def _labelled(
    given: Any, data: Any, members: Members, index: pd.Index, role: str
) -> tuple[xr.Variable, dict[Hashable, pd.Index]]:
    """`given` with our names for its dimensions, and the labels that it has along them."""
    if isinstance(given, xr.Dataset):
        given = given.to_dataarray("variable")
    if isinstance(given, xr.DataArray):
        dims = [_our_name(dim, members, index) for dim in given.dims]
        if not isinstance(data, xr.DataArray | xr.Dataset) and dims and ROW not in dims:
            dims[0] = dims[0] if dims[0] in members.dims else ROW
        names = dict(zip(given.dims, dims, strict=True))
        labels = {names[dim]: given.indexes[dim] for dim in given.dims if dim in given.indexes}
        return xr.Variable(dims, given.data), labels
    across = members.dims[-1] if members.dims else "column"
    if isinstance(given, pd.DataFrame):
        labels = {ROW: given.index, across: given.columns}
        return xr.Variable((ROW, across), given.to_numpy()), labels
    if isinstance(given, pd.Series):
        dim = _dimension_of(given.index, members, index)
        return xr.Variable(dim, given.to_numpy()), {dim: given.index}
    if isinstance(given, np.ma.MaskedArray):
        given = given.tolist()  # None where masked
    try:
        array = given if hasattr(given, "chunks") else np.asarray(given)
    except ValueError:
        raise TailError(f"{role} has rows of unequal length. Give one entry for each.") from None
    if array.dtype.kind in "mM":  # refused here, before older xarray warns of their precision
        _as_numbers(np.zeros(1, array.dtype), role)
    if array.ndim and isinstance(getattr(data, "keys", None), pd.Grouper):
        raise TailError(
            f"{role} has no labels, and pd.Grouper may reorder the rows. Pass a Series with the "
            "data's index, or a column's name."
        )
    if array.ndim < 2:
        return xr.Variable((ROW,) * array.ndim, array), {}
    if isinstance(data, xr.DataArray) and array.ndim == data.ndim:
        return xr.Variable([_our_name(dim, members, index) for dim in data.dims], array), {}
    if array.ndim == 2 and members.dims and not isinstance(data, xr.DataArray | xr.Dataset):
        return xr.Variable((ROW, across), array), {}
    raise TailError(f"{role} has the shape {array.shape}. Give one entry for each row of the data.")


def _our_name(dim: Hashable, members: Members, index: pd.Index) -> Hashable:
    if dim == index.name:
        return ROW
    return dim if dim in members.dims else free_names([dim])[0]


def _dimension_of(labels: pd.Index, members: Members, index: pd.Index) -> str:
    """A Series runs along the rows, unless it is labelled by member, as a limit for each column."""
    if labels.equals(index) or (labels.name is not None and labels.name == index.name):
        return ROW
    for dim in members.dims:
        ours = members.coords.indexes[dim]
        by_name = labels.name is not None and free_names([labels.name]) == [dim]
        if by_name or (labels.dtype.kind == "O" and set(ours) <= set(labels)):
            return dim
    return ROW


def _in_order(
    column: xr.Variable, dim: Hashable, theirs: pd.Index | None, ours: pd.Index, role: str
) -> xr.Variable:
    what = "row" if dim == ROW else repr(dim)
    if theirs is None:
        if column.sizes[dim] != len(ours):
            raise TailError(
                f"{role} does not align with the data: it has {column.sizes[dim]:,} entries for "
                f"{len(ours):,}. Give one for each {what}."
            )
        return column
    if theirs.equals(ours):
        return column
    if not theirs.is_unique:
        raise TailError(
            f"{role} does not align with the data: its labels repeat, and differ from the data's. "
            "Take both from the same rows of one table, or pass a column's name."
        )
    try:
        places = theirs.get_indexer(ours)
    except (TypeError, ValueError):  # labels of another kind
        places = np.full(len(ours), -1)
    if (places < 0).any():
        raise TailError(
            f"{role} does not align with the data: it has no entry for the {what} "
            f"{ours[places < 0][0]!s:.40} and {np.count_nonzero(places < 0) - 1:,} more. Give it "
            "the data's labels, or pass .to_numpy() to match by position."
        )
    return column.isel({dim: places})


def _is_boolean(array: NDArray[Any]) -> bool:
    if array.dtype != object:
        return array.dtype.kind == "b"
    kinds = set(map(type, array.flat)) - {type(None), type(pd.NA)}
    if float in kinds and all(each != each for each in array.flat if type(each) is float):
        kinds.remove(float)
    return bool(kinds) and kinds <= {bool, np.bool_}


def _as_numbers(array: NDArray[Any], role: str) -> FloatArray:
    if not _is_boolean(array):
        try:
            return to_floats(array.ravel(), role).reshape(array.shape)
        except TailError as error:
            if role == "counts":
                raise
            found = str(error).partition(". ")[0]
            raise TailError(
                f'{found}. Give booleans, such as status == "open", or numbers that are limits.'
            ) from None
    if role == "counts":
        raise TailError("counts holds booleans. To keep some rows, select them with data[mask].")
    return np.where(pd.isna(array), np.nan, array).astype(float)


def _are_flags(column: xr.Variable) -> xr.Variable:
    """Whether a column holds only 0 and 1. A single number is a limit, whatever it is."""
    if ROW not in column.dims:
        return xr.Variable((), False)
    numbers = column.to_numpy()
    missing = np.isnan(numbers)
    only = ((numbers == 0) | (numbers == 1) | missing).all(axis=-1) & ~missing.all(axis=-1)
    return xr.Variable(column.dims[:-1], only)


def _for_each_value(column: xr.Variable, sample: Sample) -> NDArray[Any]:
    """In the shape of the sample's values, without a copy for each member where they share it."""
    members = sample.members
    sizes = {dim: size for dim, size in column.sizes.items() if dim != ROW}
    lines = int(np.prod(list(sizes.values())))
    table = column.to_numpy().reshape(lines, column.sizes.get(ROW, 1))
    line = xr.Variable(tuple(sizes), np.arange(lines).reshape(tuple(sizes.values())))
    owner = line.set_dims(dict(zip(members.dims, members.shape, strict=True))).to_numpy().ravel()
    if sample.rows is not None and ROW in column.dims:
        return np.asarray(table[owner[:, None], sample.rows])
    return np.broadcast_to(table if lines == 1 else table[owner], sample.values.shape)


def _flags(role: str, given: FloatArray, are_flags: BoolArray, sample: Sample) -> BoolArray:
    """A missing limit is no limit, but a missing flag leaves a value's meaning open."""
    present = ~np.isnan(sample.values)
    if unknown := np.count_nonzero(np.isnan(given) & are_flags & present):
        raise TailError(
            f"{role} is missing for {unknown:,} value(s). Say which they are with .fillna(False) "
            "or .fillna(True), or drop those rows."
        )
    with np.errstate(over="ignore"):  # a stored float32 0.7 reaches the limit 0.7
        limits = np.where(sample.single_precision, given.astype(np.float32), given)
    reached = sample.values >= limits if role == "at_least" else sample.values <= limits
    return np.where(are_flags, given == 1, reached) & present


def _counts(given: FloatArray, sample: Sample) -> FloatArray:
    """0 in the padding of groups, and for a missing value that has no count."""
    absent = np.isnan(given) & np.isnan(sample.values)
    counts = np.where(absent if sample.rows is None else absent | (sample.rows < 0), 0.0, given)
    with np.errstate(all="ignore"):
        beyond = np.cumsum(counts, axis=-1) >= _MOST_COUNTED
    for wrong, what, fix in [
        (np.isnan(counts), "missing", "Fill them with .fillna(0), or drop those rows"),
        (counts < 0, "negative", "A count says how many times a value occurred"),
        (beyond, "infinite or add up to more than 9e15", "Check the column"),
        (counts != np.floor(counts), "fractional", "Give numbers of occurrences, not shares"),
    ]:
        if wrong.any():
            raise TailError(
                f"weighted needs whole counts of 0 or more, but {np.count_nonzero(wrong):,} are "
                f"{what}, such as {counts[wrong][0]:g}. {fix}."
            )
    return counts
