"""Attribution: how an event's chance and size differ between its climate and a baseline."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from tailkit._errors import TailError, quietly
from tailkit._format import figure
from tailkit.inputs import arguments
from tailkit.inputs.covariates import Covariates
from tailkit.results import describe
from tailkit.results.estimate import Estimate, EstimatePlot
from tailkit.results.fits import answers
from tailkit.results.fits.grid import AnswerGrid
from tailkit.results.fits.state import FitState
from tailkit.results.styled import styled
from tailkit.results.summary import Summary
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.fits.climates import EquivalentLevel, LogRatio
from tailkit.stats.fits.questions import Question, Variate
from tailkit.stats.fits.residuals import Residuals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNBOUNDED = (
    "The interval has no {side}: the data allow the tail {where} to end short of the event. "
    "Quote the other bound, as in “{claim}”."
)


@answers.without_float_warnings
def probability_ratio(state: FitState, x: Any, covariates: Any, baseline: Any) -> Estimate:
    grid, event, then = _event(state, x, covariates, baseline)
    member, rate, known = grid.positions(0), state.rate, np.zeros(state.members.size)
    crowding = rate.per_period[member] if rate.of_maxima and rate.per_period is not None else 0
    now, theta = grid.question(Variate, event, known), state.fitted.theta[member]
    ys = [each.answer(state.problem, theta) for each in (now, replace(now, at=then))]
    event = np.where(np.isposinf(ys).all(axis=0), np.nan, event)
    question = grid.question(LogRatio, event, known, then, crowding + known[member])
    return grid.labelled(
        "probability_ratio", question, _as_ratio, kind=Attribution, long_name="probability ratio"
    )


@answers.without_float_warnings
def intensity_change(
    state: FitState, x: Any, covariates: Any, baseline: Any, percent: Any
) -> Estimate:
    percent = arguments.flag("percent", percent)
    grid, event, then = _event(state, x, covariates, baseline)
    question = grid.question(EquivalentLevel, event, np.zeros(state.members.size), then)
    attrs: dict[str, Any] = {"long_name": "intensity change", "is_level": 1}
    if percent:
        level = question.answer(state.problem, state.fitted.theta[question.member])
        level = answers.as_level(state, question, level, np.arange(len(level)))
        is_positive = (level > 0) & (grid["x"] > 0)
        if not state.members.dims and (~is_positive & ~np.isnan(level)).all():
            raise TailError(
                "A percentage needs a positive x and a positive level in the baseline, and these "
                f"are {grid['x'][0]:g} and {level[0]:g}. Drop percent=True."
            )
        question = replace(question, given=np.where(is_positive, event, np.nan))
        attrs = {"long_name": "intensity change in %"}
    finish = partial(_as_change, state, question, grid["x"], percent)
    return grid.labelled("intensity_change", question, finish, kind=Attribution, **attrs)


def _event(
    state: FitState, x: Any, covariates: Any, baseline: Any
) -> tuple[AnswerGrid, FloatArray, FloatArray]:
    """The points, and at each the event as the fit holds it and the baseline's covariates."""
    if not state.covariates.names:
        raise TailError(
            "Attribution compares two climates, and this fit has no covariates. Fit again with "
            "covariates= and loc= for a shift, or proportional= for rain."
        )
    if covariates is None or baseline is None:
        example = f"{{{state.covariates.columns[0]!r}: 0}}"
        raise TailError(f"Give covariates= and baseline=, each as in {example}.")
    then = state.covariates.named("baseline", baseline, state.members)
    if then.n_rows > 1:
        raise TailError(
            f"baseline is one climate, and has {then.n_rows} rows. Pick one, or take their mean."
        )
    grid = AnswerGrid.of(state, covariates, x=answers.levels(state, x))
    member = grid.positions(0)
    event = answers.in_tail(grid, grid["x"])
    return replace(grid, baseline=then), event, then.rows(member, 0 * member)


def _as_ratio(logarithms: FloatArray, points: IntArray) -> FloatArray:
    return np.exp(logarithms)


def _as_change(
    state: FitState,
    question: Question,
    x: FloatArray,
    percent: bool,
    levels: FloatArray,
    points: IntArray,
) -> FloatArray:
    then = answers.as_level(state, question, levels, points)
    return 100 * (x[points] / np.maximum(then, 0) - 1) if percent else x[points] - then


