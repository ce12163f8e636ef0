"""What the automatic estimate learnt of a sample, for its verdict and its findings."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailkit._format import figure
from tailkit.inputs.view import View
from tailkit.stats.arrays import FloatArray
from tailkit.stats.automatic.averaging import Findings
from tailkit.stats.automatic.posterior import IndexPosterior

LIKELY, CLEAR, SLIGHT = 0.5, 0.9, 0.15


def one_in(p: float) -> str:
    """Such as '1 in 1,000'."""
    count = 1 / float(p)
    return f"1 in {count:,.0f}" if 100 <= count < 1e7 else f"1 in {count:.3g}"


def far_limit(view: View) -> float:
    """Where the view cuts off the tail under study, with that tail turned upward."""
    return -view.least if view.lower else view.most


def verdict(light: float, gamma: float) -> str:
    if np.isnan(gamma):
        return "unknown"
    hedge = "probably " if 1 - CLEAR < light < CLEAR else ""
    if light > LIKELY:
        return f"{hedge}not heavy"
    factor = figure(10 ** min(gamma, 300), 2)
    return f"{hedge}heavy (far out, a value 10 times as rare is about {factor} times as large)"


@dataclass(frozen=True)
class Judgement:
    found: Findings
    index: IndexPosterior
    p: FloatArray
    unordered: str
    """Why the times could not be put in order, if they could not."""

    @cached_property
    def chance_above(self) -> dict[float, FloatArray]:
        return {gamma: self.index.chance_above(gamma)[:, 0] for gamma in (0, SLIGHT, 0.5, 1)}
