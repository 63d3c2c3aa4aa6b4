"""YAML, read safely and as people mean it: `1e6` is a number, `NO` and `06037` are text."""

import posixpath
import re
from typing import Any, ClassVar

import yaml

from geodist.checks.errors import InputError, redact
from geodist.io import files, text

MOST_BYTES = 4_000_000
MOST_NESTING = 20
MOST_VALUES = 500_000

_PLAIN_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9_]*)",
    "float": r"[-+]?([0-9][0-9_]*\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?",
    "merge": r"<<",
}


class TextFromFile(str):
    """Text that remembers the folder of the file it was written in, in case it turns out to be a path."""

    folder: str


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict] = {}  # type: ignore[misc]

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"the key '{key.value}' appears twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


for _tag, _pattern in _PLAIN_SCALARS.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^(?:{_pattern})$"), None)


def is_yaml_of_a_site(written: str) -> bool:
    """Whether some text has a site's or a reservoir's keys, whatever its remarks may look like."""
    return bool(re.search(r"(?m)(^[\s-]*|[{,]\s*)\"?(depth_m|temperature_c)\"?\s*:\s*([\d{]|$)", written))


def parse_yaml(written: str, folder: str | None = None) -> Any:
    """The value of some YAML text. Paths in it start at `folder`, or else at the working folder."""
    if len(written) > MOST_BYTES:
        raise InputError(f"is {len(written):,} characters long; the limit is {MOST_BYTES:,}")
    try:
        value = yaml.load(written, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        advice = "; indent with spaces, and not with tabs" if r"'\t'" in str(error.problem) else ""
        raise InputError(f"{line}is not valid YAML ({error.problem}){advice}") from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError(f"is not valid YAML ({error})") from None
    budget = iter(range(MOST_VALUES))

    def anchored(part: Any, depth: int) -> Any:
        # Aliases can make a short file hold endless values.
        if depth > MOST_NESTING or next(budget, None) is None:
            raise InputError(f"nests deeper than {MOST_NESTING} levels or holds more than {MOST_VALUES:,} values")
        if isinstance(part, dict):
            return {key: anchored(item, depth + 1) for key, item in part.items()}
        if isinstance(part, list):
            return [anchored(item, depth + 1) for item in part]
        if isinstance(part, str) and folder is not None:
            part = TextFromFile(part)
            part.folder = folder
        return part

    return anchored(value, 0)


def read_yaml(url: str) -> Any:
    content = files.read_bytes(url)
    try:
        return parse_yaml(text.decode(content), posixpath.dirname(url))
    except InputError as error:
        raise error.within(redact(url)) from None