class Attribution(Estimate):
    """A probability ratio or an intensity change. One value draws both climates' return levels."""

    __slots__ = ()

    @property
    def plot(self) -> EstimatePlot:  # type: ignore[override]
        """Call it to draw one event in both climates, or else the values with their intervals."""
        return _AttributionPlot(self)

    def _summary(self, *, picture: bool) -> Summary:
        summary = super()._summary(picture=picture)
        grid: AnswerGrid = self._known_origin("").extras["grid"]
        assert grid.baseline is not None
        if grid.baseline.table.ndim == 2:
            now = _climate(grid.at) if grid.at.index is None else "each row"
            summary.facts["climates"] = f"{now} against {_climate(grid.baseline)}"
        if self.name == "probability_ratio":
            summary.notes += _unbounded(summary.table)
        if picture and self.size == 1 and (event := self._one_event()).can_be_drawn:
            from tailkit.plots.inline import image_tag

            summary.image = image_tag(event.draw, "return levels in both climates")
        return summary

    def _one_event(self) -> _Event:
        origin, select = self._locate(".plot()")
        grid: AnswerGrid = origin.extras["grid"]
        every = origin.values.copy(data=np.arange(origin.values.size).reshape(origin.values.shape))
        point = select(every).to_numpy().ravel()
        member, row = grid.positions(0)[point], grid.positions(-1)[point]
        assert grid.baseline is not None
        climates = (
            replace(grid.at, table=table, index=None)
            for table in (grid.at.rows(member, row), grid.baseline.rows(member, 0 * row))
        )
        state = grid.state.part(
            self._plain()
            .copy(data=member.reshape(self.shape))
            .squeeze(drop=True)
            .reset_coords(drop=True)
        )
        return _Event(state, grid["x"][point].item(), *climates)


class _AttributionPlot(EstimatePlot):
    __slots__ = ()
    _array: Attribution

    @styled
    def __call__(self, *, ax: Axes | None = None, **options: Any) -> Any:
        """Draw the return levels of both climates, if this is one value and no option is given.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        **options
            As for any estimate, which is then drawn as points or lines with intervals.

        Returns
        -------
        matplotlib.axes.Axes
        """
        array = self._array
        if options or array.size != 1 or not array._is_intact():
            return super().__call__(ax=ax, **options)
        if not (event := array._one_event()).can_be_drawn:
            return super().__call__(ax=ax)
        from tailkit.plots.style import new_axes

        return event.draw(new_axes(ax))


def _climate(row: Covariates) -> str:
    values = dict(zip(row.columns, row.table.ravel(), strict=False))
    return ", ".join(f"{name} = {figure(value)}" for name, value in values.items())


def _unbounded(table: dict[str, Any]) -> list[str]:
    cells = next(cells for heading, cells in table.items() if "interval" in heading)
    ends = [cell.split(" to ") for cell in cells if " to " in cell]
    notes = []
    if any(upper == "inf" for _, upper in ends):
        claim = "at least … times as likely"
        notes.append(_UNBOUNDED.format(side="upper bound", where="of the baseline", claim=claim))
    if any(lower == "0" for lower, _ in ends):
        claim = "at most … times as likely"
        notes.append(_UNBOUNDED.format(side="bound above 0", where="of today", claim=claim))
    return notes


@dataclass(frozen=True)
class _Event:
    """One event of one fit."""

    state: FitState
    x: float
    now: Covariates
    then: Covariates

    @property
    def can_be_drawn(self) -> bool:
        return self.state.rate.per_period is not None and not self.state.fitted.status.any()

    def draw(self, ax: Axes) -> Axes:
        from tailkit.plots.climates import Climate, draw_climates

        state, rate = self.state, self.state.rate
        assert rate.per_period is not None
        with quietly(), np.errstate(all="ignore"):
            residuals = Residuals.of(state.solution, rate)
            # A process's events are ranked above a threshold that the climate does not move.
            shown = slice(0 if state.problem.family.is_process else None)
            seen = rate.period(residuals.expected_variates, rate.per_period)[shown]
            rows = [dict(zip(at.columns, at.table[0], strict=True)) for at in (self.now, self.then)]
            periods = [answers.return_period(state, self.x, row).item() for row in rows]
            longest = max([1000.0, *(3 * each for each in periods if each < 1e6)])
            least = 1.05 if rate.of_maxima else 1.05 / rate.per_period.item()
            grid = least - 0.05 * least + np.geomspace(0.05 * least, longest, 24)
            climates = []
            for at, row, period in zip((self.now, self.then), rows, periods, strict=True):
                parameters = state.problem.layout.local(state.fitted.theta[0], at.table[0])
                moved = state.problem.family.level(*parameters, residuals.variates[shown])
                curve = answers.return_level(state, list(grid), row).ci()
                observed = seen, state.sign * (state.offset[0] + moved)
                climates.append(Climate(_climate(at), curve, observed, period))
        title = describe.plot_title(answers.params(state))
        return draw_climates(ax, climates, self.x, title)
