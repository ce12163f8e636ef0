"""For how long each member was watched, and what casts doubt on that."""

from dataclasses import dataclass, fields, replace

import numpy as np

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.clock import DAY
from tailkit.inputs.time.record import Record, read_record
from tailkit.inputs.time.watch import Watch
from tailkit.inputs.time.watches import Holes, watches_and_holes
from tailkit.stats.arrays import FloatArray, IntArray

_MANY_GAPS = 10
_LEAST_COPIES = 1.02
_LEAST_SHARE_OF_A_STEP = 0.03
_ADDED_OVER_RUNS = ("years", "if_quiet", "if_missing")


@dataclass(frozen=True)
class Exposure:
    """Columns with a row for each member, NaN where something is unknown or was not seen."""

    years: FloatArray
    if_quiet: FloatArray
    if_missing: FloatArray
    """The years under each reading of the short gaps."""
    fine_step: FloatArray
    coarse_step: FloatArray
    """In days."""
    runs: FloatArray
    """How many different values a time holds, in a series whose times repeat."""
    crowd: FloatArray
    """The mean number of values in a year, if they bear only its date."""
    gap_first: FloatArray
    gap_last: FloatArray
    """The days around an improbable wait in a list of events."""
    thin_years: FloatArray
    full_years: FloatArray
    """In how many years the worst and the best months were watched, if those differ much."""

    @classmethod
    def unknown(cls, size: int) -> "Exposure":
        return cls(*np.full((len(fields(cls)), size, 1), np.nan))

    def note(
        self,
        members: IntArray,
        watch: Watch,
        runs: Sample,
        record: Record,
        holes: Holes | None = None,
    ) -> None:
        """Fill in the rows of the members that have this watch."""
        for name, value in _facts(watch).items():
            getattr(self, name)[members] = value
        if holes is not None:
            lost = holes.time_lost(watch, len(members)) / watch.clock.year
            for name in _ADDED_OVER_RUNS:
                getattr(self, name)[members] -= lost
        if watch.has_step and not watch.is_crowded and watch.copies.mean() >= _LEAST_COPIES:
            stacked = members[_differ_at_one_time(runs, record, members)]
            self.runs[stacked] = copies = np.average(watch.copies, weights=watch.steps)
            for name in _ADDED_OVER_RUNS:
                getattr(self, name)[stacked] *= copies

    def pooled(self, n_runs: int) -> "Exposure":
        joined = {}
        for name, column in vars(self).items():
            by_run = column.reshape(-1, n_runs)
            joined[name] = np.fmax.reduce(by_run, axis=-1, keepdims=True)
            if name in _ADDED_OVER_RUNS:
                joined[name] = 0 * joined[name] + np.nansum(by_run, axis=-1, keepdims=True)
        return Exposure(**joined)


def _facts(watch: Watch) -> dict[str, float]:
    facts = dict.fromkeys(_ADDED_OVER_RUNS, watch.years)
    facts["thin_years"], facts["full_years"] = watch.season.thin_years
    if watch.has_step:
        facts["fine_step"], facts["coarse_step"] = _steps_in_force(watch)
        stepped, short = watch.stepped_and_short_gaps
        if watch.gaps is None and len(short) >= _MANY_GAPS:
            facts["if_missing"] = stepped
            facts["if_quiet"] = stepped + short.sum() if watch.is_series else watch.years
    elif watch.gaps is None:
        facts["if_missing"] = watch.years * watch.copies.sum() / watch.rows
    if watch.is_crowded and watch.in_whole_years:
        facts["crowd"] = watch.copies.sum() / watch.years
    if watch.gaps is None and not watch.is_series and watch.improbable_waits.size:
        longest = np.argmax(np.diff(watch.times))
        facts["gap_first"], facts["gap_last"] = watch.days[longest : longest + 2]
    return facts


def _steps_in_force(watch: Watch) -> tuple[float, float]:
    """The finest and the coarsest step, but for those that hold only briefly."""
    firsts = np.flatnonzero(np.diff(watch.steps, prepend=0))
    steps = watch.steps[firsts]
    order = np.argsort(steps)
    time = np.cumsum((steps * np.diff(firsts, append=len(watch.steps)))[order])
    shares = np.array([_LEAST_SHARE_OF_A_STEP, 1 - _LEAST_SHARE_OF_A_STEP])
    fine, coarse = steps[order][np.searchsorted(time, shares * time[-1])] / DAY
    return fine, coarse


def _differ_at_one_time(runs: Sample, record: Record, members: IntArray) -> IntArray:
    """Which members hold different values at a repeated time, and not copies of one."""
    assert record.clock is not None
    found = []
    for place, member in enumerate(members):
        line = member if len(record.rows) > 1 else 0
        values = runs.values[member][slice(None) if record.order is None else record.order[line]]
        present = ~np.isnan(values)
        values, times = values[present], record.clock.elapsed[record.rows[line][present]]
        first, second = (values[part][times[1:] == times[:-1]] for part in np.s_[:-1, 1:])
        telling = (first != 0) | (second != 0)  # all runs are dry on some days
        if np.count_nonzero(first != second) > 0.1 * np.count_nonzero(telling):
            found.append(place)
    return np.array(found, dtype=np.int64)


def exposure_of(
    sample: Sample, *, obs_per_year: float | None = None, years: float | None = None
) -> Exposure | None:
    """From the times, unless the user gives it; None with neither. Filters do not change it."""
    if years is not None and obs_per_year is not None:
        raise TailError("Give years or obs_per_year, not both: each fixes the other.")
    given = Exposure.unknown(len(sample.values))
    if years is not None:
        return replace(given, years=np.full(given.years.shape, arguments.exposure("years", years)))
    if obs_per_year is not None:
        return replace(
            given, years=sample.n_watched / arguments.exposure("obs_per_year", obs_per_year)
        )
    runs = sample.apart()
    record, exposure = read_record(runs), Exposure.unknown(len(runs.values))
    if not record.spans_time:
        return None
    for members, watch, holes in watches_and_holes(runs, record):
        exposure.note(members, watch, runs, record, holes)
    return exposure.pooled(sample.n_runs)


def years_observed(
    sample: Sample, *, obs_per_year: float | None = None, years: float | None = None
) -> FloatArray | None:
    """(members, 1): what a count of exceedances is divided by. None without times."""
    exposure = exposure_of(sample, obs_per_year=obs_per_year, years=years)
    return None if exposure is None else exposure.years
