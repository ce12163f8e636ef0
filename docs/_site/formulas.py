"""Turn formulas into MathML while building, so that reading the site needs no network."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging

# The converter leaves out TeX's spacing, so that "ln k" would read "lnk".
SPACING = {
    r"<m[io]>(ln|log|exp)</m[io]>": r'<mo lspace="0.1em" rspace="0.17em">\1</mo>',
    r"<mo>(/|&#x0002F;)</mo>": r'<mo lspace="0" rspace="0">/</mo>',
    r"<mi>(&#x000B1;)</mi>": r"<mo>\1</mo>",
}


def mathml(node, display):
    markup = convert(node.astext(), display=display)
    if unknown := re.findall(r">(\\[A-Za-z]+)<", markup):
        logging.getLogger(__name__).warning("unknown in a formula: %s", unknown, location=node)
    for pattern, spaced in SPACING.items():
        markup = re.sub(pattern, spaced, markup)
    return markup


def inline(writer, node):
    writer.body.append(mathml(node, "inline"))
    raise nodes.SkipNode


def block(writer, node):
    writer.body.append(f'<div class="formula">{mathml(node, "block")}</div>')
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (inline, None), (block, None))
