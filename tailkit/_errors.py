"""The one error and the one warning that tailkit raises."""

import sys
import warnings
from pathlib import Path
from types import FrameType

_PACKAGE = Path(__file__).parent


class TailError(ValueError):
    """The data or an argument cannot be analysed. The message names the cause and the fix."""

    __module__ = "tailkit"


class TailWarning(UserWarning):
    """A result was returned, but part of it is missing or should not be trusted."""

    __module__ = "tailkit"


def warn(message: str) -> None:
    """Issue a TailWarning that points at the user's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and _PACKAGE in Path(frame.f_code.co_filename).parents:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TailWarning, stacklevel=level)
