"""Coverage of nominal 95% intervals of fit_power_law, and its test's size, as Markdown rows."""

import warnings

import numpy as np
from scipy import special

import tailkit
from tailkit.stats.power_law import law

P = 0.001


def with_body(alpha, least, body, shape, rng):
    """`body` weighs 1 ... least - 1 against the law's own weight of 1 at `least`."""
    tail = special.zeta(alpha, least) * least**alpha
    share = tail / (tail + np.sum(body))
    y, common = rng.standard_exponential(shape), np.arange(least, least + 2000)
    steps = np.log(special.zeta(alpha, least) / special.zeta(alpha, common + 1))
    values = least + np.searchsorted(steps, y).astype(float)
    values[y > steps[-1]] = law.level(alpha, least, y[y > steps[-1]])
    if least > 1:
        below = rng.choice(np.arange(1, least), shape, p=body / np.sum(body))
        values = np.where(rng.random(shape) < share, values, below)
    return values, law.level(alpha, least, np.log(share / P)), share


MODELS = {
    "Zipf, α = 2.1, n = 1,000": (2.1, 1, [], 1000),
    "Zipf, α = 3, n = 2,000": (3.0, 1, [], 2000),
    "α = 2.5 from 10, flat below, n = 1,000": (2.5, 10, np.full(9, 1.5), 1000),
    "α = 2.5 from 15, joined smoothly, n = 4,000": (
        2.5,
        15,
        np.exp(2.5 * (1 - np.arange(1, 15) / 15)),
        4000,
    ),
}


def coverage(estimate, truth, **how):
    bounds = estimate.ci(**how)
    return float(((bounds.lower <= truth) & (truth <= bounds.upper)).mean())


def measure(model, samples):
    alpha, least, body, n = MODELS[model]
    values, level, share = with_body(alpha, least, body, (samples, n), np.random.default_rng(21))
    fit = tailkit.tail(values, dim=1).fit_power_law()
    gamma, zeta = fit.params.sel(param="gamma"), special.zeta(alpha, [least, level + 1])
    chance, far = share * zeta[1] / zeta[0], np.arange(level + 1, 2 * level + 1)
    payment = share * special.zeta(alpha, far).sum() / zeta[0]
    return {
        "γ": coverage(gamma, 1 / (alpha - 1)),
        "quantile": coverage(fit.quantile(P), level),
        "probability": coverage(fit.probability(level), chance),
        "layer": coverage(fit.layer(level, level), payment),
        "γ by delta": coverage(gamma, 1 / (alpha - 1), method="delta"),
    }


def size(samples):
    values = with_body(2.5, 10, np.full(9, 1.5), (samples, 500), np.random.default_rng(22))[0]
    test = tailkit.tail(values, dim=1).fit_power_law().goodness_of_fit(resamples=99)
    return float((test.pvalue <= 0.05).mean())


if __name__ == "__main__":
    warnings.simplefilter("ignore", tailkit.TailWarning)
    for model in MODELS:
        shares = (f"{share:.2f}" for share in measure(model, 500).values())
        print("|", " | ".join([model, *shares]), "|", flush=True)
    print(f"The test rejects {size(100):.3f} at 5%.")
