"""Write the reference pages of docs/ from the schemas, so that they cannot drift from the code."""

import importlib
import itertools
import re
import types
import typing
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import yaml
from pydantic import BaseModel, TypeAdapter

from geodist.checks import units
from geodist.costs.settings import Financing, HydrothermalCosts
from geodist.data.catalog import DATASETS
from geodist.egs.design import FieldLayout
from geodist.io import headers
from geodist.io.schema import PLANTS, Column, Table
from geodist.io.source import Choice, FeatureSource, Source
from geodist.mapping.settings import AreaSettings, LayerSettings
from geodist.markets import schedule
from geodist.reserves.reservoir import Recipe, Reservoir
from geodist.study.stages import built_in_stages

DOCS = Path(__file__).parents[1] / "docs"
NOTICE = "<!-- Written by scripts/write_reference.py: run `make docs`. -->"
# Each input table, or its name among the stage's own tables.
INPUTS = {
    "projects": {"plants": "EXISTING_PLANTS", "statuses": "STATUSES"},
    "capacity_map": {"plants": PLANTS, "wells": "WELLS"},
    "hidden_systems": {"fields": "KNOWN"},
    "supply_curve": {
        "points": "POINTS",
        "market.prices": "PRICES",
        "market.zones": "ZONES",
        "market.contracts": "CONTRACTS",
    },
    "nems": {
        "sites": "SITES",
        "existing_plants": "EXISTING_PLANTS",
        "committed": "COMMITTED",
        "markets": "MARKETS",
        "outlook.fleet": "FLEET",
        "outlook.pipeline": "PIPELINE",
    },
    "agents": {
        name: name.upper()
        for name in [
            "tracts",
            "counties",
            "stock",
            "blocks",
            "surveys",
            "heating",
            "new_heating",
            "equipment_ages",
            "equipment",
            "climates",
            "prices",
            "market_share",
        ]
    },
    "heat_pumps": {"simulations": "SIMULATIONS", "starting_stock": "STARTING_STOCK"},
    "temperatures": {"heat_flow": "HEAT_FLOW", "wells": "WELLS"},
    "district_heat": {"reservoirs": "RESERVOIRS", "egs": "EGS", "load_profiles": "LOAD_PROFILES"},
}

# Keys that several sections inherit. Each group is listed once, and the sections link to it.
SHARED_KEYS = (Source, Recipe, Financing, HydrothermalCosts, FieldLayout, AreaSettings, LayerSettings)
WELL_CURVES = typing.get_args(HydrothermalCosts.model_fields["well_curve"].annotation)
# A column is described once for its page if this many tables have it.
LEAST_TABLES_OF_A_COMMON_COLUMN = 5
# A table points to an earlier one with which it shares this many columns.
LEAST_COLUMNS_BORROWED = 7

_LAYERS = "`layers.zarr` beside it has a variable for each layer."
GRIDS = {
    "capacity_map": ("capacity.zarr", _LAYERS),
    "hidden_systems": ("rate.zarr", _LAYERS),
    "temperatures": (
        "temperatures.zarr",
        "`temperature_c`, `temperature_p10_c` and `temperature_p90_c` have the further axis "
        "`depth_m`. The range is that of one well.",
    ),
    "egs": ("egs.zarr", "`by_depth.zarr` beside it has the cost at each depth."),
}


def table(header, rows) -> Iterator[str]:
    for row in (header, ["---"] * len(header), *rows):
        yield "| " + " | ".join(" ".join(str(cell).split()).replace("|", "\\|") for cell in row) + " |"
    yield ""


def parts_of(annotation) -> Iterator:
    yield annotation
    if typing.get_origin(annotation) is not typing.Literal:
        for argument in typing.get_args(annotation):
            yield from parts_of(argument)


def is_model(part) -> bool:
    return isinstance(part, type) and not isinstance(part, types.GenericAlias) and issubclass(part, BaseModel)


