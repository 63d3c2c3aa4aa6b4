"""The lakes that were cut out of the map, kept so that a run can say that a place is water."""

import shapely

from geodist.data.inputs import Inputs
from geodist.egs.settings import EgsSettings
from geodist.outputs.footprint import Footprint
from geodist.places.grid import Grid
from geodist.results.run import Run

FILE = "work/lakes.wkb"


def encoded(settings: EgsSettings, grid: Grid, inputs: Inputs) -> bytes | None:
    """Those on the grid, in its coordinates."""
    if settings.lakes is None:
        return None
    shapes = inputs.features(settings.lakes, polygons=True).to_crs(grid.crs).geometries
    shapes = shapes[shapely.intersects(shapes, grid.box(grid.whole))]
    return shapely.to_wkb(shapely.geometrycollections(shapes)) if len(shapes) else None


def is_water(run: Run, place: Footprint) -> bool:
    """Whether the place lies wholly in a lake."""
    facts = run.facts("egs")
    if not facts.get("has_lakes"):
        return False
    return bool(place.kept(_lakes, run).query(place.in_crs(facts["grid"]["crs"]), "covered_by").size)


def _lakes(run: Run) -> shapely.STRtree:
    return shapely.STRtree(shapely.get_parts(shapely.from_wkb(run.place("egs").read_bytes(FILE))))
