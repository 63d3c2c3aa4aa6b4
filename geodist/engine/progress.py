"""Progress: bars on a terminal, plain lines in a log, and the `geodist` logger always."""

import contextlib
import logging
import sys
import time
from collections.abc import Iterator, Mapping
from typing import Any

logger = logging.getLogger("geodist")
_SECONDS_BETWEEN_LINES = 10


class Progress:
    """Plain lines: one when a stage starts or ends, and one every few seconds between.

    The screen has stages by their titles. The logger has them by name, with their counts of tasks.
    """

    def __init__(self, *, quiet: bool = False) -> None:
        self._quiet = quiet
        self._steps: dict[str, tuple[str, int, int]] = {}
        self._titles: dict[str, str] = {}
        self._phrases: dict[str, Mapping[str, str]] = {}
        self._last_line = time.monotonic()

    def describe(self, stage: str, title: str, phrases: Mapping[str, str]) -> None:
        """Give a stage its title, and its steps their phrases. Without these they go by their names."""
        self._titles[stage] = title or stage
        self._phrases[stage] = phrases

    def say(self, message: str, *, logged: str = "") -> None:
        logger.info(logged or message)
        if not self._quiet:
            self._print(_timed(message))

    def alert(self, message: str) -> None:
        """What a user must hear even with no progress shown: why the run waits, or has changed its course."""
        logger.info(message)
        self._print(_timed(message))

    def begin_stage(self, stage: str, summary: str) -> None:
        self.say(f"{self._title(stage)}: {summary}", logged=f"{stage}: {summary}")

    def begin_step(self, stage: str, step: str, tasks: int, done: int) -> None:
        self._steps[stage] = (self._phrase(stage, step), tasks, done)
        self._show(stage)

    def advance(self, stage: str) -> None:
        step, tasks, done = self._steps[stage]
        self._steps[stage] = (step, tasks, done + 1)
        self._show(stage)

    def end_stage(self, stage: str, seconds: float, computed: int, kept: int) -> None:
        done = f"done in {seconds:.1f} s"
        resumed = ", with the work of an earlier run" if kept else ""
        self.say(
            f"{self._title(stage)}: {done}{resumed}", logged=f"{stage}: {done} ({computed} tasks computed, {kept} kept)"
        )

    def _title(self, stage: str) -> str:
        return self._titles.get(stage, stage)

    def _phrase(self, stage: str, step: str) -> str:
        phrases = self._phrases.get(stage, {})
        for name in (step, step.rpartition("-")[0], "*"):
            if name in phrases:
                return phrases[name]
        return step

    def _print(self, line: str) -> None:
        sys.stderr.write(line + "\n")

    def _show(self, stage: str) -> None:
        phrase, tasks, done = self._steps[stage]
        if done < tasks and time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            words = f"{phrase}, {100 * done // tasks}%" if done else phrase
            self.say(f"{self._title(stage)}: {words}", logged=f"{stage}: {words}")


def _timed(message: str) -> str:
    return f"{time.strftime('%H:%M:%S')} {message}"


class _Bars(Progress):
    """One bar for each running stage."""

    def __init__(self, display: Any) -> None:
        super().__init__()
        self._display = display
        self._bars: dict[str, Any] = {}

    def begin_step(self, stage: str, step: str, tasks: int, done: int) -> None:
        description = f"{self._title(stage)}: {self._phrase(stage, step)}"
        if stage not in self._bars:
            self._bars[stage] = self._display.add_task(description)
        self._display.reset(self._bars[stage], total=tasks, completed=done, description=description)

    def advance(self, stage: str) -> None:
        self._display.advance(self._bars[stage])

    def end_stage(self, stage: str, seconds: float, computed: int, kept: int) -> None:
        if stage in self._bars:
            self._display.remove_task(self._bars.pop(stage))
        super().end_stage(stage, seconds, computed, kept)

    def _print(self, line: str) -> None:
        self._display.console.print(line, markup=False, highlight=False, soft_wrap=True)


@contextlib.contextmanager
def open_progress(*, quiet: bool = False) -> Iterator[Progress]:
    if quiet or not sys.stderr.isatty():
        yield Progress(quiet=quiet)
        return
    from rich import console, progress

    words = progress.TextColumn("{task.description}", markup=False)
    columns = [words, progress.BarColumn(bar_width=20), progress.TaskProgressColumn(), progress.TimeElapsedColumn()]
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as display:
        yield _Bars(display)
