"""What goes where on the page: the first screen, a part for each question, the terms, and the folded details."""

import base64
import io
import posixpath
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import pandas as pd

from geodist.engine.headline import Headline
from geodist.io.text import as_sentence, capitalised
from geodist.places.names import joined, name_of_all
from geodist.report.atlas import d3_script
from geodist.report.listings import listed
from geodist.results.run import Run

_FEWEST_CARDS, _MOST_CARDS = 4, 6
_WORDS_ON_THE_FIRST_SCREEN, _WORDS_OF_THE_MAP = 120, 22
_TERMS = ("Prices", "Credits", "Financing", "Dollars")
_MOST_WARNINGS = 1000
_LARGEST_PNG_BYTES = 110_000
_FONTS = b"font-family: Lato, 'Segoe UI', 'Helvetica Neue', Arial, sans-serif"


class Card(NamedTuple):
    headline: Headline
    section: dict[str, Any]

    @property
    def range(self) -> str:
        """Without its unit, where the figure above it has the same. A million is part of the number."""
        unit = self.headline.figure.partition(" ")[2]
        return self.headline.range if "illion" in unit else self.headline.range.removesuffix(f" {unit}")


def page_of(run: Run, sections: list[dict[str, Any]], atlas: str, read_bytes: Callable[[str], bytes]) -> str:
    """`sections` are as `stage._section` gives them, and `read_bytes` reads their figures."""
    answers = run.answers()
    sections = [
        section
        | {
            "headlines": [each for stage, each in answers if stage == section["stage"]],
            "warnings": _warnings(run, section["stage"]),
        }
        for section in sections
    ]
    ranked = sorted(
        (Card(each, section) for section in sections for each in section["headlines"]),
        key=lambda card: -card.headline.prominence,
    )
    place = name_of_all(run.places.values())
    title = f"Geothermal energy in {place}" if place else f"Geothermal assessment: {run.manifest['study']}"
    opening = as_sentence(ranked[0].headline.sentence) if ranked else ""
    first_tables = [each for section in sections for each in section["blocks"] if each.get("leads") and "rows" in each]
    cells = [cell for table in first_tables for row in (table["header"], *table["rows"]) for cell in row]
    # A stage that has something to say comes in the order of its most prominent headline.
    asked = {card.section["stage"]: card.section for card in ranked}
    template = jinja2.Template(_own_file("page.html"), autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return template.render(
        title=title,
        opening=opening,
        opening_is_synthetic=bool(ranked) and ranked[0].section["synthetic"],
        cards=_cards(ranked, _WORDS_ON_THE_FIRST_SCREEN - _WORDS_OF_THE_MAP - _words(title, opening, *cells)),
        first_tables=first_tables,
        questions=list(asked.values()),
        sections=sections,
        terms=_terms(sections),
        inputs=_inputs(run),
        manifest=run.manifest,
        atlas=atlas,
        d3_script=d3_script,
        own_file=_own_file,
        as_sentence=as_sentence,
        embedded=lambda path: _embedded(path, read_bytes),
    ).lstrip()


def _own_file(name: str) -> str:
    return (Path(__file__).parent / name).read_text(encoding="utf-8")


def _words(*texts: str) -> int:
    return sum(len(text.split()) for text in texts)


def _cards(ranked: list[Card], most_words: int) -> list[Card]:
    """The most prominent, and beyond the fewest only as many as leave the first screen short."""
    cards: list[Card] = []
    for card in ranked:
        own = card.headline
        if not (own.prominence and own.figure):
            continue
        most_words -= _words(own.figure, own.label, card.range, own.basis)
        if len(cards) == _MOST_CARDS or (len(cards) >= _FEWEST_CARDS and most_words < 0):
            break
        cards.append(card)
    return cards


def _terms(sections: list[dict[str, Any]]) -> dict[str, Any]:
    """Stages with the same terms share a row."""
    titles: dict[tuple[str, ...], list[str]] = {}
    for section in sections:
        if section["terms"]:
            cells = tuple(capitalised(section["terms"].get(name, "")) for name in _TERMS)
            titles.setdefault(cells, []).append(section["title"])
    table = pd.DataFrame([(joined(own), *cells) for cells, own in titles.items()], columns=["Used for", *_TERMS])
    financing = table["Financing"]
    table["Financing"] = financing.mask((financing == financing.shift()) & (financing != ""), "As above")
    return listed("The prices, credits, financing and dollars behind each answer", table.loc[:, (table != "").any()])


def _without_folders(words: str, run: Run) -> str:
    """A reader elsewhere has no use for the paths of this computer."""
    paths = {item["path"] for item in run.manifest["inputs"] if "/" in item.get("path", "")}
    for path in sorted(paths, key=len, reverse=True):
        words = words.replace(path, posixpath.basename(path))
    return words


def _warnings(run: Run, stage: str) -> list[str]:
    warnings = run.manifest["stages"][stage]["warnings"]
    more = [f"{len(warnings) - _MOST_WARNINGS} more are in manifest.json"] if len(warnings) > _MOST_WARNINGS else []
    return [_without_folders(each, run) for each in warnings[:_MOST_WARNINGS]] + more


def _inputs(run: Run) -> dict[str, Any]:
    items: dict[tuple, dict[str, Any]] = {}
    for item in run.manifest["inputs"]:
        items.setdefault((item.get("path") or item["key"], item["standing"]), item)
    rows = [
        (
            item["key"],
            item["standing"],
            item.get("description") or _without_folders(item["path"], run),
            item.get("credit"),
        )
        for item in items.values()
    ]
    return listed("Each input", pd.DataFrame(rows, columns=["Setting", "Provenance", "What it is", "Credit"]))


def _embedded(path: str, read_bytes: Callable[[str], bytes]) -> str:
    """A chart is sharpest as SVG, in the page's font. A map is far smaller as WebP, so that the page can be mailed."""
    svg, png = read_bytes(f"{path}.svg"), read_bytes(f"{path}.png")
    if b"<image" not in svg and len(svg) <= _LARGEST_PNG_BYTES:
        kind, content = "svg+xml", re.sub(rb"font-family: [^;\"]*", _FONTS, svg)
    elif len(png) <= _LARGEST_PNG_BYTES:
        kind, content = "png", png
    else:
        from PIL import Image

        Image.open(io.BytesIO(png)).convert("RGB").save(smaller := io.BytesIO(), "webp", quality=85, method=1)
        kind, content = "webp", smaller.getvalue()
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
