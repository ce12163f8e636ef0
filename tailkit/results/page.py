"""The one-page report: its parts, laid out as text and as HTML. All text is escaped here."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from os import PathLike
from pathlib import Path

import pandas as pd

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.results.summary import Summary

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1"><title>{title}</title>
<style>
:root {{ color-scheme: light dark }}
body {{ font: 15px system-ui, sans-serif; margin: 2em auto; max-width: 62em; padding: 0 1em }}
table {{ border-collapse: collapse }}
th, td {{ border-bottom: 1px solid #8884; padding: .25em .7em }}
</style></head><body>{body}</body></html>
"""


@dataclass
class PagePart:
    summary: Summary
    pictures: list[str] = field(default_factory=list)
    """<img> tags, the only text that is not escaped."""


class Report:
    """One page on one sample. It shows itself in a notebook.

    Attributes
    ----------
    notes : list of str
        The findings, and why any part is missing.
    caution : str
        A few words on each finding that was warned of.
    """

    def __init__(
        self,
        title: str,
        parts: Sequence[PagePart],
        code: Sequence[str],
        levels: pd.DataFrame,
        notes: list[str],
        caution: str,
    ) -> None:
        self._title, self._parts, self._code, self._levels = title, parts, code, levels
        self.notes, self.caution = notes, caution

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The numbers of the page: `estimate`, `lower` and `upper`, by quantity and method."""
        if arguments.confidence_level(level) != 0.95:
            raise TailError(
                "A report holds 95% intervals. For others run its code, with .ci(level)."
            )
        return self._levels.copy()

    def to_html(self, path: str | PathLike[str] | None = None) -> str | None:
        """Save the page as one file that needs no other, and no network.

        Parameters
        ----------
        path : str or Path, optional
            Without it, the HTML is returned.

        Returns
        -------
        str or None

        Examples
        --------
        >>> import tailkit
        >>> report = tailkit.datasets.load("danish_fire")["loss_mdkk"].tail.report(p=0.001)
        >>> report.to_html().startswith("<!DOCTYPE html>")
        True
        """
        page = _PAGE.format(title=escape(self._title), body=self._repr_html_())
        if path is None:
            return page
        if not isinstance(path, str | PathLike):
            raise TailError(f'to_html takes a path, such as "report.html", not {path!r:.60}.')
        Path(path).write_text(page, encoding="utf-8")
        return None

    def __repr__(self) -> str:
        shown = (part.summary.text().splitlines() for part in self._parts if not part.pictures)
        parts = ["\n".join([part[0][len("<tailkit: ") : -1], *part[1:]]) for part in shown]
        return "\n\n".join([f"<tailkit: {self._title}>", *parts, "\n".join(["Code", *self._code])])

    def _repr_html_(self) -> str:
        parts = "".join(
            f'<div style="margin-top:1.2em">{part.summary.html()}{"".join(part.pictures)}</div>'
            for part in self._parts
        )
        code = escape("\n".join(self._code))
        return (
            '<div class="tailkit tex2jax_ignore mathjax_ignore" style="max-width:62em">'
            f'<h2 style="margin:0">{escape(self._title)}</h2>{parts}'
            '<div style="margin-top:1.2em"><b>Code</b></div>'
            f'<pre style="overflow-x:auto;background:#8882;padding:.6em">{code}</pre></div>'
        )
