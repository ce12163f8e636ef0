"""A panel's markup. All text is escaped here, and colours follow the notebook's theme."""

from collections.abc import Sequence
from html import escape

from tailkit.plots.live import WIDTH
from tailkit.plots.still import SIDE

STYLE = f"""<style>
.tailkit-panel {{ max-width: {SIDE + WIDTH + 120}px; }}
.tailkit-panel .widget-html-content {{ line-height: 1.45; min-width: 0; }}
.tailkit-top {{ flex-wrap: wrap; align-items: center; justify-content: space-between; }}
.tailkit-answer {{ font-variant-numeric: tabular-nums; }}
.tailkit-view {{ flex-wrap: wrap; align-items: flex-start; padding-top: 3px;
  border-top: 1px solid rgba(128, 128, 128, .3); }}
.tailkit-side {{ flex: 0 0 {SIDE - 10}px; margin-right: 10px; }}
.tailkit-picture {{ flex: 1 1 480px; width: 480px; min-width: 0; height: auto; margin: 0; }}
[data-jp-theme-light="false"] .tailkit-picture {{ filter: invert(.933) hue-rotate(180deg); }}
.tailkit-panel .tailkit-reasons {{ flex: 0 0 100%; margin: 0; }}
.tailkit-panel .tailkit-member .widget-label {{ width: auto; }}
.tailkit-reason {{ border-left: 3px solid #E69F00; padding-left: .6em; margin: 3px 2px; }}
.tailkit-side .tailkit-field {{ width: auto; }}
.tailkit-side .widget-inline-hbox .widget-label {{ text-align: left; width: 72px; }}
.tailkit-dial .widget-inline-hbox .widget-label {{ width: 26px; margin-right: 4px; }}
.tailkit-worded .tailkit-dial .widget-inline-hbox .widget-label {{ width: 62px; }}
.tailkit-dial .widget-slider {{ flex: 1 1 0; width: auto; min-width: 0; }}
.tailkit-dial .widget-text {{ flex: 0 0 92px; width: 92px; }}
.tailkit-dial .noUi-handle:focus-visible {{ outline: 2px solid #0072B2; outline-offset: 1px; }}
.tailkit-readout {{ width: 100%; table-layout: fixed; border-collapse: collapse; font-size: 12px;
  text-align: right; font-variant-numeric: tabular-nums; }}
.tailkit-readout td + td {{ padding-left: 5px; }}
.tailkit-readout tr > :first-child {{ width: 58px; text-align: left; opacity: .75; }}
.tailkit-code {{ display: block; width: 100%; box-sizing: border-box; padding: 4px 8px; border: 0;
  color: inherit;
  background: rgba(128, 128, 128, .12); font: 12.5px var(--jp-code-font-family, monospace); }}
</style>"""
# Keeps MathJax from reading a user's dollar signs as mathematics.
_NO_MATHS = "tex2jax_ignore mathjax_ignore"


def heading(text: str) -> str:
    return f'<b class="{_NO_MATHS}">{escape(text)}</b>'


def answer(text: str) -> str:
    return f'<span class="tailkit-answer {_NO_MATHS}" aria-live="polite">{escape(text)}</span>'


def table(rows: Sequence[Sequence[str]]) -> str:
    """The first row is the head. The last cell of a short row spans the rest."""
    lines = []
    for number, row in enumerate(rows):
        tag = "td" if number else "th"
        spans = [1] * (len(row) - 1) + [len(rows[0]) - len(row) + 1]
        cells = zip(row, spans, strict=True)
        lines.append("".join(f'<{tag} colspan="{n}">{escape(text)}</{tag}>' for text, n in cells))
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f'<table class="tailkit-readout {_NO_MATHS}">{body}</table>'


def reasons(texts: Sequence[str]) -> str:
    return "".join(
        f'<div role="status" class="tailkit-reason {_NO_MATHS}">{escape(text)}</div>'
        for text in texts
    )


def code(line: str) -> str:
    """In an input, which a keyboard can reach and copy from."""
    label = "Code that repeats these numbers"
    return (
        f'<input readonly class="tailkit-code" aria-label="{label}" title="{label}" '
        f'value="{escape(line)}">'
    )
