"""What is declared of a rule for k, what it is given and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailkit.stats.arrays import FloatArray, IntArray, accumulate
from tailkit.stats.index import IndexRule
from tailkit.stats.measurements.rounding import clear_of_ties
from tailkit.stats.ranked import Ranked
from tailkit.stats.status import Caution, Status, first_failure
from tailkit.stats.top import Top

DEFAULT_K_MIN = 10
DEFAULT_RESAMPLES = 500
LEAST_N = 20


@dataclass(frozen=True)
class Request:
    """The checked options of one call. A rule reads only those that it declares."""

    index: IndexRule
    k_min: int = DEFAULT_K_MIN
    rho: float | str = -1.0
    resamples: int = DEFAULT_RESAMPLES
    seed: int = 0
    advance: Callable[[float], None] = lambda share: None
    """Told each share of the whole work as it is done."""
    peaks: Callable[[FloatArray], FloatArray] | None = None
    """From a threshold for each member to its clusters' peaks, ordered as `Ranked.unshifted`."""


@dataclass(frozen=True)
class Choice:
    """One k per member, 0 where there is none, and the curve that the rule judged."""

    k: IntArray
    grid: NDArray[Any]
    """The k of each point of `criterion`: one row for all members, or one each."""
    criterion: FloatArray
    status: IntArray
    caution: IntArray | int = 0
    tuning: dict[str, NDArray[Any]] = field(default_factory=dict)
    level: FloatArray | None = None
    """For a rule that does not minimise: the level against which it reads the criterion."""
    mark: FloatArray | None = None
    """For a rule that reads one k from the criterion and derives its choice from that."""


@dataclass(frozen=True)
class Rule:
    """All that `select_k`, `compare_k`, the criterion plot and the panel know of a rule."""

    name: str
    label: str
    citation: str
    kernel: Callable[[Ranked, Request], Choice]
    criterion: str
    """The label of the criterion's axis."""
    failure: str
    """Why the rule can find no k in a sample that is otherwise sound."""
    options: tuple[str, ...] = ("k_min",)
    estimator: str = "hill"
    """The default, and the only one unless "estimator" is among the options."""
    needs_bias_term: bool = False
    least_n: int = LEAST_N
    level: str = ""
    mark: str = ""
    """The labels of `Choice.level` and `Choice.mark`."""
    log_criterion: bool = True
    resamples: int = DEFAULT_RESAMPLES

    def choose(self, ranked: Ranked, request: Request) -> Choice:
        logarithms = self.needs_bias_term or request.index.estimator.logarithms
        status = ranked.check(self.least_n, logarithms=logarithms)
        if "k_min" in self.options:
            short = ranked.usable(logarithms=logarithms) <= request.k_min
            status = first_failure(status, Status.K_OUT_OF_RANGE.where(short))
        if status.all() and not self.needs_bias_term:  # perhaps too short for the kernel's grid
            nothing = np.full(status.shape, np.nan)
            return Choice(np.zeros_like(status), np.ones((1, 1)), nothing, status)
        with np.errstate(all="ignore"):
            choice = self.kernel(ranked, request)
            usable = ranked.usable(logarithms=logarithms)
            k = clear_of_ties(ranked.values, usable, choice.k, request.k_min)
        moved = Caution.MOVED_OFF_TIES.where(k != choice.k)
        choice = replace(choice, k=k, caution=choice.caution | moved)
        threshold = np.take_along_axis(ranked.values, choice.k.clip(1, ranked.depth), -1)
        tied = Status.TIED_MAXIMUM.where(threshold == ranked.values[:, :1])
        status = first_failure(status, choice.status, tied)
        return replace(choice, k=np.where(status == Status.OK, choice.k, 0), status=status)


RULES: dict[str, Rule] = {}


def declare(rule: Rule) -> Rule:
    RULES[rule.name] = rule
    return rule


def every_k(ranked: Ranked) -> Top:
    return Top(ranked, range(1, ranked.depth + 1))


def log_drops(ranked: Ranked) -> FloatArray:
    """ln X(1) - ln X(i), from the spacings, which stay exact on data such as 1e9 + noise."""
    return accumulate(np.pad(ranked.log_spacings, [(0, 0), (1, 0)]))


def least(grid: NDArray[Any], criterion: FloatArray, k_min: int) -> Choice:
    """The first k >= k_min at which the criterion is least."""
    allowed = np.isfinite(criterion) & (grid >= k_min)
    best = np.where(allowed, criterion, np.inf).argmin(axis=-1, keepdims=True)
    k = np.take_along_axis(grid, best, -1).astype(np.int64)
    status = Status.NO_K_SELECTED.where(~np.take_along_axis(allowed, best, -1))
    return Choice(k, grid, np.where(allowed, criterion, np.nan), status)


def from_formula(
    best: FloatArray, ranked: Ranked, k_min: int, grid: NDArray[Any], criterion: FloatArray
) -> Choice:
    """A formula's k, rounded down and kept in range. NaN means that there is none."""
    best, missing = np.floor(best), np.isnan(best)
    k = np.where(missing, 0, best.clip(k_min, ranked.n_positive - 1)).astype(np.int64)
    caution = Caution.CLIPPED_K.where(k < best) | Caution.RAISED_TO_K_MIN.where(k > best)
    return Choice(k, grid, criterion, Status.NO_K_SELECTED.where(missing), caution)
