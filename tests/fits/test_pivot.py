"""The interval of a fit by moments, against the exact one for an exponential scale."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailkit  # noqa: F401


@pytest.mark.parametrize("n", [15, 79, 800], ids=["tabled", "between tables", "beyond them"])
def test_an_exponential_scale_has_the_inverse_gamma_interval(n):
    x = pd.Series(stats.expon.rvs(size=n, random_state=0))
    scale = x.tail.fit_gpd(0, method="pwm", gamma=0).params.sel(param="scale")
    bounds = scale.ci(method="pivot", resamples=4000, rng=0)
    exact = stats.invgamma(n, scale=x.sum()).interval(0.95)
    found = np.array([bounds.lower, bounds.upper])
    np.testing.assert_allclose(np.log(found / x.mean()), np.log(exact / x.mean()), rtol=0.1)
