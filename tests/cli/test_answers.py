"""The table on which a run ends, and the explanation behind it."""

import random

import pytest

import geodist
from geodist import Headline
from geodist.cli.answers import table_lines
from geodist.cli.studies import print_outcome
from geodist.results.answers import Row

WELLS = Headline(
    "The field needs about 12 wells.",
    "12 wells",
    "are <needed>",
    "9 to 16",
    "2024 dollars",
    method="The range is P10 to P90. " * 9,
    outside="Its neighbour has 14.",
    caveat="None is drilled.",
)


def saying(name, *headlines):
    plan = geodist.Plan("counting", lambda job: geodist.Outcome(headlines))
    return geodist.Stage(name, geodist.Section, lambda settings, inputs: plan)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    stages = [saying("wells", WELLS, Headline("Two rigs would do.")), saying("permits", "a permit is needed")]
    folder = tmp_path_factory.mktemp("answers") / "run"
    return geodist.run({"wells": None, "permits": None}, folder, stages=stages, quiet=True, report=False)


def test_a_run_ends_on_figures_and_on_the_sentences_of_stages_that_have_none(run, capsys, monkeypatch):
    monkeypatch.chdir(f"{run.url}/..")
    print_outcome(run)
    assert capsys.readouterr().out.splitlines()[1:] == [
        "  Result                Range    Basis",
        "12 wells  are <needed>  9 to 16  2024 dollars",
        "",
        "permits  a permit is needed",
        "",
        f"Outputs: {run.url}",
        "Methods and caveats: geodist status run --explain",
    ]


def test_a_stored_run_explains_every_part_within_the_screen(run, cli):
    status, out, _ = cli("status", run.url, "--explain")
    assert status == 0
    assert max(map(len, out.splitlines())) <= 100
    for words in (WELLS.sentence, *WELLS.explanation().values(), "Two rigs would do.", "A permit is needed."):
        assert words.strip() in " ".join(out.split())


def test_a_notebook_shows_the_same_table_and_folds_the_rest(run):
    shown, _, folded = run._repr_html_().partition("<details>")
    assert all(f">{cell}</td>" in shown for cell in ("12 wells", "are &lt;needed&gt;", "9 to 16", "a permit is needed"))
    assert "None is drilled" in folded and "None is drilled" not in shown


def test_a_wide_table_keeps_a_long_basis_as_a_note_and_marks_what_is_synthetic():
    rows = [
        Row("4,800 MW", "of new supply", "4,500 to 13,500 MW", "2024 dollars, 30% tax credit"),
        Row("90 GW", "of EGS", "", "2024 dollars, no credit", synthetic=True),
        Row("7 MW", "built", "", "2024 dollars, 30% tax credit"),
    ]
    assert table_lines(rows, 66)[1:6] == [
        "4,800 MW  of new supply  4,500 to 13,500 MW  [1]",
        "   90 GW  of EGS *                           2024 $, no credit",
        "    7 MW  built                              [1]",
        "[1] 2024 dollars, 30% tax credit",
        "* Synthetic: it rests on invented inputs, and is no fact about any",
    ]


@pytest.mark.parametrize("width", [80, 100, 140])
def test_any_table_fits_the_screen_and_loses_no_word(width):
    chance = random.Random(width)

    def words(fewest, most, letters):
        count = chance.randint(fewest, most)
        return " ".join("".join(chance.choices("abcdefgh", k=chance.randint(1, letters))) for _ in range(count))

    for _ in range(50):
        rows = [Row(words(1, 2, 6), words(0, 9, 10), words(0, 5, 5), words(0, 6, 9)) for _ in range(9)]
        lines = table_lines(rows, width)
        assert max(map(len, lines)) <= width
        assert set(" ".join(cell for row in rows for cell in row.cells()).split()) <= set(" ".join(lines).split())
