"""Every container gives, for each member, what the single call gives."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import tailkit
from tailkit import TailError, TailWarning

pytestmark = [
    pytest.mark.filterwarnings("ignore:The (bias|choice|best k):tailkit.TailWarning"),
    pytest.mark.filterwarnings("ignore:.*a power law as far as:tailkit.TailWarning"),
    pytest.mark.filterwarnings("error::RuntimeWarning:tailkit"),
]

N = 720
RNG = np.random.default_rng(1)


def frechet(*shape):
    return RNG.exponential(size=shape) ** -0.5


TIMES = pd.date_range("2020-01-01", periods=N, freq="D", name="time")
LINE = RNG.choice(["motor", "fire", "home"], N)
X = pd.Series(frechet(N), TIMES, name="x")
WIDE = pd.DataFrame(frechet(N, 3), TIMES, list("abc"))
WIDE.iloc[:100, 1] = np.nan
CLAIMS = pd.DataFrame({"line": LINE, "year": TIMES.year, "x": X, "y": frechet(N)})
GRID = xr.DataArray(
    frechet(2, N, 3),
    {"lat": [10.0, 20.0], "time": TIMES, "height": ("lat", [5, 7]), "run": "wet"},
    ("lat", "time", "lon"),
    name="rain",
    attrs={"units": "mm"},
)
CALLS = {
    "path": lambda tail: tail.gt(),
    "corrected": lambda tail: tail.hill(k=[20, 40], correction="exp", tau=[0, 1]),
    "quantile": lambda tail: tail.quantile([0.01, 0.001], k=30),
    "compare": lambda tail: tail.compare(k=30),
    "beta": lambda tail: tail.beta(k=50),
    "second_order": lambda tail: tail.second_order()["rho"],
    "select_k": lambda tail: tail.select_k(),
    "chosen": lambda tail: tail.hill(k=tail.select_k()),
}


def plain_hill(values, k):
    logs = np.log(np.sort(pd.Series(values).dropna().to_numpy())[::-1])
    return logs[:k].mean() - logs[k]


def by(key, **options):
    return X.groupby(key, **{"observed": True, **options})


KEYS = {
    "text": by(LINE),
    "unsorted": by(LINE, sort=False),
    "boolean": by(LINE == "fire"),
    "function": by(lambda time: time.year),
    "categorical": by(pd.Categorical(LINE, ["motor", "marine", "home", "fire"])),
    "unsorted categorical": by(pd.Categorical(LINE, ["home", "sea", "fire", "motor"]), sort=False),
    "bins": by(pd.cut(np.arange(N), 3)),
    "frequency": by(pd.Grouper(freq="YE")),
    "frequency, shuffled": X.sample(frac=1, random_state=0).groupby(pd.Grouper(freq="YE")),
    "time zone": X.tz_localize("Asia/Manila").groupby(pd.Grouper(freq="YS")),
    "period": by(TIMES.to_period("Y")),
    "date": by(TIMES.to_period("Y").start_time.date),
    "level": CLAIMS.set_index("line", append=True)["x"].groupby(level="line"),
    "missing dropped": by(np.where(LINE == "home", None, LINE)),
    "missing kept": by(np.where(LINE == "home", None, LINE), dropna=False),
    "nullable": by(pd.array(np.where(LINE == "home", None, TIMES.year), "Int64"), dropna=False),
    "no index": CLAIMS.groupby("line", as_index=False)["x"],
}
PAIRS = pd.MultiIndex.from_tuples([("n", 1), ("n", 2), ("s", 1)], names=["side", None])
BATCHES = {
    "frame": WIDE.tail,
    "duplicate columns": WIDE.set_axis(list("aab"), axis=1).tail,
    "mixed labels": WIDE.set_axis(["a", 1, 2.5], axis=1).tail,
    "two-level columns": WIDE.set_axis(PAIRS, axis=1).tail,
    "two keys": CLAIMS.groupby(["line", "year"]).tail,
    "grid": GRID.tail.along("time"),
    "dataset": xr.Dataset({"rain": GRID, "flow": X.to_xarray()}).tail.along("time"),
    **{name: grouped.tail for name, grouped in KEYS.items()},
}


def assert_member(member, single):
    if "k" in single.dims:
        assert member.drop_sel(k=single["k"].to_numpy()).isnull().all()
        member = member.sel(k=single["k"].to_numpy())
    np.testing.assert_allclose(member, single, rtol=1e-11)
    for name in single.coords:
        if name == "status":
            assert member[name].item() == "ok"
        else:
            np.testing.assert_array_equal(
                *(a.round(9) if a.dtype.kind == "f" else a for a in (member[name], single[name]))
            )


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_each_member_equals_the_single_call(call):
    result = call(WIDE.tail)
    for name in WIDE:
        assert_member(result.sel(column=name), call(WIDE[name].tail))
    result = call(CLAIMS.groupby(["line", "year"]).tail)
    for (line, year), group in CLAIMS.groupby(["line", "year"]):
        assert_member(result.sel(line=line, year=year, column="y"), call(group["y"].tail))
    result = call(GRID.tail.along("time"))
    for i, j in np.ndindex(2, 3):
        assert_member(result.isel(lat=i, lon=j), call(tailkit.tail(GRID[i, :, j].to_numpy())))


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 10**6)), min_size=20, max_size=40))
def test_any_grouping_agrees_with_a_plain_loop(rows):
    groups = pd.DataFrame(rows, columns=["key", "x"]).groupby("key", sort=False)["x"]
    with warnings.catch_warnings(action="ignore", category=TailWarning):
        result = groups.tail.hill(k=2)
    for key, group in groups:
        expected = plain_hill(group, 2) if len(group) > 2 and group.nunique() > 1 else np.nan
        np.testing.assert_allclose(result.sel(key=key), expected, atol=1e-12)


@pytest.mark.parametrize(
    "wrap",
    [list, tuple, iter, np.array, pd.Index, pd.array, xr.DataArray, np.ma.masked_invalid],
)
def test_arrays_and_lists(wrap):
    assert tailkit.tail(wrap(X.to_numpy())).hill(k=30) == pytest.approx(plain_hill(X, 30))


def test_masked_values_are_missing():
    result = tailkit.tail(np.ma.masked_greater(X.to_numpy(), 5)).hill(k=30)
    assert result == pytest.approx(plain_hill(X[X <= 5], 30))
    assert result["n_dropped"] == (X > 5).sum()


@pytest.mark.parametrize("wrap", [np.asarray, np.ndarray.tolist])
def test_an_axis_of_a_matrix(wrap):
    expected = [plain_hill(WIDE[name], 30) for name in WIDE]
    np.testing.assert_allclose(tailkit.tail(wrap(WIDE.to_numpy()), 0).hill(k=30), expected)
    np.testing.assert_allclose(tailkit.tail(wrap(WIDE.to_numpy().T), -1).hill(k=30), expected)


@pytest.mark.parametrize("name", KEYS)
def test_groups_are_those_of_pandas(name):
    grouped = KEYS[name]
    expected = grouped.agg(lambda group: plain_hill(group, 30))
    if name == "no index":
        expected = expected.set_index("line")["x"]
    result = grouped.tail.hill(k=30)
    assert result.dims == (expected.index.name or "group",)
    np.testing.assert_allclose(result, expected)
    labels = result.get_index(result.dims[0])
    known = expected.index.notna()
    assert list(labels[known]) == list(expected.index[known])


@pytest.mark.parametrize("sort", [True, False])
@pytest.mark.parametrize("observed", [True, False])
@pytest.mark.parametrize("dropna", [True, False])
@pytest.mark.parametrize("keys", [["line"], ["line", "year"], ["year", "line"]])
def test_categorical_keys(keys, sort, observed, dropna):
    line = pd.Categorical(np.where(LINE == "home", None, LINE), ["sea", "fire", "motor"])
    frame = CLAIMS.assign(line=line)
    grouped = frame.groupby(keys, sort=sort, observed=observed, dropna=dropna)["x"]
    with warnings.catch_warnings(action="ignore", category=TailWarning):
        result = grouped.tail.hill(k=30)
    assert result.dims == tuple(keys)
    assert result.sizes["line"] == 2 + (not observed) + (not dropna)
    assert result["n"].sum() == (line.notna().sum() if dropna else N)
    if not observed:
        assert (result.sel(line="sea")["status"] == "no values").all()
    for name in ("fire", "motor"):
        member, rows = result.sel(line=name), frame[frame["line"] == name]
        if "year" in keys:
            member, rows = member.sel(year=2021), rows[rows["year"] == 2021]
        assert member == pytest.approx(plain_hill(rows["x"], 30))


def test_a_frequency_beside_another_key():
    frame = CLAIMS.reset_index().sample(frac=1, random_state=0)
    for keys in (pd.Grouper(key="time", freq="YS"), [pd.Grouper(key="time", freq="YS"), "line"]):
        result = frame.groupby(keys)[["x"]].tail.hill(k=30).sel(time="2021-01-01", column="x")
        rows = CLAIMS.loc["2021"]
        if "line" in result.dims:
            result, rows = result.sel(line="fire"), rows[rows["line"] == "fire"]
        assert result == pytest.approx(plain_hill(rows["x"], 30))


@pytest.mark.parametrize("as_index", [True, False])
def test_keys_are_not_analysed(as_index):
    result = CLAIMS.groupby("year", as_index=as_index).tail.hill(k=30)
    assert result["column"].to_numpy().tolist() == ["x", "y"]
    assert result.attrs["left_out"] == "line"


def test_column_labels():
    expected = [plain_hill(WIDE[name], 30) for name in WIDE]
    for name in ("duplicate columns", "two-level columns", "mixed labels"):
        np.testing.assert_allclose(BATCHES[name].hill(k=30), expected)
    np.testing.assert_allclose(BATCHES["two-level columns"].hill(k=30).sel(side="n"), expected[:2])
    assert WIDE.rename_axis(columns="station").tail.hill().dims == ("station", "k")
    grouped = WIDE.set_axis(PAIRS, axis=1).groupby(LINE).tail.hill(k=30)
    assert grouped.sel(group="fire", side="s").item() == pytest.approx(
        plain_hill(WIDE["c"][LINE == "fire"], 30)
    )


def test_a_data_array_keeps_its_labels():
    result = GRID.tail.along("time").quantile(0.01)
    assert result.dims == ("lat", "lon", "k")
    assert result["height"].to_numpy().tolist() == [5, 7]
    assert (result["run"], result.attrs["units"]) == ("wet", "mm")
    assert GRID.where(GRID > 1).tail.along("time").hill().sizes["k"] == result.sizes["k"]


def test_a_stacked_dimension():
    stacked = GRID.stack(cell=["lat", "lon"])
    result = stacked.tail.along("time").hill(k=30)
    np.testing.assert_allclose(result.unstack("cell"), GRID.tail.along("time").hill(k=30))
    pooled = GRID.stack(draw=["time", "lon"]).tail.along("draw").hill(k=30)
    assert pooled[0] == pytest.approx(plain_hill(GRID[0].to_numpy().ravel(), 30))


def test_a_dataset_with_mixed_dimensions():
    dataset = xr.Dataset(
        {"rain": GRID, "flow": X.to_xarray(), "area": ("lat", [1, 2]), "line": ("time", LINE)}
    )
    result = dataset.tail.along("time").hill(k=30)
    assert result["variable"].to_numpy().tolist() == ["rain", "flow"]
    assert result.attrs["left_out"] == "area, line"
    np.testing.assert_allclose(result.sel(variable="rain"), GRID.tail.along("time").hill(k=30))
    np.testing.assert_allclose(result.sel(variable="flow"), plain_hill(X, 30))


@pytest.mark.parametrize("name", BATCHES)
def test_select_k_feeds_back_and_has_intervals(name):
    tail = BATCHES[name]
    k = tail.select_k()
    result, path = tail.hill(k=k), tail.hill()
    np.testing.assert_array_equal(result["k"], k)
    expected = np.take_along_axis(path.to_numpy(), k.to_numpy()[..., None] - 1, -1)[..., 0]
    np.testing.assert_allclose(result, expected)
    upper = expected * (1 + 1.959963985 / np.sqrt(k.to_numpy()))
    np.testing.assert_allclose(result.ci()["upper"], upper)
    assert "95% interval" in repr(result)


@pytest.mark.parametrize("name", [name for name in BATCHES if name != "duplicate columns"])
def test_one_member_keeps_its_interval(name):
    result = BATCHES[name].hill(k=30)
    last = dict.fromkeys(result.dims, -1)
    assert result.isel(last).ci()["upper"] == result.ci()["upper"].isel(last)


@pytest.mark.parametrize("name", BATCHES)
def test_to_netcdf(name, tmp_path):
    pytest.importorskip("netCDF4")
    tail = BATCHES[name]
    k = tail.select_k()
    results = [tail.quantile([0.01], correction="exp"), k, k.isel(dict.fromkeys(k.dims, 0))]
    if name in ("frame", "two keys", "grid", "dataset", "categorical", "frequency"):
        results += [tail.hill(k=30).ci(), tail.second_order()]
    for i, result in enumerate(results):
        result.to_netcdf(tmp_path / f"{i}.nc")
        load = xr.load_dataset if isinstance(result, xr.Dataset) else xr.load_dataarray
        saved = load(tmp_path / f"{i}.nc")
        assert saved.attrs == result.attrs
        np.testing.assert_array_equal(saved["n"], result["n"])
        if isinstance(result, xr.DataArray):
            np.testing.assert_array_equal(saved, result)


def test_labels_that_netcdf_lacks(tmp_path):
    pytest.importorskip("netCDF4")
    for name, first in [("period", "2020"), ("time zone", np.datetime64("2019-12-31T16:00"))]:
        BATCHES[name].hill(k=30).to_netcdf(tmp_path / name)
        assert xr.load_dataarray(tmp_path / name)["time"][0] == first


def test_k_from_another_path_or_from_counts():
    assert X.tail.hill(k=X.tail.gt()["k"][:10]).sizes == {"k": 10}
    assert WIDE.tail.hill(k=WIDE.count() // 10)["k"].to_numpy().tolist() == [72, 62, 72]
    for grouped in (by(LINE), CLAIMS.groupby(["line", "year"])["x"]):
        k = grouped.size() // 10
        assert grouped.tail.hill(k=k)["k"].to_numpy().ravel().tolist() == k.tolist()
    grouped = X[:400].groupby([TIMES.year[:400], TIMES.quarter[:400]])
    with pytest.warns(TailWarning, match="3 of 8 samples"):
        result = grouped.tail.hill(k=grouped.size() // 10)
    assert result["k"].to_numpy().tolist() == [[9, 9, 9, 9], [3, 0, 0, 0]]


@pytest.mark.parametrize(
    "k", [[40, 20], (40, 20), range(40, 0, -20), np.array([40.0, 20.0]), pd.Series([40, 20, 40])]
)
def test_a_sequence_of_k(k):
    result = X.tail.hill(k=k)
    assert result["k"].to_numpy().tolist() == [40, 20]
    np.testing.assert_allclose(result, [plain_hill(X, 40), plain_hill(X, 20)])
    np.testing.assert_array_equal(result["threshold"], X.nlargest(41).iloc[[40, 20]])


@pytest.mark.parametrize("k", [30, 30.0, np.uint8(30), np.array(30), xr.DataArray(30)])
def test_one_k(k):
    result = X.tail.hill(k=k)
    assert result.dims == ()
    assert result == pytest.approx(plain_hill(X, 30))


def test_a_k_for_each_member_is_matched_by_label():
    k = xr.DataArray([30, 20, 10, 5], {"column": list("cbaz")})
    expected = [plain_hill(WIDE[name], int(k.sel(column=name))) for name in WIDE]
    np.testing.assert_allclose(WIDE.tail.hill(k=k), expected)
    as_series = WIDE.tail.hill(k=k.to_series())
    assert as_series.dims == ("column",)
    np.testing.assert_allclose(as_series, expected)
    with pytest.raises(TailError, match="does not cover every 'column'"):
        WIDE.tail.hill(k=k[:2])
    with pytest.raises(TailError, match="same data"):
        X.tail.hill(k=WIDE.tail.select_k())


def test_lists_add_dimensions():
    assert X.tail.quantile([0.01], k=30).dims == ("p",)
    assert X.tail.quantile(0.01, k=[30]).dims == ("k",)
    result = WIDE.tail.quantile([0.01, 0.001], correction="linear", tau=np.array([0, 1]))
    assert result.dims == ("column", "p", "tau", "k")
    single = WIDE["c"].tail.quantile(0.001, correction="linear", tau=1)
    np.testing.assert_allclose(result.sel(column="c", p=0.001, tau=1), single)


@pytest.mark.parametrize("name", ["k", "p", "status", "period", "order", "threshold", "n", "rho"])
def test_a_clashing_name_gets_an_underscore(name):
    labels = ["a", "b", "c"]
    array = xr.DataArray(WIDE.to_numpy(), {name: labels}, ("time", name))
    for tail in (
        WIDE.rename_axis(columns=name).tail,
        WIDE.melt(var_name=name).groupby(name)["value"].tail,
        array.tail.along("time"),
        array.to_dataset(name="x").tail.along("time"),
        array.rename({name: "site"}).assign_coords({name: ("site", labels)}).tail.along("time"),
    ):
        result = tail.quantile(0.01, k=tail.select_k(), correction="exp")
        assert result[name + "_"].to_numpy().tolist() == labels
        assert result["n"].to_numpy().ravel().tolist() == [N, N - 100, N]


@pytest.mark.filterwarnings("ignore:.*looks like a cap:tailkit.TailWarning")
def test_clashes_among_the_users_own_names():
    frame = CLAIMS.rename(columns={"line": "k", "year": "k_"})
    result = frame.groupby(["k", "k_"]).tail.hill()
    assert result.dims == ("k__", "k_", "column", "k")
    result = CLAIMS.rename(columns={"line": "column"}).groupby("column").tail.hill(k=30)
    assert result["column_"].to_numpy().tolist() == ["fire", "home", "motor"]
    assert result["column"].to_numpy().tolist() == ["year", "x", "y"]
    result = GRID.rename(lat="variable").to_dataset().tail.along("time").hill(k=30)
    assert result["variable_"].to_numpy().tolist() == [10, 20]
    assert X.to_xarray().rename(time="k").tail.hill().sizes == {"k": N - 1}


def test_provenance():
    result = WIDE.tail.gt(correction="linear")
    for name in ("n", "n_dropped", "status", "tau", "k_h", "rho", "beta"):
        assert result[name].dims == ("column",)
    assert result["n_dropped"].to_numpy().tolist() == [0, 100, 0]
    assert all(isinstance(value, str | int | float) for value in result.attrs.values())
    assert not {"tau", "k_h", "rho", "beta"} & set(WIDE.tail.gt().coords)
    assert not by(LINE).tail.gt()["n_dropped"].any()  # padding is not missing data
