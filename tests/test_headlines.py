"""What every stage's headlines and section must be, whatever they say."""

import re

import pytest

from geodist.outputs.blocks import Picture
from geodist.outputs.drawing import drawing
from geodist.report.sections import blocks_of
from geodist.supply_curve.headlines import US_FLEET_MW


@pytest.mark.parametrize("fixture", ["small_run", "real_power_run"])
def test_every_headline_is_one_short_sentence(fixture, request):
    answers = request.getfixturevalue(fixture).answers()
    assert len(answers) > 8
    for stage, answer in answers:
        assert len(answer.sentence.split()) <= 32, (stage, answer.sentence)
        assert re.findall(r"[.?!](?:\s|$)", answer.sentence) == ["."], (stage, answer.sentence)
        assert answer.sentence.endswith(".")
        assert bool(answer.figure) == bool(answer.label), (stage, answer.sentence)


def test_the_us_fleet_is_the_one_from_which_the_outlook_starts(real_power_run):
    existing_mw = real_power_run.table("nems/outlook")["existing_mw"].max()
    assert round(existing_mw, -2) == US_FLEET_MW


@pytest.mark.parametrize("stage", ["egs", "supply_curve"])
def test_a_leading_curve_adds_up_to_the_stages_own_total(real_power_run, stage):
    with drawing():
        chart = next(block for block in blocks_of(real_power_run, stage) if isinstance(block, Picture))
    assert chart.leads
    if stage == "egs":
        total_gw = real_power_run.facts("egs")["totals"]["today"]["resource_mw"] / 1000
        # The chart leaves off the costliest land, which has little of the resource.
        assert 0.9 * total_gw < chart.axes.lines[0].get_xdata()[-1] <= 1.001 * total_gw
    else:
        headline = next(answer for name, answer in real_power_run.answers() if name == stage)
        assert headline.figure in chart.title


def test_the_opening_sentence_says_that_most_cheap_supply_is_undiscovered(real_power_run):
    cheap = real_power_run.table("supply_curve/curve").query("lcoe_usd_mwh <= 100")
    assert cheap.groupby("resource")["capacity_mw"].sum()["undiscovered"] > cheap["capacity_mw"].sum() / 2
    opening = max((answer for _, answer in real_power_run.answers()), key=lambda answer: answer.prominence)
    assert "most of it undiscovered" in opening.sentence
    assert "30% tax credit" in opening.sentence
    assert "assumption" in opening.caveat
