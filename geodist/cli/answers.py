"""The table on which a run ends, and the explanation behind it."""

import itertools
import re
import textwrap
from collections.abc import Sequence

from geodist.cli.printing import TEXT_WIDTH, print_paragraphs, screen_width
from geodist.io.text import as_sentence
from geodist.results.answers import HEADER, SYNTHETIC_NOTE, Row, rows_of, sentences_of
from geodist.results.run import Run

_GAP = "  "
_NARROWEST_LABEL = 24


def print_answers(run: Run) -> None:
    rows, sentences = rows_of(run), sentences_of(run)
    for line in table_lines(rows, screen_width()):
        print(line)
    if rows and sentences:
        print()
    print_paragraphs(sentences)


def print_explanation(run: Run) -> None:
    """Each headline's sentence with all its parts, under its stage's title."""
    width = min(screen_width(), TEXT_WIDTH)
    for number, (stage, answers) in enumerate(itertools.groupby(run.answers(), key=lambda each: each[0])):
        title = run.outputs_of(stage).title or stage
        title += " [synthetic]" if run.is_synthetic(stage) else ""
        if number:
            print()
        print(title, "-" * len(title), sep="\n")
        for _, headline in answers:
            lines = _wrapped(as_sentence(headline.sentence), width)
            for part, words in headline.explanation().items():
                lines += _wrapped(words, width, lead=f"    {part + ':':<16}")
            print(*lines, sep="\n")


def table_lines(rows: Sequence[Row], width: int = TEXT_WIDTH) -> list[str]:
    """Where the table would be wider than `width`, the bases are shortened, and then labels wrap."""
    if not rows:
        return []
    cells = [list(HEADER), *(row.cells() for row in rows)]
    notes = _shorten_bases(cells, width) if _excess(cells, width) > 0 else []
    if any(row.synthetic for row in rows):
        notes += _wrapped(SYNTHETIC_NOTE, width)

    widths = _widths(cells)
    if (excess := _excess(cells, width)) > 0:
        widths[1] = max(widths[1] - excess, _NARROWEST_LABEL)
    lines = []
    for figure, label, *rest in cells:
        first, *more = textwrap.wrap(label, max(widths[1], 1), break_on_hyphens=False) or [""]
        lines.append(_aligned([figure, first, *rest], widths))
        lines += [_aligned(["", words, "", ""], widths) for words in more]
    return [*lines, *notes]


def _shorten_bases(cells: Sequence[list[str]], width: int) -> list[str]:
    """Write dollars as $, and put a number in place of any basis that is still too long, with a note."""
    room = _widths(cells)[-1] - _excess(cells, width)
    marks: dict[str, str] = {}
    for line in cells[1:]:
        basis = line[-1]
        line[-1] = re.sub(r"(?<=\d{4} )dollars", "$", basis)
        if basis and len(line[-1]) > room:
            line[-1] = marks.setdefault(basis, f"[{len(marks) + 1}]")
    return _packed([f"{mark} {basis}" for basis, mark in marks.items()], width)


def _widths(cells: Sequence[Sequence[str]]) -> list[int]:
    """A column with nothing under its header has no width, and is left out."""
    return [max(map(len, column)) if any(column[1:]) else 0 for column in zip(*cells, strict=True)]


def _excess(cells: Sequence[Sequence[str]], width: int) -> int:
    shown = [each for each in _widths(cells) if each]
    return sum(shown) + len(_GAP) * (len(shown) - 1) - width


def _aligned(cells: Sequence[str], widths: Sequence[int]) -> str:
    others = [cell.ljust(width) for cell, width in zip(cells[1:], widths[1:], strict=True) if width]
    return _GAP.join([cells[0].rjust(widths[0]), *others]).rstrip()


def _packed(notes: Sequence[str], width: int) -> list[str]:
    """As many whole notes to a line as fit."""
    lines: list[str] = []
    for note in notes:
        if lines and len(lines[-1] + _GAP + note) <= width:
            lines[-1] += _GAP + note
        else:
            lines += _wrapped(note, width)
    return lines


def _wrapped(words: str, width: int, lead: str = "") -> list[str]:
    return textwrap.wrap(words, width, initial_indent=lead, subsequent_indent=" " * len(lead), break_on_hyphens=False)
