"""The way back from peaks to the user's labels."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tailkit.accessor.labelling import provenance
from tailkit.inputs.members import RESERVED, free_names, unclaimed
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.clock import time_index
from tailkit.results.coordinates import coordinates
from tailkit.stats.arrays import BoolArray, IntArray


def times_at(sample: Sample, rows: IntArray) -> tuple[str, NDArray[Any]]:
    """The name and the values of the coordinate that locates these rows, -1 being none."""
    times = time_index(sample.index)
    if times is None:
        return "row_of_max", rows
    labels = times.to_numpy()
    nothing = np.array([None if labels.dtype == object else "NaT"], dtype=labels.dtype)
    return "time_of_max", np.append(labels, nothing)[rows]


def in_container(data: Any, sample: Sample, peaks: BoolArray, status: IntArray) -> Any:
    if isinstance(data, xr.DataArray | xr.Dataset):
        return _in_xarray(data, sample, peaks, status)
    members = sample.members
    has_columns = data.ndim == 2 if sample.rows is None else _groups_columns(data)
    columns = members.coords.indexes[members.dims[-1]] if has_columns else pd.Index([sample.name])
    member, place = np.nonzero(peaks)
    rows = place if sample.rows is None else sample.rows[member, place]
    kept, row = np.unique(rows, return_inverse=True)
    table = np.full((len(kept), len(columns)), np.nan)
    table[row, member % len(columns)] = sample.values[member, place]
    if not has_columns:
        name = data.name if isinstance(data, pd.Series) else sample.name
        return pd.Series(table[:, 0], sample.index[kept], name=name)
    return pd.DataFrame(
        table, sample.index[kept], columns.rename(None) if columns.names == ["column"] else columns
    )


def _groups_columns(grouped: Any) -> bool:
    return isinstance(grouped, pd.api.typing.DataFrameGroupBy) and grouped.ndim == 2


def _in_xarray(
    data: xr.DataArray | xr.Dataset, sample: Sample, peaks: BoolArray, status: IntArray
) -> xr.DataArray | xr.Dataset:
    if sample.is_single:
        return data[peaks[0]].copy()
    (dim,) = free_names([sample.index.name], {*RESERVED, *sample.members.coords})
    n = np.count_nonzero(~np.isnan(sample.values), axis=-1, keepdims=True)
    array = xr.DataArray(
        sample.members.variable(np.where(peaks, sample.values, np.nan), dim),
        coordinates(sample.members, {}, {"status": provenance(sample, n, status)["status"]}),
        attrs=data.attrs,
    )
    along = {name: c.variable for name, c in data.coords.items() if c.dims == (sample.index.name,)}
    if dim == sample.index.name and not isinstance(sample.index, pd.MultiIndex):
        array = array.assign_coords({k: v for k, v in along.items() if k not in array.coords})
    else:
        array = array.assign_coords({dim: sample.index.to_flat_index().to_numpy()})
    if isinstance(data, xr.Dataset):
        return _as_variables(array, data, sample.left_out)
    return _laid_out_as(data, array).rename(unclaimed(data.name, array.coords))


def _laid_out_as(original: xr.DataArray, array: xr.DataArray) -> xr.DataArray:
    return array.transpose(*original.dims) if set(original.dims) == set(array.dims) else array


def _as_variables(array: xr.DataArray, data: xr.Dataset, left_out: tuple[str, ...]) -> xr.Dataset:
    """Each variable has its own status: a dimension for them all would repeat a table's rows."""
    names = [name for name in data.data_vars if str(name) not in left_out]
    peaks = xr.Dataset(coords=array.coords, attrs=data.attrs).drop_dims("variable")
    for position, name in enumerate(names):
        one = _laid_out_as(data[name], array.isel(variable=position))
        others = [*peaks.variables, *names[position + 1 :]]
        peaks[unclaimed(name, others)] = one.dims, one.data, data[name].attrs
        peaks.coords[unclaimed(f"{name}_status", [*others, name])] = one["status"].variable
    return peaks
