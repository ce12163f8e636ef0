"""Settings for the whole package, the limit on a result's size, and the shared progress bar."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any, Self

from tailkit._errors import IN_A_CHUNK, TailError

OPTIONS: dict[str, Any] = {"progress": True, "max_result_bytes": 4_000_000_000}
_QUIET_SECONDS = 2.0


class set_options:
    """Change settings, for good or within a `with` block. Those not named stay as they are.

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
        self._before = {name: OPTIONS[name] for name in self._changes}
        OPTIONS.update(self._changes)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        OPTIONS.update(self._before)

    def __repr__(self) -> str:
        changes = ", ".join(f"{name}={value!r}" for name, value in self._changes.items())
        return f"tailkit.set_options({changes})"


def check_size(numbers: int, what: str, way_out: str) -> None:
    """Refuse, before any work, an array of so many float64 numbers if it passes the limit."""
    size, limit = 8 * numbers, OPTIONS["max_result_bytes"]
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
    wanted = OPTIONS["progress"] and not IN_A_CHUNK.get()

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
