"""The four levels of potential that both technologies report, and their table by county."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geodist.agents.tables import FUELS
from geodist.io.schema import Column

LEVELS = {
    "technical": "can be built",
    "economic": "is economic",
    "market": "would be bought in the end",
    "deployed": "is built by this year",
}
SERVED = {
    "buildings": "Buildings",
    "heat_mwh": "Yearly heating and cooling served",
    **{f"displaced_{fuel}_mwh": f"Yearly {fuel.replace('_', ' ')} saved, less any that is added," for fuel in FUELS},
}


def level_columns(quantities: dict[str, str]) -> tuple[Column, ...]:
    return tuple(
        Column(f"{level}_{name}", f"{what} by what {which}")
        for name, what in quantities.items()
        for level, which in LEVELS.items()
    )


def as_rows(
    totals: np.ndarray, years: Sequence[int], area: str, names: Sequence[str], quantities: Sequence[str]
) -> pd.DataFrame:
    """A row for each year and area, from totals by year, area, level and quantity."""
    columns = {
        f"{level}_{name}": totals[:, :, i, j].flatten()
        for j, name in enumerate(quantities)
        for i, level in enumerate(LEVELS)
    }
    areas = pd.Categorical.from_codes(np.tile(np.arange(len(names)), len(years)), names)
    return pd.DataFrame({"year": np.repeat(years, len(names)), area: areas, **columns}, copy=False)


def by_county(totals: np.ndarray, tracts: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """Sum the second axis, which runs over `tracts` in order. Give the sums and the counties."""
    counties, starts = np.unique([tract[:5] for tract in tracts], return_index=True)
    return np.add.reduceat(totals, starts, axis=1), counties.tolist()
