"""A sample in the order of time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailkit.inputs.sample import Sample
from tailkit.inputs.time.clock import Clock, read_clock
from tailkit.stats.arrays import IntArray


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
