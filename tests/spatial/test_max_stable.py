"""The max-stable process against theory, plain loops and plain simulation."""

import io
import itertools
import math
import pickle
import sys
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats
from scipy.spatial.distance import cdist, pdist

import tailkit
from tailkit import TailError, TailWarning, _options
from tailkit.spatial import MaxStable, fit_max_stable, max_stable_beta
from tailkit.stats.max_stable import totals

BETA = 0.02
STATIONS = pd.DataFrame(
    {"x_km": [0.0, 30, -20, 80, 30], "y_km": [0.0, 10, 45, -60, 70]}, index=list("abcde")
)
QUICK = {"replicates": 2000}


def simulated(size, beta=BETA, stations=STATIONS, seed=0):
    return MaxStable(beta).simulate(stations, size, rng=seed).to_pandas()


def theory(beta, h):
    return 2 * stats.norm.cdf(np.sqrt(beta * h) / 2)


def plain_l(x, y, k):
    """The paper's L(1, 1)."""
    u, v = sorted(x)[-k], sorted(y)[-k]
    return sum(a >= u or b >= v for a, b in zip(x, y, strict=True)) / k


def plain_beta(coefficient, h):
    return 4 / h * stats.norm.ppf(coefficient / 2) ** 2


@pytest.fixture(scope="module")
def data():
    """Gumbel margins, which suit a sum better than Fréchet's."""
    return 10 + np.log(simulated(3000))


@pytest.fixture(scope="module")
def fit(data):
    return fit_max_stable(data, STATIONS, k=150)


@pytest.fixture(scope="module")
def wind():
    return tuple(map(tailkit.datasets.load, ["irish_wind_daily", "irish_wind_stations"]))


# The law


@pytest.mark.parametrize(("x", "y", "h"), [(1, 1, 50), (0.3, 4, 10), (7, 0.8, 400), (2, 2.1, 0.1)])
def test_cdf_equals_the_spectral_integral(x, y, h):
    sd = math.sqrt(BETA * h)

    def larger(z):
        return max(1 / x, math.exp(sd * z - sd**2 / 2) / y) * math.exp(-(z**2) / 2)

    kink = math.log(y / x) / sd + sd / 2
    exponent = integrate.quad(larger, -15, 15, points=[kink])[0] / math.sqrt(2 * math.pi)
    assert MaxStable(BETA).cdf(x, y, distance=h) == pytest.approx(math.exp(-exponent), rel=1e-8)


@settings(max_examples=30)
@given(st.floats(0.1, 50), st.floats(0.1, 50), st.floats(0, 1e4), st.floats(1, 20))
def test_cdf_is_max_stable_and_within_its_bounds(x, y, h, n):
    model = MaxStable(BETA)
    joint = model.cdf(x, y, distance=h)
    assert model.cdf(n * x, n * y, distance=h) ** n == pytest.approx(joint)
    assert math.exp(-1 / x - 1 / y) - 1e-12 <= joint <= math.exp(-1 / min(x, y)) + 1e-12
    assert -x * math.log(model.cdf(x, x, distance=h)) == pytest.approx(theory(BETA, h))
    assert model.extremal_coefficient(h) == pytest.approx(theory(BETA, h))


def test_the_law_at_its_limits():
    assert MaxStable(0).cdf(2, 3, distance=9) == pytest.approx(math.exp(-1 / 2))
    assert MaxStable(np.inf).cdf(2, 3, distance=9) == pytest.approx(math.exp(-1 / 2 - 1 / 3))
    edges = MaxStable(1).cdf([0, -1, np.inf, np.inf, np.nan], [1, 1, 2, np.inf, 1], distance=1)
    np.testing.assert_allclose(edges, [0, 0, math.exp(-1 / 2), 1, np.nan])
    assert MaxStable(np.inf).extremal_coefficient([0, 1]).tolist() == [1, 2]


def test_the_law_keeps_labels():
    x, h = xr.DataArray([1.0, 2], dims="x"), xr.DataArray([5.0, 50, 500], dims="h")
    assert dict(MaxStable(BETA).cdf(x, 1, distance=h).sizes) == {"h": 3, "x": 2}


