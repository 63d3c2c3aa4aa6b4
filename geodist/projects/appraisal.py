"""From tallies to the tables that a developer reads."""

import functools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from geodist.checks.errors import InputError
from geodist.checks.keywords import keywords_of
from geodist.checks.section import parse
from geodist.costs.basis import basis_in_words, finance_notes
from geodist.engine.views import InMemory, Viewable, as_text
from geodist.io.objects import as_plain
from geodist.numerics.streams import checked_seed
from geodist.projects import simulation, sizing, tables, valuation, what_if
from geodist.projects.briefing import memo
from geodist.projects.briefing.ranking import Briefing
from geodist.projects.decision import prospect, update
from geodist.projects.model import Project, build_projects
from geodist.projects.settings import AppraisalSettings, ProjectDefaults, Terms
from geodist.reserves.assessment import Assessment, assess
from geodist.reserves.formats.reading import as_reservoirs
from geodist.reserves.portfolio import block_count, build_models, named_notes
from geodist.reserves.quantiles import Variable
from geodist.reserves.reservoir import Recipe, Reservoir
from geodist.reserves.settings import MonteCarlo
from geodist.reserves.tally import Tally

if TYPE_CHECKING:
    from geodist.projects.keywords import AppraiseKeywords

_PERCENTS = np.arange(1, 100)
_NO_UPDATES = pd.DataFrame({column.name: pd.Series(dtype=column.kind) for column in tables.UPDATES.columns})


@dataclass(frozen=True, repr=False)
class Appraisal(Viewable):
    """The costs and returns of some reservoirs, as `appraise` gives them. Its tables are those of the stage.

    Attributes
    ----------
    summary : pandas.DataFrame
        A row for each reservoir, with the percentiles of its cost and returns, and its chance of paying.
    percentiles : pandas.DataFrame
        The cumulative curves of those.
    base : pandas.DataFrame
        Each base case, with its plant, its wells and the parts of its cost.
    years : pandas.DataFrame
        Each base case's cash flow.
    tornado : pandas.DataFrame
        Each base case with one input at its P10 or P90.
    sizes : pandas.DataFrame
        The expected NPV of each fixed size that was tried.
    stages : pandas.DataFrame
        Each stage of exploration that remains, with its cost, its chance and the value of going on.
    updates : pandas.DataFrame
        Each prospect that has a well in `wells`, before and after it.
    dollar_year : int
        The year of the dollars in all of them.
    notes : tuple of str
        What was converted, assumed or ignored.
    terms : Terms
        The financial terms and the choices of cost behind them.
    low_case : str
        What its figures call the low case. Its columns always have P10 as that.

    Examples
    --------
    >>> from geodist.projects import appraise
    >>> from geodist.reserves import Reservoir
    >>> field = Reservoir(name="Prospect", volume_km3=10, temperature_c=250)
    >>> appraise(field, draws=100).base[["name", "plant", "voltage_kv"]]
           name  plant  voltage_kv
    0  Prospect  flash        69.0
    """

    summary: pd.DataFrame
    percentiles: pd.DataFrame
    base: pd.DataFrame
    years: pd.DataFrame
    tornado: pd.DataFrame
    sizes: pd.DataFrame
    dollar_year: int = ProjectDefaults.model_fields["dollar_year"].default
    notes: tuple[str, ...] = ()
    terms: Terms = field(default_factory=Terms)
    stages: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=tables.STAGES.names))
    updates: pd.DataFrame = field(default_factory=_NO_UPDATES.copy)
    _assess: Callable[[], Assessment] | None = None
    """Gives the reserves behind it, which only the memo needs."""

    def write_memo(self, path: str | os.PathLike[str]) -> None:
        """Write a memo that prints on two sheets: the ranking, terms, ranges, tornado and decision tree.

        Parameters
        ----------
        path : str or path
            A file whose name ends in `.html`. It works offline.
        """
        if self._assess is None:
            raise InputError("a memo needs the reserves too; write it from the result of `appraise` for one case")
        reserves = self._assess()
        memo.write_memo(Briefing(reserves.summary, self, self.terms, self.low_case, reserves.models), path)

    low_case: str = "P10"

    @property
    def _settings(self) -> dict[str, Any]:
        return dict(self.terms) | {"dollar_year": self.dollar_year, "low_case": self.low_case}

    @property
    def _basis(self) -> str:
        return basis_in_words(self._settings, self.base["price_usd_mwh"])

    def _in_memory(self) -> InMemory:
        attributes = {name: name for name in tables.OUTPUTS if name != "plants"}
        return InMemory("projects", self, attributes, self._settings, {}, self._basis)

    def __repr__(self) -> str:
        return "\n".join([as_text(self.summary[tables.SUMMARY.names[:11]]), self._basis, *self.notes])


