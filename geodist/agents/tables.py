"""What the `agents` stage reads and writes."""

from geodist.agents.settings import DOLLAR_YEAR
from geodist.io.schema import COUNTY, LATITUDE, LONGITUDE, STATE, TRACT, YEAR, Column, Table
from geodist.markets.schedule import SECTORS

END_USES = ("space_heat", "space_cool", "water_heat")
FUELS = ("electricity", "natural_gas", "propane", "fuel_oil", "district_heat")
CONDUCTIVITY_CLASSES = ("low", "middle", "high")
NONE = "none"

SECTOR = Column("sector", "residential or commercial", str, choices=SECTORS)
BUILDING_TYPE = Column("building_type", "Any name that the surveys use too", str)
CLIMATE_ZONE = Column("climate_zone", "IECC zone, such as 5B", str)
_DOLLAR_YEAR = Column("dollar_year", "Of the row's dollars", int, default=DOLLAR_YEAR)
_HOUSEHOLDS_PER_BUILDING = Column("households_per_building", "Turns households into buildings", default=1.0, minimum=1)
_ROAD = Column("road_km", "For district networks; by default an estimate", optional=True, minimum=0)
_CENTRE = (
    Column(
        "centre_longitude",
        "Of its population, where district heat puts its town",
        optional=True,
        minimum=-180,
        maximum=180,
    ),
    Column("centre_latitude", "Of its population", optional=True, minimum=-90, maximum=90),
)

