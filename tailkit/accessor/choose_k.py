"""Methods that choose k."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from statistics import NormalDist
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailkit._errors import TailError
from tailkit._options import progress
from tailkit._random import Seed, generator
from tailkit.accessor.base import TailBase
from tailkit.accessor.index_options import (
    Correction,
    estimator_named,
    index_request,
    require_bias_term,
)
from tailkit.accessor.labelling import provenance, sample_attrs
from tailkit.accessor.lazy import lazy_on_dask
from tailkit.accessor.report import report
from tailkit.accessor.sweep import Sweep
from tailkit.inputs import arguments
from tailkit.inputs.clusters import CLUSTER_METHODS, cluster_peaks
from tailkit.inputs.members import Members
from tailkit.inputs.sample import Sample
from tailkit.results.chosen_k import ChosenK, Criterion
from tailkit.results.coordinates import coordinates
from tailkit.results.findings.cases import ChoiceCase, RankedCase
from tailkit.results.findings.review import examine
from tailkit.stats.arrays import FloatArray
from tailkit.stats.choose_k import RULES, Choice, Request, Rule
from tailkit.stats.choose_k.balancing import RHO_KEYWORDS
from tailkit.stats.index import index_with_bounds
from tailkit.stats.ranked import Ranked
from tailkit.stats.status import Status, first_failure
from tailkit.stats.top import Top, threshold_at

_FOR_CORRECTED = (
    "Use this k with correction={!r}, and take the interval from .ci(method='bootstrap'): the "
    "default one is far too narrow at so large a k."
)


class ChoosingK(TailBase):
    @lazy_on_dask("values")
    def select_k(
        self,
        method: str = "amse",
        *,
        estimator: str | None = None,
        correction: Correction = None,
        tau: float | Literal["auto"] | None = None,
        eps: float | None = None,
        k_h: int | None = None,
        order: float | Literal["optimal"] | None = None,
        rho: float | Literal["auto", "local"] | None = None,
        beta: float | None = None,
        k_min: int | None = None,
        resamples: int | None = None,
        rng: Seed = None,
        decluster: Any = None,
        decluster_method: str | None = None,
    ) -> ChosenK:
        """Choose k by a rule. The interval at that k ignores the bias that the choice admits.

        An option that the rule does not use is refused.

        Parameters
        ----------
        method : str
            - "amse": the least asymptotic mean squared error, from estimates of rho and beta.
            - "corrected_median": for a corrected path, where it takes its median over one to five
              times the k of "amse". Use that k with the same `correction`.
            - "lewis", "jackson": the same for Hill, with the bias read from a kernel statistic.
            - "beirlant": the median of the best k that least-squares fits of the bias give.
            - "prediction_error", "ks": the best Pareto fit, on the QQ plot or in distribution.
            - "double_bootstrap": the least error in resamples of two smaller sizes.
            - "guillou_hall", "drees_kaufmann": from where Hill's bias shows above its noise.
            - "stability": the middle of the flattest stretch of the path.
            - "eqd": the best generalised Pareto fit to resamples, as in `fit_gpd("auto")`.
        estimator : str, optional
            The estimator that k is for: "gt" for "amse", "gpd_ml" for "eqd" and otherwise "hill".
            Only "amse", "corrected_median" and "stability" take another.
        correction : {"linear", "exp"}, optional
            For "corrected_median", by default "linear".
        tau, eps, k_h, beta : optional
            For "amse" and "corrected_median", as in `gt`. So is `rho`.
        order : float or "optimal", optional
            The option of the estimator "mop".
        rho : float, "auto" or "local", optional
            The second-order parameter that "lewis", "jackson" or the estimator "ls" assumes, by
            default -1. The two rules also take the kernel estimate: "auto" reads it once, at
            k = n^0.995, and "local" at each k.
        k_min : int, optional
            The least k that may be chosen, by default 10. Not for "amse" or "corrected_median".
        resamples : int, optional
            For "double_bootstrap": how many of each size, by default 500. For "eqd": how many at
            each threshold, by default 100.
        rng : int or numpy.random.Generator, optional
            For those two. Without it every call gives the same k.
        decluster, decluster_method : optional
            For "eqd": judge only the peaks of clusters, as in `fit_gpd`. k counts every exceedance.

        Returns
        -------
        xarray.DataArray
            An integer for each member, 0 where it failed. Pass it as `k=` to any path; `.plot()`
            shows the criterion.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> k = losses.tail.select_k(estimator="hill")
        >>> print(int(k), f"{losses.tail.hill(k=k):.3f}")
        546 0.703
        """
        rule = RULES[arguments.choice("method", method, RULES)]
        options = {"estimator": estimator, "tau": tau, "eps": eps, "k_h": k_h, "order": order}
        options |= {"correction": correction, "rho": rho, "beta": beta, "k_min": k_min}
        options |= {"resamples": resamples}
        request = checked_request(rule, options | {"rng": rng, "decluster": decluster})
        sample, declared = self._sample("weighted"), request.index.estimator
        members, ranked = sample.members, sample.ranked()
        if decluster is not None:
            method_of_peaks = "runs" if decluster_method is None else decluster_method
            peaks = partial(_ranked_peaks, sample.repeated(), decluster, method_of_peaks)
            request = replace(request, peaks=peaks)
        elif decluster_method is not None:
            raise TailError('decluster_method= needs a gap. Add one, as in decluster="3D".')
        choice = choose(rule, ranked, request)
        review = report(
            ChoiceCase(sample, ranked, choice),
            choice.status,
            logarithms=rule.needs_bias_term or declared.logarithms,
            why=partial(_why_none_found, sample, rule, request),
        )
        per_member = {"threshold": threshold_at(ranked, choice.k), **choice.tuning}
        others = {name: members.variable(array) for name, array in per_member.items()}
        positions = members.variable(np.arange(members.size))
        return ChosenK._make(
            members.variable(choice.k),
            coordinates(sample.members, {}, others | provenance(sample, ranked.n, choice.status)),
            "k",
            sample_attrs(
                sample,
                estimator=declared.name,
                estimator_label=declared.label,
                correction=request.index.correction,
                method=method,
                rule=_recorded(rule, options, request),
                references=rule.citation,
            ),
            review=review,
            notes=(_FOR_CORRECTED.format(request.index.correction),)
            if request.index.correction
            else (),
            extras={"criterion": Criterion(rule.name, choice, positions)},
        )

    def compare_k(self, *, resamples: int | None = None, rng: Seed = None) -> pd.DataFrame:
        """Every rule of `select_k` at its defaults, side by side.

        Where the rules disagree by more than their intervals, the choice of k is the larger doubt.

        Parameters
        ----------
        resamples, rng : optional
            For the double bootstrap and "eqd", which take most of the time.

        Returns
        -------
        pandas.DataFrame
            A row for each rule, or for each member and rule: `k`, its `threshold`, the `estimator`
            that k is for, its `gamma` with the 95% bounds `lower` and `upper`, the `status`, and
            any `caution` that `select_k` would warn of. A rule that finds no k has 0 and NaN.
            The `gamma` of "corrected_median" has the linear correction.

        Examples
        --------
        >>> import tailkit
        >>> table = tailkit.datasets.load("danish_fire")["loss_mdkk"].tail.compare_k()
        >>> table.loc[["amse", "lewis"], ["k", "estimator", "gamma"]].round(2)
                  k estimator  gamma
        rule
        amse   1056        gt   0.71
        lewis  1539      hill   0.71
        """
        return table_of_rules(self._sample("weighted"), {"resamples": resamples, "rng": rng})


def _ranked_peaks(sample: Sample, gap: Any, method: str, threshold: FloatArray) -> FloatArray:
    arguments.choice("decluster_method", method, CLUSTER_METHODS)
    sign = sample.view.sign
    is_peak = cluster_peaks(sample, sign * threshold, gap, method)
    return -np.sort(np.where(is_peak, -sign * sample.values, np.nan))


def _why_none_found(sample: Sample, rule: Rule, request: Request, status: Status) -> str | None:
    opening = f"{sample.subject} gets no k from the rule {rule.name!r}"
    if status == Status.NO_K_SELECTED:
        return (
            f"{opening}: {rule.failure}. compare_k() shows the other rules; or look at the path "
            "and pass k= yourself."
        )
    if status == Status.TIED_MAXIMUM:
        return (
            f"{opening}: the most extreme values are tied, as at a cap, and say nothing of the "
            "tail. Look at the path and pass k= yourself."
        )
    if status == Status.K_OUT_OF_RANGE:
        return (
            f"{opening}: k_min = {request.k_min} is out of range for its size. Use a smaller k_min."
        )
    return None


_INDEX_OPTIONS = ("correction", "tau", "eps", "k_h", "order", "rho", "beta")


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
    asked: dict[str, Any] = {"correction": "linear"} if "correction" in rule.options else {}
    asked |= {name: given.pop(name) for name in of_index if name in given}
    index = index_request(estimator, **asked, second_order=rule.needs_bias_term)
    if Sweep(index.settings).axes:
        raise TailError("select_k takes one tau and one order, not a list. Call it for each.")
    own: dict[str, Any] = {"resamples": rule.resamples}
    if "k_min" in given:
        own["k_min"] = arguments.whole_number("k_min", given["k_min"])
    if "resamples" in given:
        own["resamples"] = arguments.resamples(given["resamples"])
    if "rho" in given:
        own["rho"] = _rho(given["rho"])
    if "rng" in given:
        own["seed"] = int(generator(given["rng"]).integers(2**63))
    return Request(index.rule.varied(**index.settings), **own)


def _recorded(rule: Rule, options: Mapping[str, Any], request: Request) -> str:
    """As text, which stays with k through Dask and netCDF, so that a bootstrap can choose anew."""
    given = {name: value for name, value in options.items() if value is not None}
    return json.dumps([rule.name, given, request.seed], default=partial(arguments.number, "option"))


def recorded_rule(text: str) -> tuple[Rule, Request]:
    name, options, seed = json.loads(text)
    return RULES[name], replace(checked_request(RULES[name], options), seed=seed)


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


def _rules_taking(option: str) -> str:
    *others, last = (repr(name) for name, rule in RULES.items() if option in rule.options)
    return f"{', '.join(others)} or {last}" if others else last


def _rho(value: Any) -> float | str:
    if not isinstance(value, str):
        return arguments.negative_rho(value)
    if value not in RHO_KEYWORDS:
        raise TailError(f"Unknown rho {value!r:.60}. Give a negative number, 'auto' or 'local'.")
    return value


_Z = NormalDist().inv_cdf(0.975)


def table_of_rules(sample: Sample, options: Mapping[str, Any]) -> pd.DataFrame:
    """Each rule gets those of `options` that it takes."""
    requests = [
        checked_request(rule, {name: v for name, v in options.items() if name in rule.options})
        for rule in RULES.values()
    ]
    ranked = sample.ranked()
    rules = zip(RULES.values(), requests, strict=True)
    rows = [_row(sample, rule, ranked, request) for rule, request in rules]
    columns = {name: np.hstack([row[name] for row in rows]) for name in rows[0]}
    # A sample fails, as opposed to a rule, only if no rule has an answer.
    status = columns["status"]
    report(
        RankedCase(sample, ranked), np.where(status.all(axis=-1), status[:, -1], Status.OK.value)
    )
    index = _index(sample.members.avoiding("rule").avoiding("caution"))
    table = pd.DataFrame({name: column.ravel() for name, column in columns.items()}, index)
    table["status"] = table["status"].map({each.value: each.text for each in Status})
    return table


def _row(sample: Sample, rule: Rule, ranked: Ranked, request: Request) -> dict[str, NDArray[Any]]:
    choice, estimator = choose(rule, ranked, request), request.index.estimator
    index = index_with_bounds(Top(ranked, choice.k.clip(1)), request.index, _Z)
    gamma, lower, upper = np.where(choice.k > 0, index, np.nan)
    review = examine(ChoiceCase(sample, ranked, choice), sample.members, choice.status)
    return {
        "k": choice.k,
        "threshold": threshold_at(ranked, choice.k),
        "estimator": np.full(gamma.shape, estimator.name),
        "gamma": gamma,
        "lower": lower,
        "upper": upper,
        "status": first_failure(choice.status, Status.INDEX_UNDEFINED.where(np.isnan(gamma))),
        "caution": review.words()[:, None],
    }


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
