"""How long was it watched?"""

from typing import Any

import numpy as np
import pandas as pd

from tailkit._format import figure
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.clock import DAY
from tailkit.inputs.time.record import read_record
from tailkit.inputs.time.repeats import repeated_extremes
from tailkit.inputs.time.times import Exposure, exposure_of
from tailkit.inputs.time.watches import watches
from tailkit.inputs.time.years import read_years
from tailkit.results.findings.cases import BlocksCase, FitCase, PeaksCase, SampleCase, YearsCase
from tailkit.results.findings.declaration import Grade, Seen, finding
from tailkit.stats.arrays import BoolArray, FloatArray
from tailkit.stats.blocks import differ_in_rate, differ_in_size
from tailkit.stats.status import Status

_IN_YEARS = (FitCase, BlocksCase, YearsCase)
_POOLED = (
    "If they are independent runs, name their dimension or index level, as in "
    '.tail.pooled("member"), or "column" for a DataFrame. If they are revisions, keep one with '
    'data[~data.index.duplicated(keep="last")].'
)
_MONTHS = "January February March April May June July August September October November December"


def _exposure(case: Any) -> Exposure:
    if isinstance(case, PeaksCase):
        index = case.sample.index
        may_repeat = index.nlevels > 1 or not index.is_unique
        return (exposure_of(case.sample) if may_repeat else None) or Exposure.unknown(1)
    holder = getattr(case, "extremes", None) or getattr(case, "blocks", case)
    return holder.exposure or Exposure.unknown(1)


def _takes_blocks(case: Any) -> bool:
    return isinstance(case, BlocksCase) or getattr(case, "arguments", {}).get("block") is not None


def _takes_only_maxima(case: Any) -> bool:
    if isinstance(case, FitCase):
        return _takes_blocks(case) and case.extremes.problem.values.shape[-1] == 1
    return isinstance(case, BlocksCase) and case.blocks.values.shape[-1] == 1


@finding(
    "runs on the same dates",
    Grade.REFUSAL,
    on=(FitCase, BlocksCase, PeaksCase),
    sentence="Each time holds about {runs:.0f} different values, as when an ensemble is stacked. "
    "Blocks and clusters would mix the runs. " + _POOLED,
    status=Status.RUNS_SHARE_DATES,
    explains_failure=True,
)
def runs_in_blocks(case: Any) -> Seen | None:
    """Blocks or clusters are taken from a series in which most times hold several values."""
    declusters = getattr(case, "arguments", {}).get("decluster") is not None
    if not (isinstance(case, PeaksCase) or _takes_blocks(case) or declusters):
        return None
    exposure = _exposure(case)
    # Annual rows with one date may be the r largest of each year.
    return Seen((exposure.runs >= 1.5) & (exposure.fine_step < 300), runs=exposure.runs)


@finding(
    "shared dates",
    Grade.WARNING,
    on=_IN_YEARS,
    sentence="Times repeat with different values, {runs:.2f} to a time. As separate runs they "
    "make {years:.1f} years, where one record would make {alone:.1f}. " + _POOLED,
    unless=("runs on the same dates",),
)
def shared_dates(case: Any) -> Seen:
    """Over 2% of a series' times repeat with different values. The runs' years are added up."""
    exposure = _exposure(case)
    runs, years = exposure.runs, exposure.years
    return Seen(runs > 1, runs=runs, years=years, alone=years / runs)


@finding(
    "repeated rows",
    Grade.WARNING,
    on=SampleCase,
    sentence="{copies:,} of the {examined:,} most extreme rows repeat another's time and value, as "
    "when two downloads overlap. Counted twice, they seem more frequent and better known than they "
    "are. Drop them with data[~data.reset_index().duplicated().to_numpy()].",
    unless=("runs on the same dates", "shared dates"),
)
def repeated_rows(case: SampleCase) -> Seen | None:
    """Two or more rows, and 2% of the most extreme tenth, are copies in both time and value.

    Copies do not change a block's maximum, so there this is a note.
    """
    if case.sample.view.counts is not None or (found := repeated_extremes(case.sample)) is None:
        return None
    copies, examined = found
    matters = (copies >= np.maximum(2, 0.02 * examined)) & (not _takes_only_maxima(case))
    return Seen(copies > 0, warned=matters, copies=copies, examined=examined)


def _two_readings(quiet: float, missing: float, years: float) -> str:
    taken = "quiet" if abs(years - quiet) < abs(years - missing) else "missing"
    return (
        f"The record has many short gaps. If nothing notable happened in them, {figure(quiet)} "
        f"years were observed; if nobody was watching, {figure(missing)}. They were taken as "
        f'{taken}. Say which holds with .tail.gaps("quiet") or .tail.gaps("missing").'
    )


