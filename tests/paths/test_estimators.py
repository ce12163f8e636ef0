"""Every declared estimator against a plain loop, and the invariances that it must have."""

import math
import pickle
from decimal import Decimal, localcontext

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import plain

import tailkit
from tailkit import TailError
from tailkit.stats.estimators import ESTIMATORS

HEAVY = pd.Series(np.random.default_rng(1).standard_t(3, 500))
BOUNDED = pd.Series(5 + np.random.default_rng(2).beta(2, 3, 300))
KS = [4, 7, 30, 201]
CLOSED_FORMS = [
    ("zipf", {}),
    ("ppwm", {}),
    ("mop", {"order": 0.7}),
    ("mop", {"order": -2.5}),
    ("mop", {"order": 6}),
    ("ls", {}),
    ("ls", {"rho": -0.4}),
    ("moment", {}),
    ("mixed_moment", {}),
    ("gen_hill", {}),
    ("pickands", {}),
]
noisy = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")


def frechet(seed, size):
    return pd.Series(np.random.default_rng(seed).exponential(size=size) ** -0.4)


@pytest.mark.parametrize("sample", [HEAVY, BOUNDED], ids=["heavy", "bounded"])
@pytest.mark.parametrize(("name", "options"), CLOSED_FORMS)
@pytest.mark.filterwarnings("ignore:.*a power law as far as:tailkit.TailWarning")
def test_against_a_plain_loop(sample, name, options):
    x, call = plain.descending(sample), getattr(sample.tail, name)
    expected = [getattr(plain, name)(x, k, **options) for k in KS]
    assert_allclose(call(**options).sel(k=KS), expected, rtol=1e-8)
    assert_allclose(call(k=KS, **options), expected, rtol=1e-8)


def test_kernel_rho():
    expected = [plain.kernel_rho(plain.descending(HEAVY), k) for k in KS]
    assert_allclose(HEAVY.tail.rho(method="kernel", k=KS), expected, rtol=1e-8)


def test_order_zero_is_hill_and_small_orders_approach_it():
    orders = HEAVY.tail.mop([0, 1e-12, -1e-12])
    assert orders.dims == ("order", "k")
    assert_allclose(orders, np.broadcast_to(HEAVY.tail.hill(), orders.shape), rtol=1e-10)


def test_the_optimal_order():
    sample = frechet(0, 2000)
    k = sample.tail.select_k(estimator="hill")
    rho = k.rho.item()
    order = (1 - rho / 2 - math.sqrt(rho**2 - 4 * rho + 2) / 2) / sample.tail.hill(k=k).item()
    path = sample.tail.mop(k=100)
    assert path.order.item() == pytest.approx(order)
    assert path.item() == pytest.approx(plain.mop(plain.descending(sample), 100, order))


def test_amse_for_an_estimator_whose_constants_depend_on_gamma():
    sample = frechet(0, 2000)
    g = sample.tail.hill(k=sample.tail.select_k(estimator="hill")).item()
    chosen = sample.tail.select_k(estimator="mop", order=0.5)
    rho, beta, k, a = chosen.rho.item(), chosen.beta.item(), np.arange(1, 2000), 0.5 * g
    amse = (1 - a) ** 2 / (1 - 2 * a) / k + (
        (1 - a) / (1 - a - rho) * beta * (2000 / k) ** rho
    ) ** 2
    assert k[amse.argmin()] - chosen.item() in (0, 1)


@pytest.mark.parametrize("order", [-3, 3])
@pytest.mark.filterwarnings("ignore:.*a power law as far as:tailkit.TailWarning")
@pytest.mark.filterwarnings("ignore:.*a fill value:tailkit.TailWarning")
def test_mop_over_600_decades(order):
    x = np.geomspace(1e300, 1e-300, 121)
    with localcontext(prec=50):
        mean = sum((Decimal(v) / Decimal(x[110])) ** order for v in x[:110]) / 110
        expected = float((1 - 1 / mean) / order)
    assert_allclose(tailkit.tail(x).mop(order, k=110), expected, rtol=1e-9)


@noisy
@pytest.mark.parametrize("name", ESTIMATORS)
def test_units_near_the_ends_of_floating_point(name):
    sample = frechet(3, 300)
    for unit in (1e300, 1e-300):
        assert_allclose(
            (sample * unit).tail.compare(name, k=KS[2:]),
            sample.tail.compare(name, k=KS[2:]),
            rtol=1e-6,
        )
        ours, theirs = (s.tail.quantile(1e-3, name, k=KS[2:]).ci() for s in (sample, sample * unit))
        assert_allclose(theirs.to_dataarray() / unit, ours.to_dataarray(), rtol=1e-6)


