"""Block maxima, the peaks of clusters, and the extremal index."""

import datetime
import math
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit.accessor.base import TailBase
from tailkit.accessor.labelling import provenance, sample_attrs
from tailkit.accessor.lazy import lazy_on_dask
from tailkit.accessor.peaks import in_container, times_at
from tailkit.accessor.report import report
from tailkit.inputs import arguments
from tailkit.inputs.blocks import DEFAULT_MAX_MISSING, block_extremes
from tailkit.inputs.clusters import (
    cluster_peaks,
    exceedances,
    sample_status,
    threshold_of,
    waits_between,
)
from tailkit.inputs.containers import read
from tailkit.inputs.k_axis import KLike
from tailkit.inputs.members import RESERVED, free_names, unclaimed
from tailkit.inputs.pooling import unpooled
from tailkit.inputs.ready_maxima import marks_of_blocks
from tailkit.inputs.sifting import block_extremes_only
from tailkit.results.coordinates import coordinates
from tailkit.results.estimate import Estimate
from tailkit.results.findings.cases import BlocksCase, PeaksCase
from tailkit.results.maxima import BlockMaxima
from tailkit.stats.arrays import count_present
from tailkit.stats.clusters import index_of_waits
from tailkit.stats.status import Status, first_failure

Threshold: TypeAlias = float | pd.Series | xr.DataArray
Separation: TypeAlias = int | str | datetime.timedelta | np.timedelta64


