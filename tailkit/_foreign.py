"""Every use of a part of pandas or xarray that they do not promise to keep.

tests/test_foreign.py checks each, and says what changed when one breaks.
"""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, Self, TypeVar

import pandas as pd
import xarray as xr
from numpy.typing import NDArray

if TYPE_CHECKING:
    from xarray.plot.accessor import DataArrayPlotAccessor as ArrayPlot
    from xarray.plot.accessor import DatasetPlotAccessor as DatasetPlot
else:  # asked of the objects, so that it does not matter where xarray keeps them
    ArrayPlot, DatasetPlot = type(xr.DataArray().plot), type(xr.Dataset().plot)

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
