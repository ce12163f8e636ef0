"""The dependence parameter beta of the max-stable process, as a path over k."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from tailkit._errors import TailError, warn, warning_once
from tailkit._options import check_size, progress
from tailkit.inputs import arguments
from tailkit.inputs.k_axis import KAxis, KLike, k_axis, thinned_k
from tailkit.inputs.members import Members
from tailkit.results.estimate import Estimate
from tailkit.results.intervals import IntervalRequest, Select
from tailkit.spatial._network import Network, listed, read_network
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.fits.bootstrap import percentile_bounds
from tailkit.stats.max_stable import dependence, process
from tailkit.stats.max_stable.dependence import LEAST_COUNT

_LEAST_BLOCKS, _MOST_BLOCKS = 10, 2000
_LEAST_TIMES = 20
_INFINITE, _UNDEFINED = "too few joint extremes", "ties or gaps"
_REASONS = {
    _INFINITE: "β is infinite where the stations' extremes coincide too seldom to show any "
    "dependence: that is independence.",
    _UNDEFINED: "β is NaN where no two stations have, at the times they share, k values above "
    "their smallest.",
}


@dataclass(frozen=True)
class Pairs:
    """Every two stations of a network, at the times when at least two have a value."""

    network: Network
    ranks: IntArray
    first: IntArray
    second: IntArray
    h: FloatArray
    block_length: int
    corrected: bool

    @property
    def n(self) -> int:
        return self.ranks.shape[1]

    @property
    def blocks(self) -> int:
        return self.n // self.block_length

    def names(self) -> list[str]:
        station = self.network.station
        return [f"{a}–{b}" for a, b in zip(station[self.first], station[self.second], strict=True)]

    def checked_k(self, k: Any) -> KAxis:
        axis, most = k_axis(k, Members()), (self.n - 1) // 2
        if axis.k.max() > most:
            raise TailError(
                f"k = {axis.k.max()} is out of range: with {self.n} shared times it can be at most "
                f"{most}. Try about {max(1, self.n // 20)}."
            )
        count = axis.k.size
        check_size(
            count * (len(self.h) + self.blocks),
            f"{count:,} values of k for {len(self.h):,} pairs in {self.blocks:,} blocks",
            "Give fewer k or fewer stations",
        )
        return axis

    def coefficients(self, k: IntArray) -> Iterator[dependence.Coefficients]:
        block = np.arange(self.n) * self.blocks // self.n
        with progress(len(self.h), "Counting joint extremes", "pairs") as advance:
            for i, j in zip(self.first, self.second, strict=True):
                x, y = self.ranks[i], self.ranks[j]
                yield dependence.pair_coefficients(x, y, k, block, corrected=self.corrected)
                advance(1)


def read_pairs(data: Any, stations: Any, block: Any, correction: Any) -> Pairs:
    if correction is not None:
        arguments.choice("correction", correction, ["finite"])
    network = read_network(data, stations, need_coordinates=True)
    if len(network.station) < 2:
        raise TailError("Dependence needs at least two stations. Give a column for each.")
    values = network.values
    # Text may not sort in the order of time, so it keeps the order given.
    text = network.time.inferred_type in ("string", "categorical", "mixed", "mixed-integer")
    if not text or isinstance(network.time, xr.CFTimeIndex):
        values = values[:, network.time.argsort(kind="stable")]
    values = values[:, np.count_nonzero(values == values, axis=0) > 1]
    n = values.shape[1]
    if n < _LEAST_TIMES:
        raise TailError(
            f"Only {n} times have values at two stations or more, and at least {_LEAST_TIMES} are "
            "needed. Check that the stations' records overlap."
        )
    if block is None:
        length = min(math.isqrt(n), n // _LEAST_BLOCKS)
    else:
        length = max(arguments.whole_number("block", block), n // _MOST_BLOCKS)
    if n // length < _LEAST_BLOCKS:
        raise TailError(
            f"block = {length} cuts {n} times into fewer than {_LEAST_BLOCKS} blocks, too few to "
            f"resample. Use at most {n // _LEAST_BLOCKS}."
        )
    check_size(2 * len(values) ** 2, f"The pairs of {len(values):,} stations", "Use fewer stations")
    first, second = np.triu_indices(len(values), 1)
    h = process.distances(network.planar(), network.planar())[first, second]
    ranks = np.array([dependence.dense_ranks(row) for row in values])
    return Pairs(network, ranks, first, second, h, length, correction is not None)


@dataclass(frozen=True)
class _BootstrapIntervals:
    pooled: dependence.PooledCoefficient
    h: FloatArray
    rows: xr.Variable
    caveat: str = (
        f"There is no interval unless some pair has {LEAST_COUNT} extremes that are joint, and "
        f"{LEAST_COUNT} that are not."
    )

    def bounds(
        self, values: xr.Variable, select: Select, request: IntervalRequest
    ) -> tuple[xr.Variable, xr.Variable]:
        if request.method is not None:
            arguments.choice("interval method", request.method, ["bootstrap"])
        rows = select(self.rows).set_dims(dict(values.sizes)).to_numpy().ravel()
        check_size(
            request.resamples * (len(rows) + self.pooled.influence.shape[1]),
            f"{request.resamples:,} resamples at {len(rows):,} values of k",
            "Ask for fewer resamples, or select fewer k",
        )
        rng = np.random.default_rng(request.seed())
        changes = dependence.resampled_changes(self.pooled.influence[rows], request.resamples, rng)
        ends = np.array(percentile_bounds(self.pooled.theta[rows] + changes, request.level))
        ends[:, ~self.pooled.enough[rows]] = np.nan
        lower, upper = (
            dependence.matching_beta(theta, self.h, self.pooled.weights[rows]).reshape(values.shape)
            for theta in ends
        )
        return xr.Variable(values.dims, lower), xr.Variable(values.dims, upper)


def pooled_beta(pairs: Pairs, axis: KAxis, found: Iterator[dependence.Coefficients]) -> Estimate:
    """The beta that matches the pairs' mean coefficient, each weighted by its length of record."""
    k = axis.k[0]
    pooled = dependence.pooled(found, len(k), pairs.blocks)
    used = pooled.weights > 0
    _report_gaps(pairs, used)
    beta = pooled.beta(pairs.h)
    status = np.select([np.isnan(beta), np.isinf(beta)], [_UNDEFINED, _INFINITE], "ok")

    def along_k(array: np.ndarray) -> xr.Variable:
        return xr.Variable("k", array) if axis.is_dimension else xr.Variable((), array[0])

    network, count = pairs.network, len(pairs.network.station)
    coords = {"k": along_k(k), "status": along_k(status), "n_pairs": along_k(used.sum(1))}
    rows = along_k(np.arange(len(k)))
    return Estimate._make(
        along_k(beta),
        xr.Coordinates(coords | {"n": pairs.n, "n_dropped": len(network.time) - pairs.n}),
        "beta",
        {
            "long_name": f"β per {network.located.unit or 'unit of distance'}",
            "method": "de Haan–Zhou" + ", finite correction" * pairs.corrected,
            "sample": listed(pairs.names()) if count == 2 else f"{count} stations",
            "interval": "bootstrap",
            "block": pairs.block_length,
            **network.findings,
        },
        intervals=_BootstrapIntervals(pooled, pairs.h, rows),
        notes=tuple(reason for name, reason in _REASONS.items() if name in status),
    )