def default_of(field) -> str:
    if field.is_required():
        return "required"
    if isinstance(field.default, Source):
        return f"`{field.default}`"
    if field.default in (None, (), {}) or isinstance(field.default, BaseModel):
        return ""
    plain = TypeAdapter(typing.Any).dump_python(field.default, mode="json", exclude_defaults=True)
    text = yaml.safe_dump(plain, default_flow_style=True, sort_keys=False, width=999).removesuffix("...\n").strip()
    return f"`{text.replace(chr(39), '')}`"


def link_to(model) -> str:
    return f"[{model.__name__}](#{model.__name__.lower()})"


def models_in(field) -> list:
    return list(dict.fromkeys(filter(is_model, parts_of(field.annotation))))


def setting_row(name: str, field) -> list[str]:
    kinds = [link_to(each) for each in models_in(field)]
    for part in parts_of(field.annotation):
        if typing.get_origin(part) is typing.Literal:
            words = typing.get_args(part)
            kinds += ["[a well curve](#well-curves)"] if words == WELL_CURVES else [f"`{word}`" for word in words]
    kinds += ["[schedule](../studies.md#schedules)" for mark in field.metadata if isinstance(mark, schedule.Varying)]
    return [f"`{name}`", default_of(field), ", ".join(kinds), field.description or ""]


def settings_rows(model) -> list[list[str]]:
    return [setting_row(name, field) for name, field in model.model_fields.items()]


def shared_groups_of(model) -> list:
    """The nearest groups of `SHARED_KEYS` that a model inherits."""
    if model is Reservoir:
        return [Recipe]
    bases = [base for base in model.__mro__[1:] if base in SHARED_KEYS]
    return [base for base in bases if not any(base in other.__mro__[1:] for other in bases)]


def keys_of(heading: str, model, about: str, found: list) -> Iterator[str]:
    """A model's own keys and those that it redefines. The models that it links to join `found`."""
    groups = shared_groups_of(model)
    inherited = [row for group in groups for row in settings_rows(group)]
    rows = [row for row in settings_rows(model) if row not in inherited]
    for each in [*groups, *(each for field in model.model_fields.values() for each in models_in(field))]:
        if each not in found:
            found.append(each)
    if groups:
        takes = "also takes" if rows else "takes"
        about = f"{about} `{heading.lstrip('# ')}` {takes} the keys of {' and '.join(map(link_to, groups))}.".strip()
    yield from [heading, ""]
    if about:
        yield from [about, ""]
    if rows:
        yield from table(["Key", "Default", "Takes", "Meaning"], rows)


def prose_of(model) -> str:
    """The docstring up to its first section, such as Examples, which is for the API reference."""
    return " ".join(re.split(r"\n.*\n *-{3,}\n", model.__doc__ or "")[0].split())


def settings_page() -> Iterator[str]:
    found = [Source, FeatureSource, Choice]
    yield from [
        "# Settings",
        "",
        "Every key of a study file beside `name`, `seed` and `dollar_year`. [Studies](../studies.md) explains how to "
        "write one. Keys that several sections share are listed once, as a group, and a section's own row for such a "
        "key takes precedence. In a key's name, `draws` means Monte Carlo trials.",
        "",
    ]
    shared = "[The financial terms](../costs.md#one-set-of-terms) of the power stages, with the keys of"
    yield from ["## finance", "", f"{shared} {link_to(Financing)}.", ""]
    for stage in built_in_stages():
        yield from keys_of(f"## {stage.name}", stage.settings, "", found)
    yield from ["## Groups of keys", ""]
    for model in found:
        yield from keys_of(f"### {model.__name__}", model, prose_of(model), found)
    yield from ["## Well curves", "", f"The curves of drilling cost against depth are {code(WELL_CURVES)}.", ""]


def code(names) -> str:
    return ", ".join(f"`{name}`" for name in names)


