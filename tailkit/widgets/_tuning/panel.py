"""The widget that `explore` returns."""

from collections.abc import Sequence
from typing import Any

from tailkit.widgets._shell import Shell
from tailkit.widgets._source import Source
from tailkit.widgets._tuning.state import TuningState
from tailkit.widgets._tuning.views import EstimateView, LevelView, TauView


class Panel(Shell, TuningState):
    """Linked views of one sample. Get one from `data.tail.explore()`.

    Attributes
    ----------
    tau, eps, k_h, k, p, estimator, correction
        Can be read, observed, and set to any one value that the plain call accepts. Setting one
        redraws the panel before it returns.
    member : str or None
        The label of the column or group that is shown. It can be set and observed too.
    settings : dict
        The keyword arguments with which the estimator's method gives `path`.
    path : xarray.DataArray
        The index over every k, as the plain call gives it.
    """

    def __init__(
        self,
        source: Source,
        *,
        p: float = 0.001,
        views: Sequence[Any] = (TauView, LevelView, EstimateView),
    ) -> None:
        super().__init__(source, views, p=p)

    @property
    def _code(self) -> list[str]:
        """A view that marks no k repeats the whole path."""
        return super()._code or [self._call(self.estimator, **self.settings)]
