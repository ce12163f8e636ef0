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
from tailkit.inputs.numbers import to_floats
from tailkit.stats.arrays import FloatArray, IntArray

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
        k = by_member(k, members)
    if isinstance(k, xr.DataArray) and k.ndim and set(k.dims) <= set(members.dims):
        each = _per_member("k", k, members)
        each = _whole_numbers(np.where(pd.isna(each), 0, each), least=0)  # absent combinations
        return KAxis(each, is_dimension=False, per_member=True)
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
    k = arguments.bounded("k", k)
    # Through objects, because NumPy would turn True into 1.
    given = np.asarray(k) if hasattr(k, "dtype") or isinstance(k, range) else np.fromiter(k, object)
    values = _whole_numbers(given, least=1)
    if values.ndim != 1 or not values.size:
        raise TailError("k must be a whole number or a flat, non-empty sequence of them.")
    return KAxis(pd.unique(values)[None], is_dimension=True)


def thinned_k(last: int, size: int = 1000) -> KAxis:
    """About `size` round values up to `last`, dense enough for a linear or a log axis."""
    powers = 10 ** np.arange(len(str(last)))
    two_digits = np.append(np.outer(powers, np.arange(1, 100)), last)
    steps = np.outer(powers, [1, 2, 5]).ravel()
    choices = [
        np.union1d(two_digits[two_digits <= last], np.arange(step, last, step))
        for step in steps[steps * 3 * size > last]
    ]
    return KAxis(min(choices, key=lambda k: abs(len(k) - size))[None], is_dimension=True)


def by_member(k: pd.Series, members: Members) -> xr.DataArray | pd.Series:
    """A Series labelled by member, such as `frame.count() // 10`, holds one k for each."""
    names = free_names(k.index.names)
    if set(names) <= set(members.dims):
        return k.rename_axis(names).to_xarray()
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


def for_each_member(name: str, given: Any, members: Members) -> xr.Variable | None:
    """A Series or DataArray that is labelled by member, in their order and shape; else None."""
    if isinstance(given, pd.Series):
        given = by_member(given, members)
    if not isinstance(given, xr.DataArray) or not given.ndim:
        return None
    given = given.rename(dict(zip(given.dims, free_names(given.dims), strict=True)))
    return aligned(name, given, members) if set(given.dims) <= set(members.dims) else None


def per_member_levels(name: str, given: Any, members: Members) -> FloatArray:
    """(members, 1) from one number, or from a Series or DataArray labelled by member."""
    if (each := for_each_member(name, given, members)) is not None:
        return to_floats(each.to_numpy().reshape(-1, 1), name)
    return np.full((members.size, 1), arguments.number(name, given))


def _per_member(name: str, given: xr.DataArray, members: Members) -> np.ndarray:
    return aligned(name, given, members).to_numpy().reshape(-1, 1)


def aligned(name: str, given: xr.DataArray, members: Members) -> xr.Variable:
    """`given` in the members' order and shape."""
    for dim in given.dims:
        ours = members.coords.indexes[dim]
        theirs = given.indexes.get(dim, ours if given.sizes[dim] == len(ours) else ours[:0])
        if theirs.equals(ours):
            continue
        if not theirs.is_unique or not ours.isin(theirs).all():
            raise TailError(f"{name} does not cover every {dim!r}. Compute it from the same data.")
        given = given.isel({dim: theirs.get_indexer(ours)})
    sizes = dict(zip(members.dims, members.shape, strict=True))
    return given.variable.set_dims(sizes)
