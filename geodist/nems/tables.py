"""What the `nems` stage reads and writes."""

from dataclasses import replace
from typing import get_args

from geodist.io import schema
from geodist.io.schema import LATITUDE, LONGITUDE, YEAR, Column, Table
from geodist.nems.settings import Status

CATEGORIES = (1, 2, 3, 4)
SITE_ID = Column("site_id", "The site", int)
REGION = Column("region", "A number where all regions are numbers, and otherwise text", str)


def _cost(name: str, meaning: str) -> Column:
    return Column(name, meaning, default=0.0, minimum=0)


SITES = Table(
    "Geothermal sites (EIA's Table A)",
    (
        SITE_ID,
        Column("name", "The site", str, optional=True),
        Column("state", "Postal code", str, optional=True),
        Column("region", "Market region. A site that has none, where others do, is left out", str, optional=True),
        Column("potential_1_mw", "At the base costs", minimum=0),
        _cost("potential_2_mw", "With drilling and field costs 1.33 times as high"),
        _cost("potential_3_mw", "With exploration twice as costly"),
        _cost("potential_4_mw", "With both"),
        Column("capacity_factor", "A fraction", positive=True, maximum=1),
        Column("exploration_usd_kw", "Capital", minimum=0),
        Column("drilling_usd_kw", "Capital", minimum=0),
        Column("field_usd_kw", "Capital", minimum=0),
        Column("plant_usd_kw", "Capital", positive=True),
        Column("field_om_usd_kw_yr", "Operation and maintenance", minimum=0),
        Column("plant_om_usd_kw_yr", "Operation and maintenance", minimum=0),
        Column("heat_rate_btu_kwh", "Averaged into the segments", optional=True, minimum=0),
        Column("co2_rate", "Averaged into the segments; EIA gives no unit", optional=True, minimum=0),
        Column("h2s_rate", "Averaged into the segments; EIA gives no unit", optional=True, minimum=0),
    ),
    key=("site_id",),
)
EXISTING_PLANTS = Table(
    "Existing plants (EIA's Table B)",
    (
        SITE_ID,
        Column("summer_capacity_mw", "Of one unit", minimum=0),
        Column("start_year", "First year of service", int, default=1900),
    ),
)
COMMITTED = Table(
    "Capacity already chosen",
    (
        YEAR,
        SITE_ID,
        Column("committed_mw", "The site's running total as of this year", optional=True, minimum=0),
        Column("added_mw", "Or what this year adds to it", optional=True, minimum=0),
    ),
    key=("year", "site_id"),
)
MARKETS = Table(
    "What the electricity market passes on (EIA's Table D)",
    (
        YEAR,
        Column("region", "Blank for every region that has no rows of its own", str, optional=True),
        Column(
            "fixed_charge_factor",
            "The yearly share of capital. Without this column, it follows the study's `finance`",
            optional=True,
            positive=True,
            maximum=1,
        ),
        Column("learning_factor", "Scales capital", default=1.0, positive=True),
        Column("optimism_factor", "Scales capital", default=1.0, positive=True),
        Column("signal_price_usd_mwh", "The top of the curve", optional=True, minimum=0),
        Column("avoided_cost_usd_mwh", "In place of the signal price", optional=True, minimum=0),
        Column("renewable_credit_usd_mwh", "Added to the avoided cost", default=0.0),
    ),
    key=("year", "region"),
)
FLEET = Table(
    "The plants that run today",
    (
        Column("name", "The plant", str, optional=True),
        LONGITUDE,
        LATITUDE,
        schema.REGION,
        Column("capacity_mw", "Net", positive=True),
        Column("start_year", "The first year of service", default=1900.0, minimum=1900, maximum=2200),
    ),
    lists_plants=True,
)
_PROJECT = Column("name", "The project or contract", str)
_RESOURCE = Column("resource", "hydrothermal or egs", str, choices=("hydrothermal", "egs"))
_STATUS = Column("status", "The stage of development", str, choices=get_args(Status))
PIPELINE = Table(
    "Projects and contracts that are on their way. Further columns, such as each value's source, are not read",
    (
        _PROJECT,
        Column(
            "state",
            "One or several, as in `NV; CA`. By default it follows from the place",
            str,
            optional=True,
            any_region=True,
        ),
        replace(LONGITUDE, optional=True),
        replace(LATITUDE, optional=True),
        _RESOURCE,
        _STATUS,
        Column("capacity_mw", "Net", positive=True),
        Column("existing_mw", "The part that plants of the fleet already give", default=0.0, minimum=0),
        Column("part_of", "The name of a contract in this table whose capacity includes this", str, optional=True),
        Column("year", "The year of its first power, as announced", optional=True, minimum=1900, maximum=2200),
    ),
    key=("name",),
    open_ended=True,
)

