"""Where the search for the likelihood's maximum begins: always inside the support."""

from dataclasses import dataclass, replace

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray, Numbers
from tailkit.stats.fits.families import Family
from tailkit.stats.fits.problem import LOC, Layout, Problem
from tailkit.stats.fits.search.standardise import order_statistic
from tailkit.stats.growth import growth


@dataclass(frozen=True)
class Starts:
    """A standardised problem less its least-squares trend."""

    family: Family
    layout: Layout
    ordered: FloatArray
    """Each block's largest value, ascending, the missing ones last."""
    count: IntArray
    least: FloatArray
    """Over all ranks."""
    slopes: FloatArray

    @classmethod
    def of(cls, problem: Problem) -> "Starts":
        values, layout = problem.values, problem.layout
        slopes = np.zeros((len(values), layout.n_slopes))
        if layout.n_loc:
            used = ~np.isnan(values[..., :1])
            design = np.where(used, problem.covariates[..., layout.columns(LOC)], 0.0)
            # Standard values this far out are a heavy tail, which would swamp the trend.
            response = np.where(used, np.clip(values[..., :1], -3, 3), 0.0)
            trend = np.linalg.pinv(design) @ response
            slopes[:, layout.columns(LOC)] = trend[..., 0]
            values = values - design @ trend
        ordered = np.sort(values[..., 0], axis=-1)
        count = np.count_nonzero(~np.isnan(ordered), axis=-1)
        least = ordered[:, 0] if values.shape[2] == 1 else np.fmin.reduce(values, axis=(1, 2))
        return cls(problem.family, layout, ordered, count, least, slopes)

    def take(self, rows: IntArray) -> "Starts":
        arrays = ("ordered", "count", "least", "slopes")
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})

    def from_moments(self, largest_gamma: float) -> FloatArray:
        """From the first three L-moments, or from quantiles if the tail is too heavy for them."""
        n = self.count
        rank = np.arange(self.ordered.shape[1], dtype=float)
        x = np.where(np.isnan(self.ordered), 0.0, self.ordered)
        mean = np.einsum("mn->m", x) / n
        b1 = np.einsum("mn,n->m", x, rank) / (n * (n - 1.0))
        b2 = np.einsum("mn,n->m", x, rank * (rank - 1)) / (n * (n - 1.0) * (n - 2.0))
        loc, scale, gamma = self.family.start(mean, b1, b2)
        theta = self._inside(loc, scale, gamma)
        heavy = np.flatnonzero(~((gamma < 0.55) & (scale > 0)))
        if heavy.size:
            rest = self.take(heavy)
            theta[heavy] = rest.at(np.minimum(rest._quantile_shape(), largest_gamma))
        return theta

    def at(self, gamma: Numbers) -> FloatArray:
        """With a given shape, through two of the values."""
        gamma = np.broadcast_to(gamma, self.count.shape)
        low = self.ordered[:, 0] if self.family.fits_loc else np.zeros(len(gamma))
        share = np.where((gamma > 0) & (self._value(0.6) > low), 0.6, 1.0)
        h_low = growth(gamma, self._variate(0.0)) if self.family.fits_loc else 0.0
        scale = (self._value(share) - low) / (growth(gamma, self._variate(share)) - h_low)
        scale = np.where(scale > 0, scale, 1.0)
        return self._inside(low - scale * h_low, scale, gamma)

    def _value(self, share: Numbers) -> FloatArray:
        return order_statistic(self.ordered, self.count, share)

    def _variate(self, share: Numbers) -> FloatArray:
        p = (np.rint(share * (self.count - 1)) + 0.5) / self.count
        return self.family.law.quantile(p)

    def _quantile_shape(self) -> FloatArray:
        """Pickands' ratio, from three quantiles whose variates are ln 3 apart."""
        low, middle, high = (self._value(share) for share in self.family.law.pickands_shares)
        gamma = np.log((high - middle) / (middle - low)) / np.log(3)
        return np.where(np.isfinite(gamma), np.clip(gamma, 0.3, 8), 0.5)

    def _inside(self, loc: FloatArray, scale: FloatArray, gamma: FloatArray) -> FloatArray:
        """Widen the scale until neither extreme value is outside the support or close to it."""
        far = np.log(self.count) + 3
        widest = (self._value(1.0) - loc) / growth(gamma, far)
        scale = np.where(gamma <= 0, np.maximum(scale, widest), scale)
        if self.family.fits_loc:
            scale = np.maximum(scale, (self.least - loc) / growth(gamma, -np.log(far)))
        theta = self.layout.pack(loc, scale, gamma)
        theta[:, self.layout.slopes] = self.slopes
        return theta
