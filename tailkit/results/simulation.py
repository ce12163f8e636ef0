"""The figures of a simulation study: a Dataset that draws itself."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import xarray as xr
from xarray.plot.accessor import DatasetPlotAccessor

from tailkit._errors import TailError
from tailkit.inputs import arguments

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWN = ("mean", "bias", "rmse", "relative_rmse", "coverage", "width", "n_undefined")


class Simulation(xr.Dataset):
    """What `tailkit.simulate.run` returns. Write `study["mean"]`: `study.mean` is xarray's."""

    __slots__ = ()

    @property
    def plot(self) -> SimulationPlot:  # type: ignore[override]
        """Call it to draw the study; xarray's `.plot.scatter()` etc. remain."""
        return SimulationPlot(self)


class SimulationPlot(DatasetPlotAccessor):
    __slots__ = ()

    def __call__(  # type: ignore[override]
        self, *names: str, ax: Axes | Sequence[Axes] | None = None
    ) -> Any:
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

        study = self._ds
        held = [name for name in _DRAWN if name in study]
        if not names:
            usable = [name for name in held if study[name].notnull().any()]
            error = "relative_rmse" if "relative_rmse" in usable else "rmse"
            names = tuple(name for name in ("mean", error, "coverage") if name in usable)
        if not names:
            raise TailError("There is nothing to draw. See `n_undefined`, or name a variable.")
        return draw_simulation(study, [arguments.choice("figure", n, held) for n in names], ax)
