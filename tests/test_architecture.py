"""The shape of the code: imports point one way, and the public names are the intended ones."""

import ast
import importlib
from pathlib import Path

import pytest

import tailkit
from tailkit.stats.fits import families
from tailkit.stats.fits.families import FAMILIES
from tailkit.stats.fits.solvers import SOLVERS

PACKAGE = Path(tailkit.__file__).parent
LAYERS = ["accessor", "widgets", "results", "plots", "inputs", "stats"]
BESIDE = {"datasets", "models", "simulate", "seismic", "spatial"}
CONSTANTS = {name for name, each in vars(families).items() if isinstance(each, families.Family)}
CONSTANTS |= {name.upper() for name in SOLVERS}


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


def name_comparisons(source):
    """The lines that test a value against a family's or a solver's name."""
    names, declared = {*FAMILIES, *SOLVERS} - {"largest"}, ("family", "solver")
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.MatchValue) and getattr(node.value, "value", None) in names:
            yield node.lineno
        if isinstance(node, ast.Compare):
            sides = [node.left, *node.comparators]
            items = [item for side in sides for item in getattr(side, "elts", [side])]
            texts = {item.value for item in items if isinstance(item, ast.Constant)}
            about_one = any(word in ast.unparse(node).lower() for word in declared)
            constants = {getattr(getattr(item, "value", item), "id", "") for item in items}
            is_lookup = ast.unparse(node).endswith(".kernels")
            if (
                texts & names
                or (about_one and "largest" in texts)
                or (constants & CONSTANTS and not is_lookup)
            ):
                yield node.lineno


def test_only_the_declarations_tell_families_and_solvers_apart():
    for line in ('a == "gev"', 'a in ("mle", 1)', "a.family is GPD", "a != GEV.name"):
        assert list(name_comparisons(line)) == [1]
    found = [
        f"{file.relative_to(PACKAGE)}:{line}"
        for file in PACKAGE.rglob("*.py")
        for line in name_comparisons(file.read_text(encoding="utf-8"))
    ]
    assert found == []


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
