"""The county, state and country that a footprint lies in."""

from typing import Any

import shapely

from geodist.io.text import about
from geodist.outputs.answer import Answer, assessed, percent
from geodist.outputs.footprint import Footprint
from geodist.places import borders
from geodist.places.names import UNITED_STATES, joined, region_name
from geodist.places.states import STATE_BY_FIPS

_MOST_COUNTIES_NAMED = 4


def _shares(level: borders.Level, place: Footprint) -> dict[str, float]:
    """The places that the footprint lies in, the largest share first."""
    if place.is_point:
        return dict.fromkeys(filter(None, borders.codes_at(level, place.shape.x, place.shape.y)), 1.0)
    found = borders.touching(level, place.shape)["geometry"]
    parts = shapely.segmentize(shapely.intersection(found.to_numpy(), place.shape), 0.05)
    shares = zip(found.index, shapely.area(place.nearby(parts)) / place.local.area, strict=True)
    return {code: min(share, 1) for code, share in sorted(shares, key=lambda pair: -pair[1]) if share > 1e-6}


def _county_names() -> dict[str, str]:
    return borders.outlines("county")["name"].to_dict()


def where(place: Footprint) -> Answer:
    names, centre = place.kept(_county_names), place.centre
    counties: list[dict[str, Any]] = [
        {"county": code, "name": names[code], "state": STATE_BY_FIPS[code[:2]], "share": share}
        for code, share in _shares("county", place).items()
    ]
    countries = [UNITED_STATES] if counties else list(_shares("country", place))
    named = [
        f"{each['name']}, {region_name(each['state'])}" + (f" ({percent(each['share'])})" if len(counties) > 1 else "")
        for each in counties[:_MOST_COUNTIES_NAMED]
    ] + ([f"{len(counties) - _MOST_COUNTIES_NAMED} more counties"] if len(counties) > _MOST_COUNTIES_NAMED else [])
    subject = (
        f"The point {centre.x:g}, {centre.y:g}" if place.is_point else f"This area of {about(place.area_km2, 3)} km²"
    )
    first = counties[0] if counties else {}
    return assessed(
        f"{subject} lies in {joined(named or countries) or 'no country'}.",
        longitude=centre.x,
        latitude=centre.y,
        area_km2=None if place.is_point else place.area_km2,
        country=next(iter(countries), None),
        state=first.get("state"),
        county=first.get("county"),
        county_name=first.get("name"),
        counties=counties,
    )
