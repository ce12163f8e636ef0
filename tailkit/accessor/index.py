"""Methods that estimate the extreme value index."""

from functools import partial
from typing import Any

from tailkit.accessor.base import TailBase
from tailkit.accessor.paths import PathSpec, evaluate
from tailkit.accessor.rules import (
    Correction,
    Tau,
    estimator_named,
    index_rule,
    rule_attrs,
    variance_caveat,
)
from tailkit.inputs import arguments
from tailkit.inputs.k_axis import KLike
from tailkit.results.estimate import Estimate
from tailkit.stats.estimators import GT, HILL, Estimator
from tailkit.stats.index import index_bounds, index_path


class IndexPaths(TailBase):
    def gt(
        self,
        *,
        k: KLike = None,
        correction: Correction = None,
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
    ) -> Estimate:
        """The geometric-type (GT) estimate of a positive extreme value index, over k.

        Its path is smoother and less biased than Hill's, at twice the variance. At small k it runs
        high even on exact Pareto data: by 18% at k = 20 and 7% at k = 100.

        Parameters
        ----------
        k : int, sequence of int or the result of `select_k`, optional
            The number of observations beyond the threshold. By default every usable k.
        correction : {None, "linear", "exp"}
            Remove the leading bias term, using estimates of rho and beta.
        tau : float, list of float or "auto"
            The tuning of the estimator of rho. "auto" takes the most stable of 0, 0.5 and 1.
        eps : float, optional
            rho and beta are estimated at k_h = floor(n^(1 - eps)). The default is 0.001.
        k_h : int, optional
            That level itself, in place of `eps`.

        Returns
        -------
        xarray.DataArray
            gamma, with the coordinate `threshold`, and the methods `.ci()` and `.plot()`.

        References
        ----------
        Sousa (2014), Extreme Values. High Order Quantiles and Applications, eqs. 3.6, 4.2, 4.3.

        Examples
        --------
        >>> import tailkit
        >>> moments = tailkit.datasets.load("gcmt_philippines")["moment_dyne_cm"]
        >>> print(f"{moments.tail.gt().sel(k=300):.3f}")
        1.582
        >>> print(f"{moments.tail.gt(k=300, correction='linear'):.3f}")
        1.520
        """
        return self._index(GT, k, correction, tau, eps, k_h)

    def hill(
        self,
        *,
        k: KLike = None,
        correction: Correction = None,
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
    ) -> Estimate:
        """Hill's estimate of a positive extreme value index: the mean log-excess, over k.

        The arguments and the result are those of `gt`.

        References
        ----------
        Caeiro and Gomes (2007), eqs. 1.8 and 1.18, after Hill (1975).

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.hill(k=[100, 500]).to_numpy().round(3)
        array([0.625, 0.704])
        """
        return self._index(HILL, k, correction, tau, eps, k_h)

    def compare(
        self,
        *names: str,
        k: KLike = None,
        correction: Correction = None,
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
    ) -> Estimate:
        """The paths of several estimators, by default GT and Hill, on a dimension `estimator`.

        The other arguments are those of `gt`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.compare("gt", "hill", k=500).to_numpy().round(3)
        array([0.696, 0.704])
        """
        given: Any = names[0] if len(names) == 1 and arguments.is_many(names[0]) else names
        estimators = arguments.one_or_many("names", list(given) or ["gt", "hill"], estimator_named)
        return self._index(estimators, k, correction, tau, eps, k_h)

    def _index(self, estimator: Estimator | list[Estimator], k: KLike, *tuning: Any) -> Estimate:
        estimators = estimator if isinstance(estimator, list) else [estimator]
        rule, settings = index_rule(estimators[0], *tuning)
        attrs = {"correction": rule.correction} if estimator is estimators else rule_attrs(rule)
        spec = PathSpec(
            "gamma",
            {"long_name": "extreme value index γ", **attrs},
            partial(index_path, rule=rule),
            {"estimator": estimator, **settings},
            undefined="NaN marks a k that is too small, or beyond the sample's usable values.",
            whole_sample=rule.needs_second_order,
            bounds=partial(index_bounds, estimators),
            caveat=variance_caveat(estimators),
        )
        return evaluate(self._sample(), spec, k)
