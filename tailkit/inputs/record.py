"""A sample in the order of time, and which of its values were observed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailkit._errors import TailError
from tailkit.inputs.clock import Clock, read_clock
from tailkit.inputs.sample import Sample
from tailkit.inputs.view import View
from tailkit.stats.arrays import BoolArray, IntArray


@dataclass(frozen=True)
class _Filtered(Sample):
    observed: BoolArray | None = None


def filtered(whole: Sample, view: View) -> Sample:
    """`whole.seen_through(view)`, which can still tell removed values from missing ones."""
    return _Filtered(**vars(whole.seen_through(view)), observed=~np.isnan(whole.values))


def observed(sample: Sample) -> BoolArray:
    """(members, length): the values that are not missing, be they removed by above or below."""
    if isinstance(sample, _Filtered) and sample.observed is not None:
        return sample.observed
    kept = ~np.isnan(sample.values)
    if not sample.view.filters:
        return kept
    if (kept.sum(axis=-1, keepdims=True) == sample.sizes).all():
        return np.ones_like(kept) if sample.rows is None else sample.rows >= 0
    raise TailError(
        f"{sample.subject} has missing values that cannot be told here from those removed by "
        f"{sample.view.chain()}. Call the method on the data without that view."
    )


@dataclass(frozen=True)
class Record:
    """Arrays have one row for all members, or for groups one each, with the padding last."""

    clock: Clock | None
    rows: IntArray
    """Positions in the sample's index, in the order of time; -1 in the padding."""
    order: IntArray | None
    """What sorts the sample's values; None if they are sorted."""

    def in_order(self, array: NDArray[Any]) -> NDArray[Any]:
        return array if self.order is None else np.take_along_axis(array, self.order, -1)

    def as_given(self, array: NDArray[Any]) -> NDArray[Any]:
        if self.order is None:
            return array
        return np.take_along_axis(array, np.argsort(self.order, axis=-1), -1)


def read_record(sample: Sample) -> Record:
    """Rows at the same time, or with no times at all, keep their order."""
    clock = read_clock(sample.index, sample.subject)
    rows = np.arange(len(sample.index))[None] if sample.rows is None else sample.rows
    if clock is not None:
        times = np.where(rows >= 0, clock.elapsed[rows], np.iinfo(np.int64).max)
        if (times[:, 1:] < times[:, :-1]).any():
            order = np.argsort(times, axis=-1, kind="stable")
            return Record(clock, np.take_along_axis(rows, order, -1), order)
    return Record(clock, rows, None)
