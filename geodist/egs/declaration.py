"""What the rest of geodist knows of this stage."""

from geodist.egs.settings import EgsSettings
from geodist.engine.stage import BuiltInStage, Leading, Outputs

STAGE = BuiltInStage(
    "egs",
    EgsSettings,
    "geodist.egs.stage:plan",
    Outputs(
        title="Fractured hot rock (EGS)",
        question="What could fractured hot rock (EGS) supply?",
        terms="geodist.egs.report_section:terms",
        section="geodist.egs.report_section:blocks",
        totals="geodist.egs.national_rows:totals",
        layers="geodist.egs.map_layers:layers",
        site="geodist.egs.site_answer:answer",
        site_columns="geodist.egs.site_answer:columns",
        site_title="EGS",
        leading=[Leading("resource_mw", "EGS potential, before land exclusions", "Power", "today", in_gw=True)],
        prominence=3,
        main_tables=["totals", "sites"],
        main_grid="egs",
    ),
    borrows=["projects", "reserves", "temperatures"],
    steps={
        "site": "appraising the sites",
        "design": "designing the wells and plants",
        "totals": "adding up the potential",
        "*": "mapping the costs",
    },
)
