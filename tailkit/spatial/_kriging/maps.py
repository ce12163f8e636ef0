"""Ordinary kriging to a grid, and its validation at the stations."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from tailkit._errors import TailError, warn, warning_once
from tailkit._options import progress
from tailkit.inputs import arguments
from tailkit.spatial._kriging.field import Field, read_field
from tailkit.spatial._kriging.grid import read_grid, unwrapped
from tailkit.spatial._kriging.model import KrigingSystem, pose, read_variogram
from tailkit.spatial._kriging.notes import explained
from tailkit.spatial._kriging.results import Maps, Validation
from tailkit.stats.arrays import FloatArray
from tailkit.stats.kriging import OrdinaryKriging, correlation, leave_stations_out, mean_of_others

_CHUNK = 100_000  # covariances held at once


@warning_once
def krige(
    data: Any,
    stations: Any = None,
    *,
    year: Any = None,
    variogram: xr.Dataset | None = None,
    grid: Any = 100,
    nearby_years: int = 0,
) -> Maps:
    """Map a network by ordinary kriging, which passes through the value at each station.

    Parameters
    ----------
    data : DataFrame, Series or DataArray
        One value per year and station, or one per station, such as a return level.
    stations : DataFrame, optional
        Indexed by station, with ``lat`` and ``lon``, or ``x`` and ``y``, unless the data have them.
    year : int or list of int, optional
        By default every year. Each takes the model of the window whose middle is nearest.
    variogram : Dataset, optional
        From `variogram`, and by default fitted with its defaults.
    grid : int, dict or xarray object
        The number of points on the longer side of a grid around the stations, or both axes
        under the names of the stations' coordinates.
    nearby_years : int
        Also use the values of so many years before and after, through the temporal range.

    Returns
    -------
    xarray.Dataset
        ``estimate`` and its ``variance`` on the grid, and ``observed`` at the stations. ``status``
        says why a map is flat, doubtful or missing. ``.plot()`` draws the maps, and
        ``.plot("sd")`` their standard deviation.

    Examples
    --------
    >>> import tailkit
    >>> rain = tailkit.datasets.load("colorado_precip_monthly")
    >>> stations = tailkit.datasets.load("colorado_stations")
    >>> maps = tailkit.spatial.krige(rain.max(), stations, grid=20)
    >>> maps["estimate"].dims
    ('lat', 'lon')
    >>> ax = maps.plot()
    """
    field = read_field(data, stations)
    years, many = _chosen_years(field, year)
    nearby = _nearby(field, nearby_years)
    east, north = read_grid(grid, field.sites, len(years))
    shape = len(years), len(north), len(east)
    models = read_variogram(variogram, field)

    estimate, variance, statuses = np.full(shape, np.nan), np.full(shape, np.nan), []
    ranges = np.full(len(years), np.nan)
    with progress(estimate.size, "Kriging", "cells") as advance:
        for i, each in enumerate(years):
            problem, status = pose(field, models, each, nearby)
            statuses.append(status)
            if problem is None:
                advance(estimate[i].size)
            else:
                ranges[i] = problem.spatial_range
                _fill(estimate[i], variance[i], problem, field, (east, north), advance)

    x, y = field.sites.names
    places = unwrapped(field.sites)
    unit = {"units": field.sites.unit} if field.sites.unit else {}
    x_unit, y_unit = unit, unit
    if field.sites.geographic:
        x_unit, y_unit = {"units": "degrees_east"}, {"units": "degrees_north"}
    observed = field.values[:, np.array(years) - field.years[0]].T
    named = {"long_name": field.long_name} if field.long_name else {}
    result = Maps(
        {
            "estimate": (("year", y, x), estimate, named | field.unit_attrs()),
            "variance": (("year", y, x), variance, field.unit_attrs(squared=True)),
            "observed": (("year", "station"), observed, field.unit_attrs()),
        },
        {
            "year": years,
            y: (y, north, y_unit),
            x: (x, east, x_unit),
            "station": field.sites.station,
            f"station_{x}": ("station", places[:, 0]),
            f"station_{y}": ("station", places[:, 1]),
            "spatial_range": ("year", ranges, unit),
            "status": ("year", statuses),
        },
        field.attrs(),
    )
    return _finished(result, "estimate", field, many)  # type: ignore[no-any-return]


def _fill(
    estimate: FloatArray,
    variance: FloatArray,
    problem: KrigingSystem,
    field: Field,
    axes: tuple[FloatArray, FloatArray],
    advance: Callable[[int], None],
) -> None:
    kriging = OrdinaryKriging(problem.points, problem.values, problem.nugget)
    size = max(_CHUNK // len(problem.values), 512)
    for start in range(0, estimate.size, size):
        cells = np.arange(start, min(start + size, estimate.size))
        row, column = np.divmod(cells, len(axes[0]))
        positions = field.positions(np.column_stack([axes[0][column], axes[1][row]]))
        value, share = kriging(problem.scaled(positions))
        estimate[row, column], variance[row, column] = value, share * problem.sill
        advance(len(cells))


@warning_once
def cross_validate(
    data: Any,
    stations: Any = None,
    *,
    year: Any = None,
    variogram: xr.Dataset | None = None,
    nearby_years: int = 0,
) -> Validation:
    """Leave out each station in turn, with all its years, and predict it from the others.

    The variogram is fitted once, on all stations.

    Parameters
    ----------
    data, stations, year, variogram, nearby_years
        As in `krige`.

    Returns
    -------
    xarray.Dataset
        Over ``year`` and ``station``: ``observed``, ``kriging`` with its ``variance``, and
        ``regional_mean``, the mean of the other stations in that year. ``.scores`` is a table of
        both methods' errors, for the whole or for any selection; ``.plot()`` draws them.

    Examples
    --------
    >>> import tailkit
    >>> rain = tailkit.datasets.load("colorado_precip_monthly")
    >>> stations = tailkit.datasets.load("colorado_stations")
    >>> rmse = tailkit.spatial.cross_validate(rain.max(), stations).scores["rmse"]
    >>> bool(rmse["kriging"] < rmse["regional_mean"])
    True
    """
    field = read_field(data, stations)
    years, many = _chosen_years(field, year)
    nearby = _nearby(field, nearby_years)
    models = read_variogram(variogram, field)
    observed = field.values[:, np.array(years) - field.years[0]]
    estimate, variance = np.full((2, *observed.shape), np.nan)
    statuses = []
    with progress(len(years), "Validation", "years") as advance:
        for i, each in enumerate(years):
            problem, status = pose(field, models, each, nearby)
            statuses.append(status)
            if problem is not None:
                covariance = correlation(problem.points, problem.points, problem.nugget)
                value, share = leave_stations_out(covariance, problem.values, problem.station)
                now = problem.points[:, -1] == 0
                estimate[problem.station[now], i] = value[now]
                variance[problem.station[now], i] = share[now] * problem.sill
            advance(1)

    dims = ("year", "station")
    result = Validation(
        {
            "observed": (dims, observed.T, field.unit_attrs()),
            "kriging": (dims, estimate.T, field.unit_attrs()),
            "variance": (dims, variance.T, field.unit_attrs(squared=True)),
            "regional_mean": (dims, mean_of_others(observed).T, field.unit_attrs()),
        },
        {"year": years, **field.sites.coords(), "status": ("year", statuses)},
        field.attrs(),
    )
    return _finished(result, "kriging", field, many)  # type: ignore[no-any-return]


def _finished(result: xr.Dataset, answer: str, field: Field, many: bool) -> Any:
    if not many:
        result = result.isel(year=0, drop=False)
    if not field.timed:
        result = result.drop_vars("year")
    notes = " ".join(explained(result["status"]))
    if result[answer].isnull().all():
        raise TailError(notes or "The variogram gives no model for these years. Fit it again.")
    if notes:
        warn(notes)
    return result


def _chosen_years(field: Field, year: Any) -> tuple[list[int], bool]:
    """The years, and whether they make a dimension."""
    if year is None:
        return field.years.tolist(), field.timed
    if not field.timed:
        raise TailError("The data have one value per station and no years. Leave out year=.")

    def within_record(value: Any) -> int:
        chosen = arguments.whole_number("year", value, least=-(2**52))
        if chosen not in field.years:
            raise TailError(
                f"year = {chosen} is outside the record. Choose from {field.years[0]} to "
                f"{field.years[-1]}."
            )
        return chosen

    years = arguments.one_or_many("year", year, within_record)
    return (years, True) if isinstance(years, list) else ([years], False)


def _nearby(field: Field, nearby_years: Any) -> int:
    nearby = arguments.whole_number("nearby_years", nearby_years, least=0)
    if nearby and not field.timed:
        raise TailError("The data have no years. Leave out nearby_years=.")
    return nearby
