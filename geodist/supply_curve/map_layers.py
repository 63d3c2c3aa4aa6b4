"""Cheap supply on the report's map."""

from collections.abc import Iterator

from geodist.costs.basis import basis_in_short, basis_in_words
from geodist.outputs.layers import Layer, cost_unit, of_sites, site_layers
from geodist.results.run import Run
from geodist.supply_curve.curves import cost_usd_mwh, is_frontier
from geodist.supply_curve.margin_maps import margin_layers

_CHEAP_USD_MWH = 100


def layers(run: Run) -> Iterator[Layer]:
    names = [
        "model",
        "name",
        "longitude",
        "latitude",
        "state",
        "capacity_mw",
        "lcoe_site_usd_mwh",
        "lcoe_all_in_usd_mwh",
    ]
    names += ["readiness"] if "frontier_mw" in run.facts("supply_curve") else []
    cells = run.table("supply_curve/cells", names, [("model", "==", run.facts("supply_curve")["model"])])
    settings, cost = run.settings("supply_curve"), cost_usd_mwh(cells)
    if settings["points"]:
        about = f"If a natural reservoir of hot water is there. {basis_in_words(settings)}"
        unit = cost_unit(run, "supply_curve")
        rows = cells.assign(value=cost, size_mw=cells["capacity_mw"], name=cells["name"].fillna("A point"))
        yield from site_layers("Cost of power at the listed points", unit, about, rows, "min", "Cheapest listed point")
        return
    is_cheap = (cost <= _CHEAP_USD_MWH) & ~is_frontier(cells)
    states, counties = of_sites(cells.assign(value=cells["capacity_mw"])[is_cheap], "sum")
    states = states.reindex(sorted({*states.index, *cells["state"].dropna()}), fill_value=0)
    about = f"The supply curve's capacity on open land, with no frontier rock. {basis_in_words(settings)}"
    if len(states):
        limit = f"at {_CHEAP_USD_MWH} $/MWh or less"
        card, basis = f"of new power {limit}", basis_in_short(settings)
        yield Layer(f"New power {limit}", "MW", about, states, counties, subject="Power", card=card, basis=basis)
    yield from margin_layers(run)
