"""Coverage of the default intervals of attribution, a design life and the point process."""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy import optimize, stats

import tailkit

SHAPES = (-0.2, 0.0, 0.2)


def covered(answer, truth):
    """Of the samples that have an answer; a missing bound is a miss."""
    bounds = answer.ci()
    return float(((bounds.lower <= truth) & (truth <= bounds.upper)).sum() / answer.count())


def trends(model, n, gamma, samples, rng):
    """Over the record, t runs from 0 to 1 and the location rises by one scale."""

    def law(t):
        if model == "loc":
            return stats.genextreme(-gamma, 40 + 10 * t, 10)
        return stats.genextreme(-gamma, 40 * 1.25**t, 10 * 1.25**t)

    t, life = np.linspace(0, 1, n), 1 + np.arange(1, 51) / n
    maxima = pd.DataFrame(law(t).rvs((samples, n), random_state=rng).T)
    fit = maxima.tail.fit_gev(covariates=pd.DataFrame({"t": t}), **{model: "t"})
    x, climates = law(1).isf(1 / 20), {"covariates": {"t": 1}, "baseline": {"t": 0}}
    level = optimize.brentq(lambda z: law(life).cdf(z).prod() - 0.9, 40, 1e4)
    with np.errstate(divide="ignore"):
        ratio = 1 / 20 / law(0).sf(x)
    return [
        covered(fit.probability_ratio(x, **climates), ratio),
        covered(fit.intensity_change(x, **climates), x - law(0).isf(1 / 20)),
        covered(fit.design_level(0.1, over={"t": life}), level),
    ]


def processes(years, gamma, samples, rng):
    """Each month's value is the largest point of its process. About 3 a year pass the threshold."""
    months = pd.date_range("1980", periods=12 * years, freq="MS")
    table = pd.DataFrame(
        {"t": np.linspace(0, 1, len(months)), "cos": np.cos(2 * np.pi * months.month / 12)}, months
    )

    def level(loc, rate):
        return stats.genextreme.ppf(np.exp(-rate), -gamma, loc, 10)

    def draws(loc):  # a uniform draw makes the chance of passing a level exactly rate / 12
        return pd.DataFrame(level(loc, 12 * rng.random((samples, len(months)))).T, months).tail

    rare, threshold = -np.log(0.99), level(40, 3)
    steady = draws(40).fit_point_process(threshold)
    rising = draws(35 + 10 * table["t"].to_numpy())
    rising = rising.fit_point_process(threshold, covariates=table, loc="t")
    swing = 8 * table["cos"]
    seasonal = draws(40 + swing.to_numpy())
    seasonal = seasonal.fit_point_process(threshold + swing, covariates=table, loc="cos")
    year = stats.genextreme(-gamma, 40 + swing[:12], 10)
    all_year = optimize.brentq(lambda z: -year.logcdf(z).mean() - rare, 50, 1e4)
    return [
        covered(steady.return_level(100), level(40, rare)),
        covered(rising.return_level(100, covariates={"t": 1}), level(45, rare)),
        covered(seasonal.return_level(100, over=table[:12]), all_year),
    ]


def row(name, cells):
    spans = (
        f"{low:.3f} to {high:.3f}"
        for low, high in zip(*np.percentile(cells, [0, 100], 0), strict=True)
    )
    return f"| {name} | {' | '.join(spans)} |"


if __name__ == "__main__":
    warnings.simplefilter("ignore", tailkit.TailWarning)
    tailkit.set_options(progress=False)
    samples, rng = int(sys.argv[1]) if sys.argv[1:] else 600, np.random.default_rng(0)
    print(row("Point process", [processes(30, g, samples, rng) for g in SHAPES]), flush=True)
    for model in ("loc", "proportional"):
        print(row(f"`{model}=`", [trends(model, 50, g, samples, rng) for g in SHAPES]), flush=True)
