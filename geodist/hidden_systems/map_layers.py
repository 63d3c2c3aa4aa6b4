"""Undiscovered systems on the report's map."""

from collections.abc import Iterator

from geodist.outputs.layers import Layer, counties_of, of_states
from geodist.outputs.maps import overview
from geodist.results.run import Run


def layers(run: Run) -> Iterator[Layer]:
    image = overview(run, "hidden_systems/rate", "expected_mw_km2")
    states = of_states(run.table("hidden_systems/totals"), "middle", "expected_mw", image, "total")
    yield Layer(
        "Undiscovered systems",
        "MW per 100 km²",
        "Expected capacity on open land. The total is assumed, and the map shares it out.",
        states,
        counties_of(states, image, "total"),
        image._replace(values=100 * image.values),
        figure="Undiscovered systems (MW)",
        subject="Power",
        card_unit="MW",
        blank="Not mapped",
    )
