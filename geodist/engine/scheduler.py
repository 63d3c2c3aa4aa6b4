"""Where tasks run. Every kind of scheduler is handed the same Dask tasks."""

import contextlib
import math
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from geodist.engine.folder import RunFolder
from geodist.engine.lock import LOCK
from geodist.errors import InputError, RunError

Key = tuple[str, str]
Calls = Mapping[Key, Callable[[], Any]]
OnResult = Callable[[Key, Any], None]


WORKERS_PER_RUN = 3
"""On a crowded cluster."""


def calls_per_crowded_task(calls: int) -> int:
    """At most eight, because a task that has begun cannot be cancelled."""
    return min(math.ceil(calls / WORKERS_PER_RUN), 8)


class Stopped(RunError):
    """The run is ending for another reason: Ctrl-C, or a failure in another stage."""


@dataclass(frozen=True)
class Scheduler:
    get: Callable[..., Any]
    """Dask's `get` for this scheduler, for libraries that build graphs of their own."""
    description: str
    client: Any = None
    """The `distributed.Client`, on a cluster."""
    serial: bool = False
    crowded: bool = False
    """Many runs share the cluster, whose scheduler could not keep up with a task for every call."""
    stopping: threading.Event = field(default_factory=threading.Event)

    def run(self, calls: Calls, on_result: OnResult) -> None:
        """Make each call as a Dask task, and pass on each result as it arrives."""
        self.raise_if_stopping()
        if not calls:
            return
        if self.client is not None:
            from geodist.engine.cluster import follow

            per_task = calls_per_crowded_task(len(calls)) if self.crowded else 1
            follow(self.client, calls, per_task, on_result, self.raise_if_stopping)
            return

        def after_task(key: Key, result: Any, *_: Any) -> None:
            on_result(key, result)
            self.raise_if_stopping()

        graph = {key: (call,) for key, call in calls.items()}
        self.get(graph, list(graph), callbacks=[(None, None, None, after_task, None)])

    def run_here(self, calls: Calls, on_result: OnResult) -> None:
        for key, call in calls.items():
            self.raise_if_stopping()
            on_result(key, call())

    def require_reach(self, folder: RunFolder, inputs: Sequence[str]) -> None:
        """Refuse to start where a worker cannot see the run folder or an input."""
        if self.client is not None:
            from geodist.engine.cluster import require_reach

            require_reach(self.client, [folder.url(LOCK), *inputs])

    def raise_if_stopping(self) -> None:
        if self.stopping.is_set():
            raise Stopped("the run was stopped")


@contextlib.contextmanager
def open_scheduler(kind: str = "threads", workers: int | None = None, client: Any = None) -> Iterator[Scheduler]:
    """Start or reach `sync`, `threads`, `local`, a scheduler's address or file, or use the caller's own client."""
    import dask.local
    import dask.system
    import dask.threaded
    from threadpoolctl import threadpool_limits

    if workers is not None and workers < 1:
        raise InputError(f"workers: found {workers}; expected at least 1")
    count = workers or dask.system.CPU_COUNT
    # Dask supplies the threads; BLAS adding its own would crowd the cores.
    with threadpool_limits(1):
        if client is None and kind == "sync":
            yield Scheduler(dask.local.get_sync, "one thread", serial=True)
        elif client is None and kind == "threads":
            with ThreadPoolExecutor(count, thread_name_prefix="geodist") as pool, _quick_turns():
                yield Scheduler(partial(dask.threaded.get, pool=pool), f"{count} threads")
        else:
            from geodist.engine.cluster import connect, describe

            with connect(kind, count, client) as connected:
                yield Scheduler(connected.get, describe(connected), connected)


@contextlib.contextmanager
def _quick_turns() -> Iterator[None]:
    """A thread that returns from a short kernel would otherwise wait 5 ms for the interpreter lock, each time."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(2e-5)
    try:
        yield
    finally:
        sys.setswitchinterval(before)
