"""Paths of the extreme value index: an estimator, its bias correction and its interval."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.estimators import Estimator
from tailkit.stats.fields import Fields
from tailkit.stats.second_order import SecondOrder, Tuning, second_order
from tailkit.stats.status import Caution, first_failure
from tailkit.stats.top import Top

CORRECTIONS = ("linear", "exp")
LARGEST_TRUSTED_CORRECTION = 0.25


@dataclass(frozen=True)
class IndexRule:
    """How to estimate gamma at each k."""

    estimator: Estimator
    correction: str | None = None
    tuning: Tuning = field(default_factory=Tuning)

    @property
    def needs_second_order(self) -> bool:
        return self.correction is not None

    def varied(self, **changes: object) -> "IndexRule":
        """This rule at one point of a sweep over `estimator` or `tau`."""
        if "tau" in changes:
            changes["tuning"] = replace(self.tuning, tau=changes.pop("tau"))  # type: ignore[arg-type]
        return replace(self, **changes)  # type: ignore[arg-type]


def index_path(top: Top, rule: IndexRule, **changes: object) -> Fields:
    rule = rule.varied(**changes)
    return top.remember(rule, lambda: _index_path(top, rule))


def shared_second_order(top: Top, tuning: Tuning) -> SecondOrder:
    return top.remember(tuning, lambda: second_order(top.ranked, tuning))


def _index_path(top: Top, rule: IndexRule) -> Fields:
    estimator = rule.estimator
    status = top.ranked.check(estimator.least_k + 1, logarithms=True)
    if rule.correction is None:
        return Fields(estimator.kernel(top), status, ingredients={"k": top.k})
    fit = shared_second_order(top, rule.tuning)
    gamma = estimator.kernel(top)
    factor = estimator.bias(gamma, fit.rho)
    # Sousa (2014), eqs. 4.2 and 4.3.
    relative_bias = second_order_term(top, fit)
    relative_bias *= -factor
    gamma *= 1 + relative_bias if rule.correction == "linear" else np.exp(relative_bias)
    caution = Caution.LARGE_CORRECTION.where(explodes(factor, fit))
    return Fields(gamma, first_failure(status, fit.status), caution, fit.tuning, {"k": top.k})


def second_order_term(top: Top, fit: SecondOrder) -> FloatArray:
    """beta (n/k)^rho."""
    term = np.log(top.ranked.n_positive) - top.log_k
    term *= fit.rho
    np.exp(term, out=term)
    term *= fit.beta
    return term


def explodes(factor: FloatArray, fit: SecondOrder) -> BoolArray:
    """Whether the correction at k = n/10 is too large to trust, as when rho is near 0."""
    return np.abs(factor * fit.beta * 10**fit.rho) > LARGEST_TRUSTED_CORRECTION


def index_bounds(
    estimators: Sequence[Estimator],
    z: float,
    value: FloatArray,
    k: FloatArray,
    estimator: IntArray | int = 0,
) -> tuple[FloatArray, FloatArray]:
    """gamma ± z sd. `estimator` says which of `estimators` made each value."""
    variance = estimators[0].variance_where_valid(value)
    for position, other in enumerate(estimators[1:], 1):
        variance = np.where(estimator == position, other.variance_where_valid(value), variance)
    half_width = z * np.sqrt(variance / k)
    return value - half_width, value + half_width
