"""The method that fits a power law to whole numbers."""

import numpy as np

from tailkit._errors import TailError
from tailkit.accessor.base import TailBase
from tailkit.accessor.fits.solve import labelled, solved
from tailkit.accessor.lazy import lazy_on_dask
from tailkit.inputs import arguments, whole_numbers
from tailkit.inputs.covariates import read_covariates
from tailkit.results.fits.fit import Fit
from tailkit.stats.fits.solvers.power_law import DISCRETE_MLE, least_and_alpha


class PowerLawFits(TailBase):
    @lazy_on_dask("times")
    def fit_power_law(
        self,
        xmin: int | None = None,
        *,
        obs_per_year: float | None = None,
        years: float | None = None,
    ) -> Fit:
        """Fit P(X = x) ∝ x^-alpha to the whole numbers from `xmin` on, by likelihood.

        The repr compares it with a lognormal and a geometric tail, and `.goodness_of_fit()` tests
        it. Smaller values, zeros among them, count only in the probability of reaching `xmin`.

        Parameters
        ----------
        xmin : int, optional
            The least value fitted (under `lower()`, the greatest, which is negative). By default
            the one whose fit has the least Kolmogorov-Smirnov distance from the data.
        obs_per_year, years : float, optional
            As in `fit_gpd`.

        Returns
        -------
        Fit
            `.params` holds `loc`, which is xmin, and `gamma`, which is 1/(alpha - 1).

        References
        ----------
        Clauset, Shalizi and Newman (2009), through the R package poweRlaw.

        Examples
        --------
        >>> import tailkit
        >>> words = tailkit.datasets.load("clauset_words").iloc[:, -1]
        >>> xmin, gamma = words.tail.fit_power_law().params.to_numpy()
        >>> print(f"{xmin:g}, {1 + 1 / gamma:.4f}")
        7, 1.9527
        """
        if self._view.port is not None:
            raise TailError(
                "fit_power_law() does not work under port(): the law is of the whole numbers as "
                "they are. Subtract a number from the data instead."
            )
        least = None if xmin is None else _least(xmin, self._view.sign)
        exposure = {"obs_per_year": obs_per_year, "years": years}
        with np.errstate(all="ignore"):
            counted = whole_numbers.counted(self._sample("weighted"), **exposure)
            solution = solved(counted, DISCRETE_MLE, {"xmin": least})
            fitted = whole_numbers.from_least(counted, least_and_alpha(solution.fitted)[0])
            none = read_covariates(None, None, None)
            return labelled(fitted, solution, none, exposure, method="mle")


def _least(xmin: int, sign: int) -> float:
    least = sign * arguments.number("xmin", xmin)
    if least < 1 or least != round(least):
        bound = "1 or more" if sign > 0 else "-1 or less, under lower()"
        raise TailError(f"xmin = {sign * least:g} must be a whole number of {bound}.")
    return least
