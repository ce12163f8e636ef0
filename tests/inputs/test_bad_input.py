"""Untidy input gives the clean result; unusable input gives the cause and the fix."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tailkit
from tailkit import TailError, TailWarning

pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning:tailkit"),
    pytest.mark.filterwarnings("ignore:The (bias|choice|best k):tailkit.TailWarning"),
]

X = pd.Series(np.ceil(100 * np.random.default_rng(3).exponential(size=300) ** -0.5), name="amount")
METHODS = {
    "hill": lambda tail: tail.hill(),
    "gt at k": lambda tail: tail.gt(k=20),
    "corrected": lambda tail: tail.gt(correction="linear"),
    "quantile": lambda tail: tail.quantile(0.01),
    "compare": lambda tail: tail.compare(),
    "rho": lambda tail: tail.rho("auto"),
    "beta": lambda tail: tail.beta(),
    "second_order": lambda tail: tail.second_order()["rho"],
    "select_k": lambda tail: tail.select_k(),
    "chosen": lambda tail: tail.hill(k=tail.select_k()),
}
every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def typed(values, dtype):
    if "pyarrow" in dtype:
        pytest.importorskip("pyarrow")
    return pd.Series(values, dtype=dtype, name="amount")


@pytest.mark.parametrize(
    "dtype",
    [
        *["int32", "uint16", "float32", ">f8", "longdouble", "Int64", "UInt16", "Float32"],
        *["object", "category", "Sparse[float]", "int64[pyarrow]", "float32[pyarrow]"],
    ],
)
def test_numeric_dtypes(dtype):
    series = typed(X.astype(int).tolist(), dtype)
    xr.testing.assert_identical(series.tail.gt(), X.tail.gt())
    np.testing.assert_array_equal(series.to_frame().tail.gt()[0], X.tail.gt())


@pytest.mark.parametrize(
    "dtype", ["float32", "Int64", "Float64", "object", "category", "int64[pyarrow]"]
)
def test_missing_values_are_dropped_and_counted(dtype):
    result = typed([None, *X.astype(int), None], dtype).tail.quantile(0.01)
    np.testing.assert_array_equal(result, X.tail.quantile(0.01))
    assert (result["n"], result["n_dropped"]) == (300, 2)


def test_decimals_and_every_kind_of_missing():
    values = [None, pd.NA, np.nan, pd.NaT, Decimal("NaN"), *map(Decimal, X)]
    for data in (values, pd.Series(values), xr.DataArray(np.array(values))):
        result = tailkit.tail(data).hill(k=20)
        assert (result, result["n_dropped"]) == (X.tail.hill(k=20), 5)


def test_arrow_decimals():
    arrow = pytest.importorskip("pyarrow")
    series = pd.Series([None, *map(Decimal, X)], dtype=pd.ArrowDtype(arrow.decimal128(12, 2)))
    np.testing.assert_array_equal(series.tail.gt(), X.tail.gt())


def test_duplicate_and_unsorted_indexes():
    untidy = X.set_axis(np.arange(300) % 7).sample(frac=1, random_state=0)
    xr.testing.assert_identical(untidy.tail.gt(), X.tail.gt())
    result = untidy.groupby(level=0).tail.gt(k=10)
    assert result.sel(group=3) == X.iloc[3::7].tail.gt(k=10)


def test_zeros_and_negatives_count_in_n_only():
    mixed = tailkit.tail([*X, *[0] * 150, *[-1] * 150])
    np.testing.assert_array_equal(mixed.gt(correction="exp"), X.tail.gt(correction="exp"))
    assert mixed.hill()["n"] == 600
    assert mixed.quantile(0.005, k=50) == pytest.approx(float(X.tail.quantile(0.01, k=50)))


@pytest.mark.filterwarnings("ignore:.*looks like a cap:tailkit.TailWarning")
def test_ties_at_the_top():
    capped = X.clip(upper=X.nlargest(10).iloc[-1])
    assert (capped.tail.hill().sel(k=slice(1, 9)) == 0).all()
    assert capped.tail.rho().sel(k=slice(1, 9)).isnull().all()
    assert np.isfinite(capped.tail.rho(k=250))


def test_other_columns_are_left_out_and_named():
    frame = X.to_frame().assign(city="Oslo", day=pd.Timestamp("2020-01-01"), paid=True)
    result = frame.tail.hill(k=20)
    assert result.item() == X.tail.hill(k=20)
    assert "city, day, paid" in repr(result)


@pytest.mark.parametrize("dtype", ["object", "string", "category", "string[pyarrow]"])
@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("1.234,50", 'decimal=","'),
        ("12,5", 'decimal=","'),
        ("1,234.50", 'thousands=","'),
        ("1,234", "if they are decimal commas"),
        ("1 234", "thousands="),
        ("$12", "currency"),
        ("12,50 €", "currency"),
        ("12%", "percent"),
        ("3.5", "pd.to_numeric"),
        ("2020-01-31", "dates"),
        ("n/a", "na_values"),
    ],
)
def test_text(text, advice, dtype):
    series = typed([text, None, text], dtype)
    for data in (series, series.to_frame(), series.groupby([1, 1, 2])):
        with pytest.raises(TailError) as error:
            data.tail.hill()
        assert all(part in str(error.value) for part in ("'amount'", repr(text), advice))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (X > 150, "booleans"),
        ((X > 150).astype("boolean"), "booleans"),
        ((X > 150).astype("category"), "booleans"),
        ([1.5, True, 3], "booleans"),
        ([1.5, "n/a", 3], "'n/a'"),
        (np.array(["1", "2"]), "stored as text"),
        (pd.to_datetime(X), "dates"),
        (pd.to_datetime(X, utc=True), "dates"),
        (pd.to_timedelta(X), "durations"),
        (X + 1j, "complex"),
        ([1, 10**400], "larger unit"),
        ([[1, 2, 3], [4, 5]], "groupby"),
        ("losses.csv", "read files with pandas"),
        ({"a": X}, "Cannot analyse a dict"),
        (3.0, "Cannot analyse a float"),
        (np.array(3.0), "single number"),
        (pd.DataFrame(), "empty"),
        (xr.Dataset(), "empty"),
        (X[:0].groupby([]), "empty"),
        (X.groupby(np.full(300, np.nan)), "empty"),
        (X.rolling(50, win_type="triang"), "Window"),
    ],
)
def test_what_is_not_a_sample(data, message):
    with pytest.raises(TailError, match=message):
        tailkit.tail(data).hill()


BAD = {
    "infinite": (X.where(X.index != 5, np.inf), "infinite.*isfinite"),
    "minus infinite": (X.where(X.index != 5, -np.inf), "infinite"),
    "missing": (X * np.nan, "all its values are missing"),
    "one value": (X.where(X.index == 0), "too few values"),
    "constant": (X * 0 + 7, "constant at 7"),
    "negative": (-X, r"too few positive.*lower\(\)"),
    "zeros": (X.where(X.index == 0, 0), r"too few positive values \(1 of 300\)"),
}


@every_method
def test_one_unusable_sample(method):
    for series, message in [*BAD.values(), (X[:0], "empty"), ([], "empty")]:
        with pytest.raises(TailError, match=message):
            method(tailkit.tail(series))


@every_method
def test_a_bad_member_never_stops_the_rest(method):
    frame = pd.DataFrame({name: series for name, (series, _) in BAD.items()}).assign(good=X)
    with pytest.warns(TailWarning, match="7 of 8 samples") as caught:
        result = method(frame.tail)
    assert len(caught) == (2 if method is METHODS["chosen"] else 1)
    assert caught[0].filename == __file__
    np.testing.assert_allclose(result.sel(column="good"), method(X.tail))
    failed = result.isel(column=slice(-1))
    assert (failed == 0 if method is METHODS["select_k"] else failed.isnull()).all()
    assert result["status"].to_numpy().tolist() == [
        *["infinite values", "infinite values", "no values", "too few values"],
        *["no spread (constant)", "too few positive values", "too few positive values", "ok"],
    ]


@every_method
@pytest.mark.parametrize("rows", [0, 1, 30])
def test_a_batch_of_only_bad_members(method, rows):
    frame = pd.DataFrame(np.ones((rows, 2)))
    if method is METHODS["gt at k"] and rows < 20:
        with pytest.raises(TailError, match="out of range"):
            method(frame.tail)
        return
    with pytest.warns(TailWarning, match="2 of 2 samples"):
        result = method(frame.tail)
    assert (result["status"] != "ok").all()


def test_a_member_too_short_for_k():
    groups = X.groupby(X.index < 10)
    with pytest.warns(TailWarning, match="k out of range: 'True'"):
        assert groups.tail.hill(k=20).isnull().to_numpy().tolist() == [False, True]
    assert groups.tail.hill(k=[5, 20]).isnull().sum() == 1


@pytest.mark.parametrize(
    ("k", "message"),
    [
        (0, "out of range"),
        (-1, "out of range"),
        (300, "from 1 to 299"),
        ([10, 300], "from 1 to 299"),
        (10**30, "out of range.*large"),
        (np.array([2**63], dtype="uint64"), "out of range"),
        (2.5, "whole number"),
        (True, "number"),
        ([True, 5], "number"),
        ("auto", "select_k"),
        ({5: 1}, "k cannot be"),
        (slice(10, 50), "range"),
        (np.nan, "number"),
        ([], "non-empty"),
        ([[1, 2], [3]], "k must be"),
    ],
)
def test_bad_k(k, message):
    with pytest.raises(TailError, match=message):
        X.tail.hill(k=k)


@pytest.mark.parametrize(
    ("p", "message"),
    [
        (0.99, r"write 0\.01,"),
        ([0.01, 0.999], r"write 0\.001,"),
        *[(p, r"outside \(0, 0\.5\]") for p in (0, 1, -0.1, 99)],
        *[(p, "number") for p in (np.nan, "1%", None, True)],
        ([], "empty"),
    ],
)
def test_bad_p(p, message):
    with pytest.raises(TailError, match=message):
        X.tail.quantile(p)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda tail: tail.quantile(0.01, "Hill"), "'gt'.*Did you mean 'hill'"),
        (lambda tail: tail.quantile(0.01, method="weisman"), "'pot'.*'weissman'"),
        (lambda tail: tail.compare("gt", "hil"), "Did you mean 'hill'"),
        (lambda tail: tail.gt(correction=True), "'linear', 'exp'"),
        (lambda tail: tail.select_k("best"), "'amse'"),
        (lambda tail: tail.rho("best"), "'auto'"),
        (lambda tail: tail.second_order(eps=0.01, k_h=100), "not both"),
        (lambda tail: tail.second_order(eps=1), "eps = 1"),
        (lambda tail: tail.second_order(k_h=300), "from 2 to 299"),
    ],
)
def test_bad_options(call, message):
    with pytest.raises(TailError, match=message):
        call(X.tail)


@every_method
def test_the_data_are_not_changed(method):
    values = X.to_numpy(copy=True)
    method(tailkit.tail(values))
    np.testing.assert_array_equal(values, X)
    assert values.flags.writeable
