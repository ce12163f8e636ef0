"""Does a power law hold that deep?"""

from __future__ import annotations

from functools import partial

import numpy as np

from tailkit.results.findings.cases import FitCase, PathCase
from tailkit.results.findings.declaration import Deferred, Grade, Seen, finding
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.extrapolation import METHODS
from tailkit.stats.fits.solvers.power_law import distinct_values, least_and_alpha
from tailkit.stats.power_law.checks import vuong
from tailkit.stats.suitability.power_law import CRITICAL, FAR_OUT, Removal, deepest_k, departs

PAST, SO_FAR = "past the power law", "a power law only so far"
_NEARLY_ALL = 0.85
_CLEAR_Z = 1.96
_OTHER_CAUSES = ("a cap", "a missing-value code")
_SEEN = (
    "The most extreme values follow a power law as far as k = {trusted:,.0f} at most (Lewis test "
    "at 0.1%), and this method assumes one. "
)
_WAY_OUT = (
    "Use a k well short of that, as from select_k(). If the path drifts there too, the tail is "
    'not heavy: use estimate(), fit_gpd() or the estimator "moment".'
)


def _assumed(case: PathCase) -> dict[str, list[Removal | None]]:
    """The estimators with the strictest need of a power law, and the bias that each removes."""
    plain: dict[str, list[Removal | None]] = {}
    reduced: dict[str, list[Removal | None]] = {}
    if case.sample.view.is_censored:  # the test would take the limits for values
        return plain
    for point, fields in zip(case.points, case.results, strict=True):
        estimator = point.get("estimator")
        if estimator is None or estimator.truncated:  # the test rejects a tail that is cut off
            continue
        if estimator.general and not _extrapolates_one(case):
            continue
        if case.attrs.get("correction"):
            rho, beta = fields.tuning["rho"].copy(), fields.tuning["beta"].copy()
            removal = Removal(rho, beta, case.ranked.n_positive)
            reduced.setdefault(estimator.name, []).append(removal)
        elif estimator.option == "rho":
            reduced[estimator.name] = [Removal()]
        else:
            plain[estimator.name] = [None]
    return plain or reduced


def _extrapolates_one(case: PathCase) -> bool:
    method = METHODS.get(case.attrs.get("method", ""))
    return method is not None and method.log_variance is not None


def _departure(
    descending: FloatArray,
    last: IntArray,
    assumed: dict[str, list[Removal | None]],
    enough: float = 1,
    critical: float = CRITICAL,
) -> Seen:
    """Of the k up to `last`. A power law that holds for `enough` of them passes."""
    removals, top = next(iter(assumed.values())), descending[:, : max(int(last.max()), 1) + 1]
    deepest = np.min([deepest_k(departs(top, each, critical), last) for each in removals], axis=0)
    departed = deepest < enough * last
    trusted, names = np.where(departed, deepest, np.inf), " ".join(assumed)
    return Seen(departed, trusted=trusted, last=last, estimators=names)


def _last(case: PathCase, k: IntArray | None) -> IntArray:
    """For each member, the greatest k that has an estimate."""
    usable = np.minimum(case.ranked.n_positive - 1, case.ranked.depth)
    return usable if k is None else np.where(k > usable, 0, k).max(axis=-1, keepdims=True)


@finding(
    PAST,
    Grade.WARNING,
    on=(PathCase, FitCase),
    sentence=_SEEN + "At k = {last:,} its bias can far exceed its interval. " + _WAY_OUT,
    unless=_OTHER_CAUSES,
)
def past_the_power_law(case: PathCase | FitCase) -> Seen | None:
    """A method for heavy tails is asked at a k where the Lewis test rejects a power law at 0.1%.
    At a k from a rule it is a note, unless the statistic is 5.5 standard errors out.
    """
    if isinstance(case, FitCase):
        options, values = case.state.solution.options, case.state.problem.values
        if options.get("domain") != "frechet" or values.shape[-1] < 2:
            return None
        values = values[:, 0]
        last = np.full((len(values), 1), values.shape[-1] - 1)
        return _departure(values - (options["endpoint"] or 0), last, {"": [None]})
    if case.k is None or not (assumed := _assumed(case)):
        return None
    # A long list of k is a path, to be warned of only if none of it can be used.
    k = case.k if case.is_points else case.k.min(axis=-1, keepdims=True)
    if case.is_points:
        k = np.where(np.isnan([fields.value for fields in case.results]).all(axis=0), 0, k)
    last = _last(case, k)
    seen = _departure(case.ranked.values, last, assumed)
    if case.k_by_rule and np.any(seen.where):  # a rule accepts some bias for a smaller variance
        seen.warned = _departure(case.ranked.values, last, assumed, critical=FAR_OUT).where
    return seen


@finding(
    SO_FAR,
    Grade.NOTE,
    on=PathCase,
    sentence=_SEEN + "Beyond it the path is biased, and is greyed or in brackets. " + _WAY_OUT,
    unless=(PAST, *_OTHER_CAUSES),
)
def power_law_so_far(case: PathCase) -> Deferred | None:
    """A whole path for heavy tails runs on well past the last k at which that test accepts one."""
    if case.is_points or not (assumed := _assumed(case)):
        return None
    return partial(_departure, case.ranked.values, _last(case, case.k), assumed, _NEARLY_ALL)


@finding(
    "an end by chance",
    Grade.NOTE,
    on=PathCase,
    sentence="This endpoint is finite in about 40% of samples whose tail has no end, so read it "
    "with its upper bound, from .ci(). Only a finite bound, or test('truncation'), is evidence of "
    "an end.",
)
def end_by_chance(case: PathCase) -> Seen | None:
    """The endpoint of a truncated Pareto tail is finite."""
    if case.name != "endpoint" or not case.points[0]["estimator"].truncated:
        return None
    return Seen(np.isfinite(case.results[0].value).any(axis=-1))


def _geometric(z: float) -> str:
    return (
        f"A geometric tail fits these values {'better' if z < -_CLEAR_Z else 'about as well'} "
        f"(Vuong's z = {z:.2f}), and it has far milder extremes. Do not extrapolate this power "
        "law without other grounds: see .plot() and .goodness_of_fit(), or use estimate()."
    )


@finding("as like a geometric tail", Grade.WARNING, on=FitCase, sentence=_geometric)
def geometric_tail(case: FitCase) -> Seen | None:
    """A geometric tail is closer than `fit_power_law`'s. A note if it is not clearly further."""
    state = case.state
    if not state.problem.family.whole_numbers:
        return None
    z = vuong(distinct_values(state.problem), *least_and_alpha(state.fitted), "geometric")
    return Seen(z < _CLEAR_Z, warned=z < 0, z=z)
