"""How a result finds its confidence bounds, when it is asked for them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Protocol

import numpy as np
import xarray as xr

from tailkit.inputs import arguments
from tailkit.stats.arrays import FloatArray

Select = Callable[[xr.Variable], xr.Variable]
"""Cuts a variable over the original result's dimensions down to the part the user now holds."""


class Intervals(Protocol):
    @property
    def caveat(self) -> str:
        """Why a bound can be NaN beside a finite estimate."""

    def bounds(
        self, values: xr.Variable, select: Select, level: float, method: str | None
    ) -> tuple[xr.Variable, xr.Variable]:
        """The lower and upper bounds of `values`, which are already selected."""


@dataclass(frozen=True)
class DeltaIntervals:
    """Normal-theory bounds from `formula(z, value, **ingredients)`, which acts point by point."""

    formula: Callable[..., tuple[FloatArray, FloatArray]]
    ingredients: Mapping[str, xr.Variable]
    caveat: str

    def bounds(
        self, values: xr.Variable, select: Select, level: float, method: str | None
    ) -> tuple[xr.Variable, xr.Variable]:
        if method is not None:
            arguments.choice("interval method", method, ["delta"])
        z = -NormalDist().inv_cdf((1 - level) / 2)

        def apply(value: FloatArray, *arrays: Any) -> tuple[FloatArray, FloatArray]:
            with np.errstate(all="ignore"):
                return self.formula(z, value, **dict(zip(self.ingredients, arrays, strict=True)))

        return xr.apply_ufunc(  # type: ignore[no-any-return]
            apply, values, *map(select, self.ingredients.values()), output_core_dims=[(), ()]
        )
