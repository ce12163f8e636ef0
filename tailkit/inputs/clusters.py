"""The peak of each cluster of exceedances."""

import datetime
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.inputs.k_axis import k_axis, per_member_levels
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.clock import no_times
from tailkit.inputs.time.record import Record, read_record
from tailkit.inputs.time.watches import watches
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.clusters import cleaned_peaks, local_peaks, run_peaks
from tailkit.stats.status import Status, first_failure
from tailkit.stats.top import threshold_at

CLUSTER_METHODS = {"runs": run_peaks, "cleaning": cleaned_peaks}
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
    find = CLUSTER_METHODS[arguments.choice("method", method, CLUSTER_METHODS)]
    return _peaks(sample, exceedances(sample, threshold), separation, find)


def only_peaks(sample: Sample, separation: Any) -> Sample:
    """Without the values that have a more extreme one nearby. Those still count as observed."""
    peaks = _peaks(sample, ~np.isnan(sample.values), separation, local_peaks)
    values = np.where(peaks, sample.values, np.nan)
    return replace(sample, values=values, removed=sample.observed & ~peaks)


def _peaks(
    sample: Sample, among: BoolArray, separation: Any, find: Callable[..., IntArray]
) -> BoolArray:
    shape, sample = among.shape, sample.apart()
    record, among = read_record(sample), among.reshape(sample.values.shape)
    positions, gap = _positions(sample, record, read_separation(separation))
    member, column = np.nonzero(record.in_order(among))
    peaks = np.zeros(sample.values.shape, dtype=bool)
    if member.size:
        time = np.broadcast_to(positions, peaks.shape)[member, column]
        value = sample.view.sign * record.in_order(sample.values)[member, column]
        found = find(member, time, value, gap)
        peaks[member[found], column[found]] = True
    return record.as_given(peaks).reshape(shape)


def read_separation(value: Any) -> int | pd.Timedelta:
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
        return steps_taken(sample, record), separation
    if record.clock is None:
        raise TailError(
            f"{sample.subject} has no times in its index, so the separation cannot be a duration. "
            f"{no_times(sample.fixed_k_axis)}, or give a number of rows, as in separation=3."
        )
    return record.clock.elapsed[record.rows], separation // pd.Timedelta(microseconds=1)


def steps_taken(runs: Sample, record: Record) -> IntArray:
    """Each row's place in the steps of a series, absent rows included, or else among the rows."""
    places = np.broadcast_to(np.arange(record.rows.shape[-1]), runs.values.shape)
    for members, watch in watches(runs, record):
        if watch.has_step:
            rows = record.rows[members[0] if len(record.rows) > 1 else 0]
            own = watch.positions(watch.clock.elapsed[rows])
            if len(members) == len(places):
                return own[None]
            places = np.require(places, requirements="W")
            places[members] = own
    return places


def waits_between(sample: Sample, beyond: BoolArray) -> tuple[IntArray, FloatArray]:
    """The member and the length, in observations, of each wait for its run's next exceedance."""
    runs = sample.apart()
    record = read_record(runs)
    run, column = np.nonzero(record.in_order(beyond.reshape(runs.values.shape)))
    if sample.view.gaps == "quiet":
        time = np.broadcast_to(steps_taken(runs, record), runs.values.shape)[run, column]
    else:
        observed = record.in_order(runs.observed)
        time = column if observed.all() else np.cumsum(observed, axis=-1)[run, column]
    same = np.diff(run) == 0
    return run[1:][same] // sample.n_runs, np.diff(time)[same].astype(float)


def sample_status(sample: Sample) -> IntArray:
    least, most = sample.ends
    return first_failure(
        Status.NO_VALUES.where(np.isnan(most)),
        Status.INFINITE_VALUES.where(np.isinf(least) | np.isinf(most)),
    )


def threshold_of(sample: Sample, threshold: Any, k: Any) -> tuple[FloatArray, IntArray]:
    """Each member's level, given as such or by k, and whether any value lies beyond it."""
    if (threshold is None) == (k is None):
        raise TailError("Give either a threshold or k=, the number of values beyond it.")
    status = sample_status(sample)
    if k is None:
        level: FloatArray = per_member_levels("threshold", threshold, sample.members) + np.zeros(
            status.shape
        )
    else:
        axis = k_axis(k, sample.members)
        if axis.is_dimension:
            raise TailError("k must be one whole number, or one for each sample, not a list.")
        chosen = np.broadcast_to(axis.k, status.shape)
        if sample.view.companions:
            table = sample.table()
            n, level = table.n, table.sign * table.value_at(chosen + 1)
        else:
            ranked = sample.ranked(max(int(axis.k.max()), 1))
            n, level = ranked.n, threshold_at(ranked, chosen)
        status = first_failure(
            status,
            Status.K_OUT_OF_RANGE.where(chosen >= n),
            Status.NO_K_SELECTED.where(chosen == 0),
        )
        level = np.where(status == Status.OK, level, np.nan)
    none = np.asarray(~exceedances(sample, level).any(axis=-1, keepdims=True))
    return level, first_failure(status, Status.TOO_FEW_EXCEEDANCES.where(none))
