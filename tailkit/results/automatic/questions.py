"""An automatic estimate's state, and the labelled answers that are read from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.inputs.k_axis import for_each_member
from tailkit.inputs.members import Members
from tailkit.inputs.numbers import to_floats
from tailkit.results.coordinates import coordinates, selection
from tailkit.results.estimate import Estimate
from tailkit.results.findings.review import Review
from tailkit.results.intervals import IntervalRequest, Select
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.automatic.averaging import Averaged, taken

_BATCH = 1000
_SHORT_PERIOD = "NaN marks a period so short that over half of the values pass its level."
_NO_MEAN = "The shortfall is infinite where γ ≥ 1, since the tail then has no mean."
_HIDDEN = "NaN marks a level among values that are known only as bounds."
Reading = Callable[[Averaged, int, float, FloatArray], FloatArray]
"""From some members, the data's sign, a normal score and a column of what was asked."""


@dataclass(frozen=True)
class AnswerState:
    """All that an answer keeps of the data. Arrays have a row for each member."""

    averaged: Averaged
    members: Members
    provenance: Mapping[str, xr.Variable]
    attrs: Mapping[str, Any]
    review: Review
    sign: int
    p: float | list[float] | None
    years: FloatArray
    """NaN without a time index."""
    doubts_of_years: Review
    """Told only to those who ask in years."""
    observed: IntArray
    """The values that are not missing, whether or not a view removed them."""

    def part(self, positions: xr.DataArray) -> "AnswerState":
        """The members at `positions`, an array with the labels that they keep."""
        flat = positions.to_numpy().ravel()
        members, provenance = selection(positions, self.provenance)
        return replace(
            self,
            averaged=taken(self.averaged, flat),
            members=members,
            provenance=provenance,
            review=self.review.take(positions.to_numpy()),
            years=self.years[flat],
            doubts_of_years=self.doubts_of_years.take(positions.to_numpy()),
            observed=self.observed[flat],
        )


