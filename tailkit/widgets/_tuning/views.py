"""The three views of the tuning panel."""

import ipywidgets as ipw
import numpy as np

from tailkit.plots import tuning
from tailkit.stats.arrays import geometric_grid
from tailkit.stats.choose_k import RULES
from tailkit.stats.estimators import ESTIMATORS
from tailkit.stats.index import CORRECTIONS
from tailkit.stats.second_order import CANDIDATE_TAUS, LEAST_K_H
from tailkit.stats.status import Status
from tailkit.widgets._controls import Dial, Menu, Probability, Report
from tailkit.widgets._tuning.readings import Reading
from tailkit.widgets._tuning.state import TuningState
from tailkit.widgets._view import Content, PanelView, interval, number, with_interval

_TAU_STOPS = np.arange(-40, 41) / 20
# Finest near 0, where the useful values are.
_EPS_STOPS = np.r_[0:50, 50:200:5, 200:1000:25] / 1000


class TauView(PanelView):
    title = "Which τ keeps ρ steady?"
    height = 180

    def __init__(self, report: Report) -> None:
        dial = Dial("tau", "τ", report, "The tuning of the estimator of ρ", step=0.05)
        dial.stops = _TAU_STOPS
        button = ipw.Button(description="Automatic τ", tooltip="The steadiest of 0, 0.5 and 1")
        button.on_click(lambda _: report("tau", "auto"))
        super().__init__([dial], button)

    def read(self, state: TuningState) -> Content:
        readings = state._readings
        charts = [
            tuning.rho_chart(
                top.k[0].astype(int),
                {tau: readings.rho(top, tau) for tau in CANDIDATE_TAUS},
                readings.rho(top, state.tau),
                readings.window,
                zoom=top is readings.zoom,
            )
            for top in (readings.whole, readings.zoom)
        ]
        scores = [*readings.scores(CANDIDATE_TAUS), *readings.scores((state.tau,))]
        first, last = readings.window
        table = [
            ["τ", *(f"{tau:g}" for tau in CANDIDATE_TAUS), "yours"],
            ["score", *(number(score, 3) for score in scores)],
            [f"Lower is steadier, over k = {first} to {last}."],
        ]
        reasons = readings.reason(Status(readings.ranked.check(3, logarithms=True).item()))
        if not reasons and np.isnan(scores[-1]):
            reasons = ["ρ is undefined throughout the window at this τ. Try a τ nearer 0."]
        elif not reasons and first == last:
            reasons = ["The window holds a single k in so small a sample, so every score is 0."]
        return Content(charts, table, reasons)


class LevelView(PanelView):
    title = "At which level are ρ and β read?"
    height = 180

    def __init__(self, report: Report) -> None:
        self._k_h = Dial("k_h", "k_h", report, "The level at which ρ and β are estimated")
        self._eps = Dial("eps", "ε", report, "k_h = floor(n^(1 − ε))", step=0.001)
        super().__init__([self._k_h, self._eps])

    def read(self, state: TuningState) -> Content:
        readings = state._readings
        self._k_h.stops = np.arange(LEAST_K_H, readings.last_k_h + 1)
        self._eps.stops = _EPS_STOPS[readings.eps_at(LEAST_K_H) >= _EPS_STOPS]
        fit = readings.fit(state._tuning)
        rho, beta = fit.rho.item(), fit.beta.item()
        charts = tuning.level_charts(
            readings.whole.k[0].astype(int),
            readings.rho(readings.whole, state.tau),
            readings.beta(state._tuning),
            state.k_h,
            (rho, beta),
        )
        table = [
            ["", "ρ", "β"],
            ["at k_h", number(rho), number(beta)],
            [f"k_h = ⌊n^(1 − ε)⌋, with n = {readings.n_positive}."],
        ]
        return Content(charts, table, readings.reason(Status(fit.status.item())))


