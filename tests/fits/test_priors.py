"""A prior on the shape, against values from R's likelihoods; the posterior, against a grid."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tailkit
from tailkit import TailError, TailWarning

PIRIE = tailkit.datasets.load("portpirie")["sea_level_m"]
DUBLIN = tailkit.datasets.load("irish_wind_daily")["dub_knots"].resample("YE").max()
GEOPHYSICAL = stats.beta(9, 6, loc=-0.5)


@pytest.mark.parametrize("prior", ["geophysical", GEOPHYSICAL])
@pytest.mark.parametrize(
    ("data", "params", "loglik", "level"),
    [
        (DUBLIN, [25.07033, 2.073787, -0.009657615], -40.5076, [34.40125, 30.45584, 45.72944]),
        (PIRIE, [3.868466, 0.1944592, 0.009789878], 4.167843, [4.783456, 4.530331, 5.352891]),
    ],
)
def test_martins_and_stedingers_prior(prior, data, params, loglik, level):
    fit = data.tail.fit_gev(prior=prior)
    assert_allclose(fit.params, params, rtol=1e-5, atol=1e-6)
    assert fit.loglik.item() == pytest.approx(loglik, rel=1e-6)
    assert_allclose(fit.return_level(100).ci().to_dataarray(), level, rtol=1e-5)


def grid_bounds(x, prior, period):
    """Of the level, on a grid that is flat in loc and ln scale."""
    loc, log_scale, gamma = np.meshgrid(
        np.median(x) + x.std() * np.linspace(-1.7, 1.1, 50),
        np.log(x.std()) + np.linspace(-1.3, 1.3, 50),
        np.linspace(-0.995, 1.1, 80),
        indexing="ij",
    )
    height = prior.logpdf(gamma)
    with np.errstate(all="ignore"):
        for value in x:
            y = np.log1p(gamma * (value - loc) * np.exp(-log_scale)) / gamma
            height = height - log_scale - (1 + gamma) * y - np.exp(-y)
    weights = np.nan_to_num(np.exp(height - np.nanmax(height))).ravel()
    levels = (loc + np.exp(log_scale) * ((-np.log1p(-1 / period)) ** -gamma - 1) / gamma).ravel()
    order = np.argsort(levels)
    return np.interp([0.025, 0.975], np.cumsum(weights[order]) / weights.sum(), levels[order])


@pytest.mark.parametrize("data", [DUBLIN - 20, PIRIE - 3.5], ids=["18 years", "65 years"])
@pytest.mark.parametrize(("prior", "law"), [("geophysical", GEOPHYSICAL), (None, stats.norm())])
def test_the_posterior_equals_a_grid(data, prior, law):
    bounds = data.tail.fit_gev(prior=prior).return_level(100).ci(method="posterior")
    assert bounds.attrs["interval"] == "posterior"
    assert_allclose([bounds.lower, bounds.upper], grid_bounds(data.to_numpy(), law, 100), rtol=0.02)


def test_the_posterior_of_an_exponential_scale_is_an_inverse_gamma():
    x = pd.Series(stats.expon.rvs(size=15, random_state=0))
    bounds = x.tail.fit_gpd(0, gamma=0).params.sel(param="scale").ci(method="posterior")
    exact = stats.invgamma(15, scale=x.sum()).interval(0.95)
    assert_allclose([bounds.lower, bounds.upper], exact, rtol=2e-3)


def test_the_posterior_of_a_level_allows_for_the_rate_of_events():
    x, rng = pd.Series(stats.expon.rvs(size=3000, random_state=0)), np.random.default_rng(0)
    *top, threshold = x.nlargest(31)
    scale = stats.invgamma(30, scale=np.sum(top - np.array(threshold))).rvs(200_000, rng)
    share = stats.beta(30, 2970).rvs(200_000, rng)
    expected = np.quantile(scale * np.log(share / 0.005), [0.025, 0.975])
    bounds = x.tail.fit_gpd(k=30, gamma=0).quantile(0.005).ci(method="posterior")
    assert_allclose([bounds.lower - threshold, bounds.upper - threshold], expected, rtol=0.02)


def test_a_batch_equals_its_members_in_any_units():
    frame = pd.DataFrame(stats.genpareto.rvs(0.2, size=(300, 2), random_state=1))
    options = {"k": 30, "prior": stats.norm(0.1, 0.2)}
    for method in ("profile", "posterior"):
        batch = frame.tail.fit_gpd(**options).quantile(0.001).ci(method=method)
        alone = (1e6 * frame[1]).tail.fit_gpd(**options).quantile(0.001).ci(method=method)
        assert_allclose(1e6 * batch.sel(column=1).to_dataarray(), alone.to_dataarray(), rtol=1e-6)


def test_a_prior_that_ends_abruptly_can_hold_the_fit_at_its_end():
    fit = PIRIE.tail.fit_gev(prior=stats.uniform(0, 0.3))
    assert_allclose(fit.params, PIRIE.tail.fit_gev(gamma=0).params, atol=1e-4)
    lower, upper = fit.params.sel(param="gamma").ci()[["lower", "upper"]].to_dataarray()
    assert lower == pytest.approx(0, abs=1e-4)
    assert 0.1 < upper < 0.3
    level = fit.return_level(100).ci(method="posterior")
    assert level.lower < level.estimate < level.upper


def test_a_prior_at_odds_with_the_data_is_warned_of():
    heavy = pd.Series(stats.genextreme.rvs(-1.2, size=200, random_state=0))
    with pytest.warns(TailWarning, match="prior"):
        heavy.tail.fit_gev(prior="geophysical")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": stats.uniform(10, 1)}, "no mass"),
        ({"prior": stats.norm}, "frozen"),
        ({"prior": stats.poisson(1)}, "continuous"),
        ({"prior": stats.norm([0, 1])}, "one distribution"),
        ({"prior": stats.norm(0, -1)}, "valid"),
        ({"prior": "geophysical", "gamma": 0}, "Give one"),
        ({"prior": "geophysical", "method": "pwm"}, 'method="mle"'),
    ],
)
def test_bad_priors(options, message):
    with pytest.raises(TailError, match=message):
        PIRIE.tail.fit_gev(**options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
@pytest.mark.parametrize("method", ["profile", "posterior"])
def test_intervals_cover_where_the_prior_is_true(method):
    rng = np.random.default_rng(0)
    law = stats.genextreme(-GEOPHYSICAL.rvs((400, 1), rng))
    fit = tailkit.tail(law.rvs((400, 20), rng), dim=1).fit_gev(prior="geophysical")
    bounds, truth = fit.return_level(100).ci(method=method), law.isf(0.01)[:, 0]
    assert 0.92 <= ((bounds.lower <= truth) & (truth <= bounds.upper)).mean() <= 0.98
