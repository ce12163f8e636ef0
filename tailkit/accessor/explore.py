"""The method that opens the tuning panel, and what it hands to the panel."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit.accessor.base import TailBase
from tailkit.accessor.report import explain
from tailkit.inputs.members import Members
from tailkit.inputs.sample import Sample

if TYPE_CHECKING:
    from tailkit.widgets import Panel
    from tailkit.widgets._source import Source


class Exploring(TailBase):
    def explore(self, *, p: float = 0.001) -> "Panel":
        """A live panel for choosing tau, k_h and eps by eye, and seeing what they do to the answer.

        It works on a copy of the data. For many samples it offers a selector.

        Parameters
        ----------
        p : float
            The probability of exceeding, for the quantile.

        Returns
        -------
        tailkit.widgets.Panel
            A widget whose `settings` reproduce its `path`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> panel = losses.tail.explore()
        >>> panel.tau, panel.eps = 0.5, 0.005
        >>> panel.settings
        {'correction': 'linear', 'tau': 0.5, 'k_h': 2085}
        >>> panel.path.equals(losses.tail.gt(**panel.settings))
        True
        """
        from tailkit.widgets import Panel

        return Panel(self._source(), p=p)

    def _source(self) -> "Source":
        from tailkit.widgets._source import Source

        sample = self._sample()
        sample = replace(sample, values=sample.values.copy())
        selection, chain = _selection(self._data, sample.members), self._view.chain()
        return Source(sample, _methods, explain, lambda at: f"data{selection(at)}.tail{chain}")


def _methods(sample: Sample) -> TailBase:
    from tailkit.accessor.namespace import Tail  # which inherits from this module's class

    return Tail(sample, sample.view)


def _selection(data: Any, members: Members) -> Callable[[int], str]:
    """The code that picks the member at a position out of the user's container."""
    is_xarray = isinstance(data, xr.DataArray | xr.Dataset)
    is_grouped = not (is_xarray or isinstance(data, pd.Series | pd.DataFrame))
    table = data.obj if is_grouped else data
    dims, own_dims = list(members.dims), set(data.dims) if is_xarray else set()
    column = dims.pop() if isinstance(table, pd.DataFrame) else None
    column = dims.pop(0) if isinstance(data, xr.Dataset) else column
    key_is_tuple = is_grouped and (len(dims) > 1 or isinstance(data.keys, list))

    def select(position: int) -> str:
        places = dict(zip(members.dims, np.unravel_index(position, members.shape), strict=True))
        labels = {dim: members.coords.indexes[dim][place] for dim, place in places.items()}
        code = "" if column is None else f"[{_literal(labels[column])}]"
        if is_grouped:
            key = tuple(labels[dim] for dim in dims)
            return f".get_group({_literal(key if key_is_tuple else key[0])}){code}"
        # A dimension that has one of our names was given an underscore.
        picked = {dim if dim in own_dims else dim[:-1]: int(places[dim]) for dim in dims}
        return f"{code}.isel({picked})" if picked else code

    return select


def _literal(label: Any) -> str:
    if isinstance(label, tuple):
        return f"({', '.join(map(_literal, label))}{',' * (len(label) == 1)})"
    if isinstance(label, pd.Timestamp | pd.Timedelta | pd.Period | pd.Interval):
        return f"pd.{label!r}".replace("(Timestamp", "(pd.Timestamp").replace(" Time", " pd.Time")
    return repr(label.item() if isinstance(label, np.generic) else label)
