"""The one log-likelihood, with its first two derivatives.

With z = (x - loc)/scale, the reduced variate is y = ln(1 + gamma z)/gamma. `Weights` says what a
value then contributes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.polynomial.polynomial import polyval

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.fits.families import Family
from tailkit.stats.fits.problem import GAMMA, LOC, LOG_SCALE, Layout, Problem, Weights

Expansion = tuple[FloatArray, FloatArray, FloatArray]
"""A value, gradient and Hessian for each member."""

_VALUES_IN_A_BATCH = 2**18
_VALUES_IN_CACHE = 12_000
_BOTH = GAMMA + 1
"""What a proportional slope moves."""
_POWERS = np.arange(8.0)
_SLOPE_SERIES = -((-1) ** _POWERS) * (_POWERS + 1) / (_POWERS + 2)
_CURVATURE_SERIES = (-1) ** _POWERS * (_POWERS + 1) * (_POWERS + 2) / (_POWERS + 3)


@dataclass(frozen=True)
class Observations:
    """A problem laid out as (members, values), its blocks one after another."""

    family: Family
    layout: Layout
    x: FloatArray
    present: BoolArray | None
    """None if nothing is missing."""
    weights: Weights
    """0 where a value is missing. Plain ones are numbers or flags, which is the fast way."""
    covariates: FloatArray
    is_plain: bool

    @classmethod
    def of(cls, problem: Problem) -> "Observations":
        members, blocks, r = problem.values.shape
        present, flat = ~np.isnan(problem.values), (members, blocks * r)
        if problem.weights is None:
            last = present.copy()
            last[..., :-1] &= ~present[..., 1:]
            each, closing = (1.0 if mask.all() else mask.reshape(flat) for mask in (present, last))
            weights = Weights(each, each, problem.family.exposure and closing)
        else:
            spread = (np.where(present, w, 0.0).reshape(flat) for w in problem.weights)
            weights = Weights(*spread)
            if not weights.exceeded.any():
                weights = weights._replace(exceeded=0.0)
        return cls(
            problem.family,
            problem.layout,
            problem.values.reshape(flat),
            None if present.all() else present.reshape(flat),
            weights,
            np.repeat(np.where(present[..., :1], problem.covariates, 0.0), r, axis=1),
            problem.weights is None,
        )

    def take(
        self, rows: IntArray | slice, columns: IntArray | slice = slice(None)
    ) -> "Observations":
        return Observations(
            self.family,
            self.layout,
            self.x[rows, columns],
            None if self.present is None else self.present[rows, columns],
            self.weights.take((rows, columns)),
            self.covariates[rows, columns],
            self.is_plain,
        )

    @property
    def n_exact(self) -> FloatArray:
        """How many densities each member's likelihood multiplies."""
        return np.broadcast_to(self.weights.exact, self.x.shape).sum(axis=-1)

    def residuals(self, theta: FloatArray) -> tuple[FloatArray, FloatArray]:
        """z, which is NaN where a value is missing, and the log-scale."""
        loc, log_scale = (
            self.layout.linear(moved, theta[:, None], self.covariates) for moved in (LOC, LOG_SCALE)
        )
        z = self.x - loc
        z *= np.exp(-log_scale)
        return z, log_scale

    def terms(self, theta: FloatArray) -> tuple[FloatArray, FloatArray, Weights]:
        """The residuals and weights, with 0 for each value that contributes nothing."""
        z, log_scale = self.residuals(theta)
        z, (exact, reached, exposure, exceeded) = _only(self.present, z), self.weights
        if not self.is_plain:  # a bound that lies outside the support, on its own side, must hold
            gamma = theta[:, GAMMA, None]
            certain = (gamma * z <= -1) & (np.where(gamma < 0, exceeded, exposure) == 0)
            counts = ~certain | (exact > 0) | (reached > 0)
            z, exposure = _only(counts, z), _only(counts, exposure)
            exceeded = _only(counts, exceeded) if np.ndim(exceeded) else exceeded
        weights = exact, reached, exposure, exceeded
        return z, log_scale, Weights(*(np.asarray(weight, dtype=float) for weight in weights))


