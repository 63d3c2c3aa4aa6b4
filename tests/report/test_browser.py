"""The report in Chromium, with no network, by mouse and by touch."""

import re
from pathlib import Path

import pandas as pd
import pyproj
import pytest

import geodist

MARKUP = '<img src=x onerror="window.attacked=1"></script>=1+1'
DESKTOP = {"viewport": {"width": 1440, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
RESERVOIRS = "Mean capacity of reservoirs"
IN_NEVADA = (-115.2, 37.6)


@pytest.fixture
def opened(browser):
    """Open a run's report. It must ask for nothing, and complain of nothing."""
    pages, requests, complaints = [], [], []

    def open_report(run, device=DESKTOP):
        pages.append(page := browser.new_page(offline=True, **device))
        page.set_default_timeout(20_000)
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.goto(Path(run.url, "report.html").as_uri())
        page.wait_for_selector("#map[data-ready]")
        return page

    yield open_report
    assert (len([url for url in requests if not url.startswith(("blob:", "data:"))]), complaints) == (len(pages), [])
    for page in pages:
        page.close()


def position_of(page, longitude, latitude):
    page.locator("#map").scroll_into_view_if_needed()
    box = page.locator("#map").bounding_box()
    x, y = page.evaluate("at => document.getElementById('map').map.positionOf(at)", [longitude, latitude])
    return box["x"] + x, box["y"] + y


def tip_at(page, longitude, latitude):
    page.mouse.move(*position_of(page, longitude, latitude))
    return page.inner_text("#tip")


def first_card(page):
    """The place's name, and the number on its first card."""
    figure = page.locator("#place-cards .figure").first.inner_text()
    return page.inner_text("#place-name"), float(re.search(r"[\d,.]+", figure)[0].replace(",", ""))


def nevada_mw(run):
    return pytest.approx(run.table("reserves/summary", state="NV")["mean_mwe"].sum(), rel=0.005)


def words_in_view(page):
    return page.evaluate(
        """() => {
            const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), words = [];
            while (walker.nextNode()) {
                const parent = walker.currentNode.parentElement, box = parent.getBoundingClientRect();
                const isShown = parent.checkVisibility() && box.height > 0 && box.top < innerHeight;
                if (isShown) words.push(...walker.currentNode.data.match(/\\S+/g) ?? []);
            }
            return words;
        }"""
    )


@pytest.fixture(scope="module")
def prospects(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prospects")
    rows = {"name": [MARKUP, "B"], "region": "=" + MARKUP, "lon": [36.3, 37], "lat": [-0.9, 1], MARKUP: "x"}
    rows |= {"area_km2": [20, 5], "thickness_m": 1000, "temperature_c": 250}
    pd.DataFrame(rows).to_csv(folder / "a.csv", index=False)
    study = {"reserves": {"inputs": folder / "a.csv", "draws": 200}, "projects": None, "national": None}
    return geodist.run(study, folder / "run", quiet=True)


def test_a_card_opens_on_its_caveat_and_a_click_on_the_map_gives_the_places_cards(small_run, opened):
    page = opened(small_run)
    cards = page.locator("#cards .card")
    assert 4 <= cards.count() <= 6
    best = max((each for _, each in small_run.answers() if each.figure), key=lambda each: each.prominence)
    assert cards.first.locator(".figure").inner_text() == best.figure
    assert best.caveat not in cards.first.inner_text()
    cards.first.click()
    assert best.caveat in cards.first.inner_text()

    nearby = small_run.grid()["mean_mw"].geodist.at([-149.48, -149.47, -149.46] * 3, sorted([40.18, 40.2, 40.22] * 3))
    page.select_option("#layer", label="Size of a plant (synthetic)")
    here_mw = float(re.search(r"Here: ([\d.]+) MW", tip_at(page, -149.47, 40.2))[1])
    assert 0.99 * nearby.min() <= here_mw <= 1.01 * nearby.max()

    page.select_option("#layer", label="Where a heat pump has a positive NPV (synthetic)")
    assert page.locator("#tip").is_hidden()  # it held the former layer's value
    page.select_option("#year", "2030")
    page.select_option("#level", "counties")
    tracts = small_run.table("agents/tracts").assign(county=lambda rows: rows["tract"].str[:5])
    county, own = max(tracts.groupby("county"), key=lambda pair: len(pair[1]))
    page.mouse.click(*position_of(page, own["longitude"].mean(), own["latitude"].mean()))
    rows = small_run.table("heat_pumps/counties", filters=[("county", "==", county)], year=2030)
    assert first_card(page)[1] == pytest.approx(rows["economic_buildings"].sum(), rel=0.005)
    assert "synthetic" in page.locator("#place-cards .card").first.inner_text()

    page.select_option("#layer", label=RESERVOIRS)
    page.select_option("#level", "states")
    page.mouse.click(*position_of(page, *IN_NEVADA))
    assert first_card(page) == ("Nevada", nevada_mw(small_run))
    assert cards.first.is_hidden()
    page.click("#back")
    assert cards.first.is_visible()
    assert page.locator("#layer optgroup").evaluate_all("all => all.map(each => each.label)") == ["Power", "Heat"]

    # A degree square has the same share of its true area, wherever it lies.
    def drawn_over_true(west, south):
        corners = [(west, south), (west + 1, south), (west + 1, south + 1), (west, south + 1)]
        points = [position_of(page, *corner) for corner in corners]
        pixels = sum(a[0] * b[1] - a[1] * b[0] for a, b in zip(points, points[1:] + points[:1], strict=True))
        return pixels / pyproj.Geod(a=1e3, b=1e3).polygon_area_perimeter(*zip(*corners, strict=True))[0]

    assert drawn_over_true(-122, 48) == pytest.approx(drawn_over_true(-108, 31), rel=0.002)


def test_on_a_phone_a_tap_chooses_a_place_and_nothing_is_cut_off(small_run, opened):
    page = opened(small_run, PHONE)
    page.select_option("#layer", label=RESERVOIRS)
    page.select_option("#level", "states")
    page.touchscreen.tap(*position_of(page, -114.6, 36.9))
    assert first_card(page) == ("Nevada", nevada_mw(small_run))
    page.tap("#back")
    page.tap("#closer")  # a finger now drags the map, and a tap must still choose
    page.touchscreen.tap(*position_of(page, -111.0, 39.5))
    assert first_card(page)[0] == "Utah"

    page.tap("#unfold")
    assert page.locator("#details details:not([open])").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.evaluate("[...document.querySelectorAll('.scroll')].every(e => e.scrollWidth <= e.clientWidth + 1)")
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0 && image.alt)")
    assert page.evaluate("[...document.links].every(link => document.querySelector(link.hash))")
    assert Path(small_run.url, "report.html").stat().st_size < 15e6


def test_tables_sort_search_and_download(small_run, opened):
    page = opened(small_run)
    page.select_option("#layer", label=RESERVOIRS)
    page.select_option("#level", "states")
    page.click("#places summary")
    listing, names = page.locator(".listing:has(#areas)"), page.locator("#areas tbody tr:not([hidden]) td:first-child")
    names.first.wait_for()
    assert names.all_inner_texts()[:2] == ["California", "Nevada"]  # as in the USGS's table
    page.click("#areas th:first-child")
    assert names.all_inner_texts()[:2] == ["Alaska", "Arizona"]
    listing.locator("input").fill("ne")
    assert names.all_inner_texts() == ["Nevada", "New Mexico"]
    with page.expect_download() as download:
        listing.locator("button").click()
    saved = pd.read_csv(download.value.path()).set_index("State or region")[f"{RESERVOIRS} (MW)"]
    assert saved["Nevada"] == nevada_mw(small_run)


def test_prospects_open_on_their_ranking_print_on_two_pages_and_a_users_text_stays_text(prospects, opened):
    assert str(Path(prospects.url).parent) not in Path(prospects.url, "report.html").read_text(encoding="utf-8")
    page = opened(prospects)
    assert page.inner_text("h1") == "Geothermal energy in Kenya"
    assert MARKUP in page.locator("header tbody tr").first.inner_text()
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 2

    page.select_option("#layer", label=RESERVOIRS)
    assert MARKUP in tip_at(page, 36.3, -0.9)
    radii = page.locator(".sites circle").evaluate_all("all => all.map(each => each.r.baseVal.value)")
    assert radii[0] == pytest.approx(2 * radii[1], rel=0.05)  # four times the reservoir
    page.mouse.click(*position_of(page, 36.3, -0.9))
    assert first_card(page)[0] == MARKUP
    page.click("#places summary")
    page.wait_for_selector("#areas tbody tr")
    with page.expect_download() as download:
        page.locator(".listing:has(#areas) button").click()
    assert pd.read_csv(download.value.path()).iloc[0, 0] == "'=" + MARKUP
    assert page.evaluate("[window.attacked, document.querySelector('img[src=x]')]") == [None, None]


def test_the_first_screen_of_a_national_study_has_at_most_120_words(small_run, opened):
    words = words_in_view(opened(small_run))
    # An invented region has a line that says so, and a mark on each card.
    assert 50 < len([each for each in words if each != "synthetic"]) <= 120 + 11
