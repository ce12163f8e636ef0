"""The watch of each member of a batch. Members with values at the same times share one."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailkit.inputs.sample import Sample
from tailkit.inputs.time.clock import Clock
from tailkit.inputs.time.record import Record
from tailkit.inputs.time.steps import STEADY
from tailkit.inputs.time.watch import Watch
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray

_LEAST_SPELLS = 3
_LONG_RECORD, _MOST_HOLES = 1000, 0.04


class Holes(NamedTuple):
    """Values that some members lack, though their shared watch has them."""

    owners: IntArray
    """Positions among those members."""
    places: IntArray
    """Positions in the watch."""

    def time_lost(self, watch: Watch, members: int, edges: IntArray | None = None) -> FloatArray:
        """(members, blocks): in each block between some moments, or in all the record."""
        size, blocks = 1, np.zeros((), np.intp)
        if edges is not None:
            size, blocks = (
                len(edges) - 1,
                np.searchsorted(edges, watch.times[self.places], "right") - 1,
            )
        lengths = watch.step_ends[self.places] - watch.starts[self.places]
        totals = np.bincount(self.owners * size + blocks, lengths, members * size)
        return np.asarray(totals, dtype=float).reshape(-1, size)


def watches(
    sample: Sample, record: Record, *, every_row: bool = False, alone: bool = False
) -> Iterator[tuple[IntArray, Watch]]:
    """Positions of members, and their watch, for those that have one. Runs must be `apart`.

    With `every_row`, the rows without a value count too. With `alone`, groups share no timeline.
    """
    clock, view = record.clock, sample.view
    if clock is None:
        return
    if (rows := _shared_rows(sample, record)) is None:
        seen = record.rows >= 0 if every_row else record.in_order(sample.observed)
        alone = alone or view.pooled is not None or view.windows is not None
        found = _of_groups(clock, record.rows, seen, view.gaps, alone=alone)
    else:
        everyone = [(np.arange(len(sample.values)), np.ones(len(rows), dtype=bool))]
        found = (
            (members, Watch.of(clock, rows, seen[: len(rows)], view.gaps))
            for members, seen in (everyone if every_row else patterns(sample, record))
        )
    yield from ((members, watch) for members, watch in found if watch is not None)


def watches_and_holes(sample: Sample, record: Record) -> Iterator[tuple[IntArray, Watch, Holes]]:
    """As `watches`, but quick on a grid whose cells each lack a few values of one plain series.

    Those members share the watch of all the rows, less their holes.
    """
    none = Holes(np.array([], dtype=int), np.array([], dtype=int))
    clock, rows, gaps = record.clock, _shared_rows(sample, record), sample.view.gaps
    if clock is None or rows is None or gaps == "quiet":
        yield from ((members, watch, none) for members, watch in watches(sample, record))
        return
    whole = Watch.of(clock, rows, np.ones(len(rows), dtype=bool), gaps)
    if whole is None:
        return
    is_plain = len(rows) >= _LONG_RECORD and len(whole.times) == len(rows) and whole.is_series
    is_plain = is_plain and whole.season.is_open is None and not whole.rests.any()
    holed = []
    for members, seen in patterns(sample, record):
        places = np.flatnonzero(~seen[: len(rows)])
        if not places.size:
            yield members, whole, none
        elif is_plain and _are_holes(places, len(rows)):
            holed += [(member, places) for member in members]
        elif (watch := Watch.of(clock, rows, seen[: len(rows)], gaps)) is not None:
            yield members, watch, none
    if holed:
        members, each = np.array([member for member, _ in holed]), [places for _, places in holed]
        owners = np.repeat(np.arange(len(each)), [len(places) for places in each])
        yield members, whole, Holes(owners, np.concatenate(each))


def _are_holes(places: IntArray, length: int) -> bool:
    """Too few for an off-season or a rest, at neither end, and not the gaps of a coarser step."""
    if len(places) > _MOST_HOLES * length:
        return False
    if len(places) < STEADY:
        return True
    if places[STEADY - 1] < STEADY or places[-STEADY] >= length - STEADY:
        return False
    spells = np.diff(places) - 1
    lone = np.flatnonzero(spells[spells > 0] == 1)
    return not (lone[STEADY - 2 :] - lone[: max(len(lone) - STEADY + 2, 0)] == STEADY - 2).any()


def _shared_rows(sample: Sample, record: Record) -> IntArray | None:
    if sample.pattern is not None:
        return np.arange(len(sample.index))
    return None if len(record.rows) > 1 else record.rows[0][record.rows[0] >= 0]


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
