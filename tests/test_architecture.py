"""The shape of the code: imports point one way, and the public names are the intended ones."""

import ast
import importlib
from pathlib import Path

import pytest

import tailkit

PACKAGE = Path(tailkit.__file__).parent
LAYERS = ["accessor", "widgets", "results", "plots", "inputs", "stats"]
BESIDE = {"datasets", "models", "simulate", "seismic", "spatial"}


def imports(layer):
    for file in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file.name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((file.name, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    above = {*LAYERS[: LAYERS.index(layer)], *BESIDE}
    ours = [(file, name.split(".")) for file, name in imports(layer) if name.startswith("tailkit.")]
    assert ours
    assert [(file, parts[1]) for file, parts in ours if parts[1] in above] == []


def test_kernels_know_no_labels():
    labelled = {"pandas", "xarray", "matplotlib", "dask", "ipywidgets"}
    assert [found for found in imports("stats") if found[1].split(".")[0] in labelled] == []


def test_the_accessors_methods():
    """A name here is a promise to keep it. Add to this list on purpose, and never take from it."""
    promised = """
        along above below lower port censored weighted
        hill gt mop ppwm zipf ls moment mixed_moment gen_hill pickands gpd_ml compare
        rho beta second_order quantile probability shortfall endpoint tail_constant
        select_k compare_k estimate test domain block_maxima decluster extremal_index
        fit_gev fit_maxima fit_gpd fit_largest plot explore
    """
    found = {name for name in dir(tailkit.tail([1.0])) if not name.startswith("_")}
    assert found == set(promised.split())


@pytest.mark.parametrize("name", sorted(BESIDE | {"widgets"}))
def test_a_module_lists_its_public_names_and_documents_each(name):
    module = importlib.import_module(f"tailkit.{name}")
    assert module.__all__
    assert [each for each in module.__all__ if not getattr(module, each).__doc__] == []


def test_no_two_classes_share_a_name():
    homes = {}
    for file in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes.setdefault(node.name, []).append(str(file.relative_to(PACKAGE)))
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}