@keywords_of(MonteCarlo, Recipe, AppraisalSettings)
def appraise(
    reservoirs: Reservoir | Iterable[Reservoir] | Any, *, seed: int = 0, **settings: "Unpack[AppraiseKeywords]"
) -> Appraisal:
    """What reservoirs would cost and earn, by Monte Carlo and in memory. The numbers are those that a study gives.

    Each draw of the reserves goes through the costs and the after-tax cash flow of `evaluate_projects`.

    Parameters
    ----------
    reservoirs : Reservoir, iterable of Reservoir, path, pandas.DataFrame or Assessment
        The reservoirs, or a file or table of them. The result of `assess` brings its sampling, and its seed in place
        of 0.
    seed : int
        With a reservoir's name, it fixes that reservoir's random numbers.
    **settings
        Those of `geodist.reserves.assess`, such as `draws`, and those of a study's `projects`, such as `tax_rate`. An
        input such as `price_usd_mwh` or `depth_m` may be a distribution, and serves the reservoirs that give none.
        A Series gives each reservoir its own. The values of a list are tried in turn, with the same random numbers.

    Returns
    -------
    Appraisal
        Its `summary` has a row for each reservoir, with `name`; P10, P50 and P90, such as `lcoe_p50_usd_mwh`,
        `npv_p50_usd` and `irr_p50`; `paying_share`, the chance that NPV is above 0 if there is a reservoir;
        `verdict` and `staged_npv_usd`, for an owner who explores in stages; `best_size_mw`; and more.

    References
    ----------
    Mines (2016), "GETEM User Manual".

    NREL, System Advisor Model (SAM), its single-owner model of finance.

    Examples
    --------
    >>> from geodist.projects import appraise
    >>> from geodist.reserves import Reservoir
    >>> field = Reservoir(
    ...     name="Prospect", volume_km3={"min": 4, "max": 12}, temperature_c=240, reference_temperature_c=100,
    ...     recovery_factor=0.1,
    ... )
    >>> summary = appraise(field, price_usd_mwh=80, draws=10_000).summary
    >>> summary.loc[0, ["lcoe_p50_usd_mwh", "paying_share"]].astype(float).round(1).tolist()
    [94.7, 0.3]
    """
    given = as_plain(settings)
    if isinstance(reservoirs, Assessment):
        given = {name: getattr(reservoirs.settings, name) for name in MonteCarlo.model_fields} | given
        seed = seed or reservoirs.seed
        reservoirs = [model.reservoir for model in reservoirs.models]
    if tried := what_if.listed_input(given):
        return _in_turn(reservoirs, seed, given, tried)
    shared = [name for name in given if name in AppraisalSettings.model_fields]
    of_costs = {name: given.pop(name) for name in shared if not isinstance(given[name], pd.Series)}
    models = build_models(as_reservoirs(reservoirs, given, applied_later=of_costs))
    sampling = parse(MonteCarlo, {name: given.pop(name) for name in MonteCarlo.model_fields if name in given})
    sampling.require_few_draws(len(models))
    costing = parse(AppraisalSettings, given | of_costs)
    found = appraise_projects(build_projects(models, costing), sampling, checked_seed(seed))
    return replace(
        found,
        dollar_year=costing.dollar_year,
        terms=costing,
        low_case=sampling.low_case,
        notes=tuple(named_notes(models)),
        _assess=functools.partial(assess, [model.reservoir for model in models], seed=seed, **dict(sampling)),
    )


