"""What tailkit relies on that pandas and xarray do not promise. A failure says what changed."""

import ast
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tailkit import _foreign

MEND = "Mend tailkit/_foreign.py."


def relying_on(what, check):
    versions = f"pandas {pd.__version__}, xarray {xr.__version__}"
    try:
        holds = check()
    except Exception as error:
        pytest.fail(f"{what} has changed ({versions}): {error!r}. {MEND}")
    assert holds, f"{what} has changed ({versions}). {MEND}"


@pytest.mark.parametrize("how", ["isel", "sel", "copy", "transpose", "squeeze", "compute"])
def test_derived_arrays_pass_through_replace(how):
    def check():
        array = _foreign.KeepsOrigin([[1.0, 2.0]], {"k": [1, 2]}, ("member", "k"))
        array._origin = "here"
        return getattr(array, how)(**{"k": 1} if "sel" in how else {})._origin == "here"

    relying_on(f"The use of DataArray._replace by .{how}()", check)


def test_fastpath_takes_its_parts_as_they_are():
    def check():
        values, coords = np.arange(2.0), xr.Coordinates({"k": [1, 2]})
        variable = _foreign.unchecked_variable(("k",), values, {"units": "m"})
        array = _foreign.unchecked_array(xr.DataArray, variable, coords, "x")
        expected = xr.DataArray(values, coords, "k", name="x", attrs={"units": "m"})
        return array.data is values and array.identical(expected) and array.sel(k=2) == 1

    relying_on("fastpath=True of Variable and DataArray", check)


def test_plot_namespaces_can_be_subclassed():
    def check():
        array = xr.DataArray([1.0, 2.0], {"k": [1, 2]}, name="x")
        points = _foreign.DatasetPlot(array.to_dataset()).scatter(x="k", y="x")
        return len(_foreign.OwnPlot(array).line()) == 1 and len(points.get_offsets()) == 2

    relying_on("The class behind .plot (xarray.plot.accessor)", check)


def test_a_groupby_gives_its_rows():
    def check():
        frame = pd.DataFrame({"key": ["b", None, "a", "b"], "x": 1.0})
        data, keys, codes = _foreign.group_parts(frame.groupby("key"))
        return (list(data), list(keys), list(codes)) == (["x"], ["a", "b"], [1, -1, 0, 1])

    relying_on("A groupby's _grouper or _obj_with_exclusions", check)


def test_windows_give_their_rows():
    frame = pd.DataFrame({"x": [1.0, 2.0, 4.0], "t": pd.to_datetime(["2001", "2000", "2001"])})

    def rolling():
        data, order, starts, stops, least = _foreign.rolling_parts(
            frame.groupby("t")["x"].rolling(2)
        )
        found = data.name, list(order), list(starts), list(stops), least
        on = _foreign.rolling_times(frame.rolling(2, on="t")["x"])
        return found == ("x", [1, 0, 2], [0, 1, 1], [1, 2, 3], 2) and on.name == "t"

    def resample():
        resampler = frame.resample("YE", on="t")
        data, times, order = _foreign.resampler_parts(resampler)
        found = data.to_dict("list"), list(times.year), list(order)
        is_known = _foreign.is_resampled_column(resampler["x"])
        return is_known and found == ({"x": [1, 2, 4]}, [2001, 2000, 2001], [1, 0, 2])

    def in_xarray():
        array = frame.set_index("t")["x"][1:].to_xarray()
        _, dim, keys = _foreign.xarray_group_parts(array.resample(t="YE"))
        classes = isinstance(array.groupby("t.year"), _foreign.XARRAY_GROUPS)
        classes &= isinstance(array.rolling(t=1), _foreign.XARRAY_ROLLING)
        return classes and (dim, len(keys[None])) == ("t", 2)

    relying_on("A Rolling's _get_window_indexer, _selected_obj, _grouper or _on", rolling)
    relying_on("A Resampler's _grouper, ax or _obj_with_exclusions", resample)
    relying_on("xarray's GroupBy or Rolling class, or its groupers, _obj or _group_dim", in_xarray)


def test_agg_takes_the_values_of_a_result():
    def check():
        return pd.Series([1.0]).groupby([0]).agg(lambda _: _foreign.KeepsOrigin(2.0)).dtype == float

    relying_on("groupby.agg's use of a result's _values", check)


def private_uses(nodes):
    for node in nodes:
        if isinstance(node, ast.Attribute):
            is_a_tuples = node.attr == "_replace" and ast.unparse(node.value) not in (
                "self",
                "super()",
            )
            yield from [node.attr] * (not is_a_tuples)
        elif isinstance(node, ast.keyword) and node.arg == "fastpath":
            yield node.arg
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_no_other_module_uses_them():
    series = pd.Series([1.0])
    theirs = [series, series.groupby([0]), series.rolling(1), xr.DataArray().plot]
    theirs += [xr.DataArray, xr.Dataset, xr.Variable]
    names = {name for thing in theirs for name in dir(thing) if name[0] == "_" != name[1]}
    package = Path(_foreign.__file__).parent
    files = [file for file in package.rglob("*.py") if file.name != "_foreign.py"]
    kinds = ast.Attribute | ast.keyword | ast.Import | ast.ImportFrom | ast.FunctionDef
    parsed = {file: ast.parse(file.read_text(encoding="utf-8")) for file in files}
    trees = {f: [n for n in ast.walk(tree) if isinstance(n, kinds)] for f, tree in parsed.items()}
    for node in (node for tree in trees.values() for node in tree):
        if isinstance(node, ast.FunctionDef):  # a name of our own that they happen to use too
            names.discard(node.name)
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            names.discard(node.attr)
    names |= {"fastpath", "_replace", "_meta"}
    modules = ("pandas.core", "pandas._", "xarray.core", "xarray.plot.accessor", "scipy._")
    found = [
        (file.name, use)
        for file, tree in trees.items()
        for use in private_uses(tree)
        if use in names or use.startswith(modules)
    ]
    assert found == [], "move these to tailkit/_foreign.py"
