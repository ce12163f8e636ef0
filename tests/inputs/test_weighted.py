"""Under weighted(), every method gives what it gives on repeated rows, or refuses by name."""

import tracemalloc
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from support.calls import CALLS, call

from tailkit import TailError

pytestmark = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
RNG = np.random.default_rng(5)
VALUES = pd.Series(RNG.random(90) ** -0.4, pd.date_range("2000", periods=90), name="size")
VALUES.iloc[[7, 30]] = np.nan
COUNTS = pd.Series(RNG.integers(0, 4, 90), VALUES.index)
COUNTS.iloc[[0, -1, int(VALUES.argmax())]] = 1


def outcome(tail, name, options):
    try:
        found = call(tail, name, options)
    except TailError as error:
        return str(error)
    return getattr(found, "params", found)


def assert_same(ours, theirs, rtol):
    if isinstance(theirs, xr.DataArray | xr.Dataset):
        xr.testing.assert_allclose(ours, theirs, rtol=rtol, atol=0)
    elif isinstance(theirs, pd.DataFrame | pd.Series):
        # Rows that repeat with their dates are a finding of their own.
        tables = (
            pd.DataFrame(each).drop(columns="caution", errors="ignore") for each in (ours, theirs)
        )
        pd.testing.assert_frame_equal(*tables)
    elif isinstance(theirs, str):
        assert ours.split(". ")[-1] == theirs.split(". ")[-1]  # findings on the dates may differ
    else:
        assert_same(ours.summary(), theirs.summary(), rtol)


@pytest.mark.slow
@pytest.mark.parametrize("name", CALLS)
def test_every_method_equals_repeated_rows_or_refuses(name):
    for options in (CALLS[name][0], CALLS[name][-1]):
        for counts, rtol in ((COUNTS, 1e-6), (0 * COUNTS + 1, 0)):
            ours = outcome(VALUES.tail.weighted(counts), name, options)
            if isinstance(ours, str) and "does not work under weighted()" in ours:
                assert ours.startswith(name)
                assert not name.startswith(("hill", "quantile", "select_k", "test"))
                return
            assert_same(ours, outcome(VALUES.repeat(counts).tail, name, options), rtol)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(
    st.sampled_from([lambda t: t, lambda t: t.above(-1.5).below(9), lambda t: t.port(0.3)]),
    st.booleans(),
    st.booleans(),
    st.integers(0, 99),
)
def test_chained_views_on_groups(view, lower, censored, seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"x": rng.standard_t(2, 150).round(2), "key": rng.integers(0, 2, 150)})
    table = table.assign(n=rng.integers(0, 4, 150), open=rng.random(150) < 0.2)

    def levels(rows, weigh):
        tail = view(rows.groupby("key")["x"].tail)
        tail = tail.lower() if lower else tail
        if censored:
            tail = tail.censored(**{"at_most" if lower else "at_least": rows["open"]})
        return (tail.weighted(rows["n"]) if weigh else tail).quantile(0.01, "hill", k=[9, 20]).ci()

    repeated = table.loc[table.index.repeat(table["n"])].reset_index(drop=True)
    xr.testing.assert_allclose(levels(table, True), levels(repeated, False), rtol=1e-11)


@pytest.mark.parametrize("name", ["survival", "pareto_qq", "mean_excess", "stationarity"])
def test_pictures_equal_those_of_repeated_rows(name):
    tails = VALUES.tail.weighted(COUNTS), VALUES.repeat(COUNTS).tail
    ours, theirs = (getattr(tail.plot, name)().lines[0].get_xydata() for tail in tails)
    plt.close("all")
    assert_allclose(ours, theirs, rtol=1e-12)


@pytest.mark.slow
def test_chunked_data():
    pytest.importorskip("dask")
    grid = xr.DataArray(RNG.random((3, 80)) ** -0.5, dims=("site", "row"))
    counts = grid.copy(data=RNG.integers(0, 9, grid.shape))

    def view(data):
        return data.tail.along("row").weighted(counts).censored(4)

    lazy = view(grid.chunk(site=2, row=30))
    found = lazy.quantile(0.001, "hill", k=[50, 120]).ci()
    assert found["lower"].chunks
    expected = view(grid).quantile(0.001, "hill", k=[50, 120]).ci()
    assert_allclose(found["lower"], expected["lower"], equal_nan=False)
    with pytest.raises(TailError, match="needs k="):
        lazy.hill()


@pytest.fixture(scope="module")
def billion():
    """The expected counts of 1e9 Pareto values, in 4,000 narrow classes."""
    edges = np.geomspace(1, 1e5, 4001)
    counts = np.diff(np.round(1e9 * stats.pareto(2).cdf(edges)))
    return pd.Series(np.sqrt(edges[1:] * edges[:-1])).tail.weighted(counts)


def test_a_path_of_a_billion_values(billion):
    tracemalloc.start()
    with warnings.catch_warnings(action="error"):
        gamma = billion.hill(k=10_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (gamma.n, peak < 2e7) == (1e9, True)
    assert gamma == pytest.approx(0.5, abs=0.002)
    for whole in (billion.hill, billion.select_k):
        with pytest.raises(TailError, match="k="):
            whole()


def test_bad_counts():
    with pytest.raises(TailError, match="counts are 0"):
        VALUES.tail.weighted(0).hill()
    with pytest.raises(TailError, match="needs counts"):
        VALUES.tail.weighted(None)
    with pytest.raises(TailError, match="twice"):
        VALUES.tail.weighted(2).weighted(3)
    with pytest.raises(TailError, match="add up to more"):
        VALUES.tail.weighted(8e15).hill(k=5)
    with pytest.raises(TailError, match="from 1 to 175"):
        VALUES.tail.weighted(2).hill(k=176)
