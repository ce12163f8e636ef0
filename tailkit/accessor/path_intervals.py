"""The intervals of a path that go back to its data: the bootstrap, and block counts."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import check_size, progress
from tailkit.accessor.choose_k import recorded_rule
from tailkit.accessor.sweep import Sweep
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.record import read_record
from tailkit.results.intervals import DeltaIntervals, IntervalRequest, Intervals, Select
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.block_counts import LEAST_BLOCKS, default_block, variance_inflation
from tailkit.stats.fields import Fields
from tailkit.stats.percentiles import LEAST_SHARE_DEFINED, stretched_bounds
from tailkit.stats.ranked import Ranked
from tailkit.stats.top import Top

_VALUES_IN_A_BATCH = 2**17

Chooser = Callable[[Ranked], IntArray]


class Wanted(NamedTuple):
    """The estimates of one member that the user still holds."""

    member: int
    places: IntArray
    """Where they stand in the flattened selection."""
    k: IntArray
    settings: IntArray
    """The position of each in the sweep."""
    values: FloatArray


@dataclass(frozen=True)
class PathCall:
    """Enough to repeat a path. It refers to the user's data, since a copy could double memory."""

    sample: Sample
    compute: Callable[..., Fields]
    sweep: Sweep
    whole_sample: bool
    k: FloatArray
    inner: tuple[str, ...]
    rule: str | None
    """As `select_k` recorded it, if k came from there."""

    def by_member(self, values: xr.Variable, select: Select) -> Iterator[Wanted]:
        members, flat = self.sample.members, values.to_numpy().ravel()
        positions = [np.full((members.size, 1), i) for i, _ in enumerate(self.sweep)]
        every_k = np.broadcast_to(self.k, (members.size, self.k.shape[-1]))
        member, k, settings = (
            select(labels).set_dims(dict(values.sizes)).to_numpy().ravel().astype(np.int64)
            for labels in (
                members.variable(np.arange(members.size)),
                members.variable(every_k, *self.inner),
                self.sweep.stack(members, positions),
            )
        )
        defined = np.flatnonzero(flat == flat)
        defined = defined[np.argsort(member[defined], kind="stable")]
        for own in np.split(defined, np.flatnonzero(np.diff(member[defined])) + 1):
            if own.size:
                yield Wanted(int(member[own[0]]), own, k[own], settings[own], flat[own])

    def repeat(self, sample: Sample, wanted: Wanted, choose: Chooser | None = None) -> FloatArray:
        """(samples, wanted), NaN where one fails."""
        k, columns = np.unique(wanted.k, return_inverse=True)
        ranked = sample.ranked(None if choose or self.whole_sample else int(k[-1]))
        k = k[None] if choose is None else choose(ranked)
        top, points = Top(ranked, k.clip(1, ranked.depth)), list(self.sweep)
        found = np.empty((len(sample.values), len(columns)))
        for position in np.unique(wanted.settings):
            own, point = wanted.settings == position, points[position]
            point = {name: x[wanted.member] if np.ndim(x) else x for name, x in point.items()}
            with np.errstate(all="ignore"):
                fields = self.compute(top, **point)
            failed = (fields.status != 0) | (k < 1) | (k > ranked.depth)
            found[:, own] = np.where(failed, np.nan, fields.value)[:, columns[own]]
        return found

    def unchanged(self, wanted: Wanted) -> Sample:
        """The member's data, once they have been seen to give the same estimates as before."""
        sample = self.sample.member(wanted.member)
        size = np.abs(wanted.values[np.isfinite(wanted.values)]).max(initial=0)
        if not np.allclose(self.repeat(sample, wanted), wanted.values, 1e-5, 1e-9 * size):
            raise TailError(
                "This interval goes back to the data, which have been changed in place since the "
                "estimate was made. Estimate it again."
            )
        return sample


