"""The bootstrap and the block interval of a path."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import tailkit
from tailkit import TailError

pytestmark = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
QUICK = {"method": "bootstrap", "resamples": 39, "rng": 1}
BOTH = pytest.mark.parametrize("how", [QUICK, {"method": "blocks"}], ids=["bootstrap", "blocks"])


def clustered(seed, n=400):
    """Each Fréchet value comes back for two more days."""
    z = np.random.default_rng(seed).exponential(size=n + 2) ** -0.5
    values = np.maximum.reduce([z[2:], 0.9 * z[1:-1], 0.8 * z[:-2]])
    return pd.Series(values, pd.date_range("2000", periods=n, name="time"))


def ends(interval):
    return np.array([interval.lower, interval.upper])


@pytest.mark.parametrize(
    "call",
    [
        lambda tail: tail.hill(k=60, correction="linear"),
        lambda tail: tail.quantile(0.001, "hill", k=tail.select_k(estimator="hill", tau=1)),
        lambda tail: tail.port(0.2).shortfall(0.01, "moment", k=90),
        lambda tail: tail.quantile(0.001, "hill", method="dekkers", k=100),
    ],
)
def test_the_bootstrap_repeats_the_whole_call(call):
    values = np.sort(clustered(0))
    rng = np.random.default_rng(np.random.default_rng(1).integers(2**63))
    draws = call(tailkit.tail(values[rng.integers(400, size=(39, 400))], dim=1))
    assert_allclose(ends(call(tailkit.tail(values)).ci(**QUICK)), [draws.min(), draws.max()])


def test_a_k_chosen_on_other_data_is_held_fixed():
    tail, k = clustered(0).tail, clustered(1).tail.select_k()
    assert_allclose(ends(tail.gt(k=k).ci(**QUICK)), ends(tail.gt(k=int(k)).ci(**QUICK)))


def test_blocks_give_the_interval_of_extreme_risks():
    """R's HTailIndex(var=TRUE, bigBlock=65, smallBlock=0), ExtremeRisks 0.0.4-1."""
    returns = tailkit.datasets.load("bmw_returns")["log_return"]
    interval = returns.tail.lower().hill(k=200).ci(method="blocks", block=65)
    assert_allclose(ends(interval), [0.2792544, 0.4565205], rtol=1e-6)


def test_blocks_along_a_path_with_ties_equal_a_plain_count():
    values = clustered(2).round(1)
    path = values.tail.quantile(0.001, "hill", k=range(20, 200, 7))
    plain, wide = path.ci(), path.ci(method="blocks", block=13)
    factor = (np.log(wide.upper / wide.estimate) / np.log(plain.upper / plain.estimate)) ** 2
    for threshold, found in zip(path.threshold.values, factor.values, strict=True):
        above = values.to_numpy() > threshold
        counts = above[:390].reshape(30, 13).sum(axis=1)
        assert found == pytest.approx(400 * counts.var(ddof=1) / (13 * above.sum()))


@BOTH
@settings(max_examples=3)
@given(seed=st.integers(0, 99), unit=st.sampled_from([1e-200, 3.0, 1e200]))
def test_units_order_sign_batches_and_selections_change_nothing(how, seed, unit):
    frame = pd.DataFrame({"a": clustered(seed), "b": clustered(seed + 1, 300)})
    turned = (-unit * frame).sample(frac=1, random_state=seed).tail.lower()
    batch = pickle.loads(pickle.dumps(turned.quantile([0.01, 0.001])))
    found = batch.sel(k=[80, 40]).T.ci(**how).sel(column="b", p=0.001, k=40)
    single = frame["b"].dropna().tail.quantile(0.001, k=40).ci(**how)
    assert_allclose(ends(found)[::-1] / -unit, ends(single))


@BOTH
def test_groups_counts_and_a_level_for_each_member(how):
    frame = pd.DataFrame({"a": clustered(3), "b": 2 * clustered(4)})
    expected = ends(frame["b"].tail.probability(frame["b"].max(), k=50).ci(**how))
    by_column = frame.tail.probability(frame.max(), k=50).ci(**how)
    long = frame.melt(ignore_index=False).groupby("variable")["value"]
    by_group = long.tail.probability(frame["b"].max(), k=50).ci(**how)
    assert_allclose(ends(by_column.sel(column="b")), expected)
    assert_allclose(ends(by_group.sel(variable="b")), expected)
    values, counts = frame["a"], np.arange(400) % 3
    assert_allclose(
        ends(values.tail.weighted(counts).hill(k=50).ci(**how)),
        ends(values.repeat(counts).tail.hill(k=50).ci(**how)),
    )


def test_flags_are_drawn_with_their_values():
    values = np.random.default_rng(0).random(3000) ** -0.5
    limits = np.resize([3, 6, np.inf], 3000)
    path = tailkit.tail(np.minimum(values, limits)).censored(values > limits).hill(k=600)
    assert_allclose(ends(path.ci(method="bootstrap", resamples=400)), ends(path.ci()), rtol=0.03)


@BOTH
@pytest.mark.parametrize("chosen", [False, True])
def test_lazy_equals_in_memory(how, chosen):
    pytest.importorskip("dask")
    grid = xr.DataArray(pd.DataFrame({"a": clustered(5), "b": clustered(6)}), dims=("time", "site"))
    grid = grid.isel(time=np.random.default_rng(0).permutation(400))
    eager, lazy = (
        data.tail.along("time")
        .hill(k=data.tail.along("time").select_k() if chosen else 20)
        .ci(**how)
        for data in (grid, grid.chunk(time=200, site=1))
    )
    assert lazy.lower.chunks is not None
    assert_allclose(ends(lazy.compute()), ends(eager))


@BOTH
def test_data_changed_in_place_are_noticed(how):
    values = clustered(7).to_numpy().copy()
    path = tailkit.tail(values).hill(k=50)
    values[values.argmax()] *= 10
    with pytest.raises(TailError, match="changed in place"):
        path.ci(**how)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda t: t.hill(k=50).ci(method="blocks", block=41), "block= at most 40"),
        (lambda t: t.hill(k=50).ci(method="blocks", block=0), "at least 1"),
        (lambda t: t.hill(k=50).ci(method="blocks", block="30D"), "number of observations"),
        (lambda t: t.hill(k=50).ci(block=20), 'belongs to method="blocks"'),
        (lambda t: t.hill(k=50).ci(method="block"), "Did you mean 'blocks'"),
        (
            lambda t: t.quantile(0.01, method="dekkers", k=50).ci(method="blocks"),
            'method="bootstrap"',
        ),
        (lambda t: t.gen_hill(k=50).ci(method="bootstrap"), "tie"),
        (lambda t: t.fit_gpd(k=50).quantile(0.01).ci(method="blocks"), "interval method"),
    ],
)
def test_bad_requests(ask, message):
    with pytest.raises(TailError, match=message):
        ask(clustered(0).tail)


@BOTH
def test_windows(how):
    values = clustered(8, 731)
    by_year = values.resample("YE").tail.hill(k=40).isel(time=1).ci(**how)
    assert_allclose(ends(by_year), ends(values["2001"].tail.hill(k=40).ci(**how)))
    with pytest.raises(TailError, match="one window's rows"):
        values.rolling(200).tail.hill(k=40).ci(**how)


def test_a_bootstrap_too_large_to_hold_is_refused():
    path = clustered(0).tail.hill()
    with tailkit.set_options(max_result_bytes=1e6), pytest.raises(TailError, match="some k"):
        path.ci(method="bootstrap")
