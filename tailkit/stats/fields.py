"""What a statistic hands up to be labelled."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from tailkit.stats.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Fields:
    """A statistic over (members, k), in the data's own units and sign.

    `tuning` holds one number per member and becomes coordinates. `ingredients` broadcast against
    `value` and are kept out of sight until an interval is asked for.
    """

    value: FloatArray
    status: IntArray
    caution: IntArray | int = 0
    tuning: dict[str, NDArray[Any]] = field(default_factory=dict)
    ingredients: dict[str, NDArray[Any]] = field(default_factory=dict)
