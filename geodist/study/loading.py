"""The study file: reading it, laying changes over it, and checking its settings."""

import os
import posixpath
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_args

from geodist.checks.errors import InputError, meant_by, redact, suggest
from geodist.checks.hints import hint_for
from geodist.checks.section import Section, parse
from geodist.costs.settings import Financing
from geodist.engine.folder import MANIFEST
from geodist.engine.stage import Outputs, Stage
from geodist.engine.version import __version__
from geodist.io import files
from geodist.io.folder_names import checked_for_windows
from geodist.io.objects import as_plain
from geodist.io.yaml_files import parse_yaml, read_yaml
from geodist.markets.schedule import PricedSection
from geodist.study.stages import known_stages

# The wheel carries configs/ inside the package; a checkout has it beside.
_PACKAGE = Path(__file__).parents[1]
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"

StudyLike = str | os.PathLike[str] | Mapping[str, Any]
_NAME = re.compile(r"(?![. ])[^\\/:*?\"<>|\x00-\x1f]{1,120}(?<![. ])")


@dataclass(frozen=True)
class Study:
    name: str
    seed: int
    stages: Mapping[str, Stage]
    sections: Mapping[str, Section]
    needs: Mapping[str, tuple[str, ...]]
    file: str | None = None
    """Where the user keeps it. A bundled study or a mapping has no file."""
    warnings: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By stage, where its own terms depart from the study's `finance`."""

    @property
    def outputs(self) -> dict[str, Outputs]:
        return {name: stage.outputs for name, stage in self.stages.items()}

    def origin(self, run_url: str) -> dict[str, Any]:
        """What tells this study from another of the same name. It holds when the two are moved together.

        Another release counts as another study, so that its results are set aside: this one could not make them again.
        """
        file = self.file and redact(self.file)
        if file and not files.is_url(file) and not files.is_url(run_url):
            file = posixpath.relpath(file, run_url)
        return {"study": self.name, "file": file, "release": __version__}

    def select(self, only: Iterable[str]) -> list[str]:
        """The named stages and those they need, in the study's order; with no names, every stage."""
        wanted = {name.strip() for each in only for name in str(each).split(",")} or set(self.sections)
        if unknown := sorted(wanted - set(self.sections)):
            raise InputError(
                *(f"--only: the study has no '{name}'; {suggest(name, self.sections)}" for name in unknown)
            )
        for name in reversed(list(self.sections)):
            if name in wanted:
                wanted.update(self.needs[name])
        return [name for name in self.sections if name in wanted]


def load_study(
    study: StudyLike,
    overrides: Mapping[str, Any] | Sequence[str] = (),
    overlays: Iterable[StudyLike] = (),
    stages: Iterable[Stage] = (),
) -> Study:
    """Read a study file, a bundled study or a mapping; lay `overlays` over it, then dotted `overrides`."""
    name, written, file = _read(study)
    for overlay in [overlays] if isinstance(overlays, str | os.PathLike | Mapping) else overlays:
        # An overlay may be a study of its own, but the run keeps the name of the first.
        written = _merged(written, {key: value for key, value in _read(overlay)[1].items() if key != "name"})
    for key, value in assignments(overrides):
        written = assigned(written, key, value)

    known = known_stages(stages)
    keys = _keys_around("", known, written)
    problems = [
        f"unknown key '{key}'; {hint_for(str(key), value, keys, {})}"
        for key, value in written.items()
        if key not in keys
    ]
    seed = written.get("seed", 0)
    if not isinstance(seed, int) or isinstance(seed, bool) or seed < 0:
        problems.append(f"seed: found {seed!r}; expected a whole number, 0 or more")
    if written.get("dollar_year") is not None and written["dollar_year"] not in range(1900, 2201):
        problems.append(f"dollar_year: found {written.pop('dollar_year')!r:.60}; expected a year, such as 2024")
    name = written.get("name", name)
    if "name" in written and not (isinstance(name, str | int) and _NAME.fullmatch(str(name))):
        problems.append(f"name: found {name!r:.60}; expected text that can name a folder, such as colorado_rebate")
    try:
        checked_for_windows(str(name))
    except InputError as error:
        problems += error.within("name").problems

    finance = None
    if written.get("finance", False) is not False and "finance" not in known:
        try:
            finance = parse(
                Financing, {} if written["finance"] is None else written["finance"], "finance", sections=keys
            )
        except InputError as error:
            problems += error.problems
            finance = Financing()  # so that the stages report only their own problems

    present = [key for key in known if written.get(key, False) is not False]
    sections: dict[str, Section] = {}
    needs = {}
    for position, key in enumerate(present):
        section = _with_finance(_with_dollar_year(written, known[key], sections), known[key], finance)
        section = known[key].settings.completed_by(section, sections)
        try:
            sections[key] = parse(known[key].settings, section, key, sections=_keys_around(key, known, written))
        except InputError as error:
            problems += error.problems
            continue
        earlier = present[:position]
        needs[key] = sections[key].needs(earlier)
        problems += [
            f"{key} needs the stage {need}, which the study lacks; add the section `{need}:`, which may be empty"
            for need in needs[key]
            if need not in earlier
        ]
    if not present and not problems:
        problems.append(f"the study has no stage; add a section such as {next(iter(known))}")
    if problems:
        raise InputError(*problems)
    warnings = {key: _departures(section, finance) for key, section in sections.items()} if finance else {}
    return Study(str(name), seed, {key: known[key] for key in sections}, sections, needs, file, warnings)


