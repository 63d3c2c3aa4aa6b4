"""Plain tables and sizes for the terminal."""

import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

WIDTH = 110
"""Of the widest table."""
TEXT_WIDTH = 100


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Numbers to the right, and text to the left."""
    rows = list(rows)
    is_text = [
        any(
            isinstance(row[place], str) and not row[place].lstrip("-")[:1].isdigit() and row[place] not in ("", "-")
            for row in rows
        )
        for place in range(len(header))
    ]
    cells = [list(header), *([in_words(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        print(
            "  ".join(
                cell.ljust(width) if left else cell.rjust(width)
                for cell, width, left in zip(line, widths, is_text, strict=True)
            ).rstrip()
        )


def print_paragraphs(rows: Iterable[tuple[str, str]]) -> None:
    """Sentences beside their titles. They are wrapped on a terminal, and otherwise kept on one line each."""
    rows = list(rows)
    indent = max((len(title) for title, _ in rows), default=0)
    indent += 2 * bool(indent)
    width = max(shutil.get_terminal_size().columns - 1, indent + 30) if sys.stdout.isatty() else 10**6
    for title, words in rows:
        print(
            textwrap.fill(
                words, width, initial_indent=title.ljust(indent), subsequent_indent=" " * indent, break_on_hyphens=False
            )
        )


def print_paragraph(words: str) -> None:
    print(textwrap.fill(words, min(screen_width(), TEXT_WIDTH), break_on_hyphens=False))


def screen_width() -> int:
    return max(shutil.get_terminal_size().columns, 60) if sys.stdout.isatty() else TEXT_WIDTH


def print_notes(notes: Iterable[str], width: int = 10**6) -> None:
    for note in notes:
        print(textwrap.fill(f"note: {note}", width, subsequent_indent="  ", break_on_hyphens=False), file=sys.stderr)


def notes_of(summary: "pd.DataFrame") -> list[str]:
    """Each line of the rows' notes once, after the names of those that it is about."""
    from geodist.reserves.notes import named

    rows = summary[["name", "notes"]].fillna("").itertuples(index=False)
    return named({name: notes.splitlines() for name, notes in rows})


def as_objects(table: "pd.DataFrame") -> list[dict]:
    """Its rows as JSON takes them, with None for a null."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def in_words(value: object) -> str:
    """A number to three or four figures; nothing for a null."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if abs(value) >= 1000 or value == 0 else f"{value:.4g}"


def size_in_words(size_bytes: float | None) -> str:
    if size_bytes is None:
        return ""
    return f"{size_bytes / 1e9:,.1f} GB" if size_bytes >= 1e9 else f"{math.ceil(size_bytes / 1e6)} MB"
