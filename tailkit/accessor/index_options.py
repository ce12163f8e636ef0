"""From the arguments that name an estimator and its correction to a rule for `stats`."""

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from tailkit._errors import TailError
from tailkit.accessor.sweep import Sweep
from tailkit.inputs import arguments
from tailkit.inputs.arguments import OneOrMany
from tailkit.stats.estimators import ESTIMATORS, Estimator
from tailkit.stats.index import CORRECTIONS, IndexRule
from tailkit.stats.second_order import Tuning

Correction: TypeAlias = Literal["linear", "exp"] | None
Tau: TypeAlias = OneOrMany | Literal["auto"]
Order: TypeAlias = OneOrMany | Literal["optimal"]


@dataclass(frozen=True)
class IndexRequest:
    """A rule, and the settings that vary it: one value each, or a list that adds a dimension."""

    rule: IndexRule
    estimators: list[Estimator]
    settings: dict[str, Any]

    @property
    def needs_second_order(self) -> bool:
        return any(self.rule.varied(**point).needs_second_order for point in Sweep(self.settings))

    @property
    def attrs(self) -> dict[str, Any]:
        attrs: dict[str, Any] = {}
        if not isinstance(self.settings["estimator"], list):
            attrs = {"estimator": self.estimators[0].name}
            attrs["estimator_label"] = self.estimators[0].label
            attrs["references"] = self.estimators[0].citation
        if any(each.option == "rho" for each in self.estimators):
            attrs["ls_rho"] = self.rule.rho
        return attrs | {"correction": self.rule.correction}

    @property
    def not_for_censored(self) -> str:
        """What was asked for that has no theory under censoring, and what to ask for instead."""
        for each in self.estimators:
            if each.censoring is None:
                return f"The estimator {each.name!r} does not work under censored(). Use 'hill'."
        if self.needs_second_order:
            return (
                "A bias correction, or mop's optimal order, does not work under censored(). "
                "Drop correction=, or give order= a number."
            )
        return ""

    @property
    def resampling(self) -> dict[str, str]:
        """For `PathSpec`."""
        refused = [each.name for each in self.estimators if each.refuses is not None]
        reason = (
            f"{refused[0]} has no bootstrap interval: it cannot take a tie at the maximum, and "
            "many resamples have one. Use the default interval, or moment."
            if refused
            else ""
        )
        return {"bootstrap": reason, "blocks": ""}

    @property
    def costly(self) -> bool:
        return any(each.costly for each in self.estimators)

    def undefined(self, reason: str) -> str:
        """`reason`, and those that the estimators add."""
        return " ".join([reason, *(each.undefined for each in self.estimators if each.undefined)])

    @property
    def caveat(self) -> str:
        limited = [
            each for each in self.estimators if each.valid is not np.isfinite
        ] or self.estimators
        ranges = "; ".join(f"for {each.label}, {each.valid_text}" for each in limited)
        return f"There is no interval outside the range where the variance holds: {ranges}."


def estimator_named(name: Any) -> Estimator:
    return ESTIMATORS[arguments.choice("estimator", name, ESTIMATORS)]


def require_bias_term(estimator: Estimator, purpose: str) -> None:
    if estimator.bias is None:
        able = ", ".join(repr(each.name) for each in ESTIMATORS.values() if each.bias is not None)
        raise TailError(
            f"{purpose} needs the estimator's bias term, and {estimator.name!r} has none declared. "
            f"These have one: {able}."
        )


def index_request(
    estimator: Estimator | list[Estimator],
    correction: Any = None,
    tau: Any = "auto",
    eps: Any = None,
    k_h: Any = None,
    order: Any = "optimal",
    rho: Any = None,
    beta: Any = None,
    *,
    second_order: bool = False,
) -> IndexRequest:
    """`second_order` says that the caller uses rho and beta even without a correction.

    Tuning of rho and beta that the rule does not use is only checked.
    """
    estimators = estimator if isinstance(estimator, list) else [estimator]
    if correction is not None:
        arguments.choice("correction", correction, CORRECTIONS)
        for each in estimators:
            require_bias_term(each, "A correction")
    orders, taus = arguments.order(order), arguments.tau(tau)
    options = {each.option for each in estimators}
    if orders is not None and "order" not in options:
        raise TailError(
            f"order= belongs to the estimator {_owner('order')!r}. Name it, or drop order."
        )
    rule = IndexRule(estimators[0], correction, arguments.tuning(eps, k_h))
    rho = None if rho is None else arguments.negative_rho(rho)
    if rho is not None and "rho" in options:
        rule = replace(rule, rho=rho)
    if beta is not None or (rho is not None and "rho" not in options):
        if second_order or correction is not None or (orders is None and "order" in options):
            tuned_by = {"tau": taus, "eps": eps, "k_h": k_h}
            rule = replace(rule, tuning=_given(rule.tuning, rho, beta, tuned_by))
        elif beta is not None or rho != rule.rho:
            raise TailError(
                f"rho= belongs to the estimator {_owner('rho')!r} or, like beta=, to a bias "
                'correction. Name it, add correction="linear", or drop them.'
            )
    return IndexRequest(rule, estimators, {"estimator": estimator, "order": orders, "tau": taus})


def _owner(option: str) -> str:
    return next(each.name for each in ESTIMATORS.values() if each.option == option)


def _given(tuning: Tuning, rho: float | None, beta: Any, tuned_by: dict[str, Any]) -> Tuning:
    if rho is None:
        raise TailError("beta= needs rho=, since beta is the scale of the term (n/k)^rho.")
    for name in ["tau"] if beta is None else tuned_by:
        if tuned_by[name] is not None:
            raise TailError(f"{name}= tunes the estimate of a value that you gave. Drop {name}.")
    return replace(tuning, rho=rho, beta=None if beta is None else arguments.number("beta", beta))
