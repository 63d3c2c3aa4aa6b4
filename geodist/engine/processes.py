"""Running on a pool of processes, which needs no scheduler of its own and shares no interpreter lock."""

import contextlib
import ctypes
import functools
import gc
import io
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from typing import Any

import cloudpickle
import numpy as np
import psutil
import pyarrow

from geodist.errors import RunError

# Linux can import the libraries once, in a server that then forks the workers.
_START_METHOD = "forkserver" if sys.platform == "linux" else "spawn"
_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000
_MOST_BYTES_KEPT = 50_000_000
_BYTES_PER_WORKER = 1_500_000_000
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def import_ahead(modules: Sequence[str]) -> None:
    """Begin to import what the workers will need, while the driver reads the inputs."""
    if _START_METHOD == "forkserver":
        from multiprocessing import forkserver

        forkserver.set_forkserver_preload([__name__, "dask.multiprocessing", *modules, "geodist.engine.warm_up"])
        forkserver.ensure_running()


def as_many_as_fit(cores: int) -> int:
    """A worker for each core, as far as the memory goes."""
    if cores <= 2:
        return cores
    from distributed.system import MEMORY_LIMIT

    return min(cores, max(MEMORY_LIMIT // _BYTES_PER_WORKER, 2))


@contextlib.contextmanager
def open_pool(workers: int) -> Iterator[Callable[..., Any]]:
    """Dask's `get` on new processes."""
    import dask.local
    import dask.multiprocessing

    def get(graph: Any, keys: Any, **options: Any) -> Any:
        try:
            # One task more than there are workers, so that none waits for the driver.
            return dask.local.get_async(
                pool.submit,
                workers + 1,
                graph,
                keys,
                dumps=cloudpickle.dumps,
                loads=pickle.loads,
                pack_exception=dask.multiprocessing.pack_exception,
                raise_exception=_raise_from_worker,
                **options,
            )
        except BrokenProcessPool:
            raise RunError("a worker died; is memory short? Fewer `--workers` need less") from None

    pool = ProcessPoolExecutor(workers, multiprocessing.get_context(_START_METHOD), _prepare_worker)
    try:
        yield get
    finally:
        pool.shutdown(cancel_futures=True)


def _raise_from_worker(error: BaseException, traceback: Any) -> None:
    if isinstance(traceback, str):
        error.add_note(traceback)
        raise error
    raise error.with_traceback(traceback)


def packed(function: Callable[..., Any]) -> Callable[..., Any]:
    """The same function, pickled once for all of a step's tasks, and loaded once by each worker."""
    _Pickler(content := io.BytesIO()).dump(function)
    return functools.partial(_call_packed, content.getvalue())


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """An array of geometries goes as one piece, where pickle would call Python for each of them."""
        shapely = sys.modules.get("shapely")
        if (
            shapely
            and type(value) is np.ndarray
            and value.dtype == object
            and value.size
            and shapely.is_geometry(value).all()
        ):
            return shapely.from_wkb, (shapely.to_wkb(value),)
        return super().reducer_override(value)


def _call_packed(content: bytes, *arguments: Any) -> Any:
    before_bytes = psutil.Process().memory_info().rss
    result = _unpacked(content)(*arguments)
    # What a large task has freed is kept for the next, which seldom needs as much.
    if psutil.Process().memory_info().rss > before_bytes + _MOST_BYTES_KEPT:
        pyarrow.default_memory_pool().release_unused()
        _call_glibc("malloc_trim", 0)
    return result


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


_unpacked = functools.lru_cache(maxsize=4)(pickle.loads)


def _prepare_worker() -> None:
    from threadpoolctl import threadpool_limits

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the driver hears Ctrl-C, and lets the running tasks finish
    threading.Thread(target=_end_with_driver, daemon=True).start()
    threadpool_limits(1)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # for libraries that are loaded later
    if not os.environ.get("GEODIST_TRACEBACK"):
        warnings.simplefilter("ignore")
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    # glibc would hand every large array back to the system, and pay for fresh pages for the next.
    _call_glibc("mallopt", _M_MMAP_THRESHOLD, 32 * 2**20)
    _call_glibc("mallopt", _M_TRIM_THRESHOLD, 256 * 2**20)


def _end_with_driver() -> None:
    if driver := multiprocessing.parent_process():
        driver.join()
        os._exit(1)
