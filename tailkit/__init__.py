"""Extreme value analysis for pandas and xarray. Importing it adds `.tail.<method>`.

>>> import tailkit
>>> moments = tailkit.datasets.load("gcmt_philippines")["moment_dyne_cm"]
>>> print(f"{moments.tail.quantile(0.01, k=300):.3g}")
1.55e+27
"""

import importlib as _importlib
import typing as _typing

from tailkit import datasets, seismic
from tailkit._errors import TailError, TailWarning
from tailkit._options import set_options
from tailkit.accessor.descriptor import install as _install
from tailkit.inputs.containers import CONTAINERS as _CONTAINERS
from tailkit.inputs.windows.layout import WINDOWED as _WINDOWED

if _typing.TYPE_CHECKING:
    from tailkit import models as models
    from tailkit import simulate as simulate
    from tailkit import spatial as spatial
    from tailkit import widgets as widgets
    from tailkit.accessor.namespace import tail
    from tailkit.results.fits.comparison import compare_fits
    from tailkit.results.fits.fit import Fit

__version__ = "0.1.0"
__all__ = [
    "Fit",
    "TailError",
    "TailWarning",
    "compare_fits",
    "datasets",
    "seismic",
    "set_options",
    "tail",
]
_DEFINED_IN = {
    "compare_fits": "results.fits.comparison",
    "Fit": "results.fits.fit",
    "tail": "accessor.namespace",
}
_LOADED_ON_FIRST_USE = ("models", "simulate", "spatial", "widgets")


def __getattr__(name: str) -> object:
    if name in _DEFINED_IN:
        return getattr(_importlib.import_module(f"tailkit.{_DEFINED_IN[name]}"), name)
    if name in _LOADED_ON_FIRST_USE:
        return _importlib.import_module(f"tailkit.{name}")
    raise AttributeError(f"module 'tailkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_LOADED_ON_FIRST_USE})


_install(_CONTAINERS, _WINDOWED)
