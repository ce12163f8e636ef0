"""The parametric bootstrap and the rate's error, where theory says what they must give."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailkit  # noqa: F401

Z = stats.norm.ppf(0.975)


def half_width(interval):
    return float(interval.upper - interval.lower) / 2


@pytest.mark.parametrize("method", ["delta", "bootstrap"])
@pytest.mark.parametrize("share", [0.05, 0.5])
def test_at_the_threshold_only_the_binomial_error_of_the_share_is_left(method, share):
    """There an exponential level is u + scale ln(share/p), whatever the error in the scale."""
    n = 2000
    k = round(share * n)
    fit = pd.Series(np.random.default_rng(1).exponential(size=n)).tail.fit_gpd(k=k, gamma=0)
    interval = fit.quantile(0.999 * share).ci(method=method, resamples=4000)
    expected = Z * float(fit.params.sel(param="scale")) * np.sqrt((1 - share) / k)
    assert half_width(interval) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("method", ["delta", "bootstrap"])
def test_in_years_the_count_is_poisson(method):
    values = pd.Series(np.random.default_rng(2).exponential(size=800))
    fit = values.tail.fit_gpd(k=400, gamma=0, years=100)
    interval = fit.return_level(0.2501).ci(method=method, resamples=4000)
    expected = Z * float(fit.params.sel(param="scale")) / np.sqrt(400)
    assert half_width(interval) == pytest.approx(expected, rel=0.05)


def test_the_r_largest_bootstrap_agrees_with_normal_theory_on_a_long_record():
    draws = np.random.default_rng(3).exponential(size=300 * 500)
    params = pd.Series(draws).tail.fit_gev(500, r=5).params
    delta, drawn = (params.ci(method=method, resamples=400) for method in ("delta", "bootstrap"))
    width = delta.upper - delta.lower
    for side in ("lower", "upper"):
        assert (abs(drawn[side] - delta[side]) < 0.15 * width).all()
