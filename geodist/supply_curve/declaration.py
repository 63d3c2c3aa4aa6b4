"""What the rest of geodist knows of this stage."""

from geodist.engine.stage import BuiltInStage, Leading, Outputs
from geodist.supply_curve.settings import SupplyCurveSettings

STAGE = BuiltInStage(
    "supply_curve",
    SupplyCurveSettings,
    "geodist.supply_curve.stage:plan",
    Outputs(
        title="Supply curve",
        question="How much new power, at what cost?",
        terms="geodist.supply_curve.report_section:terms",
        section="geodist.supply_curve.report_section:blocks",
        totals="geodist.supply_curve.national_rows:totals",
        layers="geodist.supply_curve.map_layers:layers",
        site="geodist.supply_curve.site_answer:answer",
        site_columns="geodist.supply_curve.site_answer:columns",
        site_title="Power line",
        area_name="geodist.supply_curve.national_rows:area_name",
        leading=[
            Leading("hidden_workable_mw", "Room for new plants, by the map of plant size", "Power"),
            Leading("workable_mw", "New supply at any cost", "Power", charted=False),
        ],
        exports={name: f"geodist.supply_curve.planners:for_{name}" for name in ("pypsa", "reeds")},
        main_tables=["cells"],
    ),
    borrows=["capacity_map", "egs", "projects", "reserves"],
    steps={
        "cells": "finding the available land",
        "costs": "costing the plants and lines",
        "surroundings": "locating lines and excluded land",
        "*": "ordering supply by cost",
    },
)
