"""Fits and their answers against R (evd 2.3-6.1), Coles (2001), scipy and theory."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import tailkit
from tailkit import TailError, TailWarning
from tailkit.datasets import load

PIRIE = load("portpirie")["sea_level_m"]
RAIN = load("coles_rain")["rain_mm"]
VENICE = load("venice")
SEA = VENICE["r1_cm"]
YEARS = pd.DataFrame({"t": VENICE.index - 1931}, index=VENICE.index)
WIND = load("irish_wind_daily").iloc[:, :3]


@pytest.mark.parametrize(
    ("fit", "params", "loglik"),
    [  # R, whose optimisers stop early
        (lambda: PIRIE.tail.fit_gev(), [3.874751, 0.1980489, -0.0501166], 4.339058),
        (lambda: SEA.tail.fit_gev(), [111.0979, 17.17598, -0.0767203], -222.7145),
        (
            lambda: SEA.tail.fit_gev(covariates=YEARS, loc=["t"]),
            [97.54525, 14.58399, -0.0274066, 0.564369],
            -216.0626,
        ),
        (lambda: RAIN.tail.fit_gpd(30), [30, 7.440257, 0.184501], -485.0937),
        (
            lambda: load("danish_fire")["loss_mdkk"].tail.fit_gpd(10),
            [10, 6.97545, 0.4969877],
            -374.893,
        ),
    ],
)
def test_fits_match_r(fit, params, loglik):
    fitted = fit()
    assert_allclose(fitted.params, params, rtol=1e-3, atol=1e-4)
    assert loglik - 5e-7 * abs(loglik) <= fitted.loglik < loglik + 1e-3  # R's figure is rounded
    assert fitted.status == "ok"


def test_port_pirie_intervals_match_r():
    fit = PIRIE.tail.fit_gev()
    bounds = fit.params.ci(method="delta")
    assert_allclose(
        (bounds.upper - bounds.estimate) / 1.959964, [0.0279, 0.0202, 0.0983], atol=1e-4
    )
    level = fit.return_level(100).ci(method="profile")
    assert_allclose(level.to_dataarray(), [4.688, 4.490, 5.261], atol=1e-3)


def test_rainfall_level_matches_r():
    fit = RAIN.tail.fit_gpd(30)
    assert fit.params.k == 152
    level = fit.return_level(100).ci(method="profile")
    # R holds the rate fixed, and has 80.9 to 185.0: test_profile.py checks that.
    assert level.estimate == pytest.approx(106.3, abs=0.15)
    assert 80.9 - 0.5 < level.lower < 80.9 < 185.0 < level.upper < 185.0 + 1
    assert RAIN.tail.fit_gpd(30, decluster=3).params.n_clusters == 141


def test_gev_answers_agree_with_scipy():
    fit = PIRIE.tail.fit_gev()
    law = fit.to_scipy()
    assert law.logpdf(PIRIE).sum() == pytest.approx(fit.loglik.item())
    assert fit.aic.item() == pytest.approx(6 - 2 * fit.loglik.item())
    assert_allclose(fit.return_level([2, 100]), law.isf([0.5, 0.01]))
    assert_allclose(fit.quantile(0.01), law.isf(0.01))
    assert_allclose(fit.return_period([4, 4.5]), 1 / law.sf([4, 4.5]))
    assert_allclose(fit.risk(4.5, 30), 1 - law.cdf(4.5) ** 30)
    assert_allclose(fit.design_level(0.1, 50), law.ppf(0.9 ** (1 / 50)))
    assert (fit.return_period(100), fit.risk(100, 5)) == (math.inf, 0)


def test_gpd_answers_agree_with_scipy():
    fit = RAIN.tail.fit_gpd(30)
    law, rate = fit.to_scipy(), 152 / (len(RAIN) / 365.25)
    assert law.logpdf(RAIN[RAIN > 30]).sum() == pytest.approx(fit.loglik.item())
    assert_allclose(fit.quantile(1e-4), law.isf(1e-4 * len(RAIN) / 152))
    assert_allclose(fit.return_period(80), 1 / (rate * law.sf(80)), rtol=1e-4)
    assert_allclose(fit.risk(80, 20), -np.expm1(-20 * rate * law.sf(80)), rtol=1e-4)
    assert_allclose(fit.risk(fit.design_level(0.05, 30), 30), 0.05)
    for answer in (fit.quantile(0.1), fit.return_period(10), fit.return_level(0.1)):
        assert np.isnan(answer)
        assert "not beyond the threshold" in repr(answer)


@pytest.mark.filterwarnings("ignore:.*depend on the season:tailkit.TailWarning")
def test_periods_are_in_years_whatever_the_block():
    monthly = RAIN.tail.fit_gev("ME")
    assert monthly.to_scipy().cdf(monthly.return_level(50)) ** 12 == pytest.approx(0.98)
    maxima = RAIN.tail.block_maxima("ME")
    with pytest.raises(TailError, match='block="YE"'):
        maxima.to_series().tail.fit_gev()
    assert_allclose(maxima.tail.fit_gev(obs_per_year=12).return_level(50), monthly.return_level(50))
    assert "in years" in repr(RAIN.tail.block_maxima("YE").tail.fit_gev())
    assert "in blocks" in repr(PIRIE.tail.fit_gev())


def test_the_rate_of_events_is_never_guessed():
    bare = tailkit.tail(RAIN.to_numpy())
    with pytest.raises(TailError, match="obs_per_year"):
        bare.fit_gpd(30).return_level(100)
    expected = RAIN.tail.fit_gpd(30).return_level(100)
    peaks = tailkit.tail(RAIN[RAIN > 30].to_numpy())
    for fit in (
        bare.fit_gpd(30, obs_per_year=365.25),
        peaks.fit_gpd(30, years=48),
        RAIN.tail.above(20).fit_gpd(30),
        RAIN.tail.fit_gpd(k=152),
    ):
        assert_allclose(fit.return_level(100), expected, rtol=1e-4)


def test_the_delta_method_for_a_gpd_level_includes_the_rate():
    """Coles (2001), section 4.3.3, with a covariance from scipy's density."""
    fit, excesses = RAIN.tail.fit_gpd(30), RAIN[RAIN > 30] - 30
    best, share = fit.params.to_numpy()[1:], 152 / len(RAIN)

    def loglik(at):
        return stats.genpareto.logpdf(excesses, at[1], scale=at[0]).sum()

    def level(at):
        return at[0] * ((at[2] / 1e-4) ** at[1] - 1) / at[1]

    steps, covariance = 1e-4 * np.eye(2), np.diag([0, 0, share * (1 - share) / len(RAIN)])
    information = [
        [sum(a * b * loglik(best + a * u + b * v) for a in (1, -1) for b in (1, -1)) for u in steps]
        for v in steps
    ]
    covariance[:2, :2] = np.linalg.inv(-np.array(information) / 4e-8)
    at = np.array([*best, share])
    gradient = np.array([level(at + s) - level(at - s) for s in 1e-7 * np.eye(3)]) / 2e-7
    bounds = fit.quantile(1e-4).ci(method="delta")
    sd = (bounds.upper - bounds.estimate).item() / 1.959964
    assert sd == pytest.approx(math.sqrt(gradient @ covariance @ gradient), rel=1e-4)


