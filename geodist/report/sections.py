"""Each stage's section, as the stage declares it."""

from collections.abc import Iterator
from typing import Any

from geodist.outputs.blocks import Block, Listing

_ROWS_OF_OTHER_TABLES = 20


def blocks_of(run: Any, stage: str) -> Iterator[Block]:
    if section := run.outputs_of(stage).function("section"):
        yield from section(run)
        return
    for name in run.tables:
        if name.startswith(f"{stage}/"):
            yield Listing(name, run.table(name)[:_ROWS_OF_OTHER_TABLES])


def is_marked_synthetic(run: Any, stage: str) -> bool:
    return run.is_synthetic(stage) and not run.outputs_of(stage).gathers
