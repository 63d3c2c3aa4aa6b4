"""Reserves on Dask. A partition is a run of draws for all reservoirs."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from geodist.data.inputs import Inputs
from geodist.engine.job import Job, Task
from geodist.engine.limits import require_few_tasks
from geodist.engine.stage import Assumption, Outcome, Plan
from geodist.engine.versions import SCRATCH
from geodist.reserves import tables, tally
from geodist.reserves.assessment import Assessment, input_curves, input_table
from geodist.reserves.formats.reading import gather_reservoirs
from geodist.reserves.headlines import answers
from geodist.reserves.model import Model
from geodist.reserves.portfolio import block_count, build_models, named_notes, simulate
from geodist.reserves.sampling import BLOCK_DRAWS
from geodist.reserves.settings import DEPENDENCE_IN_WORDS, ReservesSettings

_KEPT_DRAWS_PER_TASK = 2**21
_RESERVOIRS_PER_SENSITIVITY_TASK = 64


def plan(settings: ReservesSettings, inputs: Inputs) -> Plan:
    reservoirs = gather_reservoirs(settings)
    settings.require_few_draws(len(reservoirs))
    models = build_models(reservoirs)
    per_task = min(settings.draws_per_task, _KEPT_DRAWS_PER_TASK) if settings.keep_draws else settings.draws_per_task
    blocks = range(block_count(settings.draws))
    step = max(1, per_task // (BLOCK_DRAWS * len(models)))
    require_few_tasks(
        len(blocks[::step]),
        f"draws_per_task: at {per_task:,}, the {settings.draws * len(models):,} trials",
        "raise it, or lower `draws`",
    )
    kept_draws = min(step * BLOCK_DRAWS, settings.draws) if settings.keep_draws else 0
    parts = {f"{start // step:06d}": blocks[start : start + step] for start in blocks[::step]}
    presets = sorted({model.reservoir.preset for model in models if model.reservoir.preset})
    return Plan(
        f"{len(models)} reservoirs, with {settings.draws:,} Monte Carlo trials each",
        partial(_run, models, settings, parts),
        assumptions=[
            Assumption("dependence", DEPENDENCE_IN_WORDS[settings.dependence]),
            *(
                Assumption(f"preset.{name}", "Recovery factor and reference temperature of this preset")
                for name in presets
            ),
        ],
        warnings=named_notes(models),
        partitions=len(parts),
        task_bytes=len(models) * (400_000 + 300 * kept_draws + 200 * len(settings.percentiles)),
        disk_bytes=len(models) * 20_000 * (1 + len(parts))
        + settings.keep_draws * 8 * settings.draws * sum(len(model.varying) + 1 for model in models),
    )


def _run(models: Sequence[Model], settings: ReservesSettings, parts: dict[str, range], job: Job) -> Outcome:
    draws = job.start("draws", _draw, {key: (key, blocks) for key, blocks in parts.items()}, models, settings)
    size = _RESERVOIRS_PER_SENSITIVITY_TASK
    batches = {f"{start // size:04d}": models[start : start + size] for start in range(0, len(models), size)}
    job.start("sensitivity", _describe_inputs, {key: (key, batch) for key, batch in batches.items()})
    place = job.submit("summary", _summarise, list(parts), models, settings, after=draws)
    summary, totals = (job.read_table(f"{name}.parquet") for name in ("summary", "totals"))
    return Outcome(answers(summary, totals, settings, place), {"place": place})


def _draw(task: Task, part: tuple[str, range], models: Sequence[Model], settings: ReservesSettings) -> None:
    key, blocks = part
    kept: list[pd.DataFrame] = []

    def keep(model: Model, block: int, inputs: np.ndarray, power_mwe: np.ndarray) -> None:
        draw = block * BLOCK_DRAWS + np.arange(power_mwe.size)
        columns = dict(zip(model.varying, inputs, strict=True))
        kept.append(pd.DataFrame({"name": model.name, "draw": draw, "power_mwe": power_mwe, **columns}, copy=True))

    tallies = simulate(models, settings, task.seed, blocks, keep if settings.keep_draws else None)
    task.write({f"{SCRATCH}/tallies-{key}.arrays": tally.encode({str(n): each for n, each in enumerate(tallies)})})
    if kept:
        task.write_table(f"draws.parquet/part-{key}.parquet", pd.concat(kept, ignore_index=True), tables.DRAWS)


def _describe_inputs(task: Task, part: tuple[str, Sequence[Model]]) -> None:
    key, models = part
    task.write_table(f"inputs.parquet/part-{key}.parquet", input_table(models, task.seed), tables.INPUTS)
    task.write_table(f"input_curves.parquet/part-{key}.parquet", input_curves(models), tables.INPUT_CURVES)


def _summarise(task: Task, keys: list[str], models: Sequence[Model], settings: ReservesSettings) -> str:
    parts = (list(tally.decode(task.read_bytes(f"{SCRATCH}/tallies-{key}.arrays")).values()) for key in keys)
    tallies = next(parts)
    for part in parts:
        for each, more in zip(tallies, part, strict=True):
            each.merge(more)
    assessment = Assessment(models, settings, task.seed, tallies)
    for name in ("summary", "totals", "percentiles", "histogram"):
        task.write_table(f"{name}.parquet", getattr(assessment, name), tables.OUTPUTS[name])
    return assessment.place
