"""The largest values of long samples and their counts, found a piece at a time.

A summary has the values on its last axis, followed by the entries of `COUNTS`. Summaries of the
pieces of a sample merge into the summary of the whole, so it need never be held or sorted at once.
"""

import numpy as np

from tailkit.stats.arrays import FloatArray

COUNTS = ("n", "n_positive", "smallest")
_PIECE = 2**16  # fits the processor's cache


def summarise(samples: FloatArray, sign: int, keep: int) -> FloatArray:
    """The `keep` largest of sign × samples, descending and padded with NaN, then the counts."""
    if samples.shape[-1] > max(_PIECE, 8 * keep):
        return np.array([_scan(row, sign, keep) for row in samples])
    keys = np.multiply(samples, -float(sign), order="C")
    n, n_positive = np.count_nonzero(keys == keys, axis=-1), np.count_nonzero(keys < 0, axis=-1)
    smallest = -np.fmax.reduce(keys, axis=-1, initial=np.nan)
    return np.column_stack([_largest(keys, keep), n, n_positive, smallest])


def merge(summaries: FloatArray, keep: int) -> FloatArray:
    """One summary from several, given as (members, pieces, entries)."""
    n, n_positive = summaries[..., keep : keep + 2].sum(axis=1).T
    smallest = np.fmin.reduce(summaries[..., keep + 2], axis=1)
    keys = -summaries[..., :keep].reshape(len(summaries), -1)
    return np.column_stack([_largest(keys, keep), n, n_positive, smallest])


def _largest(keys: FloatArray, keep: int) -> FloatArray:
    """From negated values, which it reorders: that way NaN sorts last."""
    if keys.shape[-1] > keep:
        keys.partition(keep - 1, axis=-1)
    top = np.full((*keys.shape[:-1], keep), np.nan)
    top[..., : keys.shape[-1]] = -np.sort(keys[..., :keep], axis=-1)
    return top


def _scan(row: FloatArray, sign: int, keep: int) -> FloatArray:
    """One pass, which keeps of each piece only what passes the `keep`-th largest so far."""
    step = max(_PIECE, 4 * keep)
    n = n_positive = 0
    smallest, top = np.nan, np.full(keep, np.nan)
    for start in range(0, len(row), step):
        piece = row[start : start + step] if sign > 0 else -row[start : start + step]
        least, present = piece.min(), len(piece)
        if np.isnan(least):
            least, present = np.fmin.reduce(piece), int(np.count_nonzero(piece == piece))
        n += present
        n_positive += present if least > 0 else int(np.count_nonzero(piece > 0))
        smallest = np.fmin(smallest, least)
        passing = piece if np.isnan(top[-1]) else piece[piece > top[-1]]
        if passing.size:
            top = _largest(-np.concatenate([top, passing]), keep)
    return np.append(top, [n, n_positive, smallest])
