"""Checks of daily amounts. Days are consecutive along the last axis, NaN where missing."""

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray


def run_lengths(x: FloatArray) -> IntArray:
    """For each day, the length of its run of equal values. A missing day ends a run."""
    starts = np.ones(x.shape, dtype=bool)
    starts[..., 1:] = x[..., 1:] != x[..., :-1]
    run = np.cumsum(starts) - 1
    return np.bincount(run)[run].reshape(x.shape)


def wet_day_scale(x: FloatArray) -> FloatArray:
    """(station, 1): the 95th percentile of the positive amounts. NaN with fewer than 20."""
    wet = (row[(row > 0) & (row < np.inf)] for row in x)
    return np.array([[np.quantile(row, 0.95) if row.size >= 20 else np.nan] for row in wet])


def _three_day_maximum(x: FloatArray) -> FloatArray:
    widest = x.copy()
    widest[..., 1:] = np.fmax(widest[..., 1:], x[..., :-1])
    widest[..., :-1] = np.fmax(widest[..., :-1], x[..., 1:])
    return widest


def disagreement(x: FloatArray, neighbours: FloatArray) -> FloatArray:
    """How far x is above all its neighbours (positive) or below them all (negative).

    The lower side may take its amount from a day earlier or later, because gauges are read at
    different hours. NaN unless x and two neighbours report.
    """
    above = x - _three_day_maximum(np.fmax.reduce(neighbours, axis=0))
    below = np.fmin.reduce(neighbours, axis=0) - _three_day_maximum(x)
    gap = np.maximum(above, 0) - np.maximum(below, 0)
    return np.where((~np.isnan(neighbours)).sum(axis=0) >= 2, gap, np.nan)
