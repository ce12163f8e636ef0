"""`select_k` and `compare_k`: against plain loops, on batches, under views and on bad input."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support import plain, plain_k

import tailkit
from tailkit import TailError, TailWarning
from tailkit.models import Burr, Pareto
from tailkit.stats.choose_k import RULES

X = pd.Series(Burr(0.5, -1).sample(400, rng=3), name="x")
# Its log-spacings are exactly their expected values, so it has no bias to find.
NO_BIAS = pd.Series(np.exp(np.cumsum(1 / np.arange(300, 0, -1))), name="flat")
QUICK = {"double_bootstrap": {"resamples": 20}, "eqd": {"resamples": 3}}
every_rule = pytest.mark.parametrize("rule", RULES)
uncautioned = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")


def select(tail, rule):
    return tail.select_k(rule, **QUICK.get(rule, {}))


@uncautioned
@pytest.mark.parametrize("rule", sorted(set(RULES) - {"amse", "corrected_median", *QUICK}))
@pytest.mark.parametrize("model", [Burr(1, -0.5), Burr(0.5, -1), Burr(0.05, -2)], ids=str)
def test_rules_equal_plain_loops(rule, model):
    x = model.sample(200, rng=5)
    assert tailkit.tail(x).select_k(rule) == getattr(plain_k, rule)(plain.descending(x))


@pytest.mark.parametrize("rule", ["lewis", "jackson"])
def test_kernel_rules_with_other_rho(rule):
    x, loop = plain.descending(X[:200]), getattr(plain_k, rule)
    for rho in (-0.3, "local"):
        assert X[:200].tail.select_k(rule, rho=rho) == loop(x, rho)
    rho, chosen = plain.kernel_rho(x, int(200**0.995)), X[:200].tail.select_k(rule, rho="auto")
    assert chosen == loop(x, rho)
    assert chosen["rho"].item() == pytest.approx(rho)


def test_stability_reads_the_named_estimator():
    x = plain.descending(X)
    assert X.tail.select_k("stability", estimator="gt") == plain_k.stability(x, plain.gt)
    assert (X - 100).tail.select_k("stability", estimator="pickands") == plain_k.stability(
        x, plain.pickands
    )


def test_ks_takes_whole_ties():
    rounded = (X * 10).round() + 1
    assert rounded.tail.select_k("ks") == plain_k.ks(plain.descending(rounded))


@uncautioned
@pytest.mark.parametrize("seed", range(3))
def test_double_bootstrap_equals_a_plain_loop(seed):
    rng = np.random.default_rng(np.random.default_rng(seed).integers(2**63))
    expected = plain_k.double_bootstrap(plain.descending(X), 15, rng)
    assert X.tail.select_k("double_bootstrap", resamples=15, rng=seed) == expected


@uncautioned
def test_double_bootstrap_repeats_unless_the_generator_moves_on():
    def ks(rng):
        return {int(X.tail.select_k("double_bootstrap", resamples=5, rng=rng)) for _ in range(4)}

    assert len(ks(None)) == len(ks(1)) == 1
    assert len(ks(np.random.default_rng(1))) > 1


@pytest.mark.parametrize(
    ("name", "exponent", "within"),
    # Clauset et al. (2009), to the digits printed. They fit the word counts as discrete.
    [
        ("cities", 2.37, 0.005),
        ("blackouts", 2.3, 0.05),
        ("flares", 1.79, 0.005),
        ("words", 1.95, 0.02),
    ],
)
def test_ks_gives_clausets_exponents(name, exponent, within):
    tail = tailkit.datasets.load(f"clauset_{name}").iloc[:, 0].tail
    assert 1 + 1 / tail.hill(k=tail.select_k("ks")).item() == pytest.approx(exponent, abs=within)


@uncautioned
@every_rule
def test_members_equal_single_calls_wherever_they_stand(rule):
    long = pd.Series(Burr(1, -2).sample(6000, rng=1))
    members = {"x": X, "flat": X * 0 + 1, "long": long, "mid": long[:4000], "few": X[:2]}
    members |= {"twin": X**2, "signed": X - 0.5, "tied": (long[:900] * 3).round()}
    chosen = select(pd.DataFrame(members).tail, rule)
    for name, member in members.items():
        one = chosen.sel(column=name)
        if name in ("flat", "few"):
            assert (one.item(), np.isnan(one["threshold"].item())) == (0, True)
            assert one["status"] != "ok"
        else:
            single = select(member.tail, rule)
            assert (one.item(), one["threshold"]) == (single.item(), single["threshold"])


@uncautioned
@every_rule
def test_views(rule):
    upper, lower = select(X.tail, rule), select((-X).tail.lower(), rule)
    assert (lower.item(), lower["threshold"]) == (upper.item(), -upper["threshold"])
    assert select(X.tail.above(0.3), rule) == select(X[X >= 0.3].tail, rule)
    ported = select((X - 7).tail.port(0.1), rule)
    assert ported == select((X - np.sort(X)[40]).tail, rule)
    assert ported["threshold"] == (X - 7).nlargest(int(ported) + 1).iloc[-1]


@uncautioned
@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sampled_from(list(RULES)), st.integers(-30, 30), st.integers(0, 99))
def test_units_and_order_change_no_k(rule, power, seed):
    changed = X.sample(frac=1, random_state=seed) * 10.0**power
    assert select(changed.tail, rule) == select(X.tail, rule)


@uncautioned
@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([-1, 0, 1, 1, 2, 3.5, 9, 1e9, np.nan]), min_size=1, max_size=70))
def test_any_sample_gets_a_usable_k_or_a_status(values):
    frame = pd.DataFrame({"a": values, "b": 1.0})
    table = frame.tail.compare_k(resamples=3).loc["a"]
    assert ((table["k"] > 0) == (table["status"] == "ok")).all()
    takes_logarithms = table["estimator"] != "gpd_ml"
    assert (table["threshold"][takes_logarithms & (table["k"] > 0)] > 0).all()


@uncautioned
@pytest.mark.parametrize("rule", [name for name, rule in RULES.items() if "k_min" in rule.options])
def test_k_min(rule):
    assert X.tail.select_k(rule, k_min=170, **QUICK.get(rule, {})) >= 170
    with pytest.raises(TailError, match="k_min = 400 is out of range"):
        X.tail.select_k(rule, k_min=400)


def test_a_raised_k_is_reported():
    with pytest.warns(TailWarning, match="below k_min"):
        assert X.tail.select_k("beirlant", k_min=300) == 300


def test_a_rule_that_finds_no_k_says_why():
    with pytest.raises(TailError, match=r"'flat' gets no k .*'guillou_hall': no bias shows"):
        NO_BIAS.tail.select_k("guillou_hall")
    with pytest.raises(TailError, match="as at a cap"):
        X.clip(upper=X.quantile(0.8)).tail.select_k("double_bootstrap", resamples=20)
    with pytest.raises(TailError, match="as at a cap"):
        X.clip(upper=X.quantile(0.8)).tail.select_k("guillou_hall")
    with pytest.warns(TailWarning, match="no k selected: 'flat'"):
        chosen = pd.concat([X, NO_BIAS], axis=1).tail.select_k("guillou_hall")
    assert list(chosen["status"]) == ["ok", "no k selected"]
    assert chosen[1] == 0


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        ("lewis", {"estimator": "gt"}, "made for 'hill'.*'amse', .* or 'stability'"),
        ("lewis", {"tau": "auto"}, "does not use tau=, which belongs to 'amse'"),
        ("ks", {"rho": -1}, "does not use rho="),
        ("amse", {"rng": 1}, "belongs to 'double_bootstrap'"),
        ("amse", {"k_min": 20}, "does not use k_min="),
        ("stability", {"rho": -2}, "belongs to the estimator 'ls'"),
        ("lewis", {"rho": 0.5}, "must be negative"),
        ("lewis", {"rho": "best"}, "'auto' or 'local'"),
        ("double_bootstrap", {"resamples": 0}, "at least 1"),
        ("double_bootstrap", {"rng": "a"}, "rng must be"),
        ("louis", {}, "Did you mean 'lewis'"),
    ],
)
def test_options_are_refused(rule, options, message):
    with pytest.raises(TailError, match=message):
        X.tail.select_k(rule, **options)


@pytest.mark.parametrize("rule", ["ks", "double_bootstrap"])
def test_long_work_shows_progress(rule, monkeypatch, capsys):
    monkeypatch.setattr("tailkit._options._QUIET_SECONDS", 0)
    with tailkit.set_options(progress=True):
        X.tail.select_k(rule)
    assert f"Choosing k ({RULES[rule].label})" in capsys.readouterr().err


@uncautioned
@every_rule
def test_plot_shows_the_selected_members_own_criterion(rule):
    batch = select(pd.DataFrame({"other": X[:300] + 1, "x": X}).tail, rule)
    single = select(X.tail, rule)
    ours, theirs = (k.plot(ax=plt.subplots()[1]) for k in (batch.sel(column="x"), single))
    np.testing.assert_allclose(ours.lines[0].get_xydata(), theirs.lines[0].get_xydata())
    assert ours.lines[1].get_xdata()[0] == single
    assert ours.get_ylabel() == RULES[rule].criterion
    legend = batch.plot(ax=plt.subplots()[1]).get_legend()
    assert f"x: k = {int(single)}" in [text.get_text() for text in legend.get_texts()]
    plt.close("all")


def test_compare_k_equals_the_plain_calls():
    table = X.tail.compare_k(rng=2)
    assert list(table.index) == list(RULES)
    for rule, row in table.iterrows():
        k = X.tail.select_k(rule, **{"rng": 2} if rule in QUICK else {})
        options = {name: k.attrs[name] for name in ["correction"] if name in k.attrs}
        interval = getattr(X.tail, k.attrs["estimator"])(k=k, **options).ci()
        assert (row["k"], row["threshold"], row["status"]) == (k, k["threshold"], "ok")
        expected = [interval[name].item() for name in ("estimate", "lower", "upper")]
        assert list(row[["gamma", "lower", "upper"]]) == pytest.approx(expected)


def test_compare_k_survives_a_failing_rule_and_notes_cautions():
    table = NO_BIAS.tail.compare_k(resamples=20)
    failed = table.loc["guillou_hall"]
    assert (failed["k"], failed["status"]) == (0, "no k selected")
    assert failed[["threshold", "gamma", "lower", "upper"]].isna().all()
    assert table.loc["lewis", "gamma"] == pytest.approx(1)
    assert table.loc["beirlant", "caution"] == "clipped k"
    with pytest.raises(TailError, match="no spread"):
        (X * 0).tail.compare_k()


def test_compare_k_on_batches():
    values = Pareto(0.5).sample((2, 3, 100), rng=0)
    values[1, 2] = 1
    grid = xr.DataArray(values, {"rule": ["p", "q"], "site": [7, 8, 9]}, ["rule", "site", "t"])
    with pytest.warns(TailWarning, match="1 of 6 samples have no answer"):
        table = grid.tail.along("t").compare_k(resamples=20)
    assert table.index.names == ["rule_", "site", "rule"]
    single = tailkit.tail(values[1, 0]).compare_k(resamples=20)
    pd.testing.assert_frame_equal(table.xs(("q", 7), level=[0, 1]), single)
    assert (table.xs(("q", 9), level=[0, 1])["k"] == 0).all()
