"""The families of the papers' simulation studies.

Quantiles are written out, because some of scipy's overflow or lose digits at tiny p.
"""

import math
from typing import Any

import numpy as np
from scipy import special, stats

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.models import _scipy_extras
from tailkit.models._expansion import TERMS, Expansion, series_power
from tailkit.models._model import Model
from tailkit.stats.arrays import FloatArray

# The sizes within which the formulas neither overflow nor lose their digits.
_SIZES = {"gamma": (1e-100, 100), "rho": (1e-6, 1e6), "df": (0.01, 1e9), "shape": (1e-6, 1e6)}


def _sized(name: str, value: float) -> float:
    number, (least, most) = arguments.number(name, value), _SIZES[name]
    if number and not least <= abs(number) <= most:
        raise TailError(
            f"{name} = {number:g} is out of range: its size must be from {least:g} to {most:g}."
        )
    return number


def _positive(name: str, value: float) -> float:
    number = arguments.number(name, value)
    if number <= 0:
        hint = " For a light or bounded tail use GPD." if name == "gamma" else ""
        raise TailError(f"{name} = {number:g} is out of range: it must be above 0.{hint}")
    return _sized(name, number)


class Pareto(Model):
    """P(X > x) = x^(-1/gamma) for x >= 1: the tail on which Hill's estimator has no bias.

    Examples
    --------
    >>> from tailkit.models import Pareto
    >>> Pareto(0.5).quantile(0.01)
    10.0
    """

    def __init__(self, gamma: float) -> None:
        gamma = _positive("gamma", gamma)
        super().__init__(gamma, gamma=gamma)

    def _quantile(self, p: FloatArray) -> FloatArray:
        return p**-self.gamma

    def _tail_mean(self, p: FloatArray) -> FloatArray:
        return self._quantile(p) / (1 - self.gamma)

    def _scipy(self, loc: float) -> Any:
        return stats.pareto(1 / self.gamma, loc=loc)

    def _expansion(self) -> Expansion:
        return Expansion(self.gamma, 1.0)


class Frechet(Model):
    """P(X <= x) = exp(-x^(-1/gamma)) for x > 0.

    Examples
    --------
    >>> from tailkit.models import Frechet
    >>> Frechet(0.25).rho, Frechet(0.25).beta
    (-1.0, 0.5)
    """

    def __init__(self, gamma: float) -> None:
        gamma = _positive("gamma", gamma)
        super().__init__(gamma, gamma=gamma)

    def _quantile(self, p: FloatArray) -> FloatArray:
        return (-np.log1p(-p)) ** -self.gamma

    def _tail_mean(self, p: FloatArray) -> FloatArray:
        a = 1 - self.gamma
        return special.gamma(a) * special.gammainc(a, -np.log1p(-p)) / p

    def _scipy(self, loc: float) -> Any:
        return stats.invweibull(1 / self.gamma, loc=loc)

    def _expansion(self) -> Expansion:
        log_over_p = [1 / (j + 1) for j in range(TERMS + 1)]  # -ln(1 - p)/p
        return Expansion.in_powers(self.gamma, 1.0, -1.0, series_power(log_over_p, -self.gamma))


class Burr(Model):
    """P(X > x) = (1 + x^(-rho/gamma))^(1/rho) for x > 0, with rho < 0.

    Examples
    --------
    >>> from tailkit.models import Burr
    >>> Burr(1, -2).rho, Burr(1, -2).beta
    (-2.0, 1.0)
    """

    def __init__(self, gamma: float, rho: float) -> None:
        gamma, rho = _positive("gamma", gamma), _sized("rho", rho)
        if rho >= 0:
            raise TailError(f"rho = {rho:g} is out of range: it must be below 0.")
        super().__init__(gamma, gamma=gamma, rho=rho)
        self._rho = rho

    def _quantile(self, p: FloatArray) -> FloatArray:
        rest = np.abs(np.expm1(-self._rho * np.log(p)))
        return np.exp(-self.gamma * (np.log(p) + np.log(rest) / self._rho))

    def _probability(self, x: FloatArray) -> FloatArray:
        power = -self._rho / self.gamma * np.log(np.maximum(x, 0))
        return np.exp(np.logaddexp(0, power) / self._rho)

    def _tail_mean(self, p: FloatArray) -> FloatArray:
        a, b = (self.gamma - 1) / self._rho, self.gamma / self._rho
        return p**-self.gamma / (1 - self.gamma) * special.hyp2f1(a, b, a + 1, p**-self._rho)

    def _scipy(self, loc: float) -> Any:
        return stats.burr12(-self._rho / self.gamma, -1 / self._rho, loc=loc)

    def _expansion(self) -> Expansion:
        series = series_power([1.0, -1.0], -self.gamma / self._rho)
        return Expansion.in_powers(self.gamma, 1.0, self._rho, series)


class GPD(Model):
    """The generalized Pareto, P(X > x) = (1 + gamma x)^(-1/gamma) for x >= 0, for any gamma.

    It is the exponential at gamma = 0, and ends at -1/gamma for gamma < 0.

    Examples
    --------
    >>> from tailkit.models import GPD
    >>> GPD(0.5).rho, GPD(-0.25).quantile(0)
    (-0.5, 4.0)
    """

    def __init__(self, gamma: float) -> None:
        gamma = _sized("gamma", gamma)
        super().__init__(gamma, gamma=gamma)

    def _quantile(self, p: FloatArray) -> FloatArray:
        return np.expm1(-self.gamma * np.log(p)) / self.gamma if self.gamma else -np.log(p)

    def _tail_mean(self, p: FloatArray) -> FloatArray:
        return (self._quantile(p) + 1) / (1 - self.gamma)

    def _scipy(self, loc: float) -> Any:
        return stats.genpareto(self.gamma, loc=loc)

    def _expansion(self) -> Expansion | None:
        if self.gamma <= 0:
            return None
        return Expansion(self.gamma, 1 / self.gamma, ((-self.gamma, -1.0),))


