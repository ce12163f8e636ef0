"""Kriging, and what variograms need beside gstools. Values are (station, year), NaN if missing."""

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray

LEAST_LAG = 1e-8
"""In ranges. Places closer than this are one."""
_NEIGHBOURS = 3
_SHUFFLES = 999


def on_sphere(degrees: FloatArray, radius: float) -> FloatArray:
    """(..., 3) from longitude and latitude. Any valid covariance stays valid along chords."""
    lon, lat = np.radians(degrees[..., 0]), np.radians(degrees[..., 1])
    points = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    return np.asarray(radius * points)


def exponential(lag: FloatArray, sill: float, nugget: float, reach: float) -> FloatArray:
    """The variogram at positive lags. At `reach` it has made 95% of its rise to the sill."""
    return nugget - (sill - nugget) * np.expm1(-3 * lag / reach)


def correlation(first: FloatArray, second: FloatArray, nugget: float) -> FloatArray:
    """Between two sets of points, in ranges. The nugget, a share of the sill, is no error."""
    from scipy.spatial.distance import cdist

    lags = cdist(first, second)
    same = lags < LEAST_LAG
    lags *= -3
    np.exp(lags, out=lags)
    lags *= 1 - nugget
    lags[same] = 1
    return np.asarray(lags)


class OrdinaryKriging:
    """With a sill of 1. One factorisation serves every place, at one triangular product each."""

    def __init__(self, points: FloatArray, values: FloatArray, nugget: float) -> None:
        from scipy.linalg import cholesky, lapack

        self._points, self._nugget = points, nugget
        covariance = correlation(points, points, nugget).T
        root = cholesky(covariance, lower=True, overwrite_a=True, check_finite=False)
        self._whiten = lapack.dtrtri(root, lower=True, overwrite_c=True)[0]
        self._ones = self._whiten.sum(axis=1)
        self._precision = self._ones @ self._ones
        self._mean = (
            values[0] + self._ones @ (self._whiten @ (values - values[0])) / self._precision
        )
        self._residuals = self._whiten @ (values - self._mean)

    def __call__(self, places: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The estimates and their variances."""
        from scipy.linalg import blas

        near = correlation(places, self._points, self._nugget).T
        white = blas.dtrmm(1.0, self._whiten, near, lower=True, overwrite_b=True)
        variance = 1 - np.einsum("sp,sp->p", white, white)
        variance += (1 - self._ones @ white) ** 2 / self._precision
        return self._mean + self._residuals @ white, np.maximum(variance, 0)


def shared_years(values: FloatArray) -> FloatArray:
    """(station, station): the years in which both have a value."""
    present = np.isfinite(values).astype(np.float64)
    return present @ present.T


def mean_lags(distances: FloatArray, shared: FloatArray, edges: FloatArray) -> FloatArray:
    """The mean distance of the pairs in each class [edge, next edge), NaN if it has none."""
    upper = np.triu(distances < edges[-1], 1)
    lags, counts = distances[upper], shared[upper]
    total = np.histogram(lags, edges, weights=counts * lags)[0]
    pairs = np.histogram(lags, edges, weights=counts)[0]
    return np.asarray(total / np.where(pairs > 0, pairs, np.nan))


def structure_pvalue(values: FloatArray, distances: FloatArray) -> float:
    """Are nearest neighbours more alike than stations placed at random?

    Whole records change places, so what ties one year to the next cannot pass for structure.
    """
    size = len(values)
    present = np.isfinite(values)
    shared = shared_years(values)
    centred = np.where(present, values - np.nanmean(values), 0)
    one_sided = centred**2 @ present.T
    squares = one_sided + one_sided.T - 2 * centred @ centred.T
    nearest = np.argsort(distances, axis=1, kind="stable")[:, 1 : _NEIGHBOURS + 1].copy()

    def unlikeness(place: IntArray) -> float:
        pairs = place[:, None], place[nearest]
        count = shared[pairs].sum()
        return float(squares[pairs].sum() / count) if count else np.inf

    rng = np.random.default_rng(0)
    observed = unlikeness(np.arange(size)) * (1 + 1e-9)
    as_alike = sum(unlikeness(rng.permutation(size)) <= observed for _ in range(_SHUFFLES))
    return (1 + as_alike) / (1 + _SHUFFLES)


def leave_stations_out(
    covariance: FloatArray, values: FloatArray, station: IntArray
) -> tuple[FloatArray, FloatArray]:
    """Ordinary kriging of each value, and its variance, without any value of its own station.

    With A the inverse of the whole kriging matrix, the errors of a left-out block b have the
    covariance inv(A[b, b]) and equal inv(A[b, b]) (A z)[b]. So one inversion serves all stations.
    """
    size = len(values)
    system = np.ones((size + 1, size + 1))
    system[:size, :size], system[size, size] = covariance, 0
    inverse = np.linalg.inv(system)[:size, :size]
    dual = inverse @ (values - values.mean())
    error, variance = dual / inverse.diagonal(), 1 / inverse.diagonal()
    for label in np.flatnonzero(np.bincount(station) > 1):
        own = np.flatnonzero(station == label)
        block = np.linalg.inv(inverse[np.ix_(own, own)])
        error[own], variance[own] = block @ dual[own], block.diagonal()
    return values - error, variance


def mean_of_others(values: FloatArray) -> FloatArray:
    """For each value, the mean of the other stations in its year."""
    others = np.isfinite(values).sum(axis=0) - 1.0
    return np.asarray((np.nansum(values, axis=0) - values) / np.where(others > 0, others, np.nan))
