"""The stage's results in words."""

from collections.abc import Mapping
from typing import Any

from geodist.engine.headline import Headline
from geodist.hidden_systems.settings import HiddenSystemsSettings
from geodist.io.text import about, span_in_words


def headlines(facts: Mapping[str, Any], settings: HiddenSystemsSettings) -> list[Headline]:
    return [_total(facts["totals"], settings), _skill(*facts["auc"])]


def _total(totals: Mapping[str, Any], settings: HiddenSystemsSettings) -> Headline:
    low_mw, middle_mw, high_mw = (totals[case]["expected_mw"] for case in ("low", "middle", "high"))
    assumption = (
        f"that the whole area holds {about(settings.total_mw.middle)} MW"
        if settings.total_mw
        else f"that {settings.blind_share.middle:.0%} of all systems have no hot spring above them"
    )
    return Headline(
        f"Undiscovered hydrothermal systems may hold about {about(middle_mw)} MW on the land that is open to "
        f"development in {settings.area_name}.",
        figure=f"{about(middle_mw)} MW",
        label="in undiscovered hydrothermal systems",
        range=span_in_words(low_mw, high_mw, "MW"),
        basis="an assumed total",
        method=f"The middle case has {about(totals['middle']['systems'])} undiscovered systems, and the range runs "
        "from the low case to the high one.",
        outside="In 2008 the US Geological Survey put it at 30,000 MW for the western US with Alaska and Hawaii.",
        caveat=f"The total is an assumption, namely {assumption}. The map only shares it out.",
        prominence=35,
    )


def _skill(auc: float, low: float, high: float) -> Headline:
    return Headline(
        f"In areas left out of training, the favourability map scores a known field above a random point {auc:.0%} of "
        "the time.",
        figure=f"{auc:.0%}",
        label="AUC of the favourability map",
        range=f"{low:.0%} to {high:.0%}",
        basis="spatial cross-validation",
        method="The range is the 95% interval of that score, which is the AUC. Chance gives 50%.",
        caveat="The map picks districts, not drill sites.",
        prominence=12,
    )
