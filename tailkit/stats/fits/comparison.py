"""The likelihood-ratio test between two fits, and the conditions under which it means anything."""

import numpy as np

from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.problem import LOC, LOG_SCALE, Problem
from tailkit.stats.fits.process import only_events, parted
from tailkit.stats.fits.solvers import Solution


def same_values(first: Problem, second: Problem) -> bool:
    if first.family.is_process or second.family.is_process:
        return first.family is second.family and _same_record(first, second)
    weights = (() if each.weights is None else each.weights for each in (first, second))
    return (
        first.family.fits_loc == second.family.fits_loc
        and np.array_equal(first.values, second.values, equal_nan=True)
        and (first.weights is None) == (second.weights is None)
        and all(map(np.array_equal, *weights))
    )


def _same_record(first: Problem, second: Problem) -> bool:
    """Covariates cut the years of a process into other stretches, which must add up alike."""

    def totals(watched: Problem) -> FloatArray:
        """The years watched and their mean threshold."""
        assert watched.weights is not None
        years = np.where(np.isnan(watched.values), 0, watched.weights.exposure)
        total = years.sum(axis=1, keepdims=True)
        shares = years / np.where(total > 0, total, 1)
        return np.hstack([total[:, 0], np.nansum(shares * watched.values, axis=1)])

    (ours, our_years), (theirs, their_years) = parted(first), parted(second)
    same_years = np.allclose(totals(our_years), totals(their_years), rtol=1e-9, equal_nan=True)
    return same_years and np.array_equal(ours.values, theirs.values, equal_nan=True)


def is_nested(small: Problem, large: Problem) -> bool:
    small, large = only_events(small), only_events(large)

    def columns(problem: Problem, moved: int) -> FloatArray:
        return np.moveaxis(problem.covariates[..., problem.layout.columns(moved)], -1, 0)

    return (
        small.family is large.family
        and small.free.sum() < large.free.sum()
        and (small.layout.proportional == large.layout.proportional or not small.layout.n_slopes)
        and large.gamma in (None, small.gamma)
        and all(
            any(np.array_equal(column, other) for other in columns(large, moved))
            for moved in (LOC, LOG_SCALE)
            for column in columns(small, moved)
        )
    )


def likelihood_ratio(small: Solution, large: Solution) -> tuple[FloatArray, int, FloatArray]:
    """The statistic, its degrees of freedom and its p-value."""
    from scipy.special import chdtrc

    df = large.n_estimated - small.n_estimated
    statistic = np.maximum(2 * (large.fitted.loglik - small.fitted.loglik), 0)
    return statistic, df, chdtrc(df, statistic)
