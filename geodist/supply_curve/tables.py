"""What the `supply_curve` stage reads and writes."""

from dataclasses import replace

from geodist.io.schema import LATITUDE, LONGITUDE, REGION, YEAR, Column, Table

POINTS = Table(
    "Sites to cost without a map",
    (
        Column("name", "The site", str, optional=True),
        LONGITUDE,
        LATITUDE,
        Column("capacity_mw", "The plant's net capacity; to ask what a place holds, use `geodist site`"),
        Column("temperature_c", "By default, the setting", optional=True),
        Column("depth_m", "By default, the setting", optional=True),
        REGION,
    ),
)
PRICES = Table(
    "What electricity is worth, by zone and year",
    (
        Column("zone", "As `zones` names it", str),
        YEAR,
        Column("scenario", "low, middle or high", str, default="middle", choices=("low", "middle", "high")),
        Column("price_usd_mwh", "Of level output, in real dollars", minimum=0),
    ),
    key=("zone", "year", "scenario"),
)
ZONES = Table("Attributes of the zones", (Column("zone", "Its name. Several polygons may share one", str),))
CONTRACTS = Table(
    "Contracts for geothermal power. Further columns, such as each one's source, are not read",
    (
        Column("name", "The plant or contract", str, optional=True),
        LONGITUDE,
        LATITUDE,
        YEAR,
        Column("price_usd_mwh", "In that year, and in its dollars", positive=True),
        Column("escalation_rate", "Its growth in dollars of the day", default=0.0, minimum=-0.5, maximum=0.5),
    ),
    open_ended=True,
)
PREMIUMS = Table(
    "Each contract beside its zone's prices. The premium is a calibration to these",
    (
        Column("name", "The plant or contract", str),
        YEAR,
        Column("zone", "Null if it lies in none", str),
        Column("level_usd_mwh", "Its price, level in real dollars over a plant's life"),
        Column("market_usd_mwh", "The same for its zone's prices"),
        Column("premium_usd_mwh", "The difference"),
        Column("is_used", "It is among those whose median is the premium", bool),
    ),
)

