"""The threshold that peaks lie beyond, and the way back from peaks to the user's labels."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tailkit._errors import TailError
from tailkit.accessor.labelling import provenance
from tailkit.inputs.clock import time_index
from tailkit.inputs.clusters import exceedances
from tailkit.inputs.k_axis import k_axis, per_member_levels
from tailkit.inputs.members import RESERVED, free_names, unclaimed
from tailkit.inputs.sample import Sample
from tailkit.results.coordinates import coordinates
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.status import Status, first_failure


def sample_status(sample: Sample) -> IntArray:
    return first_failure(
        Status.NO_VALUES.where(np.asarray(np.isnan(sample.values).all(axis=-1, keepdims=True))),
        Status.INFINITE_VALUES.where(
            np.asarray(np.isinf(sample.values).any(axis=-1, keepdims=True))
        ),
    )


def threshold_of(sample: Sample, threshold: Any, k: Any) -> tuple[FloatArray, IntArray]:
    """Each member's level, given as such or by k, and whether any value lies beyond it."""
    if (threshold is None) == (k is None):
        raise TailError("Give either a threshold or k=, the number of values beyond it.")
    status = sample_status(sample)
    if k is None:
        level = per_member_levels("threshold", threshold, sample.members) + np.zeros(status.shape)
    else:
        axis = k_axis(k, sample.members)
        if axis.is_dimension:
            raise TailError("k must be one whole number, or one for each sample, not a list.")
        ranked = sample.ranked(max(int(axis.k.max()), 1))
        chosen = np.broadcast_to(axis.k, status.shape)
        status = first_failure(
            status,
            Status.K_OUT_OF_RANGE.where(chosen >= ranked.n),
            Status.NO_K_SELECTED.where(chosen == 0),
        )
        found = np.take_along_axis(ranked.unshifted, chosen.clip(0, ranked.depth), -1)
        level = np.where(status == Status.OK, ranked.signed(found), np.nan)
    none = np.asarray(~exceedances(sample, level).any(axis=-1, keepdims=True))
    return level, first_failure(status, Status.TOO_FEW_EXCEEDANCES.where(none))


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
