"""The widget that `explore_threshold` returns."""

from tailkit.widgets._shell import Shell
from tailkit.widgets._source import Source
from tailkit.widgets._threshold.state import ThresholdState
from tailkit.widgets._threshold.views import FitView, PeaksView, StabilityView


class ThresholdPanel(Shell, ThresholdState):
    """Linked views of a GPD fit and its threshold. Get one from `data.tail.explore_threshold()`.

    Attributes
    ----------
    threshold, decluster, period
        Can be read, observed and set. Setting one redraws the panel before it returns.
    member : str or None
        The label of the column or group that is shown. It can be set and observed too.
    settings : dict
        The keyword arguments with which `fit_gpd` gives `fit`.
    fit : Fit
        As the plain call gives it.
    """

    def __init__(self, source: Source, *, period: float) -> None:
        super().__init__(source, (PeaksView, StabilityView, FitView), period=period)
        self.add_class("tailkit-worded")
