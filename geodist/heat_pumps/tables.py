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
        Column("capacity_tons_ft2", "dGeo's Equation 5", positive=True, maximum=0.1),
        Column("loop_ft_ton", "Of vertical borehole (dGeo's Equation 6)", positive=True),
        Column(
            "electricity_savings", "Of the baseline's electricity (dGeo's Equation 10); below 0 if it rises", maximum=1
        ),
        Column("electric_heat_savings", "Of the part of that which heats, if it differs", optional=True, maximum=1),
        Column("fossil_savings", "Of the baseline's other fuel (dGeo's Equation 10)", maximum=1),
        Column("added_electricity_share", "kWh of electricity for each kWh of that fuel saved", default=0.0, minimum=0),
    ),
    key=("sector", *(column.name for column in MATCHED_ON)),
)
STARTING_STOCK = Table(
    "Heat pumps in the first year. They are spread evenly over a state's eligible buildings",
    (
        STATE,
        SECTOR,
        Column("capacity_tons", "Installed", optional=True, minimum=0),
        Column("buildings", "Where the capacity is not known", optional=True, minimum=0),
        Column(
            "yearly_sales_tons",
            "Recent sales, which calibrate the first step of diffusion by replacement",
            optional=True,
            minimum=0,
        ),
        Column("yearly_sales_buildings", "The same, where their capacity is not known", optional=True, minimum=0),
    ),
    key=("state", "sector"),
)

_EFFECTS = {
    "winter_peak_change_mw": "Change in the electric load in the coldest hour, against like-for-like replacement,",
    "summer_peak_change_mw": "Change in the electric load in the hottest hour, against like-for-like replacement,",
    "co2_avoided_t": "CO2 avoided in this year, against like-for-like replacement,",
}
QUANTITIES = {"tons": "Capacity", **SERVED, **_EFFECTS}
_COUNTY_NAME = Column("county_name", "Or else its code", str)
_INCENTIVE = Column("incentive_usd", "Paid by the programme in this step, which with `by_year` is this year")
_AGAINST_RIVALS = (
    Column("economic_vs_like_for_like_buildings", "Where NPV is positive against like-for-like replacement"),
    Column("economic_vs_air_source_buildings", "Where NPV is positive against an air-source heat pump"),
    Column("deployed_winter_peak_change_vs_air_source_mw", "Had those buildings air-source heat pumps instead"),
    Column("deployed_co2_avoided_vs_air_source_t", "In this year, against the same"),
    Column("deployed_winter_peak_value_usd_yr", "The worth of the winter peak avoided, against like for like"),
    Column("deployed_winter_peak_value_vs_air_source_usd_yr", "The same against air-source heat pumps"),
)
_ELIGIBLE = Column(
    "eligible_tons", "What the eligible buildings need; technical potential is what their land could hold"
)
TRACTS = Table(
    "Heat pumps by tract and step. A tract has few agents, so its figures are noisy: add tracts up before you use them",
    (YEAR, STATE, TRACT, SECTOR, *level_columns({name: QUANTITIES[name] for name in ("tons", "buildings")}), _ELIGIBLE),
)
COUNTIES = Table(
    "Heat pumps by county and step",
    (
        YEAR,
        STATE,
        COUNTY,
        SECTOR,
        *level_columns({"tons": "Capacity", **SERVED}),
        _ELIGIBLE,
        _COUNTY_NAME,
        _INCENTIVE,
        *level_columns(_EFFECTS),
        *_AGAINST_RIVALS,
    ),
)
AGENTS = Table(
    "Each eligible agent in the years of `agent_years`, under the option that it chose. Amounts are for one building",
    (
        YEAR,
        STATE,
        Column("agent_id", "As in the agents' tables", int),
        TRACT,
        SECTOR,
        Column("buildings", "The agent's weight"),
        Column("capacity_tons", "Of the system"),
        Column("loop", "vertical or horizontal", str),
        Column("loop_ft", "Of borehole or trench (dGeo's Equations 6 and 7)"),
        Column("business_model", "owned or leased", str),
        Column("cost_usd", "Installed, before incentives"),
        Column("replacement_years", "Until the conventional equipment is replaced"),
        Column("npv_usd", "Against the rival (dGeo's Equation 17)"),
        Column("best_npv_usd", "Of all its options; above 0 is economic"),
        Column("payback_years", "The one that the setting `payback` names; null if it never pays back"),
        Column("doubling_years", "ln 2 / ln(1 + internal rate of return); null if that is not above 0"),
        Column(
            "bill_savings", "The gain over the rival's energy bills or, with `payback: simple`, over its whole cost"
        ),
        Column("maximum_share", "Of its buildings that would adopt in the end"),
        Column("deployed_share", "Of its buildings that have adopted"),
        Column("incentives_usd", "The tax credit and rebates"),
        Column("rival", "The better one: like_for_like, or air_source in place of other heating", str),
        Column("rival_cost_usd", "Installed"),
        Column("simple_payback_years", "Extra cost over yearly saving, against the rival; null if nothing is saved"),
        Column("bill_savings_usd", "Energy saved in the first year, against like-for-like replacement"),
    ),
)
PAYBACK = Table(
    "Payback of an owned system among the eligible agents, counted alike (dGeo's Figure 13). Null is never",
    (
        YEAR,
        SECTOR,
        *(Column(f"p{percent}_years", f"P{percent}") for percent in (25, 50, 75)),
        Column("never_share", "Of agents that never pay back"),
    ),
)

