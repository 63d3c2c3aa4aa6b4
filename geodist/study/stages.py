"""The one list of stages. Each is found by its name, so that nothing below them imports one."""

import importlib
from collections.abc import Iterable
from importlib.metadata import entry_points

from geodist.engine.stage import Outputs, Stage

BUILT_IN = (
    "reserves",
    "projects",
    "capacity_map",
    "hidden_systems",
    "temperatures",
    "egs",
    "supply_curve",
    "nems",
    "agents",
    "heat_pumps",
    "district_heat",
    "national",
)
"""Each comes after those that it may need."""


def built_in_stages() -> list[Stage]:
    return [importlib.import_module(f"geodist.{name}.declaration").STAGE for name in BUILT_IN]


def known_stages(own: Iterable[Stage] = ()) -> dict[str, Stage]:
    """geodist's, then the installed ones, then `own`. One that gathers totals moves to after the last that has any."""
    plugged_in = [entry.load() for entry in entry_points(group="geodist.stages")]
    stages = list({stage.name: stage for stage in (*built_in_stages(), *plugged_in, *own)}.values())
    end = max((place + 1 for place, stage in enumerate(stages) if stage.outputs.totals), default=0)
    stages[:end] = sorted(stages[:end], key=lambda stage: stage.outputs.gathers)
    return {stage.name: stage for stage in stages}


def known_outputs(own: Iterable[Stage] = ()) -> dict[str, Outputs]:
    return {name: stage.outputs for name, stage in known_stages(own).items()}


def sweep_outputs() -> Outputs:
    """A sweep is no stage of a study, but its folder holds its comparison as one."""
    return importlib.import_module("geodist.national.declaration").OF_A_SWEEP
