"""The cells' costs and margins as maps, for the report."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geodist.costs.basis import basis_in_words
from geodist.outputs.blocks import Block, Picture, listing
from geodist.outputs.layers import Layer, cost_unit, of_sites, site_layers
from geodist.outputs.maps import COST_COLOURS, Image, bounds_around, image_axes
from geodist.physics.constants import KM_PER_DEGREE
from geodist.results.run import Run
from geodist.supply_curve.curves import cost_usd_mwh, is_frontier
from geodist.supply_curve.tables import LABELS

_PIXELS_ACROSS = 600
_COLUMNS = ["name", "longitude", "latitude", "state", "lcoe_site_usd_mwh", "lcoe_all_in_usd_mwh", "margin_usd_mwh"]


def _with_margins(run: Run, stage: str) -> pd.DataFrame:
    """An undiscovered system's cell has a row for each size that it might have, and so no one margin."""
    if not run.settings("supply_curve").get("market"):
        return pd.DataFrame()
    cells = run.table(
        "supply_curve/cells", [*_COLUMNS, "capacity_mw", "readiness"], [("resource", "==", LABELS[stage])]
    )
    return cells[~is_frontier(cells)].dropna(subset="margin_usd_mwh")


def _image(cells: pd.DataFrame, values: pd.Series, cell_km: float) -> Image:
    """Each pixel has the value of the cell that is nearest, if it is within reach."""
    west, south, east, north = bounds = bounds_around(cells["longitude"], cells["latitude"])
    narrowing = np.cos(np.radians((south + north) / 2))
    step = max((east - west) * narrowing, north - south) / _PIXELS_ACROSS
    width, height = round((east - west) * narrowing / step), round((north - south) / step)
    longitude, latitude = np.meshgrid(
        west + (np.arange(width) + 0.5) * (east - west) / width,
        north - (np.arange(height) + 0.5) * (north - south) / height,
    )
    tree = KDTree(np.column_stack([cells["longitude"] * narrowing, cells["latitude"]]))
    _, nearest = tree.query(
        np.dstack([longitude * narrowing, latitude]), distance_upper_bound=0.8 * cell_km / KM_PER_DEGREE
    )
    return Image(np.append(values.to_numpy(float), np.nan)[nearest], bounds)


def _about(run: Run) -> str:
    settings = run.settings("supply_curve")
    return (
        f"The zone's prices from {settings['market']['year']} and a premium of "
        f"{run.facts('supply_curve')['premium_usd_mwh']:.0f} $/MWh, less today's cost with the line. "
        f"{basis_in_words(settings)}"
    )


def margin_layers(run: Run) -> Iterator[Layer]:
    unit = cost_unit(run, "supply_curve")
    if len(cells := _with_margins(run, "egs")):
        image = _image(cells, cells["margin_usd_mwh"], run.settings("supply_curve")["cell_km"])
        states, counties = of_sites(cells.assign(value=cells["margin_usd_mwh"]), "max")
        yield Layer(
            "Margin of EGS",
            unit,
            _about(run),
            states,
            counties,
            image,
            figure=f"Best margin of EGS ({unit})",
            subject="Power",
            lower_is_better=False,
        )
    if len(fields := _with_margins(run, "projects")):
        rows = fields.assign(value=fields["margin_usd_mwh"], size_mw=fields["capacity_mw"])
        yield from site_layers(
            "Margin of reservoirs", unit, _about(run), rows, "max", "Best margin of a reservoir", lower_is_better=False
        )


def margin_blocks(run: Run) -> Iterator[Block]:
    if len(cells := _with_margins(run, "egs")):
        cell_km, unit = run.settings("supply_curve")["cell_km"], cost_unit(run, "supply_curve")
        cost, margin = cost_usd_mwh(cells), cells["margin_usd_mwh"]
        axes = image_axes(
            _image(cells, cost, cell_km), f"LCOE ({unit})", cmap=COST_COLOURS, vmin=cost.min(), vmax=cost.quantile(0.9)
        )
        yield Picture(
            "egs_cost", "The cost of demonstrated EGS, with its line", "On land that is open to development.", axes
        )
        widest = max(abs(margin.quantile(0.1)), abs(margin.max()))
        axes = image_axes(_image(cells, margin, cell_km), f"Margin ({unit})", cmap="RdBu", vmin=-widest, vmax=widest)
        yield Picture("egs_margin", "The margin of demonstrated EGS", _about(run), axes)
    if run.settings("supply_curve").get("market") and len(contracts := run.table("supply_curve/contracts")):
        headers = {"name": "Contract", "year": "Year", "level_usd_mwh": "Its level price ($/MWh)"}
        headers |= {"market_usd_mwh": "Its zone's ($/MWh)", "premium_usd_mwh": "Premium ($/MWh)", "is_used": "Used"}
        yield listing("The contracts to which the premium is calibrated", contracts, headers)
