"""Each stage's section, as the stage declares it."""

from collections.abc import Iterator
from typing import Any

from geodist.engine.stage import Outputs
from geodist.outputs.blocks import Block, Listing

_ROWS_OF_OTHER_TABLES = 20


def outputs_of(run: Any, stage: str) -> Outputs:
    return run.outputs_of(stage)


def blocks_of(run: Any, stage: str) -> Iterator[Block]:
    if section := outputs_of(run, stage).function("section"):
        yield from section(run)
        return
    for name in run.tables:
        if name.startswith(f"{stage}/"):
            yield Listing(name, run.table(name)[:_ROWS_OF_OTHER_TABLES])


def is_marked_synthetic(run: Any, stage: str) -> bool:
    return run.is_synthetic(stage) and not outputs_of(run, stage).gathers
