"""The most extreme values of each block, and which blocks are too incomplete to use."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.calendar import Calendar, calendar
from tailkit.inputs.time.clock import DAY, Clock, no_times
from tailkit.inputs.time.record import Record, read_record
from tailkit.inputs.time.times import Exposure
from tailkit.inputs.time.watch import Watch
from tailkit.inputs.time.watches import patterns, watches, watches_and_holes
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.blocks import count_by, largest_by

DEFAULT_MAX_MISSING = 0.2


@dataclass(frozen=True)
class Blocks:
    """The blocks of pooled runs follow one another, each run with all the `labels`."""

    values: FloatArray
    """(members, blocks, r) in the data's sign, most extreme first; NaN where there is none."""
    rows: IntArray
    """The positions of those values in the sample's index, or -1."""
    labels: pd.Index
    watched: BoolArray
    """(members, blocks): those that count. Some may hold no value, as in a list of rare events."""
    dropped: FloatArray
    """(members, blocks): the most extreme value of those left out for missing too much."""
    n_incomplete: IntArray
    """(members, 1): how many were left out."""
    per_year: FloatArray | None
    """(members, 1). None without times."""
    exposure: Exposure


@dataclass(frozen=True)
class _Division:
    codes: IntArray
    """The block of each row of the record."""
    labels: pd.Index
    missing: FloatArray
    """(members, blocks): the share of each block that is missing."""
    counts: BoolArray
    """(members, blocks): false out of season, between two steps and outside the record."""
    per_year: FloatArray
    exposure: Exposure


def missing_share(given: Any) -> float:
    max_missing = arguments.number("max_missing", given)
    if not 0 <= max_missing <= 1:
        raise TailError(f"max_missing = {max_missing:g} is outside [0, 1]. Write 0.2 for 20%.")
    return max_missing


def block_extremes(
    sample: Sample, block: Any, *, r: int = 1, max_missing: float = DEFAULT_MAX_MISSING
) -> Blocks:
    """Divide by the calendar, given a pandas alias, or into runs of `block` rows."""
    rule, r = block_rule(block), arguments.whole_number("r", r)
    max_missing = missing_share(max_missing)
    if not sample.values.size:
        raise TailError(f"{sample.subject} is empty. Check how it was read and selected.")
    runs = sample.apart()
    if r > runs.values.shape[-1]:
        raise TailError(f"r = {r} exceeds the {runs.values.shape[-1]} values. Use a smaller r.")
    record = read_record(runs)
    divided = (
        _by_count(runs, record, rule) if isinstance(rule, int) else _by_calendar(runs, record, rule)
    )
    values = record.in_order(runs.values)
    places = largest_by(values, divided.codes, len(divided.labels), r, sample.view.sign)
    flat, shape = places.reshape(len(places), -1), (len(sample.values), -1, r)
    values = np.where(flat < 0, np.nan, np.take_along_axis(values, flat, -1)).reshape(shape)
    rows = np.where(flat < 0, -1, np.take_along_axis(record.rows, flat, -1)).reshape(shape)
    incomplete = (divided.missing > max_missing + 1e-12).reshape(shape[:2])
    per_year = np.fmax.reduce(divided.per_year.reshape(shape[:2]), axis=-1, keepdims=True)
    return Blocks(
        np.where(incomplete[..., None], np.nan, values),
        np.where(incomplete[..., None], -1, rows),
        divided.labels,
        (divided.counts.reshape(shape[:2]) | (rows[..., 0] >= 0)) & ~incomplete,
        np.where(incomplete, values[..., 0], np.nan),
        incomplete.sum(axis=-1, keepdims=True),
        None if record.clock is None else per_year,
        divided.exposure.pooled(sample.n_runs),
    )


def block_rule(block: Any) -> Calendar | int:
    if isinstance(block, str | pd.offsets.BaseOffset):
        return calendar(block)
    if isinstance(block, datetime.timedelta | np.timedelta64):
        raise TailError(
            'Blocks follow the calendar, not a duration. Write "YE" for years, "ME" for months '
            'or "10D" for ten days.'
        )
    return arguments.whole_number("block", block)


