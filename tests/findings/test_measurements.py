"""Codes, undecoded attributes, caps, zeros and rounding: each warns, and its advice is right."""

import re
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import tailkit
from tailkit import TailError, TailWarning
from tailkit.stats.choose_k import RULES
from tailkit.stats.measurements.runs import Runs

RAIN = tailkit.datasets.load("coles_rain")["rain_mm"]
LOSSES = tailkit.datasets.load("danish_fire")["loss_mdkk"]
WORDS = tailkit.datasets.load("clauset_words")["word_count"]
ONE_DAY = RAIN.index == "1930-06-01"
RAIN_GEV, RAIN_GPD = 98.64, 106.34
"""The 100-year levels, the second as in Coles (2001)."""
DAYS = pd.date_range("1980", periods=365 * 40)


@contextmanager
def advised(pattern):
    """Expect one warning. The list gets what `pattern` captures of it."""
    found = []
    with pytest.warns(TailWarning, match=pattern) as caught:
        yield found
    assert len(caught) == 1
    found += re.search(pattern, str(caught[0].message)).groups()


MASK = r"missing-value code.*where\(data != (\S+)\)"


@pytest.mark.parametrize(
    "code",
    [
        999.9,
        999,
        9999,
        99999.9,
        32767,
        3276.7,
        65535,
        1e10,
        1e20,
        1e20 * 86400,
        9.969209968386869e36,
    ],
)
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_masking_a_code_as_advised_gives_the_right_level(code, dtype):
    data = RAIN.mask(ONE_DAY, code).astype(dtype)
    with advised(MASK) as typed:
        assert "a missing-value code" in data.tail.fit_gev("YE").caution
    level = data.where(data != float(typed[0])).tail.fit_gev("YE").return_level(100)
    assert level == pytest.approx(RAIN_GEV, abs=0.01)


