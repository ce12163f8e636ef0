"""Plain xarray results, such as intervals and p-values, that show their answer first."""

from collections.abc import Hashable, Mapping
from typing import Any, Self

import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._foreign import unchecked_array
from tailkit._format import even
from tailkit.inputs import arguments
from tailkit.inputs.members import Labels, with_saveable_labels
from tailkit.results import describe, frames
from tailkit.results.summary import Summary

_EVIDENCE = ("statistic", "pvalue")


class Saveable(xr.DataArray):
    """A DataArray whose labels need not be of a kind that netCDF holds."""

    __slots__ = ()

    def _plain(self) -> xr.DataArray:
        return unchecked_array(xr.DataArray, self.variable, self.coords, self.name)

    def to_netcdf(self, *args: Any, **kwargs: Any) -> Any:
        """xarray's `to_netcdf`. Zoned times are saved in UTC, and bins or periods as text."""
        return with_saveable_labels(self._plain()).to_netcdf(*args, **kwargs)

    def to_dataframe(self, name: Hashable | None = None, dim_order: Any = None) -> pd.DataFrame:
        """xarray's `to_dataframe`. One value gives one row."""
        if self.ndim:
            return self._plain().to_dataframe(name, dim_order)
        return _one_row({**self.coords, name or self.name or "value": self})

    def __round__(self, digits: int | None = None) -> Any:
        if self.ndim:
            return self._plain().round(digits or 0)
        return round(self.compute().item(), digits)


class _Sourced:
    """It has the findings of the result that it was derived from, while that is known."""

    __slots__ = ()
    _source: Any

    @property
    def notes(self) -> Any:
        """What to know before using the result: the notes of what it came from."""
        return self._from_source("notes")

    @property
    def caution(self) -> Any:
        """A few words on why the result is probably wrong, or "" if nothing was warned of."""
        return self._from_source("caution")

    def _from_source(self, name: str) -> Any:
        if (source := getattr(self, "_source", None)) is None:
            raise TailError(f"This was computed from a result. Read .{name} of that result.")
        return getattr(source, name)

    def _known_caution(self) -> Any:
        try:
            return self.caution
        except TailError:
            return None

    def isel(self, indexers: Any = None, drop: bool = False, *args: Any, **kwargs: Any) -> Self:
        part = super().isel(indexers, drop, *args, **kwargs)  # type: ignore[misc]
        if (source := getattr(self, "_source", None)) is not None:
            chosen = {dim: at for dim, at in (indexers or kwargs).items() if dim in source.dims}
            part._source = source.isel(chosen, drop)
        return part  # type: ignore[no-any-return]

    def compute(self, **kwargs: Any) -> Self:
        whole = super().compute(**kwargs)  # type: ignore[misc]
        whole._source = getattr(self, "_source", None)
        return whole  # type: ignore[no-any-return]

    def _remarks(self) -> list[str]:
        source = getattr(self, "_source", None)
        return source._remarks() if source is not None and source._chunk_results is None else []


class TabledArray(_Sourced, Saveable):
    __slots__ = ("_source",)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """A row for each value, as `estimate`. It has no interval: `lower` and `upper` are NaN."""
        arguments.confidence_level(level)
        evidence = {name: self[name].variable for name in _EVIDENCE if name in self.coords}
        return frames.tidy(self._plain(), evidence, self._known_caution())  # type: ignore[arg-type]

    def _summary(self) -> Summary | None:
        evidence: dict[Hashable, Any] = {
            name: self[name] for name in _EVIDENCE if name in self.coords
        }
        return _table({self.name or "value": self._plain(), **evidence}, self, self._remarks())

    def __repr__(self) -> str:
        return summary.text() if (summary := self._summary()) else repr(self._plain())

    def _repr_html_(self) -> str:
        return summary.html() if (summary := self._summary()) else self._plain()._repr_html_()


