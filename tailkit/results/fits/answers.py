"""Label the answer to a question about a fit, and find its interval on request."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import progress
from tailkit.inputs import arguments
from tailkit.inputs.covariates import Covariates
from tailkit.inputs.members import free_names
from tailkit.results.coordinates import coordinates
from tailkit.results.estimate import Estimate
from tailkit.results.fits.state import FitState
from tailkit.results.intervals import IntervalRequest, Select
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.fits.bootstrap import percentile_bounds, refits
from tailkit.stats.fits.problem import LOC, LOG_SCALE
from tailkit.stats.fits.questions import Bounds, Question, is_location

_PROFILED_VALUES_AT_ONCE = 100_000
_PREFER_PROFILE = 'This delta interval is too low for rare levels: prefer .ci(method="profile").'
NO_NORMAL_THEORY = (
    "There is no delta or profile interval where the method's normal theory fails, as for "
    'γ ≤ −0.5 with likelihood or γ ≥ 0.5 with "pwm", nor beyond the fitted endpoint. '
    'Try .ci(method="bootstrap").'
)


@dataclass(frozen=True)
class Grid:
    """Every combination of member, question asked and row of covariates, as flat arrays."""

    state: FitState
    asked: Mapping[str, Any]
    """Each a value, a list that adds a dimension, or an array with a value for each member."""
    at: Covariates

    @property
    def lists(self) -> dict[str, list[Any]]:
        return {name: value for name, value in self.asked.items() if isinstance(value, list)}

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.state.members.size, *map(len, self.lists.values()), len(self.at.table))

    def positions(self, axis: int) -> IntArray:
        return np.broadcast_to(np.indices(self.shape, sparse=True)[axis], self.shape).ravel()

    def __getitem__(self, name: str) -> FloatArray:
        if isinstance(self.asked[name], np.ndarray):
            return np.asarray(self.asked[name][self.positions(0)])
        if name not in self.lists:
            return np.full(np.prod(self.shape), self.asked[name])
        return np.array(self.asked[name])[self.positions(1 + list(self.lists).index(name))]

    def question(self, kind: type[Question], given: FloatArray, rate_sd: FloatArray) -> Question:
        member, rows = self.positions(0), self.at.table[self.positions(-1)]
        return kind(member, given, *self.at.split(rows), rate_sd[member])

    def labelled(
        self, name: str, question: Question, finish: "Finish", undefined: str = "", **attrs: Any
    ) -> Estimate:
        state = self.state
        members = state.members.avoiding("x") if "x" in self.asked else state.members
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
            values = finish(question.answer(state.fitted.theta[question.member]), points)
        shared = dict(state.attrs)
        if attrs.get("is_level") and "sample_units" in shared:
            shared["units"] = shared.pop("sample_units")
        return Estimate._make(
            members.variable(values.reshape(shape), *axes),
            coordinates(members, axes, others),
            name,
            shared | attrs,
            intervals=FitIntervals(
                state, question, finish, members.variable(points.reshape(shape), *axes)
            ),
            undefined=undefined,
            notes=(_PREFER_PROFILE,)
            if attrs.get("is_level") and state.maximises_likelihood
            else (),
        )


Finish = Callable[[FloatArray, IntArray], FloatArray]
"""A monotone map from a question's answers at some points to what the user asked for."""


def as_level(
    state: FitState, question: Question, answers: FloatArray, points: IntArray
) -> FloatArray:
    return state.sign * (state.offset[question.member[points]] + answers)


def as_period_or_risk(
    convert: Callable[[FloatArray, FloatArray], FloatArray],
    events: FloatArray,
    answers: FloatArray,
    points: IntArray,
) -> FloatArray:
    return convert(answers, events[points])


def as_parameter(
    state: FitState, question: Question, answers: FloatArray, points: IntArray
) -> FloatArray:
    position = question.given[points].astype(np.intp)
    offset = np.where(position == LOC, state.offset[question.member[points]], 0)
    plain = np.where(position == LOG_SCALE, np.exp(answers), answers)
    return np.where(is_location(position, question.loc_at), state.sign * (offset + answers), plain)


@dataclass(frozen=True)
class FitIntervals:
    state: FitState
    question: Question
    finish: Finish
    points: xr.Variable
    caveat: str = NO_NORMAL_THEORY

    def bounds(
        self, values: xr.Variable, select: Select, request: IntervalRequest
    ) -> tuple[xr.Variable, xr.Variable]:
        methods = {"delta": self._delta, "profile": self._profile, "bootstrap": self._bootstrap}
        name = "delta" if request.method is None else request.method
        method = methods[arguments.choice("interval method", name, methods)]
        points = select(self.points).set_dims(dict(values.sizes)).to_numpy().ravel()
        defined = ~np.isnan(values.to_numpy().ravel())
        ends = np.full((2, len(points)), np.nan)
        with np.errstate(all="ignore"):
            found = method(self.question.take(points[defined]), request)
            ends[:, defined] = [self.finish(end, points[defined]) for end in found]
        lower, upper = np.where(ends[0] > ends[1], ends[::-1], ends).reshape(2, *values.shape)
        return xr.Variable(values.dims, lower), xr.Variable(values.dims, upper)

    def _delta(self, question: Question, request: IntervalRequest) -> Bounds:
        return question.delta(self.state.fitted.take(question.member), request.z)

    def _profile(self, question: Question, request: IntervalRequest) -> Bounds:
        state, count = self.state, len(question.member)
        if not state.maximises_likelihood:
            raise TailError(
                'A profile interval needs fit_gev or fit_gpd with method="mle". '
                'For this fit use "delta" or "bootstrap".'
            )
        ends = np.empty((2, count))
        step = max(1, _PROFILED_VALUES_AT_ONCE // state.problem.values[0].size)
        with progress(count, "Profiling", "intervals") as advance:
            for start in range(0, count, step):
                part = question.take(np.arange(start, min(start + step, count)))
                problem, fitted = state.problem.take(part.member), state.fitted.take(part.member)
                ends[:, start : start + step] = part.profile(problem, fitted, request.level)
                advance(len(part.member))
        return ends[0], ends[1]

    def _bootstrap(self, question: Question, request: IntervalRequest) -> Bounds:
        state, resamples, seed = self.state, request.resamples, request.seed()
        members, ends = np.unique(question.member), np.empty((2, len(question.member)))
        with progress(len(members) * resamples, "Bootstrap", "fits") as advance:
            for member in members:
                # Each member draws the same numbers, so that it equals the single call.
                rng, mine = np.random.default_rng(seed), question.member == member
                rate_errors, thetas = rng.standard_normal((resamples, 1)), []
                problem, theta = state.problem.take(member[None]), state.fitted.theta[member]
                for chunk in refits(problem, theta, state.solver, resamples, rng):
                    thetas.append(chunk)
                    advance(len(chunk))
                part = question.take(mine)
                shape = (resamples, len(part.member), len(theta))
                drawn = np.broadcast_to(np.vstack(thetas)[:, None], shape)
                answers = part.answer(drawn, rate_errors * part.rate_sd)
                ends[:, mine] = percentile_bounds(answers, request.level)
        return ends[0], ends[1]
