"""What the rest of geodist knows of this stage."""

from geodist.engine.stage import BuiltInStage, Leading, Outputs
from geodist.nems.settings import NemsSettings

STAGE = BuiltInStage(
    "nems",
    NemsSettings,
    "geodist.nems.stage:plan",
    Outputs(
        title="Electricity markets (NEMS)",
        question="How much power reaches the market, and when?",
        terms="geodist.nems.report_section:terms",
        section="geodist.nems.report_section:blocks",
        totals="geodist.nems.national_rows:totals",
        layers="geodist.nems.map_layers:layers",
        site="geodist.nems.site_answer:answer",
        site_title="Plants built",
        area_name="geodist.nems.national_rows:area_name",
        leading=[
            Leading("capacity_mw", "Capacity in service", "Power"),
            Leading("egs_lcoe_usd_mwh", "LCOE of the best EGS", "Costs"),
        ],
        main_tables=["segments", "outlook"],
    ),
    borrows=["supply_curve", "egs"],
    steps={"curves": "building the supply curves", "*": "projecting the builds"},
)
