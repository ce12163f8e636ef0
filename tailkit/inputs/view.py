"""What `along`, `above`, `below`, `lower` and `port` have asked for."""

import math
from collections.abc import Hashable
from dataclasses import dataclass


@dataclass(frozen=True)
class View:
    dim: Hashable | None = None
    least: float = -math.inf
    most: float = math.inf
    lower: bool = False
    port: float | None = None

    @property
    def sign(self) -> int:
        """What the data are multiplied by, so that the tail under study is the upper one."""
        return -1 if self.lower else 1

    @property
    def filters(self) -> bool:
        return self.least > -math.inf or self.most < math.inf

    def chain(self) -> str:
        """The calls that select these values, such as '.above(0.0).lower()'."""
        calls = [
            (self.least > -math.inf, f".above({self.least!r})"),
            (self.most < math.inf, f".below({self.most!r})"),
            (self.lower, ".lower()"),
            (self.port is not None, f".port({self.port!r})"),
        ]
        return "".join(call for used, call in calls if used)