# Simulation


@pytest.mark.parametrize(("beta", "shift"), [(BETA, 0), (BETA, 5e6), (0.3, -1e4), (1e-4, 0)])
def test_simulated_margins_and_pairs_match_theory(beta, shift):
    size = 20_000
    z = simulated(size, beta, STATIONS + shift, seed=int(abs(shift))).to_numpy()
    assert stats.kstest(z, stats.invweibull(1).cdf).pvalue.min() > 0.001
    # The reciprocal of a pair's maximum is exponential, and its rate is the coefficient.
    rates = [1 / np.mean(1 / np.maximum(x, y)) for x, y in itertools.combinations(z.T, 2)]
    np.testing.assert_allclose(rates, theory(beta, pdist(STATIONS, "cityblock")), 4 / size**0.5)
    joint = MaxStable(beta).cdf(0.7, 3, distance=40)
    assert np.mean((z[:, 0] <= 0.7) & (z[:, 1] <= 3)) == pytest.approx(joint, abs=2 / size**0.5)


def test_all_sites_together_follow_the_papers_definition():
    """-ln P(all ≤ z) is the mean of max V/z, with V from equation 1.3."""
    sites = pd.DataFrame(itertools.product([-30, 5, 20, 50], [-10, 15, 40]), columns=["x", "y"])
    rng, levels = np.random.default_rng(1), np.linspace(1, 3, 12)
    variance = BETA * sites.abs().sum(axis=1).to_numpy()
    covariance = (variance[:, None] + variance - BETA * cdist(sites, sites, "cityblock")) / 2
    v = np.exp(rng.multivariate_normal(-variance / 2, covariance, 400_000))
    z = simulated(30_000, stations=sites).to_numpy()
    rate = 1 / np.mean(1 / (z / levels).max(axis=1))
    assert rate == pytest.approx((v / levels).max(axis=1).mean(), rel=0.02)


def test_simulation_at_the_limits_of_dependence():
    same = simulated(50, 0)
    assert same.nunique(axis=1).eq(1).all()
    assert same["a"].is_unique
    apart = np.exp(-1 / simulated(5000, np.inf))
    assert stats.kstest(apart, "uniform").pvalue.min() > 0.001
    np.testing.assert_allclose(apart.corr(), np.eye(5), atol=0.06)
    assert simulated(3, stations=STATIONS[:1]).shape == (3, 1)


def test_simulation_follows_the_rng_convention():
    model = MaxStable(BETA)
    first = model.simulate(STATIONS, 4, rng=3)
    xr.testing.assert_identical(first, model.simulate(STATIONS, 4, rng=np.random.default_rng(3)))
    assert not model.simulate(STATIONS, 4).equals(model.simulate(STATIONS, 4))
    assert first["x_km"].to_numpy().tolist() == STATIONS["x_km"].tolist()


# The estimator


def test_pair_path_equals_a_plain_loop(data):
    pair = data[["a", "d"]][:400]
    path = max_stable_beta(pair, STATIONS)
    counted = np.array([plain_l(pair["a"], pair["d"], k) for k in range(1, 101)])
    np.testing.assert_allclose(path, plain_beta(counted, 140), 1e-10)
    shuffled = max_stable_beta(pair, STATIONS, k=[90, 7, 40], correction="finite")
    q = np.array([90, 7, 40]) / 400
    corrected = np.log(1 - counted[[89, 6, 39]] * q) / np.log(1 - q)
    np.testing.assert_allclose(shuffled, plain_beta(corrected.clip(1, 2), 140), 1e-10)


