"""What the rest of geodist knows of this stage."""

from geodist.engine.stage import BuiltInStage, Outputs
from geodist.temperatures.settings import TemperaturesSettings

STAGE = BuiltInStage(
    "temperatures",
    TemperaturesSettings,
    "geodist.temperatures.stage:plan",
    Outputs(
        title="Rock temperature",
        question="How hot is the rock?",
        section="geodist.temperatures.report_section:blocks",
        layers="geodist.temperatures.map_layers:layers",
        site="geodist.temperatures.site_answer:answer",
        site_columns="geodist.temperatures.site_answer:columns",
        prominence=1,
        main_tables=["skill"],
        main_grid="temperatures",
    ),
    steps={"fit": "fitting the wells", "plants": "checking against power plants", "*": "mapping the temperatures"},
)
