"""The agents' headline, against six towns that are added up by hand."""

import pytest

from tests.six_towns import run_towns


@pytest.mark.value_of("agents", "buildings", "space_heat_site_kwh")
def test_the_headline_counts_the_buildings_their_heat_and_the_sample(tmp_path):
    run = run_towns(tmp_path)
    agents = run.table("agents/agents")
    assert agents.groupby("sector")["buildings"].sum().to_dict() == pytest.approx(
        {"residential": 5400, "commercial": 50}
    )
    assert list(agents["space_heat_site_kwh"].unique()) == [25_000]
    # A trillion Btu is 293,071 MWh. The sample is 2 % of the homes, and the three agents that a tract has at least.
    assert len(agents) == 108 + 3
    prices = run.table("agents/prices")
    assert list(prices) == ["year", "region", "sector", "fuel", "price_usd_mwh"]
    assert set(prices["region"]) == set(agents["price_region"])
    (headline,) = (each for stage, each in run.answers() if stage == "agents")
    assert "5,400 residential and 50 commercial buildings" in headline.sentence
    assert headline.figure == "5,450"
    assert "use 0.461 and 0.00427 trillion Btu" in headline.method
    assert "A sample of 110 " in headline.method
