"""Faults that test_methods.py found when it was run at length, each with its right outcome."""

from decimal import Decimal, localcontext

import numpy as np
import pandas as pd
import pytest
from support.awkward import HEAVY, INDEXES, SAMPLES, N
from support.outcomes import attempt, check_bounds, draw, refused

import tailkit
from tailkit import TailError

TAIL = tailkit.tail(HEAVY)
TREND = {"covariates": pd.DataFrame({"t": np.arange(N)}), "loc": "t"}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tailkit.tail([]).fit_gev(method="pwm"), "empty"),
        (lambda: TAIL.hill(k=Decimal("sNaN")), "finite number"),
        (lambda: TAIL.along(pd.NA), "one dimension"),
        (lambda: TAIL.select_k("double_bootstrap", resamples=10**9), "at most 1,000,000"),
        (lambda: TAIL.fit_gev().params.ci(method="bootstrap", resamples=10**9), "at most"),
        (lambda: TAIL.fit_gev().params.ci(method=np.array([])), "interval method"),
        (lambda: TAIL.fit_largest(5, domain="gumbel", unbiased="no"), "True or False"),
        (lambda: TAIL.fit_gpd(k=40, obs_per_year=1.7e308), "Check its unit"),
        (lambda: TAIL.fit_gev(**TREND | {"loc": [["t"]]}), "names of columns"),
        (lambda: TAIL.fit_gev(**TREND).quantile(0.01, covariates={"t": {3}}), "DataFrame"),
        (lambda: tailkit.tail(HEAVY[None], 1).fit_gev().sel(dim_0=[]), "no member"),
        (lambda: tailkit.tail(HEAVY[None], 1).fit_gev().sel(dim_0={3}), "No such member"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(TailError, match=message):
        call()


@pytest.mark.parametrize(
    "options",
    [
        *[{"ax": "left"}, {"x": pd.NA}, {"logx": "yes"}, {"yscale": "ln"}, {"figsize": 7}],
        *[{"figsize": (700, 400)}, {"xlim": (2, 2)}, {"ylim": (0, np.nan)}, {"ylim": [[1], 2]}],
    ],
)
def test_options_of_a_plot(options):
    for result in (TAIL.hill(), TAIL.test("greenwood")):
        with pytest.raises(TailError, match=next(iter(options))):
            result.plot(**options)


def test_one_end_of_an_axis_may_be_left_open():
    assert TAIL.test("greenwood").plot(ylim=(None, 7)).get_ylim()[1] == 7


def test_a_minute_exponent_gives_the_limit_at_zero():
    assert TAIL.mop(5e-324, k=30).item() == pytest.approx(TAIL.hill(k=30).item())
    assert TAIL.rho(5e-324, k=100).item() == TAIL.rho(0, k=100).item()
    assert TAIL.fit_gev(gamma=5e-324).quantile(0.01) == TAIL.fit_gev(gamma=0).quantile(0.01)


def test_an_endless_life_is_certain_to_see_the_level():
    assert TAIL.fit_gpd(k=40, years=10).risk(3, life=1.7e308).item() == 1


def test_covariates_in_half_precision():
    fit = TAIL.fit_gev(**TREND)
    found, expected = (
        fit.quantile(0.01, covariates={"t": np.array([1, 2], dtype)}) for dtype in ("f2", "f8")
    )
    np.testing.assert_array_equal(found, expected)


def test_a_signalling_nan_is_missing():
    assert tailkit.tail([*HEAVY, Decimal("sNaN")]).hill(k=20)["n_dropped"] == 1


def test_bounds_do_not_overflow_past_the_estimate():
    path = tailkit.tail(SAMPLES["the whole range of floats"]).quantile(0.01, "pickands")
    assert np.isfinite(path).any()
    check_bounds(path.ci())


def test_the_repr_of_a_wild_fit_finds_its_profile_bounds():
    with pytest.warns(tailkit.TailWarning, match="missing-value code"):
        fit = tailkit.tail(SAMPLES["one outlier"]).fit_gev()
    assert "interval (profile)" in attempt(repr, fit)  # which limits the time


@pytest.mark.parametrize("unit", [1e-300, 1e307])
def test_levels_of_any_size_are_drawn_in_a_stated_unit(unit):
    path = tailkit.tail(unit * HEAVY).quantile(0.01)
    ax = path.plot()
    ax.figure.draw_without_rendering()
    stated = float(ax.get_ylabel().rpartition(" / ")[2])
    drawn = ax.lines[0].get_ydata()
    np.testing.assert_allclose(drawn * stated, path)
    assert ax.get_ylim()[0] < np.nanmedian(drawn) < ax.get_ylim()[1]


@pytest.mark.parametrize(
    ("sample", "call", "html"),
    [
        ("every magnitude", lambda tail: tail.quantile(0.01), False),
        ("up to the largest float", lambda tail: tail.quantile(0.01, k=20), False),
        ("subnormal", lambda tail: tail.fit_gev(), False),
        ("one outlier", lambda tail: tail.fit_gpd(k=40, years=10), True),
    ],
)
def test_pictures_at_the_ends_of_the_floats(sample, call, html):
    result = attempt(call, tailkit.tail(SAMPLES[sample]))
    assert not refused(result)
    draw(result, html=html)


@pytest.mark.parametrize("spread", [1e-15, 1e-12, 1e-6, 1e-4])
def test_mixed_moment_of_values_that_agree_to_many_digits(spread):
    values = 1 + spread * HEAVY
    with localcontext(prec=60):
        *top, threshold = map(Decimal, np.sort(values)[::-1][:41])
        a = 1 - sum(threshold / x for x in top) / 40
        excess = float((sum((x / threshold).ln() for x in top) / 40 - a) / a**2 - 1)
    expected = excess / (1 + 2 * min(excess, 0))
    found = attempt(tailkit.tail(values).mixed_moment, k=40)  # the closest are warned of as ties
    assert found.item() == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    "labels",
    [["a"] * 12, pd.date_range("2000", periods=12, tz="Asia/Tokyo")],
    ids=["same", "zoned"],
)
def test_a_batch_is_shown_whatever_its_labels(labels):
    tail = pd.DataFrame(np.outer(HEAVY, np.arange(1, 13)), columns=labels).tail
    for result in (tail.hill(), tail.test("greenwood"), tail.estimate()):
        assert any(row.lstrip(" [").startswith(f"{labels[0]} ") for row in repr(result).split("\n"))
        assert "Showing 8 of 12" in repr(result)
    levels = tail.quantile(0.01, k=20)
    np.testing.assert_array_equal(
        levels[::-1][2:9][1:3].ci()["upper"], levels.ci()["upper"][8:6:-1]
    )


