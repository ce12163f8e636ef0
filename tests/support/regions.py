"""Homogeneous regions whose sites flood together, and how often their intervals hold the truth."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

from tailkit.spatial import regional_fit


def gaussian(rho):
    def shares(shape, rng):
        common, own = rng.normal(size=(shape[0], 1)), rng.normal(size=shape)
        return stats.norm.cdf(rho**0.5 * common + (1 - rho) ** 0.5 * own)

    return shares


def logistic(alpha):
    """The max-stable law, whose largest floods come together too."""

    def shares(shape, rng):
        angle, wait = rng.uniform(0, np.pi, (shape[0], 1)), rng.exponential(size=(shape[0], 1))
        stable = np.sin(alpha * angle) / np.sin(angle) ** (1 / alpha)
        stable *= (np.sin((1 - alpha) * angle) / wait) ** (1 / alpha - 1)
        return np.exp(-((rng.exponential(size=shape) / stable) ** alpha))

    return shares


def region(law, shares, sites, years, rng, ragged=False):
    """Site i is i + 1 times `law`. Ragged records start anywhere in the first half."""
    values = law.ppf(shares((years, sites), rng)) * np.arange(1, sites + 1)
    if ragged:
        values[np.arange(years)[:, None] < np.linspace(0, years / 2, sites)] = np.nan
    return pd.DataFrame(values, pd.RangeIndex(1950, 1950 + years, name="year"))


def coverage(name, law, shares, sites, years, ragged=False, *, regions, resamples):
    """Of the 100-year growth factor, and of the sites' 100-year levels."""
    rng, held = np.random.default_rng(0), []
    truths = law.isf(0.01) / law.mean(), law.isf(0.01) * np.arange(1, sites + 1)
    for seed in range(regions):
        maxima = region(law, shares, sites, years, rng, ragged).clip(lower=0)
        with warnings.catch_warnings(action="ignore"):
            fit = regional_fit(maxima, distribution=name, simulations=20)
        found = (
            ask(100).ci(resamples=resamples, rng=seed) for ask in (fit.growth, fit.return_level)
        )
        held.append(
            [
                np.mean((each["lower"].to_numpy() <= truth) & (truth <= each["upper"].to_numpy()))
                for each, truth in zip(found, truths, strict=True)
            ]
        )
    return np.mean(held, axis=0)
