"""Each window is the single call on its rows, labelled as pandas or xarray would label its mean."""

import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support.calls import CALLS

import tailkit
from tailkit import TailError, TailWarning
from tailkit.accessor import windows
from tailkit.stats import partial_sort, sliding

RNG = np.random.default_rng(0)
DAYS = pd.date_range("2000-01-01", periods=400, name="date")
X = pd.Series(RNG.pareto(3, 400) + 1, DAYS, name="x")
GAPPY = X.where(RNG.random(400) > 0.05)
FRAME = pd.DataFrame({"a": X, "b": GAPPY.to_numpy()[::-1]})
GRID = xr.DataArray(RNG.pareto(3, (400, 2)) + 1, {"time": DAYS.to_numpy(), "x": [1, 2]}, name="v")
unwarned = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")


@pytest.fixture(params=[False, True], ids=["one batch", "several"])
def batches(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(windows, "_BATCH_VALUES", 1500)


def hill(values, k=10):
    top = np.sort(values[~np.isnan(values)])[::-1]
    return np.log(top[:k] / top[k]).mean() if len(top) > k else np.nan


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.integers(1, 12), st.integers(1, 300))
def test_the_sliding_summary_is_that_of_each_window(seed, keep, width):
    rng = np.random.default_rng(seed)
    row = np.where(rng.random(400) < rng.random() ** 3, np.nan, rng.normal(size=400).round(1))
    row[rng.integers(400, size=2)] = np.inf, -np.inf
    stops = np.sort(rng.integers(0, 401, 150) // rng.integers(1, 4)) + 1
    starts = np.maximum(stops - width, 0)
    stops = np.minimum(stops, 400)
    padded = np.full((150, 401), np.nan)
    for line, start, stop in zip(padded, starts, stops, strict=True):
        line[: stop - start] = row[start:stop]
    expected = partial_sort.summarise(padded, 1, keep)
    np.testing.assert_array_equal(sliding.summaries(row, starts, stops, keep), expected)


ROLLS = {
    "plain": lambda: X.rolling(60),
    "gaps": lambda: GAPPY.rolling(30),
    "min_periods": lambda: GAPPY.rolling(60, min_periods=5),
    "centred": lambda: X.rolling(61, center=True, step=7),
    "duration": lambda: GAPPY.dropna().rolling("50D", closed="left"),
    "newest first": lambda: X[::-1].rolling(60),
    "zoned": lambda: X.tz_localize("Asia/Tokyo").rolling("60D"),
    "no dates": lambda: X.reset_index(drop=True).rolling(60, closed="left"),
    "repeated dates": lambda: X.set_axis(DAYS[np.arange(400) // 3]).rolling(60),
    "longer than the data": lambda: X[:40].rolling(60),
    "shorter than k": lambda: X.rolling(8),
    "expanding": lambda: GAPPY.expanding(),
    "frame": lambda: FRAME.rolling(60, min_periods=50),
    "on": lambda: FRAME.reset_index().rolling("60D", on="date")["a"],
    "groups": lambda: X.groupby(np.arange(400) % 2).rolling(60),
}


@unwarned
@pytest.mark.parametrize("name", ROLLS)
def test_it_equals_pandas_own_apply(name, batches):
    expected = ROLLS[name]().apply(hill, raw=True)
    found = ROLLS[name]().tail.hill(k=10)
    np.testing.assert_allclose(found, expected, rtol=1e-12)
    assert list(found.to_pandas().index) == list(expected.index)
    bounds = found.ci()
    np.testing.assert_array_equal(bounds["lower"] < found, found.notnull())


PERIODS = {
    "months": lambda: GAPPY.resample("ME"),
    "first days": lambda: X.drop(X["2000-03":"2000-04"].index).resample("MS"),
    "shuffled": lambda: X.sample(frac=1, random_state=0).resample("QE"),
    "frame": lambda: FRAME.resample("QE"),
    "column": lambda: FRAME.resample("W")["b"],
    "on": lambda: FRAME.reset_index()[::-1].resample("QE", on="date"),
}


@pytest.mark.parametrize("name", PERIODS)
def test_periods_equal_pandas_own_agg_and_short_ones_are_quiet(name):
    expected = PERIODS[name]().agg(lambda part: hill(part.to_numpy(), 5))
    found = PERIODS[name]().tail.hill(k=5)
    np.testing.assert_allclose(found, expected, rtol=1e-12)
    assert list(found.to_pandas().index) == list(expected.index)
    assert set(found["status"].values[np.isnan(found.values)]) <= {"too few values"}


def answer(result):
    """The numbers of any kind of result."""
    if hasattr(result, "params"):
        return result.return_level(50)
    if isinstance(result, xr.Dataset):
        return result[next(iter(result))]
    return result if isinstance(result, xr.DataArray) else result.gamma


WHOLE_DATA = {"decluster", "compare_k", "report"}


@unwarned
@pytest.mark.parametrize("name", sorted(set(CALLS) - WHOLE_DATA - {"block_maxima"}))
@pytest.mark.slow
def test_every_method_equals_the_single_call(name, monkeypatch):
    monkeypatch.setattr(windows, "_BATCH_VALUES", 400)
    data, options = X, CALLS[name][0]
    data = (data**2).round() if name == "fit_power_law" else data
    found = answer(getattr(data.rolling(200, step=100).tail, name)(**options))
    expected = answer(getattr(data[101:301].tail, name)(**options))
    found = found.sel(date=DAYS[300])
    if "k" in expected.dims:
        found = found.sel(k=expected["k"])
    if expected.dtype.kind == "f":
        np.testing.assert_allclose(found, expected, rtol=1e-6)
    else:
        np.testing.assert_array_equal(found, expected)


@unwarned
@pytest.mark.parametrize(
    "call",
    [
        lambda t, s: t.quantile([0.01, 0.001], k=[10, 20]),
        lambda t, s: t.above(1.1).below(6).shortfall(0.01, "hill", k=10),
        lambda t, s: t.port(0.1).moment(k=20),
        lambda t, s: t.hill(k=20, correction="linear"),
        lambda t, s: t.censored(s > 3).hill(k=30),
        lambda t, s: t.weighted(s.index.day.to_series(s.index) % 3).hill(k=20),
        lambda t, s: t.lower().fit_gpd(k=60, gamma=0).return_level(10),
        lambda t, s: t.fit_gev("W", method="pmle").quantile(0.01),
    ],
)
@pytest.mark.slow
def test_views_and_intervals_equal_the_single_call(call, batches):
    found = call(X.rolling(150, step=19).tail, X)
    part = X[380 - 149 : 381]
    expected = call(part.tail, part)
    picked = found.sel(date=DAYS[380])
    for name, bound in expected.ci().items():
        np.testing.assert_allclose(picked.ci()[name], bound, rtol=1e-6)
    assert (picked["n"], picked["n_dropped"]) == (expected["n"], expected["n_dropped"])
    assert (picked.notes, picked.caution) == (expected.notes, expected.caution)


@unwarned
@pytest.mark.parametrize(
    "name", ["hill", "moment", "rho", "beta", "quantile", "probability", "shortfall", "test"]
)
@pytest.mark.slow
def test_windows_with_the_same_largest_values_share_only_what_they_may(name):
    """A k for each window turns the sharing off."""
    tail, options = (GAPPY - 1.2).rolling(120, min_periods=100).tail, CALLS[name][0]
    shared = getattr(tail, name)(**options | {"k": 20})
    each = getattr(tail, name)(**options | {"k": pd.Series(20, DAYS)})
    xr.testing.assert_equal(shared.drop_vars("k")._plain(), each.drop_vars("k")._plain())
    assert list(shared.notes.to_numpy()) == list(each.notes.to_numpy())


def test_a_list_of_events_is_counted_over_its_own_window():
    events = X.set_axis(DAYS[0] + pd.to_timedelta(np.sort(RNG.random(400)) * 3650, "D"))
    with warnings.catch_warnings(action="ignore"):
        found = events.rolling(200, step=100).tail.fit_gpd(k=50).return_level(20)[-1]
        expected = events[101:301].tail.fit_gpd(k=50).return_level(20)
    assert float(found) == pytest.approx(float(expected))


def test_the_lower_tail_and_tests_come_through(batches):
    found = (-X).rolling(100).tail.lower().quantile(0.01, k=10)
    np.testing.assert_allclose(found, -X.rolling(100).tail.quantile(0.01, k=10))
    pvalue = X.rolling(100).tail.test("greenwood", k=30).pvalue[-1]
    assert float(pvalue) == pytest.approx(float(X[-100:].tail.test("greenwood", k=30).pvalue))


def test_each_window_may_have_its_own_k(batches):
    rolling = X.set_axis(DAYS[np.arange(400) // 2]).rolling(100)
    k = rolling.tail.hill(k=5)["n"] * 0 + 5 + np.arange(400) % 7
    found = rolling.tail.hill(k=k.reset_coords(drop=True))
    assert float(found[-1]) == pytest.approx(hill(X.to_numpy()[-100:], int(k[-1])))


def test_a_window_that_fails_for_another_reason_is_warned_of_once(batches):
    with pytest.warns(TailWarning, match="50 of 400 samples have no answer") as record:
        found = X.mask(X.index == DAYS[200], np.inf).rolling(50).tail.hill(k=20)
    assert len(record) == 1
    assert int((found["status"] == "infinite values").sum()) == 50


@unwarned
def test_fits_in_several_batches(monkeypatch):
    whole = FRAME.rolling(200, min_periods=150, step=50).tail.fit_gpd(k=60)
    monkeypatch.setattr(windows, "_BATCH_VALUES", 800)
    fits = pickle.loads(
        pickle.dumps(FRAME.rolling(200, min_periods=150, step=50).tail.fit_gpd(k=60))
    )
    xr.testing.assert_allclose(fits.params.ci(), whole.params.ci())
    for labels in [{"date": DAYS[300], "column": "a"}, {"column": "b"}, {"date": DAYS[[250, 350]]}]:
        xr.testing.assert_allclose(fits.sel(**labels).aic, whole.sel(**labels).aic)
    assert "date: 8" in repr(fits)
    with pytest.raises(TailError, match=r"\.sel\(date="):
        fits.plot()


@unwarned
@pytest.mark.parametrize(
    "call",
    [
        lambda t: t.quantile(0.001, k=20),
        lambda t: t.hill(k=20, correction="linear"),
        lambda t: t.fit_gpd(k=20, method="pwm").params,
    ],
)
@pytest.mark.slow
def test_memory_does_not_grow_with_the_window(call, monkeypatch):
    monkeypatch.setattr(windows, "_BATCH_VALUES", 2**16)
    data = pd.Series(RNG.pareto(3, 3000) + 1)
    call(data[:300].rolling(200).tail)  # what loads on first use is not counted
    tracemalloc.start()
    call(data.rolling(2000, min_periods=1, step=3).tail)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.5 * 1000 * 2000 * 8


XARRAY_GROUPS = {
    "season": lambda data: data.groupby("time.season"),
    "quarters": lambda data: data.isel(time=np.r_[:80, 190:400]).resample(time="QS"),
    "bins": lambda data: data.groupby_bins(data["time"].dt.day, [0, 15, 31, 40]),
    "rolling": lambda data: data.rolling(time=60, center=True, min_periods=40),
}


@unwarned
@pytest.mark.parametrize("name", XARRAY_GROUPS)
def test_xarray_labels_are_those_of_its_mean(name):
    grouped = XARRAY_GROUPS[name](GRID)
    found = grouped.tail.hill(k=10)
    expected = grouped.reduce(
        lambda values, axis: np.apply_along_axis(hill, np.ravel(axis)[0], values)
    )
    np.testing.assert_allclose(found.transpose(*expected.dims), expected)
    assert all(list(found.indexes[dim]) == list(expected.indexes[dim]) for dim in expected.dims)
    of_dataset = XARRAY_GROUPS[name](GRID.to_dataset()).tail.hill(k=10)
    np.testing.assert_array_equal(of_dataset.sel(variable="v"), found)


@unwarned
@pytest.mark.parametrize("name", [pytest.param("season", marks=pytest.mark.slow), "quarters"])
def test_xarrays_groups_stay_lazy(name):
    pytest.importorskip("dask")
    lazy, eager = (XARRAY_GROUPS[name](data).tail for data in (GRID.chunk(time=150, x=1), GRID))
    for call in (lambda t: t.hill(k=10).ci()["upper"], lambda t: t.fit_gpd(k=30).quantile(0.01)):
        found = call(lazy)
        assert found.chunks is not None
        xr.testing.assert_allclose(found.variable.compute(), call(eager).variable)


def test_a_window_knows_when_it_ended():
    assert X.resample("MS").tail.hill(k=5)["window_end"][0] == pd.Timestamp("2000-01-31")
    assert X.rolling(61, center=True).tail.hill(k=5)["window_end"][100] == DAYS[130]
    assert X[::-1].rolling(60).tail.hill(k=5)["window_end"][-1] == DAYS[59]
    on = FRAME.reset_index().rolling(60, min_periods=9, on="date").tail.hill(k=5)
    assert list(on["date"].to_numpy()) == list(DAYS.to_numpy())


@pytest.mark.parametrize("k", [10, [10, 20]])
def test_it_is_drawn_as_a_series_with_a_band(k):
    found = X.rolling(100).tail.hill(k=k)
    ax = found.plot()
    assert (ax.get_xlabel(), len(ax.lines), len(ax.collections)) == ("date", np.size(k), np.size(k))
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), found.to_numpy().reshape(400, -1)[:, 0])
    assert "2001-02-03" in repr(found)
    assert "<img" in found._repr_html_()


def test_agg_gives_numbers():
    by_year = X.groupby(X.index.year).agg(lambda part: part.tail.hill(k=10))
    assert by_year.dtype == float
    assert by_year[2000] == pytest.approx(hill(X["2000"].to_numpy()))
    assert set(FRAME.resample("YE").agg(lambda part: part.tail.hill(k=10)).dtypes) == {
        np.dtype(float)
    }


def test_a_column_named_tail_is_still_reached():
    assert pd.DataFrame({"tail": [1.0, 3.0]}).rolling(2).tail.mean().iloc[-1] == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: X.rolling(50).tail.decluster(2, separation=2), r"decluster\(\).*rolling\(50\)"),
        (lambda: X.resample("YE").tail.decluster(2, separation=2), r"decluster\(\).*resample"),
        (lambda: X.expanding().tail.plot.survival(), "expanding"),
        (lambda: X[:0].rolling(5).tail.hill(), "empty"),
        (lambda: X.groupby(X > 2).resample("YE").tail.hill(), "pd.Grouper"),
        (lambda: GRID.groupby("time.season").tail.along("x").hill(), "along"),
        (lambda: GRID.groupby("time.season").tail.pooled("x").hill(), "pooled.*groupby"),
        (lambda: tailkit.tail(X.ewm(5)), "weights"),
        (lambda: pd.Series(np.arange(1.0, 4e4)).expanding().tail.hill(), "k="),
    ],
)
def test_refusals(call, message):
    with pytest.raises(TailError, match=message):
        call()