_PLACE = Column("state", "Postal code; `US` for all the states of the study", str)
SAVINGS = Table(
    "What a system bought outright costs and saves an eligible building that is choosing equipment. Amounts are means",
    (
        YEAR,
        _PLACE,
        SECTOR,
        Column("vintage", "existing, or new in this step", str),
        Column("heating", "What the building would heat with otherwise; `electricity` is resistance heat", str),
        Column("buildings", "Eligible"),
        Column("capacity_tons", "Of the system"),
        Column("cost_usd", "Installed, before incentives"),
        Column("extra_cost_usd", "After incentives, beyond like-for-like replacement"),
        Column("bill_savings_usd", "Energy saved in the first year, against like-for-like replacement"),
        Column("simple_payback_years", "The median against like-for-like replacement; null from 100 years"),
        Column("rival_payback_years", "The median against the better rival; null from 100 years"),
        Column("air_source_share", "Of the buildings, those whose better rival is an air-source heat pump"),
        Column("economic_share", "Of the buildings, those with a positive NPV against the better rival"),
        Column("economic_tons", "In all"),
        Column(
            "economic_without_maintenance_tons",
            "The capacity that would still be economic if no maintenance were saved",
        ),
        Column("npv_usd", "Of its best option, against like-for-like replacement"),
        Column("economic_vs_like_for_like_share", "Of the buildings, those where that NPV is positive"),
        Column("extra_cost_vs_air_source_usd", "After incentives, beyond an air-source heat pump"),
        Column("bill_savings_vs_air_source_usd", "Energy saved in the first year, against an air-source heat pump"),
        Column("air_source_payback_years", "The median against an air-source heat pump; null from 100 years"),
        Column("npv_vs_air_source_usd", "Of its best option, against an air-source heat pump"),
        Column("economic_vs_air_source_share", "Of the buildings, those where that NPV is positive"),
    ),
)
IN_CASES = {name: QUANTITIES[name] for name in ("tons", "buildings", *_EFFECTS)}
CASES = Table(
    "The study beside its other cases",
    (
        YEAR,
        _PLACE,
        Column("case", "central is the study; low and high come with `ranges`, and without_rebate with a rebate", str),
        SECTOR,
        *level_columns(IN_CASES),
        _INCENTIVE,
        *_AGAINST_RIVALS,
    ),
)
ADDED = {
    "buildings": "Systems that would not have been built by this step without it",
    "tons": "The capacity of the deployed systems",
    "co2_avoided_t": "In this year, against like-for-like replacement",
    "co2_avoided_vs_air_source_t": "In this year, against air-source heat pumps",
    "winter_peak_change_mw": "Against like-for-like replacement",
    "winter_peak_change_vs_air_source_mw": "Against air-source heat pumps",
    "winter_peak_value_vs_air_source_usd_yr": "The worth of that",
}
PROGRAMME = Table(
    "What the programme has cost and added by each step, against the same study without it. Empty with no programme",
    (
        YEAR,
        _PLACE,
        Column("cost_usd", "Paid up to this step, undiscounted"),
        *(Column(f"added_{name}", about) for name, about in ADDED.items()),
        Column("cost_usd_yr", "Paid in each year of this step"),
        Column("cost_per_added_usd", "For each added system; null where none is added"),
    ),
)
FIT = Table(
    "The terms that are fitted so that each state makes its recent sales. Empty where no sales are given",
    (
        STATE,
        SECTOR,
        Column("case", "central, low or high", str),
        Column("starting_share", "Of the eligible buildings, those with a system in the first year"),
        Column("uptake_share", "Of the willing buyers, those who act at first. It grows along the Bass curve"),
        Column("early_adopter_share", "Of buyers, those taken to be willing at any payback up to 30 years"),
        Column("early_adopter_sales_share", "Of the recent sales, those that only this term explains"),
    ),
)
RANKING = Table(
    "Counties in each step, ranked by `home_paying_share` and `home_npv_usd`; with dGeo's diffusion, by `market_share`",
    (
        YEAR,
        Column("rank", "1 is the highest", int),
        COUNTY,
        _COUNTY_NAME,
        STATE,
        Column("buildings", "All that there are, eligible or not"),
        Column("market_share", "Of all buildings, the market less the systems of the first year"),
        Column("economic_share", "Of all buildings, those with a positive NPV against the better rival"),
        *(
            Column(f"{level}_buildings", f"Those {which}")
            for level, which in (("market", "in the market"), ("deployed", "that have a system"))
        ),
        Column("deployed_tons", "The capacity of the deployed systems"),
        Column("economic_vs_like_for_like_share", "Of all buildings, those with a positive NPV against like for like"),
        Column(
            "home_bill_savings_usd",
            "For the mean eligible residential building, in a year, against like for like",
            optional=True,
        ),
        Column(
            "home_paying_share", "Of eligible homes, those with a positive NPV against like for like", optional=True
        ),
        Column("home_npv_usd", "For the mean one, against like for like", optional=True),
        Column("home_npv_vs_air_source_usd", "The same against an air-source heat pump", optional=True),
    ),
)

OUTPUTS = {
    "tracts": TRACTS,
    "counties": COUNTIES,
    "ranking": RANKING,
    "savings": SAVINGS,
    "cases": CASES,
    "programme": PROGRAMME,
    "fit": FIT,
    "agents": AGENTS,
    "payback": PAYBACK,
    "simulations": SIMULATIONS,
}
