"""Overlapping windows: the in-memory method runs on a batch of them at a time.

So each window equals the single call by construction, and only one batch is ever in memory.
"""

import copy
import inspect
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial, wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import check_size, progress
from tailkit.accessor.report import announce
from tailkit.inputs.chunked import is_chunked
from tailkit.inputs.containers import read
from tailkit.inputs.k_axis import k_axis
from tailkit.inputs.largest import NeedsEveryValue
from tailkit.inputs.members import Members
from tailkit.inputs.sample import Sample
from tailkit.inputs.view import View
from tailkit.inputs.windows.cut import EVERY, Cutter
from tailkit.results.findings.review import Review, held_back
from tailkit.results.fits import storage
from tailkit.results.joined import joined, repeated, repeated_review
from tailkit.results.summary import Summary

Method = TypeVar("Method", bound=Callable[..., Any])
_BATCH_VALUES = 2**20
_PLAIN_ARGUMENTS = ("self", "p", "x", "estimator", "k")
"""With no others, a path depends on no more of a window than its size and its ends."""
_ARRAYS = xr.DataArray | xr.Dataset | pd.DataFrame | pd.Series


def in_batches(method: Method, *, is_path: bool = False) -> Method:
    """Let a method take overlapping windows. A path at a given k may need only their tops."""

    @wraps(method)
    def call(self: Any, *args: Any, **kwargs: Any) -> Any:
        view = self._view
        if view.windows is None or not view.windows.overlap or isinstance(self._data, Sample):
            return method(self, *args, **kwargs)
        if is_chunked(self._data):
            raise TailError(
                f"{view.windows.text} does not work on data in Dask chunks. Select the samples "
                "that you need, and call .compute() first."
            )
        cutter = Cutter(read(self._data, replace(view, windows=None)), view)
        given = inspect.signature(method).bind(self, *args, **kwargs).arguments

        def on(sample: Sample, which: slice) -> Any:
            bound = copy.copy(self)
            bound._data, own = sample, partial(_for_batch, cutter, which)
            return method(bound, *map(own, args), **{key: own(v) for key, v in kwargs.items()})

        if is_path and given.get("k") is not None and view.port is None and not view.companions:
            keep = max(int(k_axis(given["k"], cutter.members).k.max()), 1) + 1
            is_plain = all(
                name in _PLAIN_ARGUMENTS and not isinstance(value, _ARRAYS)
                for name, value in given.items()
            )
            if 2 * keep <= view.windows.longest:
                with suppress(NeedsEveryValue):
                    return _run(partial(_on_largest, on, cutter, keep, is_plain), cutter, keep)
        return _run(lambda which: on(cutter.sample(which), which), cutter, view.windows.longest)

    return cast(Method, call)


def _on_largest(
    on: Callable[[Sample, slice], Any], cutter: Cutter, keep: int, is_plain: bool, which: slice
) -> Any:
    """Most windows have the largest values of the one before, and so a plain path's result too."""
    summaries = cutter.summaries(keep, which)
    if not is_plain:
        return on(cutter.largest(summaries, which), which)
    is_new, members = cutter.changes(summaries, which), cutter.members_of(which)
    distinct, places = np.flatnonzero(is_new), np.cumsum(is_new) - 1
    with held_back() as reviews:
        result = on(cutter.largest(summaries[:, distinct], distinct + (which.start or 0)), which)
    for review, failures in reviews:
        announce(repeated_review(review, places), members, cutter.view, failures=failures)
    return repeated(result, places, members)


