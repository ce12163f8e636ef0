"""The automatic estimate, beside the Hill path of the same data."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr
from harness import Row, best_times, peak_bytes

import tailkit


def rows():
    draws = np.random.default_rng(0).exponential(size=10_000_000) ** -0.5
    jobs = {
        "one Series of 1e6": (pd.Series(draws[:1_000_000]), 20),
        "1,000 columns of 1,000": (pd.DataFrame(draws[:1_000_000].reshape(1000, 1000)), 100),
    }
    with tailkit.set_options(progress=False):
        for name, (data, target) in jobs.items():
            times = best_times(lambda data=data: data.tail.estimate(1e-4), data.tail.hill, rounds=7)
            yield Row(f"`estimate`, {name}", "`hill`", *times, target)
        days = {"time": pd.date_range("1960", periods=22_000)}
        grid = xr.DataArray(draws[:8_800_000].astype("f4").reshape(22_000, -1), days, ["time", "x"])
        tail = grid.tail.along("time")
        warnings.filterwarnings("ignore", ".*past the power law")  # a false alarm in 400 cells
        times = best_times(lambda: tail.estimate(1e-4), lambda: tail.hill(k=200), rounds=3)
        yield Row("`estimate`, 400 cells of 22,000 days", "`hill(k=200)`", *times)
        frame = pd.DataFrame(draws.reshape(1000, 10_000))
        peak = peak_bytes(lambda: frame.tail.estimate(1e-4))
    job = "Peak memory of `estimate`, 10,000 columns of 1,000"
    yield Row(job, "the input", peak, draws.nbytes, unit="bytes")
