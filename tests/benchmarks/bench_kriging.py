"""Kriging beside plain gstools, and beside plain linear algebra."""

import gstools as gs
import numpy as np
import pandas as pd
import xarray as xr
from harness import Row, best_times, peak_bytes
from scipy.spatial.distance import cdist

import tailkit


def many_stations(count=3000):
    rng = np.random.default_rng(0)
    stations = pd.DataFrame(rng.uniform(0, 100, (count, 2)), columns=["x", "y"])
    values, axis = pd.Series(rng.standard_normal(count)), np.linspace(0, 100, 100)
    model, grid = xr.Dataset({"sill": 1, "spatial_range": 30}), {"x": axis, "y": axis}

    def ours():
        with tailkit.set_options(progress=False):
            return tailkit.spatial.krige(values, stations, variogram=model, grid=grid)

    def bordered(places):
        return np.vstack([np.exp(-cdist(stations, places) / 10), np.ones(len(places))])

    def plain():
        system = np.column_stack([bordered(stations), np.append(np.ones(count), 0)])
        near = bordered(np.dstack(np.meshgrid(axis, axis)).reshape(-1, 2))
        weights = np.linalg.inv(system) @ near
        return values.to_numpy() @ weights[:-1], 1 - (weights * near).sum(axis=0)

    for mine, theirs in zip(ours()[["estimate", "variance"]].values(), plain(), strict=True):
        np.testing.assert_allclose(mine.to_numpy().ravel(), theirs, atol=1e-7)
    job, peer = "Kriging 3,000 stations to a 100 × 100 grid", "NumPy's inverse and one product"
    return Row(job, peer, *best_times(ours, plain, rounds=2), at_most=1)


def rows():
    yield many_stations()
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
