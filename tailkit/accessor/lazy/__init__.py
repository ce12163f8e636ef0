"""Methods on chunked xarray data: the in-memory method runs on each chunk, when it is computed.

So a lazy result equals the in-memory one by construction, and no kernel knows of Dask.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar, cast

import xarray as xr

from tailkit.accessor.windows import in_batches
from tailkit.inputs.arguments import snapshot
from tailkit.inputs.chunked import is_chunked
from tailkit.inputs.sifting import Keeps, sifted_sample

if TYPE_CHECKING:
    from tailkit.accessor.lazy.start import Needs

Method = TypeVar("Method", bound=Callable[..., Any])


def lazy_on_dask(needs: "Needs", keeps: Keeps | None = None) -> Callable[[Method], Method]:
    """Keep a method lazy on chunked data, and in batches on overlapping windows.

    `needs` says what it reads: "largest" for a path, which with `k=` may need only the largest
    values; "times" if the labels of its result follow from the whole index; else "values".
    `keeps` tells which few values of xarray data it can use, so that the rest are sifted out.
    """

    def decorate(method: Method) -> Method:
        @wraps(method)
        def call(self: Any, *args: Any, **kwargs: Any) -> Any:
            if not is_chunked(self._data):
                if keeps is not None and isinstance(self._data, xr.DataArray | xr.Dataset):
                    named = inspect.signature(method).bind(self, *args, **kwargs).arguments
                    if (sample := sifted_sample(self._data, self._view, keeps, named)) is not None:
                        self = type(self)(sample, sample.view)
                return method(self, *args, **kwargs)
            from tailkit.accessor.lazy.start import start

            given = inspect.signature(method).bind(self, *args, **kwargs)
            for name in list(given.arguments)[1:]:  # the user may change a list before computing
                given.arguments[name] = snapshot(name, given.arguments[name])
            return start(self, method.__name__, needs, keeps, given)

        return in_batches(cast(Method, call), is_path=needs == "largest")

    return decorate
