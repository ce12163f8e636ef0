"""Fit one shape to the binned spacings of a batch.

On a scale Y, the spacings j (Y(j) - Y(j+1)) are close to independent exponentials with mean λ: the
exponential regression model, as in Goegebeur, Beirlant and de Wet (2008), eq. 2.3. Given the scale
the posterior is Laplace's approximation; the scale is integrated out on a grid.
"""

from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import FloatArray
from tailkit.stats.automatic.bins import STRAIGHT, Bins
from tailkit.stats.automatic.moments import Moments, mixed, normalised
from tailkit.stats.automatic.shapes import Shape

REACHES = np.concatenate([[0], np.cumsum(0.4 * 1.18 ** np.arange(14)), [30, 50, 100, 250, 800]])
"""The values of ln(the anchor's rank/np) at which levels are worked out. They pass any p."""
_INDEX_RANK = np.exp(-2)
_COARSE = np.linspace(-1.75, 2.5, 14)
_NODES = np.linspace(-3.2, 3.2, 9)
_LARGEST_LOG = 200.0


def _interpolation(count: int, steps: int = 12) -> tuple[FloatArray, FloatArray]:
    """Finer positions along a grid, and the matrix of local cubics that carries values there."""
    fine = np.arange((count - 1) * steps + 1) / steps
    gap = np.abs(fine - np.arange(-1, count + 1)[:, None])
    matrix = np.where(gap < 1, 1 + gap**2 * (1.5 * gap - 2.5), (1 - gap) * (2 - gap) ** 2 / 2)
    matrix[gap > 2] = 0
    matrix[[1, -2]] += 2 * matrix[[0, -1]]  # a straight line beyond each end
    matrix[[2, -3]] -= matrix[[0, -1]]
    return fine, matrix[1:-1]


_places, _TO_FINE = _interpolation(len(_COARSE))
_FINE = np.interp(_places, np.arange(len(_COARSE)), _COARSE)


@dataclass(frozen=True)
class Scales:
    """(members, scales) values of θ, and the sums of `Bins.on_scale`."""

    theta: FloatArray
    spacings: FloatArray
    stretch: FloatArray


def scales(bins: Bins, grid: FloatArray = _COARSE) -> Scales:
    """The grid is about even in γ near 0.3, and keeps every endpoint above the largest value."""
    largest = bins.edge[:, :1]
    span = np.maximum(np.log(bins.above[:, -1:]) + 1, np.log1p(largest) / 2.5)
    theta = np.expm1(np.minimum((0.3 + 0.6 * np.sinh(grid)) * span, 700)) / largest
    theta = np.where(theta == 0, STRAIGHT, theta)
    return Scales(theta, *bins.on_scale(theta))


@dataclass(frozen=True)
class ShapeFit:
    log_evidence: FloatArray
    answers: Moments
    """(members, 1 + reaches): of γ, then of the logarithm of each level's excess."""
    residuals: FloatArray
    """(members, bins): the sum of the scaled spacings, in units of the fitted slope."""


def fit(bins: Bins, shape: Shape, coarse: Scales) -> ShapeFit:
    model = _Regression(bins, shape)
    if shape.gamma is None:
        theta = np.full(bins.unit.shape, STRAIGHT)
        chosen = Scales(theta, *bins.on_scale(theta))
    else:
        pilot = model.solve(coarse, steps=1)[1]
        floor = np.fmax.reduce(pilot, axis=-1, keepdims=True) - 1e6
        _, weights = normalised((np.fmax(pilot, floor)[:, None] @ _TO_FINE)[:, 0])
        centre = (weights * _FINE).sum(axis=-1, keepdims=True)
        variance = (weights * (_FINE - centre) ** 2).sum(axis=-1, keepdims=True)
        spread = np.sqrt(variance + (_FINE[1] - _FINE[0]) ** 2 / 2)
        low = np.maximum(centre + spread * _NODES[0], _COARSE[0])
        chosen = scales(bins, low + spread * (_NODES - _NODES[0]))
    coefficients, log_weights, residuals = model.solve(chosen, steps=3)
    index, levels = (
        model.index(chosen.theta, coefficients),
        model.levels(chosen.theta, coefficients),
    )
    answers = Moments(*(np.concatenate(pair, -1) for pair in zip(index, levels, strict=True)))
    sound = np.isfinite(log_weights + answers.third.sum(axis=-1))
    if not sound.all():
        for array in (*answers, residuals):
            array[~sound] = 0
    log_evidence, weights = normalised(np.where(sound, log_weights, -np.inf))
    return ShapeFit(log_evidence, mixed(weights, answers), (weights[:, None] @ residuals)[:, 0])


