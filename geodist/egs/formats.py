"""Files of EGS sites: our own YAML, and the input files of GEOPHIRES-X 3.15 whose models we have."""

import os
import posixpath
import re
from typing import Any

from geodist.checks.errors import InputError
from geodist.checks.section import parse
from geodist.checks.units import stem_and_unit
from geodist.egs.geophires.site import site_from_geophires
from geodist.egs.settings import SITE_RANGES, Site
from geodist.io import files, kinds, text
from geodist.io.headers import Vocabulary
from geodist.io.schema import Column, Table
from geodist.io.source import Source
from geodist.io.tables import read_table
from geodist.io.yaml_files import parse_yaml
from geodist.reserves.formats.geophires import is_input, is_plant_input, is_settings
from geodist.reserves.notes import about_a_file, on_conventions

# A column such as `depth_p50_m`, with the input and the percentile that it gives.
_PERCENTILE_COLUMNS = {
    "_".join(filter(None, (stem_and_unit(name)[0], level, stem_and_unit(name)[1]))): (name, level)
    for name in SITE_RANGES
    for level in ("p10", "p50", "p90")
}
_TABLE = Table(
    "EGS sites",
    tuple(
        Column(name, "", str if name in ("name", "well_curve") else float, optional=True)
        for name in (*Site.model_fields, *_PERCENTILE_COLUMNS)
        if name not in ("financing", "notes")
    ),
    one_of=("depth_m", "depth_p10_m", "depth_p50_m"),
    sparse=True,
)


def read_sites(path: str | os.PathLike[str] | Source) -> list[Site]:
    """Read the EGS sites that a file describes.

    Parameters
    ----------
    path : str or path-like or Source
        A GEOPHIRES input file; a YAML file with one site or a list of them; or a table with a row for each site.

    Returns
    -------
    list of Site
        Their `notes` say what was converted, assumed or ignored.

    Examples
    --------
    >>> from pathlib import Path
    >>> from geodist.egs import read_sites
    >>> _ = Path("mesa.yaml").write_text("{depth_m: 3500, temperature_c: 205}")
    >>> [site.name for site in read_sites("mesa.yaml")]
    ['mesa']
    """
    source = parse(Source, path)
    content = files.read_bytes(source.path)
    stem = posixpath.splitext(posixpath.basename(str(source)))[0]
    with source.reading():
        if other := kinds.other_program(content):
            raise InputError(f"is not a file of EGS sites, but {other}")
        is_table = _is_table(content, source)
    if is_table:
        return _from_table(source)
    with source.reading():
        source.takes_only("a file of sites", "encoding")
        written = text.decode(content, source.encoding, notes := list[str]())
        if is_plant_input(written):
            return [site_from_geophires(written, stem)]
        if is_input(written) or is_settings(written):
            raise InputError("is for HIP-RA-X or GEOPHIRES' Monte Carlo driver, and no plant; try `geodist reserves`")
        found = parse_yaml(written)
        if not isinstance(found, dict | list) or not found:
            raise InputError("expected a GEOPHIRES input file, or YAML with one site or a list of them")
        sites = [parse(Site, each) for each in (found if isinstance(found, list) else [{"name": stem} | found])]
        return _with_notes(sites, notes, source)


def _with_notes(sites: list[Site], notes: list[str], source: Source) -> list[Site]:
    """The first site keeps the notes on the whole file."""
    notes = [*notes, *on_conventions({site.name: site.given_inputs for site in sites})]
    if not (notes and sites):
        return sites
    first, *others = sites
    of_the_file = [about_a_file(note.removeprefix(f"{source}: "), posixpath.basename(str(source))) for note in notes]
    return [first.model_copy(update={"notes": (*of_the_file, *first.notes)}), *others]


def _with_distributions(row: dict[str, Any]) -> dict[str, Any]:
    """Beside percentiles, a plain value is the base case. P50 alone is a constant."""
    given = {name: value for name, value in row.items() if name not in _PERCENTILE_COLUMNS}
    percentiles: dict[str, dict[str, float]] = {}
    for column, (name, level) in _PERCENTILE_COLUMNS.items():
        if column in row:
            percentiles.setdefault(name, {})[level] = row[column]
    for name, levels in percentiles.items():
        is_constant = list(levels) == ["p50"] and name not in given
        given[name] = levels["p50"] if is_constant else levels | {"base": given.get(name)}
    return given


def _is_table(content: bytes, source: Source) -> bool:
    if content.startswith((kinds.PARQUET, kinds.ZIP, kinds.OLD_OFFICE, kinds.GZIP)):
        return True
    header = re.split("[,;\t]", text.decode(content, source.encoding).lstrip().partition("\n")[0])
    return sum(name in Vocabulary(_TABLE) for name in header) >= 2


def _from_table(source: Source) -> list[Site]:
    rows = read_table(source, _TABLE, notes := list[str]())
    sites, problems = list[Site](), list[str]()
    for number, row in zip(rows.index, rows.to_dict("records"), strict=True):
        try:
            given = _with_distributions({name: value for name, value in row.items() if value == value})
            sites.append(parse(Site, {"name": f"row {number}", **given}))
        except InputError as error:
            problems += error.within(f"{source}: row {number}").problems
    if problems:
        raise InputError(*problems)
    return _with_notes(sites, notes, source)
