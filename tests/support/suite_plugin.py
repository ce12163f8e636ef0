"""Set-up shared by unit tests, doctests and notebooks.

pyproject.toml loads this as a plugin, because a conftest.py reaches only its own folder.
"""

import importlib
import os
import sys

import matplotlib
import pytest

SLOW_NOTEBOOKS = {  # those that rerun a paper's simulation study
    "caeiro_gomes_2007",
    "caeiro_gomes_2008",
    "diebolt_gpwm",
    "goegebeur",
    "sousa_simulation",
}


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


def pytest_itemcollected(item):
    if item.path.suffix == ".ipynb" and item.path.stem in SLOW_NOTEBOOKS:
        item.add_marker(pytest.mark.slow)


def _failed_if_a_package_is_missing(report):
    """.ci/run installs everything, so there a test skipped for a package would never run."""
    required = os.environ.get("TAILKIT_REQUIRE_PACKAGES")
    if required and report.skipped and "could not import" in str(report.longrepr):
        report.outcome, report.longrepr = "failed", report.longrepr[-1]
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _failed_if_a_package_is_missing((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _failed_if_a_package_is_missing((yield))


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
