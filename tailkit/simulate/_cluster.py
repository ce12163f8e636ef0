"""Work on batches on a Dask cluster, a few at a time, and hand the results back in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from itertools import islice
from typing import Any, TypeVar

from tailkit._errors import TailError, quietly

Part = TypeVar("Part")
_BATCHES_PER_THREAD = 3  # so that no thread idles while an earlier batch is awaited
_FEWEST_THREADS = 2  # a cluster that scales on demand starts with none


def places(client: Any) -> int:
    """How many batches the cluster is given at a time."""
    if not all(hasattr(client, name) for name in ("submit", "nthreads", "cancel")):
        raise TailError(
            f"client must be a distributed.Client, not {client!r:.60}. For this machine's cores, "
            "use distributed.Client(); for a cluster object, distributed.Client(cluster)."
        )
    if client.status != "running":
        raise TailError(f"The client is {client.status}. Open a new one with distributed.Client.")
    return _BATCHES_PER_THREAD * max(sum(client.nthreads().values()), _FEWEST_THREADS)


def in_order(
    client: Any, work: Callable[[range], Part], batches: Iterable[range]
) -> Generator[Part, None, None]:
    """Like `map`. Dask repeats the batches of a lost worker; closing this cancels the rest."""
    _require_sendable(work)
    waiting, running = iter(batches), deque[Any]()
    try:
        while True:
            for batch in islice(waiting, max(places(client) - len(running), 0)):
                running.append(client.submit(_simulate, work, batch, pure=False))
            if not running:
                return
            part = running[0].result()
            running.popleft()
            yield part
    finally:
        if running and client.status == "running":
            client.cancel(list(running))


def _simulate(work: Callable[[range], Part], batch: range) -> Part:
    with quietly():
        return work(batch)


def _require_sendable(work: Any) -> None:
    import cloudpickle  # type: ignore[import-untyped]

    try:
        cloudpickle.dumps(work)
    except Exception as error:  # pickling runs the user's own code, which may raise anything
        raise TailError(
            f"The statistic cannot be sent to the workers: {error}. Open files, locks and "
            "connections inside the statistic, not around it."
        ) from error
