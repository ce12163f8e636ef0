"""Declustering against plain loops, and the extremal index against R and theory."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import tailkit
from tailkit import TailError, TailWarning

RAIN = tailkit.datasets.load("coles_rain")["rain_mm"]


def test_rainfall_as_in_evd():
    # R, evd 2.3-6.1
    assert float(RAIN.tail.extremal_index(30)) == pytest.approx(0.9419396, abs=1e-7)
    runs = RAIN.tail.extremal_index(30, method="runs", separation=3)
    assert float(runs) == pytest.approx(0.9276316, abs=1e-7)
    assert (runs.k, runs.n_clusters) == (152, 141)
    assert "0.9276" in repr(runs)
    by_k = RAIN.tail.extremal_index(k=152)
    assert float(by_k) == float(RAIN.tail.above(10).extremal_index(30))
    with pytest.raises(TailError, match="No variance"):
        runs.ci()


def test_moving_maxima_have_the_index_of_theory():
    # The maximum of m consecutive independent values has θ = 1/m.
    data = pd.Series(np.random.default_rng(0).random(200_000)).rolling(4).max()
    assert float(data.tail.extremal_index(k=4000)) == pytest.approx(0.25, abs=0.02)


def plain_peaks(values, threshold, gap, method):
    left, peaks = {day: x for day, x in values.items() if x > threshold}, []
    while left:
        if method == "cleaning":
            top = max(left, key=left.get)
            cluster = [day for day in left if abs(day - top) <= gap]
        else:
            cluster = [min(left)]
            for day in list(left)[1:]:
                if day - cluster[-1] <= gap:
                    cluster.append(day)
        peaks.append(max(cluster, key=left.get))
        left = {day: x for day, x in left.items() if day not in cluster}
    return sorted(peaks)


@settings(max_examples=40)
@given(st.integers(0, 999), st.integers(1, 6), st.sampled_from(["runs", "cleaning"]), st.booleans())
def test_peaks_against_a_plain_loop(seed, gap, method, trend):
    rng = np.random.default_rng(seed)
    values = pd.Series(rng.normal(size=300).round(1) + trend * np.arange(300))
    values = values.mask(rng.random(300) < 0.05).drop(range(100, 104))
    days = pd.date_range("2020-08-01", periods=300, tz="Europe/Lisbon")
    expected = list(days[plain_peaks(values, 0.5, gap, method)])
    data = values.set_axis(days[values.index]).sample(frac=1, random_state=seed)
    for separation in (gap, f"{gap}D"):
        options = {"separation": separation, "method": method}
        peaks = data.tail.decluster(0.5, **options)
        assert sorted(peaks.index) == expected
        pd.testing.assert_series_equal(peaks, data[peaks.index])
        pd.testing.assert_series_equal((-data).tail.lower().decluster(-0.5, **options), -peaks)


def test_a_weekend_is_a_duration_but_not_a_step():
    data = pd.Series(0.0, pd.bdate_range("2024-01-01", periods=40))
    data.iloc[4:6] = [1, 2]
    assert list(data.tail.decluster(0, separation=1)) == [2]
    assert list(data.tail.decluster(0, separation="1D")) == [1, 2]


def test_cleaning_needs_no_threshold():
    peaks = tailkit.tail([1, 2, 3, 4, 5, -1, -2]).decluster(separation=1, method="cleaning")
    assert list(peaks) == [1, 3, 5, -2]


@pytest.mark.parametrize("method", ["runs", "cleaning"])
def test_every_container_gives_the_peaks_of_its_series(method):
    wind = tailkit.datasets.load("irish_wind_daily").iloc[:900, :3]
    options, levels = {"separation": 2, "method": method}, wind.quantile(0.9)
    long = wind.rename_axis(columns="site").unstack()
    grid = wind.to_xarray().to_dataarray("site").T
    frame = wind.tail.decluster(levels, **options)
    groups = long.groupby("site").tail.decluster(levels, **options)
    array = grid.tail.along("date").decluster(levels, **options)
    dataset = wind.to_xarray().tail.decluster(levels, **options)
    theta = long.groupby("site").tail.extremal_index(levels)
    assert array.dims == grid.dims
    assert isinstance(dataset, xr.Dataset)
    for name, level in levels.items():
        expected = wind[name].tail.decluster(level, **options).to_dict()
        alone = grid.sel(site=name).tail.decluster(level, **options)
        labelled = [a.to_series() for a in (array.sel(site=name), dataset[name], alone)]
        for found in (frame[name], groups[name], *labelled):
            assert found.dropna().to_dict() == expected
        assert float(theta.sel(site=name)) == float(wind[name].tail.extremal_index(level))
    halves = wind.assign(half=np.arange(900) // 450).groupby("half")
    peaks = halves.tail.decluster(15, **options)
    assert peaks[name].dropna().equals(halves[name].tail.decluster(15, **options))


def test_a_datasets_peaks_keep_its_dimensions_and_units():
    data = xr.Dataset({"mm": RAIN, "m": RAIN / 1000})
    data["mm"].attrs["units"] = "mm"
    with pytest.warns(TailWarning, match="too few exceedances"):
        peaks = data.tail.decluster(30, separation=3)
    assert peaks.sizes == data.sizes
    assert peaks.to_dataframe()["mm"].count() == 141
    assert (peaks["mm"].attrs, peaks["m"].attrs) == ({"units": "mm"}, {})
    assert (peaks["mm_status"], peaks["m_status"]) == ("ok", "too few exceedances")
    expected = RAIN.tail.decluster(30, separation=3).tail.hill(k=20)
    assert peaks[["mm"]].tail.hill(k=20).item() == expected.item()


def test_peaks_of_data_named_like_their_status():
    data = xr.Dataset({"a": RAIN, "status": RAIN + 100, "a_status": RAIN + 200, 0: RAIN + 300})
    peaks = xr.Dataset({"site": "text", **data}).tail.decluster(separation=3, method="cleaning")
    assert dict(peaks.max()) == dict(data.max())
    assert peaks["a_status_"] == "ok"
    array = data.to_dataarray(name="status").tail.along("date").decluster(30, separation=3)
    assert list(array.to_dataframe()) == ["status", "status_"]


def test_a_member_without_exceedances_is_reported():
    with pytest.warns(TailWarning, match="too few exceedances"):
        theta = pd.DataFrame({"mm": RAIN, "m": RAIN / 1000}).tail.extremal_index(30)
    assert list(theta.isnull().values) == [False, True]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: t.decluster(separation=3), "need a threshold"),
        (lambda t: t.decluster(300, separation=3), "from 0 to 86.6"),
        (lambda t: t.decluster(30, separation="3"), "fixed duration"),
        (lambda t: t.decluster(30, separation="1M"), "fixed duration"),
        (lambda t: t.decluster(30, separation="-1D"), "positive"),
        (lambda t: t.decluster(30, separation=0), "at least 1"),
        (lambda t: t.decluster(30, separation=3, method="run"), "Did you mean"),
        (lambda t: t.extremal_index(), "either"),
        (lambda t: t.extremal_index(86), "Too few"),
        (lambda t: t.extremal_index(30, method="runs"), "needs a separation"),
        (lambda t: t.extremal_index(30, separation=3), "takes no separation"),
        (lambda t: tailkit.tail([1, 2]).decluster(0, separation="1D"), "no times"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(TailError, match=message):
        call(RAIN.tail)
