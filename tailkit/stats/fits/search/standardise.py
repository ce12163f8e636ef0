"""Standard units, in which a search behaves alike whatever the units of the data."""

from dataclasses import dataclass, replace

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray, Numbers
from tailkit.stats.fits.problem import LOC, LOG_SCALE, Fitted, Layout, Problem


@dataclass(frozen=True)
class Units:
    """What is subtracted from each member's values and covariates, and what then divides them."""

    centre: FloatArray
    unit: FloatArray
    covariate_centre: FloatArray
    """(members, slopes)."""
    covariate_unit: FloatArray

    @classmethod
    def about(cls, problem: Problem, fitted: Fitted) -> "Units":
        """Centred on a fit's location at the covariates' mean."""
        mean, spread = covariate_units(problem)
        return cls(problem.layout.linear(LOC, fitted.theta, mean), fitted.unit, mean, spread)

    def standardise(self, problem: Problem) -> Problem:
        covariates = problem.covariates - self.covariate_centre[:, None]
        covariates /= self.covariate_unit[:, None]
        values = problem.values - self._origin(problem.layout)[:, None, None]
        return replace(problem, values=values / self.unit[:, None, None], covariates=covariates)

    def take(self, members: IntArray) -> "Units":
        return Units(*(array[members] for array in vars(self).values()))

    def to_data(self, layout: Layout, theta: FloatArray) -> FloatArray:
        theta = np.einsum("mij,mj->mi", self._jacobian(layout), theta)
        theta[:, layout.is_length] *= self.unit[:, None]
        theta[:, LOC] += self._origin(layout)
        if layout.proportional:
            theta[:, LOC] /= layout.factor(theta, self.covariate_centre)
        theta[:, LOG_SCALE] += np.log(self.unit)
        return theta

    def to_standard(self, layout: Layout, theta: FloatArray) -> FloatArray:
        theta = theta.copy()
        theta[:, LOC] -= self._origin(layout)
        theta[:, layout.is_length] /= self.unit[:, None]
        theta[:, LOG_SCALE] -= np.log(self.unit)
        for moved in (LOC, LOG_SCALE):
            theta[:, moved] = layout.linear(moved, theta, self.covariate_centre)
        theta[:, layout.slopes] *= self.covariate_unit
        return theta

    def changed(self, layout: Layout, theta: FloatArray, change: FloatArray) -> FloatArray:
        """theta after a change, (..., members, size), in standard units."""
        change = change * np.where(layout.is_length, self.unit[:, None], 1.0)
        if not layout.n_slopes:
            return np.asarray(theta + change)
        moved = theta + np.einsum("mij,...mj->...mi", self._jacobian(layout), change)
        if layout.proportional:
            in_the_middle = layout.linear(LOC, theta, self.covariate_centre) + change[..., LOC]
            moved[..., LOC] = in_the_middle / layout.factor(moved, self.covariate_centre)
        return np.asarray(moved)

    def covariance(self, layout: Layout, standard: FloatArray, theta: FloatArray) -> FloatArray:
        """About a standard theta: at covariates of 0, with lengths still divided by `unit`."""
        if not layout.n_slopes:
            return standard
        jacobian = self._jacobian(layout)
        if layout.proportional:
            jacobian[:, LOC, layout.slopes] = (
                theta[:, [LOC]] * jacobian[:, LOG_SCALE, layout.slopes]
            )
            jacobian[:, LOC] *= layout.factor(theta, jacobian[:, LOG_SCALE, layout.slopes])[:, None]
        return jacobian @ standard @ jacobian.transpose(0, 2, 1)

    def _origin(self, layout: Layout) -> FloatArray:
        """A proportional model changes if the values are shifted."""
        return 0 * self.centre if layout.proportional else self.centre

    def _jacobian(self, layout: Layout) -> FloatArray:
        jacobian = np.tile(np.eye(layout.size), (len(self.unit), 1, 1))
        slopes = np.arange(layout.size)[layout.slopes]
        jacobian[:, slopes, slopes] = 1 / self.covariate_unit
        jacobian[:, layout.moves[slopes], slopes] = -self.covariate_centre / self.covariate_unit
        return jacobian


def covariate_units(problem: Problem) -> tuple[FloatArray, FloatArray]:
    """Each covariate's mean over the blocks that have values, and its greatest distance from it."""
    if not problem.layout.n_slopes:
        return np.empty((len(problem.values), 0)), np.empty((len(problem.values), 0))
    used = ~np.isnan(problem.values[..., :1])
    covariates = problem.covariates
    centre = covariates.sum(axis=1, where=used) / used.sum(axis=1)
    return centre, np.abs(covariates - centre[:, None]).max(axis=1, where=used, initial=0)


def collinear(problem: Problem) -> BoolArray:
    """Whether a covariate of loc, or of the scale, is constant or follows from the others."""
    found = np.zeros(len(problem.values), dtype=bool)
    if not problem.layout.n_slopes:
        return found
    centre, unit = covariate_units(problem)
    found |= ~(unit > 1e-13 * np.abs(centre)).all(axis=1)
    used = ~np.isnan(problem.values[..., :1]) & ~found[:, None, None]
    standard = np.where(used, (problem.covariates - centre[:, None]) / unit[:, None], 0.0)
    for group in (standard[..., problem.layout.columns(moved)] for moved in (LOC, LOG_SCALE)):
        if group.shape[-1] > 1:
            spreads = np.linalg.eigvalsh(group.transpose(0, 2, 1) @ group)
            found |= spreads[:, 0] <= 1e-12 * spreads[:, -1]
    return found


def order_statistic(ordered: FloatArray, count: IntArray, share: Numbers) -> FloatArray:
    """The value a share of the way along each ascending row, whose missing values come last."""
    if not ordered.size:
        return np.full(len(ordered), np.nan)
    return ordered[np.arange(len(ordered)), np.rint(share * (count - 1)).astype(np.intp)]
