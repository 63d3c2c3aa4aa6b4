"""Where the layers are unlike any training site.

After Meyer and Pebesma, "Predicting into unknown space? Estimating the area of applicability of spatial prediction
models" (2021), with every layer weighted alike.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from geodist.compiled import kernel

MOST_SITES = 1_000
_USUAL_PERCENTILE = 95
_RUN = 256


@dataclass(frozen=True)
class TrainingSpace:
    layers: list[str]
    means: list[float]
    deviations: list[float]
    sites: list[list[float]]
    """Standardised. A missing value is the mean."""
    usual_distance: float
    """95 % of the sites are this near to a site of another block, so held-out skill speaks for no farther."""

    @classmethod
    def of(cls, names: Sequence[str], values: np.ndarray, blocks: np.ndarray) -> "TrainingSpace":
        """From a row for each site. Of very many sites, an even sample is kept."""
        from scipy.spatial.distance import cdist

        known = np.ma.masked_invalid(values.astype(float))
        means, deviations = known.mean(axis=0).filled(0), known.std(axis=0).filled(0)
        deviations[deviations == 0] = 1
        kept = slice(None, None, -(-len(values) // MOST_SITES))
        sites, blocks = ((known - means) / deviations).filled(0)[kept], blocks[kept]
        nearest = np.where(blocks[:, None] == blocks, np.inf, cdist(sites, sites)).min(axis=1)
        usual = float(np.percentile(nearest, _USUAL_PERCENTILE)) or 1.0
        return cls(list(names), means.tolist(), deviations.tolist(), sites.tolist(), usual)

    def novelty(self, layers: np.ndarray, names: Sequence[str]) -> np.ndarray:
        """Each pixel's distance to the nearest site, over the usual one. `layers` has a row for each of `names`."""
        rows = np.array([list(names).index(name) for name in self.layers])
        means, deviations, sites = (np.array(part, np.float32) for part in (self.means, self.deviations, self.sites))
        # The kernel takes four layers at a time.
        sites = np.pad(sites, ((0, 0), (0, -len(rows) % 4)))
        return _nearest_site(layers, rows, means, deviations, sites) / np.float32(self.usual_distance)

    def to_json(self) -> bytes:
        return json.dumps(asdict(self)).encode()


@kernel
def _nearest_site(
    layers: np.ndarray, rows: np.ndarray, means: np.ndarray, deviations: np.ndarray, sites: np.ndarray
) -> np.ndarray:
    out = np.empty(layers.shape[1], np.float32)
    run = np.zeros((sites.shape[1], _RUN), np.float32)
    squared, least = np.empty(_RUN, np.float32), np.empty(_RUN, np.float32)
    lowest, highest = np.zeros(sites.shape[1], np.float32), np.zeros(sites.shape[1], np.float32)
    bounds = np.empty(len(sites), np.float32)
    for start in range(0, out.size, _RUN):
        count = min(_RUN, out.size - start)
        for k in range(rows.size):
            source, target = layers[rows[k], start:], run[k]
            for i in range(count):
                target[i] = 0 if np.isnan(source[i]) else (source[i] - means[k]) / deviations[k]
            lowest[k], highest[k] = target[:count].min(), target[:count].max()
        # A site far from the box around the run's values cannot be the nearest to any of them.
        for site in range(len(sites)):
            bound = np.float32(0)
            for k in range(rows.size):
                bound += max(lowest[k] - sites[site, k], sites[site, k] - highest[k], np.float32(0)) ** 2
            bounds[site] = bound * np.float32(0.999)
        least[:] = np.inf
        worst = np.float32(np.inf)
        for tried, site in enumerate(np.argsort(bounds)):
            worst = least[:count].max() if tried % 16 == 1 else worst
            if bounds[site] > worst:
                break
            squared[:] = 0
            for k in range(0, sites.shape[1], 4):
                a, b, c, d = sites[site, k], sites[site, k + 1], sites[site, k + 2], sites[site, k + 3]
                for i in range(_RUN):
                    squared[i] += (
                        (run[k, i] - a) ** 2
                        + (run[k + 1, i] - b) ** 2
                        + (run[k + 2, i] - c) ** 2
                        + (run[k + 3, i] - d) ** 2
                    )
            for i in range(_RUN):
                least[i] = min(least[i], squared[i])
        out[start : start + count] = np.sqrt(least[:count])
    return out
