"""Bring a run folder up to date with a study, losing nothing and mixing nothing.

Stages are computed as drafts. Where they replace nothing, each is put in place as soon as it is complete. Otherwise all
wait until the last is complete, so that the folder shows the old results or the new, and never some of each.
"""

import threading
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import asdict
from typing import Any

from geodist.checks.errors import InputError, some
from geodist.engine import format_1, lock, manifest, versions
from geodist.engine.folder import MANIFEST, RunFolder
from geodist.engine.spec import StageSpec
from geodist.engine.stage import Plan
from geodist.engine.versions import Version

REPORT = "report"
NOT_YET_RUN = "it has not been run yet"


def stages_in(folder: RunFolder) -> dict[str, Version]:
    """The versions in place, in a folder of any format."""
    return format_1.stages(folder) | versions.in_place(folder)


def require_not_aside(folder: RunFolder) -> None:
    if home := versions.home_of(folder):
        raise InputError(f"{folder} is set aside, and can only be read; `geodist aside {home} --restore` puts it back")


def settle(folder: RunFolder, within: Iterable[RunFolder] = ()) -> None:
    """Complete any move of files that a stopped run left half done, here or in the folders `within` this one."""
    require_not_aside(folder)
    if unsettled := [each for each in (folder, *within) if each.has(versions.JOURNAL)]:
        with lock.locked(folder):
            for each in unsettled:
                versions.finish_moving(each)


