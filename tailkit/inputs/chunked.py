"""xarray data whose values are in Dask chunks: their labels, without their values."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import check_size
from tailkit.inputs.arrays import labelled_members, stacked_variables
from tailkit.inputs.companions import ROW, lined_up, without_companions
from tailkit.inputs.members import Members
from tailkit.inputs.numbers import to_floats
from tailkit.inputs.sample import subject
from tailkit.inputs.view import View


@dataclass(frozen=True)
class Chunked:
    array: xr.DataArray
    """With the members' names for its dimensions, and the sample's dimension last."""
    members: Members
    attrs: dict[str, Any]
    view: View
    """Its flags and counts are named coordinates of `array`, so they follow any selection."""
    single_precision: tuple[bool, ...] = ()
    """Which variables of a Dataset were stored as float32."""

    @property
    def data(self) -> Any:
        """The Dask array. A single sample gets a first axis of length 1."""
        return self.array.data if self.members.dims else self.array.data[None]


def is_chunked(data: Any) -> bool:
    if isinstance(data, xr.Dataset):
        return any(array.chunks is not None for array in data.data_vars.values())
    return isinstance(data, xr.DataArray) and data.chunks is not None


def read_chunked(data: xr.DataArray | xr.Dataset, view: View) -> Chunked:
    whole, data, dim = data, without_companions(data, view), view.dim
    attrs: dict[str, Any] = {}
    single: list[bool] = []
    if isinstance(data, xr.Dataset):
        data, dim, left_out, single = stacked_variables(data, dim)
        attrs = {"left_out": ", ".join(left_out)} if left_out else {}
    array, members = labelled_members(data, dim)
    to_floats(np.zeros(1, dtype=array.dtype), subject(array.name))  # refuses all but numbers
    if not array.size:
        raise TailError("The data are empty: there is no sample to analyse. Check your selection.")
    dim = array.dims[-1]
    coords = members.coords.assign({dim: array.indexes[dim]} if dim in array.indexes else {})
    renamed = xr.DataArray(array.data, coords, (*members.dims, dim), array.name, array.attrs)
    renamed.name = array.name  # if that is None, xarray took the name of Dask's task
    named: dict[str, Any] = {"dim": dim}
    for role, column in lined_up(whole, view, members, array.get_index(dim)).items():
        name = f"tailkit_{role}"
        renamed.coords[name] = [dim if each == ROW else each for each in column.dims], column.data
        named[role] = replace(view.companions[role], given=name)
    return Chunked(renamed, members, attrs, replace(view, **named), tuple(single))


def loaded(data: Any, way_out: str = "Select fewer samples first") -> Any:
    """The data in memory, unless they are chunked and too large for that."""
    if not is_chunked(data):
        return data
    size = data.size if isinstance(data, xr.DataArray) else sum(a.size for a in data.values())
    check_size(size, "Reading these chunked data into memory", way_out)
    return data.compute()
