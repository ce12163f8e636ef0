"""Weighted moments against plain loops, the papers' equations, quadrature and simulation."""

from itertools import product
from math import comb
from math import gamma as gamma_function

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from tailkit.stats.fits.problem import Problem
from tailkit.stats.fits.solvers.gev_means import Weight, means_covariance, standard_means
from tailkit.stats.fits.solvers.moments import GPWM, PWM
from tailkit.stats.status import Status

METHODS = {
    "pwm": ("gev", PWM),
    "gpwm": ("gev", GPWM),
    "gpd": ("gpd", PWM),
}
PLAIN = [Weight(0, 0), Weight(1, 0), Weight(2, 0)]
GENERALISED = [Weight(1, 1), Weight(1, 2), Weight(2, 1)]


def fit(method, values, gamma=None):
    family, solver = METHODS[method]
    values = np.atleast_2d(np.asarray(values, float))[..., None]
    with np.errstate(all="ignore"):
        return solver.kernels[family](Problem.stationary(family, values, gamma))


def model(method, gamma, loc=0, scale=1):
    if method == "gpd":
        return stats.genpareto(gamma, loc, scale)
    return stats.genextreme(-gamma, loc, scale)


def draw(method, gamma, size, seed=0):
    return model(method, gamma).rvs(size, random_state=np.random.default_rng(seed))


def fitted_model(method, fitted):
    loc, log_scale, gamma = fitted.theta[0]
    return model(method, gamma, loc, np.exp(log_scale))


@pytest.mark.parametrize("gamma", [-1.5, -0.3, 0, 0.4])
@pytest.mark.parametrize(
    ("method", "fixed", "matched"), [("pwm", 0, 3), ("pwm", 1, 2), ("gpd", 0, 2), ("gpd", 1, 1)]
)
def test_the_fitted_distribution_has_the_moments_of_the_sample(method, fixed, matched, gamma):
    x = draw(method, gamma, 40)
    quantile = fitted_model(method, fit(method, x, gamma if fixed else None)).ppf
    for a in range(matched):
        sample = np.mean([comb(i, a) / comb(39, a) * value for i, value in enumerate(sorted(x))])
        theory = integrate.quad(lambda u, a=a: quantile(u) * u**a, 0, 1)[0]
        assert theory == pytest.approx(sample, abs=1e-7)


@pytest.mark.parametrize("gamma", [-1.5, -0.2, 0, 0.2, 1.2])
def test_gpwm_follows_section_3_of_diebolt(gamma):
    x = np.sort(draw("gpwm", gamma, 25))

    def moment(a, b):
        return sum(
            value * integrate.quad(lambda u: u**a * (-np.log(u)) ** b, i / 25, (i + 1) / 25)[0]
            for i, value in enumerate(x)
        )

    w11, w12, w21 = moment(1, 1), moment(1, 2), moment(2, 1)
    ratio = 2 * (w11 - w12) / (w11 - 9 / 4 * w21)
    g = optimize.brentq(lambda g: g / (1 - 1.5**g) - ratio, -9, 2)
    scale = 2 ** (3 - g) * (w11 - w12) / gamma_function(2 - g)
    loc = scale / g * (1 - 2**g * gamma_function(2 - g)) + 4 * w11
    assert_allclose(fit("gpwm", x).theta[0], [loc, np.log(scale), g], atol=1e-7)


@pytest.mark.parametrize("gamma", [-0.051, -0.049, -1e-12, 0, 1e-7, 0.049, 0.051])
def test_standard_means_near_zero_equal_their_integrals(gamma):
    def mean(a, b):
        def integrand(x):
            level = np.expm1(-gamma * np.log(x)) / gamma if gamma else -np.log(x)
            return level * x**b * np.exp(-(a + 1) * x) / Weight(a, b).total

        return integrate.quad(integrand, 0, 60, epsabs=1e-12, epsrel=1e-12, limit=200)[0]

    with np.errstate(all="ignore"):
        ours = standard_means(PLAIN + GENERALISED, np.array([float(gamma)]))[0]
    assert_allclose(ours, [mean(*weight) for weight in PLAIN + GENERALISED], atol=1e-11)


@pytest.mark.parametrize("gamma", [-5, -1, 0.1, 0.49])
def test_the_variance_of_the_plain_mean_is_that_of_the_gev(gamma):
    ours = means_covariance(PLAIN, np.array([float(gamma)]))[0, 0, 0]
    assert ours == pytest.approx(model("pwm", gamma).var(), rel=1e-5)


