"""The covariates of a fit: checked, and lined up with its blocks or excesses."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import IN_A_CHUNK, TailError
from tailkit.inputs import arguments
from tailkit.inputs.arrays import labelled_members
from tailkit.inputs.members import Members, free_names
from tailkit.inputs.numbers import to_floats
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.years import places_by_year
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.fits.problem import Layout


@dataclass(frozen=True)
class Covariates:
    """A table with a column for each slope of a fit."""

    loc: tuple[Hashable, ...]
    scale: tuple[Hashable, ...]
    table: FloatArray
    """(rows, slopes), or (members, rows, slopes) if they differ by member."""
    index: pd.Index | None
    """None for a single row that adds no dimension."""
    members: Members | None = None
    """Those of a table that differs by member, until `for_members` lines them up with a fit's."""
    by_run: bool = False
    """Whether the rows are those of each pooled run in turn."""
    proportional: bool = False
    """Whether the covariates of `scale` multiply loc too."""

    @property
    def columns(self) -> tuple[Hashable, ...]:
        return (*self.loc, *self.scale)

    @property
    def names(self) -> list[str]:
        if self.proportional:
            return [f"proportional_{name}" for name in self.scale]
        return [f"loc_{name}" for name in self.loc] + [f"log_scale_{name}" for name in self.scale]

    @property
    def layout(self) -> Layout:
        return Layout(len(self.loc), len(self.scale), self.proportional)

    @property
    def n_rows(self) -> int:
        return int(self.table.shape[-2])

    def rows(self, member: IntArray, row: IntArray) -> FloatArray:
        return self.table[row] if self.table.ndim == 2 else self.table[member, row]

    def take(self, members: IntArray) -> "Covariates":
        return self if self.table.ndim == 2 else replace(self, table=self.table[members])

    def for_members(self, members: Members, runs: pd.Index | None = None) -> "Covariates":
        """With a table for each of these members, if they differ by member or by pooled run."""
        if self.members is None:
            return self
        assert self.index is not None
        ours = {dim: members.coords.indexes[dim] for dim in members.dims}
        by_run = runs is not None and runs.name in self.members.dims
        if runs is not None and by_run:
            ours[str(runs.name)] = runs
        places = self.members.variable(np.arange(self.members.size))
        for dim in self.members.dims:
            if dim not in ours:
                raise TailError(
                    f"covariates has the dimension {dim!r} beside that of time, and the samples "
                    "lack it. Select or average over it."
                )
            theirs = self.members.coords.indexes[dim]
            found = _find(theirs, ours[dim], ours[dim])
            if (found < 0).any():
                raise TailError(
                    f"covariates has nothing for the {dim} {ours[dim][found < 0][0]!s:.40}. "
                    "Give it the data's labels."
                )
            places = places.isel({dim: found})
        places = places.set_dims({dim: len(labels) for dim, labels in ours.items()})
        table = self.table[places.to_numpy().ravel()].reshape(members.size, -1, len(self.names))
        index = pd.MultiIndex.from_product([runs, self.index.to_flat_index()]) if by_run else None
        index = self.index if index is None else index
        return replace(self, table=table, index=index, members=None, by_run=by_run)

    def at(self, given: Any, members: Members) -> "Covariates":
        """The rows at which to answer: those `given`, or else the complete rows of the table."""
        if given is not None and not self.names:
            raise TailError("This fit has no covariates. Drop covariates=, or refit with them.")
        if given is None:
            complete = np.isfinite(self.table).all(axis=-1).reshape(-1, self.n_rows).any(axis=0)
            index = None if self.index is None else self.index[complete]
            return replace(self, table=self.table[..., complete, :], index=index)
        if (own := _by_member(given, self, members.dims)) is not None:
            return own.for_members(members)
        if isinstance(given, xr.Dataset | xr.DataArray):
            given = _frame(given)
        if isinstance(given, pd.Series) and given.name not in self.columns:
            given = given.to_dict()  # one row of a frame
        one_row = isinstance(given, Mapping) and not any(map(arguments.is_many, given.values()))
        frame = _frame([given] if one_row else given, rows=one_row)
        table = _table(frame, self.columns)
        if isinstance(frame.index, pd.RangeIndex) and frame.shape[1] == 1:
            labels = frame.iloc[:, 0]  # pandas has no index of float16
            frame = frame.set_index(labels.astype(float) if labels.dtype == np.float16 else labels)
        if not table.size or not np.isfinite(table).all():
            raise TailError(
                "covariates is empty, or holds missing or infinite values. Fill them in."
            )
        return replace(self, table=table, index=None if one_row else frame.index, by_run=False)

    def named(self, argument: str, given: Any, members: Members) -> "Covariates":
        """As `at`, for rows that were given as another argument than `covariates`."""
        try:
            return self.at(given, members)
        except TailError as error:
            raise TailError(str(error).replace("covariates", argument, 1)) from None

    def lined_up(
        self,
        sample: Sample,
        rows: IntArray,
        used: BoolArray,
        blocks: pd.Index | None = None,
        *,
        columns: IntArray | None = None,
        required: bool = True,
    ) -> FloatArray:
        """The covariates of each fitted value, from its position `rows` in the sample's index.

        They may be labelled like the sample, like its `blocks`, or by the year. `columns` are
        their places among the sample's values, which tell pooled runs apart unless each run has an
        equal lot. Unless `required`, a lacking row is NaN.
        """
        if self.index is None:
            return np.empty((*used.shape, 0))
        index = self.index
        if self.by_run:
            index = index.get_level_values(1)[: len(index) // sample.n_runs]
        places = _places(index, sample, rows, used, blocks)
        found = places >= 0
        if self.by_run:
            length = used.shape[-1] if columns is None else sample.values.shape[-1]
            runs = (np.arange(length) if columns is None else columns) * sample.n_runs // length
            places = places + np.maximum(runs, 0) * len(index)
        table = self.rows(np.arange(len(used))[:, None], places * found) if len(index) else np.nan
        table = np.where(found[..., None], table, np.full(len(self.names), np.nan))
        lacking = used & ~np.isfinite(table).all(axis=-1)
        if required and lacking.any():
            raise TailError(
                f"covariates has no finite row for {lacking.sum()} of the fitted values, such as "
                f"that at {sample.index[rows[lacking][0]]}. Index it like the data, like the "
                "blocks or by the year, with no missing values."
            )
        return np.where(used[..., None], table, 0.0)


def _places(
    index: pd.Index, sample: Sample, rows: IntArray, used: BoolArray, blocks: pd.Index | None
) -> IntArray:
    """By the first way of labelling that finds every value, or else the one that finds most."""

    def by_block(found: IntArray) -> IntArray:
        return np.broadcast_to(np.tile(found, sample.n_runs), used.shape)

    def by_row(found: IntArray) -> IntArray:
        return np.asarray(np.append(found, -1)[rows])

    def ways() -> Iterator[IntArray]:
        if blocks is not None and not index.equals(sample.index):
            yield by_block(_find(index, blocks, blocks))
            yield by_block(places_by_year(index, blocks))
        yield by_row(_find(index, sample.index, sample.index))
        yield by_row(places_by_year(index, sample.index))

    tried = []
    for places in ways():
        if (places[used] >= 0).all():
            return places
        tried.append(places)
    return max(tried, key=lambda places: int(np.count_nonzero(places[used] >= 0)))


def _find(index: pd.Index, wanted: pd.Index, labels: pd.Index) -> IntArray:
    """Positions in `index`, -1 where absent. An unlabelled table that fits is in order."""
    unlabelled = index.equals(pd.RangeIndex(len(wanted)))
    if index.equals(wanted) or (unlabelled and not labels.isin(index).any()):
        return np.arange(len(wanted))
    is_comparable = index.is_unique and index.nlevels == labels.nlevels
    return index.get_indexer(labels) if is_comparable else np.full(len(wanted), -1)


def _by_member(given: Any, terms: Covariates, dims: Collection[str]) -> Covariates | None:
    """From a table that has, beside its rows, some of the members' `dims`. Else None."""

    def is_ours(dim: Hashable) -> bool:
        return free_names([dim])[0] in dims

    if isinstance(given, Mapping) and any(isinstance(v, pd.DataFrame) for v in given.values()):
        # Each is laid out as the data are, with a column for each member.
        wide = {name: each for name, each in given.items() if isinstance(each, pd.DataFrame)}
        first = next(iter(wide.values()))
        axes = {first.index.name or "row": first.index, list(dims or ["column"])[-1]: first.columns}
        given = xr.Dataset({name: _like(first, axes, name, each) for name, each in given.items()})
    elif isinstance(given, pd.Series | pd.DataFrame) and given.index.nlevels > 1:
        beside = [name for name in given.index.names if not is_ours(name)]
        if len(beside) != 1 or not given.index.is_unique:
            return None
        given = pd.DataFrame(given).to_xarray()
    if isinstance(given, xr.DataArray) and given.name is not None:
        given = given.to_dataset()
    if not isinstance(given, xr.Dataset) or not any(map(is_ours, given.dims)):
        return None
    names = terms.columns
    if lacking := [name for name in names if name not in given.variables]:
        raise TailError(f"covariates needs a variable {lacking[0]!r}. It has {list(given)}.")
    arrays = xr.broadcast(*(given[name] for name in names))
    others = [dim for dim in arrays[0].dims if not is_ours(dim)]
    if len(others) != 1:
        raise TailError(
            f"covariates has the dimensions {arrays[0].dims}, but needs exactly one, that of time, "
            "beside those of the samples. Select or average over the others."
        )
    array, members = labelled_members(arrays[0], others[0])
    flat = {
        name: a.transpose(*array.dims).values.ravel() for name, a in zip(names, arrays, strict=True)
    }
    table = _table(pd.DataFrame(flat), names).reshape(members.size, array.shape[-1], len(names))
    return replace(terms, table=table, index=array.get_index(others[0]), members=members)


def _like(
    first: pd.DataFrame, axes: Mapping[Hashable, pd.Index], name: Hashable, given: Any
) -> xr.DataArray:
    try:
        if isinstance(given, pd.DataFrame):
            return xr.DataArray(given.reindex_like(first).to_numpy(), list(axes.items()))
        return xr.DataArray(pd.Series(given, first.index).to_numpy(), list(axes.items())[:1])
    except (TypeError, ValueError) as error:
        raise TailError(
            f"The covariate {name!r} does not align with the others: {error}."
        ) from None


def _frame(given: Any, *, rows: bool = False) -> pd.DataFrame:
    if isinstance(given, xr.Dataset | xr.DataArray):
        if len(given.dims) > 1 and IN_A_CHUNK.get():
            raise TailError(
                "Covariates that differ by member do not work on data in Dask chunks. Fit in "
                "memory, as in block_maxima(...).compute().tail.along(...).fit_gev(covariates=...)."
            )
        if len(given.dims) != 1:
            raise TailError(
                f"covariates has the dimensions {tuple(given.dims)}, but needs exactly one, that "
                "of time, beside those of the samples. Select or average over the others."
            )
        given = given.to_series() if isinstance(given, xr.DataArray) else given.to_pandas()
    if rows or isinstance(given, pd.DataFrame | pd.Series | Mapping):
        try:
            return pd.DataFrame(given)
        except (TypeError, ValueError) as error:
            raise TailError(f"covariates cannot be made a DataFrame: {error}.") from None
    raise TailError(f"covariates must be a DataFrame, not a {type(given).__name__}.")


def _table(frame: pd.DataFrame, names: tuple[Hashable, ...]) -> FloatArray:
    columns = []
    for name in names:
        if Counter(frame.columns)[name] != 1:
            listed = ", ".join(map(repr, frame.columns))
            raise TailError(f"covariates needs exactly one column {name!r}. It has {listed}.")
        column = frame[name]
        if column.dtype.kind in "Mm":
            raise TailError(f"The covariate {name!r} holds times. Turn them into numbers of years.")
        is_indicator = column.dtype.kind == "b"
        columns.append(to_floats(column.astype("Float64") if is_indicator else column, repr(name)))
    return np.column_stack(columns)


def _column_names(argument: str, given: Any) -> tuple[Hashable, ...]:
    if given is None:
        return ()
    names = list(given) if arguments.is_many(given) else [given]
    if not all(map(arguments.is_label, names)):
        raise TailError(f"{argument}= takes names of columns of covariates, not {given!r:.60}.")
    return tuple(dict.fromkeys(names))


def read_covariates(
    given: Any, loc: Any, scale: Any, sample: Sample | None = None, proportional: Any = None
) -> Covariates:
    """They may differ between the members of `sample`, and between its pooled runs."""
    loc, scale = _column_names("loc", loc), _column_names("scale", scale)
    if both := _column_names("proportional", proportional):
        if loc or scale:
            raise TailError("proportional= moves both loc and the scale. Drop loc= and scale=.")
        scale = both
    if (given is None) != (not loc and not scale):
        raise TailError(
            "covariates= goes with the names of its columns, as in "
            "covariates=frame, loc=['year'] or scale=['year']."
        )
    if given is None:
        return Covariates((), (), np.empty((1, 0)), None)
    terms = Covariates(loc, scale, np.empty(0), None, proportional=bool(both))
    is_table = isinstance(given, pd.Series | pd.DataFrame)
    if sample is not None and not (is_table and given.index.equals(sample.index)):
        dims = [*([] if sample.runs is None else [str(sample.runs.name)]), *sample.members.dims]
        if (own := _by_member(given, terms, dims)) is not None:
            return own.for_members(sample.members, sample.runs)
    frame = _frame(given)
    return replace(terms, table=_table(frame, loc + scale), index=frame.index)
