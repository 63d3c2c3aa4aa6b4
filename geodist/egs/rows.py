"""A table with a row for each EGS site."""

from typing import Any, get_args

from geodist.checks.section import parse
from geodist.costs.settings import Financing
from geodist.costs.wells import WellCurve
from geodist.egs.settings import SITE_RANGES, Site
from geodist.io.schema import Column
from geodist.io.source import Source
from geodist.reserves.formats.input_tables import InputTable

# A cell cannot hold a list, and a site's decline is modelled.
_FIELDS = {
    name: field
    for name, field in (Site.model_fields | Financing.model_fields).items()
    if name not in (*SITE_RANGES, "financing", "decline_rate") and not isinstance(field.default, tuple)
}
_TERMS = [name for name in Financing.model_fields if name in _FIELDS]


def _column(name: str) -> Column:
    if name in ("name", "well_curve"):
        return Column(name, "", str, optional=True, choices=get_args(WellCurve) if name == "well_curve" else ())
    default = _FIELDS[name].default
    if isinstance(default, bool | str):
        return Column(name, "", type(default), optional=True)
    is_fraction = name in _TERMS and name.endswith(("_rate", "_irr", "_credit"))
    return Column(name, "", optional=True, maximum=1 if is_fraction else None)


SITES = InputTable("EGS sites", [_column(name) for name in _FIELDS], SITE_RANGES)


def read_rows(source: Source, notes: list[str]) -> list[Site]:
    return SITES.read(source, notes, _site)


def _site(given: dict[str, Any], number: int) -> Site:
    if terms := {name: given.pop(name) for name in _TERMS if name in given}:
        given["financing"] = terms
    return parse(Site, {"name": f"row {number}", **given})
