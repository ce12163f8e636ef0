"""The labels of xarray data: which dimension is the sample's, and what the others make of it."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from tailkit._errors import TailError
from tailkit.inputs.members import Members, free_names
from tailkit.inputs.numbers import is_single_precision, keep_numbers
from tailkit.inputs.packing import shared_packing
from tailkit.inputs.view import View


def with_sample_dim(data: Any, view: View) -> View:
    """Pooled runs leave one dimension fewer to choose from. Their block maxima stay pooled."""
    if view.dim is not None or not isinstance(data, xr.DataArray | xr.Dataset):
        return view
    runs = view.pooled
    if runs is None and "block" in data.attrs:
        runs = data.attrs.get("pooled")
    others = [dim for dim in data.dims if dim != runs]
    return replace(view, dim=others[0], pooled=runs) if len(others) == 1 < len(data.dims) else view


def sample_dim(dims: tuple[Hashable, ...], dim: Hashable | None) -> Hashable:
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


def labelled_members(array: xr.DataArray, dim: Hashable | None) -> tuple[xr.DataArray, Members]:
    """The array with the sample's dimension last, and the members that its others make."""
    dim = sample_dim(array.dims, dim)
    others = [other for other in array.dims if other != dim]
    kept = array.coords.to_dataset().drop_dims([dim], errors="ignore")
    # A dimension needs labels for .ci() to find its members again after a selection.
    kept = kept.assign_coords({d: array.get_index(d) for d in others if d not in kept.indexes})
    names = dict(zip(kept.coords, free_names(kept.coords), strict=True))
    kept = kept.rename({old: new for old, new in names.items() if old != new})
    members = Members(tuple(names[other] for other in others), kept.coords)
    return array.transpose(*others, dim), members


def _to_judge(array: xr.DataArray) -> np.ndarray:
    """Of chunks only the dtype is known. Their objects, such as cftime bounds, are not numbers."""
    if array.chunks is None:
        return array.to_numpy()
    return np.array([object()]) if array.dtype == object else np.zeros(1, array.dtype)


def stacked_variables(
    dataset: xr.Dataset, dim: Hashable | None
) -> tuple[xr.DataArray, Hashable, tuple[str, ...], list[bool]]:
    """The variables that hold numbers along `dim`, on a dimension `variable`.

    Also returns that `dim`, the names of the other variables, and which of the kept are float32.
    """
    if not dataset.data_vars:
        raise TailError("The Dataset is empty: it has no variables. Check your selection.")
    dim = sample_dim(tuple(dataset.dims), dim)
    along = {name: array for name, array in dataset.data_vars.items() if dim in array.dims}
    converted, _ = keep_numbers(((name, _to_judge(a)) for name, a in along.items()), "variable")
    names, arrays = list(along), {}
    for position, values in converted.items():
        array = along[names[position]]
        arrays[names[position]] = array if array.chunks else array.copy(data=values)
    ours = "variable"
    theirs = [name for name in {*dataset.coords, *dataset.dims} if name != ours]
    stacked = xr.Dataset(arrays)
    if ours in {*stacked.coords, *stacked.dims}:
        renamed = free_names([ours, *theirs], {ours})[0]
        stacked, dim = stacked.rename({ours: renamed}), renamed if dim == ours else dim
    units = {array.attrs.get("units") for array in arrays.values()}
    array = stacked.to_dataarray(ours).assign_attrs(
        shared_packing(array.attrs for array in arrays.values()),
        units=units.pop() if len(units) == 1 else None,
    )
    left_out = tuple(str(name) for name in dataset.data_vars if name not in arrays)
    return array, dim, left_out, [is_single_precision(along[name].dtype) for name in arrays]