def test_peaks_under_columns_of_two_levels():
    frame = pd.DataFrame({("a", 1): HEAVY, ("a", 2): 2 * HEAVY})
    peaks = frame.tail.decluster(1, separation=2)
    assert peaks.columns.tolist() == frame.columns.tolist()
    assert peaks["a", 1].dropna().tolist() == TAIL.decluster(1, separation=2).tolist()


def test_periods_before_the_range_of_nanoseconds():
    tail = pd.Series(HEAVY, INDEXES["distant Period"]).tail
    expected = tailkit.tail(HEAVY.reshape(-1, 12).max(axis=1)).fit_gev(gamma=0)
    np.testing.assert_allclose(tail.fit_gev("YE", gamma=0).params, expected.params)
    maxima = attempt(tail.block_maxima, "YE")
    assert "Upgrade" in str(maxima) if refused(maxima) else maxima.get_index("time").year[0] == 1200


def test_blocks_of_times_in_seconds():
    found, expected = (
        pd.Series(HEAVY, INDEXES[name]).tail.block_maxima("W")
        for name in ("days in seconds", "days")
    )
    np.testing.assert_array_equal(found["time"], expected["time"])


@pytest.mark.parametrize("index", ["Period", "zoned days", "MultiIndex", "mixed labels", "bins"])
def test_a_trend_is_drawn_under_any_index(index):
    covariates = TREND["covariates"].set_axis(INDEXES[index])
    fit = pd.Series(HEAVY, INDEXES[index]).tail.fit_gev(
        covariates=covariates, loc="t", obs_per_year=1
    )
    levels = fit.return_level(10)
    np.testing.assert_array_equal(levels.plot().lines[0].get_ydata(), levels)


def test_a_rule_whose_k_has_no_index_says_so():
    table = attempt(tailkit.tail(SAMPLES["far from zero"]).compare_k, resamples=20)
    assert table["status"][table["gamma"].isna()].to_dict() == {"eqd": "index undefined"}


def test_a_truncated_endpoint_explains_its_nan():
    assert "NaN marks" in " ".join(repr(TAIL.endpoint(estimator="truncated_hill")[:1]).split())


def test_a_band_on_a_log_axis_that_reaches_the_largest_float():
    ax = attempt(tailkit.tail(SAMPLES["the whole range of floats"]).plot.pareto_qq)
    ax.figure.draw_without_rendering()
    assert 1e308 < ax.get_ylim()[1] < np.inf
