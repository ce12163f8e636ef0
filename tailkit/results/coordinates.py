"""The coordinates of a result."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from tailkit._errors import TailError
from tailkit.inputs.members import Members

_ONLY_NANOSECONDS = tuple(map(int, re.findall(r"\d+", xr.__version__)[:3])) < (2025, 1, 2)


def coordinates(
    members: Members, axes: Mapping[str, pd.Index], others: Mapping[str, xr.Variable]
) -> xr.Coordinates:
    """The members' coordinates, an index for each of our `axes`, and `others`."""
    variables: dict[Hashable, xr.Variable] = dict(members.coords.variables)
    indexes: dict[Hashable, xr.Index] = dict(members.coords.xindexes)
    for name, labels in axes.items():
        # Built by hand, because xarray would expand a RangeIndex of a million k.
        index = indexes[name] = PandasIndex(_in_xarrays_unit(labels), name)
        variables |= index.create_variables()
    return xr.Coordinates({**variables, **others}, indexes)


def selection(
    positions: xr.DataArray, provenance: Mapping[str, xr.Variable]
) -> tuple[Members, dict[str, xr.Variable]]:
    """The members at `positions`, and their part of coordinates that have a value for each."""
    flat = positions.to_numpy().ravel()
    members = Members(tuple(map(str, positions.dims)), positions.coords.to_dataset().coords)
    return members, {
        name: members.variable(variable.to_numpy().ravel()[flat])
        for name, variable in provenance.items()
    }


def _in_xarrays_unit(labels: pd.Index) -> pd.Index:
    if not (_ONLY_NANOSECONDS and isinstance(labels, pd.DatetimeIndex)):
        return labels
    try:
        return labels.as_unit("ns")
    except pd.errors.OutOfBoundsDatetime:
        raise TailError(
            f"xarray {xr.__version__} holds only dates from 1678 to 2261. Upgrade it, or use "
            "a cftime index."
        ) from None


def spread(variable: xr.Variable, sizes: Mapping[Hashable, int]) -> Any:
    """The value at each point of a grid, flat. xarray cannot broadcast times with a zone."""
    places = xr.Variable(variable.dims, np.arange(variable.size).reshape(variable.shape))
    # Older xarray gives such times the dtype object.
    values: Any = (
        variable.to_index() if variable.ndim == 1 and variable.dtype.kind in "MO" else None
    )
    if getattr(values, "tz", None) is None:
        values = variable.to_numpy().ravel()
    return values[places.set_dims(dict(sizes)).data.ravel()]
