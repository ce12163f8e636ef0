"""Does the model suit? Each finding is seen where it should be, and its advice mends the answer."""

import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import tailkit
from tailkit import TailError, TailWarning
from tailkit.stats.suitability import timing
from tailkit.stats.suitability.power_law import departs

RAIN = tailkit.datasets.load("coles_rain")["rain_mm"]
LOSSES = tailkit.datasets.load("danish_fire")["loss_mdkk"]
DAYS = pd.date_range("1980", periods=365 * 30)
FEW = pd.Series([30.1, 30.3, 30.4, 30.9, 31.5, 32, 33, 35, 38, 41, 45, 52, 60, 71, 80, 89])


def noise(seed=0, size=None):
    return np.random.default_rng(seed).normal(size=size or len(DAYS))


def river(phi=0.95):
    return pd.Series(np.exp(0.6 * signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], noise())), DAYS)


def quietly(call):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TailWarning)
        return call()


def test_a_departure_is_where_the_lewis_test_rejects():
    sample = pd.Series(np.random.default_rng(1).exponential(size=600))
    z = 12**0.5 * sample.tail.test("lewis", k=range(20, 140)).to_numpy()
    found = departs(np.sort(sample.to_numpy())[None, ::-1])[0, 19:139]
    clear = np.abs(np.abs(z) - 3.29) > 0.1
    assert 0 < found.sum() < len(found)
    np.testing.assert_array_equal(found[clear], (np.abs(z) > 3.29)[clear])


@pytest.mark.parametrize(
    "call",
    [
        lambda t: t.quantile(1 / 36525, k=2000),
        lambda t: t.hill(k=[100, 2000]),
        lambda t: t.gt(k=range(2000, 3000)),
        lambda t: t.probability(90, "moment", method="weissman", k=2000),
        lambda t: t.hill(k=6000, correction="linear"),
        lambda t: t.fit_largest(2000, domain="frechet"),
    ],
)
def test_a_point_past_the_power_law_is_warned_of(call):
    with pytest.warns(TailWarning, match="power law as far as"):
        assert "past the power law" in call(RAIN.tail).caution


def test_heavy_data_general_estimators_and_small_k_get_no_warning():
    moments = tailkit.datasets.load("gcmt_vanuatu")["moment_dyne_cm"]
    for heavy in (LOSSES, moments):
        assert heavy.tail.hill(k=[50, 100, 500]).caution == ""
        assert not any("power law" in note for note in heavy.tail.hill().notes)
    assert RAIN.tail.quantile(1e-4, "moment", k=2000).caution == RAIN.tail.gt(k=100).caution == ""


def test_a_whole_path_favours_the_k_that_can_be_trusted():
    path = pickle.loads(pickle.dumps(RAIN.tail.quantile(1 / 36525)))
    trusted = int(re.search(r"as far as k = (\d+)", " ".join(path.notes))[1])
    rows = re.findall(r"^(\[?) *(\d+) +[\d.]+ +([\d.]+) ", repr(path), re.M)
    assert [bool(bracket) for bracket, _, _ in rows] == [False] * 5 + [True]
    assert all((int(k) > trusted) == bool(bracket) for bracket, k, _ in rows)
    assert all(float(level) < 140 for _, _, level in rows[:-1])  # a GPD gives 106
    assert path._repr_html_().count('<tr style="opacity') == 1
    ax = path.plot()
    grey = next(each for each in ax.collections if hasattr(each, "get_segments"))
    assert grey.get_segments()[0][0, 0] == pytest.approx(trusted, abs=5)
    assert trusted < ax.get_xlim()[1] < 3 * trusted
    both = RAIN.tail.compare("hill", "moment").sel(k=[3000])
    assert re.findall(r"^\[ *(\w+)", repr(both), re.M) == ["hill"]


def test_each_member_has_its_own_caution_lazily_too():
    frame = pd.DataFrame({"light": noise(size=2000)})
    frame["heavy"] = stats.pareto.rvs(2, size=2000, random_state=0)
    with pytest.warns(TailWarning, match="1 of 2"):
        cautions = frame.tail.hill(k=400).caution
    assert list(cautions.to_numpy()) == ["past the power law", ""]
    pytest.importorskip("dask")
    lazy = frame.to_xarray().to_dataarray("column").chunk(index=1000).tail.along("index")
    assert list(lazy.hill(k=400).caution.to_numpy()) == ["past the power law", ""]


