"""Three weights a value, against scipy's censored fits, repeated rows and theory."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from support.profiles import profile_level

from tailkit.stats.fits.likelihood import Observations, expand, log_likelihood
from tailkit.stats.fits.problem import Problem, Weights
from tailkit.stats.fits.solvers.mle import maximum_likelihood

MAXIMA = stats.genextreme.rvs(0.2, 10, 2, size=80, random_state=1)
EXCESSES = stats.genpareto.rvs(0.3, scale=2, size=200, random_state=2)


@pytest.fixture(autouse=True)
def _kernels_leave_the_support_quietly():
    with np.errstate(all="ignore"):
        yield


def weighted(family, x, *weights):
    shaped = (np.broadcast_to(weight, x.shape).astype(float)[None, :, None] for weight in weights)
    problem = Problem.stationary(family, x[None, :, None])
    return replace(problem, weights=Weights(*shaped) if weights else None)


def parameters(problem):
    loc, log_scale, gamma = maximum_likelihood(problem).theta[0]
    return loc, np.exp(log_scale), gamma


def closely(function, start, args=(), disp=0):
    return optimize.fmin(function, start, args, xtol=1e-9, ftol=1e-12, disp=disp)


@pytest.mark.parametrize(("family", "x", "exposure"), [("gev", MAXIMA, 1), ("gpd", EXCESSES, 0)])
def test_a_count_stands_for_repeated_rows(family, x, exposure):
    counts = np.random.default_rng(3).integers(0, 4, len(x))
    problems = (
        weighted(family, x, counts, counts, exposure * counts),
        weighted(family, np.repeat(x, counts)),
    )
    ours, repeated = fits = [maximum_likelihood(problem) for problem in problems]
    assert_allclose(ours.theta, repeated.theta, atol=1e-8, equal_nan=False)
    assert_allclose(ours.loglik, repeated.loglik, rtol=1e-12)
    assert_allclose(log_likelihood(problems[0], ours.theta), repeated.loglik, rtol=1e-12)
    at = np.array([4.0]), np.empty((1, 0)), 0.95
    bounds = [profile_level(*pair, *at) for pair in zip(problems, fits, strict=True)]
    assert_allclose(*bounds, rtol=1e-6, equal_nan=False)


def test_an_excess_known_to_be_at_least_x():
    x, exact = np.minimum(EXCESSES, 5), EXCESSES < 5
    data = stats.CensoredData.right_censored(x, ~exact)
    gamma, _, scale = stats.genpareto.fit(data, floc=0, optimizer=closely)
    assert_allclose(parameters(weighted("gpd", x, exact, 1, 0)), [0, scale, gamma], rtol=1e-6)


def test_a_maximum_known_to_be_at_most_x_even_beyond_the_endpoint():
    x, exact = np.append(np.maximum(MAXIMA, 10), 500), np.append(MAXIMA > 10, False)
    data = stats.CensoredData.left_censored(x, ~exact)
    c, loc, scale = stats.genextreme.fit(data, 0.01, loc=10, scale=2, optimizer=closely)
    assert loc + scale / c < 500
    assert_allclose(parameters(weighted("gev", x, exact, exact, 1)), [loc, scale, -c], rtol=1e-6)


def test_a_maximum_known_to_be_at_least_x_even_short_of_the_support():
    heavy = stats.genextreme.rvs(-0.4, 10, 2, size=80, random_state=1)
    x, exact = np.append(np.minimum(heavy, 14), -500), np.append(heavy < 14, False)
    data = stats.CensoredData.right_censored(x, ~exact)
    c, loc, scale = stats.genextreme.fit(data, -0.3, loc=10, scale=2, optimizer=closely)
    assert loc + scale / c > -500
    problem = weighted("gev", x, exact, exact, exact, ~exact)
    assert_allclose(parameters(problem), [loc, scale, -c], rtol=1e-6)
    fitted = maximum_likelihood(problem)
    assert_allclose(log_likelihood(problem, fitted.theta), fitted.loglik, rtol=1e-12)


def test_a_point_process_is_the_transformed_gpd():
    years, peak = 40, np.arange(len(EXCESSES) + 1) > 0
    process = weighted("gev", np.append(0, EXCESSES), peak, peak, years * ~peak)
    _, scale, gamma = parameters(weighted("gpd", EXCESSES))
    factor = (len(EXCESSES) / years) ** gamma
    expected = [scale * (factor - 1) / gamma, scale * factor, gamma]
    assert_allclose(parameters(process), expected, rtol=1e-7)


def test_the_derivatives_under_any_weights():
    problem = weighted("gev", MAXIMA, *np.random.default_rng(4).uniform(0, 2, (4, len(MAXIMA))))
    data, theta = Observations.of(problem), np.array([[10, 0.9, -0.1]])
    _, gradient, hessian = expand(data, np.arange(1), theta)
    above, below = (expand(data, np.zeros(3, int), theta + s * np.eye(3)) for s in (1e-6, -1e-6))
    assert_allclose(gradient[0], (above[0] - below[0]) / 2e-6, rtol=1e-6)
    assert_allclose(hessian[0], (above[1] - below[1]) / 2e-6, rtol=1e-6)
