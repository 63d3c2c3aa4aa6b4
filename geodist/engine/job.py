"""What a stage works with: a Job hands out tasks, and a Task writes its own files and records that it is done."""

import json
import posixpath
import time
from collections import ChainMap
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, TypeVar
from urllib.parse import quote

import pandas as pd

from geodist.checks.errors import InputError, RunError, redact
from geodist.engine import versions
from geodist.engine.folder import RunFolder
from geodist.engine.progress import Progress
from geodist.engine.recorded import Entry, RecordedFiles, entry_of
from geodist.engine.scheduler import Scheduler, Stopped
from geodist.engine.steps import Step
from geodist.io import files, library_warnings, parquet
from geodist.io.schema import Table

Partition = TypeVar("Partition")
Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class _Content:
    """A file that is known by its place, size and checksum, and read only if need be."""

    identity: tuple
    read: Callable[[], bytes] = field(compare=False)


@lru_cache(maxsize=24)
def _parsed(parse: Callable[..., Any], content: _Content, *arguments: Hashable) -> Any:
    return parse(content.read(), *arguments)


@dataclass(frozen=True)
class StageFolder:
    """What a stage can read of a run. Paths start at its own folder; `../agents/...` reaches one that it needs."""

    folder: RunFolder
    stage: str
    seed: int
    metadata: Mapping[str, str]
    """Written into every table and grid."""
    recorded: Mapping[str, RecordedFiles] = field(default_factory=dict, kw_only=True, repr=False)
    """What can be read, by stage."""

    def path(self, name: str) -> str:
        path = posixpath.normpath(f"{self.stage}/{name}")
        if path.startswith(".."):
            raise ValueError(f"'{name}' lies outside the run folder")
        return path

    def url(self, name: str) -> str:
        """Where a file is now, for a library that opens it by itself."""
        return self._holder(path := self.path(name)).folder.url(path)

    def read_table(self, name: str, columns: Sequence[str] | None = None, filters: Any = None) -> pd.DataFrame:
        return self._holder(path := self.path(name)).table(path, columns, filters)

    def read_bytes(self, name: str) -> bytes:
        return self._holder(path := self.path(name)).read(path)

    def read_shared(self, name: str, parse: Callable[..., Parsed], *arguments: Hashable) -> Parsed:
        """`parse(content, *arguments)`, which a worker keeps for its later tasks. They must not change it."""
        holder = self._holder(path := self.path(name))
        identity = holder.folder.url(path), *holder.entries.get(path, ())
        return _parsed(parse, _Content(identity, partial(holder.read, path)), *arguments)

    def _holder(self, path: str) -> RecordedFiles:
        stage, below, _ = path.partition("/")
        if below and stage not in self.recorded:
            raise InputError(f"{path} belongs to no stage that {self.stage} needs; name {stage} in `needs`")
        return self.recorded[stage if below else self.stage]


@dataclass(frozen=True)
class Task(StageFolder):
    """One partition's work, wherever it runs. It reads and writes files by their paths from its stage's folder.

    Attributes
    ----------
    name : str
        The step's name and the partition's.
    stage : str
        The stage's name.
    seed : int
        The study's seed.

    Examples
    --------
    >>> import geodist
    >>> def greet(task):
    ...     task.write({"greeting.txt": f"{task.stage}, {task.name}, {task.seed}".encode()})
    >>> def steps(job):
    ...     job.submit("greet", greet)
    ...     return geodist.Outcome()
    >>> stage = geodist.Stage("mine", geodist.Section, lambda settings, inputs: geodist.Plan("greeting", steps))
    >>> run = geodist.run({"seed": 7, "mine": None}, "run", stages=[stage], quiet=True, report=False)
    >>> run.place("mine").read_bytes("greeting.txt")
    b'mine, greet, 7'
    """

    name: str
    written: dict[str, Entry] = field(default_factory=dict)

    def write(self, contents: Mapping[str, bytes]) -> None:
        """Write files, each atomically."""
        by_path = {self.path(name): content for name, content in contents.items()}
        if foreign := [path for path in by_path if "/" in path and not path.startswith(f"{self.stage}/")]:
            raise ValueError(f"'{foreign[0]}' lies in another stage's folder")
        self._require_wanted()
        files.for_each(self.folder.root, lambda path: self.folder.write(path, by_path[path]), by_path)
        self.written.update({path: entry_of(content) for path, content in by_path.items()})

    def write_table(self, name: str, frame: pd.DataFrame, table: Table, *, dollar_year: int | None = None) -> None:
        """Write the columns of `table`. Under a `state=XX` folder the state is left to the folder's name."""
        metadata = {**self.metadata, **({"dollar_year": str(dollar_year)} if dollar_year else {})}
        self.write({name: parquet.encode(frame, table, metadata, without=["state"] if "state=" in name else [])})

    def _require_wanted(self) -> None:
        if not self.folder.has(versions.record_path(self.stage)):
            raise Stopped(
                f"stage {self.stage}, task {self.name}: its worker cannot see the run folder, or a later run has taken "
                "its place"
            )


