"""`goodness_of_fit` and `compare_fits`."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import tailkit
from tailkit import TailError

PEAKS = tailkit.datasets.load("potomac_peaks")["peak_cfs"]
RAIN = tailkit.datasets.load("coles_rain")["rain_mm"]
SEA = tailkit.datasets.load("venice")["r1_cm"]
DECADES = pd.DataFrame({"t": (SEA.index - 1931) / 10}, SEA.index)
pytestmark = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")


def a_squared(shares):
    u, n = np.sort(shares), len(shares)
    return -n - np.mean((2 * np.arange(1, n + 1) - 1) * (np.log(u) + np.log1p(-u[::-1])))


def compare(fits, **options):
    return tailkit.compare_fits(fits, resamples=40, **options)


def test_the_gev_of_the_potomac_equals_rs():
    fit = PEAKS.tail.fit_gev()
    np.testing.assert_allclose(fit.params, [87535.75, 42499.25, 0.1907693], rtol=1e-5)
    test = fit.goodness_of_fit()
    assert test["statistic"].item() == pytest.approx(0.4420525, rel=1e-5)
    assert test["pvalue"].item() == pytest.approx(0.16, abs=0.03)


def test_the_gumbel_p_value_agrees_with_stephens_table():
    test = PEAKS.tail.fit_gev(gamma=0).goodness_of_fit()
    assert 0.877 < test["statistic"].item() * (1 + 0.2 / 106**0.5) < 1.038  # as in stats.anderson
    assert 0.01 < test["pvalue"].item() < 0.025


@pytest.mark.parametrize(
    ("fit", "values"),
    [
        (lambda: PEAKS.tail.fit_maxima(distribution="lp3"), PEAKS),
        (lambda: RAIN.tail.fit_gpd(30), RAIN[RAIN > 30]),
        (lambda: SEA.tail.fit_gev(covariates=DECADES, loc=["t"]), SEA),
        (lambda: tailkit.datasets.load("venice").tail.fit_gev(r=3), SEA),
    ],
    ids=["lp3", "gpd", "trend", "r largest"],
)
def test_the_statistic_follows_its_formula(fit, values):
    test = fit().goodness_of_fit(resamples=20)
    assert test["statistic"].item() == pytest.approx(a_squared(fit().to_scipy().cdf(values)))
    assert 0 < test["pvalue"].item() <= 1


def test_a_value_outside_the_fitted_support_rejects_the_law():
    fit = PEAKS.tail.fit_maxima(distribution="pe3")
    assert (fit.to_scipy().cdf(PEAKS) == 0).sum() > 3
    test = fit.goodness_of_fit(resamples=200)
    assert np.isfinite(test["statistic"])
    assert test["pvalue"] < 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "fit"),
    [
        (stats.pearson3(1.5), lambda tail: tail.fit_maxima(distribution="pe3")),
        (stats.genpareto(0.2), lambda tail: tail.fit_gpd(0, method="pwm")),
        (stats.pareto(2), lambda tail: tail.fit_largest(15, domain="frechet")),
    ],
    ids=["pe3", "gpd", "largest"],
)
def test_a_true_law_is_rejected_as_often_as_promised(law, fit):
    fits = fit(pd.DataFrame(law.rvs((50, 300), np.random.default_rng(0))).tail)
    # All members share one set of resamples, so its noise does not average out.
    pvalues = fits.goodness_of_fit(resamples=999)["pvalue"]
    assert (pvalues <= 0.1).mean().item() == pytest.approx(0.1, abs=0.05)


def test_a_batch_and_a_lazy_one_equal_the_single_calls():
    frame = pd.DataFrame({"all": PEAKS, "flat": 1.0, "late": PEAKS.where(PEAKS.index > 1954)})

    def tested(tail):
        return tail.fit_maxima(distribution="glo").goodness_of_fit(resamples=50, rng=3).to_array()

    batch = tested(frame.tail)
    np.testing.assert_allclose(batch.sel(column="late"), tested(frame["late"].dropna().tail))
    assert batch.sel(column="flat").isnull().all()
    lazy = tested(xr.DataArray(frame, dims=["year", "column"]).chunk(column=1).tail.along("year"))
    assert lazy.chunks is not None
    np.testing.assert_allclose(lazy, batch)


def test_counts_equal_repeated_rows_and_censoring_is_no_misfit():
    x, counts = PEAKS.to_numpy(float), np.arange(106) % 3
    counted, repeated = (
        tail.fit_gev().goodness_of_fit(resamples=40).to_array()
        for tail in (tailkit.tail(x).weighted(counts), tailkit.tail(x.repeat(counts)))
    )
    np.testing.assert_allclose(counted, repeated, rtol=1e-5)
    capped = tailkit.tail(stats.genpareto.ppf(np.arange(1, 300) / 300, 0.3).clip(max=2))
    assert capped.censored(2.0).fit_gpd(0).goodness_of_fit(resamples=40)["pvalue"] > 0.2
    assert capped.fit_gpd(0, method="pwm").goodness_of_fit(resamples=40)["pvalue"] < 0.05


def test_the_table_holds_each_fits_own_answers():
    fits = {
        "GEV": PEAKS.tail.fit_gev(),
        "$Gumbel": PEAKS.tail.fit_gev(gamma=0),
        "<GLO>": PEAKS.tail.fit_maxima(distribution="glo"),
    }
    table = pickle.loads(pickle.dumps(compare(fits, period=50)))
    assert list(table.index) == list(fits)
    for name, fit in fits.items():
        level, test = fit.return_level(50).ci(resamples=40), fit.goodness_of_fit(resamples=40)
        expected = [106, *level[["estimate", "lower", "upper"]].to_array(), *test.to_array()]
        found = table.loc[name, ["n", "return_level", "lower", "upper", "statistic", "pvalue"]]
        np.testing.assert_allclose(found.astype(float), expected)
    np.testing.assert_allclose(table["aic"], [fits["GEV"].aic, fits["$Gumbel"].aic, np.nan])
    assert "AIC is given only" in repr(table)
    assert "<GLO>" not in table._repr_html_()
    assert type(table[["aic"]]) is pd.DataFrame

    ax = table.plot(ax=plt.subplots()[1])
    periods, levels = ax.lines[2].get_data()
    np.testing.assert_allclose(levels, fits["<GLO>"].return_level(periods))
    assert ax.lines[3].get_xydata()[0] == pytest.approx([107, PEAKS.max()])
    assert ax.get_legend().get_texts()[1].get_text() == r"\$Gumbel"
    assert len(table.plot.bar(y="return_level").patches) == 3
    plt.close("all")


def test_aic_is_withheld_across_different_values():
    fits = {"years": RAIN.tail.fit_gev("YE"), "30": RAIN.tail.fit_gpd(30)}
    table = compare(fits, period=[10, 100])
    assert table["aic"].isna().all()
    assert table.loc["30", "return_level_100"] == fits["30"].return_level(100).item()


def test_aic_is_withheld_from_a_fit_with_a_prior():
    options = {"GEV": {}, "Gumbel": {"gamma": 0}, "prior": {"prior": "geophysical"}}
    table = compare({name: RAIN.tail.fit_gev("YE", **own) for name, own in options.items()})
    assert table["aic"].isna().tolist() == [False, False, True]


def test_a_point_process_counts_its_events():
    fits = {"process": RAIN.tail.fit_point_process(30), "peaks": RAIN.tail.fit_gpd(30)}
    table = compare(fits)
    assert table["n"].tolist() == [(RAIN > 30).sum()] * 2
    assert table["aic"].isna().all()
    assert len(table.plot(ax=plt.subplots()[1]).lines) == 4
    plt.close("all")


def test_a_trend_answers_at_one_row():
    fits = {"flat": SEA.tail.fit_gev(), "rising": SEA.tail.fit_gev(covariates=DECADES, loc=["t"])}
    table = compare(fits, covariates={"t": 5})
    expected = fits["rising"].return_level(100, covariates={"t": 5}).item()
    assert (table.loc["rising", "return_level"], table["aic"].idxmin()) == (expected, "rising")
    assert len(table.plot(ax=plt.subplots()[1]).lines) == 4
    plt.close("all")
    with pytest.raises(TailError, match="Name one row"):
        compare(fits)


def test_batches_get_a_row_for_each_member():
    frame = pd.DataFrame({"all": PEAKS, "late": PEAKS.where(PEAKS.index > 1954)})
    table = compare({law: frame.tail.fit_maxima(distribution=law) for law in ("glo", "gno")})
    single = compare({"gno": frame["late"].tail.fit_maxima(distribution="gno")})
    assert table.index.names == ["fit", "column"]
    pd.testing.assert_series_equal(table.loc["gno", "late"], single.loc["gno"], check_names=False)
    with pytest.raises(TailError, match="draws one sample"):
        table.plot()


@pytest.mark.parametrize(
    ("fits", "options", "message"),
    [
        (lambda: [SEA.tail.fit_gev()], {}, "dict of named fits"),
        (lambda: {"a": SEA}, {}, "'a' is a Series"),
        (lambda: {"a": SEA.tail.fit_gev(), "b": SEA.tail.lower().fit_gev()}, {}, "different tails"),
        (
            lambda: {"a": RAIN.tail.fit_gev("YE"), "b": tailkit.tail(RAIN.values).fit_gev(30)},
            {},
            "time",
        ),
        (lambda: {"a": SEA.tail.fit_gev()}, {"covariates": {"t": 1}}, "Drop covariates"),
        (lambda: {"a": SEA.tail.fit_gev()}, {"period": 0.5}, "must be above 1"),
    ],
)
def test_bad_input(fits, options, message):
    with pytest.raises(TailError, match=message):
        compare(fits(), **options)
