"""Finding the way: the methods by question, and short tracebacks."""

import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell

import tailkit
from tailkit.accessor.signposts import BY_QUESTION

SERIES = pd.Series([1.0, 2.0, 4.0], name="<b>x</b>")


@pytest.fixture
def shell():
    yield InteractiveShell.instance()
    InteractiveShell.clear_instance()


def test_every_method_is_under_one_question():
    listed = " ".join(BY_QUESTION.values()).split()
    assert sorted(listed) == [name for name in dir(tailkit.tail(SERIES)) if name[0] != "_"]


def test_the_repr_and_the_help_show_the_questions(shell):
    shell.user_ns["s"] = SERIES
    helped = shell.object_inspect("s.tail")["docstring"]
    shown, _ = shell.display_formatter.format(SERIES.tail)
    for text in helped, shown["text/plain"], shown["text/html"]:
        assert all(question in text for question in BY_QUESTION)
    assert "last `n` rows" in helped


def test_only_a_tail_error_has_a_short_traceback(shell, capsys):
    shell.user_ns["s"] = SERIES
    shell.run_cell("def study():\n    return s.tail.hill(k=10)\nstudy()")
    shown = "".join(capsys.readouterr())
    assert "s.tail.hill(k=10)" in shown
    assert "TailError" in shown
    assert "accessor" not in shown
    assert len(shown.splitlines()) <= 8
    shell.run_cell("s.loc[10]")
    assert "pandas" in "".join(capsys.readouterr())
