"""`geodist egs FILE`: one EGS site's power, cost and returns, with no study file."""

import json
import math
import sys
from argparse import Namespace
from typing import Any

import pandas as pd

import geodist
from geodist.checks.errors import redact, some
from geodist.checks.section import parse
from geodist.cli import projects, ranking
from geodist.cli.printing import as_objects, notes_of, print_notes, print_paragraph, print_table
from geodist.cli.terms import read_terms
from geodist.costs import wells
from geodist.costs.basis import terms_in_words
from geodist.egs.formats import read_sites
from geodist.egs.settings import EgsSettings, Site
from geodist.egs.sites import SiteAppraisal, appraise_sites, bases_in_words
from geodist.io.text import about
from geodist.projects.briefing.figures import millions, said
from geodist.projects.briefing.ranking import Cells, finance_warnings, has_debt, return_columns
from geodist.projects.tables import PERCENTILES
from geodist.reserves.formats.reading import holds_a_plant
from geodist.study.loading import assigned, split_assignment


def appraise_files(options: Namespace) -> None:
    changes = dict(map(split_assignment, options.set)) | (
        {} if options.price is None else {"price_usd_mwh": options.price}
    )
    terms = {} if options.terms is None else read_terms(options.terms)
    changes = {f"financing.{name}": value for name, value in terms.items()} | changes
    given: dict[str, Any] = {"dollar_year": changes.pop("dollar_year")} if "dollar_year" in changes else {}
    sites = [site for path in options.files for site in read_sites(path)]
    if all(map(holds_a_plant, options.files)):
        given.setdefault("dollar_year", wells.DOLLAR_YEAR)  # GEOPHIRES' own
    sites = [_changed(site, changes) for site in sites]
    settings = parse(
        EgsSettings, given | {"sites": sites} | ({} if options.draws is None else {"draws": options.draws})
    )
    settings.require_few_draws(len(sites))
    if options.out:
        run = geodist.run({"seed": options.seed, "egs": dict(settings)}, options.out, quiet=True)
        print(f"Tables and figures: {redact(run.url)}/report.html", file=sys.stderr)
        found = SiteAppraisal(*(run.table(f"egs/{name}") for name in ("sites", "site_years", "site_tornado")))
    else:
        found = appraise_sites(sites, draws=settings.draws, seed=options.seed, dollar_year=settings.dollar_year)

    print_notes(notes_of(found.summary))
    if options.json:
        summary = projects.with_lists(found.summary.assign(dollar_year=settings.dollar_year), found, options.years)
        print(json.dumps(as_objects(summary), indent=1))
        return
    _print_ranking(found.summary, sites, settings.dollar_year)
    if options.details:
        print()
        low_case = getattr(options, "low_case", None) or "P10"
        projects.print_returns(found.summary.assign(unbuilt_mw=found.summary["mean_mwe"]), "", low_case, "site")
    for _, row in found.summary.iterrows() if options.details or options.years or len(sites) == 1 else ():
        _print_base(row, found.years[found.years["name"] == row["name"]], options.years)
        if options.details:
            projects.print_tornado(found.tornado[found.tornado["name"] == row["name"]])


def _print_ranking(summary: pd.DataFrame, sites: list[Site], dollar_year: int) -> None:
    rows = summary.sort_values(["npv_mean_usd", "name"], ascending=[False, True])
    terms = [site.financing for site in sites]
    costs_usd_mwh = rows[[f"lcoe_p{level}_usd_mwh" for level in PERCENTILES]].to_numpy()
    debt = Cells("debt", "M$", list(map(millions, rows["debt_p50_usd"])))
    print_paragraph(_answer(rows))
    print()
    ranking.print_columns(
        [
            Cells("", "site", list(rows["name"])),
            Cells("mean", "MW", [said(power_mw, ",.1f") for power_mw in rows["mean_mwe"]]),
            Cells("LCOE $/MWh", "low/mid/high", ["/".join(map(said, each)) for each in costs_usd_mwh]),
            *return_columns(rows, terms),
            *([debt] if any(map(has_debt, terms)) else []),
            Cells("expected", "NPV M$", list(map(millions, rows["npv_mean_usd"]))),
            Cells("chance of", "NPV > 0", [said(share, ".0%") for share in rows["paying_share"]]),
        ]
    )
    print()
    print_paragraph(
        "Returns are medians, and a dash is no power or no IRR. For every range and the tornado, add --explain. "
        + bases_in_words(summary, dollar_year)
    )
    for financing in (distinct := list(dict.fromkeys(terms))):
        owners = some(site.name for site in sites if site.financing == financing)
        ranking.print_terms(({"The terms of": owners} if len(distinct) > 1 else {}) | terms_in_words(financing))
    ranking.print_warnings(finance_warnings(rows))


def _answer(ranked: pd.DataFrame) -> str:
    """The first site's power, cost and worth."""
    best = ranked.iloc[0]
    subject = best["name"] if len(ranked) == 1 else f"The best of {len(ranked):,} sites, {best['name']},"
    if not math.isfinite(best["lcoe_p50_usd_mwh"]):
        return f"{subject} gives no power in at least half of the Monte Carlo trials."
    return (
        f"{subject} could supply about {about(best['mean_mwe'])} MW at an LCOE of about "
        f"{about(best['lcoe_p50_usd_mwh'])} $/MWh. On the terms below, its expected NPV is "
        f"{millions(best['npv_mean_usd'])} M$."
    )


def _changed(site: Site, changes: dict[str, Any]) -> Site:
    written = {name: getattr(site, name) for name in site.model_fields_set} | {"financing": dict(site.financing)}
    for key, value in changes.items():
        written = assigned(written, key, value)
    return parse(Site, written)


def _print_base(case: pd.Series, years: pd.DataFrame, with_years: bool) -> None:
    parts = ("exploration", "wells", "stimulation", "gathering", "plant", "connection")
    described = (
        f"draws on {case['temperature_c']:.0f} degC at {case['depth_m']:,.0f} m, and gives {case['base_mwe']:,.1f} MW"
    )
    projects.print_base(case["name"], case, described, parts)
    running = years[years["net_mw"] > 0]
    if len(running):
        shown = running if with_years else running[(running["project_year"] % 10 == 0) | (running["project_year"] == 1)]
        print()
        print_table(
            ["year", "degC at the wellhead", "net MW"],
            shown[["project_year", "produced_c", "net_mw"]].itertuples(index=False),
        )
    if with_years:
        projects.print_years(case["name"], years)
