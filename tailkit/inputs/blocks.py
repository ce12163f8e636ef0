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
from tailkit.inputs.time.record import Record, read_record
from tailkit.inputs.time.schedule import Schedule
from tailkit.inputs.time.times import schedule_of
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.blocks import count_by, largest_by

DEFAULT_MAX_MISSING = 0.2


@dataclass(frozen=True)
class Blocks:
    values: FloatArray
    """(members, blocks, r) in the data's sign, most extreme first; NaN where there is none."""
    rows: IntArray
    """The positions of those values in the sample's index, or -1."""
    labels: pd.Index
    per_year: FloatArray | None
    """(members, 1). None without times."""
    n_incomplete: IntArray
    """(members, 1): the blocks left out for missing too much."""
    n_empty: IntArray
    """(members, 1): those that were watched and hold no value, as in a list of rare events."""


@dataclass(frozen=True)
class _Division:
    codes: IntArray
    """The block of each row of the record."""
    labels: pd.Index
    missing: FloatArray
    """(members, blocks): the share of each block that is missing."""
    watched: BoolArray
    per_year: FloatArray | None


def missing_share(given: Any) -> float:
    max_missing = arguments.number("max_missing", given)
    if not 0 <= max_missing <= 1:
        raise TailError(f"max_missing = {max_missing:g} is outside [0, 1]. Write 0.2 for 20%.")
    return max_missing


def block_extremes(
    sample: Sample, block: Any, *, r: int = 1, max_missing: float = DEFAULT_MAX_MISSING
) -> Blocks:
    """Divide by the calendar, given a pandas alias, or into runs of `block` rows."""
    rule, r = _rule(block), arguments.whole_number("r", r)
    max_missing = missing_share(max_missing)
    if not sample.values.size:
        raise TailError(f"{sample.subject} is empty. Check how it was read and selected.")
    if r > sample.values.shape[-1]:
        raise TailError(f"r = {r} exceeds the {sample.values.shape[-1]} values. Use a smaller r.")
    record = read_record(sample)
    divided = (
        _by_count(sample, record, rule)
        if isinstance(rule, int)
        else _by_calendar(sample, record, rule)
    )
    values = record.in_order(sample.values)
    places = largest_by(values, divided.codes, len(divided.labels), r, sample.view.sign)
    incomplete = divided.missing > max_missing + 1e-12
    places[incomplete] = -1
    flat = places.reshape(len(places), -1)
    return Blocks(
        np.where(flat < 0, np.nan, np.take_along_axis(values, flat, -1)).reshape(places.shape),
        np.where(flat < 0, -1, np.take_along_axis(record.rows, flat, -1)).reshape(places.shape),
        divided.labels,
        None if divided.per_year is None else divided.per_year + np.zeros(sample.sizes.shape),
        incomplete.sum(axis=-1, keepdims=True),
        (divided.watched & ~incomplete & (places[..., 0] < 0)).sum(axis=-1, keepdims=True),
    )


def _rule(block: Any) -> Calendar | int:
    if isinstance(block, str | pd.offsets.BaseOffset):
        return calendar(block)
    if isinstance(block, datetime.timedelta | np.timedelta64):
        raise TailError(
            'Blocks follow the calendar, not a duration. Write "YE" for years, "ME" for months '
            'or "10D" for ten days.'
        )
    return arguments.whole_number("block", block)


def _by_count(sample: Sample, record: Record, count: int) -> _Division:
    codes = np.arange(record.rows.shape[-1])[None] // count
    size = int(codes[0, -1]) + 1
    present = count_by(codes, record.in_order(sample.observed), size)
    missing = np.where(record.rows[:, ::count] >= 0, 1 - present / count, 0)
    schedule = schedule_of(sample, record)
    per_year = None if schedule is None else schedule.per_year / count
    return _Division(codes, pd.RangeIndex(size, name="block"), missing, present > 0, per_year)


def _by_calendar(sample: Sample, record: Record, rule: Calendar) -> _Division:
    schedule = schedule_of(sample, record)
    if schedule is None or not schedule.clock.has_calendar:
        raise TailError(
            f"{sample.subject} has no dates in its index, so it has no calendar blocks. Put them "
            "there with set_index and pd.to_datetime, or give a number of values, as in block=365."
        )
    edges = rule.edges(schedule.clock)
    size, real = len(edges) - 1, record.rows >= 0
    codes = np.where(real, np.searchsorted(edges, schedule.days, side="right") - 1, 0)
    codes = np.maximum.accumulate(codes, axis=-1)  # the padding joins the last block
    due = schedule.due_between(edges)
    present = count_by(codes, schedule.times_seen, size)
    missing = np.where(due > 0, 1 - present / np.maximum(due, 1), 0)
    if not schedule.is_regular.all():
        missing = np.where(schedule.is_regular, missing, _missing_events(schedule, codes, edges))
    blocks = np.arange(size)
    within = (blocks >= codes[:, :1]) & (blocks <= codes[:, -1:]) & real[:, :1]
    labels = rule.labels(schedule.clock, edges)
    watched = within & ((present > 0) | ~schedule.is_regular)
    return _Division(
        codes, labels, np.where(within, missing, 0), watched, _blocks_per_year(schedule, rule)
    )


def _missing_events(schedule: Schedule, codes: IntArray, edges: IntArray) -> FloatArray:
    """Events that lack a value, and the part of a block before or after the list."""
    size = len(edges) - 1
    listed = count_by(codes, schedule.rows >= 0, size)
    valued = np.where(listed > 0, count_by(codes, schedule.seen, size) / np.maximum(listed, 1), 1)
    first, last = schedule.days[:, :1], schedule.last(schedule.days)
    # Watching began about one mean wait before the first event, and ended as long after the last.
    wait = np.where(last > first, (last - first) / np.maximum(schedule.sizes - 1, 1), np.inf)
    watched = np.diff(np.clip(edges, first - wait, last + 1 + wait)) / np.diff(edges)
    return np.asarray(1 - valued * watched)


def _blocks_per_year(schedule: Schedule, rule: Calendar) -> FloatArray:
    """Blocks that lie out of season, on a weekend or between two values do not count."""
    nominal = rule.per_year(schedule.clock)
    if nominal <= 1:
        return np.full((1, 1), nominal)
    if rule.in_months and 12 % rule.length == 0:
        start = schedule.clock.month_and_day(rule.edges(schedule.clock)[:1])[0][0]
        season = np.roll(schedule.season, -31 * (start % 12), axis=-1)
        counts = season.reshape(len(season), int(nominal), -1).any(axis=-1).sum(-1, keepdims=True)
    else:
        counts = nominal * schedule.season_share
        if rule.length == 1:
            counts = counts * schedule.weekdays.mean(axis=-1, keepdims=True)
    return np.where(schedule.is_regular, np.minimum(counts, schedule.per_year), nominal)


def holds_block_minima(data: Any) -> bool:
    """Whether `data` came from `lower().block_maxima()`."""
    attrs = getattr(data, "attrs", None)
    if not isinstance(attrs, dict) or "block" not in attrs:
        return False
    # Files saved by earlier releases have no `side`, only the text.
    return attrs.get("side") == "lower" or ".lower()" in str(attrs.get("view"))