COMBINED = "combined"
LABELS = {"projects": "identified", "hidden_systems": "undiscovered", "egs": "egs"}
_MODEL = Column("model", "The map's model; `points`; or `combined`, for the one curve of `resources`", str)
_RESOURCE = Column("resource", "In the combined curve: identified, undiscovered or egs", str)
_READINESS = Column(
    "readiness", "frontier for EGS beyond `egs.demonstrated`, on land that has no other EGS row; else demonstrated", str
)
_CELL = Column("cell", "Row by row from the north-west; for points or the combined curve, the row from 0", int)
CELLS = Table(
    "Capacity and cost of each cell under each model",
    (
        _MODEL,
        _CELL,
        _RESOURCE,
        _READINESS,
        Column("name", "A point's name", str),
        Column("row", "From the north", int),
        Column("column", "From the west", int),
        LONGITUDE,
        LATITUDE,
        Column("state", "Postal code", str),
        Column("area_km2", "Mapped land that is not excluded"),
        Column(
            "capacity_mw", "The mean of the cell's pixels, with excluded ones as 0; or what is expected and unbuilt"
        ),
        Column("plant_mw", "In the combined curve: the size at which it is costed"),
        Column("systems", "In the combined curve: the expected number of such plants"),
        Column("tribal_share", "In the combined curve: the share of its capacity on `tribal_land`"),
        Column("novelty", "The mean of the map's novelty"),
        Column("known", "Whether the cell holds an existing plant, so its capacity is not hidden", bool),
        Column("existing_mw", "The capacity of those plants"),
        Column("of_interest", "Whether the cell's centre is in an area of interest", bool),
        Column("interest_share", "The share of the cell that lies in `interest_areas`"),
        Column("temperature_c", "Of the resource"),
        Column("depth_m", "Of the resource"),
        Column("plant", "binary or flash", str),
        Column("production_wells", "Fractional, without failed wells"),
        Column("injection_wells", "Fractional, without failed wells"),
        Column("capacity_factor", "Of the first year. With financial terms, its discounted mean as output declines"),
        Column("capital_usd_kw", "Plant and wells"),
        Column("exploration_usd_kw", "The part of that which is known to be exploration, and has no investment credit"),
        Column("drilling_usd_kw", "For EGS: the part of the capital that is wells and stimulation"),
        Column("wells_per_mw", "For EGS: the producers and injectors of the first field, over its net power"),
        Column("fixed_om_usd_kw_yr", "Operation and maintenance"),
        Column("redrilling_usd_kw_yr", "For EGS: the part of that which is redrilling"),
        Column("variable_om_usd_mwh", "Operation and maintenance"),
        Column("lcoe_site_usd_mwh", "The LCOE at the plant; null where no plant can work"),
        Column("grid_feature", "The substation or line that it connects to, counted from 0", int),
        Column("grid_kind", "substation or line", str),
        Column("grid_distance_km", "From the cell's centre"),
        Column("voltage_kv", "Of its own line, with costs from the bottom up"),
        Column("spur_usd_mw", "The line to the grid"),
        Column("tie_in_usd_mw", "The connection itself"),
        Column("lcot_usd_mwh", "Levelized cost of transmission"),
        Column("lcoe_all_in_usd_mwh", "Site and transmission"),
        Column("zone", "With `market`: its zone of prices; null where there is no market", str),
        Column("market_usd_mwh", "That zone's prices, level over the life of a plant that runs from `market.year`"),
        Column("margin_usd_mwh", "The market price and the premium, less the all-in cost"),
        Column("margin_without_premium_usd_mwh", "The same with no premium"),
        Column("reason", "Why there is no cost", str),
    ),
)
CURVE = Table(
    "The demonstrated cells that can work, cheapest first",
    (
        _MODEL,
        _CELL,
        _RESOURCE,
        Column("known", "Whether the cell holds an existing plant", bool),
        Column("capacity_mw", "The cell's own capacity"),
        Column("cumulative_mw", "The capacity of this cell and of every cheaper one"),
        Column("lcoe_usd_mwh", "All-in, or at the site where no grid is given"),
    ),
)
INTEREST = Table(
    "Areas of interest against everywhere else, with each cell counted by its overlap",
    (
        _MODEL,
        Column("of_interest", "Inside the areas", bool),
        Column("cells", "How many", int),
        Column("power_density_mw_km2", "Capacity over available land"),
        Column("density_ratio", "That, over the density outside the areas"),
        Column("median_lcoe_site_usd_mwh", "Of the cells that can work"),
        Column("median_lcoe_all_in_usd_mwh", "Of the cells that can work"),
    ),
)
REV_NAMES = {
    "cell": "sc_point_gid",
    "row": "sc_row_ind",
    "column": "sc_col_ind",
    "latitude": "latitude",
    "longitude": "longitude",
    "state": "state",
    "area_km2": "area_developable_sq_km",
    "capacity_mw": "capacity_ac_mw",
    "capacity_factor": "capacity_factor_ac",
    "lcoe_site_usd_mwh": "lcoe_site_usd_per_mwh",
    "grid_feature": "trans_gid",
    "grid_distance_km": "dist_spur_km",
    "spur_usd_mw": "cost_spur_usd_per_mw_ac",
    "tie_in_usd_mw": "cost_poi_usd_per_mw_ac",
    "lcot_usd_mwh": "lcot_usd_per_mwh",
    "lcoe_all_in_usd_mwh": "lcoe_all_in_usd_per_mwh",
}
REV = Table(
    "The demonstrated cells that can work, under the column names of reV's supply curves",
    (
        _MODEL,
        _RESOURCE,
        *(replace(CELLS.columns[CELLS.names.index(ours)], name=theirs) for ours, theirs in REV_NAMES.items()),
        Column("sc_gid", "The cell's place in its curve, from 0", int),
        Column("annual_energy_site_mwh", "What the cell gives in a year"),
        Column("cost_site_cc_usd_per_ac_mw", "Capital, without the connection"),
        Column("cost_site_foc_usd_per_ac_mw", "Fixed operation and maintenance, a year"),
        Column("fixed_charge_rate", "The share of capital that must be earned each year"),
        Column("trans_type", "Substation or TransLine", str),
        Column("cost_reinforcement_usd_per_mw_ac", "Always null, since it is not assessed"),
        Column("cost_total_trans_usd_per_mw_ac", "The spur line and the connection together"),
    ),
)

OUTPUTS = {"cells": CELLS, "curve": CURVE, "interest": INTEREST, "rev": REV, "prices": PRICES, "contracts": PREMIUMS}
