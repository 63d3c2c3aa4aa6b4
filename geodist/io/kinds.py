"""What a file is, by its content."""

import io
import re
import zipfile

from geodist.io import files

_HEAD_BYTES = 4096
ZIP, GZIP, PARQUET, OLD_OFFICE = b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xd0\xcf\x11\xe0"
TIFF, NETCDF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), (b"CDF\x01", b"CDF\x02", b"\x89HDF")
# By its byte-order mark, or by the first character of JSON or XML.
_UTF_16 = {
    (b"\xff\xfe", b"\xfe\xff"): "utf-16",
    (b"{\0", b"<\0"): "utf-16-le",
    (b"\0{", b"\0<"): "utf-16-be",
}
# With the endings under which GDAL knows each.
_VECTORS = {
    rb"\0\0\x27\x0a": (".shp", ".shx"),
    rb"\x03[\0-\xff][\x01-\x0c][\x01-\x1f]": (".dbf",),
    rb"SQLite format 3\0.{52}GP": (".gpkg",),
    rb"SQLite format 3\0": (".sqlite", ".db"),
    rb"fgb\x03": (".fgb",),
    rb"[\s\x1e]*\{.*\"(type|features)\"\s*:": (".geojson", ".json", ".geojsonl", ".geojsons", ".topojson"),
    rb"\s*<.*<(\w+:)?kml": (".kml",),
    rb"\s*<.*<gpx|\s*<gpx": (".gpx",),
    rb"\s*<.*opengis\.net/gml": (".gml", ".xml"),
    rb"\s*<kml": (".kml",),
    rb"\s*<.*OGRVRTDataSource": (".vrt",),
    rb"(?i:!table)": (".tab",),
    rb"(?i:version\s+\d+\s+charset)": (".mif",),
    rb"# @VGMT": (".gmt",),
    rb"\s*(0\s+SECTION|999\s.*SECTION)": (".dxf",),
}
_LAS = rb"(#[^\n]*\n|\s)*~V"
_OTHER_PROGRAMS = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"II[*+]\0|MM\0[*+]|CDF[\x01\x02]|\x89HDF|DS[ABR][AB]|(?i:\s*ncols\s+\d)": "a raster",
    rb"(?i:\s*<(!doctype html|html))": "a web page, as a download that failed leaves behind",
    rb"version https://git-lfs": "a pointer of Git LFS to a file that was never fetched",
    _LAS: "a LAS well log",
    rb".*\*\*\*\s*(HIP )?CASE REPORT": "a report that GEOPHIRES or HIP-RA-X wrote; give the input file behind it",
    rb".*^ROCKS[- \r\n]": "a TOUGH simulation",
    rb"\s*\{.*\"(resource_temp|resource_potential|sam_files)\"\s*:": "an input of SAM or reV",
}


def head(url: str) -> bytes:
    """The first bytes of a file; none for a folder."""
    if files.is_folder(url):
        return b""
    filesystem, path = files.locate(url)

    def read() -> bytes:
        with filesystem.open(path, "rb", **({"block_size": 0} if files.is_web(filesystem) else {})) as file:
            return file.read(_HEAD_BYTES)

    try:
        return files.retrying(read)
    except Exception as error:
        raise files.unreadable(url, error) from None


def _first_fitting(content: bytes, patterns: dict) -> bytes | None:
    start = content[:_HEAD_BYTES].removeprefix(b"\xef\xbb\xbf")
    if wide := next((name for mark, name in _UTF_16.items() if start.startswith(mark)), None):
        start = start.decode(wide, "ignore").encode()
    return next((pattern for pattern in patterns if re.match(pattern, start, re.DOTALL | re.MULTILINE)), None)


def vector_endings(content: bytes) -> tuple[str, ...]:
    """The endings that suit a GIS file with this content; none for any other file."""
    return _VECTORS.get(_first_fitting(content, _VECTORS) or b"", ())


def is_text(start: bytes) -> bool:
    """In UTF-16, or in any encoding that has no control characters."""
    is_wide = start.startswith((b"\xff\xfe", b"\xfe\xff")) or bool(re.match(rb"\0?([\t-~]\0){8}", start))
    return is_wide or (bool(start) and not re.search(rb"[\0-\x08]", start))


def is_las(content: bytes) -> bool:
    return _first_fitting(content, {_LAS: ()}) is not None


def other_program(content: bytes) -> str | None:
    """In words, what a file is that is neither a table nor an input of reservoirs."""
    if content.startswith(ZIP) and "word/document.xml" in members(content):
        return "a Word document"
    return _OTHER_PROGRAMS.get(_first_fitting(content, _OTHER_PROGRAMS) or b"")


def members(archive: bytes | str) -> list[str]:
    """The files in a zip or at its local path, without those that macOS adds; none if it is damaged."""
    try:
        names = zipfile.ZipFile(archive if isinstance(archive, str) else io.BytesIO(archive)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return []
    return [name for name in names if not re.search(r"/$|(^|/)(\.|__MACOSX)", name)]


def is_workbook(content: bytes) -> bool:
    if content.startswith(ZIP):
        inside = members(content)
        return not inside or any(name.startswith("xl/") or name == "content.xml" for name in inside)
    return content.startswith(OLD_OFFICE)
