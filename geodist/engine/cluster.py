"""Running on `distributed`: connecting, checking the workers, and following tasks."""

import contextlib
import importlib.util
import logging
import operator
import queue
import sys
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import dask
from distributed import Client, KilledWorker, LocalCluster

from geodist.engine.fingerprint import package_digest
from geodist.errors import InputError, RunError, redact
from geodist.io import files

_CONFIG = {
    # Dask's default makes glibc map fresh pages for every array, which is slow.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    # A local worker that is down when this time is up after its first death is never started again.
    "distributed.deploy.lost-worker-timeout": "1h",
    # Input tables travel with their tasks on purpose, so that workers need not see users' files.
    "distributed.admin.large-graph-warning-threshold": "200MB",
}


def patience_seconds() -> float:
    """How long to wait for a scheduler or a worker: Dask's own connection time-out."""
    return dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))


@contextlib.contextmanager
def connect(kind: str, workers: int, client: Client | None) -> Iterator[Client]:
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(_CONFIG))
        if client is None:
            target = {"address": stack.enter_context(_local_cluster(workers))} if kind == "local" else _target(kind)
            try:
                client = stack.enter_context(Client(**target, timeout=patience_seconds(), set_as_default=False))
            except (OSError, TypeError, ValueError) as error:
                raise InputError(f"the scheduler at {redact(kind)} cannot be reached ({error})") from None
        try:
            client.wait_for_workers(1, timeout=patience_seconds())
        except TimeoutError:
            raise InputError(f"the scheduler has no workers after {patience_seconds():g} s") from None
        _require_same_code(client)
        yield client


def _local_cluster(workers: int) -> LocalCluster:
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        silence_logs=logging.ERROR,
    )


def _target(kind: str) -> dict[str, str]:
    if kind.endswith(".json"):
        files.read_bytes(kind)  # Dask would wait for ever for a file that is not there
        return {"scheduler_file": kind}
    if ":" not in kind:
        raise InputError(f"scheduler: found '{kind}'; expected threads, sync, local, an address or a scheduler file")
    return {"address": kind}


def describe(client: Client) -> str:
    dashboard = f", dashboard at {client.dashboard_link}" if importlib.util.find_spec("bokeh") else ""
    return f"{len(client.nthreads())} Dask workers{dashboard}"


def _require_same_code(client: Client) -> None:
    # Plain source text, because a worker with another Python or no geodist cannot unpickle our functions.
    probe = (
        "(list(__import__('sys').version_info[:2]), __import__('importlib.util').util.find_spec('geodist') and "
        "__import__('importlib').import_module('geodist.engine.fingerprint').package_digest())"
    )
    problems = []
    for worker, (python, digest) in client.run(eval, probe, {}).items():
        if list(python) != list(sys.version_info[:2]):
            problems.append(f"worker {worker} runs Python {python[0]}.{python[1]}; this is {sys.version.split()[0]}")
        elif digest != package_digest():
            problems.append(f"worker {worker} has {'another build of' if digest else 'no'} geodist; install this one")
    if problems:
        raise InputError(*problems)


def require_reach(client: Client, urls: list[str]) -> None:
    """Refuse to start where a worker cannot see one of `urls`."""
    unseen = client.run(_unseen, urls)
    problems = [f"worker {worker} cannot see {redact(url)}" for worker, lost in unseen.items() for url in lost]
    if problems:
        raise InputError(*problems, "put the inputs and the run folder on storage that all workers share")


def _unseen(urls: list[str]) -> list[str]:
    def exists(url: str) -> bool:
        try:
            filesystem, path = files.locate(url)
            return filesystem.exists(path)
        except (InputError, OSError):
            return False

    return [url for url in urls if not exists(url)]


def follow(
    client: Client, calls: Mapping[tuple[str, str], Any], per_task: int, on_result: Callable, poll: Callable[[], None]
) -> None:
    """Submit calls and pass on each result. `poll` is called often, and may raise to give up."""
    # Dask takes equal keys for equal work, and other runs may share this cluster.
    token, keys = uuid.uuid4().hex, list(calls)
    bundles = {
        (f"{keys[start][0]}-{token}", keys[start][1]): keys[start : start + per_task]
        for start in range(0, len(keys), per_task)
    }
    work = [partial(_call_each, [calls[key] for key in bundle]) for bundle in bundles.values()]
    # Not `client.get`, which spends seconds hashing the arguments.
    futures = client.map(operator.call, work, key=list(bundles), pure=False)
    arrivals: queue.SimpleQueue = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(arrivals.put)
    try:
        for _ in futures:
            future = _next_arrival(client, arrivals, poll)
            bundle = bundles[future.key]
            try:
                results = future.result()
            except KilledWorker:
                where = f"{bundle[0][0]}, task {' or '.join(name for _, name in bundle)}"
                raise RunError(f"{where}: every worker that tried it died; is memory short?") from None
            for key, result in zip(bundle, results, strict=True):
                on_result(key, result)
    finally:
        for future in futures:
            future.release()


def _call_each(calls: list[Callable[[], Any]]) -> list:
    return [call() for call in calls]


def _next_arrival(client: Client, arrivals: queue.SimpleQueue, poll: Callable[[], None]) -> Any:
    last_seen_workers = time.monotonic()
    while True:
        poll()
        with contextlib.suppress(queue.Empty):
            return arrivals.get(timeout=1)
        if client.nthreads():
            last_seen_workers = time.monotonic()
        elif time.monotonic() - last_seen_workers > patience_seconds():
            raise RunError(f"the cluster has had no workers for {patience_seconds():g} s")
