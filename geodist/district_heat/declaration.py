"""What the rest of geodist knows of this stage."""

from geodist.district_heat.settings import DistrictHeatSettings
from geodist.engine.stage import BuiltInStage, Leading, Outputs

STAGE = BuiltInStage(
    "district_heat",
    DistrictHeatSettings,
    "geodist.district_heat.stage:plan",
    Outputs(
        title="District heat",
        question="Where would district heat break even?",
        terms="geodist.district_heat.report_section:terms",
        section="geodist.district_heat.report_section:blocks",
        totals="geodist.district_heat.national_rows:totals",
        layers="geodist.district_heat.map_layers:layers",
        site="geodist.district_heat.site_answer:answer",
        area_name="geodist.agents.national_rows:area_name",
        leading=[Leading("deployed_mwt", "District heat built", "Heat")],
        prominence=1,
        main_tables=["counties"],
    ),
    steps={
        "overlay": "matching towns to resources",
        "customers": "finding the customers",
        "potential": "finding the customers",
        "projects": "costing the networks",
        "builds": "building networks, year by year",
        "profiles": "preparing the heat loads",
        "*": "summing up",
    },
)
