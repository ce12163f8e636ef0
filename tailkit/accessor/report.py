"""Turn statuses and findings into the one error or the one warning that a call gives."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailkit._errors import TailError
from tailkit.inputs.members import Members
from tailkit.inputs.sample import Sample
from tailkit.inputs.view import View
from tailkit.results.findings.cases import SampleCase
from tailkit.results.findings.review import Review, examine, named
from tailkit.stats.arrays import IntArray
from tailkit.stats.status import Status

_TOO_SHORT = [
    *[Status.NO_VALUES, Status.TOO_FEW_VALUES, Status.NO_COMPLETE_BLOCK],
    *[Status.K_OUT_OF_RANGE, Status.K_H_OUT_OF_RANGE],
]
_FEW = 20
"""In a window with fewer rows, any failure is put down to its length."""


def report(
    case: SampleCase | Sample,
    status: IntArray,
    *,
    logarithms: bool = True,
    why: Callable[[Status], str | None] = lambda status: None,
) -> Review:
    """Raise if a single sample failed; otherwise warn of failures and findings.

    `why` words the failures that the call can explain better than `explain` does.
    """
    case = case if isinstance(case, SampleCase) else SampleCase(case)
    sample = case.sample
    status = for_windows(sample, status, sample.sizes)
    review = examine(case, sample.members, status)
    if sample.is_single and review.status.item() != Status.OK:
        causes = review.warnings(sample.members)
        if (failure := Status(status.item())) != Status.OK:
            causes.append(why(failure) or explain(failure, sample, logarithms=logarithms))
        raise TailError(" ".join(causes))
    announce(review, sample.members, sample.view)
    return review


def for_windows(sample: Sample, status: IntArray, sizes: IntArray) -> IntArray:
    """The status, with one name for every way in which a window is too short."""
    if sample.view.windows is None or sample.is_single:
        return status
    status = np.reshape(status, (-1, 1))
    short = np.isin(status, _TOO_SHORT) | ((status != Status.OK) & (sizes < _FEW))
    return np.where(short, Status.TOO_FEW_VALUES.value, status)


def announce(review: Review, members: Members, view: View, *, failures: bool = True) -> None:
    """Warn of the findings and the failures. A short window is only to be expected."""
    is_expected = (review.status == Status.TOO_FEW_VALUES) & (view.windows is not None)
    status = np.where(is_expected, Status.OK.value, review.status).ravel()
    review.warn(members, *([_failure_text(members, status)] if failures and status.any() else []))


def _failure_text(members: Members, status: IntArray) -> str:
    causes = "; ".join(
        f"{Status(code).text}: {named(members, np.flatnonzero(status == code))}"
        for code in np.unique(status[status != Status.OK])
    )
    return (
        f"{np.count_nonzero(status)} of {len(status)} samples have no answer ({causes}). "
        "The `status` coordinate says which; analyse one alone to see the fix."
    )


def explain(status: Status, sample: Sample, *, logarithms: bool = True) -> str:
    """The cause and the fix, for a single sample."""
    values = sample.values[0][~np.isnan(sample.values[0])]
    subject, n = sample.subject, sample.n.item()
    logarithms |= status in (Status.TOO_FEW_POSITIVE_VALUES, Status.K_H_OUT_OF_RANGE)
    side = "negative" if sample.view.lower else "positive"
    usable = values[sample.view.sign * values > 0] if logarithms else values
    ranked = sample.ranked(1)
    n_usable = ranked.usable(logarithms=logarithms).item()
    if logarithms and ranked.shift is not None:
        side, usable = "remaining", values[np.asarray(ranked.from_data(values))[0] > 0]
    counted = f"{n_usable} {side} values" if n_usable < n else f"{n} values"
    match status:
        case Status.NO_VALUES if sample.view.filters:
            return f"{subject} is empty after {sample.view.chain()}. Widen the range."
        case Status.NO_VALUES if sample.counts is not None and not sample.counts.any():
            return f"{subject} is empty: all its counts are 0. Check the column of counts."
        case Status.ALL_CENSORED | Status.CENSORED_ON_THE_NEAR_SIDE:
            return _explain_censoring(status, sample)
        case Status.NO_VALUES:
            cause = "all its values are missing" if sample.sizes.item() else "it has no values"
            return f"{subject} is empty: {cause}. Check how it was read and selected."
        case Status.INFINITE_VALUES if np.isfinite(values).all():
            return (
                f"{subject} spans more than 1e308, so its differences overflow. Use a larger unit."
            )
        case Status.INFINITE_VALUES:
            return (
                f"{subject} holds {np.isinf(values).sum()} infinite value(s), as from a division "
                "by zero or log(0). Mend them, or drop them with data.where(np.isfinite(data))."
            )
        case Status.TOO_FEW_VALUES:
            return f"{subject} has too few values for this method: {n}. Give it a larger sample."
        case Status.NO_SPREAD:
            tied = values if values.min() == values.max() else usable
            which = "" if tied is values else f"{side} "
            return (
                f"{subject} has no spread: its {which}values are constant at {tied[0]:g}, so there "
                "is no tail to study. Check that this is the right column."
            )
        case Status.TOO_FEW_POSITIVE_VALUES if sample.view.port is not None:
            return (
                f"port({sample.view.port:g}) leaves too few values of {subject} beyond its shift: "
                f"{n_usable} of {n}. Choose a smaller q."
            )
        case Status.TIED_MAXIMUM:
            return (
                f"The two most extreme values of {subject} are tied, so gen_hill would take the "
                "logarithm of 0 at every k. Use moment or mixed_moment."
            )
        case Status.VARIANCE_DOES_NOT_HOLD:
            return (
                f"This estimator's variance does not hold at the index of {subject}, so no k "
                "balances it against the bias. Use a smaller order, or 'hill' or 'gt'."
            )
        case Status.TOO_FEW_POSITIVE_VALUES:
            return _explain_sign(sample, n_usable, values)
        case Status.K_OUT_OF_RANGE:
            return (
                f"k is out of range: {subject} has {counted}, and the threshold is the (k+1)-th of "
                f"them. Choose k from 1 to {n_usable - 1}."
            )
        case Status.K_H_OUT_OF_RANGE:
            return (
                f"k_h is out of range: {subject} has {counted}. Choose k_h from 2 to "
                f"{n_usable - 1}, or a smaller eps."
            )
        case Status.NO_COMPLETE_BLOCK:
            return (
                f"Every block of {subject} lacks too much of its data. Use shorter blocks, or "
                "raise max_missing; max_missing=1 keeps every block."
            )
        case Status.TOO_FEW_EXCEEDANCES:
            return (
                f"Too few values of {subject} lie beyond the threshold: the data range from "
                f"{values.min():g} to {values.max():g}. Choose a less extreme threshold."
            )
        case Status.RHO_UNDEFINED:
            return (
                f"rho and beta are undefined at this k_h for {subject}, as when the largest "
                "values are tied. Try a larger k_h or another tau, or use no correction."
            )
    return f"{subject} has no answer: {status.text}. Look at the path and pass k= yourself."


def _explain_censoring(status: Status, sample: Sample) -> str:
    table, subject = sample.table(), sample.subject
    before = table.ends - table.counts
    if status == Status.CENSORED_ON_THE_NEAR_SIDE:
        bound, k = table.sign * table.values[table.at_most][0], before[table.at_most][0]
        return (
            f"A value of {subject} is only known to be at {'least' if table.sign < 0 else 'most'} "
            f"{bound:g}, so it may or may not pass the threshold. Choose a threshold of {bound:g} "
            f"or beyond (k up to {k:.0f}), or use fit_gev."
        )
    if not table.exact.any():
        return (
            f"All {table.n.item()} values of {subject} are censored, so nothing is known of its "
            "tail. True must flag the censored rows, not the exact ones; check any limit's units."
        )
    return (
        f"The extremes of {subject} that this call uses are all censored. Choose a less extreme "
        f"threshold, with k well above {before[table.exact][0]:.0f}, or for maxima shorter blocks."
    )


def _explain_sign(sample: Sample, usable: int, values: NDArray[Any]) -> str:
    subject, n = sample.subject, sample.n.item()
    if sample.view.lower:
        return (
            f"{subject} has too few negative values ({usable} of {n}): under lower() this method "
            "takes logarithms of -x. For the low end of positive data, such as low flows, use "
            "lower().fit_gev, lower().fit_gpd or lower().port(q)."
        )
    fix = "Give it more values above zero."
    if np.count_nonzero(values < 0) > len(values) / 2:
        fix = "Most values are negative: for the left tail use .tail.lower()."
    return (
        f"{subject} has too few positive values ({usable} of {n}) for an estimator that takes "
        f"logarithms. {fix}"
    )