TRACTS = Table(
    "Census tracts",
    (
        TRACT,
        STATE,
        LONGITUDE,
        LATITUDE,
        Column("land_km2", "Without water", minimum=0),
        Column("households", "Occupied housing units", default=0.0, minimum=0),
        Column(
            "residential_buildings", "By default, from the households and the county's mix", optional=True, minimum=0
        ),
        Column("commercial_buildings", "By default, the county's, shared by households", optional=True, minimum=0),
        _ROAD,
        *_CENTRE,
    ),
    key=("tract",),
    one_of=("households", "residential_buildings", "commercial_buildings"),
)
COUNTIES = Table(
    "Counties",
    (
        COUNTY,
        CLIMATE_ZONE,
        Column("price_region", "As in the prices", str),
        Column("county_name", "For the results; by default its code", str, optional=True),
        Column("ground_c", "Undisturbed; by default the climate zone's", optional=True, minimum=2, maximum=30),
        *(Column(f"{sector}_region", "As in the surveys", str, optional=True) for sector in SECTORS),
        *(
            Column(f"{sector}_{use}_mwh", "Yearly site energy; blank for no calibration", optional=True, minimum=0)
            for sector in SECTORS
            for use in END_USES
        ),
    ),
    key=("county",),
)
STOCK = Table(
    "Building types by county",
    (
        COUNTY,
        SECTOR,
        BUILDING_TYPE,
        Column("buildings", "How many", minimum=0),
        _HOUSEHOLDS_PER_BUILDING,
        Column(
            "mean_floor_ft2",
            "Of a commercial building, for stratified sampling; by default the surveys'",
            optional=True,
            positive=True,
        ),
    ),
    key=("county", "sector", "building_type"),
)
BLOCKS = Table(
    "Building types by census block",
    (
        Column("block", "Its first 11 digits are the tract", str, digits=15),
        Column("land_km2", "Of the whole block", positive=True),
        *STOCK.columns[1:],
    ),
    key=("block", "sector", "building_type"),
)
SURVEYS = Table(
    "Survey records: a household, or a commercial building",
    (
        Column("record", "The record's id", str),
        SECTOR,
        BUILDING_TYPE,
        Column("region", "As in the counties", str, optional=True),
        Column("climate", "The number of the IECC zone, 1 to 8", int, optional=True),
        Column("weight", "The number of buildings that the record represents", positive=True),
        Column("floor_ft2", "Heated or cooled", positive=True),
        Column("households_per_building", "By default, the stock's", optional=True, minimum=1),
        Column("owner_occupied", "By default, sampled at random", bool, optional=True),
        Column("built_year", "To choose records for new construction", int, optional=True),
        *(
            column
            for use in END_USES
            for column in (
                Column(f"{use}_site_kwh", "Yearly, at the meter", minimum=0),
                Column(f"{use}_fuel", "The main one", str, optional=True, choices=(*FUELS, NONE)),
                Column(f"{use}_equipment", "By default, sampled by fuel", str, optional=True),
                Column(f"{use}_age_min_years", "By default 0", optional=True, minimum=0),
                Column(f"{use}_age_max_years", "By default, the equipment's life", optional=True, minimum=0),
            )
        ),
    ),
    key=("sector", "record"),
    ascending=tuple((f"{use}_age_min_years", f"{use}_age_max_years") for use in END_USES),
)
_HEATING_SHARE = (
    Column("equipment", "As in the equipment, or `none`", str),
    Column("share", "Of this type", minimum=0),
)
HEATING = Table(
    "Heating equipment by county. A type with no rows keeps that of its survey records",
    (
        COUNTY,
        SECTOR,
        BUILDING_TYPE,
        *_HEATING_SHARE,
        Column(
            "site_kwh",
            "Yearly mean for a household or a commercial building; blank for no calibration",
            optional=True,
            minimum=0,
        ),
    ),
    key=("county", "sector", "building_type", "equipment"),
)
NEW_HEATING = Table(
    "Heating equipment of new buildings. A type with no rows has that of existing buildings",
    (STATE, SECTOR, BUILDING_TYPE, *_HEATING_SHARE),
    key=("state", "sector", "building_type", "equipment"),
)
EQUIPMENT_AGES = Table(
    "Ages of heating equipment",
    (
        STATE,
        SECTOR,
        BUILDING_TYPE,
        Column("age_min_years", "Of the class", minimum=0),
        Column("age_max_years", "Of the class", minimum=0),
        Column("share", "Of this type", minimum=0),
    ),
    key=("state", "sector", "building_type", "age_min_years"),
    ascending=(("age_min_years", "age_max_years"),),
)
EQUIPMENT = Table(
    "Kinds of heating and cooling equipment",
    (
        SECTOR,
        Column("end_use", "space_heat, space_cool or water_heat", str, choices=END_USES),
        Column("fuel", "The equipment's fuel", str, choices=FUELS),
        Column("equipment", "The equipment's name", str),
        Column("share", "Of the buildings that use this fuel for this end use", minimum=0),
        Column("efficiency", "Heat delivered or removed, over site energy", positive=True, maximum=20),
        Column("new_efficiency", "Of what is sold now; by default the same", optional=True, positive=True, maximum=20),
        Column("life_years", "Mean", positive=True),
        Column("life_sd_years", "Standard deviation", default=0.0, minimum=0),
        Column("cost_usd_ton", "Installed, for each ton of the building's capacity", minimum=0),
        _DOLLAR_YEAR,
        Column("also_cools", "Whether the equipment also cools", bool, default=False),
        Column("hydronic", "Whether the building can take district heat without a retrofit", bool, default=False),
        Column("ducted", "Whether the building has ducts that a heat pump can use", bool, default=True),
    ),
    key=("sector", "end_use", "equipment"),
)
CLIMATES = Table(
    "Climate zones",
    (
        CLIMATE_ZONE,
        *(
            Column(f"conductivity_{name}_btu_hftf", "Of the ground: a quartile", positive=True)
            for name in CONDUCTIVITY_CLASSES
        ),
        Column("ground_c", "Undisturbed", minimum=2, maximum=30),
        Column("heating_design_c", "Outdoor air", maximum=17),
        Column("cooling_design_c", "Outdoor air", minimum=20),
        Column("heating_degree_days", "Fahrenheit, base 65", minimum=0),
        Column("cooling_degree_days", "Fahrenheit, base 65", minimum=0),
    ),
    key=("climate_zone",),
)
PRICES = Table(
    "Retail energy prices; interpolated between years and level outside them. District heat is priced as gas by "
    "default",
    (
        Column("scenario", "Chosen by `price_scenario`", str, default="reference"),
        Column("price_region", "As in the counties", str),
        SECTOR,
        Column("fuel", "What is bought", str, choices=FUELS),
        YEAR,
        Column("price_usd_mwh", "Of site energy", minimum=0),
        _DOLLAR_YEAR,
    ),
    key=("scenario", "price_region", "sector", "fuel", "year"),
)
MARKET_SHARE = Table(
    "Curves of maximum market share",
    (
        Column("curve", "`bill_savings`, or the name of a payback curve", str),
        Column("sector", "Blank for both", str, optional=True, choices=SECTORS),
        Column("metric", "Years of payback, or bill savings as a fraction", minimum=0),
        Column("share", "Of the buildings that would adopt in the end", minimum=0, maximum=1),
    ),
    key=("curve", "sector", "metric"),
)

