"""A stage's maps, over the point or polygon that is asked about."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from geodist.io.zarr_grids import ZarrGrid
from geodist.outputs.answer import Answer, not_assessed, percent
from geodist.outputs.footprint import Footprint, Overlap
from geodist.outputs.stored import stored_grid
from geodist.places.grid import Grid, Window
from geodist.results.run import Run


@dataclass(frozen=True)
class Pixels:
    """One stage's maps, over a footprint."""

    run: Run
    stage: str
    place: Footprint
    overlap: Overlap
    whole_km2: float

    @classmethod
    def of(cls, run: Run, stage: str, place: Footprint, store: str, variable: str) -> "Pixels | None":
        """Those in which `variable` has a value; None if there are none."""
        grid = place.kept(grid_of, run, stage)
        if (overlap := place.overlap(grid)) is None:
            return None
        found = cls(
            run,
            stage,
            place,
            overlap,
            float(overlap.area_km2.sum()) if place.is_point else place.in_crs(grid.crs).area / 1e6,
        )
        mapped_km2 = overlap.area_km2 * np.isfinite(found.values(store, variable))
        return replace(found, overlap=Overlap(overlap.window, mapped_km2)) if mapped_km2.any() else None

    @property
    def mapped_share(self) -> float:
        return min(float(self.overlap.area_km2.sum()) / self.whole_km2, 1)

    @property
    def unmapped_in_words(self) -> str:
        return f"The map covers only {percent(self.mapped_share)} of this area." if self.mapped_share < 0.995 else ""

    def values(self, store: str, variable: str, *, by_depth: bool = False) -> np.ndarray:
        """Sites near each other share chunks, so those are kept. A window of many chunks is read as it is."""
        window, which = self.overlap.window, (self.run, self.stage, store, variable, by_depth)
        stored = self.place.kept(_stored, *which)
        size = stored.chunk_pixels
        if max(window.shape) > size:
            return _read(*which, window).astype(float)
        values = np.empty(stored.shape_of(variable, window))
        tops, lefts = (range(start - start % size, end, size) for start, end in (window[:2], window[2:]))
        for top, left in itertools.product(tops, lefts):
            chunk = Window(top, top + size, left, left + size)
            shared = Window(
                top=max(top, window.top),
                bottom=min(chunk.bottom, window.bottom),
                left=max(left, window.left),
                right=min(chunk.right, window.right),
            )
            values[..., *shared.within(window)] = self.place.kept(_read, *which, chunk)[..., *shared.within(chunk)]
        return values

    def total(self, store: str, per_km2: str) -> float:
        return float(np.nansum(self.values(store, per_km2) * self.overlap.area_km2))

    def mean(self, store: str, variable: str) -> float:
        """Over the land that has a value."""
        values, area_km2 = self.values(store, variable), self.overlap.area_km2
        known_km2 = area_km2[np.isfinite(values)].sum()
        return float(np.nansum(values * area_km2) / known_km2) if known_km2 else math.nan

    def means_by_depth(self, store: str, variable: str) -> np.ndarray:
        """The same for a variable that has depths, from the surface down."""
        values = self.values(store, variable, by_depth=True)
        known_km2 = (np.isfinite(values) * self.overlap.area_km2).sum(axis=(1, 2))
        return np.nansum(values * self.overlap.area_km2, axis=(1, 2)) / np.where(known_km2 > 0, known_km2, np.nan)

    def share(self, store: str, variable: str) -> float:
        return float(np.average(np.isfinite(self.values(store, variable)), weights=self.overlap.area_km2))


def grid_of(run: Run, stage: str) -> Grid:
    return Grid(**run.facts(stage)["grid"])


def _stored(run: Run, stage: str, store: str, variable: str, by_depth: bool) -> ZarrGrid:
    return stored_grid(run, f"{stage}/{store}", [variable] if by_depth else ())


def _read(run: Run, stage: str, store: str, variable: str, by_depth: bool, window: Window) -> np.ndarray:
    return _stored(run, stage, store, variable, by_depth).read(run.place(stage).read_bytes, variable, window)


def outside_map(run: Run, stage: str) -> Answer:
    return not_assessed(f"the place lies outside the map, which covers {run.settings(stage)['area_name']}")