def _in_turn(reservoirs: Any, seed: int, settings: dict[str, Any], name: str) -> Appraisal:
    reservoirs = list(reservoirs) if isinstance(reservoirs, Iterator) else reservoirs
    cases = [appraise(reservoirs, seed=seed, **(settings | {name: value})) for value in settings[name]]
    joined: dict[str, Any] = {
        table: what_if.stacked_cases([getattr(case, table) for case in cases], name, settings[name])
        for table in tables.OUTPUTS
        if table != "plants"
    }
    note = f"each value of {name} is a case of its own; for a range, give a mapping with min and max"
    return replace(cases[0], **joined, notes=(note, *cases[0].notes), _assess=None)


def appraise_projects(projects: Sequence[Project], sampling: MonteCarlo, seed: int) -> Appraisal:
    parts = []
    for project in projects:
        before = tables_before_draws(project, seed)
        best_mw = sizing.best_size_mw(before["sizes"])
        blocks = range(block_count(sampling.draws))
        tallies = simulation.simulate(project, sampling, seed, sizing.fixed_size_mw(project, best_mw), blocks)
        parts.append(before | tables_of_draws(project, best_mw, tallies, seed))
    return Appraisal(**{name: stacked(name, parts) for name in parts[0]})


def stacked(name: str, parts: Sequence[Mapping[str, pd.DataFrame]]) -> pd.DataFrame:
    frames = [part[name] for part in parts if len(part[name])] or [parts[0][name]]
    return pd.concat(frames, ignore_index=True)[tables.OUTPUTS[name].names]


def tables_before_draws(project: Project, seed: int) -> dict[str, pd.DataFrame]:
    """The base case with its years, the tornado about it, and the trial of sizes."""
    varying = {name: project.all_variables[name] for name in project.varying}
    valued = valuation.value(project.cases(swung_inputs(varying)), project.terms, project.life_years, project.to_line)
    cases = valuation.as_table(valued)
    found = {
        "base": cases[:1].assign(life_years=project.life_years),
        "years": valuation.years_of(cases.iloc[0], project.terms, project.life_years),
        "tornado": tornado(varying, cases),
        "sizes": sizing.tried_sizes(project, seed),
    }
    return {name: table.assign(name=project.name) for name, table in found.items()}


def swung_inputs(varying: Mapping[str, Variable]) -> np.ndarray:
    """A row for each input. The first column is the base case, and then each input is at its P10 and its P90."""
    inputs = np.repeat(np.array([each.base for each in varying.values()], float)[:, None], 1 + 2 * len(varying), 1)
    for row, each in enumerate(varying.values()):
        inputs[row, 1 + 2 * row : 3 + 2 * row] = each.quantile([0.1, 0.9])
    return inputs


def tornado(varying: Mapping[str, Variable], cases: pd.DataFrame) -> pd.DataFrame:
    """A row for each input, the widest swing first. `cases` are the results of `swung_inputs`."""
    columns = {"input": pd.Series(list(varying), dtype=str)}
    for end, (label, chance) in enumerate({"p10": 0.1, "p90": 0.9}.items()):
        columns[label] = np.array([each.quantile(chance) for each in varying.values()], float)
        for name, unit in (("npv", "usd"), ("lcoe", "usd_mwh")):
            columns[f"{name}_at_{label}_{unit}"] = cases[f"{name}_{unit}"].to_numpy()[1 + end :: 2]
    return pd.DataFrame(columns).iloc[
        np.argsort(-abs(columns["npv_at_p90_usd"] - columns["npv_at_p10_usd"]), kind="stable")
    ]