@pytest.mark.parametrize(
    "call",
    [lambda t, **how: t.fit_gpd(3.2, **how), lambda t, **how: t.fit_gev("YE", r=4, **how)],
)
def test_clusters_are_warned_of_and_the_advice_settles_it(call):
    with pytest.warns(TailWarning, match="clusters") as caught:
        call(river().tail)
    gap = re.search(r'decluster="(\w+)"', str(caught[0].message))[1]
    assert call(river().tail, decluster=gap).caution == ""
    assert call(river(phi=0).tail).notes == []


def test_rows_without_dates_are_taken_for_time_only_if_the_user_says_so():
    undated = river().reset_index(drop=True)
    assert "clusters" in undated.tail.fit_gpd(3.2).notes[0]
    with pytest.warns(TailWarning, match=r"decluster=\d+ "):
        undated.tail.fit_gpd(3.2, obs_per_year=365)
    by_size = river(phi=0).sort_values(ignore_index=True)
    assert by_size.tail.fit_gpd(3.2, obs_per_year=365).notes == []


@pytest.mark.parametrize("sign", [1, -1])
def test_declustered_ranks_are_the_largest_local_peaks(sign):
    flow = river()
    peaks = flow[flow == flow.rolling(21, center=True, min_periods=1).max()]
    ranks = peaks.groupby(peaks.index.year).apply(lambda year: list(year.nlargest(3)))
    right = pd.DataFrame(list(ranks)).tail.fit_gev(r=3).loglik
    tail = flow.tail if sign > 0 else (-flow).tail.lower()
    assert tail.fit_gev("YE", r=3, decluster="10D").loglik.item() == pytest.approx(right.item())
    with pytest.raises(TailError, match="r= above 1"):
        tail.fit_gev("YE", decluster="10D")


def test_a_dated_path_with_memory_points_to_the_block_interval():
    def points_there(series, **how):
        return any('method="blocks"' in note for note in series.tail.moment(**how).notes)

    assert points_there(river())
    assert points_there(river(), k=200)
    assert not points_there(river(phi=0))


def test_a_rate_that_changes_with_a_gpds_covariate():
    warmth = pd.DataFrame({"t": np.linspace(0, 1, len(DAYS))}, DAYS)
    with pytest.warns(TailWarning, match=r"rate .*'t'.*fit_point_process"):
        (2 * warmth["t"] + noise()).tail.fit_gpd(3, covariates=warmth, scale="t")
    # The excesses grow, but come no oftener.
    steady = pd.Series(np.where(noise() > 2, 2 + (noise() - 2) * np.exp(warmth["t"]), 0), DAYS)
    assert steady.tail.fit_gpd(2, covariates=warmth, scale="t").caution == ""


def test_monthly_blocks_of_a_seasonal_series():
    season = pd.DataFrame({"cos": np.cos(2 * np.pi * (DAYS.month - 1) / 12)}, DAYS)
    series = season["cos"] + noise()
    with pytest.warns(TailWarning, match="season"):
        series.tail.fit_gev("ME")
    with pytest.warns(TailWarning, match="season"):
        series.resample("ME").max().tail.fit_gev(obs_per_year=12)
    assert series.tail.fit_gev("ME", covariates=season, loc="cos").caution == ""
    assert pd.Series(noise(), DAYS).tail.fit_gev("ME").caution == ""


def test_the_test_of_season_is_kruskal_and_wallis():
    values, month = noise(size=120), np.arange(120) % 12
    right = stats.kruskal(*(values[month == each] for each in range(12))).pvalue
    assert timing.seasonality(values[None], (month[None] + 0.5) / 12)[1] == pytest.approx(right)


def test_a_design_life_that_freezes_or_ignores_a_trend():
    sea = tailkit.datasets.load("venice")["r1_cm"]
    table = pd.DataFrame({"t": np.arange(51.0), "swing": noise(size=51)}, sea.index)
    with pytest.warns(TailWarning, match=r"'t' has a trend.*over="):
        sea.tail.fit_gev(covariates=table, loc="t").design_level(0.1, 50, covariates={"t": 51})
    with pytest.warns(TailWarning, match=r"maxima rise.*over="):
        sea.tail.fit_gev().risk(200, 50)
    swinging = sea.tail.fit_gev(covariates=table, loc="swing")
    assert swinging.risk(200, 50, covariates={"swing": 1}).caution == ""
    assert sea.sort_values().tail.fit_gev().risk(200, 50).caution == ""


