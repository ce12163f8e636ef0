"""A batch of samples sorted once, with the running sums that all estimators share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailkit.stats.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    Numbers,
    accumulate,
    previous,
    ranks,
)
from tailkit.stats.partial_sort import summarise
from tailkit.stats.status import Status, first_failure


@dataclass(frozen=True)
class Censoring:
    """What the flags of a ranked batch say. But for the first and last, arrays run over k."""

    flags: BoolArray
    """Beside `Ranked.values`: those whose true value is at least the recorded one."""
    uncensored: FloatArray
    """The share of the k largest that are exact, NaN if none is, and from `usable` on."""
    log_lift: FloatArray
    """ln(K/(k/n)), K being Kaplan and Meier's probability of passing X(k+1)."""
    share_variance: FloatArray
    """k var ln K. As for plain samples, where it is 1, it leaves out a term -k/n."""
    at_limits: BoolArray
    """Whether most of the censored among the k largest lie in piles, as at policy limits."""
    usable: IntArray
    """(members, 1): n, or the rank of the first value that is only an upper bound."""


@dataclass(frozen=True)
class Ranked:
    """Samples as X(1) >= X(2) >= ..., padded with NaN, perhaps cut to their largest values.

    `values` is `sign` times the data, so the tail under study is always the upper one, less
    the `shift` of `port`.
    """

    values: FloatArray
    n: IntArray
    n_positive: IntArray
    status: IntArray
    sign: int = 1
    shift: FloatArray | None = None
    before_shift: FloatArray | None = None
    censoring: Censoring | None = None
    ends: tuple[FloatArray, FloatArray] | None = None
    """The smallest and the largest of all the unshifted values, even of a member that failed."""

    @property
    def unshifted(self) -> FloatArray:
        return self.values if self.before_shift is None else self.before_shift

    @property
    def depth(self) -> int:
        """The largest k that has a threshold in `values`."""
        return self.values.shape[-1] - 1

    def signed(self, level: FloatArray) -> FloatArray:
        return level if self.sign > 0 else -level

    def to_data(self, level: FloatArray) -> FloatArray:
        """A level on the scale of `values`, in the data's own terms."""
        return self.signed(level if self.shift is None else level + self.shift)

    def from_data(self, level: Numbers) -> Numbers:
        return self.sign * level - (0 if self.shift is None else self.shift)

    def ported(self, q: float) -> "Ranked":
        shift = np.take_along_axis(self.values, port_rank(self.n, q) - 1, -1)
        return self.shifted(shift, _count(self.values > shift))

    def shifted(self, shift: FloatArray, n_beyond: IntArray) -> "Ranked":
        with np.errstate(over="ignore"):
            values = self.values - shift
        status = first_failure(self.status, Status.INFINITE_VALUES.where(np.isinf(values[:, :1])))
        return Ranked(
            values, self.n, n_beyond, status, self.sign, shift, self.values, ends=self.ends
        )

    def usable(self, *, logarithms: bool) -> IntArray:
        return self.n_positive if logarithms else self.n

    def check(self, least: int, *, logarithms: bool) -> IntArray:
        """The status for a method that needs `least` values, positive if it takes logarithms."""
        status = first_failure(self.status, Status.TOO_FEW_VALUES.where(self.n < least))
        if not logarithms:
            return status
        last = np.clip(self.n_positive - 1, 0, self.depth)
        flat = np.take_along_axis(self.values, last, -1) == self.values[:, :1]
        return first_failure(
            status,
            Status.TOO_FEW_POSITIVE_VALUES.where(self.n_positive < least),
            Status.NO_SPREAD.where(flat & (self.n_positive - 1 <= self.depth)),
        )

    @cached_property
    def positive(self) -> FloatArray:
        """`values`, with NaN for those that have no logarithm."""
        if (self.n_positive >= np.minimum(self.n, self.depth + 1)).all():
            return self.values
        return np.where(self.values > 0, self.values, np.nan)

    @cached_property
    def log_spacings(self) -> FloatArray:
        """d(k) = ln X(k) - ln X(k+1)."""
        return log_spacings(self.positive)

    @cached_property
    def sum1(self) -> FloatArray:
        """S1(k), the sum of the k log-excesses.

        This and the next two add only non-negative terms, so nothing cancels.
        """
        if "log_spacings" in self.__dict__:
            return accumulate(self.log_spacings * ranks(self.depth))
        terms = log_spacings(self.positive)  # not kept: most paths need S1 alone
        terms *= ranks(self.depth)
        return accumulate(terms)

    @cached_property
    def sum2(self) -> FloatArray:
        """S2(k), the sum of their squares: it grows by d (S1(k-1) + S1(k))."""
        spacings = self.log_spacings
        terms = previous(self.sum1)
        terms += self.sum1
        terms *= spacings
        return accumulate(terms)

    @cached_property
    def sum3(self) -> FloatArray:
        """S3(k), the sum of their cubes: it grows by d (3 S2(k-1) + d (2 S1(k-1) + S1(k)))."""
        spacings = self.log_spacings  # first, so that sum1 reuses them
        terms = previous(self.sum1)
        terms *= 2
        terms += self.sum1
        terms *= spacings
        terms[:, 1:] += 3 * self.sum2[:, :-1]
        terms *= spacings
        return accumulate(terms)


