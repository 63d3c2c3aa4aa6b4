"""Costs and returns in full, for `--explain`, `--years` and `--json`."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from geodist import finance
from geodist.cli.printing import as_objects, print_notes, print_paragraph, print_table
from geodist.costs.basis import basis_in_words
from geodist.projects.briefing.figures import millions, said
from geodist.projects.status import closed_in_words, is_closed
from geodist.projects.tables import CAPITAL_PARTS, PERCENTILES
from geodist.reserves.headlines import percentile_name
from geodist.reserves.model import Model
from geodist.reserves.settings import MonteCarlo

if TYPE_CHECKING:
    from geodist.projects import Appraisal

_MOST_IN_FULL = 5


def appraised(models: Sequence[Model], sampling: MonteCarlo, settings: Any, seed: int) -> "Appraisal":
    from geodist.data.inputs import Inputs
    from geodist.projects.appraisal import appraise_projects
    from geodist.projects.model import build_projects
    from geodist.projects.reading import read_surroundings

    around, _, warnings = read_surroundings(models, settings, Inputs())
    print_notes(warnings)
    return appraise_projects(build_projects(models, settings, around), settings.sampling_of(sampling), seed)


def joined(reserves: pd.DataFrame, costs: "Appraisal", settings: Any, with_years: bool) -> pd.DataFrame:
    summary = reserves.merge(costs.summary.drop(columns=["state", "longitude", "latitude"]), on="name")
    prices_usd_mwh = costs.base.set_index("name")["price_usd_mwh"]
    summary["basis"] = [basis_in_words(settings, [price]) for price in prices_usd_mwh[summary["name"]]]
    return with_lists(summary, costs, with_years, also=("stages", "updates"))


def with_lists(summary: pd.DataFrame, costs: Any, with_years: bool, also: Sequence[str] = ()) -> pd.DataFrame:
    """With each row's own part of the other tables, as lists of objects."""
    for key in ("tornado", "years", *also) if with_years else ("tornado", *also):
        lists = {name: as_objects(own.drop(columns="name")) for name, own in getattr(costs, key).groupby("name")}
        summary[key] = [lists.get(name, []) for name in summary["name"]]
    return summary


def print_costs(costs: "Appraisal", settings: Any, low_case: str) -> None:
    summary = costs.summary
    print("\nCosts and returns after tax, if there is a reservoir. A dash is no power, or no IRR.")
    print(f"{low_case} is the low number, which for a cost is the good case.")
    print_paragraph(basis_in_words(settings, costs.base["price_usd_mwh"]))
    for _, row in summary[is_closed(summary)].iterrows():
        print_paragraph(f"{closed_in_words(row)} Its costs are those that it would have if it were open.")
    print("\nWith a plant sized to each trial\n")
    print_returns(summary, "", low_case)
    print("\nWith a size fixed before the resource is known: the file's plant_mw, or that with the best expected NPV\n")
    print_returns(summary, "fixed_", low_case)
    base = costs.base.set_index("name")
    for name in summary["name"] if len(summary) <= _MOST_IN_FULL else ():
        case = base.loc[name]
        described = (
            f"is a {case['plant']} plant of {case['plant_mw']:,.1f} MW with {case['production_wells']:,.1f} producers"
        )
        print_base(name, case, described, CAPITAL_PARTS.values())
        print_tornado(costs.tornado.loc[lambda rows, name=name: rows["name"] == name])
    print()
    assumed = summary["assumed"].str.split("; ").explode().drop_duplicates()
    if words := "; ".join(filter(None, assumed)):
        print_paragraph(f"Assumed where the file has none: {words}.")
    if settings.dollar_year > finance.last_indexed_year():
        print_paragraph(f"{finance.later_inflation_in_words()}.")


def print_returns(summary: pd.DataFrame, prefix: str, low_case: str, kind: str = "reservoir") -> None:
    def cells(row: pd.Series) -> list[str]:
        return [
            row["name"],
            said(row["fixed_size_mw" if prefix else "unbuilt_mw"], ",.1f"),
            *(said(row[f"{prefix}lcoe_p{percent}_usd_mwh"]) for percent in PERCENTILES),
            *(millions(row[f"{prefix}npv_{which}_usd"]) for which in ("p10", "p50", "p90", "mean")),
            *(said(row[f"{prefix}irr_p{percent}"], ".1%") for percent in PERCENTILES),
            said(row[f"{prefix}paying_share"], ".0%"),
        ]

    low, *higher = (percentile_name(percent, low_case).lower() for percent in PERCENTILES)
    header = [kind, "MW" if prefix else "mean MW", f"$/MWh {low}", *higher, f"NPV M$ {low}", *higher, "mean"]
    print_table([*header, f"IRR {low}", *higher, "NPV>0"], (cells(row) for _, row in summary.iterrows()))


def print_base(name: str, case: pd.Series, described: str, parts: Iterable[str]) -> None:
    print()
    if pd.isna(case["capital_usd"]):
        print(f"{name}'s base case has no power, and loses {millions(case['exploration_usd'])} M$ of exploration.")
        return
    capital = ", ".join(f"{part} {millions(case[f'{part}_usd'])}" for part in parts if case[f"{part}_usd"])
    payback = (
        f"pays back in {case['payback_years']:.1f} years" if pd.notna(case["payback_years"]) else "never pays back"
    )
    print_paragraph(
        f"{name}'s base case {described}. It costs {millions(case['capital_usd'])} M$ ({capital}), and "
        f"{millions(case['om_usd_yr'])} M$ a year to run. It breaks even at {case['break_even_usd_mwh']:,.0f} $/MWh. "
        f"At {case['price_usd_mwh']:g} its NPV is {millions(case['npv_usd'])} M$, and it {payback}."
    )


def print_tornado(tornado: pd.DataFrame) -> None:
    rows = [
        (
            each.input,
            each.p10,
            each.p90,
            *map(millions, (each.npv_at_p10_usd, each.npv_at_p90_usd)),
            *map(said, (each.lcoe_at_p10_usd_mwh, each.lcoe_at_p90_usd_mwh)),
        )
        for each in tornado.itertuples()
    ]
    if rows:
        print()
        print_table(["input", "its low", "its high", "NPV M$ at low", "at high", "$/MWh at low", "at high"], rows)


def print_years(name: str, years: pd.DataFrame) -> None:
    money = years.filter(regex="_usd$")
    print(f"\n{name}'s base case by year, in M$ of the day\n")
    print_table(
        ["year", "GWh", "$/MWh", *(column.removesuffix("_usd").replace("_", " ") for column in money)],
        (
            (
                year.project_year,
                f"{year.energy_mwh / 1000:,.1f}",
                f"{year.price_usd_mwh:,.2f}",
                *(f"{usd / 1e6:,.2f}" for usd in flows),
            )
            for year, flows in zip(years.itertuples(), money.to_numpy(), strict=True)
        ),
    )