def described(column: Column) -> tuple[str, str, str]:
    return column.name, column.unit, column.meaning


def common_columns(schemas) -> list[tuple[str, str, str]]:
    counts = Counter(described(column) for schema in schemas for column in schema.columns if column.meaning)
    return [column for column, count in counts.items() if count >= LEAST_TABLES_OF_A_COMMON_COLUMN]


def common_section(common) -> Iterator[str]:
    yield from ["## Common columns", "", "These mean the same in every table that lists them.", ""]
    yield from table(["Column", "Unit", "Meaning"], [[f"`{name}`", unit, meaning] for name, unit, meaning in common])


def needed(column: Column) -> str:
    if column.required:
        return "yes"
    return "" if column.default is None else f"default {column.default}"


def input_table(title: str, schema: Table, common) -> Iterator[str]:
    about = [f"{schema.meaning}."]
    for verb, is_required in (("needs", True), ("may have", False)):
        names = [each.name for each in schema.columns if described(each) in common and each.required == is_required]
        if names:
            about.append(f"The table {verb} {code(names)} ([common columns](#common-columns)).")
    own = [each for each in schema.columns if described(each) not in common]
    yield from [f"### {title}", "", " ".join(about), ""]
    if own:
        rows = [[f"`{each.name}`", each.unit, needed(each), each.meaning] for each in own]
        yield from table(["Column", "Unit", "Needed", "Meaning"], rows)


def output_rows(columns: list[Column]) -> Iterator[list[str]]:
    """Neighbouring columns with one meaning share a row."""
    for _, group in itertools.groupby(columns, lambda column: column.meaning or column.name):
        alike = list(group)
        units_named = dict.fromkeys(each.unit for each in alike if each.unit)
        yield [code(each.name for each in alike), ", ".join(units_named), alike[0].meaning]


def output_table(title: str, schema: Table, common, earlier: dict[str, Table]) -> Iterator[str]:
    about = [f"{schema.meaning}."]
    own = [each for each in schema.columns if described(each) not in common]
    if names := [each.name for each in schema.columns if each not in own]:
        about.append(f"[Common columns](#common-columns): {code(names)}.")
    while earlier:
        shared = {name: shared_columns(own, other) for name, other in earlier.items()}
        nearest = max(shared, key=lambda name: len(shared[name]))
        if len(shared[nearest]) < LEAST_COLUMNS_BORROWED:
            break
        anchor = re.sub(r"\W", "", nearest)
        about.append(f"As in [{nearest}](#{anchor}): {code(each.name for each in shared[nearest])}.")
        own = [each for each in own if each not in shared[nearest]]
    yield f"### {title}"
    for paragraph in about:
        yield from ["", paragraph]
    yield ""
    if own:
        yield from table(["Column", "Unit", "Meaning"], output_rows(own))


def shared_columns(columns: list[Column], other: Table) -> list[Column]:
    in_other = {described(each) for each in other.columns}
    return [each for each in columns if described(each) in in_other]


def grid(stage: str) -> Iterator[str]:
    store, about = GRIDS[stage]
    variables = getattr(tables_of(stage), "BY_DEPTH", {}) | tables_of(stage).MAP_VARIABLES
    twinned = [name for name in variables if f"frontier_{name}" in variables]
    if twinned:
        about += (
            f" These variables are for demonstrated rock, and each has a twin for frontier rock whose name starts "
            f"with `frontier_`: {code(twinned)}."
        )
    rows = [
        [f"`{name}`", meaning.removesuffix(". Within the demonstrated limits")]
        for name, meaning in variables.items()
        if not (name.startswith("frontier_") and name.removeprefix("frontier_") in twinned)
    ]
    yield from [f"### {stage}/{store}", "", about, "", *table(["Variable", "Meaning"], rows)]


def tables_of(stage: str) -> types.ModuleType:
    return importlib.import_module(f"geodist.{stage}.tables")


