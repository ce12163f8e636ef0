"""Methods that test a hypothesis about the tail."""

from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from tailkit._errors import TailError
from tailkit.accessor.base import TailBase
from tailkit.accessor.lazy import lazy_on_dask
from tailkit.accessor.paths import PathSpec, evaluate
from tailkit.inputs import arguments
from tailkit.inputs.k_axis import KLike
from tailkit.results.significance import Significance
from tailkit.results.tabled import tabled
from tailkit.stats.hypotheses import LEAST_K, TESTS, TailTest
from tailkit.stats.hypotheses.declaration import ALTERNATIVES
from tailkit.stats.hypotheses.pareto import RHO_RANGE
from tailkit.stats.hypotheses.path import statistic_path

_UNDEFINED = f"NaN marks a k below {LEAST_K}, beyond the usable values, or among ties."


class Hypotheses(TailBase):
    @lazy_on_dask("largest")
    def test(
        self,
        name: str,
        *,
        alternative: Literal["two-sided", "heavy", "light"] = "two-sided",
        rho: float | Literal["auto"] | None = None,
        k: KLike = None,
    ) -> Significance:
        """Test a hypothesis about the tail, at each k from 10 on.

        Parameters
        ----------
        name : str
            The null hypothesis is gamma = 0 for "ratio", "greenwood", "hasofer_wang" and
            "exponential"; an extreme value condition for "dietrich", "dietrich_positive" (with
            gamma > 0) and "drees" (with gamma > -1/2); a Pareto-type tail for "jackson" and
            "lewis"; generalised Pareto excesses for "cramer_von_mises" and "anderson_darling";
            a Pareto-type tail with no end for "truncation".
        alternative : {"two-sided", "heavy", "light"}
            For the tests of gamma = 0: "heavy" is gamma > 0 and "light" is gamma < 0.
        rho : float or "auto", optional
            For "jackson" and "lewis": allow for a bias with this second-order shape, from -10 to
            -0.1. "auto" estimates it, within that range. "lewis" cannot take -1.
        k : int, sequence of int or the result of `select_k`, optional
            By default every usable k.

        Returns
        -------
        xarray.DataArray
            The statistic, with `.pvalue`, `.critical(alpha)` and `.plot()`. The coordinate `tied`
            is True where ties make the p-value unreliable.

        References
        ----------
        Neves and Fraga Alves (2008), Testing extreme value conditions; Goegebeur, Beirlant and
        de Wet (2008), section 2. Both are in REVSTAT 6(1).

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> heavy = losses.tail.test("greenwood", alternative="heavy")
        >>> print(f"{heavy.sel(k=100):.1f}", bool(heavy.sel(k=100).pvalue < 0.001))
        18.0 True
        """
        test = TESTS[arguments.choice("test", name, TESTS)]
        arguments.choice("alternative", alternative, ALTERNATIVES)
        if alternative != "two-sided" and not test.heavy_sign:
            able = ", ".join(repr(each.name) for each in TESTS.values() if each.heavy_sign)
            raise TailError(
                f"{name!r} has no one-sided form: it tests that {test.null}, not the sign of "
                f"gamma. Drop alternative=, or use one of {able}."
            )
        test, checked_rho = (test, None) if rho is None else _corrected(test, rho)
        spec = PathSpec(
            "statistic",
            {"long_name": f"{test.label} statistic", "test": name, "alternative": alternative},
            partial(statistic_path, test=test, rho=checked_rho),
            {},
            f"{_UNDEFINED} {test.undefined}".strip(),
            whole_sample=checked_rho == "auto",
            logarithms=test.logarithms,
            costly=test.costly,
            coordinates=("shape", "tied"),
        )
        return Significance._from_path(
            evaluate(self._sample("weighted"), spec, k), test, alternative
        )

    @lazy_on_dask("times")
    def domain(self, k: KLike, *, alpha: float = 0.05) -> xr.DataArray:
        """Choose the domain of attraction by the two-sided Greenwood test of gamma = 0.

        Parameters
        ----------
        k : int, sequence of int or the result of `select_k`
            At least 10.
        alpha : float
            How often exponential excesses are taken for one of the other two.

        Returns
        -------
        xarray.DataArray
            "frechet" (a heavy tail), "weibull" (a bounded one), or "gumbel", which only says that
            gamma = 0 is not rejected. It is "" where there is no answer. The coordinates
            `statistic` and `pvalue` hold the evidence.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.domain(100).item()
        'frechet'
        """
        alpha = arguments.fraction("alpha", alpha)
        if k is None:
            raise TailError("domain needs a k, such as 100. test('greenwood') shows every k.")
        statistic = self.test("greenwood", k=k)
        undefined = np.isnan(statistic.to_numpy())
        if statistic["k"].max() < LEAST_K and (statistic["status"] == "ok").any():
            raise TailError(f"k is too small to tell the domains apart. Choose k >= {LEAST_K}.")
        if statistic.ndim == 0 and undefined:
            raise TailError(
                "The k + 1 most extreme values are all tied, as at a cap, so they say nothing of "
                "the domain. Choose a larger k."
            )
        values, bounds = statistic.to_numpy(), statistic.critical(alpha)
        names = np.select(
            [undefined, values < bounds["lower"].data, values > bounds["upper"].data],
            ["", "weibull", "frechet"],
            "gumbel",
        )
        pvalue = statistic.pvalue
        evidence = {"statistic": (pvalue.dims, values), "pvalue": (pvalue.dims, pvalue.data)}
        domain = pvalue.copy(data=names).rename("domain").assign_coords(evidence)
        return tabled(domain.assign_attrs(long_name="domain of attraction", alpha=alpha), statistic)


def _corrected(test: TailTest, rho: Any) -> tuple[TailTest, float | str]:
    if test.corrected is None:
        able = " and ".join(repr(each.name) for each in TESTS.values() if each.corrected)
        raise TailError(f"rho= belongs to the tests {able}, not to {test.name!r}. Drop it.")
    if isinstance(rho, str):
        return test.corrected, arguments.choice("rho", rho, ["auto"])
    rho, (least, most) = arguments.number("rho", rho), RHO_RANGE
    if not least <= rho <= most:
        raise TailError(
            f"rho = {rho:g} is outside the range from {least:g} to {most:g}, in which the "
            "corrected tests are calibrated. Choose a rho within it, or 'auto'."
        )
    degenerate = test.corrected.degenerate_rho
    if degenerate is not None and abs(rho - degenerate) < 1e-6:
        raise TailError(
            f"At rho = {degenerate:g} the corrected {test.label} kernel is 0 everywhere, so there "
            "is nothing to test. Use 'jackson', or another rho."
        )
    return test.corrected, rho
