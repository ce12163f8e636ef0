"""Set-up shared by unit tests, doctests and notebooks.

pyproject.toml loads this as a plugin, because a conftest.py reaches only its own folder.
"""

import importlib
import os
import sys

import matplotlib
import pytest


def pytest_configure(config):
    # Not through MPLBACKEND: notebook kernels would inherit it and stop drawing inline.
    matplotlib.use("Agg")
    # Built here, or on a new machine a notebook would announce that it is building the cache.
    importlib.import_module("matplotlib.font_manager")
    os.environ["PYTHONSTARTUP"] = str(config.rootpath / "tests" / "support" / "kernel_startup.py")
    # nbval would look for this file in the working directory.
    config.option.nbval_sanitize_with = str(config.rootpath / config.option.nbval_sanitize_with)


def pytest_collectstart(collector):
    # The HTML reprs embed pictures, so notebooks are compared by their text reprs.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html", "image/svg+xml")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
