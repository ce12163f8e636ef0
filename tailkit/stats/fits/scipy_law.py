"""A family as a scipy.stats distribution. Importing this loads scipy.stats."""

from typing import Any

import numpy as np
from scipy import stats

from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.families import FAMILIES, Family


def frozen(family: Family, loc: FloatArray, scale: FloatArray, gamma: FloatArray) -> Any:
    if family.to_scipy is None:
        return DeclaredLaw(name=family.name)(loc, scale, gamma)
    return family.to_scipy(stats, loc, scale, gamma)


class DeclaredLaw(stats.rv_continuous):  # type: ignore[misc]
    """The family called `name`. Its shapes are the fit's loc, scale and gamma."""

    def _argcheck(self, mu: Any, sigma: Any, gamma: Any) -> Any:
        return np.isfinite(mu) & (sigma > 0) & np.isfinite(gamma)

    def _get_support(self, mu: Any, sigma: Any, gamma: Any) -> Any:
        return tuple(self._isf(share, mu, sigma, gamma)[()] for share in (1.0, 0.0))

    def _logpdf(self, x: Any, mu: Any, sigma: Any, gamma: Any) -> FloatArray:
        with np.errstate(all="ignore"):
            return FAMILIES[self.name].log_density(mu, sigma, gamma, x)

    def _pdf(self, x: Any, mu: Any, sigma: Any, gamma: Any) -> FloatArray:
        return np.exp(self._logpdf(x, mu, sigma, gamma))

    def _logcdf(self, x: Any, mu: Any, sigma: Any, gamma: Any) -> FloatArray:
        with np.errstate(all="ignore"):
            return -np.exp(-FAMILIES[self.name].variate(mu, sigma, gamma, x))

    def _cdf(self, x: Any, mu: Any, sigma: Any, gamma: Any) -> FloatArray:
        return np.exp(self._logcdf(x, mu, sigma, gamma))

    def _sf(self, x: Any, mu: Any, sigma: Any, gamma: Any) -> FloatArray:
        return -np.expm1(self._logcdf(x, mu, sigma, gamma))

    def _ppf(self, q: Any, mu: Any, sigma: Any, gamma: Any) -> FloatArray:
        with np.errstate(all="ignore"):
            return FAMILIES[self.name].level(mu, sigma, gamma, -np.log(-np.log(q)))

    def _isf(self, q: Any, mu: Any, sigma: Any, gamma: Any) -> FloatArray:
        with np.errstate(all="ignore"):
            return FAMILIES[self.name].level(mu, sigma, gamma, -np.log(-np.log1p(-q)))
