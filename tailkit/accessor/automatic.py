"""The one automatic answer."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import progress
from tailkit.accessor.base import TailBase
from tailkit.accessor.labelling import provenance, sample_attrs
from tailkit.accessor.lazy import lazy_on_dask
from tailkit.accessor.report import report
from tailkit.accessor.sweep import Sweep
from tailkit.inputs import arguments
from tailkit.inputs.arguments import OneOrMany
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.record import Record, read_record
from tailkit.results.automatic import MOST_PANELS, Answer, FittedTail, PosteriorIntervals
from tailkit.results.automatic_notes import Judgement, far_limit
from tailkit.results.coordinates import coordinates
from tailkit.results.estimate import Estimate
from tailkit.results.findings.cases import AutomaticCase
from tailkit.results.labelled import saveable
from tailkit.stats.arrays import FloatArray, geometric_grid
from tailkit.stats.automatic.averaging import Averaged, average, joined
from tailkit.stats.automatic.posterior import IndexPosterior, LevelPosterior
from tailkit.stats.automatic.screening import LEAST_VALUES
from tailkit.stats.status import Status

_BATCH_VALUES, _BATCH_MEMBERS = 2**20, 1000
_CURVE_POINTS, _DATA_POINTS = 30, 400


class Automatic(TailBase):
    @lazy_on_dask("values")
    def estimate(self, p: OneOrMany | None = None) -> Answer:
        """The tail index and the level exceeded with probability p, with nothing to tune.

        It averages over many shapes that the tail could have, so its intervals include the
        uncertainty of where the tail begins. It allows for rounding, a cap, a tail that is not
        heavy and, on a time index, clustering, and says so in its notes.

        Parameters
        ----------
        p : float or list of float, optional
            The probability of exceeding, in (0, 0.5]. Under `lower()`, the probability of falling
            below. Without it, only the index is estimated.

        Returns
        -------
        Answer
            `.gamma` and `.quantile` (None without p), each with `.ci(level)`; `.k`, how deep into
            the sample the answer effectively reaches; `.notes`; and `.plot()`.

        Raises
        ------
        TailError
            For a single sample with fewer than 30 usable values, or almost no spread.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> interval = losses.tail.estimate(0.001).quantile.ci(0.95)
        >>> print(f"{interval.estimate:.0f} ({interval.lower:.0f} to {interval.upper:.0f})")
        151 (93 to 238)
        """
        asked = [] if p is None else arguments.one_or_many("p", p, arguments.exceedance_probability)
        probabilities = np.atleast_1d(asked).astype(float)
        sample, unordered = self._sample(), ""
        try:
            record = read_record(sample)
        except TailError as cause:
            record, unordered = None, str(cause)
        members = sample.members
        averaged = _in_batches(sample, record, probabilities)
        found = averaged.findings
        judgement = Judgement(found, averaged.index, probabilities, sample.view, unordered)
        case = AutomaticCase(sample, judgement)
        review = report(case, found.status, logarithms=False, why=partial(_why_not, sample))

        per_member = {"k": found.k, "threshold": found.threshold}
        others = {name: members.variable(array) for name, array in per_member.items()}
        shared = provenance(sample, found.n[:, None], found.status)
        sign = sample.view.sign

        def labelled(
            name: str, posterior: IndexPosterior | LevelPosterior, sweep: Sweep, **attrs: str | int
        ) -> Estimate:
            rows = np.arange(len(posterior.weight)).reshape(members.size, -1, 1)
            positions = sweep.stack(members, list(rows.swapaxes(0, 1)))
            intervals = PosteriorIntervals(posterior, positions, sign if name == "quantile" else 1)
            return Estimate._make(
                intervals.at(positions, 0),
                coordinates(sample.members, sweep.axes, others | shared | sweep.asked(members)),
                name,
                sample_attrs(sample, method="automatic", **attrs),
                intervals=intervals,
                review=review,
            )

        gamma = labelled("gamma", averaged.index, Sweep({}), long_name="extreme value index γ")
        quantile = None
        if p is not None:
            sweep = Sweep({"p": asked})
            quantile = labelled(
                "quantile", averaged.levels, sweep, long_name="quantile", is_level=1
            )
        labels = coordinates(sample.members, {}, {"threshold": others["threshold"]} | shared)
        k = saveable(xr.DataArray(others["k"], labels, name="k", attrs=sample_attrs(sample)))
        tails = [
            _fitted_tail(sample, record, int(position), int(found.usable[position]), probabilities)
            for position in np.flatnonzero(found.status == Status.OK)[:MOST_PANELS]
        ]
        return Answer(gamma, quantile, k, judgement, tails)


def _part(sample: Sample, record: Record | None, rows: slice) -> tuple[Sample, FloatArray | None]:
    """Some members, and their values in the order of time if they have one."""
    part = sample.select(rows)
    if record is None or record.clock is None or part.values.shape[-1] < LEAST_VALUES:
        return part, None
    if record.order is not None and len(record.order) > 1:
        record = replace(record, order=record.order[rows])
    return part, sample.view.sign * record.in_order(part.values)


def _in_batches(sample: Sample, record: Record | None, p: FloatArray) -> Averaged:
    size, length = sample.values.shape
    step = min(max(_BATCH_VALUES // max(length, 1), 1), _BATCH_MEMBERS)
    batches = []
    with np.errstate(all="ignore"), progress(size, "estimate", "samples") as advance:
        for start in range(0, size, step):
            part, series = _part(sample, record, slice(start, start + step))
            batches.append(average(part.ranked(), p[None], series, far_limit(sample.view)))
            advance(len(part.values))
    return joined(batches)


def _fitted_tail(
    sample: Sample, record: Record | None, position: int, usable: int, p: FloatArray
) -> FittedTail:
    """What the picture needs, kept in place of the data. It spans the extreme half and every p."""
    part, series = _part(sample, record, slice(position, position + 1))
    with np.errstate(all="ignore"):
        ranked = part.ranked()
        n = int(ranked.n.item())
        start = p.max(initial=usable / (2 * n))
        grid = np.geomspace(start, max(p.min(initial=0.2 / n) / 2, 5e-324), _CURVE_POINTS)
        levels = average(ranked, grid[None], series, far_limit(sample.view)).levels
    ranks = geometric_grid(1, int(n * start), _DATA_POINTS)
    observed = pd.Series(ranked.signed(ranked.unshifted[0, ranks - 1]), ranks / (n + 1))
    label = "" if sample.is_single else sample.members.label(position)
    return FittedTail(position, label, observed, grid, levels, sample.view.sign)


def _why_not(sample: Sample, status: Status) -> str | None:
    if status in (Status.TOO_FEW_VALUES, Status.NO_SPREAD):
        values = sample.values[0][~np.isnan(sample.values[0])]
        if len(values) < LEAST_VALUES:
            return (
                f"{sample.subject} has too few values for an automatic estimate: {len(values)}, "
                f"where it needs at least {LEAST_VALUES}. Give it a larger sample."
            )
        if values.min() < values.max():
            return (
                f"{sample.subject} has almost no spread in its tail: nearly all of those values "
                "are tied, or agree to about eleven digits. Check that this is the right column, "
                "and use the values before any rounding or capping."
            )
    lows = sample.view.lower and sample.view.port is None
    if lows and status == Status.TOO_FEW_POSITIVE_VALUES:
        zeros, negative = (np.count_nonzero(test(sample.values, 0)) for test in (np.equal, np.less))
        return (
            f"{sample.subject} has {zeros} values at exactly 0 and too few negative values "
            f"({negative}), so there is no lower tail beyond the zeros to estimate. If they are "
            "dry or calm days, their share is the answer. For the lows above them, use "
            "x[x > 0].tail.lower().estimate()."
        )
    return None
