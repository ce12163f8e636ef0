"""What is declared of a finding, and what its detector returns."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Any, TypeAlias, TypeVar

from numpy.typing import ArrayLike

from tailkit.stats.status import Status


class Grade(Enum):
    NOTE = "note"
    """Worth knowing: a sentence in `.notes` and in the repr."""
    WARNING = "warning"
    """The number is probably wrong: also a TailWarning, and the finding's name in `.caution`."""
    REFUSAL = "refusal"
    """There is no meaningful number: a TailError, or in a batch NaN and a status."""


class Seen:
    """The members in which a finding was seen, and the figures that its sentence quotes.

    Each argument is one value for all members, or an array with one for each. Where `warned` is
    False, a warning is only a note.
    """

    def __init__(self, where: ArrayLike, *, warned: ArrayLike = True, **figures: Any) -> None:
        self.where, self.warned, self.figures = where, warned, figures


Deferred: TypeAlias = Callable[[], Seen | None]
"""A costly note, left until it is read. It must pickle, and should hold copies of little."""
Detector = TypeVar("Detector", bound=Callable[[Any], Seen | Deferred | None])


@dataclass(frozen=True)
class Finding:
    name: str
    """A few words, which `.caution` shows."""
    grade: Grade
    on: type | tuple[type, ...]
    """The cases that it concerns."""
    sentence: str | Callable[..., str]
    """What was seen, what that does to the answer, and what to type: made from the figures."""
    detect: Callable[[Any], Seen | Deferred | None]
    status: Status = Status.OK
    """What a refusal leaves in a batch."""
    unless: tuple[str, ...] = ()
    """Findings that say more of the same member, and so replace this one."""
    explains_failure: bool = False
    """Whether it is also told of a member that has no answer."""
    in_simulations: bool = False
    """Whether `simulate.run` counts it. Its sentence must then make sense without figures."""

    @property
    def description(self) -> str:
        """The first paragraph of the detector's docstring."""
        return " ".join((inspect.getdoc(self.detect) or "").split("\n\n")[0].split())

    def worded(self, **figures: Any) -> str:
        word = self.sentence.format if isinstance(self.sentence, str) else self.sentence
        return word(**figures)


FINDINGS: dict[str, Finding] = {}


def finding(
    name: str,
    grade: Grade,
    *,
    on: type | tuple[type, ...],
    sentence: str | Callable[..., str],
    **options: Any,
) -> Callable[[Detector], Detector]:
    """Declare the decorated function as a finding's detector. `options` are fields of Finding."""

    def declare(detect: Detector) -> Detector:
        if name in FINDINGS and FINDINGS[name].detect.__module__ != detect.__module__:
            raise ValueError(f"Two findings are called {name!r}.")
        FINDINGS[name] = Finding(name, grade, on, sentence, detect, **options)
        return detect

    return declare
