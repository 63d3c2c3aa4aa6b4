"""One line on a site, from what each stage finds there."""

import enum
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from geodist.outputs.footprint import Footprint
from geodist.outputs.site_rows import Offer, SiteColumns
from geodist.results.run import Run


class Tier(enum.IntEnum):
    """The groups of the default ranking, in order."""

    DEMONSTRATED = 0
    FRONTIER = 1
    NO_COST = 2
    EXCLUDED = 3
    NOT_ASSESSED = 4


@dataclass(frozen=True)
class Verdict:
    words: str
    tier: Tier
    best: Offer | None
    values: dict[str, Any]
    """Of the stages' columns."""


def columns_of(run: Run) -> dict[str, SiteColumns]:
    """By stage, for those of the run that have any."""
    hooks = {stage: run.outputs_of(stage).function("site_columns") for stage in run.stages}
    return {stage: columns for stage, hook in hooks.items() if hook and (columns := hook(run))}


def judge(run: Run, columns: Mapping[str, SiteColumns], place: Footprint) -> Verdict:
    rows = {stage: row for stage, each in columns.items() if (row := each.row(run, place))}
    offers = {offer.resource: offer for row in rows.values() for offer in row.offers}
    best = min(offers.values(), key=lambda offer: (not offer.is_demonstrated, offer.lcoe_usd_mwh), default=None)
    bars = [row.bar for row in rows.values() if row.bar]
    remarks = [remark for row in rows.values() for remark in row.remarks]
    if bars:
        tier, clauses, best = Tier.EXCLUDED, [f"Excluded: {bars[0]}"], None
    elif best:
        tier, clauses = Tier.DEMONSTRATED if best.is_demonstrated else Tier.FRONTIER, [best.words, *remarks]
    elif remarks:
        tier, clauses = Tier.NO_COST, ["No power is costed here", *remarks]
    else:
        tier, clauses = Tier.NOT_ASSESSED, ["Not assessed: the run has no cost of power here"]
    label = "[synthetic] " if any(map(run.is_synthetic, rows)) else ""
    values = {name: value for row in rows.values() for name, value in row.values.items()}
    return Verdict(f"{label}{'; '.join(clauses)}.", tier, best, values)
