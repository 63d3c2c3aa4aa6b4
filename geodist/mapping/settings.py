"""How a study names an area, its layers and the land that cannot be used."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Discriminator,
    Field,
    StringConstraints,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from geodist.checks.section import Fraction, OneOrMore, Positive, Section, Settings
from geodist.io import files
from geodist.io.source import Choice, FeatureSource, Source
from geodist.places.names import UNNAMED

LayerName = Annotated[str, StringConstraints(pattern=r"^\w+$", max_length=100)]


class RasterLayer(Source):
    """A GeoTIFF, netCDF or Zarr file, or any other raster that GDAL reads."""

    resampling: Literal["bilinear", "nearest"] = "bilinear"
    """How the raster is brought to the grid. `nearest` suits classes, and `bilinear` averages a finer raster."""


class DerivedLayer(Settings):
    """A layer computed from features or from another layer."""

    derive: Literal["distance", "density", "line_density", "trend", "detrended", "slope", "hillshade", "gradient"]
    """What to compute. `distance` (km), `density` (per km2) and `line_density` (km per km2) take `features`; the others
    take `of`."""
    features: FeatureSource | None = None
    """The features to compute it from, such as faults, earthquakes or vents."""
    by: str | None = None
    """An attribute of the features: each of its classes gets a layer, named `<layer>_<class>`."""
    weight: str | None = None
    """For a density: an attribute by which each feature counts, such as its slip rate. A blank counts as 0."""
    of: str | None = None
    """The earlier layer to compute it from. `slope` and `hillshade` take that as metres of height."""
    scale_km: Positive | None = None
    """The standard deviation of the Gaussian, for the densities, `trend` and `detrended`."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        from_features = self.derive in ("distance", "density", "line_density")
        needed = {"features": from_features, "of": not from_features}
        needed["scale_km"] = self.derive in ("density", "line_density", "trend", "detrended")
        for name, is_needed in (needed | ({} if from_features else {"by": False})).items():
            if (getattr(self, name) is not None) != is_needed:
                raise ValueError(f"{self.derive} {'needs' if is_needed else 'takes no'} `{name}`")
        if self.weight and "density" not in self.derive:
            raise ValueError(f"{self.derive} takes no `weight`")
        return self


def _kind_of_layer(given: Any) -> str:
    derived = isinstance(given, DerivedLayer) or (isinstance(given, Mapping) and "path" not in given)
    return "<derived>" if derived else "<raster>"


RasterOrDerived = Annotated[
    Annotated[RasterLayer, Tag("<raster>")] | Annotated[DerivedLayer, Tag("<derived>")], Discriminator(_kind_of_layer)
]


