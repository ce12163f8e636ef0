"""The likelihood, its derivatives and its maximum, at the level of the kernels."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from support import plain_likelihood as plain

from tailkit.stats.fits.likelihood import Observations, expand, log_likelihood
from tailkit.stats.fits.problem import GAMMA, LOC, LOG_SCALE, Layout, Problem
from tailkit.stats.fits.search.constrained import Moving, expand_constrained
from tailkit.stats.fits.solvers.mle import maximum_likelihood
from tailkit.stats.status import Status

DATA = Path(__file__).parents[2] / "data"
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


def problem_of(family, x, gamma=None):
    return Problem.stationary(family, np.atleast_2d(x)[..., None], gamma)


def with_covariates(family, members=1, blocks=40):
    """Three ranks for the GEV, with a short block and an empty one."""
    rng = np.random.default_rng(1)
    covariates = rng.uniform(-1, 1, (members, blocks, 3))
    if family == "gev":
        y = -np.log(rng.exponential(size=(members, blocks, 3)).cumsum(axis=-1))
        y[:, 3, 1:] = np.nan
    else:
        y = rng.exponential(size=(members, blocks, 1))
    y[:, 5] = covariates[:, 5] = np.nan
    loc = covariates[..., : 2 if family == "gev" else 0]
    values = plain.h(0.1, y) * np.exp(0.2 * covariates[..., 2:]) + 0.3 * loc.sum(-1, keepdims=True)
    return Problem(family, values, np.dstack([loc, covariates[..., 2:]]), Layout(loc.shape[-1], 1))


def differences(function, theta, step=1e-5):
    moves = step * np.eye(theta.shape[1])
    return np.array([(function(theta + d) - function(theta - d))[0] / (2 * step) for d in moves])


@families
@pytest.mark.parametrize("gamma", [-1.5, -1, -0.3, 0, 1e-12, 0.4])
def test_log_likelihood_is_scipys(family, gamma):
    x = 3 * draw(family, gamma, 30)
    model = stats.genextreme(-gamma, 0, 3.1) if family == "gev" else stats.genpareto(gamma, 0, 3.1)
    theta = np.array([[0, np.log(3.1), gamma]])
    assert_allclose(log_likelihood(problem_of(family, x), theta), model.logpdf(x).sum())


def test_r_largest_with_covariates_is_the_joint_density():
    problem = with_covariates("gev")
    expected = 0
    for block, (a, b), (c,) in zip(
        problem.values[0], *np.split(problem.covariates[0], [2], axis=-1), strict=True
    ):
        if (x := block[~np.isnan(block)]).size:
            model = stats.genextreme(-0.1, 0.2 + 0.3 * a - 0.1 * b, np.exp(0.1 + 0.2 * c))
            expected += (model.logpdf(x) - model.logcdf(x)).sum() + model.logcdf(x[-1])
    theta = np.array([[0.2, 0.1, 0.1, 0.3, -0.1, 0.2]])
    assert_allclose(log_likelihood(problem, theta), expected)


@pytest.mark.parametrize(
    ("family", "x", "gamma"), [("gev", 3, -0.5), ("gev", -3, 0.5), ("gpd", 3, -2), ("gpd", -0.1, 0)]
)
def test_outside_the_support(family, x, gamma):
    assert log_likelihood(problem_of(family, [0.1, x]), np.array([[0.0, 0, gamma]])) == -np.inf


@families
@pytest.mark.parametrize("gamma", [-0.1, -2e-4, 0, 1e-9, 2.9e-4, 3.1e-4, 0.3])
def test_derivatives_match_finite_differences(family, gamma):
    problem = with_covariates(family)
    data, row = Observations.of(problem), np.arange(1)
    theta = np.array([[0, 0.4, gamma, 0.1, -0.1, 0.2][: problem.layout.size]])
    value, gradient, hessian = expand(data, row, theta)
    free = slice(0 if family == "gev" else 1, None)
    assert np.isfinite(value)
    assert_allclose(value, log_likelihood(problem, theta))
    expected = differences(lambda t: log_likelihood(problem, t), theta)
    assert_allclose(gradient[0, free], expected[free], rtol=1e-6)
    expected = differences(lambda t: expand(data, row, t)[1], theta)
    assert_allclose(hessian[0, free, free], expected[free, free], rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("solved", [LOC, LOG_SCALE])
@pytest.mark.parametrize("gamma", [0, 0.15])
def test_constrained_derivatives_match_finite_differences(solved, gamma):
    data = Observations.of(with_covariates("gev"))

    def at(point):
        last = point[:, -1]
        level, y = Moving(last**2, 2 * last, 2.0), Moving(*[np.exp(last - 1)] * 3)
        return expand_constrained(data, np.arange(1), point.copy(), level, y, np.array([solved]))

    point = np.array([[0, 0.4, gamma, 0.1, -0.1, 0.2, 2.0]])
    expected = differences(lambda p: at(p).value, point)
    assert_allclose(at(point).gradient[0], expected, rtol=1e-6, atol=1e-9, equal_nan=False)
    expected = differences(lambda p: at(p).gradient, point)
    assert_allclose(at(point).hessian[0], expected, rtol=1e-5, atol=1e-6)


def test_port_pirie_matches_evd():
    x = pd.read_csv(DATA / "portpirie.csv").iloc[:, -1].to_numpy()
    fitted = maximum_likelihood(problem_of("gev", x))
    loc, log_scale, gamma = fitted.theta[0]
    assert_allclose([loc, np.exp(log_scale), gamma], [3.874751, 0.1980489, -0.0501166], atol=1e-4)
    assert 0 <= fitted.loglik[0] - 4.339058 < 1e-5
    errors = np.sqrt(np.diag(fitted.covariance[0])) * [fitted.unit[0], np.exp(log_scale), 1]
    assert_allclose(errors, [0.0279, 0.0202, 0.0983], atol=1e-4)


def test_venice_trend_matches_evd():
    venice = pd.read_csv(DATA / "venice.csv")
    years = venice["year"].to_numpy(float)[None, :, None] - 1931
    problem = replace(
        problem_of("gev", venice["r1_cm"].to_numpy(float)), covariates=years, layout=Layout(1)
    )
    fitted = maximum_likelihood(problem)
    assert_allclose(fitted.theta[0], [97.54525, np.log(14.58399), -0.0274066, 0.564369], rtol=1e-3)
    assert fitted.loglik[0] == pytest.approx(-216.0626, abs=1e-4)


@families
def test_covariance_inverts_the_information_in_the_covariates_units(family):
    problem = with_covariates(family)
    problem = replace(
        problem,
        values=problem.values * 7,
        covariates=np.dstack(
            [problem.covariates[..., :-1] * 20 + 50, problem.covariates[..., -1] / 10 - 1]
        ),
    )
    fitted = maximum_likelihood(problem)
    value, gradient, hessian = expand(Observations.of(problem), np.arange(1), fitted.theta)
    lengths = np.ones(problem.layout.size)
    lengths[[LOC, *range(3, 3 + problem.layout.n_loc)]] = fitted.unit[0]
    covariance = fitted.covariance[0] * np.outer(lengths, lengths)
    free = slice(0 if family == "gev" else 1, None)
    assert_allclose(fitted.loglik, value, equal_nan=False)
    assert_allclose(gradient[0, free], 0, atol=1e-7)
    assert_allclose(covariance[free, free], np.linalg.inv(-hessian[0, free, free]), rtol=1e-3)


@families
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), n=st.integers(15, 200), gamma=st.floats(-0.4, 1.2))
def test_units_and_shifts_change_no_shape(family, seed, n, gamma):
    x = draw(family, gamma if abs(gamma) > 1e-6 else 0, n, seed)
    factors = np.array([1, 1e-300, 1e-12, 1e12, 1e300])
    shifted = x + (1e6 if family == "gev" else 0)
    fitted = maximum_likelihood(problem_of(family, np.vstack([factors[:, None] * x, shifted])))
    assert (fitted.status == fitted.status[0]).all()
    assert_allclose(fitted.theta[:, GAMMA], fitted.theta[0, GAMMA], atol=1e-7)
    assert_allclose(fitted.theta[:5, LOC] / factors, fitted.theta[0, LOC], atol=1e-8)
    assert_allclose(fitted.theta[:5, LOG_SCALE] - np.log(factors), fitted.theta[0, 1], atol=1e-8)
    assert_allclose(fitted.loglik[:5] + n * np.log(factors), fitted.loglik[0], atol=1e-7)


@families
@pytest.mark.parametrize("penalised", [False, True])
def test_a_member_ignores_the_others_and_its_own_gaps(family, penalised):
    samples = plain.simulated_samples(family, 400)
    batch = maximum_likelihood(problem_of(family, samples), penalised=penalised)
    for row in range(0, 400, 20):
        x = samples[row][~np.isnan(samples[row])]
        alone = maximum_likelihood(problem_of(family, x[::-1]), penalised=penalised)
        for name, value in vars(alone).items():
            assert_allclose(getattr(batch, name)[row], value[0], rtol=1e-9, atol=1e-9)


@families
def test_never_below_a_multi_start_scipy_fit(family):
    samples = plain.simulated_samples(family, 40)
    fitted = maximum_likelihood(problem_of(family, samples))
    theirs = [plain.best_interior_maximum(family, x[~np.isnan(x)]) for x in samples]
    assert_allclose(np.where(fitted.status == Status.OK, fitted.loglik, -np.inf), theirs, atol=1e-6)


def test_two_clusters_give_two_maxima_and_the_higher_is_taken():
    rng = np.random.default_rng(0)
    samples = 0.3 * np.abs(rng.normal(size=(12, 40)))
    samples[:, 17:] += rng.gamma(20, 0.2, (12, 23))
    fitted = maximum_likelihood(problem_of("gev", samples))
    assert_allclose(fitted.loglik, [plain.best_interior_maximum("gev", x) for x in samples])
    assert set(np.sign(fitted.theta[:, GAMMA])) == {-1, 1}


@families
@pytest.mark.parametrize("gamma", [-0.7, 0, 3])
def test_long_samples_recover_the_shape(family, gamma):
    problem = problem_of(family, draw(family, gamma, 100_000))
    fitted = maximum_likelihood(problem)
    assert_allclose(fitted.theta[0], [0, 0, gamma], atol=0.04)
    assert_allclose(fitted.loglik, log_likelihood(problem, fitted.theta))
    assert np.isnan(fitted.covariance).all() == (gamma < -0.5)


def test_fixed_shapes():
    x = draw("gev", 0.2, 60)
    gumbel = maximum_likelihood(problem_of("gev", x, 0))
    loc, scale = stats.gumbel_r.fit(x)
    assert_allclose(gumbel.theta[0], [loc, np.log(scale), 0], atol=1e-8)
    assert not gumbel.covariance[0, GAMMA].any()
    x = draw("gpd", 0.2, 60)
    exponential = maximum_likelihood(problem_of("gpd", x, 0))
    assert_allclose(exponential.theta[0], [0, np.log(x.mean()), 0], atol=1e-9)
    assert_allclose(exponential.covariance[0], np.diag([0, 1 / 60, 0]), rtol=1e-5)


@families
@pytest.mark.parametrize("gamma", [-0.95, -0.4, 0.5, 4])
def test_a_fixed_shape_far_from_the_datas_own(family, gamma):
    samples = plain.simulated_samples(family, 60)[1::3]
    problem = problem_of(family, samples, gamma)
    fitted = maximum_likelihood(problem)
    assert (fitted.status == Status.OK).all()
    assert (fitted.theta[:, GAMMA] == gamma).all()
    for move in np.vstack([np.eye(3)[:2], -np.eye(3)[:2]]) * 1e-4:
        move[LOC] *= family == "gev"
        assert (log_likelihood(problem, fitted.theta + move) <= fitted.loglik + 1e-9).all()


@families
def test_penalised_fit_on_both_sides_of_the_kink_and_on_it(family):
    samples = np.vstack([draw(family, 0.1, (60, 30)), draw(family, 1.5, (2, 30))])
    problem = problem_of(family, samples)
    fitted = maximum_likelihood(problem, penalised=True)
    assert set(np.sign(fitted.theta[:, GAMMA])) >= {-1, 0, 1}
    assert_allclose(fitted.loglik, log_likelihood(problem, fitted.theta))
    chosen = np.argsort(np.abs(fitted.theta[:, GAMMA]))[[0, 1, *range(5, 62, 8)]]
    for x, theta in zip(samples[chosen], fitted.theta[chosen], strict=True):

        def penalised(loc, log_scale, gamma, x=x):
            penalty = max(gamma, 0) / (1 - gamma) if gamma < 1 else plain.BARRIER
            return plain.loglik(family, x, loc * (family == "gev"), log_scale, gamma) - penalty

        best = plain.highest(penalised, [[0, 1, gamma] for gamma in (-0.2, 0.1, 0.6)])
        assert penalised(*theta) > best - 1e-8


def test_statuses():
    samples = np.tile(draw("gev", 0.1, 20), (7, 1))
    samples[1] = np.nan
    samples[2, 4] = -np.inf
    samples[3, 3:] = np.nan
    samples[4] = 2.5
    samples[5] = -(np.linspace(0, 1, 20) ** 4)
    samples[6] = np.r_[np.zeros(17), 1, 5, 30]
    before = samples.copy()
    fitted = maximum_likelihood(problem_of("gev", samples))
    assert [Status(status).name for status in fitted.status] == [
        *("OK", "NO_VALUES", "INFINITE_VALUES", "TOO_FEW_VALUES", "NO_SPREAD"),
        *("NO_INTERIOR_MAXIMUM", "NO_INTERIOR_MAXIMUM"),
    ]
    for array in (fitted.theta, fitted.unit, fitted.covariance, fitted.loglik):
        assert np.isfinite(array[0]).all()
        assert np.isnan(array[1:]).all()
    assert_allclose(samples, before)
    assert maximum_likelihood(problem_of("gev", np.empty((1, 0)))).status == Status.NO_VALUES
    assert maximum_likelihood(problem_of("gev", np.empty((0, 9)))).theta.shape == (0, 3)


def test_collinear_covariates():
    problem = with_covariates("gev", members=4)
    problem.covariates[1, :, 1] = 3 - 2 * problem.covariates[1, :, 0]
    problem.covariates[2, :, 2] = 0.1
    problem.values[3] = np.nan
    expected = [Status.OK, *[Status.COLLINEAR_COVARIATES] * 2, Status.NO_VALUES]
    assert maximum_likelihood(problem).status.tolist() == expected
