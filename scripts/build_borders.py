"""Rebuild geodist/places/borders.parquet.

    python scripts/build_borders.py counties-10m.json countries-50m.json

The files are those of the packages us-atlas 3.0.1 (the Census Bureau's cartographic boundaries of 2017) and
world-atlas 2.0.2 (Natural Earth 4.1.0). Both sources are in the public domain.
"""

import sys

import numpy as np
import pandas as pd
import pyogrio
import shapely

from geodist.places.borders import FILE
from geodist.places.states import STATE_BY_FIPS, STATE_NAMES

LONG_NAMES = {
    "United States of America": "the United States",
    "Dem. Rep. Congo": "the Democratic Republic of the Congo",
    "Central African Rep.": "the Central African Republic",
    "Dominican Rep.": "the Dominican Republic",
    "Bosnia and Herz.": "Bosnia and Herzegovina",
    "S. Sudan": "South Sudan",
    "Eq. Guinea": "Equatorial Guinea",
    "Solomon Is.": "the Solomon Islands",
    "Macedonia": "North Macedonia",
    **{name: f"the {name}" for name in ("Philippines", "Netherlands", "United Kingdom", "United Arab Emirates")},
}


def read(path, layer):
    about, _, shapes, columns = pyogrio.raw.read(path, layer=layer)
    table = pd.DataFrame(dict(zip(about["fields"], columns, strict=True)))
    table = table.assign(geometry=shapely.from_wkb(shapes, on_invalid="fix")).query("name != 'Antarctica'")
    return table.assign(geometry=list(map(flat, table["geometry"])))


def flat(shape):
    """Valid in the plane: a ring that crosses 180 degrees is cut there."""
    whole = shapely.make_valid(
        shapely.multipolygons(
            [
                shapely.transform(part, lambda xy: np.column_stack([np.unwrap(xy[:, 0], period=360), xy[:, 1]]))
                for part in shapely.get_parts(shape)
            ]
        ),
        method="structure",
        keep_collapsed=False,
    )
    world = shapely.box(-180, -90, 180, 90)
    copies = [shapely.transform(whole, lambda xy, by=by: xy + np.array([by, 0])) for by in (-360, 0, 360)]
    # Multiples of a power of two compress well.
    return shapely.set_precision(shapely.union_all(shapely.intersection(copies, world)), 2**-12)


def county_name(code, name):
    if "51510" <= code < "52" or code in ("24510", "29510"):
        return f"{name} city"
    if code[:2] in ("02", "11") or code == "32510" or code >= "60":
        return name
    return f"{name} {'Parish' if code[:2] == '22' else 'County'}"


if __name__ == "__main__":
    counties, states, countries = (
        read(sys.argv[1], "counties"),
        read(sys.argv[1], "states"),
        read(sys.argv[2], "countries"),
    )
    codes = states["id"].map(STATE_BY_FIPS)
    names = countries["name"].replace(LONG_NAMES)
    table = pd.concat(
        [
            countries.assign(level="country", code=names, name=names),
            states.assign(level="state", code=codes, name=codes.map(STATE_NAMES)),
            counties.assign(
                level="county", code=counties["id"], name=list(map(county_name, counties["id"], counties["name"]))
            ),
        ]
    )
    table = table[~shapely.is_empty(table["geometry"])].sort_values(["level", "code"])
    table = table[["level", "code", "name"]].assign(geometry=shapely.to_wkb(table["geometry"]))
    table.to_parquet(FILE, index=False, compression="zstd", compression_level=19)
