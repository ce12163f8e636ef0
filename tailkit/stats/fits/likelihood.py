"""The log-likelihood of the GEV, r-largest and GPD models, with its first two derivatives.

With z = (x - loc)/scale and y = ln(1 + gamma z)/gamma, a value contributes
-ln scale - (1 + gamma) y, and the smallest value of a GEV block also -exp(-y).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial.polynomial import polyval

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.fits.problem import GAMMA, LOC, LOG_SCALE, Problem

Expansion = tuple[FloatArray, FloatArray, FloatArray]
"""A value, gradient and Hessian for each member."""

_VALUES_IN_A_BATCH = 2**18
_VALUES_IN_CACHE = 12_000
_POWERS = np.arange(8.0)
_SLOPE_SERIES = -((-1) ** _POWERS) * (_POWERS + 1) / (_POWERS + 2)
_CURVATURE_SERIES = (-1) ** _POWERS * (_POWERS + 1) * (_POWERS + 2) / (_POWERS + 3)


@dataclass(frozen=True)
class Observations:
    """A problem laid out as (members, values), its blocks one after another."""

    family: Literal["gev", "gpd"]
    x: FloatArray
    present: BoolArray | None
    """None if nothing is missing."""
    last: BoolArray | None
    """Which values are the smallest of their block. None if all are."""
    loc_covariates: FloatArray
    scale_covariates: FloatArray

    @classmethod
    def of(cls, problem: Problem) -> "Observations":
        members, blocks, r = problem.values.shape
        present = ~np.isnan(problem.values)
        last = present.copy()
        last[..., :-1] &= ~present[..., 1:]
        flat = (members, blocks * r)
        loc, scale = (
            np.repeat(np.where(present[..., :1], covariates, 0.0), r, axis=1)
            for covariates in (problem.loc_covariates, problem.scale_covariates)
        )
        return cls(
            problem.family,
            problem.values.reshape(flat),
            None if present.all() else present.reshape(flat),
            None if last.all() else last.reshape(flat),
            loc,
            scale,
        )

    @property
    def has_covariates(self) -> bool:
        return self.loc_covariates.shape[-1] + self.scale_covariates.shape[-1] > 0

    def take(self, rows: IntArray | slice, columns: slice = slice(None)) -> "Observations":
        return Observations(
            self.family,
            self.x[rows, columns],
            None if self.present is None else self.present[rows, columns],
            None if self.last is None else self.last[rows, columns],
            self.loc_covariates[rows, columns],
            self.scale_covariates[rows, columns],
        )

    def residuals(self, theta: FloatArray) -> tuple[FloatArray, FloatArray]:
        """z, which is NaN where a value is missing, and the log-scale."""
        loc, log_scale = theta[:, LOC, None], theta[:, LOG_SCALE, None]
        split = 3 + self.loc_covariates.shape[-1]
        if split > 3:
            loc = loc + np.einsum("mnk,mk->mn", self.loc_covariates, theta[:, 3:split])
        if theta.shape[1] > split:
            log_scale = log_scale + np.einsum("mnk,mk->mn", self.scale_covariates, theta[:, split:])
        z = self.x - loc
        z *= np.exp(-log_scale)
        return z, log_scale


def batches(problem: Problem) -> Iterator[slice]:
    """Runs of members that are worked on together, so that memory stays bounded."""
    members, blocks, r = problem.values.shape
    step = max(1, _VALUES_IN_A_BATCH // max(blocks * r, problem.size**2))
    return (slice(first, first + step) for first in range(0, members, step))


def log_likelihood(problem: Problem, theta: FloatArray) -> FloatArray:
    """In the data's units. -inf outside the support, and NaN where theta is."""
    total = np.empty(len(theta))
    for batch in batches(problem):
        data = Observations.of(problem.take(batch))
        z, log_scale = data.residuals(theta[batch])
        gamma = theta[batch, GAMMA, None]
        y = _variate(z, gamma)
        terms = -log_scale - (1 + gamma) * y
        if data.family == "gev":
            terms -= _only(data.last, np.exp(-y))
        inside = np.isfinite(y) if data.family == "gev" else np.isfinite(y) & (z >= 0)
        total[batch] = _only(data.present, np.where(inside, terms, -np.inf)).sum(axis=-1)
    return np.where(np.isnan(theta).any(axis=-1), np.nan, total)


