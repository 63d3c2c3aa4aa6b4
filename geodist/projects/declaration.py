"""What the rest of geodist knows of this stage."""

from geodist.engine.stage import BuiltInStage, Leading, Outputs
from geodist.projects.settings import ProjectsSettings

STAGE = BuiltInStage(
    "projects",
    ProjectsSettings,
    "geodist.projects.stage:plan",
    Outputs(
        title="Costs and returns of the reservoirs",
        question="Which reservoirs are worth developing?",
        terms="geodist.projects.report_section:terms",
        section="geodist.projects.report_section:blocks",
        totals="geodist.projects.national_rows:totals",
        layers="geodist.projects.map_layers:layers",
        site="geodist.projects.site_answer:answer",
        site_columns="geodist.projects.site_answer:columns",
        site_title="Plants and costs",
        leading=[Leading("paying_mw", "Unbuilt capacity with a positive NPV", "Power")],
        main_tables=["summary"],
    ),
    steps={
        "plants": "matching plants to reservoirs",
        "sizes": "sizing the plants",
        "draws": "costing the Monte Carlo trials",
        "*": "summing up the costs and returns",
    },
)
