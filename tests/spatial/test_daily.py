"""Daily records: indices against a plain loop, and quality flags on planted faults."""

import calendar
import datetime
import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tailkit import TailError, TailWarning
from tailkit.spatial import precipitation_indices, quality_flags

NAMES = ["rl10", "r30", "r5d", "n_missing"]


def gauges(seed=0, start="1999", end="2002-12-31"):
    """Four gauges under the same weather."""
    rng, days = np.random.default_rng(seed), pd.date_range(start, end)
    weather = rng.exponential(9, (len(days), 1)) * (rng.random((len(days), 1)) < 0.4)
    return pd.DataFrame(weather * rng.uniform(0.8, 1.2, (len(days), 4)), days, list("abcd"))


def plain_indices(frame, dry=10, heavy=30, window=5):
    """Costa et al. (2008), sections 2 and 3, day by day: (station, year, index)."""
    dates, table = frame.index.date, []
    years = [
        [datetime.date(y, 1, 1) + datetime.timedelta(i) for i in range(365 + calendar.isleap(y))]
        for y in range(min(dates).year, max(dates).year + 1)
    ]
    for name in frame:
        record, rows = dict(zip(dates, frame[name].tolist(), strict=True)), []
        for year in years:
            days = [record.get(day, math.nan) for day in year]
            missing = sum(map(math.isnan, days))
            if missing > 0.16 * len(days):
                rows.append([math.nan, math.nan, math.nan, missing])
                continue
            totals = [sum(days[i : i + window]) for i in range(len(days) - window + 1)]
            wettest = max(total for total in totals if not math.isnan(total))
            counts = [sum(day < dry for day in days), sum(day >= heavy for day in days)]
            rows.append([*counts, wettest, missing])
        table.append(rows)
    return np.array(table)


def stacked(indices):
    return indices[NAMES].to_dataarray().transpose("station", "year", "variable")


def test_trentino_equals_a_plain_loop(check_data):
    daily = pd.read_csv(check_data / "trentino_daily.csv.gz", index_col=0, parse_dates=True)
    stations = pd.read_csv(check_data / "trentino_stations.csv", index_col=0)
    with pytest.warns(TailWarning, match="more than 5%"):
        indices = precipitation_indices(daily, stations)
    assert_allclose(stacked(indices), plain_indices(daily), rtol=1e-14)
    assert_array_equal(indices["lat"], stations["lat"])


@settings(max_examples=10)
@given(st.integers(0, 999), st.integers(1, 12))
def test_shuffled_and_absent_rows_equal_a_plain_loop(seed, window):
    daily = gauges(seed, start="1999-06").round().sample(frac=0.98, random_state=seed)
    indices = precipitation_indices(daily, dry=1, heavy=20, window=window)
    assert_allclose(stacked(indices), plain_indices(daily, 1, 20, window), rtol=1e-14)
    one = precipitation_indices(daily["c"], dry=1, heavy=20, window=window)
    xr.testing.assert_identical(one, indices.sel(station="c"))


def test_the_sixteen_percent_rule_and_adjustment():
    daily = pd.DataFrame(1.0, pd.date_range("2001", "2001-12-31"), ["a", "b", "c"])
    daily.iloc[:58, 1] = daily.iloc[:59, 2] = np.nan  # 16% of 365 is 58.4
    with pytest.warns(TailWarning, match="1 kept station-year.* at b in 2001"):
        assert_array_equal(precipitation_indices(daily).rl10, [[365, 307, np.nan]])
    assert_allclose(precipitation_indices(daily, adjust=True).rl10, [[365, 365, np.nan]])


def test_a_window_stays_within_its_year():
    rain = pd.Series(0.0, pd.date_range("2001", "2002-12-31"))
    rain["2001-12-30":"2002-01-03"] = 30
    assert_array_equal(precipitation_indices(rain).r5d, [60, 90])


