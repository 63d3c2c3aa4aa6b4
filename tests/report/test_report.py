import re
import shutil
from pathlib import Path

import pytest

from tests.helpers import rerun


def test_every_stage_has_a_section_with_a_figure_and_synthetic_ones_say_so(small_run):
    page = Path(small_run.url, "report.html").read_text(encoding="utf-8")
    sections = dict(re.findall(r'<section id="(\w+)">(.*?)</section>', page, re.DOTALL))
    for stage in set(small_run.stages) - {"report"}:
        assert "<figure>" in sections[stage]
        assert ("synthetic" in re.search("<h2>.*</h2>", sections[stage])[0]) == (
            small_run.is_synthetic(stage) and stage != "national"
        )
    assert "not assessed" in sections["national"]
    assert "Blocks held out" in sections["capacity_map"]
    assert all(item["key"] in sections["standing"] for item in small_run.manifest["inputs"] if "path" not in item)


def test_the_report_can_be_written_again(small_run, tmp_path, cli):
    (page := Path(rerun(small_run, tmp_path, only=["nems"]).url, "report.html")).unlink()
    assert cli("report", page.parent)[0] == 0
    assert page.read_bytes() == Path(small_run.url, "report.html").read_bytes()


def test_in_a_browser_it_needs_no_network_fits_a_phone_and_prints(small_run):
    browser_path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser_path:
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    requests, complaints, url = [], [], Path(small_run.url, "report.html").as_uri()
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=browser_path, args=quiet) as browser,
    ):
        page = browser.new_page(offline=True)
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(url)
        for width in (1200, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0 && image.alt)")
        assert page.evaluate("[...document.links].every(link => document.querySelector(link.hash))")
        assert page.pdf().startswith(b"%PDF")
    assert (requests, complaints) == ([url], [])