@pytest.mark.parametrize(
    "call",
    [
        lambda tail: tail.hill(k=20),
        lambda tail: tail.moment(),
        lambda tail: tail.select_k("stability"),
        lambda tail: tail.block_maxima("YE"),
        lambda tail: tail.extremal_index(k=100),
        lambda tail: tail.fit_gpd(k=100),
        lambda tail: tail.fit_largest(20, domain="gumbel"),
        lambda tail: tail.estimate(),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_every_call_sees_a_code_in_the_tail_that_it_studies(call, sign):
    data = sign * RAIN.mask(ONE_DAY, 9999)
    with advised(f"The value {sign * 9999} occurs once"):
        result = call(data.tail if sign > 0 else data.tail.lower())
    assert "a missing-value code" in result.caution
    assert "missing-value code" in result.notes[0]
    assert "missing-value code" in " ".join(repr(result).split())


def test_a_code_in_the_other_tail_warns_only_if_it_moves_the_answer():
    once = RAIN.mask(ONE_DAY, -99.9).tail.fit_gpd(30)
    assert once.caution == ""
    assert "-99.9 occurs once" in once.notes[0]
    assert once.return_level(100) == pytest.approx(RAIN_GPD, abs=0.02)
    outage = RAIN.mask(RAIN.index.year.isin([1930, 1931]), -999)
    for call in (lambda t: t.fit_gpd(30), lambda t: t.quantile(1e-4, "moment", k=150)):
        with advised(r"-999 occurs 730 times"):
            call(outage.tail)
    maxima = pd.Series(np.append(stats.gumbel_r.rvs(50, 10, size=200, random_state=0), -99))
    with advised("-99 occurs once"):
        maxima.tail.fit_gev(gamma=0)


def test_two_codes_do_not_hide_each_other():
    data = RAIN.copy()
    data.iloc[[5, 900]] = 9999, 9999.9
    with advised("nearest is 86.6"):
        data.tail.block_maxima("YE")


def test_a_failure_names_the_code():
    with pytest.raises(TailError, match="Every value is -9999"):
        pd.Series([-9999.0] * 50).tail.hill()


def test_real_values_with_a_codes_digits_are_left_alone():
    claims = (LOSSES * 100).round()
    among_larger = claims.mask(np.arange(len(claims)) == 7, 9999)
    largest = LOSSES * (999.9 / LOSSES.max())
    least = LOSSES * (999 / LOSSES.min())
    seismic = 1e24 * LOSSES**2.5
    for data in (among_larger, largest, least, seismic):
        assert data.tail.hill(k=100).notes == []


def test_undecoded_attributes():
    packed = (RAIN * 10).round().astype("int16").mask(ONE_DAY, -1).to_xarray()
    packed.attrs = {"scale_factor": 0.1, "_FillValue": np.int16(-1)}
    dataset = packed.to_dataset()
    for data in (packed, dataset):
        with advised(r"scale_factor = 0.1.*_FillValue.*decode_cf"):
            data.tail.fit_gev("YE")
    lazy = dataset.chunk().tail.fit_gev("YE")
    assert lazy.caution.compute().item() == "packed values; an undecoded fill value"
    decoded = xr.decode_cf(dataset)["rain_mm"]
    assert decoded.tail.fit_gev("YE").return_level(100) == pytest.approx(RAIN_GEV, abs=0.01)
    assert decoded.assign_attrs(packed.attrs).tail.fit_gev("YE").notes == []


def test_missing_value_is_read_like_a_fill_value():
    data = RAIN.mask(ONE_DAY, 500).to_xarray().assign_attrs(missing_value=[-1, 500])
    with advised("500 occurs, which the attribute missing_value"):
        data.tail.block_maxima("YE")


@pytest.mark.parametrize("k", [50, 300, None])
def test_a_cap_is_counted_whatever_k_is(k):
    with advised(rf"{(LOSSES >= 10).sum()} values pile up at 10.*censored\(at_least=10\)"):
        assert "a cap" in LOSSES.clip(upper=10).tail.hill(k=k).caution


@pytest.mark.parametrize("sign", [1, -1])
def test_censoring_a_cap_as_advised_recovers_the_index(sign):
    data = pd.Series(sign * stats.pareto.rvs(2, size=20_000, random_state=1).clip(max=4.1))
    tail = data.tail if sign > 0 else data.tail.lower()
    with advised(r"censored\((\w+)=(\S+)\)") as typed:
        assert tail.hill(k=4000) < 0.37
    right = tail.censored(**{typed[0]: float(typed[1])}).hill(k=4000)
    assert right == pytest.approx(0.5, abs=0.02)
    assert right.caution == ""


def test_a_cap_on_maxima_on_excesses_and_on_rounded_values():
    with advised("pile up at 25,"):
        LOSSES.clip(upper=25).tail.fit_gpd(5)
    with advised("pile up at 60,"):
        RAIN.clip(upper=60).tail.fit_gev("YE", method="pwm")
    wind = pd.Series(stats.weibull_min.rvs(2, scale=8, size=len(DAYS), random_state=1)).round()
    with advised("pile up at 18,"):
        wind.clip(upper=18).tail.fit_gpd(11.5, method="pwm")


def test_a_limit_on_most_of_the_records():
    limited = LOSSES.where(np.arange(len(LOSSES)) % 4 == 0, LOSSES.clip(upper=10))
    with advised("tied at 10, though others lie beyond"):
        limited.tail.hill(k=300)
    assert limited.tail.censored(limited == 10).hill(k=300).caution == ""


def test_one_dry_year_and_a_level_below_zero():
    lows = pd.Series(stats.norm.ppf(np.linspace(0.02, 0.98, 40)))
    fit = (lows - lows.min()).tail.lower().fit_gev(gamma=0)
    with advised("is below zero"):
        assert fit.return_level(100) < 0
    assert fit.return_level(2).notes == []


def test_a_mass_at_zero():
    peaks = pd.Series(stats.gumbel_r.rvs(3, 4, size=60, random_state=2).clip(0))
    with advised(f"{(peaks == 0).sum()} of the 60 maxima are exactly zero"):
        peaks.tail.fit_gev(method="pwm")
    with advised(f"{(peaks == 0).sum()} of the 60 values used are exactly zero"):
        assert "a cap" not in peaks.tail.lower().fit_gev(method="pwm").caution
    frosts = (peaks - 2).round()
    assert "zero" not in frosts[frosts > -2].tail.fit_gev().caution


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("threshold", "edge"), [(15.9, 15.5), (16, 16.5)])
def test_the_advised_threshold_on_whole_numbers_gives_the_unrounded_level(sign, threshold, edge):
    exact = sign * pd.Series(
        stats.weibull_min.rvs(2, scale=8, size=len(DAYS), random_state=1), DAYS
    )

    def fitted(data, threshold):
        fit = (data.tail if sign > 0 else data.tail.lower()).fit_gpd(threshold)
        return fit.params.sel(param="gamma").item(), fit.return_level(100).item()

    with advised(r"rounded to steps of about 1,.*Use the threshold (\S+),") as typed:
        wrong, _ = fitted(exact.round(), sign * threshold)
    assert float(typed[0]) == sign * edge
    (gamma, level), right = fitted(exact.round(), sign * edge), fitted(exact, sign * edge)
    assert level == pytest.approx(right[1], rel=0.06)
    assert abs(gamma - right[0]) < abs(wrong - right[0]) / 3


def test_fine_rounding_and_a_threshold_below_all_values_are_left_alone():
    assert RAIN.tail.fit_gpd(30).notes == []
    assert "rounded" not in WORDS[WORDS >= 10].tail.fit_gpd(5).caution


@pytest.mark.parametrize("k", [1650, 2200])
def test_the_advised_k_among_ties_gives_the_true_index(k):
    steps = pd.Series(np.random.default_rng(0).exponential(3, 20_000)).round()
    with advised(rf"one of {(steps == 7).sum()} values tied at 7.*Use k=(\d+)") as typed:
        assert abs(steps.tail.gpd_ml(k=k)) > 0.1
    assert steps.tail.gpd_ml(k=int(typed[0])) == pytest.approx(0, abs=0.05)


def test_a_whole_path_on_counts_gets_only_a_note():
    path = WORDS.tail.hill()
    assert path.caution == ""
    assert any("saw-tooth" in note for note in path.notes)


@pytest.mark.parametrize("rule", [name for name in RULES if "resamples" not in RULES[name].options])
@pytest.mark.filterwarnings("ignore:The (choice rests|rule's k|best k)")
def test_no_rule_stops_in_a_run_of_ties_that_matters(rule):
    k, counts = int(WORDS.tail.select_k(rule)), np.sort(WORDS)[::-1]
    assert counts[k - 1] > counts[k] or np.count_nonzero(counts == counts[k]) < 0.06 * k + 8
    # Clauset, Shalizi and Newman (2009) fit alpha = 1.95, and gamma is 1/(alpha - 1).
    assert WORDS.tail.hill(k=k) == pytest.approx(1.05, abs=0.06 + 2 / np.sqrt(k))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.lists(st.integers(0, 6), min_size=1, max_size=30), min_size=1, max_size=4))
