"""The `capacity_map` section of a study."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, StringConstraints, Tag, model_validator

from geodist.io.source import FeatureSource, Source
from geodist.section import Fraction, NotNegative, OneOrMore, Positive, PositiveFraction, Section, Settings

Recipe = Literal["minmax", "standard", "quantile", "log", "poisson"]
NegativeChoice = Literal["all", "closest", "farthest", "closest_by_domain", "farthest_by_domain"]
LayerName = Annotated[str, StringConstraints(pattern=r"^\w+$", max_length=100)]


class RasterLayer(Source):
    """A GeoTIFF, netCDF or Zarr file."""

    resampling: Literal["bilinear", "nearest"] = "bilinear"
    """`nearest` suits classes. `bilinear` averages a raster that is finer than the grid."""


class DerivedLayer(Settings):
    """A layer computed from features or from another layer."""

    derive: Literal["distance", "density", "trend", "detrended", "slope", "hillshade", "gradient"]
    """`distance` (km) and `density` (per km2) take `features`; the others take `of`."""
    features: FeatureSource | None = None
    """Faults, earthquakes or vents."""
    by: str | None = None
    """An attribute of the features: each of its classes gets a layer, named `<layer>_<class>`."""
    of: str | None = None
    """An earlier layer. `slope` and `hillshade` take it as metres of height."""
    scale_km: Positive | None = None
    """The standard deviation of the Gaussian, for `density`, `trend` and `detrended`."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        from_features = self.derive in ("distance", "density")
        needed = {"features": from_features, "of": not from_features}
        needed["scale_km"] = self.derive in ("density", "trend", "detrended")
        for name, is_needed in (needed | ({} if from_features else {"by": False})).items():
            if (getattr(self, name) is not None) != is_needed:
                raise ValueError(f"{self.derive} {'needs' if is_needed else 'takes no'} `{name}`")
        return self


def _kind_of_layer(given: Any) -> str:
    derived = isinstance(given, DerivedLayer) or (isinstance(given, Mapping) and "path" not in given)
    return "<derived>" if derived else "<raster>"


Layer = Annotated[
    Annotated[RasterLayer, Tag("<raster>")] | Annotated[DerivedLayer, Tag("<derived>")], Discriminator(_kind_of_layer)
]


class Box(Settings):
    """Degrees of longitude and latitude; may be written `[west, south, east, north]`."""

    west: float = Field(ge=-180, le=180)
    """West is negative."""
    south: float = Field(ge=-90, le=90)
    """South is negative."""
    east: float = Field(ge=-180, le=180)
    """Above `west`."""
    north: float = Field(ge=-90, le=90)
    """Above `south`."""

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, given: Any) -> Any:
        return dict(zip(cls.model_fields, given, strict=False)) if isinstance(given, list | tuple) else given

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if self.west >= self.east or self.south >= self.north:
            raise ValueError("expected [west, south, east, north], with west below east and south below north")
        return self


def _kind_of_area(given: Any) -> str:
    is_box = isinstance(given, list | tuple | Box) or (isinstance(given, Mapping) and "path" not in given)
    return "<box>" if is_box else "<polygons>"


Area = Annotated[
    Annotated[Box, Tag("<box>")] | Annotated[FeatureSource, Tag("<polygons>")], Discriminator(_kind_of_area)
]


class Negatives(Settings):
    """Wells whose heat-flow residual shows no convection stand for a capacity of 0."""

    lowest_mw_m2: float = -10.7
    """The lowest residual that counts."""
    highest_mw_m2: float = 5.0
    """The highest residual that counts."""
    hot_mw_m2: float = 180.0
    """A residual above this marks an upflow."""
    lowest_percentile: float | None = Field(None, ge=0, le=100)
    """In place of `lowest_mw_m2`: this percentile of the negative residuals (75 in the paper)."""
    hot_percentile: float | None = Field(None, ge=0, le=100)
    """In place of `hot_mw_m2`: this percentile of the positive residuals (75 in the paper)."""
    clearance_km: NotNegative = 10.0
    """A well this near an upflow may be its downflow, and is dropped."""


