"""The pairs of a frame's columns, as members."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import check_size
from tailkit.inputs.members import Members
from tailkit.inputs.sample import Sample
from tailkit.stats.arrays import IntArray


@dataclass(frozen=True)
class ColumnPairs:
    members: Members
    first: IntArray
    second: IntArray
    """For each pair, the places of its two samples among the data's members."""
    name: str | None
    """Of the only pair, if there are two columns."""


def pairs_of(sample: Sample) -> ColumnPairs:
    members, dim = sample.members, _paired_dim(sample)
    labels = members.coords.indexes[dim]
    if len(labels) < 2:
        raise TailError(f"A pair needs two columns of numbers, and there is only {labels[0]!r}.")
    check_size(members.size * len(labels), f"The pairs of {len(labels):,} columns", "Select fewer")
    one, other = np.triu_indices(len(labels), 1)
    names = [f"{labels[i]} & {labels[j]}" for i, j in zip(one, other, strict=True)]
    places = np.moveaxis(
        np.arange(members.size).reshape(members.shape), members.dims.index(dim), -1
    )
    rest = members.without(dim)
    if len(names) > 1:
        for name in ("pair", "first", "second"):
            rest = rest.avoiding(name)
        flat = labels.to_flat_index().to_numpy()
        ours = xr.Coordinates(
            {
                "pair": pd.Index(names, dtype=object),
                "first": ("pair", flat[one]),
                "second": ("pair", flat[other]),
            }
        )
        rest = Members((*rest.dims, "pair"), rest.coords.assign(ours))
    only = None if len(names) > 1 else names[0]
    return ColumnPairs(rest, places[..., one].ravel(), places[..., other].ravel(), only)


def _paired_dim(sample: Sample) -> str:
    """The columns, a Dataset's variables, or a DataArray's only other dimension."""
    dims, windows = sample.members.dims, sample.view.windows
    if sample.has_columns:
        return dims[-1]
    if windows is not None:
        dims = dims[1:] if windows.come_first else dims[:-1]
    elif sample.rows is not None:
        dims = ()
    if "variable" in dims:
        return "variable"
    if len(dims) == 1:
        return dims[0]
    if dims:
        raise TailError(
            f"Cannot tell which of {', '.join(map(repr, dims))} holds the samples to pair. Make "
            f"them the variables of a Dataset, as with .to_dataset({dims[0]!r})."
        )
    raise TailError(
        "Tail dependence is between two samples, and this is one. Put them side by side, as in "
        'frame[["a", "b"]].tail.'
    )
