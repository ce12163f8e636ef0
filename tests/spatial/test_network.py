"""Reading a network: containers, matching stations, distances, and faults that are named."""

import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from tailkit import TailError, TailWarning, datasets
from tailkit.spatial._extras import require
from tailkit.spatial._network import read_network, read_sites

WIND = datasets.load("irish_wind_daily").iloc[:100]
STATIONS = datasets.load("irish_wind_stations")


def read(data=WIND, stations=STATIONS):
    return read_network(data, stations, need_coordinates=True)


def test_columns_find_their_stations_in_any_order():
    network = read(stations=STATIONS.iloc[::-1])
    assert_array_equal(network.coordinates, STATIONS[["lon", "lat"]])
    assert_array_equal(network.values, WIND.T)
    assert network.units == "knots"


def test_an_array_in_either_order_reads_like_the_table():
    coords = {"t": WIND.index.to_numpy(), "latitude": ("site", STATIONS["lat"].to_numpy())}
    array = xr.DataArray(WIND.to_numpy(), coords, ("t", "site"))
    array["longitude"] = "site", STATIONS["lon"].to_numpy()
    for each in (array, array.T):
        network = read(each, None)
        assert_array_equal(network.values, WIND.T)
        assert_array_equal(network.distances(), read().distances())
    assert_array_equal(read(array[:, 3], None).coordinates, read().coordinates[3:4])


def test_distances():
    quarter = np.pi / 2 * 6371
    globe = read_sites(pd.DataFrame({"lat": [0, 90, 0], "lon": [0, 0, 90]}))
    assert_allclose(globe.distances(), quarter * (1 - np.eye(3)), atol=1e-9)
    flat = read_sites(pd.DataFrame({"easting_km": [0, 3], "northing_km": [0, 4]}))
    assert (flat.distances()[0, 1], flat.unit, flat.geographic) == (5, "km", False)


@pytest.mark.parametrize("shift", [0, 188])  # the second straddles the date line
def test_the_plane_keeps_distances(shift):
    sites = read_sites(STATIONS.assign(lon=(STATIONS["lon"] + shift + 180) % 360 - 180))
    points = sites.planar()
    assert_allclose(np.linalg.norm(points[:, None] - points, axis=-1), sites.distances(), rtol=1e-3)


@pytest.mark.parametrize(
    ("data", "stations", "message"),
    [
        (WIND, None, "no coordinates"),
        (WIND, STATIONS.drop("val"), "No coordinates for station val_knots"),
        (WIND, STATIONS.reset_index(drop=True), "set_index"),
        (WIND, STATIONS.assign(lat=53.0, lon=-8.0), "one location: rpt_knots and val_knots"),
        (WIND, STATIONS.assign(lat=-105.0, lon=40.0), "swapped"),
        (WIND, STATIONS.assign(lat=5e6, lon=4e5), "name them x and y"),
        (WIND.reset_index(), STATIONS, "'date' is not a station"),
        (WIND.assign(val_knots="1,5"), STATIONS, "decimal commas"),
        (WIND.assign(val_knots=np.inf), STATIONS, "val_knots has infinite"),
        (WIND.iloc[:, [0, 0]], STATIONS, "more than once"),
        (WIND.iloc[:0], STATIONS, "empty"),
        (WIND.to_xarray(), STATIONS, "Choose one variable"),
    ],
)
def test_faults_are_named(data, stations, message):
    with pytest.raises(TailError, match=message):
        read(data, stations)


def test_doubts_are_named():
    with pytest.warns(TailWarning, match=r"missing at station val_knots \(4\)"):
        read(WIND.assign(val_knots=WIND["val_knots"].iloc[:4]))
    stations = STATIONS.copy()
    stations.loc["dub", ["lat", "lon"]] = STATIONS.loc["dub", ["lon", "lat"]].to_numpy(float)
    with pytest.warns(TailWarning, match="swapped at dub_knots:"):
        read(stations=stations)


def test_a_missing_library_names_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "gstools", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[spatial\]"'):
        require("gstools")
