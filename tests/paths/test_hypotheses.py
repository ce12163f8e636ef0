"""Statistics against plain formulas, and p-values against theory and simulation."""

from itertools import pairwise

import numpy as np
import pytest
from calibration.sizes import exact_null, gpd, pvalues, rejected
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import tailkit
from tailkit.stats.hypotheses import TESTS

OF_GAMMA = ["ratio", "greenwood", "hasofer_wang", "exponential"]
OF_FIT = ["drees", "cramer_von_mises", "anderson_darling"]
KERNELS = {"jackson": lambda u: -1 - np.log(u), "lewis": lambda u: u - 0.5}


def fitted_gpd(excesses):
    def cost(theta):
        return -stats.genpareto.logpdf(excesses, theta[0], scale=np.exp(theta[1])).sum()

    start = [0.1, np.log(np.median(excesses))]
    best = optimize.minimize(cost, start, method="Nelder-Mead", tol=1e-10)
    return stats.genpareto(best.x[0], scale=np.exp(best.x[1]))


def by_pieces(function, edges):
    return sum(integrate.quad(function, a, b)[0] for a, b in pairwise(edges))


def plain(name, sample, k):
    """Neves and Fraga Alves (2008), sections 3 and 4, by quadrature and scipy's distributions."""
    x = np.sort(sample)[::-1]
    y, v = x[:k] - x[k], np.log(x[:k] / x[k])
    g = np.mean(y**2) / y.mean() ** 2
    if name == "ratio":
        return y[0] / y.mean() - np.log(k)
    if name == "truncation":
        e = np.mean((x[k] / x[:k]) ** (1 / v.mean()))
        return np.sqrt(12 * k) * (e - 0.5) / (1 - e)
    if name == "greenwood":
        return np.sqrt(k / 4) * (g - 2)
    if name == "hasofer_wang":
        return np.sqrt(k / 4) * (k * (1 - (g - 2) / (1 + (g - 2))) / k - 1)
    if name.startswith("dietrich"):
        minus = 1 - 0.5 / (1 - v.mean() ** 2 / np.mean(v**2))

        def integrand(t):
            curve = (t**-minus - 1) / minus * (1 - minus) if name == "dietrich" else -np.log(t)
            return (v[int(k * t)] / v.mean() - curve) ** 2 * t**2

        return k * by_pieces(integrand, np.linspace(0, 1, k + 1))
    fit = fitted_gpd(y)
    if name == "exponential":
        gain = fit.logpdf(y).sum() - stats.expon.logpdf(y, scale=y.mean()).sum()
        return np.sign(fit.args[0]) * np.sqrt(2 * gain)
    if name == "drees":
        gamma, scale = fit.args[0], fit.kwds["scale"]
        return k * by_pieces(
            lambda t: (np.mean(y > scale * (t**-gamma - 1) / gamma) - t) ** 2 / t,
            [0, *fit.sf(y), 1],
        )
    if name == "cramer_von_mises":
        return stats.cramervonmises(y, fit.cdf).statistic
    z, i = fit.cdf(y[::-1]), np.arange(1, k + 1)
    return -k - np.mean((2 * i - 1) * (np.log(z) + np.log(1 - z[::-1])))


def plain_kernel(name, sample, k, rho):
    """Goegebeur, Beirlant and de Wet (2008), eqs. 2.1 and 2.4 to 2.6."""
    x, j, kernel = np.sort(sample)[::-1], np.arange(1, k + 1), KERNELS[name]
    z, u = j * np.log(x[:k] / x[1 : k + 1]), j / (k + 1)
    if rho is None:
        return np.sqrt(k) * np.mean(kernel(u) * z) / z.mean()
    basis = (1 - rho) ** 2 * (1 - 2 * rho) / rho**2 * (u**-rho - 1 / (1 - rho))
    corrected = kernel(u) - basis * integrate.quad(lambda v: kernel(v) * v**-rho, 0, 1)[0]
    gamma = z.mean() - np.mean(basis * z) / (1 - rho)
    return np.sqrt(k) * np.mean(corrected * z) / gamma if gamma > 0 else np.nan


@pytest.mark.parametrize("gamma", [-0.2, 0.5])
@pytest.mark.parametrize("name", [name for name in TESTS if name not in KERNELS])
def test_statistic_equals_its_formula(name, gamma):
    sample = 1 + gpd(gamma, 150, 3)
    path = tailkit.tail(sample).test(name)
    for k in (40, 149):
        assert path.sel(k=k).item() == pytest.approx(plain(name, sample, k), rel=1e-5)


@pytest.mark.parametrize("rho", [None, -0.5, -2])
@pytest.mark.parametrize("name", KERNELS)
def test_kernel_statistic_equals_its_formula(name, rho):
    sample = 2 + gpd(0.5, 400, 3)
    path = tailkit.tail(sample).test(name, rho=rho)
    k = [15, 40, 100, 200, 399]
    expected = [plain_kernel(name, sample, each, rho) for each in k]
    assert np.isfinite(expected).sum() >= 3
    np.testing.assert_allclose(path.sel(k=k), expected, rtol=1e-6)


