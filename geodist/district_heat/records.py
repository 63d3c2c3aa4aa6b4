"""The tracts, buildings and resources of a district, as arrays with a row for each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from geodist.district_heat.supply import Site


@dataclass(frozen=True, eq=False)
class Columns(Mapping[str, np.ndarray]):
    """Named arrays of one length. They can also be read by name, as they are when they are stored."""

    @classmethod
    def of(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        return cls(**{field.name: arrays[field.name] for field in fields(cls)})

    def rows(self, which: np.ndarray) -> Self:
        return replace(self, **{name: values[which] for name, values in self.items()})

    def __getitem__(self, name: str) -> np.ndarray:
        return vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))


@dataclass(frozen=True, eq=False)
class Tracts(Columns):
    id: np.ndarray
    region: np.ndarray
    """The place of its price region among the district's."""
    network_km: np.ndarray
    load_factor: np.ndarray
    well_share: np.ndarray
    """Of the yearly energy, with a column for each step. Boilers supply the rest."""


@dataclass(frozen=True, eq=False)
class Agents(Columns):
    """In the order of their tracts. Energy is for one building and one year."""

    tract: np.ndarray
    """A row of the tracts."""
    sector: np.ndarray
    first_step: np.ndarray
    buildings: np.ndarray
    open_buildings: np.ndarray
    """Those without a ground-source heat pump."""
    floor_ft2: np.ndarray
    hydronic: np.ndarray
    space_mwh: np.ndarray
    water_mwh: np.ndarray
    space_fuel: np.ndarray
    water_fuel: np.ndarray

    @property
    def energy_mwh(self) -> np.ndarray:
        return self.space_mwh + self.water_mwh


@dataclass(frozen=True, eq=False)
class Sites(Columns):
    """Each resource in each tract, in the order of the tracts."""

    tract: np.ndarray
    """A row of the tracts."""
    is_egs: np.ndarray
    depth_m: np.ndarray
    temperature_c: np.ndarray
    area_km2: np.ndarray
    wells: np.ndarray
    well_mwh: np.ndarray

    @property
    def resource(self) -> Site:
        return Site(*(self[name] for name in Site._fields))
