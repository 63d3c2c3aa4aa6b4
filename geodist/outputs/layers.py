"""A layer of the report's interactive map, and ways to make one from a grid, sites or counties."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from affine import Affine

from geodist.outputs.maps import Image
from geodist.physics.constants import KM_PER_DEGREE
from geodist.places import borders, named
from geodist.places.names import UNITED_STATES, WHOLE_AREA, country_code
from geodist.places.states import STATE_BY_FIPS, STATE_NAMES
from geodist.results.run import Run


@dataclass
class Layer:
    """One choice on the report's interactive map.

    Attributes
    ----------
    title, unit, about : str
        What it shows, the unit of its values, and a sentence on how to read it.
    states : pandas.Series
        The values by postal code or country, or by that and `year`.
    counties : pandas.Series
        The same by FIPS code. It may be empty.
    image : Image, optional
        A raster in degrees, from `outputs.maps.overview`.
    points : pandas.DataFrame, optional
        Sites, with `name`, `longitude`, `latitude` and `value`. A column `size_mw` sets the areas of their circles.
    figure : str
        What the values of states and counties are, with their unit, where that is not the title.
    subject : str
        The map lists the layers of one subject together, such as Power or Heat.
    card : str
        A few words that follow a place's value, such as "of known reservoirs". With them, it is a card of that place.
    card_unit : str
        The unit of the values of states and counties, where that is not `unit`.
    basis : str
        The dollars and credits of a cost, for its card.
    blank : str
        The legend's words for land that has no value.
    lower_is_better : bool, optional
        The lowest values get the strongest colour. By default they do if the unit is a cost, such as $/MWh.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodist.outputs import Layer
    >>> Layer("Wells", "wells", "Drilled so far.", pd.Series({"NV": 12, "UT": 5})).counties.empty
    True
    """

    title: str
    unit: str
    about: str
    states: pd.Series
    counties: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    image: Image | None = None
    points: pd.DataFrame | None = None
    figure: str = ""
    subject: str = "Other"
    card: str = ""
    card_unit: str = ""
    basis: str = ""
    blank: str = "No value"
    lower_is_better: bool | None = None


def by_area(image: Image, level: borders.Level) -> pd.DataFrame:
    """The `mean`, `median` and `total` over km2 of an image's pixels, for the areas that hold any."""
    from rasterio.features import rasterize

    (west, south, east, north), (height, width) = image.bounds, image.values.shape
    shapes, across, down = (
        borders.shown_in(level, image.bounds),
        (east - west) / width,
        (north - south) / height,
    )
    zone = np.zeros((height, width), np.int32)
    if len(shapes):
        rasterize(
            zip(shapes["geometry"], range(1, len(shapes) + 1), strict=True),
            out=zone,
            transform=Affine(across, 0, west, 0, -down, north),
        )
    rows, columns = np.nonzero((zone > 0) & np.isfinite(image.values))
    values = pd.Series(image.values[rows, columns], dtype=float)
    pixel_km2 = across * down * KM_PER_DEGREE**2 * np.cos(np.radians(north - (rows + 0.5) * down))
    number = zone[rows, columns] - 1
    pixels = pd.DataFrame({"number": number, "value": values, "km2": pixel_km2}).sort_values("value")
    km2 = pixels.groupby("number")["km2"]
    upper_half = pixels[km2.cumsum() >= km2.transform("sum") / 2]
    total = (values * pixel_km2).groupby(number).sum()
    found = pd.DataFrame(
        {"mean": total / km2.sum(), "median": upper_half.groupby("number")["value"].first(), "total": total}
    )
    return found.set_axis(shapes.index[found.index])


def by_region(image: Image, area: Any = None) -> pd.DataFrame:
    """The same by US state or by country. `area` is the stage's stored setting.

    The neighbours of an area that is given by name hold only slivers of the map, and are left out.
    """
    if not (isinstance(area, Mapping) and "names" in area):
        return by_area(image, borders.level_of(image.bounds)).rename(index=country_code)
    parts = [named.parts_of(name) for name in area["names"]]
    if all(level == "state" for level, _ in parts):
        found, own = by_area(image, "state"), [code for _, codes in parts for code in codes]
    else:
        found = by_area(image, "country")
        own = [code if level == "country" else UNITED_STATES for level, codes in parts for code in codes]
    return found[found.index.isin(own)].rename(index=country_code)


def of_states(totals: pd.DataFrame, case: str, name: str, otherwise: Image, statistic: str) -> pd.Series:
    own = totals[(totals["case"] == case) & (totals["state"] != WHOLE_AREA)].set_index("state")[name]
    return own if len(own) else by_region(otherwise)[statistic]


def counties_of(states: pd.Series, image: Image, statistic: str) -> pd.Series:
    """A county of a state that is not mapped holds only a sliver of the map."""
    if not states.index.isin(STATE_NAMES).any():
        return pd.Series(dtype=float)
    found = by_area(image, "county")[statistic]
    return found[found.index.str[:2].map(STATE_BY_FIPS).isin(states.index)]


def cost_unit(run: Run, stage: str) -> str:
    return f"$/MWh of {run.settings(stage)['dollar_year']}"


def sums_by_year(run: Run, stage: str, quantities: Mapping[str, Mapping[str, Any]]) -> Iterator[Layer]:
    """A layer of heat for each column of a stage's counties. `quantities` has its title, unit and other words."""
    present = [name for name in quantities if name in set(run.columns(f"{stage}/counties")["column"])]
    steps = [("year", "in", run.facts("agents")["years"])]  # a stage may have the years between too
    rows = run.table(f"{stage}/counties", ["state", "county", "year", *present], steps)
    states, counties = (rows.groupby([level, "year"])[present].sum() for level in ("state", "county"))
    for name in present:
        digits = 0 if name.endswith("buildings") else 6
        values = {"states": states[name].round(digits), "counties": counties[name].round(digits)}
        yield Layer(**quantities[name], **values, subject="Heat")


def of_sites(rows: pd.DataFrame, how: str) -> tuple[pd.Series, pd.Series]:
    """`value` by state and by county. A site that names no state has that of its coordinates."""
    rows = rows.dropna(subset="value")
    county, state = (
        pd.Series(borders.codes_at(level, rows["longitude"], rows["latitude"]), rows.index)
        for level in ("county", "state")
    )
    return rows["value"].groupby(rows["state"].astype(object).fillna(state)).agg(how), rows["value"].groupby(
        county
    ).agg(how)


def site_layers(
    title: str, unit: str, about: str, rows: pd.DataFrame, how: str, figure: str, **options: Any
) -> Iterator[Layer]:
    """`rows` have a `value`, which `how` gathers by state and county, and a `size_mw`. `options` are the Layer's."""
    points = rows[["name", "longitude", "latitude", "value", "size_mw"]]
    points = points.dropna(subset=["longitude", "latitude", "value"])
    states, counties = of_sites(rows, how)
    if len(points) or len(states):
        shown = points if len(points) else None
        yield Layer(title, unit, about, states, counties, None, shown, f"{figure} ({unit})", "Power", **options)
