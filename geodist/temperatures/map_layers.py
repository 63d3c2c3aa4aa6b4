"""Rock temperature on the report's map."""

from collections.abc import Iterator

from geodist.outputs.layers import Layer, by_region, counties_of
from geodist.outputs.maps import overview
from geodist.results.run import Run
from geodist.temperatures.settings import TemperaturesSettings


def layers(run: Run) -> Iterator[Layer]:
    depth_m = TemperaturesSettings.model_construct(**run.settings("temperatures")).shown_depth_m
    title = f"Rock temperature at {depth_m / 1000:g} km"
    shown = {
        title: ("temperature_c", depth_m, "°C", "The median estimate. It misses hot fields that have no measurements."),
        "Distance to a measurement of heat": ("data_distance_km", None, "km", "Far from one, the map is a guess."),
    }
    for name, (variable, depth, unit, about) in shown.items():
        image = overview(run, "temperatures/temperatures", variable, depth)
        states = by_region(image, run.settings("temperatures")["area"])["median"]
        figure = f"Median {name[0].lower()}{name[1:]} ({unit})"
        card = f"median at {depth_m / 1000:g} km deep" if depth else ""
        counties = counties_of(states, image, "median")
        yield Layer(
            name,
            unit,
            about,
            states,
            counties,
            image,
            figure=figure,
            subject="Power",
            card=card,
            blank="Not mapped",
        )
