"""Bytes at local paths and fsspec URLs."""

import hashlib
import os
from pathlib import Path
from typing import Any

import fsspec

from geodist.errors import InputError, redact


def is_url(location: str) -> bool:
    return "://" in location


def absolute(location: str | os.PathLike[str], base: str | None = None) -> str:
    """`location` as a URL or an absolute path; a relative one starts at `base`, or at the working folder."""
    text = os.fspath(location)
    if is_url(text):
        return text.rstrip("/")
    path = Path(text).expanduser()
    if base is not None and is_url(base) and not path.is_absolute():
        return f"{base}/{path.as_posix()}"
    return Path(os.path.abspath(Path(base or ".") / path)).as_posix()


def locate(url: str) -> tuple[Any, str]:
    """The file system that holds `url`, and the path within it."""
    try:
        # Other processes write to a run folder, so a remembered listing would go stale.
        options = {"use_listings_cache": False} if is_url(url) else {}
        return fsspec.core.url_to_fs(url, **options)
    except (ImportError, ValueError) as error:
        raise InputError(f"{redact(url)}: {redact(str(error))}") from None


def is_local(filesystem: Any) -> bool:
    return "file" in filesystem.protocol


def read_bytes(url: str) -> bytes:
    """The content of a user's file, or an InputError that says why there is none."""
    filesystem, path = locate(url)
    try:
        return filesystem.cat_file(path)
    except OSError as error:
        raise unreadable(url, error) from None


def unreadable(url: str, error: Exception) -> InputError:
    reason = "no such file" if isinstance(error, FileNotFoundError) else getattr(error, "strerror", None) or error
    return InputError(redact(f"{url}: cannot be read ({reason})"))


def sha256(url: str) -> str:
    """The checksum of a file; for a folder, of its files' names and checksums."""
    filesystem, path = locate(url)
    try:
        if not filesystem.isdir(path) or "http" in filesystem.protocol:
            return _file_sha256(filesystem, path)
        lines = (f"{name[len(path) :]} {_file_sha256(filesystem, name)}" for name in sorted(filesystem.find(path)))
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()
    except OSError as error:
        raise unreadable(url, error) from None


def _file_sha256(filesystem: Any, path: str) -> str:
    digest = hashlib.sha256()
    with filesystem.open(path, "rb") as file:
        while block := file.read(1 << 22):
            digest.update(block)
    return digest.hexdigest()