def test_runs_are_numpys_unique_counts(samples):
    padded = np.full((len(samples), 30), np.nan)
    for row, values in zip(padded, samples, strict=True):
        row[: len(values)] = sorted(values, reverse=True)
    runs = Runs.of(padded, np.array([[len(values)] for values in samples]))
    rows = [] if runs is None else list(runs.rows)
    for member, values in enumerate(samples):
        levels, counts = (each[::-1] for each in np.unique(values, return_counts=True))
        if member not in rows:
            assert counts[0] == 1
            assert counts.max() < 8
            continue
        row = rows.index(member)
        np.testing.assert_array_equal(runs.levels[row, : len(levels)], levels)
        np.testing.assert_array_equal(runs.counts[row, : len(levels)], counts)
        places = runs.holding(np.tile(np.arange(30), (len(rows), 1)))[row, : len(values)]
        np.testing.assert_array_equal(levels[places], padded[member, : len(values)])


FEW_LEVELS = st.sampled_from([-999.0, -1, 0, 0, 1, 1, 1, 2, 2, 3, 99, 9999, np.nan])


@pytest.mark.slow
@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(FEW_LEVELS, FEW_LEVELS), min_size=4, max_size=60), st.randoms())
@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
def test_heavily_tied_samples_have_the_same_findings_in_any_order_and_company(rows, random):
    frame = pd.DataFrame(rows)
    for call in (
        lambda tail: tail.moment(k=3),
        lambda tail: tail.lower().pickands(),
        lambda tail: tail.fit_gpd(0.5, method="pwm"),
        lambda tail: tail.fit_gev(method="pwm"),
    ):
        batch = call(frame.tail).notes
        shuffled = frame[[1]].iloc[random.sample(range(len(rows)), len(rows))]
        alone = call(shuffled.reset_index(drop=True).tail).notes.item()
        assert [note for note in alone if "clusters" not in note] == [
            note for note in batch.sel(column=1).item() if "clusters" not in note
        ]


def test_limits_on_some_policies_are_warned_of():
    claims = pd.Series(np.random.default_rng(0).pareto(2, 3000) + 1)
    paid = claims.clip(upper=np.resize([5, 10, 20, np.inf], 3000))
    with advised("tied at (5|10),.*censored"):
        paid.tail.layer(10, 20, k=200)


@pytest.mark.parametrize("sign", [1, -1])
def test_values_beyond_their_limit_are_warned_of(sign):
    claims = pd.Series(1 + np.random.default_rng(0).pareto(2, 3000))

    def index(values):
        view = (sign * values).tail
        return (view.censored(5) if sign > 0 else view.censored(at_most=-5).lower()).hill(k=600)

    advice = r"clip\(upper=5" if sign > 0 else r"clip\(lower=-5"
    with pytest.warns(TailWarning, match=advice):
        assert index(claims) > 0.57
    assert index(claims.clip(upper=5)) == pytest.approx(0.5, abs=0.05)
