from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from geodist import InputError
from geodist.supply_curve import evaluate_sites, plant_performance

REV_TEST = {
    "prices": {"plant_usd_kw": 3000, "well_usd": 2.5e6, "fixed_om_usd_kw_yr": 200, "confirmation_wells": 2},
    "fixed_charge_rate": 0.098,
}


def test_wells_and_capacity_factor_are_within_1_percent_of_getem(samples):
    reference = pd.read_csv(samples / "getem" / "getem_reference.csv")
    for plant, rows in reference.groupby("conversion"):
        ours = plant_performance(rows["resource_temp_c"], rows["resource_depth_m"], plant)
        expected = [
            rows["prod_wells"] / rows["nameplate_mw"],
            rows["inj_wells"] / rows["nameplate_mw"],
            rows["capacity_factor"],
        ]
        np.testing.assert_allclose(ours, expected, rtol=0.01)  # with NaN where GETEM fails


def test_between_the_tables_points_too():
    """PySAM's own results at random points, from scripts/build_getem_tables.py."""
    reference = pd.read_csv(Path(__file__).with_name("pysam_between_points.csv"))
    for row in reference.itertuples():
        design = {name: getattr(row, name) for name in ("flow_kg_s", "injection_ratio", "plant_efficiency")}
        ours = plant_performance(row.temperature_c, row.depth_m, row.plant, **design)
        assert ours == pytest.approx(
            [row.production_wells_per_mw, row.injection_wells_per_mw, row.capacity_factor], rel=0.01
        ), row


def test_revs_own_test_cases():
    costs = evaluate_sites([30, 200], [200, 150], 2000, injection_ratio=0.5, **REV_TEST)
    assert list(costs["lcoe_site_usd_mwh"]) == pytest.approx([60.65, 65.93], rel=0.01)
    assert evaluate_sites(30, 200, 2000, **REV_TEST)["lcoe_site_usd_mwh"][0] == pytest.approx(61.00, abs=0.01)


def test_a_tiny_plant_never_gets_negative_capital():
    assert list(evaluate_sites([1, 0.1], 200, 2000, **REV_TEST)["capital_usd_kw"]) == [3000, 3000]


def test_a_site_that_cannot_work_has_a_reason_and_no_cost():
    sites = [(0, 200, 2000), (-2, 200, 2000), (30, 60, 2000), (30, np.nan, 2000), (30, 200, 9000), (30, 71, 2000)]
    costs = evaluate_sites(*np.transpose(sites))
    assert costs[["lcoe_site_usd_mwh", "capital_usd_kw", "production_wells"]].isna().all(axis=None)
    assert [reason.split()[1] for reason in costs["reason"]] == [
        "capacity",
        "capacity",
        "cold",
        "temperature",
        "hot,",
        "pumps",
    ]


def test_atb_costs_by_class_with_availability_and_dollar_year():
    costs = evaluate_sites(10, [124.9, 174.9, 175, 330], 2000, plant="by_class", availability=0.95)
    assert list(costs["capital_usd_kw"]) == [12_818, 5674, 4409, 2394]
    assert list(costs["plant"]) == ["binary", "binary", "binary", "flash"]
    assert costs["lcoe_site_usd_mwh"][2] == pytest.approx((4409 * 0.06348 + 145.2) / (0.99417 * 0.95 * 8.76), rel=1e-4)
    assert evaluate_sites(10, 175, 2000, dollar_year=2023)["capital_usd_kw"][0] == pytest.approx(
        4409 * 304.702 / 270.970, rel=1e-3
    )


def test_a_design_outside_the_table_is_refused():
    with pytest.raises(InputError, match="covers 30 to 160"):
        plant_performance(200, 2000, flow_kg_s=500)
