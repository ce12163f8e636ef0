"""From sorted samples to the averaged index and levels."""

from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np
from scipy.special import gammainc, ndtri

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.automatic.bins import Bins, binned
from tailkit.stats.automatic.dependence import Clustering, clustering
from tailkit.stats.automatic.moments import Moments, mixed, normalised
from tailkit.stats.automatic.posterior import IndexPosterior, LevelPosterior, kept_ranks
from tailkit.stats.automatic.regression import REACHES, fit, scales
from tailkit.stats.automatic.screening import Screened, screen
from tailkit.stats.automatic.shapes import FAR_END, WHOLE_TAIL
from tailkit.stats.ranked import Ranked
from tailkit.stats.status import Status, first_failure
from tailkit.stats.top import threshold_at

T = TypeVar("T")
_ROWS = 100  # more would leave the cache
_ODD, _SURPRISING, _DAMNING = 2.0, 2.8, 3.5
"""Normal scores of a departure: the bounds start to widen, a note is given, they stop widening."""
_LEAST_TAPER = 5
_HEAVY_FROM, _HEAVY_SCORE = 0.07, 1.5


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
    event_share: FloatArray
    """The extremal index at a high level: the clusters for each exceedance."""
    inflation: FloatArray
    light: FloatArray
    """The probability that γ is too small for the tail to be called heavy."""
    departure: IntArray
    """How many of the largest values pass the fitted tail or, if negative, fall short of it."""


@dataclass(frozen=True)
class Averaged:
    findings: Findings
    index: IndexPosterior
    levels: LevelPosterior
    """On the scale of `Ranked.unshifted`."""


@dataclass(frozen=True)
class _Stacked:
    """A row for each member. The first three run over γ and then the levels."""

    centre: FloatArray
    sd: FloatArray
    lean: FloatArray
    threshold: FloatArray
    unit: FloatArray
    anchor_rank: FloatArray
    dilution: FloatArray
    departure_score: FloatArray
    departure_count: FloatArray

    @classmethod
    def unknown(cls, size: int) -> "_Stacked":
        moments = np.full((3, size, 1 + len(REACHES)), np.nan)
        return cls(*moments, *np.full((len(fields(cls)) - 3, size, 1), np.nan))


def average(ranked: Ranked, series: FloatArray | None, limit: float) -> Averaged:
    """`series` is the data in time order, if they have times.

    Values above `limit`, on the scale of `ranked.unshifted`, were left out.
    """
    screened, size = screen(ranked), len(ranked.n)
    stacked, sound = _Stacked.unknown(size), np.flatnonzero(screened.status == Status.OK)
    for start in range(0, len(sound), _ROWS):
        rows = sound[start : start + _ROWS]
        part = _stacked(binned(screened if len(rows) == size else taken(screened, rows)))
        for name, array in vars(part).items():
            getattr(stacked, name)[rows] = array
    status = first_failure(screened.status, Status.NOT_CONVERGED.where(~(stacked.sd[:, 0] > 0)))
    failed = status != Status.OK
    for array in vars(stacked).values():
        array[failed] = np.nan

    clusters = Clustering.none(size)
    if series is not None:
        clusters = clustering(series, ranked, screened.fitted)
    plain = IndexPosterior(stacked.centre[:, :1], stacked.sd[:, :1], stacked.lean[:, :1])
    index = replace(plain, sd=plain.sd * clusters.widening(plain.centre, np.inf))
    score = stacked.departure_score / np.sqrt(clusters.inflation)
    shift, largest = 0 if ranked.shift is None else ranked.shift, ranked.unshifted[:, :1]
    kept, first_rank = _kept(screened)
    levels = LevelPosterior(
        stacked.centre[:, 1:],
        stacked.sd[:, 1:] * clusters.widening(plain.centre, REACHES),
        stacked.lean[:, 1:],
        threshold=stacked.threshold + shift,
        unit=stacked.unit,
        anchor_rank=stacked.anchor_rank,
        n=ranked.n,
        kept=np.where(failed[:, None], np.nan, kept + shift),
        first_rank=first_rank,
        largest=largest.copy(),
        limit=np.full((size, 1), limit),
        inflation=clusters.inflation,
        dilution=stacked.dilution,
        doubt=np.interp(np.abs(stacked.departure_score), [_ODD, _DAMNING], [0, 1]),
    )
    # The k at which a generalised Pareto fit would be as precise about γ, or the anchor's.
    k = ((1 + np.maximum(plain.centre, -0.5)) / plain.sd)[:, 0] ** 2
    k = np.minimum(np.maximum(k, stacked.anchor_rank[:, 0] - screened.capped), screened.fitted)
    k = np.where(failed, 0, screened.capped + k.round()).astype(np.intp)
    departure = np.where(np.abs(score) > _SURPRISING, np.sign(score) * stacked.departure_count, 0)
    findings = Findings(
        status,
        screened.n,
        ranked.n_positive[:, 0],
        screened.usable,
        k,
        np.where(failed, np.nan, threshold_at(ranked, k[:, None])[:, 0]),
        ranked.signed(largest[:, 0].copy()),
        ranked.signed(screened.pile[:, None] + shift)[:, 0],
        screened.capped,
        screened.tied_share,
        clusters.extremal_index[:, 0],
        clusters.event_share[:, 0],
        clusters.inflation[:, 0],
        1 - index.chance_above(np.minimum(_HEAVY_FROM, _HEAVY_SCORE * index.sd))[:, 0],
        departure[:, 0].astype(np.intp),
    )
    return Averaged(findings, index, levels)


