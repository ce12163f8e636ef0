"""The years observed, against the calendar, and the findings about them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal

import tailkit
from tailkit import TailError, TailWarning
from tailkit.inputs.time.times import years_observed

RAIN = tailkit.datasets.load("coles_rain")["rain_mm"]
LOSSES = tailkit.datasets.load("danish_fire")["loss_mdkk"]
LEVEL = 106.34  # Coles (2001), section 4.4.1: 106.3


def noise(index, seed=0):
    return pd.Series(np.random.default_rng(seed).gumbel(size=len(index)), index)


def memory(size, phi, seed=0):
    shocks = np.random.default_rng(seed).normal(size=size)
    return signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], shocks)


def years(tail):
    return years_observed(tail._sample()).squeeze()


def level(tail, u=30, **options):
    return float(tail.fit_gpd(u, **options).return_level(100))


DAYS = noise(pd.date_range("2000", "2019-12-31"))
HOURS = noise(pd.date_range("2000", "2003-12-31 23:00", freq="h"))


@st.composite
def records(draw):
    """A series, perhaps with a closure or of summers only, and the years that it covers."""
    freq = draw(st.sampled_from(["6h", "D", "2D"]))
    data = noise(pd.date_range("1990", "2009-12-31 23:00", freq=freq))
    kind = draw(st.sampled_from(["whole", "closure", "summers"]))
    if kind == "closure":
        return data.drop(data["1994":"1996"].index), 17
    return data[data.index.month.isin(range(4, 11))] if kind == "summers" else data, 20


PARTS = st.tuples(st.floats(0, 0.7), st.floats(0.05, 0.3))


def part_of(data, part):
    share = np.arange(len(data)) / len(data)
    return (share >= part[0]) & (share < sum(part))


@settings(max_examples=15)
@given(records(), PARTS, st.integers(2, 6), st.booleans())
def test_thinning_a_part_leaves_the_years(record, part, every, masked):
    data, expected = record
    kept = ~part_of(data, part) | (np.arange(len(data)) % every == 0)
    thinned = data.where(kept) if masked else data[kept]
    assert years(thinned.tail) == pytest.approx(expected, rel=0.01)


@settings(max_examples=15)
@given(records(), PARTS, st.integers(2, 6))
def test_refining_a_part_leaves_the_years(record, part, pieces):
    data, expected = record
    step, inside = data.index[1] - data.index[0], data[part_of(data, part)]
    finer = [inside.shift(freq=step * i / pieces) for i in range(1, pieces)]
    assert years(pd.concat([data, *finer]).tail) == pytest.approx(expected, rel=0.01)


@settings(max_examples=15)
@given(records() | st.just((LOSSES[~LOSSES.index.duplicated()], 11)), st.integers(5, 40))
def test_empty_rows_leave_the_years(record, hours):
    data, expected = record
    padded = data.reindex(data.index.union(pd.date_range("1975", "2012", freq=f"{hours}h")))
    assert years(padded.tail) == years(data.tail) == pytest.approx(expected, rel=0.01)


@settings(max_examples=25)
@given(records(), st.sampled_from([1e-10, 1e-6, 1e-3, 0.05, 0.15]), st.integers(0, 99))
def test_jitter_leaves_the_years(record, size, seed):
    data, expected = record
    shifts = np.random.default_rng(seed).uniform(-size, size, len(data))
    jitter = shifts * (data.index[1] - data.index[0]).as_unit("ns")
    assert years(data.set_axis(data.index + jitter).tail) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("block", ["YE", "ME", "D"])
def test_a_few_holes_count_the_same_as_nans_and_as_absent_rows(block):
    holed = DAYS.mask(np.random.default_rng(0).random(len(DAYS)) < 0.02)
    holed["2005-02-01":"2005-03-20"] = np.nan
    assert years(holed.tail) == pytest.approx(holed.count() / 365.25, rel=1e-12)
    masked, absent = (x.tail.block_maxima(block, max_missing=0.05) for x in (holed, holed.dropna()))
    xr.testing.assert_equal(masked.drop_vars("n_dropped"), absent.drop_vars("n_dropped"))


def test_times_off_by_rounding_are_equal():
    jitter = pd.to_timedelta(np.random.default_rng(0).integers(-9, 10, len(RAIN)), unit="ms")
    data = RAIN.set_axis(RAIN.index + jitter)
    assert len(data.tail.decluster(20, separation="1D")) == 518
    assert_allclose(data.tail.block_maxima("ME"), RAIN.tail.block_maxima("ME"))
    last_moments = RAIN.set_axis(RAIN.index + pd.Timedelta("23:59:59.999"))
    assert_allclose(last_moments.tail.block_maxima("ME"), RAIN.tail.block_maxima("ME"))


def test_weekends_are_watched_and_holidays_are_not():
    week = DAYS[(DAYS.index.day_of_week < 5) | (DAYS.index.year >= 2010)]
    assert years(week.tail) == pytest.approx(20, rel=1e-3)
    late = pd.to_timedelta(np.random.default_rng(0).integers(0, 7200, len(week)), unit="s")
    assert years(week.set_axis(week.index + late).tail) == pytest.approx(20, rel=1e-3)
    fridays = pd.date_range("2001-01-05", periods=50, freq="8W-FRI")
    assert years(week.drop(fridays).tail) == pytest.approx(20 - 50 / 365.25, rel=1e-3)


def test_a_change_of_step_warns_only_if_the_extremes_change():
    hours = pd.date_range("1955", "1961-12-30 23:00", freq="h")
    same = pd.concat([RAIN[:"1954"], RAIN["1955":].reindex(hours, fill_value=0)])
    assert level(same.tail) == pytest.approx(LEVEL, rel=1e-3)
    spread = pd.concat([RAIN[:"1954"], RAIN["1955":].reindex(hours, method="ffill") / 24])
    with pytest.warns(TailWarning, match=r'1D in part.* 1h .*rate.*resample\("1D"\)'):
        spread.tail.fit_gpd(30)
    with pytest.warns(TailWarning, match="differ in size"):
        spread.tail.block_maxima("YE")
    assert level(spread.resample("1D").sum(min_count=1).tail) == pytest.approx(LEVEL, rel=1e-3)


def test_interleaved_groups_share_the_timeline():
    sector = np.digitize(memory(len(HOURS), 0.97), [-2, 0, 1])
    closed = HOURS.mask(HOURS.index.year == 2001)
    assert_allclose(years(HOURS.groupby(sector).tail), 4, rtol=1e-3)
    frame = pd.DataFrame({"a": HOURS, "b": closed})
    assert_allclose(years(frame.groupby(sector).tail), [4, 3] * 4, rtol=1e-3)
    maxima = HOURS.groupby(sector).tail.block_maxima("YE")
    assert_allclose(maxima, HOURS.groupby([sector, HOURS.index.year]).max().unstack())
    assert_allclose(years(DAYS.groupby(DAYS.index.month).tail), 20)
    lines = np.random.default_rng(0).choice(2, len(LOSSES), p=[0.99, 0.01])
    assert_allclose(years(LOSSES.groupby(lines).tail), years(LOSSES.tail))


def test_a_group_in_one_stretch_has_its_own_years():
    assert_allclose(years(DAYS.groupby(DAYS.index.year >= 2005).tail), [5, 15], rtol=1e-3)
    late = np.where(DAYS.index.year >= 2012, np.arange(len(DAYS)) * 0.618 % 1 < 0.3, False)
    assert_allclose(years(DAYS.groupby(late).tail), [20, 8], rtol=0.01)
    holed = DAYS[~DAYS.index.year.isin([2003, 2007, 2011])]
    long = pd.concat({"a": DAYS, "b": holed, "c": holed.shift(freq="9h"), "d": DAYS["2015":]})
    assert_allclose(years(long.groupby(level=0).tail), [20, 17, 17, 5], rtol=1e-3)


@pytest.mark.parametrize("least", [0, 1])
@pytest.mark.parametrize("masked", [True, False])
def test_dry_days_left_out(least, masked):
    wet = RAIN.where(least < RAIN) if masked else RAIN[least < RAIN]
    with pytest.warns(TailWarning, match=r'4\d\.\d+ years .* 2\d\.\d+\. .*gaps\("quiet"\)'):
        wet.tail.fit_gpd(30)
    assert level(wet.tail.gaps("quiet")) == pytest.approx(LEVEL, rel=1e-3)
    assert years(wet.tail.gaps("missing")) == pytest.approx(wet.count() / 365.25, rel=2e-3)
    assert_allclose(wet.tail.gaps("quiet").block_maxima("YE"), RAIN.tail.block_maxima("YE"))
    quiet = wet.tail.gaps("quiet").extremal_index(30)
    assert float(quiet) == pytest.approx(float(RAIN.tail.extremal_index(30)))


def test_floods_alone_are_not_a_short_series():
    river = pd.Series(memory(len(DAYS), 0.97), DAYS.index)
    with pytest.warns(TailWarning, match="taken as quiet"):
        fit = river[river > 1.5].tail.fit_gpd(1.5, decluster="3D")
    assert fit.params.years_observed == pytest.approx(20, rel=0.1)


def test_gaps_without_times():
    bare = tailkit.tail(RAIN.where(RAIN > 1).to_numpy()).gaps("quiet")
    assert level(bare, obs_per_year=365.25) == pytest.approx(LEVEL, rel=1e-3)
    assert bare.block_maxima(365).count() == 48
    with pytest.raises(TailError, match="quiet"):
        RAIN.tail.gaps("dry")


PLAIN = {
    "a closure": DAYS.drop(DAYS["2004":"2013"].index),
    "scattered years": DAYS[~DAYS.index.year.isin(range(2001, 2019, 3))],
    "summers": DAYS[DAYS.index.month.isin([6, 7, 8])],
    "a few holes": DAYS.sample(frac=0.9, random_state=0),
    "trading days": tailkit.datasets.load("bmw_returns")["log_return"],
    "claims": LOSSES,
    "peaks": RAIN[RAIN > 25],
    "earthquakes": np.log(tailkit.datasets.load("gcmt_vanuatu")["moment_dyne_cm"]),
    "local time": HOURS.tz_localize("UTC").tz_convert("Europe/Paris").tz_localize(None),
    "months": DAYS.resample("ME").max(),
    "a blank last line": pd.concat([DAYS, pd.Series(np.nan, pd.DatetimeIndex([pd.NaT]))]),
}


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
@pytest.mark.parametrize("name", PLAIN)
def test_plain_records_raise_no_doubt_about_time(name):
    from tailkit.results.findings import watching
    from tailkit.results.findings.declaration import FINDINGS

    ours = {n for n, each in FINDINGS.items() if each.detect.__module__ == watching.__name__}
    assert not ours & set(PLAIN[name].tail.fit_gpd(k=100).caution.split("; "))


def test_whole_years_among_summers():
    data = DAYS[(DAYS.index.year < 2003) | DAYS.index.month.isin([6, 7, 8])]
    for call in (lambda: data.tail.fit_gpd(3), lambda: data.tail.block_maxima("YE")):
        with pytest.warns(TailWarning, match="in 20 years and others in only 3"):
            call()


def test_repeated_rows():
    twice = pd.concat([RAIN, RAIN["1950":]])
    with pytest.warns(TailWarning, match="repeat another's time and value"):
        assert twice.tail.fit_gpd(30).params.years_observed == pytest.approx(48, rel=1e-3)
    with pytest.warns(TailWarning, match="repeat"):
        pd.concat([LOSSES, LOSSES]).tail.hill(k=200)
    assert "repeat" in " ".join(twice.tail.fit_gev("YE").notes)
    mended = twice[~twice.reset_index().duplicated().to_numpy()]
    assert level(mended.tail) == pytest.approx(LEVEL, rel=1e-3)


def test_a_storm_season_does_not_make_its_first_year_incomplete():
    storms = DAYS[DAYS.index.month.isin([8, 9])].sample(150, random_state=0)
    assert storms.tail.block_maxima("YE").n_incomplete == 0


def test_a_placeholder_date():
    stray = pd.concat([pd.Series([2.0], [pd.Timestamp("1900")]), LOSSES])
    with pytest.warns(TailWarning, match="between 1900-01-01 and 1980-01-03"):
        stray.tail.fit_gpd(10)
    assert level(stray.tail.gaps("missing"), 10) == pytest.approx(level(LOSSES.tail, 10))


def test_events_dated_by_year():
    data = LOSSES.set_axis(pd.to_datetime(LOSSES.index.year.astype(str)))
    with pytest.warns(TailWarning, match="only by their year"):
        assert data.tail.fit_gpd(10).params.years_observed == pytest.approx(11, rel=1e-3)
    assert_allclose(data.tail.block_maxima("YE"), LOSSES.tail.block_maxima("YE"))
    assert data.tail.fit_gpd(10, years=11).caution == ""


@pytest.mark.parametrize("sign", [1, -1])
def test_a_dropped_block_that_holds_the_record(sign):
    patchy = sign * RAIN.mask(RAIN.index.month.isin([3, 4, 5]) & (RAIN.index.year == 1928))
    tail = patchy.tail if sign > 0 else patchy.tail.lower()
    with pytest.warns(TailWarning, match=f"{sign * 86.6}, lies in the block of 1928-12-31"):
        tail.fit_gev("YE")
    assert sign * tail.fit_gev("YE", max_missing=0.5).return_level(100) == pytest.approx(
        98.64, 1e-3
    )


def test_annual_maxima_stay_annual():
    rng = np.random.default_rng(2)
    for kept in ([*range(1930, 1950), *range(1990, 2020)], rng.choice(140, 50, False) + 1880):
        dates = pd.to_datetime([f"{year}" for year in kept]) + pd.to_timedelta(
            rng.integers(0, 360, 50), "D"
        )
        peaks = 10 + noise(dates)
        undated = peaks.set_axis(dates.where(np.arange(50) > 1))
        again = pd.concat([peaks, peaks.iloc[[10]].shift(freq="D") - 0.1])
        for data in (peaks, undated, again):
            found, bare = (
                x.tail.fit_gev().return_level(10) for x in (data, data.reset_index(drop=True))
            )
            assert (float(found), found.years_observed) == (pytest.approx(float(bare)), len(data))


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
@pytest.mark.parametrize("block", ["YE", "YS-OCT", "2YE", "QE-NOV", "ME", 365])
@pytest.mark.parametrize(
    "tail",
    [
        RAIN.mask(RAIN.index.year == 1930).tail.above(40),
        RAIN[RAIN.index.month.isin(range(4, 10))].tail,
        RAIN[RAIN > 40].tail,
    ],
    ids=["empty and missing", "summers", "events"],
)
def test_block_maxima_then_a_fit_is_the_direct_fit(tail, block):
    block = 4 if block == 365 and len(tail._data) < 365 else block
    direct, stepwise = (
        fit.return_level(20)
        for fit in (tail.fit_gev(block, gamma=0), tail.block_maxima(block).tail.fit_gev(gamma=0))
    )
    assert_allclose(stepwise, direct, rtol=1e-6)
    assert_allclose(stepwise.years_observed, direct.years_observed, rtol=1e-6)


def test_quiet_years_among_ready_made_maxima():
    maxima = RAIN.resample("YE").max()
    expected = RAIN.tail.above(40).fit_gev("YE", gamma=0).return_level(5)
    for tail in (maxima.where(maxima >= 40).tail.gaps("quiet"), maxima.tail.above(40)):
        assert_allclose(tail.fit_gev(gamma=0).return_level(5), expected)


def test_every_answer_in_years_shows_them():
    for fit in (RAIN.tail.fit_gpd(30), RAIN.tail.fit_gev("YE")):
        answers = fit.return_level(100), fit.return_period(80), fit.risk(80, 10)
        for answer in (*answers, fit.design_level(0.1, 50)):
            assert answer.years_observed == pytest.approx(48, rel=1e-3)
            assert "in years (48" in repr(answer)
        assert "in years (48" in repr(fit)


@pytest.mark.parametrize(
    "start", ["0001", *(pytest.param(s, marks=pytest.mark.slow) for s in ("-8000", "2000"))]
)
def test_ten_thousand_years_are_drawn(start):
    times = (np.datetime64(start, "Y") + np.arange(10_000)).astype("M8[s]")
    data = np.exp(noise(pd.DatetimeIndex(times)))
    data.tail.plot.stationarity().figure.canvas.draw()
    assert data.tail.fit_gpd(k=200).params.years_observed == pytest.approx(10_000, rel=1e-4)


def test_the_advice_for_summer_and_winter_offsets_works():
    zoned = DAYS.tz_localize("Europe/Paris")
    text = zoned.rename(str)
    with pytest.raises(TailError, match=r"pd.to_datetime\(data.index, utc=True\).*tz_convert"):
        text.tail.block_maxima("YE")
    mended = text.set_axis(pd.to_datetime(text.index, utc=True).tz_convert("Europe/Paris"))
    assert_allclose(mended.tail.block_maxima("YE"), DAYS.resample("YE").max())


def test_the_advice_for_undecoded_time_works():
    time = xr.Variable("time", np.arange(len(DAYS)), {"units": "days since 2000-01-01"})
    data = xr.DataArray(DAYS.to_numpy(), {"time": time})
    for call in (
        lambda: data.tail.fit_gev("YE"),
        lambda: data.tail.decluster(3, separation="3D"),
        lambda: data.tail.fit_gpd(3).return_level(100),
    ):
        with pytest.raises(TailError, match="decode_cf"):
            call()
    mended = xr.decode_cf(data.to_dataset(name="x")).x
    assert_allclose(mended.tail.block_maxima("YE"), DAYS.resample("YE").max())


def test_the_automatic_return_level_warns_of_a_change_of_step():
    days = pd.date_range("1981", "2020-12-31")
    rain = pd.Series(np.random.default_rng(5).exponential(8, len(days)), days)
    mixed = pd.concat([rain[:"2010"], rain["2011":].resample("6h").ffill() / 4])
    with pytest.warns(tailkit.TailWarning, match="resample"):
        mixed.tail.estimate().return_level(100)


@pytest.mark.parametrize(
    ("calendar", "days"), [("noleap", 365), ("all_leap", 366), ("360_day", 360)]
)
def test_a_year_is_as_long_as_the_calendar_has_it(calendar, days):
    pytest.importorskip("cftime")
    times = xr.date_range("2001", periods=3 * days, calendar=calendar, use_cftime=True)
    x = xr.DataArray(np.random.default_rng(0).exponential(size=len(times)), {"time": times})
    found, expected = (x.tail.fit_gpd(k=60, **how).return_level(10) for how in ({}, {"years": 3}))
    assert found.item() == pytest.approx(expected.item(), rel=1e-9)
