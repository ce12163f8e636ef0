"""Fit the power law from each candidate least value, and keep the one closest to the data.

This is Clauset, Shalizi and Newman's rule, through the R package poweRlaw. The gap at a few values
bounds a candidate's distance from below, so only those that might win are measured in full.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.power_law import law

_PROBES = (3, 12, 64, 512)
_POINTS_AT_ONCE = 2**16
LARGEST_LEFT_OUT = 2
"""So many of the largest values are no candidates."""


@dataclass(frozen=True)
class Distinct:
    """(members, distinct): ascending values, NaN in the padding, and their counts, 0 there."""

    values: FloatArray
    counts: FloatArray

    @classmethod
    def of(cls, values: FloatArray, counts: FloatArray | None = None) -> "Distinct":
        """From rows in any order, which may repeat."""
        values = np.pad(values, [(0, 0), (0, 1)], constant_values=np.nan)
        if counts is None:
            values, counts = np.sort(values, axis=-1), np.ones(values.shape)
        else:
            counts = np.pad(counts, [(0, 0), (0, 1)])
            values[counts == 0] = np.nan
            order = np.argsort(values, axis=-1)
            values, counts = (np.take_along_axis(each, order, -1) for each in (values, counts))
        present = ~np.isnan(values)
        first = present & (values != np.roll(values, 1, axis=-1))
        sizes = first.sum(axis=-1, keepdims=True)
        kept = np.arange(max(sizes.max(), 1)) < sizes
        levels, totals = np.full(kept.shape, np.nan), np.zeros(kept.shape)
        levels[kept] = values[first]
        totals[kept] = np.add.reduceat((counts * present).ravel(), np.flatnonzero(first))
        return cls(levels, totals)

    @cached_property
    def at_least(self) -> FloatArray:
        """How many values are at least each."""
        return np.cumsum(self.counts[:, ::-1], axis=-1)[:, ::-1].copy()

    @cached_property
    def sizes(self) -> IntArray:
        return np.count_nonzero(self.counts, axis=-1)

    @cached_property
    def log_sums(self) -> FloatArray:
        """For each value v, the sum of ln(x/v) over the values x beyond it."""
        terms = self.at_least[:, 1:] * np.log1p(np.diff(self.values) / self.values[:, :-1])
        terms = np.pad(np.where(np.isfinite(terms), terms, 0), [(0, 0), (0, 1)])
        return np.cumsum(terms[:, ::-1], axis=-1)[:, ::-1]

    @cached_property
    def running(self) -> FloatArray:
        """Flat and ascending: the member's number, plus the share of its values below each."""
        below = 1 - self.at_least / np.maximum(self.at_least[:, :1], 1)
        return (2 * np.arange(len(below))[:, None] + below).ravel()


class PowerLaws(NamedTuple):
    """One for each member, or for each candidate."""

    member: IntArray
    first: IntArray
    """The place among the distinct values of the first value fitted."""
    least: FloatArray
    alpha: FloatArray

    def take(self, which: IntArray | slice) -> "PowerLaws":
        return PowerLaws(*(array[which] for array in self))  # type: ignore[arg-type]


def closest(distinct: Distinct, least: float | None) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each member's least value, alpha and Kolmogorov-Smirnov distance. NaN if it has too few."""
    found = np.full((3, len(distinct.values)), np.nan)
    laws, distances = close(distinct, least, 1.0)
    winners = _lowest(laws.member, distances)
    found[:, laws.member[winners]] = laws.least[winners], laws.alpha[winners], distances[winners]
    return found[0], found[1], found[2]


def close(distinct: Distinct, least: float | None, slack: float) -> tuple[PowerLaws, FloatArray]:
    """The candidates within `slack` times their member's least distance, and their distances."""
    laws, slack = _candidates(distinct, least), slack * (1 + 1e-9)
    best, bounds = np.full(len(distinct.values), np.inf), np.zeros(len(laws.member))
    for probes in _PROBES if least is None else ():
        if probes >= distinct.values.shape[-1] or not bounds.size:
            break
        bounds = np.maximum(bounds, _distances(distinct, laws, probes))
        leaders = laws.take(_lowest(laws.member, bounds))
        best[leaders.member] = np.minimum(best[leaders.member], _distances(distinct, leaders))
        hopeful = np.flatnonzero(bounds <= slack * best[laws.member])
        laws, bounds = laws.take(hopeful), bounds[hopeful]
    distances = _distances(distinct, laws)
    np.minimum.at(best, laws.member, distances)
    kept = np.flatnonzero(distances <= slack * best[laws.member])
    return laws.take(kept), distances[kept]


def _candidates(distinct: Distinct, least: float | None) -> PowerLaws:
    place, sizes = np.arange(distinct.values.shape[-1]), distinct.sizes[:, None]
    if least is None:
        allowed = (distinct.values >= 1) & (place < sizes - LARGEST_LEFT_OUT)
    else:
        allowed = (place == (distinct.values < least).sum(-1, keepdims=True)) & (place < sizes - 1)
    member, first = at = np.nonzero(allowed)
    lowest = distinct.values[at] if least is None else np.full(len(member), float(least))
    mean_log = distinct.log_sums[at] / distinct.at_least[at] + np.log(distinct.values[at] / lowest)
    return PowerLaws(member, first, lowest, law.most_likely(mean_log, lowest))


def _lowest(member: IntArray, distances: FloatArray) -> IntArray:
    """For each member that has any, the first of its candidates with the least distance."""
    order = np.lexsort((distances, member))
    return order[np.unique(member[order], return_index=True)[1]]


def _distances(distinct: Distinct, laws: PowerLaws, probes: int | None = None) -> FloatArray:
    """The greatest gap between the distribution functions: at all values, or at evenly spread
    quantiles of those fitted.
    """
    width, found = distinct.values.shape[-1], np.empty(len(laws.member))
    step = max(1, _POINTS_AT_ONCE // (probes or width))
    for start in range(0, len(found), step):
        some = laws.take(slice(start, start + step))
        first = (some.member * width + some.first)[:, None]
        last = (some.member * width + distinct.sizes[some.member] - 1)[:, None]
        if probes is None:
            places = first + np.arange((last - first).max() + 1)
        else:
            low, high = distinct.running[first], 2 * some.member[:, None] + 1
            shares = low + (high - low) * (np.arange(probes) + 0.5) / probes
            places = np.searchsorted(distinct.running, shares, side="right") - 1
            places = np.maximum(places, first + np.arange(probes))
        places = np.minimum(places, last)
        x, at_least, counts = (
            a.ravel()[places] for a in (distinct.values, distinct.at_least, distinct.counts)
        )
        alpha, size = some.alpha[:, None], distinct.at_least.ravel()[first]
        at_x = np.exp(law.log_probability(alpha, some.least[:, None], x))
        # Between two observed values the gap is greatest at either end: at x, or at x - 1.
        beyond = at_x * law.later_terms(alpha, x) - (at_least - counts) / size
        gaps = np.maximum(np.abs(beyond), np.abs(beyond + at_x - counts / size))
        found[start : start + step] = gaps.max(axis=-1)
    return found
