"""Read of xarray data only the values that a call can use: a grid is never converted whole."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import quietly
from tailkit.inputs import arguments
from tailkit.inputs.arrays import labelled_members, sample_dim, stacked_variables, with_sample_dim
from tailkit.inputs.blocks import block_rule
from tailkit.inputs.containers import read
from tailkit.inputs.pooling import pooled
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.clock import DAY, read_clock
from tailkit.inputs.view import View
from tailkit.stats import sieves
from tailkit.stats.arrays import IntArray
from tailkit.stats.sieves import Sifted

_SHRINKAGE = 4
"""Sifting pays if it keeps at most one value in so many."""


@dataclass(frozen=True)
class Sieve:
    """Keeps the `count` most extreme values of each block, or with no `codes` of the sample."""

    count: int
    codes: IntArray | None = None

    def __call__(self, stored: np.ndarray, sign: int, bounds: sieves.Bounds) -> Sifted | None:
        if self.codes is None:
            return sieves.tops(stored, self.count, sign, bounds)
        return sieves.block_tops(stored, self.codes, self.count, sign, bounds)


Keeps = Callable[[Mapping[str, Any], pd.Index], Sieve | None]
"""From a call's arguments and the index to what it can use; None if that is everything."""


def block_extremes_only(given: Mapping[str, Any], index: pd.Index) -> Sieve | None:
    if given.get("block") is None or given.get("decluster") is not None:
        return None
    rule, r = block_rule(given["block"]), given.get("r")
    r = 1 if r is None else arguments.whole_number("r", r)
    if isinstance(rule, int):
        codes = np.arange(len(index)) // rule
    elif (clock := read_clock(index, "")) is not None and clock.has_calendar:
        codes = np.searchsorted(rule.edges(clock), clock.wall // DAY, side="right") - 1
    else:
        return None
    return Sieve(r, codes) if _SHRINKAGE * r * (int(codes[-1]) + 1) <= len(index) else None


def largest_only(given: Mapping[str, Any], index: pd.Index) -> Sieve | None:
    k, others = (
        given.get("k"),
        (given.get(name) for name in ("threshold", "decluster", "covariates")),
    )
    if not isinstance(k, Integral) or any(other is not None for other in others):
        return None
    return Sieve(int(k) + 1) if 8 <= int(k) <= len(index) // (4 * _SHRINKAGE) else None


def sieve_for(
    array: xr.DataArray, view: View, keeps: Keeps, given: Mapping[str, Any]
) -> Sieve | None:
    """For an array whose last dimension is the sample's. Its rows must be in the order of time."""
    if view.companions or view.windows is not None or "block" in array.attrs:
        return None
    index = array.get_index(array.dims[-1])
    if array.dtype.kind not in "iuf" or array.dtype.itemsize > 8 or not array.size:
        return None
    if index.nlevels > 1 or (index.dtype == object and not isinstance(index, xr.CFTimeIndex)):
        return None
    if index.dtype.kind in "Mm" and index.hasnans:
        return None
    with quietly():  # the call itself will warn
        clock = read_clock(index, "") if index.dtype.kind in "MmO" else None
        in_order = clock is None or (np.diff(clock.elapsed) > 0).all()
        return keeps(given, index) if in_order else None


def bounds_of(view: View, single_precision: Any, size: int) -> sieves.Bounds:
    if not view.filters:
        return None
    least, most = (np.broadcast_to(each, (size, 1)) for each in view.bounds(single_precision))
    return least, most


def sifted_sample(
    data: xr.DataArray | xr.Dataset, view: View, keeps: Keeps, given: Mapping[str, Any]
) -> Sample | None:
    """The sample with only the values that the call can use; None if it must be read whole."""
    view = with_sample_dim(data, view)
    if view.companions or view.windows is not None:
        return None
    array, dim = (
        (data, view.dim)
        if isinstance(data, xr.DataArray)
        else stacked_variables(data, view.dim)[:2]
    )
    array, members = labelled_members(array, dim)
    if (sieve := sieve_for(array, view, keeps, given)) is None:
        return None
    labels = labels_of(data, view)
    stored = array.to_numpy().reshape(members.size, -1)
    found = sieve(stored, view.sign, bounds_of(view, labels.single_precision, members.size))
    return (
        None if found is None else as_sample(labels, found, array.get_index(array.dims[-1]), view)
    )


def labels_of(data: xr.DataArray | xr.Dataset, view: View) -> Sample:
    """The sample's first entry, which has all its labels."""
    dim = sample_dim(tuple(data.dims), view.dim)
    with quietly():
        return read(data.isel({dim: slice(1)}), View(dim))


def as_sample(labels: Sample, found: Sifted, index: pd.Index, view: View) -> Sample:
    size = len(found.values)
    sample = replace(
        labels,
        values=view.sign * found.values.reshape(size, -1).astype(float),
        rows=found.rows.reshape(size, -1).astype(np.int64),
        sizes=found.length - found.removed[:, None].astype(np.int64),
        index=index,
        view=view,
        far_end=view.sign * found.far.astype(float),
        n_whole=found.n[:, None].astype(np.int64),
        pattern=found.pattern[:, None],
        patterns=found.patterns,
    )
    return pooled(sample)
