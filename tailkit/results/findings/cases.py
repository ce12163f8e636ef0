"""What a detector is given: one class for each kind of call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from tailkit.stats.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    from tailkit.inputs.blocks import Blocks
    from tailkit.inputs.covariates import Covariates
    from tailkit.inputs.extremes import Extremes
    from tailkit.inputs.sample import Sample
    from tailkit.results.automatic_notes import Judgement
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


@dataclass(frozen=True)
class RankedCase(SampleCase):
    """A call that has sorted the sample, or with a given k only its k + 1 most extreme values."""

    calls = "paths, `select_k`"

    ranked: Ranked

    @property
    def top(self) -> Ranked:
        return self.ranked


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


@dataclass(frozen=True)
class BlocksCase(SampleCase):
    calls = "`block_maxima`"

    blocks: Blocks
    block: Any


@dataclass(frozen=True)
class PeaksCase(SampleCase):
    calls = "`decluster`, `extremal_index`"

    threshold: FloatArray


@dataclass(frozen=True)
class AutomaticCase(SampleCase):
    calls = "`estimate`"

    judgement: Judgement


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


@dataclass(frozen=True)
class IntervalCase:
    calls: ClassVar[str] = "`.ci()`"

    confidence: float
