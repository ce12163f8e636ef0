"""The kriging problem of one year: its model, and the values it may use."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import check_size
from tailkit.inputs import arguments
from tailkit.spatial._kriging.field import Field
from tailkit.spatial._kriging.notes import CONSTANT, NO_WINDOW, OK, TOO_FEW_STATIONS, TOO_FEW_YEARS
from tailkit.spatial._kriging.variogram import fit_variogram
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.kriging import LEAST_LAG

_LEAST_STATIONS = 3
_PARAMETERS = ("sill", "nugget", "spatial_range", "temporal_range")


@dataclass(frozen=True)
class KrigingSystem:
    """Lags are in ranges and the sill is 1, so that the system is well scaled in any units."""

    nugget: float
    sill: float
    spatial_range: float
    points: FloatArray
    """(value, axis). The last axis is time, 0 in the year itself."""
    values: FloatArray
    station: IntArray

    def scaled(self, positions: FloatArray) -> FloatArray:
        return np.column_stack([positions / self.spatial_range, np.zeros(len(positions))])


def read_variogram(variogram: Any, field: Field) -> xr.Dataset:
    """With a dimension `first_year`, whether or not it came with one."""
    if variogram is None:
        variogram = fit_variogram(field)
    if not isinstance(variogram, xr.Dataset) or not {"sill", "spatial_range"} <= set(variogram):
        raise TailError(
            "variogram must be the result of tailkit.spatial.variogram, or a Dataset with a "
            f"sill and a spatial_range, not this {type(variogram).__name__}."
        )
    windows = {"first_year"} if "last_year" in variogram.variables else set()
    for name in _PARAMETERS:
        given = variogram.get(name)
        if given is not None and (given.dtype.kind not in "iuf" or set(given.dims) - windows):
            raise TailError(
                f"The variogram's {name} must be one number, or one for each window from "
                "first_year to last_year. Select one, or use tailkit.spatial.variogram."
            )
    for key in ("units", "distance_units"):
        theirs, ours = variogram.attrs.get(key), field.attrs()[key]
        if theirs and ours and theirs != ours:
            raise TailError(
                f"The variogram is for {theirs}, but these data use {ours}. Fit it on these data."
            )
    if not field.timed and variogram.sizes.get("first_year", 1) > 1:
        raise TailError(
            "The data have no years, but the variogram has several windows. Choose one with "
            "variogram.sel(first_year=...), or give all the years and name one with year=."
        )
    return variogram


def pose(
    field: Field, variogram: xr.Dataset, year: int, nearby: int
) -> tuple[KrigingSystem | None, str]:
    """The problem, if it can be solved, and its status."""
    if "first_year" in variogram.dims and "last_year" in variogram.variables:
        first, last = variogram["first_year"].to_numpy(), variogram["last_year"].to_numpy()
        covers = ((first <= year) & (year <= last)) | (not field.timed)
        if not covers.any():
            return None, NO_WINDOW
        # The window whose middle is nearest, among those with a model if there are any.
        unfitted = np.isnan(variogram["sill"].to_numpy())
        ranked = np.lexsort((np.abs(first + last - 2 * year), unfitted | ~covers, ~covers))
        variogram = variogram.isel(first_year=ranked[0])
    status = str(variogram["status"].item()) if "status" in variogram.coords else OK
    now = field.values[:, year - field.years[0]]
    if np.isfinite(now).sum() < _LEAST_STATIONS:
        return None, TOO_FEW_STATIONS
    if status != OK and np.isnan(variogram["sill"]):
        return None, status

    sill = arguments.positive("The sill", variogram["sill"])
    reach = arguments.positive("The spatial_range", variogram["spatial_range"])
    nugget = arguments.number("The nugget", variogram.get("nugget", 0))
    if not 0 <= nugget <= sill:
        raise TailError(f"The nugget, {nugget:g}, must be from 0 to the sill, which includes it.")
    memory = 1.0
    if nearby:
        if "temporal_range" not in variogram or np.isnan(variogram["temporal_range"]):
            return None, TOO_FEW_YEARS
        memory = arguments.positive("The temporal_range", variogram["temporal_range"])

    lag = field.years - year
    station, column = np.nonzero(np.isfinite(field.values) & (np.abs(lag) <= nearby))
    points = np.column_stack([field.positions()[station] / reach, lag[column] / memory])
    check_size(
        len(points) ** 2,
        f"Kriging from {len(points):,} values",
        "Use fewer stations or fewer nearby_years",
    )
    _check_apart(points, field.sites.station[station])
    values = field.values[station, column]
    problem = KrigingSystem(nugget / sill, sill, reach, points, values, station)
    return problem, status if np.ptp(values) else CONSTANT


def _check_apart(points: FloatArray, names: pd.Index) -> None:
    """Two values that the model cannot tell apart make the system singular."""
    from scipy.spatial import KDTree

    lags, nearest = KDTree(points).query(points, k=2, p=np.inf)
    if lags[:, 1].min() < LEAST_LAG:
        pair = " and ".join(map(str, names[nearest[lags[:, 1].argmin()]]))
        raise TailError(
            f"The values at {pair} are less than {LEAST_LAG:g} of the variogram's range apart, "
            "too close to krige. Keep one of the two, or check the unit of the ranges."
        )
