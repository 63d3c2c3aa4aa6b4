"""Commands on a study."""

import json
import math
import re
import shlex
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any

import geodist
from geodist.agents.settings import AgentsSettings
from geodist.checks.errors import InputError, redact, some
from geodist.checks.section import parse
from geodist.cli.answers import print_answers, print_explanation
from geodist.cli.main import STUDIES
from geodist.cli.printing import print_table, size_in_words
from geodist.cli.runs import aside_in_words
from geodist.engine.limits import memory_warning
from geodist.physics.constants import KM_PER_DEGREE
from geodist.study.loading import CONFIGS, split_assignment

# The pixel for a country of up to so many km2. It keeps a run to about a minute.
_PIXEL_M_BY_AREA = {500: 100, 50_000: 1000, 600_000: 2000, 4_000_000: 5000, math.inf: 10_000}


def _study_arguments(options: Namespace) -> dict[str, Any]:
    return {"data": options.data, "only": options.only, "overrides": options.set, "overlays": options.overlays}


def _running_arguments(options: Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in ("out", "scheduler", "workers", "quiet")} | _study_arguments(
        options
    )


def run(options: Namespace) -> None:
    finished = geodist.run(options.study, report=not options.no_report, **_running_arguments(options))
    print_outcome(finished, explain=options.explain)


def sweep(options: Namespace) -> None:
    cases = {
        "vary": dict(split_assignment(each, "--vary") for each in options.vary),
        "cases": options.case,
        "seeds": range(1, options.seeds + 1),
        "baseline": options.baseline,
    }
    print_outcome(geodist.sweep(options.study, **cases, **_running_arguments(options)), explain=options.explain)


def print_outcome(finished: "geodist.Run", *, explain: bool = False) -> None:
    print()
    (print_explanation if explain else print_answers)(finished)
    print(f"\nOutputs: {redact(finished.url)}")
    if "report" in finished.stages:
        print(f"Report:  {redact(finished.url)}/report.html")
    if finished.headlines() and not explain:
        print(f"Methods and caveats: geodist status {shlex.quote(redact(_from_here(finished.url)))} --explain")
    print(aside_in_words(finished), end="")


def _from_here(url: str) -> str:
    """A folder within the working folder, by its way from there."""
    path, here = Path(url), Path.cwd()
    return str(path.relative_to(here)) if here in path.parents else url


def check(options: Namespace) -> None:
    checked = geodist.check(options.study, out=options.out, **_study_arguments(options))
    rows = [
        (name, plan.partitions, size_in_words(plan.task_bytes), size_in_words(plan.disk_bytes), plan.summary)
        for name, (_, plan) in checked.items()
    ]
    print_table(["stage", "tasks", "memory a task", "disk", "work"], rows)
    print("\nMemory and disk are rough, and each process needs about 0.5 GB more for Python and its libraries.")
    standings = Counter(item["standing"] for spec, _ in checked.values() for item in spec.inputs)
    standings.update(item.standing for _, plan in checked.values() for item in plan.assumptions)
    print("Inputs: " + ", ".join(f"{count} {standing}" for standing, count in standings.most_common()))
    for name, (spec, plan) in checked.items():
        print(f"{name}: to compute, because {spec.reason}" if spec.reason else f"{name}: already computed")
        for warning in plan.warnings:
            print(f"{name}: warning: {warning}")
    if too_large := [name for name, (_, plan) in checked.items() if memory_warning(plan.task_bytes)]:
        print(f"The settings and inputs are valid, but this machine has too little memory for {some(too_large, 20)}.")
    else:
        print("The study is sound.")


def init(options: Namespace) -> None:
    # `geodist init us_2026` names the study as much as the folder.
    options.study = options.study or (options.folder if options.folder in STUDIES else "example")
    target, name = Path(options.folder, "study.yaml"), _name_for(Path(options.folder).resolve())
    written = (CONFIGS / f"{options.study}.yaml").read_text(encoding="utf-8")
    if options.countries and options.study != "world":
        raise InputError(f"--country is for the study world: geodist init world {options.folder} --country NAME")
    if options.states and options.study == "world":
        raise InputError("--state chooses buildings, and the study world has none; --country takes a US state too")
    if options.states:
        written = _for_states(written, _listed(options.states))
    if options.countries:
        written = _for_countries(written, _listed(options.countries))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("x", encoding="utf-8") as file:
            file.write(f"name: {json.dumps(name, ensure_ascii=False)}  # its results go to runs/{name}\n")
            file.write(written)
    except OSError as error:
        raise InputError(f"{target} cannot be written ({error.strerror}); nothing was changed") from None
    print(f"Wrote {target}. Edit it, and then: geodist run {target}")


def _listed(options: list[str]) -> list[str]:
    return [name.strip() for each in options for name in each.split(",")]


def _name_for(folder: Path) -> str:
    """By its way from the working folder, so that north/site and south/site differ."""
    here = Path.cwd().resolve()
    parts = folder.relative_to(here).parts if here in folder.parents else [folder.name]
    return re.sub(r"[^\w-]+", "_", "-".join(parts))[-120:] or "study"


def _for_states(written: str, states: list[str]) -> str:
    """A study's text with only the stages that go by state and the rock map that they read, for these states."""
    try:
        states = list(parse(AgentsSettings, {"states": states}).states)
    except InputError as error:
        raise InputError(*(f"--state: {each.partition(': ')[2]}" for each in error.problems)) from None
    blocks = re.split(r"\n\n(?=\w)", written)
    kept = [
        block
        for block in blocks[1:]
        if block.partition(":")[0] in ("temperatures", "agents", "heat_pumps", "district_heat", "national")
    ]
    top = [line for line in blocks[0].splitlines() if not line.startswith("#")]
    return "\n\n".join(["\n".join(top), *kept]).replace("\nagents:\n", f"\nagents:\n  states: [{', '.join(states)}]\n")


def _for_countries(written: str, countries: list[str]) -> str:
    """The text of the study `world`, for only these countries and at a finer pixel."""
    from geodist.places import named

    try:
        names = tuple(dict.fromkeys(named.standard_name(each, is_country=True) for each in countries))
    except ValueError as error:
        raise InputError(f"--country: {error}") from None
    outline = named.outline_of(names)
    area_km2 = outline.area * KM_PER_DEGREE**2 * math.cos(math.radians(outline.centroid.y))
    pixel_m = next(pixel_m for largest_km2, pixel_m in _PIXEL_M_BY_AREA.items() if area_km2 <= largest_km2)
    area = ", ".join(map(named.spelled, names))
    top = [
        f"# How hot the rock is under {named.title(names)}, and what power from it (EGS) would cost.",
        *(f"# {each}." for each in named.what_they_cover(names)),
        "# The `area` may also be a list of countries, a box [west, south, east, north] or a file of polygons.",
        "# The public data are pooled in cells of 10 km, so a finer pixel adds detail only at borders and your wells.",
    ]
    body = written[written.index("seed:") :].replace("pixel_m: 20_000", f"pixel_m: {pixel_m}")
    body = body.replace("area: world", f"area: {area}" if len(names) == 1 else f"area: [{area}]")
    if all(map(named.is_in_the_us, names)):
        body = body.replace("states: countries", "states: us_states").replace("by country", "by state")
    return "\n".join([*top, body])
