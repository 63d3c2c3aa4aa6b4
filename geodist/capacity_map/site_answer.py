"""The size of a plant at a place."""

from geodist.io.text import about
from geodist.outputs.answer import Answer, assessed
from geodist.outputs.footprint import Footprint
from geodist.outputs.pixels import Pixels, outside_map
from geodist.outputs.site_rows import SiteColumns, SiteRow
from geodist.results.run import Run


def answer(run: Run, place: Footprint) -> Answer:
    if (pixels := Pixels.of(run, "capacity_map", place, "capacity", "mean_mw")) is None:
        return outside_map(run, "capacity_map")
    found = {name: pixels.mean("capacity", name) for name in ("mean_mw", "p10_mw", "p50_mw", "p90_mw", "novelty")}
    return assessed(
        f"By the map of plant size, a plant placed here would have {about(found['mean_mw'])} MW on average. The map "
        "predicts size poorly far from the fields that it was trained on.",
        "The ground is unlike any that the map was trained on." if found["novelty"] > 1 else "",
        pixels.unmapped_in_words,
        **found,
        mapped_share=pixels.mapped_share,
    )


def columns(run: Run) -> SiteColumns:
    return SiteColumns({"plant_size_mw": "The mean size of a plant here, if there is a natural reservoir"}, _row)


def _row(run: Run, place: Footprint) -> SiteRow | None:
    if (pixels := Pixels.of(run, "capacity_map", place, "capacity", "mean_mw")) is None:
        return None
    size_mw = pixels.mean("capacity", "mean_mw")
    return SiteRow({"plant_size_mw": size_mw})
