"""A design life under a trend, and attribution. The values are extRemes's and rwwa's fits'."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import tailkit
from tailkit import TailError, TailWarning

SEA = tailkit.datasets.load("venice")["r1_cm"]
DECADES = pd.DataFrame({"t": (SEA.index - 1931) / 10}, SEA.index)
LIFE = pd.DataFrame({"t": np.arange(51, 101) / 10}, range(1982, 2032))
CLIMATES = {"covariates": {"t": 5}, "baseline": {"t": 0}}
SHIFT = SEA.tail.fit_gev(covariates=DECADES, loc=["t"])
SCALED = SEA.tail.fit_gev(covariates=DECADES, proportional=["t"])


def ends(answer, **how):
    return answer.ci(**how).to_array().to_numpy()


def bounded():
    """A fit whose tail ends near 13 at t = 0, and near 16 at t = 5."""
    noise = stats.genextreme.rvs(0.35, 10, 1, size=51, random_state=3)
    return (0.6 * DECADES["t"] + noise).tail.fit_gev(covariates=DECADES, loc="t")


@pytest.mark.parametrize(
    ("fit", "params", "loglik", "ratio", "change"),
    [
        (
            SHIFT,
            [97.54523, 14.584, -0.0274083, 5.643707],
            -216.0626,
            [8.420411, 2.400951, 142.0996],
            [28.21854, 14.15122, 42.4182],
        ),
        (
            SCALED,
            [97.75417, 12.89218, -0.03135365, 5.088061],
            -216.3836,
            [27.46062, 3.925658, 7075.633],
            [29.72515, 13.30091, 47.8194],
        ),
    ],
)
def test_attribution_at_venice(fit, params, loglik, ratio, change):
    assert_allclose(fit.params, params, rtol=1e-5)
    assert_allclose(fit.loglik, loglik, rtol=1e-6)
    assert_allclose(ends(fit.probability_ratio(166, **CLIMATES)), ratio, rtol=1e-5)
    found = fit.intensity_change(166, **CLIMATES, percent=fit is SCALED)
    assert_allclose(ends(found), change, rtol=1e-5)


def test_a_design_life_at_venice():
    assert_allclose(SHIFT.risk(220, over=LIFE), 0.1496603, rtol=1e-5)
    level = SHIFT.design_level(0.1, over=LIFE)
    assert_allclose(ends(level), [225.3671, 196.2012, 304.0535], rtol=1e-5)
    assert_allclose(ends(level, method="delta"), [225.3671, 184.7638, 265.9704], rtol=1e-5)
    assert level["life"] == 50
    with pytest.warns(TailWarning, match="over="):
        frozen = SHIFT.design_level(0.1, 50, covariates={"t": 5.1}).item()
    assert_allclose(frozen, 209.0205, rtol=1e-5)
    assert SHIFT.risk(frozen, over=LIFE).round(2) == 0.32
    # The risk's interval is the level's, read the other way.
    assert_allclose(SHIFT.risk(304.0535, over=LIFE).ci().upper, 0.1, rtol=1e-4)


@settings(max_examples=15)
@given(
    st.floats(-0.45, 0.6), st.floats(0.001, 0.9), st.sampled_from(["loc", "scale", "proportional"])
)
def test_the_risk_is_one_less_the_product_over_the_years(gamma, risk, model):
    fit = SEA.tail.fit_gev(covariates=DECADES, gamma=gamma, **{model: "t"})
    level = fit.design_level(risk, over=LIFE).item()
    assert_allclose(1 - fit.to_scipy(covariates=LIFE).cdf(level).prod(), risk, rtol=1e-8)
    assert_allclose(fit.risk(level, over=LIFE[::-1]), risk, rtol=1e-8)


def test_rows_share_the_life():
    by_year = SHIFT.design_level(0.1, over=LIFE)
    monthly = pd.DataFrame(
        {"t": LIFE["t"].repeat(12).to_numpy()}, pd.date_range("1982", periods=600, freq="MS")
    )
    assert_allclose(SHIFT.design_level(0.1, over=monthly), by_year)
    assert_allclose(SHIFT.design_level(0.1, 50, over=monthly.reset_index(drop=True)), by_year)
    assert_allclose(SHIFT.design_level(0.1, over=LIFE.set_axis(monthly.index[::12])), by_year)
    assert_allclose(
        SHIFT.design_level(0.01, over={"t": 3}), SHIFT.return_level(100, covariates={"t": 3})
    )


def test_a_life_and_a_ratio_for_excesses_count_every_event():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"t": np.linspace(0, 5, 400)})
    fit = pd.Series(rng.exponential(np.exp(table["t"] / 10))).tail.fit_gpd(
        0, covariates=table, scale="t", years=40
    )
    assert_allclose(
        fit.risk(20, over=LIFE), -np.expm1(-10 * fit.to_scipy(covariates=LIFE).sf(20).sum())
    )
    then, now = fit.to_scipy(covariates={"t": [0, 5]}).sf(4)
    assert_allclose(fit.probability_ratio(4, **CLIMATES), now / then)


@pytest.mark.parametrize("origin", [193.1, -40])
@pytest.mark.parametrize("unit", [1e-6, -1e5])
def test_proportional_answers_follow_the_units_the_sign_and_the_covariates_origin(origin, unit):
    tail = (SEA * unit).tail.lower() if unit < 0 else (SEA * unit).tail
    if unit < 0:
        with pytest.raises(TailError, match=r"positive.*loc="):
            tail.fit_gev(covariates=DECADES, proportional="t")
        return
    fit = tail.fit_gev(covariates=DECADES + origin, proportional="t")
    climates = {"covariates": {"t": 5 + origin}, "baseline": {"t": origin}}
    for method in ("profile", "delta"):
        ratio = ends(fit.probability_ratio(166 * unit, **climates), method=method)
        assert_allclose(ratio, ends(SCALED.probability_ratio(166, **CLIMATES), method=method), 1e-3)
        level = ends(fit.return_level(100, covariates=climates["covariates"]), method=method)
        assert_allclose(
            level / unit, ends(SCALED.return_level(100, covariates={"t": 5}), method=method), 1e-5
        )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.slow
def test_proportional_fits_and_their_standard_errors_against_scipy(sign):
    sea = SEA if sign > 0 else 1e4 / SEA

    def minus_loglik(theta):
        loc, scale, gamma, slope = theta
        factor = np.exp(slope * DECADES["t"] / loc)
        return -stats.genextreme.logpdf(
            sign * sea, -gamma, sign * loc * factor, scale * factor
        ).sum()

    fit = (sea.tail if sign > 0 else sea.tail.lower()).fit_gev(covariates=DECADES, proportional="t")
    theta = fit.params.to_numpy()
    assert_allclose(minus_loglik(theta), -fit.loglik)
    assert optimize.minimize(minus_loglik, theta, method="Nelder-Mead").fun > -fit.loglik - 1e-7
    steps = np.diag(1e-4 * np.abs(theta))
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    hessian = np.array(
        [
            [sum(i * j * minus_loglik(theta + i * a + j * b) for i, j in signs) for a in steps]
            for b in steps
        ]
    ) / np.outer(2 * steps.sum(0), 2 * steps.sum(0))
    _, lower, upper = ends(fit.params, method="delta")
    assert_allclose((upper - lower) / 2 / 1.959964, np.sqrt(np.diag(np.linalg.inv(hessian))), 1e-3)
    x = sea[1979]
    assert fit.probability_ratio(x, **CLIMATES) > 1 < sign * fit.intensity_change(x, **CLIMATES)


def test_swapping_the_climates_inverts_the_ratio():
    swapped = SHIFT.probability_ratio(166, covariates={"t": 0}, baseline={"t": 5})
    assert_allclose(
        1 / ends(swapped)[[0, 2, 1]], ends(SHIFT.probability_ratio(166, **CLIMATES)), 1e-5
    )
    same = SHIFT.probability_ratio(166, covariates={"t": [0, 5]}, baseline={"t": 0})
    assert_allclose(ends(same.sel(t=0)), 1)


def test_an_event_beyond_an_endpoint():
    fit = bounded()
    end_then, end_now = fit.to_scipy(covariates={"t": [0, 5]}).support()[1]
    between = fit.probability_ratio((end_then + end_now) / 2, **CLIMATES)
    estimate, lower, upper = ends(between)
    assert estimate == upper == np.inf
    assert lower > 1
    assert "in the baseline, so the probability ratio is infinite" in between.notes[0]
    near = fit.probability_ratio(end_then - 0.1, **CLIMATES)
    assert np.isfinite(near)
    assert "no upper bound" in repr(near)
    assert fit.probability_ratio(between["x"], covariates={"t": 0}, baseline={"t": 5}) == 0
    beyond = fit.probability_ratio(end_now + 1, **CLIMATES)
    assert np.isnan(beyond)
    assert "in both climates" in repr(beyond)
    change = fit.intensity_change(end_now + 1, **CLIMATES)
    assert_allclose(change, 5 * fit.params.sel(param="loc_t"))
    assert "no return period" in change.notes[0]
    assert fit.risk(end_now + 1, over={"t": [4, 5]}) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SHIFT.risk(220, over={"u": [1, 2]}), "over needs exactly one column 't'"),
        (lambda: SHIFT.risk(220, over={"t": [1, np.nan]}), "over is empty, or holds missing"),
        (lambda: SHIFT.risk(220, over=50), "over must be a DataFrame"),
        (lambda: SHIFT.risk(220), "life= in years, or over="),
        (lambda: SHIFT.risk(220, over=LIFE, covariates={"t": 1}), "not both"),
        (lambda: SEA.tail.fit_gev().design_level(0.1, over=LIFE), "no covariates"),
        (lambda: SEA.tail.fit_gev().probability_ratio(166, **CLIMATES), "no covariates"),
        (lambda: SHIFT.probability_ratio(166, covariates={"t": 5}, baseline={}), "baseline needs"),
        (lambda: SHIFT.probability_ratio(166, covariates={"t": 5}, baseline=None), "baseline="),
        (lambda: SHIFT.probability_ratio(166, covariates={"t": 5}, baseline=LIFE), "one climate"),
        (lambda: SHIFT.intensity_change(20, **CLIMATES, percent=True), "positive"),
        (lambda: SHIFT.intensity_change(166, **CLIMATES, percent="yes"), "True or False"),
        (lambda: (SEA - 120).tail.fit_gev(covariates=DECADES, proportional="t"), "positive"),
        (lambda: SEA.tail.fit_gev(covariates=DECADES, proportional="t", loc="t"), "Drop loc="),
        (lambda: SEA.tail.fit_gev(covariates=DECADES, proportional="t", method="pwm"), "mle"),
        (
            lambda: SCALED.lr_test(SEA.tail.fit_gev(covariates=DECADES, loc="t", scale="t")),
            "nested",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(TailError, match=message):
        call()


def test_covariates_far_from_those_fitted():
    assert "from 0 to 5" in SHIFT.risk(220, over=LIFE).notes[0]
    with pytest.warns(TailWarning, match="'t' is taken to 2031"):
        SHIFT.risk(220, over={"t": LIFE.index})
    with pytest.warns(TailWarning, match="'t' is taken to -50"):
        SHIFT.intensity_change(166, covariates={"t": 5}, baseline={"t": -50})


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
@pytest.mark.parametrize(
    "ask",
    [
        lambda fit, x: fit.design_level([0.1, 0.01], over=LIFE),
        lambda fit, x: fit.risk(x, over=LIFE),
        lambda fit, x: fit.probability_ratio(x, **CLIMATES),
        lambda fit, x: fit.intensity_change(
            x, covariates={"t": [4, 5]}, baseline={"t": 0}, percent=True
        ),
    ],
)
def test_a_batch_and_a_lazy_grid_equal_the_single_call(ask):
    pytest.importorskip("dask")
    frame = pd.DataFrame({"a": SEA * 2, "bad": -SEA, "sea": SEA})
    grid, x = xr.DataArray(frame, dims=("year", "column")), pd.Series([300, 1, 166], frame.columns)
    single = ends(ask(SCALED, 166))
    for tail in (frame.tail, grid.chunk(column=2).tail.along("year")):
        answer = ask(tail.fit_gev(covariates=DECADES, proportional="t"), x).ci().compute()
        assert_allclose(answer.sel(column="sea").to_array(), single, rtol=1e-5)
        assert answer["estimate"].sel(column="bad").isnull().all()
        assert answer["status"].sel(column="bad") == "location not positive"


def test_other_intervals_agree_roughly_with_the_profile():
    change = SCALED.intensity_change(166, **CLIMATES)
    for method in ("delta", "bootstrap", "posterior"):
        assert_allclose(ends(change, method=method, resamples=200), ends(change), rtol=0.2)


def test_the_picture_shows_the_event_in_both_climates():
    fits = pd.DataFrame({"a": SEA / 2, "sea": SEA}).tail.fit_gev(covariates=DECADES, loc="t")
    ratio = pickle.loads(pickle.dumps(fits.probability_ratio([150, 166], **CLIMATES)))
    ax = ratio.sel(column="sea", x=166).plot()
    now, then = (line.get_xdata()[0] for line in ax.lines if line.get_marker() == "D")
    assert then / now == pytest.approx(8.420411, rel=1e-5)
    assert [text.get_text()[:15] for text in ax.get_legend().texts][1:] == [
        "baseline, t = 0",
        "the event, 166",
    ]
    assert "probability ratio" in ratio.sel(column="sea").plot().get_ylabel()


def test_a_saved_fit_is_still_proportional():
    again = tailkit.Fit.from_dataset(SCALED.to_dataset())
    assert_allclose(again.probability_ratio(166, **CLIMATES), 27.46062, rtol=1e-5)


def test_proportional_parameters_far_from_the_data_are_warned_of():
    maxima = pd.Series(stats.genextreme.rvs(-0.1, 50, 12, size=50, random_state=5))
    years = pd.DataFrame({"year": range(1970, 2020)})
    raw, centred = (
        maxima.tail.fit_gev(covariates=years - origin, proportional="year") for origin in (0, 1994)
    )
    assert "Subtract 1994" in repr(raw)
    with pytest.warns(TailWarning, match="Subtract 1994"):
        assert raw.params.caution == "a distant origin"
    slope = centred.params.sel(param="proportional_year").ci()
    assert slope["lower"] < 0 < slope["upper"]
    level = centred.return_level(100, covariates={"year": 25})
    assert_allclose(raw.return_level(100, covariates={"year": 2019}), level, rtol=1e-5)


def test_dated_rows_a_decade_apart_stand_for_a_decade_each():
    maxima = pd.Series(stats.genextreme.rvs(-0.1, 50, 12, size=50, random_state=5))
    fit = maxima.tail.fit_gev(covariates=pd.DataFrame({"t": range(50)}), loc="t", obs_per_year=1)
    decades = pd.DataFrame({"t": [50, 60, 70]}, pd.date_range("2020", periods=3, freq="10YS"))
    each_year = pd.DataFrame({"t": np.repeat([50, 60, 70], 10)})
    assert_allclose(fit.design_level(0.1, over=decades), fit.design_level(0.1, over=each_year))
