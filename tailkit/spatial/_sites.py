"""Where the stations are: checked coordinates, distances and a local plane."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError, warn
from tailkit.inputs.misread import check_separator
from tailkit.inputs.numbers import to_floats
from tailkit.stats.arrays import FloatArray

EARTH_RADIUS_KM = 6371.0
_SQUARABLE = 1e100
# Names of the eastward and the northward coordinate, and whether they are degrees.
_PAIRS = [
    (("lon", "longitude", "long", "lng"), ("lat", "latitude"), True),
    *(
        ((f"x{unit}", f"easting{unit}"), (f"y{unit}", f"northing{unit}"), False)
        for unit in ("", "_km", "_m")
    ),
]
HOW_TO_LOCATE = (
    "Give stations=, a DataFrame indexed by station with columns lat and lon (or x and y, or "
    "easting and northing, if projected), or put those coordinates on the DataArray."
)


def listed(labels: Iterable[Any], most: int = 5) -> str:
    """The first few labels, for a message."""
    names = [f"{label!s:.60}" for label in labels]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def check_scale(values: FloatArray, subject: str) -> None:
    """Refuse numbers whose squares, and the sums of those, would overflow or vanish."""
    largest = np.fmax.reduce(np.abs(values), axis=None, initial=0)
    if largest > _SQUARABLE or 0 < largest < 1 / _SQUARABLE:
        raise TailError(
            f"{subject} reach {largest:.3g} in size, but must be on a scale from 1e-100 to 1e100. "
            "Use another unit or, if that number marks a missing value, replace it with NaN."
        )


@dataclass(frozen=True)
class Sites:
    station: pd.Index
    coordinates: FloatArray
    """(station, 2), east then north: longitude and latitude, or x and y."""
    geographic: bool
    names: tuple[str, str]
    """What the user calls the two coordinates, east then north."""

    @property
    def unit(self) -> str:
        """Of `distances` and `planar`. Empty if projected coordinates do not name theirs."""
        return "km" if self.geographic else self.names[0].partition("_")[2].strip().lower()

    def distances(self) -> FloatArray:
        """(station, station): great-circle kilometres, or straight lines in the projected unit."""
        if not self.geographic:
            east, north = self.coordinates.T
            return np.asarray(np.hypot(east[:, None] - east, north[:, None] - north))
        lon, lat = np.radians(self.coordinates).T
        haversine = (
            np.sin((lat[:, None] - lat) / 2) ** 2
            + np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
        )
        return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))

    def planar(self, points: FloatArray | None = None) -> FloatArray:
        """(..., 2): x and y of the stations, or of other `points` given like `coordinates`.

        Degrees become kilometres by the azimuthal equidistant projection about the network's
        centre. Projected coordinates stay as they are.
        """
        points = self.coordinates if points is None else points
        if not self.geographic:
            return np.array(points, dtype=np.float64)
        lons, lats = np.radians(self.coordinates).T
        lon0, lat0 = np.angle(np.exp(1j * lons).mean()), lats.mean()
        turn, lat = np.radians(points[..., 0]) - lon0, np.radians(points[..., 1])
        east = np.cos(lat) * np.sin(turn)
        north = np.cos(lat0) * np.sin(lat) - np.sin(lat0) * np.cos(lat) * np.cos(turn)
        up = np.sin(lat0) * np.sin(lat) + np.cos(lat0) * np.cos(lat) * np.cos(turn)
        angle = np.arctan2(np.hypot(east, north), up)
        scale = EARTH_RADIUS_KM / np.sinc(angle / np.pi)
        return np.stack([scale * east, scale * north], axis=-1)

    def coords(self) -> dict[str, Any]:
        """The coordinates of a result over `station`."""
        located = {name: ("station", self.coordinates[:, i]) for i, name in enumerate(self.names)}
        return {"station": self.station, **located}


def station_index(labels: pd.Index) -> pd.Index:
    """The labels, which must differ, in a dtype that netCDF can save."""
    if isinstance(labels, pd.MultiIndex):
        labels = pd.Index(["_".join(map(str, label)) for label in labels])
    if labels.has_duplicates:
        raise TailError(
            f"Station {listed(labels[labels.duplicated()].unique())} appears more than once. "
            "Give each station its own name, or drop the repeats."
        )
    plain = np.asarray(labels)
    return pd.Index(plain, dtype=plain.dtype, name="station")


def coordinate_names(table: pd.DataFrame) -> tuple[Any, Any, bool] | None:
    """The eastward and northward columns, and whether they are degrees."""
    columns = {str(name).strip().lower(): name for name in table.columns}
    for eastward, northward, geographic in _PAIRS:
        east = [columns[name] for name in eastward if name in columns]
        north = [columns[name] for name in northward if name in columns]
        if east and north:
            return east[0], north[0], geographic
    return None


def coordinate_table(data: xr.DataArray | xr.Dataset, dim: Any) -> pd.DataFrame:
    """The coordinates that lie along `dim`, one row for each station."""
    along = {n: c.to_numpy() for n, c in data.coords.items() if c.dims == (dim,) and n != dim}
    return pd.DataFrame(along, index=data.get_index(dim))


def station_table(stations: Any) -> pd.DataFrame:
    if isinstance(stations, xr.DataArray | xr.Dataset) and "station" in stations.dims:
        return coordinate_table(stations, "station")
    if not isinstance(stations, pd.DataFrame):
        raise TailError(f"The stations are a {type(stations).__name__}. {HOW_TO_LOCATE}")
    check_separator(stations)
    if stations.columns.has_duplicates:
        raise TailError(
            f"The stations have more than one column "
            f"{listed(stations.columns[stations.columns.duplicated()].unique())}. Keep one of each."
        )
    if stations.shape[1] == 1 and ";" in str(stations.columns[0]):
        raise TailError('The stations are one column. Read them with pd.read_csv(..., sep=";").')
    return stations.set_index("station") if "station" in stations.columns else stations


def read_sites(stations: Any, *, strict: bool = True) -> Sites:
    """Checked coordinates. Without `strict`, a station may lack them or share another's."""
    table = station_table(stations)
    found = coordinate_names(table)
    if found is None:
        has = f", only {listed(table.columns)}" if len(table.columns) else ""
        raise TailError(f"The stations have no coordinates{has}. {HOW_TO_LOCATE}")
    if not len(table):
        raise TailError("The table of stations is empty. Give at least one station.")
    east, north, geographic = found
    points = np.column_stack([to_floats(table[name], repr(name)) for name in (east, north)])
    points[~np.isfinite(points)] = np.nan
    sites = Sites(station_index(table.index), points, geographic, (str(east), str(north)))
    if geographic:
        _check_degrees(sites)
        _warn_of_strays(sites)
    else:
        check_scale(points, "The coordinates")
    if strict:
        _check_locations(sites)
    return sites


