"""Methods that choose k."""

import numpy as np
import xarray as xr

from tailkit._errors import TailError
from tailkit.accessor.base import TailBase
from tailkit.accessor.labelling import coordinates, provenance, sample_attrs
from tailkit.accessor.report import report
from tailkit.accessor.rules import estimator_named, index_request, require_bias_term
from tailkit.accessor.sweep import Sweep
from tailkit.inputs import arguments
from tailkit.results.chosen_k import ChosenK
from tailkit.stats.choose_k import least_amse


class ChoosingK(TailBase):
    def select_k(
        self,
        method: str = "amse",
        *,
        estimator: str | None = None,
        tau: float | str = "auto",
        eps: float | None = None,
        k_h: int | None = None,
        order: float | str = "optimal",
        rho: float = -1,
    ) -> ChosenK:
        """Choose k by a rule. The interval at that k ignores the bias that the choice admits.

        Parameters
        ----------
        method : {"amse"}
            "amse" minimises the uncorrected estimator's asymptotic mean squared error.
        estimator : str, optional
            The estimator that k is for, by default "gt".
        tau, eps, k_h
            The tuning of rho and beta, as in `gt`.
        order, rho
            The options of "mop" and "ls".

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
        arguments.choice("method", method, ["amse"])
        declared = estimator_named("gt" if estimator is None else estimator)
        require_bias_term(declared, 'The rule "amse"')
        request = index_request(declared, None, tau, eps, k_h, order, rho)
        if Sweep(request.settings).axes:
            raise TailError("select_k takes one tau and one order, not a list. Call it for each.")
        sample = self._sample()
        members, ranked = sample.members, sample.ranked()
        with np.errstate(all="ignore"):
            choice = least_amse(ranked, request.rule.varied(**request.settings))
        notes = report(sample, choice.status, choice.caution, choice.tuning)
        threshold = np.where(
            choice.k > 0, np.take_along_axis(ranked.unshifted, choice.k, -1), np.nan
        )
        per_member = {"threshold": ranked.signed(threshold), **choice.tuning}
        others = {name: members.variable(array) for name, array in per_member.items()}
        criterion = xr.DataArray(
            members.variable(choice.criterion, "k"),
            {"k": choice.grid},
            attrs={"long_name": "asymptotic mean squared error / γ²"},
        )
        return ChosenK._make(
            members.variable(choice.k),
            coordinates(sample, {}, others | provenance(sample, ranked.n, choice.status)),
            "k",
            sample_attrs(
                sample, estimator=declared.name, estimator_label=declared.label, method=method
            ),
            notes=notes,
            extras={"criterion": criterion},
        )
