"""Hall's class of tails, from which rho, beta and tau0 follow, before and after a shift."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from tailkit._errors import TailError
from tailkit.inputs import arguments

# A shift can cancel one term, and tau0 needs the two that then lead.
TERMS = 4


@dataclass(frozen=True)
class Expansion:
    """U(t) = C t^gamma (1 + the sum of D t^e) for large t, as Caeiro and Gomes (2008), eq. 2.1."""

    gamma: float
    constant: float
    terms: tuple[tuple[float, float], ...] = ()
    """The pairs (e, D), the slowest to fade first. No D is 0."""

    @classmethod
    def in_powers(
        cls, gamma: float, constant: float, rho: float, series: Sequence[float]
    ) -> "Expansion":
        """From the coefficients of 1, t^rho, t^(2 rho), ..."""
        terms = tuple((j * rho, d) for j, d in enumerate(series) if j and d)
        return cls(gamma, constant, terms)

    def shifted(self, shift: float) -> "Expansion":
        """A shift adds (shift/C) t^-gamma, which may lead, or join a term, or cancel it."""
        others = [term for term in self.terms if not _same(term[0], -self.gamma)]
        own = sum(d for e, d in self.terms if _same(e, -self.gamma))
        added = shift / self.constant
        if not _same(own, -added):
            others.append((-self.gamma, own + added))
        return replace(self, terms=tuple(sorted(others, reverse=True)))

    @property
    def rho(self) -> float:
        return self.terms[0][0] if self.terms else -math.inf

    @property
    def beta(self) -> float:
        return self.rho * self.terms[0][1] / self.gamma if self.terms else 0.0

    @property
    def tau0(self) -> float:
        """Caeiro and Gomes (2008), section 2.1: it exists unless a term lies between the first
        and its square."""
        if not self.terms:
            return math.nan
        (rho, first), (exponent, second) = [*self.terms, (-math.inf, 0.0)][:2]
        if _same(exponent, 2 * rho):
            xi = (2 * second / first / first - 1) * self.gamma / rho
            return bias_free_tau(rho, xi) if math.isfinite(xi) else math.nan
        return bias_free_tau(rho, -self.gamma / rho) if exponent < 2 * rho else math.nan


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-12)


def series_power(series: Sequence[float], exponent: float) -> list[float]:
    """The first coefficients of (1 + a1 x + a2 x² + ...)^exponent, given 1, a1, a2, ..."""
    padded, result = [*series, *[0.0] * TERMS], [1.0]
    for j in range(1, TERMS + 1):
        total = sum((exponent * i - (j - i)) * padded[i] * result[j - i] for i in range(1, j + 1))
        result.append(total / j)
    return result


def bias_free_tau(rho: float, xi: float) -> float:
    """The tau at which the estimator of rho has no leading bias term.

    Parameters
    ----------
    rho : float
        The second-order shape, below 0.
    xi : float
        The third-order scale over the second-order one, beta'/beta: 1 for Burr and GPD tails,
        5/3 for the Fréchet.

    References
    ----------
    Caeiro and Gomes (2008), eq. 2.5, with (1 - rho)^5 for the misprinted (1 - rho^5).

    Examples
    --------
    >>> from tailkit.models import bias_free_tau
    >>> print(f"{bias_free_tau(-0.5, 1):.4f}")  # -213/448
    -0.4754
    """
    rho, xi = arguments.number("rho", rho), arguments.number("xi", xi)
    if rho >= 0:
        raise TailError(f"rho = {rho:g} is out of range: it must be below 0.")
    # In ratios, each of which stays near 1 however large |rho| is.
    r = (1 - rho) / (1 - 2 * rho)
    first = 4 * xi * r**3 * ((1 - rho) / (3 - rho)) * ((1 - rho) / (3 - 2 * rho))
    second = 4 * r**2 * (2 - rho) / (3 - rho) - (1 - 2 * rho) ** -2 / (3 - rho)
    return -6 * (first + rho / (3 - 2 * rho) * second)
