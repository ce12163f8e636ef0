"""The papers' simulation tables at n = 1000, each with the paper's number of replicates."""

import numpy as np
import pytest

from tailkit.models import GPD, Burr, Frechet
from tailkit.simulate import run

P = [1 / 1000, 1 / (1000 * np.log(1000))]
TUNING = {"tau": 0, "eps": 0.005}

# Sousa (2014), in thousandths: the mean and the half-width, by k and then by estimator.
SOUSA_5_1 = (
    [[1125, 1013, 1002, 1018, 1008], [1198, 1011, 997, 1025, 1013], [1310, 1037, 1020, 1063, 1050]],
    [[180, 162, 160, 163, 161], [149, 125, 124, 127, 126], [137, 109, 107, 111, 110]],
)
SOUSA_5_2 = (
    [
        [1044, 1026, 1022, 1026, 1022],
        [1055, 1012, 1005, 1013, 1006],
        [1089, 1011, 1000, 1014, 1004],
    ],
    [[167, 164, 164, 164, 164], [131, 125, 125, 126, 125], [114, 106, 105, 106, 105]],
)


@pytest.mark.parametrize(
    ("model", "tau", "printed"), [(GPD(1), 0, SOUSA_5_1), (Burr(1, -2), 0.5, SOUSA_5_2)]
)
@pytest.mark.slow
def test_sousa_2014(model, tau, printed):
    k = [300, 500, 700]

    def five(s):
        return {"GT": s.tail.gt(k=k)} | {
            f"{correction} {eps}": s.tail.gt(k=k, correction=correction, tau=tau, eps=eps)
            for correction in ("linear", "exp")
            for eps in (0.005, 0.001)
        }

    study = run(model, five, n=1000, replicates=2000, rng=1).transpose("k", "statistic")
    means, half_widths = np.divide(printed, 1000)
    np.testing.assert_allclose(study["mean"], means, rtol=0, atol=0.002)
    np.testing.assert_allclose(study["width"] / 2, half_widths, atol=0.002)


@pytest.mark.parametrize(
    ("gamma", "printed"),
    [  # The least MSE, by p and then by estimator: Tables 1 and 3, then 2 and 4.
        (0.25, [[0.426, 0.403, 0.379], [2.361, 1.831, 1.683]]),
        (0.5, [[63.589, 48.605, 40.804], [1016.44, 586.29, 531.61]]),
    ],
)
@pytest.mark.slow
def test_caeiro_gomes_2007(gamma, printed):
    def three(s):
        options = {"k": range(100, 600, 5), "correction": "linear", **TUNING}
        return {
            "Weissman": s.tail.quantile(P, "hill", k=options["k"]),
            "corrected index": s.tail.quantile(P, "hill", **options),
            "spacing": s.tail.quantile(P, "hill", method="spacing", **options),
        }

    study = run(Frechet(gamma), three, n=1000, replicates=10_000, rng=1, level=None)
    np.testing.assert_allclose(study["rmse"].min("k").T ** 2, printed, rtol=0.04)


@pytest.mark.slow
def test_caeiro_gomes_2008():
    def three(s):
        return {"Weissman": s.tail.quantile(P[0], "hill")} | {
            name: s.tail.quantile(P[0], "hill", method="mvrb", correction=name, **TUNING)
            for name in ("linear", "exp")
        }

    study = run(Frechet(0.25), three, n=1000, replicates=5000, rng=1, level=None)
    printed = [0.118, 0.099, 0.092]  # Table 2, p = 1/n
    np.testing.assert_allclose(study["relative_rmse"].min("k"), printed, atol=0.004)
