"""Text and numbers as editors and spreadsheets save them."""

import codecs
import re
from collections.abc import Iterable

from geodist.checks.errors import InputError, some, with_options

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Almost any bytes pass for Windows-1252. Damaged UTF-8 then shows as these pairs, and other scripts as runs of accents.
_NOT_WINDOWS_1252 = re.compile(rb"[\xc2\xc3][\x80-\xbf]|[\xa1-\xff]{4}|(?<![A-Za-z])[\xc0-\xff]{2,3}(?![A-Za-z])")
_JAPANESE_WORD = re.compile(r"(?<![A-Za-z])[\u3040-\u9fff]+(?![A-Za-z])")
_SPELLED_OUT = str.maketrans(
    {"²": "2", "³": "3", "%": " percent ", "$": " usd ", "¢": " cent ", "º": " ", "℃": " c", "℉": " f"}
)
_AS_ASCII = {0x2212: "-"} | {wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}
_ALWAYS_GROUPING = re.compile(r"(?<=\d)[ \u00a0\u202f'\u2019](?=\d{3}(?!\d))")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER_BY_DECIMAL_MARK = {
    ".": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?|,\d+)([eE][+-]?\d+)?"),
}


def decode(content: bytes, encoding: str | None = None, notes: list[str] | None = None) -> str:
    """The text of a file, with line feeds for every kind of line end, and plain spaces for no-break ones."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    if marked or encoding:
        candidates = [marked or str(encoding)]
    elif b"\0" in content[:2]:
        candidates = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    else:
        candidates = ["utf-8", "cp1252"] if _may_be_windows_1252(content) else ["utf-8"]
    for candidate in candidates:
        try:
            text = content.decode(candidate)
        except UnicodeDecodeError:
            continue
        except LookupError:
            raise InputError(f"'{candidate}' is not a known encoding") from None
        if "\0" not in text:
            if candidate != candidates[0] and notes is not None:
                words = dict.fromkeys(word for word in re.findall(r"[^\s,;|\"]+", text) if not word.isascii())
                notes.append(
                    f"is not UTF-8, and is read as Windows-1252, which gives {some(words, 3)}; "
                    "if that is garbled, save it as UTF-8"
                )
            return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ").rstrip("\x1a")
    hint = f", as in {with_options(encoding='cp932')} for Japanese" if _is_japanese(content) else ""
    raise InputError(f"is not text in {' or '.join(candidates)}; save it as UTF-8, or name its `encoding`{hint}")


def _may_be_windows_1252(content: bytes) -> bool:
    return content.isascii() or not (_NOT_WINDOWS_1252.search(content) or _is_japanese(content))


def _is_japanese(content: bytes) -> bool:
    """Shift-JIS uses the bytes of curly quotes. Those stand beside Latin letters, as Japanese words do not."""
    try:
        words = _JAPANESE_WORD.findall(content.decode("cp932"))
    except UnicodeDecodeError:
        return False
    return any(len(word) > 1 or word.encode("cp932")[0] < 0xA0 for word in words)


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """The decimal mark that a file's numeric cells show. Raises where they could be read in two ways."""
    undecided = []
    proof = {}
    for cell in (_plain(without_percent_sign(cell)[0]) for cell in cells):
        if _EITHER_MARK.fullmatch(cell):
            undecided.append(cell)
            continue
        fits = [mark for mark, pattern in _NUMBER_BY_DECIMAL_MARK.items() if pattern.fullmatch(cell)]
        if len(fits) == 1:
            proof[fits[0]] = cell
    if len(proof) == 2:
        raise InputError(f"mixes decimal points ({proof['.']}) with decimal commas ({proof[',']}); use one of them")
    if proof:
        return next(iter(proof))
    # Only files with semicolons between cells come from places that write 1.234 for a thousand.
    doubtful = [cell for cell in undecided if "," in cell or delimiter == ";"]
    if doubtful:
        raise InputError(
            f"{doubtful[0]} could have a decimal mark or a thousands separator, and no other number settles it; "
            f"give the input as {with_options(decimal='.')} or {with_options(decimal=',')}"
        )
    return "."


def to_number(cell: str, mark: str = ".") -> float | None:
    """The number in a cell, or None if it holds something else."""
    cell = _plain(cell)
    if not _NUMBER_BY_DECIMAL_MARK[mark].fullmatch(cell):
        return None
    return float(cell.replace("," if mark == "." else ".", "").replace(",", "."))


def without_percent_sign(cell: str) -> tuple[str, bool]:
    """The cell less a final `%`, and whether it had one."""
    return cell.removesuffix("%").rstrip(), cell.endswith("%")


def to_name(header: object) -> str:
    """A header as a column name: `Area (km2)` is `area_km2`, and `Porosity (%)` is `porosity_percent`."""
    return re.sub(r"[\W_]+", "_", str(header).translate(_SPELLED_OUT).lower()).strip("_")


def _plain(cell: str) -> str:
    return _ALWAYS_GROUPING.sub("", cell.strip().translate(_AS_ASCII))


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def as_sentence(words: str) -> str:
    return capitalised(words) + ("." if not words.endswith((".", "?")) else "")


def counted(count: int, noun: str) -> str:
    return f"one {noun}" if count == 1 else f"{count:,} {noun}s"


def span_in_words(low: float, high: float, unit: str = "") -> str:
    """A range for a headline. It is empty where both ends round to the same."""
    first, last = about(low), about(high)
    if first == last:
        return ""
    if last.endswith("illion"):
        first = first.removesuffix(f" {last.split()[-1]}")
    return f"{first} to {last} {unit}".rstrip()


def paragraph(*sentences: str) -> str:
    """Those that are not empty."""
    return " ".join(filter(None, sentences))


def about(value: float, figures: int = 2) -> str:
    """A number for a headline."""
    rounded = float(f"{value:.{figures}g}") + 0.0
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(rounded) >= size:
            return f"{rounded / size:g} {word}"
    return f"{rounded:,.10f}".rstrip("0").rstrip(".")


def dollars(usd: float) -> str:
    """A sum for a headline, such as $7,100 or -$19 million."""
    return f"{'-' if usd < 0 else ''}${about(abs(round(usd)))}"
