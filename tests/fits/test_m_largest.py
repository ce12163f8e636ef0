"""The fit to the m largest values against the paper's formulas and by simulation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tailkit.stats.fits.problem import Problem
from tailkit.stats.fits.solvers.m_largest import largest_values
from tailkit.stats.status import Status

# The shape, the endpoint, and the level at a reduced variate. Each has loc 2.
DOMAINS = {
    "gumbel": (0, None, lambda y: 2 + y),
    "frechet": (0.4, 1, lambda y: 1 + np.exp(0.4 * y)),
    "weibull": (-0.3, 3, lambda y: 3 - np.exp(-0.3 * y)),
}


def fit(values, domain, **options):
    values = np.atleast_2d(np.asarray(values, float))[:, None]
    options.setdefault("endpoint", DOMAINS[domain][1])
    with np.errstate(all="ignore"):
        return largest_values(Problem.stationary("gev", values), domain=domain, **options)


def draw(domain, size, seed=0):
    """The limit law: exp(-y) runs through the points of a unit Poisson process."""
    points = np.random.default_rng(seed).exponential(size=size).cumsum(axis=-1)
    return DOMAINS[domain][2](-np.log(points))


def level(theta, y):
    loc, log_scale, gamma = theta.T
    return loc + np.exp(log_scale) * (np.expm1(gamma * y) / gamma if gamma.any() else y)


@pytest.mark.parametrize("c", [0.01, 1, 5])
@pytest.mark.parametrize("domain", DOMAINS)
def test_quantiles_follow_section_4_of_tiago_de_oliveira(domain, c):
    x = draw(domain, 20)
    if domain == "gumbel":
        expected = x[-1] + (x.mean() - x[-1]) * np.log(20 / c)
    elif domain == "frechet":
        expected = 1 + (x[-1] - 1) * (20 / c) ** np.log((x - 1) / (x[-1] - 1)).mean()
    else:
        expected = 3 - (3 - x[-1]) * (c / 20) ** np.log((3 - x[-1]) / (3 - x)).mean()
    assert_allclose(level(fit(x, domain).theta, -np.log(c)), expected, rtol=1e-12)


@pytest.mark.parametrize("domain", DOMAINS)
def test_the_estimate_maximises_the_likelihood_it_reports(domain):
    x, end = draw(domain, 20), DOMAINS[domain][1]

    def loglik(loc, scale):
        gamma = 0 if end is None else scale / (loc - end)
        y = np.log1p(gamma * (x - loc) / scale) / gamma if gamma else (x - loc) / scale
        return -20 * np.log(scale) - (1 + gamma) * y.sum() - np.exp(-y[-1])

    fitted = fit(x, domain)
    best = np.array([fitted.theta[0, 0], np.exp(fitted.theta[0, 1])])
    assert fitted.loglik[0] == pytest.approx(loglik(*best))
    for step in 1e-4 * np.r_[np.eye(2), -np.eye(2)]:
        assert loglik(*(best + step)) < fitted.loglik[0]


def test_the_unbiased_estimators_have_no_bias_and_the_papers_variances():
    fitted = fit(draw("gumbel", (100_000, 5)), "gumbel", unbiased=True)
    estimates = np.array([fitted.theta[:, 0], np.exp(fitted.theta[:, 1])])
    assert_allclose(estimates.mean(axis=1), [2, 1], atol=0.008)
    assert_allclose(np.cov(estimates), fitted.covariance[0, :2, :2], rtol=0.02)
    i = np.arange(1, 5)
    printed = ((1 / i).sum() - np.euler_gamma) ** 2 / 4 + np.pi**2 / 6 - (1 / i**2).sum()
    assert_allclose(np.diag(fitted.covariance[0]), [printed, 1 / 4, 0])


@pytest.mark.parametrize("domain", DOMAINS)
def test_covariance_and_coverage_by_simulation(domain):
    fitted = fit(draw(domain, (4000, 400)), domain)
    gamma = DOMAINS[domain][0]
    scale = abs(gamma) or 1
    errors = fitted.theta - [2, np.log(scale), gamma]
    assert_allclose(np.cov((errors / [scale, 1, 1]).T), fitted.covariance.mean(axis=0), rtol=0.1)
    errors[:, 0] /= fitted.unit
    held = np.abs(errors) <= 1.96 * np.sqrt(np.diagonal(fitted.covariance, axis1=1, axis2=2))
    assert_allclose(held.mean(axis=0)[: 3 if gamma else 2], 0.95, atol=0.02)


@pytest.mark.parametrize(("domain", "at_the_end"), [("frechet", 1), ("weibull", 3)])
def test_each_failure_is_named_and_spares_the_others(domain, at_the_end):
    rows = np.full((7, 10), np.nan)
    rows[1, 0] = 2
    rows[2] = 2
    rows[3:] = np.linspace(2.9, 1.1, 10)
    rows[3, 0] = np.inf
    rows[4] = np.sort(np.r_[rows[4, 1:], at_the_end])[::-1]
    rows[5] += 10 * (at_the_end - 2)
    fitted = fit(rows, domain)
    names = ["NO_VALUES", "TOO_FEW_VALUES", "NO_SPREAD", "INFINITE_VALUES"]
    names += ["VALUES_OUTSIDE_THE_DOMAIN"] * 2 + ["OK"]
    assert [Status(status).name for status in fitted.status] == names
    for array in (fitted.theta, fitted.unit, fitted.covariance, fitted.loglik):
        assert np.isnan(array[:6]).all()
    assert_allclose(fitted.theta[6], fit(rows[6], domain).theta[0])


def test_only_the_lower_endpoint_has_a_default():
    x = draw("frechet", 10)
    assert_allclose(fit(x, "frechet", endpoint=None).theta, fit(x, "frechet", endpoint=0).theta)
    with pytest.raises(ValueError, match="upper endpoint"):
        fit(x, "weibull", endpoint=None)


@pytest.mark.parametrize(("domain", "endpoint"), [("frechet", -1e14), ("weibull", 1e14)])
def test_a_distant_endpoint_gives_the_gumbel_fit(domain, endpoint):
    x = draw("gumbel", 30)
    assert_allclose(fit(x, domain, endpoint=endpoint).theta, fit(x, "gumbel").theta, atol=1e-11)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sampled_from(list(DOMAINS)), st.integers(-300, 300), st.integers(0, 1000))
def test_units_padding_and_neighbours_change_nothing(domain, power, seed):
    x, factor, end = draw(domain, 15, seed), 10.0**power, DOMAINS[domain][1]
    batch = draw(domain, (2, 20)) * factor
    batch[0] = np.r_[x * factor, [np.nan] * 5]
    alone, moved = fit(x, domain), fit(batch, domain, endpoint=end and end * factor)
    loc, log_scale, gamma = moved.theta[0]
    assert_allclose([loc / factor, log_scale - np.log(factor), gamma], alone.theta[0], atol=1e-10)
    assert_allclose(moved.covariance[0], alone.covariance[0], atol=1e-10)
