"""Print the coverage of the default 95% interval of each way of fitting.

Arguments: the samples in a cell (2,000), then any words that a fit's name must contain.
"""

import sys
import warnings

import numpy as np
from scipy import stats

import tailkit

SIZES, SHAPES, PERIODS = (20, 30, 50, 100), (-0.3, 0, 0.2, 0.5), np.array([3, 10, 100, 1000])


def maxima(**options):
    def fit(n, gamma, samples, rng):
        law = stats.genextreme(-gamma)
        data = tailkit.tail(law.rvs((samples, n), random_state=rng), dim=1)
        return data.fit_gev(**options), law.isf(1 / PERIODS)

    return fit


def excesses(**options):
    """One excess a year on average, among 20 values a year: the rate is estimated too."""

    def fit(n, gamma, samples, rng):
        law, shape = stats.genpareto(gamma), (samples, 20 * n)
        values = np.where(rng.random(shape) < 1 / 20, law.rvs(shape, rng), -rng.random(shape))
        return tailkit.tail(values, dim=1).fit_gpd(0, years=n, **options), law.isf(1 / PERIODS)

    return fit


def largest(m, gamma, samples, rng):
    """From models whose largest values follow the limit exactly."""
    law = stats.pareto(1 / gamma) if gamma > 0 else stats.genpareto(gamma)
    domain = ("gumbel", "frechet", "weibull")[int(np.sign(gamma))]
    data = tailkit.tail(law.rvs((samples, 20 * m), random_state=rng), dim=1)
    end = {"endpoint": -1 / gamma} if gamma < 0 else {}
    return data.fit_largest(m, domain=domain, years=m, **end), law.isf(1 / (20 * PERIODS))


FITS = {
    "GEV, likelihood": maxima(),
    "GPD, likelihood": excesses(),
    'GEV, "pmle"': maxima(method="pmle"),
    'GEV, "pwm"': maxima(method="pwm"),
    'GEV, "gpwm"': maxima(method="gpwm"),
    'GPD, "pwm"': excesses(method="pwm"),
    "`fit_largest`": largest,
}


def coverage(name, n, gamma, samples):
    """For each period, among the samples that have a fit. A missing bound is a miss."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tailkit.TailWarning)
        fit, truth = FITS[name](n, gamma, samples, np.random.default_rng([n, SHAPES.index(gamma)]))
        bounds = fit.return_level(list(PERIODS)).ci().transpose(..., "period")
    held = (bounds.lower.to_numpy() <= truth) & (truth <= bounds.upper.to_numpy())
    return held[fit.status.to_numpy() == "ok"].mean(axis=0)


if __name__ == "__main__":
    count, *words = sys.argv[1:] or [2000]
    print("| Fit |", *(f"n = {n} |" for n in SIZES))
    print("| --- " * (1 + len(SIZES)) + "|")
    for name in (name for name in FITS if all(word in name for word in words)):
        cells = [np.array([coverage(name, n, g, int(count)) for g in SHAPES]) for n in SIZES]
        print(f"| {name} |", *(f"{c.min():.3f} to {c.max():.3f} |" for c in cells), flush=True)
