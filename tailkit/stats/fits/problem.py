"""What every solver is given and what it returns; the only file that lays out the parameters.

The data are oriented so that the upper tail is the one studied.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.fits.families import FAMILIES, Family, Parameters
from tailkit.stats.frequency_table import FrequencyTable, repeat_rows

LOC, LOG_SCALE, GAMMA = range(3)
"""Positions in a parameter vector, theta. `Layout` places the slopes."""
_NAMES = ("loc", "scale", "gamma")


@dataclass(frozen=True)
class Layout:
    """theta holds loc, the log-scale and gamma, then the slopes of loc, then the log-scale's.

    A table of covariates has a column for each slope, in the same order.
    """

    n_loc: int = 0
    n_scale: int = 0
    proportional: bool = False
    """Whether loc is multiplied by whatever the covariates multiply the scale by."""

    @property
    def size(self) -> int:
        """The length of theta, fixed entries included."""
        return len(_NAMES) + self.n_slopes

    @property
    def n_slopes(self) -> int:
        return self.n_loc + self.n_scale

    @property
    def slopes(self) -> slice:
        return slice(len(_NAMES), self.size)

    @property
    def moves(self) -> IntArray:
        """For each entry of theta, which of LOC, LOG_SCALE and GAMMA it adds to."""
        return np.array([LOC, LOG_SCALE, GAMMA, *[LOC] * self.n_loc, *[LOG_SCALE] * self.n_scale])

    @property
    def is_length(self) -> BoolArray:
        """Which entries have the data's units and sign."""
        return np.asarray(self.moves == LOC)

    def columns(self, moved: int) -> slice:
        """The columns of a table of covariates that move LOC, or LOG_SCALE."""
        return slice(self.n_loc) if moved == LOC else slice(self.n_loc, self.n_slopes)

    def names(self, slopes: list[str]) -> list[str]:
        return [*_NAMES, *slopes]

    def pack(self, loc: FloatArray, scale: FloatArray, gamma: FloatArray) -> FloatArray:
        """theta on the last axis, with slopes of 0."""
        theta = np.zeros((*np.shape(scale), self.size))
        theta[..., LOC], theta[..., LOG_SCALE], theta[..., GAMMA] = loc, np.log(scale), gamma
        return theta

    def linear(self, moved: int, theta: FloatArray, at: FloatArray) -> FloatArray:
        """loc or the log-scale at some covariates. Both arrays run over the last axis."""
        columns = self.columns(moved)
        slopes = theta[..., self.slopes][..., columns]
        if self.proportional and moved == LOC:
            return np.asarray(theta[..., LOC] * self.factor(theta, at))
        if not slopes.shape[-1]:
            return theta[..., moved]
        return np.asarray(theta[..., moved] + np.einsum("...k,...k", at[..., columns], slopes))

    def factor(self, theta: FloatArray, at: FloatArray) -> FloatArray:
        """What the covariates of a proportional layout multiply loc and the scale by."""
        return np.asarray(np.exp(np.einsum("...k,...k", at, theta[..., self.slopes])))

    def local(self, theta: FloatArray, at: FloatArray) -> Parameters:
        """loc, scale and gamma at some covariates, in shapes that broadcast together."""
        scale = np.exp(self.linear(LOG_SCALE, theta, at))
        return self.linear(LOC, theta, at), scale, theta[..., GAMMA]


