"""Fit every model to the scaled spacings of a batch, and weigh the fits.

On a model's scale Y, the spacings j (Y(j) - Y(j+1)) are close to independent exponentials: the
exponential regression model, as in Goegebeur, Beirlant and de Wet (2008), eq. 2.3. Y is the
logarithm of the distance from an origin, or for the raw models the value itself.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, gammainc, logsumexp, ndtri, softmax

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.automatic import priors
from tailkit.stats.automatic.design import STEPS, Design
from tailkit.stats.automatic.priors import IS_RAW, ORIGIN, TERMS

_SCORING_STEPS = 4
_LARGEST_LOG = 300.0
_SURPRISING = 2.8
_GAMMA_MEAN, _GAMMA_SD = np.array([bend.gamma for bend in priors.BENDS]).T[..., None]


@dataclass(frozen=True)
class Regressions:
    """Arrays run over the models, then the members."""

    design: Design
    coefficients: FloatArray
    """The last is 1, for the prior mean."""
    index: FloatArray
    """gamma for the raw models, ln gamma for the others."""
    log_evidence: FloatArray
    residuals: FloatArray
    """(models, members, bins): the mean scaled spacing over its fitted value."""

    def slopes(self, cells: int) -> FloatArray:
        terms = self.design.outer_terms[:, :cells]
        return np.exp((self.coefficients @ terms.swapaxes(1, 2)).clip(-_LARGEST_LOG, _LARGEST_LOG))

    def rise(self, reach: FloatArray) -> tuple[FloatArray, FloatArray]:
        """How far Y climbs from the anchor to e^-reach times its rank, and the level's variance."""
        design = self.design
        cells = max(int(np.searchsorted(STEPS, reach.max())), 1)
        slopes = self.slopes(cells)
        parts = slopes * np.diff(np.minimum(STEPS[: cells + 1], reach))
        gradient = parts @ design.outer_terms[:, :cells, :TERMS]
        variance = np.einsum("mnt,mnt->mn", gradient @ design.covariance, gradient)
        shared = np.maximum(gradient @ design.with_anchor[..., None], 0)[..., 0]
        slope = slopes[..., 0]
        variance += slope * design.inflation * (slope / design.anchor + 2 * shared)
        return gradient[..., 0], variance

    def departure(self, weights: FloatArray) -> IntArray:
        """The j whose j largest values most clearly defy the averaged fit, or 0 if none do.

        It is negative where they fall short of it. A sum of residuals is about gamma distributed.
        """
        counts = self.design.weights
        sums = np.cumsum(np.einsum("mn,mnb->nb", weights, self.residuals) * counts, axis=-1)
        scores = ndtri(gammainc(np.cumsum(counts), sums))
        worst = np.abs(scores).argmax(axis=-1)
        score = scores[np.arange(len(scores)), worst]
        side = (score > _SURPRISING).astype(np.intp) - (score < -_SURPRISING)
        return np.asarray(side * self.design.edges[worst + 1])


def fit(excesses: FloatArray, offsets: FloatArray, design: Design) -> Regressions:
    """`excesses` is (members, depth + 1), descending to 0; the origins lie `offsets` below 0."""
    means, log_jacobian = _binned(excesses, offsets, design)
    means, terms = means[ORIGIN], design.terms.swapaxes(1, 2)
    free, penalised = design.terms[..., :TERMS], np.arange(TERMS) > 0
    gain = (free * design.weights[:, None]) @ design.covariance
    shrink = design.covariance * penalised[:, None]

    coefficients = np.ones((*means.shape[:2], TERMS + 1))
    estimated = coefficients[..., :TERMS]
    logs = np.log(means)
    estimated[:] = (logs + 0.5 / np.diff(design.edges) - terms[:, None, TERMS]) @ gain
    for _ in range(_SCORING_STEPS):
        ratio = np.exp(logs - coefficients @ terms)
        # Unclipped, one wild spacing would throw the next step far past the maximum.
        estimated += (np.minimum(ratio, 12, out=ratio) - 1) @ gain - estimated @ shrink
    log_slopes = coefficients @ terms
    residuals = np.exp(logs - log_slopes)
    evidence = -(log_slopes + residuals) @ design.weights
    evidence += log_jacobian[ORIGIN] / design.inflation - (estimated**2 @ penalised) / 2
    index = np.where(
        IS_RAW[:, None], _GAMMA_MEAN + _GAMMA_SD * estimated[..., 1], estimated[..., 0]
    )
    evidence += design.log_volume[:, None] + priors.log_plausibility(index)
    failed = ~np.isfinite(evidence)
    evidence[failed], estimated[failed], index[failed] = -np.inf, 0, 0
    residuals[failed] = 1
    return Regressions(design, coefficients, index, evidence, residuals)


def model_weights(log_evidence: FloatArray, temper: float) -> FloatArray:
    """The two families share by their full evidence, the models within one by a tempered one."""
    weights, totals = np.empty_like(log_evidence), []
    for family in (IS_RAW, ~IS_RAW):
        evidence, prior = np.maximum(log_evidence[family], -1e300), priors.LOG_WEIGHTS[family, None]
        weights[family] = softmax(temper * evidence + prior, axis=0)
        totals.append(logsumexp(evidence + prior, axis=0))
    log_odds = totals[0] - totals[1]
    # A tail is taken to be heavy unless the light models win: understating it is the dearer error.
    light = expit(np.where(log_odds > 0, 1, 3) * log_odds)
    weights *= np.where(IS_RAW[:, None], light, 1 - light)
    return np.where(np.isfinite(log_evidence).any(axis=0), weights, np.nan)


def _binned(
    excesses: FloatArray, offsets: FloatArray, design: Design
) -> tuple[FloatArray, FloatArray]:
    """For each scale, the mean scaled spacing in each bin, and ln of the product of dY/dx."""
    edges = design.edges
    used, starts = excesses[:, edges[0] :], edges[:-1] - edges[0]
    ranks = np.arange(edges[0] + 1.0, edges[-1] + 1)
    means = np.empty((priors.RAW + 1, len(used), len(starts)))
    log_jacobian = np.zeros(means.shape[:2])
    for origin in range(priors.RAW + 1):
        y = used
        if origin != priors.RAW:
            offset = offsets[:, origin]
            y = np.log1p(used / offset[:, None])
            log_jacobian[origin] = -y[:, :-1].sum(axis=-1) - len(ranks) * np.log(offset)
        means[origin] = np.add.reduceat((y[:, :-1] - y[:, 1:]) * ranks, starts, axis=-1)
    means /= np.diff(edges)
    # Two values that almost tie must not decide where the iteration starts.
    floor = 1e-3 * np.minimum(np.roll(means, 1, -1), np.roll(means, -1, -1))
    return np.maximum(means, floor), log_jacobian
