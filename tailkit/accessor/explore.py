"""The methods that open the panels, and what they hand to them."""

import datetime
import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit.accessor.base import TailBase
from tailkit.accessor.report import explain
from tailkit.inputs.sample import Sample

if TYPE_CHECKING:
    from tailkit.widgets import Panel
    from tailkit.widgets._source import Source
    from tailkit.widgets._threshold.panel import ThresholdPanel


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

    def explore_threshold(self, *, period: float = 100) -> "ThresholdPanel":
        """A live panel for choosing the threshold and the declustering gap of `fit_gpd` by eye.

        It works on a copy of the data. For many samples it offers a selector.

        Parameters
        ----------
        period : float
            Of the return level, in years. Without dates it counts values.

        Returns
        -------
        widget
            Its `threshold`, `decluster` and `period` can be set and observed, and its `settings`
            reproduce its `fit`. Setting the threshold to "auto" stores the rule's choice.

        Examples
        --------
        >>> import tailkit
        >>> rain = tailkit.datasets.load("coles_rain")["rain_mm"]
        >>> panel = rain.tail.explore_threshold()
        >>> panel.threshold = 30
        >>> panel.settings
        {'threshold': 30.0, 'decluster': None}
        >>> print(f"{panel.fit.return_level(panel.period):.1f}")
        106.3
        """
        from tailkit.widgets._threshold.panel import ThresholdPanel

        return ThresholdPanel(self._source(), period=period)

    def _source(self) -> "Source":
        from tailkit.widgets._source import Source

        sample = self._sample()
        sample = replace(sample, values=sample.values.copy())
        selection, chain = _selection(self._data, sample), self._view.chain()
        methods = partial(_methods, type(self))
        return Source(sample, methods, explain, lambda at: f"data{selection(at)}.tail{chain}")


def _methods(namespace: type[TailBase], sample: Sample) -> TailBase:
    return namespace(sample, sample.view)


def _selection(data: Any, sample: Sample) -> Callable[[int], str]:
    """The code that picks the member at a position out of the user's container."""
    is_xarray = isinstance(data, xr.DataArray | xr.Dataset)
    is_grouped = not (is_xarray or isinstance(data, pd.Series | pd.DataFrame))
    members, dims = sample.members, list(sample.members.dims)
    own_dims = {str(dim): dim for dim in data.dims if dim != sample.index.name} if is_xarray else {}
    column = dims.pop() if sample.has_columns else None
    column = dims.pop(0) if isinstance(data, xr.Dataset) and dims[:1] == ["variable"] else column
    key_is_tuple = is_grouped and (len(dims) > 1 or isinstance(data.keys, list))

    def own_dim(dim: str) -> Hashable:
        """A dimension that has one of our names was given underscores."""
        name = dim
        while name.endswith("_") and (name not in own_dims or (name != dim and name in dims)):
            name = name[:-1]
        return own_dims.get(name, name)

    def select(position: int) -> str:
        places = dict(zip(members.dims, np.unravel_index(position, members.shape), strict=True))
        labels = {dim: members.coords.indexes[dim][place] for dim, place in places.items()}
        code = "" if column is None else f"[{_literal(labels[column])}]"
        if is_grouped:
            key = tuple(labels[dim] for dim in dims)
            return f".get_group({_literal(key if key_is_tuple else key[0])}){code}"
        picked = {own_dim(dim): int(places[dim]) for dim in dims}
        return f"{code}.isel({picked})" if picked else code

    return select


def _literal(label: Any) -> str:
    if isinstance(label, tuple):
        return f"({', '.join(map(_literal, label))}{',' * (len(label) == 1)})"
    if isinstance(label, pd.Interval):
        return f"pd.Interval({_literal(label.left)}, {_literal(label.right)}, {label.closed!r})"
    if label is pd.NaT or isinstance(label, pd.Timestamp | pd.Timedelta | pd.Period):
        return f"pd.{label!r}"
    if type(label) is datetime.date:
        return f"pd.Timestamp('{label}').date()"
    label = label.item() if isinstance(label, np.generic) else label
    is_unspellable = isinstance(label, float) and not math.isfinite(label)
    return f"float('{label}')" if is_unspellable else repr(label)
