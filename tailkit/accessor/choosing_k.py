"""Methods that choose k."""

from typing import Literal

import numpy as np
import pandas as pd

from tailkit._errors import TailError
from tailkit._random import Seed
from tailkit.accessor.base import TailBase
from tailkit.accessor.k_rules import checked_request, choose, threshold_at
from tailkit.accessor.k_table import table_of_rules
from tailkit.accessor.labelling import provenance, sample_attrs
from tailkit.accessor.lazy import lazy_on_dask
from tailkit.accessor.report import report
from tailkit.inputs import arguments
from tailkit.inputs.sample import Sample
from tailkit.results.chosen_k import ChosenK, Criterion
from tailkit.results.coordinates import coordinates
from tailkit.stats.choose_k import RULES, Request, Rule
from tailkit.stats.status import Status


class ChoosingK(TailBase):
    @lazy_on_dask("values")
    def select_k(
        self,
        method: str = "amse",
        *,
        estimator: str | None = None,
        tau: float | Literal["auto"] | None = None,
        eps: float | None = None,
        k_h: int | None = None,
        order: float | Literal["optimal"] | None = None,
        rho: float | Literal["auto", "local"] | None = None,
        k_min: int | None = None,
        resamples: int | None = None,
        rng: Seed = None,
    ) -> ChosenK:
        """Choose k by a rule. The interval at that k ignores the bias that the choice admits.

        An option that the rule does not use is refused.

        Parameters
        ----------
        method : str
            - "amse": the least asymptotic mean squared error, from estimates of rho and beta.
            - "lewis", "jackson": the same for Hill, with the bias read from a kernel statistic.
            - "beirlant": the median of the best k that least-squares fits of the bias give.
            - "prediction_error", "ks": the best Pareto fit, on the QQ plot or in distribution.
            - "double_bootstrap": the least error in resamples of two smaller sizes.
            - "guillou_hall", "drees_kaufmann": from where Hill's bias shows above its noise.
            - "stability": the middle of the flattest stretch of the path.
        estimator : str, optional
            The estimator that k is for: by default "gt" for "amse" and "hill" for the rest.
            Only "amse" and "stability" take another.
        tau, eps, k_h : optional
            For "amse": the tuning of rho and beta, as in `gt`.
        order : float or "optimal", optional
            The option of the estimator "mop".
        rho : float, "auto" or "local", optional
            The second-order parameter that "lewis", "jackson" or the estimator "ls" assumes, by
            default -1. The two rules also take the kernel estimate: "auto" reads it once, at
            k = n^0.995, and "local" at each k.
        k_min : int, optional
            The least k that may be chosen, by default 10. For every rule but "amse".
        resamples : int, optional
            For "double_bootstrap": how many of each size, by default 500.
        rng : int or numpy.random.Generator, optional
            For "double_bootstrap". Without it every call gives the same k.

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
        request = checked_request(
            rule, options | {"rho": rho, "k_min": k_min, "resamples": resamples, "rng": rng}
        )
        sample, declared = self._sample(), request.index.estimator
        members, ranked = sample.members, sample.ranked()
        choice = choose(rule, ranked, request)
        if sample.is_single:
            _refuse_if_none_found(Status(choice.status.item()), sample, rule, request)
        logarithms = rule.needs_bias_term or declared.logarithms
        notes = report(sample, choice.status, choice.caution, choice.tuning, logarithms=logarithms)
        per_member = {"threshold": threshold_at(ranked, choice.k), **choice.tuning}
        others = {name: members.variable(array) for name, array in per_member.items()}
        positions = members.variable(np.arange(members.size))
        return ChosenK._make(
            members.variable(choice.k),
            coordinates(sample.members, {}, others | provenance(sample, ranked.n, choice.status)),
            "k",
            sample_attrs(
                sample, estimator=declared.name, estimator_label=declared.label, method=method
            ),
            notes=notes,
            extras={"criterion": Criterion(rule.name, choice, positions)},
        )

    def compare_k(self, *, resamples: int | None = None, rng: Seed = None) -> pd.DataFrame:
        """Every rule of `select_k` at its defaults, side by side.

        Where the rules disagree by more than their intervals, the choice of k is the larger doubt.

        Parameters
        ----------
        resamples, rng : optional
            For the double bootstrap, which takes most of the time.

        Returns
        -------
        pandas.DataFrame
            A row for each rule, or for each member and rule: `k`, its `threshold`, the `estimator`
            that k is for, its `gamma` with the 95% bounds `lower` and `upper`, the `status`, and
            any `caution` that `select_k` would warn of. A rule that finds no k has 0 and NaN.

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
        return table_of_rules(self._sample(), {"resamples": resamples, "rng": rng})


def _refuse_if_none_found(status: Status, sample: Sample, rule: Rule, request: Request) -> None:
    opening = f"{sample.subject} gets no k from the rule {rule.name!r}"
    if status == Status.NO_K_SELECTED:
        raise TailError(
            f"{opening}: {rule.failure}. compare_k() shows the other rules; or look at the path "
            "and pass k= yourself."
        )
    if status == Status.TIED_MAXIMUM:
        raise TailError(
            f"{opening}: the most extreme values are tied, as at a cap, and say nothing of the "
            "tail. Look at the path and pass k= yourself."
        )
    if status == Status.K_OUT_OF_RANGE:
        raise TailError(
            f"{opening}: k_min = {request.k_min} is out of range for its size. Use a smaller k_min."
        )