def test_other_clocks():
    daily = gauges()
    expected = precipitation_indices(daily)
    morning = daily.shift(9, freq="h").tz_localize("Europe/Lisbon")
    for data in (morning, daily.to_period("D"), xr.DataArray(daily, dims=("time", "station")).T):
        xr.testing.assert_equal(precipitation_indices(data), expected)
    pytest.importorskip("cftime")
    days = xr.date_range("2000", periods=720, calendar="360_day", use_cftime=True)
    model = xr.DataArray(np.ones(720), {"time": days})
    assert_array_equal(precipitation_indices(model).rl10, [360, 360])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.assign(b=d["b"].replace(0, -99)), "negative, such as -99, at station b"),
        (lambda d: pd.concat([d, d.iloc[[40]]]), "more than once: 1999-02-10"),
        (lambda d: d.resample("6h").ffill(), "several values a day"),
        (lambda d: d.resample("MS").sum(), "not daily"),
        (lambda d: d.reset_index(drop=True), "need dates"),
        (lambda d: d.set_axis(d.index.astype(str)), "dates as text"),
        (lambda d: d[d["a"] > 0], "If dry days were left out"),
    ],
)
def test_unusable_records_are_refused(spoil, message):
    with pytest.raises(TailError, match=message):
        precipitation_indices(spoil(gauges()))


def test_thresholds_in_the_wrong_unit_are_named():
    with pytest.warns(TailWarning, match="in cm"):
        precipitation_indices(gauges().add_suffix("_cm") / 10)


def found(flags):
    return set(zip(flags["station"].fillna(""), flags["row"], flags["flag"], strict=True))


def test_clean_records_have_no_flags():
    flags = quality_flags(gauges())
    assert flags.empty
    assert list(flags) == ["station", "time", "row", "value", "flag", "detail"]


@pytest.mark.parametrize("unit", [1, 1e-20, 1e20])
def test_planted_amounts_are_found_and_nothing_else(unit):
    daily = gauges()
    daily.iloc[90:800] *= np.isin(np.arange(90, 800) % 100, range(10, 90))[:, None]
    daily.iloc[100, 0] = -99
    daily.iloc[200:203, 1] = daily.iloc[205:207, 1] = 2.5  # two days make no run
    daily.iloc[300, 2] = 999.9
    daily.iloc[400, 3] = 70
    daily.iloc[500, 1:] = 70
    daily.iloc[600, 1:] = daily.iloc[601, 0] = 70  # the same storm, read a day late
    daily *= unit
    before = daily.copy()
    flags = quality_flags(daily)
    assert found(flags) == {
        ("a", 100, "negative"),
        *(("b", row, "flat_line") for row in (200, 201, 202)),
        ("c", 300, "outlier"),
        ("c", 300, "neighbours"),
        ("d", 400, "neighbours"),
        ("a", 500, "neighbours"),
    }
    assert [daily.loc[f.time, f.station] for f in flags.itertuples()] == list(flags["value"])
    pd.testing.assert_frame_equal(daily, before)


def test_faulty_dates_are_found():
    dates = ["2001-02-27", "2001-02-28", "2001-02-29", "2001-03-01", "2001-03-01"]
    flags = quality_flags(pd.Series([1.0, 2, 3, 4, 5], dates))
    assert found(flags) == {
        ("", 2, "impossible_date"),
        *(("", i, "duplicate_date") for i in (3, 4)),
    }
    assert flags["time"][0] == "2001-02-29"
    with pytest.raises(TailError, match="year first"):
        quality_flags(pd.Series([1.0, 2], ["01/02/2001", "02/02/2001"]))


def test_a_run_follows_the_calendar_not_the_rows():
    days = pd.to_datetime(["2001-01-03", "2001-01-01", "2001-01-09", "2001-01-02", "2001-01-05"])
    assert list(quality_flags(pd.Series([7.0, 7, 0, 7, 7], days))["row"]) == [0, 1, 3]


def test_a_limit_and_infinity():
    rain = pd.Series([0, 250, np.inf, 3], pd.date_range("2001", periods=4))
    assert list(quality_flags(rain)["row"]) == [2]
    assert list(quality_flags(rain, limit=200)["row"]) == [1, 2]


def test_a_station_without_neighbours_is_named():
    with pytest.warns(TailWarning, match="Station e could not be compared"):
        quality_flags(gauges().assign(e=gauges(1)["a"]))
