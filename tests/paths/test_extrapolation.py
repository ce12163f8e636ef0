"""Quantile methods and their relatives against their formulas and against each other."""

import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import integrate
from support import plain

from tailkit import TailError, datasets
from tailkit.stats.estimators import ESTIMATORS
from tailkit.stats.extrapolation import METHODS

HEAVY = pd.Series(np.random.default_rng(4).exponential(size=1000) ** -0.4)
BOUNDED = pd.Series(5 + np.random.default_rng(2).beta(2, 3, 1000))
X, K, P, Z = plain.descending(HEAVY), 150, 1e-4, 1.959963984540054
FIT = HEAVY.tail.second_order()
RHO, TERM = FIT.rho.item(), FIT.beta.item() * (1000 / K) ** FIT.rho.item()
GENERAL = [name for name, each in ESTIMATORS.items() if each.general]


def test_reduced_bias_quantiles():
    g = plain.hill(X, K)
    d = g * TERM * ((K / (1000 * P)) ** RHO - 1) / RHO
    for method, factor in [("mvrb", 1 + d), ("mvrb_exp", math.exp(d))]:
        level = HEAVY.tail.quantile(P, "hill", method=method, k=K, correction=None)
        assert level.item() == pytest.approx(plain.weissman(X, K, P, g) * factor)


@pytest.mark.parametrize("theta", [0.5, 0.3])
def test_tail_constants(theta):
    g = plain.hill(X, K)
    spacing = (X[round(theta * K)] - X[K]) / (theta**-g - 1) * (K / 1000) ** g
    bias = (theta ** -(g + RHO) - 1) / (theta**-g - 1) * g * TERM / RHO
    expected = {
        "weissman": X[K] * (K / 1000) ** g,
        "spacing": spacing,
        "spacing_corrected": spacing * (1 - bias),
    }
    for method, value in expected.items():
        found = HEAVY.tail.tail_constant(method=method, theta=theta, k=K)
        assert found.item() == pytest.approx(value)


@pytest.mark.parametrize("sample", [HEAVY, BOUNDED], ids=["heavy", "bounded"])
@pytest.mark.filterwarnings("ignore:.*short of the observed:tailkit.TailWarning")
def test_general_quantiles(sample):
    x = plain.descending(sample)
    for name in ("moment", "mixed_moment", "gen_hill"):
        g = getattr(plain, name)(x, K)
        scale = x[K] * plain.hill(x, K) * (1 - plain.negative_part(x, K))
        expected = x[K] + scale * ((K / (1000 * P)) ** g - 1) / g
        assert sample.tail.quantile(P, name, k=K).item() == pytest.approx(expected)
        end = x[K] - scale / g if g < 0 else math.inf
        assert sample.tail.endpoint(estimator=name, k=K).item() == pytest.approx(end)
    expected = plain.dekkers(x, K, P, plain.pickands(x, K))
    assert sample.tail.quantile(P, "pickands", k=K).item() == pytest.approx(expected)


def log_variance(estimate):
    return K * (math.log(estimate.ci().upper.item() / estimate.item()) / Z) ** 2


def test_interval_formulas():
    c = K / (1000 * P)
    for name in ("hill", "gt"):
        g = getattr(plain, name)(X, K)
        w, span = 2**g / (2**g - 1), math.log(c)
        s = w * math.log(2)
        gt = 2 * (span - s) ** 2 + (span - s) * w * math.log(2) ** 2
        expected = g**2 * (1 + w**2 + (gt if name == "gt" else span**2 - s**2))
        level = HEAVY.tail.quantile(P, name, method="spacing", k=K, correction=None)
        assert log_variance(level) == pytest.approx(expected)
    g, level = plain.moment(X, K), HEAVY.tail.quantile(P, "moment", k=K)
    h, q = (c**g - 1) / g, integrate.quad(lambda s: s ** (g - 1) * math.log(s), 1, c)[0]
    variance = h**2 * (2 + g**2) + (1 + g**2) * q**2 + 1 + 2 * (g - 1) * h * q + 2 * g * h
    scale = (level.item() - X[K]) / h
    assert log_variance(level) == pytest.approx(variance * (scale / level.item()) ** 2)


def test_the_endpoints_variance_is_tiago_de_oliveiras():
    g, end = BOUNDED.tail.moment(k=300).item(), BOUNDED.tail.endpoint(k=300).ci()
    reach, near = (end.estimate - end.threshold).item(), (end.lower - end.threshold).item()
    printed = (1 - g) ** 2 * (1 - 3 * g + 4 * g**2) / ((1 - 2 * g) * (1 - 3 * g) * (1 - 4 * g))
    assert 300 * (math.log(reach / near) / Z) ** 2 == pytest.approx(printed / g**2)


