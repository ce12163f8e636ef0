"""The `rng=` argument."""

from typing import TypeAlias

import numpy as np

from tailkit._errors import TailError

Seed: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"


def generator(rng: Seed) -> "np.random.Generator":
    """As in scipy.stats: a Generator is used as it is, and None draws fresh entropy."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise TailError(
            f"rng must be a whole number >= 0 or a numpy.random.Generator, not {rng!r:.60}."
        ) from None


def fixed_seed(rng: Seed) -> int:
    """For an analysis, which without `rng` gives the same result on every call."""
    return 0 if rng is None else int(generator(rng).integers(2**63))
