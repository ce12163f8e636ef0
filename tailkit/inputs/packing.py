"""The attributes of a netCDF variable that say how to decode it, if nobody has."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

_FILLS = ("_FillValue", "missing_value")
_NEUTRAL = {"scale_factor": 1, "add_offset": 0}


@dataclass(frozen=True)
class Packing:
    """xarray moves these out of `attrs` as it decodes."""

    fills: tuple[tuple[str, float], ...] = ()
    scaling: tuple[tuple[str, float], ...] = ()

    @classmethod
    def of(cls, attrs: Mapping[Any, Any]) -> "Packing":
        scaling = [(name, x) for name, x in _numbers(attrs, _NEUTRAL) if x != _NEUTRAL[name]]
        return cls(tuple(_numbers(attrs, _FILLS)), tuple(scaling))


def shared_packing(many: Iterable[Mapping[Any, Any]]) -> dict[str, list[float]]:
    """Attributes for variables that are stacked: all that any of them has."""
    attrs: dict[str, list[float]] = {}
    for own in many:
        for name, value in _numbers(own, [*_FILLS, *_NEUTRAL]):
            attrs.setdefault(name, []).append(value)
    return attrs


def _numbers(attrs: Mapping[Any, Any], names: Iterable[str]) -> list[tuple[str, float]]:
    found = []
    for name in names:
        if name in attrs:
            try:
                values = np.unique(np.asarray(attrs[name], dtype=float))
            except (TypeError, ValueError):
                continue
            found += [(name, float(value)) for value in values[np.isfinite(values)]]
    return found
