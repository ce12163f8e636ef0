"""Pooled runs against the same runs laid end to end, and covariates by year and by member."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tailkit
from tailkit import TailError, TailWarning

DAYS = pd.date_range("2001", "2012-12-31", name="time")
DRAWS = 1 + np.random.default_rng(0).pareto(4, (2, 4, len(DAYS)))
DRAWS[:, :, [0, -1]] = 6 + np.random.default_rng(1).random((2, 4, 2))  # where runs would meet
GRID = xr.DataArray(DRAWS, {"site": ["a", "b"], "member": [3, 1, 4, 5], "time": DAYS}, name="x")
RUNS = GRID.sel(site="a", drop=True)
# Sixteen years apart, so that leap years agree and no cluster joins two runs.
END_TO_END = pd.concat(
    pd.Series(values, DAYS + pd.DateOffset(years=16 * i)) for i, values in enumerate(DRAWS[0])
)
FORMS = {
    "array": lambda: RUNS.tail.pooled("member"),
    "grid": lambda: GRID.transpose("time", "member", "site").tail.along("time").pooled("member"),
    "frame": lambda: RUNS.to_pandas().T.tail.pooled("column"),
    "groups": lambda: RUNS.to_series().groupby("member").tail.pooled("member"),
    "long": lambda: RUNS.to_series().sample(frac=1, random_state=0).tail.pooled("member"),
    "stacked": lambda: RUNS.stack(s=["time", "member"]).tail.pooled("member"),
    "chunks": lambda: GRID.chunk(member=1, time=2000).tail.along("time").pooled("member"),
}
CALLS = {
    "path": lambda t: t.hill(k=100),
    "maxima": lambda t: t.fit_gev("YE").return_level(100),
    "peaks": lambda t: t.fit_gpd(4, decluster="3D").return_level(100),
    "steps": lambda t: t.fit_gpd(4, decluster=3).return_level(100).years_observed,
}


def pooled(form):
    if form == "chunks":
        pytest.importorskip("dask")
    return FORMS[form]()


def first(result):
    return (result.sel(site="a") if "site" in result.dims else result).compute()


@pytest.mark.parametrize(
    "form",
    [
        form if form in ("grid", "frame", "long") else pytest.param(form, marks=pytest.mark.slow)
        for form in FORMS
    ],
)
def test_runs_add_up_and_never_mix(form):
    for call in CALLS.values():
        assert_allclose(first(call(pooled(form))), call(END_TO_END.tail), rtol=1e-6)


@pytest.mark.parametrize("form", ["array", "stacked", "chunks"])
def test_pooled_block_maxima_keep_their_runs(form):
    maxima = pooled(form).block_maxima("YE")
    assert_allclose(first(maxima), RUNS.resample(time="YE").max())
    again = maxima.tail.along("time").pooled("member") if form == "chunks" else maxima.tail
    assert_allclose(first(again.fit_gev().params), END_TO_END.tail.fit_gev("YE").params, 1e-6)


def test_pooled_peaks_and_waits():
    frame = RUNS.to_pandas().T
    peaks = frame.tail.pooled("column").decluster(4, separation=3)
    pd.testing.assert_frame_equal(peaks, frame.tail.decluster(4, separation=3))
    long = RUNS.to_series().tail.pooled("member").decluster(4, separation=3)
    assert long.to_dict() == peaks.unstack().dropna().to_dict()
    pairs = pd.DataFrame(np.tile([[1.0, 1, 0, 0, 0, 0, 0, 1]], (3, 1)).T)
    # The waits are 1 and 6 in each run: 2 mean(T - 1)² / mean((T - 1)(T - 2)).
    assert pairs.tail.pooled("column").extremal_index(0.5) == min(1, 2 * 2.5**2 / 10)
    RUNS.tail.pooled("member").plot()


def test_stacked_runs_are_never_one_record():
    for data in (RUNS.stack(s=["member", "time"]), RUNS.to_series().droplevel(0).sort_index()):
        with pytest.warns(TailWarning, match="48.0 years.*pooled"):
            assert_allclose(*(x.tail.fit_gpd(4).return_level(100) for x in (data, END_TO_END)))
        for call in (lambda t: t.fit_gev("YE"), lambda t: t.decluster(4, separation=3)):
            with pytest.raises(TailError, match="pooled"):
                call(data.tail)


def test_runs_must_be_named():
    with pytest.raises(TailError, match="'site', 'member'"):
        GRID.tail.along("time").pooled("run").hill()
    with pytest.raises(TailError, match="pooled"):
        GRID.tail.along(["member", "time"])
    with pytest.raises(TailError, match="one dimension"):
        GRID.tail.pooled("member").pooled("site")


RAIN = tailkit.datasets.load("coles_rain")["rain_mm"]["1914-10":"1961-09"]


def slope(tail, covariates, *block):
    return float(tail.fit_gev(*block, covariates=covariates, loc="t").params[-1])


def test_water_years_say_which_year_they_took():
    totals = RAIN.resample("YE-SEP").sum().to_frame("t")
    expected = slope(RAIN.tail, totals, "YE-SEP")
    assert slope(RAIN.tail, totals, "YS-OCT") == pytest.approx(expected)
    for block, word, shift in [("YE-SEP", "ends", 0), ("YS-OCT", "begins", 1)]:
        by_year = totals.set_axis(totals.index.year - shift)
        for call in [(RAIN.tail, by_year, block), (RAIN.tail.block_maxima(block).tail, by_year)]:
            with pytest.warns(TailWarning, match=f'year in which it {word}.*"YE-SEP"'):
                assert slope(*call) == pytest.approx(expected)


def test_covariates_by_year_under_any_label():
    years = np.arange(1900, 1970)
    table = pd.DataFrame({"t": np.sin(years)}, years)
    by_day = pd.DataFrame({"t": np.sin(RAIN.index.year)}, RAIN.index)
    maxima, expected = RAIN["1915":"1960"].resample("YS").max(), slope(RAIN.tail, by_day, "YE")
    scale = RAIN.tail.fit_gpd(30, covariates=by_day, scale="t").params
    for labels in (
        years,
        pd.date_range("1900", periods=70, freq="YS"),
        pd.date_range("1900", periods=70, freq="YE"),
        pd.period_range("1900", periods=70, freq="Y"),
    ):
        given = table.set_axis(labels)
        for call in [
            (RAIN.tail, given, "YE"),
            (RAIN.tail, given, "YS"),
            (maxima.tail, given),
            (maxima.set_axis(maxima.index.year).tail, given),
        ]:
            assert slope(*call) == pytest.approx(expected)
        assert_allclose(RAIN.tail.fit_gpd(30, covariates=given, scale="t").params, scale)


WARMTH = xr.DataArray(
    np.random.default_rng(2).normal(size=(4, 12)),
    {"member": [1, 3, 4, 5], "year": range(2001, 2013)},
    name="t",
)


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
def test_covariates_by_member():
    options = {"loc": "t", "gamma": 0.2}
    for tail, covariates in [
        (RUNS.tail.along("time"), WARMTH),
        (RUNS.to_series().groupby("member").tail, WARMTH.to_dataframe()),
        (RUNS.to_pandas().T.tail, {"t": WARMTH.to_pandas().T}),
    ]:
        fits = tail.fit_gev("YE", covariates=covariates, **options)
        for member in (3, 5):
            own = WARMTH.sel(member=member, drop=True)
            alone = RUNS.sel(member=member).tail.fit_gev("YE", covariates=own, **options)
            expected = alone.return_level(20)
            assert_allclose(fits.return_level(20).sel(member=member), expected, 1e-6)
            assert_allclose(fits.sel(member=member).return_level(20), expected, 1e-6)
            found = fits.return_level(20, covariates=covariates).sel(member=member)
            assert_allclose(found, expected, 1e-6)
    with pytest.raises(TailError, match="nothing for the member 5"):
        RUNS.tail.along("time").fit_gev("YE", covariates=WARMTH[:3], loc="t")


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
def test_each_pooled_run_has_its_own_covariates():
    years = END_TO_END.index.year.unique()
    table = pd.DataFrame({"t": WARMTH.sel(member=RUNS.member).values.ravel()}, years)
    for call in (
        lambda t, c: t.fit_gev("YE", covariates=c, loc="t"),
        lambda t, c: t.fit_gpd(3, covariates=c, scale="t"),
    ):
        found, expected = call(RUNS.tail.pooled("member"), WARMTH), call(END_TO_END.tail, table)
        assert_allclose(found.return_level(50), expected.return_level(50), 1e-6)