@dataclass(frozen=True)
class Started:
    """A step that is submitted with the next one that is waited for. As an argument, it stands for its results."""

    step: str
    tasks: Sequence[str]


@dataclass(frozen=True)
class Job(StageFolder):
    """A stage's run, on the driver. Every step skips the tasks that an earlier run finished.

    A task's function takes a Task first, and returns a small JSON value or nothing.

    Examples
    --------
    >>> import geodist
    >>> def steps(job):
    ...     squares = job.map("square", lambda task, number: number**2, {"a": 2, "b": 3})
    ...     return geodist.Outcome(facts={"total": sum(squares)})
    >>> stage = geodist.Stage("mine", geodist.Section, lambda settings, inputs: geodist.Plan("squaring", steps))
    >>> geodist.run({"mine": None}, "run", stages=[stage], quiet=True, report=False).facts("mine")
    {'total': 13}
    """

    scheduler: Scheduler
    progress: Progress
    upstream: Mapping[str, Mapping[str, Any]]
    """The records of the stages that this one needs: their `facts`, `settings` and `inputs`."""
    finished: dict[str, dict[str, Any]]
    """The records of tasks whose files are whole."""
    _waiting: list[Step] = field(default_factory=list, init=False, repr=False)
    _entries: dict[str, Entry] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        self._entries.update(_files_of(self.finished))
        object.__setattr__(self, "recorded", {**self.recorded, self.stage: RecordedFiles(self.folder, self._entries)})

    def start(
        self,
        step: str,
        function: Callable[..., Any],
        partitions: Mapping[str, Partition],
        *shared: Any,
        after: Started | None = None,
    ) -> Started:
        """As `map`, without waiting. Dask runs a later step beside this one, unless that takes this as `after`."""
        calls = {f"{step}-{quote(key, safe='')}": (part,) for key, part in partitions.items()}
        return self._start(step, function, calls, shared, after)

    def map(
        self,
        step: str,
        function: Callable[..., Any],
        partitions: Mapping[str, Partition],
        *shared: Any,
        after: Started | None = None,
    ) -> list:
        """Run `function(task, partition, *shared)` on Dask for each named partition; give the results in order."""
        return self.results(self.start(step, function, partitions, *shared, after=after))

    def submit(self, step: str, function: Callable[..., Any], *arguments: Any, after: Started | None = None) -> Any:
        """Run `function(task, *arguments)` as one task on Dask."""
        return self.results(self._start(step, function, {step: ()}, arguments, after))[0]

    def on_driver(self, step: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run `function(task, *arguments)` on the driver: to store what it holds, or to drive Dask itself."""
        self.wait()
        started = self._start(step, function, {step: ()}, arguments, None)
        self.wait(self.scheduler.run_on_driver)
        return self.results(started)[0]

    def store(self, step: str, contents: Mapping[str, bytes]) -> None:
        """Write files that the driver holds, so that tasks can read them by path."""
        self.on_driver(step, Task.write, contents)

    def store_table(self, name: str, frame: pd.DataFrame, table: Table, *, dollar_year: int | None = None) -> None:
        self.on_driver(quote(name, safe=""), partial(Task.write_table, dollar_year=dollar_year), name, frame, table)

    def results(self, started: Started) -> list:
        self.wait()
        return [self.finished[name]["result"] for name in started.tasks]

    def wait(self, run: Callable[..., None] | None = None) -> None:
        """Run the steps that have been started."""
        steps, self._waiting[:] = list(self._waiting), []
        if not steps:
            return
        longest = max(steps, key=lambda step: len(step.calls))
        self.progress.begin_step(
            self.stage,
            longest.name.removeprefix(f"{self.stage}-"),
            sum(len(step.calls) + step.kept for step in steps),
            sum(step.kept for step in steps),
        )

        def note(name: str, record: dict[str, Any]) -> None:
            self.finished[name] = record
            self._entries.update(record["files"])
            self.progress.advance(self.stage)

        (run or self.scheduler.run)([step for step in steps if step.calls], note)

    def _start(
        self, step: str, function: Callable[..., Any], calls: Mapping[str, tuple], shared: tuple, after: Started | None
    ) -> Started:
        earlier = [each for each in (*shared, after) if isinstance(each, Started)]
        known = {name: self.finished[name] for each in earlier for name in each.tasks if name in self.finished}
        waited_for = [f"{self.stage}-{each.step}" for each in earlier if not known.keys() >= set(each.tasks)]
        own = RecordedFiles(self.folder, dict(self._entries))
        place = StageFolder(
            self.folder, self.stage, self.seed, self.metadata, recorded={**self.recorded, self.stage: own}
        )
        pending = {name: arguments for name, arguments in calls.items() if name not in self.finished}
        perform = partial(_perform, place, function, shared, known)
        kept = len(calls) - len(pending)
        self._waiting.append(Step(self.stage, f"{self.stage}-{step}", perform, pending, waited_for, kept))
        return Started(step, list(calls))


def _files_of(records: Mapping[str, Mapping[str, Any]]) -> dict[str, Entry]:
    return {path: entry for record in records.values() for path, entry in record["files"].items()}


def _perform(
    place: StageFolder,
    function: Callable[..., Any],
    shared: tuple,
    known: Mapping[str, Mapping[str, Any]],
    name: str,
    own: tuple,
    earlier: Mapping[str, Mapping[str, Any]],
) -> dict[str, Any]:
    """One task. `known` and `earlier` hold the records of the tasks that it comes after."""
    records = {**known, **earlier}
    arguments = [
        [records[task]["result"] for task in each.tasks] if isinstance(each, Started) else each for each in shared
    ]

    def attempt() -> dict[str, Any]:
        started, written = time.perf_counter(), dict[str, Entry]()
        readable = ChainMap(written, _files_of(earlier), place.recorded[place.stage].entries)  # type: ignore[arg-type]
        recorded = {**place.recorded, place.stage: RecordedFiles(place.folder, readable)}
        task = Task(place.folder, place.stage, place.seed, place.metadata, name, written, recorded=recorded)
        with library_warnings.collected() as warned:
            # Through JSON, so that a fresh result is just what a resumed run would read.
            result = json.loads(json.dumps(function(task, *own, *arguments)))
        record = {"files": written, "result": result, "seconds": time.perf_counter() - started}
        if warned:
            record["warnings"] = list(map(str, warned))
        task._require_wanted()
        versions.record_task(task.folder, name, record)
        return record

    try:
        # Here and not by Dask's `retries`, which threads lack, and which would repeat a task for any error at once.
        return files.retrying(attempt)
    except InputError as error:
        raise error.within(place.stage) from None
    except RunError:
        raise
    except Exception as error:
        cause = redact(f"{type(error).__name__}: {error}")
        raise RunError(f"stage {place.stage}, task {name}: {cause}") from error
