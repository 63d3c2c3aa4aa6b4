"""What the rest of geodist knows of this stage."""

from geodist.engine.stage import BuiltInStage, Leading, Outputs
from geodist.hidden_systems.settings import HiddenSystemsSettings

STAGE = BuiltInStage(
    "hidden_systems",
    HiddenSystemsSettings,
    "geodist.hidden_systems.stage:plan",
    Outputs(
        title="Undiscovered systems",
        question="Where might undiscovered systems be?",
        section="geodist.hidden_systems.report_section:blocks",
        totals="geodist.hidden_systems.national_rows:totals",
        layers="geodist.hidden_systems.map_layers:layers",
        site="geodist.hidden_systems.site_answer:answer",
        site_columns="geodist.hidden_systems.site_answer:columns",
        leading=[Leading("expected_mw", "Undiscovered capacity", "Power", "middle", charted=False)],
        prominence=2,
        main_tables=["districts"],
        main_grid="rate",
    ),
    learns=True,
    steps={
        "layers": "reading the layers",
        "fit": "fitting the known fields",
        "hold-out": "cross-validating",
        "skill": "cross-validating",
        "sums": "counting the expected systems",
        "totals": "counting the expected systems",
        "*": "mapping favourability",
    },
)
