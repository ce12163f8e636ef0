"""The covariates of a fit: checked, and lined up with its blocks or excesses."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.inputs.numbers import to_floats
from tailkit.inputs.sample import Sample
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.fits.problem import Layout


@dataclass(frozen=True)
class Covariates:
    """A table with a column for each slope of a fit."""

    loc: tuple[Hashable, ...]
    scale: tuple[Hashable, ...]
    table: FloatArray
    index: pd.Index | None
    """None for a single row that adds no dimension."""

    @property
    def names(self) -> list[str]:
        return [f"loc_{name}" for name in self.loc] + [f"log_scale_{name}" for name in self.scale]

    @property
    def layout(self) -> Layout:
        return Layout(len(self.loc), len(self.scale))

    def at(self, given: Any) -> "Covariates":
        """The rows at which to answer: those `given`, or else the complete rows of the table."""
        if given is not None and not self.names:
            raise TailError("This fit has no covariates. Drop covariates=, or refit with them.")
        if given is None:
            complete = np.isfinite(self.table).all(axis=-1)
            index = None if self.index is None else self.index[complete]
            return Covariates(self.loc, self.scale, self.table[complete], index)
        if isinstance(given, xr.Dataset | xr.DataArray):
            given = _frame(given)
        if isinstance(given, pd.Series) and given.name not in (*self.loc, *self.scale):
            given = given.to_dict()  # one row of a frame
        one_row = isinstance(given, Mapping) and not any(map(arguments.is_many, given.values()))
        frame = _frame([given] if one_row else given, rows=one_row)
        table = _table(frame, (*self.loc, *self.scale))
        if isinstance(frame.index, pd.RangeIndex) and frame.shape[1] == 1:
            labels = frame.iloc[:, 0]  # pandas has no index of float16
            frame = frame.set_index(labels.astype(float) if labels.dtype == np.float16 else labels)
        if not table.size or not np.isfinite(table).all():
            raise TailError(
                "covariates is empty, or holds missing or infinite values. Fill them in."
            )
        return Covariates(self.loc, self.scale, table, None if one_row else frame.index)

    def lined_up(
        self, sample: Sample, rows: IntArray, used: BoolArray, blocks: pd.Index | None = None
    ) -> FloatArray:
        """The covariates of each fitted value, from its position `rows` in the sample's index.

        They may be labelled like the sample or like its `blocks`; yearly blocks also by the year.
        """
        if self.index is None:
            return np.empty((*used.shape, 0))
        places = None
        if blocks is not None and not self.index.equals(sample.index):
            by_year = self.index.dtype.kind in "iu" and hasattr(blocks, "year")
            found = _find(self.index, blocks, pd.Index(blocks.year) if by_year else blocks)
            places = np.broadcast_to(found, used.shape)
        if places is None or (places[used] < 0).any():
            by_row = np.append(_find(self.index, sample.index, sample.index), -1)[rows]
            places = by_row if places is None or (by_row[used] >= 0).all() else places
        table = np.vstack([self.table, np.full(self.table.shape[1], np.nan)])[places]
        lacking = used & ~np.isfinite(table).all(axis=-1)
        if lacking.any():
            raise TailError(
                f"covariates has no finite row for {lacking.sum()} of the fitted values, such as "
                f"that at {sample.index[rows[lacking][0]]}. Index it like the data or the "
                "blocks, with no missing values."
            )
        return np.where(used[..., None], table, 0.0)


def _find(index: pd.Index, wanted: pd.Index, labels: pd.Index) -> IntArray:
    """Positions in `index`, -1 where absent. An unlabelled table that fits is in order."""
    unlabelled = index.equals(pd.RangeIndex(len(wanted)))
    if index.equals(wanted) or (unlabelled and not labels.isin(index).any()):
        return np.arange(len(wanted))
    return index.get_indexer(labels) if index.is_unique else np.full(len(wanted), -1)


def _frame(given: Any, *, rows: bool = False) -> pd.DataFrame:
    if isinstance(given, xr.Dataset | xr.DataArray):
        if len(given.dims) != 1:
            raise TailError(
                f"covariates has the dimensions {tuple(given.dims)}, but needs exactly one, that "
                "of time: all samples share their covariates. Select or average over the others."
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


def read_covariates(given: Any, loc: Any, scale: Any) -> Covariates:
    loc, scale = _column_names("loc", loc), _column_names("scale", scale)
    if (given is None) != (not loc and not scale):
        raise TailError(
            "covariates= goes with the names of its columns, as in "
            "covariates=frame, loc=['year'] or scale=['year']."
        )
    if given is None:
        return Covariates((), (), np.empty((1, 0)), None)
    frame = _frame(given)
    return Covariates(loc, scale, _table(frame, loc + scale), frame.index)
