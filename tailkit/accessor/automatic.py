"""The one automatic answer."""

from dataclasses import replace
from functools import partial

import numpy as np

from tailkit._errors import TailError
from tailkit._options import progress
from tailkit.accessor.base import TailBase
from tailkit.accessor.labelling import provenance, sample_attrs
from tailkit.accessor.lazy import lazy_on_dask
from tailkit.accessor.report import report
from tailkit.inputs import arguments
from tailkit.inputs.arguments import OneOrMany
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.record import Record, read_record
from tailkit.inputs.time.times import Exposure, exposure_of
from tailkit.results.automatic.answer import Answer
from tailkit.results.automatic.judgement import Judgement, far_limit
from tailkit.results.automatic.questions import AnswerState
from tailkit.results.findings.cases import AutomaticCase, YearsCase
from tailkit.results.findings.review import examine
from tailkit.stats.arrays import FloatArray
from tailkit.stats.automatic.averaging import Averaged, average, joined
from tailkit.stats.automatic.screening import LEAST_VALUES
from tailkit.stats.status import Status

_BATCH_VALUES, _BATCH_MEMBERS = 2**20, 1000


class Automatic(TailBase):
    @lazy_on_dask("values")
    def estimate(self, p: OneOrMany | None = None) -> Answer:
        """The tail index and the level exceeded with probability p, with nothing to tune.

        It averages over several shapes that the tail could have, so its intervals include the
        uncertainty of where the tail begins. It allows for rounding, a cap, censoring, a tail
        that is not heavy and, on a time index, clustering, and says so in its notes.

        Parameters
        ----------
        p : float or list of float, optional
            The probability of exceeding, in (0, 0.5]. Under `lower()`, the probability of falling
            below. Without it, only the index is estimated.

        Returns
        -------
        Answer
            `.gamma` and `.quantile` (None without p), each with `.ci(level)`; `.k`, how deep into
            the sample the answer effectively reaches; `.return_level(period)`, `.probability(x)`
            and `.shortfall(p)`; `.notes`; `.to_dataframe()` and `.plot()`.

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
        135 (68 to 239)
        """
        if p is not None:
            p = arguments.one_or_many("p", p, arguments.exceedance_probability)
        sample, unordered = self._sample("censored", "weighted").repeated(), ""
        try:
            record, exposure = read_record(sample), exposure_of(sample)
        except TailError as cause:
            record, exposure, unordered = None, None, str(cause)
        averaged = _in_batches(sample, record)
        found, members = averaged.findings, sample.members
        judgement = Judgement(found, averaged.index, np.ravel([] if p is None else p), unordered)
        case = AutomaticCase(sample, judgement)
        review = report(case, found.status, logarithms=False, why=partial(_why_not, sample))
        depth = {"k": members.variable(found.k), "threshold": members.variable(found.threshold)}
        exposure = exposure or Exposure.unknown(members.size)
        state = AnswerState(
            averaged,
            members,
            depth | provenance(sample, found.n[:, None], review.status),
            sample_attrs(sample, method="automatic", interval="posterior"),
            review,
            sample.view.sign,
            p,
            years=exposure.years,
            doubts_of_years=examine(YearsCase(sample, exposure), members, review.status),
            observed=sample.n_watched,
        )
        return Answer(state)


def _in_time_order(part: Sample, record: Record | None, rows: slice) -> FloatArray | None:
    if record is None or record.clock is None or part.values.shape[-1] < LEAST_VALUES:
        return None
    if record.order is not None and len(record.order) > 1:
        record = replace(record, order=record.order[rows])
    return np.multiply(record.in_order(part.values), part.view.sign, order="C")


def _in_batches(sample: Sample, record: Record | None) -> Averaged:
    size, length = sample.values.shape
    step = min(max(_BATCH_VALUES // max(length, 1), 1), _BATCH_MEMBERS)
    batches = []
    with np.errstate(all="ignore"), progress(size, "estimate", "samples") as advance:
        for start in range(0, size, step):
            rows = slice(start, start + step)
            part = sample.select(rows)
            series = _in_time_order(part, record, rows)
            batches.append(average(part.ranked(), series, far_limit(sample.view)))
            advance(len(part.values))
    return joined(batches)


def _why_not(sample: Sample, status: Status) -> str | None:
    if status in (Status.TOO_FEW_VALUES, Status.NO_SPREAD):
        values = sample.values[0][~np.isnan(sample.values[0])]
        if len(values) < LEAST_VALUES:
            return (
                f"{sample.subject} has too few values for an automatic estimate: {len(values)}, "
                f"where it needs at least {LEAST_VALUES}. Give it a larger sample."
            )
        if status == Status.TOO_FEW_VALUES:
            return (
                f"{sample.subject} has too few exact values in its tail for an automatic estimate, "
                "since most are censored. Check that True "
                "flags the censored rows, or fit by fit_gev or fit_gpd."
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
