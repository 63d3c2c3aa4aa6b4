"""Our heat-in-place results beside those that the papers and HIP-RA-X publish."""

from pathlib import Path

import pandas as pd

from geodist.reserves import Distribution, Reservoir, assess
from geodist.reserves.quantiles import variable

DRAWS = 10_000_000
TRUNCATED = {"truncate_percentiles": [1, 99]}


def three_point(low, mid, high, **more):
    return {"low": low, "mid": mid, "high": high, **more}


def nombre_de_jesus():
    row = assess(Path(__file__).parent / "inputs" / "nombre_de_jesus.yaml", draws=DRAWS).summary.iloc[0]
    for name, published in {
        "base_mwe": "17.1",
        "p05_mwe": "8.16",
        "p10_mwe": "9.16",
        "p95_mwe": "23.3",
        "above_base_share": "0.324",
        "proven_mwe_km2": "1.53",
    }.items():
        yield f"Nombre de Jesús, {name}", published, f"{row[name]:.3f}"


def sumikawa():
    field = Reservoir(
        name="Sumikawa",
        area_km2=4,
        thickness_m=1500,
        temperature_c=290,
        reference_temperature_c=151.831,
        recovery_factor=0.14,
    )
    pores = {
        "rock": {},
        "rock and water": {"porosity": 0.02},
        "rock, water and steam": {"porosity": 0.02, "water_saturation": 0.5},
    }
    for year, form in {1975: {"conversion_efficiency": 0.12}, 1979: {"utilization_efficiency": 0.4}}.items():
        for name, given in pores.items():
            yield (
                f"Sumikawa, {year}, {name}, MWe",
                "42 to 44",
                f"{assess(field.changed(**form, **given), draws=2).summary['base_mwe'][0]:.2f}",
            )


def silver_peak():
    cases = {
        "uniform": ({"min": 154, "max": 227}, "161, 191, 220"),
        "triangular": ({"min": 154, "mode": 174, "max": 227}, "166, 183, 207"),
        "lognormal": (three_point(154, 174, 227), "148, 180, 218"),
        "truncated": (three_point(154, 174, 227, **TRUNCATED), "149, 180, 217"),
        "from P1 and P99 (a fitted rule)": (three_point(154, 174, 227, low_percentile=1, **TRUNCATED), "160, 177, 196"),
    }
    for name, (given, published) in cases.items():
        ours = variable(Distribution(**given)).quantile([0.1, 0.5, 0.9])
        yield f"Silver Peak, {name}, P10, P50 and P90 in degC", published, ", ".join(f"{value:.1f}" for value in ours)


def soultz():
    ranges = {"area_km2": (2, 3, 4), "thickness_m": (500, 1000, 1500), "temperature_c": (150, 180, 200)}
    field = Reservoir(
        name="Soultz", preset="binary", **{name: three_point(*values, **TRUNCATED) for name, values in ranges.items()}
    )
    result = assess(field, draws=DRAWS)
    yield "Soultz, P90/P10", "7.7", f"{result.summary['p90_p10_ratio'][0]:.2f}"
    yield "Soultz, percentile of 1.7 MWe", "22", f"{100 * (1 - result.chance_above(1.7)):.1f}"
    yield "Soultz, least of 100,000 draws, MWe", "0.2", f"{assess(field).summary['min_mwe'][0]:.2f}"


def hip_ra_x():
    given = {
        "temperature_c": 250,
        "reference_temperature_c": 60,
        "porosity": 0.1,
        "area_km2": 55,
        "thickness_m": 250,
        "life_years": 25,
    }
    example = Reservoir(
        name="Example 1", method="hip_ra_x", recovery_factor=0.75, rock_heat_capacity_kj_m3k=2840, **given
    )
    yield "HIP-RA-X example 1, MWe", "585.09", f"{assess(example, draws=2).summary['base_mwe'][0]:.2f}"


def usgs():
    for dependence in ("independent", "shared_factors", "full"):
        result = assess("bundled:usgs2008_systems", dependence=dependence)
        nation = result.totals.set_index("state").loc["US"]
        published = "3,668 to 16,675" if dependence == "full" else ""
        yield (
            f"USGS systems, P5 to P95 of the total, {dependence}, MWe",
            published,
            f"{nation['p05_mwe']:,.0f} to {nation['p95_mwe']:,.0f}",
        )
    yield "USGS systems, mean of the total, MWe", f"{nation['published_mean_mwe']:,.0f}", f"{nation['mean_mwe']:,.0f}"
    ratio = result.summary["mean_mwe"] / result.summary["published_mean_mwe"]
    yield (
        "USGS systems, our mean over theirs, P10, P50 and P90",
        "",
        ", ".join(f"{value:.2f}" for value in ratio.quantile([0.1, 0.5, 0.9])),
    )


if __name__ == "__main__":
    rows = [row for case in (nombre_de_jesus, sumikawa, silver_peak, soultz, hip_ra_x, usgs) for row in case()]
    print(pd.DataFrame(rows, columns=["figure", "published", "ours"]).to_string(index=False))
