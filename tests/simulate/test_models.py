"""The models against scipy, quadrature, and their own quantile functions."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from tailkit import TailError
from tailkit.models import (
    GPD,
    AbsStudent,
    Burr,
    Frechet,
    LogGamma,
    Pareto,
    Student,
    bias_free_tau,
)

HALL = [Frechet(0.25), Burr(1, -2), Burr(0.5, -0.75), GPD(0.5), Student(4), AbsStudent(2)]
SHIFTED = [
    Pareto(0.5) + 2,
    Frechet(0.5) + 5,  # the shift leads
    Frechet(3) - 2,  # it fades faster
    Frechet(1) + 2,  # it joins the leading term
    Frechet(1) + 0.5,  # it cancels that term
    GPD(0.5) + 0.5,
    Burr(2, -1) + 3,  # it joins the second term
    Student(2) + 1,
    AbsStudent(1) - 0.5,
]
OTHERS = [Pareto(0.5), GPD(0), GPD(-0.3) + 1, LogGamma(0.5), LogGamma(0.25, shape=0.7) + 1]
ALL = HALL + SHIFTED + OTHERS


def each(models):
    return pytest.mark.parametrize("model", models, ids=repr)


def slope(model, t):
    """The slope of ln U against ln t, by a central difference."""
    above, below = model.quantile([math.exp(-0.01) / t, math.exp(0.01) / t])
    return math.log(above / below) / 0.02


@each(HALL + SHIFTED)
def test_rho_and_beta_follow_from_the_quantile_function(model):
    t = 1e6 ** (-1 / model.rho)
    near, far = (slope(model, at) / model.gamma - 1 for at in (t, 2 * t))
    assert math.log2(far / near) == pytest.approx(model.rho, rel=2e-3)
    assert near / t**model.rho == pytest.approx(model.beta, rel=2e-3)


@each(HALL + SHIFTED)
def test_tail_constant(model):
    assert model.quantile(1e-60) * 1e-60**model.gamma == pytest.approx(model._tail_constant())


@each([Pareto(0.5), GPD(0.3) + 1 / 0.3, Burr(0.5, -0.5) + 1, LogGamma(0.5, shape=1)])
def test_exact_pareto_tails(model):
    assert slope(model, 3) == pytest.approx(model.gamma)
    assert (model.rho, model.beta) == (-math.inf, 0)
    assert math.isnan(model.tau0)


def test_models_outside_halls_class():
    assert LogGamma(0.5).rho == (LogGamma(0.5) + 3).rho == 0
    assert np.isnan([LogGamma(0.5).beta, LogGamma(0.5).tau0, GPD(0).rho, GPD(-1).beta]).all()
    # Its shift fades as t^-1.5: after the leading term, but before that term's square.
    assert math.isnan((Frechet(1.5) + 1).tau0)


def test_tau0_as_printed():
    # Caeiro and Gomes (2008), section 2.2.1
    assert bias_free_tau(-1, 5 / 3) == pytest.approx(-217 / 270)
    assert Frechet(0.7).tau0 == pytest.approx(-217 / 270)
    assert GPD(0.5).tau0 == pytest.approx(-213 / 448)
    assert bias_free_tau(-1e200, 1) == pytest.approx(1.5)
    assert bias_free_tau(-1e-12, 1) == pytest.approx(-8 / 3)
    for df in (1, 2.5, 4):
        top = 12 * np.polyval([-2, -21, -61, 72, 720, 1440, 1216, 384], df)
        bottom = (1 + df) * (4 + df) ** 4 * (2 + 3 * df) * (4 + 3 * df)
        assert Student(df).tau0 == pytest.approx(top / bottom)


@each([Frechet(0.5), GPD(0.5), AbsStudent(3), Pareto(0.5) + 2, Frechet(1) + 2, Burr(2, -1) + 3])
def test_tau0_removes_the_bias_of_the_population_rho(model):
    p = 5e-4 ** (-1 / model.rho)

    def moment(j):
        def term(s):
            return math.log(model.quantile(p * math.exp(-s)) / model.quantile(p)) ** j / math.exp(s)

        return integrate.quad(term, 0, 60, epsabs=0, epsrel=1e-12)[0] / math.factorial(j)

    a, b, c = (moment(j) ** (1 / j) for j in (1, 2, 3))

    def bias(tau):
        t = (a**tau - b**tau) / (b**tau - c**tau)
        return 3 * (t - 1) / (t - 3) - model.rho

    assert optimize.brentq(bias, -7, 5) == pytest.approx(model.tau0, abs=0.02)


@each(ALL)
def test_agrees_with_scipy(model):
    p, frozen = np.array([0.99, 0.6, 0.3, 0.01, 1e-5]), model.to_scipy()
    x = model.quantile(p)
    assert frozen.sf(x) == pytest.approx(p, rel=1e-8)
    assert frozen.cdf(x) == pytest.approx(1 - p, rel=1e-8)
    assert frozen.isf(p) == pytest.approx(x, rel=1e-6)
    assert frozen.ppf(1 - p) == pytest.approx(x, rel=1e-6)
    assert integrate.quad(frozen.pdf, x[1], x[2])[0] == pytest.approx(0.3)
    assert model.quantile([1, 0]) == pytest.approx(frozen.support())
    assert model.probability([-np.inf, np.inf]).tolist() == [1, 0]


def test_moments_of_the_distributions_that_scipy_lacks():
    assert AbsStudent(4).to_scipy().stats() == pytest.approx((1, 1))
    assert LogGamma(0.25).to_scipy().mean() == pytest.approx(16 / 9)
    assert AbsStudent(1).to_scipy().mean() == LogGamma(1).to_scipy().mean() == np.inf


@each([model for model in ALL if model.gamma >= 0])
@given(exponent=st.floats(0.01, 80))
def test_probability_inverts_quantile(model, exponent):
    p = 10**-exponent
    assert model.probability(model.quantile(p)) == pytest.approx(p, rel=1e-9, abs=0)


def test_quantiles_at_the_smallest_p():
    assert Student(1).quantile(1e-300) == pytest.approx(1e300 / math.pi)  # Cauchy
    assert Burr(1, -2).quantile(1e-300) == pytest.approx(1e300)
    assert Burr(1, -2).probability(1e300) == pytest.approx(1e-300, rel=1e-9, abs=0)
    assert Frechet(0.5).quantile(1e-300) == pytest.approx(1e150)


@each([model for model in ALL if model.gamma < 1])
def test_shortfall_is_the_mean_of_the_higher_quantiles(model):
    mean = integrate.quad(lambda s: model.quantile(0.01 * math.exp(-s)) / math.exp(s), 0, 80)[0]
    assert model._shortfall(0.01) == pytest.approx(mean)


@each(ALL)
def test_samples_follow_the_distribution(model):
    assert stats.kstest(model.sample(20_000, rng=1), model.to_scipy().cdf).pvalue > 0.001


def test_seeds_and_shapes():
    model = Student(3)
    assert model.sample((2, 5), rng=1).shape == (2, 5)
    assert (model.sample(5, rng=1) == model.sample(5, rng=np.random.default_rng(1))).all()
    assert (model.sample(5) != model.sample(5)).all()
    assert ((model + 2).sample(5, rng=1) == model.sample(5, rng=1) + 2).all()


def test_shifts_are_new_values():
    model = Burr(1, -2)
    assert model + 3 == np.float64(3) + model == model.shift(1).shift(2) != model
    assert len({model, model + 3 - 3, pickle.loads(pickle.dumps(model)), Burr(1, -1)}) == 2
    assert repr(model - 1.5) == "Burr(gamma=1, rho=-2) - 1.5"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Pareto(-1), "use GPD"),
        (lambda: Frechet("1"), "finite number"),
        (lambda: Burr(1, 2), "below 0"),
        (lambda: Student(0), "above 0"),
        (lambda: LogGamma(1, shape=-1), "shape"),
        (lambda: GPD(1) + math.nan, "finite number"),
        (lambda: GPD(1).quantile(99), "probability of exceeding"),
        (lambda: GPD(1).probability("high"), "holds text"),
        (lambda: GPD(1).sample(-1), "size"),
        (lambda: GPD(1).sample(5, rng="seed"), "rng"),
        (lambda: bias_free_tau(0, 1), "below 0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(TailError, match=message):
        call()


def test_heavy_modules_load_on_first_use():
    code = (
        "import sys, tailkit; assert not {'scipy.stats', 'tqdm'} & set(sys.modules);"
        "tailkit.simulate.run(tailkit.models.GPD(1), lambda s: s.tail.gt(), n=9, replicates=2);"
        "assert not {'matplotlib', 'tqdm'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
