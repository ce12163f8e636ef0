"""Are these measurements?

`estimate` allows for caps and rounding, so it only notes them.
"""

from numbers import Real

import numpy as np

from tailkit._format import figure, literal
from tailkit.results.findings.cases import AnswerCase, AutomaticCase, FitCase, PathCase, RankedCase
from tailkit.results.findings.declaration import Grade, Seen, finding
from tailkit.stats.measurements.codes import has_code_digits
from tailkit.stats.measurements.piles import chance_of_pile, inner_pile
from tailkit.stats.measurements.runs import pick

CODES = ("a missing-value code", "an undecoded fill value")
_UNLIKELY = 0.0025
"""Three equal values pass it if none of the next twenty is tied."""
_UNLIKELY_AT_ZERO = 0.05


def _censoring(level: float, lower: bool) -> str:
    return f".tail.censored({'at_most' if lower else 'at_least'}={literal(level)})"


def _cap(count: int, limit: float, lower: bool, allowed_for: bool) -> str:
    seen = (
        f"{count:,} values pile up at {figure(limit, 6)}, which looks like a cap, such as a policy "
        "limit or the end of a gauge."
    )
    effect = (
        "They were treated as censored, so the answer describes the values as they would be "
        "without the cap; a recorded value cannot pass it."
        if allowed_for
        else "Taken as exact, they make the tail look lighter than it is. If the true values go "
        f"further, say so with {_censoring(limit, lower)}."
    )
    code = " If it is a missing-value code, mask it." if has_code_digits(np.array(limit)) else ""
    return f"{seen} {effect}{code}"


@finding(
    "a cap",
    Grade.WARNING,
    on=(RankedCase, FitCase, AutomaticCase),
    sentence=_cap,
    unless=(*CODES, "a mass at zero"),
    explains_failure=True,
)
def cap(case: RankedCase | FitCase | AutomaticCase) -> Seen | None:
    """The most extreme value is far commoner than its neighbours, and not declared censored."""
    view = case.sample.view
    if isinstance(case, AutomaticCase):
        found = case.judgement.found
        figures = {"count": found.capped, "limit": found.largest, "allowed_for": True}
        return Seen(found.capped > 0, warned=False, lower=view.lower, **figures)
    if (runs := case.runs) is None:
        return None
    count, top = runs.counts[:, :1], runs.levels[:, :1]
    piled = chance_of_pile(runs.counts) < _UNLIKELY
    piled &= ~case.is_censored_at(runs.rows, view.sign * top)
    if not piled.any():
        return None
    near = runs.of_rows(case.ends[1])  # exactly as in the data, where an excess is not
    top = np.where(np.isclose(top, near, rtol=1e-12, atol=0), near, top)
    whole = piled & (runs.last == 0)
    count = np.where(whole, np.maximum(count, case.reaching(runs.rows, top, whole)), count)
    return Seen(
        runs.for_all(piled),
        count=runs.for_all(count.astype(int)),
        limit=runs.for_all(view.sign * top),
        lower=view.lower,
        allowed_for=False,
    )


def _zeros(count: int, total: int, studied: bool) -> str:
    if studied:
        return (
            f"{count:,} of the {total:,} values used are exactly zero and none lies beyond, as in "
            "a stream that runs dry. No smooth tail has such a mass, and its levels may pass "
            "zero. Any level as rare as these is zero, so quote how often that happens, and read "
            "milder ones from the values themselves, with their own .quantile(q)."
        )
    return (
        f"{count:,} of the {total:,} maxima are exactly zero, as in years when a stream stays dry. "
        "No smooth distribution has such a mass, so it bends the whole fit. Fit the tail alone, "
        "with fit_gpd(threshold)."
    )


