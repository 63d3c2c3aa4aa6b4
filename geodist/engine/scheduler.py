"""Where tasks run. Every kind of scheduler is handed the same Dask tasks."""

import contextlib
import math
import numbers
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from geodist.checks.errors import InputError, RunError, some
from geodist.engine import worker
from geodist.engine.limits import machine_bytes
from geodist.engine.processes import CannotStart, ProcessPool
from geodist.engine.steps import OnResult, Step, perform_each
from geodist.io.text import counted

if TYPE_CHECKING:
    from geodist.engine.cluster import Cluster

WORKERS_PER_RUN = 3
"""On a cluster that many runs share."""
MOST_WORKERS = 1024
_USUAL_BYTES_PER_PROCESS = 1_500_000_000
_LEAST_BYTES_PER_PROCESS = 250_000_000

Say = Callable[[str], None]


def calls_per_bundle(calls: int) -> int:
    """At most eight, because a task that has begun cannot be cancelled."""
    return min(math.ceil(calls / WORKERS_PER_RUN), 8)


class Stopped(RunError):
    """The run is ending for another reason: Ctrl-C, or a failure in another stage."""


@dataclass(frozen=True)
class Scheduler:
    """With neither `threads` nor a `cluster`, tasks run on the caller's thread."""

    description: str
    workers: int = 1
    threads: ThreadPoolExecutor | None = None
    """They take the tasks in turn."""
    pool: ProcessPool | None = None
    """The threads hand their tasks on to these processes."""
    cluster: "Cluster | None" = None
    bundles_calls: bool = False
    """Many runs share the cluster, whose scheduler could not keep up with a task for every call."""
    say: Say = lambda _: None
    stopping: threading.Event = field(default_factory=threading.Event)
    running: dict[object, str] = field(default_factory=dict)
    """The names of the tasks that this machine has begun."""

    @property
    def serial(self) -> bool:
        return self.threads is None and self.cluster is None

    @property
    def client(self) -> Any:
        """The `distributed.Client`, on a cluster."""
        return self.cluster and self.cluster.client

    def get(self, graph: Any, keys: Any, **options: Any) -> Any:
        """Dask's `get`, for libraries that build graphs of their own."""
        if self.cluster is not None:
            return self.cluster.get(graph, keys, self.raise_if_stopping)
        return self._get_locally(graph, keys, (self._call_on_worker, "a search"), **options)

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

        keys = {step.name: [(step.name, name) for name in step.calls] for step in steps}
        graph = {}
        for step in steps:
            perform = worker.packed(step.perform) if self.pool else step.perform
            earlier = [key for name in step.after for key in keys[name]]
            for name, arguments in step.calls.items():
                task = partial(self._call_on_worker, step.task_name(name), perform_each, {name: arguments}, perform)
                graph[step.name, name] = (task, earlier)
        self._get_locally(graph, list(graph), (), callbacks=[(None, None, None, after_task, None)])

    def run_on_driver(self, steps: Sequence[Step], on_result: OnResult) -> None:
        for step in steps:
            for name, arguments in step.calls.items():
                with self._begun(step.task_name(name)):
                    on_result(name, step.perform(name, arguments, {}))

    def _get_locally(self, graph: Any, keys: Any, through: tuple, **options: Any) -> Any:
        """`through` is the function, with its first arguments, that each of Dask's calls is handed to."""
        import dask.local

        if self.threads is None:
            return dask.local.get_sync(graph, keys, **options)
        # One task more than there are workers, so that none waits for the driver.
        return dask.local.get_async(partial(self.threads.submit, *through), self.workers + 1, graph, keys, **options)

    def _call_on_worker(self, name: str, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._begun(name):
            return self.pool.call(name, function, *arguments) if self.pool else function(*arguments)

    @contextlib.contextmanager
    def _begun(self, name: str) -> Iterator[None]:
        """No task begins once the run is stopping, however long it has been queued."""
        self.running[token := object()] = name
        try:
            self.raise_if_stopping()
            yield
        finally:
            del self.running[token]

    def stop(self, *, aloud: bool = False) -> None:
        """Drop the queued tasks, and wait for those that this machine has begun. Ctrl-C cuts the wait short."""
        self.stopping.set()
        if aloud and (names := sorted(self.running.copy().values())):
            tasks = "1 running task" if len(names) == 1 else f"{len(names)} running tasks"
            listed = some((f"[{name}]" for name in names), 4)
            self.say(f"stopping, and waiting for {tasks}: {listed}. Press Ctrl-C again to stop at once")
        elif aloud and self.cluster is not None:
            self.say("stopping; the cluster's queued tasks are cancelled, and its running ones are not waited for")
        while self.running:
            time.sleep(0.02)

    def require_reach(self, urls: Sequence[str]) -> None:
        """Refuse any worker that cannot see one of `urls`, now or when it joins."""
        if (workers := self.cluster or self.pool) is not None:
            workers.require_reach(urls)

    def wait_for_workers(self) -> list[str]:
        """A cluster's admitted workers, once there is one."""
        assert self.cluster is not None
        return self.cluster.wait_for_workers(self.raise_if_stopping)

    def raise_if_stopping(self) -> None:
        if self.stopping.is_set():
            raise Stopped("the run was stopped")


def worker_count(kind: object, workers: int | None) -> int:
    """The number asked for, or else one for each core, as far as the memory goes."""
    import dask.system

    most = max(MOST_WORKERS, dask.system.CPU_COUNT)
    if workers is not None and not (isinstance(workers, numbers.Integral) and 1 <= workers <= most):
        raise InputError(f"workers: found {workers!r}; expected at least 1, and at most {most:,}")
    count = int(workers or dask.system.CPU_COUNT)
    if kind not in ("processes", "local") or count <= 2:
        return count
    memory_bytes = machine_bytes()
    if workers is None:
        return min(count, max(memory_bytes // _USUAL_BYTES_PER_PROCESS, 2))
    if count > (fitting := max(memory_bytes // _LEAST_BYTES_PER_PROCESS, 2)):
        raise InputError(
            f"workers: found {count}; this machine's {memory_bytes / 1e9:.0f} GB hold at most {fitting} processes"
        )
    return count


@contextlib.contextmanager
def open_scheduler(
    kind: str | ProcessPool = "threads", workers: int | None = None, client: Any = None, say: Say = lambda _: None
) -> Iterator[Scheduler]:
    """Start `sync`, `threads`, `processes` or `local`, reach a scheduler's address or file, or use a client or pool."""
    from threadpoolctl import threadpool_limits

    if not isinstance(kind, str | os.PathLike | ProcessPool) or not (
        client is None or hasattr(client, "scheduler_info")
    ):
        raise InputError(
            "expected threads, processes, sync, local or an address as `scheduler`, or a distributed.Client as `client`"
        )
    count = worker_count(kind, workers)
    with contextlib.ExitStack() as stack:
        # Dask supplies the threads; BLAS adding its own would crowd the cores.
        stack.enter_context(threadpool_limits(1))
        if client is None and kind == "processes":
            kind = stack.enter_context(ProcessPool(count, say=say))
        if isinstance(kind, ProcessPool):
            yield stack.enter_context(_on_processes(kind, say))
        elif client is None and kind == "sync":
            yield Scheduler("this machine, with one worker", say=say)
        elif client is None and kind == "threads":
            yield stack.enter_context(_on_threads(count, say))
        else:
            from geodist.engine.cluster import connect

            cluster = stack.enter_context(connect(os.fspath(kind), count, client, say))
            yield Scheduler(cluster.describe(), cluster=cluster, say=say)


def _on_processes(pool: ProcessPool, say: Say) -> contextlib.AbstractContextManager[Scheduler]:
    try:
        pool.wait_until_ready()
    except CannotStart as error:
        pool.close()
        say(f"warning: {error}. The run goes on with threads, which is slower and gives the same numbers")
        return _on_threads(pool.count, say)
    return _on_threads(pool.count, say, pool)


@contextlib.contextmanager
def _on_threads(count: int, say: Say, pool: ProcessPool | None = None) -> Iterator[Scheduler]:
    threads = ThreadPoolExecutor(count, thread_name_prefix="geodist")
    scheduler = Scheduler(f"this machine, with {counted(count, 'worker')}", count, threads, pool, say=say)
    try:
        yield scheduler
    finally:
        scheduler.stopping.set()
        threads.shutdown(wait=not scheduler.running)  # a task is still running only after a second Ctrl-C
