"""Independent runs of one record, joined end to end into one sample."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from tailkit._errors import TailError
from tailkit.inputs.members import Members, free_names
from tailkit.inputs.sample import Sample
from tailkit.inputs.view import View
from tailkit.stats.arrays import BoolArray, IntArray


def pooled_dim(members: Members, dim: Hashable, has_columns: bool = False) -> str | None:
    """Our name for the dimension of the members that the user calls `dim`."""
    for name in (dim, *free_names([dim])):
        if name in members.dims:
            return str(name)
    return members.dims[-1] if has_columns and dim == "column" else None


def no_such_runs(dim: Hashable, members: Members, index: pd.Index) -> TailError:
    levels = index.names if index.nlevels > 1 else []
    known = ", ".join(repr(name) for name in [*members.dims, *levels] if name is not None)
    way_out = f"Choose one of {known}" if known else "This is one sample: drop the view"
    return TailError(f"pooled({dim!r:.60}) finds no runs by that name. {way_out}.")


def pooled(sample: Sample) -> Sample:
    """The runs lie along a dimension of the members, or are a level of a stacked index."""
    wanted, members = sample.view.pooled, sample.members
    if wanted is None:
        return sample
    if (dim := pooled_dim(members, wanted, sample.has_columns)) is not None:
        return _joined(sample, dim)
    if sample.index.nlevels > 1 and wanted in sample.index.names:
        return _unstacked(sample, wanted)
    raise no_such_runs(wanted, members, sample.index)


def unpooled(
    each: Sample, view: View, marked: BoolArray, status: IntArray
) -> tuple[BoolArray, IntArray]:
    """Marks and statuses of the sample that `view` pools, for the entries and members of `each`."""
    places = np.arange(each.values.size, dtype=float).reshape(each.values.shape)
    places = pooled(replace(each, values=places, view=view)).values
    real = ~np.isnan(places)
    own, places = np.zeros(each.values.size, dtype=bool), places[real].astype(np.intp)
    own[places] = marked[real]
    statuses = np.zeros((len(each.values), 1), dtype=status.dtype)
    statuses[places // each.values.shape[-1], 0] = np.broadcast_to(status, real.shape)[real]
    return own.reshape(each.values.shape), statuses


def _joined(sample: Sample, dim: str) -> Sample:
    members, length = sample.members, sample.values.shape[-1]
    places = members.variable(np.arange(members.size)).transpose(..., dim).to_numpy()
    places = places.reshape(-1, places.shape[-1])
    in_place = (places.ravel() == np.arange(members.size)).all()
    runs = sample.select(slice(None) if in_place else places.ravel())
    arrays = runs.map_arrays(
        per_value=lambda array: array.reshape(len(places), places.shape[-1] * array.shape[-1]),
        per_member=lambda array: array[:: places.shape[-1]],
        per_run=lambda array: array.reshape(len(places), -1),
    )
    arrays["sizes"] = runs.sizes.reshape(places.shape).sum(axis=-1, keepdims=True)
    if sample.rows is None:
        rows = np.tile(np.arange(length), places.shape[-1])
        arrays["rows"] = np.broadcast_to(rows, (len(places), len(rows)))
    return replace(
        sample,
        **arrays,
        members=members.without(dim),
        has_columns=sample.has_columns and dim != members.dims[-1],
        runs=members.coords.indexes[dim].to_flat_index().rename(dim),
    )


def _unstacked(sample: Sample, level: Hashable) -> Sample:
    """Each run is padded to the longest, as groups are."""
    codes, labels = sample.index.get_level_values(level).factorize(use_na_sentinel=False)
    rows = np.arange(len(codes))[None] if sample.rows is None else sample.rows
    member, column = np.nonzero(rows >= 0)
    cell = member * len(labels) + codes[rows[member, column]]
    sizes = np.bincount(cell, minlength=len(rows) * len(labels))
    columns = np.full((len(sizes), sizes.max(initial=0)), -1)
    columns[np.arange(columns.shape[-1]) < sizes[:, None]] = column[np.argsort(cell, kind="stable")]
    columns = columns.reshape(len(rows), -1)
    arrays = sample.map_arrays(
        per_value=lambda array: np.take_along_axis(array, columns, -1) * (columns >= 0)
    )
    arrays["values"] = np.where(columns < 0, np.nan, np.take_along_axis(sample.values, columns, -1))
    rows = np.where(columns < 0, -1, np.take_along_axis(rows, columns, -1))
    arrays["rows"] = np.broadcast_to(rows, arrays["values"].shape)
    return replace(sample, **arrays, runs=labels.rename(level))