class Box(Settings):
    """Degrees of longitude and latitude; may be written `[west, south, east, north]`."""

    west: float = Field(ge=-360, le=360)
    """The longitude of the western edge. West of Greenwich is negative, or above 180."""
    south: float = Field(ge=-90, le=90)
    """The latitude of the southern edge. South of the equator is negative."""
    east: float = Field(ge=-180, le=360)
    """The longitude of the eastern edge. If it is below `west`, the box crosses the 180th meridian."""
    north: float = Field(ge=-90, le=90)
    """The latitude of the northern edge, which must be above `south`."""

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, given: Any) -> Any:
        return dict(zip(cls.model_fields, given, strict=False)) if isinstance(given, list | tuple) else given

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        west, south, east, north = self.bounds
        if south >= north or not 0 < east - west <= (180 if self.east < self.west else 360):
            raise ValueError(
                "expected [west, south, east, north], with west below east and south below north; a box may also "
                "cross the 180th meridian, if it is no more than 180 degrees wide"
            )
        return self

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """With an eastern edge above 180 where the box crosses that meridian."""
        east = self.east + 360 if self.east < self.west else self.east
        turn = 360 * ((self.west + 180) // 360)
        return self.west - turn, self.south, east - turn, self.north


class NamedArea(Settings):
    """Countries or US states, or the `world` without Antarctica; may be written as a name or a list."""

    names: OneOrMore[str] = Field(min_length=1)
    """Such as `Germany`, `UK`, `Nevada`, `NV` or `contiguous US`. Two letters are a state's postal code."""

    @model_validator(mode="before")
    @classmethod
    def _from_names(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping | NamedArea) else {"names": given}

    @model_validator(mode="after")
    def _in_standard_spelling(self) -> Self:
        from geodist.places.named import standard_name

        # Here and not in the field, so that an error names the key that the user wrote.
        object.__setattr__(self, "names", tuple(dict.fromkeys(map(standard_name, self.names))))
        return self


def _is_a_name(written: str) -> bool:
    """A file of the same name comes first. Any other bare word is taken for a misspelled name."""
    if re.search(r"[/\\:{~]", written):
        return False
    from geodist.places.named import is_name

    system, path = files.locate(files.absolute(written, getattr(written, "folder", None)))
    if is_name(written):
        return not system.isfile(path)
    return not (re.search(r"\.\w+$", written) or system.exists(path))


def _kind_of_area(given: Any) -> str:
    if isinstance(given, str):
        return "<names>" if _is_a_name(given) else "<polygons>"
    if isinstance(given, list | tuple):
        has_words = any(isinstance(each, str) and re.match(r"\s*[^\W\d]", each) for each in given)
        return "<names>" if has_words else "<box>"
    if isinstance(given, Mapping) and "path" not in given:
        return "<names>" if "names" in given else "<box>"
    return "<names>" if isinstance(given, NamedArea) else "<box>" if isinstance(given, Box) else "<polygons>"


Area = Annotated[
    Annotated[Box, Tag("<box>")] | Annotated[NamedArea, Tag("<names>")] | Annotated[FeatureSource, Tag("<polygons>")],
    Discriminator(_kind_of_area),
]
BundledStates = Literal["countries", "us_states"]


def _kind_of_states(given: Any) -> str:
    return "<bundled>" if isinstance(given, str) and given in ("countries", "us_states") else "<polygons>"


def _by_default_those_of_the_area(states: Any, info: ValidationInfo) -> Any:
    if states is not None or not isinstance(area := info.data.get("area"), NamedArea):
        return states
    from geodist.places.named import is_in_the_us

    return "us_states" if all(map(is_in_the_us, area.names)) else "countries"


States = Annotated[
    Annotated[
        Annotated[BundledStates, Tag("<bundled>")] | Annotated[FeatureSource, Tag("<polygons>")],
        Discriminator(_kind_of_states),
    ]
    | None,
    AfterValidator(_by_default_those_of_the_area),
]
"""The regions by which a map is totalled. An area that is given by name has its own countries or states."""


def _number_or_raster(given: Any) -> str:
    return "<number>" if isinstance(given, int | float) else "<raster>"


NumberOrRaster = Annotated[
    Annotated[Positive, Tag("<number>")] | Annotated[Source, Tag("<raster>")], Discriminator(_number_or_raster)
]


class Exclusion(FeatureSource):
    """Land that cannot be developed, or only in part: a vector file or a raster."""

    values: Choice | None = None
    """For a raster, the values that exclude, such as `{min: 20}` or `[3, 4]`. By default, all but 0."""
    buffer_km: float = Field(0, ge=0, le=100)
    """Land within this distance of what is excluded is excluded too."""
    weight: Fraction = 0
    """The share of the excluded land that stays available. Where exclusions overlap, their weights multiply."""

    @property
    def named_values(self) -> tuple[float | str, ...]:
        return tuple(self.values.any_of) if self.values else ()


class AreaSettings(Section):
    area: Area | None = None
    """The area to map: a country, a US state, a list of them, `world`, a box of degrees or a file of polygons. By
    default it is the first layer's own grid."""
    area_name: str = UNNAMED
    """What the results call the mapped area. One that is given by name goes by that."""
    land_only: bool = False
    """Cut the sea and the `lakes` out of the area. One that is given by name never holds sea."""
    lakes: FeatureSource | None = None
    """Polygons of water that are cut out of the area. With `land_only` they are `public:lakes` by default."""
    crs: str | None = None
    """The map's projected coordinate system, in metres. By default it is an equal-area one centred on the area, which
    also replaces any that would distort areas by more than 1 %."""
    pixel_m: Positive | None = None
    """The side of a pixel. It is 250 m by default, or the first layer's where there is no `area`."""
    tile_pixels: int = Field(512, ge=16, le=8192)
    """The side, in pixels, of the tile that one task computes and stores. It changes no result."""

    @model_validator(mode="before")
    @classmethod
    def _with_lakes(cls, given: Any) -> Any:
        is_land_only = isinstance(given, Mapping) and given.get("land_only") is True
        return {"lakes": "public:lakes", **given} if is_land_only else given

    @field_validator("area_name")
    @classmethod
    def _by_default_its_own_name(cls, name: str, info: ValidationInfo) -> str:
        if name != UNNAMED or not isinstance(area := info.data.get("area"), NamedArea):
            return name
        from geodist.places.named import title

        return title(area.names)


class LayerSettings(AreaSettings):
    layers: dict[LayerName, RasterOrDerived] = {}  # noqa: RUF012
    """The map's layers by name, each a raster or a layer that is derived from features or from another layer."""
    layer_folder: Source | None = None
    """Every raster in this folder is a layer, named after its file."""
    most_missing_share: Fraction = 0.5
    """A pixel that lacks more of its layers than this is left blank."""

    @model_validator(mode="after")
    def _has_layers(self) -> Self:
        if not (self.layers or self.layer_folder):
            raise ValueError("there is no layer; give `layers` or `layer_folder`")
        return self
