"""Print the coverage of the paths' bootstrap and block intervals, beside the default's.

python tests/coverage_studies/paths_resampled.py [corrected] [others] [blocks]
"""

import sys
import warnings

import numpy as np

import tailkit

P = 0.001
BOOTSTRAP, BLOCKS = {"method": "bootstrap", "resamples": 79}, {"method": "blocks"}
MODELS = {  # the level exceeded with probability u; gamma is 0.5 in each
    "Pareto(0.5)": lambda u: u**-0.5,
    "Fréchet(0.5)": lambda u: (-np.log1p(-u)) ** -0.5,
    "Burr(0.5, −1)": lambda u: (1 / u - 1) ** 0.5,
}


def coverage(estimate, truth, **how):
    bounds = estimate.ci(**how)
    return float(((bounds.lower <= truth) & (truth <= bounds.upper)).mean())


def lifted(estimate, truth, how):
    return f"{coverage(estimate, truth):.2f} → {coverage(estimate, truth, **how):.2f}"


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def samples_of(level, count, n=1000):
    return tailkit.tail(level(np.random.default_rng(0).random((count, n))), dim=1)


def corrected():
    for name, level in MODELS.items():
        tail, options = samples_of(level, 250), {"correction": "linear"}
        median = tail.select_k("corrected_median")
        cases = [
            (tail.hill(k=200, **options), 0.5),
            (tail.quantile(P, "hill", method="mvrb", k=200), level(P)),
            (tail.hill(k=tail.select_k(estimator="hill")), 0.5),
            (tail.hill(k=median, **options), 0.5),
        ]
        row(name, *(lifted(*case, BOOTSTRAP) for case in cases))


def others():
    tail = samples_of(MODELS["Pareto(0.5)"], 250)
    bounded = samples_of(lambda u: 1004 - 4 * u**0.25, 250)
    cut_off = samples_of(lambda u: (0.01 + 0.99 * u) ** -0.5, 250)
    cases = {
        "`gt`": (tail.gt(k=200), 0.5),
        "`moment`": (tail.moment(k=200), 0.5),
        "`pickands`": (tail.pickands(k=200), 0.5),
        "`quantile`": (tail.quantile(P, k=200), P**-0.5),
        "`probability`": (tail.probability(P**-0.5, k=200), P),
        "`shortfall`": (tail.shortfall(P, "hill", k=200), 2 * P**-0.5),
        "`layer`": (tail.layer(20, 30, "hill", k=200), 1 / 20 - 1 / 50),
        "`tail_constant`": (tail.tail_constant(k=200), 1),
        "`endpoint`": (bounded.endpoint(k=200), 1004),
        "`truncated_hill`": (cut_off.truncated_hill(k=200), 0.5),
    }
    row(*cases)
    row(*(f"{coverage(*case, **BOOTSTRAP):.2f}" for case in cases.values()))


def max_autoregressive(memory, count, n):
    """With Fréchet(0.5) margins, and the extremal index 1 - memory."""
    z = 1 / np.random.default_rng(1).exponential(size=(n, count))
    for t in range(1, n):
        z[t] = np.maximum(memory * z[t - 1], (1 - memory) * z[t])
    return z.T**0.5


def garch(count, n, burn_in=500):
    returns = np.random.default_rng(2).standard_t(6, (burn_in + n, count)) / 1.5**0.5
    variance = np.ones(count)
    for today in returns:
        today *= np.sqrt(variance)
        variance = 0.01 + 0.09 * today**2 + 0.9 * variance
    return returns[burn_in:].T


def blocks():
    for n in (1000, 4000):
        cells, k = [], n // 20
        for memory in (0, 0.7):
            tail = tailkit.tail(max_autoregressive(memory, 1000, n), dim=1)
            cells.append(lifted(tail.hill(k=k), 0.5, BLOCKS))
            cells.append(lifted(tail.quantile(P, "hill", k=k), MODELS["Fréchet(0.5)"](P), BLOCKS))
        returns = garch(1000, n)
        level = tailkit.tail(returns, dim=1).quantile(P, "hill", k=k)
        row(f"{n:,}", *cells, lifted(level, np.quantile(returns, 1 - P), BLOCKS))


if __name__ == "__main__":
    warnings.simplefilter("ignore", tailkit.TailWarning)
    tailkit.set_options(progress=False)
    parts = {part.__name__: part for part in (corrected, others, blocks)}
    for name in sys.argv[1:] or parts:
        parts[name]()
        print()
