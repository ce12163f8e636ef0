"""`above`, `below`, `lower` and `along`, against the same selection made by hand."""

import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import tailkit
from tailkit import TailError, TailWarning
from tailkit.inputs.blocks import holds_block_minima

pytestmark = pytest.mark.filterwarnings("ignore:The (bias|choice|best k):tailkit.TailWarning")

FRAME = pd.DataFrame(np.random.default_rng(2).standard_t(3, (800, 2)), columns=["a", "b"])
X = FRAME["a"]


def assert_same(result, expected):
    xr.testing.assert_allclose(result, expected, rtol=1e-12)


@given(st.floats(-3, 0.5), st.floats(2, 20))
def test_filters_equal_a_selection(least, most):
    result = X.tail.above(least).below(most).quantile(0.01)
    assert_same(result, X[X.between(least, most)].tail.quantile(0.01))


def test_the_bounds_are_included():
    result = tailkit.tail([1, 2, 4, 8, 16, None]).above(2).below(8).hill()
    assert (result["n"], result["n_dropped"]) == (3, 1)
    assert result["threshold"].to_numpy().tolist() == [4, 2]


def test_a_bound_is_included_in_single_precision():
    series = pd.Series([0.1, 0.7, 0.9, 1.1, 5.0], dtype="float32")
    for data in (series, series.astype("Float32"), series.to_frame(), series.to_xarray()):
        assert data.tail.above(0.7).below(1.1).hill()["n"] == series.between(0.7, 1.1).sum() == 3
    mixed = pd.DataFrame({"single": series, "double": series.astype(float)})
    for data in (mixed, mixed.groupby([1] * 5), mixed.to_xarray()):
        assert data.tail.above(0.7).hill()["n"].to_numpy().ravel().tolist() == [4, 3]


@pytest.mark.parametrize("order", list(itertools.permutations(range(4))))
def test_views_chain_in_any_order(order):
    steps = [("above", -6), ("below", 1), ("lower",), ("along", "time")]
    tail = xr.DataArray(FRAME.to_numpy(), dims=("time", "site")).tail
    for name, *arguments in (steps[i] for i in order):
        tail = getattr(tail, name)(*arguments)
    expected = -(-X[X.between(-6, 1)]).tail.quantile(0.01, k=50)
    assert tail.quantile(0.01, k=50)[0] == pytest.approx(float(expected))


def test_repeated_views_only_narrow():
    assert_same(X.tail.above(1).above(0).below(5).below(9).hill(), X.tail.above(1).below(5).hill())
    assert_same(X.tail.lower().lower().hill(), X.tail.lower().hill())


def test_a_view_changes_neither_its_parent_nor_the_data():
    series = X.copy()
    parent = series.tail.above(-5)
    before = parent.hill()
    parent.below(1).lower().gt(correction="exp")
    assert_same(parent.hill(), before)
    assert series.equals(X)


@pytest.mark.parametrize("correction", [None, "linear"])
def test_lower_mirrors_the_upper_tail(correction):
    left, right = X.tail.lower(), (-X).tail
    index, mirrored = left.gt(correction=correction), right.gt(correction=correction)
    np.testing.assert_array_equal(index, mirrored)
    np.testing.assert_array_equal(index["threshold"], -mirrored["threshold"])
    level, mirrored = (t.quantile(0.001, correction=correction).ci() for t in (left, right))
    for ours, theirs in [("estimate", "estimate"), ("lower", "upper"), ("upper", "lower")]:
        np.testing.assert_allclose(level[ours], -mirrored[theirs])


def test_lower_counts_values_below_the_threshold():
    k = X.tail.lower().select_k()
    assert np.count_nonzero(X.lt(float(k["threshold"]))) == k
    assert X.lt(float(X.tail.lower().hill(k=40)["threshold"])).sum() == 40


def test_lower_on_positive_data_names_the_alternatives():
    with pytest.raises(TailError, match=r"too few negative.*fit_gev.*fit_gpd.*port"):
        X.abs().tail.lower().hill()


def test_views_apply_to_each_member():
    long = FRAME.melt(var_name="column").groupby("column")["value"]
    for data in (FRAME, long):
        result = data.tail.below(0.5).lower().quantile(0.01, k=50)
        for name in FRAME:
            single = FRAME[name].tail.below(0.5).lower().quantile(0.01, k=50)
            assert_same(result.sel(column=name).drop_vars("column"), single)


def test_a_filter_can_remove_an_infinity():
    spoiled = pd.concat([X, pd.Series([-np.inf])])
    assert_same(spoiled.tail.above(0).hill(), X.tail.above(0).hill())


def test_a_filter_that_leaves_nothing():
    with pytest.raises(TailError, match=r"empty after \.above\(2\.0\)\.below\(1\.0\)"):
        X.tail.above(2).below(1).hill()
    with pytest.warns(TailWarning, match="no values: 'b'"):
        result = FRAME.assign(b=-X.abs()).tail.above(0).hill(k=10)
    assert result.isnull().to_numpy().tolist() == [False, True]


def test_a_result_names_its_view():
    assert "below(0.0).lower()" in repr(X.tail.lower().below(0).hill(k=40))


@pytest.mark.parametrize("u", [np.nan, "3", None, True, [1, 2]])
@pytest.mark.parametrize("view", ["above", "below"])
def test_a_bound_must_be_a_number(view, u):
    with pytest.raises(TailError, match="u must be one"):
        getattr(X.tail, view)(u)


def test_along():
    array = xr.DataArray(FRAME.to_numpy(), dims=("time", "site"))
    assert_same(tailkit.tail(array, "time").hill(), array.T.tail.along("time").hill())
    assert_same(X.rename_axis("day").tail.along("day").hill(), X.tail.hill())
    for tail, message in [
        (array.tail, r"along\('time'\)"),
        (array.to_dataset(name="x").tail, r"along\('time'\)"),
        (array.tail.along("day"), "'time', 'site'"),
        (FRAME.tail.along("columns"), "transpose"),
        (tailkit.tail(FRAME.to_numpy()), r"tailkit\.tail\(data, dim=0\)"),
    ]:
        with pytest.raises(TailError, match=message):
            tail.hill()
    with pytest.raises(TailError, match="stack"):
        array.tail.along(["time", "site"])


def test_results_record_their_view_as_data():
    attrs = X.tail.above(-9).lower().port(0.1).hill(k=50).attrs
    assert (attrs["side"], attrs["above"], attrs["port"]) == ("lower", -9, 0.1)
    assert not {"side", "above", "below", "port"} & set(X.tail.hill(k=50).attrs)


def test_block_minima_are_recognised_also_as_earlier_releases_saved_them():
    minima = X.tail.lower().block_maxima(20)
    for dropped in ("view", "side"):
        kept = minima.copy()
        del kept.attrs[dropped]
        assert holds_block_minima(kept)
    assert not holds_block_minima(X.tail.block_maxima(20))
