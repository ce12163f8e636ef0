"""Settings for the whole package, the limit on a result's size, and the shared progress bar."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any, Self

from tailkit._errors import IN_A_CHUNK, TailError

_DEFAULTS: dict[str, Any] = {"progress": True, "max_result_bytes": 4_000_000_000}
_IN_FORCE: list["set_options"] = []
_LOCK = threading.RLock()
_QUIET_SECONDS = 2.0


class set_options:
    """Change settings, for good or within a `with` block. Those not named stay as they are.

    Settings reach every thread, except one whose own open block sets the same.

    Parameters
    ----------
    progress : bool
        Whether a job shows a progress bar once it has run for two seconds. True at first.
    max_result_bytes : int or float
        A request for an array larger than this is refused before any work. 4 GB at first; the work
        itself can take several times the result's memory. Chunks of a lazy result are not limited.

    Examples
    --------
    >>> import tailkit
    >>> with tailkit.set_options(progress=False):
    ...     model = tailkit.models.Pareto(0.5)
    ...     study = tailkit.simulate.run(model, lambda s: s.tail.hill(), n=50, replicates=10)
    """

    __module__ = "tailkit"

    def __init__(
        self, *, progress: bool | None = None, max_result_bytes: float | None = None
    ) -> None:
        if progress not in (None, True, False):
            raise TailError(f"progress must be True or False, not {progress!r:.60}.")
        self._changes: dict[str, Any] = {} if progress is None else {"progress": bool(progress)}
        if max_result_bytes is not None:
            if not isinstance(max_result_bytes, Real) or not float(max_result_bytes) > 1:
                raise TailError(
                    f"max_result_bytes must be a number such as 8e9, not {max_result_bytes!r:.60}."
                )
            self._changes["max_result_bytes"] = max_result_bytes
        self._thread, self._is_block = threading.get_ident(), False
        with _LOCK:
            _IN_FORCE.append(self)

    def __enter__(self) -> Self:
        self._is_block = True
        return self

    def __exit__(self, *error: object) -> None:
        """Withdraw our changes. Putting old values back would revive another thread's block."""
        with _LOCK:
            if self not in _IN_FORCE:
                return
            for later in _IN_FORCE[_IN_FORCE.index(self) + 1 :]:
                if later._thread == self._thread and not later._is_block:  # made inside this block
                    later._changes = {
                        name: v for name, v in later._changes.items() if name not in self._changes
                    }
            _IN_FORCE.remove(self)

    def __repr__(self) -> str:
        changes = ", ".join(f"{name}={value!r}" for name, value in self._changes.items())
        return f"tailkit.set_options({changes})"


def option(name: str) -> Any:
    """The latest setting; but inside a block, the latest that this thread made."""
    with _LOCK:
        found = [each for each in _IN_FORCE if name in each._changes]
        own = [each for each in found if each._thread == threading.get_ident()]
        found = own if any(each._is_block for each in own) else found
        return found[-1]._changes[name] if found else _DEFAULTS[name]


def check_size(numbers: int, what: str, way_out: str) -> None:
    """Refuse, before any work, an array of so many float64 numbers if it passes the limit."""
    size, limit = 8 * numbers, option("max_result_bytes")
    if size > limit and not IN_A_CHUNK.get():
        megabytes = f"{size / 1e6:,.0f} MB" if size >= 1e7 else f"{size / 1e6:.2g} MB"
        raise TailError(
            f"{what} would take {megabytes}, above the limit of {limit / 1e6:,.6g} MB. "
            f"{way_out}, or raise the limit with tailkit.set_options(max_result_bytes=...)."
        )


@contextmanager
def progress(total: int, description: str, unit: str) -> Iterator[Callable[[int], None]]:
    """Yield `advance(steps)`. A quick job never loads tqdm; an interrupted one clears its bar."""
    start, done, bar = time.monotonic(), 0, None
    wanted = option("progress") and not IN_A_CHUNK.get()

    def advance(steps: int) -> None:
        nonlocal done, bar
        done += steps
        if bar is not None:
            bar.update(steps)
        elif wanted and done < total and time.monotonic() - start >= _QUIET_SECONDS:
            from tqdm.auto import tqdm

            bar = tqdm(total=total, initial=done, desc=description, unit=f" {unit}", leave=False)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()
            # In a notebook, tqdm would keep an unfinished bar on show, in red.
            if hasattr(bar, "container"):
                bar.container.close()
