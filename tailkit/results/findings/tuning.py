"""Can the tuning be trusted?

The kernels see these on their way, and raise a flag.
"""

import math
from functools import partial, reduce

import numpy as np

from tailkit.results.findings.cases import ChoiceCase, FitCase, PathCase
from tailkit.results.findings.declaration import Grade, Seen, finding
from tailkit.stats.status import Caution

_NOISY_SECOND_ORDER = (
    "That happens when rho is near 0 or beta is noise, as on small, shifted or exactly Pareto "
    "samples."
)


def _with_tuning(text: str, rho: float = math.nan, beta: float = math.nan) -> str:
    known = {"rho": rho, "beta": beta}
    detail = ", ".join(f"{name} = {x:.3g}" for name, x in known.items() if not math.isnan(x))
    return text.format(tuning=f" ({detail})" if detail else "")


def _flagged(case: PathCase | ChoiceCase, flag: Caution) -> Seen | None:
    """With the tuning of the first result that raised the flag."""
    results = case.results if isinstance(case, PathCase) else [case.choice]
    raising = [each for each in results if np.any(each.caution & flag)]
    if not raising:
        return None
    masks = [np.asarray(each.caution & flag) > 0 for each in raising]
    tuning = {
        name: np.select(masks, [each.tuning.get(name, np.nan) for each in raising], np.nan)
        for name in ("rho", "beta")
    }
    return Seen(reduce(np.logical_or, masks), **tuning)


@finding(
    "large correction",
    Grade.WARNING,
    on=(PathCase, ChoiceCase),
    sentence=partial(
        _with_tuning,
        "The bias correction exceeds 25% at k = n/10 and may explode{tuning}. "
        f"{_NOISY_SECOND_ORDER} Compare it with the uncorrected path, or try another tau or k_h.",
    ),
    in_simulations=True,
)
def large_correction(case: PathCase | ChoiceCase) -> Seen | None:
    """A bias correction exceeds 25% at k = n/10."""
    return _flagged(case, Caution.LARGE_CORRECTION)


@finding(
    "unsure second order",
    Grade.WARNING,
    on=(PathCase, ChoiceCase),
    sentence=partial(
        _with_tuning,
        "The choice rests on an estimated bias above 25% at k = n/10{tuning}. "
        f"{_NOISY_SECOND_ORDER} Check it against the path.",
    ),
    in_simulations=True,
)
def unsure_second_order(case: PathCase | ChoiceCase) -> Seen | None:
    """The choice of k rests on an estimated bias above 25% at k = n/10."""
    return _flagged(case, Caution.UNSURE_SECOND_ORDER)


@finding(
    "clipped k",
    Grade.WARNING,
    on=(PathCase, ChoiceCase),
    sentence=partial(
        _with_tuning, "The best k lies outside the sample{tuning}, so it was clipped to fit."
    ),
    in_simulations=True,
)
def clipped_k(case: PathCase | ChoiceCase) -> Seen | None:
    """A rule's formula gives a k beyond the sample."""
    return _flagged(case, Caution.CLIPPED_K)


@finding(
    "raised to k_min",
    Grade.WARNING,
    on=ChoiceCase,
    sentence=partial(
        _with_tuning,
        "The rule's k lies below k_min{tuning}, so it was raised to that. So small a k often "
        "comes from one odd value or a false minimum: see compare_k().",
    ),
    in_simulations=True,
)
def raised_to_k_min(case: ChoiceCase) -> Seen | None:
    """A rule's formula gives a k below `k_min`."""
    return _flagged(case, Caution.RAISED_TO_K_MIN)


@finding(
    "censored values",
    Grade.NOTE,
    on=(PathCase, FitCase),
    sentence="{count:,} of the {n:,} values are censored. The answer describes the true values, "
    "provided that whether one was censored says nothing more of its size.",
)
def censored(case: PathCase | FitCase) -> Seen | None:
    """`censored` has flagged some values."""
    sample = case.sample
    flags = [each for each in (sample.at_least, sample.at_most) if each is not None]
    if not flags:
        return None
    count = sum(sample.count(each & ~np.isnan(sample.values)) for each in flags)
    return Seen(count > 0, count=count, n=sample.n)


@finding(
    "censored at fixed limits",
    Grade.WARNING,
    on=PathCase,
    sentence="The censored values pile up at fixed limits, which makes this estimate far too low "
    "if many do. Use the estimator 'hill', or fit_gpd: they hold for any limits.",
    in_simulations=True,
)
def fixed_limits(case: PathCase) -> Seen | None:
    """Most censored values among the k largest lie in piles, and the estimator is not Hill's."""
    censoring = case.ranked.censoring
    if censoring is None:
        return None
    estimators = [point["estimator"] for point in case.points if "estimator" in point]
    if all(each.censoring == "any" for each in estimators):
        return None
    piled = censoring.at_limits
    if case.k is not None:
        piled = np.take_along_axis(piled, case.k.clip(1, case.ranked.depth) - 1, -1)
    return Seen(piled.any(axis=-1))
