"""Results as tidy DataFrames, with a row for each number."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit.results.coordinates import spread

BOUNDED = ("estimate", "lower", "upper")
_BESIDE = ("period", "p", "k", "threshold", "n", "years_observed", "status")


def frame(like: xr.DataArray, columns: Mapping[Any, Any]) -> pd.DataFrame:
    """Indexed as `like` is. A column is a variable over some of its dimensions, or one value."""
    index = like.coords.to_index(like.dims) if like.ndim else pd.RangeIndex(1)
    cells = {
        name: spread(each.to_base_variable(), like.sizes) if isinstance(each, xr.Variable) else each
        for name, each in columns.items()
    }
    return pd.DataFrame(cells, index=index)


def tidy(
    estimate: xr.DataArray, others: Mapping[Hashable, Any], caution: Any = None
) -> pd.DataFrame:
    """`others` holds the bounds, if there are any, and further columns."""
    columns: dict[Any, Any] = {"estimate": estimate.variable, "lower": np.nan, "upper": np.nan}
    columns |= others
    for name in _BESIDE:
        if name in estimate.coords and name not in estimate.dims:
            columns.setdefault(name, estimate[name].variable)
    if caution is not None:
        columns["caution"] = getattr(caution, "variable", caution)
    return frame(estimate, columns)


def leading(dataset: xr.Dataset) -> dict[Hashable, xr.DataArray]:
    """The variables that share the first one's dimensions."""
    dims = next((set(each.dims) for each in dataset.data_vars.values()), set())
    return {name: each for name, each in dataset.data_vars.items() if set(each.dims) == dims}


def tidy_dataset(dataset: xr.Dataset, caution: Any = None) -> pd.DataFrame:
    """Without a variable `estimate`, each numeric variable gives rows, under `quantity`."""
    variables = leading(dataset)
    if "estimate" in variables:
        others: dict[Hashable, Any] = {name: each.variable for name, each in variables.items()}
        if "interval" in dataset.attrs:
            others["interval"] = dataset.attrs["interval"]
        return tidy(variables["estimate"], others, caution)
    parts = {
        name: tidy(each, {}, caution)
        for name, each in variables.items()
        if each.dtype.kind in "iuf"
    }
    if not parts:
        return pd.DataFrame(columns=list(BOUNDED))
    table = pd.concat(parts, names=["quantity"])
    return table if next(iter(variables.values())).ndim else table.droplevel(-1)
