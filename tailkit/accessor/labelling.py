"""The coordinates and attributes that say where a result came from."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from tailkit.inputs.sample import Sample
from tailkit.stats.arrays import IntArray
from tailkit.stats.status import Status

_STATUS_TEXTS = np.array([status.text for status in Status], dtype=object)


def provenance(sample: Sample, n: IntArray, status: IntArray) -> dict[str, xr.Variable]:
    per_member = {"n": n, "n_dropped": sample.sizes - n, "status": _STATUS_TEXTS[status]}
    return {name: sample.members.variable(array) for name, array in per_member.items()}


def sample_attrs(sample: Sample, **own: Any) -> dict[str, Any]:
    """Only strings and numbers, so that `to_netcdf` works."""
    attrs = {
        **own,
        "sample": sample.name,
        "units" if own.get("is_level") else "sample_units": sample.units,
        "view": sample.view.chain(),
        "left_out": ", ".join(sample.left_out),
    }
    return {name: value for name, value in attrs.items() if value not in (None, "")}


def coordinates(
    sample: Sample, axes: Mapping[str, pd.Index], others: Mapping[str, xr.Variable]
) -> xr.Coordinates:
    """The members' coordinates, an index for each of our `axes`, and `others`."""
    theirs = sample.members.coords
    variables: dict[Hashable, xr.Variable] = dict(theirs.variables)
    indexes: dict[Hashable, xr.Index] = dict(theirs.xindexes)
    for name, labels in axes.items():
        # Built by hand, because xarray would expand a RangeIndex of a million k.
        index = indexes[name] = PandasIndex(labels, name)
        variables |= index.create_variables()
    return xr.Coordinates({**variables, **others}, indexes)
