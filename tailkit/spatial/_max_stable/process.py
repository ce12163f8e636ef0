"""The max-stable process of de Haan and Zhou (2008)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import check_size, progress
from tailkit._random import Seed, generator
from tailkit.inputs import arguments
from tailkit.inputs.numbers import to_floats
from tailkit.spatial._sites import read_sites
from tailkit.stats.max_stable import process


@dataclass(frozen=True)
class MaxStable:
    """A stationary max-stable process on the plane, with unit Fréchet margins.

    It is the Brown–Resnick process whose increments have the variance beta h, where
    h = abs(dx) + abs(dy).

    Parameters
    ----------
    beta : float
        Per unit of distance, which is the kilometre for sites in degrees. 0 is full dependence,
        and infinity is independence.

    References
    ----------
    de Haan and Zhou (2008), REVSTAT 6, eq. 1.3 and Theorem 2.1.

    Examples
    --------
    >>> import tailkit
    >>> model = tailkit.spatial.MaxStable(0.01)
    >>> print(f"{model.extremal_coefficient(100):.3f} {model.cdf(1, 1, distance=100):.3f}")
    1.383 0.251
    >>> model.simulate(tailkit.datasets.load("irish_wind_stations"), 5, rng=1).shape
    (5, 12)
    """

    __module__ = "tailkit.spatial"
    beta: float

    def __post_init__(self) -> None:
        beta = arguments.number("beta", self.beta, infinite=True)
        if beta < 0:
            raise TailError(f"beta = {beta:g} cannot be negative: 0 is already full dependence.")
        object.__setattr__(self, "beta", beta)

    def extremal_coefficient(self, distance: Any) -> Any:
        """2 Φ(√(beta h)/2): how many independent sites a pair at this distance is worth, 1 to 2."""
        return _pointwise(process.extremal_coefficient, self.beta, distance)

    def cdf(self, x: Any, y: Any, *, distance: Any) -> Any:
        """The probability that one site is at most x, and another at `distance` at most y."""
        return _pointwise(process.bivariate_cdf, self.beta, distance, x=x, y=y)

    def simulate(self, stations: Any, replicates: int, *, rng: Seed = None) -> xr.DataArray:
        """Draw the process exactly, by extremal functions.

        Parameters
        ----------
        stations : DataFrame
            A row for each site, with columns lat and lon, or x and y. The cost grows as the
            square of their number.
        replicates : int
        rng : int or numpy.random.Generator, optional
            Without it, every call draws afresh.

        Returns
        -------
        xarray.DataArray
            Over (replicate, station), with the sites' coordinates.
        """
        sites, source = read_sites(stations), generator(rng)
        count, points = arguments.whole_number("replicates", replicates), sites.planar()
        check_size(
            count * len(points),
            f"{count:,} fields of {len(points):,} sites",
            "Simulate fewer at a time",
        )
        values, step = np.empty((count, len(points))), process.rows_at_once(len(points))
        with progress(count, "Simulating", "fields") as advance:
            for start in range(0, count, step):
                part = values[start : start + step]
                part[:] = process.simulate(self.beta, points, len(part), source)
                advance(len(part))
        return xr.DataArray(
            values, sites.coords(), ("replicate", "station"), "simulated", {"beta": self.beta}
        )


def _pointwise(formula: Any, beta: float, distance: Any, **levels: Any) -> Any:
    """Broadcast as NumPy does, or by name for DataArrays."""

    def apply(*given: Any) -> Any:
        names = ["distance", *levels]
        h, *rest = (to_floats(np.asarray(v), name) for name, v in zip(names, given, strict=True))
        if (h < 0).any():
            raise TailError("A distance cannot be negative. It is abs(dx) + abs(dy).")
        try:
            np.broadcast(h, *rest)
        except ValueError:
            raise TailError("x, y and distance must be numbers, or arrays of one shape.") from None
        return formula(beta, h, *rest)[()]

    return xr.apply_ufunc(apply, distance, *levels.values(), keep_attrs=False)