def test_an_end_that_rules_out_an_observed_value():
    sample = pd.Series([*np.linspace(1, 2, 200), 2.1])
    with pytest.warns(TailWarning, match="short of the observed 2.1"):
        assert sample.tail.endpoint(k=100) < 2.1
    with pytest.warns(TailWarning, match="short of the observed -2.1"):
        assert (-sample).tail.lower().probability(-2.1, "moment", k=100) == 0
    with pytest.warns(TailWarning, match="short of the observed 2.1"):
        fit = sample.tail.fit_gpd(1.5, method="pwm")
    assert fit.to_scipy().support()[1] < 2.1
    assert "at some k" in sample.tail.endpoint().notes[0]
    assert sample.tail.fit_gpd(1.5).caution == ""


@pytest.mark.parametrize(
    "call",
    [
        lambda: LOSSES.tail.below(50).quantile(1e-4, "hill", k=100),
        lambda: LOSSES.tail.below(50).probability([30, 60], k=100),
        lambda: (-LOSSES).tail.above(-50).lower().shortfall(0.001, k=100),
        lambda: LOSSES.tail.below(50).layer(60, k=100),
        lambda: LOSSES.tail.below(50).fit_gpd(5).return_level(100),
        lambda: LOSSES.tail.below(50).fit_gpd(5).return_period(60),
    ],
)
def test_an_answer_beyond_what_a_view_cut_off(call):
    with pytest.warns(TailWarning, match=r"(below|above)\(-?50\) left out"):
        call()
    assert LOSSES.tail.below(50).fit_gpd(5).return_level(0.5).caution == ""


def test_a_level_out_of_all_reason():
    with pytest.warns(TailWarning, match=r"few values \(16\).*5265.*record of 89"):
        fit = FEW.tail.fit_gev()
    assert fit.return_level(100).caution == "out of all reason"
    assert FEW.tail.fit_gev(method="pwm").caution == ""
    milder = pd.Series(stats.genextreme.ppf((np.arange(12) + 0.5) / 12, -0.9)).sample(
        12, random_state=0
    )
    fit = milder.tail.fit_gev()
    with pytest.warns(TailWarning, match="implausible"):
        fit.return_level(1e5)


def test_habits_from_other_tools():
    with pytest.warns(TailWarning, match=r"data.quantile\(0.99\)"):
        assert RAIN.tail.fit_gpd(0.99).caution == "a quantile for a threshold"
    with pytest.warns(TailWarning, match=r"data.quantile\(0.95\)"):
        pd.Series(100 + 10 * noise()).tail.fit_gpd(95)
    assert pd.Series(0.4 * noise()).tail.fit_gpd(0.95).caution == ""
    with pytest.warns(TailWarning, match=r"\.ci\(0\.95\)"):
        LOSSES.tail.hill(k=100).ci(0.05)
    assert LOSSES.tail.hill(k=100).ci(0.5).attrs["level"] == 0.5


@pytest.mark.parametrize("law", [stats.pareto(2), stats.invweibull(4), stats.burr12(2, 1)])
@pytest.mark.slow
def test_clean_samples_are_seldom_warned_of(law):
    daily = pd.DataFrame(law.rvs((3650, 150), random_state=1), DAYS[:3650]).tail
    calls = [
        lambda: daily.quantile(1e-4, k=200),
        lambda: daily.fit_gpd(k=100).return_level(100),
        lambda: daily.fit_gev("ME").design_level(0.1, 50),
        lambda: daily.fit_gev("YE", r=5),
    ]
    for call in calls:
        assert (quietly(call).caution != "").mean() <= 0.02


def test_peaks_are_not_silently_taken_for_all_exceedances():
    flow = pd.Series(stats.expon.isf(stats.norm.sf(np.log(river(0.9)) / 0.6)), DAYS)
    fit = flow.tail.fit_gpd(3, decluster="3D")
    with pytest.warns(TailWarning, match="as large as their .* peaks"):
        overstated = fit.probability(5)
    assert overstated > 1.2 * quietly(lambda: flow.tail.fit_gpd(3).probability(5))
    assert not fit.return_level(10).caution
    assert not RAIN.tail.fit_gpd(30, decluster="1D").quantile(0.001).caution
