"""From each kind of container to a Sample."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pandas.api.typing import DataFrameGroupBy, Expanding, Resampler, Rolling, SeriesGroupBy, Window

from tailkit._errors import TailError
from tailkit.inputs.groups import group_layout
from tailkit.inputs.members import RESERVED, Members, free_names, members_from_indexes
from tailkit.inputs.numbers import is_single_precision, to_floats
from tailkit.inputs.sample import Sample, subject
from tailkit.inputs.view import View
from tailkit.stats.arrays import BoolArray, FloatArray

CONTAINERS = (pd.Series, pd.DataFrame, SeriesGroupBy, DataFrameGroupBy, xr.DataArray, xr.Dataset)


def as_container(data: Any) -> Any:
    """Wrap arrays and lists, so that everything after this sees pandas or xarray."""
    if isinstance(data, CONTAINERS):
        return data
    if isinstance(data, Resampler | Rolling | Expanding | Window):
        raise TailError(
            f"Cannot analyse a {type(data).__name__}. For one sample per period, use "
            'data.groupby(pd.Grouper(freq="YE")).tail.'
        )
    if type(data).__module__.startswith("xarray.") and hasattr(data, "groups"):
        raise TailError(
            "Cannot analyse xarray's groups. Group in pandas instead: "
            "data.to_series().groupby(...).tail."
        )
    if isinstance(data, str | bytes | Mapping | set) or not isinstance(data, Iterable):
        raise TailError(
            f"Cannot analyse a {type(data).__name__}. Pass a Series, DataFrame, groupby, "
            "DataArray, Dataset, array or list of numbers; read files with pandas first."
        )
    if isinstance(data, pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(data)
    if isinstance(data, np.ma.MaskedArray):
        data = np.where(np.ma.getmaskarray(data), np.nan, to_floats(data.data, subject(None)))
    elif not hasattr(data, "ndim"):
        items = list(data)
        try:
            data = np.array(items, dtype=object)  # NumPy would turn True into 1.0
        except ValueError:  # items of unequal shapes, which to_floats explains
            data = np.fromiter(items, object)
    if data.ndim == 1 and isinstance(data, np.ndarray):
        return pd.Series(data, dtype=object if data.dtype.kind in "OSU" else None, copy=False)
    return xr.DataArray(data)


def read(data: Any, view: View) -> Sample:
    if isinstance(data, xr.DataArray):
        sample = _from_data_array(data, view.dim)
    elif isinstance(data, xr.Dataset):
        sample = _from_dataset(data, view.dim)
    elif isinstance(data, pd.Series | pd.DataFrame):
        sample = _from_pandas(data, view.dim)
    else:
        sample = _from_groups(data, view.dim)
    if sample.members.size == 0:
        raise TailError("The data are empty: there is no sample to analyse. Check your selection.")
    return sample.seen_through(view)


def _sample(values: FloatArray, index: pd.Index, name: Hashable | None, **labels: Any) -> Sample:
    sizes = np.full((len(values), 1), values.shape[-1])
    return Sample(values, sizes, index, name=None if name is None else str(name), **labels)


def _from_pandas(data: pd.Series | pd.DataFrame, dim: Hashable | None) -> Sample:
    if dim not in (None, 0, "index", data.index.name):
        raise TailError(
            f"along({dim!r}) does not apply: a pandas sample runs down the rows. "
            "To analyse each row of a DataFrame, transpose it with .T first."
        )
    if isinstance(data, pd.Series):
        values = to_floats(data, subject(data.name))[None]
        return _sample(
            values, data.index, data.name, single_precision=is_single_precision(data.dtype)
        )
    values, kept, left_out = _numeric_columns(data)
    return _sample(
        values,
        data.index,
        None,
        members=members_from_indexes([_column_axis(data.columns[kept])]),
        left_out=left_out,
        has_columns=True,
        single_precision=_single_precision(data.dtypes.to_numpy()[kept]),
    )


def _single_precision(dtypes: Collection[Any]) -> BoolArray | bool:
    if not any(map(is_single_precision, set(dtypes))):
        return False
    return np.array([[is_single_precision(dtype)] for dtype in dtypes])


def _column_axis(columns: pd.Index) -> tuple[Hashable, pd.Index]:
    return "column" if columns.name is None else columns.name, columns


def _numeric_columns(frame: pd.DataFrame) -> tuple[FloatArray, slice | list[int], tuple[str, ...]]:
    if all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in set(frame.dtypes)):
        return frame.to_numpy(dtype=np.float64).T, slice(None), ()
    converted, left_out = _keep_numbers(frame.items(), "column")
    return np.stack(list(converted.values())), list(converted), left_out


def _keep_numbers(
    items: Iterable[tuple[Hashable, Any]], kind: str
) -> tuple[dict[int, FloatArray], tuple[str, ...]]:
    """The items that hold numbers, by position, and the names of the rest."""
    converted, left_out, reasons = {}, [], []
    for position, (name, values) in enumerate(items):
        try:
            converted[position] = to_floats(values, subject(name))
        except TailError as error:
            left_out.append(str(name))
            reasons.append(str(error))
    if not converted:
        raise TailError(" ".join([f"No {kind} holds numbers.", *reasons[-3:]]))
    return converted, tuple(left_out)


def _from_groups(grouped: Any, dim: Hashable | None) -> Sample:
    data, axes, rows = group_layout(grouped)
    whole = _from_pandas(data, dim)
    if not whole.is_single:
        column_dim = whole.members.dims[0]
        keys = free_names((name for name, _ in axes), RESERVED | {column_dim})
        axes = [(key, labels) for key, (_, labels) in zip(keys, axes, strict=True)]
        axes = [*axes, (column_dim, whole.members.coords.indexes[column_dim])]
    columns = len(whole.values)
    padded = np.pad(whole.values, [(0, 0), (0, 1)], constant_values=np.nan)  # row -1 is NaN
    values = padded[:, rows].swapaxes(0, 1).reshape(len(rows) * columns, rows.shape[-1])
    single = np.tile(np.broadcast_to(whole.single_precision, (columns, 1)), (len(rows), 1))
    rows = np.repeat(rows, columns, axis=0)
    sizes = np.count_nonzero(rows >= 0, axis=-1, keepdims=True)
    return replace(
        whole,
        values=values,
        sizes=sizes,
        rows=rows,
        single_precision=single,
        members=members_from_indexes(axes),
    )


def _sample_dim(dims: tuple[Hashable, ...], dim: Hashable | None) -> Hashable:
    if not dims:
        raise TailError("The data are a single number. Pass a sample with at least one dimension.")
    if dim in dims:
        return dim
    if isinstance(dim, int) and -len(dims) <= dim < len(dims):
        return dims[dim]
    if dim is None and len(dims) == 1:
        return dims[0]
    listed = ", ".join(map(repr, dims))
    if dim is not None:
        raise TailError(f"There is no dimension {dim!r}. Choose one of {listed}.")
    example = "time" if "time" in dims else dims[0]
    call = "tailkit.tail(data, dim=0)" if example == "dim_0" else f".tail.along({example!r})"
    raise TailError(
        f"The data have the dimensions {listed}. Say which one runs through a sample, as in {call}."
    )


def _from_data_array(array: xr.DataArray, dim: Hashable | None) -> Sample:
    dim = _sample_dim(array.dims, dim)
    others = [other for other in array.dims if other != dim]
    kept = array.coords.to_dataset().drop_dims([dim], errors="ignore")
    # A dimension needs labels for .ci() to find its members again after a selection.
    kept = kept.assign_coords({d: array.get_index(d) for d in others if d not in kept.indexes})
    names = dict(zip(kept.coords, free_names(kept.coords), strict=True))
    kept = kept.rename({old: new for old, new in names.items() if old != new})
    members = Members(tuple(names[other] for other in others), kept.coords)
    values = to_floats(array.transpose(*others, dim).to_numpy(), subject(array.name))
    units = array.attrs.get("units")
    return _sample(
        values.reshape(members.size, array.sizes[dim]),
        array.get_index(dim),
        array.name,
        members=members,
        units=None if units is None else str(units),
        fixed_k_axis=True,
        single_precision=is_single_precision(array.dtype),
    )


def _from_dataset(dataset: xr.Dataset, dim: Hashable | None) -> Sample:
    if not dataset.data_vars:
        raise TailError("The Dataset is empty: it has no variables. Check your selection.")
    dim = _sample_dim(tuple(dataset.dims), dim)
    along = {name: array for name, array in dataset.data_vars.items() if dim in array.dims}
    converted, _ = _keep_numbers(((name, a.to_numpy()) for name, a in along.items()), "variable")
    names = list(along)
    arrays = {names[i]: along[names[i]].copy(data=values) for i, values in converted.items()}
    ours = "variable"
    theirs = [name for name in {*dataset.coords, *dataset.dims} if name != ours]
    stacked = xr.Dataset(arrays)
    if ours in {*stacked.coords, *stacked.dims}:
        renamed = free_names([ours, *theirs], {ours})[0]
        stacked, dim = stacked.rename({ours: renamed}), renamed if dim == ours else dim
    units = {array.attrs.get("units") for array in arrays.values()}
    array = stacked.to_dataarray(ours).assign_attrs(units=units.pop() if len(units) == 1 else None)
    left_out = tuple(str(name) for name in dataset.data_vars if name not in arrays)
    sample = _from_data_array(array, dim)
    single = [is_single_precision(along[name].dtype) for name in arrays]
    per_member = np.repeat(single, sample.members.size // len(arrays))[:, None]
    return replace(sample, left_out=left_out, single_precision=per_member)
