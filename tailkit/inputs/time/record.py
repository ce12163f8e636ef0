"""A sample in the order of time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailkit._errors import TailError
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.clock import Clock, read_clock
from tailkit.stats.arrays import IntArray


@dataclass(frozen=True)
class Record:
    """Arrays have one row for all members, or for groups one each, with the padding last.

    Pooled runs follow one another, each with its own padding.
    """

    clock: Clock | None
    rows: IntArray
    """Positions in the sample's index, in the order of time; -1 in the padding."""
    order: IntArray | None
    """What sorts the sample's values; None if they are sorted."""

    @property
    def spans_time(self) -> bool:
        return self.clock is not None and bool(np.ptp(self.clock.elapsed))

    def in_order(self, array: NDArray[Any]) -> NDArray[Any]:
        return array if self.order is None else np.take_along_axis(array, self.order, -1)

    def as_given(self, array: NDArray[Any]) -> NDArray[Any]:
        if self.order is None:
            return array
        return np.take_along_axis(array, np.argsort(self.order, axis=-1), -1)


def read_record(sample: Sample) -> Record:
    """Rows at the same time, or with no times at all, keep their order.

    A row with neither a time nor a value, such as a file's blank last line, is padding.
    """
    clock = read_clock(sample.index, sample.subject, allow_undated=True)
    rows = np.arange(len(sample.index))[None] if sample.rows is None else sample.rows
    if len(rows) > 1 and not rows.strides[0]:
        rows = rows[:1]
    if clock is None:
        return Record(clock, rows, None)
    if clock.undated is not None:
        undated = clock.undated[rows] & (rows >= 0)
        if count := np.count_nonzero(undated & sample.observed, axis=-1).max():
            raise TailError(
                f"{sample.subject} has {count} row(s) with no time (NaT). Date them, or drop "
                "them with data[data.index.notna()]."
            )
        rows = np.where(undated, -1, rows)
    times = np.where(rows >= 0, clock.elapsed[rows], np.iinfo(np.int64).max)
    times = times.reshape(len(rows), sample.n_runs, rows.shape[-1] // sample.n_runs)
    if not (times[..., 1:] < times[..., :-1]).any():
        return Record(clock, rows, None)
    offsets = times.shape[-1] * np.arange(sample.n_runs)[:, None]
    order = (np.argsort(times, axis=-1, kind="stable") + offsets).reshape(rows.shape)
    return Record(clock, np.take_along_axis(rows, order, -1), order)