def _keys_around(section: str, known: Mapping[str, Stage], written: Mapping[str, Any]) -> dict[str, Any]:
    """The study's top keys with their types, in the order in which to seek a key that `section` does not know.

    Those that the study has come first, and among them the nearest before that section.
    """
    names = list(known)
    place = names.index(section) if section in known else 0
    nearest = sorted([*reversed(names[:place]), *names[place:]], key=lambda name: name not in written)
    top = {"name": str, "seed": int, "dollar_year": int, "finance": Financing}
    return top | {name: known[name].settings for name in nearest}


def _with_dollar_year(written: Mapping[str, Any], stage: Stage, earlier: Mapping[str, Section]) -> Any:
    """A section as it is written, in the study's dollars unless it names its own. The heat stages take the agents'."""
    section, year = {} if written[stage.name] is None else written[stage.name], written.get("dollar_year")
    if issubclass(stage.settings, PricedSection):
        year = getattr(earlier.get("agents"), "dollar_year", year)
    if year is None or not isinstance(section, Mapping) or "dollar_year" not in stage.settings.model_fields:
        return section
    return {"dollar_year": year, **section}


def _with_finance(section: Any, stage: Stage, finance: Financing | None) -> Any:
    """A section on the study's terms, but for those that it gives itself. `financing: null` takes none of them."""
    if finance is None or not isinstance(section, Mapping):
        return section
    if issubclass(stage.settings, Financing):
        return {**dict(finance), **section}
    financing = stage.settings.model_fields.get("financing")
    if financing and Financing in (financing.annotation, *get_args(financing.annotation)):
        return _merged({"financing": dict(finance)}, section)
    return section


def _departures(section: Section, finance: Financing) -> list[str]:
    if isinstance(section, Financing):
        return section.departures_from(finance)
    own = getattr(section, "financing", None)
    return [f"financing.{each}" for each in own.departures_from(finance)] if isinstance(own, Financing) else []


def _read(study: StudyLike) -> tuple[str, dict[str, Any], str | None]:
    if isinstance(study, Mapping):
        return "study", as_plain(study), None
    if not isinstance(study, str | os.PathLike):
        raise InputError(f"study: found {study!r:.60}; expected a file, the name of a bundled study or a dictionary")
    bundled = {path.stem: path for path in CONFIGS.glob("*.yaml")}
    location = os.fspath(study)
    if is_bundled := not os.path.isfile(location) and location in bundled:
        location = str(bundled[location])
    elif not files.is_url(location) and not os.path.exists(location):
        meant = meant_by(location, bundled)
        hint = f"did you mean '{meant}'?" if meant else f"the bundled ones are {', '.join(sorted(bundled))}"
        raise InputError(f"{location}: no such study file; {hint}")
    elif os.path.isdir(location):
        raise InputError(f"{location} is a folder; {_instead_of_a_folder(location)}")
    elif location.lower().endswith((".csv", ".xlsx", ".xls")):
        raise InputError(
            f"{location} is a table, and a study is a YAML file; for a table of prospects use `geodist reserves`, "
            "and for one of EGS sites `geodist egs`"
        )
    url = files.absolute(location)
    written = read_yaml(url)
    if not isinstance(written, dict):
        raise InputError(f"{redact(url)}: expected sections such as `reserves:`, found {written!r:.60}")
    return posixpath.splitext(posixpath.basename(redact(url)))[0], written, None if is_bundled else url


def _instead_of_a_folder(folder: str) -> str:
    if os.path.isfile(study := os.path.join(folder, "study.yaml")):
        return f"name its study file, {study}"
    if os.path.isfile(os.path.join(folder, MANIFEST)):
        return "it holds a run, so name the study that made it, and give the folder as --out"
    return "expected a study's YAML file, which `geodist init` writes"


def _merged(base: Any, overlay: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(overlay, Mapping)):
        return overlay
    return {**base, **{key: _merged(base.get(key), value) for key, value in overlay.items()}}


def assignments(overrides: Mapping[str, Any] | Sequence[str]) -> list[tuple[str, Any]]:
    """Dotted keys with their values, from a mapping or from texts of the form `KEY=VALUE`."""
    if isinstance(overrides, Mapping) and all(isinstance(key, str) for key in overrides):
        return list(as_plain(overrides).items())
    listed: list[Any] = (
        list(overrides) if isinstance(overrides, Iterable) and not isinstance(overrides, str) else [overrides]
    )
    if not all(isinstance(each, str) for each in listed):
        raise InputError(f"overrides: found {overrides!r:.60}; expected a dictionary, such as {{'seed': 2}}")
    return list(map(split_assignment, listed))


def split_assignment(assignment: str, flag: str = "--set") -> tuple[str, Any]:
    """The dotted key and YAML value of `KEY=VALUE`."""
    key, equals, value = assignment.partition("=")
    if not equals or not key.strip():
        example = "'finance.tax_credit=[0, 0.3]'" if flag == "--vary" else "reserves.draws=100000"
        raise InputError(f"{flag} {redact(assignment)}: expected KEY=VALUE, such as {example}")
    try:
        return key.strip(), parse_yaml(value)
    except InputError as error:
        raise error.within(f"{flag} {key}") from None


def assigned(written: Any, key: str, value: Any) -> Any:
    """A copy of `written` with `value` at the dotted `key`."""
    if not key:
        return value
    head, _, rest = key.partition(".")
    step = int(head) if head.isdigit() else head
    if isinstance(written, list) and isinstance(step, int):
        if step >= len(written):
            raise InputError(f"--set: there is no item {step} in a list of {len(written)}; the first is 0")
        return [assigned(item, rest, value) if position == step else item for position, item in enumerate(written)]
    if not isinstance(written, Mapping):
        # `nems.sites.standing=published` adds to an input that was given as a bare path.
        written = {"path": written} if isinstance(written, str) else {}
    return {**written, step: assigned(written.get(step), rest, value)}
