"""Methods that estimate the extreme value index."""

from functools import partial
from typing import Any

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
from tailkit.inputs.k_axis import KLike
from tailkit.results.estimate import Estimate
from tailkit.stats.estimators import ESTIMATORS, GT, HILL
from tailkit.stats.index import index_bounds, index_path

_UNDEFINED = "NaN marks a k that is too small, beyond the usable values, or among ties."


class IndexPaths(TailBase):
    @lazy_on_dask("largest")
    def gt(
        self,
        *,
        k: KLike = None,
        correction: Correction = None,
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
        rho: float | None = None,
        beta: float | None = None,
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
        rho, beta : float, optional
            Known values for the correction, in place of the estimates. The relative bias is
            proportional to beta (n/k)^rho, n counting the positive values. Given rho alone, beta
            is estimated at it.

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
        return self._index(index_request(GT, correction, tau, eps, k_h, rho=rho, beta=beta), k)

    @lazy_on_dask("largest")
    def hill(
        self,
        *,
        k: KLike = None,
        correction: Correction = None,
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
        rho: float | None = None,
        beta: float | None = None,
    ) -> Estimate:
        """Hill's estimate of a positive extreme value index: the mean log-excess, over k.

        Parameters
        ----------
        k, correction, tau, eps, k_h, rho, beta
            As in `gt`.

        Returns
        -------
        xarray.DataArray
            gamma, with the coordinate `threshold`, and the methods `.ci()` and `.plot()`.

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
        return self._index(index_request(HILL, correction, tau, eps, k_h, rho=rho, beta=beta), k)

    @lazy_on_dask("largest")
    def mop(
        self,
        order: Order = "optimal",
        *,
        k: KLike = None,
        correction: Correction = None,
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
        rho: float | None = None,
        beta: float | None = None,
    ) -> Estimate:
        """The mean-of-order estimate of a positive index, over k. Order 0 is Hill's.

        Parameters
        ----------
        order : float, list of float or "optimal"
            Any real number. The estimate needs order × gamma < 1, and its interval
            order × gamma < 1/2. "optimal" has the least asymptotic mean squared error.
        k, correction, tau, eps, k_h, rho, beta
            As in `gt`.

        Returns
        -------
        xarray.DataArray
            gamma, with the coordinate `threshold`, and the methods `.ci()` and `.plot()`.

        References
        ----------
        Gomes and Henriques-Rodrigues (2016), eq. 1.4.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.mop(0.5, k=100):.3f}")
        0.609
        """
        return self._index(
            index_request(ESTIMATORS["mop"], correction, tau, eps, k_h, order, rho, beta), k
        )

    @lazy_on_dask("largest")
    def ppwm(
        self,
        *,
        k: KLike = None,
        correction: Correction = None,
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
        rho: float | None = None,
        beta: float | None = None,
    ) -> Estimate:
        """The Pareto probability-weighted moment estimate of an index in (0, 1), over k.

        Its interval needs gamma < 1/2.

        Parameters
        ----------
        k, correction, tau, eps, k_h, rho, beta
            As in `gt`.

        Returns
        -------
        xarray.DataArray
            gamma, with the coordinate `threshold`, and the methods `.ci()` and `.plot()`.

        References
        ----------
        Gomes and Henriques-Rodrigues (2016), eq. 1.6.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.ppwm(k=100):.3f}")
        0.563
        """
        return self._index(
            index_request(ESTIMATORS["ppwm"], correction, tau, eps, k_h, rho=rho, beta=beta), k
        )

    @lazy_on_dask("largest")
    def zipf(
        self,
        *,
        k: KLike = None,
        correction: Correction = None,
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
        rho: float | None = None,
        beta: float | None = None,
    ) -> Estimate:
        """The least-squares slope of the Pareto QQ plot's top k points, for a positive index.

        Parameters
        ----------
        k, correction, tau, eps, k_h, rho, beta
            As in `gt`.

        Returns
        -------
        xarray.DataArray
            gamma, with the coordinate `threshold`, and the methods `.ci()` and `.plot()`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.zipf(k=500):.3f}")
        0.694
        """
        return self._index(
            index_request(ESTIMATORS["zipf"], correction, tau, eps, k_h, rho=rho, beta=beta), k
        )

    @lazy_on_dask("largest")
    def ls(
        self,
        rho: float = -1,
        *,
        k: KLike = None,
        correction: Correction = None,
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
    ) -> Estimate:
        """The least-squares estimate of a positive index, free of bias if `rho` is right.

        Its bias term is 0, so a correction changes nothing.

        Parameters
        ----------
        rho : float
            The second-order shape that is assumed, a negative number.
        k, correction, tau, eps, k_h
            As in `gt`.

        Returns
        -------
        xarray.DataArray
            gamma, with the coordinate `threshold`, and the methods `.ci()` and `.plot()`.

        References
        ----------
        Goegebeur, Beirlant and de Wet (2008), eqs. 2.5 and 2.6.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.ls(k=500):.3f}")
        0.678
        """
        return self._index(index_request(ESTIMATORS["ls"], correction, tau, eps, k_h, rho=rho), k)

    @lazy_on_dask("largest")
    def truncated_hill(self, *, k: KLike = None) -> Estimate:
        """The index of a Pareto tail that is cut off at an unknown end, over k.

        There Hill's estimate runs low, the more so the smaller k is. As an `estimator` this one
        serves `quantile`, `probability` and `endpoint`; `test("truncation")` says whether it is
        needed. Values that pile up at a limit are not truncated: see `censored`.

        Parameters
        ----------
        k
            As in `gt`.

        Returns
        -------
        xarray.DataArray
            gamma of the tail before the cut, with the methods `.ci()` and `.plot()`.

        References
        ----------
        Aban, Meerschaert and Panorska (2006) and Beirlant, Fraga Alves and Gomes (2016), through
        the R package ReIns.

        Examples
        --------
        >>> import tailkit
        >>> moments = tailkit.datasets.load("gcmt_vanuatu")["moment_dyne_cm"]
        >>> print(f"{moments.tail.truncated_hill(k=100):.2f} {moments.tail.hill(k=100):.2f}")
        1.72 1.38
        """
        return self._index(index_request(ESTIMATORS["truncated_hill"]), k)

    @lazy_on_dask("largest")
    def moment(self, *, k: KLike = None) -> Estimate:
        """The moment estimate of an index of any sign, over k. It needs positive thresholds.

        Parameters
        ----------
        k : int, sequence of int or the result of `select_k`, optional
            The number of observations beyond the threshold. By default every usable k.

        Returns
        -------
        xarray.DataArray
            gamma, with the coordinate `threshold`, and the methods `.ci()` and `.plot()`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.moment(k=100):.3f}")
        0.538
        """
        return self._index(index_request(ESTIMATORS["moment"]), k)

    @lazy_on_dask("largest")
    def mixed_moment(self, *, k: KLike = None) -> Estimate:
        """The mixed moment estimate of an index of any sign. It needs positive thresholds.

        Parameters
        ----------
        k : int, sequence of int or the result of `select_k`, optional
            The number of observations beyond the threshold. By default every usable k.

        Returns
        -------
        xarray.DataArray
            gamma, with the coordinate `threshold`, and the methods `.ci()` and `.plot()`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.mixed_moment(k=100):.3f}")
        0.463
        """
        return self._index(index_request(ESTIMATORS["mixed_moment"]), k)

    @lazy_on_dask("largest")
    def gen_hill(self, *, k: KLike = None) -> Estimate:
        """The generalised Hill estimate of an index of any sign. It needs positive thresholds.

        Parameters
        ----------
        k : int, sequence of int or the result of `select_k`, optional
            The number of observations beyond the threshold. By default every usable k.

        Returns
        -------
        xarray.DataArray
            gamma, with the coordinate `threshold`, and the methods `.ci()` and `.plot()`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.gen_hill(k=100):.3f}")
        0.560
        """
        return self._index(index_request(ESTIMATORS["gen_hill"]), k)

    @lazy_on_dask("largest")
    def pickands(self, *, k: KLike = None) -> Estimate:
        """Pickands' estimate of an index of any sign, from X(k/4), X(k/2) and X(k).

        It is location-invariant and takes negative data, but it is noisy.

        Parameters
        ----------
        k : int, sequence of int or the result of `select_k`, optional
            The number of observations beyond the threshold. By default every usable k.

        Returns
        -------
        xarray.DataArray
            gamma, with the coordinate `threshold`, and the methods `.ci()` and `.plot()`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.pickands(k=500):.3f}")
        0.794
        """
        return self._index(index_request(ESTIMATORS["pickands"]), k)

    @lazy_on_dask("largest")
    def gpd_ml(self, *, k: KLike = None) -> Estimate:
        """The maximum likelihood shape of a generalised Pareto fit to the k excesses, over k.

        It is location-invariant and takes negative data. It is NaN where the likelihood has no
        maximum with gamma > -1, and its interval needs gamma > -1/2. Values tied with the threshold
        count as excesses of 0. Above n = 5,000 the default path holds about 1,000 values of k.

        Parameters
        ----------
        k : int, sequence of int or the result of `select_k`, optional
            The number of observations beyond the threshold.

        Returns
        -------
        xarray.DataArray
            gamma, with the coordinate `threshold`, and the methods `.ci()` and `.plot()`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.gpd_ml(k=100):.3f}")
        0.474
        """
        return self._index(index_request(ESTIMATORS["gpd_ml"]), k)

    @lazy_on_dask("largest")
    def compare(
        self,
        *names: str,
        k: KLike = None,
        correction: Correction = None,
        tau: Tau = "auto",
        eps: float | None = None,
        k_h: int | None = None,
        order: Order = "optimal",
        rho: float | None = None,
        beta: float | None = None,
    ) -> Estimate:
        """The paths of several estimators, by default GT and Hill, on a dimension `estimator`.

        Parameters
        ----------
        *names : str
            Index estimators, such as "gt", "hill" or "moment".
        k, correction, tau, eps, k_h, rho, beta
            As in `gt`. With "ls", rho without beta is that estimator's option alone.
        order
            The option of "mop".

        Returns
        -------
        xarray.DataArray
            gamma for each estimator, with the methods `.ci()` and `.plot()`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.compare("gt", "hill", k=500).to_numpy().round(3)
        array([0.696, 0.704])
        """
        given: Any = names[0] if len(names) == 1 and arguments.is_many(names[0]) else names
        estimators = arguments.one_or_many("names", list(given) or ["gt", "hill"], estimator_named)
        request = index_request(estimators, correction, tau, eps, k_h, order, rho, beta)
        return self._index(request, k)

    def _index(self, request: IndexRequest, k: KLike) -> Estimate:
        spec = PathSpec(
            "gamma",
            {"long_name": "extreme value index γ", **request.attrs},
            partial(index_path, rule=request.rule),
            request.settings,
            undefined=request.undefined(_UNDEFINED),
            whole_sample=request.needs_second_order,
            logarithms=all(each.logarithms for each in request.estimators),
            bounds=partial(index_bounds, request.estimators),
            caveat=request.caveat,
            costly=request.costly,
            resampling=request.resampling,
            not_for_censored=request.not_for_censored,
        )
        return evaluate(self._sample("censored", "weighted"), spec, k)
