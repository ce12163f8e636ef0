"""The numbers that `.tail.plot` draws, against plain loops over their definitions."""

import math
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import tailkit
from tailkit import TailError, TailWarning

pytestmark = pytest.mark.filterwarnings("error")
PICTURES = ["survival", "pareto_qq", "exponential_qq", "mean_excess", "stationarity", "dependence"]


def pareto(n=300, seed=1):
    return pd.Series(1 + np.random.default_rng(seed).pareto(1.5, n), name="x")


def draw(tail, name, **options):
    ax = Figure().add_subplot()
    assert getattr(tail.plot, name)(ax=ax, **options) is ax
    return ax


def xy(tail, name, **options):
    return draw(tail, name, **options).lines[0].get_xydata()


def reasons(figure):
    return [" ".join(text.get_text().split()) for ax in figure.axes for text in ax.texts]


@pytest.mark.parametrize("sign", [1, -1])
def test_distribution_pictures_on_ties_zeros_and_missing_values(sign):
    values = [*pareto().round(1), 0.0, 0.0]
    tail = tailkit.tail([sign * v for v in values] + [None])
    tail = tail if sign > 0 else tail.lower()
    n, top, levels = len(values), sorted(values)[::-1], sorted(set(values))[::-1]
    qq = [(-math.log(i / (n + 1)), sign * v) for i, v in enumerate(top, 1)]
    assert_allclose(xy(tail, "exponential_qq"), qq)
    assert_allclose(xy(tail, "pareto_qq"), qq[:-2])
    shares = [(sign * u, sum(v >= u for v in values) / n) for u in levels if u > 0]
    assert_allclose(xy(tail, "survival"), shares)
    excesses = {u: [v - u for v in values if v > u] for u in levels}
    means = [(sign * u, sum(e) / len(e)) for u, e in excesses.items() if len(e) >= 3]
    assert_allclose(xy(tail, "mean_excess"), means)


def test_mean_excess_leaves_out_the_opposite_tail():
    assert xy(tailkit.tail(np.arange(-50, 51)), "mean_excess")[:, 0].min() == 0


def test_stationarity_counts_every_event_in_the_order_of_time():
    moments = tailkit.datasets.load("gcmt_philippines")["moment_dyne_cm"]
    x, y = draw(moments.sample(frac=1, random_state=0).tail, "stationarity").lines[0].get_data()
    assert_array_equal(x[1:-1], moments.index.sort_values())
    assert_allclose(y[1:-1], [(i + 1) / len(moments) for i in range(len(moments))])


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(1000),
        pd.bdate_range("2000", periods=1000, tz="Europe/Lisbon"),
        pd.period_range("1900", periods=1000, freq="M"),
        pd.timedelta_range(0, periods=1000, freq="h"),
        pd.Index(pd.date_range("2000", periods=1000).date),
        pd.MultiIndex.from_product([["a"], pd.date_range("2000", periods=1000)]),
    ],
)
def test_a_regular_series_counts_its_top_five_percent(index):
    data = pareto(1000).set_axis(index)
    ax = draw(data.tail, "stationarity")
    assert len(ax.lines[0].get_xdata()) == 50 + 2
    assert f"≥ {sorted(data)[-50]:.4g}" in ax.get_title("left")


def test_stationarity_threshold_is_in_the_datas_sign_and_matches_a_view():
    data = pareto()
    rows = [i for i, v in enumerate(data) if v >= 4]
    drawn = xy(data.tail, "stationarity", threshold=4)
    assert list(drawn[:, 0]) == [0, *rows, len(data) - 1]
    assert_array_equal(xy(data.tail.above(4), "stationarity"), drawn)
    assert_array_equal(xy((-data).tail.lower(), "stationarity", threshold=-4), drawn)


@pytest.mark.parametrize("sign", [1, -1])
def test_dependence_is_the_density_after_an_exceedance(sign):
    data = pd.Series(np.random.default_rng(2).normal(size=400), pd.date_range("2000", periods=400))
    shuffled = (sign * data).sample(frac=1, random_state=0)
    ax = draw(shuffled.tail if sign > 0 else shuffled.tail.lower(), "dependence", threshold=sign)
    for line, level in zip(ax.lines, [-math.inf, 1], strict=True):
        centres, density = sign * line.get_xdata(), line.get_ydata()
        width = (data.max() - data.min()) / len(centres)
        after = [now for before, now in pairwise(data) if before >= level]
        counts = [sum(abs(v - c) <= width / 2 + 1e-12 for v in after) for c in centres]
        assert sum(counts) == len(after)
        assert_allclose(np.nan_to_num(density), np.array(counts) / len(after) / width)


@pytest.mark.parametrize("text", ["03/04/2001", "2001-04-03", "3 Apr 2001", "2001-04"])
def test_dates_as_text_are_never_guessed(text):
    data = pareto().set_axis([text] * 300)
    for name in ["stationarity", "dependence"]:
        with pytest.raises(TailError, match=r"dates as text.*to_datetime"):
            draw(data.tail, name)


