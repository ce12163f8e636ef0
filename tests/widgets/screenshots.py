"""Photograph the panels and the main reprs in JupyterLab's two themes, into the folder given.

The manual's pictures of them are remade too.
"""

import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests"))
from support.jupyterlab import output_of, running_notebook  # noqa: E402

SETUP = """import tailkit
losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
rain = tailkit.datasets.load("coles_rain")["rain_mm"]"""
CELLS = {
    "threshold_panel": "panel = rain.tail.explore_threshold()\n"
    "panel.threshold, panel.decluster = 30, '3D'\npanel",
    "panel": "losses.tail.explore()",
    "fit_repr": "rain.tail.fit_gpd(30)",
    "path": "losses.tail.gt()",
    "interval": "rain.tail.fit_gpd(30).return_level([10, 100]).ci()",
    "estimate": "losses.tail.estimate(0.001)",
    "test": "losses.tail.test('greenwood', k=50)",
    "tail": "losses.tail",
    "error": "rain.tail.fit_gpd(300)",  # last, since it stops the notebook
}
IN_THE_MANUAL = ("threshold_panel", "panel", "fit_repr")


def photograph(folder):
    cells = [SETUP, *CELLS.values()]
    with tempfile.TemporaryDirectory() as home, running_notebook(Path(home), cells, 1100) as lab:
        page = lab[0]
        page.set_default_timeout(20_000)
        page.add_style_tag(content="#react-toastify-container, .Toastify { display: none }")
        page.evaluate("void window.jupyterapp.commands.execute('application:toggle-left-area')")
        for theme in ("Light", "Dark"):
            if theme == "Dark":
                change = "'apputils:change-theme', {theme: 'JupyterLab Dark'}"
                page.evaluate(f"void window.jupyterapp.commands.execute({change})")
                page.wait_for_selector("body[data-jp-theme-light='false']", state="attached")
                page.wait_for_selector("#jupyterlab-splash", state="detached")
            for position, name in enumerate(CELLS, 1):
                output = output_of(page, position).locator(".jp-OutputArea-output").last
                if "panel" in name:
                    output = output.locator(".tailkit-panel")
                output.screenshot(path=folder / f"{name}-{theme.lower()}.png")


def shrink(source, target):
    image = Image.open(source).convert("RGB")
    ink = image.convert("L").point(lambda grey: grey < 250).getbbox()
    image = image.crop((0, 0, min(ink[2] + 16, image.width), image.height))
    image = image.resize([side * 2 // 3 for side in image.size], Image.Resampling.LANCZOS)
    image.quantize(128, Image.Quantize.FASTOCTREE).save(target, optimize=True)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    photograph(folder)
    for name in IN_THE_MANUAL:
        shrink(folder / f"{name}-light.png", ROOT / "docs" / "images" / f"{name}.png")
