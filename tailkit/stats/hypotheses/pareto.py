"""Kernel tests of a Pareto-type tail: Goegebeur, Beirlant and de Wet (2008), section 2."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tailkit.stats.arrays import FloatArray
from tailkit.stats.hypotheses.declaration import TailTest, declare
from tailkit.stats.hypotheses.null_law import NullLaw, normal_quantile
from tailkit.stats.ranked import Ranked
from tailkit.stats.second_order import high_level
from tailkit.stats.spacings import jackson_mean, kernel_rho, least_squares, lewis_mean
from tailkit.stats.top import Top

RHO_RANGE = (-10.0, -0.1)
"""Where the corrected tests are calibrated."""

OfRho = Callable[[FloatArray], FloatArray]


def automatic_rho(ranked: Ranked) -> FloatArray:
    """Eq. 3.4 at k = ⌊n^0.995⌋, brought into RHO_RANGE."""
    rho = kernel_rho(Top(ranked, high_level(ranked.n_positive, 0.005).clip(1, ranked.depth)))
    # As the bias fades ever faster, eq. 3.4 passes through -inf and comes back from +inf.
    return np.where(rho > 1, -np.inf, rho).clip(*RHO_RANGE)


def _corrected_law(name: str, sd: OfRho) -> NullLaw:
    """The denominator can come near 0, which gives the statistic tails like a power's."""

    def steadiness(k: FloatArray, rho: FloatArray) -> FloatArray:
        """The denominator's mean over its standard deviation."""
        return np.sqrt(k) * rho / (rho - 1)

    return NullLaw(
        f"{name}_corrected",
        normal_quantile,
        lambda t, k, rho: steadiness(k, rho) * np.arcsinh(t / sd(rho) / steadiness(k, rho)),
        lambda y, k, rho: steadiness(k, rho) * np.sinh(y / steadiness(k, rho)) * sd(rho),
        lambda rho: np.sign(sd(rho)),
    )


def _declare_kernel(
    name: str,
    mean: Callable[[Top], FloatArray],
    sd: float,
    bias: OfRho,
    corrected_sd: OfRho,
    degenerate_rho: float | None = None,
) -> None:
    """`bias` is the integral of K(u) u^-rho. `corrected_sd` changes sign where the kernel does."""

    def plain(top: Top) -> FloatArray:
        """Eq. 2.1, times √k."""
        return np.sqrt(top.k) * mean(top) / top.moments(1)[0]

    def corrected(top: Top, rho: FloatArray) -> FloatArray:
        """Theorem 2.2, with the kernel of eq. 2.7."""
        gamma, slope = least_squares(top, rho)
        return np.sqrt(top.k) * (mean(top) - slope * bias(rho)) / np.where(gamma > 0, gamma, np.nan)

    law = NullLaw(name, lambda probability: sd * normal_quantile(probability))
    test = TailTest(name, name.title(), "the tail is of Pareto type", plain, law, logarithms=True)
    with_rho = replace(
        test,
        label=f"bias-corrected {test.label}",
        kernel=corrected,
        law=_corrected_law(name, corrected_sd),
        undefined="The statistic also needs a positive least-squares estimate of γ.",
        degenerate_rho=degenerate_rho,
    )
    declare(replace(test, corrected=with_rho))


_declare_kernel(
    "jackson",
    jackson_mean,
    sd=1.0,
    bias=lambda rho: rho / (1 - rho) ** 2,
    corrected_sd=lambda rho: -rho / (1 - rho),
)
_declare_kernel(
    "lewis",
    lewis_mean,
    sd=12**-0.5,
    bias=lambda rho: -rho / (2 * (1 - rho) * (2 - rho)),
    corrected_sd=lambda rho: (1 + rho) / (12**0.5 * (2 - rho)),
    degenerate_rho=-1.0,
)
