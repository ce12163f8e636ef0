"""Samples whose rows carry counts and flags of censoring, sorted but never expanded."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray, ranks
from tailkit.stats.ranked import Censoring, Ranked, from_summary, port_rank
from tailkit.stats.status import Status, first_failure

_LEAST_PILE = 3
_MOST_POINTS = 1_000_000


@dataclass(frozen=True)
class FrequencyTable:
    """(members, rows), descending in `sign` times the data, with the missing values last.

    The flags are oriented likewise. Of equal values, one known to be at least that ranks first, and
    one known to be at most that ranks last. A row's ranks are `ends - counts + 1` to `ends`.
    """

    values: FloatArray
    counts: FloatArray
    at_least: BoolArray
    at_most: BoolArray
    sign: int
    order: IntArray
    """Where each row stood before the sort."""

    @classmethod
    def of(
        cls,
        values: FloatArray,
        counts: FloatArray | None = None,
        at_least: BoolArray | None = None,
        at_most: BoolArray | None = None,
        sign: int = 1,
    ) -> "FrequencyTable":
        """From rows in any order, with values and flags in the data's own sign."""
        present = ~np.isnan(values)
        flags = [present & (False if each is None else each) for each in (at_least, at_most)]
        columns: list[Any] = [
            sign * values,
            present * (1.0 if counts is None else counts),
            *flags[::sign],
        ]
        if not values.shape[-1]:
            columns = [np.zeros((len(values), 1), each.dtype) for each in columns]
            columns[0] += np.nan
        side = columns[3].view(np.int8) - columns[2].view(np.int8)
        order = np.argsort(-columns[0], axis=-1)
        flat = order + side.shape[-1] * np.arange(len(side))[:, None]
        levels, sides = columns[0].take(flat), side.take(flat)
        if ((levels[:, 1:] == levels[:, :-1]) & (sides[:, 1:] < sides[:, :-1])).any():
            among_ties = np.lexsort((sides, -levels))  # quick, since the levels are in order
            order, flat, sides = (
                np.take_along_axis(a, among_ties, -1) for a in (order, flat, sides)
            )
        return cls(levels, columns[1].take(flat), sides < 0, sides > 0, sign, order)

    @cached_property
    def ends(self) -> FloatArray:
        return np.cumsum(self.counts, axis=-1)

    @property
    def n(self) -> IntArray:
        return self.ends[:, -1:].astype(np.int64)

    @property
    def exact(self) -> BoolArray:
        return ~(self.at_least | self.at_most) & (self.counts > 0)

    def count(self, rows: BoolArray) -> IntArray:
        return (self.counts * rows).sum(axis=-1, keepdims=True).astype(np.int64)

    def value_at(self, rank: IntArray) -> FloatArray:
        """X(rank) for one rank a member, NaN if there is none."""
        row = np.count_nonzero(self.ends < rank, axis=-1, keepdims=True)
        found = np.take_along_axis(self.values, row.clip(max=self.values.shape[-1] - 1), -1)
        return np.where((rank > 0) & (rank <= self.n), found, np.nan)

    def kaplan_meier(self, k: IntArray | int) -> tuple[FloatArray, FloatArray]:
        """What censoring adds to ln(k/n), and takes from its variance, for one k a member.

        Each censored value at a rank i > k multiplies the share beyond X(k+1) by i/(i - 1), and
        takes 1/(i (i - 1)) from Greenwood's sum. Over a row both telescope.
        """
        before, last = np.maximum(self.ends - self.counts, k), np.maximum(self.ends, k)
        with np.errstate(all="ignore"):
            growth = np.where(self.at_least, (last - before) / before, 0)
            lost = np.where(self.at_least, growth / last, 0).sum(axis=-1, keepdims=True)
            return np.log1p(growth).sum(axis=-1, keepdims=True), lost

    def masses(self) -> FloatArray:
        """How many of the n values each row stands for, once the censored have passed theirs on.

        One with nobody beyond it keeps its own. This is Kaplan and Meier's estimate for either side
        alone, and for both if all the upper bounds lie below all the lower bounds.
        """
        masses = self.counts
        for flags, step in ((self.at_least, 1), (self.at_most, -1)):
            flags, counts = flags[:, ::step], self.counts[:, ::step]
            passing = flags & np.logical_or.accumulate(~flags & (counts > 0), axis=-1)
            beyond = np.cumsum(counts, axis=-1) - counts
            factors = np.where(passing, 1 + counts / np.maximum(beyond, 1), 1)
            gained = np.cumprod(factors[:, ::-1], axis=-1)[:, ::-1]
            masses = masses * np.where(passing, 0, gained)[:, ::step]
        return masses * (self.n / np.maximum(masses.sum(axis=-1, keepdims=True), 1))

    def points(self) -> tuple[IntArray, FloatArray, FloatArray]:
        """For pictures of one member's exact values: their rows, ranks by `masses`, and masses.

        A long table has one point a row, at its middle rank.
        """
        masses, counts = self.masses()[0], self.counts[0]
        times = np.where(self.exact[0], counts if self.n.item() <= _MOST_POINTS else 1, 0)
        row = np.repeat(np.arange(len(times)), times.astype(np.intp))
        place = np.arange(len(row)) - (np.cumsum(times) - times)[row]
        share = (place + 0.5) / times[row] + 0.5 / counts[row]
        rank = np.cumsum(masses)[row] - masses[row] * (1 - share)
        return row, rank, masses[row] / times[row]

    def ranked(self, width: int, port: float | None, *, censored: bool) -> Ranked:
        """The `width` largest values, each as often as it is counted."""
        times = np.diff(np.minimum(self.ends, width), prepend=0).astype(np.intp)
        counts = [self.n, self.count(self.values > 0), self.value_at(self.n)]
        largest = repeat_rows(self.values, times, width, np.nan)
        ranked = from_summary(np.hstack([largest, *counts]), self.sign)
        if port is not None:
            shift = self.value_at(port_rank(self.n, port))
            ranked = ranked.shifted(shift, self.count(self.values > shift))
        if not censored:
            return ranked
        censoring = self._censoring(largest, repeat_rows(self.at_least, times, width, False))
        for values in (ranked.values, ranked.unshifted):
            values[ranks(width) > censoring.usable] = np.nan
        nothing = Status.ALL_CENSORED.where(~self.exact.any(axis=-1, keepdims=True) & (self.n > 0))
        return replace(ranked, censoring=censoring, status=first_failure(nothing, ranked.status))

    def _censoring(self, largest: FloatArray, flags: BoolArray) -> Censoring:
        width = flags.shape[-1]
        k, (log_lift, lost) = ranks(width - 1), self.kaplan_meier(width)
        log_lift = log_lift + _sum_from(np.where(flags[:, 1:], np.log1p(1 / k), 0.0))
        lost = lost + _sum_from(np.where(flags[:, 1:], 1 / (k * (k + 1)), 0.0))
        censored, piled = (np.cumsum(each, -1)[:, :-1] for each in (flags, _piled(largest, flags)))
        first_at_most = np.where(self.at_most, self.ends - self.counts + 1, self.n)
        usable = first_at_most.min(axis=-1, keepdims=True).astype(np.int64)
        return Censoring(
            flags,
            uncensored=np.where((censored < k) & (k < usable), 1 - censored / k, np.nan),
            log_lift=log_lift,
            share_variance=1 - k * lost,
            at_limits=(piled >= _LEAST_PILE) & (2 * piled > censored),
            usable=usable,
        )


def repeat_rows(table: np.ndarray, times: IntArray, width: int, padding: object) -> np.ndarray:
    """Each member's entries, each so many times, padded to a common width."""
    table = np.pad(table, [(0, 0), (0, 1)], constant_values=padding)  # type: ignore[call-overload]
    times = np.hstack([times, width - times.sum(axis=-1, keepdims=True)])
    return np.repeat(table.ravel(), times.ravel()).reshape(len(table), width)


def _sum_from(terms: FloatArray) -> FloatArray:
    return np.cumsum(terms[:, ::-1], axis=-1)[:, ::-1]


def _piled(descending: FloatArray, flags: BoolArray) -> BoolArray:
    """The values in a run of censored ones that no exact value equals, as it would by rounding."""
    place = np.arange(flags.shape[-1])
    new = np.pad(descending[:, 1:] != descending[:, :-1], [(0, 0), (1, 1)], constant_values=True)
    first = np.maximum.accumulate(np.where(new[:, :-1], place, 0), axis=-1)
    last = np.minimum.accumulate(np.where(new[:, 1:], place, place[-1])[:, ::-1], axis=-1)[:, ::-1]
    return np.take_along_axis(flags, last, -1) & (last - first + 1 >= _LEAST_PILE)
