"""`fit_maxima`: against lmom's values, scipy's distributions and bad input."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import tailkit
from tailkit import TailError, TailWarning
from tailkit.stats.fits.curves import PEARSON
from tailkit.stats.fits.families import FAMILIES
from tailkit.stats.fits.solvers.flood_laws import MATCHES, with_l_moments
from tailkit.stats.l_moments import sample_l_moments

PEAKS = tailkit.datasets.load("potomac_peaks")["peak_cfs"]
LEVELS = {
    "gev": [102742.2, 206884.3, 412713.4, 628176.7],
    "glo": [103828.4, 201770.8, 423658.9, 702434.3],
    "gno": [101929.9, 210949, 401262.3, 569499.2],
    "pe3": [100664.5, 216799, 378966.2, 491378.1],
    "lp3": [103225.3, 210783, 395791.6, 561979.3],
}
every_law = pytest.mark.parametrize("law", [*LEVELS, "gumbel"])


def fitted(data, law):
    return data.tail.fit_maxima(distribution=law)


def test_sample_l_moments_equal_lmoms():
    l1, l2, l3, l4 = sample_l_moments(np.sort(PEAKS.to_numpy(float)))
    expected = [121949.1, 36598.49, 0.3162436, 0.2680793]
    assert [l1, l2, l3 / l2, l4 / l2] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("law", LEVELS)
def test_levels_equal_lmoms(law):
    np.testing.assert_allclose(
        fitted(PEAKS, law).return_level([2, 10, 100, 500]), LEVELS[law], 1e-5
    )


def test_gumbel_matches_two_l_moments():
    scale = 36598.49 / np.log(2)
    expected = [121949.1 - np.euler_gamma * scale, scale, 0]
    np.testing.assert_allclose(fitted(PEAKS, "gumbel").params, expected, rtol=1e-6)


@pytest.mark.parametrize("law", MATCHES)
def test_a_law_has_the_l_moments_asked_for(law):
    t3 = np.array([-0.6, -0.1, -1e-4, 0, 1e-9, 5e-4, 0.002, 0.1699250014, 0.5, 0.8])
    y = np.arange(-4, 200, 0.05)
    share = np.exp(-np.exp(-y))
    weights = np.array([share**0, 2 * share - 1, 6 * share**2 - 6 * share + 1]) * share / np.exp(y)
    with np.errstate(all="ignore"):
        parameters = (each[:, None] for each in with_l_moments(law, 3 + 0 * t3, 2 + 0 * t3, t3))
        found = FAMILIES[law].level(*parameters, y) @ weights.T * 0.05
    np.testing.assert_allclose(found, np.column_stack([3 + 0 * t3, 2 + 0 * t3, 2 * t3]), atol=3e-6)


@pytest.mark.parametrize("skew", [-3, -0.0051, -0.0049, 0, 0.001, 0.5])
def test_pearson_equals_scipys_through_zero_skew(skew):
    share = np.array([0.01, 0.5, 0.99, 0.9999])
    y, z = -np.log(-np.log(share)), stats.pearson3.ppf(share, skew)
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(PEARSON.level(skew, y), z, atol=5e-6)
        np.testing.assert_allclose(PEARSON.variate(skew, z), y, atol=1e-4)
        np.testing.assert_allclose(
            PEARSON.log_density(skew, z), stats.pearson3.logpdf(z, skew), 1e-4
        )


@pytest.mark.parametrize("skew", [-4, 0.5, 4])
def test_many_pearson_draws_equal_scipys(skew):
    y = np.random.default_rng(0).gumbel(size=20_000)
    expected = stats.pearson3.ppf(np.exp(-np.exp(-y[:500])), skew)
    np.testing.assert_allclose(PEARSON.level(skew, y)[:500], expected, atol=1e-5)


@pytest.mark.filterwarnings("ignore:The estimated tail ends")
@every_law
@pytest.mark.parametrize("data", [PEAKS**0.5, 1000 - PEAKS**0.5], ids=["right", "left"])
def test_answers_agree_with_scipy(law, data):
    fit = pickle.loads(pickle.dumps(fitted(data, law)))
    frozen, level = fit.to_scipy(), fit.return_level(50).item()
    assert (frozen.isf(0.02), frozen.sf(level)) == pytest.approx((level, 0.02))
    assert fit.return_period(level).item() == pytest.approx(50)
    assert fit.risk(level, 10).item() == pytest.approx(1 - 0.98**10)
    assert fit.loglik.item() == pytest.approx(frozen.logpdf(data).sum())


def test_the_laws_that_scipy_lacks_equal_its_transformed_ones():
    x, normal, pearson = PEAKS.to_numpy(float), fitted(PEAKS, "gno"), fitted(PEAKS, "lp3")
    loc, scale, gamma = normal.params.to_numpy()
    lognormal = stats.lognorm(gamma, loc - scale / gamma, scale / gamma)
    np.testing.assert_allclose(normal.to_scipy().pdf(x), lognormal.pdf(x))
    np.testing.assert_allclose(normal.to_scipy().support(), lognormal.support())
    logs = np.log10(x)
    of_logs = stats.pearson3(stats.skew(logs, bias=False), logs.mean(), logs.std(ddof=1))
    np.testing.assert_allclose(pearson.to_scipy().cdf(x), of_logs.cdf(logs))
    np.testing.assert_allclose(pearson.to_scipy().pdf(x), of_logs.pdf(logs) / x / np.log(10))
    assert any("not all of Bulletin 17C" in note for note in pearson.return_level(100).notes)


def test_low_flows_are_the_lower_tail_of_the_same_log_pearson():
    low, high = PEAKS.tail.lower().fit_maxima(distribution="lp3"), fitted(PEAKS, "lp3")
    assert low.return_level(10).item() == pytest.approx(high.to_scipy().ppf(0.1))
    assert low.return_period([0, 1e9]).to_numpy().tolist() == [np.inf, 1]
    assert low.loglik.item() == pytest.approx(high.loglik.item())
    assert any("Bulletin 17C" in note for note in low.notes)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.sampled_from(list(LEVELS)), st.integers(-50, 50), st.integers(0, 99))
def test_units_and_order_change_nothing(law, power, seed):
    changed = PEAKS.sample(frac=1, random_state=seed) * 10.0**power
    assert fitted(changed, law).return_level(500).item() / 10.0**power == pytest.approx(
        LEVELS[law][-1], rel=1e-5
    )


@pytest.mark.parametrize("law", ["gno", "lp3"])
def test_a_batch_and_a_lazy_one_equal_the_single_calls(law):
    frame = pd.DataFrame({"all": PEAKS, "flat": 1.0, "late": PEAKS.where(PEAKS.index > 1954)})
    with pytest.warns(TailWarning, match="'flat'"):
        batch = fitted(frame, law).return_level(100)
    for name in ("all", "late"):
        assert batch.sel(column=name).item() == pytest.approx(
            fitted(frame[name].dropna(), law).return_level(100).item()
        )
    lazy = xr.DataArray(frame, dims=["year", "column"]).chunk(column=1).tail.along("year")
    np.testing.assert_allclose(lazy.fit_maxima(distribution=law).return_level(100), batch)


def test_blocks_and_counts():
    rain = tailkit.datasets.load("coles_rain")["rain_mm"]
    by_block = rain.tail.fit_maxima("YE", distribution="glo")
    np.testing.assert_allclose(by_block.params, fitted(rain.resample("YE").max(), "glo").params)
    x, counts = PEAKS.to_numpy(), np.arange(106) % 3
    counted = tailkit.tail(x).weighted(counts).fit_maxima(distribution="glo")
    np.testing.assert_allclose(counted.params, fitted(pd.Series(x.repeat(counts)), "glo").params)


def test_zeros_have_no_logarithm():
    dry = PEAKS.where(PEAKS > 40_000, 0)
    with pytest.raises(TailError, match=rf"{(dry == 0).sum()} of the 106 .* zero or negative.*pe3"):
        fitted(dry, "lp3")
    with pytest.warns(TailWarning, match="values not positive"):
        both = fitted(pd.DataFrame({"dry": dry, "wet": PEAKS}), "lp3").return_level(100)
    np.testing.assert_allclose(both, [np.nan, LEVELS["lp3"][2]], rtol=1e-5)


@pytest.mark.parametrize(
    ("data", "law", "message"),
    [
        (PEAKS, "LP3", "Did you mean 'lp3'"),
        (PEAKS[:3], "glo", "too few values"),
        (pd.Series([1.0] * 9 + [5]), "pe3", "no solution"),
        (pd.Series([1.0] * 9 + [5]), "glo", "no solution"),
        (pd.Series([1.0] * 9 + [5]), "gno", "no solution"),
    ],
)
def test_bad_input(data, law, message):
    with pytest.raises(TailError, match=message):
        fitted(data, law)


def test_the_repr_and_the_plot_know_that_gamma_is_a_skew_of_logarithms():
    fit = fitted(PEAKS, "lp3")
    assert "skew of log10" in repr(fit)
    assert "alpha" not in repr(fit)
    _, quantiles, _, density = fit.plot().axes
    expected = fit.to_scipy().ppf(np.arange(1, 107) / 107)
    (dots,) = (line for line in quantiles.lines if line.get_linestyle() == "None")
    np.testing.assert_allclose(np.sort(dots.get_xdata()), expected)
    x, height = density.lines[0].get_data()
    np.testing.assert_allclose(height, fit.to_scipy().pdf(x), rtol=1e-5)
    plt.close("all")
