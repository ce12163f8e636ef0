"""From a sample and a threshold, which may move, to the events of a point process."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.inputs.clusters import exceedances, sample_status, threshold_of
from tailkit.inputs.covariates import Covariates, read_covariates
from tailkit.inputs.extremes import (
    Extremes,
    chosen_columns,
    gathered,
    rows_where,
    separate_events,
)
from tailkit.inputs.k_axis import for_each_member
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.record import read_record
from tailkit.inputs.time.times import exposure_of
from tailkit.inputs.time.watches import watches
from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits import process
from tailkit.stats.fits.families import POINT_PROCESS
from tailkit.stats.fits.problem import Problem
from tailkit.stats.fits.rate import Rate
from tailkit.stats.status import Status, first_failure

_NAME = "threshold"


def events(
    sample: Sample,
    threshold: Any,
    k: Any,
    decluster: Any,
    decluster_method: str,
    covariates: Covariates,
    **exposure: Any,
) -> Extremes:
    moves = k is None and arguments.is_many(threshold)
    moves = moves and for_each_member(_NAME, threshold, sample.members) is None
    level, status = (
        (_moving(sample, threshold), sample_status(sample))
        if moves
        else threshold_of(sample, threshold, k)
    )
    exposed = exposure_of(sample, **exposure)
    if exposed is None:
        raise TailError(
            "A point process counts its events by the year, and the data have no time index. "
            "Put the times there, or give obs_per_year= or years=."
        )
    years, sign, beyond = exposed.years, sample.view.sign, exceedances(sample, level)
    chosen = separate_events(sample, level, beyond, decluster, decluster_method)
    columns, rows = chosen_columns(chosen), rows_where(sample, chosen)
    values = sign * gathered(sample.values, columns)[..., None]
    at = covariates.lined_up(sample, rows, columns >= 0, columns=columns)
    problem = Problem(POINT_PROCESS.name, values, at, covariates.layout)
    counts: dict[str, Any] = {} if moves else {"threshold": level}
    counts |= {"k": sample.count(beyond), "years_observed": years}
    counts |= {} if decluster is None else {"n_clusters": sample.count(chosen)}
    status = first_failure(
        np.where(status == Status.TOO_FEW_EXCEEDANCES, Status.THRESHOLD_BEYOND_THE_DATA, status),
        Status.TOO_FEW_VALUES.where(~(years > 0)),
    )
    return Extremes(
        sample,
        problem,
        Rate.of_blocks(np.ones(years.shape, dtype=np.intp), 0, 1.0),
        "years",
        counts,
        status=status,
        rows=rows[..., None],
        exposure=exposed,
        stretches=_stretches(problem, sample, sign * level, covariates, years),
    )


def _stretches(
    like: Problem, sample: Sample, level: FloatArray, covariates: Covariates, years: FloatArray
) -> Problem:
    if level.shape[-1] == 1 and not covariates.names:
        return process.stretches(like, level, np.empty((len(level), 1, 0)), years)
    observed = sample.observed
    columns, rows = chosen_columns(observed), rows_where(sample, observed)
    levels = gathered(np.broadcast_to(level, observed.shape), columns)
    at = covariates.lined_up(sample, rows, columns >= 0, columns=columns)
    spans = gathered(_durations(sample), columns)
    return process.stretches(like, levels, at, spans * years / np.nansum(spans, -1, keepdims=True))


def _moving(sample: Sample, threshold: Any) -> FloatArray:
    """A level for each value. It is labelled as a covariate may be."""
    if not isinstance(threshold, pd.Series | pd.DataFrame | xr.DataArray):
        is_flat = not isinstance(threshold, Mapping) and np.ndim(threshold) == 1
        if not is_flat or len(threshold) != len(sample.index):
            raise TailError(
                f"A threshold that moves needs a value for each of the {len(sample.index):,} rows, "
                "or is a Series labelled like the data or by the year."
            )
        threshold = pd.Series(np.asarray(threshold), sample.index)
    table = {_NAME: threshold} if isinstance(threshold, pd.DataFrame) else threshold.rename(_NAME)
    observed = sample.observed
    columns, levels = chosen_columns(observed), np.full(observed.shape, np.nan)
    try:
        found = read_covariates(table, [_NAME], None, sample).lined_up(
            sample, rows_where(sample, observed), columns >= 0, columns=columns
        )
    except TailError as error:
        raise TailError(str(error).replace("covariates", "threshold", 1)) from None
    levels[observed] = found[columns >= 0, 0]
    return levels


def _durations(sample: Sample) -> FloatArray:
    """In any unit, the time for which each value's threshold and covariates hold."""
    runs = sample.apart()
    record, durations = read_record(runs), np.ones(runs.values.shape)
    if not record.spans_time:
        return durations.reshape(sample.values.shape)
    for members, watch in watches(runs, record):
        own = watch.step_ends - watch.starts
        if not watch.misses_gaps:
            own = np.diff(watch.starts, append=watch.step_ends[-1])
        rows = np.arange(len(runs.index)) if runs.rows is None else runs.rows[members]
        places = np.searchsorted(watch.times, watch.clock.elapsed[rows]).clip(0, len(own) - 1)
        durations[members] = (own / watch.copies)[places]
    return durations.reshape(sample.values.shape)
