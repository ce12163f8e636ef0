"""Paths of censored samples, against the R package ReIns 1.0.16 and scipy's Kaplan-Meier."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats
from support.censoring import DANISH, danish

import tailkit
from tailkit import TailError, TailWarning
from tailkit.stats.estimators import ESTIMATORS

Z = 1.959963985
# Hill, moment and GPD; their levels at p = 0.001; Hill's P(X > 100) and se; K and its se.
REINS = {
    ("A", 100): (
        [0.8534845, 0.6916562, 0.6028706],
        [298.2569, 190.5724, 151.5494],
        [0.00359801, 0.1035002, 0.1040259, 0.008784075],
    ),
    ("A", 300): (
        [0.7885704, 0.7435454, 0.7403262],
        [226.9945, 194.0476, 191.96],
        [0.002827935, 0.05328665, 0.238404, 0.01094056],
    ),
    ("B", 300): (
        [0.7086277, 0.6845191, 0.7063869],
        [147.5815, 137.7836, 146.6389],
        [0.001731945, 0.04810478, 0.1384402, 0.007418984],
    ),
}


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
@pytest.mark.parametrize(("scheme", "k"), REINS)
def test_the_values_of_reins(scheme, k):
    paid, is_open = danish(scheme)
    tail, names = paid.tail.censored(is_open), ["hill", "moment", "gpd_ml"]
    indices, levels, (chance, se, share, share_se) = REINS[scheme, k]
    assert_allclose(tail.compare(*names, k=k), indices, rtol=3e-6)
    assert_allclose([tail.quantile(0.001, name, k=k) for name in names], levels, rtol=1e-5)
    assert_allclose(tail.probability(100, "hill", k=k), chance, rtol=1e-6)
    assert_allclose(tail.hill().sel(k=k).ci()["upper"], indices[0] + Z * se, rtol=1e-6)
    # As for plain samples, the variance of the share leaves out its term -1/n.
    share_variance = (share_se / share) ** 2 + 1 / len(paid)
    sd = np.sqrt((se * np.log(share / 0.001)) ** 2 + indices[0] ** 2 * share_variance)
    upper = tail.quantile(0.001, "hill", k=k).ci()["upper"]
    assert_allclose(upper, levels[0] * np.exp(Z * sd), rtol=2e-6)


def test_the_share_is_kaplan_and_meiers_with_ties_in_any_order():
    paid, is_open = danish("A")
    paid = paid.round(1)
    curve = stats.ecdf(stats.CensoredData.right_censored(paid, is_open)).sf
    k = int(((paid > 4) | ((paid == 4) & is_open)).sum())
    for rows in (slice(None), slice(None, None, -1)):
        tail = paid[rows].tail.censored(is_open[rows])
        found = tail.probability(4 + 1e-12, "hill", k=k)
        assert_allclose(found, curve.evaluate(4), rtol=1e-10)


@pytest.mark.parametrize("name", [name for name, each in ESTIMATORS.items() if each.censoring])
def test_no_flags_give_exactly_the_plain_result(name):
    losses = DANISH.round(1)
    asked = {"estimator": name, "k": [50, 301], **({"order": 0.2} if name == "mop" else {})}
    for method, at in (("quantile", 0.001), ("probability", 90), ("shortfall", 0.001)):
        ours, plain = (getattr(t, method) for t in (losses.tail.censored(np.inf), losses.tail))
        xr.testing.assert_equal(ours(at, **asked).ci(), plain(at, **asked).ci())


def test_the_lower_tail_mirrors_the_upper_and_a_batch_its_members():
    paid, is_open = danish("A")
    upper = paid.tail.censored(is_open).quantile(0.001, k=200).ci()
    lower = (-paid).tail.lower().censored(at_most=is_open).quantile(0.001, k=200).ci()
    assert_allclose(-lower["lower"], upper["upper"], rtol=1e-12)
    frame = pd.DataFrame({"paid": paid, "short": paid.iloc[:900], "open": is_open})
    batch = frame.tail.censored("open").quantile(0.001, k=200).ci()
    assert_allclose(batch["upper"].sel(column="paid"), upper["upper"], rtol=1e-12)
    short = paid.iloc[:900].tail.censored(is_open).quantile(0.001, k=200)
    assert_allclose(batch["estimate"].sel(column="short"), short, rtol=1e-12)


def test_a_detection_limit_matters_only_beyond_the_threshold():
    tail, last = DANISH.clip(lower=5).tail.censored(at_most=5), int((DANISH > 5).sum())
    xr.testing.assert_equal(tail.quantile(0.001, k=100), DANISH.tail.quantile(0.001, k=100))
    assert tail.hill()["k"].max() == last
    assert tail.hill(k=last) == pytest.approx(np.log(DANISH[DANISH > 5] / 5).mean())
    with pytest.raises(TailError, match=f"at most 5.*k up to {last}"):
        tail.hill(k=last + 1)
    both = xr.DataArray([DANISH, DANISH.clip(lower=5)]).tail.along("dim_1").censored(at_most=5)
    assert both.gt().sel(k=slice(last + 1, None)).isnull().all()


def test_fixed_limits_warn_but_for_hill_and_rounding_does_not():
    capped = DANISH.clip(upper=20).tail.censored(20)
    assert capped.hill(k=300) == pytest.approx(0.7, abs=0.02)
    with pytest.warns(TailWarning, match="fixed limits.*'hill'"):
        capped.quantile(0.001, k=300)
    paid, is_open = danish("A")
    paid.round(1).tail.censored(is_open).moment()


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda tail: tail.censored(), "needs flags or a limit"),
        (lambda tail: tail.censored(5).censored(9), "twice"),
        (lambda tail: tail.censored(0.5).hill(), "All 2167 values.*censored"),
        (lambda tail: tail.censored(DANISH > 0).quantile(0.01, k=99), "All 2167"),
        (lambda tail: tail.censored(20).hill(k=30), "all censored.*above 36"),
        (lambda tail: tail.censored(20).pickands(), "'pickands' does not work under censored"),
        (lambda tail: tail.censored(20).hill(correction="exp"), "correction.*censored"),
        (lambda tail: tail.censored(20).mop(), "optimal order.*censored"),
        (lambda tail: tail.censored(20).quantile(0.01, method="mvrb"), "'mvrb'.*censored"),
        (lambda tail: tail.censored(20).select_k(), r"select_k\(\).*censored"),
        (lambda tail: tail.censored(20).rho(), r"rho\(\).*censored"),
        (lambda tail: tail.censored(20).domain(100), "under censored"),
    ],
)
def test_refusals(ask, cause):
    with pytest.raises(TailError, match=cause):
        ask(DANISH.tail)


def points(ax):
    plt.close(ax.figure)
    return np.array(ax.lines[0].get_data())


def test_pictures_follow_kaplan_and_meier():
    paid, is_open = danish("A")
    plot = paid.tail.censored(is_open).plot
    curve = stats.ecdf(stats.CensoredData.right_censored(paid, is_open)).sf
    x, share = points(plot.survival())
    assert set(x) == set(paid[~is_open])
    assert_allclose(share, curve.evaluate(x - 1e-9), rtol=1e-9)
    quantiles, x = points(plot.pareto_qq())
    alone = pd.Series(x).duplicated(keep="last").eq(False)
    expected = -np.log(curve.evaluate(x - 1e-9) * len(paid) / (len(paid) + 1))
    assert_allclose(quantiles[alone], expected[alone], rtol=1e-7)
    mirrored = points((-paid).tail.censored(at_most=is_open).plot.survival())
    assert_allclose(mirrored[1], 1 - curve.evaluate(-mirrored[0]), rtol=1e-9)
    with pytest.raises(TailError, match=r"mean_excess\(\).*censored"):
        plot.mean_excess()
    with pytest.raises(TailError, match="All 2167"):
        paid.tail.censored(0).plot.survival()


def test_the_view_is_shown():
    tail = tailkit.tail(DANISH).censored(DANISH > 50, at_most=1).weighted(2)
    assert "censored(flags, at_most=1.0).weighted(2.0)" in repr(tail.hill(k=300))
