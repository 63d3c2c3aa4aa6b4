"""What the rest of geodist knows of this stage."""

from geodist.capacity_map.settings import CapacityMapSettings
from geodist.engine.stage import BuiltInStage, Outputs

STAGE = BuiltInStage(
    "capacity_map",
    CapacityMapSettings,
    "geodist.capacity_map.stage:plan",
    Outputs(
        title="Map of plant size",
        question="How well can the size of a plant be mapped?",
        section="geodist.capacity_map.report_section:blocks",
        layers="geodist.capacity_map.map_layers:layers",
        site="geodist.capacity_map.site_answer:answer",
        site_columns="geodist.capacity_map.site_answer:columns",
        site_title="Plant size",
        prominence=1,
        main_grid="capacity",
    ),
    learns=True,
    steps={
        "layers": "reading the layers",
        "labels": "gathering the plants and wells",
        "search": "training the models",
        "scores": "cross-validating",
        "skill": "cross-validating",
        "map": "mapping plant size",
        "*": "preparing the map",
    },
)
