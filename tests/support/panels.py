"""Read a panel as its user would."""

import html
import re

import ipywidgets as ipw


def walk(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from walk(child)


def pictures(panel):
    return [bytes(part.value) for part in walk(panel) if isinstance(part, ipw.Image)]


def markup(panel):
    return "".join(part.value for part in walk(panel) if isinstance(part, ipw.HTML))


def reasons(panel):
    return html.unescape(" ".join(re.findall(r'role="status"[^>]*>([^<]*)', markup(panel))))


def row(panel, label, which=0):
    """The numbers in a row of a read-out."""
    cells = re.findall(f">{label}</td>(.*?)</tr>", markup(panel))[which]
    words = (
        re.sub("<[^>]*>| to ", " ", cells)
        .replace("−", "-")
        .replace("–", "nan")
        .replace("∞", "inf")
        .replace(",", "")
        .split()
    )
    return [float(word) for word in words]


def code(panel):
    return [html.unescape(line) for line in re.findall(r'value="([^"]*)"', markup(panel))]


def answer(panel):
    return html.unescape(re.search(r'aria-live="polite">([^<]*)', markup(panel))[1])


def control(panel, name):
    [found] = [part for part in walk(panel) if f"tailkit-{name}" in part._dom_classes]
    return getattr(found, "children", found)
