"""`estimate`: its result, batches, views, units and notes. Coverage is in the next file."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import tailkit
from tailkit import TailError, TailWarning
from tailkit.results.automatic.display import _rounded
from tailkit.stats.automatic import regression
from tailkit.stats.automatic.bins import binned
from tailkit.stats.automatic.screening import screen
from tailkit.stats.automatic.shapes import WHOLE_TAIL, Shape
from tailkit.stats.ranked import rank

SIDES = ["lower", "estimate", "upper"]


def frechet(n=2000, gamma=0.4, seed=0):
    return pd.Series(np.random.default_rng(seed).exponential(size=n) ** -gamma, name="loss")


def dated(values):
    return pd.Series(np.asarray(values), pd.date_range("2000", periods=len(values), freq="h"))


def bounds(estimate, level=0.95):
    return estimate.ci(level)[SIDES].to_dataarray().to_numpy()


def said(answer):
    return " ".join(answer.notes)


def top_of(values):
    with np.errstate(all="ignore"):
        bins = binned(screen(rank(np.asarray(values)[None])))
    excesses = (np.sort(values)[::-1][: bins.above[0, -1] + 1] - bins.threshold[0]) / bins.unit[0]
    return replace(bins, trust=np.ones_like(bins.trust)), excesses


@pytest.mark.parametrize("shape", WHOLE_TAIL)
def test_scoring_reaches_the_posterior_mode_that_scipy_finds(shape):
    bins, excesses = top_of(frechet(1000))
    theta = np.array([[0.4]])
    on_scale = regression.Scales(theta, *bins.on_scale(theta))
    model = regression._Regression(bins, replace(shape, gamma=None))
    spacings = np.arange(1, len(excesses)) * -np.diff(np.log1p(0.4 * excesses)) / 0.4
    sums = np.add.reduceat(spacings, bins.above[0, :-1])
    mean, terms = shape.terms(bins.height(bins.rank)[0])

    def loss(beta):
        scales = np.exp(mean + terms @ beta)
        return (
            beta[1:] @ beta[1:] / 2 - stats.gamma.logpdf(sums, bins.events[0], scale=scales).sum()
        )

    best = optimize.minimize(loss, np.zeros(terms.shape[-1]))
    np.testing.assert_allclose(model.solve(on_scale, steps=3)[0][0, 0], best.x, atol=0.02)


@pytest.mark.parametrize("gamma", [-0.3, 0.05, 0.5, 1.5])
def test_a_straight_shape_gives_the_gpd_that_scipy_fits(gamma):
    bins, excesses = top_of(stats.genpareto(gamma).rvs(3000, random_state=0))
    with np.errstate(all="ignore"):
        found = regression.fit(bins, Shape(1, gamma=(0, 50)), regression.scales(bins)).answers
    error = (1 + gamma) / np.sqrt(len(excesses))
    assert found.mean[0, 0] == pytest.approx(
        stats.genpareto.fit(excesses[:-1], gamma, floc=0)[0], abs=0.3 * error
    )
    assert np.sqrt(found.variance[0, 0]) == pytest.approx(error, rel=0.2)


def test_a_large_pareto_sample_gives_the_truth():
    answer = tailkit.tail(tailkit.models.Pareto(0.5).sample(200_000, rng=1)).estimate(1e-6)
    assert float(answer.gamma) == pytest.approx(0.5, rel=0.03)
    assert float(answer.quantile) == pytest.approx(1000, rel=0.1)


def test_intervals_nest_and_follow_a_selection():
    quantile = frechet().tail.estimate([0.3, 1e-3, 1e-5]).quantile
    narrow, wide = bounds(quantile, 0.5), bounds(quantile, 0.9999)
    assert (np.diff([wide[0], narrow[0], narrow[1], narrow[2], wide[2]], axis=0) > 0).all()
    np.testing.assert_array_equal(bounds(quantile.sel(p=1e-3), 0.5), narrow[:, 1])
    np.testing.assert_allclose(bounds(frechet().tail.estimate(1e-3).quantile, 0.5), narrow[:, 1])
    with pytest.raises(TailError, match="changed"):
        (quantile * 2).ci()


def test_without_p_there_is_only_the_index():
    answer = frechet().tail.estimate()
    assert answer.quantile is None
    assert float(answer.gamma) == float(frechet().tail.estimate(0.01).gamma)
    assert float(frechet().tail.hill(k=answer.k).threshold) == float(answer.k.threshold)


LAWS = [stats.pareto(0.7), stats.t(3), stats.norm(), stats.uniform(), stats.poisson(6)]


@settings(max_examples=12)
@given(st.sampled_from(LAWS), st.integers(80, 3000), st.integers(0, 999))
def test_levels_rise_as_p_falls(law, n, seed):
    p = [*np.geomspace(0.5, 1e-9, 80), 1e-30]
    values = law.rvs(n, random_state=seed)
    lower, level, upper = bounds(tailkit.tail(values).estimate(p).quantile)
    assert (np.diff(level) >= -1e-14 * np.abs(level[1:])).all()  # flat at an endpoint
    assert ((lower <= level) & (level <= upper)).all()
    assert level[-1] >= values.max()


def test_inside_the_data_the_bounds_are_the_binomial_order_statistics():
    values = frechet(5000)
    ranks = stats.binom(5000, 0.1).ppf([0.975, 0.5, 0.025]).astype(int)
    found = bounds(values.tail.estimate(0.1).quantile)
    assert np.abs((values.to_numpy()[:, None] >= found).sum(axis=0) - ranks).max() <= 2


@settings(max_examples=10)
@given(st.integers(-300, 300), st.sampled_from(LAWS[1:]))
def test_units_and_order_change_nothing(power, law):
    values, p = law.rvs(400, random_state=3).astype(float), [0.2, 1e-4]
    plain, scaled = (tailkit.tail(x).estimate(p) for x in (values, values[::-1] * 10.0**power))
    np.testing.assert_allclose(bounds(scaled.gamma), bounds(plain.gamma), atol=1e-8)
    np.testing.assert_allclose(bounds(scaled.quantile) / 10.0**power, bounds(plain.quantile), 1e-8)
    assert scaled.notes == plain.notes


def test_every_call_gives_the_same_answer_and_leaves_the_data_alone():
    values = frechet().round(1)
    first = bounds(values.tail.estimate(1e-4).quantile)
    np.testing.assert_array_equal(bounds(values.tail.estimate(1e-4).quantile), first)
    pd.testing.assert_series_equal(values, frechet().round(1))


def test_views():
    values, p = frechet(), [0.1, 1e-4]
    plain = bounds(values.tail.estimate(p).quantile)
    np.testing.assert_allclose(bounds((-values).tail.lower().estimate(p).quantile), -plain[::-1])
    np.testing.assert_allclose(
        bounds(values.tail.above(1).estimate(p).quantile),
        bounds(values[values >= 1].tail.estimate(p).quantile),
    )
    near, far = ((values + c).tail.port(0.1).estimate(p).quantile for c in (0, -1000))
    np.testing.assert_allclose(bounds(far) + 1000, bounds(near), rtol=1e-7)


def test_no_level_passes_the_limit_of_a_view():
    upper = frechet().tail.below(5).estimate([0.1, 1e-6])
    lower = (-frechet()).tail.above(-5).lower().estimate([0.1, 1e-6])
    assert bounds(upper.quantile).max() == 5 == -bounds(lower.quantile).min()
    assert "beyond 5 were left out" in said(upper)
    assert "beyond -5 were left out" in said(lower)
    flows = pd.Series(np.random.default_rng(0).gamma(2, size=100))
    assert "above(0)" in said(flows.tail.lower().estimate(0.001))
    assert bounds(flows.tail.above(0).lower().estimate(0.001).quantile).min() == 0


def test_a_tail_that_tapers_off_is_noted_and_stays_inside_the_interval():
    flares = tailkit.datasets.load("clauset_flares")["peak_counts_per_s"]
    answer = flares.tail.estimate(3 / len(flares))
    assert "tapers off" in said(answer)
    assert bounds(answer.quantile)[0] < flares.nlargest(3).iloc[-1]


@pytest.mark.parametrize("shift", [-1e3, 1e9])
def test_a_large_shift_is_found(shift):
    lower, level, upper = bounds((frechet(5000) + shift).tail.estimate(1e-4).quantile) - shift
    assert lower < 1e4**0.4 < upper < 2.5 * level


def test_each_member_equals_the_single_call():
    columns = {
        "plain": frechet(900),
        "short": frechet(70, seed=1),
        "rounded": frechet(900, seed=2).round(1),
        "capped": frechet(600, seed=3).clip(upper=4),
        "light": pd.Series(np.random.default_rng(4).normal(size=800)),
        "clustered": frechet(900, seed=5).rolling(4).max(),
        "tiny": frechet(12),
        "constant": pd.Series(np.ones(900)),
    }
    frame = pd.DataFrame(columns).set_axis(dated(range(900)).index)
    with pytest.warns(TailWarning, match="2 of 8") as caught:
        batch = frame.tail.estimate([0.2, 1e-4])
    assert len(caught) == 1
    for name in list(columns)[:6]:
        single = frame[name].dropna().tail.estimate([0.2, 1e-4])
        for part in ("gamma", "quantile"):
            member = getattr(batch, part).sel(column=name)
            np.testing.assert_allclose(bounds(member), bounds(getattr(single, part)), rtol=1e-9)
        assert batch.notes.sel(column=name).item() == single.notes
        assert batch.k.sel(column=name) == single.k
    failed = {"column": ["tiny", "constant"]}
    assert np.isnan(bounds(batch.quantile.sel(failed))).all()
    assert batch.k.sel(failed).to_numpy().tolist() == [0, 0]
    assert batch.gamma.status.sel(column="tiny") == "too few values"
    assert "too few values" in repr(batch)
    assert len(batch.plot()) == 6


def test_groups_are_put_in_time_order_and_grids_keep_their_dimensions():
    series = dated(frechet(1200).rolling(3, min_periods=1).max()).sample(frac=1, random_state=0)
    late = series.index >= series.index.sort_values()[500]
    grouped = series.groupby(late).tail.estimate(0.001)
    single = series[late].sort_index().tail.estimate(0.001)
    assert "cluster" in said(single)
    np.testing.assert_allclose(bounds(grouped.quantile)[:, 1], bounds(single.quantile))
    grid = xr.DataArray(frechet(1200).to_numpy().reshape(2, 200, 3), dims=["y", "t", "x"])
    answer = grid.tail.along("t").estimate([0.01, 0.001])
    np.testing.assert_allclose(
        bounds(answer.quantile.transpose("p", "x", "y").sel(x=2))[..., 1],
        bounds(grid[1, :, 2].tail.estimate([0.01, 0.001]).quantile),
    )
    assert answer.notes.dims == ("y", "x")


@pytest.mark.parametrize(
    ("values", "p", "words"),
    [
        (np.random.default_rng(0).normal(size=2000), None, "not heavy"),
        (np.random.default_rng(0).exponential(size=2000), None, "not heavy"),
        (np.random.default_rng(0).random(300), None, "not heavy"),
        (frechet().round(1), None, "rounded"),
        (frechet().clip(upper=5), None, "like a cap"),
        (frechet().round().clip(upper=4), None, "like a cap"),
        (frechet().where(np.arange(2000) % 2 == 0, frechet().clip(upper=4)), None, "is a cap"),
        (dated(frechet().rolling(3).max()), None, "cluster"),
        (dated(frechet().sort_values()), None, "cluster"),
        (frechet(), 1e-6, "far beyond"),
        (frechet(gamma=0.7), None, "The variance"),
        (frechet(gamma=1.5), None, "The mean"),
        (np.append(frechet(), 4321.7), None, "more spread out"),
        (frechet(40), None, "Only 40"),
        (-frechet(), None, "lower()"),
        (frechet().set_axis(["3 Jan 2001"] * 2000), None, "not checked"),
    ],
)
def test_notes(values, p, words):
    assert words in said(tailkit.tail(values).estimate(p))


def test_a_clean_sample_has_no_notes_and_rows_are_not_times():
    assert dated(frechet(gamma=0.3)).tail.estimate(0.001).notes == []
    assert "cluster" not in said(frechet().sort_values().tail.estimate())


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (frechet(29), "at least 30"),
        ([1.0], "at least 30"),
        (np.append(np.zeros(500), frechet(20)), "too few positive"),
        (np.ones(100), "no spread"),
        (np.append(np.ones(500), [2, 3, 4, 5]), "almost no spread"),
        (np.arange(300) % 2 + 1, "almost no spread"),
        (1 + 1e-13 * frechet(), "almost no spread"),
        (np.append(frechet(), np.inf), "infinite"),
        (np.full(50, np.nan), "empty"),
    ],
)
def test_hopeless_samples_are_refused(values, words):
    with pytest.raises(TailError, match=words):
        tailkit.tail(values).estimate(0.01)


def test_the_pandas_habit_is_refused():
    with pytest.raises(TailError, match=r"write 0\.01"):
        frechet().tail.estimate(0.99)


@pytest.mark.parametrize(
    ("level", "text"),
    [(-0.02, "-0.0200"), (99.97, "100"), (1790706.0, "1,790,000"), (1.606e27, "1.61e+27")],
)
def test_levels_are_shown_to_three_figures(level, text):
    assert _rounded(level, 3) == text


def test_repr_plot_and_pickle():
    answer = frechet().rename("<b>$x$").tail.estimate(0.001)
    copy = pickle.loads(pickle.dumps(answer))
    assert repr(copy) == repr(answer)
    assert "exceeded by 1 in 1,000" in repr(copy)
    html = copy._repr_html_()
    assert "&lt;b&gt;" in html
    assert "<img" in html
    data, curve, marker = copy.plot().lines
    assert data.get_ydata().max() == frechet().max()
    assert marker.get_ydata() == float(answer.quantile)
    drawn = np.interp(-np.log(0.001), -np.log(curve.get_xdata()), curve.get_ydata())
    assert drawn == pytest.approx(float(answer.quantile), rel=0.02)


@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_extreme_units_and_probabilities_can_be_shown(unit):
    for values in (frechet(), frechet() ** 0.01):
        answer = (values * unit).tail.estimate([0.01, 1e-300])
        assert "<img" in answer._repr_html_()
        assert float(answer.quantile[1]) > float(answer.quantile[0])


def test_lows_that_pile_up_at_zero_name_the_zeros_and_a_way_out():
    wind = tailkit.datasets.load("irish_wind_daily")["bir_knots"]
    with pytest.raises(TailError, match=f"{(wind == 0).sum()} values at exactly 0"):
        wind.tail.lower().estimate(0.01)
    moving = wind[wind > 0]
    bounds = moving.tail.lower().estimate(0.01).quantile.ci()
    assert bounds.lower < moving.quantile(0.01) < bounds.upper
