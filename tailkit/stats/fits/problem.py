"""What every way of fitting is given, and what it returns.

The data are oriented so that the upper tail is the one studied. Both families put the level at
the reduced variate y at loc + scale (exp(gamma y) - 1)/gamma: y is standard Gumbel for the GEV
and standard exponential for the GPD.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray

LOC, LOG_SCALE, GAMMA = range(3)
"""Positions in a parameter vector. The slopes of loc follow, then those of the log-scale."""


@dataclass(frozen=True)
class Problem:
    family: Literal["gev", "gpd"]
    values: FloatArray
    """(members, blocks, r): each block's r largest, descending, NaN where there are fewer.

    For the GPD r is 1 and the values are the excesses, so loc is 0. Any block may be all NaN.
    """
    loc_covariates: FloatArray
    """(members, blocks, slopes), finite wherever there is a value. There may be no slopes."""
    scale_covariates: FloatArray
    gamma: float | None = None
    """A shape that is held fixed."""

    @classmethod
    def stationary(
        cls, family: Literal["gev", "gpd"], values: FloatArray, gamma: float | None = None
    ) -> "Problem":
        none = np.empty((*values.shape[:2], 0))
        return cls(family, values, none, none, gamma)

    @property
    def loc_slopes(self) -> slice:
        return slice(3, 3 + self.loc_covariates.shape[-1])

    @property
    def scale_slopes(self) -> slice:
        return slice(self.loc_slopes.stop, self.size)

    @property
    def size(self) -> int:
        """The length of a parameter vector, fixed entries included."""
        return self.loc_slopes.stop + self.scale_covariates.shape[-1]

    def take(self, members: IntArray | slice) -> "Problem":
        return replace(
            self,
            values=self.values[members],
            loc_covariates=self.loc_covariates[members],
            scale_covariates=self.scale_covariates[members],
        )


@dataclass(frozen=True)
class Fitted:
    """Everything is NaN for a member whose status is not OK."""

    theta: FloatArray
    """(members, size), in the units of the values and of the covariates, at covariates of 0."""
    unit: FloatArray
    """(members,): a length typical of the data's spread."""
    covariance: FloatArray
    """(members, size, size), of theta with loc and its slopes divided by `unit`, lest it overflow.

    0 for fixed entries, and NaN throughout where the method's normal theory does not hold.
    """
    loglik: FloatArray
    """(members,), with no penalty."""
    status: IntArray
    """(members,)."""

    def take(self, members: IntArray | slice) -> "Fitted":
        return Fitted(*(array[members] for array in vars(self).values()))


Solver = Callable[[Problem], Fitted]
