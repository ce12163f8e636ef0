"""Nominal 95% intervals on samples whose truth is known."""

import numpy as np
import pytest

import tailkit


def coverage(estimate, truth):
    bounds = estimate.ci()
    return float(((bounds.lower <= truth) & (truth <= bounds.upper)).mean())


@pytest.mark.parametrize("gamma", [0.25, 1.5])
@pytest.mark.parametrize("estimator", ["gt", "hill"])
def test_uncorrected_intervals_on_pareto_data(estimator, gamma):
    samples = tailkit.tail(np.random.default_rng(7).random((3000, 2000)) ** -gamma, dim=1)
    assert 0.92 <= coverage(getattr(samples, estimator)(k=200), gamma) <= 0.98
    for method in ("pot", "weissman"):
        levels = samples.quantile(0.001, estimator, method=method, k=200)
        assert 0.92 <= coverage(levels, 0.001**-gamma) <= 0.98
