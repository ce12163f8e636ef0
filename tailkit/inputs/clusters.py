"""The peak of each cluster of exceedances."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.inputs.record import Record, read_record
from tailkit.inputs.sample import Sample
from tailkit.inputs.times import schedule_of
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.clusters import cleaned_peaks, run_peaks

_METHODS = {"runs": run_peaks, "cleaning": cleaned_peaks}
# pandas would read "3" as nanoseconds, and "3M" or "3m" as minutes where months may be meant.
_UNCLEAR = re.compile(r"[-+\d.\s]*(m|M|MS)?")


def exceedances(sample: Sample, threshold: FloatArray | float) -> BoolArray:
    """The values strictly beyond the threshold, which is in the data's sign."""
    with np.errstate(over="ignore"):  # a stored float32 0.1 does not exceed 0.1
        level = np.where(sample.single_precision, np.asarray(threshold, np.float32), threshold)
    return sample.values < level if sample.view.lower else sample.values > level


def cluster_peaks(
    sample: Sample, threshold: FloatArray, separation: Any, method: str = "runs"
) -> BoolArray:
    """(members, length): the most extreme value of each cluster; of tied ones, the earliest."""
    find = _METHODS[arguments.choice("method", method, _METHODS)]
    record = read_record(sample)
    positions, gap = _positions(sample, record, _separation(separation))
    member, column = np.nonzero(record.in_order(exceedances(sample, threshold)))
    peaks = np.zeros(sample.values.shape, dtype=bool)
    if member.size:
        time = np.broadcast_to(positions, peaks.shape)[member, column]
        value = sample.view.sign * record.in_order(sample.values)[member, column]
        found = find(member, time, value, gap)
        peaks[member[found], column[found]] = True
    return record.as_given(peaks)


def _separation(value: Any) -> int | pd.Timedelta:
    if not isinstance(value, str | datetime.timedelta | np.timedelta64 | pd.offsets.BaseOffset):
        return arguments.whole_number("separation", value)
    given: Any = value.freqstr if isinstance(value, pd.offsets.BaseOffset) else value
    if isinstance(given, str):
        given = None if _UNCLEAR.fullmatch(given) else re.sub(r"^(?=[A-OQ-Za-z])", "1", given)
    try:
        duration = pd.Timedelta(given)
    except (ValueError, OverflowError):
        duration = None
    if duration is None or pd.isna(duration) or duration <= pd.Timedelta(0):
        raise TailError(
            f"separation = {value!r:.60} is not a positive, fixed duration. Write one such as "
            '"3D", "12h" or "30min", or a whole number of steps.'
        )
    return duration


def _positions(
    sample: Sample, record: Record, separation: int | pd.Timedelta
) -> tuple[IntArray, int]:
    """Where each row lies, and the separation in the same unit."""
    if isinstance(separation, int):
        schedule = schedule_of(sample, record)
        rows = np.arange(record.rows.shape[-1])[None]
        return rows if schedule is None else schedule.positions, separation
    if record.clock is None:
        raise TailError(
            f"{sample.subject} has no times in its index, so the separation cannot be a duration. "
            "Put them there with set_index, or give a number of rows, as in separation=3."
        )
    return record.clock.elapsed[record.rows], separation // pd.Timedelta(microseconds=1)