class Weights(NamedTuple):
    """With the reduced variate y, a value adds to the log-likelihood

        -exact (ln scale + gamma y) - reached y - exposure exp(-y) + exceeded ln(1 - exp(-exp(-y))).

    A maximum has (1, 1, 1) and an excess (1, 1, 0). An excess known to be at least x has (0, 1, 0),
    a maximum known to be at most x (0, 0, 1), and the threshold of a point process (0, 0, years).
    Only a maximum known to be at least x has the last term, and it has no other.
    A value counted w times has w times its weights. Each is an array, or one number for all.
    """

    exact: Any
    reached: Any
    exposure: Any
    exceeded: Any = 0.0

    @classmethod
    def of(
        cls, family: Family, counts: FloatArray, at_least: BoolArray, at_most: BoolArray
    ) -> "Weights":
        """An excess cannot be known only to be at most x: it might be no excess."""
        exact, beyond = counts * ~(at_least | at_most), counts * at_least
        if not family.exposure:
            return cls(exact, exact + beyond, 0 * counts)
        return cls(exact, exact, counts - beyond, beyond if beyond.any() else 0.0)

    @property
    def counts(self) -> FloatArray:
        return np.asarray(np.maximum(self.reached, self.exposure) + self.exceeded)

    def times(self, factor: FloatArray) -> "Weights":
        return Weights(*(each * factor if np.ndim(each) or each else each for each in self))

    def take(self, key: Any) -> "Weights":
        return Weights(*(weight[key] if np.ndim(weight) else weight for weight in self))


@dataclass(frozen=True)
class Problem:
    family_name: str
    values: FloatArray
    """(members, blocks, r): each block's r largest, descending, NaN where there are fewer.

    For excesses r is 1. Any block may be all NaN.
    """
    covariates: FloatArray
    """(members, blocks, slopes), finite wherever there is a value. There may be no slopes."""
    layout: Layout = field(default_factory=Layout)
    gamma: float | None = None
    """A shape that is held fixed."""
    weights: Weights | None = None
    """Shaped like `values`, and ignored where those are NaN. None for the family's plain ones."""

    @classmethod
    def stationary(cls, family: str, values: FloatArray, gamma: float | None = None) -> "Problem":
        return cls(family, values, np.empty((*values.shape[:2], 0)), gamma=gamma)

    @property
    def family(self) -> Family:
        return FAMILIES[self.family_name]

    @property
    def free(self) -> BoolArray:
        """Which entries of theta are estimated."""
        free = ~self.layout.is_length | self.family.fits_loc
        free[GAMMA] = self.gamma is None
        return free

    @property
    def counts(self) -> FloatArray:
        """Shaped like `values`: how many observations each stands for, 0 if it is missing."""
        return ~np.isnan(self.values) * (1.0 if self.weights is None else self.weights.counts)

    def repeated(self, most: int) -> "Problem":
        """The same problem without weights, if they only count up to `most` exact values."""
        counts = self.counts[..., 0]
        if self.weights is None or (self.weights.exact < self.counts).any():
            return self
        if (width := int(counts.sum(axis=-1).max())) > most:
            return self
        blocks = np.broadcast_to(np.arange(counts.shape[-1]), counts.shape)
        blocks = repeat_rows(blocks, counts.astype(np.intp), max(width, 1), -1)[..., None]
        values, at = (
            np.take_along_axis(each, blocks, 1) for each in (self.values, self.covariates)
        )
        return replace(
            self, values=np.where(blocks < 0, np.nan, values), covariates=at, weights=None
        )

    def table(self, values: FloatArray) -> FrequencyTable:
        """A number for each value, such as its variate, sorted with its count and flags."""
        flags: list[Any] = [False, False]
        if self.weights is not None:
            exact, reached, _, exceeded = self.weights
            flags = [reached + exceeded > exact, reached + exceeded == 0]
        columns = np.broadcast_arrays(values, self.counts, *flags)
        flat: list[Any] = [each.reshape(len(self.values), -1) for each in columns]
        return FrequencyTable.of(*flat)

    def take(self, members: IntArray | slice) -> "Problem":
        return replace(
            self,
            values=self.values[members],
            covariates=self.covariates[members],
            weights=None if self.weights is None else self.weights.take(members),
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

    def failing(self, status: IntArray) -> "Fitted":
        """With these statuses, which may fail further members."""
        *numbers, _ = (array.copy() for array in vars(self).values())
        for array in numbers:
            array[status != 0] = np.nan
        return Fitted(*numbers, status)  # type: ignore[call-arg]
