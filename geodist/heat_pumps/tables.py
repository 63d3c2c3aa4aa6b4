"""What the `heat_pumps` stage reads and writes."""

from geodist.agents.levels import SERVED, level_columns
from geodist.agents.tables import CONDUCTIVITY_CLASSES, FUELS, NONE, SECTOR
from geodist.io.schema import COUNTY, STATE, TRACT, YEAR, Column, Table

MATCHED_ON = (
    Column("building_type", "Blank for any", str, optional=True),
    Column("climate_zone", "Blank for any", str, optional=True),
    Column("conductivity_class", "Blank for any", str, optional=True, choices=CONDUCTIVITY_CLASSES),
    Column("space_heat_fuel", "Blank for any", str, optional=True, choices=(*FUELS, NONE)),
    Column("space_heat_equipment", "Blank for any", str, optional=True),
    Column("space_cool_equipment", "Blank for any", str, optional=True),
)
SIMULATIONS = Table(
    "Building simulations. An agent takes the row that names most of its attributes, and with none is unmodellable",
    (
        SECTOR,
        *MATCHED_ON,
        Column("capacity_tons_ft2", "Equation 5", positive=True, maximum=0.1),
        Column("loop_ft_ton", "Of vertical borehole (Equation 6)", positive=True),
        Column("electricity_savings", "Of the baseline's electricity (Equation 10); below 0 if it rises", maximum=1),
        Column("electric_heat_savings", "Of the part of that which heats, if it differs", optional=True, maximum=1),
        Column("fossil_savings", "Of the baseline's other fuel (Equation 10)", maximum=1),
        Column("added_electricity_share", "kWh of electricity for each kWh of that fuel saved", default=0.0, minimum=0),
    ),
    key=("sector", *(column.name for column in MATCHED_ON)),
)
STARTING_STOCK = Table(
    "Heat pumps in 2012. They are spread evenly over a state's eligible buildings",
    (
        STATE,
        SECTOR,
        Column("capacity_tons", "Installed", optional=True, minimum=0),
        Column("buildings", "Where the capacity is not known", optional=True, minimum=0),
    ),
    key=("state", "sector"),
)

QUANTITIES = {"tons": "Capacity", **SERVED}
_ELIGIBLE = Column(
    "eligible_tons", "What the eligible buildings need; technical potential is what their land could hold"
)
TRACTS = Table(
    "Heat pumps by tract and step",
    (YEAR, STATE, TRACT, SECTOR, *level_columns({name: QUANTITIES[name] for name in ("tons", "buildings")}), _ELIGIBLE),
)
COUNTIES = Table("Heat pumps by county and step", (YEAR, STATE, COUNTY, SECTOR, *level_columns(QUANTITIES), _ELIGIBLE))
AGENTS = Table(
    "Each eligible agent in the years of `agent_years`, under the option that it chose. Amounts are for one building",
    (
        YEAR,
        STATE,
        Column("agent_id", "As in the agents' tables", int),
        TRACT,
        SECTOR,
        Column("buildings", "Its weight"),
        Column("capacity_tons", "Equation 5"),
        Column("loop", "vertical or horizontal", str),
        Column("loop_ft", "Of borehole or trench (Equations 6 and 7)"),
        Column("business_model", "owned or leased", str),
        Column("cost_usd", "Installed, before incentives"),
        Column("replacement_years", "Until the conventional equipment is replaced"),
        Column("npv_usd", "Against the baseline (Equation 17)"),
        Column("best_npv_usd", "Of all its options; above 0 is economic"),
        Column("payback_years", "Null if it never pays back"),
        Column("doubling_years", "ln 2 / ln(1 + internal rate of return); null if that is not above 0"),
        Column("bill_savings", "Mean yearly gain over the mean baseline energy bill"),
        Column("maximum_share", "Of its buildings that would adopt in the end"),
        Column("deployed_share", "Of its buildings that have adopted"),
    ),
)
PAYBACK = Table(
    "Payback of an owned system among the eligible agents, counted alike (Figure 13). Null is never",
    (
        YEAR,
        SECTOR,
        *(Column(f"p{percent}_years", f"P{percent}") for percent in (25, 50, 75)),
        Column("never_share", "Of agents that never pay back"),
    ),
)

OUTPUTS = {"tracts": TRACTS, "counties": COUNTIES, "agents": AGENTS, "payback": PAYBACK, "simulations": SIMULATIONS}
