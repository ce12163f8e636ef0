"""Do the covariates reach that far?"""

from __future__ import annotations

import numpy as np

from tailkit._format import figure
from tailkit.results.findings.cases import AnswerCase, FitCase
from tailkit.results.findings.declaration import Grade, Seen, finding
from tailkit.stats.arrays import BoolArray, FloatArray
from tailkit.stats.blocks import low_median
from tailkit.stats.fits.process import parted
from tailkit.stats.status import Status

_NOTED_SPANS, _WARNED_SPANS = 0.5, 3.0
_ATTRIBUTION = ("probability_ratio", "intensity_change")


def _fitted_range(case: FitCase | AnswerCase) -> tuple[FloatArray, FloatArray]:
    problem = case.state.problem
    fitted = np.where(np.isnan(problem.values[..., :1]), np.nan, problem.covariates)
    return np.fmin.reduce(fitted, axis=1), np.fmax.reduce(fitted, axis=1)


def _extrapolated(name: str, value: float, low: float, high: float) -> str:
    return (
        f"The covariate {name} is taken to {figure(value)}, but the fit saw it only from "
        f"{figure(low)} to {figure(high)}. The answer assumes that its effect goes on unchanged, "
        "which the interval does not allow for. Check that its units and origin are the fit's."
    )


@finding("far from the fitted covariates", Grade.WARNING, on=AnswerCase, sentence=_extrapolated)
def far_covariates(case: AnswerCase) -> Seen | None:
    """A row of `covariates`, `over` or `baseline` lies three times the fitted range beyond it.

    From half that range it is a note.
    """
    problem, size = case.state.problem, case.state.members.size
    if not problem.layout.n_slopes or case.name == "params":
        return None
    low, high = _fitted_range(case)
    tables = [each.table for each in (case.at, case.over, case.baseline) if each is not None]
    ends = [end.reduce(table, axis=-2) for table in tables for end in (np.fmin, np.fmax)]
    asked = np.stack([np.broadcast_to(end, low.shape) for end in ends], axis=1)
    spans = np.maximum(low[:, None] - asked, asked - high[:, None]) / (high - low)[:, None]
    spans, members = np.nan_to_num(spans).reshape(size, -1), np.arange(size)
    worst = spans.argmax(axis=-1)
    column, names = worst % low.shape[-1], [repr(name) for name in case.at.columns]
    return Seen(
        spans[members, worst] > _NOTED_SPANS,
        warned=spans[members, worst] > _WARNED_SPANS,
        name=np.array(names, dtype=object)[column],
        value=asked.reshape(size, -1)[members, worst],
        low=low[members, column],
        high=high[members, column],
    )


@finding(
    "a distant origin",
    Grade.WARNING,
    on=(FitCase, AnswerCase),
    sentence="The parameters are those at {name} = 0, far from the data, where proportional= "
    "makes them and their intervals meaningless. Subtract {middle:.4g} from that covariate and fit "
    "again. Levels, ratios and lr_test are not affected.",
)
def distant_origin(case: FitCase | AnswerCase) -> Seen | None:
    """The `params` of a proportional fit are asked for, and 0 is three ranges from a covariate.

    Of the fit itself it is a note.
    """
    is_asked = isinstance(case, AnswerCase)
    if not case.state.problem.layout.proportional or getattr(case, "name", "params") != "params":
        return None
    low, high = _fitted_range(case)
    spans = np.nan_to_num(np.maximum(low, -high) / (high - low))
    members, worst = np.arange(len(spans)), spans.argmax(axis=-1)
    names = np.array([repr(name) for name in case.state.covariates.columns], dtype=object)
    middle = (low + high)[members, worst] / 2
    is_far = spans[members, worst] > _WARNED_SPANS
    return Seen(is_far, warned=is_asked, name=names[worst], middle=middle)


def _beyond_an_end(now: bool, then: bool, ratio: bool) -> str:
    where = (
        "in both climates" if now and then else "in its own climate" if now else "in the baseline"
    )
    result = "undefined (NaN)" if now and then else "0" if now else "infinite"
    effect = (
        f"so the probability ratio is {result}"
        if ratio
        else "so it has no return period there, and the change is that of the fit carried on"
    )
    return (
        f"The event lies beyond the end of the fitted tail {where}, {effect}. That end is itself "
        "an estimate: quote the interval, and if the event was observed, fit it with the rest."
    )


@finding("an event beyond the endpoint", Grade.NOTE, on=AnswerCase, sentence=_beyond_an_end)
def event_beyond_the_end(case: AnswerCase) -> Seen | None:
    """The event to attribute is impossible in one of the fitted climates, or in both."""
    if case.name not in _ATTRIBUTION or case.baseline is None:
        return None
    state, x = case.state, case.asked["x"]
    x = np.max(state.sign * np.reshape(x, (-1, 1) if isinstance(x, np.ndarray) else (1, -1)), -1)

    def is_beyond(table: FloatArray) -> BoolArray:
        rows = state.problem.layout.local(state.fitted.theta[:, None], table)
        return np.asarray(x - state.offset >= state.problem.family.level(*rows, np.inf).min(-1))

    now, then, ratio = (
        is_beyond(case.at.table),
        is_beyond(case.baseline.table),
        case.name == _ATTRIBUTION[0],
    )
    return Seen(now | (then & ratio), now=now, then=then, ratio=ratio)


@finding(
    "a location that is not positive",
    Grade.REFUSAL,
    on=FitCase,
    sentence="proportional= scales a positive quantity such as rain, but the location of these "
    "values is {loc:.3g}. For temperatures, anomalies or levels above a datum use loc=; if the "
    "values were negated, fit the originals under lower().",
    status=Status.LOCATION_NOT_POSITIVE,
    explains_failure=True,
)
def location_not_positive(case: FitCase) -> Seen | None:
    """Under `proportional=`, the location or the median of the maxima is 0 or less."""
    state = case.state
    if not state.problem.layout.proportional:
        return None
    layout, theta = state.problem.layout, state.fitted.theta
    loc = state.sign * layout.local(theta[:, None], state.problem.covariates)[0]
    typical = np.fmin(
        np.fmin.reduce(loc, axis=-1), low_median(state.sign * state.problem.values[..., 0])[:, 0]
    )
    return Seen(typical <= 0, loc=typical)


@finding(
    "short of the threshold",
    Grade.WARNING,
    on=AnswerCase,
    sentence="The answer concerns the level {level:.4g}, but the process was fitted only beyond "
    "{threshold:.4g} and says nothing of milder values. Ask for a rarer level, or use a milder "
    "threshold.",
)
def short_of_the_threshold(case: AnswerCase) -> Seen | None:
    """A point process is asked about a level that is milder than its threshold ever was."""
    state, x = case.state, case.asked.get("x", case.asked.get("retention"))
    is_level = case.name in ("return_level", "design_level", "quantile")
    if not state.problem.family.is_process or (x is None and not is_level):
        return None
    levels = (
        case.values
        if x is None
        else np.reshape(x, (-1, 1) if isinstance(x, np.ndarray) else (1, -1))
    )
    level = np.fmin.reduce(state.sign * levels, axis=-1)
    threshold = np.fmin.reduce(parted(state.problem)[1].values[..., 0], axis=-1)
    return Seen(level < threshold, level=state.sign * level, threshold=state.sign * threshold)
