"""Methods that estimate the second-order parameters."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from tailkit._errors import TailError
from tailkit.accessor.base import TailBase
from tailkit.accessor.index_options import Tau
from tailkit.accessor.labelling import provenance, sample_attrs
from tailkit.accessor.lazy import lazy_on_dask
from tailkit.accessor.paths import PathSpec, evaluate
from tailkit.accessor.report import report
from tailkit.accessor.sweep import Sweep
from tailkit.inputs import arguments
from tailkit.inputs.k_axis import KLike
from tailkit.results.coordinates import coordinates
from tailkit.results.estimate import Estimate
from tailkit.results.findings.cases import RankedCase
from tailkit.results.labelled import Labelled
from tailkit.results.tabled import tabled
from tailkit.stats.second_order import beta_path, kernel_rho_path, rho_path, second_order
from tailkit.stats.status import first_failure

_UNDEFINED = "NaN marks a k that is too small, beyond the usable values, or within a run of ties."


class SecondOrderPaths(TailBase):
    @lazy_on_dask("largest")
    def rho(self, tau: Tau = 0, *, method: str = "moments", k: KLike = None) -> Estimate:
        """The second-order shape rho <= 0 over k: the nearer 0, the slower the bias fades.

        Read it at large k, where it settles.

        Parameters
        ----------
        tau : float, list of float or "auto"
            The estimator's tuning, any real number. A list adds the dimension `tau`.
        method : {"moments", "kernel"}
            "kernel" has no tau, and nothing keeps it negative.
        k : int or sequence of int, optional

        Returns
        -------
        xarray.DataArray
            rho, with the method `.plot()`. It has no interval.

        References
        ----------
        Sousa (2014), eq. 4.4, after Fraga Alves, Gomes and de Haan (2003); for "kernel",
        Goegebeur, Beirlant and de Wet (2008), eq. 3.4.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.rho([0, 0.5, 1]).dims
        ('tau', 'k')
        """
        taus = arguments.tau(tau)
        attrs = {"long_name": "second-order shape ρ"}
        if arguments.choice("method", method, ["moments", "kernel"]) == "kernel":
            if taus != 0:
                raise TailError("The kernel estimator of rho has no tau. Drop one of the two.")
            spec = PathSpec("rho", attrs | {"method": method}, kernel_rho_path, {}, _UNDEFINED)
            return evaluate(self._sample("weighted"), spec, k)
        spec = PathSpec(
            "rho", attrs, rho_path, {"tau": taus}, _UNDEFINED, whole_sample=taus is None
        )
        return evaluate(self._sample("weighted"), spec, k)

    @lazy_on_dask("largest")
    def beta(
        self, tau: Tau = 0, *, k: KLike = None, eps: float | None = None, k_h: int | None = None
    ) -> Estimate:
        """The second-order scale beta over k, with rho held at its estimate at k_h.

        Parameters
        ----------
        tau, k, eps, k_h
            As in `gt`.

        Returns
        -------
        xarray.DataArray
            beta, with the method `.plot()`. It has no interval.

        References
        ----------
        Caeiro and Gomes (2007), eq. 2.3, after Gomes and Martins (2002).

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.beta(k=2150):.3f}")
        0.350
        """
        spec = PathSpec(
            "beta",
            {"long_name": "second-order scale β"},
            partial(beta_path, tuning=arguments.tuning(eps, k_h)),
            {"tau": arguments.tau(tau)},
            _UNDEFINED,
            whole_sample=True,
        )
        return evaluate(self._sample("weighted"), spec, k)

    @lazy_on_dask("values")
    def second_order(
        self, *, tau: Tau = "auto", eps: float | None = None, k_h: int | None = None
    ) -> xr.Dataset:
        """The `rho`, `beta`, `tau` and `k_h` that the bias corrections use, as a Dataset.

        Parameters
        ----------
        tau, eps, k_h
            As in `gt`.

        Returns
        -------
        xarray.Dataset
            `rho`, `beta`, `tau` and `k_h`, for each member.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> fit = losses.tail.second_order()
        >>> print(f"{fit.rho:.3f} {fit.beta:.3f} {fit.tau:g} {fit.k_h:d}")
        -1.269 0.350 0 2150
        """
        tuning, sweep = arguments.tuning(eps, k_h), Sweep({"tau": arguments.tau(tau)})
        sample = self._sample("weighted")
        ranked = sample.ranked()
        with np.errstate(all="ignore"):
            fits = [second_order(ranked, replace(tuning, **point)) for point in sweep]
        status = first_failure(*(fit.status for fit in fits))
        review = report(RankedCase(sample, ranked), status)
        found = xr.Dataset(
            sweep.tuning(sample.members, [fit.tuning for fit in fits]),
            coordinates(sample.members, sweep.axes, provenance(sample, ranked.n, status)),
            sample_attrs(sample, long_name="second-order parameters"),
        )
        rho = found["rho"]
        return tabled(found, Labelled._make(rho.variable, rho.coords, "rho", {}, review=review))
