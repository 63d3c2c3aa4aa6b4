"""Redraw the picture at the top of each method page, in docs/pictures/.

    python scripts/draw_manual.py RUN_US_2026 RUN_US [PAGE ...]

The runs are finished folders of the studies `us_2026` and `us`, and are only read. Name pages to draw only those.
"""

import argparse
import io
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

import geodist
from geodist.costs import well_cost_usd
from geodist.outputs.drawing import as_png, bars, drawing, finished, label_lines, new_axes
from geodist.projects import appraise, project_years
from geodist.reserves import assess

PICTURES = Path(__file__).resolve().parents[1] / "docs/pictures"
DPI = 130
MOST_BYTES = 60_000

FROM_RUNS = {
    "temperatures": ("us_2026", "temperatures_temperature"),
    "hidden_systems": ("us_2026", "hidden_systems_rate"),
    "egs": ("us_2026", "egs_today"),
    "supply_curve": ("us_2026", "supply_curve_curve"),
    "outlook": ("us_2026", "nems_cases"),
    "agents": ("us_2026", "agents_density"),
    "heat_pumps": ("us_2026", "heat_pumps_savings"),
    "district_heat": ("us_2026", "district_heat_costs"),
    "capacity_map": ("us", "capacity_map_mean"),
    "nems": ("us", "nems_segments"),
}
"""By page: the study, and the name of its figure."""

NORTH_RIM = pd.DataFrame(
    {
        "name": ["North Rim"],
        "preset": "flash",
        "area_min_km2": 8,
        "area_max_km2": 20,
        "thickness_m": 1500,
        "temperature_min_c": 230,
        "temperature_max_c": 300,
        "flow_min_kg_s": 50,
        "flow_max_kg_s": 130,
        "discovery_chance": 0.45,
    }
)
"""The invented prospect of docs/decision.md."""
TARIFF_USD_MWH = 110


def capacity() -> Figure:
    return assess(NORTH_RIM).plot("1_histogram")


def tornado() -> Figure:
    return appraise(NORTH_RIM, price_usd_mwh=TARIFF_USD_MWH).plot("1_tornado")


def stages() -> Figure:
    tree = appraise(NORTH_RIM, price_usd_mwh=TARIFF_USD_MWH).stages
    labels = [f"{row.stage.replace('_', ' ').capitalize()}, {row.cost_usd / 1e6:,.0f} M$" for row in tree.itertuples()]
    percents = pd.Series(100 * tree["undertaken_share"].to_numpy(), labels)
    return finished(bars(percents, "Probability of reaching the stage (%)"), "North Rim: the stages of exploration")


def loan() -> Figure:
    years = project_years(55, 260, price_usd_mwh=90, price_escalation_rate=0, dscr=1.4)
    years = years[years["project_year"] > 0].set_index("project_year")
    available_usd = years["revenue_usd"] - years["royalty_usd"] - years["om_usd"]
    payment_usd = years.loc[years["debt_payment_usd"] > 0, "debt_payment_usd"]
    axes = new_axes("Year of operation", "M$ a year, nominal", 3.0)
    for label, amounts_usd in {"Cash available": available_usd, "Loan payment": payment_usd}.items():
        (line,) = axes.plot(amounts_usd / 1e6)
        axes.annotate(label, (10, amounts_usd[10] / 1e6), (0, 6), textcoords="offset points", color=line.get_color())
    axes.set_ylim(0)
    return finished(axes, "A 55 MW plant with its loan sculpted to a DSCR of 1.4")


def well_curves() -> Figure:
    depth_m = np.linspace(1000, 6000)
    axes = new_axes("Depth (m)", "M$ of 2022", 3.0)
    for curve in ("getem", "vertical_large", "vertical_small", "ideal"):
        axes.plot(depth_m, well_cost_usd(depth_m, curve) / 1e6, label=curve)
    axes.set_ylim(0)
    label_lines(axes)
    return finished(axes, "The cost of one well")


DRAWN_HERE = {"reserves": capacity, "projects": tornado, "decision": stages, "finance": loan, "costs": well_curves}


def as_palette_png(figure: Figure) -> bytes:
    """With the most colours that fit in `MOST_BYTES`."""
    picture = Image.open(io.BytesIO(as_png(figure, dpi=DPI)))
    for colours in (256, 128, 64, 32):
        content = io.BytesIO()
        picture.quantize(colours, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
            content, "png", optimize=True
        )
        if content.tell() < MOST_BYTES:
            return content.getvalue()
    raise ValueError(f"the picture takes {content.tell():,} bytes even in {colours} colours")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("us_2026")
    parser.add_argument("us")
    parser.add_argument("pages", nargs="*")
    arguments = parser.parse_args()
    known = [*DRAWN_HERE, *FROM_RUNS]
    if unknown := [page for page in arguments.pages if page not in known]:
        parser.error(f"no picture for {', '.join(unknown)}; the pages are {', '.join(known)}")
    runs = {"us_2026": geodist.open_run(arguments.us_2026), "us": geodist.open_run(arguments.us)}

    PICTURES.mkdir(exist_ok=True)
    for page in arguments.pages or known:
        with drawing():
            if page in FROM_RUNS:
                study, name = FROM_RUNS[page]
                figure = runs[study].plot(name)
            else:
                figure = DRAWN_HERE[page]()
            size = (PICTURES / f"{page}.png").write_bytes(as_palette_png(figure))
        print(f"{page}.png: {size:,} bytes")


if __name__ == "__main__":
    main()
