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

OF_A_SWEEP = Outputs(
    title="The cases compared",
    question="How do the cases differ?",
    section="geodist.report.sweep:blocks",
    terms="geodist.report.sweep:terms",
    layers="geodist.report.sweep_layers:layers",
    outlines="geodist.national.sweep_counties:outlines",
)
