"""The families of distributions that can be fitted. Other files read their fields, never a name.

Every family describes a level by its reduced variate y: in a span that holds m events (blocks, or
peaks over the threshold), the level at y is exceeded m exp(-y) times on average.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tailkit.stats.arrays import FloatArray, Numbers
from tailkit.stats.fits import curves
from tailkit.stats.growth import growth
from tailkit.stats.power_law import law as zeta

Parameters = tuple[FloatArray, FloatArray, FloatArray]
"""loc, scale and gamma."""


@dataclass(frozen=True)
class VariateLaw:
    """How the reduced variates of the fitted values are distributed."""

    cdf: Callable[[FloatArray], FloatArray]
    density: Callable[[FloatArray], FloatArray]
    quantile: Callable[[FloatArray], FloatArray]
    pickands_shares: tuple[float, float, float]
    """Three probabilities whose quantiles are ln 3 apart."""


GUMBEL = VariateLaw(
    cdf=lambda y: np.exp(-np.exp(-y)),
    density=lambda y: np.exp(-y - np.exp(-y)),
    quantile=lambda p: -np.log(-np.log(p)),
    pickands_shares=(1 / 8, 1 / 2, 2 ** (-1 / 3)),
)
EXPONENTIAL = VariateLaw(
    cdf=lambda y: 1 - np.exp(-y),
    density=lambda y: np.exp(-y),
    quantile=lambda p: -np.log1p(-p),
    pickands_shares=(0, 2 / 3, 8 / 9),
)


@dataclass(frozen=True)
class Family:
    name: str
    label: str
    label_at_zero: str
    """The label when gamma is held at 0."""
    fits_loc: bool
    """If not, the values are excesses over a threshold, and loc is 0."""
    exposure: float
    """The weight of exp(-y) for the smallest value of a block: see `Weights`."""
    law: VariateLaw
    draw: Callable[[FloatArray], FloatArray]
    """From standard exponential draws, with the ranks on the last axis, to reduced variates."""
    start: Callable[[FloatArray, FloatArray, FloatArray], Parameters]
    """Rough parameters from the first three probability-weighted moments."""
    to_scipy: Callable[[Any, FloatArray, FloatArray, FloatArray], Any] | None
    """Given the module scipy.stats, loc, scale and gamma. None if scipy lacks the law."""
    scipy_sign: str
    more_values: str
    """How a user gets more values to fit."""
    one_block: bool = False
    """Whether the fitted values are the ranks of one block, not the largest of each of many."""
    is_process: bool = False
    """Whether the count of values is random too, and the problem laid out as in process.py."""
    shapes: tuple[float, float] = (-2.5, 3.0)
    """The range of gamma that an interval by pivot considers."""
    form: curves.StandardForm = curves.EXTREME_VALUE
    link: curves.Link = curves.IDENTITY
    other_shape: str = ""
    """What the parameters mean, if gamma is not the extreme value index."""
    of_minima: str | None = None
    """The family to fit to negated data, if it is another."""

    whole_numbers: bool = False
    """Whether it is the discrete power law, whose loc is the least value and which has no scale."""

    def level(self, loc: Numbers, scale: Numbers, gamma: Numbers, y: Numbers) -> FloatArray:
        return np.asarray(self.link.from_linear(loc + scale * self.form.level(gamma, y)))

    def variate(self, loc: Numbers, scale: Numbers, gamma: Numbers, x: Numbers) -> FloatArray:
        """The inverse of `level`: infinite beyond either end of the support."""
        return self.form.variate(gamma, (self.link.to_linear(x) - loc) / scale)

    def log_density(self, loc: Numbers, scale: Numbers, gamma: Numbers, x: Numbers) -> FloatArray:
        """For a family whose form has one."""
        assert self.form.log_density is not None
        standard = self.form.log_density(gamma, (self.link.to_linear(x) - loc) / scale)
        return np.asarray(standard - np.log(scale) + self.link.log_slope(x))


FAMILIES: dict[str, Family] = {}


def declare(family: Family) -> Family:
    FAMILIES[family.name] = family
    return family


def _gev_start(mean: FloatArray, b1: FloatArray, b2: FloatArray) -> Parameters:
    spread = 2 * b1 - mean
    c = spread / (3 * b2 - mean) - np.log(2) / np.log(3)
    gamma = np.clip(-7.859 * c - 2.9554 * c**2, -0.6, 0.9)
    # Gamma(1 - gamma) = 1 + gamma * excess, closely enough for a start.
    excess = (0.5772 + gamma * (0.41 - 0.03 * gamma)) / (1 - gamma)
    scale = spread / ((1 + gamma * excess) * growth(gamma, np.log(2)))
    return mean - scale * excess, scale, gamma


def _gpd_start(mean: FloatArray, b1: FloatArray, b2: FloatArray) -> Parameters:
    gamma = np.clip(2 - mean / (2 * b1 - mean), -0.6, 0.9)
    return np.zeros_like(mean), mean * (1 - gamma), gamma


GEV = declare(
    Family(
        "gev",
        "GEV",
        "Gumbel",
        fits_loc=True,
        exposure=1.0,
        law=GUMBEL,
        # The r largest are the first points of a Poisson process.
        draw=lambda gaps: -np.log(np.cumsum(gaps, axis=-1)),
        start=_gev_start,
        to_scipy=lambda stats, loc, scale, gamma: stats.genextreme(-gamma, loc=loc, scale=scale),
        scipy_sign="genextreme has c = −γ",
        more_values="Give it more data",
    )
)
GPD = declare(
    Family(
        "gpd",
        "GPD",
        "Exponential",
        fits_loc=False,
        exposure=0.0,
        law=EXPONENTIAL,
        draw=lambda gaps: gaps,
        start=_gpd_start,
        to_scipy=lambda stats, loc, scale, gamma: stats.genpareto(gamma, loc=loc, scale=scale),
        scipy_sign="genpareto has c = γ",
        more_values="Use a less extreme threshold",
    )
)
LARGEST = declare(replace(GEV, name="largest", law=EXPONENTIAL, one_block=True))
"""The m largest values of a whole sample, with the parameters of its maximum."""
POINT_PROCESS = declare(
    replace(
        GEV,
        name="point process",
        label="Point process",
        label_at_zero="Gumbel point process",
        more_values=GPD.more_values,
        is_process=True,
    )
)


def _flood_law(name: str, label: str, form: curves.StandardForm, **others: Any) -> Family:
    """A law of maxima that is fitted by moments alone."""
    usual: dict[str, Any] = {
        "label_at_zero": label,
        "to_scipy": None,
        "scipy_sign": "",
        "shapes": (-9, 9),
    }
    return declare(replace(GEV, name=name, label=label, form=form, **usual | others))


GLO = _flood_law(
    "glo",
    "Generalised logistic",
    curves.LOGISTIC,
    shapes=(-2, 2),
    to_scipy=lambda stats, loc, scale, gamma: stats.kappa4(-1, -gamma, loc=loc, scale=scale),
    scipy_sign="kappa4 has h = −1 and k = −γ",
)
GNO = _flood_law(
    "gno",
    "Generalised normal",
    curves.NORMAL,
    shapes=(-4, 4),
    other_shape="loc is the median, and gamma the lognormal's shape (Hosking's −k)",
)
PE3 = _flood_law(
    "pe3",
    "Pearson III",
    curves.PEARSON,
    to_scipy=lambda stats, loc, scale, gamma: stats.pearson3(gamma, loc=loc, scale=scale),
    other_shape="loc, scale and gamma are the mean, standard deviation and skew",
)
_OF_LOGARITHMS = "loc, scale and gamma are the mean, standard deviation and skew of log10"
LP3_OF_MINIMA = _flood_law(
    "lp3 of minima",
    "Log-Pearson III",
    curves.PEARSON,
    link=curves.NEGATED_LOG10,
    other_shape=f"{_OF_LOGARITHMS}, the skew with its sign changed",
)
LP3 = _flood_law(
    "lp3",
    "Log-Pearson III",
    curves.PEARSON,
    link=curves.LOG10,
    other_shape=_OF_LOGARITHMS,
    of_minima=LP3_OF_MINIMA.name,
)


class _WholeNumbers(Family):
    """The variate of x is -ln P(X > x), and a level is the least x that reaches a variate."""

    def level(self, loc: Numbers, scale: Numbers, gamma: Numbers, y: Numbers) -> FloatArray:
        return zeta.level(1 + 1 / gamma, loc, y)

    def variate(self, loc: Numbers, scale: Numbers, gamma: Numbers, x: Numbers) -> FloatArray:
        return np.where(x == np.inf, x + loc, -zeta.log_survival(1 + 1 / gamma, loc, np.floor(x)))


def _zeta_in_scipy(stats: Any, loc: FloatArray, scale: FloatArray, gamma: FloatArray) -> Any:
    from tailkit.stats.power_law.scipy_law import ZetaLaw

    return ZetaLaw(name="power law")(1 + 1 / gamma, loc)


POWER_LAW = declare(
    replace(
        _WholeNumbers(**vars(GPD)),
        name="power law",
        label="Discrete power law",
        to_scipy=_zeta_in_scipy,
        scipy_sign="zipf has a = 1 + 1/γ",
        more_values="It needs three distinct positive values, or two from a given xmin on",
        whole_numbers=True,
    )
)