class BlocksAndPeaks(TailBase):
    @lazy_on_dask("times", block_extremes_only)
    def block_maxima(
        self,
        block: str | int | pd.offsets.BaseOffset,
        *,
        r: int = 1,
        max_missing: float = DEFAULT_MAX_MISSING,
    ) -> BlockMaxima:
        """The largest value of each block, or under `lower()` the smallest.

        Parameters
        ----------
        block : str or int
            A pandas alias, such as "YE", the water year "YE-SEP", the seasons "QE-NOV" or "ME",
            read in the data's own time zone; or a number of rows.
        r : int
            How many values to take from each block. More than one adds the dimension `rank`.
        max_missing : float
            A block that lacks more than this share of its data is NaN.

        Returns
        -------
        xarray.DataArray
            Labelled as by pandas' `resample`, or by `block` number. The coordinate `time_of_max`
            (`row_of_max` without times) locates each value, and `n_incomplete` counts the blocks
            left out. `watched` tells a block without events from one that is missing. It has the
            data's name, or else is called "maximum" or "minimum". Pooled runs keep their dimension.

        Examples
        --------
        >>> import tailkit
        >>> rain = tailkit.datasets.load("coles_rain")["rain_mm"]
        >>> maxima = rain.tail.block_maxima("YE-SEP")
        >>> print(int(maxima.count()), int(maxima.n_incomplete), float(maxima.max()))
        47 2 86.6
        """
        sample = self._sample()
        blocks = block_extremes(sample, block, r=r, max_missing=max_missing)
        none_left = np.reshape(np.isnan(blocks.values).all(axis=(1, 2)), (-1, 1))
        status = first_failure(sample_status(sample), Status.NO_COMPLETE_BLOCK.where(none_left))
        review = report(BlocksCase(sample, blocks, block), status, logarithms=False)
        status = review.status
        failed = (status != Status.OK)[..., None]
        place, places = times_at(sample, np.where(failed, -1, blocks.rows))
        ranks = blocks.values.shape[-1]
        marks = marks_of_blocks(blocks.watched, blocks.labels, blocks.per_year)
        members, ours = (
            sample.members,
            [place, *marks, "n_incomplete", *(["rank"] if ranks > 1 else [])],
        )
        for name in ours:
            members = members.avoiding(name)
        sample = replace(sample, members=members)
        indexes = [blocks.labels] if sample.runs is None else [sample.runs, blocks.labels]
        dims = free_names(
            [each.name or "time" for each in indexes], {*RESERVED, *ours, *members.coords}
        )
        axes = {dim: index.rename(dim) for dim, index in zip(dims, indexes, strict=True)}
        if ranks > 1:
            axes["rank"] = pd.RangeIndex(1, ranks + 1, name="rank")
        shape = (members.size, *map(len, axes.values()))
        values, places = (
            np.where(failed, np.nan, blocks.values).reshape(shape),
            places.reshape(shape),
        )
        others = provenance(sample, sample.n, status) | {
            place: members.variable(places, *axes),
            "n_incomplete": members.variable(blocks.n_incomplete),
        }
        for name, mark in marks.items():
            along = dims if mark.ndim > 1 else []
            others[name] = members.variable(mark.reshape(shape[: 1 + len(along)]), *along)
        coords = coordinates(members, axes, others)
        wanted = sample.name or ("minimum" if sample.view.lower else "maximum")
        return BlockMaxima._make(
            members.variable(values, *axes),
            coords,
            unclaimed(wanted, coords),
            sample_attrs(sample, block=str(getattr(block, "freqstr", block)), is_level=1),
            review=review,
        )

    def decluster(
        self, threshold: Threshold | None = None, *, separation: Separation, method: str = "runs"
    ) -> Any:
        """The most extreme value of each cluster of exceedances.

        Parameters
        ----------
        threshold : float, Series or DataArray
            One level, or one for each member. Only values strictly beyond it count. "cleaning"
            works without.
        separation : int, str or timedelta
            A number of steps, or a duration such as "3D". Peaks lie further apart than this.
        method : {"runs", "cleaning"}
            "runs" joins exceedances that follow one another within the separation. "cleaning"
            takes the largest value, drops all within the separation of it, and repeats.

        Returns
        -------
        Series, DataFrame, DataArray or Dataset
            The data's own kind. pandas objects and a one-dimensional DataArray keep the rows that
            hold a peak; other xarray objects keep their length. What is not a peak is NaN.
            In a Dataset, the status of the variable `rain` is the coordinate `rain_status`.

        Examples
        --------
        >>> import tailkit
        >>> rain = tailkit.datasets.load("coles_rain")["rain_mm"]
        >>> len(rain[rain > 30]), len(rain.tail.decluster(30, separation="3D"))
        (152, 141)
        """
        if arguments.choice("method", method, ["runs", "cleaning"]) == "runs" and threshold is None:
            raise TailError('Runs need a threshold. Give one, or use method="cleaning".')
        sample = self._sample()
        if threshold is None:
            level = np.full(sample.sizes.shape, -sample.view.sign * math.inf)
            status = sample_status(sample)
        else:
            level, status = threshold_of(sample, threshold, None)
        peaks = cluster_peaks(sample, level, separation, method)
        status = report(PeaksCase(sample, level), status, logarithms=False).status
        peaks &= status == Status.OK
        if sample.runs is not None:
            each = read(self._data, replace(sample.view, pooled=None))
            sample, peaks, status = each, *unpooled(each, sample.view, peaks, status)
        return in_container(self._data, sample, peaks, status)

    @lazy_on_dask("times")
    def extremal_index(
        self,
        threshold: Threshold | None = None,
        *,
        k: KLike = None,
        method: str = "intervals",
        separation: Separation | None = None,
    ) -> Estimate:
        """The extremal index θ: 1 if extremes come singly, 1/θ being the mean size of a cluster.

        Parameters
        ----------
        threshold : float, Series or DataArray
            One level, or one for each member.
        k : int
            In place of a threshold: use the (k+1)-th most extreme value.
        method : {"intervals", "runs"}
            "intervals" reads θ from the waits between exceedances. "runs" divides the clusters by
            the exceedances.
        separation : int, str or timedelta
            For "runs", as in `decluster`.

        Returns
        -------
        xarray.DataArray
            θ for each member, with its `threshold` and `k`, the number of exceedances. It has no
            confidence interval.

        Examples
        --------
        >>> import tailkit
        >>> rain = tailkit.datasets.load("coles_rain")["rain_mm"]
        >>> print(f"{rain.tail.extremal_index(30):.3f}")
        0.942
        """
        by_runs = arguments.choice("method", method, ["intervals", "runs"]) == "runs"
        if by_runs and separation is None:
            raise TailError('method="runs" needs a separation, such as separation=3 or "3D".')
        if not by_runs and separation is not None:
            raise TailError('"intervals" takes no separation. Drop it, or add method="runs".')
        sample = self._sample()
        level, status = threshold_of(sample, threshold, k)
        beyond = exceedances(sample, level)
        counts = {"threshold": level, "k": beyond.sum(axis=-1, keepdims=True)}
        if by_runs:
            counts["n_clusters"] = cluster_peaks(sample, level, separation).sum(-1, keepdims=True)
            theta = counts["n_clusters"] / np.maximum(counts["k"], 1)
        else:
            theta = index_of_waits(*waits_between(sample, beyond), len(beyond))
        status = first_failure(status, Status.TOO_FEW_EXCEEDANCES.where(counts["k"] < 2))
        review = report(PeaksCase(sample, level), status, logarithms=False)
        status = review.status
        sample = replace(sample, members=sample.members.avoiding("n_clusters"))
        others = {name: sample.members.variable(array) for name, array in counts.items()}
        attrs = {"long_name": "extremal index θ", "method": method}
        return Estimate._make(
            sample.members.variable(np.where(status == Status.OK, theta, np.nan)),
            coordinates(
                sample.members,
                {},
                others | provenance(sample, count_present(sample.values), status),
            ),
            "extremal_index",
            sample_attrs(sample, **attrs, separation=str(separation) if by_runs else None),
            review=review,
        )
