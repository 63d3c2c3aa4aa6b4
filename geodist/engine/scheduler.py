"""Where tasks run. Every kind of scheduler is handed the same Dask tasks."""

import contextlib
import math
import numbers
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from geodist.engine import processes
from geodist.engine.steps import OnResult, Step, perform_each
from geodist.errors import InputError, RunError

if TYPE_CHECKING:
    from geodist.engine.cluster import Cluster


WORKERS_PER_RUN = 3
"""On a cluster that many runs share."""


def calls_per_bundle(calls: int) -> int:
    """At most eight, because a task that has begun cannot be cancelled."""
    return min(math.ceil(calls / WORKERS_PER_RUN), 8)


class Stopped(RunError):
    """The run is ending for another reason: Ctrl-C, or a failure in another stage."""


@dataclass(frozen=True)
class Scheduler:
    local_get: Callable[..., Any] | None
    description: str
    cluster: "Cluster | None" = None
    serial: bool = False
    bundles_calls: bool = False
    """Many runs share the cluster, whose scheduler could not keep up with a task for every call."""
    pack: Callable[[Callable[..., Any]], Callable[..., Any]] = lambda perform: perform
    """Makes a step's function ready to travel to the workers."""
    stopping: threading.Event = field(default_factory=threading.Event)

    @property
    def client(self) -> Any:
        """The `distributed.Client`, on a cluster."""
        return self.cluster and self.cluster.client

    def get(self, graph: Any, keys: Any, **options: Any) -> Any:
        """Dask's `get`, for libraries that build graphs of their own."""
        if self.cluster is not None:
            return self.cluster.get(graph, keys, self.raise_if_stopping)
        assert self.local_get is not None
        return self.local_get(graph, keys, **options)

    def run(self, steps: Sequence[Step], on_result: OnResult) -> None:
        """Run the steps as one Dask graph, and pass on each task's result as it arrives."""
        self.raise_if_stopping()
        if not steps:
            return
        if self.cluster is not None:
            per_task = calls_per_bundle if self.bundles_calls else lambda _: 1
            self.cluster.run(steps, per_task, on_result, self.raise_if_stopping)
            return

        def after_task(_: Any, results: dict[str, Any], *__: Any) -> None:
            on_result(*next(iter(results.items())))
            self.raise_if_stopping()

        keys = {step.name: [(step.name, name) for name in step.calls] for step in steps}
        performs = {step.name: self.pack(step.perform) for step in steps}
        graph = {
            (step.name, name): (
                partial(perform_each, {name: arguments}, performs[step.name]),
                [key for earlier in step.after for key in keys[earlier]],
            )
            for step in steps
            for name, arguments in step.calls.items()
        }
        self.get(graph, list(graph), callbacks=[(None, None, None, after_task, None)])

    def run_on_driver(self, steps: Sequence[Step], on_result: OnResult) -> None:
        for step in steps:
            for name, arguments in step.calls.items():
                self.raise_if_stopping()
                on_result(name, step.perform(name, arguments, {}))

    def require_reach(self, urls: Sequence[str]) -> None:
        """Refuse any worker that cannot see one of `urls`, now or when it joins."""
        if self.cluster is not None:
            self.cluster.require_reach(urls)

    def wait_for_workers(self) -> list[str]:
        """A cluster's admitted workers, once there is one."""
        assert self.cluster is not None
        return self.cluster.wait_for_workers(self.raise_if_stopping)

    def raise_if_stopping(self) -> None:
        if self.stopping.is_set():
            raise Stopped("the run was stopped")


@contextlib.contextmanager
def open_scheduler(
    kind: str = "threads", workers: int | None = None, client: Any = None, say: Callable[[str], None] = lambda _: None
) -> Iterator[Scheduler]:
    """Start `sync`, `threads`, `processes` or `local`, reach a scheduler's address or file, or use a client."""
    import dask.local
    import dask.system
    import dask.threaded
    from threadpoolctl import threadpool_limits

    if workers is not None and not (isinstance(workers, numbers.Integral) and workers >= 1):
        raise InputError(f"workers: found {workers!r}; expected at least 1")
    if not isinstance(kind, str | os.PathLike) or not (client is None or hasattr(client, "scheduler_info")):
        raise InputError(
            "expected threads, processes, sync, local or an address as `scheduler`, or a distributed.Client as `client`"
        )
    count = int(workers or 0) or dask.system.CPU_COUNT
    # Dask supplies the threads; BLAS adding its own would crowd the cores.
    with threadpool_limits(1):
        if client is None and kind == "sync":
            yield Scheduler(dask.local.get_sync, "one thread", serial=True)
        elif client is None and kind == "threads":
            with ThreadPoolExecutor(count, thread_name_prefix="geodist") as pool, _quick_turns():
                yield Scheduler(partial(dask.threaded.get, pool=pool), f"{count} threads")
        elif client is None and kind == "processes":
            count = int(workers or 0) or processes.as_many_as_fit(count)
            with processes.open_pool(count) as get:
                yield Scheduler(get, f"{count} processes", pack=processes.packed)
        else:
            from geodist.engine.cluster import connect

            with connect(kind, count, client, say) as cluster:
                yield Scheduler(None, cluster.describe(), cluster)


@contextlib.contextmanager
def _quick_turns() -> Iterator[None]:
    """A thread that returns from a short kernel would otherwise wait 5 ms for the interpreter lock, each time."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(2e-5)
    try:
        yield
    finally:
        sys.setswitchinterval(before)