@pytest.mark.parametrize(
    ("data", "name", "options", "message"),
    [
        (-pareto(), "pareto_qq", {}, r"lower\(\)"),
        (pd.Series([2.0] * 9), "survival", {}, "no spread"),
        (pd.Series([1, 2, np.inf]), "mean_excess", {}, "infinite"),
        (pareto(12), "dependence", {}, "too few"),
        (pareto(), "dependence", {"threshold": 1e9}, "within the data"),
        (pareto(), "stationarity", {"threshold": 1e9}, "within the data"),
        (pareto(), "stationarity", {"threshold": "3"}, "number"),
        (pareto(), "survival", {"ax": [1]}, "one matplotlib Axes"),
        (pareto(2).set_axis(pd.to_datetime(["2000", None])), "stationarity", {}, "NaT"),
        (pareto().to_frame(), "dependence", {"threshold": [2, 3]}, "one threshold"),
    ],
)
def test_errors_name_the_cause_and_leave_no_figure(data, name, options, message):
    before = plt.get_fignums()
    with pytest.raises(TailError, match=message):
        getattr(data.tail.plot, name)(**options)
    assert plt.get_fignums() == before


def test_overview_draws_the_index_paths():
    data = pareto()
    logs = np.log(sorted(data)[::-1])
    gt, hill, *_ = data.tail.plot().axes[2].lines
    assert_allclose(hill.get_ydata(), [logs[:k].mean() - logs[k] for k in hill.get_xdata()])
    assert_allclose(gt.get_ydata(), data.tail.gt(k=gt.get_xdata()))


def test_overview_says_why_a_panel_is_empty():
    figure = (-pareto()).set_axis(["03/04/2001"] * 300).tail.plot()
    assert [bool(ax.lines) for ax in figure.axes] == [True, False, False, True, True, False]
    qq, paths, stationarity = reasons(figure)
    assert "too few positive" in qq
    assert "too few positive" in paths
    assert "dates as text" in stationarity


@pytest.mark.parametrize("name", PICTURES)
def test_batch_equals_single_and_survives_a_bad_member(name):
    parts = {"a": pareto(200, 1), "bad": pd.Series([1.0] * 50), "c": pareto(300, 2)}
    data = pd.concat(parts.values(), ignore_index=True)
    keys = [key for key, part in parts.items() for _ in part]
    options = {"threshold": 2} if name == "dependence" else {}
    with pytest.warns(TailWarning, match="bad.*no spread") as caught:
        ax = draw(data.groupby(keys).tail, name, **options)
    assert len(caught) == 1
    lines = {line.get_label(): line for line in ax.lines}
    assert "bad" not in lines
    for key in "ac":
        alone = draw(parts[key].tail, name, **options).lines[name == "dependence"]
        assert_allclose(lines[key].get_xydata(), alone.get_xydata())


def test_a_large_batch_states_its_cap():
    grid = xr.DataArray(pareto(4000).to_numpy().reshape(40, 100), dims=["cell", "time"])
    with pytest.warns(TailWarning, match="first 12 of 40"):
        ax = draw(grid.tail.along("time"), "survival")
    assert len(ax.lines) == 12
    assert "first 12 of 40" in ax.get_legend().get_title().get_text()


def test_thinning_keeps_the_extremes():
    data = pareto(200_000)
    drawn = xy(data.tail, "pareto_qq")[:, 1]
    assert len(drawn) <= 5000
    assert_array_equal(drawn[:200], data.nlargest(200))
    assert drawn[-1] == data.min()


@pytest.mark.parametrize("largest", [1e300, 1.7e308, -1e300, 1e-300, -1e-300])
def test_extreme_sizes_and_hostile_names_render(largest):
    data = (pareto() / pareto().max() * largest).rename("$x_{ $")
    tail = data.tail if largest > 0 else data.tail.lower()
    figure = tail.plot()
    other = draw(tail, "dependence")
    figure.canvas.draw()
    other.figure.draw_without_rendering()
    assert not reasons(figure)
    for ax in [*figure.axes[:2], *figure.axes[3:], other]:
        points = ax.lines[0].get_xydata()
        shown = (ax.transData - ax.transAxes).transform(points[np.isfinite(points[:, 1])])
        assert ((shown >= 0) & (shown <= 1)).all()
        assert (np.ptp(shown, axis=0) > 0.5).all()


def test_hostile_member_names_stay_in_the_legend():
    ax = draw(pd.DataFrame({"$x_{$": pareto(), "_b": pareto(seed=2)}).tail, "survival")
    ax.figure.draw_without_rendering()
    assert [text.get_text().strip() for text in ax.get_legend().texts] == [r"\$x_{\$", "_b"]


@settings(max_examples=15)
@given(st.lists(st.integers(-50, 50), min_size=5, unique=True), st.integers(-30, 30))
def test_mean_excess_follows_the_units_and_ignores_the_order(values, power):
    scaled = np.array(values[::-1]) * 10.0**power
    expected = xy(tailkit.tail(values), "mean_excess") * 10.0**power
    assert_allclose(xy(tailkit.tail(scaled), "mean_excess"), expected)


def test_the_stationarity_plot_takes_for_events_what_the_calendar_does():
    """Seven in ten steps are a day: too few for a daily series."""
    steps = np.random.default_rng(0).choice([1, 3, 8], 600, p=[0.7, 0.2, 0.1])
    times = pd.Timestamp("2000") + pd.to_timedelta(steps.cumsum(), "D")
    events = pd.Series(np.random.default_rng(1).pareto(2, 600), times)
    assert "all values" in events.tail.plot.stationarity().get_title("left")
