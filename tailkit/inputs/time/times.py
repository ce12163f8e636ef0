"""How often a sample was observed, and for how long."""

import numpy as np

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.record import Record, read_record
from tailkit.inputs.time.schedule import Schedule
from tailkit.stats.arrays import FloatArray


def schedule_of(sample: Sample, record: Record) -> Schedule | None:
    if record.clock is None or not record.rows.size:
        return None
    return Schedule(record.clock, record.rows, record.in_order(sample.observed))


def values_per_year(sample: Sample) -> FloatArray | None:
    """(members, 1), NaN for a member with a single time. None if no member's is known."""
    schedule = schedule_of(sample, read_record(sample))
    return None if schedule is None else _if_known(schedule.per_year)


def years_observed(
    sample: Sample, *, obs_per_year: float | None = None, years: float | None = None
) -> FloatArray | None:
    """(members, 1): the exposure that a count of exceedances is divided by.

    For a regular series it is the times with a value over the values due in a year; for a list of
    events, the span of the index. `above` and `below` change neither.
    """
    if years is not None and obs_per_year is not None:
        raise TailError("Give years or obs_per_year, not both: each fixes the other.")
    if years is not None:
        return np.full(sample.sizes.shape, arguments.exposure("years", years))
    if obs_per_year is not None:
        count = sample.count(sample.observed)
        return np.asarray(count / arguments.exposure("obs_per_year", obs_per_year))
    schedule = schedule_of(sample, read_record(sample))
    if schedule is None:
        return None
    regular = schedule.times_seen.sum(axis=-1, keepdims=True) / schedule.per_year
    return _if_known(np.where(schedule.is_regular, regular, schedule.span_years))


def _if_known(column: FloatArray) -> FloatArray | None:
    return None if np.isnan(column).all() else column
