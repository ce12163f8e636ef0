"""Each method that users meet first explains its arguments and its result, and gives an example."""

import inspect
import re

import pytest
from support.public_api import members, results

SECTION = re.compile(r"^(\w+)\n-{3,}\n", re.MULTILINE)


def faults(method):
    _, *parts = SECTION.split(inspect.getdoc(method) or "")
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    entries = re.findall(r"^(\S.*?)(?: :.*)?$", sections.get("Parameters", ""), re.MULTILINE)
    explained = set(re.findall(r"\w+", " ".join(entries)))
    yield from (name for name in inspect.signature(method).parameters if name not in explained)
    if not sections.get("Returns", "").strip():
        yield "Returns"
    if ">>>" not in sections.get("Examples", ""):
        yield "Examples"


@pytest.mark.parametrize("kind", ["tail", "path", "chosen_k", "test", "answer", "backtest", "fit"])
def test_parameters_returns_and_an_example(kind):
    methods = {name: method for name, method in members(kind, results()[kind]) if method}
    assert methods
    lacking = {name: found for name, method in methods.items() if (found := list(faults(method)))}
    assert lacking == {}