@pytest.mark.parametrize(
    ("weights", "gamma"), [(PLAIN, -0.4), (PLAIN, 0), (GENERALISED, 0), (GENERALISED, 1.2)]
)
def test_the_covariance_of_the_means_is_the_brownian_bridge_integral(weights, gamma):
    """The covariance of eq. 2.5 of Diebolt et al., by the trapezoid rule in ln(-ln t)."""
    log_x, step = np.linspace(-30, 4, 2000, retstep=True)
    x = np.exp(log_x)
    bridge = np.exp(-np.maximum.outer(x, x)) * -np.expm1(-np.minimum.outer(x, x))
    rows = np.array([x ** (w.b - gamma) * np.exp(-w.a * x) * step / w.total for w in weights])
    with np.errstate(all="ignore"):
        ours = means_covariance(weights, np.array([float(gamma)]))[0]
    assert_allclose(ours, rows @ bridge @ rows.T, rtol=2e-4)


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize(("method", "gamma"), list(product(METHODS, [-0.7, 0, 0.15])))
def test_the_covariance_is_that_of_simulated_estimates(method, gamma, fixed):
    fitted = fit(method, draw(method, gamma, (3000, 500)), gamma if fixed else None)
    stated = np.median(fitted.covariance, axis=0)
    sd = np.sqrt(np.diag(stated))
    assert (np.abs(np.cov(fitted.theta.T) - stated) <= 0.12 * np.outer(sd, sd) + 1e-20).all()
    assert list(sd > 0) == [method != "gpd", True, not fixed]


# From gamma = 1/2 a finite sample's moments have no variance, so only coverage can be checked.
@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize(("method", "gamma"), [*product(METHODS, [-0.7, 0, 0.15]), ("gpwm", 0.9)])
def test_delta_intervals_cover(method, gamma, fixed):
    n = 500 if gamma < 0.5 else 3000  # At n = 500 a fixed gamma of 0.9 gives only 0.926.
    fitted = fit(method, draw(method, gamma, (3000, n)), gamma if fixed else None)
    errors = fitted.theta - [0, 0, gamma]
    errors[:, 0] /= fitted.unit
    held = np.abs(errors) <= 1.96 * np.sqrt(np.diagonal(fitted.covariance, axis1=1, axis2=2))
    assert_allclose(held.mean(axis=0)[[method != "gpd", True, not fixed]], 0.95, atol=0.02)


@pytest.mark.parametrize(("method", "bound"), [("pwm", 0.5), ("gpd", 0.5), ("gpwm", 1.5)])
def test_the_covariance_ends_half_a_unit_before_the_moments(method, bound):
    x = draw(method, 0.2, 30)
    assert np.isfinite(fit(method, x, bound - 0.01).covariance).all()
    beyond = fit(method, x, bound)
    assert np.isnan(beyond.covariance).all()
    assert np.isfinite(beyond.theta).all()
    assert fit(method, x, bound + 0.5).status == Status.NO_MOMENT_SOLUTION


@pytest.mark.parametrize("method", METHODS)
def test_the_log_likelihood_is_scipys(method):
    x = draw(method, 0.2, 60)
    fitted = fit(method, x)
    assert fitted.loglik[0] == pytest.approx(fitted_model(method, fitted).logpdf(x).sum())


@pytest.mark.parametrize("method", METHODS)
def test_each_failure_is_named_and_spares_the_others(method):
    rows = np.full((5, 12), np.nan)
    rows[1, 0] = 1
    rows[2] = 3
    rows[3:] = draw(method, 0.1, 12)
    rows[3, 0] = np.inf
    fitted = fit(method, rows)
    names = ["NO_VALUES", "TOO_FEW_VALUES", "NO_SPREAD", "INFINITE_VALUES", "OK"]
    assert [Status(status).name for status in fitted.status] == names
    for array in (fitted.theta, fitted.unit, fitted.covariance, fitted.loglik):
        assert np.isnan(array[:4]).all()
    assert_allclose(fitted.theta[4], fit(method, rows[4]).theta[0])


@pytest.mark.parametrize("odd_one", [0.3, 7.7])
def test_an_l_skewness_of_one_has_no_gev(odd_one):
    assert fit("pwm", [1.1] * 11 + [odd_one]).status == Status.NO_MOMENT_SOLUTION


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    method=st.sampled_from(list(METHODS)),
    gamma=st.floats(-1, 1),
    power=st.integers(-300, 300),
    seed=st.integers(0, 1000),
)
def test_units_origin_order_padding_and_neighbours_change_nothing(method, gamma, power, seed):
    x = draw(method, gamma, 30, seed)
    factor, shift = 10.0**power, 0 if method == "gpd" else 1e3
    batch = draw(method, 0.3, (3, 45))
    batch[1] = np.random.default_rng(seed).permutation(np.r_[(x + shift) * factor, [np.nan] * 15])
    alone, moved = fit(method, x), fit(method, batch).take(slice(1, 2))
    loc, log_scale, shape = moved.theta[0]
    restored = [loc / factor - shift, log_scale - np.log(factor), shape]
    assert moved.status == Status.OK
    assert_allclose(restored, alone.theta[0], atol=1e-9)
    assert_allclose(moved.covariance, alone.covariance, rtol=1e-5, atol=1e-8)
