"""Train one model across a cluster's workers with `xgboost.dask`."""

import time
from typing import Any

import dask.array
import numpy as np
import xgboost
from distributed import CancelledError, Client, KilledWorker
from xgboost import dask as xgboost_dask
from xgboost.collective import Config

from geodist.engine.cluster import patience_seconds
from geodist.errors import RunError

# XGBoost averages each worker's own quantile of a leaf, which is biased unless each has many rows.
FEWEST_ROWS_PER_WORKER = 2_000
_ATTEMPTS = 3


def train_across(
    client: Client, parameters: dict[str, Any], features: np.ndarray, target: np.ndarray, rounds: int
) -> xgboost.Booster:
    """If a worker is lost, start again from the rows: a matrix that has lost a part cannot be used."""
    # The same average goes far wrong when workers hold different ranges of the target.
    order = np.random.default_rng(parameters["seed"]).permutation(len(target))
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            return _train(client, parameters, features, target, order, rounds)
        except (xgboost.core.XGBoostError, CancelledError, KilledWorker, OSError, KeyError, ValueError) as error:
            if attempt == _ATTEMPTS:
                raise RunError(f"training across workers failed {_ATTEMPTS} times: {str(error)[:300]}") from error
            time.sleep(attempt)
    raise AssertionError("unreachable")


def _train(
    client: Client, parameters: dict[str, Any], features: np.ndarray, target: np.ndarray, order: np.ndarray, rounds: int
) -> xgboost.Booster:
    client.wait_for_workers(1, timeout=patience_seconds())
    workers = sorted(client.nthreads())[: max(1, len(target) // FEWEST_ROWS_PER_WORKER)]
    # Every worker named gets rows: one with only empty parts crashes the quantile objective.
    shares = [np.sort(share) for share in np.array_split(order, len(workers))]

    def placed(values: np.ndarray) -> dask.array.Array:
        parts = []
        for worker, share in zip(workers, shares, strict=True):
            future = client.scatter(values[share], workers=[worker], hash=False)
            parts.append(dask.array.from_delayed(future, (len(share), *values.shape[1:]), values.dtype))
        return dask.array.concatenate(parts)

    on_loopback = "://127.0.0.1:" in client.scheduler.address
    config = Config(retry=1, timeout=int(patience_seconds()), tracker_host_ip="127.0.0.1" if on_loopback else None)
    with client.as_current():
        matrix = xgboost_dask.DaskDMatrix(client, placed(features), placed(target))
        return xgboost_dask.train(client, parameters, matrix, rounds, coll_cfg=config)["booster"]