def tables_of_draws(
    project: Project, best_mw: float, tallies: Mapping[str, Tally], seed: int
) -> dict[str, pd.DataFrame]:
    """One project's row of the summary, its cumulative curves, its stages, and what its wells change."""
    reservoir = project.model.reservoir
    curves = {}
    row: dict[str, Any] = {name: getattr(reservoir, name) for name in ("name", "state", "longitude", "latitude")}
    for prefix in simulation.SIZINGS:
        row |= {prefix + name: mean for name, mean in simulation.means(tallies, prefix).items()}
        for name, unit in tables.QUANTITIES.items():
            curve = simulation.percentiles(tallies, prefix, name, _PERCENTS)
            curves[f"{prefix}{name}{unit}"] = curve
            row |= {f"{prefix}{name}_p{percent}{unit}": curve[percent - 1] for percent in tables.PERCENTILES}
    low_mw, high_mw = tallies["paying"].percentiles([10, 90])
    row |= {
        **simulation.lending(tallies, project.terms),
        **{name: getattr(project.remainder, name) for name in ("status", "status_note", "available_share", "built_mw")},
        "produced_mw": project.produced_mw(project.model.variables["capacity_factor"].base),
        "expansion_lcoe_usd_mwh": _expansion_lcoe_usd_mwh(project),
        "unbuilt_mw": tallies["resource"].moments()[0],
        "unbuilt_share": tallies["resource"].counts.sum() / tallies["resource"].draws,
        "paying_mw": tallies["paying"].moments()[0],
        "paying_p10_mw": low_mw,
        "paying_p90_mw": high_mw,
        "best_size_mw": best_mw,
        "fixed_size_mw": sizing.fixed_size_mw(project, best_mw),
        "assumed": "; ".join(f"{name} {project.default_in_words(name)}" for name in project.assumed),
    }
    cases = prospect.trials_of(project, seed)
    staged = prospect.staged(project, cases, prospect.stage_chances(project), seed, np.ones(cases.resource_mw.size))
    row |= staged.summary
    row["risked_paying_share"] = row["discovery_chance"] * row["paying_share"]
    row["risked_paying_mw"] = row["discovery_chance"] * row["paying_mw"]
    row["no_power_reason"] = _no_power_reason(row)
    row["finance_notes"] = _finance_notes(project, row["short_of_cover_share"])
    texts = ("state", "status_note", "no_power_reason", "finance_notes")
    kinds = dict.fromkeys(texts, "str") | {"longitude": float, "latitude": float}
    return {
        "summary": pd.DataFrame([row]).astype(kinds),
        "percentiles": pd.DataFrame({"name": project.name, "percentile": _PERCENTS, **curves}),
        "stages": staged.stages,
        "updates": update.before_and_after(project, cases, staged, seed) if project.wells else _NO_UPDATES,
    }


def _base_case(project: Project) -> valuation.Cases:
    return project.cases(swung_inputs({name: project.all_variables[name] for name in project.varying})[:, :1].copy())


def _finance_notes(project: Project, short_of_cover_share: float) -> str | None:
    base = valuation.value(_base_case(project), project.terms, project.life_years, project.to_line)
    return finance_notes(base["cash_usd"][0], project.terms, short_of_cover_share)


def _expansion_lcoe_usd_mwh(project: Project) -> float:
    """A volume is a rough guide to a producing field, so this plant is costed whatever the draws leave."""
    size_mw = np.full(1, project.remainder.expansion_mw, float)
    cost = project.valuer(_base_case(project)._replace(resource_mw=size_mw, plant_mw=size_mw)).lcoe_usd_mwh.item()
    return cost if np.isfinite(cost) else np.nan


def _no_power_reason(row: Mapping[str, Any]) -> str | None:
    """The commoner reason among the draws with no power, if the median draw is one of them."""
    if np.isfinite(row["lcoe_p50_usd_mwh"]):
        return None
    is_worked = row["built_mw"] + row["produced_mw"] > 0
    return "used up" if is_worked and 1 - row["unbuilt_share"] >= row["no_power_share"] / 2 else "too cold"