ATTRIBUTES = (
    Column("capital_usd_kw", "Before the learning factor"),
    Column("om_usd_kw_yr", "Field and plant"),
    Column("heat_rate_btu_kwh", "As the sites give it"),
    Column("capacity_factor", "A fraction"),
    Column("co2_rate", "As the sites give it"),
    Column("h2s_rate", "As the sites give it"),
)
SEGMENTS = Table(
    "The supply curves (EIA's Table 2). Attributes are weighted by supply, and are null in an empty segment",
    (
        YEAR,
        REGION,
        Column("segment", "From 1, the cheapest", int),
        Column("upper_bound_usd_mwh", "The highest cost that belongs to it"),
        Column("price_usd_mwh", "The segment's mean cost of energy"),
        Column("quantity_mw", "The segment's own supply, not a running total"),
        *ATTRIBUTES,
    ),
)
REGIONS = Table(
    "Each curve as a whole, and the region's capacity (EIA's Table 4)",
    (
        YEAR,
        REGION,
        Column("avoided_cost_usd_mwh", "With any credit of the markets', and level in real dollars"),
        Column("signal_price_usd_mwh", "After any raising"),
        Column("signal_raised", "Nothing was under the signal as it was given", bool),
        Column("lowest_usd_mwh", "Of the entries under the signal that have supply left"),
        Column("highest_usd_mwh", "Of the same"),
        Column("price_usd_mwh", "Weighted over all segments, as are the attributes"),
        Column("quantity_mw", "Of all segments"),
        *ATTRIBUTES,
        Column("existing_mw", "Plants in service"),
        Column("committed_mw", "Given, or built by the rule"),
        Column("capacity_mw", "Existing and committed"),
    ),
)
SORTED = Table(
    "Every site and cost category, cheapest first (EIA's Table 1)",
    (
        YEAR,
        REGION,
        Column("sequence", "From 1", int),
        SITE_ID,
        Column("category", "1 to 4", int),
        Column("available_mw", "Potential less existing and committed capacity"),
        Column("bounded_mw", "What the yearly limit leaves of it"),
        Column("cumulative_mw", "The running total of that"),
        Column("cost_usd_mwh", "Cost of energy"),
        Column("segment", "Null above the signal", int),
    ),
)
SITE_YEARS = Table(
    "Each site in each year",
    (
        YEAR,
        REGION,
        SITE_ID,
        Column("state", "Postal code", str),
        Column("resource", "For the combined supply curve: identified, undiscovered or egs", str),
        Column("existing_mw", "Plants in service"),
        Column("committed_mw", "Given, or built by the rule. In an outlook: new plants that run, with the pipeline's"),
        Column("available_mw", "What is left to build"),
        Column("quantity_mw", "What it adds to this year's segments"),
    ),
)

_CASE = Column("case", "low, middle or high; or no_premium, for the middle one without the premium", str)
_RUNNING = (
    Column("capacity_mw", "All that runs in the year, which is the sum of the next five"),
    Column("existing_mw", "Today's fleet"),
    Column("pipeline_mw", "The case's part of the pipeline"),
    Column("identified_mw", "Further plants on known reservoirs"),
    Column("undiscovered_mw", "Those on systems that are yet to be found"),
    Column("egs_mw", "Further EGS"),
    Column("frontier_mw", "The part of that which lies in frontier rock"),
)
OUTLOOK = Table(
    "The outlook by case and year",
    (
        _CASE,
        YEAR,
        *_RUNNING,
        Column("begun_mw", "What is begun in the year, beside the pipeline"),
        Column("hydrothermal_limit", "What keeps more from being begun: price, growth or resource", str),
        Column("egs_limit", "The same for EGS", str),
        Column("egs_wells", "Those of all the EGS plants that run"),
        Column("drilling_factor", "The cost of drilling and stimulation, over today's"),
        Column("egs_lcoe_usd_mwh", "Of today's cheapest EGS, with its line, if it were begun in the year"),
    ),
)
OUTLOOK_STATES = Table(
    "The same capacity by state",
    (_CASE, YEAR, Column("state", "Postal code; null for a project that has no place", str), *_RUNNING),
)
COUNTED = Table(
    "The pipeline as it is counted, with a row for each project and state",
    (
        _PROJECT,
        Column("state", "Postal code", str),
        _RESOURCE,
        _STATUS,
        Column("new_mw", "What it adds, beyond existing plants and the projects that are a part of it"),
        Column("first_year", "As announced, but no sooner than it can be built", int),
    ),
)

CURVES = {"segments": SEGMENTS, "regions": REGIONS, "sorted": SORTED, "sites": SITE_YEARS}
OUTPUTS = CURVES | {"outlook": OUTLOOK, "outlook_states": OUTLOOK_STATES, "pipeline": COUNTED}
