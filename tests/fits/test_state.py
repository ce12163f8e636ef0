"""A fit is plain data, and its answers do not depend on where its covariates start."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tailkit

RAIN = tailkit.datasets.load("coles_rain")["rain_mm"]


def leaves(thing):
    if dataclasses.is_dataclass(thing):
        thing = vars(thing)
    if isinstance(thing, dict | tuple):
        for part in thing.values() if isinstance(thing, dict) else thing:
            yield from leaves(part)
    else:
        yield thing


@pytest.mark.parametrize(
    "make",
    [
        lambda: RAIN.tail.fit_gev("YE", method="pmle"),
        lambda: RAIN.tail.fit_gpd(30, method="pwm"),
        lambda: RAIN.tail.fit_largest(50, domain="frechet"),
    ],
)
def test_a_fit_holds_no_callable(make):
    fit = make()
    assert isinstance(fit, tailkit.Fit)
    assert [leaf for leaf in leaves(fit._state) if callable(leaf)] == []


@pytest.mark.parametrize("method", ["delta", "profile", "bootstrap"])
def test_a_covariate_far_from_zero_answers_as_a_centred_one(method):
    rng = np.random.default_rng(0)
    anomaly = rng.normal(size=1000)
    x = pd.Series(rng.exponential(np.exp(-0.8 * anomaly)))

    def answers(centre):
        pressure = pd.DataFrame({"hPa": centre + anomaly})
        fit = x.tail.fit_gpd(0.1, covariates=pressure, scale=["hPa"], years=50)
        at = {"covariates": {"hPa": centre + 0.5}}
        asked = fit.return_period(4, **at), fit.risk(4, 10, **at), fit.return_level(20, **at)
        return [each.ci(method=method, resamples=40).to_dataarray() for each in asked]

    assert_allclose(answers(1013), answers(0), rtol=1e-6, equal_nan=False)
