"""The rule of Murphy, Tawn and Varty as a plain loop, and the samples of their study."""

import numpy as np
import pandas as pd
from scipy import stats

PROBABILITIES = np.arange(1, 501) / 501


def scipy_gap(resample):
    gamma, _, scale = stats.genpareto.fit(resample, floc=0)
    fitted = stats.genpareto.ppf(PROBABILITIES, gamma, scale=scale)
    return np.abs(fitted - np.quantile(resample, PROBABILITIES)).mean()


def looped_gaps(x, resamples, every=1):
    """By the number of excesses. It draws the resamples that tailkit does."""
    gaps = {}
    for column, share in enumerate(np.arange(19, -1, -1) / 20):
        threshold = np.quantile(x, share, method="lower")
        excesses = np.sort(x[x > threshold])[::-1] - threshold
        if (k := len(excesses)) > 10 and column % every == 1 % every:
            draws = np.random.default_rng([0, column]).integers(k, size=(resamples, k), dtype="i4")
            gaps[k] = np.mean([scipy_gap(each) for each in excesses[draws]])
    return gaps


def spliced(body, tail, gamma):
    law = stats.genpareto(gamma, 1, 0.5)

    def draw(samples, rng):
        parts = rng.uniform(0.5, 1, (body, samples)), law.rvs((tail, samples), rng)
        return pd.DataFrame(np.vstack(parts))

    return draw, lambda p: law.isf(p * (body + tail) / tail)


def normal(samples, rng):
    return pd.DataFrame(rng.normal(size=(2000, samples)))


STUDY = {
    "200 + 1,000, γ = 0.1": (*spliced(200, 1000, 0.1), (0.56, 1.26)),
    "80 + 400, γ = 0.1": (*spliced(80, 400, 0.1), (0.60, 1.49)),
    "400 + 2,000, γ = −0.05": (*spliced(400, 2000, -0.05), (0.19, 0.32)),
    "2,000 normal": (normal, stats.norm.isf, (0.21, 0.43)),
}
"""How to draw samples, their true level at p, and the published errors at p = 1/n and 0.1/n."""


def study(name, samples):
    """The levels that `fit_gpd("auto")` gives at those p, and the true ones."""
    draw, truth, _ = STUDY[name]
    frame = draw(samples, np.random.default_rng(0))
    p = np.array([1, 0.1]) / len(frame)
    return frame.tail.fit_gpd("auto").quantile(list(p)), truth(p)


def errors(levels, truth):
    return np.sqrt(((levels.to_numpy() - truth) ** 2).mean(axis=0))
