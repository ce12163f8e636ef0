"""Rows that are copies of one another, in time and in value."""

import numpy as np
import pandas as pd
import xarray as xr

from tailkit.inputs.sample import Sample
from tailkit.stats.arrays import FloatArray, IntArray

_LEAST_EXAMINED = 50


def repeated_extremes(sample: Sample) -> tuple[IntArray, IntArray] | None:
    """(members,): how many of the most extreme tenth are copies, and how many that tenth holds.

    Rounded values on busy days agree by chance too, and count only if there are far more.
    """
    index = sample.index
    levels = index.levels if isinstance(index, pd.MultiIndex) else [index]
    if not any(map(_holds_times, levels)) or index.is_unique:
        return None
    labels, runs = index.factorize()[0], sample.apart()
    counts = np.zeros((len(runs.values), 2), dtype=np.int64)
    for member, values in enumerate(runs.values):
        own = labels if runs.rows is None else labels[runs.rows[member]]
        present = np.flatnonzero(~np.isnan(values) & (own >= 0))
        if size := min(max(len(present) // 10, _LEAST_EXAMINED), len(present)):
            keys = -sample.view.sign * values[present]
            top = present[keys <= np.partition(keys, size - 1)[size - 1]]
            counts[member] = _copies(own[top], values[top]), len(top)
    copies, examined = counts.reshape(-1, sample.n_runs, 2).sum(axis=1).T
    return copies, examined


def _holds_times(labels: pd.Index) -> bool:
    is_dated = isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex | xr.CFTimeIndex)
    return is_dated or (labels.dtype == object and hasattr(next(iter(labels), None), "year"))


def _copies(times: IntArray, values: FloatArray) -> int:
    both = _pairs(times + 1j * values)
    if not both:
        return 0
    by_chance = _pairs(times) * _pairs(values) / _pairs(np.zeros(len(times)))
    is_chance = both <= max(3 * by_chance + 3 * np.sqrt(by_chance), _pairs(times) / 10)
    return 0 if is_chance else len(times) - len(np.unique(times + 1j * values))


def _pairs(keys: np.ndarray) -> float:
    counts = np.unique(keys, return_counts=True)[1]
    return float(np.sum(counts * (counts - 1)) / 2)
