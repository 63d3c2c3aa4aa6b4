"""A stage's columns in the table of many sites, and its part in each site's verdict."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from geodist.outputs.footprint import Footprint


@dataclass(frozen=True)
class Offer:
    """A way to make power at a site. The cheapest one gives the site its verdict and its rank.

    Attributes
    ----------
    resource : str
        What gives the power. A later stage's offer of the same resource replaces an earlier one's.
    lcoe_usd_mwh : float
        Its LCOE, in $/MWh.
    words : str
        The start of the verdict, with no full stop.
    is_demonstrated : bool
        An offer that is not comes after all that are, whatever its cost.

    Examples
    --------
    >>> from geodist.outputs import Offer
    >>> Offer("EGS", 112.0, "EGS at about 110 $/MWh").is_demonstrated
    True
    """

    resource: str
    lcoe_usd_mwh: float
    words: str
    is_demonstrated: bool = True


@dataclass(frozen=True)
class SiteRow:
    """What a stage finds at one site.

    Attributes
    ----------
    values : mapping
        By column. A column that is left out is empty.
    offers : sequence of Offer
        The ways to make power there. A resource that may not exist is no offer.
    bar : str
        Why nothing can be built there, in words that follow "Excluded:".
    remarks : sequence of str
        Short clauses that end the verdict.

    Examples
    --------
    >>> from geodist.outputs import SiteRow
    >>> SiteRow({"slope_degrees": 35.0}, bar="the land is too steep").bar
    'the land is too steep'
    """

    values: Mapping[str, Any] = field(default_factory=dict)
    offers: Sequence[Offer] = ()
    bar: str = ""
    remarks: Sequence[str] = ()


@dataclass(frozen=True)
class SiteColumns:
    """A stage's columns in the table of many sites.

    Attributes
    ----------
    meanings : mapping of str to str
        Each column's meaning, by its name, which ends in its unit.
    row : callable
        `row(run, footprint)` returns a SiteRow, or None where the stage knows nothing of the site. It is called for
        every site, so it should read through `footprint.kept`.
    notes : sequence of str
        Sentences for the table's notes, such as the basis of the costs. One that two stages give is said once.

    Examples
    --------
    >>> import geodist, pandas as pd
    >>> from geodist.outputs import SiteColumns, SiteRow
    >>> row = lambda run, footprint: SiteRow({"permit_years": 2 if footprint.centre.x < -114 else 3})
    >>> outputs = geodist.Outputs(site_columns=lambda run: SiteColumns({"permit_years": "The wait for a permit"}, row))
    >>> plan = lambda settings, inputs: geodist.Plan("nothing", lambda job: geodist.Outcome())
    >>> stage = geodist.Stage("permits", geodist.Section, plan, outputs)
    >>> run = geodist.run({"permits": None}, "run", stages=[stage], quiet=True, report=False)
    >>> sites = pd.DataFrame({"longitude": [-112.9, -118.4], "latitude": [38.5, 39.7]})
    >>> run.site(each=sites, rank_by="permit_years")["county_name"].tolist()
    ['Churchill County', 'Beaver County']
    """

    meanings: Mapping[str, str]
    row: Callable[[Any, Footprint], SiteRow | None]
    notes: Sequence[str] = ()
