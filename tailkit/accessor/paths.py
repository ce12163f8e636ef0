"""The one route from a sample to a labelled path: sort, evaluate, report, label."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import check_size
from tailkit.accessor.labelling import provenance, sample_attrs
from tailkit.accessor.path_intervals import PathCall, resampled_intervals
from tailkit.accessor.report import report
from tailkit.accessor.sweep import Sweep
from tailkit.inputs.k_axis import KAxis, KLike, k_axis, thinned_k
from tailkit.inputs.sample import Sample
from tailkit.results.coordinates import coordinates
from tailkit.results.estimate import Estimate
from tailkit.results.findings.cases import PathCase
from tailkit.results.intervals import DeltaIntervals
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.fields import Fields
from tailkit.stats.ranked import Ranked
from tailkit.stats.status import Status, first_failure
from tailkit.stats.top import Top

_LONGEST_WHOLE_COSTLY_PATH = 5000
_CENSORED = " So does a k whose values are all censored, or hold one that may lie short of X(k+1)."


@dataclass(frozen=True)
class PathSpec:
    name: str
    attrs: Mapping[str, Any]
    compute: Callable[..., Fields]
    """Called with a Top and one combination of `settings`."""
    settings: Mapping[str, Any]
    undefined: str
    """Why a point can be NaN."""
    whole_sample: bool = False
    """Whether a given k needs more than the k + 1 largest values."""
    logarithms: bool = True
    """Whether k stops at the last positive threshold."""
    bounds: Callable[..., tuple[FloatArray, FloatArray]] | None = None
    caveat: str = ""
    """Why a bound can be NaN."""
    costly: bool = False
    """Whether each point costs O(k). A long sample's default path is then thinned."""
    coordinates: tuple[str, ...] = ()
    """The ingredients that become coordinates, with a value at every point."""
    resampling: Mapping[str, str] = field(default_factory=dict)
    """Of "bootstrap" and "blocks", those that it knows, each with why it is refused if it is."""
    not_for_censored: str = ""
    """Why these arguments are refused under `censored`, if they are."""


def evaluate(sample: Sample, spec: PathSpec, k: KLike) -> Estimate:
    if sample.view.is_censored and spec.not_for_censored:
        raise TailError(spec.not_for_censored)
    axis = None if k is None else k_axis(k, sample.members)
    for name in ({"x", "retention", "limit"} & set(spec.settings)).union(spec.coordinates):
        sample = replace(sample, members=sample.members.avoiding(name))
    sweep, members = Sweep(spec.settings), sample.members
    _check_size(sample, spec, sweep, axis)
    ranked = sample.ranked(None if axis is None or spec.whole_sample else max(axis.k.max(), 1))
    top, k_status = _top(sample, ranked, axis, spec.logarithms)
    thinned = spec.costly and axis is None and top.depth >= _LONGEST_WHOLE_COSTLY_PATH
    if thinned:
        axis = thinned_k(top.depth)
        top = Top(ranked, axis.k)
    with np.errstate(all="ignore"):
        results = [spec.compute(top, **point) for point in sweep]

    status = first_failure(*(fields.status for fields in results), k_status)
    given = None if k is None or axis is None else axis.k
    by_rule = axis is not None and (axis.per_member or (isinstance(k, xr.DataArray) and not k.ndim))
    case = PathCase(
        sample, ranked, given, spec.name, spec.attrs, spec.logarithms, list(sweep), results, by_rule
    )
    review = report(case, status, logarithms=spec.logarithms)
    status = review.status
    tuning = sweep.tuning(members, [fields.tuning for fields in results])
    notes: tuple[str, ...] = ()
    if thinned:
        notes = (
            f"Each k is costly, so the path was computed at {top.k.size:,} of the {top.depth:,} "
            "values of k. Pass k= for others.",
        )
    threshold = top.data_threshold
    if status.any():
        threshold = np.where(k_status == Status.OK, threshold, np.nan)
        for fields in results:
            fields.value[status[:, 0] != Status.OK] = np.nan

    axes, k_coords, inner = _k_labels(sample, top, axis)
    others = {"threshold": members.variable(threshold, *inner), **k_coords, **sweep.asked(members)}
    others |= provenance(sample, ranked.n, status) | tuning
    for name in spec.coordinates:
        points = [np.broadcast_to(r.ingredients[name], r.value.shape) for r in results]
        others[name] = sweep.stack(members, points, *inner)
    intervals = _intervals(sample, spec, sweep, results, inner)
    rule = k.attrs.get("rule") if isinstance(k, xr.DataArray) and not inner else None
    call = PathCall(sample, spec.compute, sweep, spec.whole_sample, top.k, inner, rule)
    return Estimate._make(
        sweep.stack(members, [fields.value for fields in results], *inner),
        coordinates(sample.members, sweep.axes | axes, others),
        spec.name,
        sample_attrs(sample, **spec.attrs),
        intervals=intervals,
        resampled=resampled_intervals(call, intervals, spec.resampling),
        review=review,
        notes=notes,
        undefined=spec.undefined + _CENSORED * sample.view.is_censored,
    )


