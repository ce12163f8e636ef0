"""A climate grid as netCDF has it: 60 daily years by 2,000 cells, float32, with time first."""

import importlib.util
import warnings

import numpy as np
import pandas as pd
import xarray as xr
from harness import Row, best_times, peak_bytes, print_table

import tailkit

K = 200


def climate_grid(lat=40, lon=50):
    days = pd.date_range("1961", "2020-12-31")
    rain = np.random.default_rng(0).standard_exponential((len(days), lat, lon), dtype="float32")
    rain = 10 * np.expm1(rain / 10) * 8
    coords = {"time": days, "lat": np.arange(lat), "lon": np.arange(lon)}
    return xr.DataArray(rain, coords, name="rain", attrs={"units": "mm"})


def rows():
    grid = climate_grid()
    tail, size = grid.tail.along("time"), "60 daily years × 2,000 cells"

    def resample():
        return grid.resample(time="YE").max()

    def level():
        return tail.fit_gev("YE").return_level(100)

    def in_two_steps():
        return resample().tail.along("time").fit_gev().return_level(100)

    def partition():
        return np.partition(grid.to_numpy(), -K - 1, axis=0)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tailkit.TailWarning)  # a few cells of any grid get one
        np.testing.assert_allclose(level(), in_two_steps())
        times = best_times(lambda: tail.block_maxima("YE"), resample, rounds=7)
        yield Row(f'`block_maxima("YE")`, {size}', "xarray's `resample().max()`", *times, at_most=4)
        job = '`fit_gev("YE").return_level(100)` on that grid'
        times = best_times(level, in_two_steps, rounds=5)
        yield Row(job, "that resample, then our fit", *times, at_most=1.6)
        memory = peak_bytes(level), grid.nbytes
        yield Row("Its peak memory", "the input", *memory, at_most=0.5, unit="bytes")
        times = best_times(lambda: tail.fit_gpd(k=K), partition, rounds=3)
        yield Row(f"`fit_gpd(k={K})` on that grid", "`np.partition` along time", *times, at_most=2)
        if importlib.util.find_spec("xclim"):
            yield from against_xclim(grid)


def against_xclim(grid):
    """From daily values to the 100-year level. xclim fits cell by cell, so it is timed on 100."""
    from xclim.indices.stats import fit, parametric_quantile

    part = grid.isel(lat=slice(2))

    def ours():
        return grid.tail.along("time").fit_gev("YE").return_level(100)

    def theirs():
        maxima = part.resample(time="YE").max()
        return parametric_quantile(fit(maxima, "genextreme", "ML"), 0.99).squeeze("quantile")

    agree = float((abs(ours().isel(lat=slice(2)) / theirs() - 1) < 0.01).mean())
    mine, peer = best_times(ours, theirs, rounds=1)
    job = f"The same 100-year levels, which agree within 1% in {agree:.0%} of the cells"
    peer_name = "xclim's `fit` and `parametric_quantile`, scaled from 100"
    yield Row(job, peer_name, mine, peer * grid.size / part.size)


if __name__ == "__main__":
    print_table(rows())
