"""District heat on the report's map."""

from collections.abc import Iterator

from geodist.outputs.layers import Layer, sums_by_year
from geodist.results.run import Run


def layers(run: Run) -> Iterator[Layer]:
    quantities = {
        "economic_mwt": {
            "title": "Where district heat would break even",
            "unit": "MW of heat",
            "about": "The map says where to look, and is no feasibility study.",
        },
        "deployed_mwt": {
            "title": "District heat built",
            "unit": "MW of heat",
            "about": "This is a scenario, and no forecast.",
        },
    }
    return sums_by_year(run, "district_heat", quantities)
