"""The backtest against R's rugarch, a plain loop, and every way of looking ahead."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.awkward import ARGUMENTS, HEAVY, INDEXES
from support.outcomes import attempt, refused

import tailkit
from tailkit import TailError, TailWarning

pytestmark = pytest.mark.filterwarnings("ignore:`.caution` says:tailkit.TailWarning")
RETURNS = tailkit.datasets.load("bmw_returns")["log_return"]
DAYS = pd.date_range("2000-01-01", periods=500, name="date")
X = pd.Series(np.random.default_rng(0).pareto(3, 500) + 1, DAYS, name="x")


def var(windows, p=0.05):
    return windows.tail.quantile(p, "hill", k=10)


def met(test):
    """The forecast that each value met, as drawn."""
    return test.plot().lines[1].get_ydata()


def test_values_from_r():
    """evt0's Hill on each window, then rugarch's VaRTest and ESTest."""
    windows = RETURNS.rolling(1000).tail.lower()
    level, beyond = windows.quantile(0.01, "hill", k=50), windows.shortfall(0.01, "hill", k=50)
    used = slice(999, -1)
    found = [-level[999], -level[-2], -level[used].mean(), -beyond[used].mean()]
    np.testing.assert_allclose(found, [0.04716329, 0.02946752, 0.03833829, 0.06340254], atol=1e-8)
    test = RETURNS.tail.lower().backtest(level, shortfall=beyond)
    expected = {"n": 5146, "breaches": 58, "expected": 51.46, "shortfall_pvalue": 0.9999925}
    expected |= {"kupiec_statistic": 0.8064308, "kupiec_pvalue": 0.3691776}
    expected |= {"christoffersen_statistic": 5.45089, "christoffersen_pvalue": 0.06551703}
    assert {name: test[name].item() for name in expected} == pytest.approx(expected, rel=1e-6)
    assert len(test.notes) == 2  # breaches come in runs, and the shortfall is too severe


@pytest.mark.parametrize(
    "windows",
    [
        lambda x: x.rolling(101, center=True),
        lambda x: x.rolling("100D", closed="left", min_periods=50),
        lambda x: x.rolling(100, step=7),
        lambda x: x[::-1].rolling(100),
        lambda x: x.expanding(),
        lambda x: x.resample("MS"),
        lambda x: x.to_frame().resample("QS")["x"],
        lambda x: x.to_xarray().resample(date="MS"),
    ],
)
@pytest.mark.filterwarnings("ignore:The last forecast")
def test_no_forecast_has_seen_its_own_value_or_a_later_one(windows):
    changed = X.where(X.index < DAYS[320], 10 * X)
    before, after = (met(X.tail.backtest(var(windows(x), 0.02))) for x in (X, changed))
    np.testing.assert_array_equal(before[:321], after[:321])
    assert np.isfinite(before[320])
    assert before[400] != after[400]


@pytest.mark.parametrize(
    "index",
    [DAYS, DAYS.tz_localize("Asia/Tokyo"), DAYS.to_period(), DAYS.date, pd.RangeIndex(500)],
    ids=["dates", "zoned", "periods", "date objects", "numbers"],
)
def test_each_value_meets_the_window_before_it(index):
    data = X.set_axis(index)
    forecast = var(data.rolling(100))
    expected = int((var(X.rolling(100)).to_pandas().shift() < X).sum())
    for test in [
        data.tail.backtest(forecast),
        data.sample(frac=1, random_state=0).tail.backtest(forecast.to_pandas(), p=0.05),
        (2 * data).tail.backtest(2 * forecast),
    ]:
        assert (test["n"], test["breaches"]) == (400, expected)
        assert test["independence_pvalue"] == data.tail.backtest(forecast)["independence_pvalue"]


def test_values_of_one_date_do_not_meet_each_other():
    data = X.set_axis(DAYS[np.arange(500) // 5])
    assert (
        np.ptp(met(data.tail.backtest(var(data.rolling(100))))[100:].reshape(-1, 5), 1).max() == 0
    )


def test_a_batch_equals_the_single_calls():
    frame = pd.DataFrame({"a": X, "b": X.where(X < 4).to_numpy()[::-1]})
    forecast = var(frame[["b", "a"]].rolling(100, min_periods=90), [0.05, 0.02])
    test = pickle.loads(pickle.dumps(frame.tail.backtest(forecast)))
    single = frame["b"].tail.backtest(var(frame["b"].rolling(100, min_periods=90), 0.02))
    assert (
        test.summary().loc["b", 0.02].to_dict()
        == single.summary().drop(columns="p").iloc[0].to_dict()
    )
    np.testing.assert_array_equal(met(test.sel(column="b", p=0.02)), met(single))
    assert len(test.plot()) == 4
    as_table = frame.tail.backtest(forecast.sel(p=0.02).to_pandas(), p=0.02)
    same = frame.tail.backtest(forecast, p=0.02).summary()
    assert as_table.summary().equals(same.drop(columns="k"))
    years = frame["b"].resample("YE").tail.backtest(forecast.sel(column="b", p=0.02))
    assert years["breaches"].sum() == single["breaches"]


@pytest.mark.parametrize("breaches", [0, 1, 7, 250])
def test_the_count_at_its_ends(breaches):
    test = pd.Series(1.0 * (np.arange(250) < breaches)).tail.backtest(0, p=0.01, shortfall=0.5)
    ratio = stats.binom.logpmf(breaches, 250, [breaches / 250, 0.01]) @ [2, -2]
    sides = stats.binom.cdf(breaches, 250, 0.01), stats.binom.sf(breaches - 1, 250, 0.01)
    assert test["kupiec_statistic"] == pytest.approx(ratio)
    assert test["binomial_pvalue"] == pytest.approx(min(2 * min(sides), 1))
    assert np.isfinite(test["christoffersen_pvalue"])
    assert np.isnan(test["shortfall_pvalue"]) == (breaches < 2)


def test_the_tests_hold_their_size():
    draws = pd.DataFrame(np.random.default_rng(1).exponential(size=(1000, 600)))
    test = draws.tail.backtest(-np.log(0.05), p=0.05, shortfall=1 - np.log(0.05))
    for name in ("kupiec", "binomial", "christoffersen", "shortfall"):
        assert 0.015 < (test[f"{name}_pvalue"] < 0.05).mean() < 0.08


def test_a_stale_forecast_is_warned_of():
    with pytest.warns(TailWarning, match="300 rows after"):
        X.tail.backtest(var(X[:200].rolling(100)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: X[300:].tail.backtest(var(X[:200].rolling(100))), "no date in common"),
        (lambda: X[:99].tail.backtest(X[200:], p=0.01), "no date in common"),
        (lambda: X.tail.backtest(X.reset_index(drop=True), p=0.01), "no date in common"),
        (lambda: X.tail.backtest(X.tz_localize("UTC"), p=0.01), "time zone"),
        (lambda: X.tail.backtest(X), "Give p="),
        (lambda: X.tail.backtest(X.to_numpy(), p=0.01), "labelled by time"),
        (lambda: X.tail.backtest(var(X.rolling(100)), p=0.01), "is for p = 0.05"),
        (lambda: X.tail.backtest(var(X.rolling(900))), "all NaN"),
        (lambda: X.tail.backtest(X.rolling(99).tail.hill(k=9), p=0.01), "holds gamma"),
        (lambda: X.tail.lower().backtest(var(X.rolling(100))), "other tail"),
        (lambda: X.tail.backtest(var(X.groupby(pd.Grouper(freq="QS")))), "may have seen"),
        (lambda: X.tail.backtest(var(X.groupby(X > 1.2).rolling(99))), "several groups"),
        (lambda: X.rename(str).tail.backtest(2, p=0.01), "what came first"),
        (lambda: X.rolling(99).tail.backtest(2, p=0.01), r"rolling\(99\)"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(TailError, match=message):
        call()


@pytest.mark.slow
def test_awkward_arguments_and_indexes():
    sound = {"forecast": 2, "p": 0.05, "shortfall": 3}
    found = [attempt(X.tail.backtest, **sound | {name: v}) for name in sound for v in ARGUMENTS]
    for index in INDEXES.values():
        data = pd.Series(HEAVY, index)
        found.append(attempt(data.tail.backtest, attempt(var, data.rolling(40))))
    assert all(refused(test) or 0 <= test["kupiec_pvalue"].min() <= 1 for test in found)


def test_a_forecast_of_the_wrong_sign_is_named():
    assert "other sign" in " ".join(RETURNS.tail.backtest(-0.04, p=0.01).notes)
    assert "other sign" not in " ".join(RETURNS.tail.backtest(0.02, p=0.01).notes)