@finding(
    "a mass at zero",
    Grade.WARNING,
    on=(RankedCase, FitCase),
    sentence=_zeros,
    explains_failure=True,
)
def mass_at_zero(case: RankedCase | FitCase) -> Seen | None:
    """The studied tail ends in a pile of zeros, or the maxima that are fitted begin with one."""
    if (runs := case.runs) is None:
        return None
    studied, counts = runs.levels[:, :1] == 0, runs.counts
    floor = (pick(runs.levels, runs.last) == 0) & ~studied
    floor &= isinstance(case, FitCase) and case.state.rate.of_maxima
    if not (studied | floor).any():
        return None
    upwards = runs.last - np.arange(counts.shape[-1])
    counts = np.where(studied, counts, np.where(upwards >= 0, pick(counts, upwards), 0))
    piled = (studied | floor) & (chance_of_pile(counts) < _UNLIKELY_AT_ZERO)
    return Seen(
        runs.for_all(piled & ~case.is_censored_at(runs.rows, np.zeros(piled.shape))),
        count=runs.for_all(counts[:, 0].astype(int)),
        total=runs.for_all(runs.stops[:, -1].astype(int)),
        studied=runs.for_all(studied),
    )


@finding(
    "a level below zero",
    Grade.WARNING,
    on=AnswerCase,
    sentence="The level {level:.3g} is below zero, though none of the fitted values is. If they "
    "cannot be, as with a flow, read it as zero: the stream runs dry that often.",
)
def below_zero(case: AnswerCase) -> Seen | None:
    """Under `lower()`, a level is negative and no fitted value is. A note unless one is zero."""
    state = case.state
    if state.sign > 0 or case.name not in ("quantile", "return_level", "design_level"):
        return None
    values = state.problem.values.reshape(len(state.offset), -1)
    least = -(state.offset + np.fmax.reduce(values, axis=-1, initial=np.nan))
    level = np.fmin.reduce(case.values, axis=-1)
    return Seen((level < 0) & (least >= 0), warned=least == 0, level=level)


def _pile(level: float, lower: bool) -> str:
    return (
        f"Many values are tied at {figure(level, 6)}, though others lie beyond. If that is a cap "
        "on some of the records, the answer understates the tail: flag the records that reached "
        f"their limit with .tail.censored({'at_most' if lower else 'at_least'}=flags)."
    )


@finding(
    "a pile of equal values", Grade.WARNING, on=(PathCase, FitCase, AutomaticCase), sentence=_pile
)
def pile(case: PathCase | FitCase | AutomaticCase) -> Seen | None:
    """A value short of the most extreme is far commoner than its neighbours, as when only some
    records have a limit. Only a note if the values beyond it are over four times as many.
    """
    view = case.sample.view
    if isinstance(case, AutomaticCase):
        level = case.judgement.found.pile
        return Seen(~np.isnan(level), warned=False, level=level, lower=view.lower)
    if (runs := case.runs) is None:
        return None
    is_whole_path = isinstance(case, PathCase) and case.k is None
    piled, place = inner_pile(runs, runs.stops[:, -1:] / (2 if is_whole_path else 1))  # type: ignore[arg-type]
    level = view.sign * pick(runs.levels, place)
    return Seen(
        runs.for_all(piled & ~case.is_censored_at(runs.rows, level)),
        warned=runs.for_all(4 * pick(runs.counts, place) >= pick(runs.firsts, place)),
        level=runs.for_all(level),
        lower=view.lower,
    )


def _beyond_the_limit(value: float, limit: float) -> str:
    side = "upper" if value > limit else "lower"
    return (
        f"Values reach {figure(value)}, beyond their limit of {figure(limit)}, and each is taken "
        "as a bound at its recorded size, which makes the tail too heavy. If only the limit is "
        f"known of them, use .clip({side}={literal(limit)}) first; if they are exact, give flags."
    )


@finding(
    "values beyond their limit",
    Grade.WARNING,
    on=(PathCase, FitCase, AutomaticCase),
    sentence=_beyond_the_limit,
)
def beyond_the_limit(case: PathCase | FitCase | AutomaticCase) -> Seen | None:
    """`censored` was given one limit for the tail, and a value lies over 1% beyond it."""
    view = case.sample.view
    bound = view.at_most if view.lower else view.at_least
    if bound is None or not isinstance(bound.given, Real):
        return None
    limit, most = float(bound.given), case.ends[1]
    return Seen(most - view.sign * limit > 0.01 * abs(limit), value=view.sign * most, limit=limit)
