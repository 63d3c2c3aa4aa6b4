"""What the rest of geodist knows of this stage."""

from geodist.engine.stage import BuiltInStage, Leading, Outputs
from geodist.heat_pumps.settings import HeatPumpsSettings

STAGE = BuiltInStage(
    "heat_pumps",
    HeatPumpsSettings,
    "geodist.heat_pumps.stage:plan",
    Outputs(
        title="Ground-source heat pumps",
        question="What does a heat pump save a home?",
        terms="geodist.heat_pumps.report_section:terms",
        section="geodist.heat_pumps.report_section:blocks",
        totals="geodist.heat_pumps.national_rows:totals",
        layers="geodist.heat_pumps.map_layers:layers",
        site="geodist.heat_pumps.site_answer:answer",
        site_title="Heat pumps",
        area_name="geodist.agents.national_rows:area_name",
        leading=[
            Leading("programme_cost_usd_yr", "Cost a year ($)", of_programme=True),
            Leading("programme_added_buildings", "Systems added", of_programme=True),
            Leading("programme_cost_per_added_usd", "Cost of each ($)", of_programme=True),
            Leading("deployed_buildings", "Buildings with a heat pump", "Heat", suffix="_buildings"),
            Leading("deployed_tons", "Heat pumps installed", "Heat", charted=False),
            Leading(
                "deployed_co2_avoided_t", "CO2 avoided each year by heat pumps", "Heat", suffix="_co2", charted=False
            ),
        ],
        prominence=1,
        main_tables=["counties"],
    ),
    steps={
        "eligibility": "finding suitable buildings",
        "claims": "sharing out the budget",
        "steps": "simulating sales, year by year",
        "summary": "summing up",
        "*": "preparing costs and prices",
    },
)
