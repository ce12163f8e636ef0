"""The one error and the one warning that tailkit raises."""

import re
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from traceback import extract_tb
from types import FrameType
from typing import ParamSpec, TypeVar

UNNAMED = "the sample"
"""How a message names data that have no name. An error capitalises it where a sentence opens."""
_OPENING = re.compile(rf"(^|(?<=\. )){UNNAMED}")
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_PACKAGE = Path(__file__).parent
_STANDARD_LIBRARY = Path(warnings.__file__).parent
IN_A_CHUNK = ContextVar("in_a_chunk", default=False)
_REMARKS: ContextVar[Counter[str] | None] = ContextVar("remarks", default=None)
_GATHERED: ContextVar[list[str] | None] = ContextVar("gathered", default=None)


class TailError(ValueError):
    """The data or an argument cannot be analysed. The message names the cause and the fix."""

    __module__ = "tailkit"

    def __init__(self, message: str = "") -> None:
        super().__init__(_OPENING.sub(UNNAMED.capitalize(), message))

    def _render_traceback_(self) -> list[str]:
        """IPython shows this instead of a traceback: the user's own lines, and the message."""
        lines = [
            f"----> {frame.line}"
            for frame in extract_tb(self.__traceback__)
            if frame.line and not any(map(_is_library, Path(frame.filename).parents))
        ]
        return [*lines, f"\x1b[31mTailError\x1b[0m: {self}"]


def _is_library(folder: Path) -> bool:
    return folder in (_PACKAGE, _STANDARD_LIBRARY) or folder.name.endswith("-packages")


class TailWarning(UserWarning):
    """A result was returned, but part of it is missing or should not be trusted."""

    __module__ = "tailkit"


@contextmanager
def quietly() -> Iterator[None]:
    """For work on one chunk of a lazy result: no warning, no progress bar and no size limit."""
    token = IN_A_CHUNK.set(True)
    try:
        yield
    finally:
        IN_A_CHUNK.reset(token)


@contextmanager
def counting_warnings(remarks: Counter[str]) -> Iterator[None]:
    """Add what this thread would warn of to `remarks`. `catch_warnings` is not safe in threads."""
    token = _REMARKS.set(remarks)
    try:
        yield
    finally:
        _REMARKS.reset(token)


def is_simulating() -> bool:
    return _REMARKS.get() is not None


def warning_once(method: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Join all that a call warns of into one TailWarning, issued as it ends."""

    @wraps(method)
    def call(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        if _GATHERED.get() is not None:
            return method(*args, **kwargs)
        messages: list[str] = []
        token = _GATHERED.set(messages)
        try:
            return method(*args, **kwargs)
        finally:
            _GATHERED.reset(token)
            if messages:
                warn(" ".join(dict.fromkeys(messages)))

    return call


def warn(message: str, counts: Mapping[str, int] | None = None) -> None:
    """Issue a TailWarning that points at the user's own line.

    `counts` is the message in a form that adds up over batches: sentences that name no sample,
    and how many samples each is about.
    """
    if (remarks := _REMARKS.get()) is not None:
        remarks.update({message: 0} if counts is None else counts)
        return
    if IN_A_CHUNK.get():
        return
    if (messages := _GATHERED.get()) is not None:
        messages.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and _PACKAGE in Path(frame.f_code.co_filename).parents:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TailWarning, stacklevel=level)
