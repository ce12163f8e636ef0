"""The table of `compare_k`."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailkit.accessor.k_rules import checked_request, choose, threshold_at
from tailkit.accessor.report import report
from tailkit.inputs.members import Members
from tailkit.inputs.sample import Sample
from tailkit.stats.choose_k import RULES, Request, Rule
from tailkit.stats.index import index_bounds, index_path
from tailkit.stats.ranked import Ranked
from tailkit.stats.status import Caution, Status
from tailkit.stats.top import Top

_Z = NormalDist().inv_cdf(0.975)


def table_of_rules(sample: Sample, options: Mapping[str, Any]) -> pd.DataFrame:
    """Each rule gets those of `options` that it takes."""
    requests = [
        checked_request(rule, {name: v for name, v in options.items() if name in rule.options})
        for rule in RULES.values()
    ]
    ranked = sample.ranked()
    rows = [_row(rule, ranked, each) for rule, each in zip(RULES.values(), requests, strict=True)]
    columns = {name: np.hstack([row[name] for row in rows]) for name in rows[0]}
    # A sample fails, as opposed to a rule, only if no rule has an answer.
    status = columns["status"]
    report(sample, np.where(status.all(axis=-1), status[:, -1], Status.OK.value))
    index = _index(sample.members.avoiding("rule").avoiding("caution"))
    table = pd.DataFrame({name: column.ravel() for name, column in columns.items()}, index)
    table["status"] = table["status"].map({each.value: each.text for each in Status})
    table["caution"] = table["caution"].map({c: _words(c) for c in table["caution"].unique()})
    return table


def _row(rule: Rule, ranked: Ranked, request: Request) -> dict[str, NDArray[Any]]:
    choice, estimator = choose(rule, ranked, request), request.index.estimator
    with np.errstate(all="ignore"):
        index = index_path(Top(ranked, choice.k.clip(1)), request.index)
        gamma = np.where(choice.k > 0, index.value, np.nan)
        lower, upper = index_bounds([estimator], _Z, gamma, **index.ingredients)
    return {
        "k": choice.k,
        "threshold": threshold_at(ranked, choice.k),
        "estimator": np.full(gamma.shape, estimator.name),
        "gamma": gamma,
        "lower": lower,
        "upper": upper,
        "status": choice.status,
        "caution": np.where(choice.k > 0, choice.caution, 0),
    }


def _words(flags: int) -> str:
    names = (str(flag.name) for flag in Caution if flags & flag)
    return ", ".join(names).lower().replace("_", " ").replace("k min", "k_min")


def _index(members: Members) -> pd.Index:
    rules = pd.Index(list(RULES), name="rule")
    if not members.dims:
        return rules
    *places, rule = np.indices((*members.shape, len(rules))).reshape(len(members.dims) + 1, -1)
    levels = [
        members.coords.indexes[dim].get_level_values(level)[place]
        for dim, place in zip(members.dims, places, strict=True)
        for level in range(members.coords.indexes[dim].nlevels)
    ]
    return pd.MultiIndex.from_arrays([*levels, rules[rule]])
