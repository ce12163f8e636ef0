"""Profile-likelihood bounds, against derivative-free profiles and published intervals."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from support import plain_likelihood as plain
from support.profiles import profile_level, profile_parameter, profile_variate

from tailkit.stats.fits.problem import GAMMA, LOG_SCALE, Layout, Problem
from tailkit.stats.fits.solvers.mle import maximum_likelihood

DATA = Path(__file__).parents[2] / "data"
CENTURY = -np.log(-np.log(0.99))
DROP = stats.chi2.ppf(0.95, 1) / 2
families = pytest.mark.parametrize("family", ["gev", "gpd"])


@pytest.fixture(autouse=True, scope="module")
def quiet():
    with np.errstate(all="ignore"):
        yield


def draw(family, gamma, shape, seed=0):
    rng = np.random.default_rng(seed)
    return plain.h(
        gamma, rng.gumbel(size=shape) if family == "gev" else rng.exponential(size=shape)
    )


def fit(family, x, gamma=None):
    problem = Problem.stationary(family, np.atleast_2d(x)[..., None], gamma)
    return problem, maximum_likelihood(problem)


def drop(family, gamma, n):
    """How far the log-likelihood falls at a bound."""
    return DROP * (
        1 + 12 * np.clip(n / 15 - 1, 0, 1) * np.maximum(-gamma, 0) / n * (family == "gpd")
    )


def ask(profile, problem, fitted, at):
    """(members, 2)."""
    none = np.empty((len(fitted.theta), 0))
    return np.transpose(profile(problem, fitted, np.full(len(none), at, float), none, 0.95))


def test_port_pirie_matches_evd():
    x = pd.read_csv(DATA / "portpirie.csv").iloc[:, -1].to_numpy()
    assert_allclose(ask(profile_level, *fit("gev", x), CENTURY)[0], [4.490, 5.261], atol=1e-3)


def test_daily_rain_matches_evd():
    rain = pd.read_csv(DATA / "coles_rain.csv").iloc[:, -1].to_numpy()
    excesses = rain[rain > 30] - 30
    y = np.log(100 * 365 * len(excesses) / len(rain))
    assert_allclose(30 + ask(profile_level, *fit("gpd", excesses), y)[0], [80.9, 185.0], atol=0.1)


@families
@pytest.mark.parametrize(("gamma", "n"), [(-0.2, 60), (0, 30), (0.7, 25)])
@pytest.mark.parametrize("y", [0.4, CENTURY])
def test_level_and_variate_bounds_lie_on_scipys_profile(family, gamma, n, y):
    samples = draw(family, gamma, (2, n), seed=3)
    problem, fitted = fit(family, samples)
    levels = ask(profile_level, problem, fitted, y)
    variates = ask(profile_variate, problem, fitted, plain.h(gamma, y))
    assert (levels[:, 0] < levels[:, 1]).all()
    assert (variates[:, 0] < variates[:, 1]).all()
    for row, x in enumerate(samples):
        fall = drop(family, fitted.theta[row, GAMMA], n)
        floor = pytest.approx(fitted.loglik[row] - fall, abs=1e-6)
        for level in levels[row]:
            assert plain.profile_at_level(family, x, level, y) == floor
        for variate in variates[row]:
            found = plain.profile_at_level(family, x, plain.h(gamma, y), min(variate, 300))
            assert found == floor if variate < np.inf else found > floor.expected


@families
def test_beyond_the_fitted_endpoint(family):
    x = draw(family, -0.3, 60, seed=3)
    problem, fitted = fit(family, x)
    loc, log_scale, gamma = fitted.theta[0]
    assert gamma < 0
    beyond = loc - np.exp(log_scale) / gamma + 0.1
    lower, upper = ask(profile_variate, problem, fitted, beyond)[0]
    assert upper == np.inf
    found = plain.profile_at_level(family, x, beyond, lower)
    assert found == pytest.approx(fitted.loglik[0] - drop(family, gamma, 60), abs=1e-6)
    long = fit(family, draw(family, -0.3, 2000))
    for level in (10, np.inf):
        assert (ask(profile_variate, *long, level) == np.inf).all()


def test_below_the_fitted_lower_endpoint():
    x = draw("gev", 0.5, 50)
    problem, fitted = fit("gev", x)
    loc, log_scale, gamma = fitted.theta[0]
    below = loc - np.exp(log_scale) / gamma - 0.05
    lower, upper = ask(profile_variate, problem, fitted, below)[0]
    assert lower == -np.inf
    found = plain.profile_at_level("gev", x, below, upper)
    assert found == pytest.approx(fitted.loglik[0] - DROP, abs=1e-6)


@pytest.fixture(scope="module")
def trend():
    t = np.linspace(1, 4, 60)
    x = 5 + 2 * t + np.exp(0.3 * t) * draw("gev", 0.1, 60)
    problem = Problem("gev", x[None, :, None], np.dstack([t, t]), Layout(1, 1))

    def loglik(loc, log_scale, gamma, loc_slope, scale_slope):
        return plain.loglik("gev", x, loc + loc_slope * t, log_scale + scale_slope * t, gamma)

    return problem, maximum_likelihood(problem), loglik


@pytest.mark.parametrize("position", range(5))
def test_parameter_bounds_with_covariates(trend, position):
    problem, fitted, loglik = trend
    lower, upper = np.ravel(profile_parameter(problem, fitted, position))
    assert lower < fitted.theta[0, position] < upper
    start = np.delete(fitted.theta[0], position)
    for bound in (lower, upper):
        found = plain.highest(
            lambda *v, bound=bound: loglik(*np.insert(v, position, bound)),
            [start, start + np.array([0, 1, 0, 0]), start * [1, 1, 0, 1]],
        )
        assert found == pytest.approx(fitted.loglik[0] - DROP, abs=1e-6)


def test_level_and_variate_bounds_at_given_covariates(trend):
    problem, fitted, loglik = trend
    at = np.array([[5.0, 5.0]])
    levels = np.ravel(profile_level(problem, fitted, np.array([3.0]), at, 0.95))
    for side, level in enumerate(levels):

        def constrained(log_scale, gamma, loc_slope, scale_slope, level=level):
            loc = level - 5 * loc_slope - np.exp(log_scale + 5 * scale_slope) * plain.h(gamma, 3)
            return loglik(loc, log_scale, gamma, loc_slope, scale_slope)

        starts = [fitted.theta[0, 1:] + [wider, 0, 0, 0] for wider in (-0.4, 0, 0.4, 1)]
        assert plain.highest(constrained, starts) == pytest.approx(
            fitted.loglik[0] - DROP, abs=1e-6
        )
        variates = profile_variate(problem, fitted, np.array([level]), at, 0.95)
        assert variates[1 - side] == pytest.approx(3, abs=1e-6)


def test_the_exponential_has_a_closed_profile():
    x = draw("gpd", 0, 25)
    problem, fitted = fit("gpd", x, gamma=0)

    def excess_drop(ratio):
        return 25 * (np.log(ratio) + 1 / ratio - 1) - DROP

    scales = x.mean() * np.array([optimize.brentq(excess_drop, 1, end) for end in (0.1, 10)])
    assert_allclose(np.ravel(profile_parameter(problem, fitted, LOG_SCALE)), np.log(scales))
    assert_allclose(ask(profile_level, problem, fitted, 4)[0], 4 * scales)
    assert_allclose(ask(profile_variate, problem, fitted, 4)[0], 4 / scales[::-1])
    assert not np.any(profile_parameter(problem, fitted, GAMMA))
    assert not ask(profile_level, problem, fitted, 0).any()


def test_a_shape_that_the_data_do_not_bound_below():
    problem, fitted = fit("gpd", draw("gpd", -0.2, (60, 15)))
    lower, _ = profile_parameter(problem, fitted, GAMMA)
    endless = np.flatnonzero(lower == -np.inf)
    assert endless.size
    for gamma in (-0.98, -0.9, -0.8, -0.6):
        held = maximum_likelihood(replace(problem.take(endless), gamma=gamma))
        assert (
            held.loglik > fitted.loglik[endless] - drop("gpd", fitted.theta[endless, GAMMA], 15)
        ).all()


@families
def test_units_and_company_change_no_bound(family):
    samples = draw(family, 0.2, (4, 40))
    factors = np.array([[1e-300], [1], [1e12], [1e300]])
    batch = fit(family, samples * factors)
    levels = ask(profile_level, *batch, CENTURY) / factors
    variates = ask(profile_variate, *batch, 4 * factors[:, 0])
    for row, x in enumerate(samples):
        alone = fit(family, x)
        assert_allclose(levels[row], ask(profile_level, *alone, CENTURY)[0], 1e-9, equal_nan=False)
        assert_allclose(variates[row], ask(profile_variate, *alone, 4)[0], 1e-9, equal_nan=False)


@families
def test_every_fit_has_an_interval_and_no_likely_model_lies_outside_it(family):
    samples = np.vstack([draw(family, -0.25, (150, 22)), np.ones(22)])
    problem, fitted = fit(family, samples)
    bounds, exists = ask(profile_level, problem, fitted, CENTURY), fitted.status == 0
    assert np.isfinite(bounds[exists]).all()
    assert np.isnan(bounds[~exists]).all()
    irregular = np.flatnonzero(fitted.theta[:, GAMMA] < -0.5)[:3]
    assert len(irregular) == 3
    rng = np.random.default_rng(0)
    for row in irregular:
        x, count = samples[row], 60_000
        gamma, y = rng.uniform(-0.99, 0.3, count), rng.uniform(1, 9, count)
        if family == "gev":
            scale = x.std() * np.exp(rng.uniform(-0.8, 0.8, count))
            loc = x.max() - scale * np.expm1(gamma * y) / gamma
            law = stats.genextreme(-gamma[:, None], loc[:, None], scale[:, None])
        else:
            scale, loc = x.max() * gamma / np.expm1(gamma * y), 0
            law = stats.genpareto(gamma[:, None], 0, scale[:, None])
        fall = drop(family, fitted.theta[row, GAMMA], 22)
        likely = law.logpdf(x).sum(axis=1) >= fitted.loglik[row] - fall
        levels = (loc + scale * np.expm1(gamma * CENTURY) / gamma)[likely]
        lower, upper = bounds[row]
        assert lower - 1e-6 <= levels.min() <= lower + 0.03 * (upper - lower)
        assert upper + 1e-6 >= levels.max() >= upper - 0.1 * (upper - lower)


def test_the_rate_of_events_varies_with_the_parameters():
    """For exponential excesses the level is scale × ln(rate × period)."""
    x, years, period = draw("gpd", 0, 25), 20, 3
    data = pd.Series(np.append(x, -np.ones(500)))
    found = data.tail.fit_gpd(0, gamma=0, years=years).return_level(period).ci()

    def loglik(rate, level):
        scale = level / np.log(rate * period)
        return stats.expon.logpdf(x, scale=scale).sum() + stats.poisson.logpmf(25, rate * years)

    top = loglik(25 / years, found.estimate.item())
    for level in (found.lower.item(), found.upper.item()):
        best = optimize.minimize_scalar(lambda rate, z=level: -loglik(rate, z), bounds=(0.4, 4))
        assert -best.fun == pytest.approx(top - DROP, abs=1e-6)