def expand(data: Observations, rows: IntArray, theta: FloatArray) -> Expansion:
    """The log-likelihood of the members `rows` about theta. -inf wherever it is not smooth."""
    members, size = theta.shape
    totals = np.zeros(members), np.zeros((members, size)), np.zeros((members, size, size))
    length = data.x.shape[1]
    step = max(1, _VALUES_IN_CACHE // length)
    for first in range(0, members, step):
        run = slice(first, first + step)
        for start in range(0, length, _VALUES_IN_CACHE):
            tile = data.take(rows[run], slice(start, start + _VALUES_IN_CACHE))
            _add_tile(tile, theta[run], *(total[run] for total in totals))
    value, gradient, hessian = totals
    smooth = np.isfinite(value + np.einsum("mij->m", hessian)) & (theta[:, GAMMA] > -1)
    return np.where(smooth, value, -np.inf), gradient, hessian


def _only(mask: BoolArray | None, terms: FloatArray) -> FloatArray:
    return terms if mask is None else np.where(mask, terms, 0.0)


def _variate(z: FloatArray, gamma: FloatArray) -> FloatArray:
    y = np.log1p(gamma * z)
    y *= 1 / gamma
    zero = np.abs(gamma[:, 0]) < 1e-200
    y[zero] = z[zero]
    return y


def _variate_slopes(
    z: FloatArray, y: FloatArray, zt: FloatArray, gamma: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The first two derivatives of y in gamma, by series where the closed forms cancel."""
    slope = (zt - y) * (1 / gamma)
    curvature = (zt * zt + 2 * slope) * (-1 / gamma)
    near = np.flatnonzero(np.abs(gamma[:, 0]) < 3e-4)
    if near.size:
        z = z[near]
        u = gamma[near] * z
        small = np.abs(u) < 0.01
        slope[near] = np.where(small, z * z * polyval(u, _SLOPE_SERIES), slope[near])
        curvature[near] = np.where(
            small, z * z * z * polyval(u, _CURVATURE_SERIES), curvature[near]
        )
    return slope, curvature


def _add_tile(
    data: Observations,
    theta: FloatArray,
    value: FloatArray,
    gradient: FloatArray,
    hessian: FloatArray,
) -> None:
    z, log_scale = data.residuals(theta)
    z = _only(data.present, z)
    gamma = theta[:, GAMMA, None]
    one = 1.0 if data.present is None else data.present.astype(float)
    y = _variate(z, gamma)
    t = 1 / (1 + gamma * z)
    zt = z * t
    y_g, y_gg = _variate_slopes(z, y, zt, gamma)
    e = _only(data.last, np.exp(-y)) if data.family == "gev" else np.zeros_like(y)
    value -= np.einsum("mn->m", (1 + gamma) * y + e + log_scale * one)

    # A name such as d_y is the derivative of a value's contribution in y.
    d_y = e - (1 + gamma) * one
    mixed = e * y_g + one
    bend = (e + gamma * d_y) * t
    along_scale = d_y - bend * z
    along_gamma = mixed + d_y * zt
    first = {LOG_SCALE: -one - d_y * zt, GAMMA: d_y * y_g - y}
    second = {
        (LOG_SCALE, LOG_SCALE): (along_scale, zt),
        (LOG_SCALE, GAMMA): (along_gamma, zt),
        (GAMMA, GAMMA): (d_y * y_gg - (mixed + one) * y_g,),
    }
    if data.family == "gev":
        y_loc = t * -np.exp(-log_scale)
        first[LOC] = d_y * y_loc
        second[LOC, LOC] = (bend * np.exp(-log_scale), y_loc)
        second[LOC, LOG_SCALE] = (-along_scale, y_loc)
        second[LOC, GAMMA] = (-along_gamma, y_loc)

    # Each parameter moves one of loc, log-scale and gamma, by 1 or by a covariate.
    moves: list[tuple[int, tuple[FloatArray, ...]]] = [(LOC, ()), (LOG_SCALE, ()), (GAMMA, ())]
    for kind, covariates in ((LOC, data.loc_covariates), (LOG_SCALE, data.scale_covariates)):
        moves += [(kind, (covariates[..., k],)) for k in range(covariates.shape[-1])]
    for i, (kind, by) in enumerate(moves):
        if kind in first:
            gradient[:, i] += _sum_of_products(first[kind], *by)
        for j, (other, other_by) in enumerate(moves[: i + 1]):
            if factors := second.get((min(kind, other), max(kind, other))):
                hessian[:, i, j] += _sum_of_products(*factors, *by, *other_by)
                hessian[:, j, i] = hessian[:, i, j]


def _sum_of_products(*factors: FloatArray) -> FloatArray:
    return np.einsum(",".join(["mn"] * len(factors)) + "->m", *factors)
