"""From sorted samples to the averaged index and levels."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any, TypeVar

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.automatic import dependence, priors
from tailkit.stats.automatic.design import Design, design
from tailkit.stats.automatic.posterior import SCORES, IndexPosterior, LevelPosterior
from tailkit.stats.automatic.regression import Regressions, fit, model_weights
from tailkit.stats.automatic.screening import screen
from tailkit.stats.ranked import Ranked
from tailkit.stats.status import Status, first_failure
from tailkit.stats.top import threshold_at

T = TypeVar("T")
_ROWS = 48  # more would leave the cache
_PAD = 3.0
"""In slopes. The smaller it is, the more a level's distribution leans upward."""
_MEMBERSHIP = np.equal.outer(np.arange(len(priors.GROUPS)), priors.GROUP_OF).astype(float)


@dataclass(frozen=True)
class Findings:
    """What the notes are written from; one entry for each member."""

    status: IntArray
    n: IntArray
    n_positive: IntArray
    usable: IntArray
    k: IntArray
    threshold: FloatArray
    """X(k+1). Like `largest` and `pile`, it is in the data's own terms."""
    largest: FloatArray
    pile: FloatArray
    capped: IntArray
    tied_share: FloatArray
    extremal_index: FloatArray
    inflation: FloatArray
    light: FloatArray
    """The weight of the models whose tail is not heavy."""
    departure: IntArray
    """How many of the largest values pass the fitted tail or, if negative, fall short of it."""


@dataclass(frozen=True)
class Averaged:
    findings: Findings
    index: IndexPosterior
    levels: LevelPosterior
    """Over the members and then over p, flattened, on the scale of `Ranked.unshifted`."""


