"""The cost and potential of EGS on the report's map."""

from collections.abc import Iterator

from geodist.costs.basis import basis_in_short, basis_in_words
from geodist.egs.headlines import limits_of, prices_in_words
from geodist.io.text import paragraph
from geodist.outputs.layers import Layer, cost_unit, counties_of, of_states
from geodist.outputs.maps import overview
from geodist.places.names import WHOLE_AREA
from geodist.results.run import Run


def layers(run: Run) -> Iterator[Layer]:
    if "grid" not in run.facts("egs"):
        return
    image, unit = overview(run, "egs/egs", "lcoe_usd_mwh"), cost_unit(run, "egs")
    states = of_states(run.table("egs/totals"), "today", "lcoe_p50_usd_mwh", image, "median")
    settings = run.settings("egs")
    limits = limits_of(settings)
    sentences = [
        "With today's drilling, at the best depth, and with no power line. The temperatures behind it are coarse.",
        f"Only demonstrated rock counts: {limits}." if limits else "",
        prices_in_words(run.facts("egs"), settings["design"]),
        basis_in_words(settings),
    ]
    about = paragraph(*sentences)
    counties = counties_of(states, image, "median")
    blank = "No demonstrated rock" if limits else "No net power"
    yield Layer(
        "Cost of EGS power (LCOE)",
        unit,
        about,
        states,
        counties,
        image,
        figure=f"Median LCOE of EGS ({unit})",
        subject="Power",
        card="median LCOE of EGS",
        basis=basis_in_short(settings),
        blank=blank,
    )
    totals = run.table("egs/totals", filters=[("case", "==", "today"), ("state", "!=", WHOLE_AREA)])
    if len(totals):
        about = "What the best kilometre of rock could supply, before any land is excluded."
        potential_gw = totals.set_index("state")["resource_mw"] / 1000
        yield Layer("EGS potential", "GW", about, potential_gw, subject="Power", card="of EGS potential", blank=blank)
