"""What a fit answers: each question is checked, put in terms of variates, and labelled."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from typing import Any, ParamSpec

import numpy as np
import xarray as xr

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.inputs.covariates import Covariates
from tailkit.inputs.k_axis import for_each_member
from tailkit.inputs.numbers import to_floats
from tailkit.inputs.time.dates_at import years_of_rows
from tailkit.results.estimate import Estimate
from tailkit.results.fits.grid import AnswerGrid
from tailkit.results.fits.state import FitState
from tailkit.results.tabled import tabled
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.fits import comparison
from tailkit.stats.fits.climates import ProportionalParameter
from tailkit.stats.fits.problem import GAMMA, LOC, LOG_SCALE
from tailkit.stats.fits.questions import Level, Parameter, Question, Variate

NOT_IN_TAIL = "NaN marks a level that is not beyond the threshold, where the fit says nothing."
_Arguments = ParamSpec("_Arguments")


def without_float_warnings(
    answer: Callable[_Arguments, Estimate],
) -> Callable[_Arguments, Estimate]:
    """As a decorator, NumPy 1's own errstate would be shared between threads."""

    @wraps(answer)
    def call(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Estimate:
        with np.errstate(all="ignore"):
            return answer(*args, **kwargs)

    return call


def params(state: FitState) -> Estimate:
    covariates = state.covariates
    nowhere = replace(covariates, table=np.zeros((1, len(covariates.names))), index=None)
    names = state.problem.layout.names(covariates.names)
    shown = np.array([LOC, GAMMA] if state.problem.family.whole_numbers else range(len(names)))
    grid = AnswerGrid(state, {"param": [names[position] for position in shown]}, nowhere)
    kind = ProportionalParameter if covariates.proportional else Parameter
    question = grid.question(
        kind, shown[grid.positions(1)].astype(float), np.zeros_like(state.offset)
    )
    finish = partial(_as_parameter, state, question)
    return grid.labelled("params", question, finish, long_name="parameters")


def aic(state: FitState) -> xr.DataArray:
    return state.per_member("aic", 2 * (state.solution.n_estimated - state.fitted.loglik))


@without_float_warnings
def return_level(
    state: FitState, period: Any, covariates: Any = None, over: Any = None
) -> Estimate:
    periods = _spans(state, "period", period, above=int(state.rate.of_maxima))
    grid = AnswerGrid.of(state, covariates, _rows_over(state, covariates, over), period=periods)
    y = state.rate.variate(1 / grid["period"], _per_period(grid))
    return _level("return_level", grid, y, state.rate.period_sd)


@without_float_warnings
def quantile(state: FitState, p: Any, covariates: Any = None) -> Estimate:
    chances = arguments.one_or_many("p", p, arguments.exceedance_probability)
    grid = AnswerGrid.of(state, covariates, p=chances)
    y = state.rate.variate(grid["p"], state.rate.per_trial[grid.positions(0)])
    return _level("quantile", grid, y, state.rate.trial_sd)


@without_float_warnings
def design_level(
    state: FitState, risk: Any, life: Any, covariates: Any = None, over: Any = None
) -> Estimate:
    risks = arguments.one_or_many("risk", risk, partial(arguments.fraction, "risk"))
    grid = _for_a_life(state, life, covariates, over, risk=risks)
    y = state.rate.design_variate(grid["risk"], grid["life"] * _per_period(grid))
    return _level("design_level", grid, y, state.rate.period_sd)


def return_period(state: FitState, x: Any, covariates: Any = None, over: Any = None) -> Estimate:
    grid = AnswerGrid.of(state, covariates, _rows_over(state, covariates, over), x=levels(state, x))
    name = f"return period ({state.attrs.get('period_unit')})"
    return from_variate("return_period", name, grid, state.rate.period, _per_period(grid))


@without_float_warnings
def risk(state: FitState, x: Any, life: Any, covariates: Any = None, over: Any = None) -> Estimate:
    grid = _for_a_life(state, life, covariates, over, x=levels(state, x))
    events = np.minimum(grid["life"] * _per_period(grid), np.finfo(float).max)
    return from_variate("risk", "risk of exceeding", grid, state.rate.risk, events)


def lr_test(state: FitState, other: FitState) -> xr.Dataset:
    small, large = sorted([state.solution, other.solution], key=lambda each: each.n_estimated)
    if not (small.maximises_likelihood and large.maximises_likelihood):
        raise TailError('lr_test needs two fits with method="mle" and no prior.')
    if not comparison.same_values(small.problem, large.problem):
        raise TailError("lr_test needs fits to the same values: the same blocks, r or threshold.")
    if not comparison.is_nested(small.problem, large.problem):
        raise TailError(
            "lr_test needs nested models: one must be the other with a fixed gamma or with fewer "
            "covariates. Compare other models by .aic."
        )
    statistic, df, pvalue = comparison.likelihood_ratio(small, large)
    found = {"statistic": statistic, "pvalue": pvalue}
    test = xr.Dataset({name: state.per_member(name, values) for name, values in found.items()})
    return tabled(test.assign(df=df).assign_attrs(long_name="likelihood-ratio test"), state.noted())


def levels(state: FitState, x: Any) -> float | list[float] | FloatArray:
    return for_each(state, "x", x, arguments.levels)


def for_each(state: FitState, name: str, given: Any, read: Callable[[Any], Any]) -> Any:
    """An array if each member is given its own value, otherwise what `read` makes of it."""
    each = for_each_member(name, given, state.members)
    return read(given) if each is None else to_floats(each.to_numpy().flatten(), name)


def _spans(state: FitState, name: str, given: Any, above: float = 0) -> float | list[float]:
    def check(value: Any) -> float:
        span = arguments.number(name, value)
        if span <= above:
            unit = state.attrs.get("period_unit", "years")
            raise TailError(f"{name} = {span:g} must be above {above}. It is in {unit}: try 100.")
        return span

    return arguments.one_or_many(name, given, check)


def _rows_over(state: FitState, covariates: Any, over: Any) -> Covariates | None:
    if over is None:
        return None
    if covariates is not None:
        raise TailError("Give over=, whose rows share the time, or covariates=, but not both.")
    if not state.covariates.names:
        raise TailError("This fit has no covariates to change. Drop over=, or refit with them.")
    return state.covariates.named("over", over, state.members)


def _for_a_life(state: FitState, life: Any, covariates: Any, over: Any, **asked: Any) -> AnswerGrid:
    rows = _rows_over(state, covariates, over)
    if life is None:
        if rows is None:
            raise TailError("Give life= in years, or over= with a row of covariates for each year.")
        life = 1 if rows.index is None else years_of_rows(rows.index)
    return AnswerGrid.of(state, covariates, rows, **asked, life=_spans(state, "life", life))


def _per_period(grid: AnswerGrid) -> FloatArray:
    events = grid.state.rate.per_period
    if events is None:
        raise TailError(
            "An answer in years needs the rate of events, and the data have no time index. Fit "
            "again with obs_per_year= or years=, or ask for .quantile(p), per observation. Times "
            'such as "days since 1850" must be decoded first, with xr.decode_cf.'
        )
    return events[grid.positions(0)]


def _level(name: str, grid: AnswerGrid, y: FloatArray, rate_sd: FloatArray) -> Estimate:
    question = grid.question(Level, y, rate_sd)
    finish = partial(as_level, grid.state, question)
    attrs: dict[str, Any] = {"long_name": name.replace("_", " "), "is_level": 1}
    return grid.labelled(name, question, finish, NOT_IN_TAIL, **attrs)


@without_float_warnings
def from_variate(
    name: str,
    long_name: str,
    grid: AnswerGrid,
    convert: Any,
    events: FloatArray,
    rate_sd: FloatArray | None = None,
) -> Estimate:
    rate_sd = grid.state.rate.period_sd if rate_sd is None else rate_sd
    question = grid.question(Variate, in_tail(grid, grid["x"]), rate_sd)
    undefined = f"{NOT_IN_TAIL} A level beyond the fitted endpoint is never exceeded."
    finish = partial(_as_converted, convert, events)
    return grid.labelled(name, question, finish, undefined, long_name=long_name)


def in_tail(grid: AnswerGrid, x: FloatArray) -> FloatArray:
    """Levels as the fit holds them, and NaN for those short of its tail."""
    state, member = grid.state, grid.positions(0)
    x = state.sign * x - state.offset[member]
    if np.isinf(state.rate.least_variate):
        return x
    least = grid.question(Level, np.full_like(x, state.rate.least_variate), state.rate.period_sd)
    return np.where(x >= least.answer(state.problem, state.fitted.theta[member]), x, np.nan)


def as_level(
    state: FitState, question: Question, answers: FloatArray, points: IntArray
) -> FloatArray:
    return state.sign * (state.offset[question.member[points]] + answers)


def _as_converted(
    convert: Callable[[FloatArray, FloatArray], FloatArray],
    events: FloatArray,
    answers: FloatArray,
    points: IntArray,
) -> FloatArray:
    return convert(answers, events[points])


def _as_parameter(
    state: FitState, question: Question, answers: FloatArray, points: IntArray
) -> FloatArray:
    position = question.given[points].astype(np.intp)
    offset = np.where(position == LOC, state.offset[question.member[points]], 0)
    plain = np.where(position == LOG_SCALE, np.exp(answers), answers)
    layout = state.problem.layout
    is_length = layout.is_length[position] | (layout.proportional & (position > GAMMA))
    return np.where(is_length, state.sign * (offset + answers), plain)
