"""The grid search. All use of dask-ml is here."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.model_selection import KFold, StratifiedKFold

from geodist.capacity_map.estimator import CapacityModel
from geodist.capacity_map.settings import Training


def tuned(
    model: CapacityModel,
    layers: np.ndarray,
    capacity_mw: np.ndarray,
    training: Training,
    get: Callable[..., Any] | None = None,
) -> CapacityModel:
    """The model with the settings that do best in stratified folds, not yet fitted. `get` is a Dask scheduler's."""
    grid = {name: list(values) for name, values in training.search}
    if math.prod(map(len, grid.values())) == 1:
        return model.set_params(**{name: values[0] for name, values in grid.items()})

    import dask.local
    from dask_ml.model_selection import GridSearchCV

    is_plant = capacity_mw > 0
    rarer = min(is_plant.sum(), (~is_plant).sum())
    splitter = StratifiedKFold if rarer >= 2 else KFold
    folds = splitter(max(2, min(training.folds, rarer)), shuffle=True, random_state=model.seed).split(layers, is_plant)
    # iid=False: by default dask-ml weights the folds by their size. And handed a client's own `get`, it would retry a
    # failing fit for ever.
    scheduler = functools.partial(get or dask.local.get_sync)
    search = GridSearchCV(model, grid, cv=list(folds), iid=False, refit=False, scheduler=scheduler)
    results = search.fit(layers, capacity_mw).cv_results_
    return model.set_params(**results["params"][int(np.argmax(results["mean_test_score"]))])