def test_profile_intervals_of_levels_and_periods_are_inverse():
    fit = PIRIE.tail.fit_gev()
    level = fit.return_level(100).ci(method="profile")
    assert fit.return_period(level.upper).ci(method="profile").lower.item() == pytest.approx(
        100, rel=1e-3
    )
    assert fit.risk(level.lower, 1).ci(method="profile").lower.item() == pytest.approx(
        0.01, rel=1e-3
    )


@pytest.mark.parametrize("family", ["gev", "gpd"])
def test_all_intervals_agree_on_a_large_sample(family):
    law = stats.genextreme(-0.1) if family == "gev" else stats.genpareto(0.1)
    tail = tailkit.tail(law.rvs(size=3000, random_state=1))
    fit = tail.fit_gev() if family == "gev" else tail.fit_gpd(0, years=300)
    for answer in (fit.params[1:], fit.return_level(20), fit.risk(9, 0.5)):
        widths = [
            (bounds := answer.ci(method=method, resamples=400)).upper - bounds.lower
            for method in ("delta", "profile", "bootstrap")
        ]
        assert_allclose(widths[1:], [widths[0]] * 2, rtol=0.15)


def test_the_bootstrap_repeats_unless_given_another_seed():
    level = PIRIE.tail.fit_gev(method="pwm").return_level(100)
    first, again, other = (
        level.ci(method="bootstrap", resamples=50, rng=s) for s in (None, None, 3)
    )
    assert first.upper == again.upper != other.upper


