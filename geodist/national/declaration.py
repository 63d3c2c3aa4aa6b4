"""What the rest of geodist knows of this stage."""

from geodist.engine.stage import BuiltInStage, Outputs
from geodist.national.settings import NationalSettings

STAGE = BuiltInStage(
    "national",
    NationalSettings,
    "geodist.national.stage:plan",
    Outputs(
        title="Totals and regions",
        section="geodist.national.report_section:blocks",
        gathers=True,
    ),
    steps={"counties": "adding up by county", "*": "adding up by region"},
)
