"""The GPD likelihood path against scipy and an exhaustive search, and its picture."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import optimize, stats

import tailkit
from tailkit import TailError

RAIN = tailkit.datasets.load("coles_rain")["rain_mm"]
LOSSES = tailkit.datasets.load("danish_fire")["loss_mdkk"]
Z = 1.959963984540054


def draw(gamma, size, seed=0):
    return pd.Series(stats.genpareto.rvs(gamma, size=size, random_state=seed))


def excesses(sample, k):
    x = np.sort(sample)[::-1]
    return x[:k] - x[k]


def scipy_fit(y, gamma):
    """Nelder-Mead on scipy's density, to a tight tolerance, from a feasible start."""
    start = [gamma, np.log(max(np.median(y), -1.1 * gamma * y.max()))]
    best = optimize.minimize(
        lambda v: stats.genpareto.nnlf((v[0], 0, np.exp(v[1])), y) / len(y),
        start,
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-13},
    ).x
    return best[0], np.exp(best[1])


def all_maxima(y):
    """The shapes at the peaks of the profile likelihood on a fine grid, the highest first."""
    theta = np.expm1(np.arange(-12, 45, 0.004) + 0.002)
    gamma = np.log1p(np.outer(theta, y / y.max())).mean(axis=1)
    profile = -np.log(gamma / theta) - gamma
    peaks = 1 + np.flatnonzero((profile[1:-1] > profile[:-2]) & (profile[1:-1] > profile[2:]))
    peaks = peaks[gamma[peaks] > -1]
    return gamma[peaks[np.argsort(-profile[peaks])]]


@pytest.mark.parametrize("gamma", [-0.7, -0.3, 0, 0.5, 3])
def test_against_scipy(gamma):
    sample, p = draw(gamma, 2000) - 5, 1e-4
    path, levels = sample.tail.gpd_ml(), sample.tail.quantile(p, "gpd_ml")
    for k in (150, 700, 1999):
        shape, scale = scipy_fit(excesses(sample, k), gamma or 0.1)
        assert path.sel(k=k).item() == pytest.approx(shape, abs=1e-5)
        rise = (levels - levels.threshold).sel(k=k).item()
        assert rise == pytest.approx(stats.genpareto.isf(2000 * p / k, shape, 0, scale), rel=1e-5)


def test_against_r():
    """evd's fpot over 30 mm: scale 7.440257 and shape 0.184501."""
    assert RAIN.tail.gpd_ml(k=152).item() == pytest.approx(0.184501, abs=1e-4)
    level = RAIN.tail.quantile(1 / 36500, "gpd_ml", k=152)
    assert level.item() == pytest.approx(106.3, abs=0.05)


