"""Map the 100-year daily rainfall from an array several times the workers' memory.

The rain is drawn chunk by chunk from a known law, so nothing is downloaded and the map can be
checked. For your own data, replace `synthetic_rain` with `xr.open_mfdataset(...)["pr"]`.
"""

import argparse
import sys
import time

import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from distributed import Client

import tailkit  # noqa: F401 (adds .tail)

GAMMA, PERIOD = 0.15, 100


def synthetic_rain(years, rows, by_year):
    """Daily Fréchet values over made-up continents, and their true return level."""
    lat = xr.DataArray(np.linspace(-89.5, 89.5, rows), dims="lat", attrs={"units": "°N"})
    lon = xr.DataArray(np.linspace(-179.5, 179.5, 2 * rows), dims="lon", attrs={"units": "°E"})
    y, x = np.radians(lat), np.radians(lon)
    land = np.cos(3 * y + np.sin(2 * x)) + np.sin(3 * x + 2 * y) > -0.8
    scale = (6 + 24 * np.cos(y) ** 4 * (1 + 0.4 * np.sin(2 * x))).where(land)
    days = xr.date_range("1961", periods=365 * years, calendar="noleap")
    chunks = (365, 60, 60) if by_year else (-1, 10, 10)
    waits = da.random.default_rng(0).exponential(size=(len(days), *scale.shape), chunks=chunks)
    rain = xr.DataArray(
        (scale.to_numpy() * waits**-GAMMA).astype("float32"),
        {"time": days, "lat": lat, "lon": lon},
        ("time", "lat", "lon"),
        name="rain",
        attrs={"units": "mm"},
    )
    return rain, scale * (-365 / np.log(1 - 1 / PERIOD)) ** GAMMA


def peak_memory():
    """The most bytes that this process has held. Not on Windows."""
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main(client, picture, years=60, rows=180, by_year=True):
    rain, truth = synthetic_rain(years, rows, by_year)
    start = time.perf_counter()
    levels = rain.tail.along("time").fit_gev("YE").return_level(PERIOD).ci().compute()
    seconds = time.perf_counter() - start

    limits = client.run(lambda dask_worker: dask_worker.memory_manager.memory_limit or 0)
    print(f"array: {rain.nbytes / 1e6:,.0f} MB in {rain.data.npartitions} chunks")
    print(f"limit: {sum(limits.values()) / 1e6:,.0f} MB over {len(limits)} workers")
    if sys.platform != "win32":
        print(f"peak of a worker: {max(client.run(peak_memory).values()) / 1e6:,.0f} MB")
    print(f"time: {seconds:.0f} s")
    fitted = levels["status"] == "ok"
    covered = (levels["lower"] <= truth) & (truth <= levels["upper"])
    print(f"fitted: {int(fitted.sum())} of {int(truth.count())} land cells")
    print(f"median of estimate / truth: {float((levels['estimate'] / truth).median()):.3f}")
    print(f"95% intervals that hold the truth: {float(covered.sum() / fitted.sum()):.1%}")

    figure, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
    levels["estimate"].plot(ax=ax, robust=True, cbar_kwargs={"label": "daily rain [mm]"})
    ax.set_title(f"{PERIOD}-year level from {years} years of synthetic rain; the sea is white")
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", help="where to save the map, such as map.png")
    parser.add_argument("--whole-series", action="store_true", help="cut space only, not years")
    parser.add_argument("--rows", type=int, default=180, help="of latitude; 180 make 5.7 GB")
    parser.add_argument("--scheduler", help="the address of a cluster, in place of a local one")
    options = parser.parse_args()
    local = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "700MB"}
    local |= {"host": "127.0.0.1", "dashboard_address": None}
    with Client(options.scheduler) if options.scheduler else Client(**local) as client:
        main(client, options.picture, rows=options.rows, by_year=not options.whole_series)
