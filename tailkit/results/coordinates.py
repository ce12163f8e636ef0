"""The coordinates of a result."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from tailkit.inputs.members import Members


def coordinates(
    members: Members, axes: Mapping[str, pd.Index], others: Mapping[str, xr.Variable]
) -> xr.Coordinates:
    """The members' coordinates, an index for each of our `axes`, and `others`."""
    variables: dict[Hashable, xr.Variable] = dict(members.coords.variables)
    indexes: dict[Hashable, xr.Index] = dict(members.coords.xindexes)
    for name, labels in axes.items():
        # Built by hand, because xarray would expand a RangeIndex of a million k.
        index = indexes[name] = PandasIndex(labels, name)
        variables |= index.create_variables()
    return xr.Coordinates({**variables, **others}, indexes)


def spread(variable: xr.Variable, sizes: Mapping[Hashable, int]) -> Any:
    """The value at each point of a grid, flat. xarray cannot broadcast times with a zone."""
    places = xr.Variable(variable.dims, np.arange(variable.size).reshape(variable.shape))
    zoned = isinstance(variable.dtype, pd.DatetimeTZDtype) and variable.ndim == 1
    values = variable.to_index() if zoned else variable.to_numpy().ravel()
    return values[places.set_dims(dict(sizes)).data.ravel()]