@dataclass(frozen=True)
class PosteriorIntervals:
    """Equal-tailed bounds. `positions` gives each estimate's place in `asked`, which is flat."""

    averaged: Averaged
    sign: int
    reading: Reading
    asked: FloatArray
    """(members, questions)."""
    positions: xr.Variable
    caveat = "A sample without an answer has no interval."

    def at(self, positions: xr.Variable, z: float) -> xr.Variable:
        flat, found = positions.to_numpy().ravel(), []
        for batch in np.array_split(flat, len(flat) // _BATCH + 1):
            members = taken(self.averaged, batch // self.asked.shape[1])
            with np.errstate(all="ignore"):
                found.append(self.reading(members, self.sign, z, self.asked.ravel()[batch, None]))
        return xr.Variable(positions.dims, np.concatenate(found).reshape(positions.shape))

    def bounds(
        self, values: xr.Variable, select: Select, request: IntervalRequest
    ) -> tuple[xr.Variable, xr.Variable]:
        if request.method is not None:
            arguments.choice("interval method", request.method, ["automatic"])
        positions = select(self.positions).set_dims(dict(values.sizes))
        return self.at(positions, -request.z), self.at(positions, request.z)


def _index(found: Averaged, sign: int, z: float, asked: FloatArray) -> FloatArray:
    return found.index.at(z)


def _level(found: Averaged, sign: int, z: float, p: FloatArray) -> FloatArray:
    return sign * found.levels.level(sign * z, p)


def _probability(found: Averaged, sign: int, z: float, x: FloatArray) -> FloatArray:
    return found.levels.probability(z, sign * x)


def _shortfall(found: Averaged, sign: int, z: float, p: FloatArray) -> FloatArray:
    no_mean = (found.index.at(sign * z) >= 1) & np.isinf(found.levels.limit)
    return sign * np.where(no_mean, np.inf, found.levels.shortfall(sign * z, p))


def gamma(state: AnswerState) -> Estimate:
    return _labelled(state, "gamma", _index, {}, 0.0, long_name="extreme value index γ")


def quantile(state: AnswerState, p: float | list[float]) -> Estimate:
    return _labelled(state, "quantile", _level, {"p": p}, p, _HIDDEN, is_level=1)


def shortfall(state: AnswerState, p: Any) -> Estimate:
    p = arguments.one_or_many("p", p, arguments.exceedance_probability)
    attrs = {"long_name": "expected shortfall", "is_level": 1}
    return _labelled(state, "shortfall", _shortfall, {"p": p}, p, _NO_MEAN, **attrs)


def probability(state: AnswerState, x: Any) -> Estimate:
    each = for_each_member("x", x, state.members)
    x = arguments.levels(x) if each is None else to_floats(each.to_numpy().reshape(-1, 1), "x")
    return _labelled(state, "probability", _probability, {"x": x}, x)


def return_level(state: AnswerState, period: Any, obs_per_year: Any, years: Any) -> Estimate:
    """A period holds one cluster beyond its level, and so 1/θ values."""
    period = arguments.one_or_many("period", period, _period)
    span, found = _years(state, obs_per_year, years), state.averaged.findings
    if obs_per_year is None and years is None:
        state.doubts_of_years.warn(state.members)
        state = replace(state, review=state.review.followed_by(state.doubts_of_years))
    with np.errstate(all="ignore"):
        p = span / (found.n * found.event_share)[:, None] / period
    others = {"years_observed": span, "extremal_index": found.event_share}
    labelled = {name: state.members.variable(array) for name, array in others.items()}
    return _labelled(
        replace(state, provenance={**state.provenance, **labelled}),
        "return_level",
        _level,
        {"period": period},
        np.where(p <= 0.5, np.maximum(p, 5e-324), np.nan),
        _SHORT_PERIOD,
        is_level=1,
        period_unit="years",
    )


def selected(state: AnswerState, labels: dict[str, Any]) -> AnswerState:
    members = state.members
    if "p" in labels and state.p is not None:
        how = {name: value for name, value in labels.items() if name in ("method", "tolerance")}
        each = xr.DataArray(np.atleast_1d(state.p), {"p": np.atleast_1d(state.p)})
        chosen = members.select(each, {"p": labels.pop("p"), **how})
        state = replace(state, p=chosen.to_numpy().tolist())
    positions = members.positions(labels)
    if not positions.size or state.p == []:
        raise TailError("The selection is empty. `.gamma` and `.quantile` list their labels.")
    return state.part(positions)


def _period(value: Any) -> float:
    period = arguments.number("period", value)
    if period <= 0:
        raise TailError(f"period = {period:g} must be above 0. It is in years: try 100.")
    return period


def _years(state: AnswerState, obs_per_year: Any, years: Any) -> FloatArray:
    if years is not None and obs_per_year is not None:
        raise TailError("Give years or obs_per_year, not both: each fixes the other.")
    if years is not None:
        return np.full(state.years.shape, arguments.exposure("years", years))
    if obs_per_year is not None:
        return state.observed / arguments.exposure("obs_per_year", obs_per_year)
    if np.isnan(state.years).all() and state.observed.any():
        raise TailError(
            "An answer in years needs the rate of events, and the data have no time index that "
            "gives it. Say return_level(100, obs_per_year=365.25), or give years=."
        )
    return state.years


def _labelled(
    state: AnswerState,
    name: str,
    reading: Reading,
    question: Mapping[str, Any],
    asked: Any,
    undefined: str = "",
    **own: Any,
) -> Estimate:
    """`question` is the user's argument: a number, a list, or a column with a row a member."""
    members = state.members
    axes = {dim: pd.Index(value) for dim, value in question.items() if isinstance(value, list)}
    for dim in question:
        members = members.avoiding(dim)
    others = {
        label: members.variable(variable.to_numpy().ravel())
        for label, variable in state.provenance.items()
    }
    for label in question.keys() - axes.keys():
        value = question[label]
        others[label] = members.variable(value) if np.ndim(value) else xr.Variable((), value)
    asked = np.zeros((members.size, 1)) + asked
    places = np.arange(asked.size).reshape(members.size, *map(len, axes.values()))
    positions = members.variable(places, *axes)
    intervals = PosteriorIntervals(state.averaged, state.sign, reading, asked, positions)
    attrs = {"long_name": name.replace("_", " "), **own, **state.attrs}
    if own.get("is_level") and "sample_units" in attrs:
        attrs["units"] = attrs.pop("sample_units")
    return Estimate._make(
        intervals.at(positions, 0),
        coordinates(members, axes, others),
        name,
        attrs,
        intervals=intervals,
        review=state.review,
        undefined=undefined,
    )
