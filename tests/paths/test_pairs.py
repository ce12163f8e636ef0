"""chi, chi_bar and eta against R, plain counts, and the laws whose values are known."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from coverage_studies.pairs import CELLS, coverage
from hypothesis import given, settings
from hypothesis import strategies as st
from support.awkward import ARGUMENTS, HEAVY, SAMPLES
from support.outcomes import attempt, examine, refused

import tailkit
from tailkit import TailError, TailWarning

WIND = tailkit.datasets.load("irish_wind_daily")
RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(RNG.normal(size=(300, 3)) + RNG.normal(size=(300, 1)), columns=list("abc"))
GAPPY = FRAME.where(RNG.random((300, 3)) > 0.1)
measures = pytest.mark.parametrize("name", ["chi", "chi_bar", "eta"])


@pytest.mark.parametrize(
    ("columns", "chi", "chi_bar", "eta"),
    [
        (["sha_knots", "bir_knots"], 0.6510496, 0.7493829, 0.9419707),
        (["ros_knots", "bel_knots"], 0.2281716, 0.3393567, 0.5873065),
    ],
)
def test_values_from_r(columns, chi, chi_bar, eta):
    """mev::taildep and evd::chiplot at the level 0.95, which is k = 328.7; and eta at k = 200."""
    tail, n = WIND[columns].tail, len(WIND)
    assert float(tail.eta(k=200)) == pytest.approx(eta, abs=1e-7)
    assert float(tail.chi(k=329)) * 329 / (0.05 * n) == pytest.approx(chi, abs=1e-7)
    log_joint = 2 * np.log(329 / n) / (1 + float(tail.chi_bar(k=329)))
    assert 2 * np.log(0.05) / log_joint - 1 == pytest.approx(chi_bar, abs=1e-7)


def test_each_pair_is_counted_on_the_rows_that_both_have():
    found = GAPPY.tail.chi()
    assert list(found["pair"].to_numpy()) == ["a & b", "a & c", "b & c"]
    both = GAPPY[["a", "c"]].dropna()
    ranks = both.rank(ascending=False).max(axis=1)
    one = found.sel(pair="a & c")
    assert (one["n"], one["n_dropped"], one["second"]) == (len(both), 300 - len(both), "c")
    np.testing.assert_allclose(
        one.dropna("k"), [(ranks <= k).sum() / k for k in range(1, len(both))]
    )


@measures
@settings(max_examples=2)
@given(st.integers(0, 2**32))
def test_only_ranks_matter_and_a_batch_equals_the_single_call(name, seed):
    expected = getattr(GAPPY[["b", "c"]].tail, name)(k=[20, 50]).ci()
    changed = -np.exp(GAPPY.sample(frac=1, random_state=seed % 2**31)) * [1, 1e-9, 1e9]
    found = getattr(changed.tail.lower(), name)().sel(pair="b & c", k=[20, 50]).ci()
    np.testing.assert_allclose(found.to_dataarray(), expected.to_dataarray())


@measures
def test_every_container(name):
    expected = getattr(FRAME[150:].tail, name)(k=30)
    array = xr.DataArray(FRAME[150:], dims=["time", "site"])
    for found in [
        getattr(array.tail.along("time"), name)(k=30),
        getattr(array.to_dataset("site").tail, name)(k=30),
        getattr(FRAME.groupby(FRAME.index // 150).tail, name)(k=30)[1],
        getattr(FRAME.rolling(150).tail, name)(k=30)[-1],
    ]:
        np.testing.assert_allclose(found.ci()["upper"], expected.ci()["upper"])


def test_the_two_extremes():
    x = FRAME["a"]
    same, opposite = (pd.DataFrame({"x": x, "y": y}).tail for y in (2 * x, -x))
    assert (same.chi(k=30), same.chi_bar(k=30)) == (1, pytest.approx(1))
    assert (opposite.chi(k=30), opposite.chi_bar(k=30)) == (0, -1)
    assert 0 == opposite.chi(k=30).ci()["lower"] < opposite.chi(k=30).ci()["upper"] < 0.15


def test_ties_that_move_the_count_are_warned_of():
    with pytest.warns(TailWarning, match="tied"):
        FRAME[["a", "b"]].clip(lower=2).tail.chi(k=100)


def test_the_plot_has_a_band_for_each_pair():
    ax = FRAME.tail.chi().plot()
    assert (len(ax.lines), len(ax.collections), ax.get_ylabel()) == (3, 3, "tail dependence χ")


@pytest.mark.slow
@pytest.mark.parametrize("cell", CELLS, ids=str)
def test_coverage(cell):
    assert 0.92 <= coverage(*cell) <= 0.98


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FRAME["a"].tail.chi(), "side by side"),
        (lambda: FRAME[["a"]].tail.chi(), "two columns"),
        (lambda: FRAME[["a", "b"]].tail.eta(k=300), "from 1 to 299"),
        (lambda: FRAME.tail.eta(k=300), "from 1 to 299"),
        (lambda: pd.concat([FRAME["a"][:99], FRAME["b"][99:]], axis=1).tail.chi(), "line up"),
        (lambda: FRAME[["a"]].assign(b=1).tail.chi(), "constant"),
        (lambda: FRAME.tail.censored(2).chi(), r"chi\(\).*censored"),
        (lambda: tailkit.tail(np.ones((9, 2, 2)), 0).chi(), "Dataset"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(TailError, match=message):
        call()


@measures
@pytest.mark.slow
def test_awkward_samples_and_arguments(name):
    turn = ["chi", "chi_bar", "eta"].index(name)
    for sample in list(SAMPLES.values())[turn::3]:
        frame = pd.DataFrame({"a": pd.Series(sample), "b": pd.Series(HEAVY[::-1])})
        examine(attempt(getattr(frame.tail, name)))
    for k in ARGUMENTS[turn::3]:
        found = attempt(getattr(FRAME.tail, name), k=k)
        assert refused(found) or found.name == name


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
def test_the_interval_of_chi_is_as_wide_as_its_estimates_vary():
    rng, k = np.random.default_rng(0), 100
    shocks = rng.exponential(size=(3, 600, 2000))
    first, second = np.maximum(3 / shocks[0], 1 / shocks[1:])  # Marshall and Olkin's, χ = 3/4
    large = [each >= np.partition(each, -k)[:, -k, None] for each in (first, second)]
    spread = ((large[0] & large[1]).sum(axis=1) / k).std()
    bounds = (
        pd.DataFrame({"a": first[:10].ravel(), "b": second[:10].ravel()}).tail.chi(k=10 * k).ci()
    )
    width = (bounds.upper - bounds.lower).item() * np.sqrt(10)
    assert width == pytest.approx(2 * 1.96 * spread, rel=0.1)