@pytest.mark.parametrize(
    "fit",
    [
        lambda t, sign: t.fit_gev("YE"),
        lambda t, sign: t.fit_gev("YE", method="gpwm"),
        lambda t, sign: t.fit_gev("YE", r=3),
        lambda t, sign: t.fit_gpd(sign * 22, decluster=2),
        lambda t, sign: t.fit_gpd(k=100, method="pwm"),
        lambda t, sign: t.fit_largest(20, domain="frechet"),
    ],
)
def test_batch_equals_single_and_lower_mirrors(fit):
    batch = pickle.loads(pickle.dumps(fit(WIND.tail, 1)))
    column, options = WIND.columns[1], {"method": "bootstrap", "resamples": 40}
    single, mirror = fit(WIND[column].tail, 1), fit((-WIND[column]).tail.lower(), -1)
    bounds = single.return_level([10, 100]).ci(**options)
    for answer in (
        batch.return_level([10, 100]).sel(column=column),
        batch.sel(column=column).return_level([10, 100]),
    ):
        assert_allclose(answer.ci(**options).to_dataarray(), bounds.to_dataarray(), rtol=1e-6)
    assert_allclose(mirror.return_level([10, 100]).ci(**options).lower, -bounds.upper, rtol=1e-6)
    assert_allclose(mirror.params, single.params * [-1, 1, 1], rtol=1e-6)
    assert_allclose(mirror.risk(-35, 10).ci().upper, single.risk(35, 10).ci().upper, rtol=1e-6)
    with pytest.warns(TailWarning, match="negated"):
        assert mirror.to_scipy().median() == pytest.approx(single.to_scipy().median())
    assert len(mirror.plot().axes) == 4
    assert column in batch._repr_html_()


def test_one_bad_cell_stops_nothing():
    values = stats.genextreme.rvs(-0.1, size=(40, 2, 3), random_state=2)
    values[:, 0, 0], values[:, 0, 1], values[3, 0, 2], values[2:, 1, 0] = np.nan, 7, np.inf, np.nan
    values[::4, 1, 1] = np.nan
    with pytest.warns(TailWarning, match="4 of 6") as caught:
        fit = xr.DataArray(values, dims=("time", "y", "x")).tail.along("time").fit_gev()
    assert len(caught) == 1
    assert list(fit.status.values[0]) == ["no values", "no spread (constant)", "infinite values"]
    level = fit.return_level(100).ci(method="profile")
    assert level.upper.notnull().values.tolist() == [[False] * 3, [False, True, True]]
    alone = pd.Series(values[:, 1, 1]).dropna().tail.fit_gev().return_level(100)
    assert_allclose(level.estimate[1, 1], alone)
    assert fit.return_period([5, 6]).dims == ("y", "x_", "x")


def test_a_threshold_for_each_member():
    fit = WIND.tail.fit_gpd(WIND.quantile(0.98))
    assert_allclose(fit.params.sel(param="loc"), WIND.quantile(0.98))


def test_columns_as_ranks():
    fit = VENICE.tail.fit_gev(r=5)
    loc, scale, gamma = fit.params.to_numpy()
    t = 1 + gamma * (VENICE.iloc[:, :5].to_numpy() - loc) / scale
    loglik = -(t[:, -1] ** (-1 / gamma)).sum() - (np.log(scale) + (1 + 1 / gamma) * np.log(t)).sum()
    assert fit.loglik.item() == pytest.approx(loglik)
    assert VENICE.tail.fit_gev(r=10).params.n_blocks == 51  # 1935 has six values
    ranked = RAIN.tail.block_maxima("YE", r=3).tail.along(RAIN.index.name).fit_gev(r=3)
    assert_allclose(ranked.params, RAIN.tail.fit_gev("YE", r=3).params)
    with pytest.raises(TailError, match="most extreme value to the least"):
        VENICE.iloc[:, ::-1].tail.fit_gev(r=3)


