"""What variograms and kriging work on: one value per station, or one per station and year."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit.spatial._calendar import years_of
from tailkit.spatial._network import Sites, read_network
from tailkit.spatial._sites import EARTH_RADIUS_KM, check_scale
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.kriging import on_sphere

_LONGEST_RECORD = 5000
_MAKE_ANNUAL = (
    "Reduce the data to one value a year first, with tailkit.spatial.precipitation_indices or, "
    "say, data.resample('YE').max()."
)


@dataclass(frozen=True)
class Field:
    values: FloatArray
    """(station, year), over consecutive years. One column if the data are purely spatial."""
    years: IntArray
    timed: bool
    sites: Sites
    name: str
    long_name: str
    units: str
    findings: dict[str, str]

    def positions(self, points: FloatArray | None = None) -> FloatArray:
        """Cartesian positions of the stations, or of other points, in the unit of distance."""
        points = self.sites.coordinates if points is None else points
        return on_sphere(points, EARTH_RADIUS_KM) if self.sites.geographic else points

    def attrs(self) -> dict[str, str]:
        east, north = self.sites.names
        return {
            "quantity": self.name,
            "units": self.units,
            "distance_units": self.sites.unit,
            "east": east,
            "north": north,
            "space": "geographic" if self.sites.geographic else "projected",
            **self.findings,
        }

    def unit_attrs(self, *, squared: bool = False) -> dict[str, str]:
        if not self.units:
            return {}
        base = self.units if self.units.isalpha() else f"({self.units})"
        return {"units": f"{base}²" if squared else self.units}


def read_field(data: Any, stations: Any) -> Field:
    timed = getattr(data, "ndim", 2) != 1
    table = data if timed else _as_one_year(data)
    network = read_network(table, stations, need_coordinates=True)
    given = _years(network.time)
    check_scale(network.values, "The values")
    years = np.arange(given.min(), given.max() + 1)
    values = np.full((len(network.station), len(years)), np.nan)
    values[:, given - years[0]] = network.values
    name = data.name if isinstance(data, pd.Series) and data.name is not None else network.name
    long_name = data.attrs.get("long_name", name)
    labels = str(name), str(long_name), network.units
    return Field(values, years, timed, network.located, *labels, network.findings)


def _as_one_year(data: Any) -> Any:
    if not isinstance(data, pd.Series | xr.DataArray):
        return data
    index = data.index if isinstance(data, pd.Series) else data.get_index(data.dims[0])
    if index.dtype.kind == "M" or index.name in ("year", "time"):
        raise TailError(
            "This is one series over time, but a map needs a network. Give a column for each "
            "station, or one value per station, indexed by the stations' names."
        )
    if isinstance(data, pd.Series):
        row = data.to_frame(0).T
        row.attrs = data.attrs
        return row
    along = {name: coord.variable for name, coord in data.coords.items() if coord.ndim}
    plain = xr.DataArray(data.variable, along, name=data.name, attrs=data.attrs)
    return plain.expand_dims(year=[0])


def _years(time: pd.Index) -> IntArray:
    years = years_of(time)
    found, counts = np.unique(years, return_counts=True)
    if counts.max() > 1:
        raise TailError(f"{found[counts.argmax()]} has {counts.max()} rows. {_MAKE_ANNUAL}")
    if np.ptp(years) > _LONGEST_RECORD:
        raise TailError(
            f"The rows run from {found[0]} to {found[-1]}, which cannot be years. {_MAKE_ANNUAL}"
        )
    return years
