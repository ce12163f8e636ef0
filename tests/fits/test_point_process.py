"""The point process, against extRemes's fits, the GPD and a plain likelihood."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import tailkit
from tailkit import TailError, TailWarning

RAIN = tailkit.datasets.load("coles_rain")["rain_mm"]
DECADES = pd.DataFrame({"t": np.arange(len(RAIN)) / 3652.5}, RAIN.index)
WINDS = tailkit.datasets.load("irish_wind_daily")
ANGLE = 2 * np.pi * WINDS.index.day_of_year / 365.25
SEASON = pd.DataFrame({"cos": np.cos(ANGLE), "sin": np.sin(ANGLE)}, WINDS.index)
MOVING = 27 + 5 * SEASON["cos"]
STEADY = RAIN.tail.fit_point_process(30)
storms_last = pytest.mark.filterwarnings("ignore:.*come in clusters:tailkit.TailWarning")


def test_the_rain_with_and_without_a_trend():
    assert_allclose(STEADY.params, [39.55695, 9.203518, 0.1844991], rtol=1e-5)
    assert_allclose(STEADY.loglik, -461.8778, rtol=1e-6)
    assert_allclose(STEADY.return_level(100), 106.2347, rtol=1e-5)
    rising = RAIN.tail.fit_point_process(30, covariates=DECADES, loc=["t"])
    assert_allclose(rising.params, [37.81682, 9.192773, 0.1673174, 0.726317], rtol=1e-5)
    assert_allclose(rising.loglik, -460.5443, rtol=1e-6)
    levels = rising.return_level(100, covariates={"t": [0, 4.8]})
    assert_allclose(levels, [101.4995, 104.9858], rtol=1e-5)
    assert_allclose(rising.lr_test(STEADY)["statistic"], 2 * (461.8778 - 460.5443), rtol=1e-3)
    for other in (RAIN.tail.fit_point_process(29.99), RAIN.tail.fit_gpd(30, gamma=0)):
        with pytest.raises(TailError, match="same values"):
            rising.lr_test(other)


@storms_last
def test_a_seasonal_wind_and_its_all_year_level():
    fit = WINDS["mal_knots"].tail.fit_point_process(MOVING, covariates=SEASON, loc=["cos", "sin"])
    assert_allclose(fit.params, [34.95246, 1.857557, -0.2700341, 4.777967, 0.2280493], rtol=1e-5)
    assert_allclose(fit.loglik, -83.82169, rtol=1e-6)
    year = SEASON.loc["1970"]
    assert_allclose(fit.return_level(100, over=year), 43.34732, rtol=1e-5)
    assert_allclose(fit.design_level(0.01, over=year), 43.34732, rtol=1e-5)
    assert_allclose(fit.return_period(43.34732, over=year), 100, rtol=1e-4)
    assert "all-year answer with over=" in fit.return_level(100).notes[-1]


@pytest.mark.parametrize(
    "how", [{}, {"decluster": "3D"}, {"gamma": 0}, {"gamma": 0.4}, {"gamma": -0.1}]
)
@pytest.mark.parametrize("threshold", [20.05, 50.05])
@pytest.mark.slow
def test_with_nothing_moving_it_is_the_gpd_and_a_poisson_count(threshold, how):
    process, gpd = (
        fit(threshold, **how) for fit in (RAIN.tail.fit_point_process, RAIN.tail.fit_gpd)
    )
    ours, theirs = (fit.design_level(0.1, 20).ci().to_array() for fit in (process, gpd))
    assert_allclose(ours, theirs, rtol=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_likelihood_with_gaps_a_yearly_threshold_and_a_changing_scale(sign):
    rain = RAIN.mask(RAIN.index.year.isin([1920, 1921])).sample(frac=1, random_state=0)
    years = np.unique(RAIN.index.year)
    threshold, table = pd.Series(28.05 + years % 5, years), pd.DataFrame({"t": years - 1940}, years)
    tail = rain.tail if sign > 0 else (-rain).tail.lower()
    fit = tail.fit_point_process(sign * threshold, covariates=table, loc="t", scale="t")
    loc, scale, gamma, slope, growth = fit.params.to_numpy()
    x = rain.dropna()
    t, u = table["t"][x.index.year].to_numpy(), threshold[x.index.year].to_numpy()
    law = stats.genextreme(-gamma, sign * (loc + slope * t), scale * np.exp(growth * t))
    right = law.logcdf(u).sum() / 365.25 + (law.logpdf(x) - law.logcdf(x))[x > u].sum()
    assert_allclose(fit.loglik, right, rtol=1e-9)


@pytest.mark.slow
def test_it_finds_the_level_that_a_gpd_misses_when_the_rate_changes():
    days = pd.date_range("1980", periods=365 * 40)
    warmth = pd.DataFrame({"t": np.linspace(0, 1, len(days))}, days)
    heat = 20 + 4 * warmth["t"] + np.random.default_rng(6).gumbel(size=len(days))
    fit = heat.tail.fit_point_process(27, covariates=warmth, loc="t")
    level = fit.return_level(2, covariates={"t": 0.5}).ci()
    assert level.lower < 22 + np.log(365.25 / np.log(2)) < level.upper < level.lower + 1
    assert fit.goodness_of_fit(resamples=20)["pvalue"] > 0.04


def test_a_list_of_events_is_weighed_by_the_clock():
    losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
    late = pd.DataFrame({"late": np.arange(1980, 1991) >= 1985}, range(1980, 1991))
    fit = losses.tail.fit_point_process(5, covariates=late, loc="late", scale="late", gamma=0)
    rates = -fit.to_scipy(covariates={"late": [0, 1]}).logcdf(5)
    counts = (losses > 5).groupby(losses.index.year >= 1985).sum()
    assert_allclose(rates, counts / [5, 6], rtol=0.005)


def test_the_residuals_of_a_moving_threshold_are_uniform():
    rng = np.random.default_rng(1)
    values = pd.Series(rng.exponential(size=len(SEASON)), SEASON.index)
    fit = values.tail.fit_point_process(3 + SEASON["cos"].to_numpy())
    probabilities, quantiles = (ax.lines[1].get_xydata() for ax in fit.plot().axes[:2])
    assert np.abs(np.diff(probabilities)).max() < 0.06
    assert np.median(np.abs(np.diff(quantiles))) < 0.1
    assert "a threshold that moves" in repr(fit)


def test_the_bootstrap_draws_the_count_too():
    level = STEADY.return_level(1.1)
    assert_allclose(level.ci(method="bootstrap").to_array(), level.ci().to_array(), rtol=0.02)


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
def test_members_groups_and_chunks_equal_the_single_call():
    pytest.importorskip("dask")
    frame = WINDS[["mal_knots", "bel_knots"]][:1500].assign(calm=1.0)
    how = {"covariates": SEASON, "loc": "cos", "decluster": "2D"}
    single = frame["bel_knots"].tail.fit_point_process(MOVING - 5, **how).params
    grid = xr.DataArray(frame, dims=("date", "column")).chunk(column=2).tail.along("date")
    long = frame.melt(var_name="column", ignore_index=False).groupby("column")["value"].tail
    each = pd.DataFrame({"mal_knots": MOVING, "bel_knots": MOVING - 5, "calm": MOVING})
    each_in_a_grid = xr.DataArray(each, dims=("date", "column"))
    for tail, threshold in [
        (frame.tail, each),
        (grid, MOVING - 5),
        (grid, each_in_a_grid),
        (long, MOVING - 5),
    ]:
        fits = tail.fit_point_process(threshold, **how)
        params = fits.params.compute()
        assert_allclose(fits.sel(column="bel_knots").params, single, rtol=1e-6)
        assert_allclose(params.sel(column="bel_knots"), single, rtol=1e-6)
        assert params.sel(column="calm").isnull().all()


def test_pooled_runs_add_their_years():
    twice = pd.DataFrame({"a": RAIN, "b": RAIN}).tail.pooled("column")
    fit = twice.fit_point_process(pd.Series(30.0, RAIN.index))
    assert_allclose(fit.params, STEADY.params, rtol=1e-6)
    assert_allclose(fit.loglik, 2 * STEADY.loglik)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RAIN.reset_index(drop=True).tail.fit_point_process(30), "obs_per_year="),
        (lambda: RAIN.tail.fit_point_process(), "threshold or k="),
        (lambda: RAIN.tail.fit_point_process(300), "Check its units"),
        (lambda: RAIN.tail.fit_point_process(300 + 0 * RAIN), "too few values"),
        (lambda: RAIN.tail.fit_point_process([30, 40]), "each of the 17,531 rows"),
        (lambda: RAIN.tail.fit_point_process(30 + 0 * RAIN[9:]), "threshold has no finite row"),
        (
            lambda: RAIN.tail.fit_point_process(30, covariates=DECADES[RAIN > 30], loc="t"),
            "no finite row",
        ),
        (lambda: RAIN.tail.censored(80).fit_point_process(30), "censored"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(TailError, match=message):
        call()


def test_a_level_short_of_the_threshold_is_warned_of():
    with pytest.warns(TailWarning, match="only beyond 30"):
        STEADY.return_period(20)


def test_a_saved_process_keeps_its_interval():
    again = tailkit.Fit.from_dataset(STEADY.to_dataset())
    assert_allclose(again.return_level(100).ci().upper, STEADY.return_level(100).ci().upper)


def test_a_layer_pays_for_every_event_of_the_year():
    claims = tailkit.datasets.load("danish_fire")["loss_mdkk"]
    process, excesses = claims.tail.fit_point_process(10, years=11), claims.tail.fit_gpd(10)
    for limit in (30, np.inf):
        per_claim = excesses.layer(20, limit)
        assert_allclose(process.layer(20, limit), per_claim * len(claims) / 11, rtol=1e-5)
    with pytest.warns(TailWarning, match="fitted only beyond 10"):
        process.layer(5, 30)
