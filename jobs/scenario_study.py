"""What do a lasting tax credit and better technology do for deployment? `python jobs/scenario_study.py [STUDY] [OUT]`

Three scenarios, each with three seeds. The scenarios of a seed share its agents, which are drawn once.
"""

import sys

import geodist

if __name__ == "__main__":
    study = sys.argv[1] if sys.argv[1:] else "example"
    out = sys.argv[2] if sys.argv[2:] else None
    sweep = geodist.sweep(
        study, out, cases=[{}, "credit", "improved"], seeds=[1, 2, 3], only=["heat_pumps", "district_heat"]
    )
    spread = sweep.table("sweep/ensemble").query(
        "state == 'US' and year == 2050 and metric in ['deployed_tons', 'deployed_mwt']"
    )
    print("Deployed in 2050" + " (synthetic)" * sweep.is_synthetic("sweep"))
    print(
        spread.sort_values(["metric", "overlay"])[["overlay", "unit", "mean", "p10", "p90"]].to_string(
            index=False, float_format="{:,.0f}".format
        )
    )
    print(f"The report is {sweep.url}/report.html")