def _report_gaps(pairs: Pairs, used: BoolArray) -> None:
    unused = ~used.any(axis=0)
    if not unused.any():
        return
    names = listed(np.array(pairs.names())[unused])
    cause = (
        "they share too few times, or one of the two has too few values above its smallest, as a "
        "constant or mostly dry station has"
    )
    if unused.all():
        raise TailError(f"No estimate for {names}: {cause}. Change k, or use other stations.")
    warn(f"{unused.sum()} of {len(pairs.h)} pairs are left out ({names}): {cause}.")


@warning_once
def max_stable_beta(
    data: Any,
    stations: Any = None,
    *,
    k: KLike = None,
    correction: str | None = None,
    block: int | None = None,
) -> Estimate:
    """Estimate the beta of `MaxStable` over k, for two stations or pooled over a network.

    For two stations at the distance h it is (4/h) Φ⁻¹(L/2)², where k L counts the times at which
    either is among its own k largest. For more, it is the beta that matches the mean of L over
    all pairs. Only ranks are used, taken at the times that a pair shares.

    Parameters
    ----------
    data : DataFrame or DataArray
        Simultaneous values, with a column for each station or over (time, station).
    stations : DataFrame, optional
        Their coordinates, if the data carry none.
    k : int or sequence of int, optional
        By default round values up to a quarter of the times: about 1,000 at most for two
        stations, and a few hundred for more.
    correction : {None, "finite"}
        None is the paper's estimator, which is too low unless k/n is small. "finite" replaces L
        by ln(1 - L k/n)/ln(1 - k/n), which removes that bias for a max-stable process.
    block : int, optional
        `.ci()` resamples blocks of this many consecutive times, √n by default. Make it several
        times longer than a storm lasts. It is raised if there would be over about 2,000 blocks.

    Returns
    -------
    Estimate
        With `.plot()`, and `.ci()` by the block bootstrap. Where it is infinite or NaN, the
        coordinate `status` says why.

    Examples
    --------
    >>> import tailkit
    >>> wind = tailkit.datasets.load("irish_wind_daily")
    >>> stations = tailkit.datasets.load("irish_wind_stations")
    >>> path = tailkit.spatial.max_stable_beta(wind[["dub_knots", "sha_knots"]], stations)
    >>> print(f"{path.sel(k=200):.4f}")
    0.0061
    """
    pairs = read_pairs(data, stations, block, correction)
    if k is None:
        k = thinned_k(pairs.n // 4, 1000 if len(pairs.h) == 1 else 100).k[0]
    axis = pairs.checked_k(k)
    return pooled_beta(pairs, axis, pairs.coefficients(axis.k[0]))
