"""Live panels for choosing tau, k_h and eps by eye.

`data.tail.explore()` links all three views; the functions here show one each.
`data.tail.explore_threshold()` is the panel for choosing a threshold.
"""

from typing import Any

from tailkit.widgets._source import source_of as _source_of
from tailkit.widgets._tuning.panel import Panel
from tailkit.widgets._tuning.views import EstimateView as _EstimateView
from tailkit.widgets._tuning.views import LevelView as _LevelView
from tailkit.widgets._tuning.views import TauView as _TauView

__all__ = ["Panel", "estimate_view", "level_view", "tau_view"]


def tau_view(data: Any) -> Panel:
    """rho over k for a tau of your choice beside 0, 0.5 and 1, with each one's stability score.

    Parameters
    ----------
    data : anything that `tailkit.tail` takes, or a view such as `series.tail.lower()`

    Examples
    --------
    >>> import tailkit
    >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
    >>> tailkit.widgets.tau_view(losses).tau
    0.0
    """
    return Panel(_source_of(data), views=[_TauView])


def level_view(data: Any) -> Panel:
    """rho and beta over k, with linked controls for the level k_h = floor(n^(1 - eps)).

    Parameters
    ----------
    data : anything that `tailkit.tail` takes, or a view such as `series.tail.lower()`

    Examples
    --------
    >>> import tailkit
    >>> panel = tailkit.widgets.level_view(tailkit.datasets.load("danish_fire")["loss_mdkk"])
    >>> panel.eps = 0.005
    >>> panel.k_h
    2085
    """
    return Panel(_source_of(data), views=[_LevelView])


def estimate_view(data: Any, *, p: float = 0.001) -> Panel:
    """The index and the quantile over k, plain and corrected, with a read-out at one k.

    Parameters
    ----------
    data : anything that `tailkit.tail` takes, or a view such as `series.tail.lower()`
    p : float
        The probability of exceeding.

    Examples
    --------
    >>> import tailkit
    >>> returns = tailkit.datasets.load("bmw_returns")["log_return"]
    >>> tailkit.widgets.estimate_view(returns.tail.lower(), p=0.0001).p
    0.0001
    """
    return Panel(_source_of(data), p=p, views=[_EstimateView])
