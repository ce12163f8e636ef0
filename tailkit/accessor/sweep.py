"""Arguments given as lists, each of which adds a dimension to the result."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tailkit.inputs.members import Members

_SAME_FOR_EVERY_TAU = {"k_h"}


class Sweep:
    """Every combination of some settings, of which those that are lists become dimensions."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._fixed = {name: v for name, v in settings.items() if not isinstance(v, list)}
        self._lists = {name: v for name, v in settings.items() if isinstance(v, list)}

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for values in itertools.product(*self._lists.values()):
            yield self._fixed | dict(zip(self._lists, values, strict=True))

    @property
    def axes(self) -> dict[str, pd.Index]:
        return {
            name: pd.Index([value.name for value in values], dtype=object)
            if name == "estimator"
            else pd.Index(values)
            for name, values in self._lists.items()
        }

    def asked(self, members: Members) -> dict[str, xr.Variable]:
        """The questions that add no dimension, as coordinates: one for all, or for each member."""
        return {
            name: members.variable(value) if np.ndim(value) else xr.Variable((), value)
            for name, value in self._fixed.items()
            if name in ("p", "x", "retention", "limit")
        }

    def stack(self, members: Members, arrays: Sequence[NDArray[Any]], *inner: str) -> xr.Variable:
        """One (members, width) array per combination, as a variable; width is 1 without `inner`."""
        joined = arrays[0] if len(arrays) == 1 else np.stack(arrays, axis=1)
        shape = (members.size, *map(len, self._lists.values()), *joined.shape[-1:] * len(inner))
        return members.variable(joined.reshape(shape), *self._lists, *inner)

    def tuning(
        self, members: Members, tunings: Sequence[Mapping[str, NDArray[Any]]]
    ) -> dict[str, xr.Variable]:
        """The tuning as coordinates. Of the listed settings it depends on tau alone."""
        variables = {}
        # Of several estimators only some may have used a setting; those that did agree on it.
        used = {name: array for tuning in reversed(tunings) for name, array in tuning.items()}
        for name in used:
            if name not in self._lists:
                having = itertools.cycle(tuning[name] for tuning in tunings if name in tuning)
                whole = self.stack(members, [next(having) for _ in tunings])
                keep = () if name in _SAME_FOR_EVERY_TAU else ("tau",)
                variables[name] = whole.isel({dim: 0 for dim in self._lists if dim not in keep})
        return variables
