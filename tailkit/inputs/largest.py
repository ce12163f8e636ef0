"""A sample that was reduced to its most extreme values before a path was asked of it."""

from dataclasses import dataclass
from typing import Any

from tailkit.inputs.sample import Sample
from tailkit.stats.ranked import Ranked, from_summary


class NeedsEveryValue(Exception):
    """The caller must try again with the whole sample."""


@dataclass(frozen=True)
class Largest(Sample):
    summary: Any = None
    """As from `partial_sort.summarise`."""

    def ranked(self, depth: int | None = None) -> Ranked:
        if depth is None:
            raise NeedsEveryValue
        return from_summary(self.summary, self.view.sign)
