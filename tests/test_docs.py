"""The examples in the README and under docs/ run, and the main job prints the right figures."""

import json
import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailkit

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


@pytest.mark.parametrize("page", ["which-method.md", "coming-from.md"])
def test_calls_in_the_tables_run(page):
    rain = tailkit.datasets.load("coles_rain")["rain_mm"]
    m = tailkit.datasets.load("venice")["r1_cm"]
    names = {"x": rain, "m": m, "k": 200, "p": 0.001, "u": 30}
    names["years"] = pd.DataFrame({"t": m.index - 1931}, index=m.index)
    names["fit"], names["other"] = m.tail.fit_gev(), m.tail.fit_gev(gamma=0)
    rows = "\n".join(re.findall(r"^\|.*", read(ROOT / "docs" / page), re.MULTILINE))
    calls = set(re.findall(r"`((?:[xm]\.(?:tail|clip)|fit)[.(][^`]+)`", rows))
    assert len(calls) > 10
    for call in sorted(calls):
        assert eval(call, names) is not None, call
        plt.close("all")


def test_scipy_shapes_that_are_reciprocals():
    p = np.array([1e-8, 1e-9])
    for family in (stats.pareto, stats.invweibull):
        assert np.diff(np.log10(family(4).isf(p))) == pytest.approx(1 / 4)


def test_the_same_peaks_give_pyextremes_fit():
    pyextremes = pytest.importorskip("pyextremes")
    rain = tailkit.datasets.load("coles_rain")["rain_mm"]
    model = pyextremes.EVA(rain)
    model.get_extremes("POT", threshold=30, r="3D")
    model.fit_model(distribution="genpareto")
    assert list(rain.tail.decluster(30, separation="3D")) == list(model.extremes)
    level = rain.tail.fit_gpd(30, decluster="3D").return_level(100)
    assert float(level) == pytest.approx(model.get_return_value(100)[0], rel=1e-3)


def test_main_job(capsys):
    runpy.run_path(str(EXAMPLES / "earthquakes.py"), run_name="__main__")
    rows = re.findall(r"(\S+) +([-\d.e+]+) to ([\d.e+]+)$", capsys.readouterr().out, re.MULTILINE)
    gamma, moment, magnitude, *automatic = ([float(figure) for figure in row] for row in rows)
    # A plain loop over Sousa (2014), eqs. 3.6 and 3.12, gives 1.582094 and 1.552586e27 at k = 300.
    assert gamma == [1.58, 1.33, 1.84]  # 1.582094 (1 ± 1.96 √(2/300))
    assert moment[1] < moment[0] == 1.55e27 < moment[2]
    assert magnitude[1] < magnitude[0] == 7.39 < magnitude[2]  # ⅔ (log10 1.552586e27 - 16.1)
    # The automatic answer has no outside value. It must be the call's, and agree with the above.
    answer = tailkit.datasets.load("gcmt_philippines")["moment_dyne_cm"].tail.estimate(0.01)
    assert automatic[0][0] == pytest.approx(float(answer.gamma), abs=0.005)
    assert automatic[1][0] == pytest.approx(float(answer.quantile), rel=0.005)
    for (_, lower, upper), by_hand in zip(automatic, (gamma, moment, magnitude), strict=True):
        assert lower < by_hand[0] < upper


@pytest.mark.parametrize("page", sorted((ROOT / "docs" / "guides").glob("*.md")), ids=name)
def test_a_guide_opens_with_a_call_and_its_picture(page):
    opening = read(page).partition("\n## ")[0]
    assert 0 < opening.find("```python") < opening.find("![")


@pytest.mark.parametrize(
    ("page", "count"),
    [("guides/claims.md", 1), pytest.param("gallery.md", 14, marks=pytest.mark.slow)],
)
def test_pictures_can_be_redrawn(page, count, tmp_path):
    runpy.run_path(str(EXAMPLES / "pictures.py"))["redraw"](ROOT / "docs" / page, tmp_path)
    drawn = list(tmp_path.rglob("*.png"))
    assert len(drawn) == count
    for picture in drawn:
        assert plt.imread(picture)[..., 0].std() > 0
        assert (ROOT / "docs" / "images" / picture.relative_to(tmp_path)).is_file()
