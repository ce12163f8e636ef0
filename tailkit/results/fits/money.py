"""What a fit answers of a loss: its probability, the shortfall, and the payment of a layer."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.results.estimate import Estimate
from tailkit.results.fits import answers
from tailkit.results.fits.grid import AnswerGrid
from tailkit.results.fits.state import FitState
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.fits.means import LogPayment, Shortfall, WholeLogPayment, WholeShortfall

_INFINITE_MEAN = "With γ ≥ 1 the tail has no mean: a shortfall or an unlimited layer is infinite."


def probability(state: FitState, x: Any, covariates: Any = None) -> Estimate:
    grid = AnswerGrid.of(state, covariates, x=answers.levels(state, x))
    events, rate = state.rate.per_trial[grid.positions(0)], state.rate
    name = "probability of exceeding"
    return answers.from_variate("probability", name, grid, rate.chance, events, rate.trial_sd)


@answers.without_float_warnings
def shortfall(state: FitState, p: Any, covariates: Any = None) -> Estimate:
    chances = arguments.one_or_many("p", p, arguments.exceedance_probability)
    grid = AnswerGrid.of(state, covariates, p=chances)
    events = state.rate.per_trial[grid.positions(0)]
    y = state.rate.variate(grid["p"], events)
    kind = WholeShortfall if state.problem.family.whole_numbers else Shortfall
    question = grid.question(kind, y, state.rate.trial_sd, events * state.rate.of_maxima)
    finish = partial(answers.as_level, state, question)
    undefined = f"{answers.NOT_IN_TAIL} {_INFINITE_MEAN}"
    attrs: dict[str, Any] = {"long_name": "expected shortfall", "is_level": 1}
    return grid.labelled("shortfall", question, finish, undefined, **attrs)


@answers.without_float_warnings
def layer(state: FitState, retention: Any, limit: Any, covariates: Any = None) -> Estimate:
    retentions = _amounts(state, "retention", retention, partial(arguments.number, "retention"))
    limits = _amounts(state, "limit", limit, arguments.layer_limit)
    grid = AnswerGrid.of(state, covariates, retention=retentions, limit=limits)
    start = answers.in_tail(grid, grid["retention"])
    if not state.members.dims and np.isnan(start).all() and state.fitted.status[0] == 0:
        raise TailError(
            "The retention is short of the fitted tail, where the fit says nothing. Fit from a "
            "threshold no more extreme than the retention, or use .tail.layer(), which takes "
            "the part below its threshold from the data."
        )
    events = state.rate.per_trial[grid.positions(0)]
    # A layer pays for every event of a process, not only for the year's largest.
    crowding = events * (state.rate.of_maxima and not state.problem.family.is_process)
    kind = WholeLogPayment if state.problem.family.whole_numbers else LogPayment
    question = grid.question(kind, start, state.rate.trial_sd, crowding, grid["limit"])
    undefined = f"{answers.NOT_IN_TAIL} {_INFINITE_MEAN} Beyond the endpoint nothing is paid."
    attrs = {"long_name": "expected payment", "units": state.attrs.get("sample_units")}
    given: dict[str, Any] = {key: value for key, value in attrs.items() if value is not None}
    return grid.labelled("layer", question, partial(_as_payment, events), undefined, **given)


def _amounts(state: FitState, name: str, given: Any, check: Callable[[Any], float]) -> Any:
    read = answers.for_each(state, name, given, lambda g: arguments.one_or_many(name, g, check))
    if isinstance(read, np.ndarray):
        for amount in np.unique(read[~np.isnan(read)]):
            check(amount)
    return read


def _as_payment(events: FloatArray, answers: FloatArray, points: IntArray) -> FloatArray:
    return events[points] * np.exp(answers)
