"""GT, Hill, rho, beta and their quantiles against plain loops, theory and invariances."""

import math
from decimal import Decimal, localcontext

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate
from support import plain

import tailkit
from tailkit import TailError, TailWarning

SAMPLE = pd.Series(np.random.default_rng(1).standard_t(3, 600)).mask(lambda s: s.index < 7)
SAMPLE[10:30] = 0.0
X = plain.descending(SAMPLE)
N_POSITIVE = int((SAMPLE > 0).sum())
KS = [2, 3, 20, 150, N_POSITIVE - 1]
noisy = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")


def frechet(seed, size):
    return pd.Series(np.random.default_rng(seed).exponential(size=size) ** -0.5)


@pytest.mark.parametrize("name", ["hill", "gt"])
def test_index_stops_at_the_last_positive_threshold(name):
    path = getattr(SAMPLE.tail, name)()
    assert_allclose(path.sel(k=KS), [getattr(plain, name)(X, k) for k in KS], rtol=1e-10)
    assert list(path.k) == list(range(1, N_POSITIVE))
    assert_allclose(path.threshold, X[1:N_POSITIVE], rtol=0)
    assert (path.n, path.n_dropped) == (593, 7)
    padded = getattr(SAMPLE.to_xarray().tail, name)()
    assert padded.sizes["k"] == 599
    assert padded.sel(k=slice(N_POSITIVE, None)).isnull().all()


@pytest.mark.parametrize("tau", [-2, -0.3, 0, 1e-3, 0.5, 1, 2])
def test_rho_and_beta(tau):
    assert_allclose(SAMPLE.tail.rho(tau).sel(k=KS), [plain.rho(X, k, tau) for k in KS], rtol=1e-7)
    held = plain.rho(X, 250, tau)
    path = SAMPLE.tail.beta(tau, k_h=250)
    assert_allclose(path.sel(k=KS), [plain.beta(X, k, held) for k in KS], rtol=1e-7)
    assert path.rho.item() == pytest.approx(held)


def test_automatic_tau_for_members_of_different_lengths():
    rng = np.random.default_rng(5)
    columns = {i: pd.Series(rng.pareto(2, 300 + 37 * i) + 1) for i in range(14)}
    expected = [plain.automatic_tau(plain.descending(column)) for column in columns.values()]
    assert len(set(expected)) > 1
    assert list(pd.DataFrame(columns).tail.second_order().tau) == expected


@pytest.mark.parametrize(("name", "power"), [("hill", 1), ("gt", 2)])
def test_corrections_count_positive_values(name, power):
    k_h = math.floor(N_POSITIVE**0.99)
    rho = plain.rho(X, k_h, 0.5)
    bias = plain.beta(X, k_h, rho) * (N_POSITIVE / 40) ** rho / (1 - rho) ** power
    gamma = getattr(plain, name)(X, 40)
    for correction, factor in [("linear", 1 - bias), ("exp", math.exp(-bias))]:
        options = {"k": 40, "correction": correction, "tau": 0.5, "eps": 0.01}
        assert getattr(SAMPLE.tail, name)(**options).item() == pytest.approx(gamma * factor)
        for method in ("pot", "weissman"):
            level = SAMPLE.tail.quantile(0.001, name, method=method, **options)
            assert level.item() == pytest.approx(
                getattr(plain, method)(X, 40, 1e-3, gamma * factor)
            )


@pytest.mark.filterwarnings("ignore:.*looks like a cap:tailkit.TailWarning")
def test_undefined_points_are_nan():
    assert np.isnan(SAMPLE.tail.gt(k=1))
    assert np.isnan(SAMPLE.tail.beta(k=1))
    assert np.isnan(SAMPLE.tail.rho(k=1))
    assert np.isnan(SAMPLE.tail.rho(k=1, method="kernel"))
    defined = frechet(0, 100).tail.quantile(0.29).dropna("k")  # 100 * 0.29 < 29 in floating point
    assert defined.k[0] == 30
    capped = frechet(0, 100).clip(upper=2.0)
    ties = int((capped == 2).sum())
    assert capped.tail.rho().dropna("k").k[0] == ties
    assert capped.tail.hill(k=ties - 1).ci().lower.isnull()


def test_exact_on_a_large_offset():
    sample = 1e9 + np.random.default_rng(2).exponential(size=200)
    with localcontext(prec=60):
        logs = [Decimal(x).ln() for x in plain.descending(sample)]
        m1, m2 = (sum((v - logs[150]) ** j for v in logs[:150]) / 150 for j in (1, 2))
        spread = float(m2 - m1 * m1) / np.log(np.arange(1, 151)).var()
    assert_allclose(tailkit.tail(sample).hill(k=150), float(m1), rtol=1e-13)
    assert_allclose(tailkit.tail(sample).gt(k=150), math.sqrt(spread), rtol=1e-12)


