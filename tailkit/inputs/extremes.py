"""From a sample and a fit's arguments to the values to fit."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tailkit._errors import TailError, warn
from tailkit.inputs import arguments
from tailkit.inputs.blocks import DEFAULT_MAX_MISSING, Blocks, block_extremes, missing_share
from tailkit.inputs.clusters import (
    CLUSTER_METHODS,
    cluster_peaks,
    exceedances,
    only_peaks,
    sample_status,
    threshold_of,
)
from tailkit.inputs.covariates import Covariates
from tailkit.inputs.ready_maxima import blocks_of_maxima
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.times import Exposure, exposure_of
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray, count_present
from tailkit.stats.fits.families import GEV, GPD, LARGEST
from tailkit.stats.fits.problem import Problem
from tailkit.stats.fits.rate import Rate
from tailkit.stats.status import Status, first_failure


@dataclass(frozen=True)
class Extremes:
    """The values to fit, how often they occur, and why a member may have none."""

    sample: Sample
    problem: Problem
    rate: Rate
    period_unit: str | None
    counts: dict[str, Any]
    """Coordinates with one number per member."""
    offset: FloatArray | float = 0.0
    status: IntArray = field(default_factory=lambda: np.zeros((1, 1), dtype=int))
    rows: IntArray | None = None
    """Shaped like the fitted values: their positions in the sample's index, or -1."""
    exposure: Exposure | None = None
    blocks: Blocks | None = None
    stretches: Problem | None = None
    """Of a point process: the thresholds and years that its likelihood adds to the values."""


def _rows(sample: Sample, columns: IntArray) -> IntArray:
    """Positions in the sample's index."""
    if sample.rows is None or not sample.rows.size:
        return columns
    return np.take_along_axis(sample.rows, columns, -1)


def rows_where(sample: Sample, chosen: BoolArray) -> IntArray:
    """The positions in the sample's index of the chosen values, padded with -1."""
    columns = chosen_columns(chosen)
    return np.where(columns < 0, -1, _rows(sample, columns))


def maxima(
    sample: Sample,
    block: Any,
    r: int | None,
    covariates: Covariates,
    obs_per_year: Any,
    max_missing: Any,
    decluster: Any = None,
) -> Extremes:
    if decluster is not None and (block is None or not r or r == 1):
        raise TailError(
            'decluster= parts the r largest values of a block, as in fit_gev("YE", r=5, '
            'decluster="3D"). Give block= and r= above 1, or drop it.'
        )
    if obs_per_year is not None:
        obs_per_year = arguments.exposure("obs_per_year", obs_per_year)
    per_year: FloatArray | float | None
    status, counts, labels, blocks = sample_status(sample), {}, None, None
    if block is None:
        if missing_share(max_missing) != DEFAULT_MAX_MISSING:
            warn("max_missing= has no effect without block=: the values are the maxima already.")
        sample, values = _ranks_as_given(sample, r) if r else (sample, sample.values[..., None])
        status = Status.INFINITE_VALUES.where(np.isinf(values).sum(axis=(1, 2))[:, None] > 0)
        rows = _rows(sample, np.broadcast_to(np.arange(values.shape[1]), values.shape[:2]))
        places = rows[..., None]  # the ranks of a row share its date
        watched, per_year = blocks_of_maxima(sample, obs_per_year)
    else:
        peaks = sample if decluster is None else only_peaks(sample, decluster)
        blocks = block_extremes(peaks, block, r=r or 1, max_missing=max_missing)
        values, rows, labels = blocks.values, blocks.rows[..., 0], blocks.labels
        per_year, counts = blocks.per_year, {"n_incomplete": blocks.n_incomplete}
        watched, places = blocks.watched.sum(axis=-1, keepdims=True), blocks.rows
        if obs_per_year is not None:
            if not isinstance(block, int | np.integer):
                raise TailError(
                    "Calendar blocks already say how long a year is. Drop obs_per_year."
                )
            per_year = obs_per_year / int(block)
    used = ~np.isnan(values[..., 0])
    design = covariates.lined_up(sample, rows, used, labels)
    problem = Problem(GEV.name, sample.view.sign * values, design, covariates.layout)
    counts["n_blocks"] = sample.n if block is None else count_present(values[..., 0])
    rate = Rate.of_blocks(counts["n_blocks"], watched - counts["n_blocks"], per_year)
    unit = "blocks" if per_year is None else "years"
    counts.update(_years(None if per_year is None else watched / per_year))
    exposure = None if blocks is None else blocks.exposure
    return Extremes(sample, problem, rate, unit, counts, 0.0, status, places, exposure, blocks)


def _years(years: FloatArray | None) -> dict[str, Any]:
    return {} if years is None else {"years_observed": years}