class Search(Settings):
    """The grid of XGBoost settings. The paper searches five and does not name them."""

    max_depth: OneOrMore[Annotated[int, Field(ge=1, le=16)]] = Field((2, 4), min_length=1)
    """Trees deeper than 4 are predicted by XGBoost itself, which is slower."""
    learning_rate: OneOrMore[PositiveFraction] = Field((0.05, 0.15), min_length=1)
    """The share of each tree that is added."""
    n_estimators: OneOrMore[Annotated[int, Field(ge=1, le=10_000)]] = Field((100,), min_length=1)
    """Trees."""
    subsample: OneOrMore[PositiveFraction] = Field((0.8,), min_length=1)
    """The share of the sites that each tree sees."""
    min_child_weight: OneOrMore[NotNegative] = Field((1, 5), min_length=1)
    """The fewest sites in a leaf."""


class Training(Settings):
    """How the four models are fitted and scored."""

    recipe: Recipe = "quantile"
    """The scalers and loss of the mean model: a row of the paper's Table 2."""
    mean_negatives: NegativeChoice = "all"
    """The negatives that the mean model trains on."""
    quantile_negatives: NegativeChoice = "farthest_by_domain"
    """The negatives that the quantile models train on. All but `all` take as many as there are plants."""
    pca_variance_share: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Train on the principal components of the standardised layers that explain this share."""
    search: Search = Search()
    folds: int = Field(5, ge=2, le=20)
    """For the search and for the held-out scores."""
    block_km: Positive = 100.0
    """The side of the squares that are held out."""
    field_km: NotNegative = 10.0
    """Plants this near each other are one field, and are held out together."""
    calibrate_on: Literal["plants", "all_sites"] | None = None
    """Shift each quantile so that it holds at these sites when their block is held out."""
    distributed: Literal["auto", "always", "never"] = "auto"
    """Train with `xgboost.dask` on a cluster. `auto` does from 100,000 labels."""
    compare: bool = True
    """Also fit the other recipes and choices of negatives, for the paper's Tables 2 to 4."""


class WellTable(Source):
    """Layer values at wells without coordinates, to score how well they tell high residuals."""

    target: str = "hfqc_resid"
    """The column of residuals. Every other column is a feature."""
    above: float = 50.0
    """A residual above this is high."""
    regional: OneOrMore[str] = ()
    """Wells alike in these columns are held out together, in place of blocks. By default, all columns."""


class CapacityMapSettings(Section):
    area: Area | None = None
    """A box of degrees, or a file of polygons. By default, the first layer's own grid."""
    area_name: str = "the mapped area"
    """What the results call it."""
    crs: str | None = None
    """A projected system in metres. By default, an equal-area one centred on the area."""
    pixel_m: Positive | None = None
    """250 by default, or the first layer's where there is no `area`."""
    layers: dict[LayerName, Layer] = {}  # noqa: RUF012
    """By name."""
    layer_folder: Source | None = None
    """Every raster in this folder is a layer, named after its file."""
    most_missing_share: Fraction = 0.5
    """A pixel that lacks more of its layers than this is left blank."""
    plants: Source | None = None
    """The positive labels."""
    wells: Source | None = None
    """Heat-flow measurements, from which the negative labels come."""
    regional_heat_flow: Source | None = None
    """A raster in mW/m2, for wells that give heat flow and no residual."""
    negatives: Negatives = Negatives()
    domains: FeatureSource | None = None
    """Polygons of geologic domains, which may overlap. Without them the area's four quadrants stand in."""
    training: Training = Training()
    models: Source | None = None
    """The `capacity_map/models` folder of another run, to apply in place of training."""
    temperature: Source | None = None
    """A raster in degC for the temperature-only baseline."""
    baseline_area_km2: Positive = 1.0
    """The area by which that baseline's power density is multiplied."""
    well_table: WellTable | None = None
    tile_pixels: int = Field(512, ge=16, le=8192)
    """The side of a partition and of a Zarr chunk. It changes no result."""

    @model_validator(mode="after")
    def _has_inputs(self) -> Self:
        if not (self.layers or self.layer_folder):
            raise ValueError("there is no layer; give `layers` or `layer_folder`")
        if not (self.models or (self.plants and self.wells)):
            raise ValueError("give `plants` and `wells` to train on, or stored `models`")
        return self
