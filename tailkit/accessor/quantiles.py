"""Methods that extrapolate the tail."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from tailkit._errors import TailError
from tailkit.accessor.base import TailBase
from tailkit.accessor.index_options import (
    Correction,
    IndexRequest,
    Order,
    Tau,
    estimator_named,
    index_request,
)
from tailkit.accessor.lazy import lazy_on_dask
from tailkit.accessor.paths import PathSpec, evaluate
from tailkit.inputs import arguments
from tailkit.inputs.arguments import OneOrMany
from tailkit.inputs.k_axis import KLike, for_each_member
from tailkit.inputs.numbers import to_floats
from tailkit.inputs.sample import Sample
from tailkit.results.estimate import Estimate
from tailkit.stats import quantiles
from tailkit.stats.estimators import ESTIMATORS
from tailkit.stats.extrapolation import METHODS, Extrapolation
from tailkit.stats.fields import Fields


@dataclass(frozen=True)
class _Quantity:
    name: str
    long_name: str
    path: Callable[..., Fields]
    bounds: Callable[..., quantiles.Bounds]
    undefined: str
    is_level: bool = True


_NO_INDEX = "a k at which the index is undefined or does not suit the method"
_TOO_NEAR = (
    f"NaN marks a k <= np, where the quantile is not beyond the threshold, or {_NO_INDEX}. "
    "Use a larger k or a smaller p."
)
_QUANTILE = _Quantity(
    "quantile", "quantile", quantiles.quantile_path, quantiles.quantile_bounds, _TOO_NEAR
)
_SHORTFALL = _Quantity(
    "shortfall",
    "expected shortfall",
    quantiles.shortfall_path,
    quantiles.shortfall_bounds,
    f"Where γ ≥ 1 the mean is infinite, and has no interval. {_TOO_NEAR}",
)
_PROBABILITY = _Quantity(
    "probability",
    "probability of exceeding",
    quantiles.probability_path,
    quantiles.probability_bounds,
    "NaN marks a threshold that x is not beyond (use a larger k, or count the sample), or "
    f"{_NO_INDEX}. 0 means that x lies beyond the estimated endpoint, and has no interval.",
    is_level=False,
)
_ENDPOINT = _Quantity(
    "endpoint",
    "endpoint",
    quantiles.endpoint_path,
    quantiles.endpoint_bounds,
    "Where γ ≥ 0 the tail has no end: the endpoint is infinite, and has no interval. "
    "NaN marks a k at which the index is undefined.",
)
_CONSTANT = _Quantity(
    "tail_constant",
    "tail constant C",
    quantiles.constant_path,
    quantiles.constant_bounds,
    f"NaN marks {_NO_INDEX}.",
)


class TailPaths(TailBase):
    @lazy_on_dask("largest")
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
        order: Order = "optimal",
        rho: float = -1,
    ) -> Estimate:
        """The level exceeded with probability p, over k. NaN where k <= np.

        Parameters
        ----------
        p : float or list of float
            The probability of exceeding, in (0, 0.5]: 0.01 for the 99% quantile. Under `lower()`,
            the probability of falling below.
        estimator : str
            The name of an index estimator, such as "gt", "hill" or "moment".
        method : {"pot", "weissman", "spacing", "mvrb", "mvrb_exp", "dekkers"}, optional
            How to extrapolate. By default "pot" for GT and the general estimators, "dekkers" for
            Pickands and "weissman" for the rest. Only "pot" and "dekkers" allow gamma <= 0.
        k, correction, tau, eps, k_h
            As in `gt`. The correction acts on the index alone.
        order, rho
            The options of "mop" and "ls".

        Returns
        -------
        xarray.DataArray
            The level in the data's units and sign, with the methods `.ci()` and `.plot()`.

        References
        ----------
        Sousa (2014), eq. 3.12; Caeiro and Gomes (2007), eqs. 1.7 and 1.17, and (2008), eqs. 1.13
        and 1.14; Tiago de Oliveira (1997), section 5.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.quantile(0.001, 'hill', k=100):.1f}")
        115.0
        """
        probabilities = arguments.one_or_many("p", p, arguments.exceedance_probability)
        request = index_request(estimator_named(estimator), correction, tau, eps, k_h, order, rho)
        return _extrapolated(
            self._sample("censored", "weighted"), _QUANTILE, request, method, k, p=probabilities
        )

    @lazy_on_dask("largest")
    def probability(
        self,
        x: OneOrMany,
        estimator: str = "gt",
        *,
        method: str | None = None,
        k: KLike = None,
        correction: Correction = None,
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
        order: Order = "optimal",
        rho: float = -1,
    ) -> Estimate:
        """The probability of exceeding the level x, over k: the inverse of `quantile`.

        Parameters
        ----------
        x : float or list of float
            A Series or DataArray labelled by member, such as `frame.max()`, gives each its own.
            Under `lower()` the answer is P(X < x).
        estimator, method, k, correction, tau, eps, k_h, order, rho
            As in `quantile`.

        Returns
        -------
        xarray.DataArray
            NaN where x is not beyond the threshold, with the methods `.ci()` and `.plot()`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.probability(115, 'hill', k=100):.4f}")
        0.0010
        """
        sample = self._sample("censored", "weighted")
        each = for_each_member("x", x, sample.members)
        levels = (
            arguments.levels(x) if each is None else to_floats(each.to_numpy().reshape(-1, 1), "x")
        )
        request = index_request(estimator_named(estimator), correction, tau, eps, k_h, order, rho)
        return _extrapolated(sample, _PROBABILITY, request, method, k, x=levels)

    @lazy_on_dask("largest")
    def shortfall(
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
        order: Order = "optimal",
        rho: float = -1,
    ) -> Estimate:
        """The mean of the values beyond `quantile(p)`, over k. Infinite where gamma >= 1.

        Parameters
        ----------
        p, estimator, method, k, correction, tau, eps, k_h, order, rho
            As in `quantile`.

        Returns
        -------
        xarray.DataArray
            In the data's units and sign, with the methods `.ci()` and `.plot()`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.shortfall(0.001, 'hill', k=100):.0f}")
        306
        """
        probabilities = arguments.one_or_many("p", p, arguments.exceedance_probability)
        request = index_request(estimator_named(estimator), correction, tau, eps, k_h, order, rho)
        return _extrapolated(
            self._sample("censored", "weighted"), _SHORTFALL, request, method, k, p=probabilities
        )

    @lazy_on_dask("largest")
    def endpoint(self, *, estimator: str = "moment", k: KLike = None) -> Estimate:
        """Where a bounded tail ends, over k. Infinite where gamma >= 0.

        The estimate can fall short of the largest observation, which is then the better answer.

        Parameters
        ----------
        estimator : str
            An index estimator that allows a negative index.
        k
            As in `gt`.

        Returns
        -------
        xarray.DataArray
            In the data's units and sign, with the methods `.ci()` and `.plot()`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> float(losses.tail.endpoint(k=100))
        inf
        """
        declared = estimator_named(estimator)
        if not declared.general:
            able = ", ".join(repr(each.name) for each in ESTIMATORS.values() if each.general)
            raise TailError(
                f"{estimator!r} assumes a heavy tail, which has no endpoint. Choose one of {able}."
            )
        return _extrapolated(
            self._sample("censored", "weighted"), _ENDPOINT, index_request(declared), None, k
        )

    @lazy_on_dask("largest")
    def tail_constant(
        self,
        *,
        estimator: str = "hill",
        method: str = "weissman",
        theta: float = 0.5,
        k: KLike = None,
        correction: Correction = None,
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
        order: Order = "optimal",
        rho: float = -1,
    ) -> Estimate:
        """The C of a heavy tail whose level exceeded with probability 1/t is C t^gamma, over k.

        Parameters
        ----------
        method : {"weissman", "spacing", "spacing_corrected"}
            From the threshold, from its distance to X(theta k), or from that with its bias removed.
        theta : float
            In (0, 1).
        estimator, k, correction, tau, eps, k_h, order, rho
            As in `quantile`.

        Returns
        -------
        xarray.DataArray
            In the data's units, with the methods `.ci()` and `.plot()`.

        References
        ----------
        Caeiro and Gomes (2007), eqs. 1.6, 1.15 and 1.16.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.tail_constant(k=100):.2f}")
        1.54
        """
        arguments.choice("method", method, quantiles.CONSTANT_METHODS)
        theta = arguments.fraction("theta", theta)
        request = index_request(estimator_named(estimator), correction, tau, eps, k_h, order, rho)
        declared = quantiles.constant_method(method, theta)
        spec = _spec(_CONSTANT, request, declared, {"method": method, "theta": theta}, {})
        return evaluate(self._sample("censored", "weighted"), spec, k)


def _extrapolated(
    sample: Sample,
    quantity: _Quantity,
    request: IndexRequest,
    method: str | None,
    k: KLike,
    **at: Any,
) -> Estimate:
    name = request.rule.estimator.quantile_method if method is None else method
    declared = METHODS[arguments.choice("method", name, METHODS)]
    return evaluate(sample, _spec(quantity, request, declared, {"method": name}, at), k)


def _spec(
    quantity: _Quantity,
    request: IndexRequest,
    method: Extrapolation,
    how: dict[str, Any],
    at: dict[str, Any],
) -> PathSpec:
    """`how` names the method and its options; `at` holds the p or x that is asked about."""
    estimator = request.rule.estimator
    attrs = {"long_name": quantity.long_name, "is_level": int(quantity.is_level) or None}
    bounds = partial(quantity.bounds, estimator, *how.values())
    refusal = f"method={how['method']!r} does not work under censored(). Use 'weissman' or 'pot'."
    return PathSpec(
        quantity.name,
        attrs | how | request.attrs,
        partial(quantity.path, rule=request.rule, **how),
        at | request.settings,
        request.undefined(quantity.undefined),
        whole_sample=request.needs_second_order or method.second_order,
        logarithms=estimator.logarithms,
        bounds=bounds if method.has_variance(estimator) else None,
        caveat=request.caveat,
        costly=request.costly,
        not_for_censored=request.not_for_censored or ("" if method.censoring else refusal),
    )
