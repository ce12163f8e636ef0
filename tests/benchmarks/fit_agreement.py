"""Compare the likelihood fits with a multi-start SciPy search, and measure profile coverage.

python tests/benchmarks/fit_agreement.py [gev] [gpd]
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
from support.profiles import profile_level

from tailkit.stats.fits.problem import GAMMA, Problem
from tailkit.stats.fits.solvers.mle import maximum_likelihood
from tailkit.stats.status import Status

sys.path.insert(0, str(Path(__file__).parents[1]))
from support import plain_likelihood as plain

SAMPLES = 2000


def agreement(family):
    """Returns whether no fit fell below SciPy's."""
    samples = plain.simulated_samples(family, SAMPLES)
    fitted = maximum_likelihood(Problem.stationary(family, samples[..., None]))
    theirs = np.array([plain.best_interior_maximum(family, x[~np.isnan(x)]) for x in samples])
    ok, found = fitted.status == Status.OK, np.isfinite(theirs)
    outcomes = {
        "the same maximum": np.abs(fitted.loglik - theirs) <= 1e-6,
        "ours is higher": found & (fitted.loglik > theirs + 1e-6),
        "ours is lower": fitted.loglik < theirs - 1e-6,
        "only ours finds one": ok & ~found,
        "only SciPy finds one": ~ok & found,
        "neither finds one": ~ok & ~found,
    }
    print(family, dict(Counter(Status(status).text for status in fitted.status)))
    for name, which in outcomes.items():
        rows = np.flatnonzero(which).tolist()
        print(f"  {name}: {len(rows)}", rows if 0 < len(rows) < 20 else "", flush=True)
    return not outcomes["ours is lower"].any()


def coverage(family):
    rng, none = np.random.default_rng(0), np.empty((SAMPLES, 0))
    y = -np.log(-np.log(0.99)) if family == "gev" else np.log(100)
    for gamma in (-0.2, 0, 0.2, 0.5):
        draw = rng.gumbel if family == "gev" else rng.exponential
        problem = Problem.stationary(family, plain.h(gamma, draw(size=(SAMPLES, 50, 1))))
        fitted = maximum_likelihood(problem)
        lower, upper = profile_level(problem, fitted, np.full(SAMPLES, y), none, 0.95)
        held = (lower <= plain.h(gamma, y)) & (plain.h(gamma, y) <= upper)
        regular = fitted.theta[:, GAMMA] > -0.5
        lost = np.isnan(lower + upper)[regular].sum()
        print(
            f"{family}, gamma = {gamma}: coverage {held[regular].mean():.3f} of {regular.sum()} "
            f"intervals ({lost} lost), {held.mean():.3f} of all samples",
            flush=True,
        )


if __name__ == "__main__":
    met = True
    with np.errstate(all="ignore"):
        for name in sys.argv[1:] or ["gev", "gpd"]:
            coverage(name)
            met &= agreement(name)
    sys.exit(0 if met else 1)
