"""What the `projects` stage writes."""

from typing import get_args

from geodist.io.schema import LATITUDE, LONGITUDE, Column, Table
from geodist.reserves.reservoir import PROJECT_RANGES, Status

NAME = Column("name", "The reservoir", str)
PERCENTILES = (10, 50, 90)
QUANTITIES = {"lcoe": "_usd_mwh", "npv": "_usd", "irr": ""}
CAPITAL_PARTS = {
    f"{part}_usd": part for part in ("exploration", "wells", "gathering", "pumps", "plant", "connection", "financing")
}
_MEANINGS = {
    "lcoe": "The LCOE; null among the trials with no power",
    "npv": "The owner's NPV after tax",
    "irr": "The owner's IRR after tax, with inflation; null among the trials that have none",
}
_PAYING_SHARE = Column("paying_share", "The chance that NPV is above 0, if there is a reservoir")
_NPV_MEAN = Column("npv_mean_usd", "The expected NPV")
RETURNS = (
    *(
        Column(f"{name}_p{percent}{unit}", f"P{percent}. {_MEANINGS[name]}" if percent == 10 else f"P{percent}")
        for name, unit in QUANTITIES.items()
        for percent in PERCENTILES
    ),
    _PAYING_SHARE,
    _NPV_MEAN,
)

_VERDICT = Column("verdict", "explore, drill or build if the staged NPV is above 0; else walk away; or closed", str)
_STAGED_NPV = Column("staged_npv_usd", "The expected NPV today of taking the next stage, with the choices to stop")
_DISCOVERY_CHANCE = Column("discovery_chance", "The chance that there is a reservoir")
_RISKED_SHARE = Column("risked_paying_share", "The chance that there is a reservoir and that NPV is above 0")
_NEXT_STAGE = Column("next_stage", "surveys, slim_holes, confirmation or development", str)
LENDING = (
    Column("break_even_p10_usd_mwh", "P10 of the contract's starting price at which NPV is 0"),
    Column("break_even_p50_usd_mwh", "P50, and so the price at which half the trials break even"),
    Column("break_even_p90_usd_mwh", "P90"),
    Column("bid_p50_usd_mwh", "The starting price at which half the trials reach `target_irr`, or else break even"),
    Column("debt_p50_usd", "The median loan at the price given, with its interest during construction"),
    Column("min_dscr_p10", "P10 of the lowest DSCR in any year, among the trials that have debt"),
    Column("min_dscr_p50", "P50"),
    Column("min_dscr_p90", "P90"),
    Column("short_of_cover_share", "The chance that the DSCR falls under 1, so that the owner must pay the lender"),
    Column("finance_notes", "Warnings of a DSCR under 1, or of several IRRs in the base case", str),
)
BASE_RETURNS = (
    Column("price_usd_mwh", "The sale price of the electricity"),
    Column("lcoe_usd_mwh", "The LCOE: the price, level in real dollars, at which NPV is 0"),
    Column("break_even_usd_mwh", "The contract's starting price at which NPV is 0"),
    Column("bid_usd_mwh", "The starting price that gives `target_irr`, or else breaks even"),
    Column("credited_usd", "The overnight cost on which an investment credit is paid"),
    Column("debt_usd", "The loan, with its interest during construction"),
    Column("min_dscr", "The lowest DSCR in any year; null with no debt"),
    Column("npv_usd", f"{_MEANINGS['npv']}, at the end of construction"),
    Column("irr", "The owner's IRR after tax, with inflation, that agrees with the NPV; null if there is none"),
    Column("irr_count", "How many rates give an NPV of 0", int),
    Column("payback_years", "From the end of construction, when the owner's cash turns positive for good; or null"),
)

EXISTING_PLANTS = Table(
    "Operating geothermal plants",
    (
        Column("name", "The plant", str, optional=True),
        LONGITUDE,
        LATITUDE,
        Column("capacity_mw", "The plant's net rating. A nameplate takes too much off the reserves", positive=True),
        Column(
            "start_year",
            "With no start year, the plant has used no heat yet",
            optional=True,
            minimum=1900,
            maximum=2200,
        ),
    ),
    lists_plants=True,
)
STATUSES = Table(
    "What is known of some reservoirs. Further columns, such as each value's source, are not read",
    (
        NAME,
        Column("status", "Whether the reservoir can be developed", str, optional=True, choices=get_args(Status)),
        Column("status_note", "A sentence on that status, to show with the results", str, optional=True),
        *(
            Column(
                name, meaning, optional=True, minimum=PROJECT_RANGES[name].lowest, maximum=PROJECT_RANGES[name].highest
            )
            for name, meaning in {"depth_m": "Of its wells", "cost_factor": "On its capital and O&M"}.items()
        ),
    ),
    key=("name",),
    open_ended=True,
)

