"""From each kind of container to a Sample."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pandas.api.typing import DataFrameGroupBy, ExponentialMovingWindow, SeriesGroupBy, Window

from tailkit._errors import TailError
from tailkit.inputs.arrays import labelled_members, stacked_variables, with_sample_dim
from tailkit.inputs.chunked import loaded
from tailkit.inputs.companions import with_companions, without_companions
from tailkit.inputs.groups import group_layout
from tailkit.inputs.members import RESERVED, free_names, members_from_indexes
from tailkit.inputs.misread import check_separator
from tailkit.inputs.numbers import is_single_precision, keep_numbers, to_floats
from tailkit.inputs.packing import Packing
from tailkit.inputs.pooling import pooled
from tailkit.inputs.ready_maxima import as_block_maxima
from tailkit.inputs.sample import Sample, subject
from tailkit.inputs.view import View
from tailkit.stats.arrays import BoolArray, FloatArray

CONTAINERS = (pd.Series, pd.DataFrame, SeriesGroupBy, DataFrameGroupBy, xr.DataArray, xr.Dataset)


def as_container(data: Any) -> Any:
    """Wrap arrays and lists, so that everything after this sees pandas or xarray."""
    if isinstance(data, CONTAINERS):
        return data
    if isinstance(data, Window | ExponentialMovingWindow):
        raise TailError(
            f"Cannot analyse a {type(data).__name__}, whose rows have weights. Use a plain "
            "data.rolling(n).tail."
        )
    if isinstance(data, str | bytes | Mapping | set) or not isinstance(data, Iterable):
        raise TailError(
            f"Cannot analyse a {type(data).__name__}. Pass a Series, DataFrame, groupby, "
            "DataArray, Dataset, array or list of numbers; read files with pandas first."
        )
    if isinstance(data, pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(data)
    if isinstance(data, np.ndarray) and data.dtype.names:
        raise TailError("The array holds records. Pick one field, or pass pd.DataFrame(data).")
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
    whole, view = loaded(data), with_sample_dim(data, view)
    data = without_companions(whole, view)
    if isinstance(data, xr.DataArray):
        sample = _from_data_array(data, view.dim)
    elif isinstance(data, xr.Dataset):
        sample = _from_dataset(data, view.dim)
    elif isinstance(data, pd.Series | pd.DataFrame):
        sample = _from_pandas(data, view.dim)
    else:
        sample = _from_groups(data, view)
    if sample.members.size == 0:
        raise TailError("The data are empty: there is no sample to analyse. Check your selection.")
    return pooled(with_companions(sample, whole, view).seen_through(view))


def _sample(values: FloatArray, index: pd.Index, name: Hashable | None, **labels: Any) -> Sample:
    sizes = np.full((len(values), 1), values.shape[-1])
    return Sample(values, sizes, index, name=None if name is None else str(name), **labels)


def _from_pandas(data: pd.Series | pd.DataFrame, dim: Hashable | None) -> Sample:
    if dim not in (None, 0, "index", data.index.name):
        raise TailError(
            f"along({dim!r}) does not apply: a pandas sample runs down the rows. "
            "To analyse each row of a DataFrame, transpose it with .T first."
        )
    check_separator(data)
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
    converted, left_out = keep_numbers(frame.items(), "column")
    return np.stack(list(converted.values())), list(converted), left_out


def _from_groups(grouped: Any, view: View) -> Sample:
    data, axes, rows = group_layout(grouped)
    whole = _from_pandas(without_companions(data, view), view.dim)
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


def _from_data_array(array: xr.DataArray, dim: Hashable | None) -> Sample:
    array, members = labelled_members(array, dim)
    values = to_floats(array.to_numpy(), subject(array.name))
    units = array.attrs.get("units")
    sample = _sample(
        values.reshape(members.size, array.shape[-1]),
        array.get_index(array.dims[-1]),
        array.name,
        members=members,
        units=None if units is None else str(units),
        fixed_k_axis=True,
        packing=Packing.of(array.attrs),
        single_precision=is_single_precision(array.dtype),
    )
    return as_block_maxima(sample, array)


def _from_dataset(dataset: xr.Dataset, dim: Hashable | None) -> Sample:
    array, dim, left_out, single = stacked_variables(dataset, dim)
    sample = _from_data_array(array, dim)
    per_member = np.repeat(single, sample.members.size // len(single))[:, None]
    return replace(sample, left_out=left_out, single_precision=per_member)
