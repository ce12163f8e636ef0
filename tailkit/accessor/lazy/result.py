"""A fit or an automatic estimate whose chunks have not been computed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from types import MethodType
from typing import Any

import xarray as xr

from tailkit._errors import TailError
from tailkit.accessor.lazy.chunks import ChunkResults
from tailkit.inputs.chunked import loaded
from tailkit.inputs.k_axis import for_each_member
from tailkit.results.fits.fit import Fit
from tailkit.results.summary import Summary

_TABLES = ("to_dataframe", "summary")
_NOT_ARRAYS = ("plot", "to_scipy", "to_dataset", "notes", *_TABLES)
_WAY_OUT = "Ask for an array, such as .return_level(100), and compute that; pick a sample with .sel"


class LazyResult:
    """Has the members of the in-memory result. Those that give arrays give lazy ones.

    The others, such as `plot()`, read the data into memory: pick one sample with `sel` first.
    """

    def __init__(self, chunks: ChunkResults, data: xr.DataArray, again: Callable[..., Any]) -> None:
        self._chunks, self._data, self._again = chunks, data, again

    def __getattr__(self, name: str) -> Any:
        if name not in self._names():
            raise AttributeError(name)
        if name in _TABLES and isinstance(self._chunks.probe, Fit):  # made of lazy arrays
            return MethodType(getattr(Fit, name), self)
        if name in _NOT_ARRAYS:
            return getattr(self.compute(), name)
        declared = getattr(type(self._chunks.probe), name, None)
        if callable(declared):
            return wraps(declared)(partial(self._ask, name))
        return None if getattr(self._chunks.probe, name) is None else self._chunks.read(name)

    def __dir__(self) -> list[str]:
        return sorted({*self._names(), "compute", "persist", "sel"})

    def sel(self, **labels: Any) -> Any:
        """The result for some members, chosen as by xarray's `sel`. It reads only their data."""
        unknown = set(labels) - {*self._chunks.members.coords, "method", "tolerance"}
        try:
            if not unknown:
                return self._again(self._data.sel(**labels))
        except KeyError as error:
            unknown = {str(error)}
        dims = self._chunks.members.dims
        raise TailError(f"No such member: {', '.join(unknown)}. The dimensions are {dims}.")

    def persist(self) -> "LazyResult":
        """Compute every chunk's result once and keep it, so that further questions are quick."""
        chunks = replace(self._chunks, results=self._chunks.results.persist())
        return LazyResult(chunks, self._data, self._again)

    def compute(self) -> Any:
        """Read all the data and return the in-memory result. For a map, compute an answer."""
        return self._again(loaded(self._data, _WAY_OUT))

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _names(self) -> list[str]:
        probe = self.__dict__["_chunks"].probe if "_chunks" in self.__dict__ else None
        return [name for name in dir(probe) if not name.startswith(("_", "from_"))]

    def _ask(self, name: str, *args: Any, **kwargs: Any) -> Any:
        if name in (
            "return_period",
            "risk",
            "probability",
            "probability_ratio",
            "intensity_change",
        ):
            x = args[0] if args else kwargs.get("x")
            if (each := for_each_member("x", x, self._chunks.members)) is not None:
                kwargs.pop("x", None)
                return self._chunks.ask_with(name, self._chunks.holding(each), *args[1:], **kwargs)
        if name != "lr_test":
            return self._chunks.ask(name, *args, **kwargs)
        (other,) = (*args, *kwargs.values())
        mine = self._chunks.results.chunks
        if not isinstance(other, LazyResult) or other._chunks.results.chunks != mine:
            raise TailError(
                "lr_test of a lazy fit needs another lazy fit to the same chunked data."
            )
        return self._chunks.ask_with(name, other._chunks)

    def _summary(self) -> Summary:
        sizes = ", ".join(f"{dim}: {size}" for dim, size in self._data.sizes.items())
        facts = {
            "data": f"{self._data.name or 'unnamed'} ({sizes})",
            "chunks": f"{self._chunks.results.npartitions}, none computed for this summary",
            "members": ", ".join(dir(self)),
        }
        note = (
            "Ask for an array, call .compute() on that, and read its `status` for failures. "
            "Nothing lazy can warn: `.caution` marks the members that are in doubt."
        )
        return Summary(f"lazy {type(self._chunks.probe).__name__.lower()}", facts, notes=[note])