@dataclass(frozen=True)
class BootstrapIntervals:
    """Percentiles of the whole call on resamples. Every member draws from the same seed."""

    call: PathCall
    caveat: str = f"There is no interval where under {LEAST_SHARE_DEFINED:.0%} of resamples answer."

    def bounds(
        self, values: xr.Variable, select: Select, request: IntervalRequest
    ) -> tuple[xr.Variable, xr.Variable]:
        ends, seed = np.full((2, values.size), np.nan), request.seed()
        members = list(self.call.by_member(values, select))
        with progress(len(members) * request.resamples, "Bootstrap", "resamples") as advance:
            for wanted in members:
                check_size(
                    2 * request.resamples * len(wanted.k),
                    f"{request.resamples:,} resamples of {len(wanted.k):,} estimates",
                    "Select some k first, as in .sel(k=[100, 200])",
                )
                sample = self.call.unchanged(wanted)
                choose, draws = self._chooser(sample, wanted), []
                for batch in _resamples(sample, request.resamples, np.random.default_rng(seed)):
                    draws.append(self.call.repeat(batch, wanted, choose))
                    advance(len(batch.values))
                found = stretched_bounds(np.vstack(draws), wanted.values, request.level)
                ends[:, wanted.places] = found
        lower, upper = ends.reshape(2, *values.shape)
        return xr.Variable(values.dims, lower), xr.Variable(values.dims, upper)

    def _chooser(self, sample: Sample, wanted: Wanted) -> Chooser | None:
        """A k that the rule does not give on these data came from others, and is held fixed."""
        if self.call.rule is None:
            return None
        rule, request = recorded_rule(self.call.rule)

        def choose(ranked: Ranked) -> IntArray:
            return rule.choose(ranked, request).k

        return choose if (choose(sample.ranked()) == wanted.k).all() else None


def _resamples(sample: Sample, count: int, rng: np.random.Generator) -> Iterator[Sample]:
    """Batches of them. Rows are sorted first, so that their order does not change the draws."""
    sample = sample.repeated()
    columns: dict[str, Any] = {
        name: column[0]
        for name in ("at_most", "at_least", "values")
        if (column := getattr(sample, name)) is not None
    }
    n = int(sample.n.item())
    *flags, values = columns.values()
    order = np.lexsort([*flags, sample.view.sign * values])[:n]  # NaN sorts last
    columns = {name: column[order] for name, column in columns.items()}
    step = max(_VALUES_IN_A_BATCH // n, 1)
    for start in range(0, count, step):
        picks = rng.integers(n, size=(min(step, count - start), n))
        drawn = {name: column[picks] for name, column in columns.items()}
        sizes = np.full((len(picks), 1), n)
        yield Sample(sizes=sizes, index=pd.RangeIndex(n), view=sample.view, **drawn)


@dataclass(frozen=True)
class BlockIntervals:
    """The default interval, its variance inflated by the spread of exceedances over blocks."""

    call: PathCall
    plain: DeltaIntervals
    caveat: str = f"There is no interval from fewer than {LEAST_BLOCKS} blocks."

    def bounds(
        self, values: xr.Variable, select: Select, request: IntervalRequest
    ) -> tuple[xr.Variable, xr.Variable]:
        sample, inflation = self.call.sample.repeated(), np.full(values.size, np.nan)
        in_order = read_record(sample).in_order(sample.values)
        for wanted in self.call.by_member(values, select):
            self.call.unchanged(wanted)
            series = sample.view.sign * in_order[wanted.member]
            series = series[series == series]
            block = request.block or default_block(len(series))
            if sample.is_single and len(series) < LEAST_BLOCKS * block:
                most = len(series) // LEAST_BLOCKS
                raise TailError(
                    f"{sample.subject} has {len(series):,} values, too few for {LEAST_BLOCKS} "
                    f"blocks of {block:,}. "
                    + (f"Give block= at most {most:,}." if most else "Give it a longer series.")
                )
            inflation[wanted.places] = variance_inflation(series, wanted.k, block)
        z = xr.Variable(values.dims, request.z * np.sqrt(inflation.reshape(values.shape)))
        return self.plain.at(z, values, select)


@dataclass(frozen=True)
class RefusedIntervals:
    caveat: str

    def bounds(
        self, values: xr.Variable, select: Select, request: IntervalRequest
    ) -> tuple[xr.Variable, xr.Variable]:
        raise TailError(self.caveat)


def resampled_intervals(
    call: PathCall, plain: DeltaIntervals | None, refusals: Mapping[str, str]
) -> dict[str, Intervals]:
    """Those that `refusals` names: "" offers one."""
    windows = call.sample.view.windows
    if windows is not None and windows.overlap:
        reason = (
            f"The windows of {windows.text} have the default interval alone, since the others "
            "would keep every window's values. Call the method on one window's rows."
        )
        return dict.fromkeys(refusals, RefusedIntervals(reason))
    no_variance = 'No variance is known here for blocks to widen. Use method="bootstrap".'
    offered: dict[str, Intervals] = {
        "bootstrap": BootstrapIntervals(call),
        "blocks": RefusedIntervals(no_variance) if plain is None else BlockIntervals(call, plain),
    }
    return {name: RefusedIntervals(why) if why else offered[name] for name, why in refusals.items()}