class ShownDataset(xr.Dataset):
    """A Dataset that can be saved whatever its labels, and shows and gives a table."""

    __slots__ = ()

    def _plain(self) -> xr.Dataset:
        return xr.Dataset(self.data_vars, self.coords, self.attrs)

    def to_netcdf(self, *args: Any, **kwargs: Any) -> Any:
        """xarray's `to_netcdf`. Zoned times are saved in UTC, and bins or periods as text."""
        return with_saveable_labels(self._plain()).to_netcdf(*args, **kwargs)

    def to_dataframe(self, dim_order: Any = None) -> pd.DataFrame:
        """xarray's `to_dataframe`. Single values give one row."""
        if self.dims:
            return self._plain().to_dataframe(dim_order)
        return _one_row({**self.data_vars, **self.coords})

    def summary(self, level: float | None = None) -> pd.DataFrame:
        """A tidy table with `estimate`, `lower` and `upper`. Bounds that it lacks are NaN."""
        own = self.attrs.get("level")
        if level is not None and own not in (None, arguments.confidence_level(level)):
            raise TailError(f"These are {100 * own:g}% intervals. For others, call .ci({level}).")
        return frames.tidy_dataset(self._plain(), self._known_caution())

    def _known_caution(self) -> Any:
        return None

    def _remarks(self) -> list[str]:
        return []

    def _summary(self) -> Summary | None:
        plain = self._plain()
        if not (variables := frames.leading(plain)):
            return None
        if set(frames.BOUNDED) <= set(variables) and "level" in self.attrs:
            return _interval(plain, self._remarks())
        summary = _table(variables, self, self._remarks())
        for name, each in plain.data_vars.items():
            if summary and name not in variables:
                shown = f"over {', '.join(map(str, each.dims))}" if each.ndim else even(each.item())
                summary.facts[str(name)] = shown
        return summary

    def __repr__(self) -> str:
        return summary.text() if (summary := self._summary()) else repr(self._plain())

    def _repr_html_(self) -> str:
        return summary.html() if (summary := self._summary()) else self._plain()._repr_html_()


class TabledDataset(_Sourced, ShownDataset):
    __slots__ = ("_source",)


def tabled(result: Labels, source: Any = None) -> Labels:
    """`source`, a Labelled over some of the same dimensions, supplies the findings."""
    made: Any
    if isinstance(result, xr.Dataset):
        made = TabledDataset(result.data_vars, result.coords, result.attrs)
    else:
        made = unchecked_array(TabledArray, result.variable, result.coords, result.name)
    made._source = source
    return made  # type: ignore[no-any-return]


def _one_row(arrays: Mapping[Any, xr.DataArray]) -> pd.DataFrame:
    like = next(iter(arrays.values()), xr.DataArray())
    return frames.frame(like, {name: each.variable for name, each in arrays.items()})


def _can_be_shown(array: xr.DataArray) -> bool:
    is_lazy = any(each.chunks is not None for each in (array, *array.coords.values()))
    return array.size > 0 and not is_lazy and xr.get_options()["display_style"] != "text"


def _table(
    variables: Mapping[Hashable, xr.DataArray], whole: Any, notes: list[str]
) -> Summary | None:
    first = next(iter(variables.values()))
    if not all(map(_can_be_shown, variables.values())):
        return None
    first = first.assign_attrs(whole.attrs)
    positions = describe.shown_positions(first)
    shown = first.isel(positions)
    table = describe.columns(shown, shown.dims)
    for name, each in variables.items():
        some = each.isel(positions, missing_dims="ignore")
        table[describe.heading(name, each)] = describe.amounts(some.variable, shown)
    title = describe.title(first) if "long_name" in whole.attrs else _kind(whole, variables)
    notes = notes + describe.omitted_note(first, shown)
    return Summary(title, describe.facts(first), dict(table), notes)


def _kind(whole: Any, variables: Mapping[Hashable, xr.DataArray]) -> str:
    return getattr(type(whole), "_KIND", "") or ", ".join(map(str, variables))


def _interval(bounds: xr.Dataset, notes: list[str]) -> Summary | None:
    estimate = bounds["estimate"]
    if not _can_be_shown(estimate):
        return None
    estimate = estimate.assign_attrs(bounds.attrs)
    shown = bounds.isel(describe.shown_positions(estimate))
    like = shown["estimate"]
    table = describe.columns(like, dict.fromkeys([*like.dims, "k", "threshold"]))
    table[describe.heading("estimate", estimate)] = describe.amounts(like.variable, like)
    table[describe.interval_heading(bounds)] = describe.intervals(shown)
    notes = notes + describe.omitted_note(estimate, like)
    return Summary(describe.title(estimate), describe.facts(estimate), dict(table), notes)
