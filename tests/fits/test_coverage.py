"""Each fit's default interval holds the true level 95% of the time."""

import pytest
from coverage_studies import fits

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", fits.FITS)
@pytest.mark.parametrize(("n", "gamma", "least"), [(20, 0.5, 0.90), (50, -0.3, 0.92)])
def test_default_intervals_cover(name, n, gamma, least):
    shares = fits.coverage(name, n, gamma, 1000)
    assert least <= shares.min() <= shares.max() <= 0.98
