"""Which points of a path lie past the power law that they assume, for its table and picture."""

import numpy as np
import xarray as xr

from tailkit.results.findings.power_law import PAST, SO_FAR
from tailkit.results.labelled import Labelled


def untrusted(path: Labelled) -> xr.Variable | None:
    """A flag for each value, or None if there is nothing to flag."""
    if "k" not in path.coords:
        return None
    flags = xr.Variable(path.dims, np.zeros(path.shape, dtype=bool))
    for finding in (PAST, SO_FAR):
        deepest, names = (path._figure(finding, name) for name in ("trusted", "estimators"))
        if deepest is None or names is None:
            continue
        beyond = path["k"].variable.to_base_variable() > deepest
        if "estimator" in path.coords:
            concerned = names.to_numpy().flat[0].split()
            beyond = beyond & path["estimator"].isin(concerned).variable.to_base_variable()
        flags = flags | beyond
    return flags if flags.to_numpy().any() else None
