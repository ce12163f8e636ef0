"""Print the coverage of the paths' nominal 95% intervals, plain and corrected."""

import warnings

import numpy as np

import tailkit

N, REPLICATES, P, KS = 1000, 4000, 0.001, [50, 100, 200]
MODELS = {  # gamma, and the level exceeded with probability u
    "Pareto(0.5)": (0.5, lambda u: u**-0.5),
    "Fréchet(0.5)": (0.5, lambda u: (-np.log1p(-u)) ** -0.5),
    "Burr(1, −2)": (1.0, lambda u: (u**-2 - 1) ** 0.5),
    "Burr(0.5, −1)": (0.5, lambda u: (1 / u - 1) ** 0.5),
    "Burr(1, −0.5)": (1.0, lambda u: (u**-0.5 - 1) ** 2),
}


def coverage(estimate, truth):
    bounds = estimate.ci()
    covered = (bounds.lower <= truth) & (truth <= bounds.upper)
    return " / ".join(f"{share:.2f}" for share in covered.mean("dim_0").values)


if __name__ == "__main__":
    warnings.simplefilter("ignore", tailkit.TailWarning)
    print("| Model | Correction | γ by GT | γ by Hill | Quantile by GT | Quantile by Hill |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, (gamma, level) in MODELS.items():
        samples = tailkit.tail(level(np.random.default_rng(0).random((REPLICATES, N))), dim=1)
        for correction in (None, "linear", "exp"):
            options = {"k": KS, "correction": correction}
            cells = [coverage(call(**options), gamma) for call in (samples.gt, samples.hill)]
            cells += [coverage(samples.quantile(P, e, **options), level(P)) for e in ("gt", "hill")]
            print("|", " | ".join([name, correction or "none", *cells]), "|")
