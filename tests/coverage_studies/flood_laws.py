"""How often the intervals of `fit_maxima` hold the 100-year level, and the shape."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

import tailkit

SAMPLES = {"pivot": 1000, "bootstrap": 250}
LAWS = {
    "glo": (lambda gamma: stats.kappa4(-1, -gamma, 10), (-0.1, 0.1, 0.3)),
    "gno": (lambda gamma: stats.lognorm(gamma), (0.1, 0.4, 0.8)),
    "pe3": (lambda gamma: stats.pearson3(gamma, 10), (0.2, 1, 2)),
    "lp3": (lambda gamma: stats.pearson3(gamma, 3, 0.25), (-0.5, 0, 0.5)),
}


def coverage(name, gamma, n, method):
    law, rng = LAWS[name][0](gamma), np.random.default_rng(n)
    values, level = law.rvs((n, SAMPLES[method]), rng), law.isf(0.01)
    if name == "lp3":
        values, level = 10**values, 10**level
    fit = pd.DataFrame(values).tail.fit_maxima(distribution=name)
    asked = [(fit.return_level(100), level)]
    if method == "pivot":
        asked.append((fit.params.sel(param="gamma"), gamma))
    for answer, truth in asked:
        found = answer.ci(method=method, resamples=1000 if method == "pivot" else 119)
        yield float(((found["lower"] <= truth) & (truth <= found["upper"])).mean())


if __name__ == "__main__":
    tailkit.set_options(progress=False)
    warnings.simplefilter("ignore", tailkit.TailWarning)
    for name, (_, shapes) in LAWS.items():
        pivot = [[*coverage(name, gamma, n, "pivot")] for gamma in shapes for n in (20, 50, 100)]
        bootstrap = [next(coverage(name, gamma, 50, "bootstrap")) for gamma in shapes]
        cells = (
            f"{min(each):.2f} to {max(each):.2f}" for each in (*zip(*pivot, strict=True), bootstrap)
        )
        print(f'| "{name}" | {", ".join(map(str, shapes))} | {" | ".join(cells)} |', flush=True)
