"""The curve for capacity-expansion models: a few steps for each region, as PyPSA and ReEDS read them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geodist import finance
from geodist.checks.errors import InputError, some
from geodist.checks.section import parse
from geodist.costs.basis import basis_in_words
from geodist.data.inputs import Inputs
from geodist.io.crs import WGS84
from geodist.io.source import FeatureSource
from geodist.physics.constants import HOURS_PER_YEAR
from geodist.places.names import ELSEWHERE, region_code
from geodist.results.run import Run
from geodist.supply_curve.cells import nearest_names
from geodist.supply_curve.curves import cost_usd_mwh, is_frontier
from geodist.supply_curve.tables import LABELS

_BAND_RATIO = 1.1
_DEAREST_BAND_USD_MWH = 400
_PER_MW = ["capacity_factor", "capital_usd_kw", "line_usd_kw", "om_usd_kw_yr", "yearly_usd_mw"]
_KEYS = ["region", "resource", "readiness"]
_NAMES_OF_POLYGONS = ("region", "zone", "name", "state", "id")
_PYPSA_VERSION = "1.4.0"
_REEDS_CLASS_EDGES_C = np.arange(125, 326, 25)
_REEDS_CURVE_DOLLAR_YEAR = 2015
_REEDS_PLANT_DOLLAR_YEAR = 2021
_REEDS_YEARS = range(2010, 2051)

Files = dict[str, pd.DataFrame | str]


def workable_cells(run: Run, regions: Any, states: Sequence[str]) -> pd.DataFrame:
    """With each one's `region`, and its costs for each kW."""
    cells = run.table("supply_curve/cells", filters=[("model", "==", run.facts("supply_curve")["model"])])
    cells = cells.assign(lcoe_usd_mwh=cost_usd_mwh(cells)).dropna(subset="lcoe_usd_mwh")
    if states:
        cells = cells[cells["state"].isin(list(map(region_code, states)))]
    cells = cells.assign(region=_regions(cells, regions)).dropna(subset="region")
    if cells.empty:
        raise InputError(f"the curve has no capacity in {some(states) if states else 'those regions'}")
    yearly_mwh = HOURS_PER_YEAR * cells["capacity_factor"]
    return cells.assign(
        resource=cells.reindex(columns=["resource"])["resource"].astype("str").fillna("hydrothermal"),
        readiness=np.where(is_frontier(cells), "frontier", "demonstrated"),
        line_usd_kw=(cells["spur_usd_mw"] + cells["tie_in_usd_mw"]).fillna(0) / 1000,
        om_usd_kw_yr=cells["fixed_om_usd_kw_yr"] + cells["variable_om_usd_mwh"] * yearly_mwh / 1000,
        yearly_usd_mw=cells["lcoe_usd_mwh"] * yearly_mwh,
    )


def _regions(cells: pd.DataFrame, regions: Any) -> pd.Series:
    """Null for a cell that lies in none of the zones or polygons."""
    if isinstance(regions, str) and regions == "states":
        return cells["state"].fillna(ELSEWHERE)
    if isinstance(regions, str) and regions == "zones":
        if "zone" not in cells or cells["zone"].isna().all():
            raise InputError(
                "regions: the run has no zones; run it with `supply_curve.market`, or choose other regions"
            )
        return cells["zone"]
    source = parse(FeatureSource, regions, "regions")
    polygons = Inputs().features(source, polygons=True).to_crs(WGS84)
    names = polygons.first_attribute(*_NAMES_OF_POLYGONS)
    if names is None or names.isna().any():
        raise InputError(f"{source}: every polygon needs its name in one of the attributes {some(_NAMES_OF_POLYGONS)}")
    placed = cells.dropna(subset="longitude")
    points = shapely.points(placed[["longitude", "latitude"]].to_numpy())
    found = nearest_names(points, polygons.geometries, names.astype("str").to_numpy(), 1e-9)
    return pd.Series(found, placed.index, "str").reindex(cells.index)


