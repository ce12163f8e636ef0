"""`.tail` gains our methods, and stays the method that pandas and xarray users know."""

import copy
import inspect
import pickle
import pydoc
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tailkit

METHODS = {"hill", "gt", "quantile", "select_k", "rho", "along", "above", "below", "lower"}
FRAME = pd.DataFrame({"key": list("ab") * 10, "x": 1.5 ** np.arange(20)})
CONTAINERS = {
    "series": FRAME["x"],
    "frame": FRAME,
    "series_groups": FRAME.groupby("key")["x"],
    "frame_groups": FRAME.groupby("key"),
    "array": FRAME["x"].to_xarray(),
    "dataset": FRAME[["x"]].to_xarray(),
}


@pytest.fixture(params=CONTAINERS)
def data(request):
    return CONTAINERS[request.param]


def run(script):
    done = subprocess.run(
        [sys.executable, "-c", script],
        capture_output=True,
        text=True,
        cwd=Path(tailkit.__file__).parents[1],
    )
    assert done.returncode == 0, done.stderr


def test_calling_gives_the_last_rows(data):
    per_n = 2 if "GroupBy" in type(data).__name__ else 1
    for result, n in [(data.tail(), 5), (data.tail(2), 2), (data.pipe(type(data).tail, 3), 3)]:
        values = result["x"] if isinstance(result, pd.DataFrame | xr.Dataset) else result
        np.testing.assert_array_equal(values, FRAME["x"].iloc[-n * per_n :])


def test_keywords_and_errors_are_the_originals():
    assert FRAME.tail(n=-18).equals(FRAME.iloc[18:])
    assert CONTAINERS["array"].tail(index=2).equals(CONTAINERS["array"][-2:])
    with pytest.raises(TypeError, match="unexpected keyword argument 'rows'"):
        FRAME.tail(rows=2)


@pytest.mark.parametrize("how", ["agg", "apply"])
@pytest.mark.parametrize("name", ["series", "frame", "series_groups", "frame_groups"])
def test_calling_by_name(name, how):
    data = CONTAINERS[name]
    assert getattr(data, how)("tail").equals(data.tail())
    assert getattr(data, how)("tail", n=2).equals(data.tail(2))


def test_passing_the_function():
    assert FRAME.apply(pd.Series.tail, n=2).equals(FRAME.iloc[-2:])
    groups = FRAME.groupby("key", group_keys=False)["x"]
    assert groups.apply(pd.Series.tail, 1).equals(FRAME["x"].iloc[-2:])
    last = groups.transform(lambda group: group.tail(1).item())
    assert last.tolist() == FRAME["x"].iloc[-2:].tolist() * 10
    with pytest.raises(ValueError, match="not a valid function name"):
        groups.transform("tail")


def test_our_methods_work_inside_transform():
    gamma = FRAME.groupby("key")["x"].transform(lambda group: float(group.tail.hill(k=3)))
    np.testing.assert_allclose(gamma, 4 * np.log(1.5))  # log-excesses of 2, 4 and 6 steps


def test_a_subclass_can_override_it():
    class Short(pd.Series):
        def tail(self, n=2):
            return super().tail(n)

    assert Short([1, 2, 3]).tail().tolist() == [2, 3]


def test_a_column_named_tail_stays_reachable():
    frame = FRAME.rename(columns={"x": "tail"})
    assert frame.tail(2)["tail"].tolist() == FRAME["x"].iloc[-2:].tolist()
    assert frame.tail.hill(k=3)["column"].item() == "tail"


def test_introspection_sees_the_original(data):
    original = type(data).tail
    assert inspect.isfunction(original)
    assert original.__module__.startswith(("pandas", "xarray"))
    bound = original.__get__(data)
    assert inspect.signature(data.tail) == inspect.signature(bound)
    for name in ("__doc__", "__name__", "__qualname__", "__module__"):
        assert getattr(data.tail, name) == getattr(bound, name)
    assert data.tail.__self__ is data
    assert inspect.getsource(data.tail) == inspect.getsource(bound)


