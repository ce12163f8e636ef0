"""Likelihood fits and profiles by SciPy's derivative-free optimisers, one sample at a time."""

import math

import numpy as np
from scipy import optimize, stats

BARRIER = 1e30


def h(gamma, y):
    return np.expm1(gamma * y) / gamma if gamma else y


def loglik(family, x, loc, log_scale, gamma):
    """Coles (2001), eqs. 3.7 and 4.10."""
    gamma = gamma or 1e-100
    u = (x - loc) * (gamma * np.exp(-log_scale))
    if gamma <= -1 or not u.min() > -1:
        return -BARRIER
    log_w = np.log1p(u)
    total = -len(x) * np.mean(log_scale) if np.ndim(log_scale) else -len(x) * log_scale
    total -= (1 + 1 / gamma) * log_w.sum()
    if family == "gev":
        total -= np.exp(log_w / -gamma).sum()
    return total if math.isfinite(total) else -BARRIER


def simplex(function, start, tolerance=1e-7, evaluations=1500):
    """The maximum that Nelder and Mead's method finds, as (value, place)."""
    corners = np.vstack([start, start + 0.1 * np.eye(len(start))])
    options = {"initial_simplex": corners, "xatol": tolerance, "maxfev": evaluations}
    with np.errstate(all="ignore"):
        found = optimize.minimize(
            lambda v: -function(*v), start, method="Nelder-Mead", options=options
        )
    return -found.fun, found.x


def best_interior_maximum(family, x):
    """The highest log-likelihood at a stationary point that restarts do not leave, or -inf."""
    gev = family == "gev"
    unit = stats.iqr(x) or np.ptp(x)
    z = (x - gev * np.median(x)) / unit

    def function(*v):
        return loglik(family, z, *v) if gev else loglik(family, z, 0, *v)

    def interior(v):
        margin = 1 + v[-1] * (z - gev * v[0]) * np.exp(-v[-2])
        return v[-1] > -0.995 and v[-2] > -15 and margin.min() > 1e-7

    def flat(v):
        # The simplex also stalls on the unbounded spike at tied minima, with slopes of 1e4 or more.
        rises = [function(*(v + d)) - function(*(v - d)) for d in 1e-9 * np.eye(len(v))]
        return np.abs(rises).max() / 2e-9 < 1

    best = -np.inf
    for gamma in (-0.85, -0.55, -0.25, 0.05, 0.5, 1, 1.8, 3):
        start = np.array([-0.2, -0.5, gamma])[0 if gev else 1 :]
        while function(*start) < -20 * len(z):
            start[-2] += 0.3
        value, place = simplex(function, start, 1e-3, 400)
        if value < best + 1e-5:
            continue
        for _ in range(5):
            if not interior(place):
                break
            before, (value, place) = place, simplex(function, place)
            if np.abs(place - before).max() < 1e-5:
                best = max(best, value) if interior(place) and flat(place) else best
                break
    return best - len(x) * np.log(unit)


def simulated_samples(family, count, seed=5):
    """NaN-padded rows of n = 15 to 200 and gamma = -0.4 to 1.2. Every third is rounded."""
    rng = np.random.default_rng(seed)
    samples = np.full((count, 200), np.nan)
    for row in range(count):
        n = round(np.exp(rng.uniform(np.log(15), np.log(200))))
        y = rng.gumbel(size=n) if family == "gev" else rng.exponential(size=n)
        x, step = h(rng.uniform(-0.4, 1.2), y), rng.choice([0.1, 0.25, 0.5])
        samples[row, :n] = np.ceil(x / step) * step if row % 3 == 0 else x
    return samples


def highest(function, starts):
    """The maximum over the starts that lie in the support, polished once."""
    with np.errstate(all="ignore"):
        inside = sorted((v for v in starts if function(*v) > -BARRIER), key=lambda v: -function(*v))
    if not inside:
        return -BARRIER
    found = [simplex(function, np.array(start, dtype=float), 1e-3) for start in inside[:4]]
    return simplex(function, max(found, key=lambda pair: pair[0])[1])[0]


def profile_at_level(family, x, level, y):
    """The highest log-likelihood with `level` at the variate y, for data of scale about 1."""
    shapes = (-0.8, -0.5, -0.3, -0.15, -0.05, 0.05, 0.2, 0.5, 0.9, 1.5)
    if family == "gpd":
        return highest(
            lambda g: loglik(family, x, 0, np.log(level / h(g, y)), g), [[g] for g in shapes]
        )
    if y > 1:
        return highest(
            lambda loc, g: loglik(family, x, loc, np.log((level - loc) / h(g, y)), g),
            [[loc, g] for g in shapes for loc in (-1, -0.4, 0, 0.4)],
        )
    return highest(
        lambda s, g: loglik(family, x, level - np.exp(s) * h(g, y), s, g),
        [[s, g] for g in shapes for s in (-0.5, 0, 0.5, 1.5)],
    )
