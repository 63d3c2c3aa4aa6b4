"""The layers of any vector file that GDAL reads, loose, in a folder or in a zip."""

import contextlib
import io
import posixpath
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geodist.checks.errors import InputError, some, with_options
from geodist.io import files, kinds, text, well_known
from geodist.io.companions import companions
from geodist.io.crs import WGS84, project, resolve_crs
from geodist.io.source import Source

ENDINGS = (".shp", ".gpkg", ".geojson", ".json", ".kml", ".gml", ".gpx", ".fgb", ".tab", ".mif", ".sqlite", ".gdb")
_ALWAYS_UTF8 = (".geojson", ".json", ".geojsonl", ".geojsons", ".topojson", ".kml", ".gpx")
_DECLARED_ENCODING = r"""^(<\?xml[^>]*?)\s+encoding=["']([\w-]+)["']"""
_VERTICES_OF_GPX = ("route_points", "track_points")
_STYLES_OF_KML = {
    "timestamp",
    "begin",
    "end",
    "altitudeMode",
    "tessellate",
    "extrude",
    "visibility",
    "drawOrder",
    "icon",
}


class Layer(NamedTuple):
    geometries: np.ndarray | None
    """None for a table that has none."""
    attributes: pd.DataFrame
    """Under the file's own names, with the features numbered from 1."""
    crs: str


class _Found(NamedTuple):
    path: str
    layer: str
    shape: str | None
    """Such as `MultiPolygon`, as the layer declares it."""


def read(source: Source, notes: list[str], *, every_layer: bool = False, polygons: bool = False) -> Layer:
    """One layer, or all as one: those of a KML or GPX file always, and others with `every_layer`.

    With `polygons`, a file's one layer of polygons need not be named if its others hold only points or lines.
    """
    with _for_gdal(source.path) as path, tempfile.TemporaryDirectory() as scratch, _flaws_noted(notes):
        found = _layers_in([_in_utf8(each, scratch, source.encoding, notes) for each in _files_under(path)])
        if not found:
            is_one = Path(path).is_file()
            raise InputError(
                "is not a readable vector file, nor a table" if is_one else "holds no vector file or table"
            )
        if source.variable is None:
            found = [each for each in found if not (each.path.endswith(".gpx") and each.layer in _VERTICES_OF_GPX)]
        names = {
            f"{Path(each.path).stem}/{each.layer}" if _is_shared(each, found) else each.layer: each for each in found
        }
        if source.variable is not None:
            if source.variable not in names:
                raise InputError(f"has no layer '{source.variable}', only {some(names, 20)}")
            names = {source.variable: names[source.variable]}
        if len(names) > 1 and not (every_layer or all(each.path.lower().endswith((".kml", ".gpx")) for each in found)):
            fitting = [name for name, each in names.items() if not re.search("Point|LineString", each.shape or "")]
            if not polygons or len(fitting) != 1:
                hint = with_options(variable=next(iter(names)))
                raise InputError(f"holds the layers {some(names, 20)}; name one, as in {hint}")
            others = [name for name in names if name not in fitting]
            notes.append(f"read the layer {fitting[0]}, and not the points or lines of {some(others, 20)}")
            names = {fitting[0]: names[fitting[0]]}
        layers = {}
        for name, each in names.items():
            encoding = None if each.path.lower().endswith(_ALWAYS_UTF8) else source.encoding
            layers[name] = parse(each.path, each.layer, source.crs, encoding, notes)
    if len(layers) == 1:
        return next(iter(layers.values()))
    layers = {name: each for name, each in layers.items() if len(each.attributes)} or layers
    if len(layers) > 1:
        notes.append(f"its layers {some(layers, 20)} are read as one; `variable` can name one of them")
    return _joined(layers)


def has_layers(url: str) -> bool:
    with _for_gdal(url) as path, tempfile.TemporaryDirectory() as scratch, _flaws_noted([]):
        try:
            inside = [_in_utf8(each, scratch, None, []) for each in _files_under(path)]
        except InputError:
            return True  # a vector file in an encoding that must be named
        return bool(_layers_in(inside, with_tables=False))


def _is_shared(one: _Found, found: list[_Found]) -> bool:
    return any(other.layer == one.layer and other is not one for other in found)


def _files_under(path: str) -> list[str]:
    is_one = Path(path).is_file() or any(Path(path).glob("*.gdbtable"))
    return [path] if is_one else sorted(str(each) for each in Path(path).rglob("*") if _is_data(each, path))


def _layers_in(paths: list[str], *, with_tables: bool = True) -> list[_Found]:
    import pyogrio

    spatial, tables = list[_Found](), list[_Found]()
    for each in paths:
        with contextlib.suppress(pyogrio.errors.DataSourceError):
            for name, shape in pyogrio.list_layers(each):
                (spatial if shape else tables).append(_Found(each, name, shape))
    return spatial or (tables if with_tables else [])


