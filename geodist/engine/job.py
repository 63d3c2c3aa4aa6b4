"""What a stage works with: a Job hands out tasks, and a Task writes its own files and records that it is done."""

import json
import posixpath
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar
from urllib.parse import quote

import pandas as pd

from geodist.engine.folder import RunFolder
from geodist.engine.progress import Progress
from geodist.engine.scheduler import Scheduler
from geodist.errors import InputError, RunError, redact
from geodist.io import files, parquet
from geodist.io.schema import Table

Partition = TypeVar("Partition")


@dataclass(frozen=True)
class Place:
    """A stage's place in a run. Paths start at the stage's own folder; `../agents/...` reaches another stage's."""

    folder: RunFolder
    stage: str
    seed: int
    metadata: Mapping[str, str]
    """Written into every table and grid."""

    def path(self, name: str) -> str:
        path = posixpath.normpath(f"{self.stage}/{name}")
        if path.startswith(".."):
            raise ValueError(f"'{name}' lies outside the run folder")
        return path

    def url(self, name: str) -> str:
        return self.folder.url(self.path(name))

    def read_table(self, name: str, columns: Sequence[str] | None = None, filters: Any = None) -> pd.DataFrame:
        return parquet.read(self.url(name), columns, filters)

    def read_bytes(self, name: str) -> bytes:
        filesystem, path = files.locate(self.url(name))
        return filesystem.cat_file(path)


@dataclass(frozen=True)
class Task(Place):
    """One partition's work, wherever it runs."""

    name: str
    written: dict[str, int] = field(default_factory=dict)

    def write(self, contents: Mapping[str, bytes]) -> None:
        """Write files, each atomically."""
        by_path = {self.path(name): content for name, content in contents.items()}
        self.written.update({path: len(content) for path, content in by_path.items()})
        # Claimed first, so that the files of a task killed half-way are still known to be ours.
        self.folder.record_task(self.stage, self.name, {"files": self.written})
        for path, content in by_path.items():
            self.folder.write(path, content)

    def write_table(self, name: str, frame: pd.DataFrame, table: Table, *, dollar_year: int | None = None) -> None:
        """Write the columns of `table`. Under a `state=XX` folder the state is left to the folder's name."""
        metadata = {**self.metadata, **({"dollar_year": str(dollar_year)} if dollar_year else {})}
        self.write({name: parquet.encode(frame, table, metadata, without=["state"] if "state=" in name else [])})


@dataclass(frozen=True)
class Job(Place):
    """A stage's run, on the driver. Every step skips the tasks that an earlier run finished.

    A task's function takes a Task first, and returns a small JSON value or nothing.
    """

    scheduler: Scheduler
    progress: Progress
    upstream: Mapping[str, Mapping[str, Any]]
    """The records of the stages that this one needs: their `facts`, `settings` and `inputs`."""
    finished: dict[str, dict[str, Any]]
    """The records of tasks whose files are whole."""

    def map(self, step: str, function: Callable[..., Any], partitions: Mapping[str, Partition], *shared: Any) -> list:
        """Run `function(task, partition, *shared)` on Dask for each named partition; give the results in order."""
        calls = {f"{step}-{quote(key, safe='')}": (part, *shared) for key, part in partitions.items()}
        return self._run(step, function, calls, self.scheduler.run)

    def submit(self, step: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run `function(task, *arguments)` as one task on Dask."""
        return self._run(step, function, {step: arguments}, self.scheduler.run)[0]

    def here(self, step: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run `function(task, *arguments)` on the driver: to store what it holds, or to drive Dask itself."""
        return self._run(step, function, {step: arguments}, self.scheduler.run_here)[0]

    def store(self, step: str, contents: Mapping[str, bytes]) -> None:
        """Write files that the driver holds, so that tasks can read them by path."""
        self.here(step, Task.write, contents)

    def store_table(self, name: str, frame: pd.DataFrame, table: Table, *, dollar_year: int | None = None) -> None:
        self.here(quote(name, safe=""), partial(Task.write_table, dollar_year=dollar_year), name, frame, table)

    def _run(self, step: str, function: Callable[..., Any], calls: Mapping[str, tuple], run: Callable) -> list:
        pending = {
            (f"{self.stage}-{step}", name): partial(_perform, self._task(name), function, arguments)
            for name, arguments in calls.items()
            if name not in self.finished
        }
        self.progress.begin_step(self.stage, step, len(calls), len(calls) - len(pending))

        def note(key: tuple[str, str], record: dict[str, Any]) -> None:
            self.finished[key[1]] = record
            self.progress.advance(self.stage)

        run(pending, note)
        return [self.finished[name]["result"] for name in calls]

    def _task(self, name: str) -> Task:
        return Task(self.folder, self.stage, self.seed, self.metadata, name)


def _perform(task: Task, function: Callable[..., Any], arguments: tuple) -> dict[str, Any]:
    started = time.perf_counter()
    try:
        # Through JSON, so that a fresh result is just what a resumed run would read.
        result = json.loads(json.dumps(function(task, *arguments)))
        record = {"files": task.written, "result": result, "seconds": time.perf_counter() - started}
        task.folder.record_task(task.stage, task.name, record)
    except InputError as error:
        raise error.within(task.stage) from None
    except RunError:
        raise
    except Exception as error:
        cause = redact(f"{type(error).__name__}: {error}")
        raise RunError(f"stage {task.stage}, task {task.name}: {cause}") from error
    return record
