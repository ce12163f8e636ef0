"""Annual precipitation indices from daily records."""

from typing import Any

import numpy as np
import xarray as xr

from tailkit._errors import TailError, warn, warning_once
from tailkit.inputs import arguments
from tailkit.inputs.time.clock import DAY, Clock
from tailkit.results.noted import NotedDataset
from tailkit.spatial._calendar import calendar_years, daily_clock
from tailkit.spatial._network import Network, findings_of, listed, read_network
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.precipitation import annual_indices

_DRY, _HEAVY = 10.0, 30.0
_NOTICEABLY_MISSING = 0.05
_SHORTEST_YEAR = 360
_MILLIMETRES = ("mm", "millim", "kg m-2", "kg/m2", "kg m**-2")


@warning_once
def precipitation_indices(
    daily: Any,
    stations: Any = None,
    *,
    dry: float = _DRY,
    heavy: float = _HEAVY,
    window: int = 5,
    max_missing: float = 0.16,
    adjust: bool = False,
) -> xr.Dataset:
    """Dry days, days of heavy rain and the wettest spell of each calendar year.

    Parameters
    ----------
    daily : Series, DataFrame or DataArray
        Daily amounts over dates, with a column for each station. An absent row is a missing day.
    stations : DataFrame, optional
        Coordinates, indexed by station, which the result will carry.
    dry, heavy : float
        `rl10` counts days below `dry`, and `r30` days of at least `heavy`, in the data's unit.
    window : int
        `r5d` is the largest total of this many consecutive days, in one year and none missing.
    max_missing : float
        A year that lacks more than this share of its days is NaN.
    adjust : bool
        Multiply both counts by the days in the year over the days observed. Without it missing
        days pull them down, and a warning names kept years that lack more than 5%.

    Returns
    -------
    xarray.Dataset
        `rl10`, `r30`, `r5d` and `n_missing` over `year` and `station`. The names stay when the
        thresholds change; each variable's `long_name` states those used.

    References
    ----------
    Costa, Durão, Soares and Pereira (2008), REVSTAT 6, sections 2 and 3.

    Examples
    --------
    >>> import tailkit
    >>> rain = tailkit.datasets.load("coles_rain")["rain_mm"]
    >>> year = tailkit.spatial.precipitation_indices(rain).sel(year=1928)
    >>> print(f"{year.rl10:.0f} dry days, {year.r30:.0f} heavy, {year.r5d:.1f} mm in five days")
    320 dry days, 8 heavy, 126.6 mm in five days
    """
    dry, heavy = arguments.positive("dry", dry), arguments.positive("heavy", heavy)
    window = arguments.whole_number("window", window)
    if window > _SHORTEST_YEAR:
        raise TailError(f"window = {window} must lie within a year: give at most 360 days.")
    max_missing = arguments.fraction("max_missing", max_missing, zero=True)
    adjust = arguments.flag("adjust", adjust)
    network = read_network(daily, stations, need_coordinates=False, examined=False)
    network = network.avoiding({"rl10", "r30", "r5d", "n_missing"})
    clock = daily_clock(network.time, len(network.station))
    _refuse_faults(network, clock)
    findings = findings_of(network.values, network.station, daily.attrs)
    years, edges, days = _whole_years(network, clock)
    rl10, r30, r5d, n_missing = annual_indices(days, edges, dry, heavy, window)

    share = n_missing / np.diff(edges)
    kept = share <= max_missing
    if not kept.any():
        raise TailError(
            f"Every year lacks more than {max_missing:.0%} of its days, the fullest "
            f"{share.min():.0%}. If dry days were left out, add them with "
            "data.asfreq('D', fill_value=0); if only a season is observed, raise max_missing."
        )
    unit = network.units or "mm"
    if (dry, heavy) == (_DRY, _HEAVY) and (not unit.startswith(_MILLIMETRES) or "s-1" in unit):
        warn(
            f"The data seem to be in {unit:.30}, but the thresholds 10 and 30 are meant for mm. "
            "Convert the data, or give dry= and heavy= in their unit."
        )
    if not adjust:
        _warn_of_gaps(network, years, np.where(kept, share, 0))
    observed = np.where(kept, 1 - share if adjust else 1, np.nan)

    def label(values: np.ndarray, long_name: str, units: str) -> xr.DataArray:
        return network.label(values, {"long_name": long_name, "units": units}, year=years).T

    return NotedDataset(
        {
            "rl10": label(rl10 / observed, f"Days below {dry:g} {unit}", "d"),
            "r30": label(r30 / observed, f"Days of at least {heavy:g} {unit}", "d"),
            "r5d": label(np.where(kept, r5d, np.nan), f"Wettest {window}-day total", unit),
            "n_missing": label(n_missing, "Missing days", "d"),
        },
        attrs={
            "dry": dry,
            "heavy": heavy,
            "window": window,
            "max_missing": max_missing,
            "adjust": int(adjust),
            **findings,
        },
    )


def _refuse_faults(network: Network, clock: Clock) -> None:
    days, counts = np.unique(clock.wall // DAY, return_counts=True)
    if (counts > 1).any():
        dates = (str(date)[:10] for date in clock.dates(days[counts > 1]))
        raise TailError(
            f"Some dates appear more than once: {listed(dates, 3)}. quality_flags(daily) lists "
            "them. Correct them, or keep the first of each with data[~data.index.duplicated()]."
        )
    negative = network.values < 0
    if negative.any():
        raise TailError(
            f"{negative.sum()} amount(s) are negative, such as {network.values[negative][0]:g}, at "
            f"station {listed(network.station[negative.any(axis=1)])}. quality_flags(daily) lists "
            "them. If they mark missing days, use data.where(data >= 0)."
        )


def _whole_years(network: Network, clock: Clock) -> tuple[IntArray, IntArray, FloatArray]:
    """The years, where each begins, and the values on every one of their days."""
    seen = calendar_years(clock)
    years = np.arange(seen.min(), seen.max() + 2)
    starts = clock.first_days(12 * (years - 1970))
    edges, places = starts - starts[0], clock.wall // DAY - starts[0]
    days = network.values
    if not np.array_equal(places, np.arange(edges[-1])):
        days = np.full((len(network.station), edges[-1]), np.nan)
        days[:, places] = network.values
    return years[:-1], edges, days


def _warn_of_gaps(network: Network, years: IntArray, share: FloatArray) -> None:
    count = np.count_nonzero(share > _NOTICEABLY_MISSING)
    if count:
        station, year = np.unravel_index(share.argmax(), share.shape)
        warn(
            f"{count} kept station-year(s) lack more than 5% of their days, up to "
            f"{share.max():.0%} at {network.station[station]} in {years[year]}. That pulls rl10 "
            "and r30 down, and r5d may miss the wettest spell. See n_missing; adjust=True rescales "
            "the counts, and max_missing=0.05 leaves those years out."
        )