@pytest.mark.parametrize("method", [name for name, m in METHODS.items() if not m.truncated])
@pytest.mark.parametrize("name", ["gt", "hill", "mop", "moment", "pickands"])
def test_probability_inverts_quantile(name, method):
    for tail in (HEAVY.tail, (3 - HEAVY).tail.lower().port(0.05)):
        options = {"method": method, "k": 300}
        with np.errstate(all="raise"):
            level = tail.quantile(P, name, **options).item()
        assert tail.probability(level, name, **options).item() == pytest.approx(P, rel=1e-8)


@pytest.mark.parametrize(
    ("sample", "name"), [(HEAVY, "gt"), (HEAVY, "hill"), (BOUNDED, "moment"), (BOUNDED, "pickands")]
)
def test_shortfall_is_the_mean_of_the_quantiles_beyond(sample, name):
    t, weights = np.polynomial.laguerre.laggauss(60)
    mean = weights @ sample.tail.quantile(list(P * np.exp(-t)), name, k=K).to_numpy()
    assert sample.tail.shortfall(P, name, k=K).item() == pytest.approx(mean, rel=1e-7)
    assert (-sample).tail.lower().shortfall(P, name, k=K).item() == pytest.approx(-mean, rel=1e-7)


@pytest.mark.parametrize(
    ("estimate", "value", "reason"),
    [
        (lambda: HEAVY.tail.probability(0.5, k=K), math.nan, "not beyond"),
        (lambda: HEAVY.tail.endpoint(k=K), math.inf, "no end"),
        (lambda: (-HEAVY).tail.lower().endpoint(k=K), -math.inf, "no end"),
        (lambda: (HEAVY**4).tail.shortfall(P, k=K), math.inf, "mean is infinite"),
        (lambda: BOUNDED.tail.probability(50, "moment", k=K), 0, "beyond the estimated endpoint"),
        (lambda: BOUNDED.tail.quantile(P, "moment", method="weissman", k=K), math.nan, "suit"),
    ],
)
def test_no_finite_answer_comes_with_its_reason(estimate, value, reason):
    result = estimate()
    assert_allclose(result, value)
    assert reason in " ".join(repr(result).split())
    assert result.ci().lower.isnull()


def test_an_interval_is_open_ended_when_the_index_allows_it():
    assert (HEAVY**2.2).tail.shortfall(P, k=K).ci().upper == math.inf
    assert BOUNDED.tail.endpoint(k=15).ci(0.999).upper == math.inf


@pytest.mark.parametrize("name", GENERAL)
def test_paths_with_infinities_draw(name):
    ax = HEAVY.tail.endpoint(estimator=name).plot()
    assert np.isfinite(ax.get_ylim()).all()
    assert "<img" in BOUNDED.tail.probability([5.9, 50], name)._repr_html_()


def test_a_users_x_dimension_is_kept_apart():
    grid = xr.DataArray(HEAVY.to_numpy().reshape(500, 2), dims=("time", "x")).tail.along("time")
    assert grid.hill(k=50).dims == ("x",)
    found = grid.probability([10, 20], k=xr.DataArray([50, 60], dims="x"))
    assert found.dims == ("x_", "x")
    assert found.sel(x_=1, x=20).ci().upper > found.sel(x_=1, x=20)


def test_no_variance_is_borrowed():
    for name, method in [("hill", "dekkers"), ("moment", "spacing")]:
        with pytest.raises(TailError, match="No variance"):
            HEAVY.tail.quantile(P, name, method=method, k=K).ci()
    with pytest.raises(TailError, match="'moment'"):
        HEAVY.tail.endpoint(estimator="hill")


def test_each_member_may_have_its_own_level():
    wind = datasets.load("irish_wind_daily").iloc[:, :3]
    records = wind.max()
    found = wind.tail.probability(records[::-1], "moment", k=[100, 200])
    assert found.dims == ("column", "k")
    np.testing.assert_array_equal(found.x, records)
    for name in wind:
        alone = wind[name].tail.probability(records[name], "moment", k=[100, 200])
        np.testing.assert_allclose(found.sel(column=name).ci().upper, alone.ci().upper)
    back = wind.tail.probability(wind.tail.quantile(1e-4, k=100), k=100)
    np.testing.assert_allclose(back, [1e-4] * 3)
    assert "probability" in repr(back) + back._repr_html_()
