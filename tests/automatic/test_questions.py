"""`estimate`: years, probabilities, shortfalls and tables; views; what must not move it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, signal, stats

import tailkit
from tailkit import TailError, TailWarning

SIDES = ["lower", "estimate", "upper"]


def frechet(n=1500, gamma=0.3, seed=0):
    values = np.random.default_rng(seed).exponential(size=n) ** -gamma
    return pd.Series(values, pd.date_range("2000", periods=n), name="loss")


def bounds(estimate):
    return estimate.ci()[SIDES].to_dataarray().to_numpy()


@pytest.fixture(scope="module")
def answer():
    return frechet().tail.estimate([0.2, 0.01, 1e-5])


def test_probability_is_the_inverse_of_the_level_and_of_its_bounds(answer):
    for side, levels in enumerate(bounds(answer.quantile)):
        found = bounds(answer.probability(levels.tolist()))[side]
        np.testing.assert_allclose(found, [0.2, 0.01, 1e-5], rtol=1e-9)
    assert float(answer.probability(-5)) == pytest.approx(1)
    assert float(frechet().tail.below(4).estimate().probability(4.5)) == 0


def test_the_shortfall_is_the_mean_of_the_levels_beyond():
    reach = np.linspace(0, 30, 601)
    answer = frechet().tail.estimate((0.05 * np.exp(-reach)).tolist())
    mean = integrate.simpson(answer.quantile.to_numpy() * np.exp(-reach), x=reach)
    lower, shortfall, upper = bounds(answer.shortfall(0.05))
    assert shortfall == pytest.approx(mean, rel=2e-3)
    assert lower < frechet().nlargest(75).mean() < upper


def test_a_tail_without_a_mean_has_an_infinite_shortfall():
    lower, shortfall, upper = bounds(frechet(300, gamma=1.25).tail.estimate().shortfall(0.01))
    assert np.isfinite(lower)
    assert shortfall == upper == np.inf
    assert float(frechet(300, gamma=1.25).tail.below(1e4).estimate().shortfall(0.01)) < 1e4


def test_the_lower_tail_mirrors_the_upper(answer):
    mirrored = (-frechet()).tail.lower().estimate()
    for name, asked in [("shortfall", 0.01), ("return_level", 50)]:
        ours, theirs = (bounds(getattr(each, name)(asked)) for each in (mirrored, answer))
        np.testing.assert_allclose(ours, -theirs[::-1])
    np.testing.assert_allclose(bounds(mirrored.probability(-9)), bounds(answer.probability(9)))


def test_without_clusters_a_period_is_a_number_of_values(answer):
    expected = bounds(frechet().tail.estimate(1 / (50 * 365.25)).quantile)
    np.testing.assert_allclose(bounds(answer.return_level(50)), expected, rtol=1e-3)
    undated = frechet().reset_index(drop=True).tail.estimate()
    np.testing.assert_allclose(bounds(undated.return_level(50, obs_per_year=365.25)), expected)
    np.testing.assert_allclose(bounds(undated.return_level(50, years=1500 / 365.25)), expected)
    with pytest.raises(TailError, match="obs_per_year"):
        undated.return_level(50)
    assert np.isnan(answer.return_level(0.001))


def test_doubt_about_the_years_is_told_only_to_those_who_ask_in_years():
    events = frechet(600).sample(300, random_state=0).sort_index()
    events.index += pd.to_timedelta(np.arange(300) % 7 + 24 * 2000 * (np.arange(300) > 150), "h")
    answer = events.tail.estimate()
    with pytest.warns(TailWarning):
        assert answer.return_level(50).caution
    assert not answer.return_level(50, years=2).caution


def test_a_return_level_counts_a_cluster_once():
    # Every storm lasts four days, so a year holds a quarter as many storms as days.
    storms = frechet(3000).to_numpy()
    days = np.outer(storms, [1, 0.9999, 0.9998, 0.9997]).ravel()
    found = pd.Series(days, pd.date_range("2000", periods=len(days))).tail.estimate()
    level = found.return_level(2)
    assert float(level.extremal_index) == pytest.approx(0.25, abs=0.05)
    assert float(level) == pytest.approx(stats.invweibull(1 / 0.3).isf(4 / 730.5), rel=0.1)


def test_on_the_rain_it_agrees_with_the_fits():
    rain = tailkit.datasets.load("coles_rain")["rain_mm"].tail
    lower, level, upper = bounds(rain.estimate().return_level([2, 10, 100]))
    for fit in (rain.fit_gev("YE"), rain.fit_gpd(30, decluster="3D")):
        low, theirs, high = bounds(fit.return_level([2, 10, 100]))
        assert ((lower < theirs) & (theirs < upper) & (low < level) & (level < high)).all()


def test_selection_and_tables():
    frame = pd.DataFrame({"a": frechet(400), "b": frechet(400, seed=1)})
    batch, single = frame.tail.estimate([0.01, 0.001]), frame["b"].tail.estimate(0.001)
    chosen = batch.sel(column="b", p=0.001)
    np.testing.assert_allclose(bounds(chosen.quantile), bounds(single.quantile))
    np.testing.assert_allclose(bounds(chosen.return_level(9)), bounds(single.return_level(9)))
    assert chosen.notes == single.notes
    assert chosen.plot().lines[0].get_ydata().max() == frame["b"].max()
    own = batch.probability(frame.max()).sel(column="b")
    assert float(own) == pytest.approx(float(single.probability(frame["b"].max())))
    row = batch.to_dataframe().loc["b", 0.001]
    sides = ["quantile_lower", "quantile", "quantile_upper"]
    np.testing.assert_allclose(row[sides].to_numpy(float), bounds(single.quantile))
    tidy = batch.summary().set_index("status", append=True)[SIDES].to_numpy()
    np.testing.assert_allclose(tidy[[1, -1]], [bounds(single.gamma), bounds(single.quantile)])
    for labels in ({"column": "c"}, {"p": 0.5}, {"row": 1}, {"column": []}):
        with pytest.raises(TailError):
            batch.sel(**labels)


@pytest.mark.parametrize("name", ["return_level", "probability", "shortfall"])
@pytest.mark.parametrize("asked", [None, "ten", np.nan, [], [[1]]])
def test_a_bad_question_is_refused(answer, name, asked):
    with pytest.raises(TailError):
        getattr(answer, name)(asked)


def test_lazy_answers_equal_those_in_memory():
    pytest.importorskip("dask")
    values = np.column_stack([frechet(400, seed=seed) for seed in range(3)])
    grid = xr.DataArray(values, {"time": frechet(400).index, "x": [1, 2, 3]})
    lazy, eager = (each.tail.along("time").estimate(0.01) for each in (grid.chunk(x=2), grid))
    asked = {"return_level": [5, 50], "shortfall": 0.01, "probability": grid.max("time")}
    for name, value in asked.items():
        found = getattr(lazy, name)(value)
        assert found.chunks is not None
        np.testing.assert_allclose(bounds(found), bounds(getattr(eager, name)(value)))
    pd.testing.assert_frame_equal(lazy.to_dataframe(), eager.to_dataframe())


def test_counts_equal_repeated_rows_and_no_flags_change_nothing(answer):
    values = frechet().round(1).reset_index(drop=True)
    table = values.value_counts()
    counted = pd.Series(table.index).tail.weighted(table.to_numpy()).estimate(1e-4)
    np.testing.assert_allclose(
        bounds(counted.quantile), bounds(values.tail.estimate(1e-4).quantile)
    )
    unflagged = frechet().tail.censored(np.zeros(1500, bool)).estimate([0.2, 0.01, 1e-5])
    np.testing.assert_array_equal(bounds(unflagged.quantile), bounds(answer.quantile))


def test_censored_claims_are_covered_and_read_as_exact_they_are_not():
    claims, limits = np.random.default_rng(0).random((2, 1000, 60)) ** [[[-0.5]], [[-1]]]
    recorded, p = pd.DataFrame(np.minimum(claims, limits)), np.array([0.2, 0.001])

    def coverage(tail):
        lower, _, upper = bounds(tail.estimate(p).quantile)
        return ((lower < p**-0.5) & (p**-0.5 < upper)).mean(axis=0)

    view = recorded.tail.censored(claims > limits)
    assert coverage(view).min() >= 0.9
    assert coverage(recorded.tail).max() < 0.6
    single = recorded[7].tail.censored((claims > limits)[:, 7]).estimate(p)
    np.testing.assert_allclose(bounds(view.estimate(p).quantile)[:, 7], bounds(single.quantile))


def test_a_declared_limit_equals_the_cap_that_is_found():
    capped = frechet().clip(upper=3)
    found = capped.tail.estimate(1e-3)
    assert "cap" in " ".join(found.notes)
    declared = capped.tail.censored(3).estimate(1e-3)
    np.testing.assert_allclose(bounds(declared.quantile), bounds(found.quantile))


def test_a_detection_limit_in_the_body_leaves_the_tail_alone():
    found = frechet().clip(lower=0.9).tail.censored(at_most=0.9).estimate(1e-3)
    lower, _, upper = bounds(found.quantile)
    assert lower < stats.invweibull(1 / 0.3).isf(1e-3) < upper
    assert np.isnan(found.probability(0.5))
    with pytest.raises(TailError, match="censored"):
        frechet().tail.censored(frechet().rank() > 10).estimate()


@settings(max_examples=8)
@given(st.sampled_from([stats.norm(5, 8), stats.gumbel_r(), stats.pareto(2)]), st.booleans())
def test_celsius_and_kelvin_agree(law, rounded):
    values = law.rvs(500, random_state=1).round(1 if rounded else 12)
    celsius, kelvin = (tailkit.tail(values + c).estimate([0.1, 1e-4]) for c in (0, 273.15))
    np.testing.assert_allclose(bounds(kelvin.quantile) - 273.15, bounds(celsius.quantile), 1e-7)
    np.testing.assert_allclose(bounds(kelvin.gamma), bounds(celsius.gamma), atol=1e-7)


@pytest.mark.parametrize("law", [stats.pareto(2), stats.norm(10), stats.truncpareto(1, 300)])
def test_a_small_change_in_the_data_makes_a_small_change_in_the_bounds(law):
    values = np.sort(law.rvs((60, 300), random_state=0))
    raised = values.copy()
    raised[:, -1] += 0.01 * (values[:, -1] - values[:, 150])
    before, after = (
        bounds(tailkit.tail(x, dim=1).estimate(0.2 / 300).quantile) - values[:, 150]
        for x in (values, raised)
    )
    assert np.abs(after / before - 1).max() < 0.04


def test_clustering_widens_the_intervals_and_leaves_the_estimates():
    values = signal.lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=1500))
    series = pd.Series(values, frechet().index)
    dated, plain = (tailkit.tail(x).estimate([0.1, 1e-4]) for x in (series, values))
    for part in ("gamma", "quantile"):
        wide, narrow = (bounds(getattr(each, part)) for each in (dated, plain))
        np.testing.assert_array_equal(wide[1], narrow[1])
        assert np.all((wide[0] < narrow[0]) & (narrow[2] < wide[2]))


@pytest.mark.parametrize("law", [stats.pareto(1.5), stats.t(4), stats.expon(), stats.norm()])
def test_gamma_the_levels_and_the_notes_tell_one_story(law):
    n = 1000
    p = np.exp([-1, -2, -3]) / n
    answer = tailkit.tail(law.rvs((40, n), random_state=0), dim=1).estimate(p.tolist())
    steps = np.diff(answer.quantile.to_numpy())
    lower, gamma, _ = bounds(answer.gamma)
    assert np.median(np.abs(np.log(steps[:, 1] / steps[:, 0]) - gamma)) < 0.05
    light = np.array(["not heavy" in " ".join(notes) for notes in answer.notes.to_numpy()])
    assert (lower[light] < 0).all()
    assert (gamma[~light] > 0).all()
