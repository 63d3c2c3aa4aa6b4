"""`geodist site`: one place in words, or many in a ranked table."""

import json
from argparse import Namespace

import pandas as pd

import geodist
from geodist.checks.errors import InputError, redact
from geodist.checks.section import parse
from geodist.cli.printing import print_notes, print_paragraph, print_paragraphs, print_table
from geodist.io.source import FeatureSource
from geodist.io.text import counted, to_name
from geodist.queries.ranking import Ranking, rank_sites
from geodist.queries.site import single_run

_ROWS_SHOWN = 12
_LONGEST_NAME = 24


def site(options: Namespace) -> None:
    if options.each is not None:
        _rank(options)
        return
    if options.to or options.rank_by:
        raise InputError("--to and --rank-by are for a list of sites; give it with --each FILE")
    answers = geodist.site(options.run, options.at, within=options.within)
    print_notes(answers["place"]["notes"])
    if options.json:
        print(json.dumps(answers, indent=1))
    else:
        print_paragraphs(answers.rows())


def _rank(options: Namespace) -> None:
    from geodist.exporting.sites import require_writable, write_ranking

    if options.to is not None:
        require_writable(options.to, parse(FeatureSource, options.each, "each").path)
    ranking = rank_sites(single_run(options.run), options.each, options.rank_by)
    print_notes(ranking.notes)
    if options.to:
        write_ranking(ranking, options.to)
    if options.json:
        print(ranking.table().to_json(orient="records", indent=1, double_precision=15, date_format="iso"))
        return
    _print_top(ranking)
    print()
    print_paragraph(" ".join([ranking.rule, *ranking.basis]))
    sites = counted(len(ranking.found), "site")
    if options.to:
        print(f"Wrote {sites} to {redact(options.to)}.")
    else:
        print(f"For every column of the {sites}, add --to ranked.xlsx (or .csv, or .gpkg).")


def _print_top(ranking: Ranking) -> None:
    top = ranking.table()[:_ROWS_SHOWN]
    place = (top["county_name"].str.removesuffix(" County") + ", " + top["state"]).fillna(top["country"])
    shown = {"rank": top["rank"], "site": _names(ranking)[:_ROWS_SHOWN], "place": place}
    shown |= {name: top[name] for name in ranking.ranked_by if name != "excluded"}
    if not ranking.ranked_by:
        shown["$/MWh"] = top["best_lcoe_usd_mwh"].round()
    shown["verdict"] = top["verdict"]
    rows = pd.DataFrame(shown).astype(object)
    print_table(list(shown), rows.where(rows.notna(), None).itertuples(index=False))
    if len(ranking.found) > len(top):
        print(f"... and {len(ranking.found) - len(top):,} more")


def _names(ranking: Ranking) -> pd.Series:
    """From the column that seems to name the sites, or else their positions in the list."""
    for word in ("name", "site", "parcel", "lease", "id"):
        for header, cells in ranking.own.items():
            if word in to_name(str(header)).split("_"):
                return cells.astype("str").str.replace(r"[\x00-\x1f\x7f]+", " ", regex=True).str[:_LONGEST_NAME]
    return pd.Series([f"no. {position + 1}" for position in ranking.found.index], ranking.found.index)
