"""The protocol that every stage follows, geodist's own and a user's alike."""

import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, get_args

from geodist.checks.section import Section
from geodist.engine.headline import Headline
from geodist.engine.job import Job
from geodist.io.source import Standing

Function = Callable[..., Any] | str
FunctionName = Literal["section", "totals", "layers", "outlines", "site", "site_columns", "area_name", "terms"]


@dataclass(frozen=True)
class Outcome:
    """What a finished stage says of itself. It goes into the manifest.

    Attributes
    ----------
    headlines : sequence of Headline or str
        The main results. Plain text is a sentence that has no other parts.
    facts : mapping
        Small JSON values for later stages and the report.

    Examples
    --------
    >>> from geodist import Outcome
    >>> Outcome(["the field has 12 wells"], {"wells": 12}).facts["wells"]
    12
    """

    headlines: Sequence[Headline | str] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)

    def as_record(self) -> dict[str, Any]:
        """As the manifest holds it: the sentences under `headlines`, and all their parts under `answers`."""
        answers = [Headline(each) if isinstance(each, str) else each for each in self.headlines]
        return {
            "headlines": [each.sentence for each in answers],
            "answers": [asdict(each) for each in answers],
            "facts": dict(self.facts),
        }


@dataclass(frozen=True)
class Assumption:
    """An input that is not a file: a prior, a constant or a rule."""

    name: str
    description: str
    standing: Standing = "assumed"


@dataclass(frozen=True)
class Plan:
    """A stage's work, whose inputs have been read and found sound.

    Attributes
    ----------
    summary : str
        The work in a few words, for `check` and the progress lines.
    run : callable
        It takes a Job, hands out the tasks, and returns an Outcome.
    assumptions : sequence of Assumption
        The inputs that are not files.
    warnings : sequence of str
        What the user should know before the run.
    partitions : int, optional
        None where they are those of an earlier stage.
    task_bytes : float, optional
        A rough estimate of the memory that one task needs, beside Python and its libraries. `check` and `run` warn
        where it is more than the machine has.
    disk_bytes : float, optional
        A rough estimate of the stage's files.

    Examples
    --------
    >>> import geodist
    >>> def plan(settings, inputs):
    ...     return geodist.Plan("counting wells", lambda job: geodist.Outcome())
    >>> geodist.check({"wells": None}, stages=[geodist.Stage("wells", geodist.Section, plan)])["wells"][1].summary
    'counting wells'
    """

    summary: str
    run: Callable[[Job], Outcome]
    assumptions: Sequence[Assumption] = ()
    warnings: Sequence[str] = ()
    partitions: int | None = None
    task_bytes: float | None = None
    disk_bytes: float | None = None


