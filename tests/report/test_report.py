import html
import re
from pathlib import Path

from tests.helpers import rerun


def page_of(run):
    return Path(run.url, "report.html").read_text(encoding="utf-8")


def test_every_stage_has_a_section_with_a_figure_and_synthetic_ones_say_so(small_run):
    sections = dict(re.findall(r'<section id="(\w+)">(.*?)</section>', page_of(small_run), re.DOTALL))
    answers = dict(re.findall(r'<article id="answer-(\w+)"(.*?)</article>', page_of(small_run), re.DOTALL))
    for stage in set(small_run.stages) - {"report"}:
        assert "<figure>" in sections[stage] + answers.get(stage, "") or small_run.outputs_of(stage).gathers
        assert answers.get(stage, "").count("<figure>") == bool(small_run.outputs_of(stage).question)
        assert ("synthetic" in re.search("<h3>.*</h3>", sections[stage])[0]) == (
            small_run.is_synthetic(stage) and stage != "national"
        )
    assert "not assessed" in sections["national"]
    assert "Blocks held out" in sections["capacity_map"]
    assert "A tax credit ends in 2018" in sections["heat_pumps"]
    assert all(item["key"] in sections["standing"] for item in small_run.manifest["inputs"] if "path" not in item)
    cells = re.findall(
        "<td [^>]*>([^<]*)</td>", "".join(words for stage, words in sections.items() if stage != "standing")
    )
    assert [cell for cell in cells if re.fullmatch(r"-?[\d.]+e-\d+|[a-z]+(_[a-z]+)+", cell)] == []


def test_the_page_has_each_headline_with_its_parts_at_three_digits_or_fewer(small_run):
    findings = html.unescape(page_of(small_run).partition('<div id="questions">')[2].partition('id="terms"')[0])
    for _, headline in small_run.answers():
        assert all(words in findings for words in (headline.sentence, *headline.explanation().values()))
        numbers = re.findall(r"\d[\d,.]*\d", re.sub(r"\b(19|20)\d\d\b", "", headline.in_full()))
        assert [each for each in numbers if len(re.sub(r"\D", "", each).strip("0")) > 3] == []


def test_the_terms_have_each_stages_dollars_and_the_credit(small_run):
    terms = page_of(small_run).partition('id="terms"')[2].partition('id="details"')[0]
    rows = [re.findall("<td [^>]*>([^<]*)</td>", row) for row in html.unescape(terms).split("<tr>")[2:]]
    for stage in ("supply_curve", "nems", "heat_pumps", "district_heat"):
        (row,) = [row for row in rows if small_run.outputs_of(stage).title in row[0]]
        assert str(small_run.settings(stage)["dollar_year"]) in row[-1]
    assert "<th>Credits</th>" in terms


def test_every_figure_has_a_title_and_is_saved_as_svg_too(small_run):
    pictures = list(Path(small_run.url, "report/figures").glob("*.png"))
    assert len(pictures) > 20
    assert all("font-weight: 700" in path.with_suffix(".svg").read_text(encoding="utf-8") for path in pictures)


def test_the_report_can_be_written_again(small_run, tmp_path, cli):
    (page := Path(rerun(small_run, tmp_path, only=["nems"], report=True).url, "report.html")).unlink()
    assert cli("report", page.parent)[0] == 0
    assert page.read_bytes() == Path(small_run.url, "report.html").read_bytes()
