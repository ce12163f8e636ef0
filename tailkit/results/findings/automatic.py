"""What `estimate` concluded of the tail, and what it allowed for."""

import numpy as np

from tailkit._format import figure
from tailkit.results.automatic.judgement import CLEAR, LIKELY, SLIGHT, far_limit, one_in
from tailkit.results.findings.cases import AutomaticCase
from tailkit.results.findings.declaration import Grade, Seen, finding
from tailkit.stats.automatic.screening import LEAST_VALUES

_PLAUSIBLE, _SURE = 0.25, 0.975
_FAR_BEYOND = 0.1
_FEW_VALUES = 100
_CLUSTERED = 0.9


def _not_heavy(positive: float, light: float) -> str:
    shape = (
        "it falls off faster than an exponential, like a normal or a bounded distribution"
        if positive < 1 - _SURE
        else "it falls off about as fast as an exponential or a normal distribution"
    )
    advice = (
        "hill and gt would mislead"
        if light >= CLEAR
        else "the intervals also allow for a mildly heavy tail, which can look the same"
    )
    return (
        f"The tail is not heavy, as far as these data show: {shape}. γ may be zero or negative; "
        f"{advice}."
    )


@finding("not heavy", Grade.NOTE, on=AutomaticCase, sentence=_not_heavy)
def not_heavy(case: AutomaticCase) -> Seen:
    """γ is negative, or both below 0.07 and within 1.5 standard errors of 0."""
    light = case.judgement.found.light
    return Seen(light > LIKELY, positive=case.judgement.chance_above[0], light=light)


@finding(
    "barely heavy",
    Grade.NOTE,
    on=AutomaticCase,
    sentence="γ is close to 0. A light tail, such as a gamma or a Weibull distribution's, can look "
    "the same, and levels beyond the data would then be overstated.",
    unless=("not heavy",),
)
def barely_heavy(case: AutomaticCase) -> Seen:
    """The tail is taken for heavy, but γ is probably below 0.15."""
    return Seen(case.judgement.chance_above[SLIGHT] < _PLAUSIBLE)


@finding(
    "a tail cut off",
    Grade.NOTE,
    on=AutomaticCase,
    sentence="Values beyond {limit} were left out, so levels stop there. If that removed real "
    "values, the answer understates their tail.",
)
def cut_off(case: AutomaticCase) -> Seen:
    """A view removes the far end of the tail under study."""
    view = case.sample.view
    return Seen(np.isfinite(far_limit(view)), limit=figure(view.sign * far_limit(view), 6))


@finding(
    "clustering",
    Grade.NOTE,
    on=AutomaticCase,
    sentence="Extreme values cluster in time (extremal index {index:.2f}), so intervals for "
    "independent values would be too narrow. These were widened, counting up to "
    "{inflation:,.1f} values as one. p is still per observation; return_level counts "
    "each cluster once.",
)
def clustering(case: AutomaticCase) -> Seen:
    """On a time index the extremes come in clusters, and the intervals were widened for that."""
    found = case.judgement.found
    return Seen(
        found.extremal_index < _CLUSTERED, index=found.extremal_index, inflation=found.inflation
    )


@finding(
    "times out of order",
    Grade.NOTE,
    on=AutomaticCase,
    sentence="The times in the index could not be put in order, so clustering was not checked and "
    "the intervals assume independent values. {cause}",
)
def unordered(case: AutomaticCase) -> Seen:
    """The index looks like times that cannot be read, so clustering was not checked."""
    return Seen(bool(case.judgement.unordered), cause=case.judgement.unordered)


def _departure(departure: int, usable: int) -> str:
    count = abs(int(departure))
    k = min(max(3 * count, 30), usable // 2)
    how, effect = (
        ("less spread out than the rest predict, as if the tail tapers off", "overstate")
        if departure < 0
        else ("more spread out than the rest predict, like errors or a second cause", "understate")
    )
    return (
        f"The {count + 1:,} most extreme values are {how}. The answer may {effect} the far "
        "tail, and its intervals cannot fully allow for that. Look at .plot(), and compare "
        f"with fit_gpd(k={k}), which uses only the far end."
    )


@finding("extremes that leave the fitted tail", Grade.NOTE, on=AutomaticCase, sentence=_departure)
def departure(case: AutomaticCase) -> Seen:
    """The most extreme values are more or less spread out than the rest predict."""
    found = case.judgement.found
    return Seen(found.departure != 0, departure=found.departure, usable=found.usable)


def _far(p: float, n: int) -> str:
    return (
        f"p = {p:g} lies far beyond the data, which reach only about {one_in(1 / n)}. That level "
        "is an extrapolation: it assumes that the tail keeps its shape, and no interval can allow "
        "for a change that was never seen."
    )


@finding("p far beyond the data", Grade.NOTE, on=AutomaticCase, sentence=_far)
def far_beyond(case: AutomaticCase) -> Seen:
    """p is below a tenth of 1/n."""
    n, p = case.judgement.found.n, case.judgement.p.min(initial=1)
    return Seen(n * p < _FAR_BEYOND * (1 - 1e-9), p=p, n=n)


@finding(
    "perhaps an infinite mean",
    Grade.NOTE,
    on=AutomaticCase,
    sentence="The mean and the variance {verb} infinite, as they are when γ ≥ 1. Averages and "
    "totals of such data are ruled by a few values and do not settle.",
)
def no_mean(case: AutomaticCase) -> Seen:
    """γ ≥ 1 has a probability above 25%."""
    chance = case.judgement.chance_above[1]
    return Seen(chance > _PLAUSIBLE, verb=np.where(chance > _SURE, "appear to be", "may be"))


@finding(
    "perhaps an infinite variance",
    Grade.NOTE,
    on=AutomaticCase,
    sentence="The variance {verb} infinite, as it is when γ ≥ 0.5. Do not rely on standard "
    "deviations of these data.",
    unless=("perhaps an infinite mean",),
)
def no_variance(case: AutomaticCase) -> Seen:
    """γ ≥ 0.5 has a probability above 25%."""
    chance = case.judgement.chance_above[0.5]
    return Seen(chance > _PLAUSIBLE, verb=np.where(chance > _SURE, "appears to be", "may be"))


@finding(
    "few values",
    Grade.NOTE,
    on=AutomaticCase,
    sentence="Only {usable} values could be used, so the answer leans on the method's assumptions. "
    "Quote the interval, not the estimate alone.",
)
def few_values(case: AutomaticCase) -> Seen:
    """Fewer than 100 values could be used."""
    usable = case.judgement.found.usable
    return Seen(usable < _FEW_VALUES, usable=usable)


def _other_side(lower: bool, unbounded: bool) -> str:
    if lower:
        text = "Few or no values are negative, so this describes the low end of positive data."
        hint = " A level may pass zero: if the values cannot, say so with above(0)."
        return text + hint * unbounded
    return (
        "Few or no values are positive. This describes the highest ones; for the most negative "
        "ones, use lower()."
    )


@finding("little on this side of zero", Grade.NOTE, on=AutomaticCase, sentence=_other_side)
def other_side(case: AutomaticCase) -> Seen:
    """Under 30 values, and under a quarter of all, lie on the studied side of zero."""
    found, view = case.judgement.found, case.sample.view
    few = found.n_positive < np.minimum(LEAST_VALUES, found.n / 4)
    return Seen(few, lower=view.lower, unbounded=view.least < 0)
