"""What the `district_heat` stage reads and writes."""

from geodist.agents.levels import LEVELS, SERVED, level_columns
from geodist.io.schema import COUNTY, STATE, TRACT, YEAR, Column, Table

RESOURCES = ("hydrothermal", "egs")
EGS_DEPTHS_M = (500, 1000, 1500, 2000, 2500, 3000)
HEATING_USES = ("space_heat", "water_heat")

_AREA = Column("area_km2", "For a point, which stands for a disc or square of this size", optional=True, positive=True)
RESERVOIRS = Table(
    "Attributes of hydrothermal reservoirs. Those outside 30 to 150 degC, or below 3 km, are left out",
    (
        _AREA,
        Column("wells", "Production wells that it can support", int, minimum=1),
        Column("extractable_mwh", "Heat at the wellhead over a plant's life, for the whole reservoir", positive=True),
        Column("temperature_c", "Of the reservoir", minimum=0, maximum=600),
        Column("top_m", "Depth", minimum=0),
        Column("bottom_m", "Depth", positive=True),
    ),
    ascending=(("top_m", "bottom_m"),),
)
EGS = Table(
    "Attributes of EGS cells",
    (
        _AREA,
        *(
            Column(f"temperature_{depth}_c", f"Mean, at {depth:,} m", optional=True, maximum=1000)
            for depth in EGS_DEPTHS_M
        ),
        *(Column(f"sd_{depth}_c", "Its standard deviation", default=0.0, minimum=0) for depth in EGS_DEPTHS_M),
    ),
)
LOAD_PROFILES = Table(
    "8,760 rows, and a column in any unit for each `<zone>_<profile>_<space_heat or water_heat>`",
    (Column("hour", "From 0", int, minimum=0, maximum=8759),),
    key=("hour",),
    open_ended=True,
)

COST_PARTS = {
    "drilling": "Drilling",
    "exploration": "Exploration",
    "stimulation": "Stimulation",
    "plant": "The plant",
    "boilers": "Peaking boilers",
    "network": "The pipe network",
    "plant_om": "Labour and the plant's upkeep",
    "wellfield_om": "The wells' upkeep",
    "reservoir_pumping": "Pumping from the reservoir",
    "network_pumping": "Pumping in the network",
    "boiler_fuel": "Gas",
}
QUANTITIES = {"mwt": "Geothermal capacity of use", **SERVED}
CAPACITIES = ["mwt", *(f"{resource}_mwt" for resource in RESOURCES)]
LEVEL_QUANTITIES = [*CAPACITIES, *SERVED]
_BY_RESOURCE = tuple(
    Column(f"{level}_{resource}_mwt", f"The {resource} part of {level}_mwt")
    for resource in RESOURCES
    for level in LEVELS
)
TRACTS = Table(
    "District heat by tract and step. Economic and market potential include what is already deployed",
    (
        YEAR,
        STATE,
        TRACT,
        *level_columns({"mwt": QUANTITIES["mwt"]}),
        *_BY_RESOURCE,
        Column("peak_demand_mwt", "Space and water heating: as site energy, or for projects as heat"),
        Column("lowest_lcoh_usd_mwh", "Of the wellsets still free, or of the listed place that it is in; null if none"),
        Column(
            "economic_price_usd_mwh", "Where supply meets the demand still open, or the LCOH of an economic project"
        ),
        Column("market_price_usd_mwh", "The same, with only the buildings that would subscribe"),
    ),
)
COUNTIES = Table("District heat by county and step", (YEAR, STATE, COUNTY, *level_columns(QUANTITIES), *_BY_RESOURCE))

_OFFER = (
    YEAR,
    STATE,
    TRACT,
    Column("resource", "hydrothermal or egs", str),
    Column("depth_m", "Of the wells"),
    Column("temperature_c", "For EGS, sampled from its uncertainty"),
)
_PARTS = tuple(Column(f"{part}_usd_mwh", f"{meaning}: its part of that") for part, meaning in COST_PARTS.items())
_COSTS = (
    Column("lcoh_usd_mwh", "Levelized cost of heat, if all of a wellset's heat is sold"),
    *_PARTS,
)
PLANTS = Table(
    "With `method: tracts`, what is built: a row for each tract, year and resource used",
    (
        *_OFFER,
        Column("wellsets", "How much of a wellset's output it takes; a later build may take the rest"),
        Column("capacity_mwt", "Geothermal, of use"),
        Column("heat_mwh", "Yearly, with the boilers'"),
        Column("price_usd_mwh", "The market's settling price"),
        *_COSTS,
    ),
)
OFFERS = Table(
    "With `method: tracts`, every tract's supply curve in the last year, before any build",
    (
        *_OFFER,
        Column("wellsets", "How many the tract's resource allows"),
        Column("capacity_mwt", "Of all of them"),
        Column("heat_mwh", "Yearly"),
        *_COSTS,
    ),
)

_PROJECT = (
    Column("system", "The tract at its centre", str),
    STATE,
    COUNTY,
    Column("county_name", "Or else its code", str),
    Column("longitude", "Of that tract's centre of population, or else of its point"),
    Column("latitude", "Of the same"),
    Column("tracts", "The tracts that the project serves, with spaces between", str),
    Column("resource", "hydrothermal or egs", str),
    Column("reservoir", "Its number among the reservoirs that are used, from 0; -1 for EGS", int),
    Column("depth_m", "Of the wells"),
    Column("temperature_c", "Of the resource"),
    Column("wellsets", "Each is a producer with its injectors", int),
    Column("flow_l_s", "Of a producer, at the peak"),
    Column("piped_share", "Of its towns' streets; under 1 where the wells cannot serve them all"),
    Column("buildings", "Connected"),
    Column("capacity_mwt", "Geothermal, of use"),
    Column("heat_mwh", "Sold yearly, with the boilers'"),
    Column("capital_usd", "Before any credit, and without the buildings' own equipment"),
    Column("lcoh_usd_mwh", "The project's whole levelized cost of heat (LCOH), for each MWh sold"),
    *_PARTS,
    Column("present_usd_mwh", "What the customers would otherwise pay for that heat, as a mean over its life"),
    Column("connecting_usd_mwh", "The customers' own levelized cost of connecting and of new equipment"),
    Column("margin_usd_mwh", "The customers' saving: present_usd_mwh less connecting_usd_mwh and lcoh_usd_mwh"),
)
PLACES = Table(
    "With `method: projects`, each step's places worth a feasibility study, if all buildings along the pipes connect",
    (
        YEAR,
        Column("rank", "By margin, among the run's places in that year", int),
        *_PROJECT,
        Column("grant_usd", "The cut in capital cost at which the project breaks even; 0 if none is needed"),
        Column("market_share", "The share of the buildings that would subscribe; 0 if too few to break even"),
    ),
)
SYSTEMS = Table(
    "With `method: projects`, the new systems, each in the year in which it is built and sized for its subscribers",
    (YEAR, *_PROJECT, Column("subscribing_share", "Of the buildings along its pipes")),
)

OUTPUTS = {
    "tracts": TRACTS,
    "counties": COUNTIES,
    "plants": PLANTS,
    "offers": OFFERS,
    "places": PLACES,
    "systems": SYSTEMS,
}