def test_help_shows_the_original_signature_and_text(data):
    text = pydoc.plain(pydoc.render_doc(data.tail))
    assert "tail(" + next(iter(inspect.signature(data.tail).parameters)) in text
    assert inspect.getdoc(type(data).tail).splitlines()[0] in text
    assert "log-excess" in pydoc.render_doc(data.tail.hill)


def test_equality_and_hashing_are_a_bound_methods():
    series = FRAME["x"]
    assert series.tail == series.tail
    assert len({series.tail, series.tail}) == 1
    assert series.tail != series.copy().tail
    assert series.tail != series.head
    assert (series.tail == np.arange(2)).tolist() == [False, False]


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_pickling_and_copying(data, clone):
    assert clone(data.tail)(2).equals(data.tail(2))
    assert clone(data).tail(2).equals(data.tail(2))
    assert clone(data.tail.above(2)).hill(k=3).equals(data.tail.above(2).hill(k=3))
    assert clone(data.tail.hill)(k=3).equals(data.tail.hill(k=3))


def test_pickled_data_do_not_need_tailkit(data):
    data.tail.hill(k=3)
    assert b"tailkit" not in pickle.dumps(data)


def test_a_change_to_the_data_is_seen():
    series = pd.Series([1.0, 2.0, 4.0])
    namespace = series.tail
    assert namespace.hill(k=1) == pytest.approx(np.log(2))
    series.iloc[-1] = 6.0
    assert namespace.hill(k=1) == pytest.approx(np.log(3))


def test_import_is_quiet_light_and_repeatable():
    run("""
import importlib, pickle, sys, warnings
import pandas as pd, xarray as xr
original = pd.Series.tail
warnings.simplefilter("error")
before = set(sys.modules)
import tailkit
heavy = {"matplotlib", "ipywidgets", "scipy", "tqdm", "dask"} & (set(sys.modules) - before)
assert not heavy, heavy
for _ in range(2):
    importlib.reload(tailkit.accessor.descriptor)
    importlib.reload(tailkit)
assert pd.Series.tail is original
assert pickle.loads(pickle.dumps(pd.Series.tail)) is original
s = pd.Series([1.0, 2.0, 4.0, 8.0])
assert s.tail(1).item() == 8 and s.tail.hill(k=1) > 0
""")


def test_dir_lists_our_methods(data):
    assert "tail" in dir(data)
    for namespace in (data.tail, data.tail.lower(), tailkit.tail(data)):
        public = {name for name in dir(namespace) if not name.startswith("_")}
        assert public >= METHODS
        assert all(callable(getattr(namespace, name)) for name in public)


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    module = pytest.importorskip("IPython.core.interactiveshell")
    from traitlets.config import Config

    main = sys.modules["__main__"]
    shell = module.InteractiveShell(
        config=Config(HistoryManager={"enabled": False}),
        ipython_dir=str(tmp_path_factory.mktemp("ipython")),
        user_ns=dict(CONTAINERS),
    )
    sys.modules["__main__"] = main
    yield shell
    shell.cleanup()


@pytest.mark.parametrize("jedi", [True, False])
@pytest.mark.parametrize("name", CONTAINERS)
def test_tab_completion_in_ipython(shell, name, jedi):
    from IPython.core.completer import provisionalcompleter

    shell.Completer.use_jedi = jedi
    # Without jedi, IPython by default follows no attribute of a groupby or of xarray's objects.
    by_default = jedi or name in ("series", "frame")
    shell.Completer.evaluation = "limited" if by_default else "unsafe"
    shell.Completer.jedi_compute_type_timeout = 0
    text = f"{name}.tail."
    with provisionalcompleter():
        found = {c.text.rpartition(".")[2] for c in shell.Completer.completions(text, len(text))}
    assert found >= METHODS