def _stacked(bins: Bins) -> _Stacked:
    coarse = scales(bins)
    *whole, far = fits = [fit(bins, shape, coarse) for shape in (*WHOLE_TAIL, FAR_END)]
    evidence = np.stack([each.log_evidence for each in whole], -1)
    evidence += np.log([shape.weight for shape in WHOLE_TAIL])
    _, posterior = normalised(evidence)
    kept = FAR_END.weight * np.isfinite(far.log_evidence)[:, None]
    weights = np.hstack([posterior * (1 - kept), kept])
    weights /= weights.sum(axis=-1, keepdims=True)
    parts = zip(*(each.answers for each in fits), strict=True)
    moments = mixed(weights, Moments(*(np.stack(part, 1) for part in parts)))

    # From the top down, a sum of residuals is about gamma distributed. A drift would hide it.
    _, steady = normalised(np.where([shape.drift[1] for shape in WHOLE_TAIL], -np.inf, evidence))
    residuals = (steady[:, None] @ np.stack([each.residuals for each in whole], 1))[:, 0]
    counts = np.cumsum(bins.trust * bins.events, axis=-1)
    scores = ndtri(gammainc(counts, np.cumsum(residuals, axis=-1))).clip(-40, 40)
    # A few values that almost tie are no sign of a taper.
    scores = np.where(np.cumsum(bins.events, axis=-1) < _LEAST_TAPER, scores.clip(0), scores)
    worst = np.abs(scores).argmax(axis=-1, keepdims=True)
    anchor_rank = bins.at_anchor(bins.edge_rank)
    return _Stacked(
        moments.mean,
        np.sqrt(moments.variance),
        moments.lean,
        bins.threshold,
        bins.unit,
        anchor_rank - 0.5,
        bins.anchor_variance * (anchor_rank - 0.5),
        np.take_along_axis(scores, worst, -1),
        np.take_along_axis(bins.above, worst + 1, -1) + 0.0,
    )


def _kept(screened: Screened) -> tuple[FloatArray, FloatArray]:
    """The values at `kept_ranks`, and the rank of the largest uncensored one."""
    values, wanted = screened.values, kept_ranks(screened.values.shape[-1])
    place = np.minimum(wanted, np.maximum(screened.known, 1)[:, None]) - 1
    first, rows = place.astype(np.intp), np.arange(len(values))[:, None]
    above, below = values[rows, first], values[rows, np.ceil(place).astype(np.intp)]
    kept, first_rank = above + (place - first) * (below - above), np.ones((len(values), 1))
    if screened.censored is not None:
        ranks = screened.rank(np.arange(1, values.shape[-1] + 1)[None].repeat(len(values), 0))
        for i in np.flatnonzero(screened.censored.any(axis=-1) & (screened.status == Status.OK)):
            exact = np.flatnonzero(~screened.censored[i, : screened.known[i]])
            kept[i], first_rank[i] = (
                np.interp(wanted, ranks[i, exact], values[i, exact]),
                ranks[i, exact[0]],
            )
    # Below a value that is only an upper bound, the ranks are not known.
    hidden = (wanted > screened.known[:, None]) & (screened.known < screened.n)[:, None]
    return np.where(hidden, np.nan, kept), first_rank


def joined(parts: list[T]) -> T:
    """Dataclasses of arrays for consecutive members, as one."""
    first: Any = parts[0]
    if isinstance(first, np.ndarray):
        return np.concatenate(parts)  # type: ignore[arg-type,return-value]
    columns = (joined([getattr(part, field.name) for part in parts]) for field in fields(first))
    return type(first)(*columns)  # type: ignore[no-any-return]


def taken(whole: T, rows: IntArray) -> T:
    """Some members of a dataclass of arrays."""
    anything: Any = whole
    if not is_dataclass(whole):
        return None if whole is None else anything[rows]  # type: ignore[return-value]
    columns = (taken(getattr(whole, field.name), rows) for field in fields(anything))
    return type(anything)(*columns)  # type: ignore[no-any-return]