def _check_degrees(sites: Sites) -> None:
    lon, lat = np.abs(sites.coordinates).T
    wrong = (lat > 90) | (lon > 360)
    if not wrong.any():
        return
    east, north = sites.names
    names = listed(sites.station[wrong])
    if (lon[wrong] <= 90).all() and (lat[wrong] <= 360).all():
        raise TailError(
            f"Latitude and longitude look swapped at {names}: {north!r} is beyond ±90. Exchange "
            f"{north!r} and {east!r}."
        )
    raise TailError(
        f"{north!r} and {east!r} cannot be degrees at {names}. Correct them or, if they are "
        "projected coordinates, name them x and y."
    )


def _warn_of_strays(sites: Sites) -> None:
    """Name stations far from the rest that would be among them with their coordinates swapped."""
    known = ~np.isnan(sites.coordinates).any(axis=1)
    if known.sum() < 4:
        return
    points = sites.coordinates[known]
    centre = np.median(points, axis=0)
    given, swapped = (np.hypot(*(each - centre).T) for each in (points, points[:, ::-1]))
    usual = np.median(given)
    strays = (given > 10 * usual) & (swapped < 3 * usual)
    if strays.any():
        warn(
            f"Latitude and longitude look swapped at {listed(sites.station[known][strays])}: far "
            "from the other stations as given, among them if exchanged. Check those rows."
        )


def _check_locations(sites: Sites) -> None:
    lost = np.isnan(sites.coordinates).any(axis=1)
    if lost.any():
        raise TailError(
            f"No coordinates for station {listed(sites.station[lost])}. Add them to the stations, "
            "or drop those stations from the data."
        )
    places = sites.coordinates + 0.0
    if sites.geographic:
        places[:, 0] = np.round(places[:, 0] % 360, 10)
    _, first, place = np.unique(places, axis=0, return_index=True, return_inverse=True)
    pairs = [
        f"{sites.station[earlier]} and {sites.station[i]}"
        for i, earlier in enumerate(first[place.ravel()])
        if earlier != i
    ]
    if pairs:
        raise TailError(
            f"Two stations are at one location: {listed(pairs)}. Correct their coordinates, or "
            "keep one of each pair."
        )
