"""Precipitation indices beside the same job in pandas."""

import numpy as np
import pandas as pd
from harness import Row, best_times

from tailkit.spatial import precipitation_indices


def with_pandas(daily):
    def yearly(table):
        return table.resample("YE")

    kept = yearly(daily.isna()).mean() <= 0.16
    totals = daily.rolling(5).sum()[daily.index.dayofyear >= 5]
    indices = yearly(daily < 10).sum(), yearly(daily >= 30).sum(), yearly(totals).max()
    return [index.where(kept) for index in indices]


def rows():
    rng, days = np.random.default_rng(0), pd.date_range("1940", "1999-12-31")
    shape = (len(days), 100)
    daily = pd.DataFrame(rng.exponential(9, shape) * (rng.random(shape) < 0.3), days)
    daily = daily.mask(rng.random(shape) < 0.01)
    indices = precipitation_indices(daily)
    np.testing.assert_allclose(indices[["rl10", "r30", "r5d"]].to_dataarray(), with_pandas(daily))
    ours, theirs = best_times(lambda: precipitation_indices(daily), lambda: with_pandas(daily))
    job = "Precipitation indices, 100 stations by 60 years"
    yield Row(job, "pandas resample and rolling", ours, theirs, at_most=1)
