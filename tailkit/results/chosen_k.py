"""The k that a rule chose, with the criterion behind the choice."""

from __future__ import annotations

from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from tailkit._foreign import ArrayPlot, OwnPlot
from tailkit.results import describe
from tailkit.results.labelled import Labelled
from tailkit.results.styled import styled
from tailkit.results.summary import Summary
from tailkit.stats.choose_k import RULES, Choice

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Criterion:
    rule: str
    choice: Choice
    rows: xr.Variable
    """Each member's row in `choice`."""


class ChosenK(Labelled):
    """An integer k for each member, 0 where the rule found none. Pass it on as `k=`."""

    __slots__ = ()

    def __index__(self) -> int:
        return int(self.item())

    @property
    def plot(self) -> CriterionPlot:  # type: ignore[override]
        """Call it to draw the rule's criterion over k, with the choice marked."""
        return CriterionPlot(self)

    def _has_no_criterion(self) -> bool:
        """Windows are too many to keep one each, and their k make a series."""
        is_series = describe.window_dim(self) is not None
        return is_series or "criterion" not in self._locate("")[0].extras

    def _summary(self, *, picture: bool) -> Summary:
        shown = self.isel(describe.shown_positions(self))
        table = describe.columns(shown, shown.dims)
        table["k"] = describe.cells(shown.variable, shown)
        table |= describe.columns(shown, ["threshold"])
        notes = [*self._remarks(), *describe.omitted_note(self, shown)]
        title = f"chosen k ({describe.method_name(self)})"
        summary = Summary(title, describe.facts(self), dict(table), notes)
        if picture:
            from tailkit.plots.inline import image_tag

            summary.image = image_tag(lambda ax: shown.plot(ax=ax), escape(title))
        return summary


class CriterionPlot(OwnPlot):
    __slots__ = ()
    _array: ChosenK

    @styled
    def __call__(self, *, ax: Axes | None = None, **options: Any) -> Any:
        """Draw the rule's criterion over k, with the choice marked.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        **options
            With any, xarray draws the chosen k themselves.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.select_k().plot().has_data()
        True
        """
        chosen = self._array if options else self._array._estimated_anew()
        if options or not chosen._is_intact() or chosen._has_no_criterion():
            return ArrayPlot(chosen)(ax=ax, **options)
        from tailkit.plots import style
        from tailkit.plots.criterion import draw_criterion

        origin, select = chosen._locate(".plot()")
        criterion: Criterion = origin.extras["criterion"]
        rows = np.ravel(select(criterion.rows).set_dims(dict(chosen.sizes)))
        return draw_criterion(
            style.new_axes(ax),
            chosen._plain(),
            RULES[criterion.rule],
            criterion.choice,
            rows,
            describe.plot_title(chosen),
        )
