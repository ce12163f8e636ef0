"""Empirical variograms over moving windows of years, and their exponential models."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from tailkit._errors import TailError, warn, warning_once
from tailkit._options import check_size, progress
from tailkit.inputs import arguments
from tailkit.spatial._extras import require
from tailkit.spatial._kriging.field import Field, read_field
from tailkit.spatial._kriging.notes import (
    CONSTANT,
    LONG_MEMORY,
    LONG_RANGE,
    NO_STRUCTURE,
    OK,
    SHORT_MEMORY,
    SHORT_RANGE,
    TOO_FEW_PAIRS,
    TOO_FEW_YEARS,
    explained,
)
from tailkit.spatial._kriging.results import Variogram
from tailkit.stats.arrays import FloatArray
from tailkit.stats.kriging import exponential, mean_lags, shared_years, structure_pvalue

_LEAST_STATIONS = 6
_LEAST_CLASSES = 3
_LONGEST_LAG = 10
_SIGNIFICANCE = 0.05
# The search for a range, in units of the longest lag.
_RANGE_BOUNDS = (1e-3, 20.0)


@warning_once
def variogram(
    data: Any,
    stations: Any = None,
    *,
    window: int | None = 10,
    step: int = 5,
    nugget: bool = False,
    bins: int = 12,
    max_distance: float | None = None,
) -> Variogram:
    """How fast values grow unlike with distance and with time, decade by decade.

    The model is ``sill * (1 - exp(-3 r))``, with ``r = hypot(h / spatial_range, t /
    temporal_range)``. A range is thus the lag at which the correlation has fallen to 5%.

    Parameters
    ----------
    data : DataFrame, Series or DataArray
        One value per year and station, or one per station, such as a return level.
    stations : DataFrame, optional
        Indexed by station, with ``lat`` and ``lon``, or ``x`` and ``y``, unless the data have them.
    window, step : int
        The years in a window, and between the starts of two. The last window ends with the
        record. ``window=None`` pools all years.
    nugget : bool
        Also fit a jump at zero lag, for what varies on a finer scale than the network.
    bins : int
        The number of classes of distance.
    max_distance : float, optional
        The end of the last class, in kilometres or the projected unit. By default half the
        largest distance between two stations.

    Returns
    -------
    xarray.Dataset
        Over ``first_year``, if there are windows: ``sill`` (the nugget included), ``nugget``,
        ``spatial_range``, ``temporal_range``, the ``pvalue`` of a test for spatial structure, and
        the semivariances ``spatial`` and ``temporal``. ``status`` and ``temporal_status`` name
        what the network cannot resolve. ``.plot()`` draws the points and the models.

    References
    ----------
    Costa, Durão, Soares and Pereira (2008), REVSTAT 6(1), section 5.2.

    Examples
    --------
    >>> import tailkit
    >>> rain = tailkit.datasets.load("colorado_precip_monthly").loc["1981":"1990"]
    >>> wettest = rain.resample("YE").max()
    >>> stations = tailkit.datasets.load("colorado_stations")
    >>> wettest = wettest.dropna(axis=1)
    >>> fitted = tailkit.spatial.variogram(wettest, stations, window=None)
    >>> fitted["status"].item()
    'ok'
    """
    result = fit_variogram(
        read_field(data, stations),
        window=None if window is None else arguments.whole_number("window", window),
        step=arguments.whole_number("step", step),
        nugget=arguments.flag("nugget", nugget),
        bins=arguments.whole_number("bins", bins, least=_LEAST_CLASSES),
        reach=None if max_distance is None else arguments.positive("max_distance", max_distance),
    )
    if notes := explained(result["status"]):
        warn(" ".join(notes))
    return result


def fit_variogram(
    field: Field,
    *,
    window: int | None = 10,
    step: int = 5,
    nugget: bool = False,
    bins: int = 12,
    reach: float | None = None,
) -> Variogram:
    from scipy.spatial.distance import cdist

    # In an order of their own, so that the test's shuffles do not depend on the user's.
    order = np.lexsort(field.sites.coordinates.T)
    order = order[np.isfinite(field.values[order]).any(axis=1)]
    if len(order) < _LEAST_STATIONS:
        raise TailError(
            f"A variogram needs at least {_LEAST_STATIONS} stations with values, and some 30 to be "
            f"reliable. There are {len(order)}: add stations."
        )
    check_size(len(order) ** 2, f"The pairs of {len(order):,} stations", "Use fewer stations")
    check_size(3 * bins * len(field.years), f"{bins:,} classes of distance", "Use fewer bins")
    values, positions = field.values[order], field.positions()[order]
    distances = cdist(positions, positions)
    edges = np.linspace(0, reach or distances.max() / 2, bins + 1)
    length = min(window or len(field.years), len(field.years))
    last = len(field.years) - length
    starts = np.array(sorted({*range(0, last, step), last}))
    lags = np.arange(1, min(length - 1, max(length // 2, 2), _LONGEST_LAG) + 1)

    rows = []
    with progress(len(starts), "Variograms", "windows") as advance:
        for start in starts:
            part = values[:, start : start + length]
            row = _in_space(part, positions, distances, edges, nugget)
            rows.append(row | _in_time(part, lags, row) if field.timed else row)
            advance(1)
    if all(np.isnan(row["sill"]) for row in rows):
        raise TailError(" ".join(explained(xr.DataArray([row["status"] for row in rows]))))

    result = _labelled(rows, field, edges, lags)
    if field.timed:
        first = field.years[starts]
        result = result.assign_coords(
            first_year=first, last_year=("first_year", first + length - 1)
        )
    return result if field.timed and window else result.isel(first_year=0)


def _in_space(
    values: FloatArray,
    positions: FloatArray,
    distances: FloatArray,
    edges: FloatArray,
    nugget: bool,
) -> dict[str, Any]:
    """Pairs of stations in the same year."""
    classes = len(edges) - 1
    row: dict[str, Any] = dict.fromkeys(("sill", "nugget", "spatial_range", "pvalue"), np.nan)
    row |= dict.fromkeys(("spatial", "mean_distance"), np.full(classes, np.nan))
    row |= {"spatial_pairs": np.zeros(classes, dtype=np.int64), "status": TOO_FEW_PAIRS}
    active = np.isfinite(values).any(axis=1)
    if active.sum() < _LEAST_STATIONS:
        return row
    values, distances = values[active], distances[np.ix_(active, active)]
    _, gamma, pairs = require("gstools").vario_estimate(
        positions[active].T, values.T, edges, return_counts=True
    )
    lag, used = mean_lags(distances, shared_years(values), edges), pairs > 0
    row |= {"spatial": np.where(used, gamma, np.nan), "spatial_pairs": pairs, "mean_distance": lag}
    used &= np.isfinite(lag)
    if used.sum() < _LEAST_CLASSES + nugget:
        return row
    if not gamma.any():
        return row | {"status": CONSTANT}

    row |= _fit_in_space(lag[used], gamma[used], pairs[used], nugget)
    row["pvalue"] = structure_pvalue(values, distances)
    spacing = np.median(np.partition(distances, 1, axis=1)[:, 1])
    if row["pvalue"] > _SIGNIFICANCE:
        return row | {"status": NO_STRUCTURE}
    if row["spatial_range"] < max(2 * spacing, lag[used][0]):
        return row | {"status": SHORT_RANGE}
    return row | {"status": LONG_RANGE if row["spatial_range"] > 2 * edges[-1] else OK}


def _fit_in_space(
    lag: FloatArray, gamma: FloatArray, pairs: FloatArray, nugget: bool
) -> dict[str, float]:
    """Least squares with weights pairs/lag, since kriging leans on the short lags."""
    from scipy.optimize import OptimizeWarning

    far, high = lag[-1], gamma.max()
    # With rescale=3, gstools' len_scale is our range. Its var leaves out the nugget.
    model = require("gstools").Exponential(dim=1, rescale=3)
    model.set_arg_bounds(len_scale=list(_RANGE_BOUNDS))
    weights = np.sqrt(pairs / lag)
    with warnings.catch_warnings():
        # A flat variogram gives its range no standard error; the status says so.
        warnings.simplefilter("ignore", OptimizeWarning)
        model.fit_variogram(
            lag / far,
            gamma / high,
            weights=weights / weights.max(),
            loss="linear",
            init_guess={"len_scale": 0.5, "var": 0.8, "nugget": 0.2},
            nugget=nugget,
            max_eval=10_000,
        )
    return {
        "sill": model.sill * high,
        "nugget": model.nugget * high,
        "spatial_range": model.len_scale * far,
    }


def _in_time(values: FloatArray, lags: Any, space: dict[str, Any]) -> dict[str, Any]:
    """Pairs of years at the same station. The sill is held, so that time cannot bend the maps."""
    present = np.isfinite(values)
    pairs = np.array([(present[:, t:] & present[:, :-t]).sum() for t in lags], dtype=np.int64)
    used = pairs > 0
    row = {
        "temporal": np.full(len(lags), np.nan),
        "temporal_pairs": pairs,
        "temporal_range": np.nan,
        "temporal_status": TOO_FEW_YEARS,
    }
    if not used.any():
        return row
    gamma = require("gstools").vario_estimate_axis(values.copy(), direction=1)[lags]
    row["temporal"] = np.where(used, gamma, np.nan)
    if np.isnan(space["sill"]):
        return row | {"temporal_status": space["status"]}

    # A scan, in steps of 0.5%: without memory the loss is flat, and a search would stop anywhere.
    ranges = np.geomspace(0.5, _RANGE_BOUNDS[1] * values.shape[1], 1500)
    models = exponential(lags[used] / ranges[:, None], 1, space["nugget"] / space["sill"], 1)
    loss = (models - gamma[used] / space["sill"]) ** 2 @ (pairs[used] / lags[used])
    best = ranges[loss.argmin()]
    status = SHORT_MEMORY if best < 1 else LONG_MEMORY if best > values.shape[1] else OK
    return row | {"temporal_range": best, "temporal_status": status}


def _labelled(rows: list[dict[str, Any]], field: Field, edges: FloatArray, lags: Any) -> Variogram:
    squared = field.unit_attrs(squared=True)
    length = {"units": field.sites.unit} if field.sites.unit else {}
    layout: dict[str, tuple[tuple[str, ...], dict[str, str]]] = {
        "sill": ((), squared),
        "nugget": ((), squared),
        "spatial_range": ((), length),
        "temporal_range": ((), {"units": "years"}),
        "pvalue": ((), {}),
        "spatial": (("distance",), squared),
        "spatial_pairs": (("distance",), {}),
        "mean_distance": (("distance",), length),
        "temporal": (("lag",), squared),
        "temporal_pairs": (("lag",), {}),
        "status": ((), {}),
        "temporal_status": ((), {}),
    }
    variables = {
        name: (("first_year", *dims), np.array([row[name] for row in rows]), attrs)
        for name, (dims, attrs) in layout.items()
        if name in rows[0]
    }
    coords: dict[str, Any] = {"distance": ("distance", (edges[:-1] + edges[1:]) / 2, length)}
    coords |= {name: variables.pop(name) for name in list(variables) if name.endswith("status")}
    if field.timed:
        coords["lag"] = ("lag", lags, {"long_name": "lag in years"})
    return Variogram(variables, coords, field.attrs())
