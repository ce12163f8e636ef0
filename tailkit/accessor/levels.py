"""Methods that extrapolate the tail."""

from functools import partial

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
from tailkit.inputs.arguments import OneOrMany
from tailkit.inputs.k_axis import KLike
from tailkit.results.estimate import Estimate
from tailkit.stats.quantiles import QUANTILE_METHODS, quantile_bounds, quantile_path


class TailPaths(TailBase):
    def quantile(
        self,
        p: OneOrMany,
        estimator: str = "gt",
        *,
        method: str | None = None,
        k: KLike = None,
        correction: Correction = None,
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
    ) -> Estimate:
        """The level exceeded with probability p, over k. NaN where k <= np.

        Parameters
        ----------
        p : float or list of float
            The probability of exceeding, in (0, 0.5]: 0.01 for the 99% quantile. Under `lower()`,
            the probability of falling below.
        estimator : str
            The name of an index estimator, such as "gt" or "hill".
        method : {"pot", "weissman"}, optional
            How to extrapolate. By default "pot" for GT and "weissman" for Hill.
        k, correction, tau, eps, k_h
            As in `gt`. The correction acts on the index alone.

        Returns
        -------
        xarray.DataArray
            The level in the data's units and sign, with the methods `.ci()` and `.plot()`.

        References
        ----------
        Sousa (2014), eq. 3.12; Caeiro and Gomes (2007), eq. 1.7, after Weissman (1978).

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.quantile(0.001, 'hill', k=100):.1f}")
        115.0
        """
        probabilities = arguments.one_or_many("p", p, arguments.exceedance_probability)
        rule, settings = index_rule(estimator_named(estimator), correction, tau, eps, k_h)
        method = rule.estimator.quantile_method if method is None else method
        arguments.choice("method", method, QUANTILE_METHODS)
        spec = PathSpec(
            "quantile",
            {"long_name": "quantile", "is_level": 1, "method": method, **rule_attrs(rule)},
            partial(quantile_path, rule=rule, method=method),
            {"p": probabilities, **settings},
            undefined="NaN marks a k <= np, where the quantile is not beyond the threshold, or a k "
            "at which the index is undefined. Use a larger k or a smaller p.",
            whole_sample=rule.needs_second_order,
            bounds=partial(quantile_bounds, rule.estimator, method),
            caveat=variance_caveat([rule.estimator]),
        )
        return evaluate(self._sample(), spec, k)
