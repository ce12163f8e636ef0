"""From the arguments of `select_k` to a rule's choice."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tailkit._errors import TailError
from tailkit._options import progress
from tailkit._random import generator
from tailkit.accessor.rules import estimator_named, index_request, require_bias_term
from tailkit.accessor.sweep import Sweep
from tailkit.inputs import arguments
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.choose_k import RULES, Choice, Request, Rule
from tailkit.stats.choose_k.balancing import RHO_KEYWORDS
from tailkit.stats.ranked import Ranked

_INDEX_OPTIONS = ("tau", "eps", "k_h", "order", "rho")


def checked_request(rule: Rule, options: Mapping[str, Any]) -> Request:
    """An option that is None was not given."""
    given = {name: value for name, value in options.items() if value is not None}
    estimator = estimator_named(given.pop("estimator", rule.estimator))
    if estimator.name != rule.estimator and "estimator" not in rule.options:
        raise TailError(
            f"The rule {rule.name!r} is made for {rule.estimator!r}, not {estimator.name!r}. "
            f"Drop estimator, or use {_rules_taking('estimator')}."
        )
    for name in given:
        if name not in rule.options:
            raise TailError(
                f"The rule {rule.name!r} does not use {name}=, which belongs to "
                f"{_rules_taking(name)}. Drop {name}, or change the rule."
            )
    if rule.needs_bias_term:
        require_bias_term(estimator, f"The rule {rule.name!r}")
    # Where the estimator can be chosen, rho is the option of "ls"; elsewhere it is the rule's own.
    of_index = _INDEX_OPTIONS if "estimator" in rule.options else ()
    index = index_request(estimator, **{n: given.pop(n) for n in of_index if n in given})
    if Sweep(index.settings).axes:
        raise TailError("select_k takes one tau and one order, not a list. Call it for each.")
    own: dict[str, Any] = {}
    if "k_min" in given:
        own["k_min"] = arguments.whole_number("k_min", given["k_min"])
    if "resamples" in given:
        own["resamples"] = arguments.resamples(given["resamples"])
    if "rho" in given:
        own["rho"] = _rho(given["rho"])
    if "rng" in given:
        own["seed"] = int(generator(given["rng"]).integers(2**63))
    return Request(index.rule.varied(**index.settings), **own)


def choose(rule: Rule, ranked: Ranked, request: Request) -> Choice:
    """The rule's choice, with a progress bar if it takes long."""
    with progress(100, f"Choosing k ({rule.label})", "%") as advance:
        done = 0.0

        def add(share: float) -> None:
            nonlocal done
            before, done = done, done + 100 * share
            if steps := int(done) - int(before):
                advance(steps)

        return rule.choose(ranked, replace(request, advance=add))


def threshold_at(ranked: Ranked, k: IntArray) -> FloatArray:
    return ranked.signed(np.where(k > 0, np.take_along_axis(ranked.unshifted, k, -1), np.nan))


def _rules_taking(option: str) -> str:
    *others, last = (repr(name) for name, rule in RULES.items() if option in rule.options)
    return f"{', '.join(others)} or {last}" if others else last


def _rho(value: Any) -> float | str:
    if not isinstance(value, str):
        return arguments.negative_rho(value)
    if value not in RHO_KEYWORDS:
        raise TailError(f"Unknown rho {value!r:.60}. Give a negative number, 'auto' or 'local'.")
    return value
