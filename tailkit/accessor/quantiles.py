"""Methods that extrapolate the tail."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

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
from tailkit.stats import layer_paths, quantiles
from tailkit.stats.estimators import ESTIMATORS, Estimator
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
    if_truncated: str | None = None
    """In place of `undefined` for a truncated tail; None if that has no such quantity."""
    whole_sample: bool = False


_NO_INDEX = "a k at which the index is undefined or does not suit the method"
_TOO_NEAR = (
    f"NaN marks a k <= np, where the quantile is not beyond the threshold, or {_NO_INDEX}. "
    "Use a larger k or a smaller p."
)
_RESTS_ON_MAXIMUM = (
    "A truncated tail has its default interval alone: the answer rests on the largest value, which "
    "neither resamples nor block counts can judge. Leave method out; decluster a series first."
)
_QUANTILE = _Quantity(
    "quantile",
    "quantile",
    quantiles.quantile_path,
    quantiles.quantile_bounds,
    _TOO_NEAR,
    if_truncated=_TOO_NEAR,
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
    if_truncated="NaN marks a threshold that x is not beyond: use a larger k. 0 means that x lies "
    "beyond the estimated endpoint, so read the upper bound.",
)
_ENDPOINT = _Quantity(
    "endpoint",
    "endpoint",
    quantiles.endpoint_path,
    quantiles.endpoint_bounds,
    "Where γ ≥ 0 the tail has no end: the endpoint is infinite, and has no interval. "
    "NaN marks a k at which the index is undefined.",
    if_truncated="An infinite endpoint means that the k largest values show no truncation. "
    "NaN marks a k at which the index is undefined.",
)
_LAYER = _Quantity(
    "layer",
    "expected payment per observation",
    layer_paths.layer_path,
    layer_paths.layer_bounds,
    "Where γ ≥ 1 a layer with no limit has an infinite price: give limit=. 0 means that it lies "
    f"beyond the estimated endpoint. Neither has an interval. NaN marks {_NO_INDEX}.",
    whole_sample=True,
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
        correction: Correction | Literal["auto"] = "auto",
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
        order: Order = "optimal",
        rho: float | None = None,
        beta: float | None = None,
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
            "truncated_hill" has one method of its own, "truncated".
        correction : {"auto", None, "linear", "exp"}
            That of the index. "auto" is what the method's authors use: "linear" for "mvrb" and
            "spacing", "exp" for "mvrb_exp", and None for the rest.
        k, tau, eps, k_h, rho, beta
            As in `gt`. For "ls", rho is that estimator's option.
        order
            The option of "mop".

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
        request = _request(estimator, method, correction, tau, eps, k_h, order, rho, beta)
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
        correction: Correction | Literal["auto"] = "auto",
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
        order: Order = "optimal",
        rho: float | None = None,
        beta: float | None = None,
    ) -> Estimate:
        """The probability of exceeding the level x, over k: the inverse of `quantile`.

        Parameters
        ----------
        x : float or list of float
            A Series or DataArray labelled by member, such as `frame.max()`, gives each its own.
            Under `lower()` the answer is P(X < x).
        estimator, method, k, correction, tau, eps, k_h, order, rho, beta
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
        levels = _one_many_or_each("x", x, sample, partial(arguments.number, "x"))
        request = _request(estimator, method, correction, tau, eps, k_h, order, rho, beta)
        return _extrapolated(sample, _PROBABILITY, request, method, k, x=levels)

    @lazy_on_dask("largest")
    def shortfall(
        self,
        p: OneOrMany,
        estimator: str = "gt",
        *,
        method: str | None = None,
        k: KLike = None,
        correction: Correction | Literal["auto"] = "auto",
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
        order: Order = "optimal",
        rho: float | None = None,
        beta: float | None = None,
    ) -> Estimate:
        """The mean of the values beyond `quantile(p)`, over k. Infinite where gamma >= 1.

        Parameters
        ----------
        p, estimator, method, k, correction, tau, eps, k_h, order, rho, beta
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
        request = _request(estimator, method, correction, tau, eps, k_h, order, rho, beta)
        return _extrapolated(
            self._sample("censored", "weighted"), _SHORTFALL, request, method, k, p=probabilities
        )

    @lazy_on_dask("largest")
    def layer(
        self,
        retention: OneOrMany,
        limit: OneOrMany = math.inf,
        estimator: str = "gt",
        *,
        method: str | None = None,
        k: KLike = None,
        correction: Correction = None,
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
        order: Order = "optimal",
        rho: float | None = None,
        beta: float | None = None,
    ) -> Estimate:
        """The expected payment per observation of a layer, over k.

        A value x pays min(max(x - retention, 0), limit). Multiply by the claims in a year for a
        year's pure premium. Any part of the layer short of the threshold is priced from the sample
        itself, under `censored` by Kaplan and Meier's estimate.

        Parameters
        ----------
        retention : float or list of float
            The level at which payment starts. Under `lower()` the layer pays for falling below it.
        limit : float or list of float
            The most that one value pays: "30 xs 20" is `layer(20, 30)`. Without one, the price is
            infinite where gamma >= 1. For both, a Series labelled by member gives each its own.
        method : {"pot", "weissman", "dekkers"}, optional
            As in `quantile`.
        estimator, k, correction, tau, eps, k_h, order, rho, beta
            As in `quantile`.

        Returns
        -------
        xarray.DataArray
            An amount in the data's units, never negative, with the methods `.ci()` and `.plot()`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]  # of 11 years
        >>> per_claim = losses.tail.layer(20, 30, "hill", k=109)
        >>> print(f"{per_claim:.4f}, or {per_claim * len(losses) / 11:.1f} a year")
        0.2336, or 46.0 a year
        """
        sample = self._sample("censored", "weighted")
        at = {
            "retention": _one_many_or_each(
                "retention", retention, sample, partial(arguments.number, "retention")
            ),
            "limit": _one_many_or_each("limit", limit, sample, _limit),
        }
        if method is not None:  # the others do not start from the threshold, or have no integral
            plain = [name for name, each in METHODS.items() if not each.second_order]
            arguments.choice(
                "method of layer", method, [n for n in plain if not METHODS[n].truncated]
            )
        request = _request(estimator, method, correction, tau, eps, k_h, order, rho, beta)
        return _extrapolated(sample, _LAYER, request, method, k, **at)

    @lazy_on_dask("largest")
    def endpoint(self, *, estimator: str = "moment", k: KLike = None) -> Estimate:
        """Where a bounded tail ends, over k. Infinite where gamma >= 0.

        The estimate can fall short of the largest observation, which is then the better answer.

        Parameters
        ----------
        estimator : str
            An index estimator that allows a negative index, or "truncated_hill" for a heavy tail
            that is cut off. That endpoint is often finite by chance, so read its upper bound: the
            interval runs from the largest value to a one-sided bound.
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
        ending = [name for name, each in ESTIMATORS.items() if each.general or each.truncated]
        if declared.name not in ending:
            able = ", ".join(map(repr, ending))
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
        rho: float | None = None,
        beta: float | None = None,
    ) -> Estimate:
        """The C of a heavy tail whose level exceeded with probability 1/t is C t^gamma, over k.

        Parameters
        ----------
        method : {"weissman", "spacing", "spacing_corrected"}
            From the threshold, from its distance to X(theta k), or from that with its bias removed.
        theta : float
            In (0, 1).
        correction
            As in `gt`. Caeiro and Gomes use "linear" with both spacing methods.
        estimator, k, tau, eps, k_h, order, rho, beta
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
        declared = quantiles.constant_method(method, theta)
        options = correction, tau, eps, k_h, order, rho, beta
        request = index_request(
            estimator_named(estimator), *options, second_order=declared.second_order
        )
        spec = _spec(_CONSTANT, request, declared, {"method": method, "theta": theta}, {})
        return evaluate(self._sample("censored", "weighted"), spec, k)


def _one_many_or_each(name: str, given: Any, sample: Sample, check: Callable[[Any], float]) -> Any:
    """A number, a list that adds a dimension, or (members, 1) if `given` is labelled by member."""
    each = for_each_member(name, given, sample.members)
    if each is None:
        return arguments.one_or_many(name, given, check)
    values = to_floats(each.to_numpy().reshape(-1, 1), name)
    for value in np.unique(values[np.isfinite(values)])[:1]:  # a member may lack one
        check(value)
    return values


def _limit(value: Any) -> float:
    if isinstance(value, str) and value in ESTIMATORS:
        raise TailError(f"The second argument of layer is the limit. Write estimator={value!r}.")
    return arguments.layer_limit(value)


def _method_name(estimator: Estimator, method: Any) -> str:
    return (
        estimator.quantile_method if method is None else arguments.choice("method", method, METHODS)
    )


def _request(estimator: Any, method: Any, correction: Any, *options: Any) -> IndexRequest:
    declared = estimator_named(estimator)
    way = METHODS[_method_name(declared, method)]
    if isinstance(correction, str) and correction == "auto":
        correction = None if declared.bias is None else way.correction
    return index_request(declared, correction, *options, second_order=way.second_order)


def _extrapolated(
    sample: Sample,
    quantity: _Quantity,
    request: IndexRequest,
    method: str | None,
    k: KLike,
    **at: Any,
) -> Estimate:
    name = _method_name(request.rule.estimator, method)
    return evaluate(sample, _spec(quantity, request, METHODS[name], {"method": name}, at), k)


def _spec(
    quantity: _Quantity,
    request: IndexRequest,
    method: Extrapolation,
    how: dict[str, Any],
    at: dict[str, Any],
) -> PathSpec:
    """`how` names the method and its options; `at` holds the p or x that is asked about."""
    estimator = request.rule.estimator
    undefined, resampling = quantity.undefined, request.resampling
    if estimator.truncated:
        if quantity.if_truncated is None:
            raise TailError(
                f"{quantity.name}() does not work with {estimator.name!r}, which serves quantile, "
                "probability and endpoint. Choose another estimator; 'hill' ignores the end."
            )
        undefined, resampling = quantity.if_truncated, dict.fromkeys(resampling, _RESTS_ON_MAXIMUM)
    if estimator.truncated != method.truncated:
        raise TailError(
            f"method={how['method']!r} does not work with {estimator.name!r}: a truncated tail has "
            "its own estimator and method, which go only together. Leave method out."
        )
    attrs = {"long_name": quantity.long_name, "is_level": int(quantity.is_level) or None}
    bounds = partial(quantity.bounds, estimator, *how.values())
    refusal = f"method={how['method']!r} does not work under censored(). Use 'weissman' or 'pot'."
    return PathSpec(
        quantity.name,
        attrs | how | request.attrs,
        partial(quantity.path, rule=request.rule, **how),
        at | request.settings,
        request.undefined(undefined),
        whole_sample=request.needs_second_order or method.second_order or quantity.whole_sample,
        logarithms=estimator.logarithms,
        bounds=bounds if method.has_variance(estimator) else None,
        caveat=request.caveat,
        costly=request.costly,
        not_for_censored=refusal
        if method.second_order
        else request.not_for_censored or ("" if method.censoring else refusal),
        resampling=resampling,
    )
