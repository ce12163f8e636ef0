"""Simulate the tests' null laws and write their table: `python tests/calibration/null_laws.py`.

Where a law depends on gamma, samples are drawn over a range of gamma and grouped by the estimate.
A test is then calibrated given the estimate that it will be read at, which matters at small k,
where the estimate and the statistic move together.
"""

from collections import defaultdict

import numpy as np

from tailkit import set_options
from tailkit.stats.growth import growth
from tailkit.stats.hypotheses import LEAST_K, TESTS
from tailkit.stats.hypotheses.null_law import LOG_ODDS, TABLE
from tailkit.stats.hypotheses.pareto import RHO_RANGE
from tailkit.stats.ranked import rank
from tailkit.stats.top import Top

SEED = 2008
PROBABILITIES = 1 / (1 + np.exp(-LOG_ODDS))
SMALL = [LEAST_K, 14, 20, 30, 50, 100]
RHOS = np.geomspace(*RHO_RANGE, 12)
GROUPS = 12
BLOCK = 2**18


def exponential(rng, e):
    return e


def pareto(rng, e):
    return np.exp(e)


def generalised_pareto(rng, e):
    """gamma from -0.9 to 3, most densely at the low end, where the laws change fastest."""
    return growth(1.1 * (5 / 1.1) ** rng.random((len(e), 1)) - 2, e)


def log_generalised_pareto(rng, e):
    """The logarithms are GPD: with gamma = 0, as for every heavy tail, or from -1.5 to 0."""
    return np.exp(growth(np.minimum(rng.uniform(-1.5, 1, (len(e), 1)), 0), e))


CHEAP = [(SMALL, 400_000), ([200, 500], 100_000), ([1500, 5000], 40_000)]
COSTLY = [([*SMALL, 300, 1000], 120_000)]
# The model, the tests, and how many samples for which k. "hasofer_wang" shares "greenwood"'s law.
PLAN = [
    (pareto, ["jackson", "lewis", "dietrich_positive"], CHEAP),
    (
        pareto,
        ["jackson_corrected", "lewis_corrected"],
        [(SMALL, 60_000), ([300, 1000, 4000], 15_000)],
    ),
    (exponential, ["ratio", "greenwood"], CHEAP),
    (exponential, ["exponential"], [([*SMALL, 300], 60_000)]),
    (log_generalised_pareto, ["dietrich"], COSTLY),
    (generalised_pareto, ["drees", "cramer_von_mises", "anderson_darling"], COSTLY),
]
BY_LAW = {t.law.name: t for each in reversed(TESTS.values()) for t in (each, each.corrected) if t}


def fixed_shapes(name):
    return RHOS if name.endswith("_corrected") else [0.0]


def simulate(rng, model, names, ks, count):
    """For each law and fixed shape: the pivots and the shapes, as (2, samples, k)."""
    found, size = defaultdict(list), max(ks) + 1
    for start in range(0, count, BLOCK // size):
        draws = rng.standard_exponential((min(BLOCK // size, count - start), size))
        top = Top(rank(model(rng, draws)), np.array([ks]))
        for name in names:
            test = BY_LAW[name]
            for fixed in fixed_shapes(name):
                statistic = test.kernel(top, fixed) if fixed else test.kernel(top)
                shape = test.shape(top) if test.shape else np.full_like(statistic, fixed)
                found[name, fixed].append([test.law.pivot(statistic, top.k, shape), shape])
    return {key: np.concatenate(blocks, axis=1) for key, blocks in found.items()}


def rows(rng, model, names, stages):
    for ks, count in stages:
        for (name, _), simulated in simulate(rng, model, names, ks, count).items():
            for k, (pivot, shape) in zip(ks, np.moveaxis(simulated, -1, 0), strict=True):
                defined = np.flatnonzero(np.isfinite(pivot))
                order = defined[np.argsort(shape[defined], kind="stable")]
                for group in np.array_split(order, GROUPS if BY_LAW[name].shape else 1):
                    quantiles = np.quantile(pivot[group], PROBABILITIES)
                    yield name, k, np.median(shape[group]), *quantiles
    for name in names:
        if limit := BY_LAW[name].law.limit:
            yield name, np.inf, fixed_shapes(name)[0], *limit(PROBABILITIES)


def main():
    lines = [
        "# Written by tests/calibration/null_laws.py. Quantiles of each pivot, by their log-odds.",
        ",".join(["law", "k", "shape", *(f"{odds:g}" for odds in LOG_ODDS)]),
    ]
    for part, job in enumerate(PLAN):
        with np.errstate(all="ignore"), set_options(progress=False):
            table = sorted(rows(np.random.default_rng([SEED, part]), *job))
        lines += [",".join([name, *(f"{x:.4g}" for x in numbers)]) for name, *numbers in table]
        print(*job[1], flush=True)
        TABLE.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
