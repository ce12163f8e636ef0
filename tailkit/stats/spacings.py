"""Weighted means of the scaled log-spacings U_j = j (ln X(j) - ln X(j+1)).

All are from Goegebeur, Beirlant and de Wet (2008), with u = j/(k+1).
"""

import numpy as np

from tailkit.stats.arrays import FloatArray, Numbers, log_ranks, ranks
from tailkit.stats.top import Top


def scaled_spacings(top: Top) -> FloatArray:
    return top.ranked.log_spacings[:, : top.depth] * ranks(top.depth)


def power_mean(top: Top, power: Numbers) -> FloatArray:
    """The mean of u^power U."""
    return top.mean(scaled_spacings(top) * ranks(top.depth) ** power) / (top.k + 1) ** power


def jackson_mean(top: Top) -> FloatArray:
    """The mean of (-1 - ln u) U: section 2.1."""
    logged = top.mean(scaled_spacings(top) * log_ranks(top.depth))
    return (np.log1p(top.k) - 1) * top.moments(1)[0] - logged


def lewis_mean(top: Top) -> FloatArray:
    """The mean of (u - 1/2) U: section 2.2."""
    return power_mean(top, 1) - top.moments(1)[0] / 2


def least_squares(top: Top, rho: Numbers) -> tuple[FloatArray, FloatArray]:
    """gamma and b of the regression U = gamma + b u^-rho: eqs. 2.5 and 2.6."""
    weighted, hill = power_mean(top, -rho), top.moments(1)[0]
    slope = (1 - rho) ** 2 * (1 - 2 * rho) / rho**2 * (weighted - hill / (1 - rho))
    return hill - slope / (1 - rho), slope


def kernel_rho(top: Top) -> FloatArray:
    """Eq. 3.4. Nothing keeps it negative."""
    jackson, lewis = jackson_mean(top), lewis_mean(top)
    estimate = (4 * lewis + jackson) / (2 * lewis + jackson)
    return np.where(np.isfinite(estimate) & (top.k > 1), estimate, np.nan)
