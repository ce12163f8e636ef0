"""The grid that a network is kriged to."""

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import check_size
from tailkit.inputs import arguments
from tailkit.inputs.numbers import array_of_floats
from tailkit.spatial._sites import Sites
from tailkit.stats.arrays import FloatArray

_MARGIN = 0.04


def unwrapped(sites: Sites) -> FloatArray:
    """The coordinates, with longitudes in one piece where the network spans the date line."""
    points = sites.coordinates.copy()
    if sites.geographic and np.ptp(points[:, 0]) > 180:
        middle = np.degrees(np.angle(np.exp(1j * np.radians(points[:, 0])).mean()))
        points[:, 0] -= 360 * np.round((points[:, 0] - middle) / 360)
    return points


def read_grid(grid: Any, sites: Sites, maps: int) -> tuple[FloatArray, FloatArray]:
    """The eastward and the northward axis, for so many maps."""
    if isinstance(grid, xr.DataArray | xr.Dataset):
        grid = grid.coords
    if not isinstance(grid, Mapping):
        if arguments.is_many(grid):
            raise TailError(f"grid is a {type(grid).__name__}. {_how(sites)}")
        return _around(sites, arguments.whole_number("grid", grid, least=2), maps)
    _check_cells([_length(grid.get(name)) for name in sites.names], maps)
    east, north = (_axis(grid, name, sites) for name in sites.names)
    if sites.geographic and np.abs(north).max() > 90:
        raise TailError(f"The grid's {sites.names[1]!r} is beyond ±90. Are its axes swapped?")
    return east, north


def _length(axis: Any) -> int:
    return len(axis) if arguments.is_many(axis) and isinstance(axis, Sized) else 1


def _check_cells(sides: list[int], maps: int) -> None:
    """Before any axis is built. Each cell holds an estimate and a variance."""
    check_size(
        2 * maps * sides[0] * sides[1],
        f"{maps} map(s) of {sides[0]:,} by {sides[1]:,} cells",
        "Use a coarser grid or fewer years",
    )


def _how(sites: Sites) -> str:
    east, north = sites.names
    return f"Give the number of points on the longer side, or {{{east!r}: ..., {north!r}: ...}}."


def _axis(grid: Mapping[Any, Any], name: str, sites: Sites) -> FloatArray:
    if name not in grid:
        raise TailError(f"The grid has no axis {name!r}, as the stations do. {_how(sites)}")
    axis = np.atleast_1d(array_of_floats(grid[name], f"The grid's {name!r}"))
    if axis.ndim != 1 or not axis.size or not np.isfinite(axis).all():
        raise TailError(f"The grid's {name!r} must be one row of finite numbers. {_how(sites)}")
    return axis


def _around(sites: Sites, size: int, maps: int) -> tuple[FloatArray, FloatArray]:
    """Cells that are about square on the ground, and reach a little beyond the stations."""
    points = unwrapped(sites)
    if len(points) < 2:
        raise TailError("One station makes no map. Give a network of three stations or more.")
    low, high = points.min(axis=0), points.max(axis=0)
    ground = np.array([np.cos(np.radians((low[1] + high[1]) / 2)) if sites.geographic else 1, 1])
    margin = _MARGIN * ((high - low) * ground).max() / ground
    low, high = low - margin, high + margin
    if sites.geographic:
        low[1], high[1] = max(low[1], -90), min(high[1], 90)
    sides = (high - low) * ground
    counts = [max(round(size * share), 2) for share in sides / sides.max()]
    _check_cells(counts, maps)
    return np.linspace(low[0], high[0], counts[0]), np.linspace(low[1], high[1], counts[1])
