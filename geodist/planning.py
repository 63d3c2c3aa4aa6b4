"""What a study asks for: each stage's identity, and its checked plan."""

from collections.abc import Sequence
from typing import Any

from geodist.data.inputs import Inputs
from geodist.engine.fingerprint import fingerprint, function_digest, library_versions, package_digest
from geodist.engine.runner import Work
from geodist.engine.stage import Plan, Stage
from geodist.errors import InputError
from geodist.io.source import sources_in
from geodist.study import STAGES, Study

REPORT = "report"


def identify(study: Study, names: Sequence[str], inputs: Inputs) -> dict[str, Work]:
    """Each named stage's fingerprint. Inputs are checksummed, but not read."""
    described: dict[str, list[dict[str, Any]]] = {name: [] for name in names}
    problems: list[str] = []
    for name in names:
        for key, source in sources_in(study.sections[name], name):
            try:
                described[name].append({"key": key, **inputs.describe(source)})
            except InputError as error:
                problems += error.within(key).problems
    if problems:
        raise InputError(*problems)

    works: dict[str, Work] = {}
    for name in names:
        upstream = [works[need] for need in study.needs[name]]
        settings = study.sections[name].model_dump(mode="json")
        identity = {
            "seed": study.seed,
            "settings": settings,
            "inputs": [item["sha256"] for item in described[name]],
            "upstream": [work.fingerprint for work in upstream],
            "code": _code_version(study.stages[name], study.needs[name]),
        }
        synthetic = any(item["standing"] == "synthetic" for item in described[name])
        synthetic = synthetic or any(work.synthetic for work in upstream)
        works[name] = Work(
            name,
            fingerprint(identity, ordered=True),
            study.seed,
            study.needs[name],
            settings,
            described[name],
            synthetic,
        )
    return works


def _code_version(stage: Stage, needs: Sequence[str]) -> list[Any]:
    unrelated = {"cli", REPORT, *(other.name for other in STAGES)} - {stage.name, *needs}
    own = None if stage in STAGES else function_digest(stage.planner())
    return [package_digest(without=unrelated), own, library_versions()]


def make_plans(study: Study, names: Sequence[str], inputs: Inputs) -> dict[str, Plan]:
    """Read and check the inputs of the named stages, and report every stage's problems at once."""
    inputs.sections = study.sections
    plans = {}
    problems: list[str] = []
    for name in names:
        if any(need in names and need not in plans for need in study.needs[name]):
            continue  # it would only repeat that stage's problems
        try:
            inputs.fetch(source for _, source in sources_in(study.sections[name], name))
            plans[name] = study.stages[name].planner()(study.sections[name], inputs)
        except InputError as error:
            problems += error.within(name).problems
    if problems:
        raise InputError(*problems)
    return plans
