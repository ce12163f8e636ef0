"""One result from those of consecutive batches, whose members' first dimension was cut."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit.inputs.members import Members
from tailkit.results.findings.review import Review
from tailkit.results.intervals import IntervalRequest, Intervals, Select
from tailkit.results.labelled import Labelled
from tailkit.results.tabled import tabled
from tailkit.stats.arrays import IntArray

_POINT = "tailkit_point"


def joined(parts: Sequence[Any], dim: str) -> Any:
    """Arrays, Datasets or tables as one. What does not vary along `dim` is the same in each."""
    first = parts[0]
    if isinstance(first, pd.DataFrame | pd.Series):
        return pd.concat(parts, ignore_index=isinstance(first.index, pd.RangeIndex))
    if dim not in getattr(first, "dims", ()):
        return first
    if isinstance(first, xr.Dataset):
        return tabled(xr.concat(parts, dim, "minimal", "minimal", "override", join="outer"))
    plain = [part._plain() if isinstance(part, Labelled) else part for part in parts]
    array = xr.concat(plain, dim, coords="minimal", compat="override", join="exact")
    if not isinstance(first, Labelled):
        return tabled(array)
    origins = [part._origin for part in parts]
    origin, edges = origins[0], np.cumsum([0, *(part.sizes[dim] for part in parts)])
    intervals = origin.intervals and JoinedIntervals(
        [each.intervals for each in origins], dim, edges, dict(array.sizes)
    )
    extras = {
        name: xr.Variable.concat([each.extras[name] for each in origins], dim)
        if dim in getattr(extra, "dims", ())
        else extra
        for name, extra in origin.extras.items()
        if name != "criterion"  # a whole path for each member, and only for a picture
    }
    return type(first)._make(
        array.variable,
        array.coords,
        first.name,
        first.attrs,
        intervals=intervals,
        resampled=origin.resampled,  # all refused on overlapping windows
        review=origin.review and Review.joined([each.review for each in origins]),
        notes=origin.notes,
        undefined=origin.undefined,
        extras=extras,
    )


def repeated(result: Labelled, places: IntArray, members: Members) -> Labelled:
    """For these members, each of which has the result at its place along the first dimension."""
    origin, dim = result._known_origin(""), members.dims[0]
    at = partial(_along, dim, places)
    ours = {n: v for n, v in members.coords.variables.items() if dim in v.dims}
    variables = {n: ours[n] if n in ours else at(v) for n, v in result.coords.variables.items()}
    indexes = {
        n: members.coords.xindexes[n] if n in ours else i for n, i in result.xindexes.items()
    }
    return type(result)._make(
        at(result.variable),
        xr.Coordinates(variables, indexes),
        result.name,
        result.attrs,
        intervals=origin.intervals and RepeatedIntervals(origin.intervals, at),
        resampled=origin.resampled,
        review=origin.review and repeated_review(origin.review, places),
        notes=origin.notes,
        undefined=origin.undefined,
        extras={name: at(extra) for name, extra in origin.extras.items()},
    )


def repeated_review(review: Review, places: IntArray) -> Review:
    return review.take(np.arange(review.status.size).reshape(review.shape)[places])


def _along(dim: str, places: IntArray, variable: Any) -> Any:
    return variable.isel({dim: places}) if dim in getattr(variable, "dims", ()) else variable


@dataclass(frozen=True)
class RepeatedIntervals:
    distinct: Intervals
    repeat: Select

    @property
    def caveat(self) -> str:
        return self.distinct.caveat

    def bounds(
        self, values: xr.Variable, select: Select, request: IntervalRequest
    ) -> tuple[xr.Variable, xr.Variable]:
        return self.distinct.bounds(values, lambda each: select(self.repeat(each)), request)


@dataclass(frozen=True)
class JoinedIntervals:
    """Asks each batch for the bounds of the points that are its own."""

    parts: Sequence[Intervals]
    dim: str
    edges: IntArray
    sizes: dict[Any, int]

    @property
    def caveat(self) -> str:
        return self.parts[0].caveat

    def bounds(
        self, values: xr.Variable, select: Select, request: IntervalRequest
    ) -> tuple[xr.Variable, xr.Variable]:
        places = {
            dim: np.ravel(select(xr.Variable(dim, np.arange(size))).set_dims(dict(values.sizes)))
            for dim, size in self.sizes.items()
        }
        owners, flat = np.searchsorted(self.edges, places[self.dim], "right") - 1, np.ravel(values)
        order = np.argsort(owners, kind="stable")
        ends = np.full((2, flat.size), np.nan)
        for own in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1) if flat.size else ():
            owner = owners[own[0]]
            within = {dim: each[own] for dim, each in places.items()}
            within[self.dim] -= self.edges[owner]
            points = xr.Variable(_POINT, flat[own])
            ends[:, own] = self.parts[owner].bounds(points, partial(_at, within), request)
        lower, upper = ends.reshape(2, *values.shape)
        return xr.Variable(values.dims, lower), xr.Variable(values.dims, upper)


def _at(places: dict[Any, IntArray], variable: xr.Variable) -> xr.Variable:
    return variable.isel({dim: xr.Variable(_POINT, places[dim]) for dim in variable.dims})
