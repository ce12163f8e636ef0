"""Code that does not use tailkit runs as it did before the import."""

import inspect
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

import tailkit

FRAME = pd.DataFrame({"key": list("abab"), "x": [1.0, 2.0, 4.0, 8.0]})
DATA = [FRAME["x"], FRAME, FRAME.groupby("key")["x"], FRAME.groupby("key")]
DATA += [FRAME["x"].to_xarray(), FRAME[["x"]].to_xarray()]
every_container = pytest.mark.parametrize("data", DATA, ids=lambda data: type(data).__name__)

PLAIN_CALLS = """
import inspect, sys
import pandas as pd, xarray as xr
frame = pd.DataFrame({"key": list("abab"), "x": [1.0, 2.0, 4.0, 8.0]})
every = [frame, frame["x"], frame.groupby("key"), frame.groupby("key")["x"]]
every += [frame["x"].to_xarray(), frame.to_xarray()]

def calls():
    for data in every:
        data.tail(1), inspect.signature(data.tail), hash(data.tail), data.tail.__name__
    frame.apply("tail", n=1), frame.groupby("key").agg("tail")

calls()
import tailkit
before, ran = set(sys.modules), set()
sys.setprofile(lambda frame, *_: ran.add(frame.f_globals.get("__name__", "")))
calls()
sys.setprofile(None)
assert set(sys.modules) == before, set(sys.modules) - before
assert {name for name in ran if name.startswith("tailkit")} == {"tailkit.accessor.descriptor"}
assert "tailkit.accessor.namespace" not in before
"""


def test_a_plain_call_loads_nothing_and_runs_only_the_descriptor():
    root = Path(tailkit.__file__).parents[1]
    done = subprocess.run([sys.executable, "-c", PLAIN_CALLS], capture_output=True, cwd=root)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
@pytest.mark.parametrize("kind", [pd.Series, pd.DataFrame])
def test_an_autospec_of_the_class_checks_the_signature(kind):
    fake = mock.create_autospec(kind, instance=True)
    fake.tail(n=2)
    fake.tail.assert_called_once_with(2)
    with pytest.raises(TypeError, match="rows"):
        fake.tail(rows=2)


@every_container
def test_patching_the_class_with_autospec(data):
    with mock.patch.object(type(data), "tail", autospec=True, return_value="rows") as patched:
        assert data.tail(2) == "rows"
        with pytest.raises(TypeError):
            data.tail(1, 2, 3)
    assert patched.call_args.args[0] is data
    assert data.tail.hill(k=1).size


@every_container
def test_patching_the_class_plainly(data):
    with mock.patch.object(type(data), "tail", return_value="rows") as patched:
        assert data.tail(2) == "rows"
    patched.assert_called_once_with(2)
    assert data.tail.hill(k=1).size


def test_patching_one_object_with_autospec():
    series = FRAME["x"].copy()
    with mock.patch.object(series, "tail", autospec=True, return_value="rows") as patched:
        assert series.tail(n=2) == "rows"
        with pytest.raises(TypeError, match="rows"):
            series.tail(rows=2)
    patched.assert_called_once_with(2)
    assert series.tail(1).item() == 8


def test_a_patch_of_the_class_that_defines_it_is_seen():
    base = next(each for each in pd.Series.__mro__[1:] if "tail" in vars(each))
    with mock.patch.object(base, "tail", return_value="rows") as patched:
        assert FRAME.tail(2) == "rows"
    patched.assert_called_once_with(2)


@every_container
def test_it_is_listed_as_a_method(data):
    kinds = {each.name: each.kind for each in inspect.classify_class_attrs(type(data))}
    assert kinds["tail"] == "method"
