"""Coverage of nominal 95% intervals under censored(), as Markdown rows."""

import warnings

import numpy as np
import xarray as xr
from scipy import stats

import tailkit
from tailkit.stats.extrapolation import METHODS

LIMITS = [5, 10, 20, np.inf]


def coverage(estimate, truth, **how):
    bounds = estimate.ci(**how)
    return float(((bounds.lower <= truth) & (truth <= bounds.upper)).mean())


def at_most(true, limits):
    return tailkit.tail(np.minimum(true, limits), dim=1).censored(true > limits)


def at_random(level, share, shape, seed):
    """`level` is the quantile function of the upper tail. So large a share is censored."""
    rng = np.random.default_rng(seed)
    return at_most(level(rng.random(shape)), level(rng.random(shape) ** ((1 - share) / share)))


def declared(estimator, share=0.3, samples=1000):
    """(what, estimate, truth) for each interval that an estimator offers under random censoring."""
    for gamma in [0.25, -0.25] if estimator.general else [0.25]:
        # The likelihood of a bounded tail is slow to become normal, as it is without censoring.
        k = 2000 if gamma < 0 and estimator.ends_beyond_data else 600
        own = {"k": k} | ({"order": 0.5} if estimator.option == "order" else {})

        def level(p, gamma=gamma):
            return p**-gamma if gamma > 0 else 1000 + (p**-gamma - 1) / gamma

        tail, p = at_random(level, share, (samples, k * 5 // 2), seed=3), 0.04
        mean = level(p) + (gamma if gamma > 0 else 1) * p**-gamma / (1 - gamma)
        yield f"index at {gamma}", tail.compare(estimator.name, **own), gamma
        for name, method in METHODS.items():
            if method.censoring and (gamma > 0 or method.log_variance is None):
                asked = {"estimator": estimator.name, "method": name, **own}
                yield f"{name} quantile at {gamma}", tail.quantile(p, **asked), level(p)
                yield f"{name} probability at {gamma}", tail.probability(level(p), **asked), p
                yield f"{name} shortfall at {gamma}", tail.shortfall(p, **asked), mean
        if gamma < 0:
            yield "endpoint", tail.endpoint(estimator=estimator.name, **own), level(0)


def claims(samples):
    shape = samples, 2000
    for share in (0.2, 0.5):
        yield f"{share:.0%} at random", at_random(lambda p: p**-0.5, share, shape, seed=1)
    true = np.random.default_rng(2).random(shape) ** -0.5
    yield "limits of 5, 10, 20 and none", at_most(true, np.resize(LIMITS, shape))


def floods(samples):
    """(what, the view, the 100-year level)."""
    law = stats.genextreme(-0.1)
    true = law.rvs((samples, 250), random_state=4)
    yield "80 maxima, the top tenth capped", at_most(true[:, :80], law.isf(0.1)), law.isf(0.01)
    noticed = np.where(np.arange(250) < 40, -np.inf, law.isf(0.03))
    seen = xr.DataArray(np.maximum(true, noticed)).tail.along("dim_1")
    yield "40 gauged years, 210 of history", seen.censored(at_most=true < noticed), law.isf(0.01)


def row(*cells):
    print(
        "|", " | ".join(f"{c:.2f}" if isinstance(c, float) else c for c in cells), "|", flush=True
    )


def main(samples=500):
    level = 0.001**-0.5
    for what, tail in claims(samples):
        cells = [
            f"{coverage(tail.compare(name, k=200), 0.5):.2f} / "
            f"{coverage(tail.quantile(0.001, name, k=200), level):.2f}"
            for name in ("hill", "gt", "moment", "gpd_ml")
        ]
        fit = tail.fit_gpd(k=200)
        shares = coverage(fit.params.sel(param="gamma"), 0.5), coverage(fit.quantile(0.001), level)
        row(what, *cells, "{:.2f} / {:.2f}".format(*shares))
    for (what, tail, truth), (_, few, _) in zip(floods(samples), floods(samples // 4), strict=True):
        levels = tail.fit_gev().return_level(100)
        shares = [coverage(levels, truth, method=name) for name in ("profile", "delta")]
        levels = few.fit_gev().return_level(100)
        row(what, *shares, coverage(levels, truth, method="bootstrap", resamples=79))


if __name__ == "__main__":
    warnings.simplefilter("ignore", tailkit.TailWarning)
    main()
