"""One member's fitted values beside what its fit expects of them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.empirical import share_bounds
from tailkit.stats.fits.families import Family, Parameters
from tailkit.stats.fits.process import as_sample
from tailkit.stats.fits.rate import Rate
from tailkit.stats.fits.solvers import Solution

_DIFFERENCE_STEP = 1e-5


def variates(solution: Solution) -> FloatArray:
    """The reduced variate of every fitted value, shaped like the values."""
    problem = solution.problem
    theta, at = solution.fitted.theta[:, None, None], problem.covariates[:, :, None]
    return problem.family.variate(*problem.layout.local(theta, at), problem.values)


@dataclass(frozen=True)
class Residuals:
    """Each block's largest value, or every excess, in the order of their reduced variates."""

    values: FloatArray
    variates: FloatArray
    family: Family
    origin: float
    """The variate at which the family's law starts."""
    expected_shares: FloatArray
    """The plotting positions: under censoring Kaplan and Meier's, and only of exact values."""
    masses: FloatArray
    """The share of the sample that each value stands for."""
    n: float
    """The size of the sample, or 0 if it is censored."""

    @classmethod
    def of(cls, member: Solution, rate: Rate) -> "Residuals":
        problem, family = as_sample(member.problem, member.fitted.theta[0])
        values = problem.values[0, 0] if family.one_block else problem.values[0, :, 0]
        parameters = problem.layout.local(member.fitted.theta[0], problem.covariates[0])
        y = family.variate(*parameters, values)
        key = y if problem.layout.n_slopes else values
        order: Any
        masses: Any
        rows: Any
        if problem.weights is None:
            order = np.argsort(key)[: np.count_nonzero(~np.isnan(values))]
            n = len(order)
            ranks, masses = np.arange(1.0, n + 1), np.ones(n)
        else:
            table = problem.table(key[None, :, None])
            rows, from_top, masses = (each[::-1] for each in table.points())
            order, n = table.order[0, rows], table.n.item()
            ranks = n + 1 - from_top
        censored = problem.weights is not None and (problem.weights.exact < problem.counts).any()
        origin = rate.least_variate if np.isfinite(rate.least_variate) else 0.0
        return cls(
            values[order],
            y[order],
            family,
            origin,
            ranks / (n + 1),
            masses / n,
            0 if censored else n,
        )

    @property
    def shares(self) -> FloatArray:
        """The fitted distribution function at the values."""
        return self.family.law.cdf(self.variates - self.origin)

    @property
    def expected_variates(self) -> FloatArray:
        return self.variate_at(self.expected_shares)

    @property
    def share_band(self) -> FloatArray | None:
        """Where 95% of samples from the fit would put each of `shares`. Unknown under censoring."""
        return share_bounds(self.expected_shares * (self.n + 1), self.n) if self.n else None

    def variate_at(self, shares: FloatArray) -> FloatArray:
        return self.origin + self.family.law.quantile(shares)

    def take(self, rows: IntArray) -> "Residuals":
        arrays = {name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        return replace(self, **{name: each[rows] for name, each in arrays.items()})  # type: ignore[arg-type]

    def density(self, y: FloatArray, parameters: Parameters | None = None) -> FloatArray:
        """Of the variate y, or with parameters of the level that lies there."""
        density = self.family.law.density(y - self.origin)
        if parameters is None:
            return density
        below, above = (self.family.level(*parameters, y + s * _DIFFERENCE_STEP) for s in (-1, 1))
        return density * 2 * _DIFFERENCE_STEP / (above - below)
