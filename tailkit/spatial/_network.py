"""From a wide table or a DataArray to one checked (station, time) array with its labels."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError, warn
from tailkit.inputs.members import Members, free_names, members_from_indexes
from tailkit.inputs.misread import check_separator
from tailkit.inputs.numbers import to_floats
from tailkit.inputs.packing import Packing
from tailkit.inputs.sample import Sample
from tailkit.results.findings.cases import NetworkCase
from tailkit.results.findings.review import examine
from tailkit.results.noted import finding_attrs
from tailkit.spatial._sites import (
    HOW_TO_LOCATE,
    Sites,
    coordinate_names,
    coordinate_table,
    listed,
    read_sites,
    station_index,
    station_table,
)
from tailkit.stats.arrays import BoolArray, FloatArray

__all__ = ["Network", "Sites", "findings_of", "listed", "read_network", "read_sites"]

_MOSTLY_MISSING = 0.9
_LEAST_TO_JUDGE_ALONE = 20
_TIME_NAMES = ("time", "year", "date", "month", "day")
_UNITS = ("mm", "cm", "m", "in", "inches", "knots")


@dataclass(frozen=True)
class Network:
    values: FloatArray
    """(station, time), read-only, NaN where missing. Times are in the user's order."""
    station: pd.Index
    time: pd.Index
    """As given: dates, years or row numbers. Its name is the dimension's."""
    sites: Sites | None
    extras: dict[str, Any]
    """Other coordinates along `station`, such as elevation."""
    name: str
    long_name: str
    units: str
    single: bool
    """A Series or a 1-D array came in, so results have no dimension `station`."""
    findings: dict[str, str] = field(default_factory=dict)
    """The attrs that carry them into a result."""

    @property
    def located(self) -> Sites:
        if self.sites is None:
            raise TailError(f"The stations have no coordinates. {HOW_TO_LOCATE}")
        return self.sites

    @property
    def coordinates(self) -> FloatArray:
        """(station, 2), east then north."""
        return self.located.coordinates

    @property
    def geographic(self) -> bool:
        return self.located.geographic

    @property
    def quantity(self) -> dict[str, str]:
        """The attrs that label the values on an axis."""
        units = {"units": self.units} if self.units else {}
        return {"long_name": self.long_name or self.name or "Value", **units}

    def distances(self) -> FloatArray:
        return self.located.distances()

    def planar(self, points: FloatArray | None = None) -> FloatArray:
        return self.located.planar(points)

    def coords(self) -> dict[str, Any]:
        """The coordinates of a result over `station`."""
        extras = {name: ("station", column) for name, column in self.extras.items()}
        return {"station": self.station, **(self.sites.coords() if self.sites else {}), **extras}

    def avoiding(self, ours: Collection[str]) -> "Network":
        """The same network, with underscores added to the extras that have a result's names."""
        names = free_names(self.extras, ours)
        return replace(self, extras=dict(zip(names, self.extras.values(), strict=True)))

    def keeping(self, kept: BoolArray) -> "Network":
        """Some of the stations."""
        station, sites = self.station[kept], self.sites
        if sites is not None:
            sites = replace(sites, station=station, coordinates=sites.coordinates[kept])
        extras = {name: column[kept] for name, column in self.extras.items()}
        return replace(self, values=self.values[kept], station=station, sites=sites, extras=extras)

    def label(
        self, values: np.ndarray, attrs: dict[str, Any] | None = None, **axes: Any
    ) -> xr.DataArray:
        """Label an array over `station` and then `axes`, as in `label(counts, year=years)`."""
        coords = self.coords() | {dim: (dim, labels) for dim, labels in axes.items()}
        array = xr.DataArray(values, dims=("station", *axes), coords=coords, attrs=attrs)
        return array.isel(station=0) if self.single else array


def read_network(
    data: Any,
    stations: Any = None,
    *,
    need_coordinates: bool,
    allow_infinite: bool = False,
    examined: bool = True,
) -> Network:
    """Check a network. `stations` takes the place of any coordinates on the data."""
    single = isinstance(data, pd.Series) or (isinstance(data, xr.DataArray) and data.ndim == 1)
    if isinstance(data, xr.DataArray):
        values, table, time = _from_array(data)
    elif isinstance(data, pd.Series | pd.DataFrame):
        values, table, time = _from_frame(data.to_frame() if single else data)
    elif isinstance(data, xr.Dataset):
        raise TailError(
            f"Choose one variable of the Dataset, as in data[name]: {listed(data.data_vars)}."
        )
    else:
        raise TailError(
            "Give a DataFrame with a column for each station, or a (time, station) DataArray, "
            f"not a {type(data).__name__}."
        )
    station = station_index(table.index)
    _check_values(values, station, allow_infinite=allow_infinite)
    if stations is not None:
        table = _rows_for(station, station_table(stations))
    sites = None
    if need_coordinates or stations is not None or coordinate_names(table):
        sites = read_sites(table, strict=need_coordinates)
        lost = np.isnan(sites.coordinates).any(axis=1)
        if stations is not None and lost.any():
            warn(f"No coordinates for station {listed(station[lost])}. Add them to the stations.")
    taken = {"station", time.name, *_TIME_NAMES, *(sites.names if sites else ())}
    extras = {str(name): np.asarray(column) for name, column in table.items() if name not in taken}
    values = values.view()
    values.flags.writeable = False
    name = "" if isinstance(data, pd.DataFrame) or data.name is None else str(data.name)
    long_name = str(data.attrs.get("long_name", ""))
    units = str(data.attrs.get("units", "")) or _shared_unit(station)
    findings = findings_of(values, station, data.attrs) if examined else {}
    return Network(values, station, time, sites, extras, name, long_name, units, single, findings)


