"""What is declared of a test, and the table of all of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tailkit._options import progress
from tailkit.stats.arrays import FloatArray, ranks
from tailkit.stats.hypotheses.null_law import NullLaw
from tailkit.stats.top import Top

LEAST_K = 10
TIE = 4 * np.finfo(float).eps
"""The relative gap within which values are equal, as 0.1 + 0.2 and 0.3 are."""
ALTERNATIVES = ("two-sided", "heavy", "light")


@dataclass(frozen=True, eq=False)
class TailTest:
    """All that paths, p-values, reprs and the calibration know of a test."""

    name: str
    label: str
    null: str
    kernel: Callable[..., FloatArray]
    """The statistic, from a Top, and from rho if the test is a `corrected` one."""
    law: NullLaw
    rejects_small: bool = True
    """False for a distance, of which only a large value speaks against the null hypothesis."""
    rejects_large: bool = True
    heavy_sign: int = 0
    """Which way a heavier tail moves the statistic; 0 if there is no one-sided test."""
    shape: Callable[[Top], FloatArray] | None = None
    """The estimate on which the null law depends."""
    logarithms: bool = False
    costly: bool = False
    undefined: str = ""
    corrected: "TailTest | None" = None
    """The test that a given rho selects."""
    degenerate_rho: float | None = None

    def sides(self, alternative: str) -> tuple[bool, bool]:
        """Whether a small and whether a large statistic rejects."""
        if alternative == "two-sided":
            return self.rejects_small, self.rejects_large
        large = (alternative == "heavy") == (self.heavy_sign > 0)
        return not large, large

    def pvalue(
        self, statistic: FloatArray, k: FloatArray, shape: FloatArray, *, alternative: str
    ) -> FloatArray:
        small, large = self.sides(alternative)
        odds = self.law.log_odds(statistic, k, shape)
        if small and large:
            return 2 / (1 + np.exp(np.abs(odds)))
        return 1 / (1 + np.exp(odds if large else -odds))

    def critical(
        self, k: FloatArray, shape: FloatArray, *, alpha: float, alternative: str
    ) -> tuple[FloatArray, FloatArray]:
        """The bounds outside which the test rejects, infinite on a side where it never does."""
        small, large = self.sides(alternative)
        share = alpha / (small + large)
        odds = np.log1p(-share) - np.log(share)
        lower, upper = (self.law.quantile(side * odds, k, shape) for side in (-1, 1))
        never = np.where(np.isnan(lower), np.nan, np.inf)
        return lower if small else -never, upper if large else never

    def __reduce__(self) -> tuple[Any, ...]:
        return _by_name, (self.name, self is not TESTS[self.name])


TESTS: dict[str, TailTest] = {}


def declare(test: TailTest) -> TailTest:
    TESTS[test.name] = test
    return test


def _by_name(name: str, corrected: bool) -> TailTest | None:
    return TESTS[name].corrected if corrected else TESTS[name]


def sum_to_each_k(
    top: Top, terms: Callable[..., FloatArray], by_rank: FloatArray, *by_k: FloatArray
) -> FloatArray:
    """The sum over i <= k of terms(i, k, by_rank at i, each of by_k at k)."""

    def sums(advance: Callable[[int], None]) -> Iterator[FloatArray]:
        for column in range(top.k.shape[-1]):
            k, *own = (array[:, column, None] for array in (top.k, *by_k))
            i = ranks(int(k.max()))
            yield terms(i, k, by_rank[:, : len(i)], *own).sum(axis=-1, where=i <= k)
            advance(len(i))

    with progress(int(top.k.max(axis=0).sum()), "Test statistics", "ranks") as advance:
        return np.stack(list(sums(advance)), axis=-1)
