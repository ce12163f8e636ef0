"""Settings for the whole package, and the progress bar that long jobs share."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self

from tailkit._errors import TailError

OPTIONS: dict[str, Any] = {"progress": True}
_QUIET_SECONDS = 2.0


class set_options:
    """Change settings, for good or within a `with` block. Those not named stay as they are.

    Parameters
    ----------
    progress : bool
        Whether a job shows a progress bar once it has run for two seconds. True at first.

    Examples
    --------
    >>> import tailkit
    >>> with tailkit.set_options(progress=False):
    ...     model = tailkit.models.Pareto(0.5)
    ...     study = tailkit.simulate.run(model, lambda s: s.tail.hill(), n=50, replicates=10)
    """

    __module__ = "tailkit"

    def __init__(self, *, progress: bool | None = None) -> None:
        if progress not in (None, True, False):
            raise TailError(f"progress must be True or False, not {progress!r:.60}.")
        self._changes = {} if progress is None else {"progress": bool(progress)}
        self._before = {name: OPTIONS[name] for name in self._changes}
        OPTIONS.update(self._changes)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        OPTIONS.update(self._before)

    def __repr__(self) -> str:
        changes = ", ".join(f"{name}={value!r}" for name, value in self._changes.items())
        return f"tailkit.set_options({changes})"


@contextmanager
def progress(total: int, description: str, unit: str) -> Iterator[Callable[[int], None]]:
    """Yield `advance(steps)`. A quick job never loads tqdm; an interrupted one clears its bar."""
    start, done, bar = time.monotonic(), 0, None

    def advance(steps: int) -> None:
        nonlocal done, bar
        done += steps
        if bar is not None:
            bar.update(steps)
        elif OPTIONS["progress"] and done < total and time.monotonic() - start >= _QUIET_SECONDS:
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
