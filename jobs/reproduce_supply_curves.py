"""Our NEMS segments beside the paper's Tables C and 4, and our site costs beside reV's."""

import tempfile
from pathlib import Path

import pandas as pd

import geodist
from geodist.supply_curve import evaluate_sites

INPUTS = Path(__file__).parent / "inputs"
TABLE_4_MW = {2000: 226, 2005: 370, 2010: 809, 2015: 1515, 2020: 2118}  # region 11


def nems(folder: str) -> None:
    known_builds = geodist.run({"nems": {"committed": INPUTS / "nems_committed.csv"}}, f"{folder}/known", quiet=True)
    published = pd.read_csv(INPUTS / "nems_table_c.csv", comment="#").query("quantity_mw > 0")
    both = published.merge(
        known_builds.table("nems/segments"), on=["year", "region", "segment"], suffixes=(" paper", " ours")
    )
    compared = [
        f"{name} {side}" for name in ("price_usd_mwh", "quantity_mw", "capital_usd_kw") for side in ("paper", "ours")
    ]
    print(both[["year", "region", "segment", *compared]].round(2).to_string(index=False))
    print(
        "Largest difference in price: "
        f"{(both['price_usd_mwh ours'] / both['price_usd_mwh paper'] - 1).abs().max():.2%}\n"
    )

    by_rule = (
        geodist.run("us", f"{folder}/rule", only=["nems"], quiet=True)
        .table("nems/regions")
        .query("region == 11")
        .set_index("year")
    )
    print("Region 11, MW (Table 4), with our rule in place of the electricity model")
    print(pd.DataFrame({"paper": TABLE_4_MW, "ours": by_rule["capacity_mw"].round()}).T.to_string(), end="\n\n")


def rev() -> None:
    prices = {"plant_usd_kw": 3000, "well_usd": 2.5e6, "fixed_om_usd_kw_yr": 200, "confirmation_wells": 2}
    for capacity_mw, temperature_c, ratio, published in [
        (30, 200, 0.5, 60.65),
        (200, 150, 0.5, 65.93),
        (30, 200, 0.75, 61.00),
        (0.1, 200, 0.5, -500.05),
    ]:
        ours = evaluate_sites(
            capacity_mw, temperature_c, 2000, prices=prices, fixed_charge_rate=0.098, injection_ratio=ratio
        )
        print(
            f"{capacity_mw} MW at {temperature_c} C, injection ratio {ratio}: reV {published:.2f}, ours "
            f"{ours['lcoe_site_usd_mwh'][0]:.2f} $/MWh"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        nems(scratch)
    rev()
