"""Files of EGS sites: our own YAML, and the input files of GEOPHIRES-X 3.15 whose models we have."""

import os
import posixpath

from geodist.checks.errors import InputError
from geodist.checks.section import parse
from geodist.egs import rows
from geodist.egs.geophires.site import site_from_geophires
from geodist.egs.settings import Site
from geodist.io import files, kinds, text
from geodist.io.source import Source
from geodist.io.yaml_files import is_yaml_of_a_site, parse_yaml
from geodist.reserves.formats.geophires import is_input, is_plant_input, is_settings
from geodist.reserves.notes import about_a_file, on_conventions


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
        return _with_notes(rows.read_rows(source, notes := list[str]()), notes, source)
    with source.reading():
        source.takes_only("a file of sites", "encoding")
        written = text.decode(content, source.encoding, notes := [])
        is_yaml = is_yaml_of_a_site(written)
        if not is_yaml and is_plant_input(written):
            return [site_from_geophires(written, stem)]
        if not is_yaml and (is_input(written) or is_settings(written)):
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
    of_the_file = [about_a_file(note, source) for note in notes]
    return [first.model_copy(update={"notes": (*of_the_file, *first.notes)}), *others]


def _is_table(content: bytes, source: Source) -> bool:
    if content.startswith((kinds.PARQUET, kinds.ZIP, kinds.OLD_OFFICE, kinds.GZIP)) or kinds.vector_endings(content):
        return True
    written = text.decode(content, source.encoding)
    is_another_kind = any(test(written) for test in (is_yaml_of_a_site, is_plant_input, is_input, is_settings))
    return rows.SITES.is_in(content, source) or (source.path.lower().endswith((".csv", ".tsv")) and not is_another_kind)