@pytest.mark.filterwarnings("ignore:.*has a trend:tailkit.TailWarning")
def test_answers_follow_the_covariates():
    fit = SEA.tail.fit_gev(covariates=YEARS[::-1], loc="t", scale="t")
    p = fit.params.to_series()
    assert list(p.index) == ["loc", "scale", "gamma", "loc_t", "log_scale_t"]
    t = YEARS["t"]
    law = stats.genextreme(-p.gamma, p["loc"] + p.loc_t * t, p.scale * np.exp(p.log_scale_t * t))
    assert law.logpdf(SEA).sum() == pytest.approx(fit.loglik.item())
    assert_allclose(fit.return_level(100).sel(year=SEA.index), law.isf(0.01))
    last = fit.return_level(100, covariates={"t": 50})
    assert_allclose(last.ci().upper, fit.return_level(100).sel(year=1981).ci().upper)
    assert fit.to_scipy(covariates={"t": 50}).isf(0.01) == pytest.approx(last.item())
    assert fit.risk(180, 10, covariates={"t": [0, 70]}).dims == ("t",)
    assert len(fit.plot().axes[2].lines) == 2


def test_covariates_by_observation_by_block_or_by_year():
    blocks = RAIN.tail.block_maxima("YE").to_series().index
    found = [
        RAIN.tail.fit_gev("YE", covariates=pd.DataFrame({"year": year}, index=index), loc=["year"])
        for year, index in [
            (RAIN.index.year, RAIN.index),
            (blocks.year, blocks),
            (np.arange(1900, 2000), np.arange(1900, 2000)),
            (blocks.year, None),
        ]
    ]
    for fit in found[1:]:
        assert_allclose(fit.params, found[0].params)


def test_likelihood_ratio():
    flat, trend = SEA.tail.fit_gev(), SEA.tail.fit_gev(covariates=YEARS, loc=["t"])
    statistic = 2 * (222.7145 - 216.0626)  # R
    for test in (flat.lr_test(trend), trend.lr_test(flat)):
        assert_allclose(
            [test.statistic, test.df, test.pvalue],
            [statistic, 1, stats.chi2.sf(statistic, 1)],
            rtol=1e-3,
        )
    gumbel = SEA.tail.fit_gev(gamma=0)
    assert_allclose(gumbel.params[:2], stats.gumbel_r.fit(SEA), rtol=1e-6)
    assert gumbel.lr_test(trend).df == 2
    with pytest.raises(TailError, match="nested"):
        flat.lr_test(SEA.tail.fit_gev(gamma=0, covariates=YEARS, loc=["t"]))
    with pytest.raises(TailError, match="same values"):
        flat.lr_test(PIRIE.tail.fit_gev(gamma=0))


def test_no_normal_theory_below_minus_one_half():
    fit = tailkit.tail(stats.genextreme.rvs(0.7, size=300, random_state=0)).fit_gev()
    level = fit.return_level(50)
    assert level.ci(method="delta").lower.isnull()
    assert level.ci().lower < level < level.ci().upper
    assert level.ci(method="bootstrap", resamples=60).lower < level


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RAIN.tail.fit_gpd(300), "range from 0 to 86.6"),
        (lambda: RAIN.tail.fit_gpd(86), "too few values to fit: 1"),
        (lambda: RAIN.tail.fit_gpd(), "either a threshold or k"),
        (lambda: RAIN.tail.fit_gpd(k=10**6), "out of range"),
        (lambda: RAIN.tail.fit_gpd(30, method="gpwm"), "'mle', 'pwm'"),
        (lambda: RAIN.tail.fit_gev(), 'block="YE"'),
        (lambda: tailkit.tail([2.0] * 30).fit_gev(), "no spread"),
        (lambda: tailkit.tail([]).fit_gev(), "empty"),
        (lambda: tailkit.tail([]).fit_gpd(1), "empty"),
        (lambda: tailkit.tail([1, 5, 7, 8, 8.5, 9, 9, 9, 9, 9]).fit_gev(), "no usable maximum"),
        (lambda: PIRIE.tail.fit_gev().return_level(1), "above 1"),
        (lambda: PIRIE.tail.fit_gev().quantile(0.99), "write 0.01"),
        (lambda: PIRIE.tail.fit_gev(method="pwm").params.ci(method="profile"), "bootstrap"),
        (lambda: PIRIE.tail.fit_gev(r=2), "needs block="),
        (lambda: PIRIE.tail.fit_largest(100, domain="gumbel"), "m is out of range"),
        (lambda: PIRIE.tail.fit_largest(10, domain="weibull", endpoint=4), "inside the endpoint"),
        (lambda: SEA.tail.fit_gev(covariates=YEARS), "names of its columns"),
        (lambda: SEA.tail.fit_gev(covariates=YEARS, loc=["year"]), "It has 't'"),
        (lambda: SEA.tail.fit_gev(covariates=YEARS[1:], loc=["t"]), "1931"),
        (lambda: SEA.tail.fit_gev(covariates=YEARS * 0, loc=["t"]), "constant"),
        (lambda: WIND.tail.fit_gev("YE").plot(), r"fit.sel\(column="),
    ],
)
def test_refusals(call, message):
    with pytest.raises(TailError, match=message):
        call()


