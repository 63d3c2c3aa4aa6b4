"""What the `egs` stage writes."""

from geodist.io.schema import Column, Table
from geodist.projects import tables as projects

DEMONSTRATED, FRONTIER = "demonstrated", "frontier"
CASES = ("today", "improved", "hot", "cool", FRONTIER)
_OF_PLANT = {
    "lcoe_usd_mwh": "The levelized cost at the best depth, with today's drilling and no connection",
    "best_depth_m": "The depth with the least cost",
    "temperature_c": "Of the rock at the best depth",
    "net_mw": "One plant's mean net power. With financial terms, the years are weighed by their discount",
    "capital_usd_kw": "Its capital, over that power",
    "exploration_usd_kw": "The part of the capital that has no investment credit",
    "drilling_usd_kw": "The part of the capital that is wells and stimulation",
    "om_usd_kw_yr": "Operation and maintenance, over that power",
    "redrilling_usd_kw_yr": "The part of the operation and maintenance that is redrilling",
}
MAP_VARIABLES = {
    **{name: f"{meaning}. Within the demonstrated limits" for name, meaning in _OF_PLANT.items()},
    "resource_mw_km2": "What 1 km of rock around the best depth gives, by the definition that `resource` names",
    "all_depths_mw_km2": "What all the demonstrated rock gives, by that definition",
    "bench_mw_km2": "What all the demonstrated rock gives if it is fractured in benches, with room for redrilling",
    "bench_thickness_m": "The thickness of that rock",
    "improved_lcoe_usd_mwh": "The least cost with improved drilling",
    "improved_best_depth_m": "Its depth",
    "lcoe_p10_usd_mwh": "P10 of the least cost, with the errors of the temperature and of the design",
    "lcoe_p90_usd_mwh": "P90 of that; null where the chance is over a tenth that the rock is too cold",
    **{f"frontier_{name}": f"{meaning}. Beyond the demonstrated limits" for name, meaning in _OF_PLANT.items()},
    "frontier_resource_mw_km2": "As `resource_mw_km2`, but 0 where that is not, so that their sum counts land once",
}
_LAND = (
    Column("area_km2", "The land that has a cost"),
    Column("resource_mw", "Of its best km of rock, before any exclusion"),
    *(Column(f"lcoe_p{p}_usd_mwh", f"{p} % of that land is cheaper") for p in (10, 50, 90)),
)
TOTALS = Table(
    "The resource by state and case",
    (
        Column("state", "Postal code, region or country; `all` for the whole area", str),
        Column(
            "case",
            "In demonstrated rock: today; improved drilling; and the extremes hot and cool, with every temperature at "
            "its P90 or P10. Then frontier: today's drilling, on the land that has no demonstrated rock",
            str,
        ),
        *_LAND,
        Column("all_depths_mw", "Of all the rock of that readiness under that land"),
    ),
)
DEPTH_LIMITS = Table(
    "What the whole area would give with today's drilling under each limit of depth, whatever the rock's readiness",
    (
        Column("deepest_m", "The limit"),
        *_LAND,
        Column("at_limit_share", "Of that land, where the limit is the best depth"),
    ),
)
_NAME = Column("name", "The site", str)
SITES = Table(
    "Each site's power, cost and returns, and then its base case",
    (
        _NAME,
        *(
            Column(f"{name}_mwe", f"{words} of the mean net power over the life")
            for name, words in {
                "base": "The base case",
                "mean": "The mean",
                **{f"p{p:02d}": f"P{p}" for p in (5, 10, 50, 90, 95)},
            }.items()
        ),
        *projects.RETURNS,
        *projects.LENDING,
        Column("no_power_share", "The share of trials with no net power, which lose the cost of exploration"),
        Column("depth_m", "In the base case, as is all that follows"),
        Column("temperature_c", "Of the rock"),
        Column("open_years", "Until the plant closes", int),
        Column("redrills", "How often the field is drilled anew", int),
        Column("exploration_usd", "Surveys and a slim hole"),
        Column("wells_usd", "Producers and injectors"),
        Column("stimulation_usd", "Fracturing"),
        Column("gathering_usd", "Pipes and pumps"),
        Column("plant_usd", "The power plant"),
        Column("connection_usd", "The line and its substation work"),
        Column("capital_usd", "All those, with `construction_finance_factor`"),
        Column("om_usd_yr", "Operation and maintenance, with any redrilling spread over the years"),
        *projects.BASE_RETURNS,
        Column("basis", "The dollars, credits and price behind the LCOE and the chance of a positive NPV", str),
        Column("notes", "Warnings, and what was assumed or ignored, a line each", str),
    ),
)
SITE_YEARS = Table(
    "Each site's base case year by year, in dollars of the day",
    (
        _NAME,
        projects.YEARS.columns[1],
        Column("produced_c", "At the wellhead"),
        Column("net_mw", "While the plant runs"),
        *projects.YEARS.columns[2:],
    ),
)
SITE_TORNADO = Table(projects.TORNADO.meaning, (_NAME, *projects.TORNADO.columns[1:]))

OUTPUTS = {
    "totals": TOTALS,
    "depth_limits": DEPTH_LIMITS,
    "sites": SITES,
    "site_years": SITE_YEARS,
    "site_tornado": SITE_TORNADO,
}