SUMMARY = Table(
    "Each reservoir's LCOE and returns, with a plant sized to each Monte Carlo trial, and with one of a fixed size",
    (
        NAME,
        *RETURNS,
        Column("npv_with_exit_mean_usd", "The expected NPV, if the owner stops after exploring where that loses less"),
        Column("no_power_share", "The share of trials with no power, which lose the cost of exploration"),
        *LENDING,
        Column("no_power_reason", "Where most trials have no power: `used up` or `too cold`", str),
        Column("status", "open or hypersaline; or else closed, as protected, depleted, no_grid or excluded", str),
        Column("status_note", "Why. A closed reservoir's costs are those that it would have if it were open", str),
        Column("available_share", "What may be developed: 0 if it is closed, or the weight of the exclusions there"),
        Column("built_mw", "The net capacity that existing plants already take"),
        Column("produced_mw", "The heat that existing plants have used, as capacity over a project's life"),
        Column("expansion_lcoe_usd_mwh", "The base case's LCOE for a further plant of `expansion_mw`, given room"),
        Column("unbuilt_mw", "The mean of the reserves that are left"),
        Column("unbuilt_share", "The chance that any reserves are left"),
        Column("paying_mw", "The mean of the available reserves, with 0 for a trial whose NPV is not positive"),
        Column("paying_p10_mw", "P10 of that capacity"),
        Column("paying_p90_mw", "P90 of that capacity"),
        Column("best_size_mw", "The fixed size with the best expected NPV; 0 if it is best to build nothing"),
        Column("fixed_size_mw", "The reservoir's own `plant_mw`, or else that best size"),
        *(Column(f"fixed_{column.name}", "With the fixed size") for column in RETURNS),
        _VERDICT,
        _STAGED_NPV,
        Column("staged_npv_error_usd", "The standard error of the staged NPV"),
        _DISCOVERY_CHANCE,
        _RISKED_SHARE,
        Column("risked_paying_mw", "`paying_mw` times the chance of discovery"),
        Column("built_share", "The chance that an owner who takes the next stage ends by building a plant"),
        _NEXT_STAGE,
        Column("next_cost_usd", "The mean cost of that stage"),
        Column("at_risk_usd", "The cost of all the stages before the decision to build"),
        Column("next_well_information_usd", "The value of information of the next stage with wells, before its cost"),
        Column("state", "Postal code", str),
        LONGITUDE,
        LATITUDE,
        Column("assumed", "The inputs that took a default, with their values", str),
    ),
)
CURVES = Table(
    "The cumulative curves of LCOE and returns",
    (
        NAME,
        Column("percentile", "Per cent of the trials that are lower", int),
        *(Column(name + unit, _MEANINGS[name]) for name, unit in QUANTITIES.items()),
        *(Column(f"fixed_{name}{unit}", "With the fixed size") for name, unit in QUANTITIES.items()),
    ),
)
BASE = Table(
    "Each reservoir's base case, with a plant sized to it. With no power, it has only the exploration",
    (
        NAME,
        Column("plant", "binary or flash", str),
        Column("plant_mw", "Net capacity"),
        Column("gross_mw", "With the power of the pumps"),
        Column("temperature_c", "Of the reservoir"),
        Column("depth_m", "Of the wells"),
        Column("flow_kg_s", "From each producer"),
        Column("production_wells", "Fractional, without failed wells"),
        Column("injection_wells", "Fractional, without failed wells"),
        Column("success_rate", "The share of the wells that can be used"),
        Column("well_usd", "The cost of one well"),
        Column("cost_factor", "The field's own, which is in its O&M and in all its capital but the line"),
        Column("grid_distance_km", "The length of its line"),
        Column("voltage_kv", "Of that line"),
        Column("exploration_usd", "Surveys and a slim hole"),
        Column("wells_usd", "All wells, including those that fail"),
        Column("gathering_usd", "Pipes between the wells and the plant"),
        Column("pumps_usd", "In the producers of a binary plant, or for a flash plant's injection"),
        Column("plant_usd", "The power plant"),
        Column("connection_usd", "The line and its substation work"),
        Column("financing_usd", "What `construction_finance_factor` adds. A schedule's cost is in the years"),
        Column("capital_usd", "The sum of those seven"),
        Column("om_usd_yr", "Operation and maintenance"),
        Column("make_up_usd_yr", "The wells that make up the decline"),
        Column("energy_mwh", "In the first year"),
        Column("life_years", "Of the project", int),
        *BASE_RETURNS,
    ),
)
YEARS = Table(
    "The base case year by year, in dollars of the day",
    (
        NAME,
        Column("project_year", "Construction ends in year 0, and the plant runs from year 1", int),
        Column("energy_mwh", "Sold"),
        Column("price_usd_mwh", "In that year"),
        Column("equity_usd", "The owner's share of the capital"),
        Column("revenue_usd", "Energy times price"),
        Column("royalty_usd", "Paid out of the revenue"),
        Column("om_usd", "Operation and maintenance, with any make-up wells"),
        Column("debt_payment_usd", "Interest and principal"),
        Column("interest_usd", "The part that is deducted from income"),
        Column("dscr", "Revenue less royalty and O&M, over the debt payment; null in a year with none"),
        Column("depreciation_usd", "Deducted from income"),
        Column("tax_usd", "Negative where a loss offsets other income"),
        Column("credits_usd", "Tax credits"),
        Column("cash_usd", "Revenue and credits, less equity, royalty, O&M, the debt payment and tax"),
        Column("present_value_usd", "That cash, discounted to year 0. The sum is the NPV"),
    ),
)
TORNADO = Table(
    "The base case with one input at its P10 or P90, the widest swing of NPV first",
    (
        NAME,
        Column("input", "The input's name", str),
        *(Column(end, f"The input's {end.upper()}, in the unit that its name gives") for end in ("p10", "p90")),
        *(
            Column(f"{name}_at_{end}{QUANTITIES[name]}", f"{name.upper()} with the input at its {end.upper()}")
            for name in ("npv", "lcoe")
            for end in ("p10", "p90")
        ),
    ),
)
SIZES = Table(
    "The fixed sizes that were tried, each on the same 4,096 trials",
    (NAME, Column("size_mw", "Net capacity"), _NPV_MEAN, _PAYING_SHARE),
)
STAGES = Table(
    "Each stage that remains, for an owner who takes the first. Money is a mean over the trials that undertake it",
    (
        NAME,
        Column("stage", _NEXT_STAGE.meaning, str),
        Column("years", "How long the stage takes"),
        Column("wells", "The wells that the stage drills, which may be fractional; null for development"),
        Column("cost_usd", "The stage's cost. For development it is overnight, less the usable wells already drilled"),
        Column("chance", "The chance that the stage finds the reservoir still viable, if the earlier stages did"),
        Column("undertaken_share", "The chance that the owner undertakes the stage"),
        Column("failed_share", "The chance that the venture ends at this stage, because nothing is found"),
        Column("abandoned_share", "The chance that the venture ends at this stage by the owner's choice"),
        Column("at_risk_usd", "All that has been spent by the end of the stage"),
        Column("value_usd", "The expected NPV of going on, just before the stage"),
        Column("information_usd", "The value of the information that the stage gives, before its cost"),
    ),
)
UPDATES = Table(
    "Each prospect that has readings in `wells`, before and after them, on the trials of `exploration`",
    (
        NAME,
        Column("when", "before or after", str),
        Column("temperature_mean_c", "Of the reservoir"),
        Column("temperature_sd_c", "The standard deviation of the temperature"),
        Column("flow_mean_kg_s", "From each producer"),
        Column("flow_sd_kg_s", "The standard deviation of the flow"),
        *(Column(f"unbuilt_p{percent}_mw", f"P{percent} of the reserves that are left") for percent in PERCENTILES),
        *(column for column in RETURNS if column.name.startswith(("lcoe_p", "npv_p"))),
        _PAYING_SHARE,
        _DISCOVERY_CHANCE,
        _RISKED_SHARE,
        _STAGED_NPV,
        _NEXT_STAGE,
        _VERDICT,
        Column("effective_trials", "As many trials of equal weight would be as exact"),
        Column("note", "What the wells do to the chance of discovery", str),
        Column("warning", "Null unless few trials carry the weight", str),
    ),
)
OPERATING = Table(
    "The study's existing plants, each with the reservoir from which it is taken off",
    (
        Column("name", "The plant", str),
        LONGITUDE,
        LATITUDE,
        Column("capacity_mw", "Net"),
        Column("start_year", "Null if it is not known"),
        Column("produced_mwh", "An estimate of its output so far, from its capacity and years"),
        Column("reservoir", "The one that gives most of it; null if none is near", str),
    ),
)

OUTPUTS = {
    "summary": SUMMARY,
    "percentiles": CURVES,
    "base": BASE,
    "years": YEARS,
    "tornado": TORNADO,
    "sizes": SIZES,
    "stages": STAGES,
    "updates": UPDATES,
    "plants": OPERATING,
}
