"""One run at a time in a folder. The lock is a lease, so that it works on object storage and dies with its run."""

import contextlib
import json
import os
import posixpath
import socket
import threading
import time
from collections.abc import Iterator
from typing import Any

import psutil

from geodist.engine.folder import RECORDS, RunFolder
from geodist.errors import InputError, redact
from geodist.io import files

LEASE_SECONDS = 120
LOCK = f"{RECORDS}/lock.json"


def holder(folder: RunFolder) -> dict[str, Any] | None:
    """The lease of the run that is using the folder now, if there is one."""
    lease = folder.read_json(LOCK)
    if lease is None:
        return None
    if lease["host"] != socket.gethostname():
        return lease if time.time() - lease["renewed"] < LEASE_SECONDS else None
    try:
        process = psutil.Process(lease["process"])
        # Process ids are reused, so the start time must match too.
        alive = abs(process.create_time() - lease["born"]) < 2 and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        alive = False
    return lease if alive else None


@contextlib.contextmanager
def locked(folder: RunFolder) -> Iterator[None]:
    filesystem, path = files.locate(folder.url(LOCK))
    try:
        _acquire(folder, filesystem, path)
    except OSError as error:
        raise InputError(redact(f"{folder} cannot be written to ({error})")) from None
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(LEASE_SECONDS / 6):
            with contextlib.suppress(OSError):  # the tasks will report failing storage, and better
                folder.write_json(LOCK, _lease())

    renewer = threading.Thread(target=renew, daemon=True)
    renewer.start()
    try:
        yield
    finally:
        finished.set()
        renewer.join()
        with contextlib.suppress(OSError):
            filesystem.rm_file(path)


def _acquire(folder: RunFolder, filesystem: Any, path: str) -> None:
    if files.is_local(filesystem):
        os.makedirs(posixpath.dirname(path), exist_ok=True)
    for _ in range(3):
        try:
            with filesystem.open(path, "xb") as file:
                file.write(json.dumps(_lease()).encode())
            return
        except FileExistsError:
            if folder.read_json(LOCK) is None:
                time.sleep(1)  # its owner may be writing it this instant
            if lease := holder(folder):
                raise InputError(
                    f"{folder} is in use by another run (process {lease['process']} on {lease['host']}); "
                    "wait for it, or choose another folder"
                ) from None
            with contextlib.suppress(FileNotFoundError):
                filesystem.rm_file(path)
    raise InputError(f"{folder} is being claimed by another run")


def _lease() -> dict[str, Any]:
    born = psutil.Process().create_time()
    return {"host": socket.gethostname(), "process": os.getpid(), "born": born, "renewed": time.time()}
