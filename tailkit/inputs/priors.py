"""Read the argument `prior`."""

from typing import Any

import numpy as np

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.priors import NAMED, SHAPES, tabulate

_NEGLIGIBLE_MASS = 1e-100


def read_prior(prior: Any, gamma: float | None) -> tuple[FloatArray, str]:
    """Its table, and its name."""
    if gamma is not None:
        raise TailError("prior= is a belief about gamma, which gamma= fixes. Give one of them.")
    if isinstance(prior, str):
        return NAMED[arguments.choice("prior", prior, NAMED)], prior
    if not all(hasattr(prior, name) for name in ("dist", "logpdf", "ppf", "args")):
        raise TailError(
            'prior must be "geophysical" or a frozen continuous scipy distribution of gamma, such '
            f"as scipy.stats.norm(0.1, 0.2), not a {type(prior).__name__}."
        )
    given = [*prior.args, *prior.kwds.values()]
    if any(np.ndim(each) for each in given) or np.isnan(prior.support()).any():
        raise TailError("prior must be one distribution: give it single, valid parameters.")
    # Where the density underflows, the table would hold nothing to follow.
    low, high = prior.support()
    with np.errstate(all="ignore"):
        least = max(SHAPES[0], low, np.nan_to_num(prior.ppf(_NEGLIGIBLE_MASS), nan=-np.inf))
        most = min(SHAPES[1], high, np.nan_to_num(prior.isf(_NEGLIGIBLE_MASS), nan=np.inf))
        if not (least < most and np.diff(prior.cdf(SHAPES)) > 1e-6):
            raise TailError(
                f"The prior has no mass between gamma = {SHAPES[0]:g} and {SHAPES[1]:g}, where "
                "tails are. It is a law of gamma itself, which is 0 for a Gumbel tail: move it."
            )
        table = tabulate(prior.logpdf, least, most)
    names = [*map("{:g}".format, prior.args), *(f"{k}={v:g}" for k, v in prior.kwds.items())]
    return table, f"{prior.dist.name}({', '.join(names)})"
