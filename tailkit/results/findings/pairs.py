"""Do ranks describe the pair?"""

from dataclasses import dataclass
from typing import ClassVar

from tailkit.results.findings.declaration import Grade, Seen, finding
from tailkit.stats.arrays import FloatArray, IntArray

_MISCOUNTED = 0.25


@dataclass(frozen=True)
class PairsCase:
    calls: ClassVar[str] = "`chi`, `chi_bar`, `eta`"

    k: IntArray | None
    miscounted: FloatArray
    """For each pair, the most that ties move a column's count of extremes, as a share of k."""


@finding(
    "tied ranks",
    Grade.WARNING,
    on=PairsCase,
    sentence="So many values are tied that a column's k largest are miscounted by up to "
    "{share:.0%}, and the dependence with them. Choose a k at which a run of equal values ends, "
    "or add uniform noise as wide as the rounding step.",
)
def tied_ranks(case: PairsCase) -> Seen:
    """Tied values, which share a rank, move the count of a column's k largest by over a quarter."""
    return Seen(case.miscounted > _MISCOUNTED, warned=case.k is not None, share=case.miscounted)
