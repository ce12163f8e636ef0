"""Chunked data: results stay lazy, and equal the in-memory ones however the chunks are cut."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.lazy_checks import assert_same, never

import tailkit
from tailkit import TailError

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")
pytestmark = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")

TIMES = pd.date_range("1990", periods=2000, freq="5D")
VALUES = np.random.default_rng(0).exponential(size=(2000, 3, 4)) ** -0.3
VALUES[:, 0, :2], VALUES[:, 1, 0], VALUES[::7, 2, 1], VALUES[5, 2, 2] = np.nan, 1, np.nan, np.inf
GRID = xr.DataArray(
    VALUES, {"time": TIMES, "y": [10.0, 20, 30]}, ("time", "y", "x"), "rain", {"units": "mm"}
)
YEARS = pd.DataFrame({"t": np.arange(40.0)}, index=np.arange(1990, 2030))
CUTS = {"space": {"y": 1, "x": 2}, "time": {"time": 333}, "both": {"time": 700, "y": 2}}

CALLS = {
    "path": lambda t: t.gt(),
    "largest": lambda t: t.compare("hill", "gt", "moment", k=[20, 50]).ci(),
    "largest in a view": lambda t: t.above(1).below(9).quantile([0.01, 0.001], k=80).ci(0.9),
    "corrected": lambda t: t.quantile(0.001, k=90, correction="exp", tau=[0, 1]).ci(),
    "port": lambda t: t.lower().port(0.2).hill(k=30),
    "selected": lambda t: t.hill().sel(k=slice(30, 40), y=30).ci(),
    "probability": lambda t: t.probability([8, 9], k=50).ci(),
    "chosen k": lambda t: t.hill(k=t.select_k("lewis")).ci(),
    "bootstrapped k": lambda t: t.select_k(
        "double_bootstrap", resamples=20, rng=np.random.default_rng(1)
    ),
    "second order": lambda t: t.second_order(),
    "test": lambda t: t.test("greenwood", k=[30, 60]).sel(k=60).pvalue,
    "critical": lambda t: t.test("lewis", k=40).critical(0.1),
    "domain": lambda t: t.domain(100),
    "maxima": lambda t: t.block_maxima("YE", r=2),
    "extremal index": lambda t: t.extremal_index(k=50),
    "params": lambda t: t.fit_gev("YE").params.ci(),
    "levels": lambda t: t.fit_gev("YE").return_level([10, 100]).ci(method="profile"),
    "bootstrap": lambda t: (
        t.fit_gpd(2.5).return_level(50).ci(method="bootstrap", resamples=30, rng=2)
    ),
    "thresholds": lambda t: t.fit_gpd(t.hill(k=99).threshold, decluster=2).risk([6, 7], 10),
    "a level each": lambda t: t.fit_gev("YE").return_period(t.fit_gpd(2.5).quantile(0.001)).ci(),
    "a probability each": lambda t: t.probability(t.quantile(1e-4, k=50), "hill", k=30).ci(),
    "a risk each": lambda t: t.fit_gev("YE").risk(x=GRID.y / 2, life=[5, 10]),
    "trend": lambda t: t.fit_gev("YE", covariates=YEARS, loc="t").return_level(20),
    "ratio": lambda t: t.fit_gev("YE").lr_test(t.fit_gev("YE", gamma=0)),
    "status": lambda t: t.fit_largest(30, domain="frechet").status,
    "estimate": lambda t: t.estimate([0.01, 0.001]).quantile.ci(),
    "estimate's index": lambda t: t.estimate().gamma.ci(0.8),
}


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("name", CALLS)
def test_lazy_equals_in_memory(name, cut):
    with dask.config.set(scheduler=never):
        lazy = CALLS[name](GRID.chunk(CUTS[cut]).tail.along("time"))
        assert "dask.array" in repr(lazy)
        assert lazy._repr_html_()
    assert_same(lazy.compute(), CALLS[name](GRID.tail.along("time")))


@pytest.mark.parametrize("name", ["path", "largest", "chosen k", "maxima", "levels", "estimate"])
def test_one_sample_and_a_dataset(name):
    one = GRID.isel(y=2, x=1)
    assert_same(CALLS[name](one.chunk(300).tail).compute(), CALLS[name](one.tail))
    both = xr.Dataset({"a": one, "b": one**2, "label": ("time", ["text"] * 2000)})
    assert_same(CALLS[name](both.chunk(300).tail).compute(), CALLS[name](both.tail))


@pytest.mark.filterwarnings("error")
def test_a_lazy_result_reports_through_status_alone():
    constant = GRID.isel(y=1, x=0).chunk(500).tail.hill(k=10).compute()
    assert np.isnan(constant)
    assert constant.status == "no spread (constant)"
    assert GRID.chunk(y=1).tail.along("time").fit_gev("YE").status.compute()[0, 0] == "no values"


def test_bad_arguments_fail_at_once():
    tail = GRID.chunk(time=500).tail.along("time")
    with dask.config.set(scheduler=never):
        for call in (
            lambda: tail.quantile(0.99),
            lambda: tail.hill(k=5000),
            lambda: tail.fit_gev(),
            lambda: tail.fit_gev("YE").return_level(0.5),
            lambda: tail.rho().ci(),
            lambda: (GRID > 1).chunk().tail.along("time").hill(),
        ):
            with pytest.raises(TailError):
                call()


def test_bounds_do_not_go_stale_and_survive_computing():
    path = GRID.chunk(y=1).tail.along("time").hill(k=[20, 30]).sel(y=30, x=0)
    expected = GRID.sel(y=30, x=0).tail.hill(k=[20, 30]).ci().upper
    np.testing.assert_allclose(pickle.loads(pickle.dumps(path)).compute().ci().upper, expected)
    assert path.plot().collections
    with pytest.raises(TailError, match="changed"):
        (path * 2).ci().compute()


def test_a_lazy_fit_describes_itself_and_opens_one_member():
    with dask.config.set(scheduler=never):
        fit = GRID.chunk(y=1).tail.along("time").fit_gpd(GRID.isel(time=slice(10)).max("time"))
        assert "lazy fit" in repr(fit)
        assert "return_level" in fit._repr_html_()
    cell = GRID.sel(y=30, x=0)
    expected = cell.tail.fit_gpd(float(cell[:10].max()))
    assert fit.sel(y=30, x=0).to_scipy().median() == pytest.approx(expected.to_scipy().median())
    np.testing.assert_allclose(fit.persist().params.sel(y=30, x=0), expected.params)


def test_a_huge_sample_is_never_gathered():
    draws = da.random.default_rng(0).pareto(2, size=20_000_000, chunks=250_000) + 1
    tracemalloc.start()
    with dask.config.set(scheduler="synchronous"):
        estimate = xr.DataArray(draws, dims="i").tail.quantile(1e-8, "hill", k=2000).ci().compute()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < draws.nbytes / 8
    assert estimate.n == draws.size
    assert estimate.lower < 1e4 < estimate.upper


def test_a_result_beyond_the_limit_is_refused_with_the_way_out():
    tail = GRID.tail.along("time")
    with tailkit.set_options(max_result_bytes=100_000):
        with pytest.raises(TailError, match=r"k=.*Dask.*max_result_bytes"):
            tail.hill()
        assert tail.hill(k=50).shape == (3, 4)
        assert GRID.chunk(y=1).tail.along("time").hill().compute().shape == (3, 4, 1999)
        with pytest.raises(TailError, match="into memory"):
            GRID.chunk(y=1).tail.along("time").plot()
    assert tail.hill().shape == (3, 4, 1999)


@pytest.mark.parametrize("sign", [1, -1])
def test_scanning_a_long_sample_equals_sorting_it(sign):
    values = np.random.default_rng(1).standard_t(3, 300_000).round(2)
    values[:70_000], values[100_000::3] = np.nan, np.nan
    values[200_000:].sort()
    tail = tailkit.tail(values) if sign > 0 else tailkit.tail(values).lower()
    options = {"p": 1e-6, "estimator": "moment"}
    assert_same(tail.quantile(k=[5, 900], **options), tail.quantile(**options).sel(k=[5, 900]))