def test_automatic_rho_is_the_kernel_estimate_near_the_whole_sample():
    tail = tailkit.tail(gpd(0.5, 2000, 1) + 0.5)
    rho = tail.rho(method="kernel", k=int(2000**0.995)).item()
    auto = tail.test("jackson", rho="auto", k=200)
    assert auto["rho"] == rho
    assert auto.pvalue == tail.test("jackson", rho=rho, k=200).pvalue


def test_likelihood_ratio_takes_the_uniform_law_where_there_is_no_interior_maximum():
    sample = np.linspace(0, 1, 41) ** 0.5
    y, tail = sample[1:], tailkit.tail(sample)
    assert np.isnan(tail.gpd_ml(k=40))
    gain = stats.uniform.logpdf(y).sum() - stats.expon.logpdf(y, scale=y.mean()).sum()
    assert tail.test("exponential", k=40).item() == pytest.approx(-np.sqrt(2 * gain))


SIZE_CASES = [
    *[(name, 0, {"alternative": a}) for name in OF_GAMMA for a in ("two-sided", "heavy", "light")],
    *[("dietrich", gamma, {}) for gamma in (0.5, -0.4)],
    ("dietrich_positive", 0.5, {}),
    *[(name, gamma, {}) for name in OF_FIT for gamma in (-0.25, 0.7)],
    *[(name, 0.5, {"rho": rho}) for name in KERNELS for rho in (None, -0.3, -0.9, -2, "auto")],
]


@pytest.mark.parametrize(("name", "gamma", "options"), SIZE_CASES, ids=str)
def test_size(name, gamma, options):
    samples = exact_null(name, gamma, (4000, 1000 if options.get("rho") == "auto" else 301), 77)
    sizes = rejected(pvalues(name, samples, [30, 100, 300], **options))
    assert ((sizes >= 0.035) & (sizes <= 0.065)).all(), sizes


@pytest.mark.parametrize("name", OF_GAMMA)
def test_power_follows_the_sign_of_gamma(name):
    for gamma, right, wrong in [(0.4, "heavy", "light"), (-0.4, "light", "heavy")]:
        samples = gpd(gamma, (200, 201), 5)
        assert rejected(pvalues(name, samples, 200)) > 0.8
        assert rejected(pvalues(name, samples, 200, alternative=right)) > 0.85
        assert rejected(pvalues(name, samples, 200, alternative=wrong)) < 0.01


@pytest.mark.parametrize("name", ["dietrich", "dietrich_positive", *OF_FIT])
def test_power_against_a_tail_in_no_domain_of_attraction(name):
    # von Mises' example, P(X > x) = exp(-x - sin x).
    x = np.linspace(0, 30, 30_001)
    samples = np.interp(gpd(0, (200, 2000), 5), x + np.sin(x), x)
    assert rejected(pvalues(name, samples, 300)) > 0.8


@pytest.mark.parametrize("name", KERNELS)
def test_power_against_a_tail_that_is_not_pareto(name):
    assert rejected(pvalues(name, gpd(0, (200, 1000), 5), 400)) > 0.9
    capped = 1 / np.random.default_rng(5).uniform(0.02, 1, (200, 2000))
    assert rejected(pvalues(name, capped, 1500, rho=-2)) > 0.8


@pytest.mark.parametrize("name", KERNELS)
def test_the_correction_allows_for_a_bias(name):
    burr = (np.random.default_rng(5).random((500, 2000)) ** -2.0 - 1) ** 0.25  # rho = -2
    assert rejected(pvalues(name, burr, 1200)) > 0.9
    assert rejected(pvalues(name, burr, 1200, rho=-2)) < 0.15


@pytest.mark.parametrize(
    ("name", "points"),
    [("dietrich", [0.120, 0.147, 0.215]), ("dietrich_positive", [0.173, 0.218])],
)
def test_dietrich_points(name, points):
    """The 90, 95 and 99% points for eta = 2 and gamma >= 0, from an independent simulation.

    Its 99% point for PE, 0.320, is too low: the next test finds 0.338 from the limit law itself.
    """
    alphas = np.array([0.1, 0.05, 0.01][: len(points)])
    result = tailkit.tail(exact_null(name, 1, (16_000, 501), 6), dim=1).test(name, k=500)
    assert np.quantile(result, 1 - alphas) == pytest.approx(points, rel=0.07)
    tabled = [result.critical(alpha)["upper"].median() for alpha in alphas]
    assert tabled == pytest.approx(points, rel=0.05)


