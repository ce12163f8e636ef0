"""Likelihood fits under censored() and weighted(), against scipy, R and repeated rows."""

import tracemalloc

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import optimize, stats
from support.censoring import DANISH, danish

import tailkit
from tailkit import TailError

pytestmark = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
SEA = tailkit.datasets.load("portpirie")["sea_level_m"]
RAIN = tailkit.datasets.load("coles_rain")["rain_mm"]


def closely(function, start, args=(), disp=0):
    return optimize.fmin(function, start, args, xtol=1e-9, ftol=1e-12, disp=disp)


@pytest.mark.parametrize(
    ("scheme", "k", "expected"),
    [
        ("A", 100, [6.29159, 0.4603322, 107.9377]),
        ("A", 300, [2.370869, 0.7990608, 235.5377]),
        ("B", 300, [3.23645, 0.6833159, 137.3437]),
    ],
)
def test_censored_claims_as_scipy_fits_them(scheme, k, expected):
    paid, is_open = danish(scheme)
    fit = paid.tail.censored(is_open).fit_gpd(k=k, years=11)
    assert_allclose([*fit.params[1:], fit.quantile(0.001)], expected, rtol=2e-6)
    assert_allclose(fit.return_level(1000 * 11 / len(paid)), expected[-1], rtol=2e-6)
    mirrored = (-paid).tail.lower().censored(at_most=is_open).fit_gpd(k=k)
    assert_allclose(mirrored.quantile(0.001), -expected[-1], rtol=2e-6)


@pytest.mark.slow
def test_maxima_censored_on_both_sides():
    seen = SEA.clip(3.75, 4.3)
    exact, low, high = seen[(seen > 3.75) & (seen < 4.3)], seen[seen == 3.75], seen[seen == 4.3]
    data = stats.CensoredData(exact, left=low, right=high)
    c, loc, scale = stats.genextreme.fit(data, 0.05, loc=3.9, scale=0.2, optimizer=closely)
    fit = seen.tail.censored(4.3, at_most=3.75).fit_gev()
    assert_allclose(fit.params, [loc, scale, -c], rtol=1e-5)
    minima = (-seen).tail.lower().censored(-3.75, at_most=-4.3).fit_gev()
    assert_allclose(minima.params, [-loc, scale, -c], rtol=1e-5)

    def deviance(level):
        def cost(free):
            law = stats.genextreme(free[0], level - free[1] * standard(free[0]), free[1])
            return -(law.logpdf(exact).sum() + law.logcdf(low).sum() + law.logsf(high).sum())

        return 2 * (cost(optimize.fmin(cost, [-0.1, 0.2], disp=0)) + fit.loglik.item())

    def standard(c):
        return (1 - (-np.log(0.99)) ** c) / c

    upper = fit.return_level(100).ci(method="profile")["upper"].item()
    assert deviance(upper) == pytest.approx(3.841, abs=0.01)


def test_the_historical_floods_of_the_ardeche(check_data):
    gauged, listed, periods = (
        pd.read_csv(check_data / f"ardeche_{name}.csv")
        for name in ("gauged", "historical", "periods")
    )
    quiet = [
        last - first + 1 - listed["year"].between(first, last).sum()
        for first, last in zip(periods["from_year"], periods["to_year"], strict=True)
    ]
    peaks = np.concatenate([gauged["peak_m3s"], listed["peak_m3s"], periods["threshold_m3s"]])
    tail = tailkit.tail(peaks).weighted([1] * 75 + quiet).censored(at_most=np.arange(79) >= 75)
    fit = tail.fit_gev()
    assert_allclose(fit.params, [1520.561, 852.292, 0.08247472], rtol=1e-5)
    assert_allclose([fit.loglik, fit.loglik.n], [-679.3191, 361], rtol=1e-6)
    level = fit.return_level(100).ci(method="profile")
    assert_allclose(
        [level.estimate, level.lower, level.upper], [6288.676, 5400.391, 7818.246], 1e-4
    )


def test_blocks_take_the_flags_of_their_values():
    seen = RAIN.clip(35, 65)
    ours = seen.tail.censored(65, at_most=35).fit_gev("YE")
    maxima = seen.tail.block_maxima("YE").to_series()
    assert_allclose(ours.params, maxima.tail.censored(65, at_most=35).fit_gev().params, rtol=1e-9)
    # A year with a lower bound among its smaller values has only a lower bound for a maximum.
    doubted = seen.tail.censored(seen.index == seen.index[400]).fit_gev("YE")
    flagged = maxima.tail.censored(np.arange(len(maxima)) == 1).fit_gev()
    assert_allclose(doubted.params, flagged.params, rtol=1e-9)


