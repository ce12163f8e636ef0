"""One member, sorted once, and what `stats` says of it at the k that a picture can show."""

import math
from collections.abc import Callable
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from tailkit.inputs.sample import Sample
from tailkit.plots import style
from tailkit.plots.tuning import LONGEST_LINEAR_AXIS
from tailkit.results.findings.cases import PathCase
from tailkit.results.findings.review import examine
from tailkit.stats import second_order as second
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.estimators import Estimator
from tailkit.stats.fields import Fields
from tailkit.stats.index import IndexRule, index_with_bounds
from tailkit.stats.quantiles import quantile_with_bounds
from tailkit.stats.second_order import LEAST_K_H, SecondOrder, Tuning
from tailkit.stats.status import Status
from tailkit.stats.top import Top, threshold_at
from tailkit.widgets._settings import Latest

_Z = NormalDist().inv_cdf(0.975)
_POINTS = 400


class Reading(NamedTuple):
    """The index and the quantile, each as the rows estimate, lower and upper over some k."""

    gamma: FloatArray
    quantile: FloatArray
    status: Status
    notes: list[str]
    """The plain call's findings, at one k."""


class Readings(Latest):
    def __init__(self, sample: Sample, explain: Callable[..., str]) -> None:
        super().__init__()
        self.sample = sample
        self._explain = explain
        with np.errstate(all="ignore"):
            self.ranked = sample.ranked()
        self.n, self.n_positive = self.ranked.n.item(), self.ranked.n_positive.item()
        self.last_k_h = max(self.n_positive - 1, LEAST_K_H)
        first, last = (max(k.item(), 1) for k in second.stability_window(self.ranked.n_positive))
        self.window = first, last
        last_k, margin = max(self.n_positive - 1, 1), max((last - first) // 8, 1)
        self.whole = Top(self.ranked, _spread(1, last_k))
        self.zoom = Top(self.ranked, _spread(max(first - margin, 1), min(last + margin, last_k)))

    def reason(self, status: Status, *, logarithms: bool = True) -> list[str]:
        if status == Status.OK:
            return []
        return [self._explain(status, self.sample, logarithms=logarithms)]

    def k_h_at(self, eps: float) -> int:
        return int(second.high_level(np.array(self.n_positive), eps))

    def eps_at(self, k_h: int) -> float:
        """The middle of the range of eps that gives k_h, so that rounding cannot move it."""
        return 1 - math.log(k_h + 0.5) / math.log(self.last_k_h + 1)

    def last_k(self, estimator: Estimator) -> int:
        return max(int(self.ranked.usable(logarithms=estimator.logarithms).item()) - 1, 1)

    def automatic_tau(self) -> float:
        return self._recall("auto", None, lambda: second.resolve_tau(self.ranked, None).item())

    def scores(self, taus: tuple[float, ...]) -> FloatArray:
        slot = "scores", len(taus)
        return self._recall(slot, taus, lambda: second.instability(self.ranked, taus)[0])

    def rho(self, top: Top, tau: float) -> FloatArray:
        slot = "rho", top, tau if tau in second.CANDIDATE_TAUS else None
        return self._recall(slot, tau, lambda: second.rho(top, tau)[0])

    def fit(self, tuning: Tuning) -> SecondOrder:
        return self._recall("fit", tuning, lambda: second.second_order(self.ranked, tuning))

    def beta(self, tuning: Tuning) -> FloatArray:
        return self._recall(
            "beta", tuning, lambda: second.beta(self.whole, self.fit(tuning).rho)[0]
        )

    def threshold(self, k: int) -> float:
        return float(threshold_at(self.ranked, np.array([[k]])).item())

    def path_k(self, estimator: Estimator) -> IntArray:
        last = self.last_k(estimator)
        if last > LONGEST_LINEAR_AXIS:
            return self._recall("k", last, lambda: np.unique(style.log_spread(last, _POINTS)) + 1)
        return self._recall("k", last, lambda: style.thinned(last, 2 * _POINTS) + 1)

    def answer(self, rule: IndexRule, p: float, k: int | None = None) -> Reading:
        """At one k, or else along `path_k`."""
        if not rule.needs_second_order:
            rule = replace(rule, tuning=Tuning())
        slot = "answer", rule.correction is None, k is None
        where = self.path_k(rule.estimator) if k is None else np.array([k])
        return self._recall(slot, (rule, p, k), lambda: self._answer(rule, p, where))

    def _answer(self, rule: IndexRule, p: float, k: IntArray) -> Reading:
        top = Top(self.ranked, k[None])
        if rule.needs_second_order:
            top.remember(rule.tuning, lambda: self.fit(rule.tuning))
        level = quantile_with_bounds(top, rule, p, _Z)
        rows = np.vstack([*index_with_bounds(top, rule, _Z), *level.value])
        status = Status(level.status.item())
        rows[~np.isfinite(rows) | (status != Status.OK)] = np.nan
        notes = self._notes(rule, p, k, level) if len(k) == 1 else []
        return Reading(rows[:3], rows[3:], status, notes)

    def _notes(self, rule: IndexRule, p: float, k: IntArray, level: Fields) -> list[str]:
        estimator, members = rule.estimator, self.sample.members
        case = PathCase(
            self.sample,
            self.ranked,
            k[None],
            "quantile",
            {"method": estimator.quantile_method, "correction": rule.correction},
            estimator.logarithms,
            [{"estimator": estimator, "p": p}],
            [replace(level, value=level.value[0])],
        )
        return examine(case, members, level.status).told(members)


def _spread(first: int, last: int) -> IntArray:
    return np.unique(np.linspace(first, last, _POINTS).round().astype(np.int64))[None]
