"""From the arguments that name an estimator and its correction to a rule for `stats`."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

from tailkit.inputs import arguments
from tailkit.inputs.arguments import OneOrMany
from tailkit.stats.estimators import ESTIMATORS, Estimator
from tailkit.stats.index import CORRECTIONS, IndexRule

Correction: TypeAlias = Literal["linear", "exp"] | None
Tau: TypeAlias = OneOrMany | Literal["auto"]


def estimator_named(name: Any) -> Estimator:
    return ESTIMATORS[arguments.choice("estimator", name, ESTIMATORS)]


def index_rule(
    estimator: Estimator, correction: Any, tau: Any, eps: Any, k_h: Any
) -> tuple[IndexRule, dict[str, Any]]:
    """The rule, and the settings to sweep it over. Tuning that it does not use is only checked."""
    if correction is not None:
        arguments.choice("correction", correction, CORRECTIONS)
    rule = IndexRule(estimator, correction, arguments.tuning(eps, k_h))
    taus = arguments.tau(tau)
    return rule, {"tau": taus} if rule.needs_second_order or isinstance(taus, list) else {}


def rule_attrs(rule: IndexRule) -> dict[str, Any]:
    return {
        "estimator": rule.estimator.name,
        "estimator_label": rule.estimator.label,
        "correction": rule.correction,
    }


def variance_caveat(estimators: Sequence[Estimator]) -> str:
    ranges = ", ".join(f"{each.valid_text} for {each.label}" for each in estimators)
    return f"There is no interval outside the range where the variance holds: {ranges}."
