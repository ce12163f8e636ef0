"""Decide which part of each sample can be fitted, and mend its ties."""

from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.automatic.ties import ties_with_next, untie
from tailkit.stats.ranked import Ranked
from tailkit.stats.status import Status, first_failure

LEAST_VALUES = 30
LEAST_DISTINCT = 4
_LEAST_SPACINGS = 12
_LEAST_RELATIVE_SPREAD = 1e-11
_RUNG = 1.06
_AMPLE, _GROWTH = 2500, 0.6


@dataclass(frozen=True)
class Screened:
    """One entry for each member."""

    values: FloatArray
    """In descending order, with ties spread out."""
    status: IntArray
    usable: IntArray
    depth: IntArray
    skipped: IntArray
    """The spacings skipped < j <= depth are fitted."""
    capped: IntArray
    tied_share: FloatArray
    pile: FloatArray


def screen(ranked: Ranked) -> Screened:
    values, n, positive = ranked.values.copy(), ranked.n[:, 0], ranked.n_positive[:, 0]
    # Zero is the natural origin. Data that stay below it have none, and are used whole.
    whole = (positive < LEAST_VALUES) & (np.count_nonzero(values == 0, axis=-1) < 2)
    usable = np.where(whole, n, positive)
    status = first_failure(
        ranked.status[:, 0],
        Status.TOO_FEW_VALUES.where(n < LEAST_VALUES),
        Status.TOO_FEW_POSITIVE_VALUES.where(usable < LEAST_VALUES),
    )
    tied = ties_with_next(values) & (np.arange(1, values.shape[-1]) < usable[:, None])
    capped, room, distinct = np.zeros_like(n), usable.copy(), usable.copy()
    tied_share, pile = np.zeros(len(n)), np.full(len(n), np.nan)
    for i in np.flatnonzero(tied.any(axis=-1) & (status == Status.OK)):
        mended = untie(values[i, : usable[i]])
        values[i, : usable[i]], distinct[i] = mended.values, mended.distinct
        capped[i], room[i] = mended.capped, mended.above_lowest
        tied_share[i], pile[i] = mended.tied_share, mended.pile

    # In a large sample, the body's slightest departure from every model would decide among them.
    half = (usable - capped) // 2
    fitted = np.minimum(half, _AMPLE * (half / _AMPLE) ** _GROWTH).astype(np.intp)
    depth = _rung(np.minimum(capped + fitted, room - 1), np.floor)
    skipped = np.where(capped > 0, _rung(capped, np.ceil), 0)
    ends = np.stack([(depth + skipped) // 2, depth], -1).clip(0, ranked.depth)
    middle, threshold = np.take_along_axis(values, ends, -1).T
    flat = (distinct < LEAST_DISTINCT) | (depth - skipped < _LEAST_SPACINGS)
    flat |= ~(middle - threshold > _LEAST_RELATIVE_SPREAD * np.abs(threshold))
    status = first_failure(status, Status.NO_SPREAD.where(flat))
    return Screened(values, status, usable, depth, skipped, capped, tied_share, pile)


def _rung(count: IntArray, rounding: np.ufunc) -> IntArray:
    """Round to a geometric ladder, so that samples of about one size share a design."""
    rung = rounding(_RUNG ** rounding(np.log(np.maximum(count, 1)) / np.log(_RUNG)))
    return np.asarray(np.where(count <= 20, count, rung), dtype=np.intp)