def test_ties_are_averaged_over_every_way_to_break_them():
    x, y = [9, 5, 5, 5, 2, 1] + [0] * 14, [4, 8, 4, 1, 4, 4] + [0] * 14
    orders = itertools.product(itertools.permutations(range(3)), itertools.permutations(range(4)))
    broken = [
        ([9, *(5 + np.array(i) / 9), *x[4:]], [4 + a / 9, 8, 4 + b / 9, 1, 4 + c / 9, 4 + d / 9])
        for i, (a, b, c, d) in orders
    ]
    mean = [np.mean([plain_l(u, v + y[6:], k) for u, v in broken]) for k in (2, 3, 4)]
    path = max_stable_beta(pd.DataFrame({"a": x, "b": y}), STATIONS, k=[2, 3, 4, 7])
    np.testing.assert_allclose(path, [*plain_beta(np.array(mean), 40), np.nan])
    assert path["status"].to_numpy().tolist() == ["ok", "ok", "ok", "ties or gaps"]


def test_pooled_beta_matches_the_pairs_weighted_by_their_records(data):
    gappy = data[:1000].copy()
    gappy.iloc[:500, 1] = gappy.iloc[800:, 3] = np.nan
    shared = [gappy[list(pair)].dropna() for pair in itertools.combinations("abcde", 2)]
    k = np.array([len(pair) // 10 for pair in shared])
    counted = [plain_l(*pair.to_numpy().T, each) for pair, each in zip(shared, k, strict=True)]
    h = pdist(STATIONS, "cityblock")
    root = optimize.brentq(lambda beta: k @ (theory(beta, h) - counted), 1e-4, 1, xtol=1e-14)
    assert max_stable_beta(gappy, STATIONS, k=100).item() == pytest.approx(root, rel=1e-9)


@pytest.mark.parametrize("beta", [0.002, BETA, 0.1])
def test_beta_is_recovered(beta):
    z = simulated(40_000, beta)
    path = max_stable_beta(z, STATIONS, k=[2000, 8000], correction="finite")
    np.testing.assert_allclose(path, beta, 0.1)
    assert max_stable_beta(z, STATIONS, k=8000) < 0.85 * beta  # the bias that it corrects


@pytest.mark.slow
def test_pooled_interval_covers_even_when_storms_last():
    """Each field lasts three rows, which single rows resampled would mistake for more data."""
    samples = simulated(200 * 600, seed=2).to_numpy().reshape(200, 600, 5).repeat(3, axis=1)

    def covers(values, block=None, resamples=399):
        frame = pd.DataFrame(values, columns=STATIONS.index)
        beta = max_stable_beta(frame, STATIONS, k=180, correction="finite", block=block)
        interval = beta.ci(resamples=resamples)
        return interval["lower"].item() <= BETA <= interval["upper"].item()

    assert 0.91 <= np.mean([covers(values) for values in samples]) <= 0.99
    assert np.mean([covers(values, 1, 39) for values in samples[:40]]) < 0.88


def test_one_storm_shared_by_many_pairs_gives_no_interval(wind):
    interval = max_stable_beta(*wind, k=[1, 2, 40]).ci()
    assert np.isfinite(interval["estimate"]).all()
    assert interval["lower"].notnull().to_numpy().tolist() == [False, False, True]
    assert np.isnan(fit_max_stable(*wind, k=2).pvalue)


def test_interval_agrees_with_a_plain_block_bootstrap(data):
    rng, blocks = np.random.default_rng(0), data.to_numpy().reshape(100, 30, 5)
    h, counted = pdist(STATIONS, "cityblock"), []
    for _ in range(400):
        resample = blocks[rng.integers(100, size=100)].reshape(-1, 5)
        top = resample >= np.partition(resample, -300, axis=0)[-300]
        counted.append(np.mean([(x | y).sum() for x, y in itertools.combinations(top.T, 2)]) / 300)
    interval = max_stable_beta(data, STATIONS, k=300, block=30).ci()
    lower, upper = (theory(interval[side].item(), h).mean() for side in ("lower", "upper"))
    assert upper - lower == pytest.approx(2 * 1.96 * np.std(counted), rel=0.15)


def test_intervals_follow_selection_and_the_rng_convention(data):
    path = max_stable_beta(data, STATIONS, k=[200, 100])
    single = max_stable_beta(data, STATIONS, k=100)
    xr.testing.assert_allclose(path.sel(k=100).ci(), single.ci())
    xr.testing.assert_identical(path.ci(rng=1), path.ci(rng=1))
    assert not path.ci(rng=1).equals(path.ci())
    with pytest.raises(TailError, match="changed"):
        (2 * path).ci()


def test_only_ranks_matter_and_no_order_does(wind):
    speeds, stations = wind
    before = speeds.copy()
    expected = max_stable_beta(speeds, stations, k=200).ci()
    array = xr.DataArray(speeds.set_axis(stations.index, axis=1)).assign_coords(
        {name: ("station", stations[name].to_numpy()) for name in ("lat", "lon")}
    )
    for other in [
        max_stable_beta(1e30 * speeds**3, stations, k=200),
        max_stable_beta(speeds.sample(frac=1, random_state=0).iloc[:, ::-1], stations, k=200),
        max_stable_beta(speeds.to_period().sample(frac=1, random_state=0), stations[::-1], k=200),
        max_stable_beta(speeds.set_axis(speeds.index.date)[::-1], stations, k=200),
        max_stable_beta(speeds.set_axis(speeds.index.strftime("%d/%m/%Y")), stations, k=200),
        max_stable_beta(array.T, k=200),
    ]:
        xr.testing.assert_allclose(other.ci(), expected, rtol=1e-9, atol=0)
    pd.testing.assert_frame_equal(speeds, before)


def test_beta_is_per_unit_of_distance(data):
    per_km = max_stable_beta(data, STATIONS, k=150)
    metres = (1000 * STATIONS).set_axis(["x_m", "y_m"], axis=1)
    per_m = max_stable_beta(data, metres, k=150)
    degrees = (STATIONS / 111.195).set_axis(["lon", "lat"], axis=1)
    assert (per_km.long_name, per_m.long_name) == ("β per km", "β per m")
    assert 1000 * per_m.item() == pytest.approx(per_km.item())
    assert max_stable_beta(data, degrees, k=150).item() == pytest.approx(per_km.item(), rel=1e-3)


@pytest.mark.parametrize(("sign", "beta", "like"), [(1, 0, "full"), (-1, np.inf, "independent")])
def test_identical_and_opposed_stations(data, sign, beta, like):
    ordered = np.sort(data["a"])
    pair = pd.DataFrame({"a": ordered, "b": ordered[::sign]})
    fitted = fit_max_stable(pair, STATIONS, k=150)
    assert fitted.beta.item() == beta
    assert fitted.beta.ci()["lower"].isnull()
    assert ("independence" in repr(fitted)) == (beta > 0)
    assert "<img" in fitted._repr_html_()
    total = fitted.areal_quantile(0.001, replicates=20_000)
    error = total.mc_error.sel(dependence="max-stable").item()
    assert total[1].item() == pytest.approx(total.sel(dependence=like).item(), abs=4 * error)


# The fit and its checks


def test_fit_lists_each_pair(data, fit):
    pair = fit.coefficients.sel(pair="b–d")
    corrected = math.log(1 - plain_l(data["b"], data["d"], 150) / 20) / math.log(1 - 1 / 20)
    assert (pair["first"], pair["second"], pair["distance"]) == ("b", "d", 120)
    assert pair["empirical"].item() == pytest.approx(corrected)
    assert pair["fitted"].item() == pytest.approx(theory(fit.beta.item(), 120))
    assert pair["lower"] < pair["empirical"] < pair["upper"]
    assert "note" not in repr(fit)
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)


def test_misfit_and_drift_are_rare_under_the_model():
    samples = simulated(60 * 1000, seed=3).to_numpy().reshape(60, 1000, 5)
    fits = [
        fit_max_stable(pd.DataFrame(s, columns=list("abcde")), STATIONS, k=100) for s in samples
    ]
    assert stats.kstest([each.pvalue for each in fits], "uniform").pvalue > 0.01
    assert sum(bool(each._drift) for each in fits) <= 3


def test_misplaced_stations_are_reported_as_misfit(data):
    fitted = fit_max_stable(data, STATIONS.set_axis(list("dbcae")), k=300)
    assert fitted.pvalue < 0.01
    assert "does not fit" in repr(fitted)
    assert "does not fit" in repr(fitted.areal_quantile(0.01, **QUICK))


def test_dependence_that_fades_in_the_tail_is_reported():
    correlation = np.exp(-cdist(STATIONS, STATIONS) / 200)
    normal = np.random.default_rng(0).multivariate_normal(np.zeros(5), correlation, 10_000)
    fitted = fit_max_stable(pd.DataFrame(normal, columns=STATIONS.index), STATIONS, k=1000)
    assert "Dependence weakens" in repr(fitted)
    assert "Dependence weakens" in repr(fitted.areal_quantile(0.01, **QUICK))


# The total over an area


def plain_levels(column, u, k):
    """The level exceeded with probability u: scipy's GPD above the threshold, else the record."""
    ordered = np.sort(column)[::-1]
    tail = column.tail.fit_gpd(k=k).to_scipy().isf(np.minimum(u * len(column) / k, 1))
    return np.where(u <= k / len(column), tail, ordered[(u * len(column)).astype(int)])


def test_totals_equal_plain_simulation(data, fit):
    p, weights, size = np.array([0.2, 0.02, 0.002]), np.array([1, 2, 0.5, 3, 1]), 200_000
    found = fit.areal_quantile(p, weights=weights)
    chances = {
        "max-stable": 1 - np.exp(-1 / simulated(size, fit.beta.item(), seed=5).to_numpy().T),
        "independent": np.random.default_rng(0).random((5, size)),
    }

    def total(chance):
        return weights @ [plain_levels(data[s], u, 150) for s, u in zip(data, chance, strict=True)]

    for name, chance in chances.items():
        beyond = (total(chance)[:, None] > found.sel(dependence=name).to_numpy()).mean(axis=0)
        # Twice the binomial variance, since the quantile under test is simulated too.
        np.testing.assert_array_less(np.abs(beyond - p), 4 * np.sqrt(2 * p / size))
    np.testing.assert_allclose(found.sel(dependence="full"), total([p + 1e-15] * 5))
    observed = np.sort(data @ weights)[::-1][[600, 60, 6]]
    np.testing.assert_allclose(found.sel(dependence="observed"), observed)
    assert (found[:3].diff("dependence") > 0).all()


def test_a_very_rare_total_equals_the_bivariate_limit():
    """For Pareto margins of index 1, P(X + Y > t) tends to 2/t whatever the dependence."""
    pareto = totals.Margin(np.ones(1), 1.0, 1.0, 1.0, 1.0)
    sites, p = STATIONS.to_numpy()[:2], np.array([1e-7])
    drawn = totals.weighted_totals(
        BETA, sites, [pareto] * 2, 1e-8, 50_000, np.random.default_rng(0)
    )
    level, error, _ = totals.weighted_quantile(*drawn, p)
    assert abs(level - 2e7) < 4 * error < 0.1 * 2e7
    assert drawn[1].mean() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("sites", [2, 20])
def test_independent_exponentials_sum_to_a_gamma(sites):
    exponential, p = totals.Margin(np.zeros(1), 1.0, 0.0, 1.0, 0.0), np.array([0.5, 1e-9])
    found = totals.independent_quantile([exponential] * sites, p, lambda steps: None)
    np.testing.assert_allclose(found, stats.gamma(sites).isf(p), 2e-4)


def test_many_heavy_independent_sites_are_not_rounded_away():
    margin, rng = totals.Margin(np.zeros(1), 1.0, 0.0, 1.0, 1.0), np.random.default_rng(0)
    found = totals.independent_quantile([margin] * 100, np.array([0.09]), lambda steps: None)
    plain = sum(1 / rng.random(100_000) - 1 for _ in range(100))
    assert found.item() == pytest.approx(np.quantile(plain, 0.91), rel=0.02)


def test_monte_carlo_error_is_the_spread_over_seeds(data, fit):
    options = {"weights": [1, 0, 0, 1, 0], "margins": data.tail.fit_gpd(k=150), **QUICK}
    runs = [fit.areal_quantile(1e-4, rng=seed, **options) for seed in range(25)]
    spread = np.std([run[1].item() for run in runs], ddof=1)
    assert np.mean([run.mc_error[1] for run in runs]) == pytest.approx(spread, rel=0.35)
    xr.testing.assert_identical(*(fit.areal_quantile(0.01, **QUICK) for _ in range(2)))


@pytest.mark.parametrize("factor", [1e-30, 1e30])
def test_totals_scale_with_the_data(data, fit, factor):
    scaled = fit_max_stable(factor * data, STATIONS, k=150).areal_quantile(0.002, **QUICK)
    np.testing.assert_allclose(scaled / factor, fit.areal_quantile(0.002, **QUICK), 1e-5)


def test_weights_go_by_name_and_set_the_unit(wind):
    fitted = fit_max_stable(*wind, k=200)
    areas = pd.Series(np.arange(12.0), wind[1].index)
    by_name = fitted.areal_quantile(0.01, weights=areas[::-1], **QUICK)
    xr.testing.assert_identical(by_name, fitted.areal_quantile(0.01, weights=range(12), **QUICK))
    assert (by_name.units, by_name.sample) == ("knots × weight", "11 stations")
    mean = fitted.areal_quantile(0.01, weights=1 / 12, **QUICK)
    assert (mean.units, mean.long_name) == ("knots", "weighted mean")


def test_sites_take_the_nearest_margin(data, fit):
    sites = pd.DataFrame({"x_km": [1, -2, 78], "y_km": [0, 1, -55]})
    margins = data.tail.fit_gpd(12.5)
    found = fit.areal_quantile(0.001, sites=sites, margins=margins, **QUICK)
    each = margins.quantile(0.001).to_series()
    assert found.sel(dependence="full").item() == pytest.approx(2 * each["a"] + each["d"])
    with pytest.warns(TailWarning, match="Site 2 is farther"):
        fit.areal_quantile(0.001, sites=sites * [1, 1000] / [1, 20], **QUICK)


def test_a_short_record_has_an_equally_rare_threshold(data):
    gappy = data.assign(b=data["b"][:1000])
    found = fit_max_stable(gappy, STATIONS, k=150).areal_quantile(
        1e-4, weights=[0, 1, 0, 0, 0], **QUICK
    )
    alone = data["b"][:1000].tail.fit_gpd(k=50).quantile(1e-4).item()
    np.testing.assert_allclose(found[[0, 2]], alone, 1e-4)


def test_margins_fitted_to_a_view_count_every_value(data, fit):
    found = fit.areal_quantile(0.01, margins=data.tail.above(10).fit_gpd(k=150), **QUICK)
    np.testing.assert_allclose(found, fit.areal_quantile(0.01, **QUICK), 1e-6)


def test_totals_need_no_time_at_which_all_stations_report(data):
    relay = data.assign(a=data["a"][:1500], b=data["b"][1500:])
    with pytest.warns(TailWarning, match="a–b"):
        total = fit_max_stable(relay, STATIONS, k=150).areal_quantile(0.01, **QUICK)
    assert total.isnull().to_numpy().tolist() == [False, False, False, True]
    assert "Too few times (0)" in repr(total)


@pytest.mark.filterwarnings("ignore:.*an end inside the data:tailkit.TailWarning")
def test_a_threshold_below_every_value(data, fit):
    margins = data.tail.fit_gpd(data.min().min() - 0.1, method="pwm")
    found = fit.areal_quantile(0.01, margins=margins, **QUICK)
    assert found.sel(dependence="full").item() == pytest.approx(margins.quantile(0.01).sum().item())


# Bad input

ENTRIES = {
    "path": max_stable_beta,
    "fit": lambda data, stations: fit_max_stable(data, stations, k=100),
    "simulate": lambda data, stations: MaxStable(BETA).simulate(stations, 2),
}


@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize(
    ("stations", "message"),
    [
        (STATIONS.replace({"y_km": {70: 10}}), "one location: b and e"),
        (STATIONS.replace({"x_km": {80: np.nan}}), "No coordinates for station d"),
        (STATIONS.set_axis(["p", "q"], axis=1), "no coordinates"),
        ((STATIONS / 50 + [140, 35]).set_axis(["lat", "lon"], axis=1), "swapped"),
    ],
)
def test_bad_stations_are_named(data, entry, stations, message):
    with pytest.raises(TailError, match=message):
        ENTRIES[entry](data, stations)


def test_doubtful_stations_are_named(data, wind):
    speeds, stations = wind[0], wind[1].copy()
    stations.loc["dub", ["lat", "lon"]] = stations.loc["dub", ["lon", "lat"]].tolist()
    with pytest.warns(TailWarning, match="swapped at dub"):
        max_stable_beta(speeds, stations, k=100)
    with pytest.warns(TailWarning, match="Almost all values are missing at station c"):
        fit_max_stable(data.assign(c=data["c"][:100]), STATIONS, k=100)
    with pytest.warns(TailWarning, match=r"4 of 10 pairs are left out \(a–c, b–c"):
        constant = fit_max_stable(data.assign(c=0.0), STATIONS, k=100)
    without = fit_max_stable(data.drop(columns="c"), STATIONS, k=100)
    assert constant.beta.item() == pytest.approx(without.beta.item())
    with pytest.warns(TailWarning, match="'c'"), pytest.raises(TailError, match="of station c"):
        constant.areal_quantile(0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: max_stable_beta(d), "no coordinates"),
        (lambda d: max_stable_beta(d[["a"]], STATIONS), "two stations"),
        (lambda d: max_stable_beta(d[:19], STATIONS), "Only 19 times"),
        (lambda d: max_stable_beta(0 * d, STATIONS), "No estimate for a–b"),
        (lambda d: max_stable_beta(d, STATIONS, k=1500), "at most 1499"),
        (lambda d: max_stable_beta(d, STATIONS, block=301), "at most 300"),
        (lambda d: max_stable_beta(d, STATIONS, correction="linear"), "'finite'"),
        (lambda d: max_stable_beta(d, STATIONS, k=99).ci(method="delta"), "'bootstrap'"),
        (lambda d: fit_max_stable(d, STATIONS, k=[10, 20]), "k must"),
        (lambda d: MaxStable(-1), "negative"),
        (lambda d: MaxStable(np.nan), "beta"),
        (lambda d: MaxStable(1).extremal_coefficient(-1), "negative"),
        (lambda d: MaxStable(1).cdf([1, 2], [1, 2, 3], distance=1), "one shape"),
        (lambda d: MaxStable(1).simulate(STATIONS, 0), "replicates"),
        (lambda d: MaxStable(1).simulate(STATIONS, 1, rng="x"), "rng"),
    ],
)
def test_bad_arguments_are_named(data, call, message):
    with pytest.raises(TailError, match=message):
        call(data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda d: {"p": 0.99}, "write 0.01"),
        (lambda d: {"p": 1e-12}, "too small"),
        (lambda d: {"replicates": 10}, "replicates"),
        (lambda d: {"weights": [1, 2]}, "Give 5"),
        (lambda d: {"weights": [1, 1, 1, 1, -1]}, "not negative"),
        (lambda d: {"weights": {"a": 1, "b": 1, "c": 1, "d": 1}}, "No weight for e"),
        (lambda d: {"sites": pd.DataFrame({"lon": [1], "lat": [2]})}, "same system"),
        (lambda d: {"margins": "gpd"}, "not a fit"),
        (lambda d: {"margins": d.tail.fit_gev()}, "GEV cannot"),
        (lambda d: {"margins": d.tail.lower().fit_gpd(k=300)}, "upper tail"),
        (lambda d: {"margins": d[["a", "b"]].tail.fit_gpd(k=99)}, "no fit for station c"),
        (lambda d: {"margins": (2 * d).tail.fit_gpd(k=99)}, "other values"),
    ],
)
def test_bad_totals_are_named(data, fit, options, message):
    with pytest.raises(TailError, match=message):
        fit.areal_quantile(**{"p": 0.01} | options(data))


