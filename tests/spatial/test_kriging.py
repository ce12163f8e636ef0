"""Variograms and kriging against plain loops, gstools' own geometry and simulated fields."""

import itertools
import math
import tracemalloc

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist

import tailkit
from tailkit import TailError, TailWarning
from tailkit.spatial import cross_validate, krige, variogram

gs = pytest.importorskip("gstools")


def simulated(size=50, years=10, reach=40.0, memory=3.0, nugget=0.0, seed=0):
    """Sill 4 on a square of side 100. Separable, so its two marginal variograms are exponential."""
    rng = np.random.default_rng(seed)
    names = [f"s{i}" for i in range(size)]
    stations = pd.DataFrame(rng.uniform(0, 100, (size, 2)), names, ["x_km", "y_km"])
    space = (4 - nugget) * np.exp(-3 * cdist(stations, stations) / reach)
    t = np.arange(years)
    time = np.exp(-3 * np.abs(t[:, None] - t) / memory)
    smooth, rough = rng.standard_normal((2, years, size))
    values = np.linalg.cholesky(time) @ smooth @ np.linalg.cholesky(space).T
    return pd.DataFrame(20 + values + nugget**0.5 * rough, 1990 + t, names), stations


def with_gaps(data):
    return data.mask(np.random.default_rng(1).random(data.shape) < 0.15)


def in_degrees(stations, lon=10):
    return pd.DataFrame({"lon": lon + stations["x_km"] / 50, "lat": 60 + stations["y_km"] / 100})


def model(nugget=0.0, reach=40.0):
    return xr.Dataset({"sill": 4.0, "nugget": nugget, "spatial_range": reach, "temporal_range": 3})


def plain_kriging(known, target, nugget):
    """The textbook system in its variogram form. `known` holds (x, y, year, value)."""

    def gamma(a, b):
        r = math.hypot(math.dist(a[:2], b[:2]) / 40, (a[2] - b[2]) / 3)
        return nugget + (4 - nugget) * (1 - math.exp(-3 * r)) if r else 0

    left = [[gamma(a, b) for b in known] + [1] for a in known] + [[1] * len(known) + [0]]
    right = [gamma(a, target) for a in known] + [1]
    weights = np.linalg.solve(left, right)
    return weights[:-1] @ [row[3] for row in known], weights @ right


def records(data, stations, year, nearby, without=None):
    return [
        (*stations.loc[name], t, data.at[t, name])
        for t in range(year - nearby, year + nearby + 1)
        for name in data
        if name != without and not math.isnan(data.at[t, name])
    ]


