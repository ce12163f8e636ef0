"""The second-order parameters rho and beta, which describe how fast the tail turns Pareto.

Throughout, n is the count of positive values.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailkit.stats.arrays import FloatArray, IntArray, Numbers, log_ranks
from tailkit.stats.fields import Fields
from tailkit.stats.ranked import Ranked
from tailkit.stats.spacings import kernel_rho, scaled_spacings
from tailkit.stats.status import Status, first_failure
from tailkit.stats.top import Top

CANDIDATE_TAUS = (0.0, 0.5, 1.0)
DEFAULT_EPS = 0.001
LEAST_K_H = 2


@dataclass(frozen=True)
class Tuning:
    """Where and how rho and beta are estimated. `tau=None` chooses it; `k_h` overrides `eps`."""

    tau: float | None = None
    eps: float = DEFAULT_EPS
    k_h: int | None = None
    rho: float | None = None
    beta: float | None = None
    """Values that are given, and so not estimated. beta is given only with rho."""


@dataclass(frozen=True)
class SecondOrder:
    tau: FloatArray | None
    k_h: IntArray | None
    """None where given values left no use for them."""
    rho: FloatArray
    beta: FloatArray
    status: IntArray

    @property
    def tuning(self) -> dict[str, NDArray[Any]]:
        every = {"tau": self.tau, "k_h": self.k_h, "rho": self.rho, "beta": self.beta}
        return {name: value for name, value in every.items() if value is not None}


def high_level(n: IntArray, eps: float) -> IntArray:
    """k_h = floor(n^(1 - eps)), at most n - 1: Sousa (2014), eq. 4.6."""
    # The nudge keeps an exact power such as 1000^(2/3) from rounding down.
    return np.minimum(np.floor(n ** (1 - eps) * (1 + 1e-14)), n - 1).clip(0).astype(np.int64)


def rho(top: Top, tau: Numbers) -> FloatArray:
    """Fraga Alves et al. (2003), as Sousa (2014), eq. 4.4.

    T is divided through by (M2/2)^(tau/2), which makes it continuous in tau and safe from overflow.
    """
    first, third = top.remember("moment ratios", lambda: _log_moment_ratios(top))
    t = -first / third
    if np.any(tau):
        t = np.where(tau == 0, t, -np.expm1(tau * first) / np.expm1(tau * third))
    estimate = -np.abs(3 * (t - 1) / (t - 3))
    estimate[np.isinf(estimate) | (top.k < LEAST_K_H)] = np.nan  # k = 1 ignores the data
    return estimate


def _log_moment_ratios(top: Top) -> tuple[FloatArray, FloatArray]:
    m1, m2, m3 = top.moments(3)
    second = np.sqrt(m2 / 2)
    return np.log(m1 / second), np.log(np.cbrt(m3 / 6) / second)


def beta(top: Top, rho: FloatArray) -> FloatArray:
    """Gomes and Martins (2002), as Caeiro and Gomes (2007), eq. 2.3.

    With weights (i/n)^-rho in place of (i/k)^-rho the factor (k/n)^rho cancels, and a whole path
    needs only running sums.
    """
    ranked = top.ranked
    weights = log_ranks(top.depth) - np.log(ranked.n_positive)
    weights *= -rho
    np.exp(weights, out=weights)
    mean = top.mean if top.k.shape[-1] > 1 else top.mean_at_one_k
    mean_weight = mean(weights)
    weighted = scaled_spacings(top)
    weighted *= weights
    once = mean(weighted)
    weighted *= weights
    twice = mean(weighted)
    estimate = (mean_weight * top.moments(1)[0] - once) / (mean_weight * once - twice)
    return np.where(np.isfinite(estimate) & (top.k >= LEAST_K_H), estimate, np.nan)


def stability_window(n: IntArray) -> tuple[IntArray, IntArray]:
    """The first and last k over which a tau is judged."""
    return high_level(n, 0.005), high_level(n, 0.001)


def instability(ranked: Ranked, taus: tuple[float, ...]) -> FloatArray:
    """Sousa (2014), 6.3.5: the sum of squares of rho about its median in the window, per tau."""
    first, last = stability_window(ranked.n_positive)
    if (first == first[0]).all() and (last == last[0]).all():
        first, last = first[:1], last[:1]
    k = first + np.arange((last - first).max() + 1)
    window = Top(ranked, k.clip(1, ranked.depth))
    scores = []
    for tau in taus:
        ordered = np.sort(np.where(k <= last, rho(window, tau), np.nan), axis=-1)
        count = np.count_nonzero(ordered == ordered, axis=-1, keepdims=True)
        middle = np.hstack([np.maximum(count - 1, 0) // 2, count // 2])
        median = np.take_along_axis(ordered, middle, -1).mean(axis=-1, keepdims=True)
        squares = np.nansum((ordered - median) ** 2, axis=-1, keepdims=True)
        scores.append(np.where(count > 0, squares, np.nan))
    return np.hstack(scores)


def resolve_tau(ranked: Ranked, tau: float | None) -> FloatArray:
    """The given tau for each member, or else the most stable candidate (the smallest on a tie)."""
    if tau is not None:
        return np.full(ranked.n.shape, tau)
    scores = np.nan_to_num(instability(ranked, CANDIDATE_TAUS), nan=np.inf)
    return np.take(CANDIDATE_TAUS, scores.argmin(axis=-1, keepdims=True))


def second_order(ranked: Ranked, tuning: Tuning) -> SecondOrder:
    """rho and beta at the high level k_h."""
    n = ranked.n_positive
    if tuning.beta is not None:
        given = np.full(n.shape, tuning.rho), np.full(n.shape, tuning.beta)
        return SecondOrder(None, None, *given, ranked.check(2, logarithms=True))
    k_h = high_level(n, tuning.eps) if tuning.k_h is None else np.full_like(n, tuning.k_h)
    tau = resolve_tau(ranked, tuning.tau) if tuning.rho is None else None
    top = Top(ranked, k_h.clip(1, ranked.depth))
    rho_hat = np.full(n.shape, tuning.rho) if tau is None else rho(top, tau)
    beta_hat = beta(top, rho_hat)
    status = first_failure(
        ranked.check(LEAST_K_H + 1, logarithms=True),
        Status.K_H_OUT_OF_RANGE.where((k_h < LEAST_K_H) | (k_h >= n)),
        Status.RHO_UNDEFINED.where(np.isnan(rho_hat + beta_hat)),
    )
    rho_hat, beta_hat = np.where(status == Status.OK, [rho_hat, beta_hat], np.nan)
    return SecondOrder(tau, k_h, rho_hat, beta_hat, status)


def rho_path(top: Top, *, tau: float | None) -> Fields:
    chosen = resolve_tau(top.ranked, tau)
    status = top.ranked.check(LEAST_K_H + 1, logarithms=True)
    return Fields(rho(top, chosen), status, tuning={"tau": chosen})


def kernel_rho_path(top: Top) -> Fields:
    return Fields(kernel_rho(top), top.ranked.check(LEAST_K_H + 1, logarithms=True))


def beta_path(top: Top, *, tuning: Tuning, tau: float | None) -> Fields:
    """beta over k, with rho held at its value at k_h, as in Sousa (2014), Figure 5.4."""
    fit = second_order(top.ranked, replace(tuning, tau=tau))
    held = {name: value for name, value in fit.tuning.items() if name != "beta"}
    return Fields(beta(top, fit.rho), fit.status, tuning=held)
