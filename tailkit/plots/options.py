"""Check the options that the plots of results share. The rest are matplotlib's to judge."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

from tailkit._errors import TailError
from tailkit.inputs import arguments

_SCALES = ("linear", "log", "symlog", "logit", "asinh")
_MOST_INCHES = 200
_FARTHEST_LIMIT = 1e305


def check_options(options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        if name == "x":
            arguments.choice(name, value, ["k", "threshold"])
        elif value is None:
            continue
        elif name in ("logx", "logy"):
            arguments.flag(name, value)
        elif name in ("xscale", "yscale"):
            arguments.choice(name, value, _SCALES)
        elif name in ("xlim", "ylim"):
            _check_limits(name, value)
        elif name == "figsize":
            sides = [arguments.number(name, side) for side in _pair(name, value)]
            if min(sides) < 1 or max(sides) > _MOST_INCHES:
                raise TailError(f"figsize is in inches, from 1 to {_MOST_INCHES}. Try (7, 4).")


def _pair(name: str, value: Any) -> list[Any]:
    if not isinstance(value, list | tuple | np.ndarray) or np.shape(np.array(value, "O")) != (2,):
        raise TailError(f"{name} must be a pair, such as (1, 10), not {value!r:.60}.")
    return list(value)


def _check_limits(name: str, value: Any) -> None:
    ends = [
        arguments.number(name, end)
        for end in _pair(name, value)
        if not isinstance(end, datetime.date | np.datetime64 | None)
    ]
    if len(set(ends)) < len(ends) or any(abs(end) > _FARTHEST_LIMIT for end in ends):
        raise TailError(f"{name} = {value!r:.60} cannot be drawn. Give two different, nearer ends.")
