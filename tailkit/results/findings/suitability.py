"""Can the answer be believed?"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from tailkit._format import figure
from tailkit.results.findings.cases import AnswerCase, FitCase, IntervalCase, PathCase
from tailkit.results.findings.declaration import Grade, Seen, finding
from tailkit.stats.arrays import FloatArray, count_present
from tailkit.stats.fits.problem import GAMMA
from tailkit.stats.fits.residuals import variates
from tailkit.stats.suitability.reason import REFERENCE_VARIATE, overreach

_LEVELS = ("quantile", "shortfall", "return_level", "design_level")
_NOTED_OVERREACH, _WARNED_OVERREACH = 3.0, 5.0
_LARGEST_LIKELY_ALPHA = 0.2
_PERCENTS = (90, 95, 97.5, 98, 99, 99.5, 99.9)

_most = partial(np.fmax.reduce, axis=-1, keepdims=True, initial=-np.inf)
_least = partial(np.fmin.reduce, axis=-1, keepdims=True, initial=np.inf)


def _beyond_the_cut(limit: float, view: str) -> str:
    return (
        f"The answer concerns values beyond {figure(limit, 6)}, which {view}({figure(limit, 6)}) "
        "left out, and so rests on a tail that was cut off. Drop the view if those values are "
        "real. If they are errors, set them to NaN; if the tail truly ends, see truncated_hill()."
    )


@finding("beyond the cut", Grade.WARNING, on=(PathCase, AnswerCase), sentence=_beyond_the_cut)
def beyond_the_cut(case: PathCase | AnswerCase) -> Seen | None:
    """A level, an x or a retention lies where `below` or `above` removed the data."""
    is_path = isinstance(case, PathCase)
    attrs: Mapping[str, Any]
    attrs = case.sample.view.attrs if isinstance(case, PathCase) else case.state.attrs
    sign, view = (-1, "above") if attrs.get("side") == "lower" else (1, "below")
    if (limit := attrs.get(view)) is None:
        return None
    if isinstance(case, PathCase):
        answers = [fields.value for fields in case.results]
        given = (point.get("x", point.get("retention")) for point in case.points)
        asked = [np.reshape(x, (-1, 1)) for x in given if x is not None]
    else:
        answers, x = [case.values], case.asked.get("x", case.asked.get("retention"))
        shape = (-1, 1) if isinstance(x, np.ndarray) else (1, -1)
        asked = [] if x is None else [np.reshape(x, shape)]
    levels = answers if case.name in _LEVELS else asked
    beyond = np.any([_most(sign * each) > sign * limit for each in levels], axis=0)
    certain = not is_path or case.name not in _LEVELS or getattr(case, "is_points", True)
    return Seen(beyond, warned=certain, limit=limit, view=view)


def _impossible(end: float, record: float, way_out: str) -> str:
    return (
        f"The estimated tail ends at {figure(end)}, short of the observed {figure(record)}: it "
        f"calls that value impossible, and its rare levels are too mild. {way_out}"
    )


@finding("an end inside the data", Grade.WARNING, on=(PathCase, FitCase), sentence=_impossible)
def end_inside_the_data(case: PathCase | FitCase) -> Seen | None:
    """An endpoint, a probability of 0 or a moment fit rules out a value that was observed.

    On a whole path it is a note.
    """
    return _fit_ends_short(case) if isinstance(case, FitCase) else _path_ends_short(case)


def _path_ends_short(case: PathCase) -> Seen | None:
    sign, record = case.ranked.sign, case.ranked.unshifted[:, :1]
    if case.name == "endpoint":
        ends = [_least(sign * fields.value) for fields in case.results]
    elif case.name == "probability":
        ends = [
            np.where((fields.value == 0).any(-1, keepdims=True), sign * point["x"], np.inf)
            for point, fields in zip(case.points, case.results, strict=True)
        ]
    else:
        return None
    end = np.min(ends, axis=0)
    way_out = 'The largest value is a better endpoint; the estimator "gpd_ml" never falls short.'
    if not case.is_points:
        way_out = f"That is so at some k. {way_out}"
    short = end < record if case.name == "endpoint" else end <= record
    return Seen(short, warned=case.is_points, end=sign * end, record=sign * record, way_out=way_out)


def _fit_ends_short(case: FitCase) -> Seen | None:
    state, problem = case.state, case.state.problem
    if state.solution.solver.uses_likelihood or not np.isneginf(state.fitted.loglik).any():
        return None
    parameters = problem.layout.local(state.fitted.theta, problem.covariates[:, 0])
    end, record = (
        state.sign * (state.offset + each.ravel())
        for each in (problem.family.level(*parameters, np.inf), _most(problem.values[..., 0]))
    )
    short = np.isposinf(variates(state.solution)).any(axis=(1, 2))
    way_out = 'A fit by likelihood, method="mle" in fit_gev or fit_gpd, never does that.'
    return Seen(short, end=end, record=record, way_out=way_out)


@finding(
    "a start inside the data",
    Grade.NOTE,
    on=FitCase,
    sentence="The fitted distribution rules out the mildest of the values, as a moment fit can, so "
    "`.loglik` is -inf. That matters little for the tail under study.",
)
def start_inside_the_data(case: FitCase) -> Seen | None:
    """A moment fit rules out an observed value at the end that is not under study."""
    if not np.isneginf(case.state.fitted.loglik).any():
        return None
    return Seen(np.isneginf(variates(case.state.solution)).any(axis=(1, 2)))


def _out_of_reason(count: int, gamma: float, level: float, record: float) -> str:
    return (
        f"From so few values ({count}) the shape is poorly known, and γ = {gamma:.2f} gives an "
        f"implausible level: {figure(level)}, against a record of {figure(record)}. Look at .ci(), "
        'and hold the shape in check with prior="geophysical", method="pwm" or gamma=.'
    )


@finding("out of all reason", Grade.WARNING, on=(FitCase, AnswerCase), sentence=_out_of_reason)
def out_of_reason(case: FitCase | AnswerCase) -> Seen | None:
    """Up to 50 values give a level five times as far out as their record would lead at γ = 0.5.

    A fit is judged by its level for 100 blocks or excesses. At three times it is a note.
    """
    state, problem = case.state, case.state.problem
    if problem.gamma is not None or problem.values.shape[-1] > 1 or problem.weights is not None:
        return None
    values, theta = problem.values[..., 0], state.fitted.theta
    count = count_present(values)
    if not (count <= 50).any() or not values.size:
        return None
    # At the covariates of the record.
    at = problem.covariates[np.arange(len(values)), np.nan_to_num(values, nan=-np.inf).argmax(-1)]
    parameters = problem.layout.local(theta[:, None], at[:, None])
    level: FloatArray = problem.family.level(*parameters, REFERENCE_VARIATE)
    factor = overreach(values, level, REFERENCE_VARIATE)
    seen = factor > _NOTED_OVERREACH
    if isinstance(case, AnswerCase):
        if case.name not in _LEVELS or case.name == "shortfall" or problem.layout.n_slopes:
            return None
        told, level = factor > _WARNED_OVERREACH, _most(state.sign * case.values)
        level = level - state.offset[:, None]
        y = np.maximum(problem.family.variate(*parameters, level), REFERENCE_VARIATE)
        factor = overreach(values, level, y) / 2  # the errors grow with the period
        seen = (factor > _WARNED_OVERREACH) & ~told
    level, record = (state.sign * (state.offset[:, None] + each) for each in (level, _most(values)))
    figures = {"count": count, "gamma": theta[:, GAMMA], "level": level, "record": record}
    return Seen(seen & (count <= 50), warned=factor > _WARNED_OVERREACH, **figures)


def _quantile_meant(threshold: float, share: float, meant: float) -> str:
    return (
        f"The threshold is a level in the data's units, and {share:.0%} of the values lie beyond "
        f"{threshold:g}, so this fits the body and not a tail. If you meant the quantile, give "
        f"data.quantile({meant:g}) as the threshold, or k=."
    )


@finding("a quantile for a threshold", Grade.WARNING, on=FitCase, sentence=_quantile_meant)
def quantile_for_a_threshold(case: FitCase) -> Seen | None:
    """The threshold is a number such as 0.99 or 95, and far more values pass it than that says."""
    given, lower = case.arguments.get("threshold"), case.sample.view.lower
    if not isinstance(given, int | float | np.number) or "k" not in case.extremes.counts:
        return None
    threshold = float(given)
    share = case.extremes.counts["k"] / case.state.provenance["n"].to_numpy().reshape(-1, 1)
    chance = threshold if lower else 1 - threshold
    if 0 < chance < 0.21 and round(threshold, 5) == threshold:
        seen, meant = share > max(0.2, 3 * chance), threshold
    else:
        # Values that all pass it are a list of excesses.
        seen, meant = (threshold in _PERCENTS) & (share > 0.5) & (share < 0.99), threshold / 100
    return Seen(seen, threshold=threshold, share=share, meant=meant)


@finding(
    "alpha for a confidence",
    Grade.WARNING,
    on=IntervalCase,
    sentence="This interval holds the truth with a chance of only {confidence:g}: the argument is "
    "the confidence, not alpha. You probably meant .ci({meant:g}).",
)
def alpha_for_a_confidence(case: IntervalCase) -> Seen:
    """The confidence is 0.2 or less."""
    confidence = case.confidence
    return Seen(confidence <= _LARGEST_LIKELY_ALPHA, confidence=confidence, meant=1 - confidence)
