"""Redraw the manual's pictures from its own code: python docs/examples/pictures.py [PAGE.md ...]

A guide's picture is what its first Python block draws. In the gallery, a picture is what the call
before it draws. The large map comes from large_map.py, and screenshots of
panels and reprs from tests/widgets/screenshots.py.
"""

import io
import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

DOCS = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PICTURE = r"!\[[^\]]*\]\((?:\.\./)?images/([^)]+)\)"
CALL_AND_PICTURE = re.compile(rf"`(\w[^`]*\.plot\b[^`]*)`[^!]*{PICTURE}")


def save(target: Path, inches: tuple[float, float], dpi: int) -> None:
    """Save the current figure with few colours, which makes the file much smaller."""
    figure, buffer = plt.gcf(), io.BytesIO()
    if len(figure.axes) == 1:
        figure.set_size_inches(inches)
    figure.savefig(buffer, dpi=dpi, bbox_inches="tight")
    target.parent.mkdir(parents=True, exist_ok=True)
    picture = Image.open(buffer).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)
    plt.close("all")


def redraw(page: Path, folder: Path = DOCS / "images") -> None:
    text = page.read_text(encoding="utf-8")
    names: dict[str, object] = {}
    exec(BLOCK.findall(text)[0], names)
    if plt.get_fignums():
        save(folder / re.findall(PICTURE, text)[0], (7, 3.6), dpi=90)
    for call, name in CALL_AND_PICTURE.findall(text) if page.stem == "gallery" else []:
        eval(call, names)
        save(folder / name, (6.4, 3.2), dpi=85)


if __name__ == "__main__":
    for each in sys.argv[1:] or [DOCS / "gallery.md", *DOCS.glob("guides/*.md")]:
        redraw(Path(each))
