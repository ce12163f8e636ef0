"""The models that are averaged, and what is believed of them before the data are seen.

A model measures the values from an origin, and says how the logarithm of the mean scaled spacing
may bend between the threshold and the far tail.
"""

from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import FloatArray

_RAMPS = 4
TERMS = 6 + _RAMPS


@dataclass(frozen=True)
class Bend:
    """A normal prior for the log slope as a function of u, which is 1/2 at the threshold."""

    rho: float
    size: float
    lean: float = 0.5
    """The prior mean of the leading term, in units of `size`."""
    body: float = 0.5
    """Above this u the slope may wander freely, as where another population takes over."""
    gamma: tuple[float, float] = (0, 0)
    """For raw spacings, which grow like u^-gamma: the mean and the sd of gamma."""

    def terms(self, log_u: FloatArray) -> FloatArray:
        """(..., TERMS + 1): a constant, terms with standard normal coefficients, and the mean."""
        v, s = np.exp(-self.rho * log_u), self.size
        height = np.log(0.5) - log_u
        width = np.log(0.5 / self.body) / _RAMPS
        ramps = [
            np.clip(i + 1 - height / max(width, 1e-9), 0, 1) * 0.5 * np.sqrt(width)
            for i in range(_RAMPS)
        ]
        powers = [s * v, s / 2 * v**2, s / 2 * v**3, 0.7 * s * np.exp(2 * log_u)]
        mean = self.lean * s * (v + v**2 / 2 + v**3 / 3) + self.gamma[0] * height
        return np.stack([np.ones_like(v), self.gamma[1] * height, *powers, *ramps, mean], -1)


@dataclass(frozen=True)
class Group:
    """Models on one scale, whose answers are pooled into one normal distribution."""

    origin: int
    """ZERO, RAW, or a position in OFFSETS."""
    weights: dict[Bend, float]


OFFSETS = 0.15 * 1.37 ** np.arange(15)
"""How far origins lie below the threshold, in units of the median excess."""
ZERO, RAW = len(OFFSETS), len(OFFSETS) + 1

_SIZES_AND_LEANS = [(0.1, 0), (0.3, 0.5), (1, 0.5), (0.3, 2), (0.5, 3), (0.5, -1), (0.7, 3.5)]
_WEIGHTS_BY_RHO = {
    -0.2: [0.4, 2, 1.5, 0.8, 5, 0.2, 1],
    -0.35: [0.4, 0.4, 0.4, 0.4, 4, 0.2, 0.6],
    -0.6: [0.5, 0.4, 0.4, 0.6, 12, 0.3, 0.6],
    -1: [0.8, 0.5, 0.4, 15, 2, 0.3, 0.6],
    -2: [1.2, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5],
}
_FROM_ZERO: list[dict[Bend, float]] = [
    *(
        {Bend(rho, *shape): weight for shape, weight in zip(_SIZES_AND_LEANS, row, strict=True)}
        for rho, row in _WEIGHTS_BY_RHO.items()
    ),
    {Bend(-0.2, 0.2, 5.5): 5},  # like the lognormal
    {Bend(-0.5, 0.3, body=body): 1 for body in (0.15, 0.04, 0.01)},
]
_SHIFTED = {
    Bend(-0.5, 0.2): 0.07,
    Bend(-0.5, 1): 0.05,
    Bend(-0.5, 0.4, 2): 0.1,
    Bend(-0.5, 0.5, -1): 0.04,
    Bend(-1, 0.2): 0.06,
    Bend(-1, 1): 0.15,
    Bend(-1, 0.3, 2): 0.3,
    Bend(-1, 0.5, -1): 0.07,
    Bend(-2, 0.2): 0.2,
    Bend(-2, 0.5, -1): 0.1,
    Bend(-0.5, 0.3, body=0.04): 0.25,
}
_OFFSET_WEIGHTS = [0.1, 0.1, 0.3, 0.5, 0.9, 1.7, 1.9, 2, 2, 1.6, 1, 0.6, 0.5, 0.4, 0.3]
_NEAR_ZERO, _BOUNDED = (-0.03, 0.08), (-0.4, 0.4)
_LIGHT: list[dict[Bend, float]] = [
    {
        Bend(-1, 0.05, 0, gamma=(0, 0.05)): 3.5,  # like the exponential
        Bend(-1, 0.1, 0, gamma=_NEAR_ZERO): 0.5,
        Bend(-0.5, 0.5, gamma=_NEAR_ZERO): 0.15,
        Bend(-0.5, 0.25, 3, gamma=_NEAR_ZERO): 0.3,
        Bend(-0.35, 0.15, 5.5, gamma=(-0.05, 0.05)): 4,  # like the normal
        Bend(-0.35, 0.15, -2, gamma=(0.02, 0.04)): 0.5,  # like a stretched exponential
        Bend(-1, 0.3, 0, body=0.04, gamma=_NEAR_ZERO): 0.01,
    },
    {
        Bend(-1, 0.1, 0, gamma=_BOUNDED): 0.7,
        Bend(-0.5, 0.5, gamma=_BOUNDED): 1.2,
        Bend(-1, 0.3, 0, body=0.04, gamma=_BOUNDED): 0.03,
    },
]

GROUPS = (
    *(Group(ZERO, weights) for weights in _FROM_ZERO),
    *(
        Group(origin, {bend: share * weight for bend, weight in _SHIFTED.items()})
        for origin, share in enumerate(_OFFSET_WEIGHTS)
    ),
    *(Group(RAW, weights) for weights in _LIGHT),
)
GROUP_ORIGIN = np.array([group.origin for group in GROUPS])
GROUP_IS_RAW = GROUP_ORIGIN == RAW
GROUP_OF = np.repeat(np.arange(len(GROUPS)), [len(group.weights) for group in GROUPS])
BENDS = [bend for group in GROUPS for bend in group.weights]
LOG_WEIGHTS = np.log([weight for group in GROUPS for weight in group.weights.values()])
ORIGIN, IS_RAW = GROUP_ORIGIN[GROUP_OF], GROUP_IS_RAW[GROUP_OF]


def log_plausibility(index: FloatArray) -> FloatArray:
    """Hands a gamma near 0 to the raw models, and a clearly positive one to the others.

    `index` is (models, members): gamma for the raw models, and ln gamma for the rest.
    """
    beyond = np.where(IS_RAW[:, None], (index - 0.05) / 0.02, 4 * (np.log(0.13) - index))
    small = np.where(IS_RAW[:, None], 0, np.minimum(index - np.log(0.25), 0))
    return np.asarray(small - np.logaddexp(0, beyond))
