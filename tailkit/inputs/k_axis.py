"""From the `k=` argument to the k at which a path is evaluated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.inputs.members import Members, free_names, members_from_indexes
from tailkit.stats.arrays import IntArray

KLike: TypeAlias = int | Sequence[int] | np.ndarray | pd.Series | xr.DataArray | None


@dataclass(frozen=True)
class KAxis:
    """`k` has shape (1, K), or (members, 1) for one k each, where 0 marks a failed choice."""

    k: IntArray
    is_dimension: bool
    per_member: bool = False

    @property
    def index(self) -> pd.Index:
        return pd.Index(self.k[0], name="k")


def k_axis(k: Any, members: Members) -> KAxis:
    if isinstance(k, str | slice | Mapping):
        raise TailError(
            f"k cannot be {k!r:.60}. Give a whole number, a sequence such as range(10, 500), "
            "or the result of select_k()."
        )
    if isinstance(k, pd.Series):
        k = _by_member(k, members)
    if isinstance(k, xr.DataArray) and k.ndim and set(k.dims) <= set(members.dims):
        return KAxis(_per_member(k, members), is_dimension=False, per_member=True)
    if (
        isinstance(k, xr.DataArray)
        and k.dims not in ((), ("k",))
        and (k.ndim > 1 or "status" in k.coords)
    ):
        raise TailError(
            f"k has the dimensions {k.dims}, but the samples have {members.dims}. "
            "Call select_k on the same data, or pick one member's k with .sel."
        )
    if not arguments.is_many(k):
        return KAxis(np.array([[arguments.whole_number("k", k)]]), is_dimension=False)
    # Through objects, because NumPy would turn True into 1.
    given = np.asarray(k) if hasattr(k, "dtype") or isinstance(k, range) else np.fromiter(k, object)
    values = _whole_numbers(given, least=1)
    if values.ndim != 1 or not values.size:
        raise TailError("k must be a whole number or a flat, non-empty sequence of them.")
    return KAxis(pd.unique(values)[None], is_dimension=True)


def _by_member(k: pd.Series, members: Members) -> xr.DataArray | pd.Series:
    """A Series labelled by member, such as `frame.count() // 10`, holds one k for each."""
    names = free_names(k.index.names)
    if set(names) <= set(members.dims):
        return k.rename_axis(names).to_xarray().fillna(0)  # combinations that never occur
    if len(members.dims) == 1 and not isinstance(k.index, pd.RangeIndex):
        labels = members.coords.indexes[members.dims[0]]
        if k.index.nlevels == labels.nlevels and labels.isin(k.index).any():
            return xr.DataArray(
                k.to_numpy(),
                members_from_indexes([(members.dims[0], k.index)]).coords,
                members.dims,
            )
    return k


def _whole_numbers(values: np.ndarray, least: int) -> IntArray:
    if values.dtype.kind not in "iu" or ((values < least) | (values >= 2**53)).any():
        checked = [arguments.whole_number("k", value, least=least) for value in values.flat]
        values = np.reshape(checked, values.shape)
    return values.astype(np.int64)


def _per_member(k: xr.DataArray, members: Members) -> IntArray:
    for dim in k.dims:
        ours = members.coords.indexes[dim]
        theirs = k.indexes.get(dim, ours if k.sizes[dim] == len(ours) else ours[:0])
        if theirs.equals(ours):
            continue
        if not theirs.is_unique or not ours.isin(theirs).all():
            raise TailError(f"k does not cover every {dim!r}. Call select_k on the same data.")
        k = k.isel({dim: theirs.get_indexer(ours)})
    sizes = dict(zip(members.dims, members.shape, strict=True))
    return _whole_numbers(k.variable.set_dims(sizes).to_numpy(), least=0).reshape(-1, 1)
