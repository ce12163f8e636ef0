"""The discrete power law, against poweRlaw 0.80.0, scipy's zeta and a plain search."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import tailkit
from tailkit import TailError, TailWarning
from tailkit.stats.power_law import checks, law
from tailkit.stats.power_law.search import Distinct, closest

WORDS = tailkit.datasets.load("clauset_words").iloc[:, -1]


@pytest.fixture(scope="module")
def fit():
    return WORDS.tail.fit_power_law()


def test_the_values_of_powerlaw_in_r(fit):
    assert fit.params["param"].values.tolist() == ["loc", "gamma"]
    xmin, gamma = fit.params.to_numpy()
    assert (xmin, fit.params["k"]) == (7, 2958)
    assert_allclose([1 + 1 / gamma, fit.loglik], [1.952727, -11753.82], rtol=1e-6)
    upper = fit.params.ci(method="delta")["upper"].sel(param="gamma")
    assert_allclose((upper - gamma) / 1.959964 / gamma**2, 0.01753284, rtol=1e-5)
    test = fit.goodness_of_fit(resamples=100)
    assert_allclose([test.statistic, test.vuong_geometric], [0.008252963, 9.142066], rtol=1e-5)
    assert min(test.pvalue, test.vuong_lognormal_pvalue) > 0.3
    assert "geometric tail: better" in repr(fit)


def test_the_sums_are_hurwitzs_zeta():
    alpha, x = np.array([[1.01], [2], [8], [30]]), np.array([1, 7, 15, 19, 45, 140, 1e4])
    assert_allclose(1 + law.later_terms(alpha, x), special.zeta(alpha, x) * x**alpha, rtol=1e-10)


def plain_search(values):
    found = []
    for least in np.unique(values[values > 0])[:-2]:
        tail = np.sort(values[values >= least])

        def cost(alpha, least=least, tail=tail):
            return np.log(special.zeta(alpha, least)) + alpha * np.log(tail).mean()

        alpha = optimize.minimize_scalar(cost, bounds=(1.01, 90), options={"xatol": 1e-9}).x
        x = np.arange(least, tail[-1] + 1)
        cdf = 1 - special.zeta(alpha, x + 1) / special.zeta(alpha, least)
        found.append(
            (np.abs(cdf - np.searchsorted(tail, x, "right") / len(tail)).max(), least, alpha)
        )
    return min(found)


@settings(max_examples=2, deadline=None, derandomize=True)
@given(st.integers(0, 999))
def test_the_pruned_search_of_a_batch_is_the_plain_one(seed):
    rng = np.random.default_rng(seed)
    values = np.floor(rng.lognormal([[1], [2]], 1.2, (2, 150)))
    with np.errstate(all="ignore"):
        least, alpha, distance = closest(Distinct.of(values), None)
    expected = [plain_search(row) for row in values]
    assert_allclose(np.column_stack([distance, least, alpha]), expected, rtol=1e-4)


def test_resamples_follow_the_fitted_law_among_the_rare_values_too():
    member = Distinct.of(np.arange(1.0, 101)[None])
    [drawn] = checks.resamples_of(member, 1.0, 2.0, 1000, np.random.default_rng(0))
    for x in (1, 5, 30, 300):
        expected = 1e5 * stats.zipf(2).sf(x)
        assert abs(drawn.counts[drawn.values > x].sum() - expected) < 4 * expected**0.5


def test_answers_are_sums_over_whole_numbers():
    values = np.random.default_rng(1).zipf(3.5, 5000)
    fit = tailkit.tail(values).fit_power_law(2, years=10)
    x, share = np.arange(2.0, 2e5), np.mean(values >= 2)
    alpha = 1 + 1 / fit.params.sel(param="gamma").item()
    chances = share * x**-alpha / special.zeta(alpha, 2)
    beyond = share - np.cumsum(chances)
    level = x[beyond <= 1e-3][0]
    assert fit.quantile(1e-3) == fit.return_level(2) == level
    assert_allclose(fit.probability([9, 9.5]), beyond[x == 9].item(), rtol=1e-8)
    assert_allclose(fit.layer(4.5, 20), chances @ (x - 4.5).clip(0, 20), rtol=1e-8)
    assert_allclose(fit.shortfall(1e-3), level + chances @ (x - level).clip(0) / 1e-3, rtol=1e-5)
    frozen = fit.to_scipy()
    assert_allclose([frozen.sf(9), frozen.mean()], np.array([beyond[7], chances @ x]) / share, 1e-6)
    assert frozen.isf(1e-3 / share) == level


def test_a_finite_layer_of_an_infinite_mean(fit):
    assert fit.shortfall(0.001) == fit.layer(50) == np.inf
    assert_allclose(fit.layer(50, 30), fit.probability(np.arange(50, 80)).sum(), rtol=1e-9)


def test_the_profile_at_a_given_xmin_is_the_likelihood_ratio():
    fit, tail = WORDS.tail.fit_power_law(300), WORDS[WORDS >= 300]
    for gamma in fit.params.ci().sel(param="gamma")[["lower", "upper"]].to_array().values:
        alpha = 1 + 1 / gamma
        loglik = -alpha * np.log(tail).sum() - len(tail) * np.log(special.zeta(alpha, 300))
        assert 2 * (fit.loglik.item() - loglik) == pytest.approx(3.841459, rel=1e-4)


@pytest.mark.slow
def test_tables_groups_signs_and_chunks_equal_the_plain_fit(fit):
    expected = fit.quantile(1e-3).ci()
    table = WORDS.value_counts()
    counted = table.index.to_series().tail.weighted(table).fit_power_law()
    xr.testing.assert_equal(counted.quantile(1e-3).ci(), expected)
    xr.testing.assert_equal(*(each.goodness_of_fit(resamples=20) for each in (counted, fit)))
    assert (-WORDS).tail.lower().fit_power_law().quantile(1e-3).ci()["lower"] == -expected["upper"]
    frame = pd.DataFrame({"all": WORDS, "some": WORDS[::3], "sizes": WORDS + 0.5})
    with pytest.warns(TailWarning, match="not whole numbers"):
        batch = frame.tail.fit_power_law()
    assert batch.quantile(1e-3).ci()["upper"].sel(column="all") == expected["upper"]
    some = pickle.loads(pickle.dumps(batch)).sel(column="some")
    assert_allclose(some.params, WORDS[::3].tail.fit_power_law().params, rtol=1e-12)
    pytest.importorskip("dask")
    lazy = WORDS.to_xarray().chunk(5000).tail.fit_power_law().quantile(1e-3).ci()
    assert lazy["upper"].chunks is not None
    assert lazy["upper"] == expected["upper"]


def test_a_table_of_a_billion_values():
    one = Distinct(np.ones((1, 1)), np.full((1, 1), 1e9))
    table = next(checks.resamples_of(one, 1.0, 2.5, 1, np.random.default_rng(0)))
    fit = tailkit.tail(table.values[0]).weighted(table.counts[0]).fit_power_law()
    gamma = fit.params.ci().sel(param="gamma")
    assert gamma.n == 1e9
    assert 1 / 1.5 - 2e-4 < gamma.lower < 1 / 1.5 < gamma.upper < 1 / 1.5 + 2e-4


def test_other_tails_are_told_apart():
    rng = np.random.default_rng(2)
    with pytest.warns(TailWarning, match="geometric"):
        test = tailkit.tail(rng.geometric(0.1, 2000)).fit_power_law(3).goodness_of_fit(resamples=50)
    assert max(test.pvalue, test.vuong_geometric_pvalue) < 0.02
    values = np.round(rng.lognormal(1, 1.3, 3000))
    x, counts = np.unique(values[values >= 3], return_counts=True)

    def log_probabilities(point):
        beyond = stats.lognorm(point[1], scale=np.exp(point[0])).sf
        return np.log((beyond(x - 0.5) - beyond(x + 0.5)) / beyond(2.5))

    best = optimize.fmin(lambda p: -counts @ log_probabilities(p), [1, 1.3], xtol=1e-6, disp=0)
    assert_allclose(checks.RIVALS["lognormal"](x, counts, 3), log_probabilities(best), atol=1e-3)


def test_the_picture_follows_the_data(fit):
    (ax,) = fit.plot().axes
    observed, fitted = (line.get_xydata() for line in ax.lines[:2])
    plt.close("all")
    assert_allclose([fitted[0], observed[6]], [[7, 2958 / len(WORDS)]] * 2)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: (WORDS / 2).tail.fit_power_law(), "whole numbers.*fractions"),
        (lambda: WORDS.tail.fit_power_law(2.5), "whole number of 1"),
        (lambda: WORDS.tail.fit_power_law(0), "whole number of 1"),
        (lambda: WORDS.tail.fit_power_law(10**6), "too few"),
        (lambda: WORDS.clip(upper=2).tail.fit_power_law(), "three distinct"),
        (lambda: WORDS.tail.censored(99).fit_power_law(), "under censored"),
        (lambda: WORDS.tail.port(0.1).fit_power_law(), "under port"),
    ],
)
def test_refusals(ask, cause):
    with pytest.raises(TailError, match=cause):
        ask()
