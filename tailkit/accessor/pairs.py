"""Methods on how the extremes of two columns go together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import check_size
from tailkit.accessor.base import TailBase
from tailkit.accessor.labelling import sample_attrs, status_coordinates
from tailkit.accessor.report import announce, for_windows
from tailkit.accessor.windows import in_batches
from tailkit.inputs.chunked import is_chunked
from tailkit.inputs.k_axis import KAxis, KLike, k_axis
from tailkit.inputs.pairs import ColumnPairs, pairs_of
from tailkit.inputs.sample import Sample
from tailkit.results.coordinates import coordinates
from tailkit.results.estimate import Estimate
from tailkit.results.findings.pairs import PairsCase
from tailkit.results.findings.review import examine
from tailkit.results.intervals import DeltaIntervals
from tailkit.stats import pairs as kernels
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.status import Status, first_failure

_BATCH_VALUES = 2**19
Points = dict[str, FloatArray]


@dataclass(frozen=True)
class _Measure:
    name: str
    long_name: str
    compute: Callable[[FloatArray, IntArray, IntArray], Points]
    """From the joint ranks, k and n: the `value`, and what `bounds` takes besides k."""
    bounds: Callable[..., kernels.Bounds]


def _chi_bar(joint: FloatArray, k: IntArray, n: IntArray) -> Points:
    chi = kernels.chi(joint, k)
    return {"value": kernels.chi_bar(chi, k / n), "chi": chi, "share": k / n}


def _eta(joint: FloatArray, k: IntArray, n: IntArray) -> Points:
    return {"value": kernels.eta(joint, k)}


_CHI = _Measure(
    "chi",
    "tail dependence χ",
    lambda joint, k, n: {"value": kernels.chi(joint, k)},
    kernels.chi_bounds,
)
_CHI_BAR = _Measure("chi_bar", "residual tail dependence χ̄", _chi_bar, kernels.chi_bar_bounds)
_ETA = _Measure("eta", "coefficient of tail dependence η", _eta, kernels.eta_bounds)


class PairPaths(TailBase):
    @in_batches
    def chi(self, *, k: KLike = None) -> Estimate:
        """The chance that one column is among its k largest when the other is, over k.

        If it stays above 0 as k falls, the two have their extremes together. Independent columns
        give k/n. Each pair uses the rows that both have, and only their ranks.

        Parameters
        ----------
        k : int or list of int, optional
            By default every k.

        Returns
        -------
        xarray.DataArray
            From 0 to 1, with `.ci()` and `.plot()`. More than two columns add the dimension `pair`,
            labelled as "a & b", with the coordinates `first` and `second`.

        Examples
        --------
        >>> import tailkit
        >>> wind = tailkit.datasets.load("irish_wind_daily")
        >>> print(f"{wind[['sha_knots', 'bir_knots']].tail.chi(k=329):.2f}")
        0.65
        """
        return self._of_pairs(_CHI, k)

    @in_batches
    def chi_bar(self, *, k: KLike = None) -> Estimate:
        """How strongly extremes are related where `chi` falls to 0, over k.

        As k falls it nears 1 if extremes come together, and is 0 for independent columns.

        Parameters
        ----------
        k
            As in `chi`.

        Returns
        -------
        xarray.DataArray
            From -1 to 1, and otherwise as from `chi`.

        Examples
        --------
        >>> import tailkit
        >>> wind = tailkit.datasets.load("irish_wind_daily")
        >>> print(f"{wind[['sha_knots', 'bir_knots']].tail.chi_bar(k=329):.2f}")
        0.75
        """
        return self._of_pairs(_CHI_BAR, k)

    @in_batches
    def eta(self, *, k: KLike = None) -> Estimate:
        """The coefficient of tail dependence: 1 if extremes come together, 1/2 if independently.

        Parameters
        ----------
        k : int or list of int, optional
            How many rows are taken, of those in which both columns are most extreme.

        Returns
        -------
        xarray.DataArray
            As from `chi`. An estimate can pass 1.

        Examples
        --------
        >>> import tailkit
        >>> wind = tailkit.datasets.load("irish_wind_daily")
        >>> print(f"{wind[['sha_knots', 'bir_knots']].tail.eta(k=200):.3f}")
        0.942
        """
        return self._of_pairs(_ETA, k)

    def _of_pairs(self, measure: _Measure, k: KLike) -> Estimate:
        if is_chunked(self._data):
            raise TailError(
                f"{measure.name}() does not work on data in Dask chunks, since a pair may lie in "
                "two. Select the samples that you need, and call .compute() first."
            )
        sample = self._sample()
        pairs, last = pairs_of(sample), max(sample.length - 1, 1)
        members = pairs.members
        axis = KAxis(np.arange(1, last + 1)[None], True) if k is None else k_axis(k, members)
        if axis.k.max() > last and not axis.per_member and sample.view.windows is None:
            raise TailError(f"k = {axis.k.max()} is out of range. Choose k from 1 to {last}.")
        size = members.size * axis.k.shape[-1]
        check_size(4 * size, f"{members.size:,} pairs", "Ask for fewer points with k=")
        found = _points(
            sample, pairs, measure, np.broadcast_to(axis.k, (members.size, size // members.size))
        )
        n, status = found.pop("n"), found.pop("status")
        needed = axis.k.min(axis=-1, keepdims=True) if members.dims or k is None else axis.k.max()
        status = first_failure(status, Status.K_OUT_OF_RANGE.where((needed >= n) | (needed < 1)))
        sizes = np.maximum(sample.sizes[pairs.first], sample.sizes[pairs.second])
        status = for_windows(sample, status, sizes)
        if not members.dims and status.item() != Status.OK:
            raise TailError(_explain(Status(status.item()), pairs.name, n.item()))
        case = PairsCase(None if k is None else axis.k, found.pop("tied"))
        review = examine(case, members, status)
        announce(review, members, sample.view)

        inner = ("k",) * axis.is_dimension
        found["k"] = np.broadcast_to(axis.k, found["value"].shape).astype(float)
        found["value"][status[:, 0] != Status.OK] = np.nan
        points = {name: members.variable(array, *inner) for name, array in found.items()}
        others = status_coordinates(members, sizes, n, status)
        if not inner:
            one = xr.Variable((), axis.k.flat[0])
            others["k"] = members.variable(axis.k) if axis.per_member else one
        attrs = sample_attrs(sample, long_name=measure.long_name, method="ranks")
        return Estimate._make(
            points.pop("value"),
            coordinates(members, {"k": pd.Index(axis.k[0])} if inner else {}, others),
            measure.name,
            attrs | ({} if pairs.name is None else {"sample": pairs.name}),
            intervals=DeltaIntervals(measure.bounds, points, ""),
            review=review,
            undefined="NaN marks a k that is not below the number of rows that both have.",
        )


def _points(
    sample: Sample, pairs: ColumnPairs, measure: _Measure, k: IntArray
) -> dict[str, np.ndarray]:
    """The measure at k, with each pair's n and status, a batch of pairs at a time."""
    values = np.pad(sample.view.sign * sample.values, [(0, 0), (0, 2)], constant_values=np.nan)
    parts, step = [], max(1, _BATCH_VALUES // values.shape[-1])
    for start in range(0, len(k), step):
        own = slice(start, start + step)
        both = values[np.stack([pairs.first[own], pairs.second[own]])]
        both = np.where(np.isnan(both).any(axis=0), np.nan, both)
        n = np.count_nonzero(~np.isnan(both[0]), axis=-1, keepdims=True)
        ranks = [kernels.ranks_from_top(each) for each in both]
        at = k[own].clip(1, values.shape[-1] - 1)
        with np.errstate(all="ignore"):
            found = measure.compute(kernels.joint_ranks(*ranks), at, n)
        found["value"] = np.where(k[own] < n, found["value"], np.nan)
        flat = np.fmax.reduce(both, axis=-1) == np.fmin.reduce(both, axis=-1)
        status = first_failure(
            Status.NO_VALUES.where(n == 0),
            Status.INFINITE_VALUES.where(np.reshape(np.isinf(both).any(axis=(0, 2)), (-1, 1))),
            Status.TOO_FEW_VALUES.where(n < 3),
            Status.NO_SPREAD.where(flat.any(axis=0)[:, None]),
        )
        tied = np.maximum(*(kernels.miscounted(each, at) for each in ranks))
        tied = np.where(k[own] < n, tied, 0).max(axis=-1)
        parts.append(found | {"n": n, "status": status, "tied": tied})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _explain(status: Status, name: str | None, n: int) -> str:
    match status:
        case Status.K_OUT_OF_RANGE:
            return (
                f"k is out of range: {name!r} have {n} rows in common. Choose k from 1 to {n - 1}."
            )
        case Status.INFINITE_VALUES:
            return f"{name!r} hold infinite values. Drop them with data.where(np.isfinite(data))."
        case Status.NO_SPREAD:
            return f"One of {name!r} is constant on the rows that both have. Check the columns."
    return (
        f"{name!r} have too few rows in which both have a value: {n}. Check that their labels "
        "line up, as dates with and without a time of day do not."
    )
