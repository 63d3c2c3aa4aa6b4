"""A finished run's heat pumps and district heat beside outside figures: `python jobs/compare_with_dgeo.py runs/us`.

dGeo's report publishes no results, so none of these is a like-for-like check. docs/validation.md says why.
"""

import sys

import pandas as pd

import geodist

# Medians of ORNL's draft simulations of July 2016, which have no zone 1A, 5C, 7 or 8.
ORNL_FT_TON = {"low": 272, "middle": 250, "high": 214}


def comparisons(run: geodist.Run):
    nation = (
        run.table("national/summary", filters=[("state", "==", "US")])
        .set_index(["technology", "metric", "year"])["value"]
        .sort_index()
    )
    tracts = (
        run.table("district_heat/tracts", ["year", "economic_mwt", "deployed_mwt"])
        .set_index("year")
        .gt(0)
        .groupby("year")
        .sum()
    )
    yield (
        "Homes with a heat pump in 2020",
        "1,268,052 (EIA)",
        nation["heat_pumps", "residential_deployed_buildings", 2020],
    )
    for level in ("economic", "market", "deployed"):
        yield (
            f"Homes in 2050, {level}",
            "28,000,000 (GeoVision, improved)",
            nation["heat_pumps", f"residential_{level}_buildings", 2050],
        )
    yield "Tracts with district heat in 2020", "23 systems (DOE)", tracts.at[2020, "deployed_mwt"]
    yield "Tracts where it pays in 2050", "17,500 systems (GeoVision, improved)", tracts.at[2050, "economic_mwt"]
    yield "MWt that pay in 2050", "", nation["district_heat", "economic_mwt", 2050]
    yield "MWt deployed in 2050", "", nation["district_heat", "deployed_mwt", 2050]

    simulated = run.table("heat_pumps/simulations").query(
        "sector == 'commercial' and climate_zone not in ['1A', '5C', '7', '8']"
    )
    for conductivity, ft_ton in ORNL_FT_TON.items():
        yield (
            f"Commercial ft/ton, {conductivity} conductivity",
            f"{ft_ton} (ORNL)",
            simulated[simulated["conductivity_class"] == conductivity]["loop_ft_ton"].median(),
        )
    yield "Commercial ft2/ton", "429 office, 562 hotel (ORNL)", 1 / simulated["capacity_tons_ft2"].median()


if __name__ == "__main__":
    finished = geodist.open_run(sys.argv[1])
    if finished.is_synthetic("national"):
        print("This run is synthetic, so the comparison means nothing.")
    print(
        pd.DataFrame(comparisons(finished), columns=["figure", "outside", "ours"]).to_string(
            index=False, float_format="{:,.0f}".format
        )
    )
