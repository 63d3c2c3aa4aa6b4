"""Which survey records may stand for a building."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geodist.agents.categories import looked_up
from geodist.agents.lottery import Lottery

FEWEST_RECORDS = 10
MATCHES = ("region and climate", "climate", "region", "type only")


class Records:
    """Draws a record of the agent's type, from the narrowest match that has enough of them (section 2.3.5)."""

    def __init__(self, surveys: pd.DataFrame, recent_from_year: dict) -> None:
        self._rows = surveys.groupby(["sector", "building_type"]).indices
        self._region, self._climate = surveys["region"].to_numpy(object), surveys["climate"].to_numpy(float)
        self._weight = surveys["weight"].to_numpy()
        self._recent = surveys["built_year"].to_numpy(float) >= looked_up(surveys["sector"], recent_from_year)

    def draw(self, wanted: pd.DataFrame, kind: np.ndarray, chance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each agent's record and its entry in MATCHES. `kind` is the agent's row of `wanted`, whose columns are
        sector, building_type, region, climate and is_new."""
        pools = [self._pool(*row) for row in wanted.itertuples(index=False)]
        rows = np.concatenate([rows for rows, _ in pools])
        lottery = Lottery(np.repeat(np.arange(len(pools)), [len(rows) for rows, _ in pools]), self._weight[rows])
        return rows[lottery.draw(kind, chance)], np.array([match for _, match in pools])[kind]

    def _pool(
        self, sector: str, building_type: str, region: str, climate: float, is_new: bool
    ) -> tuple[np.ndarray, int]:
        rows = self._rows[sector, building_type]
        enough = (found for found in self._matches(rows, region, climate, is_new) if len(found[0]) >= FEWEST_RECORDS)
        return next(enough, (rows, len(MATCHES) - 1))

    def _matches(self, rows: np.ndarray, region: str, climate: float, is_new: bool) -> Iterator[tuple[np.ndarray, int]]:
        in_region, in_climate = self._region[rows] == region, self._climate[rows] == climate
        # A new building in the wrong climate is a worse likeness than an old one in the right climate.
        for match, alike in enumerate((in_region & in_climate, in_climate, in_region)):
            if is_new:
                yield rows[alike & self._recent[rows]], match
            if is_new and match == 0:
                yield rows[in_climate & self._recent[rows]], 1
            yield rows[alike], match
