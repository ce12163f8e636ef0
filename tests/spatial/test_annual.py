"""Annual series: homogeneity tests and regional trends."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tailkit import TailError, TailWarning
from tailkit.spatial import homogeneity, regional_trend
from tailkit.stats.homogeneity import critical_values

YEARS = np.arange(1951, 2001)


def noise(stations, seed=0):
    values = np.random.default_rng(seed).normal(size=(len(YEARS), stations))
    return pd.DataFrame(values, YEARS).add_prefix("s")


def step(year, size):
    return size * (year <= YEARS)


def plain_statistics(x):
    n, mean, ks = len(x), x.mean(), range(1, len(x))
    z = (x - mean) / x.std(ddof=1)
    sums = [sum(x[:k] - mean) for k in range(n + 1)]
    return [
        max(k * z[:k].mean() ** 2 + (n - k) * z[k:].mean() ** 2 for k in ks),
        (max(sums) - min(sums)) / x.std() / n**0.5,
        max(abs(sum(np.sign(a - b) for a in x[:k] for b in x[k:])) for k in ks),
        sum(np.diff(x) ** 2) / sum((x - mean) ** 2),
    ]


@settings(max_examples=8)
@given(st.integers(0, 999), st.sampled_from([1e-30, 1, 1e30]))
def test_statistics_equal_their_formulas_with_ties_and_gaps(seed, unit):
    annual = (3 * noise(2, seed)).round()
    annual.iloc[[3, 20], 1] = np.nan
    result = homogeneity(annual.iloc[::-1] * unit).sel(station="s1")
    assert_allclose(result.statistic, plain_statistics(annual["s1"].dropna().to_numpy()))
    xr.testing.assert_equal(result, homogeneity(annual["s1"] * unit))


def test_critical_values_agree_with_theory():
    n = 100
    _, _, pettitt, von_neumann = critical_values(n, 0.05)
    # The ratio is close to normal, with mean 2 and variance 4 (n - 2) / (n² - 1).
    assert von_neumann == pytest.approx(2 - 1.645 * np.sqrt(4 * (n - 2) / (n**2 - 1)), abs=0.015)
    # The supremum of a Brownian bridge, less Siegmund's 0.583 / √n for discrete steps.
    bridge = stats.kstwobign.isf(0.05) - 0.583 / np.sqrt(n)
    assert pettitt == pytest.approx(bridge * np.sqrt(n**2 * (n + 1) / 3), rel=0.02)


def test_the_nile_falls_after_1898():
    nile = pytest.importorskip("statsmodels.datasets.nile").load().data.set_index("year")["volume"]
    result = homogeneity(nile)
    assert_array_equal(result.break_year, [1899, 1899, 1899, np.nan])
    assert (result.category, result.first_year, result.last_year) == ("suspect", 1899, 1970)


@pytest.mark.parametrize("alpha", [0.01, 0.05])
def test_size(alpha):
    result = homogeneity(noise(2000), alpha=alpha)
    error = np.sqrt(alpha * (1 - alpha) * (1 / 2000 + 1 / 9999))
    assert_allclose(result.rejected.mean("station"), alpha, atol=3 * error)
    beyond = (result.statistic - result.critical) * [1, 1, 1, -1] > 0
    assert_array_equal(beyond, result.rejected)


def test_power_break_year_and_classes():
    result = homogeneity(noise(300).add(step(1976, 1.5), axis=0))
    assert (result.rejected.mean("station") > [0.9, 0.85, 0.9, 0.4]).all()
    assert_array_equal(result.break_year[:, :3].median("station"), 1976)
    classes = {0: "useful", 1: "useful", 2: "doubtful", 3: "suspect", 4: "suspect"}
    assert list(result.category) == [classes[n] for n in result.rejected.sum("test").to_numpy()]


def test_the_longest_period_lies_between_two_breaks():
    result = homogeneity(noise(1)["s0"] + step(1961, 8) + step(1989, 8))
    assert_array_equal(result.year[result.homogeneous], np.arange(1961, 1989))


@pytest.mark.parametrize("reference", ["neighbours", ["s1", "s2", "s3", "s4"]])
def test_references_tell_a_moved_gauge_from_a_change_of_climate(reference):
    climate = 3 * noise(1, seed=1)["s0"] + step(1965, 8)
    annual = (0.5 * noise(6)).add(climate, axis=0) * [1, 2, 1, 3, 1, 1]
    annual["s0"] += step(1985, 3)
    assert (homogeneity(annual).category == "suspect").all()
    result = homogeneity(annual, reference=reference)
    assert list(result.category) == ["suspect"] + 5 * ["useful"]
    assert result.break_year.sel(station="s0", test="snht") == 1985


def test_size_against_neighbours():
    regions = np.repeat(noise(50, seed=1).to_numpy(), 8, axis=1)
    result = homogeneity(noise(400) + 2 * regions, reference="neighbours", alpha=0.05)
    assert_allclose(result.rejected.mean("station"), 0.05, atol=3 * np.sqrt(0.05 * 0.95 / 400))


def test_untestable_stations_are_named():
    annual = noise(3).assign(s1=0.1)
    annual.iloc[9:, 2] = np.nan
    with pytest.warns(TailWarning, match="s2 has fewer than 10 years.*s1 has no variation"):
        result = homogeneity(annual)
    assert list(result.category) == ["useful", "untested", "untested"]
    with pytest.raises(TailError, match="no reference"):
        homogeneity(annual["s0"], reference="neighbours")
    with pytest.raises(TailError, match="not s9"):
        homogeneity(annual, reference=["s9"])


@pytest.mark.parametrize("analyse", [homogeneity, regional_trend])
def test_other_than_annual_data_are_refused(analyse):
    with pytest.raises(TailError, match="one value a year"):
        analyse(noise(2).set_axis(pd.date_range("2000", periods=50, freq="MS")))
    with pytest.raises(TailError, match="row numbers"):
        analyse(noise(2).reset_index(drop=True))


def test_trends_equal_scipy():
    annual = noise(8).add(0.02 * YEARS, axis=0).mask(noise(8, seed=1) > 1.5).drop(1960)
    result = regional_trend(annual)
    for name, y in {"mean": annual.mean(axis=1), "spread": annual.std(axis=1)}.items():
        ours, fit = result.sel(series=name), stats.linregress(y.index, y)
        assert_allclose(ours.regional, y)
        assert_allclose(ours.line, fit.intercept + fit.slope * y.index)
        expected = [10 * fit.slope, 10 * fit.stderr, fit.pvalue]
        assert_allclose([ours.trend, ours.stderr, ours.pvalue], expected)


def test_lowess_is_a_tricube_line_through_the_nearest_ten_years():
    y = noise(1)["s0"]
    gap = np.abs(YEARS - 1970)
    weights = np.clip(1 - (gap / np.sort(gap)[9]) ** 3, 0, None) ** 3
    expected = np.polyfit(YEARS - 1970, y, 1, w=np.sqrt(weights))[1]
    assert_allclose(regional_trend(y).lowess.sel(series="mean", year=1970), expected)


def test_a_closed_wet_station_is_not_a_trend():
    annual = pd.DataFrame(0.3 * YEARS[:, None] + [0, 10, 500], YEARS)
    annual.loc[1975:, 2] = np.nan
    with pytest.warns(TailWarning, match="but 3 once"):
        assert regional_trend(annual).trend[0] < 0
    assert_allclose(regional_trend(annual, adjust=True).regional[0], 0.3 * YEARS + 170)
    annual.loc[:1974, [0, 1]] = np.nan
    with pytest.raises(TailError, match="no year in common"):
        regional_trend(annual, adjust=True)
    with pytest.raises(TailError, match="only 0 have 3"):
        regional_trend(annual, min_stations=3)


def test_pictures_and_files(tmp_path):
    annual = noise(3).rename(columns={"s0": r"$\bad$"}).add(step(1976, 5), axis=0)
    trend, tested = regional_trend(annual), homogeneity(annual)
    top, bottom = trend.plot()
    assert_array_equal(bottom.lines[0].get_ydata(), trend.regional.sel(series="spread"))
    assert trend.sel(series="mean").plot().get_title("left") == top.get_title("left")
    network, one = tested.plot(), tested.isel(station=0).plot()
    assert "SNHT: 1976" in [text.get_text() for text in one.get_legend().get_texts()]
    for ax in (network, one):
        ax.figure.canvas.draw()
    for result in (trend, tested):
        result.to_netcdf(tmp_path / "result.nc")
        xr.testing.assert_equal(xr.load_dataset(tmp_path / "result.nc"), xr.Dataset(dict(result)))
