"""What the views, such as `along`, `above` and `lower`, have asked for."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from tailkit.inputs.windows.layout import Windows
from tailkit.stats.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Companion:
    """Flags, limits or counts as the user gave them: a column, its name, or one number."""

    given: Any
    text: str
    """How `View.chain` shows it."""

    @classmethod
    def of(cls, given: Any, unnamed: str) -> "Companion":
        if isinstance(given, Real) and not isinstance(given, np.timedelta64):
            return cls(given, repr(float(given)))
        return cls(given, repr(given) if isinstance(given, str) else unnamed)

    @property
    def is_name(self) -> bool:
        return isinstance(self.given, str)


@dataclass(frozen=True)
class View:
    dim: Hashable | None = None
    least: float = -math.inf
    most: float = math.inf
    lower: bool = False
    port: float | None = None
    at_least: Companion | None = None
    at_most: Companion | None = None
    counts: Companion | None = None
    gaps: str | None = None
    pooled: Hashable | None = None
    windows: Windows | None = None

    @property
    def companions(self) -> dict[str, Companion]:
        """Those given, by the name of their field here and in `Sample`."""
        roles = {"at_least": self.at_least, "at_most": self.at_most, "counts": self.counts}
        return {role: each for role, each in roles.items() if each is not None}

    @property
    def is_censored(self) -> bool:
        return self.at_least is not None or self.at_most is not None

    @property
    def attrs(self) -> dict[str, Any]:
        """What a result records of the view: `view` for people, and the rest for programs."""
        return {
            "view": (f".{self.windows.text}" if self.windows else "") + self.chain(),
            "side": "lower" if self.lower else None,
            "above": self.least if self.least > -math.inf else None,
            "below": self.most if self.most < math.inf else None,
            "port": self.port,
            "pooled": None if self.pooled is None else str(self.pooled),
        }

    @property
    def sign(self) -> int:
        """What the data are multiplied by, so that the tail under study is the upper one."""
        return -1 if self.lower else 1

    @property
    def filters(self) -> bool:
        return self.least > -math.inf or self.most < math.inf

    def bounds(self, single_precision: Any) -> tuple[FloatArray, FloatArray]:
        """A stored float32 0.7 is less than 0.7, yet above(0.7) must keep it, as pandas does."""
        with np.errstate(over="ignore"):
            least, most = (
                np.where(single_precision, float(np.float32(bound)), bound)
                for bound in (self.least, self.most)
            )
        return least, most

    def chain(self) -> str:
        """The calls that select these values, such as '.above(0.0).lower()'. Only for display."""
        flags = [self.at_least.text if self.at_least else ""]
        flags.append(f"at_most={self.at_most.text}" if self.at_most else "")
        calls = [
            (self.pooled is not None, f".pooled({self.pooled!r})"),
            (self.gaps is not None, f".gaps({self.gaps!r})"),
            (self.is_censored, f".censored({', '.join(filter(None, flags))})"),
            (self.counts is not None, f".weighted({self.counts and self.counts.text})"),
            (self.least > -math.inf, f".above({self.least!r})"),
            (self.most < math.inf, f".below({self.most!r})"),
            (self.lower, ".lower()"),
            (self.port is not None, f".port({self.port!r})"),
        ]
        return "".join(call for used, call in calls if used)
