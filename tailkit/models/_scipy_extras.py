"""The two distributions that scipy.stats lacks. Its `loggamma` is the logarithm of a gamma."""

from typing import Any

import numpy as np
from scipy import stats
from scipy.special import beta


class _AbsStudentLaw(stats.rv_continuous):
    def _pdf(self, x: Any, df: Any) -> Any:
        return 2 * stats.t.pdf(x, df)

    def _sf(self, x: Any, df: Any) -> Any:
        return 2 * stats.t.sf(x, df)

    def _cdf(self, x: Any, df: Any) -> Any:
        return stats.f.cdf(x**2, 1, df)

    def _isf(self, p: Any, df: Any) -> Any:
        return stats.t.isf(p / 2, df)

    def _ppf(self, q: Any, df: Any) -> Any:
        return np.sqrt(stats.f.ppf(q, 1, df))

    def _munp(self, order: Any, df: Any) -> Any:
        moment = df ** (order / 2) * beta((order + 1) / 2, (df - order) / 2) / beta(0.5, df / 2)
        return np.where(order < df, moment, np.inf)


class _LogGammaLaw(stats.rv_continuous):
    def _pdf(self, x: Any, index: Any, m: Any) -> Any:
        return stats.gamma.pdf(np.log(x), m, scale=index) / x

    def _sf(self, x: Any, index: Any, m: Any) -> Any:
        return stats.gamma.sf(np.log(x), m, scale=index)

    def _cdf(self, x: Any, index: Any, m: Any) -> Any:
        return stats.gamma.cdf(np.log(x), m, scale=index)

    def _isf(self, p: Any, index: Any, m: Any) -> Any:
        return np.exp(stats.gamma.isf(p, m, scale=index))

    def _ppf(self, q: Any, index: Any, m: Any) -> Any:
        return np.exp(stats.gamma.ppf(q, m, scale=index))

    def _munp(self, order: Any, index: Any, m: Any) -> Any:
        with np.errstate(divide="ignore"):
            return np.maximum(1 - order * index, 0.0) ** -m


abs_student = _AbsStudentLaw(a=0, name="abs_student")
log_gamma = _LogGammaLaw(a=1, name="log_gamma")
