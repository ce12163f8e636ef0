"""Quality control of daily records: a list of what to look at. Nothing is changed."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tailkit._errors import TailError, warn, warning_once
from tailkit.inputs import arguments
from tailkit.inputs.time.clock import DAY
from tailkit.spatial._calendar import daily_clock
from tailkit.spatial._gauges.neighbours import best_correlated, correlations
from tailkit.spatial._network import Network, listed, read_network
from tailkit.stats import screening
from tailkit.stats.arrays import FloatArray, IntArray

_FLAGS = ("impossible_date", "duplicate_date", "negative", "outlier", "flat_line", "neighbours")
_LEAST_SHARED_DAYS = 100
_EVERY_STATION = -1
_Finding: TypeAlias = tuple[int, int, str, str]  # station, row, flag, detail


@warning_once
def quality_flags(
    daily: Any,
    *,
    run: int = 3,
    outlier: float = 5.0,
    limit: float | None = None,
    disagreement: float = 1.5,
    min_correlation: float = 0.7,
) -> pd.DataFrame:
    """List the dates and amounts in daily records that deserve a second look.

    A flag is a question: real storms are flagged too. The data are never changed. A station's
    scale, below, is the 95th percentile of its positive amounts.

    Parameters
    ----------
    daily : Series, DataFrame or DataArray
        Daily amounts with a column for each station. The dates may be text, year first, so that
        a day which does not exist can be named.
    run : int
        Flag one non-zero value on this many consecutive days or more.
    outlier : float
        Flag amounts above this many scales.
    limit : float, optional
        Also flag amounts above this, in the data's unit.
    disagreement : float
        Flag amounts this many scales above all the neighbours, or below them all, allowing for a
        day's shift.
    min_correlation : float
        A station's neighbours are the five best correlated with it, if they reach this.

    Returns
    -------
    pandas.DataFrame
        One row for each finding: `station` (missing for a date's fault), `time` as given, `row`
        (its position in the data), `value`, `flag` and a `detail` in words. The flags are
        "impossible_date", "duplicate_date", "negative", "outlier", "flat_line" and "neighbours".

    Examples
    --------
    >>> import pandas as pd, tailkit
    >>> days = pd.date_range("2001-03-01", periods=6)
    >>> rain = pd.Series([0, 4.2, 4.2, 4.2, -99, 1], days, name="mill")
    >>> tailkit.spatial.quality_flags(rain)[["time", "value", "flag"]]
            time  value       flag
    0 2001-03-02    4.2  flat_line
    1 2001-03-03    4.2  flat_line
    2 2001-03-04    4.2  flat_line
    3 2001-03-05  -99.0   negative
    """
    run = arguments.whole_number("run", run, least=2)
    outlier = arguments.positive("outlier", outlier)
    limit = np.inf if limit is None else arguments.positive("limit", limit)
    disagreement = arguments.positive("disagreement", disagreement)
    min_correlation = arguments.fraction("min_correlation", min_correlation)
    network = read_network(daily, need_coordinates=False, allow_infinite=True, examined=False)
    rows, found = _check_dates(network.time, len(network.station))
    scale = screening.wet_day_scale(network.values)
    amounts = list(_check_amounts(network.values, scale, outlier, limit))
    # What is already in doubt must not put its neighbours in doubt.
    trusted = network.values.copy()
    for station, row, _, _ in amounts:
        trusted[station, row] = np.nan
    found += amounts
    found += _check_runs(_by_day(network.values, rows), rows, run)
    found += _check_neighbours(network, trusted, rows, scale, disagreement, min_correlation)
    return _table(network, found)


def _check_dates(time: pd.Index, stations: int) -> tuple[IntArray, list[_Finding]]:
    """The first row of each consecutive day, or -1 where it has none, and the faulty dates."""
    if time.dropna().inferred_type == "string":
        text, time = time, pd.to_datetime(time, format="ISO8601", errors="coerce")
        if time.isna().mean() > 0.5:
            raise TailError(
                f"The index holds text, such as {text[time.isna()][0]!r:.40}, that is not a date "
                "with the year first. Convert it with pd.to_datetime(data.index, format=..., "
                "errors='coerce'); dates that do not exist will then be flagged."
            )
    dated = np.flatnonzero(~time.isna())
    days = daily_clock(time[dated], stations).wall // DAY
    days = days - days.min()
    distinct, first, which, counts = np.unique(
        days, return_index=True, return_inverse=True, return_counts=True
    )
    rows = np.full(days.max() + 1, -1)
    rows[distinct] = dated[first]
    found = [
        (_EVERY_STATION, int(row), "impossible_date", "the date is missing or does not exist")
        for row in np.flatnonzero(time.isna())
    ]
    found += [
        (_EVERY_STATION, int(row), "duplicate_date", f"{count} rows have this date")
        for row, count in zip(dated, counts[which], strict=True)
        if count > 1
    ]
    return rows, found


def _by_day(values: FloatArray, rows: IntArray) -> FloatArray:
    return np.where(rows >= 0, values[:, rows], np.nan)


def _check_amounts(
    values: FloatArray, scale: FloatArray, outlier: float, limit: float
) -> Iterator[_Finding]:
    for station, row in np.argwhere(values < 0):
        yield station, row, "negative", "below zero: perhaps a code for a missing day"
    for station, row in np.argwhere(
        (values > np.fmin(outlier * scale, limit)) | (values == np.inf)
    ):
        value, usual = values[station, row], scale[station, 0]
        if value == np.inf or value > limit:
            detail = "infinite" if value == np.inf else f"above the limit of {limit:g}"
        else:
            detail = f"{value / usual:.1f} times the 95th percentile of wet days, {usual:.3g}"
        yield station, row, "outlier", detail


def _check_runs(days: FloatArray, rows: IntArray, run: int) -> Iterator[_Finding]:
    lengths = screening.run_lengths(days)
    for station, day in np.argwhere((lengths >= run) & (days > 0)):
        yield station, rows[day], "flat_line", f"the same on {lengths[station, day]} days running"


def _check_neighbours(
    network: Network,
    trusted: FloatArray,
    rows: IntArray,
    scale: FloatArray,
    tolerance: float,
    min_correlation: float,
) -> Iterator[_Finding]:
    if len(network.station) == 1:
        return
    days, witnesses = _by_day(network.values, rows), _by_day(trusted, rows)
    days[(days < 0) | np.isinf(days)] = np.nan
    scaled = witnesses / scale
    # Square roots, so that a few storms do not decide the correlation.
    correlation = correlations(np.sqrt(scaled), _LEAST_SHARED_DAYS)
    alone = []
    for station, name in enumerate(network.station):
        near = best_correlated(correlation[station], min_correlation)
        if len(near) < 2:
            alone.append(name)
            continue
        gap = screening.disagreement(days[station] / scale[station], scaled[near])
        for day in np.flatnonzero(np.abs(gap) > tolerance):
            others = (i for i in near if not np.isnan(witnesses[i, day]))
            reports = listed(f"{network.station[i]} {witnesses[i, day]:g}" for i in others)
            side = "above" if gap[day] > 0 else "below"
            yield station, rows[day], "neighbours", f"far {side} {reports}"
    if alone:
        warn(
            f"Station {listed(alone)} could not be compared with neighbours: that needs two with "
            f"a correlation of {min_correlation:g} over {_LEAST_SHARED_DAYS} days or more. The "
            "other checks were made. A lower min_correlation admits more neighbours."
        )


def _table(network: Network, found: list[_Finding]) -> pd.DataFrame:
    table = pd.DataFrame(sorted(found), columns=["station", "row", "flag", "detail"])
    station, row = (table[name].to_numpy(dtype=np.int64) for name in ("station", "row"))
    of_one = station != _EVERY_STATION
    return pd.DataFrame(
        {
            "station": np.where(of_one, network.station.to_numpy(dtype=object)[station], None),
            "time": network.time[row],
            "row": row,
            "value": np.where(of_one, network.values[station, row], np.nan),
            "flag": pd.Categorical(table["flag"], categories=_FLAGS),
            "detail": table["detail"],
        }
    )
