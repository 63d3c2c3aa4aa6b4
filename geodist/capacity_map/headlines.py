"""The stage's results in words."""

from collections.abc import Mapping
from typing import Any

from geodist.engine.headline import Headline
from geodist.io.text import about


def headlines(facts: Mapping[str, Any], area_name: str) -> list[Headline]:
    area = f"{about(facts['area_km2'])} km²"
    is_trained = "plants" in facts
    origin = "It uses stored models."
    if is_trained:
        origin = f"It is trained on {facts['plants']} plants, with {about(facts['plant_capacity_mw'])} MW of nameplate."
    mapped = Headline(
        f"The map of plant size covers {area} of {area_name}.",
        figure=area,
        label="mapped for the size of a plant",
        method=origin,
        caveat=f"Of that area, {facts['novel_share']:.0%} is unlike any site on which the models were trained.",
        prominence=5,
    )
    return [mapped, _skill(facts)] if is_trained else [mapped]


def size_skill_in_words(facts: Mapping[str, Any]) -> str:
    """What follows "the map"."""
    r2 = facts["r2_spatial_blocks"]
    return f"explains {r2:.0%} of the variation in size" if r2 >= 0.005 else "tells size no better than an average"


def _skill(facts: Mapping[str, Any]) -> Headline:
    auc = f"{facts['auc_spatial_blocks']:.0%}"
    return Headline(
        f"In areas left out of training, the map of plant size scores a plant above barren ground {auc} of the time.",
        figure=auc,
        label="AUC of the map of plant size",
        basis="spatial cross-validation",
        method="That score is the AUC, and chance gives 50%.",
        caveat=f"In those areas, the map {size_skill_in_words(facts)}.",
        prominence=12,
    )