AGENTS = Table(
    "Agents. Each stands for `buildings` buildings, and its attributes are those of one of them",
    (
        Column("agent_id", "The same in every run with this seed", int),
        STATE,
        COUNTY,
        TRACT,
        Column("block", "Where blocks are given", str),
        SECTOR,
        Column("first_year", "The study's for the existing stock, or the step in which it is built", int),
        Column("buildings", "The agent's weight, which can be under 1 for a very large building"),
        BUILDING_TYPE,
        Column("record", "The survey record from which the agent was sampled", str),
        Column("households", "In one building; 0 for a commercial one"),
        Column("floor_ft2", "Heated or cooled"),
        Column("parcel_ft2", "The land of its block or tract, over the buildings there"),
        Column("open_land_ft2", "The part of a plausible lot in which a loop could lie"),
        Column("owner_occupied", "Not rented", bool),
        CLIMATE_ZONE,
        Column("price_region", "As in the prices", str),
        Column("conductivity_class", "low, middle or high", str),
        Column("conductivity_btu_hftf", "Of the ground"),
        Column("ground_c", "Undisturbed"),
        *(
            column
            for use in END_USES
            for column in (
                Column(f"{use}_fuel", "Or `none`", str),
                Column(f"{use}_equipment", "Or `none`", str),
                Column(f"{use}_efficiency", "Or coefficient of performance"),
                Column(f"{use}_site_kwh", "Yearly, at the meter"),
                Column(f"{use}_demand_kwh", "Site energy times efficiency (dGeo's Equation 4)"),
                Column(f"{use}_age_years", "In its first year"),
                Column(f"{use}_life_years", "Expected"),
            )
        ),
    ),
)
NEW_AGENTS = Table("New construction, with the columns of agents.parquet", AGENTS.columns)
COVERAGE = Table(
    "Every tract of the input, and why any has no agents",
    (
        *TRACTS.columns[:6],
        *(Column(f"{sector}_buildings", "As modelled") for sector in SECTORS),
        _ROAD,
        *_CENTRE,
        Column("county_name", "Or else its code", str),
        Column("status", "modelled, no land, no buildings, no match (its county is unknown) or other state", str),
    ),
)

PRICES_USED = Table(
    "The retail prices that the agents pay in each year of the study. Later years follow the input `prices` too",
    (
        YEAR,
        Column("region", "The agents' `price_region`", str),
        SECTOR,
        Column("fuel", "What is bought. A fuel that has no price has no rows", str),
        Column("price_usd_mwh", "Of site energy"),
    ),
)

OUTPUTS = {"agents": AGENTS, "new_agents": NEW_AGENTS, "tracts": COVERAGE, "prices": PRICES_USED}
