"""Default corrections, corrections with rho and beta given, and the rule for corrected paths."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tailkit
from tailkit import TailError

LOSSES = tailkit.datasets.load("danish_fire")["loss_mdkk"]
# The test of a power law has a size of 0.1%, so a few of many samples fail it.
among_many = pytest.mark.filterwarnings("ignore:.*past the power law:tailkit.TailWarning")


@pytest.mark.parametrize(
    ("method", "papers"), [("mvrb", "linear"), ("mvrb_exp", "exp"), ("spacing", "linear")]
)
@pytest.mark.parametrize(
    ("name", "at"), [("quantile", 0.001), ("shortfall", 0.001), ("probability", 100)]
)
def test_left_out_the_correction_is_the_papers(method, papers, name, at):
    def call(**options):
        return getattr(LOSSES.tail, name)(at, "hill", method=method, k=500, **options)

    xr.testing.assert_identical(call(), call(correction=papers))
    assert "correction" not in call(correction=None).attrs
    assert call(correction=None) != call()


@among_many
def test_mvrb_is_nearly_unbiased_by_default():
    samples = tailkit.tail((1 / np.random.default_rng(0).random((300, 1000)) - 1) ** 0.5, dim=1)
    levels = [
        samples.quantile(0.001, "hill", method="mvrb", k=200, **options).mean() / 999**0.5
        for options in ({}, {"correction": None})
    ]
    assert abs(levels[0] - 1) < 0.15 < levels[1] - 1


@pytest.mark.parametrize(("name", "power"), [("hill", 1), ("gt", 2)])
def test_a_correction_with_rho_and_beta_given(name, power):
    """Sousa (2014), Theorem 4.2.1. A large one gets no warning: beta is not noise here."""
    estimator, k = getattr(LOSSES.tail, name), np.array([100, 900])
    bias = 1.5 * (len(LOSSES) / k) ** -0.4 / 1.4**power
    for correction, factor in [("linear", 1 - bias), ("exp", np.exp(-bias))]:
        found = estimator(k=k, correction=correction, rho=-0.4, beta=1.5)
        assert_allclose(found, estimator(k=k) * factor)
    assert (found.rho, found.beta) == (-0.4, 1.5)
    assert "tau" not in found.coords


def test_giving_the_estimates_back_changes_nothing():
    tail, fit = LOSSES.tail, LOSSES.tail.second_order()
    for known in ({"rho": fit.rho}, {"rho": fit.rho, "beta": fit.beta}):
        assert_allclose(
            tail.quantile(0.001, method="mvrb", k=300, **known),
            tail.quantile(0.001, method="mvrb", k=300),
        )
        assert tail.select_k(**known) == tail.select_k()


@among_many
def test_known_parameters_restore_the_coverage():
    burr = (1 / np.random.default_rng(1).random((2000, 1000)) - 1) ** 0.5
    bounds = tailkit.tail(burr, dim=1).hill(k=200, correction="linear", rho=-1, beta=1).ci()
    assert 0.92 <= ((bounds.lower < 0.5) & (bounds.upper > 0.5)).mean() <= 0.98


def test_beside_ls_rho_alone_is_its_own():
    both = LOSSES.tail.compare("hill", "ls", k=300, correction="linear", rho=-2)
    assert_allclose(both, [LOSSES.tail.hill(k=300, correction="linear"), LOSSES.tail.ls(-2, k=300)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"correction": "linear", "beta": 1}, "beta= needs rho="),
        ({"rho": -2, "beta": 1}, "correction="),
        ({"rho": -2}, "correction="),
        ({"correction": "linear", "rho": 1}, "must be negative"),
        ({"correction": "linear", "rho": -1, "beta": np.nan}, "finite"),
        ({"correction": "linear", "rho": -1, "tau": 1}, "Drop tau"),
        ({"correction": "linear", "rho": -1, "beta": 1, "k_h": 2000}, "Drop k_h"),
    ],
)
def test_bad_second_order_arguments(options, message):
    for call in (LOSSES.tail.hill, lambda **options: LOSSES.tail.quantile(0.001, **options)):
        with pytest.raises(TailError, match=message):
            call(**options)


@pytest.mark.parametrize(("name", "correction"), [("hill", "linear"), ("gt", "exp")])
def test_the_corrected_median(name, correction):
    """Caeiro and Gomes (2007), section 7."""
    tail = tailkit.tail(np.random.default_rng(3).standard_t(4, 8000))
    first = int(tail.select_k(estimator=name))
    path = getattr(tail, name)(correction=correction)
    k = tail.select_k("corrected_median", estimator=name, correction=correction)
    assert first <= k <= 5 * first < path.sizes["k"]
    assert path.sel(k=int(k)) == np.median(path.sel(k=slice(first, 5 * first)))
    with pytest.raises(TailError, match="corrected_median"):
        tail.select_k(correction=correction)
