"""What the rest of geodist knows of this stage."""

from geodist.agents.settings import AgentsSettings
from geodist.engine.stage import BuiltInStage, Outputs

STAGE = BuiltInStage(
    "agents",
    AgentsSettings,
    "geodist.agents.stage:plan",
    Outputs(
        title="Buildings",
        section="geodist.agents.report_section:blocks",
        site="geodist.agents.site_answer:answer",
        area_name="geodist.agents.national_rows:area_name",
        outlines="geodist.agents.map_layers:outlines",
    ),
    steps={"draw": "sampling the buildings", "*": "preparing tracts and fuel prices"},
)
