"""Coverage of the 95% intervals of chi, chi_bar and eta. Prints the rows of docs/coverage.md."""

import warnings
from functools import cache

import numpy as np
import xarray as xr

import tailkit

N, SAMPLES = 2000, 1000
LAWS = ("independent", "normal, correlation 0.5", "Student t3, correlation 0.5", "logistic 0.5")
# Only under independence is eta's estimate free of bias.
CELLS = [
    (law, name, k)
    for law in LAWS
    for name in ("chi", "chi_bar", "eta")
    for k in (50, 200)
    if name != "eta" or law == "independent"
]


def draw(law, shape, rng):
    if law == "logistic 0.5":  # a shared positive stable factor of index 1/2
        return -np.log(rng.exponential(size=(2, *shape)) * rng.normal(size=shape) ** 2)
    pair = rng.normal(size=(2, *shape)) + (law != "independent") * rng.normal(size=shape)
    return pair / np.sqrt(rng.chisquare(3, shape)) if law.startswith("Student") else pair


@cache
def samples(law):
    first, second = draw(law, (SAMPLES, N), np.random.default_rng(0))
    return xr.Dataset({"a": (("sample", "row"), first), "b": (("sample", "row"), second)})


@cache
def true_chi(law, k):
    """At the level k/n itself, from one very large sample."""
    pair = draw(law, (4_000_000,), np.random.default_rng(1))
    return (pair > np.quantile(pair, 1 - k / N)).all(axis=0).mean() * N / k


def truth(law, name, k):
    if name == "eta":
        return {LAWS[0]: 0.5, LAWS[1]: 0.75}.get(law, 1.0)
    chi = k / N if law == "independent" else true_chi(law, k)
    return chi if name == "chi" else 2 * np.log(k / N) / np.log(chi * k / N) - 1


@cache
def intervals(law, name):
    with warnings.catch_warnings(action="ignore", category=tailkit.TailWarning):
        return getattr(samples(law).tail.along("row"), name)(k=[50, 200]).ci()


def coverage(law, name, k):
    bounds, true = intervals(law, name).sel(k=k), truth(law, name, k)
    return float(((bounds["lower"] <= true) & (true <= bounds["upper"])).mean())


if __name__ == "__main__":
    for law in LAWS:
        cells = (
            " / ".join(f"{coverage(law, name, k):.3f}" for k in (50, 200))
            for name in ("chi", "chi_bar", "eta")
        )
        print(f"| {law} | {' | '.join(cells)} |")
