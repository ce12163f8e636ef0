"""The step of a record at each of its values, read from the waits between them."""

import numpy as np

from tailkit.inputs.time.clock import DAY
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray

_WEEK = 7 * DAY
STEADY = 8  # waits in a row that establish a step
_WEEKS_COMPARED = 6


def alike(first: FloatArray, second: FloatArray) -> BoolArray:
    return np.abs(first - second) <= 0.25 * np.minimum(first, second)


def mostly(agrees: BoolArray) -> bool:
    """More than half, by a margin that a few random waits do not reach by chance."""
    return bool(agrees.size and agrees.mean() > min(0.8, 0.5 + agrees.size**-0.5))


def local_steps(waits: FloatArray) -> FloatArray:
    """The step in force at each wait: that of the steady stretches on either side of it."""
    firsts = np.append(0, np.flatnonzero(~alike(waits[1:], waits[:-1])) + 1)
    lengths = np.diff(firsts, append=len(waits))
    steady = np.flatnonzero(lengths >= STEADY)
    if not steady.size:
        return np.full(len(waits), _commonest(waits))
    means, runs = np.add.reduceat(waits, firsts) / lengths, np.arange(len(firsts))
    before = means[steady[np.maximum(np.searchsorted(steady, runs, side="right") - 1, 0)]]
    after = means[steady[np.minimum(np.searchsorted(steady, runs), len(steady) - 1)]]
    coarse = np.maximum(before, after)
    return np.repeat(np.where(alike(means, coarse), coarse, np.minimum(before, after)), lengths)


def _commonest(waits: FloatArray) -> float:
    waits = np.sort(waits)
    ends = np.searchsorted(waits, 1.5 * waits)
    first = np.argmax(ends - np.arange(len(waits)))
    return float(waits[(first + ends[first]) // 2])


def steps_and_rests(wall: IntArray, waits: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The step at each wait, and the part of the wait that is a rest, such as a weekend."""
    routine, rests = _weekly(wall, waits), np.zeros(len(waits))
    if not routine.size:
        return local_steps(waits), rests
    working = np.ones(len(waits), dtype=bool)
    working[routine] = False
    steps = local_steps(waits[working])[np.maximum(np.cumsum(working) - 1, 0)]
    rests[routine] = np.maximum(waits - steps, 0)[routine]
    # A holiday or an outage may hold a rest too: the one that the next or the last week shows.
    longer = np.flatnonzero(working & (waits > 1.5 * steps) & (waits < _WEEK))
    rested = np.append(0, np.cumsum(rests))
    for shift in (-_WEEK, _WEEK):
        moved = shift + (steps[longer] / 2).astype(np.int64)
        begin, end = (np.searchsorted(wall[1:], wall[longer + i] + moved) for i in (0, 1))
        found = np.minimum(rested[end] - rested[begin], (waits - steps)[longer])
        rests[longer] = np.maximum(rests[longer], found)
    return steps, rests


def _weekly(wall: IntArray, waits: FloatArray) -> IntArray:
    """The longer waits that recur at the same time in most of the weeks around them."""
    padded = np.concatenate([[np.inf], waits, [np.inf]])
    shorter = np.minimum(padded[2:], padded[:-2])
    longer = np.flatnonzero((waits > 1.25 * shorter) & (waits < _WEEK))
    begins, ends, slack = wall[longer], wall[longer + 1], (0.3 * shorter[longer]).astype(np.int64)

    def recurrences(which: IntArray, weeks: IntArray) -> IntArray:
        begin, end = (each[which] + weeks[:, None] * _WEEK for each in (begins, ends))
        found = np.minimum(np.searchsorted(begins, begin - slack[which]), len(begins) - 1)
        apart = np.maximum(np.abs(begins[found] - begin), np.abs(ends[found] - end))
        return np.count_nonzero(apart <= slack[which], axis=0)

    likely = np.flatnonzero(recurrences(np.arange(len(longer)), np.array([-1, 1])))
    others = recurrences(likely, np.arange(-_WEEKS_COMPARED, _WEEKS_COMPARED + 1)) - 1
    needed = np.clip((wall[-1] - wall[0]) // _WEEK - 1, 1, _WEEKS_COMPARED)
    return np.asarray(longer[likely[others >= needed]])


def calendar_periods(months: IntArray) -> IntArray | None:
    """For one value a year or a month, wherever in it: the month in which each period begins."""
    repeats_allowed = max(len(months) // 20, len(months) > 10)
    years = fullest_years(months)
    for periods, step in ((years, 12), (months, None)):
        waits = np.diff(periods)
        moved = waits[waits > 0]
        is_single = moved.size and len(waits) - len(moved) <= repeats_allowed
        if is_single and mostly(moved == (step or np.median(moved))):
            return periods
    return None


def fullest_years(months: IntArray) -> IntArray:
    """The first month of each value's year, in the years that the fewest values share."""
    starts = np.arange(12)[:, None]
    years = (months - starts) // 12 * 12 + starts
    waits = np.diff(years)
    score = len(months) * np.count_nonzero(waits, axis=-1) + np.count_nonzero(waits == 12, axis=-1)
    return np.asarray(years[np.argmax(score)])