@noisy
@pytest.mark.parametrize("name", ESTIMATORS)
def test_batch_equals_single_and_compare_equals_each(name):
    frame = pd.DataFrame({i: frechet(i, 150 + 40 * i) - 0.8 for i in range(3)})
    batch = pickle.loads(pickle.dumps(frame.tail.compare("hill", "ls", name))).ci()
    for column in frame:
        single = getattr(frame[column].tail, name)().ci()
        member = batch.sel(column=column, estimator=name)
        assert_allclose(member.sel(k=single.k[:60]).upper, single.upper[:60], rtol=1e-7)
        assert member.estimate.sel(k=slice(single.sizes["k"] + 1, None)).isnull().all()


@noisy
@given(
    seed=st.integers(0, 99),
    shift=st.floats(-1e3, 1e3),
    q=st.sampled_from([0, 0.1, 0.5]),
    name=st.sampled_from(["hill", "gt", "mop", "ppwm", "moment", "pickands"]),
)
def test_port_is_location_invariant(seed, shift, q, name):
    sample = frechet(seed, 200)
    ours, moved = (s.tail.port(q).quantile(0.001, name, k=40) for s in (sample, sample + shift))
    assert_allclose(moved.ci().to_dataarray() - shift, ours.ci().to_dataarray(), rtol=1e-5)
    assert moved.threshold == np.sort(sample + shift)[-41]


def test_port_does_not_condition():
    sample = frechet(0, 200)
    shift = np.sort(sample)[50]
    excesses = plain.descending(sample - shift)
    expected = shift + plain.weissman(excesses, 40, 0.001, plain.hill(excesses, 40))
    path = sample.tail.port(0.25).quantile(0.001, "hill")
    assert (path.n, path.sizes["k"]) == (200, 148)
    assert path.sel(k=40).item() == pytest.approx(expected)
    mirrored = (10 - sample).tail.lower().port(0.25).quantile(0.001, "hill", k=40)
    assert mirrored.item() == pytest.approx(10 - expected)
    drawn = sample.tail.port(0.25).plot.pareto_qq().lines[0].get_ydata()
    assert np.max(drawn) == pytest.approx(excesses[0])


def test_pickands_takes_negative_data():
    path = (HEAVY - 100).tail.pickands()
    assert path.sizes["k"] == 499
    assert_allclose(path, HEAVY.tail.pickands(), atol=1e-8)


@pytest.mark.parametrize("call", [lambda t: t.mop(3, k=100), lambda t: t.ppwm(k=100)])
def test_no_interval_where_the_variance_does_not_hold(call):
    estimate = call((frechet(0, 500) ** 2).tail)
    assert estimate.ci().lower.isnull()
    assert "1/2" in repr(estimate)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tailkit.tail([1, 2]).moment(), "too few values"),
        (lambda: tailkit.tail([1, 2, 3, 4]).pickands(), "too few values"),
        (lambda: tailkit.tail([1, 2, 3, 5, 5]).gen_hill(), "tied"),
        (lambda: HEAVY.tail.port(0.999).hill(), "smaller q"),
        (lambda: HEAVY.tail.port(0.9).hill(k=60), "from 1 to 48"),
        (lambda: HEAVY.tail.port(1), r"outside \[0, 1\)"),
        (lambda: HEAVY.tail.ls(0.5), "negative"),
        (lambda: HEAVY.tail.mop("best"), "optimal"),
        (lambda: HEAVY.tail.compare("hill", "moment", correction="exp"), "bias term"),
        (lambda: HEAVY.tail.select_k(estimator="pickands"), "bias term"),
        (lambda: HEAVY.tail.select_k(estimator="mop", order=5), "smaller order"),
        (lambda: HEAVY.tail.quantile(0.01, "hill", order=1), "belongs to"),
        (lambda: HEAVY.tail.rho(1, method="kernel"), "no tau"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(TailError, match=message):
        call()


@pytest.mark.parametrize("name", ["hill", "ppwm"])
@pytest.mark.filterwarnings("ignore:.*a power law as far as:tailkit.TailWarning")
def test_the_declared_variance_is_that_of_pareto_samples(name):
    """Coverage alone cannot tell a variance that is a tenth too small."""
    k, gamma = 400, 0.25
    samples = np.random.default_rng(5).random((20_000, k + 1)) ** -gamma
    estimates = getattr(tailkit.tail(samples, dim=1), name)(k=k).to_numpy()
    assert k * estimates.var() == pytest.approx(ESTIMATORS[name].variance(gamma), rel=0.04)