def test_blocks_without_an_event_count_in_a_return_period():
    """Storms over 40 mm miss four years in ten. The levels must not take them for yearly."""
    fit = RAIN.tail.above(40).fit_gev("YE", gamma=0)
    filled = RAIN[RAIN >= 40].index.year.nunique() / 48
    assert filled < 0.7
    assert fit.to_scipy().cdf(fit.return_level(100)) ** filled == pytest.approx(0.99)


def test_the_repr_owns_up_to_an_endpoint_inside_the_data():
    sample = tailkit.tail([1, 6, 7, 7.5, 8, 8.2, 8.3, 8.4, 8.5, 8.6, 10])
    with pytest.warns(TailWarning, match="short of the observed 10"):
        fit = sample.fit_gev(method="pwm")
    assert fit.to_scipy().support()[1] < 10
    assert "short of the observed 10" in repr(fit)
    assert "(48 observed)" in repr(RAIN.tail.fit_gpd(30))


def test_covariates_may_be_xarray_objects():
    expected = SEA.tail.fit_gev(covariates=YEARS, loc="t").return_level(100)
    for given in (YEARS.to_xarray(), YEARS["t"].to_xarray()):
        fit = SEA.to_xarray().tail.fit_gev(covariates=given, loc="t")
        assert_allclose(fit.return_level(100), expected)
        assert_allclose(fit.return_level(100, covariates=given.tail(2)), expected[-2:])
    with pytest.raises(TailError, match="needs exactly one"):
        SEA.tail.fit_gev(covariates=YEARS.to_xarray().expand_dims(lat=2), loc="t")


def test_a_loss_threshold_without_its_minus_sign_is_pointed_out():
    falls = load("bmw_returns")["log_return"].tail.lower()
    with pytest.warns(TailWarning, match=r"did you mean -0\.03"):
        falls.fit_gpd(0.03)
    assert falls.fit_gpd(-0.03).status == "ok"
    assert (100 - RAIN[RAIN > 30]).tail.lower().fit_gpd(70).status == "ok"  # all beyond, rightly


def test_each_member_may_have_its_own_level():
    fit, records = WIND.tail.fit_gev("YE"), WIND.max()
    assert_allclose(fit.return_period(fit.return_level(50)), [50, 50, 50])
    assert_allclose(fit.risk(fit.design_level(0.1, 30), 30), [0.1, 0.1, 0.1])
    periods = fit.return_period(records[::-1])
    assert periods.dims == ("column",)
    assert_allclose(periods.x, records)
    for name in WIND:
        alone = WIND[name].tail.fit_gev("YE").return_period(records[name])
        assert_allclose(periods.sel(column=name).ci().upper, alone.ci().upper)
    assert fit.return_period(list(records)).dims == ("column", "x")
    with pytest.raises(TailError, match="does not cover every"):
        fit.return_period(records[:2])


def test_block_minima_fitted_as_maxima_are_pointed_out():
    lows = (100 - RAIN).tail.lower()
    minima = lows.block_maxima("YE")
    with pytest.warns(TailWarning, match="block minima"):
        minima.tail.fit_gev()
    assert_allclose(minima.tail.lower().fit_gev().params, lows.fit_gev("YE").params)
