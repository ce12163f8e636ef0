"""The points at which a fit is asked a question, and the labels of its answers there."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import check_size
from tailkit.inputs.covariates import Covariates
from tailkit.inputs.members import free_names
from tailkit.results.coordinates import coordinates
from tailkit.results.estimate import Estimate
from tailkit.results.findings.cases import AnswerCase
from tailkit.results.findings.review import Review, examine
from tailkit.results.fits.intervals import Finish, FitIntervals
from tailkit.results.fits.state import FitState
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.fits.climates import LevelOver, VariateOver
from tailkit.stats.fits.questions import Level, Question, Variate
from tailkit.stats.status import Status

_OVER: dict[type[Question], type[Question]] = {Level: LevelOver, Variate: VariateOver}
_COPIES_OF_A_ROW = 8
_STATUS_TEXTS = np.array([status.text for status in Status], dtype=object)


@dataclass(frozen=True)
class AnswerGrid:
    """Every combination of member, question asked and row of covariates, as flat arrays."""

    state: FitState
    asked: Mapping[str, Any]
    """Each a value, a list that adds a dimension, or an array with a value for each member."""
    at: Covariates
    over: Covariates | None = None
    """Rows that share each period or life between them, and so add no dimension."""
    baseline: Covariates | None = None

    @classmethod
    def of(
        cls, state: FitState, covariates: Any, over: Covariates | None = None, **asked: Any
    ) -> "AnswerGrid":
        if over is None:
            grid = cls(state, asked, state.covariates.at(covariates, state.members))
        else:
            grid = cls(state, asked, replace(over, table=over.table[..., :1, :], index=None), over)
        count = math.prod(grid.shape) * (1 if over is None else _COPIES_OF_A_ROW * over.n_rows)
        way_out = "Ask for fewer, as with covariates=, chunk the data with Dask"
        check_size(count, f"{math.prod(grid.shape):,} answers", way_out)
        return grid

    @property
    def lists(self) -> dict[str, list[Any]]:
        return {name: value for name, value in self.asked.items() if isinstance(value, list)}

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.state.members.size, *map(len, self.lists.values()), self.at.n_rows)

    def positions(self, axis: int) -> IntArray:
        return np.broadcast_to(np.indices(self.shape, sparse=True)[axis], self.shape).ravel()

    def __getitem__(self, name: str) -> FloatArray:
        if isinstance(self.asked[name], np.ndarray):
            return np.asarray(self.asked[name][self.positions(0)])
        if name not in self.lists:
            return np.full(np.prod(self.shape), self.asked[name])
        return np.array(self.asked[name])[self.positions(1 + list(self.lists).index(name))]

    def question(
        self, kind: type[Question], given: FloatArray, rate_sd: FloatArray, *more: FloatArray
    ) -> Question:
        member = self.positions(0)
        if self.over is None:
            rows = self.at.rows(member, self.positions(-1))
        else:
            every = np.broadcast_to(np.arange(self.over.n_rows), (len(member), self.over.n_rows))
            kind, rows = _OVER[kind], self.over.rows(member[:, None], every)
        return kind(member, given, rows, rate_sd[member], *more)

    def labelled(
        self,
        name: str,
        question: Question,
        finish: Finish,
        undefined: str = "",
        kind: type[Estimate] = Estimate,
        **attrs: Any,
    ) -> Estimate:
        state = self.state
        members = state.members
        for asked in self.asked:
            members = members.avoiding(asked)
        axes = {dim: pd.Index(np.array(labels, dtype=object if dim == "param" else float))
                for dim, labels in self.lists.items()}  # fmt: skip
        if self.at.index is not None:
            row_dim = free_names([*members.coords, *self.asked, self.at.index.name or "row"])[-1]
            axes[row_dim] = self.at.index.to_flat_index().rename(row_dim)
            attrs["along"] = row_dim
        others = {
            key: members.variable(value) if np.ndim(value) else xr.Variable((), value)
            for key, value in self.asked.items()
            if key not in axes
        }
        for key, variable in state.provenance.items():
            others[key] = members.variable(variable.to_numpy())
        shape = (members.size, *map(len, axes.values()))
        points = np.arange(len(question.member))
        with np.errstate(all="ignore"):
            theta = state.fitted.theta[question.member]
            values = finish(question.answer(state.problem, theta), points)
        review = self._reviewed(name, values.reshape(members.size, -1))
        if (refused := review.status != state.review.status).any():
            values = np.where(refused[question.member, 0], np.nan, values)
            others["status"] = members.variable(_STATUS_TEXTS[review.status])
        shared = {**state.attrs, "interval": state.solution.solver.intervals[0]}
        if attrs.get("is_level") and "sample_units" in shared:
            shared["units"] = shared.pop("sample_units")
        return kind._make(
            members.variable(values.reshape(shape), *axes),
            coordinates(members, axes, others),
            name,
            shared | attrs,
            intervals=FitIntervals(
                state.solution, question, finish, members.variable(points.reshape(shape), *axes)
            ),
            undefined=undefined,
            review=review,
            extras={"grid": self},
        )

    def _reviewed(self, name: str, values: FloatArray) -> Review:
        """The fit's findings and then the answer's own, of which alone it warns."""
        state = self.state
        case = AnswerCase(state, name, self.asked, self.at, values, self.over, self.baseline)
        own = examine(case, state.members, state.review.status)
        if not state.members.dims and own.status.item() != state.review.status.item():
            raise TailError(" ".join(own.warnings(state.members)))
        own.warn(state.members)
        return state.review.followed_by(own)