def _by_count(runs: Sample, record: Record, count: int) -> _Division:
    is_sifted = runs.pattern is not None
    listed = np.ones((1, len(runs.index)), dtype=bool) if is_sifted else record.rows >= 0
    codes = np.arange(listed.shape[-1])[None] // count
    size = int(codes[0, -1]) + 1
    present = count_by(codes, listed, size) + np.zeros((len(runs.values), 1), dtype=int)
    if runs.view.gaps != "quiet" and is_sifted:
        for members, seen in patterns(runs, record):
            present[members] = count_by(codes, seen[None], size)
    elif runs.view.gaps != "quiet":
        present = count_by(codes, record.in_order(runs.observed), size)
    if is_sifted:
        codes = np.maximum.accumulate(np.maximum(record.rows, 0) // count, axis=-1)
    missing = np.where(listed[:, ::count], 1 - present / count, 0)
    exposure = Exposure.unknown(len(present))
    for members, watch in watches(runs, record, every_row=True):
        exposure.note(members, watch, runs, record)
    per_year = listed.sum(axis=-1, keepdims=True) / count / exposure.years
    labels = pd.RangeIndex(size, name="block")
    return _Division(codes, labels, missing, present > 0, per_year, exposure)


def _by_calendar(runs: Sample, record: Record, rule: Calendar) -> _Division:
    clock = record.clock
    if clock is None or not clock.has_calendar:
        raise TailError(
            f"{runs.subject} has no dates in its index, so it has no calendar blocks. "
            f"{no_times(runs.fixed_k_axis)}, or give a number of values, as in block=365."
        )
    edges = rule.edges(clock)
    codes = np.searchsorted(edges, clock.wall[record.rows] // DAY, side="right") - 1
    codes = np.where(record.rows >= 0, codes, 0)
    codes = np.maximum.accumulate(codes, axis=-1)  # the padding joins the last block
    labels, moments = rule.labels(clock, edges), clock.midnights(edges)
    shape = len(runs.values), len(labels)
    missing, counts = np.zeros(shape), np.zeros(shape, dtype=bool)
    per_year, exposure = np.full((shape[0], 1), rule.per_year(clock)), Exposure.unknown(shape[0])
    for members, watch, holes in watches_and_holes(runs, record):
        missing[members], counts[members] = watch.coverage(moments)
        if holes.places.size:
            lost = holes.time_lost(watch, len(members), moments) / np.diff(moments)
            missing[members] = np.minimum(missing[members] + lost, 1)
            counts[members] &= missing[members] < 1 - 1e-9
        per_year[members] = _blocks_per_year(watch, rule, clock, edges)
        exposure.note(members, watch, runs, record, holes)
    return _Division(codes, labels, missing, counts, per_year, exposure)


def _blocks_per_year(watch: Watch, rule: Calendar, clock: Clock, edges: IntArray) -> float:
    """Blocks that lie out of season, on a weekend or between two values do not count."""
    nominal, is_open = rule.per_year(clock), watch.season.is_open
    if nominal <= 1:
        return nominal
    count = nominal * watch.season.share
    if is_open is not None and rule.in_months and 12 % rule.length == 0:
        start = clock.month_and_day(edges[:1])[0][0]
        count = np.roll(is_open, -31 * (start % 12)).reshape(int(nominal), -1).any(axis=-1).sum()
    if not watch.misses_gaps:
        return float(count)
    starts, ends = watch.stretches
    # A value that stands for more than a block leaves the next ones without any.
    spanned = np.maximum((ends - starts) * nominal / clock.year, 1)
    skipped = np.where(spanned > 1.2, spanned - 1, 0)
    if watch.rests.any():
        skipped = np.floor(skipped + 0.02)
    return float(count * (1 - skipped.sum() / (np.sum(ends - starts) * nominal / clock.year)))


def holds_block_minima(data: Any) -> bool:
    """Whether `data` came from `lower().block_maxima()`."""
    attrs = getattr(data, "attrs", None)
    if not isinstance(attrs, dict) or "block" not in attrs:
        return False
    # Files saved by earlier releases have no `side`, only the text.
    return attrs.get("side") == "lower" or ".lower()" in str(attrs.get("view"))
