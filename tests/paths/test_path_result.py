"""The k-path as a DataArray: bounds that never go stale, storage, reprs and plots."""

import copy
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tailkit
from tailkit import TailError

LOSSES = tailkit.datasets.load("danish_fire")["loss_mdkk"]
FRAME = pd.DataFrame({"a": LOSSES.to_numpy(), "b": LOSSES.to_numpy() ** 2})

SELECTIONS = {
    "sel": lambda p: p.sel(k=300),
    "member": lambda p: p.sel(column="b"),
    "reverse": lambda p: p.isel(k=slice(None, None, -3)),
    "transpose": lambda p: p.transpose("k", ...),
    "pointwise": lambda p: p.sel(k=xr.DataArray([100, 200], coords={"column": ["a", "b"]})),
    "stack": lambda p: p.sel(k=[50, 60]).stack(point=("column", "k")),
    "dropna": lambda p: p.dropna("k"),
    "where": lambda p: p.where(p.threshold > 10),
    "where and drop": lambda p: p.where(p.k > 100, drop=True),
    "sortby": lambda p: p.sortby("column", ascending=False),
    "expand": lambda p: p.expand_dims(run=[1, 2]),
    "tail": lambda p: p.tail(k=4),
    "pickle": lambda p: pickle.loads(pickle.dumps(p)),
    "deepcopy": copy.deepcopy,
    "rename": lambda p: p.rename("mine"),
}


def overwrite(path):
    path[{"k": 40}] = 1.0
    return path


def multiply_in_place(path):
    path *= 2
    return path


CHANGES = {
    "times": lambda p: p * 2,
    "minus": lambda p: -p,
    "log": np.log,
    "rolling": lambda p: p.rolling(k=5).mean(),
    "mean": lambda p: p.mean("k"),
    "shift": lambda p: p.shift(k=1),
    "roll": lambda p: p.roll(k=1),
    "cumsum": lambda p: p.cumsum("k"),
    "round": lambda p: p.round(1),
    "fillna": lambda p: p.fillna(0),
    "compare": lambda p: p > 1,
    "relabel": lambda p: p.assign_coords(column=["b", "a"]),
    "drop": lambda p: p.sel(k=100, drop=True),
    "coarsen": lambda p: p.coarsen(k=2, boundary="trim").mean(),
    "overwrite": overwrite,
    "in place": multiply_in_place,
}
PATHS = [lambda: FRAME.tail.compare(), lambda: FRAME.tail.quantile([0.01, 0.001])]


@pytest.mark.parametrize("make", PATHS)
@pytest.mark.parametrize("name", SELECTIONS)
def test_bounds_follow_a_selection(make, name):
    select, path = SELECTIONS[name], make()
    assert_allclose(select(path).ci(0.9).upper, select(path.ci(0.9).upper))
    assert repr(select(path)).startswith("<tailkit")


@pytest.mark.parametrize("make", PATHS)
@pytest.mark.parametrize("name", CHANGES)
def test_a_changed_path_has_no_bounds(make, name):
    changed = CHANGES[name](make())
    with pytest.raises((TailError, AttributeError), match="ci"):
        changed.ci()
    assert repr(changed).startswith("<xarray.")
    assert "95%" not in changed._repr_html_()


def test_bounds_outlive_changes_to_the_data_and_to_earlier_bounds():
    sample = LOSSES.copy()
    path = sample.tail.quantile(0.001)
    before = path.ci().copy(deep=True)
    sample.iloc[:] = 1.0
    path.ci().estimate.values[:] = 0
    xr.testing.assert_identical(path.ci(), before)


@pytest.mark.parametrize("level", [0, 1, 95, "0.95", None])
def test_a_bad_level_is_refused(level):
    with pytest.raises(TailError, match="level"):
        LOSSES.tail.hill().ci(level)