def average(ranked: Ranked, p: FloatArray, series: FloatArray | None, limit: float) -> Averaged:
    """`p` is (members, P) or (1, P). `series` is the data in time order, if they have times.

    Values above `limit`, on the scale of `ranked.unshifted`, were left out.
    """
    screened, n = screen(ranked), ranked.n[:, 0]
    size, groups = len(n), len(priors.GROUPS)
    theta = np.ones(size) if series is None else dependence.clustering(series, ranked)
    inflation = dependence.inflation(theta, screened.depth - screened.skipped + 0.0)
    rank = ranked.n * p
    weight, gamma_mean, gamma_sd, pad, distance = np.full((5, size, groups), np.nan)
    mean, sd = np.full((2, size, p.shape[-1], groups), np.nan)
    anchor, unit, k = np.full((3, size), np.nan)
    anchor_rank, departure = np.full((size, 1), np.inf), np.zeros_like(n)

    sound = np.flatnonzero(screened.status == Status.OK)
    keys = np.stack([screened.depth, screened.skipped, inflation], -1)[sound]
    for key in np.unique(keys, axis=0):
        plan = design(int(key[0]), int(key[1]), float(key[2]))
        alike = sound[(keys == key).all(axis=-1)]
        for rows in np.array_split(alike, -(-len(alike) // _ROWS)):
            top = screened.values[rows, : plan.edges[-1] + 1]
            excesses, offsets, unit[rows] = standardised(top, plan)
            pool = _Pool(fit(excesses, offsets, plan))
            weight[rows], k[rows], pad[rows] = pool.weight, pool.depth(), pool.pad.T
            gamma_mean[rows], gamma_sd[rows] = pool.index()
            departure[rows] = pool.departure
            anchor[rows], anchor_rank[rows] = top[:, plan.anchor - 1], plan.anchor
            to_anchor = excesses[:, plan.anchor - 1, None]
            distance[rows] = np.fmax(offsets[:, priors.GROUP_ORIGIN], 1e-300) + to_anchor
            reach = np.maximum(np.log(plan.anchor) - np.log(rank[rows]), 0)
            for j in range(p.shape[-1]):
                mean[rows, j], sd[rows, j] = pool.level(reach[:, j, None])

    status = first_failure(screened.status, Status.NOT_CONVERGED.where(np.isnan(weight[:, 0])))
    failed, shift = status != Status.OK, 0 if ranked.shift is None else ranked.shift[:, 0]
    depth = np.where(failed, 0, k).astype(np.intp)
    empirical = _order_statistics(screened.values, ranked.n, p, inflation)
    empirical[failed] = np.nan
    largest = ranked.unshifted[:, 0]
    for_each_p = partial(np.repeat, repeats=p.shape[-1], axis=0)
    levels = LevelPosterior(
        for_each_p(weight),
        mean.reshape(-1, groups),
        sd.reshape(-1, groups),
        pad=for_each_p(pad),
        distance=for_each_p(distance),
        anchor=for_each_p(anchor + shift),
        unit=for_each_p(unit),
        rank=rank.ravel(),
        largest=for_each_p(largest),
        limit=np.full(rank.size, limit),
        empirical=(empirical + np.reshape(shift, (-1, 1, 1))).reshape(-1, len(SCORES)),
        inside=(rank >= anchor_rank).ravel(),
        doubted=for_each_p(departure != 0),
    )
    findings = Findings(
        status,
        n,
        ranked.n_positive[:, 0],
        screened.usable,
        depth,
        np.where(failed, np.nan, threshold_at(ranked, depth[:, None])[:, 0]),
        ranked.signed(largest.copy()),
        ranked.signed(screened.pile + shift),
        screened.capped,
        screened.tied_share,
        theta,
        inflation,
        weight[:, priors.GROUP_IS_RAW].sum(axis=-1),
        departure,
    )
    return Averaged(findings, IndexPosterior(weight, gamma_mean, gamma_sd), levels)


def joined(parts: list[T]) -> T:
    """Dataclasses of arrays for consecutive members, as one."""
    first: Any = parts[0]
    if isinstance(first, np.ndarray):
        return np.concatenate(parts)  # type: ignore[arg-type,return-value]
    columns = (joined([getattr(part, field.name) for part in parts]) for field in fields(first))
    return type(first)(*columns)  # type: ignore[no-any-return]


def standardised(top: FloatArray, plan: Design) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The excesses and the origins' offsets, in units of the median excess, and that unit."""
    threshold = top[:, -1:]
    unit = top[:, (plan.edges[0] + plan.edges[-1]) // 2, None] - threshold
    offsets = np.ones((len(top), priors.RAW + 1))
    offsets[:, : priors.ZERO] = priors.OFFSETS
    offsets[:, priors.ZERO] = np.where(threshold > 0, threshold / unit, np.nan)[:, 0]
    return (top - threshold) / unit, offsets, unit[:, 0]


class _Pool:
    """Sums up each group of models by its weight, mean and standard deviation."""

    def __init__(self, fits: Regressions) -> None:
        self._fits = fits
        weights = model_weights(fits.log_evidence, fits.design.temper) + 1e-200
        totals = _MEMBERSHIP @ weights
        self._shares, self.weight = weights / totals[priors.GROUP_OF], totals.T
        self.departure = fits.departure(weights)
        self.pad = _PAD * np.exp(self._mean(np.log(fits.slopes(1)[..., 0])))

    def _mean(self, values: FloatArray) -> FloatArray:
        return _MEMBERSHIP @ (self._shares * values)

    def _moments(self, mean: FloatArray, variance: FloatArray) -> tuple[FloatArray, FloatArray]:
        pooled = self._mean(mean)
        return pooled.T, np.sqrt(self._mean(variance + (mean - pooled[priors.GROUP_OF]) ** 2)).T

    def index(self) -> tuple[FloatArray, FloatArray]:
        return self._moments(self._fits.index, self._fits.design.index_variance[:, None])

    def level(self, reach: FloatArray) -> tuple[FloatArray, FloatArray]:
        rise, variance = self._fits.rise(reach)
        pad = self.pad[priors.GROUP_OF]
        return self._moments(np.log1p(rise / pad), variance / (rise + pad) ** 2)

    def depth(self) -> FloatArray:
        """The k at which an unbiased estimator with variance 1/k would be as precise."""
        plan = self._fits.design
        log_variance = (self.weight * self._mean(np.log(plan.index_variance)[:, None]).T).sum(-1)
        k = plan.edges[0] + np.round(plan.inflation * np.exp(-log_variance))
        return np.asarray(k.clip(plan.edges[0] + 2, plan.edges[-1]))


def _order_statistics(
    values: FloatArray, n: IntArray, p: FloatArray, inflation: FloatArray
) -> FloatArray:
    """(members, P, SCORES). The count beyond a level is binomial, so its arcsine root is normal."""
    spread = np.sqrt(inflation[:, None] / (4 * n))[..., None]
    angle = (np.arcsin(np.sqrt(p))[..., None] - SCORES * spread).clip(0, np.pi / 2)
    last = np.maximum(n[..., None] - 1, 0)
    place = np.nan_to_num(n[..., None] * np.sin(angle) ** 2 - 1 - np.sign(SCORES) / 2).clip(0, last)
    first, rows = place.astype(np.intp), np.arange(len(values))[:, None, None]
    above, below = values[rows, first], values[rows, np.minimum(first + 1, last)]
    return np.asarray(above + (place - first) * (below - above))
