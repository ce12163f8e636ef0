"""The watch of each member of a batch. Members with values at the same times share one."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from tailkit.inputs.sample import Sample
from tailkit.inputs.time.clock import Clock
from tailkit.inputs.time.record import Record
from tailkit.inputs.time.watch import Watch
from tailkit.stats.arrays import BoolArray, IntArray

_LEAST_SPELLS = 3


def watches(
    sample: Sample, record: Record, *, every_row: bool = False, alone: bool = False
) -> Iterator[tuple[IntArray, Watch]]:
    """Positions of members, and their watch, for those that have one. Runs must be `apart`.

    With `every_row`, the rows without a value count too. With `alone`, groups share no timeline.
    """
    clock, gaps = record.clock, sample.view.gaps
    if clock is None:
        return
    if len(record.rows) > 1 and sample.pattern is None:
        seen = record.rows >= 0 if every_row else record.in_order(sample.observed)
        alone = alone or sample.view.pooled is not None or sample.view.windows is not None
        found = _of_groups(clock, record.rows, seen, gaps, alone=alone)
    else:
        rows = record.rows[0][record.rows[0] >= 0]
        rows = rows if sample.pattern is None else np.arange(len(sample.index))
        everyone = [(np.arange(len(sample.values)), np.ones(len(rows), dtype=bool))]
        found = (
            (members, Watch.of(clock, rows, seen[: len(rows)], gaps))
            for members, seen in (everyone if every_row else patterns(sample, record))
        )
    yield from ((members, watch) for members, watch in found if watch is not None)


def patterns(sample: Sample, record: Record) -> Iterator[tuple[IntArray, BoolArray]]:
    """Members that observed the same rows, and which those are, in the order of time."""
    if sample.pattern is None or sample.patterns is None:
        lines, length = (
            np.packbits(record.in_order(sample.observed), axis=-1),
            record.rows.shape[-1],
        )
        keys = [line.tobytes() for line in lines]
    else:
        known, length = [line.tobytes() for line in sample.patterns], len(sample.index)
        keys = [known[line] for line in sample.pattern.ravel()]
    sharing = defaultdict(list)
    for member, key in enumerate(keys):
        sharing[key].append(member)
    for key, members in sharing.items():
        yield (
            np.array(members),
            np.unpackbits(np.frombuffer(key, np.uint8), count=length).view(bool),
        )


def _of_groups(
    clock: Clock, rows: IntArray, seen: BoolArray, gaps: str | None, *, alone: bool
) -> Iterator[tuple[IntArray, Watch | None]]:
    """A group that keeps returning along one timeline was watched whenever any group was."""
    sizes = np.count_nonzero(rows >= 0, axis=-1)
    # Members with the same rows are different columns of one group.
    columns = (
        pd.DataFrame({"first": rows[:, 0], "size": sizes}).groupby(["first", "size"]).cumcount()
    )
    for members in pd.Series(columns).groupby(columns).indices.values():
        timeline = None if alone else _Timeline(clock, rows[members], seen[members], gaps)
        for member in members[sizes[members] > 0]:
            own, mine = rows[member, : sizes[member]], seen[member, : sizes[member]]
            watch = Watch.of(clock, own, mine, gaps)
            if watch is not None and timeline is not None:
                watch = timeline.watch_of(watch)
            yield np.array([member]), watch


class _Timeline:
    """The rows of all groups together."""

    def __init__(self, clock: Clock, rows: IntArray, seen: BoolArray, gaps: str | None) -> None:
        listed, valued = np.zeros((2, len(clock.elapsed)), dtype=bool)
        listed[rows[rows >= 0]] = valued[rows[seen]] = True
        order = np.flatnonzero(listed)
        self.rows = order[np.argsort(clock.elapsed[order], kind="stable")]
        self.seen = valued[self.rows]
        self.whole = Watch.of(clock, self.rows, self.seen, gaps)

    def watch_of(self, own: Watch) -> Watch | None:
        whole = self.whole
        assert whole is not None
        places = np.searchsorted(whole.times, own.times)
        if 1 + np.count_nonzero(np.diff(places) > 1) < _LEAST_SPELLS:
            return own
        # Stations in a long table share their times, or have a step of their own.
        shares_times = np.mean(whole.copies[places] > own.copies) > 0.5
        if shares_times and (own.has_step or whole.is_series):
            return own
        if own.is_series and not (
            whole.has_step and np.median(own.steps / whole.steps[places]) < 1.5
        ):
            return own
        # It reaches each end of the timeline that it misses by no more than it often waits.
        reach = 2 * np.diff(own.times).max()
        first = own.times[0] if own.times[0] - whole.times[0] > reach else whole.extent[0]
        last = own.times[-1] if whole.times[-1] - own.times[-1] > reach else whole.extent[1]
        if (first, last) == whole.extent:
            return whole
        times = whole.clock.elapsed[self.rows]
        inside = (times >= first) & (times <= last)
        return Watch.of(whole.clock, self.rows[inside], self.seen[inside], whole.gaps)
