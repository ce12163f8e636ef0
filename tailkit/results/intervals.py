"""How a result finds its confidence bounds, when it is asked for them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Protocol

import numpy as np
import xarray as xr

from tailkit._random import Seed, generator
from tailkit.inputs import arguments
from tailkit.stats.arrays import FloatArray

Select = Callable[[xr.Variable], xr.Variable]
"""Cuts a variable over the original result's dimensions down to the part the user now holds."""


@dataclass(frozen=True)
class IntervalRequest:
    level: float
    method: str | None
    resamples: int
    rng: Seed
    block: int | None = None

    @property
    def z(self) -> float:
        return -NormalDist().inv_cdf((1 - self.level) / 2)

    def seed(self) -> int:
        """Without `rng`, an analysis gives the same result on every call."""
        return 0 if self.rng is None else int(generator(self.rng).integers(2**63))


class Intervals(Protocol):
    @property
    def caveat(self) -> str:
        """Why a bound can be NaN beside a finite estimate."""

    def bounds(
        self, values: xr.Variable, select: Select, request: IntervalRequest
    ) -> tuple[xr.Variable, xr.Variable]:
        """The lower and upper bounds of `values`, which are already selected."""


@dataclass(frozen=True)
class DeltaIntervals:
    """Normal-theory bounds from `formula(z, value, **ingredients)`, which acts point by point."""

    formula: Callable[..., tuple[FloatArray, FloatArray]]
    ingredients: Mapping[str, xr.Variable]
    caveat: str

    def bounds(
        self, values: xr.Variable, select: Select, request: IntervalRequest
    ) -> tuple[xr.Variable, xr.Variable]:
        if request.method is not None:
            arguments.choice("interval method", request.method, ["delta"])
        return self.at(request.z, values, select)

    def at(
        self, z: float | xr.Variable, values: xr.Variable, select: Select
    ) -> tuple[xr.Variable, xr.Variable]:
        def apply(z: Any, value: FloatArray, *arrays: Any) -> tuple[FloatArray, FloatArray]:
            with np.errstate(all="ignore"):
                return self.formula(z, value, **dict(zip(self.ingredients, arrays, strict=True)))

        return xr.apply_ufunc(  # type: ignore[no-any-return]
            apply, z, values, *map(select, self.ingredients.values()), output_core_dims=[(), ()]
        )
