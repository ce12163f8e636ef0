"""Truncated Pareto tails, against R's ReIns and samples with a known end."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import tailkit
from tailkit import TailError

pytestmark = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
NAME = "truncated_hill"
VANUATU = tailkit.datasets.load("gcmt_vanuatu")["moment_dyne_cm"]
# trHill, trEndpoint, trQuant(p = 0.001) and trTest of ReIns 1.0.16; then, by their formulas, the
# standard error of gamma and the endpoint's upper bound.
REINS = {
    ("gcmt_philippines", 300):
        (1.600761, 2.372374e28, 1.22273e28, 1.178055, 0.8806128, 0.1031835, np.inf),
    ("gcmt_vanuatu", 100):
        (1.722025, 4.211037e27, 3.552185e27, -1.708701, 0.04375316, 0.2617462, 8.215433e27),
    ("gcmt_vanuatu", 300):
        (1.842883, 4.11835e27, 3.528511e27, -1.416784, 0.07827305, 0.1347511, 7.29936e27),
    ("danish_fire", 300):
        (0.7477118, 19.81344, 19.10354, -2.102291, 0.01776388, 0.08010169, 20.54226),
}  # fmt: skip


def cut_off(share, size):
    return (share + (1 - share) * np.random.default_rng(4).random(size)) ** -1.5


@pytest.mark.parametrize(("name", "k"), REINS)
def test_the_values_of_reins(name, k):
    table = tailkit.datasets.load(name)
    tail = (
        table["loss_mdkk"].tail.below(20) if "loss_mdkk" in table else table["moment_dyne_cm"].tail
    )
    gamma, end = tail.truncated_hill().sel(k=k).ci(), tail.endpoint(estimator=NAME, k=k).ci()
    level, test = tail.quantile(0.001, NAME, k=k), tail.test("truncation", k=k)
    se = (gamma.upper - gamma.estimate) / 1.959964
    found = [gamma.estimate, end.estimate, level, test, test.pvalue, se, end.upper]
    assert_allclose(found, REINS[name, k], rtol=1e-6)
    assert tail.probability(level.item(), NAME, k=k) == pytest.approx(0.001)


def test_the_root_solves_its_equation_or_there_is_none():
    tail = tailkit.tail(cut_off(0.3, 400))
    gamma, hill = tail.truncated_hill().to_numpy(), tail.hill()
    span = np.log(cut_off(0.3, 400).max() / hill.threshold.to_numpy())
    exists = hill.to_numpy() < span / 2
    assert 0 < exists.sum() < len(exists)
    assert (np.isfinite(gamma) == exists).all()
    assert_allclose((gamma - span / np.expm1(span / gamma))[exists], hill[exists], rtol=1e-8)


def test_the_endpoint_is_shown_with_its_upper_bound():
    end = VANUATU.tail.endpoint(estimator=NAME, k=100)
    assert end.ci().lower == VANUATU.max()
    assert "8.215e+27" in repr(end)
    assert any("upper bound" in note for note in end.notes)
    beyond = VANUATU.tail.probability(5e27, NAME, k=100).ci()
    assert beyond.lower == beyond.estimate == 0 < beyond.upper


def test_without_an_end_the_estimate_is_often_finite_and_its_bound_seldom():
    tail = tailkit.tail(cut_off(0, (1000, 500)), dim=1)
    end = tail.endpoint(estimator=NAME, k=200).ci()
    assert np.isfinite(end.estimate).mean() > 0.35
    assert np.isfinite(end.upper).mean() < 0.13
    assert (end.upper >= end.estimate).all()


@pytest.mark.parametrize(("share", "least", "most"), [(0, 0.03, 0.065), (0.05, 0.98, 1)])
def test_size_and_power(share, least, most):
    pvalue = tailkit.tail(cut_off(share, (1000, 1000)), dim=1).test("truncation", k=200).pvalue
    assert least <= (pvalue < 0.05).mean() <= most


@settings(max_examples=4)
@given(unit=st.sampled_from([1e-200, 3.0, 1e200]), k=st.integers(60, 300))
def test_units_sign_shift_and_batches(unit, k):
    values = pd.Series(VANUATU.to_numpy() / 1e24)
    frame = pd.DataFrame({"other": values[:400], "turned": unit * (5 - values[::-1])})
    turned, plain = frame.tail.lower().port(0), values.tail.port(0)
    for call in (lambda t: t.quantile(0.002, NAME, k=k), lambda t: t.endpoint(estimator=NAME, k=k)):
        found, expected = call(turned).sel(column="turned").ci(), call(plain).ci()
        ends = 5 - np.array([found.upper, found.estimate, found.lower]) / unit
        assert_allclose(ends, [expected.lower, expected.estimate, expected.upper])
    found = turned.probability(unit * -995, NAME, k=k).sel(column="turned").ci()
    assert_allclose(found.to_dataarray(), plain.probability(1000, NAME, k=k).ci().to_dataarray())


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda t: t.shortfall(0.01, NAME), "serves quantile"),
        (lambda t: t.tail_constant(estimator=NAME), "serves quantile"),
        (lambda t: t.quantile(0.01, NAME, method="weissman"), "Leave method out"),
        (lambda t: t.quantile(0.01, "hill", method="truncated"), "Leave method out"),
        (lambda t: t.quantile(0.01, NAME, correction="linear"), "bias term"),
        (lambda t: t.endpoint(estimator="hill"), "truncated_hill"),
        (lambda t: t.endpoint(estimator=NAME, k=100).ci(method="bootstrap"), "largest value"),
        (lambda t: t.censored(1e27).truncated_hill(), "censored"),
        (lambda t: t.test("truncation", alternative="light"), "no one-sided form"),
    ],
)
def test_bad_requests(ask, message):
    with pytest.raises(TailError, match=message):
        ask(VANUATU.tail)


@pytest.mark.parametrize("k", [300, [280, 290, 300]])
def test_an_infinite_bound_is_drawn_to_the_edge(k):
    moments = tailkit.datasets.load("gcmt_philippines")["moment_dyne_cm"]
    ax = moments.tail.endpoint(estimator=NAME, k=k).plot(ax=Figure().subplots())
    heights = [path.vertices[:, 1] for each in ax.collections for path in each.get_paths()]
    low, high = ax.get_ylim()
    assert low < moments.max() < high < np.concatenate(heights).max() < np.inf


@pytest.mark.parametrize(("name", "bound"), [("gcmt_vanuatu", 7.84), ("gcmt_philippines", np.inf)])
def test_the_largest_possible_magnitude(name, bound):
    end = tailkit.datasets.load(name)["moment_dyne_cm"].tail.endpoint(estimator=NAME, k=300)
    magnitudes = end.ci().map(tailkit.seismic.moment_to_magnitude, unit="dyne-cm")
    assert magnitudes.upper.item() == pytest.approx(bound, abs=0.005)