class EstimateView(PanelView):
    title = "What does that do to the answer?"
    height = 280

    def __init__(self, report: Report) -> None:
        estimators = {name: each.label for name, each in ESTIMATORS.items()}
        corrections = {None: "none"} | {name: name for name in CORRECTIONS}
        self._k = Dial("k", "k", report, "The number of observations beyond the threshold")
        menus = [
            Menu("estimator", "estimator", report, estimators),
            Menu("correction", "correction", report, corrections),
        ]
        rules = {None: "choose a rule…"} | {name: rule.label for name, rule in RULES.items()}
        jump = Menu(
            "_rule", "k by rule", lambda _, rule: report("k", rule) if rule else None, rules
        )
        super().__init__([*menus, Probability(report), self._k, jump])

    def read(self, state: TuningState) -> Content:
        readings, rules = state._readings, state._rules
        estimator, sample = rules[0].estimator, readings.sample
        self._k.stops = geometric_grid(1, state._last_k, 400)
        paths = [readings.answer(rule, state.p) for rule in rules]
        points = [readings.answer(rule, state.p, state.k) for rule in rules]
        units = sample.units or state._source.sample.name or "data's units"
        charts, table = [], [["", *["plain", "corrected"][: len(rules)]]]
        for field, label, unit in (("gamma", "γ", None), ("quantile", "quantile", units)):
            rows = [getattr(path, field) for path in paths]
            chosen = [getattr(point, field)[:, 0] for point in points]
            lines = [tuning.Banded(r[0], r[1:], at[0]) for r, at in zip(rows, chosen, strict=True)]
            k = readings.path_k(estimator)
            charts.append(
                tuning.estimate_chart(k, lines, state.k, name=estimator.label, units=unit)
            )
            table.append([label, *(number(at[0]) for at in chosen)])
            table.append(["95% CI", *(interval(*at[1:]) for at in chosen)])
        table.append(
            ["threshold", f"{number(readings.threshold(state.k))} {sample.units or ''}".strip()]
        )
        reasons = _estimate_reasons(state, points) + _rule_reasons(state)
        gamma, level = points[-1].gamma[:, 0], points[-1].quantile[:, 0]
        answer = (
            f"At k = {state.k}: γ = {with_interval(*gamma)}, quantile at p = {state.p:g}: "
            + with_interval(level[0], level[1], level[2], sample.units)
        )
        code = [
            state._call("quantile", state.p, state.estimator, k=state.k, **state.settings),
            state._call(state.estimator, k=state.k, **state.settings),
        ]
        return Content(charts, table, list(dict.fromkeys(reasons)), answer, code)


def _rule_reasons(state: TuningState) -> list[str]:
    if (jump := state._jump) is None:
        return []
    rule = RULES[jump.rule]
    if "correction" in rule.options and not state.correction:
        return ["This rule chose k for the corrected path: choose a correction.", *jump.cautions]
    if "estimator" in rule.options or rule.estimator == state.estimator:
        return jump.cautions
    made_for, shown = ESTIMATORS[rule.estimator].label, ESTIMATORS[state.estimator].label
    return [f"The {rule.label} rule chose this k for {made_for}, not for {shown}.", *jump.cautions]


def _estimate_reasons(state: TuningState, points: list[Reading]) -> list[str]:
    readings, estimator, last = state._readings, ESTIMATORS[state.estimator], points[-1]
    reasons = readings.reason(last.status, logarithms=estimator.logarithms)
    if state.correction and estimator.bias is None:
        reasons.append(
            f"{estimator.label} has no bias correction, so its plain path is shown, which τ and ε "
            "do not affect."
        )
    reasons += last.notes
    if last.status:
        return reasons
    expected = readings.n * state.p
    if np.isnan(last.gamma[0, 0]):
        reasons.append(f"γ is undefined at k = {state.k}: too few distinct values. Move k.")
    elif state.k <= expected * (1 + 1e-12):
        reasons.append(
            f"There is no quantile at k ≤ np = {expected:.4g}, where it would not lie beyond the "
            "threshold. Use a larger k or a smaller p."
        )
    elif np.isnan(last.quantile[0, 0]):
        reasons.append(f"The quantile is undefined or overflows at k = {state.k}. Move k.")
    elif any(np.isnan([point.gamma, point.quantile]).any() for point in points):
        reasons.append(
            f"An interval is missing: it must be finite, and the variance of {estimator.label} "
            f"holds only for {estimator.valid_text}."
        )
    return reasons
