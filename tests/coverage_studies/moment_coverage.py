"""Print the coverage of the 95% delta intervals of the fits that need no optimiser."""

import warnings

import numpy as np
from scipy import stats

import tailkit

REPLICATES, P, SHAPES = 4000, 0.01, [-0.2, 0, 0.2]
MOMENT_FITS = [
    ("GEV", "pwm", SHAPES),
    ("GEV", "gpwm", SHAPES),
    ("GEV", "gpwm", [1.2]),
    ("GPD", "pwm", SHAPES),
]
LARGEST_N = 1000
LARGEST_FITS = {  # Models whose largest values follow the limit exactly.
    "Gumbel": (stats.expon(), {"domain": "gumbel"}),
    "Fréchet, γ = 0.4": (stats.pareto(1 / 0.4), {"domain": "frechet"}),
    "Weibull, γ = −0.3": (stats.genpareto(-0.3), {"domain": "weibull", "endpoint": 1 / 0.3}),
}


def draw(model, n):
    return tailkit.tail(model.rvs((REPLICATES, n), random_state=np.random.default_rng(0)), dim=1)


def coverage(bounds, truth):
    held = (bounds.lower <= truth) & (truth <= bounds.upper)
    return float(held.sum() / bounds.lower.count())


def moment_shares(family, method, gamma, n):
    """The coverage of gamma and of the level, and the share of fits without an interval."""
    if family == "GEV":
        model = stats.genextreme(-gamma)
        fit = draw(model, n).fit_gev(method=method)
    else:
        model = stats.genpareto(gamma)
        fit = draw(model, n).fit_gpd(0, method=method)
    shape = fit.params.sel(param="gamma").ci()
    level = fit.quantile(P).ci()
    return coverage(shape, gamma), coverage(level, model.isf(P)), float(shape.lower.isnull().mean())


def span(shares):
    return " to ".join(sorted({f"{min(shares):.2f}", f"{max(shares):.2f}"}))


def row(*cells):
    print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    warnings.simplefilter("ignore", tailkit.TailWarning)
    row("Fit", "n", "γ", "Level", "No interval")
    row(*["---"] * 5)
    for family, method, shapes in MOMENT_FITS:
        name = f'{family}, "{method}"' + ("" if shapes is SHAPES else f", γ = {shapes[0]}")
        for n in (50, 500):
            shares = np.transpose([moment_shares(family, method, gamma, n) for gamma in shapes])
            row(name, str(n), *map(span, shares))
    print()
    row("Domain", "m = 10", "m = 50")
    row(*["---"] * 3)
    p = np.exp(-2) / LARGEST_N
    for name, (model, options) in LARGEST_FITS.items():
        samples = draw(model, LARGEST_N)
        bounds = (samples.fit_largest(m, **options).quantile(p).ci() for m in (10, 50))
        row(name, *(f"{coverage(each, model.isf(p)):.2f}" for each in bounds))