@finding("many gaps", Grade.WARNING, on=_IN_YEARS, sentence=_two_readings, explains_failure=True)
def many_gaps(case: Any) -> Seen:
    """Ten or more gaps of under four weeks take a fifth of the time; from a tenth, a note."""
    exposure = _exposure(case)
    quiet, missing = exposure.if_quiet, exposure.if_missing
    share = 1 - missing / quiet
    return Seen(share > 0.1, warned=share > 0.2, quiet=quiet, missing=missing, years=exposure.years)


@finding(
    "one long gap",
    Grade.WARNING,
    on=_IN_YEARS,
    sentence="No event is listed between {first} and {last}, yet that gap counts among the "
    "{years:.1f} years observed, which makes events seem rare. If one of those dates is a "
    'placeholder, drop its rows; if nobody watched, use .tail.gaps("missing"); if nothing '
    'happened, .tail.gaps("quiet").',
    explains_failure=True,
)
def long_gap(case: Any) -> Seen | None:
    """One wait takes a fifth or more of a list's span, as random events would not (p < 0.0001)."""
    exposure = _exposure(case)
    if not (where := ~np.isnan(exposure.gap_first)).any():
        return None
    first, last = np.full((2, len(where)), "", dtype=object)
    clock = read_record(case.sample).clock
    assert clock is not None
    for text, days in (first, exposure.gap_first), (last, exposure.gap_last):
        days = days[where].astype(np.int64)
        text[where.ravel()] = (
            [str(date).split(" ")[0] for date in clock.dates(days.astype(np.int64))]
            if clock.has_calendar
            else [f"day {day}" for day in days]
        )
    return Seen(where, first=first, last=last, years=exposure.years)


@finding(
    "dated by year",
    Grade.WARNING,
    on=(*_IN_YEARS, PeaksCase),
    sentence="The events are dated only by their year, about {crowd:.3g} to a year. Their order "
    "and season are unknown, so clusters and blocks other than calendar years mean nothing, and "
    "{years:.0f} whole years are taken as observed. Give true dates, or give fit_gpd years=.",
)
def dated_by_year(case: Any) -> Seen:
    """A list's events all bear the same day of the year. For annual blocks, a note."""
    exposure = _exposure(case)
    block = (
        case.block if isinstance(case, BlocksCase) else getattr(case, "arguments", {}).get("block")
    )
    by_year = str(getattr(block, "freqstr", block)).upper().lstrip("1")[:1] in ("Y", "A")
    crowd = exposure.crowd
    return Seen(crowd > 0, warned=not by_year, crowd=crowd, years=exposure.years)


@finding(
    "uneven seasons",
    Grade.WARNING,
    on=_IN_YEARS,
    sentence="Some months were watched in {full:.0f} years and others in only {thin:.0f}. Whole "
    "years and single seasons have different extremes, so the answer fits neither. Keep the whole "
    "years only, or the same season of every year, as in data[data.index.month.isin([6, 7, 8])].",
)
def uneven_seasons(case: Any) -> Seen:
    """Every month was watched, but two or more in at most 60% as many years as the best."""
    exposure = _exposure(case)
    return Seen(exposure.full_years > 0, full=exposure.full_years, thin=exposure.thin_years)


def _step_name(days: float) -> str:
    for unit, length in [("MS", 30.44), ("D", 1), ("h", 1 / 24), ("min", 1 / 1440)]:
        count = days / length
        if count > 0.95 and abs(count / round(count) - 1) < 0.02:
            return f"{round(count)}{unit}"
    return f"{days * 86_400:.3g}s"


def _changed_step(fine: float, coarse: float, what: str) -> str:
    step = _step_name(coarse)
    return (
        f"The step is {step} in part of the record and {_step_name(fine)} in another, and the "
        f"extremes differ in {what} between the two, so they are not one quantity. Bring all to "
        f'one step first, as with data.resample("{step}").sum(min_count=1), .mean() or .first().'
    )


