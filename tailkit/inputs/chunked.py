"""xarray data whose values are in Dask chunks: their labels, without their values."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import check_size
from tailkit.inputs.arrays import labelled_members, stacked_variables, with_sample_dim
from tailkit.inputs.companions import ROW, lined_up, without_companions
from tailkit.inputs.members import Members
from tailkit.inputs.numbers import to_floats
from tailkit.inputs.pooling import pooled_dim
from tailkit.inputs.ready_maxima import marks_on
from tailkit.inputs.sample import subject
from tailkit.inputs.view import View


@dataclass(frozen=True)
class Chunked:
    array: xr.DataArray
    """With the members' names for its dimensions, and last that of pooled runs and the sample's."""
    members: Members
    attrs: dict[str, Any]
    view: View
    """Its flags and counts are named coordinates of `array`, so they follow any selection."""
    single_precision: tuple[bool, ...] = ()
    """Which variables of a Dataset were stored as float32."""
    runs: pd.Index | None = None
    """The labels of a pooled dimension."""

    @property
    def sample_dims(self) -> tuple[Hashable, ...]:
        return self.array.dims[len(self.members.dims) :]

    @property
    def data(self) -> Any:
        """The Dask array. A single sample gets a first axis of length 1."""
        return self.array.data if self.members.dims else self.array.data[None]


def is_chunked(data: Any) -> bool:
    if isinstance(data, xr.Dataset):
        return any(array.chunks is not None for array in data.data_vars.values())
    return isinstance(data, xr.DataArray) and data.chunks is not None


def read_chunked(data: xr.DataArray | xr.Dataset, view: View) -> Chunked:
    view = with_sample_dim(data, view)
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
    if (runs := pooled_dim(members, view.pooled)) is not None:
        theirs = array.dims[members.dims.index(runs)]
        array, members = labelled_members(array.transpose(..., theirs, dim), dim)
    coords = members.coords.assign({dim: array.indexes[dim]} if dim in array.indexes else {})
    renamed = xr.DataArray(array.data, coords, (*members.dims, dim), array.name, array.attrs)
    renamed.name = array.name  # if that is None, xarray took the name of Dask's task
    for name, mark in marks_on(array).items():
        renamed.coords[name] = renamed.dims, mark.set_dims(dict(array.sizes)).data
    named: dict[str, Any] = {"dim": dim}
    for role, column in lined_up(whole, view, members, array.get_index(dim)).items():
        name = f"tailkit_{role}"
        renamed.coords[name] = [dim if each == ROW else each for each in column.dims], column.data
        named[role] = replace(view.companions[role], given=name)
    source = Chunked(renamed, members, attrs, replace(view, **named), tuple(single))
    if runs is None:
        return source
    labels = members.coords.indexes[runs].to_flat_index().rename(runs)
    view = replace(source.view, pooled=runs)
    return replace(source, members=members.without(runs), view=view, runs=labels)


def loaded(data: Any, way_out: str = "Select fewer samples first") -> Any:
    """The data in memory, unless they are chunked and too large for that."""
    if not is_chunked(data):
        return data
    size = data.size if isinstance(data, xr.DataArray) else sum(a.size for a in data.values())
    check_size(size, "Reading these chunked data into memory", way_out)
    return data.compute()
