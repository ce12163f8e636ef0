"""Extreme value analysis for pandas and xarray. Importing it adds `.tail.<method>`.

>>> import tailkit
>>> moments = tailkit.datasets.load("gcmt_philippines")["moment_dyne_cm"]
>>> print(f"{moments.tail.quantile(0.01, k=300):.3g}")
1.55e+27
"""

from tailkit import datasets, seismic
from tailkit._errors import TailError, TailWarning
from tailkit.accessor.descriptor import install as _install
from tailkit.accessor.namespace import tail

__version__ = "0.1.0"
__all__ = ["TailError", "TailWarning", "datasets", "seismic", "tail"]

_install()
