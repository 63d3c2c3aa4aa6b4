"""The report on Dask. A partition is a section."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from geodist.engine.job import Job, Task
from geodist.engine.stage import Outcome, Outputs, Plan
from geodist.results.run import Run

_ATLAS = "work/atlas.txt"


def plan(study: str, outputs: Mapping[str, Outputs]) -> Plan:
    return Plan("drawing the figures", partial(_run, study, outputs))


def _run(study: str, outputs: Mapping[str, Outputs], job: Job) -> Outcome:
    run = Run.upstream_of(job, outputs, study)
    stages = list(job.upstream)
    atlas = job.start("atlas", _write_atlas, {"all": run})
    job.submit(
        "page", _write_page, job.start("section", _section, {name: name for name in stages}, run), run, after=atlas
    )
    return Outcome()


def _write_atlas(task: Task, run: Run) -> None:
    from geodist.report.atlas import atlas_of

    task.write({_ATLAS: atlas_of(run).encode()})


def _section(task: Task, stage: str, run: Run) -> dict[str, Any]:
    """Write a stage's figures, and give its section as plain values."""
    from geodist.outputs.blocks import Listing, Picture
    from geodist.outputs.drawing import as_files, drawing, finished
    from geodist.report import sections
    from geodist.report.listings import listed

    outputs, synthetic = run.outputs_of(stage), sections.is_marked_synthetic(run, stage)
    blocks, figures = list[dict[str, Any]](), dict[str, bytes]()
    with drawing():
        for block in sections.blocks_of(run, stage):
            if isinstance(block, Picture):
                path, figure = f"figures/{stage}_{block.name}", finished(block.axes, block.title, synthetic=synthetic)
                figures |= {f"{path}.{ending}": content for ending, content in as_files(figure).items()}
                words = {"title": block.title, "caption": block.caption, "source": block.source}
                blocks.append({"figure": path, "leads": block.leads, **words})
            elif isinstance(block, Listing):
                blocks.append(listed(block.caption, block.table) | {"leads": block.leads})
            else:
                blocks.append({"text": block})
    task.write(figures)
    terms = outputs.function("terms")
    return {
        "stage": stage,
        "title": outputs.title or stage,
        "question": outputs.question,
        "synthetic": synthetic,
        "blocks": blocks,
        "terms": dict(terms(run)) if terms else {},
    }


def _write_page(task: Task, sections: list[dict[str, Any]], run: Run) -> None:
    from geodist.report.page import page_of

    page = page_of(run, sections, task.read_bytes(_ATLAS).decode(), task.read_bytes)
    task.write({"../report.html": page.encode()})
