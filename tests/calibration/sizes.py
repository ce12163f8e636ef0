"""How often each test rejects, through the public API: `python tests/calibration/sizes.py`.

It prints the table of docs/methods/tests.md. Its seeds are not those of the calibration.
"""

import numpy as np

import tailkit

KS = [10, 30, 100, 300, 2000]
SAMPLES = 10_000


def gpd(gamma, shape, rng):
    e = np.random.default_rng(rng).standard_exponential(shape)
    return np.expm1(gamma * e) / gamma if gamma else e


def exact_null(name, gamma, shape, rng):
    """Samples on which the null law holds exactly, at every k."""
    if name in ("jackson", "lewis", "dietrich", "dietrich_positive"):
        return np.exp(gamma * gpd(0, shape, rng) if gamma > 0 else gpd(gamma, shape, rng))
    return gpd(gamma, shape, rng)


def pvalues(name, samples, k, **options):
    return tailkit.tail(samples, dim=1).test(name, k=k, **options).pvalue.to_numpy()


def rejected(pvalue, alpha=0.05):
    """The share among the samples that have a p-value."""
    return (pvalue < alpha).sum(axis=0) / np.isfinite(pvalue).sum(axis=0)


CASES = [
    *[(name, 0, {}) for name in ("ratio", "greenwood", "hasofer_wang", "exponential")],
    *[("dietrich", gamma, {}) for gamma in (0.5, -0.25, -1)],
    ("dietrich_positive", 0.5, {}),
    *[
        (name, gamma, {})
        for name in ("drees", "cramer_von_mises", "anderson_darling")
        for gamma in (-0.4, 0, 1)
    ],
    *[
        (name, 0.5, {"rho": rho} if rho else {})
        for name in ("jackson", "lewis")
        for rho in (None, -0.25, -2, "auto")
    ],
]

if __name__ == "__main__":
    tailkit.set_options(progress=False)
    print(
        "| Test | γ | "
        + " | ".join(f"k = {k}" for k in KS)
        + " | 1% level, k = 100 | No p-value, k = 30 |"
    )
    print("| --- " * (len(KS) + 4) + "|")
    for seed, (name, gamma, options) in enumerate(CASES):
        samples = exact_null(name, gamma, (SAMPLES, max(KS) + 1), seed)
        p = pvalues(name, samples, KS, **options)
        figures = [*rejected(p), rejected(p, 0.01)[KS.index(100)], np.isnan(p[:, 1]).mean()]
        label = f"`{name}`" + "".join(f", ρ = {rho}" for rho in options.values())
        row = f"| {label} | {gamma:g} | " + " | ".join(f"{x:.3f}" for x in figures) + " |"
        print(row.replace("-", "−"), flush=True)
