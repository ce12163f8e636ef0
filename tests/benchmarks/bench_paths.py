"""Whole paths, batches, memory and the import."""

import subprocess
import sys

import numpy as np
import pandas as pd
from harness import Row, best_times, peak_bytes

import tailkit  # noqa: F401


def bare_hill(values):
    logs = np.log(np.sort(values)[::-1])
    return np.cumsum(logs[:-1]) / np.arange(1, len(logs)) - logs[1:]


def importing(modules):
    return lambda: subprocess.run([sys.executable, "-c", f"import {modules}"], check=True)


def rows():
    draws = np.random.default_rng(0).exponential(size=2_000_000) ** -0.5
    values = draws[:1_000_000]
    series, long = pd.Series(values), pd.Series(draws)
    # First, so that the tables over k, which later calls share, are counted too.
    peak = peak_bytes(series.tail.gt)
    yield Row("Peak memory of a GT path", "the input", peak, values.nbytes, 12, unit="bytes")

    jobs = {
        "Hill path": (series.tail.hill, 1.25),
        "GT path": (series.tail.gt, 2),
        "Corrected GT quantile path": (lambda: series.tail.quantile(1e-4, correction="linear"), 5),
    }
    for name, (job, target) in jobs.items():
        times = best_times(job, lambda: bare_hill(values), rounds=40)
        yield Row(f"{name}, n = 1e6", "NumPy sort, log, cumsum", *times, target)

    huge = pd.Series(np.random.default_rng(0).exponential(size=10_000_000) ** -0.5)
    times = best_times(lambda: huge.tail.hill(k=1000), lambda: np.sort(huge.to_numpy()))
    yield Row("Hill at k = 1,000, n = 1e7", "NumPy sort", *times, 0.5)

    frame = pd.DataFrame(draws.reshape(1000, 2000))
    for name, options in [("hill", {}), ("gt", {}), ("gt", {"correction": "linear"})]:
        calls = [getattr(data.tail, name) for data in (frame, long)]
        times = best_times(*(lambda call=call, options=options: call(**options) for call in calls))
        job = f"`{name}`{', corrected' if options else ''}, 2,000 columns of 1,000"
        yield Row(job, "one Series of 2e6", *times, 1.25)

    times = best_times(importing("tailkit"), importing("pandas, xarray, scipy.special"), rounds=7)
    yield Row("`import tailkit`", "pandas, xarray, scipy.special", *times, 1.3)