def _ranks_as_given(sample: Sample, r: int) -> tuple[Sample, FloatArray]:
    """A DataFrame's columns, or a dimension `rank`, hold each block's largest values in order."""
    members = sample.members
    dim = "rank" if "rank" in members.dims else members.dims[-1] if sample.has_columns else None
    if dim is None and r == 1:
        return sample, sample.values[..., None]
    if dim is None or members.coords.sizes[dim] < r:
        raise TailError(
            f"r={r} needs block=, or else a DataFrame with a column for each of the {r} largest."
        )
    places = members.variable(np.arange(members.size)).transpose(..., dim).to_numpy()
    places = places.reshape(-1, places.shape[-1])[:, :r]
    values = sample.values[places].swapaxes(1, 2)
    oriented = sample.view.sign * values
    follows_gap = np.isnan(values[..., :-1]) & ~np.isnan(values[..., 1:])
    if ((oriented[..., :-1] < oriented[..., 1:]) | follows_gap).any():
        raise TailError(
            "With r= and no block=, each row must run from the most extreme value to the least, "
            "with missing ones last. Leave out other columns, such as the year."
        )
    first = places[:, 0]
    return replace(
        sample,
        **sample.map_arrays(lambda array: array[first], lambda array: array[first]),
        members=members.without(dim),
    ), values


def excesses(
    sample: Sample,
    threshold: Any,
    k: Any,
    decluster: Any,
    decluster_method: str,
    covariates: Covariates,
    **exposure: Any,
) -> Extremes:
    level, status = threshold_of(sample, threshold, k)
    sign, n = sample.view.sign, sample.n
    beyond = exceedances(sample, level)
    count = sample.count(beyond)
    if sign < 0 and k is None:
        _warn_of_a_lost_minus_sign(sample, level, count > n / 2)
    beyond = separate_events(sample, level, beyond, decluster, decluster_method)
    columns = chosen_columns(beyond)
    values = sign * (gathered(sample.values, columns) - level)
    rows = rows_where(sample, beyond)
    design = covariates.lined_up(sample, rows, columns >= 0, columns=columns)
    events = sample.count(beyond)
    watched = exposure_of(sample, **exposure)
    rate = Rate.of_excesses(events, count, n, years := watched.years if watched else None)
    status = np.where(
        status == Status.TOO_FEW_EXCEEDANCES, Status.THRESHOLD_BEYOND_THE_DATA, status
    )
    counts = (
        {"threshold": level, "k": count}
        | ({} if decluster is None else {"n_clusters": events})
        | _years(years)
    )
    unit = None if rate.per_period is None else "years"
    problem = Problem(GPD.name, values[..., None], design, covariates.layout)
    return Extremes(
        sample, problem, rate, unit, counts, sign * level.ravel(), status, rows[..., None], watched
    )


def separate_events(
    sample: Sample, level: FloatArray, beyond: BoolArray, decluster: Any, method: str
) -> BoolArray:
    """The values `beyond` the level, or with `decluster` the peaks of their clusters."""
    arguments.choice("decluster_method", method, CLUSTER_METHODS)
    if decluster is not None:
        return cluster_peaks(sample, level, decluster, method)
    if method != "runs":
        warn('decluster_method= has no effect without a gap. Add one, as in decluster="3D".')
    return beyond


def largest(sample: Sample, m: int, **exposure: Any) -> Extremes:
    ranked = sample.ranked(m - 1)
    values = np.full((len(ranked.n), 1, min(m, ranked.depth + 1)), np.nan)
    values[:, 0] = ranked.unshifted[:, :m]
    watched = exposure_of(sample, **exposure)
    rate = Rate.of_largest(m, ranked.n, years := watched.years if watched else None)
    status = first_failure(ranked.status, Status.TOO_FEW_VALUES.where(ranked.n < m))
    counts = {"k": np.full_like(ranked.n, m)} | _years(years)
    unit = None if rate.per_period is None else "years"
    problem = Problem.stationary(LARGEST.name, values)
    return Extremes(sample, problem, rate, unit, counts, status=status, exposure=watched)


def _warn_of_a_lost_minus_sign(sample: Sample, level: FloatArray, mostly_beyond: BoolArray) -> None:
    """People speak of a loss of 3%, and so write 0.03 for a return of -0.03."""
    suspect = mostly_beyond & (level > 0) & (sample.values < -level).any(axis=-1, keepdims=True)
    if suspect.any():
        given = level[suspect][0]
        warn(
            f"Most values are below the threshold {given:g}, so this fits the body and not a tail. "
            f"Under lower() a threshold keeps the data's own sign: did you mean {-given:g}?"
        )


def chosen_columns(chosen: BoolArray) -> IntArray:
    """For each member the positions that are chosen, packed to the left and padded with -1."""
    counts = np.count_nonzero(chosen, axis=-1)
    columns = np.full((len(chosen), max(counts.max(), 1)), -1)
    columns[np.arange(columns.shape[-1]) < counts[:, None]] = np.nonzero(chosen)[1]
    return columns


def gathered(values: FloatArray, columns: IntArray) -> FloatArray:
    if not values.shape[-1]:
        return np.full(columns.shape, np.nan)
    return np.where(columns >= 0, np.take_along_axis(values, columns, -1), np.nan)
