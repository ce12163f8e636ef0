"""`fit_gpd("auto")` and `select_k("eqd")`. paths/test_choose_k.py has what all rules share."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from support import threshold_rule

import tailkit
from tailkit import TailError, TailWarning
from tailkit.stats.choose_k.quantile_gap import expected_gap, fit_resamples
from tailkit.stats.excess_likelihood import fit_excesses

DRAW = threshold_rule.STUDY["80 + 400, γ = 0.1"][0]
X = DRAW(1, np.random.default_rng(3))[0].sample(frac=1, random_state=0, ignore_index=True)
SHORT = X[:150].set_axis(pd.date_range("2000", periods=150)).rename("x")


@pytest.fixture(autouse=True)
def as_the_methods_call_their_kernels():
    with np.errstate(all="ignore"):
        yield


def curve(chosen):
    choice = chosen._origin.extras["criterion"].choice
    found = np.isfinite(choice.criterion[0])
    return dict(zip(choice.grid[0, found].tolist(), choice.criterion[0, found], strict=True))


def test_the_criterion_equals_a_loop_over_scipys_fit():
    expected = threshold_rule.looped_gaps(X.to_numpy(), 2, every=6)
    chosen = X.tail.select_k("eqd", resamples=2)
    found = curve(chosen)
    assert {k: found[k] for k in expected} == pytest.approx(expected, rel=5e-3)
    assert chosen == min(found, key=found.get)


@pytest.mark.parametrize(("gamma", "k"), [(-0.7, 200), (-0.2, 30), (0, 500), (0.5, 15), (3, 100)])
def test_resamples_get_the_fits_of_the_full_search(gamma, k):
    rng = np.random.default_rng(0)
    y = np.sort(stats.genpareto.rvs(gamma, size=k, random_state=rng))[::-1]
    y, drawn = y / y[0], np.sort(rng.integers(k, size=(60, k)))
    expected = fit_excesses(np.pad(y[drawn], [(0, 0), (0, 1)]), np.array([[k]]))
    (shapes, scales), inside = fit_resamples(y, drawn), ~np.isnan(expected[0][:, 0])
    np.testing.assert_allclose(shapes, np.where(inside, expected[0][:, 0], -1), atol=2e-3)
    np.testing.assert_allclose(scales[inside], expected[1][inside, 0], rtol=3e-3)


def test_a_sample_without_an_interior_maximum_is_judged_as_uniform():
    rising = np.sqrt(np.linspace(1, 0.001, 1000))
    assert expected_gap(rising, 5, np.random.default_rng(0)) == pytest.approx(1 / 6, abs=0.01)


def test_auto_is_the_fit_at_the_rules_k_and_says_so():
    fit, k = X.tail.fit_gpd("auto"), X.tail.select_k("eqd")
    assert k["threshold"].item() == pytest.approx(1, abs=0.15)  # where the GPD starts
    fixed = X.tail.fit_gpd(k["threshold"].item())
    np.testing.assert_array_equal(fit.params, fixed.params)
    for told in (fit, fit.quantile(0.001), X.tail.fit_gpd(k=k)):
        assert any("do not allow for that choice" in note for note in told.notes)
    assert not any("choice" in note for note in fixed.notes)


def test_declustering_judges_the_peaks():
    """Each value is followed by an echo a hair below it, which declustering takes away."""
    echoed = pd.Series(np.column_stack([SHORT, SHORT - 1e-9, *[0 * SHORT] * 3]).ravel())
    chosen = echoed.tail.select_k("eqd", decluster=2, resamples=5)
    peaks = np.sort(SHORT[chosen["threshold"].item() < SHORT] - chosen["threshold"].item())[::-1]
    column = round(chosen.item() / 15) - 1
    gap = expected_gap(peaks, 5, np.random.default_rng([0, column]))
    assert curve(chosen)[chosen.item()] == pytest.approx(gap, rel=1e-5)

    options = {"decluster": 2, "decluster_method": "cleaning"}
    fit = (-echoed).tail.lower().fit_gpd("auto", **options).params
    assert fit["threshold"] == -echoed.tail.select_k("eqd", **options)["threshold"]
    assert fit["n_clusters"] == (fit["k"] + 1) // 2


def test_a_long_daily_series_is_searched_in_its_tail():
    rain = tailkit.datasets.load("coles_rain")["rain_mm"]
    tried = list(curve(rain.tail.select_k("eqd", resamples=1)))
    assert tried[0] < 70
    assert tried[-1] <= 1000
    assert all((rain > rain.nlargest(k + 1).iloc[-1]).sum() == k for k in tried)  # ties stay whole


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
def test_a_batch_and_a_lazy_one_equal_the_single_calls():
    frame = pd.DataFrame({"a": SHORT[:60], "few": SHORT[:8], "b": SHORT[:50] ** 2})
    with pytest.warns(TailWarning, match="'few'") as caught:
        batch = frame.tail.fit_gpd("auto").params
    assert len(caught) == 1
    assert list(batch["status"] == "ok") == [True, False, True]
    np.testing.assert_array_equal(batch.sel(column="b"), frame["b"].tail.fit_gpd("auto").params)
    chunked = xr.DataArray(frame, dims=["time", "column"]).chunk(column=2)
    lazy = chunked.tail.along("time").fit_gpd("auto").params
    assert lazy.chunks is not None
    np.testing.assert_array_equal(lazy, batch)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: X.tail.fit_gpd("best"), 'a number or "auto"'),
        (lambda: X.tail.fit_gpd("auto", k=50), "either a threshold or k="),
        (lambda: X[:12].tail.fit_gpd("auto"), "too few values"),
        (lambda: SHORT.tail.fit_gpd("auto", decluster="60D"), "no candidate threshold.*clusters"),
        (lambda: X.tail.fit_gpd("auto", decluster=2, decluster_method="x"), "decluster_method"),
        (lambda: X.tail.censored(3.0).fit_gpd("auto"), "censored"),
        (lambda: X.tail.select_k("ks", decluster=2), "belongs to 'eqd'"),
        (lambda: X.tail.select_k("eqd", decluster_method="runs"), "needs a gap"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(TailError, match=message):
        call()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
def test_errors_are_near_the_published_ones():
    """One case, with fewer samples than coverage_studies/threshold_by_rule.py."""
    name = "80 + 400, γ = 0.1"
    found = threshold_rule.errors(*threshold_rule.study(name, 200))
    assert found == pytest.approx(threshold_rule.STUDY[name][-1], rel=0.15)
