"""Build the sidebar from the tables of contents that readers of the repository see.

In a contents page, each table row that starts with a link is an entry, under the table's heading.
A page that no such table lists is a warning.
"""

import re
from pathlib import Path

CONTENTS_PAGES = ("README", "docs/tutorials", "docs/api/README", "docs/methods/README")
ROW = re.compile(r"^\| \[([^\]]+)\]\(([^)#]+)\.(?:md|ipynb)\)", re.MULTILINE)
HEADING = re.compile(r"^#+ (.*)$", re.MULTILINE)


def add_toctrees(app, docname, source):
    if docname not in CONTENTS_PAGES:
        return
    _, *parts = HEADING.split(source[0])
    for heading, text in zip(parts[::2], parts[1::2], strict=True):
        if entries := [f"{title} <{target}>" for title, target in ROW.findall(text)]:
            caption = [f":caption: {heading}"] if docname == app.config.root_doc else []
            source[0] += "\n".join(
                ["", "```{toctree}", ":hidden:", *caption, "", *entries, "```\n"]
            )


def write_index(app, error):
    if error is None:
        redirect = f'<meta http-equiv="refresh" content="0; url={app.config.root_doc}.html">'
        Path(app.outdir, "index.html").write_text(f"<!doctype html>{redirect}\n", encoding="utf-8")


def setup(app):
    app.connect("source-read", add_toctrees)
    app.connect("build-finished", write_index)
