"""A fit's probability, shortfall and layer, against closed forms, quadrature and ReIns."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import tailkit
from tailkit import TailError

pytestmark = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
DANISH = tailkit.datasets.load("danish_fire")["loss_mdkk"]
PEAKS = tailkit.datasets.load("potomac_peaks")["peak_cfs"].to_numpy()


def gpd(gamma, n=200, seed=0):
    return pd.Series(stats.genpareto.rvs(gamma, size=n, random_state=seed))


def test_danish_layers_match_reins():
    fit, reins_share = DANISH.tail.fit_gpd(k=109), (110 / 2168) / (109 / 2167)
    assert_allclose(fit.layer(20, [30, np.inf]) * reins_share, [0.2307881, 0.4005114], rtol=1e-5)


@pytest.mark.parametrize("gamma", [-0.4, 0.0, 0.3, 0.9, 1.0, 2.5])
def test_gpd_answers_have_closed_forms(gamma):
    fit = gpd(gamma).tail.fit_gpd(0.2, gamma=gamma)
    law, share = fit.to_scipy(), (gpd(gamma) > 0.2).mean()
    level, scale = fit.quantile(0.01).item(), fit.params.sel(param="scale").item()
    assert fit.probability(level).item() == pytest.approx(0.01)
    mean = (level + scale - gamma * 0.2) / (1 - gamma) if gamma < 1 else np.inf
    assert fit.shortfall(0.01).item() == pytest.approx(mean, rel=1e-7)
    assert fit.layer(level).item() == pytest.approx(0.01 * (mean - level), rel=1e-7)
    paid = share * integrate.quad(law.sf, 1, 4)[0]
    assert fit.layer(1, 3).item() == pytest.approx(paid, rel=1e-6)


@pytest.mark.parametrize("distribution", ["gev", "glo", "pe3", "lp3"])
def test_means_of_maxima_are_integrals_of_their_law(distribution):
    fit = tailkit.tail(PEAKS / 1e5).fit_maxima(distribution=distribution)
    law, level = fit.to_scipy(), fit.quantile(0.02).item()
    mean = integrate.quad(lambda v: law.isf(0.02 * np.exp(-v)) * np.exp(-v), 0, 25)[0]
    assert fit.shortfall(0.02).item() == pytest.approx(mean, rel=1e-5)
    assert fit.probability(level).item() == pytest.approx(0.02)
    for start, limit in (2, 1), (-5, 7), (-9, 1):
        paid = integrate.quad(law.sf, start, start + limit)[0]
        assert fit.layer(start, limit).item() == pytest.approx(paid, rel=1e-4)


def test_the_profile_of_a_shortfall_lies_where_the_likelihood_has_fallen():
    x = gpd(0.2, 80)
    fit = x.tail.fit_gpd(0)
    bounds = fit.shortfall(0.01).ci()
    for mean in bounds.lower.item(), bounds.upper.item():

        def loss(gamma, mean=mean):
            scale = mean * (1 - gamma) / (1 + np.expm1(gamma * np.log(100)) / gamma)
            return -stats.genpareto.logpdf(x, gamma, scale=scale).sum()

        best = optimize.minimize_scalar(loss, bounds=(-0.1, 0.99), options={"xatol": 1e-9})
        assert fit.loglik.item() + best.fun == pytest.approx(1.920729, abs=1e-4)


def test_infinite_and_empty_means_have_their_finite_bound():
    near_one = gpd(1.2, 60, seed=2).tail.fit_gpd(0)
    assert near_one.params.sel(param="gamma").ci().lower < 1 < near_one.params.sel(param="gamma")
    for answer in near_one.shortfall(0.01), near_one.layer(5):
        assert 0 < answer.ci().lower < answer.ci().upper == answer == np.inf
    bounded = gpd(-0.3, 40).tail.fit_gpd(0)
    nothing = bounded.layer(bounded.quantile(1e-300).item() + 0.1).ci()
    assert nothing.lower == nothing.estimate == 0 < nothing.upper < 1


def test_batches_the_lower_tail_and_bad_layers():
    frame = pd.DataFrame({"a": gpd(0.2), "b": 3 * gpd(0.4, seed=1)})
    each = frame.tail.fit_gpd(k=50).layer(pd.Series({"a": 3.0, "b": 9.0}), 5).ci()
    alone = (-frame.b).tail.lower().fit_gpd(k=50).layer(-9, 5).ci()
    assert_allclose(each.sel(column="b").to_dataarray(), alone.to_dataarray(), rtol=1e-7)
    with pytest.raises(TailError, match="short of the fitted tail"):
        DANISH.tail.fit_gpd(10).layer(5)
    with pytest.raises(TailError, match="must be positive"):
        DANISH.tail.fit_gpd(10).layer(20, -1)


@pytest.mark.slow
@pytest.mark.parametrize("k", [50, 200])
def test_intervals_cover(k):
    law = stats.pareto(4)
    fit = tailkit.tail(law.rvs((600, 2000), random_state=k), dim=1).fit_gpd(k=k)
    for answer, truth in [
        (fit.layer(4, 6), integrate.quad(law.sf, 4, 10)[0]),
        (fit.shortfall(0.001), law.isf(0.001) * 4 / 3),
        (fit.probability(6), law.sf(6)),
    ]:
        bounds = answer.ci()
        assert 0.92 <= ((bounds.lower <= truth) & (truth <= bounds.upper)).mean() <= 0.98


@pytest.mark.parametrize("name", ["limit", "retention"])
def test_groups_may_be_named_like_a_layers_terms(name):
    values = 1 + np.random.default_rng(0).pareto(2, 2000)
    claims = pd.DataFrame({"paid": values, name: np.repeat([100, 200], 1000)})
    prices = claims.groupby(name)["paid"].tail.fit_gpd(k=100).layer(5, 10)
    alone = claims["paid"][1000:].tail.fit_gpd(k=100).layer(5, 10)
    assert prices.sel({f"{name}_": 200}).item() == pytest.approx(alone.item())
