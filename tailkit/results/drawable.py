"""The Dataset subclass under every result that has a picture of its own."""

from collections.abc import Callable
from typing import Any

from tailkit._foreign import DatasetPlot
from tailkit.results.noted import NotedDataset


class _Plot(DatasetPlot):
    """Callable, and otherwise xarray's own."""

    def __init__(self, result: "Drawable") -> None:
        super().__init__(result)
        self._result, self.__doc__ = result, result._draw.__doc__

    def __call__(self, *args: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        self._result._check("plot()")
        return self._result._draw(*args, **kwargs)


class Drawable(NotedDataset):
    """A subclass defines `_draw`, whose docstring becomes that of `.plot`."""

    __slots__ = ()
    _draw: Callable[..., Any]

    def _check(self, action: str) -> None:
        """Raise if a selection has taken away what the picture needs."""

    @property
    def plot(self) -> _Plot:  # type: ignore[override]
        """Call it for the picture. xarray's own methods remain, as in ``.plot.scatter``."""
        return _Plot(self)
