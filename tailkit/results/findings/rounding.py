"""Does rounding move the answer?"""

import numpy as np

from tailkit.results.findings.cases import AutomaticCase, ChoiceCase, FitCase, PathCase
from tailkit.results.findings.declaration import Grade, Seen, finding
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.measurements.rounding import matters, middle, misplaced, troubled
from tailkit.stats.measurements.runs import Runs, pick
from tailkit.stats.status import Caution

_MANY_TIES = 0.05


@finding(
    "a threshold among rounded values",
    Grade.WARNING,
    on=FitCase,
    sentence="The values are rounded to steps of about {step:.3g}, so those beyond {threshold:g} "
    "stand for all beyond {edge:.7g}. Taking the threshold as exact makes every excess too {how}, "
    "which biases γ and the rare levels. Use the threshold {edge:.7g}, halfway between two values.",
    explains_failure=True,
)
def rounded_threshold(case: FitCase) -> Seen | None:
    """A threshold is not halfway between two rounded values. That shifts the excesses by over
    2.5% of their scale, and γ by over 0.6 standard errors.
    """
    threshold, sign = case.threshold, case.sample.view.sign
    if threshold is None or (runs := case.runs) is None:
        return None
    given = runs.of_rows(threshold)
    found = misplaced(runs, given)
    return Seen(
        runs.for_all(found.matters),
        step=runs.for_all(found.step),
        threshold=runs.for_all(sign * given),
        edge=runs.for_all(sign * found.edge),
        how=np.where(runs.for_all(found.edge < given), "small", "large"),
    )


@finding(
    "k among ties",
    Grade.WARNING,
    on=PathCase,
    sentence="At k = {k} the threshold is one of {count:,} values tied at {level:g}, as rounding "
    "or counting makes them. Near the ends of such a run of ties the estimate is biased, and the "
    "path is a saw-tooth. Use k={better}, in the middle of the run.",
    unless=("a pile of equal values",),
)
def k_among_ties(case: PathCase) -> Seen | None:
    """The threshold at k lies so far from the middle of its run of ties that the excesses shift
    by as much. A whole path gets a note.
    """
    is_test = "tied" in case.results[0].ingredients  # which marks such k itself
    if is_test or (runs := case.runs) is None:
        return None
    if case.k is None:
        bad, k, stop = troubled(runs)[0], runs.firsts, runs.stops
        places = np.broadcast_to(np.arange(bad.shape[-1]), bad.shape)
    else:
        k = runs.of_rows(case.k)
        places = runs.holding(k).astype(np.intp)
        first, stop = pick(runs.firsts, places), pick(_whole_stops(case, runs), places)
        bad = matters(np.log(middle(first, stop) / k), k, stop - first) & (k < stop)
    worst = bad.argmax(axis=-1, keepdims=True)
    place, stop = pick(places, worst), pick(stop, worst)
    first, level = pick(runs.firsts, place), case.sample.view.sign * pick(runs.levels, place)
    return Seen(
        runs.for_all(pick(bad, worst) & ~case.is_censored_at(runs.rows, level)),
        warned=case.is_points,
        k=runs.for_all(_whole(pick(k, worst))),
        count=runs.for_all(_whole(stop - first)),
        level=runs.for_all(level),
        better=runs.for_all(_whole(middle(first, stop))),
    )


def _whole(numbers: FloatArray) -> IntArray:
    return np.rint(numbers).astype(np.int64)


def _whole_stops(case: PathCase, runs: Runs) -> FloatArray:
    """A sort that stops at k cuts the last run short. It is counted out if it may matter."""
    first, before = pick(runs.firsts, runs.last), pick(runs.firsts, runs.last - 1)
    seen = runs.stops[:, -1:]
    guess = np.maximum(seen, np.where(before > 0, first**2 / before, 2 * first))
    wanted = matters(np.log(guess / first), first, 2 * (guess - first))
    wanted &= (seen > case.ranked.depth) & (seen < runs.of_rows(case.ranked.n))
    if case.sample.length < case.ranked.n.max():  # Dask has kept only the largest values
        whole = guess
    else:
        whole = case.reaching(runs.rows, pick(runs.levels, runs.last), wanted)
    is_last = np.arange(runs.stops.shape[-1]) == runs.last
    return np.where(wanted & is_last, np.maximum(whole, seen), runs.stops)


@finding(
    "k moved off ties",
    Grade.NOTE,
    on=ChoiceCase,
    sentence="The rule's own k lay in a long run of ties, where rounding would bias the estimate. "
    "It was moved to {k}, the k between two runs at which rounding and chance do least harm.",
)
def moved_off_ties(case: ChoiceCase) -> Seen:
    """A rule chose a k in a run of ties that matters, and a better one was taken."""
    return Seen(np.asarray(case.choice.caution & Caution.MOVED_OFF_TIES) > 0, k=case.k)


@finding(
    "rounding or ties",
    Grade.NOTE,
    on=AutomaticCase,
    sentence="The values look rounded: {share:.0%} of the more extreme half are tied with another. "
    "The ties were spread over the rounding step, so the answer describes the values before "
    "rounding.",
)
def rounding(case: AutomaticCase) -> Seen:
    """Over 5% of the more extreme half are tied, and were spread over the rounding step."""
    share = case.judgement.found.tied_share
    return Seen(share > _MANY_TIES, share=share)