def test_dietrich_positive_against_its_limit_law():
    """PE tends to the integral of a squared Gaussian process: a weighted sum of chi-squares."""
    t = (np.arange(400) + 0.5) / 400
    covariance = np.minimum.outer(t, t) - np.outer(t, t) - np.outer(t * np.log(t), t * np.log(t))
    weights = np.linalg.eigvalsh(covariance / len(t))
    u = (np.arange(4000) + 0.5) / 2
    characteristic = np.exp(-0.5 * np.log(1 - 2j * np.outer(u, weights)).sum(axis=1))

    def beyond(x):
        return 0.5 + np.sum((characteristic * np.exp(-1j * u * x)).imag / u) / (2 * np.pi)

    result = tailkit.tail(exact_null("dietrich_positive", 1, 5001, 1)).test("dietrich_positive")
    for alpha in (0.1, 0.05, 0.01):
        exact = optimize.brentq(lambda x, alpha=alpha: beyond(x) - alpha, 0.1, 1)
        assert result.sel(k=5000).critical(alpha)["upper"] == pytest.approx(exact, rel=0.02)
    assert exact == pytest.approx(0.338, abs=0.001)


@pytest.mark.parametrize("k", [10, 25, 77, 400])
def test_ratio_pvalue_against_its_exact_law(k):
    """The largest of k exponentials over their sum is the largest of k uniform spacings."""
    sample, j = gpd(0, k + 1, 2), np.arange(1, 10)
    samples = np.tile(np.sort(sample), (12, 1))
    samples[:, -1] = samples[:, -2] + np.linspace(1, 20, 12)
    result = tailkit.tail(samples, dim=1).test("ratio", alternative="heavy", k=k)
    share = (result.to_numpy()[:, None] + np.log(k)) / k
    exact = ((-1.0) ** (j - 1) * special.comb(k, j) * (1 - j * share).clip(0) ** (k - 1)).sum(1)
    tabled = exact > 0.0025
    assert result.pvalue.to_numpy()[tabled] == pytest.approx(exact[tabled], rel=0.1)
    assert (result.pvalue.to_numpy()[~tabled] > 0.7 * exact[~tabled]).all()


@pytest.mark.parametrize(
    ("name", "rho", "variance"),
    [
        ("greenwood", None, 1),
        ("hasofer_wang", None, 1),
        ("jackson", None, 1),
        ("lewis", None, 1 / 12),
        ("jackson", -2, 4 / 9),
        ("lewis", -2, 1 / (12 * 16)),
    ],
)
def test_critical_values_reach_the_normal_limit(name, rho, variance):
    sample = exact_null(name, 0.5 * (name in KERNELS), 200_001, 1)
    bounds = tailkit.tail(sample).test(name, rho=rho, k=200_000).critical(0.05)
    limit = stats.norm.ppf(0.975) * np.sqrt(variance)
    assert [bounds["lower"], bounds["upper"]] == pytest.approx([-limit, limit], rel=0.02)


@pytest.mark.parametrize(
    "test",
    [each for t in TESTS.values() for each in (t, t.corrected) if each],
    ids=lambda t: t.law.name,
)
def test_pvalues_invert_critical_values_far_into_the_tail(test):
    k = np.array([[10.0], [37], [500], [1e6]])
    shape = np.array([-5, -0.7, -0.2]) if "corrected" in test.law.name else np.array([-0.6, 0, 4])
    before, side = -np.inf, int(test.rejects_large)
    for alpha in [0.5, 0.05, 0.004, 1e-4, 1e-8]:
        bound = test.critical(k, shape, alpha=alpha, alternative="two-sided")[side]
        assert test.pvalue(bound, k, shape, alternative="two-sided") == pytest.approx(alpha)
        outward = bound if side else -bound
        assert (outward > before).all()
        before = outward


@settings(max_examples=3)
@given(seed=st.integers(0, 1000), power=st.integers(-30, 30))
@pytest.mark.parametrize("name", TESTS)
def test_units_order_and_batches_change_nothing(name, seed, power):
    samples = 1 + gpd(0.3, (2, 60), seed)
    samples[1, 45:] = np.nan
    batch = tailkit.tail(samples[:, ::-1] * 10.0**power, dim=1).test(name)
    for row, member in zip(samples, batch, strict=True):
        single = tailkit.tail(row).test(name, k=[12, 44])
        np.testing.assert_allclose(member.sel(k=[12, 44]), single, rtol=1e-5, atol=1e-7)
        np.testing.assert_allclose(member.sel(k=[12, 44]).pvalue, single.pvalue, rtol=1e-4)
    assert batch[1].sel(k=slice(45, None)).pvalue.isnull().all()


@pytest.mark.parametrize("name", OF_GAMMA + OF_FIT)
def test_tests_on_excesses_take_any_location(name):
    sample = gpd(0.2, 100, 4)
    shifted = tailkit.tail(1000 - sample).lower().test(name, k=60)
    assert shifted.item() == pytest.approx(tailkit.tail(sample).test(name, k=60).item(), rel=1e-6)