@dataclass(frozen=True)
class Leading:
    """A metric of the national table that the report draws by state, and that a sweep compares.

    Attributes
    ----------
    metric : str
        Its name in the stage's rows.
    label : str
        What a reader should call it.
    subject : str
        The report sets the figures of one subject side by side, such as Power or Heat.
    statistic : str, optional
        The central one, where the metric has several.
    suffix : str
        It follows the stage's name in the name of the figure's file.
    of_programme : bool
        It is what a programme costs or adds. A sweep gives these first, for each case, and takes no difference.
        Its headlines quote `programme_cost_usd_yr`, `programme_added_buildings` and `programme_cost_per_added_usd`.
    charted : bool
        The report draws it by region, besides listing it. False suits a metric that another figure shows.
    in_gw : bool
        It is in MW, and the report shows it in GW.

    Examples
    --------
    >>> from geodist import Leading
    >>> Leading("carbon_usd", "Yearly cost of carbon", "Heat").metric
    'carbon_usd'
    """

    metric: str
    label: str
    subject: str = "Other figures"
    statistic: str | None = None
    suffix: str = ""
    of_programme: bool = False
    charted: bool = True
    in_gw: bool = False


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """How a finished stage appears in the national table, the report and the answer for a site.

    Each function reads the stage's stored results from a Run. It may be given by name, as "module:function", and is
    then imported only when it is used. `geodist.outputs` has the classes that the functions return.

    Attributes
    ----------
    title : str
        The heading of its section. By default it is the stage's name.
    question : str
        What the stage answers. The report gives it a part of the page, led by the Picture that `leads`.
    section : callable, optional
        `section(run)` yields paragraphs of text, Pictures and Listings. Without it, the report lists the first rows of
        the stage's tables.
    terms : callable, optional
        `terms(run)` returns a short phrase for any of "Prices", "Credits", "Financing" and "Dollars".
    totals : callable, optional
        `totals(run, cost_thresholds_usd_mwh)` returns Totals. The thresholds are the costs at which the study wants
        supply to be counted.
    leading : sequence of Leading
        The main metrics among those totals.
    layers : callable, optional
        `layers(run)` yields Layers of the interactive map.
    prominence : int
        The map lists the layers of the most prominent stage first, and opens on them.
    outlines : callable, optional
        `outlines(run)` returns the `name`, `state` and `geometry` of counties outside the US, by their code.
    site : callable, optional
        `site(run, footprint)` returns what `assessed` or `not_assessed` gives.
    site_title : str
        The heading of that answer, where it is not `title`.
    site_columns : callable, optional
        `site_columns(run)` returns SiteColumns, or None: the stage's columns in the table of many sites, and its part
        in a site's verdict.
    area_name : callable, optional
        `area_name(run)` names what the stage covers, where its facts have no `place`.
    main_tables : sequence of str
        The tables that `export` writes when none is named.
    main_grid : str, optional
        The grid that it writes.
    exports : mapping of str to callable
        Further formats of `export`, by name. `export(run, regions, states)` returns each file's table or text, by name.
    gathers : bool
        The stage gathers the totals of all others. It runs after them, and itself labels what is synthetic.

    Examples
    --------
    >>> import geodist
    >>> from geodist.outputs import assessed
    >>> outputs = geodist.Outputs(title="Permits", site=lambda run, footprint: assessed("A permit is needed."))
    >>> plan = lambda settings, inputs: geodist.Plan("nothing", lambda job: geodist.Outcome())
    >>> stage = geodist.Stage("permits", geodist.Section, plan, outputs)
    >>> run = geodist.run({"permits": None}, "run", stages=[stage], quiet=True, report=False)
    >>> run.site((-112.9, 38.5)).rows()[-1]
    ('Permits', 'A permit is needed.')
    """

    title: str = ""
    question: str = ""
    section: Function | None = None
    terms: Function | None = None
    totals: Function | None = None
    leading: Sequence[Leading] = ()
    layers: Function | None = None
    prominence: int = 0
    outlines: Function | None = None
    site: Function | None = None
    site_title: str = ""
    area_name: Function | None = None
    main_tables: Sequence[str] = ()
    main_grid: str | None = None
    exports: Mapping[str, Function] = field(default_factory=dict)
    gathers: bool = False
    site_columns: Function | None = None

    def function(self, name: FunctionName) -> Callable[..., Any] | None:
        """One of the functions, imported if it was given by name."""
        given = getattr(self, name)
        return given and _resolved(given)

    def exporter(self, kind: str) -> Callable[..., Any]:
        return _resolved(self.exports[kind])

    def functions(self) -> list[Callable[..., Any]]:
        """All that are given."""
        return [found for name in get_args(FunctionName) if (found := self.function(name))]


@dataclass(frozen=True)
class Stage:
    """A named section of the study file, the function that turns it into a Plan, and how its results appear.

    Attributes
    ----------
    name : str
        The key of its section, and the name of its folder in a run.
    settings : type
        A subclass of Section.
    plan : callable or str
        `plan(settings, inputs)`, or its name as "module:function", so that an idle stage costs no imports.
    outputs : Outputs
        Its rows of the national table, section of the report, map layers and answer for a site.
    steps : mapping of str to str
        What progress says of each step, such as `{"map": "drawing the map"}`. "search" also serves `search-1`, and "*"
        any other step. A step with no phrase goes by its name.

    Examples
    --------
    >>> import geodist
    >>> def plan(settings, inputs):
    ...     return geodist.Plan("counting", lambda job: geodist.Outcome(["there are 12 wells"]))
    >>> stage = geodist.Stage("wells", geodist.Section, plan)
    >>> geodist.run({"wells": None}, "run", stages=[stage], quiet=True, report=False).headlines()
    [('wells', 'there are 12 wells')]
    """

    name: str
    settings: type[Section]
    plan: Callable[..., Plan] | str
    outputs: Outputs = field(default=Outputs(), hash=False)
    steps: Mapping[str, str] = field(default_factory=dict, hash=False)

    def planner(self) -> Callable[..., Plan]:
        return _resolved(self.plan)


@dataclass(frozen=True, kw_only=True)
class BuiltInStage(Stage):
    """One of geodist's own, which says exactly what code its results rest on."""

    borrows: Sequence[str] = field(default=(), hash=False)
    """The stages whose code it calls, though it may not need their results."""
    learns: bool = False
    """Its results depend on the versions of XGBoost and scikit-learn."""


def _resolved(given: Function) -> Callable[..., Any]:
    return pkgutil.resolve_name(given) if isinstance(given, str) else given
