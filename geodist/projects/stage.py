"""Projects on Dask. A partition is a run of draws for some reservoirs."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

from geodist import finance
from geodist.data.inputs import Inputs
from geodist.engine.job import Job, Task
from geodist.engine.limits import require_few_tasks
from geodist.engine.stage import Assumption, Outcome, Plan
from geodist.engine.versions import SCRATCH
from geodist.projects import appraisal, simulation, sizing, tables
from geodist.projects.assumptions import cost_assumptions, exploration_assumptions
from geodist.projects.headlines import headlines
from geodist.projects.model import Project, build_projects
from geodist.projects.reading import PAST_CAPACITY_FACTOR, read_surroundings
from geodist.projects.settings import ProjectsSettings
from geodist.reserves import tally
from geodist.reserves.formats.reading import gather_reservoirs
from geodist.reserves.portfolio import block_count, build_models
from geodist.reserves.reservoir import PROJECT_RANGES
from geodist.reserves.sampling import BLOCK_DRAWS
from geodist.reserves.settings import ReservesSettings

_RESERVOIRS_PER_TASK = 16
_WORK_OF_A_DRAW = 8
"""Against that of a draw of reserves."""
_BYTES_OF_A_TRIAL = 1000

_Batch = list[Project]


def plan(settings: ProjectsSettings, inputs: Inputs) -> Plan:
    sampling: ReservesSettings = settings.sampling_of(inputs.sections["reserves"])
    finance.dollar_conversion(2022, settings.dollar_year)
    models = build_models(gather_reservoirs(sampling))
    around, plants, warnings = read_surroundings(models, settings, inputs)
    projects = build_projects(models, settings, around)
    size = min(_RESERVOIRS_PER_TASK, len(projects))
    batches = {f"{start // size:04d}": projects[start : start + size] for start in range(0, len(projects), size)}
    blocks, step = (
        range(block_count(sampling.draws)),
        max(1, sampling.draws_per_task // (_WORK_OF_A_DRAW * BLOCK_DRAWS * size)),
    )
    require_few_tasks(
        len(batches) * len(blocks[::step]),
        f"reserves.draws_per_task: at {sampling.draws_per_task:,}, costing {sampling.draws * len(projects):,} trials",
        "raise it, or lower `most_draws`",
    )
    runs = [blocks[start : start + step] for start in blocks[::step]]
    return Plan(
        f"{len(projects)} reservoirs, with {sampling.draws:,} Monte Carlo trials each",
        partial(_run, batches, runs, sampling, settings, plants),
        [*_assumptions(projects, settings), *_assumed_output(plants, settings)],
        [*warnings, *settings.warnings()],
        len(batches) * len(runs),
        task_bytes=size * 4e6 + 2e7 + _BYTES_OF_A_TRIAL * settings.exploration.trials,
        disk_bytes=len(projects) * 50_000 * (1 + len(runs)),
    )


def _assumptions(projects: Sequence[Project], settings: ProjectsSettings) -> Iterator[Assumption]:
    yield from cost_assumptions(settings)
    yield from exploration_assumptions(settings.exploration)
    if settings.model_error_factor.value is None:
        yield Assumption("model_error_factor", f"{settings.model_error_factor}, on capital and O&M in every trial")
    for name in PROJECT_RANGES:
        if lacking := [project for project in projects if name in project.assumed]:
            default = lacking[0].default_in_words(name)
            yield Assumption(name, f"{default} for {len(lacking)} of the {len(projects)} reservoirs, which give none")


def _assumed_output(plants: pd.DataFrame, settings: ProjectsSettings) -> Iterator[Assumption]:
    if plants["produced_mwh"].any():
        rule = f"{PAST_CAPACITY_FACTOR:.0%} of its net rating from its first year to {settings.produced_until_year}"
        yield Assumption("produced_mwh", f"An estimate: each plant has given {rule}, and no heat has flowed back")


def _run(
    batches: dict[str, _Batch],
    runs: list[range],
    sampling: ReservesSettings,
    settings: ProjectsSettings,
    plants: pd.DataFrame,
    job: Job,
) -> Outcome:
    job.submit("plants", _write_plants, plants)
    best_mw = job.map("sizes", _size, {key: (key, batch) for key, batch in batches.items()})
    sized = {key: (key, batch, sizes) for (key, batch), sizes in zip(batches.items(), best_mw, strict=True)}
    parts = {f"{key}-{run.start}": (*each, run) for key, each in sized.items() for run in runs}
    job.map("summary", _summarise, sized, runs, after=job.start("draws", _draw, parts, sampling))
    place = job.upstream["reserves"]["facts"].get("place", "")
    base = job.read_table("base.parquet", ["name", "price_usd_mwh"])
    return Outcome(
        headlines(job.read_table("summary.parquet"), base, settings, place), {"place": place, "plants": len(plants)}
    )


def _write_plants(task: Task, plants: pd.DataFrame) -> None:
    task.write_table("plants.parquet", plants, tables.OPERATING)


def _write(task: Task, key: str, batch: _Batch, parts: list[dict[str, pd.DataFrame]]) -> None:
    for name in parts[0]:
        frame, dollar_year = appraisal.stacked(name, parts), batch[0].terms.dollar_year
        task.write_table(f"{name}.parquet/part-{key}.parquet", frame, tables.OUTPUTS[name], dollar_year=dollar_year)


def _size(task: Task, part: tuple[str, _Batch]) -> list[float]:
    found = [appraisal.tables_before_draws(project, task.seed) for project in part[1]]
    _write(task, *part, found)
    return [sizing.best_size_mw(each["sizes"]) for each in found]


def _draw(task: Task, part: tuple[str, _Batch, list[float], range], sampling: ReservesSettings) -> None:
    key, batch, best_mw, blocks = part
    tallies: dict[str, tally.Tally] = {}
    for number, (project, size_mw) in enumerate(zip(batch, best_mw, strict=True)):
        own = simulation.simulate(project, sampling, task.seed, sizing.fixed_size_mw(project, size_mw), blocks)
        tallies |= {f"{number} {name}": each for name, each in own.items()}
    task.write({f"{SCRATCH}/tallies-{key}-{blocks.start}.arrays": tally.encode(tallies)})


def _summarise(task: Task, part: tuple[str, _Batch, list[float]], runs: list[range]) -> None:
    key, batch, best_mw = part
    tallies: list[dict[str, tally.Tally]] = [{} for _ in batch]
    for run in runs:
        for label, more in tally.decode(task.read_bytes(f"{SCRATCH}/tallies-{key}-{run.start}.arrays")).items():
            number, name = label.split()
            tallies[int(number)].setdefault(name, tally.Tally()).merge(more)
    drawn = zip(batch, best_mw, tallies, strict=True)
    _write(task, key, batch, [appraisal.tables_of_draws(*each, task.seed) for each in drawn])