def _run(on: Callable[[slice], Any], cutter: Cutter, width: int) -> Any:
    members, count = cutter.members, len(cutter.windows.labels)
    step = max(1, _BATCH_VALUES // (width * members.size // count))
    if step >= count:
        return on(EVERY)
    runs = [slice(start, start + step) for start in range(0, count, step)]
    return _gathered([partial(on, which) for which in runs], runs, members, cutter.view)


def _for_batch(cutter: Cutter, which: slice, given: Any) -> Any:
    """An argument with a value for each window is cut by place, since dates may repeat."""
    labels = cutter.members.coords.indexes[cutter.dim]
    if isinstance(given, xr.DataArray) and cutter.dim in given.indexes:
        return (
            given.isel({cutter.dim: which}) if given.indexes[cutter.dim].equals(labels) else given
        )
    return given


def _gathered(
    tasks: Sequence[Callable[[], Any]], runs: Sequence[slice], members: Members, view: View
) -> Any:
    """The batches' results as one, with one warning for all."""
    parts, held, places = [], [], range(members.shape[0])
    with progress(len(places), "Estimating", "windows") as advance:
        for task, which in zip(tasks, runs, strict=True):
            with held_back() as reviews:
                parts.append(task())
            held.append(reviews)
            if len(parts) == 1 and isinstance(parts[0], xr.DataArray):
                check_size(
                    parts[0].size * len(places) // len(places[which]),
                    f"The result for {len(places):,} windows",
                    "Ask for fewer points with k=, or fewer windows with step=",
                )
            advance(len(places[which]))
    result = (
        WindowedResult(parts, runs, members, view)
        if hasattr(type(parts[0]), "plot") and not isinstance(parts[0], _ARRAYS)
        else joined(parts, members.dims[0])
    )
    for each in zip(*held, strict=False):
        found, failures = zip(*each, strict=True)
        announce(Review.joined(found), _members_of(result, members), view, failures=any(failures))
    return result


def _members_of(result: Any, members: Members) -> Members:
    """Those of the data, unless the method made others of them, as pairs are made of columns."""
    if not isinstance(result, xr.DataArray) or set(members.dims) <= set(result.dims):
        return members
    return Members(tuple(str(dim) for dim in result.dims if dim != "k"), result.coords)


class WindowedResult:
    """The fits, or automatic estimates, of more windows than are held in one batch.

    It has the members of a single result. For a picture, pick one window with `sel` first.
    """

    def __init__(
        self, parts: Sequence[Any], runs: Sequence[slice], members: Members, view: View
    ) -> None:
        self._parts, self._runs, self._members, self._view = parts, runs, members, view

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in dir(self):
            raise AttributeError(name)
        declared = getattr(type(self._parts[0]), name, None)
        if name == "to_dataset":
            dim = self._members.dims[0]
            return lambda: storage.concatenated([part.to_dataset() for part in self._parts], dim)
        if name in ("plot", "to_scipy"):
            return partial(self._refuse, name)
        if callable(declared):
            return wraps(declared)(partial(self._ask, name))
        return self._each(partial(getattr, part, name) for part in self._parts)

    def __dir__(self) -> list[str]:
        return [name for name in dir(self._parts[0]) if not name.startswith(("_", "from_"))]

    def sel(self, **labels: Any) -> Any:
        """The result for some windows or members, chosen as by xarray's `sel`."""
        members, dim = self._members, self._members.dims[0]
        chosen = members.positions(labels) // (members.size // members.shape[0])
        places, index = np.unique(chosen), members.coords.indexes[dim]
        if not places.size:
            raise TailError("The selection holds no member. Choose among the windows' labels.")
        own = {dim, "method", "tolerance", *index.names}
        others = {name: label for name, label in labels.items() if name not in own}
        parts, sizes = [], [0]
        for part, which in zip(self._parts, self._runs, strict=True):
            if (held := places[(which.start <= places) & (places < which.stop)]).size:
                wanted = index[held] if index.is_unique else slice(*index[held[[0, -1]]])
                parts.append(
                    part.sel(**others, **{dim: wanted if dim in chosen.dims else index[held[0]]})
                )
                sizes.append(sizes[-1] + held.size)
        if len(parts) == 1:
            return parts[0]
        kept = members.coords.to_dataset().isel({dim: places}).sel(others)
        left = Members(tuple(each for each in members.dims if each in kept.dims), kept.coords)
        return WindowedResult(parts, list(map(slice, sizes, sizes[1:])), left, self._view)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _ask(self, name: str, *args: Any, **kwargs: Any) -> Any:
        def own(given: Any, place: int) -> Any:
            if not isinstance(given, WindowedResult):
                return given
            if given._runs != self._runs:
                raise TailError(f"{name} needs two results for the same windows.")
            return given._parts[place]

        return self._each(
            partial(
                getattr(part, name),
                *(own(given, place) for given in args),
                **{key: own(given, place) for key, given in kwargs.items()},
            )
            for place, part in enumerate(self._parts)
        )

    def _each(self, tasks: Iterable[Callable[[], Any]]) -> Any:
        return _gathered(list(tasks), self._runs, self._members, self._view)

    def _refuse(self, name: str, *args: Any, **kwargs: Any) -> Any:
        raise TailError(
            f"{name}() is for one window. Pick it with .sel({self._members.dims[0]}=…), or ask for "
            "an answer, such as .quantile(0.01), which covers them all."
        )

    def _summary(self) -> Summary:
        sizes = zip(self._members.dims, self._members.shape, strict=True)
        facts = {
            "dimensions": ", ".join(f"{dim}: {size}" for dim, size in sizes),
            "members": ", ".join(dir(self)),
        }
        note = f"Each answer covers every window. Pick one with .sel({self._members.dims[0]}=…)."
        return Summary(f"{type(self._parts[0]).__name__.lower()} by window", facts, notes=[note])
