"""The examples in the README and under docs/ run, and the main job prints the right figures."""

import json
import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "docs" / "examples"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
LOCAL_LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)(?:#([^)]*))?\)")


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    if page.suffix == ".md":
        return PYTHON_BLOCK.sub("", read(page))
    cells = json.loads(read(page))["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


def anchors(page):
    """Headings as code-hosting sites spell them in a link."""
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if "```python" in read(page)], ids=name)
def test_python_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, namespace = read(page), {"__name__": "__main__"}
    blocks = list(PYTHON_BLOCK.finditer(text))
    assert len(blocks) == text.count("```python"), "an indented or unclosed block would be skipped"
    for block in blocks:
        # Padded, so that a traceback gives the page's own line numbers.
        source = "\n" * text.count("\n", 0, block.start(1)) + block[1]
        exec(compile(source, str(page), "exec"), namespace)
        plt.close("all")


@pytest.mark.parametrize("page", PAGES + NOTEBOOKS, ids=name)
def test_local_links_lead_to_files_and_headings(page):
    for path, anchor in LOCAL_LINK.findall(prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_main_job(capsys):
    runpy.run_path(str(EXAMPLES / "earthquakes.py"), run_name="__main__")
    rows = re.findall(r"(\S+) +([\d.e+]+) to ([\d.e+]+)$", capsys.readouterr().out, re.MULTILINE)
    gamma, moment, magnitude = ([float(figure) for figure in row] for row in rows)
    # A plain loop over Sousa (2014), eqs. 3.6 and 3.12, gives 1.582094 and 1.552586e27 at k = 300.
    assert gamma == [1.58, 1.33, 1.84]  # 1.582094 (1 ± 1.96 √(2/300))
    assert moment[1] < moment[0] == 1.55e27 < moment[2]
    assert magnitude[1] < magnitude[0] == 7.39 < magnitude[2]  # ⅔ (log10 1.552586e27 - 16.1)


def test_readme_picture_can_be_redrawn(tmp_path, monkeypatch):
    output = tmp_path / "picture.png"
    monkeypatch.setattr(sys, "argv", ["readme_picture.py", str(output)])
    runpy.run_path(str(EXAMPLES / "readme_picture.py"), run_name="__main__")
    assert plt.imread(output).std() > 0
