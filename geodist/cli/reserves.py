"""`geodist reserves FILE`: an answer in seconds, with no study file."""

import contextlib
import json
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

import geodist
from geodist.checks.errors import InputError, redact, some
from geodist.cli import projects, ranking
from geodist.cli.printing import WIDTH, as_objects, in_words, notes_of, print_notes, print_paragraphs, print_table
from geodist.cli.runs import aside_in_words
from geodist.cli.terms import read_terms
from geodist.cli.wells import print_updates
from geodist.numerics.compiled import uncompiled
from geodist.projects.briefing.memo import require_memo_path, write_memo
from geodist.projects.briefing.ranking import Briefing
from geodist.reserves import Assessment, assess
from geodist.reserves.formats.geophires import NOT_A_RESERVOIR
from geodist.reserves.formats.reading import gather_reservoirs, holds_a_plant, with_base
from geodist.reserves.headlines import headlines, named_totals, overlap_in_words, percentile_name
from geodist.reserves.notes import is_routine
from geodist.reserves.portfolio import build_models, place_of
from geodist.reserves.reservoir import PROJECT_RANGES, Reservoir
from geodist.reserves.settings import DEPENDENCE_IN_WORDS, MonteCarlo, ReservesSettings
from geodist.study.loading import load_study

_MOST_UNCOMPILED_DRAWS = 500_000
_RANGE = ["base_mwe", "mean_mwe", "p05_mwe", "p10_mwe", "p50_mwe", "p90_mwe", "p95_mwe"]


def assess_files(options: Namespace) -> None:
    if all(map(holds_a_plant, options.files)):
        from geodist.cli.egs import appraise_files

        print_notes([f"{some(options.files)} {NOT_A_RESERVOIR}, so it is appraised as `geodist egs` would"])
        if idle := _given(options, "preset", "base", "well", "stages", "memo"):
            raise InputError(f"{idle[0]} does nothing for a GEOPHIRES plant model")
        appraise_files(options)
        return
    study, overrides = _as_study(options)
    if options.memo is not None:
        require_memo_path(options.memo)
    sections = load_study(study, overrides).sections
    settings, costing = sections["reserves"], sections.get("projects")
    assert isinstance(settings, ReservesSettings)
    reservoirs = gather_reservoirs(settings)
    settings.require_few_draws(len(reservoirs))
    is_small = not (options.out or costing) and settings.draws * len(reservoirs) <= _MOST_UNCOMPILED_DRAWS
    with uncompiled() if is_small else contextlib.nullcontext():
        _answer(options, study, overrides, settings, costing, reservoirs)


def _answer(
    options: Namespace,
    study: dict[str, Any],
    overrides: list[str],
    settings: ReservesSettings,
    costing: Any,
    reservoirs: Sequence[Reservoir],
) -> None:
    result: Any
    costs: Any = None
    if options.out:
        run = geodist.run(study, options.out, overrides=overrides, quiet=True)
        result, costs = _Stored(run, "reserves"), costing and _Stored(run, "projects")
        print(f"Tables and figures: {redact(run.url)}/report.html", file=sys.stderr)
        print(aside_in_words(run), end="", file=sys.stderr)
    else:
        sampling = {name: getattr(settings, name) for name in MonteCarlo.model_fields}
        result = assess(reservoirs, seed=options.seed, **sampling)
        costs = costing and projects.appraised(result.models, settings, costing, options.seed)

    notes = [*notes_of(result.summary), *_notes_on_costs(reservoirs, priced=costing is not None)]
    if costs is None or options.json or options.details:
        print_notes(notes)
    else:
        print_notes([note for note in notes if not is_routine(note)], WIDTH)
    if costs is not None:
        briefing = Briefing(result.summary, costs, costing, settings.low_case, build_models(reservoirs))
        _answer_with_costs(options, briefing, result, settings, reservoirs)
    elif options.json:
        print(json.dumps(as_objects(result.summary), indent=1))
    else:
        _print(result, settings, reservoirs)


def _answer_with_costs(
    options: Namespace,
    briefing: Briefing,
    result: Assessment,
    settings: ReservesSettings,
    reservoirs: Sequence[Reservoir],
) -> None:
    costs = briefing.costs
    if options.memo is not None:
        write_memo(briefing, options.memo)
        print(f"Memo: {options.memo}", file=sys.stderr)
    if options.json:
        print(json.dumps(as_objects(projects.joined(result.summary, costs, briefing.terms, options.years)), indent=1))
        ranking.print_warnings(briefing.terms.warnings())
        return
    ranking.print_ranking(briefing)
    if not _given(options, "details", "stages", "years", "memo", "well"):
        print("For more, add --stages, --explain, --years or --memo FILE.html. To change the terms, add --terms FILE.")
    if options.stages:
        ranking.print_stages(briefing)
    if options.details:
        print()
        _print(result, settings, reservoirs)
        projects.print_costs(costs, briefing.terms, settings.low_case)
    for name, years in costs.years.groupby("name", sort=False) if options.years else ():
        projects.print_years(name, years)
    print_updates(costs.updates, settings.low_case)


def _given(options: Namespace, *flags: str) -> list[str]:
    return [f"--{flag}" for flag in flags if getattr(options, flag) not in (None, False, [])]