def test_a_total_has_no_interval(fit):
    with pytest.raises(TailError, match="mc_error"):
        fit.areal_quantile(0.01, **QUICK).ci()


def test_large_requests_are_refused(data, fit):
    many = pd.DataFrame({"x_km": np.arange(20.0), "y_km": 0})
    with tailkit.set_options(max_result_bytes=50_000):
        for call, message in [
            (lambda: fit.process.simulate(STATIONS, 2000), "2,000 fields"),
            (lambda: max_stable_beta(data, STATIONS), "values of k for 10 pairs"),
            (lambda: fit_max_stable(data, STATIONS, k=100), "Resampling 10 pairs"),
            (lambda: fit.beta.ci(), "1,000 resamples"),
            (lambda: fit.areal_quantile(0.01), "50,000 simulated totals"),
            (lambda: fit.areal_quantile(0.01, sites=many, **QUICK), "margins of 20 sites"),
        ]:
            with pytest.raises(TailError, match=f"{message}.*max_result_bytes"):
                call()


def test_long_work_shows_progress(data, fit, monkeypatch):
    bars = {}

    def bar(total, initial, desc, **options):
        bars[desc] = steps = [initial - total]
        return SimpleNamespace(update=steps.append, close=lambda: None)

    monkeypatch.setitem(sys.modules, "tqdm.auto", SimpleNamespace(tqdm=bar))
    monkeypatch.setattr(_options, "_QUIET_SECONDS", 0)
    monkeypatch.setattr("tailkit.stats.max_stable.process._VALUES_AT_ONCE", 5000)
    for call, titles in [
        (lambda: max_stable_beta(data, STATIONS, k=100), ["Counting joint extremes"]),
        (lambda: fit.process.simulate(STATIONS, 2500), ["Simulating"]),
        (
            lambda: fit.areal_quantile([0.01, 0.001], **QUICK),
            ["Simulating", "Summing independent sites"],
        ),
    ]:
        bars.clear()
        with tailkit.set_options(progress=True):
            call()
        assert {title: sum(steps) for title, steps in bars.items()} == dict.fromkeys(titles, 0)


