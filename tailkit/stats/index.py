"""Paths of the extreme value index: an estimator, its bias correction and its interval."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tailkit.stats.amse import bias_factor, explodes, optimal_order, pilot
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.estimators import Estimator
from tailkit.stats.fields import Fields
from tailkit.stats.ranked import Ranked
from tailkit.stats.second_order import SecondOrder, Tuning, second_order
from tailkit.stats.status import Caution, Status, first_failure
from tailkit.stats.top import Top

CORRECTIONS = ("linear", "exp")


@dataclass(frozen=True)
class IndexRule:
    """How to estimate gamma at each k. `order=None` is the optimal one."""

    estimator: Estimator
    correction: str | None = None
    tuning: Tuning = field(default_factory=Tuning)
    order: float | None = None
    rho: float = -1.0

    @property
    def needs_second_order(self) -> bool:
        optimal = self.estimator.option == "order" and self.order is None
        return optimal or self.correction is not None

    def varied(self, **changes: Any) -> "IndexRule":
        """This rule at one point of a sweep over `estimator`, `order` or `tau`."""
        if "tau" in changes:
            changes["tuning"] = replace(self.tuning, tau=changes.pop("tau"))
        return replace(self, **changes)

    def option(self, ranked: Ranked, fit: SecondOrder | None) -> tuple[FloatArray | None, Any]:
        """The value of the estimator's option for each member, and the cautions it brings."""
        if self.estimator.option is None:
            return None, 0
        given = getattr(self, self.estimator.option)
        if given is not None or fit is None:
            return np.full(ranked.n.shape, given), 0
        gamma, caution = pilot(ranked, fit)
        return optimal_order(gamma, fit.rho), caution


def index_path(top: Top, rule: IndexRule, **changes: Any) -> Fields:
    rule = rule.varied(**changes)
    return top.remember(rule, lambda: _index_path(top, rule))


def shared_second_order(top: Top, tuning: Tuning) -> SecondOrder:
    return top.remember(tuning, lambda: second_order(top.ranked, tuning))


def _index_path(top: Top, rule: IndexRule) -> Fields:
    ranked = top.ranked
    fit = shared_second_order(top, rule.tuning) if rule.needs_second_order else None
    option, caution = rule.option(ranked, fit)
    estimator = rule.estimator.tuned(option)
    status = ranked.check(estimator.least_k + 1, logarithms=estimator.logarithms)
    if estimator.refuses is not None:
        status = first_failure(status, estimator.refuses(ranked))
    gamma = estimator.kernel(top)
    tuning, ingredients = {}, {"k": top.k}
    if fit is not None:
        status, tuning = first_failure(status, fit.status), fit.tuning
    if fit is not None and rule.correction is not None:
        # Sousa (2014), eqs. 4.2 and 4.3.
        relative_bias = second_order_term(top, fit)
        relative_bias *= -bias_factor(estimator, gamma, fit)
        gamma *= 1 + relative_bias if rule.correction == "linear" else np.exp(relative_bias)
        caution = caution | Caution.LARGE_CORRECTION.where(explodes(ranked, estimator, fit))
    if estimator.truncated:
        ingredients["log_range"] = top.log_range
    if option is not None:
        ingredients["option"] = option
        if estimator.option == "order":
            tuning["order"] = option
    index = Fields(gamma, status, caution, tuning, ingredients)
    return index if ranked.censoring is None else _censored(top, index)


def _censored(top: Top, recorded: Fields) -> Fields:
    """Einmahl, Fils-Villetard and Guillou's estimate, through the R package ReIns."""
    censoring, d = top.ranked.censoring, top.uncensored
    assert censoring is not None
    none_exact = np.asarray(np.isnan(d).all(axis=-1, keepdims=True))
    none_exact &= (top.k < censoring.usable).any(axis=-1, keepdims=True)
    own: dict[str, Any] = {"uncensored": d, "share_variance": top.share_variance}
    return replace(
        recorded,
        value=recorded.value / d,
        status=first_failure(recorded.status, Status.ALL_CENSORED.where(none_exact)),
        ingredients=recorded.ingredients | own,
    )


def second_order_term(top: Top, fit: SecondOrder) -> FloatArray:
    """beta (n/k)^rho."""
    term = np.log(top.ranked.n_positive) - top.log_k
    term *= fit.rho
    np.exp(term, out=term)
    term *= fit.beta
    return term


def index_bounds(
    estimators: Sequence[Estimator],
    z: float,
    value: FloatArray,
    k: FloatArray,
    estimator: IntArray | int = 0,
    **own: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """gamma ± z sd. `estimator` says which of `estimators` made each value."""
    variance = estimators[0].tuned(**own).variance_where_valid(value)
    for position, other in enumerate(estimators[1:], 1):
        theirs = other.tuned(**own).variance_where_valid(value)
        variance = np.where(estimator == position, theirs, variance)
    half_width = z * np.sqrt(variance / k)
    return value - half_width, value + half_width


def index_with_bounds(top: Top, rule: IndexRule, z: float) -> FloatArray:
    """(3, members, k): the estimate, and its lower and upper bound."""
    with np.errstate(all="ignore"):
        index = index_path(top, rule)
        bounds = index_bounds([rule.estimator], z, index.value, **index.ingredients)
    return np.stack([index.value, *bounds])
