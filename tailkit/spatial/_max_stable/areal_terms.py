"""The terms of a total over an area: where each lies, and its weighted distribution."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError, warn
from tailkit._options import check_size
from tailkit.accessor.namespace import tail
from tailkit.inputs import arguments
from tailkit.inputs.numbers import to_floats
from tailkit.results.fits.fit import Fit
from tailkit.spatial._network import Network, listed, read_sites
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.max_stable.totals import Margin

_LEAST_EXCESSES = 30
_HOW_TO_FIT = "Give margins=data.tail.fit_gpd(k=...), fitted to the same data."


@dataclass(frozen=True)
class Terms:
    points: FloatArray
    margins: list[Margin]
    observed: FloatArray
    """The total at the times when every station in it has a value, in descending order."""
    weight: float
    """The sum of the weights."""


def read_terms(network: Network, k: int, weights: Any, sites: Any, margins: Any) -> Terms:
    points, labels = network.planar(), network.station
    nearest: IntArray = np.arange(len(points))
    if sites is not None:
        points, labels, nearest = _located_sites(network, sites)
    weight = _weights(weights, labels)
    points, nearest, weight = points[weight > 0], nearest[weight > 0], weight[weight > 0]
    used, place = np.unique(nearest, return_inverse=True)
    if margins is None:
        margins = _default_margins(network, used, k)
    own = [_margin(network, margins, station) for station in used]
    total = np.bincount(place, weight) @ network.values[used]
    return Terms(
        points,
        [own[i].times(factor) for i, factor in zip(place, weight, strict=True)],
        -np.sort(-total[~np.isnan(total)]),
        weight.sum(),
    )


def _located_sites(network: Network, sites: Any) -> tuple[FloatArray, pd.Index, IntArray]:
    """The sites on the stations' plane, their labels, and the station nearest to each."""
    given = read_sites(sites)
    if (given.geographic, given.unit) != (network.geographic, network.located.unit):
        raise TailError(
            f"The sites have the coordinates {listed(given.names)}, and the stations "
            f"{listed(network.located.names)}. Give both in the same system."
        )
    count = len(given.station)
    check_size(
        count * max(len(network.time), 2 * len(network.station)),
        f"The margins of {count:,} sites",
        "Cover the area with fewer sites",
    )
    stations, points = network.planar(), network.planar(given.coordinates)
    apart = np.linalg.norm(points[:, None] - stations, axis=-1)
    remote = apart.min(axis=1) > np.linalg.norm(np.ptp(stations, axis=0))
    if remote.any():
        warn(
            f"Site {listed(given.station[remote])} is farther from every station than the network "
            f"is wide, yet takes the nearest one's margin. Check that {listed(given.names)} are "
            "not swapped or in another unit."
        )
    return points, given.station, apart.argmin(axis=1)


def _default_margins(network: Network, used: IntArray, k: int) -> Any:
    """A shorter state gets a smaller k, so that all thresholds are about equally rare."""
    frame = pd.DataFrame(network.values[used].T, columns=network.station[used])
    fullest = np.isfinite(network.values).sum(axis=1).max()
    return tail(frame).fit_gpd(k=(k * frame.count() // fullest).clip(min(k, _LEAST_EXCESSES)))


def _weights(weights: Any, labels: pd.Index) -> FloatArray:
    if not arguments.is_many(weights):
        each = 1.0 if weights is None else arguments.positive("weights", weights)
        return np.full(len(labels), each)
    if isinstance(weights, xr.DataArray) and weights.ndim == 1:
        weights = weights.to_series()
    if isinstance(weights, pd.Series | dict):
        known = {str(name): value for name, value in weights.items()}
        # As in the table of stations, a label may lack the column's unit.
        names = [name if name in known else name.rpartition("_")[0] for name in map(str, labels)]
        absent = np.array([name not in known for name in names])
        if absent.any():
            raise TailError(f"No weight for {listed(labels[absent])}. Give 0 to leave one out.")
        weights = [known[name] for name in names]
    weight = to_floats(np.asarray(weights), "weights")
    if weight.shape != labels.shape:
        raise TailError(f"weights has the shape {weight.shape}. Give {len(labels)}, one a site.")
    if not (np.isfinite(weight).all() and weight.min() >= 0 and weight.max() > 0):
        raise TailError("The weights must be finite and not negative, and one must be positive.")
    return weight


def _margin(network: Network, fit: Any, station: int) -> Margin:
    if not isinstance(fit, Fit):
        raise TailError(f"margins is a {type(fit).__name__}, not a fit. {_HOW_TO_FIT}")
    state, name = fit._state, network.station[station]
    if state.problem.family.fits_loc:
        raise TailError(
            "The stations' maxima fall at different times, so their sum is no total that ever "
            f"occurs, and a GEV cannot serve as a margin. {_HOW_TO_FIT}"
        )
    if state.sign < 0 or state.covariates.names or "n_clusters" in state.provenance:
        raise TailError(
            "A margin is the upper tail of all of a station's values, so it takes no lower(), "
            f"covariates or decluster=. {_HOW_TO_FIT}"
        )
    members = state.members
    if len(members.dims) != 1 or name not in members.coords.indexes[members.dims[0]]:
        raise TailError(f"margins has no fit for station {name}. {_HOW_TO_FIT}")
    row = members.coords.indexes[members.dims[0]].get_loc(name)
    _, scale, gamma = state.problem.layout.local(state.fitted.theta[row], np.empty(0))
    threshold = state.offset[row]
    if np.isnan(gamma):
        raise TailError(
            f"The margin of station {name} could not be fitted: {fit.status[row].item()}. Give "
            'margins=data.tail.fit_gpd(...) with another k or method="pwm", or a weight of 0.'
        )
    values = network.values[station]
    body, excesses = values[values <= threshold], values[values > threshold] - threshold
    fitted = state.problem.values[row]
    fitted = np.sort(fitted[~np.isnan(fitted)])
    if fitted.shape != excesses.shape or not np.allclose(fitted, np.sort(excesses), atol=0):
        raise TailError(f"The margin of station {name} was fitted to other values. {_HOW_TO_FIT}")
    share = len(excesses) / (len(body) + len(excesses))
    body = -np.sort(-body) if body.size else np.array([threshold])
    return Margin(body, share, threshold, float(scale), float(gamma))
