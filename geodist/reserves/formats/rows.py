"""Our own table of reservoirs."""

from typing import Any, get_args

import pandas as pd

from geodist.checks.section import parse
from geodist.io import text
from geodist.io.schema import REGION, Column
from geodist.io.source import Source
from geodist.reserves.formats.input_tables import InputTable
from geodist.reserves.reservoir import RANGES, Heat, LiquidFrom, Method, NextStage, Preset, Reservoir, Status

_CHOICES = {
    "country": str,
    "preset": Preset,
    "method": Method,
    "heat": Heat,
    "liquid_from": LiquidFrom,
    "next_stage": NextStage,
}
_WORDS = ("status", "status_note")
_NUMBERS = (
    "latitude",
    "longitude",
    "published_mean_mwe",
    "published_p05_mwe",
    "published_p95_mwe",
    "built_mw",
    "produced_mwh",
    "plant_mw",
)
_USGS = {
    "usgs_mean_mwe": "published_mean_mwe",
    "usgs_low_mwe": "published_p05_mwe",
    "usgs_high_mwe": "published_p95_mwe",
}

RESERVOIRS = InputTable(
    "Reservoirs",
    (
        Column("name", "the reservoir's name", str),
        REGION,
        *(Column(name, "", str, optional=True, choices=get_args(kind)) for name, kind in _CHOICES.items()),
        *(Column(name, "", str, optional=True) for name in _WORDS),
        *(Column(name, "", optional=True) for name in (*_NUMBERS, *_USGS)),
        Column("discovery_chance", "", optional=True, minimum=0, maximum=1),
    ),
    RANGES,
)
TABLE = RESERVOIRS.table


def read_rows(source: Source, notes: list[str] | None = None) -> list[Reservoir]:
    """`notes` gets a sentence on whatever is converted, assumed or left unread."""
    return RESERVOIRS.read(source, notes, _reservoir, _prepared)


def _reservoir(given: dict[str, Any], _: int) -> Reservoir:
    return parse(Reservoir, {"name": "unnamed"} | {_USGS.get(name, name): value for name, value in given.items()})


def _prepared(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    return _with_statuses(_with_usgs_preset(rows, notes), notes)


def _with_usgs_preset(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The USGS's own table names no preset. One with a recipe of its own only quotes the USGS's results."""
    has_a_recipe = any(name.startswith(("preset", "recovery_factor", "reference_temperature")) for name in rows)
    if "usgs_mean_mwe" not in rows or has_a_recipe:
        return rows
    notes.append("it is taken for the USGS's table, and has the preset usgs_2008; a column `preset` can give another")
    return rows.assign(preset=pd.Series("usgs_2008", rows.index).where(rows["usgs_mean_mwe"].notna()))


def _with_statuses(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A column `status` with none of our words is the file's own, such as each prospect's stage of drilling."""
    if "status" not in rows or rows["status"].isna().all():
        return rows
    statuses = rows["status"].map(text.to_name, na_action="ignore")
    if statuses.isin(get_args(Status)).any():
        return rows.assign(status=statuses)
    notes.append(f"the column 'status' is not read, since it holds none of {', '.join(get_args(Status))}")
    return rows.drop(columns=list(_WORDS), errors="ignore")
