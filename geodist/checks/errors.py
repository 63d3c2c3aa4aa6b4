"""The two ways a study fails, and helpers that word the message."""

import contextlib
import difflib
import re
from collections.abc import Iterable, Iterator, Mapping

from geodist.checks import units

MOST_PROBLEMS_SHOWN = 25
_MOST_LISTED, _NEAREST = 12, 4
_PASSWORD = re.compile(r"(?<=://)[^/\s]*@")
_QUERY = re.compile(r"(://[^\s?]*)\?[^\s'\"]*")


class InputError(Exception):
    """Bad settings or inputs, with one line for each problem. The command line exits with 2.

    Parameters
    ----------
    *problems : str
        Each names the file, row or key, what was found and what was expected. They are kept in `problems`.

    Examples
    --------
    >>> import geodist
    >>> try:
    ...     geodist.check({"seed": -1, "nems": None})
    ... except geodist.InputError as error:
    ...     print(error.problems)
    ('seed: found -1; expected a whole number, 0 or more',)
    """

    def __init__(self, *problems: str) -> None:
        self.problems = tuple(map(redact, problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        hidden = len(self.problems) - MOST_PROBLEMS_SHOWN
        more = [f"... and {hidden} more problems"] if hidden > 0 else []
        return "\n".join([*self.problems[:MOST_PROBLEMS_SHOWN], *more])

    def within(self, place: str) -> "InputError":
        """The same problems, each prefixed with the file or key where it was found."""
        return InputError(*(f"{place}: {problem}" for problem in self.problems))


class RunError(Exception):
    """A run that began and could not finish. What was done is kept, and the command line exits with 1.

    Examples
    --------
    >>> import geodist
    >>> plan = geodist.Plan("dividing", lambda job: job.submit("divide", lambda task: 1 / 0))
    >>> stage = geodist.Stage("mine", geodist.Section, lambda settings, inputs: plan)
    >>> try:
    ...     geodist.run({"mine": None}, "run", stages=[stage], quiet=True)
    ... except geodist.RunError as error:
    ...     print(error)
    stage mine, task divide: ZeroDivisionError: division by zero
    """


@contextlib.contextmanager
def storage_failures(place: object) -> Iterator[None]:
    """Turn a failure of storage into a RunError."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RunError(redact(f"{place}: {error}")) from error


def redact(text: str) -> str:
    """`text` without the passwords and signed queries that URLs in it may carry."""
    return _QUERY.sub(r"\1", _PASSWORD.sub("", text))


def suggest(word: str, known: Iterable[str], value: object = None, *, rest: str = "") -> str:
    """The known word that this one may stand for, which never has another unit or meaning.

    Failing that, it lists them all, or the nearest few of many. `rest` says where the others are listed.
    """
    choices = sorted(known)
    stem, unit = units.stem_and_unit(word.lower())
    for choice in choices if unit else ():
        own_stem, own_unit = units.stem_and_unit(choice)
        convert = own_unit and units.conversion(unit, own_unit, of_difference="sd" in stem.split("_"))
        if convert and convert != units.SAME and _is_slip(stem, own_stem):
            converted = f", which gives {convert(value):.6g}" if isinstance(value, int | float) else ""
            return f"its unit is {unit}, so convert it to {units.unit_of(choice) or own_unit}{converted}, for {choice}"
    if meant := meant_by(word, choices):
        named = units.unit_of(meant) if units.stem_and_unit(meant)[1] and not unit else ""
        return f"did you mean '{meant}'?" + (f" It is in {named}" if named else "")
    if len(choices) <= _MOST_LISTED:
        return f"expected one of: {', '.join(choices) or '(none)'}"
    listed = f"the nearest of the {len(choices)} are {', '.join(_nearest(word, choices))}"
    return f"{listed}; see {rest} for the rest" if rest else listed


def _nearest(word: str, choices: Iterable[str]) -> list[str]:
    """By the words that they share, and then by their spelling."""
    written = set(re.findall(r"[^\W_]{2,}", word.lower()))

    def likeness(choice: str) -> float:
        shared = written.intersection(re.findall(r"[^\W_]+", choice.lower()))
        return len(shared) + difflib.SequenceMatcher(None, word.lower(), choice.lower()).ratio()

    return sorted(choices, key=likeness, reverse=True)[:_NEAREST]


def meant_by(word: str, known: Iterable[str]) -> str | None:
    """The known word of which this is a misspelling or a part, in the same unit."""
    stem, unit = units.stem_and_unit(word.lower())
    for choice in difflib.get_close_matches(word.lower(), list(known), n=10):
        own_stem, own_unit = units.stem_and_unit(choice)
        if unit and own_unit:
            if units.conversion(unit, own_unit) == units.SAME and _is_slip(stem, own_stem):
                return choice
        elif _is_slip(word.lower(), choice.lower()):
            return choice
    return None


def _is_slip(written: str, meant: str) -> bool:
    """Whether each word that is written is one of those meant, or nearly. P50 is no slip for P90, nor min for max."""

    def is_near(word: str, other: str) -> bool:
        is_cut = min(len(word), len(other)) >= 3 and (other.startswith(word) or word.startswith(other))
        is_like = is_cut or (word[0] == other[0] and difflib.SequenceMatcher(None, word, other).ratio() >= 0.66)
        return is_like and re.findall(r"\d+", word) == re.findall(r"\d+", other)

    words, others = (re.findall(r"[^\W_]+", each) for each in (written, meant))
    unused = [other for other in others if other not in words]
    return "".join(words) == "".join(others) or all(
        word in others or any(is_near(word, other) for other in unused) for word in words
    )


def with_options(path: str = "...", /, **options: object) -> str:
    """An input with settings, as it can be typed in a study file, in a shell or in Python."""
    return f'"{_in_flow({"path": path, **options})}"'


def _in_flow(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_in_flow(key)}: {_in_flow(part)}" for key, part in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_in_flow, value))}]"
    if isinstance(value, str):
        is_plain = value == "..." or re.fullmatch(r"(?!(null|true|false)$)[a-z/][\w./-]*", value, re.IGNORECASE)
        return value if is_plain else "'" + value.replace("'", "''") + "'"
    return "null" if value is None else str(value).lower()


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items, for a message."""
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")
