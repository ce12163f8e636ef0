"""From a sample of whole numbers to the problem of a power law, and how often its tail occurs."""

from dataclasses import replace
from typing import Any

import numpy as np

from tailkit.inputs.clusters import sample_status
from tailkit.inputs.extremes import Extremes
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.times import exposure_of
from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.families import POWER_LAW
from tailkit.stats.fits.problem import Problem, Weights
from tailkit.stats.fits.rate import Rate
from tailkit.stats.power_law.search import Distinct
from tailkit.stats.status import Status, first_failure


def counted(sample: Sample, **exposure: Any) -> Extremes:
    """All the distinct values, since which are fitted is not yet known."""
    distinct = Distinct.of(sample.view.sign * sample.values, sample.counts)
    fractions = np.asarray((distinct.values % 1 > 0).any(axis=-1, keepdims=True))
    status = first_failure(sample_status(sample), Status.NOT_WHOLE_NUMBERS.where(fractions))
    counts = distinct.counts[..., None]
    problem = Problem.stationary(POWER_LAW.name, distinct.values[..., None])
    problem = replace(problem, weights=Weights(counts, counts, 0.0))
    watched, n = exposure_of(sample, **exposure), sample.n
    rate = Rate.of_excesses(n, n, n, watched.years if watched else None)
    coords = {} if watched is None else {"years_observed": watched.years}
    unit = None if watched is None else "years"
    return Extremes(sample, problem, rate, unit, coords, status=status, exposure=watched)


def from_least(whole: Extremes, least: FloatArray) -> Extremes:
    sample, problem = whole.sample, whole.problem
    years = whole.exposure.years if whole.exposure else None
    k = np.sum(problem.counts, axis=1, where=problem.values >= least[:, None, None]).astype(
        np.int64
    )
    counts = {"threshold": sample.view.sign * (least[:, None] - 1), "k": k} | whole.counts
    return replace(whole, rate=Rate.of_excesses(k, k, sample.n, years), counts=counts)