def _as_study(options: Namespace) -> tuple[dict[str, Any], list[str]]:
    section: dict[str, Any] = {
        "inputs": [with_base(path, options.base) for path in options.files],
        "defaults": {"preset": options.preset},
    }
    section |= {"low_case": options.low_case} if options.low_case else {}
    study = {"seed": options.seed, "reserves": section | ({} if options.draws is None else {"draws": options.draws})}
    of_costs = [each for each in options.set if each.startswith(("projects.", "finance.", "finance=", "dollar_year"))]
    if options.price is not None:
        study["projects"] = {"price_usd_mwh": options.price, "wells": options.well}
    elif options.well:
        raise InputError("--well updates the costs and the verdict; give --price too")
    elif asked := [*(f"--set {each}" for each in of_costs), *_given(options, "years", "stages", "memo", "terms")]:
        raise InputError(f"{asked[0]} is about costs; give --price too")
    if options.terms is not None:
        study["finance"] = read_terms(options.terms)
    return study, [each if each in of_costs else f"reserves.{each.removeprefix('reserves.')}" for each in options.set]


def _notes_on_costs(reservoirs: Sequence[Reservoir], priced: bool) -> Iterator[str]:
    if priced and (own := [each.name for each in reservoirs if each.price_usd_mwh]):
        yield f"the file's own price is used in place of --price for {some(own)}"
    of_costs = (*PROJECT_RANGES, "built_mw", "produced_mwh", "plant_mw", "status")
    unread = [name for name in of_costs if any(name in each.given for each in reservoirs)]
    if unread and not priced:
        yield f"only costs read {some(unread)}; give --price to see them"


class _Stored:
    """A stage's tables, under the names that an Assessment or an Appraisal gives them."""

    def __init__(self, run: "geodist.Run", stage: str) -> None:
        self._run, self._stage = run, stage

    def __getattr__(self, name: str) -> pd.DataFrame:
        return self._run.table(f"{self._stage}/{name}")


def _print(result: Assessment, settings: ReservesSettings, reservoirs: Sequence[Reservoir]) -> None:
    summary, totals = result.summary, result.totals
    columns = [*_RANGE, "published_mean_mwe"] if summary["published_mean_mwe"].notna().any() else _RANGE
    header = [name.removesuffix("_mwe").replace("_", " ") for name in columns]
    header[2:7] = [f"p{percentile_name(percent, settings.low_case)[1:]:0>2}" for percent in (5, 10, 50, 90, 95)]
    place = place_of(build_models(reservoirs))
    print(f"MWe from {settings.draws:,} Monte Carlo trials. {settings.low_case} is the low case.\n")
    print_table(["reservoir", *header], summary[["name", *columns]].itertuples(index=False))
    if len(summary) > 1:
        print(f"\nTotals, summed trial by trial. {DEPENDENCE_IN_WORDS[settings.dependence]}.\n")
        print_table(["total", *header], named_totals(totals, place)[["state", *columns]].itertuples(index=False))
    if settings.percentiles:
        print()
        asked = result.percentiles[result.percentiles["percentile"].isin(settings.percentiles)]
        if settings.low_case == "P90":
            asked = asked.assign(percentile=100 - asked["percentile"])
        print_table(["name", "percentile", "MWe", "error"], asked.drop(columns="is_total").itertuples(index=False))
    if len(summary) == 1 and summary["sd_mwe"][0] > 0:
        _print_one(summary.iloc[0], result.inputs, settings.low_case)
    print()
    print_paragraphs(("", line) for line in headlines(summary, totals, settings, place)[:1])


def _print_one(row: pd.Series, inputs: pd.DataFrame, low_case: str) -> None:
    low, high = (percentile_name(percent, low_case) for percent in (10, 90))
    said = row.map(in_words)
    per_area = f" ({said['proven_mwe_km2']} MWe/km2)" if said["proven_mwe_km2"] else ""
    print(
        f"\nThe low case is {said['proven_mwe']}{per_area}, the base case adds {said['probable_mwe']}, and the high "
        f"case adds {said['possible_mwe']} more.\nOnce wells confirm a reservoir, these are called proven, probable "
        "and possible."
    )
    print(
        f"The base case is exceeded in {row['above_base_share']:.1%} of the trials. The mean's standard error is "
        f"{row['mean_error_mwe']:.2g}."
    )
    if said["p90_p10_ratio"]:
        print(f"{high}/{low} is {row['p90_p10_ratio']:.2f}. Wells that such a range suits: {row['range_suits']}.")
    if row["cold_share"]:
        print(f"{row['cold_share']:.2%} of the trials are no hotter than the reference temperature, and give 0.")
    print()
    varying = inputs.dropna(subset="total_effect_share").sort_values("total_effect_share", ascending=False)
    rows = (
        (
            each.input,
            each.at_p10_mwe,
            each.at_p90_mwe,
            f"{each.total_effect_share:.0%}",
            each.p90_p10_ratio,
            "narrow" if each.narrow else "",
        )
        for each in varying.itertuples()
    )
    print_table(["input", f"MWe at its {low}", f"at its {high}", "of variance", f"its {high}/{low}", ""], rows)
    if overlap := overlap_in_words(varying["total_effect_share"]):
        print(overlap)