def findings_of(values: FloatArray, station: pd.Index, attrs: dict[Any, Any]) -> dict[str, str]:
    """Warn of what every call on these data would, station by station."""
    members = members_from_indexes([("station", station)])
    if len(station) == 1 or values.shape[1] < _LEAST_TO_JUDGE_ALONE:
        values, members = values.reshape(1, -1), Members()
    length = values.shape[1]
    sizes, packing = np.full((len(values), 1), length), Packing.of(attrs)
    sample = Sample(values, sizes, pd.RangeIndex(length), members=members, packing=packing)
    review = examine(NetworkCase(sample), members)
    review.warn(members)
    return finding_attrs(review, members)


def _from_frame(frame: pd.DataFrame) -> tuple[FloatArray, pd.DataFrame, pd.Index]:
    check_separator(frame)
    if frame.index.nlevels > 1:
        raise TailError(
            "The index has several levels. Give each station a column, as with "
            "data.unstack('station'), so that the index holds only the time."
        )
    for name in frame.columns:
        if str(name).lower() in (*_TIME_NAMES, "station"):
            fix = "data.pivot(...)" if "station" in frame else f"data.set_index({name!r})"
            raise TailError(
                f"The column {name!r} is not a station. Put the time in the index and each "
                f"station in a column, with {fix}."
            )
    if all(dtype == np.float64 for dtype in frame.dtypes):
        values = frame.to_numpy().T
    else:
        values = np.array([to_floats(column, repr(name)) for name, column in frame.items()])
    time = frame.index.rename("time" if frame.index.name is None else str(frame.index.name))
    return np.ascontiguousarray(values), pd.DataFrame(index=frame.columns), time


def _from_array(array: xr.DataArray) -> tuple[FloatArray, pd.DataFrame, pd.Index]:
    if array.ndim == 1 and array.dims != ("station",):
        scalars = [name for name, coord in array.coords.items() if not coord.ndim]
        array = array.expand_dims("station" if "station" in scalars else {"station": [array.name]})
        array = array.assign_coords(
            {n: ("station", array[n].to_numpy()[None]) for n in scalars if n != "station"}
        )
    if array.ndim != 2:
        raise TailError(
            f"The data have dimensions {array.dims}, but need a time and a station. Select along "
            "any others, or join those of a grid with data.stack(station=[...])."
        )
    dim = _station_dim(array)
    (time_dim,) = set(array.dims) - {dim}
    values = to_floats(array.transpose(dim, time_dim).to_numpy(), "The array")
    time = array.get_index(time_dim).rename(str(time_dim))
    return np.ascontiguousarray(values), coordinate_table(array, dim), time


def _station_dim(array: xr.DataArray) -> Any:
    def is_time(dim: Any) -> bool:
        return str(dim).lower() in _TIME_NAMES or array.get_index(dim).dtype.kind == "M"

    for found in (
        [dim for dim in array.dims if dim == "station"],
        [dim for dim in array.dims if coordinate_names(coordinate_table(array, dim))],
        [dim for dim in array.dims if not is_time(dim)],
    ):
        if len(found) == 1:
            return found[0]
    raise TailError(f"Which of {array.dims} holds the stations? Rename it to 'station'.")


def _check_values(values: FloatArray, station: pd.Index, *, allow_infinite: bool) -> None:
    if not values.size:
        raise TailError("The data are empty. Give at least one station and one time.")
    present = np.isfinite(values).sum(axis=1)
    if not allow_infinite and (infinite := np.isinf(values).any(axis=1)).any():
        raise TailError(
            f"Station {listed(station[infinite])} has infinite values. Correct them, or set them "
            "missing with data.where(np.isfinite(data))."
        )
    if not present.any():
        raise TailError("Every value is missing. Check how the data were read.")
    # Against the fullest station, so that a season which all of them lack counts against none.
    sparse = present < (1 - _MOSTLY_MISSING) * present.max()
    if sparse.any() and values.shape[1] == 1:
        warn(f"Station {listed(station[sparse])} has no value, and is left out.")
    elif sparse.any():
        counts = (f"{s} ({n})" for s, n in zip(station[sparse], present[sparse], strict=True))
        warn(
            f"Almost all values are missing at station {listed(counts)}, where the fullest has "
            f"{present.max()}. Results there rest on little: consider dropping those stations."
        )


def _rows_for(station: pd.Index, table: pd.DataFrame) -> pd.DataFrame:
    """The row of each station, which may be named `<station>_<unit>` in the data."""
    table = table[table.index.to_flat_index().notna()]  # a spreadsheet's empty rows
    known = station_index(table.index.map(str))
    names = [str(label) for label in station]
    wanted = [name if name in known else name.rpartition("_")[0] or name for name in names]
    if not known.isin(wanted).any():
        raise TailError(
            f"No station of the data ({listed(names, 3)}) is in the index of the stations "
            f"({listed(known, 3)}). Index that table by the stations' names, with set_index."
        )
    return table.set_axis(known).reindex(wanted).set_axis(station)


def _shared_unit(station: pd.Index) -> str:
    endings = {str(label).rpartition("_")[2] if "_" in str(label) else "" for label in station}
    return endings.pop() if len(endings) == 1 and endings <= set(_UNITS) else ""
