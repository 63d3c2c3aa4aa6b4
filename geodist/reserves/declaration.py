"""What the rest of geodist knows of this stage."""

from geodist.engine.stage import BuiltInStage, Leading, Outputs
from geodist.reserves.settings import ReservesSettings

STAGE = BuiltInStage(
    "reserves",
    ReservesSettings,
    "geodist.reserves.stage:plan",
    Outputs(
        title="Reservoirs",
        question="How much power could the reservoirs supply?",
        section="geodist.reserves.report_section:blocks",
        totals="geodist.reserves.national_rows:totals",
        layers="geodist.reserves.map_layers:layers",
        site="geodist.reserves.site_answer:answer",
        site_columns="geodist.reserves.site_answer:columns",
        site_title="Known reservoirs",
        leading=[Leading("mean_mwe", "Mean capacity of the reservoirs", "Power", charted=False)],
        main_tables=["summary"],
    ),
    steps={"draws": "running the Monte Carlo trials", "sensitivity": "ranking the inputs", "*": "summing up"},
)
