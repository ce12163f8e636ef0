"""What a live picture shows, as plain values that can be compared with what is on the screen."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Pen:
    label: str
    colour: str
    width: float = 1.3
    dashes: str = "-"
    dots: bool = False
    """In place of a line, dots whose diameter is `width`."""


@dataclass(frozen=True, eq=False)
class Trace:
    pen: Pen
    x: IntArray | FloatArray
    values: FloatArray
    band: FloatArray = field(default_factory=lambda: np.empty((2, 0)))
    """The lower and upper bounds, (2, x), or (2, 0) without a band."""

    def _content(self) -> tuple[object, ...]:
        return self.pen, self.x.tobytes(), self.values.tobytes(), self.band.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trace) and self._content() == other._content()


@dataclass(frozen=True)
class Frame:
    """The parts that no slider changes."""

    x_label: str
    y_label: str
    x_range: tuple[float, float]
    legend: tuple[Pen, ...] = ()
    log_x: bool = False
    shaded: tuple[int, int] | None = None
    x_holds: Literal["counts", "numbers", "dates"] = "counts"


@dataclass(frozen=True)
class Scale:
    """A value axis, which ends at its first and last tick."""

    ticks: tuple[float, ...] = (0.0, 1.0)
    log: bool = False

    @classmethod
    def around(cls, span: tuple[float, float] | None, *, log: bool = False) -> "Scale":
        """Round limits outside `span`, so that the axis holds still while a curve moves."""
        if span is None:
            return cls()
        low, high = np.log10(span) if log else span
        least = (high - low) / 5
        if not 1e-300 < least < 1e300:
            return cls()
        unit = 10.0 ** math.floor(math.log10(least))
        step = next(unit * factor for factor in (1, 2, 5, 10, 20) if unit * factor >= least)
        step = max(step, 1) if log else step
        ticks = step * np.arange(math.floor(low / step), math.ceil(high / step) + 1.0)
        return cls(tuple(10 ** ticks.clip(-307, 308) if log else ticks), log)

    @property
    def labels(self) -> list[str]:
        """With as few digits as show every tick faithfully."""
        slack = 0 if self.log else (self.ticks[1] - self.ticks[0]) / 100
        for digits in range(5, 18):
            labels = [f"{tick:.{digits}g}" for tick in self.ticks]
            if self.log or np.abs(np.array(labels, float) - self.ticks).max() <= slack:
                break
        return [label.replace("e+", "e").replace("-", "−") for label in labels]


@dataclass(frozen=True)
class Mark:
    """A vertical line at one x, with a dot for each (colour, value)."""

    x: float
    dots: tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Chart:
    """One Axes in layers, from the one that changes least often to the one that changes most."""

    frame: Frame
    scale: Scale
    fixed: tuple[Trace, ...] = ()
    moving: tuple[Trace, ...] = ()
    mark: Mark | None = None
