"""Standard units, in which a search behaves alike whatever the units of the data."""

from dataclasses import dataclass, replace

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray, Numbers
from tailkit.stats.fits.problem import GAMMA, LOC, LOG_SCALE, Problem


@dataclass(frozen=True)
class Units:
    """What is subtracted from each member's values and covariates, and what then divides them."""

    centre: FloatArray
    unit: FloatArray
    covariate_centre: FloatArray
    """(members, slopes): those of loc, then those of the log-scale."""
    covariate_unit: FloatArray

    def standardise(self, problem: Problem) -> Problem:
        covariates = _covariates(problem) - self.covariate_centre[:, None]
        covariates /= self.covariate_unit[:, None]
        loc, scale = np.split(covariates, [problem.loc_covariates.shape[-1]], axis=-1)
        values = (problem.values - self.centre[:, None, None]) / self.unit[:, None, None]
        return replace(problem, values=values, loc_covariates=loc, scale_covariates=scale)

    def to_data(self, problem: Problem, theta: FloatArray) -> FloatArray:
        theta = np.einsum("mij,mj->mi", self._jacobian(problem), theta)
        theta[:, LOC] = self.centre + self.unit * theta[:, LOC]
        theta[:, problem.loc_slopes] *= self.unit[:, None]
        theta[:, LOG_SCALE] += np.log(self.unit)
        return theta

    def to_standard(self, problem: Problem, theta: FloatArray) -> FloatArray:
        theta = theta.copy()
        theta[:, LOC] = (theta[:, LOC] - self.centre) / self.unit
        theta[:, problem.loc_slopes] /= self.unit[:, None]
        theta[:, LOG_SCALE] -= np.log(self.unit)
        for slope, intercept in enumerate(_intercepts(problem)):
            theta[:, intercept] += theta[:, 3 + slope] * self.covariate_centre[:, slope]
        theta[:, 3:] *= self.covariate_unit
        return theta

    def covariance(self, problem: Problem, standard: FloatArray) -> FloatArray:
        """At covariates of 0 and in their units, with lengths still divided by `unit`."""
        if problem.size == 3:
            return standard
        jacobian = self._jacobian(problem)
        return jacobian @ standard @ jacobian.transpose(0, 2, 1)

    def _jacobian(self, problem: Problem) -> FloatArray:
        jacobian = np.tile(np.eye(problem.size), (len(self.unit), 1, 1))
        for slope, intercept in enumerate(_intercepts(problem)):
            unit = self.covariate_unit[:, slope]
            jacobian[:, 3 + slope, 3 + slope] = 1 / unit
            jacobian[:, intercept, 3 + slope] = -self.covariate_centre[:, slope] / unit
        return jacobian


def free_parameters(problem: Problem) -> BoolArray:
    free = np.ones(problem.size, dtype=bool)
    free[LOC] = free[problem.loc_slopes] = problem.family == "gev"
    free[GAMMA] = problem.gamma is None
    return free


def covariate_units(problem: Problem) -> tuple[FloatArray, FloatArray]:
    """Each covariate's mean over the blocks that have values, and its greatest distance from it."""
    if problem.size == 3:
        return np.empty((len(problem.values), 0)), np.empty((len(problem.values), 0))
    used = ~np.isnan(problem.values[..., :1])
    covariates = _covariates(problem)
    centre = covariates.sum(axis=1, where=used) / used.sum(axis=1)
    return centre, np.abs(covariates - centre[:, None]).max(axis=1, where=used, initial=0)


def collinear(problem: Problem) -> BoolArray:
    """Whether a covariate of loc, or of the scale, is constant or follows from the others."""
    found = np.zeros(len(problem.values), dtype=bool)
    if problem.size == 3:
        return found
    centre, unit = covariate_units(problem)
    found |= ~(unit > 1e-13 * np.abs(centre)).all(axis=1)
    used = ~np.isnan(problem.values[..., :1]) & ~found[:, None, None]
    standard = np.where(used, (_covariates(problem) - centre[:, None]) / unit[:, None], 0.0)
    for group in np.split(standard, [problem.loc_covariates.shape[-1]], axis=-1):
        if group.shape[-1] > 1:
            spreads = np.linalg.eigvalsh(group.transpose(0, 2, 1) @ group)
            found |= spreads[:, 0] <= 1e-12 * spreads[:, -1]
    return found


def order_statistic(ordered: FloatArray, count: IntArray, share: Numbers) -> FloatArray:
    """The value a share of the way along each ascending row, whose missing values come last."""
    if not ordered.size:
        return np.full(len(ordered), np.nan)
    return ordered[np.arange(len(ordered)), np.rint(share * (count - 1)).astype(np.intp)]


def _covariates(problem: Problem) -> FloatArray:
    return np.concatenate([problem.loc_covariates, problem.scale_covariates], axis=-1, dtype=float)


def _intercepts(problem: Problem) -> list[int]:
    loc, scale = problem.loc_covariates.shape[-1], problem.scale_covariates.shape[-1]
    return [LOC] * loc + [LOG_SCALE] * scale