def _check_size(sample: Sample, spec: PathSpec, sweep: Sweep, axis: KAxis | None) -> None:
    points = sample.length if axis is None else axis.k.shape[-1]
    if spec.costly and axis is None:
        points = min(points, _LONGEST_WHOLE_COSTLY_PATH)
    lines = sample.members.size * math.prod(map(len, sweep.axes.values()))
    way_out = "Ask for fewer points with k=, chunk the data with Dask"
    check_size(lines * points, f"{lines:,} paths of {points:,} points", way_out)


def _top(
    sample: Sample, ranked: Ranked, axis: KAxis | None, logarithms: bool
) -> tuple[Top, IntArray]:
    """Where to evaluate, and which members that is out of range for."""
    usable = recorded = ranked.usable(logarithms=logarithms)
    if ranked.censoring is not None:
        usable = np.minimum(recorded, ranked.censoring.usable)
    if axis is None:
        last = ranked.depth if sample.fixed_k_axis else max(int(usable.max()) - 1, 1)
        return Top(ranked, range(1, last + 1)), np.zeros_like(usable)
    length, shared = sample.length, not (sample.is_single or axis.per_member)
    # With counts, the length is not known to a lazy call, and differs between its chunks.
    if (
        shared
        and sample.counts is None
        and sample.view.windows is None
        and axis.k.max() >= max(length, 2)
    ):
        raise TailError(
            f"k = {axis.k.max()} is out of range: the longest sample has {length} values. "
            f"Choose k from 1 to {max(length - 1, 1)}."
        )
    # A short member of a batch is padded with NaN, and fails only if none of the k fits it.
    needed = axis.k.max() if sample.is_single else axis.k.min(axis=-1, keepdims=True)
    status = first_failure(
        Status.CENSORED_ON_THE_NEAR_SIDE.where((needed >= usable) & (usable < recorded)),
        Status.K_OUT_OF_RANGE.where(needed >= usable),
        Status.NO_K_SELECTED.where(np.asarray(needed == 0)),
    )
    return Top(ranked, axis.k.clip(1, ranked.depth)), status


def _k_labels(
    sample: Sample, top: Top, axis: KAxis | None
) -> tuple[dict[str, pd.Index], dict[str, xr.Variable], tuple[str, ...]]:
    """k as a dimension's index or as a plain coordinate, and the dimensions that it adds."""
    if axis is None:
        return {"k": pd.RangeIndex(1, top.depth + 1)}, {}, ("k",)
    if axis.is_dimension:
        return {"k": axis.index}, {}, ("k",)
    k = sample.members.variable(axis.k) if axis.per_member else xr.Variable((), axis.k.item())
    return {}, {"k": k}, ()


def _intervals(
    sample: Sample, spec: PathSpec, sweep: Sweep, results: list[Fields], inner: tuple[str, ...]
) -> DeltaIntervals | None:
    if spec.bounds is None:
        return None
    shape = results[0].value.shape
    ingredients = {
        name: sweep.stack(
            sample.members,
            [np.broadcast_to(r.ingredients.get(name, np.nan), shape) for r in results],
            *inner,
        )
        for name in {name for fields in results for name in fields.ingredients}
    }
    if "estimator" in sweep.axes:
        ingredients["estimator"] = xr.Variable("estimator", np.arange(len(sweep.axes["estimator"])))
    return DeltaIntervals(spec.bounds, ingredients, spec.caveat)
