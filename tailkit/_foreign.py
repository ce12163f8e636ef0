"""Every use of a part of pandas or xarray that they do not promise to keep.

tests/test_foreign.py checks each, and says what changed when one breaks.
"""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from pandas.api.typing import DataFrameGroupBy, Resampler, SeriesGroupBy

if TYPE_CHECKING:
    from xarray.plot.accessor import DataArrayPlotAccessor as ArrayPlot
    from xarray.plot.accessor import DatasetPlotAccessor as DatasetPlot
else:  # asked of the classes, wherever xarray keeps them; making an array would import Dask
    ArrayPlot, DatasetPlot = xr.DataArray.plot, xr.Dataset.plot

Array = TypeVar("Array", bound=xr.DataArray)


class OwnPlot(ArrayPlot):
    """xarray's `.plot` namespace, for a subclass that draws `_array` its own way when called."""

    __slots__ = ("_array",)

    def __init__(self, array: Any) -> None:
        super().__init__(array)
        self._array = array


class KeepsOrigin(xr.DataArray):
    """Hands `_origin` on to the arrays that xarray derives from it, which all pass `_replace`."""

    __slots__ = ("_origin",)
    _origin: Any

    def _replace(self, *args: Any, **kwargs: Any) -> Self:
        result = super()._replace(*args, **kwargs)
        result._origin = getattr(self, "_origin", None)
        return result

    @property
    def _values(self) -> Any:
        """What `groupby.agg` takes from each result, and so a column of numbers, not of arrays."""
        if self.ndim:
            raise AttributeError("_values")
        return self.to_numpy()[()]


def unchecked_variable(
    dims: tuple[Hashable, ...], data: Any, attrs: Mapping[str, Any] | None = None
) -> xr.Variable:
    """A Variable on this very array. xarray's checks would cost more than a small estimate."""
    return xr.Variable(dims, data, attrs, fastpath=True)


def unchecked_array(
    kind: type[Array], variable: xr.Variable, coords: xr.Coordinates, name: Hashable
) -> Array:
    """A DataArray on these very values and indexes, which must already agree."""
    indexes = dict(coords.xindexes)
    return kind(variable, dict(coords.variables), name=name, indexes=indexes, fastpath=True)


def group_parts(grouped: Any) -> tuple[pd.Series | pd.DataFrame, pd.Index, NDArray[Any]]:
    """Of a groupby: the data without the keys' columns, the keys, and each row's key or -1."""
    grouper = grouped._grouper
    codes = grouper.ids if hasattr(grouper, "ids") else grouper.group_info[0]  # pandas 3, 2
    return grouped._obj_with_exclusions, grouper.result_index, codes


def rolling_parts(rolling: Any) -> tuple[Any, Any, NDArray[Any], NDArray[Any], int]:
    """The data, a groupby's order of rows or None, each window's bounds, and `min_periods`."""
    data, order, indexer = rolling._selected_obj, None, rolling._get_window_indexer()
    if "_grouper" in vars(rolling):
        order = np.concatenate([np.arange(0), *rolling._grouper.indices.values()])
    least = indexer.window_size if rolling.min_periods is None else rolling.min_periods
    size = len(data if order is None else order)
    starts, stops = indexer.get_window_bounds(
        size, least, rolling.center, rolling.closed, rolling.step
    )
    return data, order, starts, stops, least


def rolling_times(rolling: Any) -> pd.Index:
    """The column that `on=` names, which a selection of other columns hides."""
    return rolling._on


def is_resampled_column(grouped: Any) -> bool:
    """Whether this is the groupby that `frame.resample(rule)[column]` gives."""
    is_groupby = isinstance(grouped, SeriesGroupBy | DataFrameGroupBy)
    return is_groupby and grouped.keys is None and hasattr(grouped._grouper, "binlabels")


def resampler_parts(resampler: Any) -> tuple[Any, pd.Index, NDArray[Any]]:
    """The data and their times as the user gave them, and the order that sorts them."""
    data, order = resampler._obj_with_exclusions, resampler._grouper.indexer
    times = resampler.ax if isinstance(resampler, Resampler) else data.index
    if order is None:
        return data, times, np.arange(len(data))
    back = np.argsort(order)
    return data.take(back), times.take(back), np.asarray(order)


def xarray_group_parts(grouped: Any) -> tuple[Any, Hashable, dict[Hashable | None, pd.Index]]:
    """The data, the dimension that is cut, and each key's name (None in a resample) and labels."""
    keys = {
        None if each.name == "__resample_dim__" else each.name: each.full_index
        for each in grouped.groupers
    }
    return grouped._obj, grouped._group_dim, keys


def _xarray_class(name: str, *modules: str) -> tuple[type, ...]:
    """Empty if xarray has moved it, which must not break `import tailkit`."""
    for module in modules:
        with suppress(ImportError, AttributeError):
            return (getattr(import_module(f"xarray.{module}"), name),)
    return ()


XARRAY_GROUPS = _xarray_class("GroupBy", "core.groupby")
XARRAY_ROLLING = _xarray_class("Rolling", "computation.rolling", "core.rolling")