def test_semivariances_equal_a_plain_loop():
    data, stations = simulated(30, 15)
    data = with_gaps(data).drop(1998)
    result = variogram(data, stations, bins=6, max_distance=60).sel(first_year=1995)
    decade = data.reindex(range(1995, 2005))
    halves, lags = [[] for _ in range(6)], [[] for _ in range(6)]
    for a, b in itertools.combinations(data, 2):
        h = math.dist(stations.loc[a], stations.loc[b])
        for u, v in zip(decade[a], decade[b], strict=True):
            if h < 60 and not math.isnan(u - v):
                halves[int(h // 10)].append((u - v) ** 2 / 2)
                lags[int(h // 10)].append(h)
    np.testing.assert_allclose(result["spatial"], [np.mean(each) for each in halves])
    np.testing.assert_allclose(result["mean_distance"], [np.mean(each) for each in lags])
    assert result["spatial_pairs"].values.tolist() == [len(each) for each in halves]
    for lag in range(1, 6):
        steps = decade.diff(lag).to_numpy()
        assert result["temporal"].sel(lag=lag) == pytest.approx(np.nanmean(steps**2) / 2)
        assert result["temporal_pairs"].sel(lag=lag) == np.isfinite(steps).sum()


def test_the_fit_is_weighted_least_squares():
    result = variogram(*simulated(), window=None)
    h, gamma, n = (result[name].values for name in ("mean_distance", "spatial", "spatial_pairs"))
    best = least_squares(
        lambda p: np.sqrt(n / h) * (p[0] * (1 - np.exp(-3 * h / p[1])) - gamma), [4, 40]
    )
    np.testing.assert_allclose([result["sill"], result["spatial_range"]], best.x, rtol=1e-3)


@pytest.mark.parametrize(("reach", "memory", "nugget"), [(20, 3, 0), (45, 5, 0), (35, 4, 1)])
def test_known_parameters_are_recovered(reach, memory, nugget):
    data, stations = simulated(80, 400, reach, memory, nugget)
    result = variogram(data, stations, window=None, nugget=bool(nugget))
    assert result["spatial_range"] == pytest.approx(reach, rel=0.1)
    assert result["temporal_range"] == pytest.approx(memory, rel=0.1)
    assert result["sill"] == pytest.approx(4, rel=0.05)
    assert result["nugget"] == pytest.approx(nugget, abs=0.15)
    assert result["status"] == result["temporal_status"] == "ok"
    scores = cross_validate(data, stations, variogram=result, year=range(1990, 2040)).scores
    assert scores.loc["kriging", "coverage"] == pytest.approx(0.95, abs=0.02)
    assert scores.loc["kriging", "rmse"] < scores.loc["regional_mean", "rmse"]


def test_windows_move_and_each_year_takes_the_nearest():
    data, stations = simulated(years=23)
    fitted = variogram(data, stations)
    assert fitted["first_year"].values.tolist() == [1990, 1995, 2000, 2003]
    alone = variogram(data.loc[1995:2004], stations, window=None)
    xr.testing.assert_allclose(fitted.sel(first_year=1995), alone)
    several = krige(data, stations, year=[1991, 1999], grid=5)
    one = krige(data, stations, year=1999, variogram=alone, grid=5)
    xr.testing.assert_allclose(several.sel(year=1999), one)


@pytest.mark.parametrize(("nugget", "nearby"), [(0, 0), (1, 0), (0, 1), (1, 1)])
def test_maps_and_validation_equal_the_plain_system(nugget, nearby):
    data, stations = simulated(12, 3)
    data = with_gaps(data)
    options = {"year": 1991, "variogram": model(nugget), "nearby_years": nearby}
    grid = {"x_km": [5, 50, 120], "y_km": [70, 20]}
    maps = krige(data, stations, grid=grid, **options)
    for x, y in itertools.product(*grid.values()):
        cell = maps.sel(x_km=x, y_km=y)
        expected = plain_kriging(records(data, stations, 1991, nearby), (x, y, 1991), nugget)
        np.testing.assert_allclose([cell["estimate"], cell["variance"]], expected)
    left_out = cross_validate(data, stations, **options)
    for name in data.loc[1991].dropna().index:
        others = records(data, stations, 1991, nearby, without=name)
        expected = plain_kriging(others, (*stations.loc[name], 1991), nugget)
        one = left_out.sel(station=name)
        np.testing.assert_allclose([one["kriging"], one["variance"]], expected)
        assert one["regional_mean"] == pytest.approx(data.loc[1991].drop(name).mean())


@pytest.mark.parametrize("nugget", [0, 1.5])
def test_kriging_honours_the_data(nugget):
    data, stations = simulated()
    stations = in_degrees(stations)
    grid = {name: stations[name] for name in stations}
    maps = krige(data.loc[1993], stations, variogram=model(nugget), grid=grid)
    np.testing.assert_allclose(np.diag(maps["estimate"]), data.loc[1993])
    np.testing.assert_allclose(np.diag(maps["variance"]), 0, atol=1e-10)


def test_degrees_give_kilometres_as_in_gstools():
    data, stations = simulated(40, 3)
    stations = in_degrees(stations)
    maps = krige(data, stations, year=1991, variogram=model(), nearby_years=1, grid=6)
    # gstools' len_scale is a third of our range, and its last anisotropy is years per kilometre.
    theirs = gs.Exponential(
        latlon=True,
        temporal=True,
        geo_scale=gs.KM_SCALE,
        var=4,
        len_scale=40 / 3,
        anis=[1, 1, 3 / 40],
    )
    lon, lat, t, values = np.transpose(records(data, stations, 1991, 1))
    kriging = gs.krige.Ordinary(theirs, (lat, lon, t), values)
    estimate, variance = kriging.structured((maps["lat"].values, maps["lon"].values, [1991]))
    np.testing.assert_allclose(maps["estimate"], estimate[..., 0])
    np.testing.assert_allclose(maps["variance"], variance[..., 0])

    ours = variogram(data, stations, window=None, bins=6, max_distance=60)
    _, great_circle = gs.vario_estimate(
        stations[["lat", "lon"]].T.to_numpy(),
        data.to_numpy(),
        np.linspace(0, 60, 7),
        latlon=True,
        geo_scale=gs.KM_SCALE,
    )
    np.testing.assert_allclose(ours["spatial"], great_circle)


def test_a_network_across_the_date_line_is_one_piece():
    data, stations = simulated()
    across = in_degrees(stations, lon=179)
    across["lon"] = (across["lon"] + 180) % 360 - 180
    here, there = (krige(data, s, year=1990, grid=8) for s in (in_degrees(stations), across))
    np.testing.assert_allclose(there["estimate"], here["estimate"])


@settings(max_examples=6)
@given(st.integers(-30, 30), st.integers(-4, 4), st.permutations(range(50)))
def test_units_and_order_change_nothing(power, length_power, order):
    data, stations = simulated()
    factor, stretch = 10.0**power, 10.0**length_power
    base = krige(data, stations, year=1995, grid=6)
    other = krige(factor * data.iloc[::-1, order], stretch * stations, year=1995, grid=6)
    np.testing.assert_allclose(other["estimate"], factor * base["estimate"], rtol=1e-6)
    np.testing.assert_allclose(other["variance"], factor**2 * base["variance"], rtol=1e-5)


def test_one_return_level_per_station():
    data, stations = simulated(80, 60, reach=30)
    levels = (data + 10 * data.iloc[0]).tail.fit_gev(obs_per_year=1).return_level(10)
    maps = krige(levels, stations, grid=6)
    assert maps["estimate"].dims == ("y_km", "x_km")
    assert "year" not in maps.coords
    xr.testing.assert_allclose(maps, krige(levels.to_series(), stations, grid=6))
    assert "temporal" not in variogram(levels, stations)


def test_memory_beyond_the_result_does_not_grow_with_the_grid():
    data, stations = simulated(20, 1)
    spare = []
    for size in (2, 150, 500):
        grid = dict.fromkeys(stations, np.linspace(0, 100, size))
        tracemalloc.start()
        with tailkit.set_options(progress=False):
            maps = krige(data, stations, variogram=model(), grid=grid)
        spare.append(tracemalloc.get_traced_memory()[1] - maps.nbytes)
        tracemalloc.stop()
    assert spare[2] < 1.2 * spare[1] < 10e6
    corner = krige(data, stations, variogram=model(), grid=dict.fromkeys(stations, 100))
    assert maps["estimate"][0, -1, -1] == pytest.approx(corner["estimate"].item())


def test_no_spatial_structure_is_named_everywhere():
    # Noise that lasts from year to year, which would fool a test that took the years as replicates.
    data, stations = simulated(years=30, reach=1e-3, memory=20)
    with pytest.warns(TailWarning, match="No spatial structure"):
        fitted = variogram(data, stations, window=None)
    assert "not clearly more alike" in " ".join(repr(fitted).split())
    assert "no spatial structure" in fitted.plot()[1].get_legend().get_texts()[0].get_text()
    with pytest.warns(TailWarning, match="No spatial structure in 1995"):
        maps = krige(data, stations, year=1995, variogram=fitted, grid=8)
    assert "no spatial structure" in maps.plot().get_title("left")


@pytest.mark.slow
def test_the_test_for_structure_holds_its_size():
    data, stations = simulated(30, 100, reach=1e-3, memory=1e-3)
    with pytest.warns(TailWarning):
        pvalues = variogram(data, stations, window=1, step=1)["pvalue"]
    assert 1 <= (pvalues <= 0.05).sum() <= 11  # 99% of a binomial(100, 0.05)


def test_ranges_that_the_network_cannot_resolve_are_named():
    data, stations = simulated(years=300, reach=5, memory=0.1)
    with pytest.warns(TailWarning, match="too short to resolve"):
        fitted = variogram(data, stations, window=None)
    assert fitted["temporal_status"] == "temporal range under a year"
    data, stations = simulated()
    with pytest.warns(TailWarning, match="beyond the network"):
        fitted = variogram(data + stations["x_km"], stations)
    assert fitted["temporal_status"] == "temporal range beyond the window"


def test_empty_and_constant_years_are_named():
    data, stations = simulated()
    data.loc[1991, "s2":], data.loc[1992] = np.nan, 7.0
    with pytest.warns(TailWarning, match="Too few stations in 1991.*constant.* in 1992"):
        maps = krige(data, stations, year=[1990, 1991, 1992], grid=5)
    assert maps["estimate"].isnull().all(["x_km", "y_km"]).values.tolist() == [False, True, False]
    np.testing.assert_allclose(maps["estimate"].sel(year=1992), 7)
    assert "constant" in maps.plot()[2].get_title("left")
    with pytest.raises(TailError, match="Too few stations in 1991"):
        krige(data, stations, year=1991)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d, s: variogram(d), "no coordinates"),
        (lambda d, s: variogram(d.iloc[:, :5], s), "at least 6 stations"),
        (lambda d, s: variogram(d * 0 + 3, s), "same value"),
        (lambda d, s: variogram(d, s, max_distance=0.01), "Too few pairs"),
        (lambda d, s: variogram(d, s, nugget=0.3), "nugget must be True"),
        (lambda d, s: variogram(d, s, window=0), "at least 1"),
        (lambda d, s: variogram(d.set_axis(pd.date_range("2000", periods=10)), s), "2000 has 10"),
        (lambda d, s: variogram(d.set_axis(list("abcdefghij")), s), "years or dates"),
        (lambda d, s: variogram(d["s0"].rename_axis("year"), s), "one series over time"),
        (lambda d, s: krige(d, s.assign(x_km=1, y_km=2)), "one location"),
        (lambda d, s: krige(d, s, year=1900), "1990 to 1999"),
        (lambda d, s: krige(d.mean(), s, year=1990), "Leave out year"),
        (lambda d, s: krige(d, s, grid={"lon": [1], "lat": [1]}), "no axis 'x_km'"),
        (lambda d, s: krige(d, s, grid={"x_km": [np.nan], "y_km": [1]}), "finite"),
        (lambda d, s: krige(d, s, grid=100_000), "coarser grid"),
        (lambda d, s: krige(d, s, variogram="exponential"), "result of"),
        (lambda d, s: krige(d, s, variogram=model(nugget=5)), "from 0 to the sill"),
        (lambda d, s: krige(d, s, variogram=model(reach=-1)), "must be positive"),
        (
            lambda d, s: krige(d, s.set_axis(["x_m", "y_m"], axis=1), variogram=variogram(d, s)),
            "km",
        ),
        (lambda d, s: krige(d, s, year=1999, variogram=variogram(d[:5], s)), "no window covers"),
        (lambda d, s: krige(d.mean(), s, variogram=variogram(d, s, window=5)), "several windows"),
        (lambda d, s: krige(d, s, grid=4).mean("year").plot(), "as tailkit returned it"),
        (lambda d, s: krige(d, s, grid=4).plot("error"), "Unknown map"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(TailError, match=message):
        call(*simulated())


def test_a_map_has_the_right_aspect_its_stations_and_units():
    data, stations = simulated()
    data = with_gaps(data).add_suffix("_mm")
    ax = krige(data, in_degrees(stations), year=1990, grid=8).plot()
    assert ax.get_aspect() == pytest.approx(1 / math.cos(math.radians(60.5)), rel=0.01)
    assert len(ax.collections[1].get_offsets()) == data.loc[1990].count()
    assert ax.collections[0].colorbar.ax.get_ylabel() == "kriged value (mm)"
    ax = krige(data, stations, year=1990, grid=8).plot("variance", ax=plt.subplots()[1])
    reach = variogram(data, stations)["spatial_range"].item()
    assert ax.get_title("left") == f"1990, {data.loc[1990].count()} stations, range {reach:.3g} km"
    assert (ax.get_aspect(), ax.get_xlabel()) == (1, "x (km)")
    assert ax.collections[0].colorbar.ax.get_ylabel() == "kriging variance (mm²)"


def test_results_are_saved_selected_and_shown_safely(tmp_path):
    pytest.importorskip("netCDF4")
    data, stations = simulated()
    array = xr.DataArray(data, dims=("year", "station"), name="<b>$x^$")
    fitted, checked = variogram(array, stations), cross_validate(array, stations)
    for i, result in enumerate([fitted, checked, krige(array, stations, year=1990, grid=4)]):
        result.to_netcdf(tmp_path / f"{i}.nc")
        assert xr.load_dataset(tmp_path / f"{i}.nc").identical(result)
        assert "<b>$" not in result._repr_html_()
        np.ravel(result.plot())[0].figure.canvas.draw()
        assert "xarray.Dataset" in repr(result.mean())
    one_year = cross_validate(
        array, stations, year=1994, variogram=xr.load_dataset(tmp_path / "0.nc")
    )
    pd.testing.assert_frame_equal(checked.sel(year=1994).scores, one_year.scores)


def test_a_station_without_its_one_value_is_named():
    data, stations = simulated(years=1)
    with pytest.warns(TailWarning, match="Station s3 has no value"):
        found = krige(data.iloc[0].mask(data.columns == "s3"), stations)
    assert found["observed"].count() == 49