def test_netcdf_and_pandas(tmp_path):
    path = FRAME.tail.quantile([0.01, 0.001], correction="linear", tau=[0, 1])
    assert path.dims == ("column", "p", "tau", "k")
    assert path.rho.dims == ("column", "tau")
    path.ci().to_netcdf(tmp_path / "bounds.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "bounds.nc"), path.ci()._plain())
    path.to_netcdf(tmp_path / "path.nc")
    assert_allclose(xr.load_dataarray(tmp_path / "path.nc"), path)
    assert LOSSES.tail.hill().to_pandas()[100] == pytest.approx(0.6246393)


HALVES = np.arange(len(LOSSES)) % 2
ZONED = pd.date_range("2000", periods=2, tz="Asia/Tokyo")
UNSAVEABLE = {
    "bins": (pd.cut(HALVES, [-1, 0, 1]), ["(-1, 0]", "(0, 1]"]),
    "periods": (pd.period_range("2000", periods=2, freq="Y")[HALVES], ["2000", "2001"]),
    "zoned times": (ZONED[HALVES], ZONED.tz_convert(None)),
}


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
@pytest.mark.parametrize("kind", [*UNSAVEABLE, "levels"])
def test_every_result_saves_whatever_its_labels(kind, tmp_path):
    if kind == "levels":
        columns = pd.MultiIndex.from_arrays([["a", "b"], [1, 2]], names=["group", "gauge"])
        tail, labels = FRAME.set_axis(columns, axis=1).tail, ["a", "b"]
    else:
        keys, labels = UNSAVEABLE[kind]
        tail = LOSSES.groupby(pd.Index(keys, name="group"), observed=True).tail
    fit, test = tail.fit_gpd(k=100), tail.test("greenwood", k=50)
    results = [
        tail.hill(k=[50, 60]).ci().sel(k=50),
        pickle.loads(pickle.dumps(fit.params.ci())),
        fit.loglik,
        fit.lr_test(tail.fit_gpd(k=100, gamma=0)),
        test.pvalue,
        test.critical(),
        tail.domain(50),
        tail.second_order(),
        tail.estimate().k,
        tail.block_maxima(100),
    ]
    for result in results:
        result.to_netcdf(tmp_path / "result.nc")
        stored = xr.load_dataset(tmp_path / "result.nc")
        np.testing.assert_array_equal(stored["group"], labels)
        arrays = result.values() if isinstance(result, xr.Dataset) else [result]
        for array, read in zip(arrays, stored.values(), strict=True):
            np.testing.assert_array_equal(read, array)


def test_reprs_summarise():
    sample = LOSSES.mask(np.arange(len(LOSSES)) < 3)
    path = sample.tail.gt(correction="linear")
    for text in (repr(path), path._repr_html_()):
        for fact in ("GT", "linear", "n = 2164", "3 missing", "k_h = 2147", "alpha"):
            assert fact in text
    assert len(repr(path).splitlines()) < 15
    assert "<img" in path._repr_html_()
    assert not plt.get_fignums()
    assert "k <= np" in repr(LOSSES.tail.quantile(0.1, k=5))


@pytest.mark.parametrize("name", ["<script>alert(1)</script>", "$x_{$", "_hidden", "損失"])
def test_names_stay_text(name):
    for data in (LOSSES.rename(name), FRAME.rename(columns={"a": name})):
        for result in (data.tail.quantile(0.001), data.tail.hill(k=50), data.tail.select_k()):
            assert "<script>" not in result._repr_html_()
            assert name in repr(result)
            if name.isascii():
                result.plot().figure.canvas.draw()
                plt.close("all")
    assert len(data.tail.hill().plot().get_legend().texts) == 2


def test_plot_draws_a_line_and_a_band_for_each_member():
    path = FRAME.tail.hill()
    ax = path.plot(x="threshold", xscale="log")
    assert_allclose(ax.lines[1].get_ydata(), path.sel(column="b"))
    assert_allclose(ax.lines[1].get_xdata(), path.threshold.sel(column="b"))
    assert [text.get_text() for text in ax.get_legend().texts] == ["a", "b"]
    assert ax.get_xscale() == "log"
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == path.ci().upper[0].max()


def test_plot_limits_ignore_wild_small_k():
    path = LOSSES.tail.gt()
    low, high = path.plot().get_ylim()
    assert low < 0.62 < 0.72 < high < path.ci().upper.max()


def test_plots_of_one_quantity_overlay_and_others_do_not():
    first, second = LOSSES.tail.gt().plot(), LOSSES.tail.hill().plot()
    assert first is second
    assert first.lines[0].get_color() != first.lines[1].get_color()
    assert LOSSES.tail.quantile(0.001).plot() is not first


def test_xarrays_own_plots_remain():
    (line,) = LOSSES.tail.hill().plot.line()
    assert len(line.get_xdata()) == 2166
    plt.close("all")
    (line,) = (LOSSES.tail.hill() * 2).plot()
    assert not line.axes.collections


def test_the_criterion_plot_marks_the_choice():
    chosen = FRAME.tail.select_k(estimator="hill").sel(column="a")
    curve, mark = chosen.plot().lines
    assert mark.get_xdata()[0] == 546
    assert curve.get_xdata()[curve.get_ydata().argmin()] == pytest.approx(546, rel=0.03)


def test_estimates_on_a_grid_plot_as_maps():
    grid = xr.DataArray(LOSSES.to_numpy()[:1200].reshape(200, 2, 3), dims=("time", "y", "x"))
    tail = grid.tail.along("time")
    assert_allclose(tail.hill(k=30).plot().get_array().reshape(2, 3), tail.hill(k=30))
    assert tail.quantile([0.01, 0.001], k=30).plot().axs.shape == (1, 2)
