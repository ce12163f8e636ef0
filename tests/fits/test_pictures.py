"""Pictures that compose: a fit's, the QQ plots' lines, bands, facets and the usual options."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import same_color
from numpy.testing import assert_allclose
from scipy import stats

import tailkit
from tailkit import TailError

PIRIE = tailkit.datasets.load("portpirie")["sea_level_m"]
DANISH = tailkit.datasets.load("danish_fire")["loss_mdkk"]


def band_at(ax, x):
    points = np.vstack([path.vertices for path in ax.collections[0].get_paths()])
    heights = points[np.isclose(points[:, 0], x, rtol=1e-12), 1]
    return heights.min(), heights.max()


@pytest.mark.parametrize("picture", ["return_level", "qq", "pp", "density"])
def test_two_fits_share_the_users_axes(picture):
    _, ax = plt.subplots()
    for gamma in (None, 0):
        assert getattr(PIRIE.tail.fit_gev(gamma=gamma).plot, picture)(ax=ax) is ax
    first, second = (line for line in ax.lines if line.get_gid() == "tailkit-fit")
    assert not same_color(first.get_color(), second.get_color())
    names = " ".join(text.get_text() for text in ax.get_legend().get_texts())
    assert "GEV" in names
    assert "Gumbel" in names
    assert len(plt.get_fignums()) == 1


def test_the_quantile_plots_band_is_that_of_an_order_statistic():
    fit = PIRIE.tail.fit_gev()
    ax, law = fit.plot.qq(), fit.to_scipy()
    x, y = ax.lines[0].get_data()
    assert_allclose([x, y], [law.ppf(np.arange(1, 66) / 66), np.sort(PIRIE)])
    assert_allclose(band_at(ax, x[59]), law.ppf(stats.beta(60, 6).interval(0.95)))


def test_the_pareto_line_has_hills_slope_and_its_residuals():
    logs, k = np.log(np.sort(DANISH)[::-1]), 100
    quantiles = -np.log(np.arange(1, k + 2) / (len(DANISH) + 1))
    fitted = logs[k] + (logs[:k].mean() - logs[k]) * (quantiles - quantiles[k])
    x, y = DANISH.tail.plot.pareto_qq(k=k).lines[1].get_data()
    assert_allclose([x, np.log(y)], [quantiles[[k, 0]], fitted[[k, 0]]])
    residuals = DANISH.tail.plot.pareto_qq(k=k, residuals=True).lines[0].get_xydata()
    assert_allclose(residuals.T, [fitted[:k], logs[:k] - fitted[:k]], atol=1e-12)
    with pytest.raises(TailError, match="out of range"):
        DANISH.tail.plot.pareto_qq(k=len(DANISH))


def test_the_mean_excess_has_its_normal_band():
    u = np.sort(DANISH)[-51]
    excesses = DANISH[u < DANISH] - u
    expected = stats.norm(excesses.mean(), excesses.sem()).interval(0.95)
    assert_allclose(band_at(DANISH.tail.plot.mean_excess(), u), expected, rtol=1e-6)


def test_the_overview_can_show_a_bounded_tail():
    ax = pd.Series(np.random.default_rng(0).uniform(1, 2, 500)).tail.plot().axes[2]
    assert ax.get_ylim()[0] < -0.8


def test_facets_keep_their_bands():
    grid = pd.DataFrame({"a": DANISH, "b": 2 * DANISH}).tail.hill().plot(col="column")
    assert [bool(ax.collections) for ax in grid.axs.flat] == [True, True]


@pytest.mark.parametrize(
    "plot",
    [
        lambda: DANISH.tail.plot.survival,
        lambda: DANISH.tail.plot.threshold_stability,
        lambda: DANISH.tail.hill().plot,
        lambda: DANISH.tail.select_k().plot,
        lambda: DANISH.tail.test("jackson").plot,
        lambda: DANISH.tail.estimate(0.001).plot,
        lambda: PIRIE.tail.fit_gev().plot.return_level,
    ],
)
def test_the_usual_options(plot):
    options = {"title": "$5 to $6", "xlabel": "x", "ylim": (0.5, 9), "yscale": "log"}
    ax = plot()(figsize=(5, 3), color="purple", lw=3, label="mine", **options)
    assert (ax.get_title("left"), ax.get_xlabel()) == (r"\$5 to \$6", "x")
    assert (ax.get_ylim(), ax.get_yscale()) == ((0.5, 9), "log")
    assert tuple(ax.figure.get_size_inches()) == (5, 3)
    (mine,) = (line for line in ax.lines if line.get_label() == "mine")
    assert (mine.get_color(), mine.get_linewidth()) == ("purple", 3)


def test_a_wrong_option_is_refused_before_anything_is_drawn():
    for options in ({"colour": "red"}, {"color": "banana"}, {"xlim": 3}):
        with pytest.raises(TailError):
            PIRIE.tail.fit_gev().plot.qq(**options)
    assert not plt.get_fignums()