def test_peaks_at_one_limit():
    seen = RAIN.clip(upper=60)
    ours = seen.tail.censored(60).fit_gpd(30, decluster=3)
    peaks = seen.tail.decluster(30, separation=3)
    assert_allclose(ours.params, peaks.tail.censored(60).fit_gpd(30).params, rtol=1e-9)


@pytest.mark.parametrize("method", ["delta", "profile", "bootstrap"])
def test_a_table_has_the_intervals_of_its_rows(method):
    table = RAIN.value_counts().sort_index()
    values, how = table.index.to_series(), {"method": method, "resamples": 40}
    fits = (
        tail.fit_gpd(k=200, obs_per_year=365)
        for tail in (values.tail.weighted(table), values.repeat(table).tail)
    )
    how = how if method == "bootstrap" else {"method": method}
    xr.testing.assert_allclose(*(fit.return_level(100).ci(**how) for fit in fits), rtol=1e-5)


def test_no_flags_give_exactly_the_plain_fit():
    for data, name, given in ((SEA, "fit_gev", {}), (DANISH, "fit_gpd", {"k": 99})):
        fits = (getattr(t, name)(**given) for t in (data.tail.censored(np.inf), data.tail))
        xr.testing.assert_equal(*(fit.quantile(0.001).ci() for fit in fits))


@pytest.mark.slow
@pytest.mark.parametrize("family", ["gev", "gpd"])
def test_a_table_of_a_billion_values(family):
    law = stats.genextreme(-0.2, 10, 2) if family == "gev" else stats.genpareto(0.2, 10, 2)
    edges = np.geomspace(law.ppf(1e-12), law.isf(1e-10), 3001)
    counts = np.diff(np.round(1e9 * law.cdf(edges)))
    tail = pd.Series(np.sqrt(edges[1:] * edges[:-1])).tail.weighted(counts)
    tracemalloc.start()
    fit = tail.fit_gev() if family == "gev" else tail.fit_gpd(10)
    level = fit.quantile(1e-4).ci()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (level.n, peak < 5e7) == (1e9, True)
    assert_allclose(fit.params, [10, 2, 0.2], rtol=1e-3)
    delta = fit.quantile(1e-4).ci(method="delta")
    assert_allclose(level.upper - level.lower, delta.upper - delta.lower, rtol=0.01)
    assert tail.fit_gpd(k=300_000_000).params["k"] == pytest.approx(3e8, rel=0.02)


@pytest.mark.slow
def test_groups_and_chunks_equal_single_fits():
    pytest.importorskip("dask")
    paid, is_open = danish("A")
    table = pd.DataFrame(
        {"paid": paid, "open": is_open, "n": paid.index % 3, "key": paid.index % 2}
    )
    groups = table.groupby("key").tail.censored("open").weighted("n").fit_gpd(4)
    rows = table[table["key"] == 1]
    single = rows["paid"].tail.censored(rows["open"]).weighted(rows["n"]).fit_gpd(4).quantile(1e-3)
    assert_allclose(groups.quantile(1e-3).sel(key=1, column="paid"), single, rtol=1e-7)
    chunked = rows.drop(columns="key").to_xarray().chunk(400)
    lazy = chunked.tail.censored("open").weighted("n").fit_gpd(4).quantile(1e-3)
    assert lazy.chunks
    assert_allclose(lazy, single, rtol=1e-9)


def test_the_pictures_of_a_censored_fit_lie_on_the_diagonal():
    claims = pd.Series(stats.genpareto.ppf((np.arange(400) + 0.5) / 400, 0.3))
    limits = np.resize([1, 2, 4, np.inf], 400)
    fit = claims.clip(upper=limits).tail.censored(limits).fit_gpd(0, years=20)
    empirical, fitted = fit.plot().axes[0].lines[1].get_data()
    plt.close("all")
    assert_allclose(empirical, fitted, atol=0.015)
    assert "20 observed" in repr(fit)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: DANISH.tail.censored(20).fit_gpd(25), "all censored"),
        (lambda: SEA.tail.censored(0).fit_gev(), "All 65"),
        (lambda: DANISH.clip(5).tail.censored(at_most=5).fit_gpd(3), "at most 5"),
        (lambda: DANISH.tail.censored(50).fit_gpd(9, method="pwm"), "pwm.*censored"),
        (lambda: RAIN.tail.censored(60).fit_gev("YE", r=2), "r=.*censored"),
        (lambda: DANISH.tail.censored(DANISH.index == 5).fit_gpd(4, decluster=2), "one limit"),
        (lambda: DANISH.tail.censored(50).fit_largest(9, domain="gumbel"), "under censored"),
        (lambda: RAIN.tail.weighted(2).censored(at_most=9).fit_gev(), "stand for many years"),
        (lambda: SEA.tail.weighted(10**8).fit_gev(method="pwm"), '"mle"'),
    ],
)
def test_refusals(ask, cause):
    with pytest.raises(TailError, match=cause):
        ask()
