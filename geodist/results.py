"""Open a run folder for downstream use."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from geodist.engine import lock
from geodist.engine.folder import MANIFEST, RunFolder
from geodist.engine.job import Place
from geodist.engine.runner import FORMAT_VERSION
from geodist.errors import InputError, suggest
from geodist.io import files, parquet

if TYPE_CHECKING:
    import xarray


class Run:
    """The outputs of a study. A stage that is unfinished or damaged refuses to be read."""

    def __init__(self, url: str | os.PathLike[str]) -> None:
        self._folder = RunFolder(files.absolute(url))
        require_known_format(self._folder)
        manifest = self._folder.read_json(MANIFEST)
        if not isinstance(manifest, dict) or "stages" not in manifest:
            raise InputError(f"{self._folder} is not a run folder: it has no readable {MANIFEST}")
        self.manifest: dict[str, Any] = manifest
        self._records = {name: self._folder.stage_record(name) or {} for name in manifest["stages"]}
        self._whole: dict[str, bool] = {}

    @property
    def url(self) -> str:
        return self._folder.root

    def __repr__(self) -> str:
        return f"<Run {self._folder}: {', '.join(self.stages)}>"

    @property
    def stages(self) -> list[str]:
        """The stages whose outputs are complete."""
        return [name for name in self._records if self._is_whole(name)]

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes, such as `reserves/summary`."""
        return self._outputs(".parquet")

    @property
    def grids(self) -> list[str]:
        return self._outputs(".zarr")

    def table(self, name: str, columns: Sequence[str] | None = None, filters: Any = None) -> pd.DataFrame:
        """A table in memory. `filters` are pyarrow's: `[("state", "==", "NV")]`."""
        return parquet.read(self._output_url(name, ".parquet"), columns, filters)

    def dask_table(self, name: str, columns: Sequence[str] | None = None, filters: Any = None) -> Any:
        """A table as a lazy Dask DataFrame."""
        import dask.dataframe

        return dask.dataframe.read_parquet(self._output_url(name, ".parquet"), columns=columns, filters=filters)

    def grid(self, name: str = "capacity_map/capacity") -> "xarray.Dataset":
        """A grid as a lazy xarray Dataset, with its CRS in `spatial_ref`."""
        import xarray

        return xarray.open_zarr(self._output_url(name, ".zarr"), decode_coords="all")

    def place(self, stage: str) -> Place:
        """A complete stage's files, as its own tasks saw them."""
        if stage not in self.stages:
            raise InputError(f"{self._folder} has no complete {stage} stage")
        return Place(self._folder, stage, self._records[stage]["seed"], {})

    def facts(self, stage: str) -> dict[str, Any]:
        return self._records[stage].get("facts", {})

    def is_synthetic(self, stage: str) -> bool:
        return bool(self._records[stage].get("synthetic"))

    def headlines(self) -> list[tuple[str, str]]:
        """The main results, as (stage, sentence)."""
        return [
            (stage, ("[synthetic] " if self.is_synthetic(stage) else "") + sentence)
            for stage in self.stages
            for sentence in self._records[stage]["headlines"]
        ]

    def status(self) -> pd.DataFrame:
        """Each stage's state (complete, damaged, running, unfinished), finished tasks and seconds."""
        unfinished = "running" if lock.holder(self._folder) else "unfinished"
        rows = []
        for name, record in self._records.items():
            if "files" in record:
                rows.append(
                    (name, "complete" if self._is_whole(name) else "damaged", record["tasks"], record["seconds"])
                )
            else:
                done = sum("result" in task for task in self._folder.task_records(name).values())
                rows.append((name, unfinished, done, None))
        return pd.DataFrame(rows, columns=["stage", "state", "tasks", "seconds"])

    def _is_whole(self, stage: str) -> bool:
        if stage not in self._whole:
            self._whole[stage] = self._folder.is_complete(self._records[stage])
        return self._whole[stage]

    def _outputs(self, suffix: str) -> list[str]:
        paths = (path for stage in self.stages for path in self._records[stage]["files"] if suffix in path)
        return sorted({path.split(suffix)[0] for path in paths if "/work/" not in path})

    def _output_url(self, name: str, suffix: str) -> str:
        name = name.removesuffix(suffix)
        stage = name.split("/")[0]
        if stage in self._records and not self._is_whole(stage):
            raise InputError(f"{self._folder}: {stage} is unfinished or damaged; run the study again to complete it")
        if not any(path.startswith(name + suffix) for path in self._records.get(stage, {}).get("files", ())):
            raise InputError(f"{self._folder} has no {name}{suffix}; {suggest(name, self._outputs(suffix))}")
        return self._folder.url(name + suffix)


def open_run(url: str | os.PathLike[str]) -> Run:
    """Open a run folder, local or at an fsspec URL."""
    return Run(url)


def require_known_format(folder: RunFolder) -> None:
    manifest = folder.read_json(MANIFEST)
    found = manifest.get("format_version", 0) if isinstance(manifest, dict) else 0
    if found > FORMAT_VERSION:
        raise InputError(f"{folder} has format {found}, and this geodist reads up to {FORMAT_VERSION}; upgrade geodist")