class Student(Model):
    """Student's t with `df` degrees of freedom. Half its values are negative.

    beta refers to the whole sample. tailkit's estimators count only the positive values, so what
    they estimate is the beta of `AbsStudent`.

    Examples
    --------
    >>> from tailkit.models import Student
    >>> Student(4).gamma, Student(4).rho
    (0.25, -0.5)
    """

    def __init__(self, df: float) -> None:
        self._df = _positive("df", df)
        super().__init__(1 / self._df, df=self._df)

    def _quantile(self, p: FloatArray) -> FloatArray:
        return np.sign(0.5 - p) * _abs_t_quantile(self._df, 2 * np.minimum(p, 1 - p))

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> FloatArray:
        return rng.standard_t(self._df, shape)

    def _probability(self, x: FloatArray) -> FloatArray:
        beyond = _abs_t_probability(self._df, np.abs(x)) / 2
        return np.where(x < 0, 1 - beyond, beyond)

    def _tail_mean(self, p: FloatArray) -> FloatArray:
        return _t_partial_mean(self._df, self._quantile(p)) / p

    def _scipy(self, loc: float) -> Any:
        return stats.t(self._df, loc=loc)

    def _expansion(self) -> Expansion:
        return _t_expansion(self._df, sides=1)


class AbsStudent(Model):
    """The absolute value of Student's t with `df` degrees of freedom.

    Examples
    --------
    >>> from tailkit.models import AbsStudent
    >>> print(f"{AbsStudent(4).quantile(0.05):.3f}")
    2.776
    """

    def __init__(self, df: float) -> None:
        self._df = _positive("df", df)
        super().__init__(1 / self._df, df=self._df)

    def _quantile(self, p: FloatArray) -> FloatArray:
        return _abs_t_quantile(self._df, p)

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> FloatArray:
        return np.abs(rng.standard_t(self._df, shape))

    def _probability(self, x: FloatArray) -> FloatArray:
        return _abs_t_probability(self._df, np.maximum(x, 0))

    def _tail_mean(self, p: FloatArray) -> FloatArray:
        return 2 * _t_partial_mean(self._df, self._quantile(p)) / p

    def _scipy(self, loc: float) -> Any:
        return _scipy_extras.abs_student(self._df, loc=loc)

    def _expansion(self) -> Expansion:
        return _t_expansion(self._df, sides=2)


def _abs_t_quantile(df: float, p: FloatArray) -> FloatArray:
    """Through z = df/(df + x²), which is beta distributed; by the power law where z underflows."""
    z, rest = special.betaincinv(df / 2, 0.5, p), special.betainccinv(0.5, df / 2, p)
    power_law = _t_expansion(df, sides=2).constant * p ** (-1 / df)
    return np.where(z < 1e-30, power_law, np.sqrt(df * np.where(z < 0.5, 1 - z, rest) / z))


def _abs_t_probability(df: float, x: FloatArray) -> FloatArray:
    """By the power law where x² would overflow."""
    power_law = (x / _t_expansion(df, sides=2).constant) ** -df
    return np.where(x > 1e100, power_law, 2 * special.stdtr(df, -x))


def _t_partial_mean(df: float, x: FloatArray) -> FloatArray:
    """The integral of t f(t) beyond x."""
    return (df + x**2) / (df - 1) * stats.t.pdf(x, df)


def _t_expansion(df: float, sides: int) -> Expansion:
    """With a = df/2 and w = df/x², P(X > x) is (√w/c)^df 2F1(a, a + ½; a + 1; -w).

    Lagrange's inversion gives 1/√w as a series in c² t^(-2/df). c is that of Caeiro and Gomes
    (2008), Table 1.
    """
    a = df / 2
    c = math.exp((math.log(df / sides) + special.betaln(a, 0.5)) / df)
    hypergeometric = [1.0]
    for j in range(TERMS):
        hypergeometric.append(-hypergeometric[j] * (a + j) * (a + 0.5 + j) / (a + 1 + j) / (j + 1))
    series = [
        c ** (2 * j) / (1 - 2 * j) * series_power(hypergeometric, (0.5 - j) / a)[j]
        for j in range(TERMS + 1)
    ]
    return Expansion.in_powers(1 / df, math.sqrt(df) / c, -2 / df, series)


class LogGamma(Model):
    """ln X is gamma distributed with scale `gamma`. rho is 0, unless shape 1 makes it Pareto.

    Examples
    --------
    >>> from tailkit.models import LogGamma
    >>> LogGamma(0.5, shape=2).rho
    0.0
    """

    def __init__(self, gamma: float, *, shape: float = 2) -> None:
        gamma, self._shape = _positive("gamma", gamma), _positive("shape", shape)
        super().__init__(gamma, gamma=gamma, shape=self._shape)

    def _quantile(self, p: FloatArray) -> FloatArray:
        return np.exp(self.gamma * special.gammainccinv(self._shape, p))

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> FloatArray:
        return np.exp(rng.gamma(self._shape, self.gamma, shape))

    def _tail_mean(self, p: FloatArray) -> FloatArray:
        m, rest = self._shape, 1 - self.gamma
        return special.gammaincc(m, rest * special.gammainccinv(m, p)) / rest**m / p

    def _scipy(self, loc: float) -> Any:
        return _scipy_extras.log_gamma(self.gamma, self._shape, loc=loc)

    def _expansion(self) -> Expansion | None:
        return Expansion(self.gamma, 1.0) if self._shape == 1 else None
