"""The public files: read from a mirror, or downloaded once into the user's cache. Either way they are checked."""

import csv
import fnmatch
import functools
import io
import os
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from geodist.errors import InputError, redact, some
from geodist.io import files


@dataclass(frozen=True)
class PublicFile:
    path: str
    bytes: int
    sha256: str
    url: str


@functools.cache
def public_files() -> dict[str, PublicFile]:
    with open(Path(__file__).parent / "files.csv", encoding="utf-8", newline="") as listing:
        rows = list(csv.DictReader(listing))
    return {row["path"]: PublicFile(row["path"], int(row["bytes"]), row["sha256"], row["url"]) for row in rows}


def matching(patterns: Iterable[str]) -> list[PublicFile]:
    listed = public_files()
    return [listed[path] for pattern in patterns for path in fnmatch.filter(listed, pattern)]


def cache_folder() -> str:
    """`GEODIST_CACHE`, or else the system's usual place for a cache."""
    return files.absolute(os.environ.get("GEODIST_CACHE") or platformdirs.user_cache_dir("geodist"))


class Mirror:
    """A folder laid out as files.csv lists it. One that the user names is only ever read."""

    def __init__(self, data: str | os.PathLike[str] | None = None, say: Callable[[str], None] = lambda _: None) -> None:
        named = data or os.environ.get("GEODIST_DATA")
        self._named = files.absolute(named) if named else None
        self._say = say
        self._checked: set[str] = set()
        self._lock = threading.Lock()

    @property
    def root(self) -> str:
        return self._named or cache_folder()

    def has(self, file: PublicFile) -> bool:
        filesystem, path = files.locate(f"{self.root}/{file.path}")
        return filesystem.isfile(path)

    def open(self, path: str) -> io.BytesIO:
        self.fetch([public_files()[path]])
        return io.BytesIO(files.read_bytes(f"{self.root}/{path}"))

    def fetch(self, wanted: Iterable[PublicFile]) -> None:
        """Make sure that the files are here and are the published ones."""
        with self._lock:
            unchecked = [file for file in dict.fromkeys(wanted) if file.path not in self._checked]
            lacking = [file for file in unchecked if not self._is_sound(file)]
            if lacking and self._named:
                raise self._incomplete(lacking)
            if lacking:
                from geodist.data.downloads import download

                download(lacking, self.root, self._say)
            self._checked.update(file.path for file in unchecked)

    def _is_sound(self, file: PublicFile) -> bool:
        return self.has(file) and files.sha256(f"{self.root}/{file.path}") == file.sha256

    def _incomplete(self, lacking: list[PublicFile]) -> InputError:
        absent = [file.path for file in lacking if not self.has(file)]
        changed = [file.path for file in lacking if self.has(file)]
        return InputError(
            *([f"lacks {some(absent)}; `geodist data fetch --to FOLDER` fills a folder"] if absent else []),
            *([f"{some(changed)}: not the published file (another SHA-256)"] if changed else []),
        ).within(f"the data folder {redact(self.root)}")
