"""The coordinates and attributes that say where a result came from."""

from typing import Any

import numpy as np
import xarray as xr

from tailkit.inputs.members import Members
from tailkit.inputs.sample import Sample
from tailkit.stats.arrays import IntArray
from tailkit.stats.status import Status

_STATUS_TEXTS = np.array([status.text for status in Status], dtype=object)


def provenance(sample: Sample, n: IntArray, status: IntArray) -> dict[str, xr.Variable]:
    return status_coordinates(sample.members, sample.sizes, n, status)


def status_coordinates(
    members: Members, sizes: IntArray, n: IntArray, status: IntArray
) -> dict[str, xr.Variable]:
    per_member = {"n": n, "n_dropped": sizes - n, "status": _STATUS_TEXTS[status]}
    return {name: members.variable(array) for name, array in per_member.items()}


def sample_attrs(sample: Sample, **own: Any) -> dict[str, Any]:
    """Only strings and numbers, so that `to_netcdf` works."""
    attrs = {
        **own,
        "sample": sample.name,
        "units" if own.get("is_level") else "sample_units": sample.units,
        **sample.view.attrs,
        "left_out": ", ".join(sample.left_out),
    }
    return {name: value for name, value in attrs.items() if value not in (None, "")}
