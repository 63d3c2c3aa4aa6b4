"""The keywords behind `**settings` show in `help()` and in an editor."""

import inspect
import pydoc

import pytest

from geodist import egs, projects, reserves, supply_curve
from scripts import write_keywords

WITH_SETTINGS = [
    function
    for function in write_keywords.declared_functions()
    if any(each.kind is each.VAR_KEYWORD for each in inspect.signature(function).parameters.values())
    and function.__name__ != "assessed"  # its keywords are whatever a stage wants to name
]


def test_the_keywords_for_editors_are_current():
    for path, text in write_keywords.modules().items():
        assert path.read_text(encoding="utf-8") == text, "run scripts/write_keywords.py"


@pytest.mark.parametrize("function", WITH_SETTINGS, ids=lambda function: function.__name__)
def test_a_declared_function_names_its_keywords_to_an_editor(function):
    assert function.keywords
    *_, settings = inspect.signature(function).parameters.values()
    assert settings.annotation == f"Unpack[{write_keywords.type_name(function)}]"


@pytest.mark.parametrize(
    ("function", "keyword", "default", "meaning"),
    [
        (reserves.assess, "draws", 100_000, "The number of Monte Carlo trials"),
        (reserves.assess, "preset", None, "A reference temperature"),
        (projects.appraise, "price_usd_mwh", 90, "What the electricity sells for"),
        (projects.evaluate_projects, "grid_distance_km", 10, "The length of the line"),
        (egs.evaluate_design, "flow_kg_s", 100, "The flow from each production well"),
        (supply_curve.evaluate_sites, "dollar_year", 2021, "The year of the dollars"),
    ],
)
def test_help_shows_a_keyword_with_its_default_and_meaning(function, keyword, default, meaning):
    parameter = inspect.signature(function).parameters[keyword]
    assert parameter.kind is inspect.Parameter.KEYWORD_ONLY
    assert parameter.default == default
    assert f" {keyword} {meaning}" in " ".join(pydoc.plain(pydoc.render_doc(function)).split())