@finding(
    "a change of step", Grade.WARNING, on=(FitCase, BlocksCase, YearsCase), sentence=_changed_step
)
def change_of_step(case: FitCase | BlocksCase | YearsCase) -> Seen | None:
    """The step changes, and with it the extremes' size or rate (p < 0.001)."""
    exposure, sample = _exposure(case), case.sample
    changes = np.ravel(exposure.coarse_step > 1.5 * exposure.fine_step)
    if not changes.any():
        return None
    if isinstance(case, BlocksCase):
        values, rows = case.blocks.values[..., 0], case.blocks.rows[..., 0]
    elif isinstance(case, YearsCase):
        values, rows = _most_extreme(sample, exposure.years)
    elif case.extremes.rows is None:
        return None
    else:
        values, rows = case.extremes.problem.values[..., 0], case.extremes.rows[..., 0]
    between = np.sqrt(exposure.coarse_step * exposure.fine_step).ravel() * DAY
    is_coarse, share = _in_coarse_steps(sample, np.where(changes, between, np.nan), rows)
    in_size = differ_in_size(values, is_coarse)
    in_rate = differ_in_rate(values, is_coarse, share) & (not _takes_blocks(case))
    what = np.where(in_rate, "rate", "size")
    fine, coarse = exposure.fine_step, exposure.coarse_step
    return Seen(changes & (in_size | in_rate), fine=fine, coarse=coarse, what=what)


def _most_extreme(sample: Sample, years: FloatArray) -> tuple[FloatArray, Any]:
    """About three values a year of each member, and their rows."""
    counts = np.maximum(3 * np.nan_to_num(years), 30)
    places = np.argsort(-sample.view.sign * sample.values, axis=-1)[:, : int(counts.max())]
    values = np.take_along_axis(sample.values, places, -1)
    rows = places if sample.rows is None else np.take_along_axis(sample.rows, places, -1)
    return np.where(np.arange(places.shape[-1]) < counts, values, np.nan), rows


def _in_coarse_steps(
    sample: Sample, between: FloatArray, rows: Any
) -> tuple[BoolArray, FloatArray]:
    """Which rows have a step above `between`, and the share of the time that such steps take."""
    runs = sample.apart()
    is_coarse, share = np.zeros(rows.shape, dtype=bool), np.full(len(rows), np.nan)
    for members, watch in watches(runs, read_record(runs)):
        for member in np.unique(members // sample.n_runs):
            coarse = watch.steps > between[member]
            if coarse.any() and not coarse.all():
                is_coarse[member] = (
                    watch.steps_at(watch.clock.elapsed[rows[member]]) > between[member]
                )
                share[member] = np.average(coarse, weights=watch.step_ends - watch.starts)
    return is_coarse, share


@finding(
    "the record was left out",
    Grade.WARNING,
    on=(FitCase, BlocksCase),
    sentence="The most extreme value, {record:g}, lies in the block of {label}, which was left out "
    "as incomplete; the most extreme that was kept is {kept:g}. Levels are likely too mild without "
    "it. To keep such blocks, raise max_missing=, as to 0.5.",
)
def dropped_record(case: FitCase | BlocksCase) -> Seen | None:
    """A block that lacks more than `max_missing` holds a value beyond all that were kept."""
    blocks = case.blocks if isinstance(case, BlocksCase) else case.extremes.blocks
    if blocks is None or not blocks.n_incomplete.any():
        return None
    sign = case.sample.view.sign
    dropped = np.nan_to_num(sign * blocks.dropped, nan=-np.inf)
    record, kept = dropped.max(axis=-1), np.fmax.reduce(sign * blocks.values[..., 0], axis=-1)
    if not (record > kept).any():
        return None
    labels = np.array([str(label).split(" ")[0] for label in blocks.labels], dtype=object)
    label = labels[dropped.argmax(axis=-1) % len(labels)]
    return Seen(record > kept, record=sign * record, kept=sign * kept, label=label)


def _year_used(first_month: int, by_end: bool) -> str:
    first, last = (_MONTHS.split()[month % 12] for month in (first_month, first_month - 1))
    year = 2000 - by_end
    return (
        f"The blocks run from {first} to {last}, but the covariates are labelled by other years. "
        f"Each block took the year in which it {'ends' if by_end else 'begins'}: {first} {year} to "
        f"{last} {year + 1} took the row for 2000. The other choice can give another slope. To be "
        "explicit, label the covariates by the blocks' dates, as in "
        f'data.resample("YE-{last[:3].upper()}").mean().'
    )


@finding("which year?", Grade.WARNING, on=FitCase, sentence=_year_used)
def covariate_year(case: FitCase) -> Seen | None:
    """Blocks such as water years meet covariates that are labelled by the calendar year."""
    covariates, blocks = case.state.covariates, case.extremes.blocks
    if covariates.index is None or not case.state.rate.of_maxima:
        return None
    index = covariates.index.get_level_values(-1).unique()
    labels = case.sample.index if blocks is None else blocks.labels
    if index.equals(labels) or index.equals(pd.RangeIndex(len(index))):
        return None
    theirs = read_years(index)
    ours = None if theirs is None or theirs.first_month is None else read_years(labels)
    if theirs is None or ours is None or ours.first_month in (None, 0, theirs.first_month):
        return None
    return Seen(True, first_month=ours.first_month, by_end=ours.by_end)
