"""Sphinx settings. The source directory is the whole checkout, so that relative links between
the README, the pages and the notebooks are the same on the site as in the repository.

    sphinx-build -W -c docs . docs/_build/html
"""

import sys
from pathlib import Path

import tailkit

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "tailkit"
release = tailkit.__version__
extensions = ["myst_nb", "sphinx.ext.napoleon", "api_reference", "formulas", "navigation"]

root_doc = "README"
include_patterns = ["README.md", "data/README.md", "docs/**.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "**/.*", "docs/_build"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
smartquotes_action = "D"  # dashes only: "mle" in a sentence is a Python string
default_role = "literal"  # as in Markdown, for the docstrings
napoleon_google_docstring = False
napoleon_use_param = False
napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

nb_execution_mode = "off"
nb_merge_streams = True
# A panel needs a kernel, so the site shows the still picture that is stored with it.
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]

html_theme = "furo"
html_title = "tailkit"
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_copy_source = False
html_show_copyright = False