def inputs_page() -> Iterator[str]:
    yield from [
        "# Input tables",
        "",
        "The columns of each table that a study can name. [Reserves](../reserves.md#files) has its own formats.",
        "",
    ]
    yield from ["## Other headers", "", "Each of these is read as the column beside it, with any unit.", ""]
    others = {name: [each or "a unit alone" for each in spelled] for name, spelled in headers.SYNONYMS.items()}
    yield from table(["Column", "Also"], [[f"`{name}`", ", ".join(spelled)] for name, spelled in others.items()])
    yield from ["Within a header, these words are the same, and their order does not count.", ""]
    yield from table(["Word", "Also"], [[word, also.replace("|", ", ")] for word, also in headers.SAME_WORDS.items()])
    schemas = {
        stage: {key: each if isinstance(each, Table) else getattr(tables_of(stage), each) for key, each in keys.items()}
        for stage, keys in INPUTS.items()
    }
    common = common_columns(schema for of_stage in schemas.values() for schema in of_stage.values())
    yield from common_section(common)
    for stage, of_stage in schemas.items():
        yield from [f"## {stage}", ""]
        for key, schema in of_stage.items():
            yield from input_table(f"{stage}.{key}", schema, common)
    yield from ["## Any schedule", "", *input_table("A schedule as a table", schedule.TABLE, common)]


def outputs_page() -> Iterator[str]:
    yield from [
        "# Outputs",
        "",
        "Every table and grid of a run folder. [Results](../results.md) shows how to read them.",
        "",
    ]
    schemas = {stage.name: tables_of(stage.name).OUTPUTS for stage in built_in_stages()}
    schemas["sweep"] = tables_of("national").SWEEP_OUTPUTS
    common = common_columns(schema for of_stage in schemas.values() for schema in of_stage.values())
    yield from common_section(common)
    earlier: dict[str, Table] = {}
    for stage, of_stage in schemas.items():
        yield from [f"## {stage}", ""]
        if stage in GRIDS:
            yield from grid(stage)
        for name, schema in of_stage.items():
            title = f"{stage}/{name}.parquet"
            yield from output_table(title, schema, common, earlier)
            earlier[title] = schema


def dataset_rows(names: list[str]) -> Iterator[list[str]]:
    """The grids of rock temperature, which differ only in their depth, share a row."""
    for _, group in itertools.groupby(names, lambda name: re.sub(r"rock_\dkm$", "rock", name)):
        first, *others = group
        dataset, name, what = DATASETS[first], f"`{first}`", DATASETS[first].description
        if others:
            name += f" to `{others[-1]}`"
            what = re.sub(r"at \d km", "at each whole kilometre of depth", what)
        yield [name, dataset.standing, what, dataset.credit]


def datasets_page() -> Iterator[str]:
    synthetic = [name for name, each in DATASETS.items() if each.standing == "synthetic"]
    real = [name for name in DATASETS if name not in synthetic]
    yield from [
        "# Data sets",
        "",
        "What a study can name in place of a file. [Data](../data.md) says how each is made and how far to trust it.",
        "",
        *table(["Name", "Provenance", "What", "Credit"], dataset_rows(real)),
        f"geodist generates these for an invented region: {code(synthetic)}.",
        "",
    ]


def units_page() -> Iterator[str]:
    yield from [
        "# Units",
        "",
        "A name ends in its unit, and the longest ending counts. Parquet and Zarr files carry the unit as metadata "
        "too.",
        "",
    ]
    yield from table(["Ending", "Unit"], [[f"`_{ending}`", unit] for ending, unit in units.UNIT_BY_SUFFIX.items()])


def pages() -> dict[Path, str]:
    writers = {
        "settings": settings_page,
        "inputs": inputs_page,
        "outputs": outputs_page,
        "datasets": datasets_page,
        "units": units_page,
    }
    return {DOCS / "reference" / f"{name}.md": "\n".join([NOTICE, *writer()]) for name, writer in writers.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