@pytest.mark.filterwarnings("ignore:.*a fill value:tailkit.TailWarning")
def test_neighbours_further_apart_than_a_float_can_say():
    assert_allclose(tailkit.tail([1e300, 1e-300, 1e-301]).hill(k=1), 600 * math.log(10))


@pytest.mark.parametrize(("name", "variance", "power"), [("hill", 1, 1), ("gt", 2, 2)])
def test_amse_k_minimises_the_criterion(name, variance, power):
    sample = frechet(3, 2000)
    chosen = sample.tail.select_k(estimator=name)
    rho, beta, k = chosen.rho.item(), chosen.beta.item(), np.arange(1, 2000)
    amse = variance / k + (beta * (2000 / k) ** rho / (1 - rho) ** power) ** 2
    assert chosen.item() in (k[amse.argmin()], k[amse.argmin()] - 1)  # the rule rounds down
    assert chosen.threshold == sample.tail.hill(k=chosen).threshold


def test_a_correction_that_explodes_warns_once_with_its_cause():
    moments = tailkit.datasets.load("gcmt_vanuatu")["moment_dyne_cm"]
    with pytest.warns(TailWarning, match="rho = -0.205") as caught:
        path = moments.tail.quantile([0.01, 0.001], "hill", correction="exp")
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert "exceeds 25%" in repr(path)


def test_a_clipped_k_warns():
    sample = pd.Series((np.arange(1, 201) / 201) ** -0.5)
    with pytest.warns(TailWarning, match="clipped"):
        assert sample.tail.select_k(tau=1) == 199


def test_interval_formulas():
    k, p, z = 100, 1e-3, 1.959963984540054
    c, threshold = k / (len(X) * p), X[k]
    g = plain.gt(X, k)
    assert SAMPLE.tail.gt(k=k).ci().upper.item() == pytest.approx(g + z * g * math.sqrt(2 / k))
    # Sousa (2014), eq. 3.13.
    h, q = (c**g - 1) / g, integrate.quad(lambda s: s ** (g - 1) * math.log(s), 1, c)[0]
    variance = h**2 * (1 + g**2) + 2 * g**2 * q**2 + 1 + 2 * g * h * q + 2 * g * h
    level = plain.pot(X, k, p, g)
    sd = threshold * plain.hill(X, k) * math.sqrt(variance / k) / level
    assert SAMPLE.tail.quantile(p, k=k).ci().lower.item() == pytest.approx(level / math.exp(z * sd))
    g = plain.hill(X, k)
    upper = plain.weissman(X, k, p, g) * math.exp(z * g * math.sqrt((math.log(c) ** 2 + 1) / k))
    assert SAMPLE.tail.quantile(p, "hill", k=k).ci().upper.item() == pytest.approx(upper)


def test_rho_has_no_interval():
    with pytest.raises(TailError, match="No variance"):
        SAMPLE.tail.rho().ci()


@noisy
@given(seed=st.integers(0, 999), exponent=st.integers(-30, 30))
def test_units_and_order_do_not_matter(seed, exponent):
    sample, unit = frechet(seed, 80), 10.0**exponent
    other = (sample * unit).sample(frac=1, random_state=seed)
    options = {"correction": "exp", "tau": 0, "k": [10, 40]}
    assert_allclose(other.tail.compare(**options), sample.tail.compare(**options), rtol=1e-6)
    ours, theirs = (s.tail.quantile(0.01, k=[10, 40]).ci().to_dataarray() for s in (sample, other))
    assert_allclose(theirs, ours * unit, rtol=1e-9)


@noisy
@given(seed=st.integers(0, 999), sizes=st.lists(st.integers(30, 90), min_size=2, max_size=4))
def test_batch_equals_single(seed, sizes):
    frame = pd.DataFrame({i: frechet(seed + i, size) - 0.7 for i, size in enumerate(sizes)})
    batch = frame.tail.quantile(0.01, correction="linear")
    for name in frame:
        single = frame[name].tail.quantile(0.01, correction="linear")
        np.testing.assert_array_equal(batch.sel(column=name, k=single.k), single)


@given(seed=st.integers(0, 999))
def test_lower_mirrors_the_upper_tail(seed):
    sample = frechet(seed, 60)
    upper, lower = sample.tail.quantile(0.01).ci(), (-sample).tail.lower().quantile(0.01).ci()
    assert_allclose(lower.estimate, -upper.estimate)
    assert_allclose(lower.lower, -upper.upper)
    assert_allclose(lower.threshold, -upper.threshold)