def rank(samples: FloatArray, *, sign: int = 1, depth: int | None = None) -> Ranked:
    """Sort each row, leaving `samples` as it is. With `depth`, keep what k <= depth needs."""
    if samples.shape[-1] < 2:
        samples = np.pad(samples, [(0, 0), (0, 2 - samples.shape[-1])], constant_values=np.nan)
    if depth is not None and 4 * depth < samples.shape[-1]:
        return from_summary(summarise(samples, sign, depth + 1), sign)
    # Sorting the negated values gives descending order with NaN last, in contiguous memory.
    keys = np.multiply(samples, -float(sign), order="C")
    keys.sort(axis=-1)
    last, full = keys[:, -1:], np.full((len(keys), 1), keys.shape[-1])
    n = _count(keys == keys) if np.isnan(last).any() else full
    n_positive = full if (last < 0).all() else _count(keys < 0)
    smallest = -np.take_along_axis(keys, np.maximum(n - 1, 0), -1)
    values = np.negative(keys, out=keys)[:, : None if depth is None else depth + 1]
    return _checked(values, n, n_positive, smallest, sign)


def port_rank(n: IntArray, q: float) -> IntArray:
    """Of the (⌊nq⌋+1)-th smallest value: Gomes and Henriques-Rodrigues (2016), eq. 1.5."""
    return np.maximum(n - np.floor(n * q * (1 + 1e-14)).astype(np.intp), 1)


def from_summary(summary: FloatArray, sign: int) -> Ranked:
    values, n, n_positive, smallest = np.hsplit(summary, [-3, -2, -1])
    return _checked(values.copy(), n.astype(np.int64), n_positive.astype(np.int64), smallest, sign)


def _checked(
    values: FloatArray, n: IntArray, n_positive: IntArray, smallest: FloatArray, sign: int
) -> Ranked:
    largest = values[:, :1].copy()
    status = first_failure(
        Status.NO_VALUES.where(n == 0),
        Status.INFINITE_VALUES.where(np.isinf(largest) | np.isinf(smallest)),
        Status.TOO_FEW_VALUES.where(n == 1),
        Status.NO_SPREAD.where(largest == smallest),
    )
    values[status[:, 0] != Status.OK] = np.nan
    return Ranked(values, n, n_positive, status, sign, ends=(smallest, largest))


def _count(mask: BoolArray) -> IntArray:
    if len(mask) == 1:  # several times faster without an axis
        return np.array([[np.count_nonzero(mask)]])
    return np.count_nonzero(mask, axis=-1, keepdims=True)


def log_spacings(descending: FloatArray) -> FloatArray:
    """Through log1p of the relative gap, which stays exact on data such as 1e9 + noise."""
    above, below = descending[:, :-1], descending[:, 1:]
    gaps = above - below
    try:
        with np.errstate(over="raise"):
            gaps /= below
    except FloatingPointError:  # neighbours more than 1e308 apart
        gaps = (above - below) / below
        return np.where(np.isinf(gaps), np.log(above) - np.log(below), np.log1p(gaps))
    return np.log1p(gaps, out=gaps)
