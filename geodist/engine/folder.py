"""A run folder: atomic writes, and a record of every file that geodist put there.

`.geodist/<stage>/stage.json` holds a stage's fingerprint and, once it is complete, its files and outcome.
`.geodist/<stage>/tasks/*.json` holds each task's files, claimed before they are written, and its result.
"""

import contextlib
import json
import os
import posixpath
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from geodist.errors import InputError, redact, some
from geodist.io import files

RECORDS = ".geodist"
MANIFEST = "manifest.json"
_SCRATCH = f"{RECORDS}/.scratch"
_DESKTOP_LITTER = {".DS_Store", "Thumbs.db"}


@dataclass(frozen=True)
class RunFolder:
    root: str

    def url(self, path: str) -> str:
        return f"{self.root}/{path}"

    def __str__(self) -> str:
        return redact(self.root)

    def require_ours(self) -> None:
        """Refuse a folder that holds someone's other files."""
        filesystem, root = files.locate(self.root)
        if filesystem.isfile(root):
            raise InputError(f"{self} is a file; expected a folder for the run")
        names = {posixpath.basename(name) for name in self._list("")} - _DESKTOP_LITTER
        if names and RECORDS not in names:
            raise InputError(f"{self} holds other files ({some(sorted(names))}); choose a new or empty folder")

    def write(self, path: str, content: bytes) -> None:
        """Put a file in place, whole or not at all."""
        filesystem, root = files.locate(self.root)
        target = f"{root}/{path}"
        if not files.is_local(filesystem):
            filesystem.pipe_file(target, content)  # an object appears only once it is complete
            return
        scratch = f"{root}/{_SCRATCH}/{uuid.uuid4().hex}"
        for folder in (posixpath.dirname(scratch), posixpath.dirname(target)):
            os.makedirs(folder, exist_ok=True)
        try:
            with open(scratch, "wb") as file:
                file.write(content)
            os.replace(scratch, target)
        finally:
            with contextlib.suppress(FileNotFoundError):
                os.remove(scratch)

    def write_json(self, path: str, value: Any) -> None:
        self.write(path, json.dumps(value, indent=1, allow_nan=False).encode())

    def read_json(self, path: str) -> Any:
        """The value in a JSON file, or None where it is absent or damaged."""
        filesystem, target = files.locate(self.url(path))
        try:
            return json.loads(filesystem.cat_file(target))
        except (FileNotFoundError, NotADirectoryError, ValueError):
            return None

    def stage_record(self, stage: str) -> dict[str, Any] | None:
        return self.read_json(f"{RECORDS}/{stage}/stage.json")

    def record_stage(self, stage: str, record: Mapping[str, Any]) -> None:
        self.write_json(f"{RECORDS}/{stage}/stage.json", record)

    def stage_records(self) -> dict[str, dict[str, Any]]:
        names = sorted(posixpath.basename(name) for name in self._list(RECORDS))
        records = {name: self.stage_record(name) for name in names if "." not in name}
        return {name: record for name, record in records.items() if record}

    def record_task(self, stage: str, task: str, record: Mapping[str, Any]) -> None:
        self.write_json(f"{RECORDS}/{stage}/tasks/{task}.json", record)

    def task_records(self, stage: str) -> dict[str, dict[str, Any]]:
        names = [posixpath.basename(name) for name in self._list(f"{RECORDS}/{stage}/tasks")]
        records = {name.removesuffix(".json"): self.read_json(f"{RECORDS}/{stage}/tasks/{name}") for name in names}
        return {name: record for name, record in records.items() if record}

    def damaged(self, expected_sizes: Mapping[str, int]) -> list[str]:
        """The files that are missing, or not of the size at which they were written."""
        filesystem, root = files.locate(self.root)
        found: dict[str, Any] = {}
        for top in {path.split("/")[0] for path in expected_sizes}:
            found |= filesystem.find(f"{root}/{top}", detail=True)
        return [path for path, size in expected_sizes.items() if found.get(f"{root}/{path}", {}).get("size") != size]

    def is_complete(self, record: Mapping[str, Any] | None) -> bool:
        return record is not None and "files" in record and not self.damaged(record["files"])

    def discard(self, stage: str) -> None:
        """Remove the files that a stage wrote, and no others; then its records."""
        filesystem, root = files.locate(self.root)
        record = self.stage_record(stage) or {}
        written = set(record.get("files", ()))
        written.update(path for task in self.task_records(stage).values() for path in task["files"])
        if record:
            # Should this be interrupted, what is left must not be resumed.
            self.record_stage(stage, {**record, "fingerprint": None})
        for path in written:
            with contextlib.suppress(FileNotFoundError):
                filesystem.rm_file(f"{root}/{path}")
        if files.is_local(filesystem):
            parents = {"/".join(path.split("/")[:depth]) for path in written for depth in range(1, path.count("/") + 1)}
            for parent in sorted(parents, reverse=True):
                with contextlib.suppress(OSError):  # it still holds a user's file
                    os.rmdir(f"{root}/{parent}")
        self._remove_records(f"{RECORDS}/{stage}")

    def discard_all(self) -> None:
        for stage in self.stage_records():
            self.discard(stage)
        for path in (MANIFEST, RECORDS):
            self._remove_records(path)
        filesystem, root = files.locate(self.root)
        if files.is_local(filesystem):
            with contextlib.suppress(OSError):
                os.rmdir(root)

    def adopt(self, other: "RunFolder", stage: str) -> None:
        """Take a complete stage from another folder on the same storage: by hard links, where there are such."""
        self.discard(stage)
        record, (filesystem, root), (_, other_root) = (
            other.stage_record(stage) or {},
            files.locate(self.root),
            files.locate(other.root),
        )
        self.record_stage(stage, {**record, "fingerprint": None})
        for path in record["files"]:
            source, target = f"{other_root}/{path}", f"{root}/{path}"
            if files.is_local(filesystem):
                os.makedirs(posixpath.dirname(target), exist_ok=True)
                with contextlib.suppress(OSError):
                    os.link(source, target)
                    continue
            filesystem.cp_file(source, target)
        self.record_stage(stage, record)

    def clear_scratch(self) -> None:
        """Remove the half-written files of a run that was killed."""
        self._remove_records(_SCRATCH)

    def _remove_records(self, path: str) -> None:
        filesystem, target = files.locate(self.url(path))
        with contextlib.suppress(FileNotFoundError):
            filesystem.rm(target, recursive=True)

    def _list(self, path: str) -> list[str]:
        filesystem, target = files.locate(self.url(path).rstrip("/"))
        try:
            return [name.rstrip("/") for name in filesystem.ls(target, detail=False)]
        except (FileNotFoundError, NotADirectoryError):
            return []
