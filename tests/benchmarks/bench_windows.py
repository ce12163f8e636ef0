"""A rolling quantile beside one NumPy partition of all its windows."""

import warnings

import numpy as np
import pandas as pd
from harness import Row, best_times, peak_bytes

import tailkit


def rows():
    values = tailkit.models.Student(3).sample(5999, rng=0)
    returns = pd.Series(values, pd.date_range("2000-01-01", periods=len(values)))
    windows = np.lib.stride_tricks.sliding_window_view(values, 1000)
    long = pd.Series(tailkit.models.Student(3).sample(100_000, rng=0))
    with warnings.catch_warnings(action="ignore"), tailkit.set_options(progress=False):
        ours, theirs = best_times(
            lambda: returns.rolling(1000).tail.quantile(0.01, k=50),
            lambda: np.partition(windows, -51, axis=-1),
        )
        wide, narrow = (
            peak_bytes(lambda size=size: long.rolling(size).tail.quantile(0.001, k=50))
            for size in (10_000, 1000)
        )
    job = "Rolling quantile, 5,000 windows of 1,000, k = 50"
    yield Row(job, "NumPy partition of all the windows", ours, theirs, at_most=3)
    job = "Peak memory of a rolling quantile, 1e5 windows of 10,000"
    yield Row(job, "windows of 1,000", wide, narrow, at_most=1.5, unit="bytes")