def batches(problem: Problem) -> Iterator[slice]:
    """Runs of members that are worked on together, so that memory stays bounded."""
    members, blocks, r = problem.values.shape
    step = max(1, _VALUES_IN_A_BATCH // max(blocks * r, problem.layout.size**2))
    return (slice(first, first + step) for first in range(0, members, step))


def log_likelihood(problem: Problem, theta: FloatArray) -> FloatArray:
    """In the data's units. -inf outside the support, and NaN where theta is."""
    total = np.empty(len(theta))
    for batch in batches(problem):
        total[batch] = _total(Observations.of(problem.take(batch)), theta[batch])
    return np.where(np.isnan(theta).any(axis=-1), np.nan, total)


def log_likelihoods(member: Observations, theta: FloatArray) -> FloatArray:
    """Of one member, at many values of theta."""
    step = max(1, 2 * _VALUES_IN_CACHE // member.x.size)
    parts = np.array_split(theta, range(step, len(theta), step))
    return np.concatenate([_total(member, part) for part in parts])


def _total(data: Observations, theta: FloatArray) -> FloatArray:
    z, log_scale, (exact, reached, exposure, exceeded) = data.terms(theta)
    gamma = theta[:, GAMMA, None]
    y = _variate(z, gamma)
    terms = -exact * log_scale - (reached + exact * gamma) * y - _intensity(y, exposure)
    if exceeded.ndim:
        terms += _exceeding(y, exceeded)[0]
    inside = np.isfinite(y) & (data.family.fits_loc | (z >= 0))
    return np.asarray(np.where(inside, terms, -np.inf).sum(axis=-1))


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


def _intensity(y: FloatArray, exposure: FloatArray) -> FloatArray:
    if exposure.ndim:
        return np.where(exposure > 0, exposure * np.exp(-y), 0.0)
    return np.exp(-y) if exposure else np.zeros_like(y)  # one plain weight for all is 1 or 0


def _exceeding(y: FloatArray, weight: FloatArray) -> Expansion:
    """weight × ln(1 - exp(-exp(-y))), and its first two derivatives in y."""
    e = np.exp(-y.clip(-6.5, 700))  # below, the probability is 1 to 280 digits
    ratio = e / np.expm1(e)
    return weight * np.log(-np.expm1(-e)), -weight * ratio, weight * ratio * (1 - ratio - e)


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
    z, log_scale, (exact, reached, exposure, exceeded) = data.terms(theta)
    gamma = theta[:, GAMMA, None]
    y = _variate(z, gamma)
    t = 1 / (1 + gamma * z)
    zt = z * t
    y_g, y_gg = _variate_slopes(z, y, zt, gamma)
    e, decay = _intensity(y, exposure), reached + exact * gamma
    value -= np.einsum("mn->m", decay * y + e + log_scale * exact)

    # A name such as d_y is the derivative of a value's contribution in y.
    d_y = e - decay
    if exceeded.ndim:  # from here on, e stands for minus the second derivative in y
        term, slope, curvature = _exceeding(y, exceeded)
        value += term.sum(axis=-1)
        d_y, e = d_y + slope, e - curvature
    mixed = e * y_g + exact
    bend = (e + gamma * d_y) * t
    along_scale = d_y - bend * z
    along_gamma = mixed + d_y * zt
    first = {LOG_SCALE: -exact - d_y * zt, GAMMA: d_y * y_g - (y if data.is_plain else exact * y)}
    second = {
        (LOG_SCALE, LOG_SCALE): (along_scale, zt),
        (LOG_SCALE, GAMMA): (along_gamma, zt),
        (GAMMA, GAMMA): (d_y * y_gg - (mixed + exact) * y_g,),
    }
    if data.family.fits_loc:
        y_loc = t * -np.exp(-log_scale)
        first[LOC] = d_y * y_loc
        second[LOC, LOC] = (bend * np.exp(-log_scale), y_loc)
        second[LOC, LOG_SCALE] = (-along_scale, y_loc)
        second[LOC, GAMMA] = (-along_gamma, y_loc)

    # Each parameter moves one of loc, log-scale and gamma, by 1 or by a covariate.
    factors_of: list[tuple[FloatArray, ...]] = [()] * data.layout.size
    factors_of[data.layout.slopes] = [(column,) for column in np.moveaxis(data.covariates, -1, 0)]
    kinds = data.layout.moves
    if data.layout.proportional:
        factor = data.layout.factor(theta[:, None], data.covariates)
        _add_proportional(first, second, theta[:, LOC, None] * factor)
        factors_of[LOC], kinds[data.layout.slopes] = (factor,), _BOTH
    moves = list(zip(kinds.tolist(), factors_of, strict=True))
    for i, (kind, by) in enumerate(moves):
        if kind in first:
            gradient[:, i] += _sum_of_products(first[kind], *by)
        for j, (other, other_by) in enumerate(moves[: i + 1]):
            if factors := second.get((min(kind, other), max(kind, other))):
                hessian[:, i, j] += _sum_of_products(*factors, *by, *other_by)
                hessian[:, j, i] = hessian[:, i, j]


def _add_proportional(
    first: dict[int, FloatArray],
    second: dict[tuple[int, int], tuple[FloatArray, ...]],
    loc: FloatArray,
) -> None:
    """The derivatives in the logarithm of a factor on both loc and the scale."""
    whole = {pair: reduce(np.multiply, factors) for pair, factors in second.items()}
    with_loc = whole[LOC, LOG_SCALE] + loc * whole[LOC, LOC] + first[LOC]
    with_scale = whole[LOG_SCALE, LOG_SCALE] + loc * whole[LOC, LOG_SCALE]
    first[_BOTH] = first[LOG_SCALE] + loc * first[LOC]
    second[LOC, _BOTH], second[LOG_SCALE, _BOTH] = (with_loc,), (with_scale,)
    second[GAMMA, _BOTH] = (whole[LOG_SCALE, GAMMA] + loc * whole[LOC, GAMMA],)
    second[_BOTH, _BOTH] = (with_scale + loc * with_loc,)


def _sum_of_products(*factors: FloatArray) -> FloatArray:
    return np.einsum(",".join(["mn"] * len(factors)) + "->m", *factors)