# Pictures


def test_pictures_show_the_results(fit):
    lines = {line.get_label(): line.get_xydata() for line in fit.plot().lines}
    h, curve = lines["fitted, with 95% band"].T
    np.testing.assert_allclose(curve, theory(fit.beta.item(), h))
    points = np.vstack([xy for label, xy in lines.items() if label.startswith("pair")])
    expected = fit.coefficients.to_dataframe()[["distance", "empirical"]]
    assert sorted(points.tolist()) == sorted(expected.to_numpy().tolist())

    total = fit.areal_quantile(1e-4, **QUICK)
    lines = {line.get_label(): line.get_xydata() for line in total.plot().lines}
    ends = [lines[name][-1, 1] for name in ("independence", "max-stable", "full dependence")]
    np.testing.assert_allclose(ends, total[:3])


def test_station_names_stay_text(data):
    names = ["<script>alert(1)</script>", r"$\bad{$", "_hidden", "a&b\n" + "x" * 300, "k"]
    frame = data.set_axis(names, axis=1)
    frame.attrs["units"] = r"<i>$\bad$"
    stations = STATIONS.set_axis([names[i] for i in (3, 1, 2, 0, 4)])  # so that a note names a pair
    fitted = fit_max_stable(frame, stations, k=300)
    path = max_stable_beta(frame[[names[0], names[1]]], stations, k=[100, 200])
    total = fitted.areal_quantile(0.01, **QUICK)
    assert "&lt;script&gt;" in path._repr_html_()
    long = max_stable_beta(frame[names[2:4]], stations, k=100)
    for result in (path, long, fitted, total):
        html = result._repr_html_()
        assert "<script" not in html
        assert "<i>" not in html
        assert max(map(len, repr(result).splitlines())) < 200
        ax = result.plot(ax=plt.figure().add_subplot())
        ax.figure.savefig(io.BytesIO(), format="raw", dpi=30)
    assert r"<i>\$\bad\$" in ax.get_ylabel()
