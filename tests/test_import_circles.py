"""No module needs itself, even by way of an import inside a function."""

import ast
import graphlib
from pathlib import Path

import pytest

import tailkit

PACKAGE = Path(tailkit.__file__).parent


def run_time_imports(node):
    """Each as a dotted name, which may end in a module or in something within one."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    for_types = isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")
    for child in node.orelse if for_types else ast.iter_child_nodes(node):
        yield from run_time_imports(child)


def circle(sources):
    needs = {
        module: {
            name if name in sources else name.rpartition(".")[0]
            for name in run_time_imports(ast.parse(source))
        }
        for module, source in sources.items()
    }
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return []


def module_name(file):
    return ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def test_there_is_no_import_circle():
    sources = {module_name(f): f.read_text(encoding="utf-8") for f in PACKAGE.rglob("*.py")}
    assert circle(sources) == []


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("import p.a", True),
        ("from p import a", True),
        ("def f():\n from p.a import x", True),
        ("if TYPE_CHECKING:\n from p.a import x", False),
    ],
)
def test_a_circle_would_be_found(source, found):
    assert bool(circle({"p.a": "from p.b import y", "p.b": source})) == found
