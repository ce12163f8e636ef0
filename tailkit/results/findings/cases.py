"""What a detector is given: one class for each kind of call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray, count_present
from tailkit.stats.measurements.runs import Runs

if TYPE_CHECKING:
    from tailkit.inputs.blocks import Blocks
    from tailkit.inputs.covariates import Covariates
    from tailkit.inputs.extremes import Extremes
    from tailkit.inputs.sample import Sample
    from tailkit.inputs.time.times import Exposure
    from tailkit.results.automatic.judgement import Judgement
    from tailkit.results.fits.state import FitState
    from tailkit.stats.choose_k import Choice
    from tailkit.stats.fields import Fields
    from tailkit.stats.ranked import Ranked

_GLIMPSE = 32
_MOST_POINTS = 8


@dataclass(frozen=True)
class SampleCase:
    calls: ClassVar[str] = "every call"
    """How the manual names the calls that make this case."""

    sample: Sample

    @cached_property
    def top(self) -> Ranked:
        """At least the most extreme few values, without a further pass if the call has sorted."""
        return self.sample.ranked(_GLIMPSE)

    @property
    def ends(self) -> tuple[FloatArray, FloatArray]:
        """(members, 1) each: the least and the greatest of sign × values."""
        least, most = self.sample.ends
        return (-most, -least) if self.sample.view.lower else (least, most)

    @property
    def uses_far_end(self) -> BoolArray:
        """Whether the answer rests on the size of the least of those."""
        return np.full((1, 1), self.sample.view.port is not None)

    def reaching(self, rows: IntArray, level: FloatArray, wanted: BoolArray) -> FloatArray:
        """For the wanted rows alone, since it costs a pass: how many values reach a level."""
        count, wanted = np.zeros(level.shape), wanted.ravel()
        if wanted.any():
            part, least = self.sample.select(rows[wanted]), level[wanted]
            count[wanted] = part.count(part.view.sign * part.values >= least - 1e-14 * abs(least))
        return count

    def is_censored_at(self, rows: IntArray, level: FloatArray) -> BoolArray:
        """For each row, whether most of its values at a level are declared censored."""
        if not self.sample.view.is_censored:
            return np.zeros(level.shape, dtype=bool)
        part = self.sample.select(rows)
        there = np.isclose(part.values, level, rtol=1e-12, atol=0)
        flagged = np.any([each for each in (part.at_least, part.at_most) if each is not None], 0)
        return np.asarray(2 * part.count(there & flagged) > part.count(there))


@dataclass(frozen=True)
class RankedCase(SampleCase):
    """A call that has sorted the sample, or with a given k only its k + 1 most extreme values."""

    calls = "paths, `select_k`"

    ranked: Ranked

    @property
    def top(self) -> Ranked:
        return self.ranked

    @property
    def ends(self) -> tuple[FloatArray, FloatArray]:
        return self.ranked.ends or super().ends

    @cached_property
    def runs(self) -> Runs | None:
        """The ties among the values that the answer can use."""
        usable = self.ranked.usable(logarithms=getattr(self, "logarithms", True))
        return Runs.of(self.ranked.unshifted, usable)


@dataclass(frozen=True)
class PathCase(RankedCase):
    calls = "paths"

    k: IntArray | None
    """(1 or members, points), or None for a whole path."""
    name: str
    attrs: Mapping[str, Any]
    logarithms: bool
    points: Sequence[Mapping[str, Any]]
    """Each combination of the settings, such as p and the estimator."""
    results: Sequence[Fields]
    """One for each of `points`."""
    k_by_rule: bool = False
    """Whether k came labelled, as `select_k` gives it."""

    @property
    def is_points(self) -> bool:
        """Whether each k was asked for itself. A longer list is read as a path."""
        return self.k is not None and self.k.shape[-1] <= _MOST_POINTS


@dataclass(frozen=True)
class ChoiceCase(RankedCase):
    calls = "`select_k`"

    choice: Choice

    @property
    def k(self) -> IntArray:
        return self.choice.k


@dataclass(frozen=True)
class FitCase(SampleCase):
    calls = "fits"

    extremes: Extremes
    state: FitState
    arguments: Mapping[str, Any]
    """Those of the user's arguments that say how the extremes were taken."""

    @property
    def threshold(self) -> FloatArray | None:
        """(members, 1): sign × the threshold, of a fit that takes one."""
        level = self.extremes.counts.get("threshold") if "threshold" in self.arguments else None
        return None if level is None else self.state.sign * np.reshape(level, (-1, 1))

    @cached_property
    def _fitted(self) -> tuple[FloatArray, FloatArray | None]:
        """Sign × the values that were fitted, descending, and how many each stands for."""
        problem, size = self.extremes.problem, self.sample.members.size
        values = problem.values.reshape(size, -1) + self.state.offset[:, None]
        if problem.weights is None:
            return -np.sort(-values), None
        times = np.maximum(problem.weights.exact, problem.weights.reached)
        times = np.broadcast_to(times, problem.values.shape).reshape(size, -1)
        values = np.where(times > 0, values, np.nan)
        order = np.argsort(-values)
        times = np.where(np.isnan(values), 0, times)
        return np.take_along_axis(values, order, -1), np.take_along_axis(times, order, -1)

    @cached_property
    def runs(self) -> Runs | None:
        values, times = self._fitted
        return Runs.of(values, count_present(values), times)

    @property
    def uses_far_end(self) -> BoolArray:
        return np.any(self._fitted[0] == self.ends[0], axis=-1, keepdims=True)


@dataclass(frozen=True)
class BlocksCase(SampleCase):
    calls = "`block_maxima`"

    blocks: Blocks
    block: Any

    @property
    def uses_far_end(self) -> BoolArray:
        values = self.sample.view.sign * self.blocks.values
        return np.any(values == self.ends[0][..., None], axis=(1, 2))[:, None]


@dataclass(frozen=True)
class PeaksCase(SampleCase):
    calls = "`decluster`, `extremal_index`"

    threshold: FloatArray


@dataclass(frozen=True)
class AutomaticCase(SampleCase):
    calls = "`estimate`"

    judgement: Judgement


@dataclass(frozen=True)
class NetworkCase(SampleCase):
    calls = "`tailkit.spatial`"

    @property
    def uses_far_end(self) -> BoolArray:
        return np.ones((1, 1), dtype=bool)


@dataclass(frozen=True)
class YearsCase:
    """An answer in years from a result that did not need them until now."""

    calls: ClassVar[str] = "`estimate`'s return levels"

    sample: Sample
    exposure: Exposure


@dataclass(frozen=True)
class AnswerCase:
    calls: ClassVar[str] = "a fit's answers"

    state: FitState
    name: str
    asked: Mapping[str, Any]
    """Each a value, a list that adds a dimension, or an array with a value for each member."""
    at: Covariates
    values: FloatArray
    """(members, points), in the data's sign."""
    over: Covariates | None = None
    baseline: Covariates | None = None


@dataclass(frozen=True)
class IntervalCase:
    calls: ClassVar[str] = "`.ci()`"

    confidence: float