class Update:
    """`origin` tells one study from another: a study replaces its own results, and only sets another's aside.

    Without `places_early`, even a stage that replaces nothing waits for `finish`.
    """

    def __init__(self, folder: RunFolder, origin: Mapping[str, Any], *, places_early: bool = True) -> None:
        self.folder, self.origin = folder, origin
        self._places_early = places_early
        self.specs: dict[str, StageSpec] = {}
        self.ready: dict[str, Version] = {}
        """The complete and sound versions that the folder is to show."""
        self.open: dict[str, Version] = {}
        """The drafts that are being computed."""
        self._manifest = manifest.read_manifest(folder)
        self._placed, self._drafts = stages_in(folder), versions.drafts(folder)
        self._durable = bool(self.held())  # an empty folder has nothing to lose, and need not wait for the disk
        self._is_flushed = False
        self._lock = threading.RLock()
        self._require_held: Callable[[], None] = lambda: None
        self.has_computed = False

    def want(self, specs: Iterable[StageSpec]) -> None:
        """Look for each work in the folder, in place or set aside. This reads the files, to be sure of them."""
        for spec in specs:
            self.specs[spec.name] = spec
            if found := next((each for each in self._tries_at(spec) if each.is_sound()), None):
                self.ready[spec.name] = found

    def keep(self, names: Collection[str], still_holds: Callable[[Version], bool]) -> None:
        """Leave these other stages in place, where they are sound and nothing that they rest on is changing."""
        records = {name: version.record for name, version in self._placed.items()}
        for name in manifest.in_dependency_order(records):
            version = self._placed[name]
            if name in names and name not in self.specs and still_holds(version):
                needs = version.record["needs"]
                if all(
                    need in records and self.fingerprints.get(need) == records[need]["fingerprint"] for need in needs
                ):
                    self.ready |= {name: version} if version.is_sound() else {}

    def keep_all(self) -> None:
        """Leave every other complete stage as it is."""
        self.ready |= {name: each for name, each in self._placed.items() if each.is_complete and name not in self.specs}

    @property
    def fingerprints(self) -> dict[str, str]:
        """Of every stage that the folder is to show."""
        return {name: each.fingerprint for name, each in {**self.ready, **self.specs}.items()}  # type: ignore[attr-defined]

    @property
    def lacking(self) -> list[str]:
        return [name for name in self.specs if name not in self.ready]

    @property
    def leaving(self) -> list[str]:
        """The stages in place that are to be set aside with nothing in their place."""
        return [name for name in self._placed if name not in self.fingerprints and name != REPORT]

    @property
    def is_needed(self) -> bool:
        return bool(self.lacking) or self._placed != self.ready or self._manifest != self._described()

    @property
    def holds_others(self) -> bool:
        """Whether the folder has versions besides those that it is to show."""
        return any(each != self.ready.get(each.stage) for each in self.held())

    def held(self) -> list[Version]:
        return [*self._placed.values(), *self._drafts]

    def state(self, name: str) -> str:
        """In words, why a stage is to be computed, or why it need not be."""
        spec = self.specs[name]
        if name in self.ready:
            return "up to date" if self.ready[name].folder == self.folder else "brought back from what was set aside"
        tries, placed = self._tries_at(spec), self._placed.get(name)
        if damaged := [path for each in tries for path in each.files.damaged()]:
            return f"{some(damaged, 2)} {'are' if damaged[1:] else 'is'} damaged or missing"
        if placed is not None:
            return spec.changes_since(placed.record)
        return "an earlier run left it unfinished" if tries else NOT_YET_RUN

    def lock(self, require_held: Callable[[], None]) -> None:
        """Take charge of the folder, which the caller has locked."""
        self._require_held = require_held
        now = [*stages_in(self.folder).values(), *versions.drafts(self.folder)]
        if self.folder.has(versions.JOURNAL) or now != self.held():
            raise InputError(f"{self.folder} was changed by another run while this one was starting; try again")
        if self._manifest and self._manifest["format_version"] == 1:
            format_1.migrate(self.folder)
            self._placed = versions.in_place(self.folder)
            self.ready = {name: self._placed[name] for name in self.ready}
            self._write_manifest()

    def adopt(self, version: Version) -> None:
        """Take a sound version from another folder."""
        self._require_held()
        self.ready[version.stage] = versions.shared_with(self.folder, version, {"origin": self.origin})
        self._drafts.append(self.ready[version.stage])
        self.has_computed = True

    def begin(self, plans: Mapping[str, Plan]) -> None:
        """Open a draft for each planned stage, with whatever earlier tries at it finished."""
        self._require_held()
        for name, plan in plans.items():
            spec, tries = self.specs[name], self._tries_at(self.specs[name])
            assumptions = [
                {"key": f"{name}.{item.name}", "standing": item.standing, "description": item.description}
                for item in plan.assumptions
            ]
            about = {"inputs": [*spec.inputs, *assumptions], "warnings": plan.warnings, "origin": self.origin}
            record = {key: value for key, value in asdict(spec).items() if key != "reason"}
            self.open[name] = versions.resumed(self.folder, record | about, tries)
            for each in (each for each in tries if each.folder != self.folder):
                self._discard(each)
            self.has_computed = True
        if plans:
            self._write_manifest()

    def complete(self, version: Version) -> None:
        with self._lock:
            del self.open[version.stage]
            self.ready[version.stage] = version
            self._drafts.append(version)
            # A stage that is read from a draft stays there, since another may be reading it too.
            rests_in_place = all(self.ready[need].folder == self.folder for need in version.record["needs"])
            if self._places_early and rests_in_place and not self._displaced() - {REPORT}:
                self._place(version.stage)
            self._write_manifest()

    def needed_by(self, needs: Iterable[str]) -> dict[str, Version]:
        """These stages, and those that they need in turn."""
        found: dict[str, Version] = {}
        for need in needs:
            found |= self.needed_by(self.ready[need].record["needs"]) | {need: self.ready[need]}
        return found

    def flush(self) -> None:
        """Have the disk hold what the folder is to show, so that a power cut cannot take both it and the old."""
        if not self._is_flushed:
            for version in self.ready.values():
                version.folder.flush([*version.files.entries, versions.record_path(version.stage)])
            self._durable = self._is_flushed = True

    def make_way(self) -> None:
        """Set aside what is in place and is not to be shown."""
        records = {name: version.record for name, version in self._placed.items()}
        displaced = {name for name, version in self._placed.items() if self.ready.get(name) != version}
        for name in reversed(manifest.in_dependency_order(records)):
            if name in displaced:
                self._require_held()
                self._drafts.append(
                    versions.moved(self.folder, self._placed.pop(name), versions.new_draft(self.folder))
                )

    def finish(self) -> None:
        """Put every stage in place, and remove the versions that they replace."""
        if self.holds_others:
            self.flush()
        self.make_way()
        for name in manifest.in_dependency_order({name: version.record for name, version in self.ready.items()}):
            self._place(name)
        self._write_manifest()
        for version in self._replaced():
            self._discard(version)
        versions.sweep_up(self.folder)

    def show(self, shown: Mapping[str, Version], libraries: Mapping[str, Any]) -> None:
        """Put these of the folder's own versions in place, and set all others aside."""
        self.ready = dict(shown)
        self._manifest = {**(self._manifest or {}), "versions": libraries}
        self.finish()

    def _tries_at(self, spec: StageSpec) -> list[Version]:
        return [each for each in self.held() if (each.stage, each.fingerprint) == (spec.name, spec.fingerprint)]

    def _displaced(self) -> set[str]:
        return {name for name, each in self._placed.items() if self.fingerprints.get(name) != each.fingerprint}

    def _place(self, name: str) -> None:
        if name not in self._placed:
            self._require_held()
            draft = self.ready[name]
            placed = versions.moved(self.folder, draft, self.folder, durable=self._durable)
            self._placed[name] = self.ready[name] = placed
            self._drafts.remove(draft)

    def _discard(self, draft: Version) -> None:
        self._require_held()
        versions.discard(self.folder, draft)
        self._drafts.remove(draft)

    def _replaced(self) -> list[Version]:
        """Copies of what is in place, and this study's other versions of what it has just computed or confirmed."""
        copies = [each for each in self._drafts if self.fingerprints.get(each.stage) == each.fingerprint]
        others = [each for each in self._drafts if each not in copies]
        kept = [
            each
            for each in others
            if not (self.has_computed and each.stage in self.specs and each.record["origin"] == self.origin)
        ]
        # A stage that is set aside comes back only with what it rests on, and with its report.
        while True:
            wanted = {found for each in kept for found in each.record["rests_on"].values()}
            orphans = {each.fingerprint for each in kept if each.stage not in self.specs}
            more = [
                each
                for each in others
                if each not in kept
                and (each.fingerprint in wanted or not orphans.isdisjoint(each.record["rests_on"].values()))
                and each.is_complete
            ]
            if not more:
                return [*copies, *(each for each in others if each not in kept)]
            kept += more

    def _described(self) -> dict[str, Any]:
        """Until new results replace old ones, the manifest describes the old."""
        is_replacing = bool(self._displaced() - {REPORT})
        shown = self._placed if is_replacing else {**self.open, **self._placed}
        is_new = self.has_computed and not is_replacing
        study = self._manifest["study"] if self._manifest and is_replacing else self.origin["study"]
        records = {name: version.record for name, version in shown.items()}
        described = manifest.describe(study, records, earlier=None if is_new else self._manifest)
        coming = {name: each for name, each in {**self.open, **self.ready}.items() if each != shown.get(name)}
        drafts = {name: each.folder.root[len(self.folder.root) + 1 :] for name, each in {**coming, **self.open}.items()}
        return described | ({"drafts": drafts} if drafts else {})

    def _write_manifest(self) -> None:
        if (described := self._described()) != self._manifest:
            self._require_held()
            self.folder.write_json(MANIFEST, described, durable=self._durable)
            self._manifest = described
