"""The figures of a simulation study: a Dataset that draws itself."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.results.drawable import Drawable
from tailkit.results.styled import styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWN = ("mean", "bias", "rmse", "relative_rmse", "coverage", "width", "n_undefined")


class Simulation(Drawable):
    """What `tailkit.simulate.run` returns. Write `study["mean"]`: `study.mean` is xarray's."""

    __slots__ = ()
    _KIND = "simulation study"

    @styled
    def _draw(self, *names: str, ax: Axes | Sequence[Axes] | None = None) -> Any:
        """Draw one panel for each figure named, over k, with a dot at each optimal k.

        Parameters
        ----------
        *names : str
            Of "mean", "bias", "rmse", "relative_rmse", "coverage", "width" and "n_undefined". By
            default the mean, the relative RMSE, and the coverage if there are intervals.
        ax : matplotlib.axes.Axes, or one for each name, optional

        Returns
        -------
        matplotlib.axes.Axes, or an array of them for several panels
        """
        from tailkit.plots.simulation import draw_simulation

        held = [name for name in _DRAWN if name in self]
        if not names:
            usable = [name for name in held if self[name].notnull().any()]
            error = "relative_rmse" if "relative_rmse" in usable else "rmse"
            names = tuple(name for name in ("mean", error, "coverage") if name in usable)
        if not names:
            raise TailError("There is nothing to draw. See `n_undefined`, or name a variable.")
        return draw_simulation(self, [arguments.choice("figure", n, held) for n in names], ax)
