"""Block maxima against pandas' resample, and the time that a record covers."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import tailkit
from tailkit import TailError, TailWarning
from tailkit.inputs.blocks import block_extremes
from tailkit.inputs.time.times import years_observed


def noise(index, seed=0):
    return pd.Series(np.random.default_rng(seed).gumbel(size=len(index)), index)


def daily(start="2000-01-01", end="2009-12-31", **options):
    return noise(pd.date_range(start, end, **options))


def values_per_year(sample):
    years = years_observed(sample)
    return None if years is None else sample.index[sample.observed[0]].nunique() / years


def kept_and_left_out(tail, block="YE", **options):
    maxima = tail.block_maxima(block, **options)
    return int(maxima.count()), int(maxima.n_incomplete)


ALIASES = "YE YS YE-SEP YS-OCT QE-NOV QS-DEC ME MS W W-WED D 2YE 3YS 2QE 5ME 2W 10D"


@pytest.mark.parametrize("zone", [None, "Pacific/Auckland"])
@pytest.mark.parametrize("alias", ALIASES.split())
def test_blocks_are_those_of_resample(alias, zone):
    data = daily("2000-03-05 07:00", "2004-08-17", freq="7h", tz=zone)
    expected = data.tz_localize(None).resample(alias).max()
    maxima = data.sample(frac=1, random_state=0).tail.block_maxima(alias, max_missing=1)
    np.testing.assert_array_equal(maxima, expected)
    assert list(maxima.indexes["time"]) == list(expected.index.tz_localize(zone))
    np.testing.assert_array_equal(data[list(maxima.time_of_max.to_series())], expected)


@settings(max_examples=20)
@given(st.integers(0, 999), st.integers(3, 40), st.sampled_from([1, -1]))
def test_r_largest_against_sorting(seed, count, sign):
    data = noise(range(4 * count + 1), seed).round(1)
    found = (data.tail if sign == 1 else data.tail.lower()).block_maxima(count, r=3)
    expected = -sign * np.sort(-sign * data.to_numpy()[:-1].reshape(4, count))[:, :3]
    np.testing.assert_array_equal(found[:4], expected)
    np.testing.assert_array_equal(data.to_numpy()[found.row_of_max[:4]], expected)
    assert found[4].isnull().all()
    assert found.n_incomplete == 1


def test_gaps_count_whether_nan_or_absent_and_filters_do_not():
    data = daily("2000-06-01")
    data["2003-01":"2003-04"] = data["2005-01":"2005-02"] = np.nan
    for tail in (data.tail, data.dropna().tail, data.tail.above(2), data.tail.below(0).lower()):
        assert kept_and_left_out(tail) == (8, 2)
        assert years_observed(tail._sample()).item() == pytest.approx(data.count() / 365.25)
    assert kept_and_left_out(data.tail, max_missing=0.1) == (7, 3)


def summers():
    data = daily()
    return data.where((data.index.month >= 4) & (data.index.month <= 10))


def opening_hours():
    data = daily(end="2009-12-31 23:00", freq="h")
    return data[data.index.day_of_week < 5].between_time("9:00", "16:00")


@pytest.mark.parametrize(
    ("make", "per_year"),
    [
        (daily, 365.25),
        (lambda: daily(freq="B"), 260.9),
        (lambda: daily(freq="W"), 52.18),
        (lambda: daily(freq="ME"), 12),
        (lambda: daily(freq="QS"), 4),
        (lambda: daily(freq="YS"), 1),
        (lambda: daily(end="2009-12-31 23:00", freq="h", tz="Europe/Lisbon"), 8766),
        (lambda: daily().to_period(), 365.25),
        (lambda: daily().rename(lambda time: time.date()), 365.25),
        (lambda: pd.concat([daily(), daily()]), 365.25),
        (summers, 214),
        (lambda: summers().dropna(), 214),
        (lambda: summers().resample("MS").max().dropna(), 7),
        (opening_hours, 8 * 260.9),
    ],
)
def test_complete_records_keep_every_year(make, per_year):
    tail = make().tail
    assert kept_and_left_out(tail, max_missing=0) == (10, 0)
    assert values_per_year(tail._sample()).item() == pytest.approx(per_year, rel=1e-3)
    assert years_observed(tail._sample()).item() == pytest.approx(10, rel=2e-3)


def test_a_season_has_its_own_gaps_and_number_of_blocks():
    data = summers().dropna()
    assert block_extremes(data.tail._sample(), "ME").per_year == 7
    assert kept_and_left_out(data.drop(data["2004-06":"2004-07"].index).tail) == (9, 1)


def test_a_short_day_is_complete():
    data = daily("2020-03-20", "2020-04-05 23:00", freq="h", tz="Europe/Lisbon")
    assert kept_and_left_out(data.tail, "D", max_missing=0) == (17, 0)


@pytest.mark.parametrize("alias", ["YE", "YE-SEP"])
def test_maxima_dated_when_they_fell_are_annual(alias):
    rain = tailkit.datasets.load("coles_rain")["rain_mm"]
    annual = rain[rain.groupby(pd.Grouper(freq=alias)).idxmax()]
    assert values_per_year(annual.tail._sample()).item() == pytest.approx(1, rel=1e-4)
    np.testing.assert_array_equal(annual.tail.block_maxima(alias), annual)
    maxima = rain.tail.block_maxima(alias)
    assert maxima.tail.fit_gev().params.years_observed == maxima.count()


def test_events_lose_only_partial_ends():
    losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
    assert kept_and_left_out(losses.tail) == (11, 0)
    assert kept_and_left_out(losses["1980-08":].tail) == (10, 1)
    span = (losses.index[-1] - losses.index[0]).days / 365.25
    assert years_observed(losses.tail.above(50)._sample()).item() == pytest.approx(span)


@pytest.mark.parametrize(("calendar", "days"), [("360_day", 360), ("noleap", 365)])
def test_model_calendars(calendar, days):
    pytest.importorskip("cftime")
    time = xr.date_range("0850-01-01", periods=3 * days, calendar=calendar, use_cftime=True)
    data = xr.DataArray(noise(time).to_numpy(), {"time": time})
    maxima, expected = data.tail.block_maxima("YE", max_missing=0), data.resample(time="YE").max()
    np.testing.assert_array_equal(maxima, expected)
    assert list(maxima.time.values) == list(expected.time.values)
    assert years_observed(data.tail._sample()).item() == 3


def test_each_member_equals_the_single_call():
    parts = {
        "daily": daily("2002-05-01"),
        "events": daily().sample(300, random_state=1),
        "monthly": daily(end="2006-03-01", freq="MS"),
        "summer": summers().dropna(),
    }
    long = pd.concat(parts, names=["site", "time"]).sample(frac=1, random_state=0)
    wide = pd.DataFrame(parts).drop(columns="monthly").rename_axis("time")
    wide["events"] = wide["daily"] * 2
    for tail, dim, singles in [
        (long.groupby("site").tail, "site", parts),
        (wide.tail, "column", wide),
        (wide.to_xarray().tail, "variable", wide),
    ]:
        batch, years = tail.block_maxima("YE", r=2), years_observed(tail._sample())
        for name, exposure in zip(batch[dim].values, years, strict=True):
            ours, single = batch.sel({dim: name}), singles[name].tail.block_maxima("YE", r=2)
            assert ours.n_incomplete == single.n_incomplete
            ours, single = ours.dropna("time"), single.dropna("time")
            np.testing.assert_array_equal(ours, single)
            np.testing.assert_array_equal(ours.time_of_max, single.time_of_max)
            assert exposure == years_observed(singles[name].tail._sample())


def test_a_failed_member_does_not_stop_the_batch():
    frame = pd.DataFrame({"a": daily(), "b": np.nan, "c": daily().sample(frac=0.7, random_state=0)})
    with pytest.warns(TailWarning, match="2 of 3"):
        maxima = frame.tail.block_maxima("A")
    assert list(maxima.status.values) == ["ok", "no values", "no complete block"]


def test_exposure_without_times():
    sample = noise(range(100)).tail.above(1)._sample()
    assert years_observed(sample) is values_per_year(sample) is None
    assert block_extremes(sample, 10).per_year is None
    assert years_observed(sample, obs_per_year=20).item() == 5
    assert years_observed(sample, years=7).item() == 7
    with pytest.raises(TailError, match="not both"):
        years_observed(sample, years=7, obs_per_year=20)


@pytest.mark.parametrize(
    ("data", "block", "options", "message"),
    [
        (daily(), "year", {}, 'Write "YE"'),
        (daily(), pd.Timedelta(days=365), {}, "not a duration"),
        (daily(), 0, {}, "at least 1"),
        (daily(), "YE", {"r": 0}, "at least 1"),
        (daily(), "YE", {"max_missing": 20}, "Write 0.2"),
        (daily()[:100], "YE", {}, "max_missing=1"),
        (daily()[:0], "YE", {}, "empty"),
        (daily().rename(str), "YE", {}, "dates as text"),
        (daily().reset_index(drop=True), "YE", {}, "no dates"),
        (noise(pd.DatetimeIndex(["2000", None])), "YE", {}, "NaT"),
    ],
)
def test_bad_input(data, block, options, message):
    with pytest.raises(TailError, match=message):
        data.tail.block_maxima(block, **options)


@pytest.mark.parametrize(
    ("wrap", "name"),
    [
        (lambda x: x.rename("rain").tail, "rain"),
        (lambda x: x.tail, "maximum"),
        (lambda x: (-x).tail.lower(), "minimum"),
        (lambda x: x.to_frame("a").tail, "maximum"),
        (lambda x: x.to_frame("a").rename_axis(columns="maximum").tail, "maximum_"),
        (lambda x: x.rename("n").tail, "n_"),
        (lambda x: x.rename("block").tail, "block_"),
    ],
)
def test_maxima_have_a_name_of_their_own_in_a_table(wrap, name):
    table = wrap(pd.Series([1.0, 5, 2, 7, 3, 4])).block_maxima(3).to_dataframe()
    assert table.columns.is_unique
    assert table[name].abs().tolist() == [5, 7]
