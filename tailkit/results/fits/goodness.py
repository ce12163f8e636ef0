"""The test of a fit, labelled."""

from typing import Any

import numpy as np
import xarray as xr

from tailkit._random import Seed, fixed_seed
from tailkit.inputs import arguments
from tailkit.results.fits import power_law
from tailkit.results.fits.state import FitState
from tailkit.results.tabled import tabled
from tailkit.stats.fits.goodness import goodness_of_fit


def tested(state: FitState, resamples: Any, rng: Seed) -> xr.Dataset:
    resamples = arguments.resamples(resamples, least=20)
    if state.problem.family.whole_numbers:
        with np.errstate(all="ignore"):
            return tabled(power_law.tested(state, resamples, fixed_seed(rng)), state.noted())
    least = state.rate.least_variate
    with np.errstate(all="ignore"):
        statistic, pvalue = goodness_of_fit(
            state.solution, least if np.isfinite(least) else 0.0, resamples, fixed_seed(rng)
        )
    found = {"statistic": statistic, "pvalue": pvalue}
    variables = {name: state.per_member(name, values) for name, values in found.items()}
    attrs = {
        "long_name": "Anderson-Darling test",
        "test": "Anderson-Darling",
        "resamples": resamples,
    }
    return tabled(xr.Dataset(variables, attrs=attrs), state.noted())
