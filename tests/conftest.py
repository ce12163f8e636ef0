"""Fixtures and settings for the unit tests. Figures are handled in suite_plugin.py."""

from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def check_data():
    """The folder of data that may be checked against but not distributed."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data" / "check"
    if not folder.is_dir():
        pytest.skip("the data for checking are not beside this checkout")
    return folder
