"""The layout of a repr, as text and as HTML. All text is escaped here."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from itertools import zip_longest

_CODE = re.compile(r"`([^`]+)`")


def _with_code(note: str) -> str:
    return _CODE.sub(r"<code>\1</code>", escape(note))


@dataclass
class Summary:
    title: str
    facts: dict[str, str] = field(default_factory=dict)
    table: dict[str, Sequence[str]] = field(default_factory=dict)
    """Columns by their headings."""
    notes: list[str] = field(default_factory=list)
    image: str = ""
    """An <img> tag, the only part that is not escaped."""
    doubted: Sequence[bool] = ()
    """For each row, whether it is greyed, or in plain text put in brackets."""

    def text(self) -> str:
        lines = [f"<tailkit: {self.title}>"]
        columns = [[heading, *cells] for heading, cells in self.table.items()]
        widths = [max(map(len, column)) for column in columns]
        flags = [False, *self.doubted] if columns else []
        for row, doubted in zip_longest(zip(*columns, strict=True), flags):
            line = "  ".join(map(str.rjust, row, widths)).rstrip()
            lines.append(f"[{line}]" if doubted else " " * any(self.doubted) + line)
        lines += [f"{_lead_in(name)} {fact}" for name, fact in self.facts.items()]
        notes = ("note: " + _CODE.sub(r"\1", note) for note in self.notes)
        lines += [textwrap.fill(note, 96, subsequent_indent="  ") for note in notes]
        return "\n".join(lines)

    def html(self) -> str:
        """Colours are inherited, so that the notebook's theme decides them."""
        facts = "".join(
            f'<div><span style="opacity:.7">{escape(_lead_in(name))}</span> {escape(fact)}</div>'
            for name, fact in self.facts.items()
        )
        notes = "".join(
            '<div style="border-left:3px solid #E69F00;padding-left:.6em;margin-top:.3em;'
            f'max-width:60em">{_with_code(note)}</div>'
            for note in self.notes
        )
        # The classes keep MathJax from reading a user's dollar signs as mathematics.
        return (
            '<div class="tailkit tex2jax_ignore mathjax_ignore" style="line-height:1.45">'
            f"<div><b>{escape(self.title)}</b></div>"
            '<div style="display:flex;flex-wrap:wrap;align-items:center;gap:.3em 1.5em;'
            f'margin:.3em 0">{self._html_table()}{self.image}</div>{facts}{notes}</div>'
        )

    def _html_table(self) -> str:
        if not self.table:
            return ""
        head = "".join(f"<th>{escape(heading)}</th>" for heading in self.table)
        body = "".join(
            ('<tr style="opacity:.45">' if doubted else "<tr>")
            + "".join(f"<td>{escape(cell)}</td>" for cell in row)
            + "</tr>"
            for row, doubted in zip_longest(zip(*self.table.values(), strict=True), self.doubted)
        )
        return (
            '<table style="margin:0;text-align:right;white-space:nowrap">'
            f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        )


def _lead_in(name: str) -> str:
    return name if name.endswith("?") else f"{name}:"
