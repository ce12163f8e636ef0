"""Maximum likelihood for a generalised Pareto distribution of the k excesses."""

import numpy as np

from tailkit.stats.arrays import FloatArray
from tailkit.stats.estimators.declaration import Covariance, Estimator, declare
from tailkit.stats.excess_likelihood import fit_excesses
from tailkit.stats.top import Top


def _fit(top: Top) -> tuple[FloatArray, FloatArray]:
    return top.remember(_fit, lambda: fit_excesses(top.ranked.values, top.k.astype(np.intp)))


def _covariance(gamma: FloatArray) -> Covariance:
    """The inverse information given the threshold, whose own error adds gamma B to the scale's."""
    return Covariance(2 * (1 + gamma) + gamma**2, -(1 + gamma), gamma)


def modified_scale(top: Top) -> tuple[FloatArray, FloatArray]:
    """scale - gamma u, which is constant where the model holds, and its sd at a fixed u."""
    (gamma, scale), u = _fit(top), top.threshold
    # Of k var = 2 scale² (1 + gamma) + 2 u scale (1 + gamma) + u² (1 + gamma)², without overflow.
    sd = np.hypot(scale + u * (1 + gamma), scale * np.sqrt(1 + 2 * gamma)) / np.sqrt(top.k)
    return scale - gamma * u, sd


GPD_ML = declare(
    Estimator(
        "gpd_ml",
        "GPD likelihood",
        "as in Tiago de Oliveira (1997)",
        lambda top: _fit(top)[0].copy(),
        variance=lambda g: (1 + g) ** 2,
        valid=lambda g: g > -0.5,
        valid_text="γ > −1/2",
        general=True,
        logarithms=False,
        least_k=2,
        costly=True,
        undefined="The likelihood may have no maximum with γ > −1, most often at a small k.",
        ends_beyond_data=True,
        quantile_method="pot",
        scale=lambda top, gamma: _fit(top)[1].copy(),
        covariance=_covariance,
        censoring="random",
    )
)
