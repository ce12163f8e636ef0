"""The law as a scipy.stats distribution. Importing it loads scipy.stats."""

from typing import Any

import numpy as np
from scipy.stats import rv_discrete

from tailkit.stats.arrays import FloatArray
from tailkit.stats.power_law import law


class ZetaLaw(rv_discrete):  # type: ignore[misc]
    """scipy's `zipf`, from a least value on."""

    def _argcheck(self, alpha: Any, least: Any) -> Any:
        return (alpha > 1) & (least >= 1)

    def _get_support(self, alpha: Any, least: Any) -> Any:
        return least, np.inf

    def _pmf(self, x: Any, alpha: Any, least: Any) -> FloatArray:
        return np.exp(law.log_probability(alpha, least, x))

    def _sf(self, x: Any, alpha: Any, least: Any) -> FloatArray:
        return np.exp(law.log_survival(alpha, least, np.floor(x)))

    def _cdf(self, x: Any, alpha: Any, least: Any) -> FloatArray:
        return -np.expm1(law.log_survival(alpha, least, np.floor(x)))

    def _isf(self, q: Any, alpha: Any, least: Any) -> FloatArray:
        return np.maximum(law.level(alpha, least, -np.log(q)), least)

    def _ppf(self, q: Any, alpha: Any, least: Any) -> FloatArray:
        return np.maximum(law.level(alpha, least, -np.log1p(-q)), least)

    def _munp(self, order: int, alpha: Any, least: Any) -> FloatArray:
        finite = alpha - order > 1
        ours, total = (
            1 + law.later_terms(a, least) for a in (np.where(finite, alpha - order, 2), alpha)
        )
        return np.where(finite, least**order * ours / total, np.inf)
