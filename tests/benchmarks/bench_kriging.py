"""Kriging to a 500 by 500 grid beside plain gstools."""

import gstools as gs
import numpy as np
import pandas as pd
import xarray as xr
from harness import Row, best_times, peak_bytes

import tailkit


def rows():
    rng = np.random.default_rng(0)
    stations = pd.DataFrame(rng.uniform(0, 100, (60, 2)), columns=["x", "y"])
    values, axis = pd.Series(rng.standard_normal(60)), np.linspace(0, 100, 500)
    model, grid = xr.Dataset({"sill": 1, "spatial_range": 30}), {"x": axis, "y": axis}

    def ours():
        with tailkit.set_options(progress=False):
            return tailkit.spatial.krige(values, stations, variogram=model, grid=grid)

    def theirs(chunk_size=None):
        kriging = gs.krige.Ordinary(gs.Exponential(dim=2, len_scale=10), stations.T, values)
        return kriging.structured((axis, axis), chunk_size=chunk_size)

    np.testing.assert_allclose(ours()["estimate"].T, theirs(2000)[0], atol=1e-9)
    job = "kriging 60 stations to a 500 × 500 grid"
    peak, plain, chunked = map(peak_bytes, (ours, theirs, lambda: theirs(2000)))
    yield Row(f"Peak memory of {job}", "gstools", peak, plain, at_most=0.1, unit="bytes")
    yield Row(f"Peak memory of {job}", "gstools, `chunk_size=2000`", peak, chunked, unit="bytes")
    yield Row(job.capitalize(), "gstools", *best_times(ours, theirs, rounds=2))
