"""The size of a plant on the report's map."""

from collections.abc import Iterator

from geodist.outputs.layers import Layer, by_area
from geodist.outputs.maps import overview
from geodist.results.run import Run


def layers(run: Run) -> Iterator[Layer]:
    image = overview(run, "capacity_map/capacity", "mean_mw")
    states, counties = (by_area(image, level)["mean"] for level in ("state", "county"))
    about = "The size of a plant placed at each pixel. Pixels are alternatives, and must not be added."
    figure, card = "Mean size of a plant (MW)", "mean size of a plant"
    yield Layer("Size of a plant", "MW", about, states, counties, image, figure=figure, subject="Power", card=card)
