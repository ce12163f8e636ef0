"""Decide which part of each sample can be fitted, and mend its ties."""

from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.automatic.ties import is_pile, ties_with_next, untie
from tailkit.stats.ranked import Ranked
from tailkit.stats.status import Status, first_failure

LEAST_VALUES = 30
LEAST_DISTINCT = 4
_LEAST_SPACINGS = 12
_LEAST_RELATIVE_SPREAD = 1e-11
_AMPLE, _GROWTH = 2500, 0.35
_FEW_TIES, _TOP = 0.005, 100


@dataclass(frozen=True)
class Screened:
    """One row for each member. A position counts the values above it."""

    values: FloatArray
    """In descending order, with ties spread out."""
    censored: BoolArray | None
    """Flagged by the user or piled at a cap. None if no value is."""
    status: IntArray
    n: IntArray
    known: IntArray
    """How many values lie above the first that is only an upper bound."""
    usable: IntArray
    side: FloatArray
    """How many of the usable values belong to the side under study."""
    fitted: IntArray
    """How many uncensored values are fitted."""
    capped: IntArray
    tied_share: FloatArray
    pile: FloatArray

    @property
    def depth(self) -> IntArray:
        return self.position(self.fitted[:, None])[:, 0]

    def position(self, events: IntArray) -> IntArray:
        """The first with so many uncensored values above it."""
        if self.censored is None:
            return events
        seen = np.cumsum(~self.censored, axis=-1)
        found = np.stack([np.searchsorted(*pair) for pair in zip(seen, events, strict=True)])
        return np.where(events > 0, found + 1, 0)

    def rank(self, position: IntArray) -> FloatArray:
        """How many values would lie above if none were censored: Kaplan and Meier's estimate."""
        j = np.arange(2.0, self.values.shape[-1] + 2)
        return np.asarray(position * np.exp(self._sum_below(position, -np.log1p(-1 / j))))

    def rank_variance(self, position: IntArray) -> FloatArray:
        """Of the logarithm of that rank, by Greenwood's formula."""
        j = np.arange(2.0, self.values.shape[-1] + 2)
        return np.asarray(1 / position - self._sum_below(position, 1 / (j * (j - 1))))

    def _sum_below(self, position: IntArray, terms: FloatArray) -> FloatArray | float:
        """Over the censored values below each position; `terms` starts at the second value."""
        if self.censored is None:
            return 0.0
        padded = np.pad(self.censored[:, 1:], [(0, 0), (0, 1)])
        sums = np.cumsum((padded * terms)[:, ::-1], axis=-1)[:, ::-1]
        return np.take_along_axis(sums, np.clip(position - 1, 0, len(terms) - 1), -1)


def screen(ranked: Ranked) -> Screened:
    values, n = ranked.values, ranked.n[:, 0]
    flags, known = None, n
    if ranked.censoring is not None:
        known = ranked.censoring.usable[:, 0]
        flags = ranked.censoring.flags if ranked.censoring.flags.any() else None
    place = np.arange(values.shape[-1])
    usable, above_zeros = _above_the_floor(ranked)
    status = first_failure(
        ranked.status[:, 0],
        Status.TOO_FEW_VALUES.where(n < LEAST_VALUES),
        Status.TOO_FEW_POSITIVE_VALUES.where(above_zeros & (usable < LEAST_VALUES)),
    )
    capped, distinct = np.zeros_like(n), usable.copy()
    tied_share, pile = np.zeros(len(n)), np.full(len(n), np.nan)
    tied = ties_with_next(values) & (place[1:] < usable[:, None])
    if flags is not None:
        tied &= ~flags[:, :-1]
    ordered = np.minimum(usable, known)
    # A few chance ties, as among float32 values, matter only where a bin holds few values.
    rounded = tied[:, :_TOP].any(axis=-1) | (np.count_nonzero(tied, axis=-1) > _FEW_TIES * usable)
    values = values.copy() if rounded.any() else values
    for i in np.flatnonzero(rounded & (status == Status.OK)):
        exact = slice(ordered[i]) if flags is None else np.flatnonzero(~flags[i, : ordered[i]])
        # Below flagged values, the largest of the others is no cap.
        mended = untie(values[i, exact], may_be_capped=flags is None or not flags[i, 0])
        values[i, exact], distinct[i] = mended.values, mended.distinct
        capped[i], tied_share[i], pile[i] = mended.capped, mended.tied_share, mended.pile
    if flags is not None and rounded.any():
        order = np.argsort(-values, axis=-1, kind="stable")
        values, flags = np.take_along_axis(values, order, -1), np.take_along_axis(flags, order, -1)
    if capped.any():
        flags = (place < capped[:, None]) | (False if flags is None else flags)

    flagged = 0 if flags is None else (flags & (place < ordered[:, None])).sum(axis=-1)
    events = usable - flagged
    share = _share_on_this_side(values, usable)
    half = np.minimum(np.fmax(events * share, LEAST_VALUES) // 2, ordered - flagged - 1)
    # In a large sample, the body's slightest departure from every model would decide among them.
    fitted = np.fmin(half, _AMPLE * (half / _AMPLE) ** _GROWTH).clip(0).astype(np.intp)
    side = usable * np.maximum(share, LEAST_VALUES / events).clip(0, 1)
    screened = Screened(
        values, flags, status, n, known, usable, side, fitted, capped, tied_share, pile
    )
    ends = screened.position(np.stack([fitted // 2, fitted], -1)).clip(0, ranked.depth)
    middle, threshold = np.take_along_axis(values, ends, -1).T
    flat = (distinct < LEAST_DISTINCT) | (fitted < _LEAST_SPACINGS)
    flat |= ~(middle - threshold > _LEAST_RELATIVE_SPREAD * np.abs(threshold))
    mostly_flagged = (fitted < _LEAST_SPACINGS) & (ordered - flagged + capped < usable)
    status[:] = first_failure(
        status, Status.TOO_FEW_VALUES.where(mostly_flagged), Status.NO_SPREAD.where(flat)
    )
    return screened


def _above_the_floor(ranked: Ranked) -> tuple[IntArray, BoolArray]:
    """How many values lie above a pile of zeros or a tied minimum, and whether it is of zeros."""
    values, n, positive = ranked.values, ranked.n, ranked.n_positive

    def count_at(position: IntArray) -> IntArray:
        level = np.take_along_axis(values, position.clip(0, ranked.depth), -1)
        return np.count_nonzero(values == level, axis=-1, keepdims=True)

    lowest, zeros = count_at(n - 1), np.count_nonzero(values == 0, axis=-1, keepdims=True)
    piled = zeros > 1
    if piled.any():
        beside = np.maximum(count_at(positive - 1), count_at(positive + zeros))
        piled &= (positive == 0) | (positive + zeros == n) | is_pile(zeros, beside)
    return np.where(piled, positive, n - lowest * (lowest > 1))[:, 0], piled[:, 0]


def _share_on_this_side(values: FloatArray, usable: IntArray) -> FloatArray:
    """1 for a sample skewed towards the tail under study, falling to ½ for a symmetric one."""
    places = (usable[:, None] * np.array([0.1, 0.5, 0.9])).astype(np.intp)
    high, middle, low = np.take_along_axis(values, places, -1).T
    symmetry = (middle - low) / (high - middle)
    return np.asarray(np.interp(np.nan_to_num(symmetry), [0.5, 0.85], [1, 0.5]))