def _in_utf8(path: str, scratch: str, encoding: str | None, notes: list[str]) -> str:
    """The file, or a copy under `scratch` if it is text that GDAL would wrongly take for UTF-8."""
    if not (path.lower().endswith(_ALWAYS_UTF8) and Path(path).is_file()):
        return path
    content = Path(path).read_bytes()
    if not kinds.vector_endings(content) or (encoding is None and _is_utf8(content)):
        return path
    declared = re.match(_DECLARED_ENCODING, content[:200].decode("latin-1"))
    if encoding is None and declared and not declared[2].lower().startswith("utf"):
        encoding = declared[2]
    copy = Path(tempfile.mkdtemp(dir=scratch), Path(path).name)
    copy.write_bytes(re.sub(_DECLARED_ENCODING, r"\1", text.decode(content, encoding, notes)).encode())
    return str(copy)


def _is_utf8(content: bytes) -> bool:
    try:
        return "\0" not in content.decode()
    except UnicodeDecodeError:
        return False


def _is_data(path: Path, top: str) -> bool:
    is_hidden = any(part.startswith((".", "__MACOSX")) for part in path.relative_to(top).parts)
    return path.suffix.lower() in ENDINGS and not is_hidden


@contextlib.contextmanager
def _flaws_noted(notes: list[str]) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for other in (each for each in caught if each.category is not RuntimeWarning):
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    flaws = (re.split(r"\. |$", str(each.message))[0] for each in caught if each.category is RuntimeWarning)
    if found := list(dict.fromkeys(flaws)):
        notes.append(f"it has flaws, and is read in spite of them: {some(found, 2)}")


def parse(
    content: str | io.BytesIO,
    layer: str | None,
    crs: str | None,
    encoding: str | None,
    notes: list[str],
    *,
    refuse_damage: bool = True,
) -> Layer:
    import pyogrio

    try:
        about, _, shapes, columns = pyogrio.raw.read(content, layer=layer, encoding=encoding, force_2d=True)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError, ValueError) as error:
        raise InputError(f"is not a readable vector file ({re.split(r'[.;] ', str(error))[0]})") from None
    named = {name: each for name, each in zip(about["fields"], columns, strict=True) if name not in _STYLES_OF_KML}
    attributes = pd.DataFrame(named, range(1, 1 + len(columns[0] if shapes is None else shapes)))
    if about["encoding"] == "ISO-8859-1" and not encoding:
        attributes = _recoded(attributes, notes)
    if shapes is None:
        return Layer(None, attributes, "")
    if not refuse_damage:
        return Layer(shapely.from_wkb(shapes, on_invalid="fix"), attributes, resolve_crs(crs, about["crs"]))
    return Layer(well_known.from_binary(shapes, attributes.index), attributes, resolve_crs(crs, about["crs"]))


def _recoded(attributes: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """GDAL takes a shapefile that names no encoding for Latin-1, which any bytes pass for."""
    cells = (cell for name in attributes.select_dtypes(exclude="number") for cell in attributes[name].unique())
    if not (odd := [cell for cell in cells if isinstance(cell, str) and not cell.isascii()]):
        return attributes
    decoded = text.decode("\x1f".join(odd).encode("latin-1"), None, notes).split("\x1f")
    return attributes.replace(dict(zip(odd, decoded, strict=True)))


def _joined(layers: Mapping[str, Layer]) -> Layer:
    systems = {each.crs for each in layers.values()}
    # One layer's projection may not hold the others.
    crs = systems.pop() if len(systems) == 1 else WGS84
    moved = [
        each.geometries
        if each.crs == crs
        else shapely.transform(each.geometries, lambda x, y, own=each.crs: project(own, crs, x, y), interleaved=False)
        for each in layers.values()
    ]
    attributes = pd.concat([each.attributes.assign(layer=name) for name, each in layers.items()], ignore_index=True)
    return Layer(np.concatenate(moved), attributes.set_axis(attributes.index + 1), crs)  # type: ignore[arg-type]


@contextlib.contextmanager
def _for_gdal(url: str) -> Iterator[str]:
    """A local file or folder, with the ending that GDAL expects of its content."""
    filesystem, path = files.locate(url)
    start, (stem, ending) = kinds.head(url), posixpath.splitext(re.sub("[!;?]", "_", posixpath.basename(url)))
    fitting = kinds.vector_endings(start) or (ending.lower(),)
    # pyogrio reads these marks as the parts of an address.
    is_plain = not (start.startswith(kinds.ZIP) or re.search("[!;]", path))
    if files.is_local(filesystem) and is_plain and ending.lower() in fitting:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        if start.startswith(kinds.ZIP):
            _unpack(files.read_bytes(url), folder)
            yield folder
            return
        name = stem + (ending if ending.lower() in fitting else fitting[0])
        if files.is_folder(url):
            urls = {f"{name}/{part}": f"{url}/{part}" for part in files.sizes_under(url)}
        else:
            urls = {name: url} | {re.sub("[!;]", "_", posixpath.basename(each)): each for each in companions(url)}
        for target, each in urls.items():
            Path(folder, target).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, target).write_bytes(files.read_bytes(each))
        yield f"{folder}/{name}"


def _unpack(archive: bytes, folder: str) -> None:
    try:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    except Exception as error:  # each compression has errors of its own
        raise InputError(f"is not a readable zip ({error})") from None