class _Regression:
    """Arrays run over the members, then the scales. The information is the same on every scale."""

    def __init__(self, bins: Bins, shape: Shape) -> None:
        self._bins, self._shape, self._trust = bins, shape, bins.trust
        if shape.depth is not None:
            seen = np.cumsum(bins.events, axis=-1)
            wanted = np.maximum(shape.depth * (2 * seen[:, -1:]) ** 0.8, 10)
            self._trust = bins.trust * (1 - (seen - wanted) / np.maximum(bins.events, 1)).clip(0, 1)
        self._weights = self._trust * bins.events
        self._mean, self._terms = shape.terms(bins.height(bins.rank))
        self._penalised = np.arange(self._terms.shape[-1]) > 0
        information = (self._terms.swapaxes(1, 2) * self._weights[:, None]) @ self._terms
        information += np.diag(self._penalised)
        self._covariance = np.linalg.inv(information)
        self._log_volume = -np.linalg.slogdet(information)[1][:, None] / 2
        self._gain = self._terms @ self._covariance
        self._far = shape.terms(bins.height(np.array([_INDEX_RANK])) + np.array([-0.5, 0.5]))

    def solve(self, scales: Scales, steps: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Fisher scoring. It gives the coefficients, each scale's log weight, and the residuals."""
        weights, trust = self._weights[:, None], self._trust[:, None]
        terms = self._terms.swapaxes(1, 2).copy()
        observed = scales.spacings * (trust * np.exp(-self._mean[:, None]))
        coefficients = np.log(observed.sum(axis=-1) / weights.sum(axis=-1))[..., None]
        if self._penalised.any():
            start = np.log(
                observed / np.maximum(weights, 1e-300) + 1e-3 * np.exp(coefficients).clip(0, 1)
            )
            coefficients = (start * weights + trust * (weights > 0) / 2) @ self._gain
            shrink = self._covariance * self._penalised[:, None]
            for _ in range(steps):
                score = observed / np.exp(coefficients @ terms)
                # Unclipped, one wild spacing would throw the next step far past the maximum.
                np.minimum(score, 12 * weights, out=score)
                score -= weights
                coefficients += score @ self._gain - coefficients @ shrink
        log_slopes = coefficients @ terms
        residuals = observed / np.exp(log_slopes)
        cost = log_slopes @ weights.swapaxes(1, 2) + scales.stretch @ trust.swapaxes(1, 2)
        cost = cost[..., 0] + residuals.sum(axis=-1) + (self._mean[:, None] * weights).sum(axis=-1)
        cost += (coefficients[..., 1:] ** 2).sum(axis=-1) / 2
        log_prior = self._log_prior(scales.theta * self._far_slope(coefficients)[..., 0])
        return coefficients, self._log_volume - cost + log_prior, residuals

    def _far_slope(self, coefficients: FloatArray) -> FloatArray:
        mean, terms = self._far
        return np.exp(
            coefficients @ terms.mean(axis=1)[..., None] + mean.mean(axis=1)[:, None, None]
        )

    def _log_prior(self, gamma: FloatArray) -> FloatArray | float:
        """The mass of each scale's cell of the grid, by Student's t with 6 degrees of freedom."""
        if self._shape.gamma is None:
            return 0.0
        mean, sd = self._shape.gamma
        mass = 0.383 * np.abs(np.gradient(gamma, axis=-1)) / sd
        return np.asarray(np.log(mass) - 3.5 * np.log1p(((gamma - mean) / sd) ** 2 / 6))

    def _variance(self, gradient: FloatArray) -> FloatArray:
        """Of (members, scales, questions, terms) gradients."""
        flat = gradient.reshape(len(gradient), -1, gradient.shape[-1])
        return np.einsum("nkt,nkt->nk", flat @ self._covariance, flat).reshape(gradient.shape[:-1])

    def index(self, theta: FloatArray, coefficients: FloatArray) -> Moments:
        """The γ of the generalised Pareto tail that touches this one just beyond the data."""
        mean, terms = self._far
        growth = np.diff(terms, axis=1)
        straight = theta[..., None] * self._far_slope(coefficients)
        gamma = straight + coefficients @ growth.swapaxes(1, 2) + np.diff(mean)[:, None]
        variance = self._variance((straight * terms.mean(axis=1)[:, None] + growth)[:, :, None])
        return Moments(gamma, variance, 3 * variance**2 * straight / (straight**2 + 0.01))

    def levels(self, theta: FloatArray, coefficients: FloatArray) -> Moments:
        """Y rises from the anchor by the integral of λ. The rest is the delta method."""
        bins, theta = self._bins, theta[..., None]
        rank = bins.at_anchor(bins.edge_rank)
        mean, terms = self._shape.terms(
            bins.height(rank) + np.append(0, REACHES[:-1] + np.diff(REACHES) / 2)
        )
        log_slopes = coefficients @ terms.swapaxes(1, 2) + mean[:, None]
        slopes = np.exp(np.minimum(log_slopes, _LARGEST_LOG))
        # The cells up to each reach, each with its terms: (members, cells, reaches * terms).
        cells = np.triu(np.diff(REACHES, prepend=0)[:, None] * np.ones(len(REACHES)))
        sums = (cells[:, :, None] * terms[:, :, None]).reshape(len(terms), len(REACHES), -1)
        gradient = (slopes @ sums).reshape(*slopes.shape, -1)
        rise, first = gradient[..., 0], slopes[..., :1]
        # The anchor is the threshold plus the spacings below it, which the fit has used too.
        below = np.diff(np.log(np.maximum(bins.edge_rank, rank))) * self._trust
        shared = gradient.reshape(len(terms), -1, terms.shape[-1]) @ (
            below[:, None] @ self._gain
        ).swapaxes(1, 2)
        variance = self._variance(gradient) + first * (
            first * bins.anchor_variance[:, None] + 2 * np.maximum(shared.reshape(rise.shape), 0)
        )
        stretch = np.log1p(theta * bins.at_anchor(bins.edge)[:, None]) + theta * rise
        log_excess = np.log(np.expm1(-np.abs(stretch)) / -np.abs(theta)) + np.maximum(stretch, 0)
        inverse = np.exp(-log_excess)
        slope = theta + inverse
        curvature = variance * slope * (1 / (rise + 3 * first) - inverse)
        variance *= slope**2
        return Moments(log_excess, variance, 3 * variance * curvature)