def test_the_highest_maximum_or_nan_on_small_and_tied_samples():
    rng, counts = np.random.default_rng(1), []
    for seed in range(300):
        sample = draw(rng.uniform(-1, 2), rng.integers(5, 25), seed)
        if seed % 3 == 0:
            sample = sample.round(1)
        elif seed % 3 == 1:  # a cluster just above the threshold can raise a second maximum
            sample[: len(sample) // 3] *= 1e-3
        k = len(sample) - 1
        maxima = all_maxima(excesses(sample, k))
        expected = maxima[0] if maxima.size else np.nan
        assert_allclose(sample.tail.gpd_ml(k=k), expected, atol=0.003)
        counts.append(maxima.size)
    assert {0, 1, 2} <= set(counts)


def test_ties_with_the_threshold_are_excesses_of_zero():
    y = excesses(RAIN, 3000)
    assert (y == 0).sum() > 5
    assert RAIN.tail.gpd_ml(k=3000).item() == pytest.approx(scipy_fit(y, 0.1)[0], abs=1e-5)


def test_rounding_error_does_not_break_ties():
    exact = draw(0.2, 300).round(1) + 1
    noisy = exact.where(exact.index % 2 == 0, np.nextafter(exact, 0))
    assert_allclose(noisy.tail.gpd_ml(), exact.tail.gpd_ml(), atol=1e-7)


def test_an_inflection_is_not_a_maximum():
    counts = np.repeat([0.0, 1, 2], [5, 4, 1])
    assert all_maxima(excesses(counts, 9)).size == 0
    assert tailkit.tail(counts).gpd_ml(k=9).isnull()


def test_a_shape_of_exactly_zero():
    """The slope at 0 vanishes when the mean square is twice the squared mean."""
    y = draw(0, 50).to_numpy()
    power = optimize.brentq(lambda a: np.mean(y ** (2 * a)) - 2 * np.mean(y**a) ** 2, 0.5, 2)
    tail = tailkit.tail(np.append(y**power, 0))
    assert tail.gpd_ml(k=50).item() == pytest.approx(0, abs=1e-8)
    expected = np.mean(y**power) * np.log(50 / 51 / 0.001)
    assert tail.quantile(0.001, "gpd_ml", k=50).item() == pytest.approx(expected, rel=1e-7)


@given(
    seed=st.integers(0, 999),
    gamma=st.floats(-0.9, 2),
    unit=st.sampled_from([1e-300, 1e-12, 1, 1e12, 1e250]),
    shift=st.sampled_from([0, -50, 1e6]),
)
def test_units_offsets_and_sign(seed, gamma, unit, shift):
    sample = (draw(gamma, 80, seed) + shift) - shift  # as the shift would round it
    moved = -(sample + shift) * unit
    assert_allclose(moved.tail.lower().gpd_ml(), sample.tail.gpd_ml(), atol=1e-5)


@given(seed=st.integers(0, 999), ks=st.lists(st.integers(1, 59), min_size=3, max_size=3))
def test_a_point_does_not_depend_on_its_company(seed, ks):
    frame = pd.DataFrame({i: draw(g, 60 + 30 * i, seed) for i, g in enumerate([-0.8, 0.1, 4])})
    paths, each = frame.tail.gpd_ml(), frame.tail.gpd_ml(k=xr.DataArray(ks, dims="column"))
    for column, k in enumerate(ks):
        alone = frame[column].tail.gpd_ml(k=k).item()
        assert_allclose([paths.sel(column=column, k=k), each[column]], alone, atol=1e-9)


def test_the_endpoints_interval_stays_beyond_the_data():
    sample = draw(-0.3, 500)
    end = sample.tail.endpoint(estimator="gpd_ml", k=400).ci()
    gamma, scale = scipy_fit(excesses(sample, 400), -0.3)
    assert end.estimate.item() == pytest.approx(end.threshold.item() - scale / gamma, rel=1e-5)
    assert sample.max() < end.lower < end.estimate < end.upper
    mirrored = (-sample).tail.lower().endpoint(estimator="gpd_ml", k=400).ci()
    assert_allclose([mirrored.lower, mirrored.upper], [-end.upper, -end.lower])


@pytest.mark.filterwarnings("ignore:.*a power law as far as:tailkit.TailWarning")
def test_missing_answers_come_with_their_reasons():
    evenly_spaced = tailkit.tail(np.arange(30.0)).gpd_ml()
    assert evenly_spaced.isnull().all()
    assert "no maximum" in " ".join(repr(evenly_spaced).split())
    short = (draw(-0.7, 1000) + 1).tail.compare("hill", "gpd_ml", k=900)
    assert short.ci().lower.isnull().to_numpy().tolist() == [False, True]
    assert "γ > −1/2" in " ".join(repr(short).split())
    with pytest.warns(tailkit.TailWarning):
        batch = pd.DataFrame({"good": draw(0.3, 99), "flat": 1.0}).tail.gpd_ml(k=90)
    assert batch.isnull().to_numpy().tolist() == [False, True]


def test_a_long_costly_path_is_thinned_and_says_so():
    sample = draw(0.3, 5001)
    path = sample.tail.compare("hill", "gpd_ml")
    assert 800 < path.sizes["k"] < 1200
    assert (path.k[0], path.k[-1]) == (1, 5000)
    assert "of the 5,000 values of k" in " ".join(repr(path).split())
    assert_allclose(path.sel(estimator="hill"), sample.tail.hill().sel(k=path.k))
    assert_allclose(path.sel(estimator="gpd_ml", k=300).ci().upper, ask(sample, 300).upper)
    assert sample.tail.quantile(0.001, "gpd_ml").indexes["k"].equals(path.indexes["k"])
    assert sample[:5000].tail.gpd_ml().sizes["k"] == 4999
    assert "costly" not in repr(sample.tail.gpd_ml(k=[7, 4001]))


def ask(sample, k):
    return sample.tail.gpd_ml(k=k).ci()


def band_at(ax, u):
    x, y = np.concatenate([path.vertices for path in ax.collections[0].get_paths()]).T
    return y[x == u].min(), y[x == u].max()


def test_threshold_stability_draws_the_fit_to_the_values_beyond():
    own = Figure().add_subplot()
    assert RAIN.tail.plot.threshold_stability(ax=own) is own
    u, gamma = own.lines[0].get_data()
    bounds = ask(RAIN, [int(RAIN.gt(level).sum()) for level in u])
    assert_allclose(gamma, bounds.estimate)
    assert_allclose(band_at(own, u[50]), [bounds.lower[50], bounds.upper[50]])
    assert "rain_mm" in own.get_xlabel()


@pytest.mark.parametrize("sign", [1, -1])
def test_the_modified_scale_and_its_band(sign):
    tail = LOSSES.tail if sign > 0 else (-LOSSES).tail.lower()
    ax = tail.plot.threshold_stability(param="modified_scale", ax=Figure().add_subplot())
    drawn_u, drawn = (column[100] for column in ax.lines[0].get_data())
    u = sign * drawn_u
    y = (LOSSES[u < LOSSES] - u).to_numpy()
    gamma, scale = scipy_fit(y, 0.5)
    covariance = (1 + gamma) * np.array([[2 * scale**2, -scale], [-scale, 1 + gamma]]) / len(y)
    half = Z * np.sqrt([1, -u] @ covariance @ [1, -u])
    assert drawn == pytest.approx(scale - gamma * u, abs=1e-4)
    assert_allclose(band_at(ax, drawn_u), [drawn - half, drawn + half], rtol=1e-4)


def test_threshold_stability_on_a_batch_and_on_bad_input():
    frame = pd.DataFrame({"a": draw(0.2, 200), "b": draw(0.5, 200), "few": draw(0.2, 8)})
    with pytest.warns(tailkit.TailWarning, match="left out"):
        ax = frame.tail.plot.threshold_stability(ax=Figure().add_subplot())
    assert [line.get_label() for line in ax.lines] == ["a", "b"]
    with pytest.raises(TailError, match="10 values beyond"):
        frame["few"].tail.plot.threshold_stability()
    with pytest.raises(TailError, match="modified_scale"):
        RAIN.tail.plot.threshold_stability(param="loc")
