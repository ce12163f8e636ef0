"""Likelihood fits in a batch, and a bootstrap interval. The peers are in the `bench` extra."""

import numpy as np
import pandas as pd
from harness import Row, best_times, peak_bytes
from lmoments3 import distr
from pyextremes import EVA
from scipy import stats

import tailkit


def pyextremes_interval(maxima):
    # A fresh model each time, since it keeps its resampled fits.
    model = EVA.from_extremes(maxima, method="BM", extremes_type="high", block_size="365.2425D")
    model.fit_model(distribution="genextreme")
    return model.get_return_value(100, alpha=0.95, n_samples=1000)


def pyextremes_posterior(maxima):
    model = EVA.from_extremes(maxima, method="BM", extremes_type="high", block_size="365.2425D")
    model.fit_model("Emcee", distribution="genextreme")
    return model.get_return_value(100, alpha=0.95, burn_in=100)


def rows():
    draws = stats.genextreme.rvs(-0.1, 30, 8, size=(50, 10_000), random_state=0)
    frame = pd.DataFrame(draws)
    ours, theirs = best_times(
        frame.tail.fit_gev, lambda: [stats.genextreme.fit(x) for x in draws.T[:50]], rounds=5
    )
    peer = "`genextreme.fit`, scaled from 50"
    yield Row("10,000 GEV fits, n = 50", peer, ours, theirs * 200, times_faster=1000)

    def l_moments():
        return [-distr.gev.lmom_fit(x)["c"] for x in draws.T[:500]]

    shapes = frame.tail.fit_gev(method="pwm").params.sel(param="gamma")
    np.testing.assert_allclose(shapes[:500], l_moments(), atol=1e-5)
    ours, theirs = best_times(lambda: frame.tail.fit_gev(method="pwm"), l_moments, rounds=5)
    job = "10,000 GEV fits by weighted moments, n = 50"
    yield Row(job, "lmoments3, scaled from 500", ours, theirs * 20)

    maxima = pd.Series(draws[:, 0], pd.date_range("1970", periods=50, freq="YS"), name="level")

    def interval():
        return maxima.tail.fit_gev().return_level(100).ci(method="bootstrap", resamples=1000)

    # pyextremes takes so long that it runs once.
    times = *best_times(interval), *best_times(lambda: pyextremes_interval(maxima), rounds=1)
    yield Row("100-year level, 1,000 resamples", "pyextremes", *times, times_faster=100)

    def posterior():
        return maxima.tail.fit_gev().return_level(100).ci(method="posterior")

    times = *best_times(posterior), *best_times(lambda: pyextremes_posterior(maxima), rounds=1)
    yield Row("100-year level, posterior interval", "pyextremes' MCMC", *times, times_faster=100)

    values = stats.genextreme.rvs(-0.1, size=1_000_000, random_state=0)
    peak = peak_bytes(tailkit.tail(values).fit_gev)
    yield Row("Peak memory of a GEV fit", "the input", peak, values.nbytes, unit="bytes")