def _averaged(cells: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Costs and the capacity factor are weighed by capacity, and so the LCOE by energy."""
    sums = cells[_PER_MW].mul(cells["capacity_mw"], axis=0).join(cells[["capacity_mw", *keys]]).groupby(keys).sum()
    means = sums[_PER_MW].div(sums["capacity_mw"], axis=0).assign(capacity_mw=sums["capacity_mw"])
    return means.assign(lcoe_usd_mwh=means["yearly_usd_mw"] / (HOURS_PER_YEAR * means["capacity_factor"])).reset_index()


def compact_curve(cells: pd.DataFrame) -> pd.DataFrame:
    """A step for each region, resource, readiness and band of 10 % in cost, the cheapest first."""
    band = np.log(cells["lcoe_usd_mwh"].clip(1, _DEAREST_BAND_USD_MWH)) // np.log(_BAND_RATIO)
    steps = _averaged(cells.assign(band=band), [*_KEYS, "band"])
    steps["step"] = steps.groupby(_KEYS).cumcount() + 1
    return steps[[*_KEYS, "step", "capacity_mw", "lcoe_usd_mwh", *_PER_MW]]


def _about(run: Run, layout: str) -> str:
    synthetic = (
        "These figures are synthetic, and are no facts about a place. " if run.is_synthetic("supply_curve") else ""
    )
    return (
        f"{synthetic}The geothermal supply curve of geodist, with today's costs and a line to the grid where the study "
        f"has one.\n{basis_in_words(run.settings('supply_curve'))}\nFrontier rock is hotter or deeper than has been "
        f"demonstrated.\n{layout}\n"
    )


def _bus(region: str) -> str:
    """PyPSA would read `06` as 6, and `NA` as missing."""
    is_misread = region.upper() in ("NA", "N/A", "NAN", "NULL", "NONE") or pd.notna(pd.to_numeric(region, "coerce"))
    return f"region {region}" if is_misread else region


def for_pypsa(run: Run, regions: Any, states: Sequence[str]) -> Files:
    """One snapshot stands for the year, so a generator's `capital_cost` is its annuity and O&M together."""
    steps = compact_curve(workable_cells(run, "states" if regions is None else regions, states))
    bus = steps["region"].map(_bus)
    carrier = steps["resource"].where(steps["readiness"] == "demonstrated", steps["resource"] + " frontier")
    generators = {
        "name": bus + " " + carrier + " " + steps["step"].astype("str"),
        "bus": bus,
        "carrier": carrier,
        "p_nom_extendable": True,
        "p_nom_max": steps["capacity_mw"],
        "p_max_pu": steps["capacity_factor"],
        "capital_cost": steps["yearly_usd_mw"],
    }
    buses = bus.drop_duplicates()
    hours = dict.fromkeys(("objective", "stores", "generators"), HOURS_PER_YEAR)
    layout = "capital_cost is a whole year's cost for a MW, with its O&M. The loads are 0, for you to set."
    return {
        "curve.csv": steps,
        "buses.csv": pd.DataFrame({"name": buses, "carrier": "AC"}),
        "carriers.csv": pd.DataFrame({"name": ["AC", *carrier.unique()]}),
        "generators.csv": pd.DataFrame(generators).join(steps[["lcoe_usd_mwh", *_PER_MW[1:-1]]]),
        "loads.csv": pd.DataFrame({"name": buses + " load", "bus": buses, "p_set": 0.0}),
        "snapshots.csv": pd.DataFrame([{"": 0, "snapshot": "now", **hours}]),
        "network.csv": pd.DataFrame([{"name": "geothermal", "pypsa_version": _PYPSA_VERSION}]),
        "README.txt": _about(run, layout),
    }


def for_reeds(run: Run, regions: Any, states: Sequence[str]) -> Files:
    """ReEDS has one step for each zone and class of temperature, and the plants' costs apart by class."""
    cells = workable_cells(run, "zones" if regions is None else regions, states)
    cells["Tech"] = np.where(cells["resource"] == LABELS["egs"], "egs", "geohydro")
    cells["Geo class"] = (
        len(_REEDS_CLASS_EDGES_C) + 1 - np.searchsorted(_REEDS_CLASS_EDGES_C, cells["temperature_c"], "right")
    )
    dollar_year = run.settings("supply_curve")["dollar_year"]
    layout = (
        f"In geo_rsc files, cap is MW and cost is the line, in {_REEDS_CURVE_DOLLAR_YEAR} dollars a MW. The plants' "
        f"costs are overnight, in {_REEDS_PLANT_DOLLAR_YEAR} dollars, with no credit, and the same in every year."
    )
    files: Files = {"curve.csv": compact_curve(cells), "README.txt": _about(run, layout)}
    for readiness, own in cells.groupby("readiness"):
        name = "geodist" if readiness == "demonstrated" else "geodist_frontier"
        files[f"geo_rsc_{name}.csv"] = _reeds_curve(
            own, finance.dollar_conversion(dollar_year, _REEDS_CURVE_DOLLAR_YEAR)
        )
        files[f"geo_{name}.csv"] = _reeds_plants(own, finance.dollar_conversion(dollar_year, _REEDS_PLANT_DOLLAR_YEAR))
    return files


def _reeds_curve(cells: pd.DataFrame, dollars: float) -> pd.DataFrame:
    steps = _averaged(cells, ["Tech", "Geo class", "region"])
    wide = {
        "*i": steps["Tech"] + "_allkm_" + steps["Geo class"].astype("str"),
        "r": steps["region"],
        "cap": steps["capacity_mw"],
        "cost": 1000 * dollars * steps["line_usd_kw"],
    }
    return pd.DataFrame(wide).melt(["*i", "r"], var_name="sc_cat")


def _reeds_plants(cells: pd.DataFrame, dollars: float) -> pd.DataFrame:
    classes = _averaged(cells, ["Tech", "Geo class"]).merge(pd.Series(_REEDS_YEARS, name="Year"), how="cross")
    costs = {
        "Cap cost 1000$/MW": dollars * classes["capital_usd_kw"],
        "Fixed O&M 1000$/MW-yr": dollars * classes["om_usd_kw_yr"],
        "Var O&M $/MWh": 0,
    }
    return classes.assign(Depth="allkm")[["Tech", "Geo class", "Depth", "Year"]].assign(**costs)
