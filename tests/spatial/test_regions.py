"""`regional_fit`: against lmomRFA's values, plain formulas, simulation and bad input."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from support import regions

import tailkit
from tailkit import TailError, TailWarning
from tailkit.spatial import regional_fit
from tailkit.stats.index_flood.kappa import Kappa
from tailkit.stats.index_flood.measures import RegionTests, critical_discordancy, l_kurtosis
from tailkit.stats.index_flood.years import ResampledYears
from tailkit.stats.l_moments import sample_l_moments

LAW = stats.genextreme(-0.1, 1, 0.3)
SMALL = regions.region(LAW, regions.gaussian(0.5), 6, 30, np.random.default_rng(1), ragged=True)


def quick(maxima, **options):
    return regional_fit(maxima, simulations=100, **options)


@pytest.fixture(scope="module")
def wettest():
    monthly = tailkit.datasets.load("colorado_precip_monthly").iloc[:, :20]
    years = monthly.groupby(monthly.index.year)
    return years.max().where(years.count() == 12)


@pytest.fixture(scope="module")
def colorado(wettest):
    return regional_fit(wettest)


def test_ratios_and_discordancy_equal_rs(colorado):
    sites = colorado.l_moments
    assert sites["n"].sum() == 1426
    assert list(sites.attrs.values()) == pytest.approx([0.1921699, 0.172412, 0.1552406], rel=1e-5)
    found = colorado.discordancy.to_series()
    assert found.idxmax() == "s051071_cm"
    assert [found["s050114_cm"], found.max()] == pytest.approx([0.4964816, 2.818325], rel=1e-5)


def test_heterogeneity_and_goodness_equal_rs(colorado):
    found = colorado.heterogeneity
    np.testing.assert_allclose(found["V"], [0.02117122, 0.05239547, 0.06559983], rtol=1e-5)
    np.testing.assert_allclose(found, [1.68, 0.37, 0.32], atol=0.15)
    goodness = colorado.goodness.sel(distribution=["glo", "gev", "gno", "pe3"])
    np.testing.assert_allclose(goodness, [3.36, -0.45, -0.96, -2.27], atol=0.15)
    *others, h = found.attrs.values()
    assert others == pytest.approx([0.8475233, 0.2677427, -0.01797682], rel=1e-5)
    assert h == pytest.approx(-0.05158355, rel=1e-4)  # R's h misses t4 by 1e-7: see the next test
    assert "possibly heterogeneous: H1 = 1.6" in colorado.notes[0]
    assert colorado.caution == ""


def test_z_allows_for_the_bias_of_t4_in_short_records():
    rng, sites, years = np.random.default_rng(0), 60, 10

    def ratios_of(values):
        l1, l2, l3, l4 = sample_l_moments(np.sort(values))
        return np.array([l2 / l1, l3 / l2, l4 / l2])

    ratios = ratios_of(stats.genextreme(-0.35, 1, 0.3).rvs((sites, years), rng))
    with np.errstate(all="ignore"):  # as kernels are called
        found = RegionTests.of(ratios, np.full(sites, years), 2000, rng)
    null_t4 = ratios_of(found.kappa.quantile(rng.random((2000, sites, years))))[2].mean(axis=-1)
    _, t3, t4 = ratios.mean(axis=-1)
    bias, sd = null_t4.mean() - found.kappa.t4, null_t4.std()
    assert abs(bias) > sd
    logistic_t4 = (1 + 5 * t3**2) / 6
    assert found.goodness[0] == pytest.approx((logistic_t4 - t4 + bias) / sd, abs=0.15)


def ratios_by_quadrature(quantile):
    polynomials = [[1], [2, -1], [6, -6, 1], [20, -30, 12, -1]]
    l1, l2, l3, l4 = (
        integrate.quad(lambda u, p=p: quantile(u) * np.polyval(p, u), 0, 1, epsabs=1e-10)[0]
        for p in polynomials
    )
    return [l1, l2 / l1, l3 / l2, l4 / l2]


@pytest.mark.parametrize(
    "ratios", [(0.1921699, 0.172412, 0.1552406), (0.3, 0.3, 0.12), (0.1, -0.1, 0.1)]
)
def test_kappa_has_the_ratios_asked_for(ratios):
    kappa = Kappa.matching(*ratios)
    found = ratios_by_quadrature(lambda u: kappa.quantile(np.array([u]))[0])
    assert found == pytest.approx([1, *ratios], abs=2e-8)


def test_above_the_logistic_line_the_logistic_is_simulated():
    kappa = Kappa.matching(0.2, 0.3, 0.4)
    assert (kappa.h, kappa.k, kappa.t4) == pytest.approx((-1, -0.3, (1 + 5 * 0.09) / 6))


def test_l_kurtosis_of_known_laws():
    def t4(law, t3):
        return l_kurtosis(law, np.array([t3])).item()

    with np.errstate(all="ignore"):
        assert t4("glo", 0.6) == pytest.approx((1 + 5 * 0.36) / 6)
        assert t4("gev", np.log2(9 / 8)) == pytest.approx(16 - 10 * np.log2(3))  # Gumbel
        assert t4("gno", 0) == pytest.approx(30 * np.arctan(2**0.5) / np.pi - 9)  # normal
        assert t4("pe3", 1 / 3) == pytest.approx(1 / 6)  # exponential


def test_critical_discordancy_is_passed_by_a_tenth_of_normal_regions():
    points = np.random.default_rng(0).normal(size=(4000, 8, 3))
    axes = np.linalg.qr(points - points.mean(axis=1, keepdims=True))[0]
    largest = 8 / 3 * (axes**2).sum(axis=-1).max(axis=-1)
    assert (largest > critical_discordancy(8)).mean() == pytest.approx(0.1, abs=0.015)


def test_levels_equal_rs(colorado, wettest):
    periods = [10, 100, 1000]
    np.testing.assert_allclose(colorado.growth(periods), [1.463861, 2.121646, 2.773324], rtol=1e-5)
    level = colorado.return_level(100).sel(station="s050114_cm")
    assert (level.item(), level.attrs["units"]) == (pytest.approx(23.52987, rel=1e-5), "cm")
    logistic = quick(wettest, distribution="glo")
    np.testing.assert_allclose(logistic.growth(periods), [1.434909, 2.228239, 3.375452], rtol=1e-5)
    assert '"glo" is too high' in logistic.notes[-1]
    assert 'Try distribution="gev"' in logistic.notes[-1]


@pytest.mark.parametrize("law", ["gev", "pe3"])
def test_copies_of_one_site_are_no_more_certain_than_it(law):
    """Resampling sites one by one would narrow this by a factor of √6."""
    site = SMALL[0]
    pair, six = (
        quick(pd.DataFrame({i: site * (i + 1) for i in range(count)}), distribution=law)
        .return_level(100)
        .sel(station=0)
        .ci(resamples=400)
        for count in (2, 6)
    )
    assert six["estimate"].item() == pytest.approx(pair["estimate"].item())
    assert six["upper"] - six["lower"] == pytest.approx(
        (pair["upper"] - pair["lower"]).item(), 0.25
    )


def test_resampled_years_keep_the_margins_the_gaps_and_the_dependence():
    values = SMALL.to_numpy().T
    drawn = ResampledYears(values).draw(400, np.random.default_rng(0)).swapaxes(0, 1).reshape(6, -1)
    np.testing.assert_allclose(
        np.isnan(drawn).mean(axis=1), np.isnan(values).mean(axis=1), atol=0.02
    )
    assert stats.kstest(drawn[5][~np.isnan(drawn[5])], "gumbel_r").pvalue > 0.01
    kept, seen = (pd.DataFrame(each[:2].T).corr("spearman").iloc[0, 1] for each in (drawn, values))
    assert kept == pytest.approx(seen, abs=0.05)


@pytest.mark.slow
def test_intervals_cover_with_dependent_sites():
    held = regions.coverage("gev", LAW, regions.gaussian(0.6), 8, 30, regions=400, resamples=79)
    assert ((held >= 0.92) & (held <= 0.98)).all(), held


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.integers(-40, 40), st.integers(0, 99))
def test_a_sites_unit_and_the_order_change_nothing(power, seed):
    changed = (SMALL * [2.0**power, 1, 1, 1, 1, 1]).sample(frac=1, random_state=seed)
    first, second = quick(SMALL), quick(changed.sample(frac=1, random_state=seed, axis=1))
    np.testing.assert_allclose(second.growth([2, 100]), first.growth([2, 100]))
    np.testing.assert_allclose(second.heterogeneity, first.heterogeneity, rtol=1e-6)
    np.testing.assert_allclose(second.discordancy.sortby("station"), first.discordancy)


def test_intervals_follow_a_selection_and_the_seed():
    fit = pickle.loads(pickle.dumps(quick(SMALL.to_xarray().to_dataarray("station"))))
    levels = fit.return_level([10, 100])
    whole, part = levels.ci(resamples=100), levels.sel(station=3, period=100).ci(resamples=100)
    assert whole.sel(station=3, period=100).equals(part)
    assert part.equals(fit.return_level(100).sel(station=3).ci(resamples=100))
    assert ((whole["lower"] < levels) & (levels < whole["upper"])).all()
    assert not whole.equals(levels.ci(resamples=100, rng=1))
    with pytest.raises(TailError, match="resamples whole years"):
        levels.ci(method="profile")


def test_two_sites_get_their_levels_and_a_note():
    fit = quick(SMALL[[0, 1]])
    assert fit.discordancy.isnull().all()
    assert any("2 sites are too few" in note for note in fit.notes)
    np.testing.assert_allclose(fit.return_level(50), SMALL[[0, 1]].mean() * fit.growth(50).item())


def test_a_heterogeneous_region_warns_and_its_answers_carry_that():
    mixed = regions.region(LAW, regions.gaussian(0), 12, 50, np.random.default_rng(0))
    mixed["$odd"] = mixed.pop(0) ** 3
    with pytest.warns(TailWarning, match="region is heterogeneous: H1") as caught:
        fit = quick(mixed)
    assert len(caught) == 1
    assert fit.caution == fit.return_level(100).caution == "heterogeneous region"
    assert any("ratios of $odd stand apart" in note for note in fit.growth(100).notes)
    ax = fit.plot(ax=plt.subplots()[1])
    assert [text.get_text() for text in ax.texts] == [r"\$odd"]
    np.testing.assert_allclose(ax.collections[0].get_offsets()[:, 1], fit.l_moments["t4"])
    plt.close("all")


def test_a_code_is_told_of_by_the_region_and_its_answers():
    with pytest.warns(TailWarning, match="9999") as caught:
        fit = quick(SMALL.fillna(9999))
    assert len(caught) == 1
    assert "doubtful values" in fit.return_level(100).caution
    assert "9999" in fit.notes[0]


def test_short_and_constant_sites_are_left_out():
    padded = SMALL.assign(new=SMALL[0].iloc[-4:], stuck=3.0)
    with pytest.warns(TailWarning, match="new, stuck is constant or has fewer than 5"):
        fit = quick(padded)
    np.testing.assert_array_equal(fit.return_level(100), quick(SMALL).return_level(100))


@pytest.mark.parametrize(
    ("maxima", "options", "message"),
    [
        (SMALL[0], {}, "needs two sites or more.*fit_maxima"),
        (SMALL[:4].dropna(axis=1), {}, "these data have 0"),
        (SMALL.fillna(-999), {}, "negative values.*codes"),
        (SMALL.set_axis(pd.date_range("2000", periods=30)), {}, "one value a year"),
        (pd.DataFrame(np.eye(8), range(2000, 2008)), {}, "L-skewness is 1.00"),
        (SMALL, {"distribution": "lp3"}, "Unknown distribution 'lp3'"),
        (SMALL, {"simulations": 3}, "simulations = 3 is out of range"),
        (SMALL, {"rng": "a"}, "rng must be"),
    ],
)
def test_bad_input(maxima, options, message):
    with pytest.raises(TailError, match=message):
        regional_fit(maxima, **options)


def test_a_period_must_pass_one_year():
    with pytest.raises(TailError, match="must be above 1"):
        quick(SMALL).growth(0.01)
