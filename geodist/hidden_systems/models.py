"""Known fields against background land. Layers have a row for each layer and a column for each site or pixel.

Both models give log odds. With many background points, the odds are in proportion to the rate of a Poisson process:
Fithian and Hastie, "Finite-sample equivalence in statistical models for presence-only data" (2013).
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special

from geodist.checks.errors import InputError
from geodist.checks.series import by_label
from geodist.hidden_systems.settings import Direction
from geodist.mapping.predictor import Predictor
from geodist.mapping.training import train_here

CAP_PERCENTILE = 99.9
"""Odds are capped at this percentile of the land's, since the models overrate the very best of it."""
_NEAR_KM = 2.0
_DENSITY_FLOOR_SHARE = 0.1
_MOST_DEVIATIONS = 4.0
_PENALTY = 1.5
_LAND_PER_FIELD = 25
_ROUNDS = 200
_TREES = {"objective": "binary:logitraw", "learning_rate": 0.04, "max_bin": 64, "nthread": 1}


@dataclass(frozen=True)
class Scaling:
    """From layers to evidence: more is better, in standard deviations over the land. A missing value is 0."""

    layers: list[str]
    offsets: list[float | None]
    """A distance or density is taken as the logarithm of itself plus this."""
    means: list[float]
    signed_deviations: list[float]
    monotone: list[bool]

    @classmethod
    def of(cls, evidence: Mapping[str, Direction], kinds: Mapping[str, str], land: np.ndarray) -> "Scaling":
        offsets, means, deviations = [], [], []
        for (name, direction), values in zip(evidence.items(), land.astype(float), strict=True):
            values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
            offset = {"distance": _NEAR_KM, "density": _DENSITY_FLOOR_SHARE * values.mean() or 1.0}.get(kinds[name])
            values = values if offset is None else np.log(values + offset)
            offsets.append(offset)
            means.append(values.mean())
            varies = np.ptp(values) > 0 and kinds[name] != "absent"
            deviations.append((values.std() if varies else np.inf) * (-1 if direction == "low" else 1))
        return cls(list(evidence), offsets, means, deviations, [each != "either" for each in evidence.values()])

    def __call__(self, layers: np.ndarray) -> np.ndarray:
        evidence = np.empty(layers.shape, np.float32)
        for row, offset, mean, deviation in zip(
            range(len(layers)), self.offsets, self.means, self.signed_deviations, strict=True
        ):
            values = layers[row].astype(float) if offset is None else np.log(layers[row].astype(float) + offset)
            evidence[row] = np.nan_to_num(np.clip((values - mean) / deviation, -_MOST_DEVIATIONS, _MOST_DEVIATIONS))
        return evidence


@dataclass(frozen=True)
class Logistic:
    weights: list[float]
    intercept: float

    def predict(self, evidence: np.ndarray) -> np.ndarray:
        """The log odds of each column. The terms are summed in order, unlike in BLAS, so that tiles agree."""
        log_odds = np.full(evidence.shape[1], self.intercept)
        for weight, values in zip(self.weights, evidence, strict=True):
            log_odds += weight * values.astype(float)
        return log_odds

    def to_json(self) -> bytes:
        return json.dumps(vars(self)).encode()


OddsModel = Logistic | Predictor


def from_json(content: bytes) -> OddsModel:
    return Predictor.from_json(content) if b'"learner"' in content else Logistic(**json.loads(content))


def _site_weights(is_field: np.ndarray) -> np.ndarray:
    """The background weighs the same however many points it has, or their number would sharpen the map."""
    return np.where(is_field, 1, _LAND_PER_FIELD * is_field.sum() / (~is_field).sum())


@by_label
def fit_logistic(evidence: np.ndarray, is_field: np.ndarray, monotone: Sequence[bool]) -> Logistic:
    """Weigh layers of evidence by how well they tell known fields from background land.

    log odds = intercept + sum(weight x evidence)

    The weights minimise the log loss + 1.5 sum(weight^2). The background weighs 25 times as much as the fields,
    however many points it has. The odds are in proportion to the number of systems on a km2.

    Parameters
    ----------
    evidence : numpy.ndarray
        A row for each layer and a column for each site, in standard deviations over the land. More is better.
    is_field : numpy.ndarray of bool
        True for a known field, and False for a point of the background.
    monotone : sequence of bool
        For each layer, whether its weight is kept from falling below 0.

    Returns
    -------
    Logistic
        Its `weights` and `intercept`, and `predict(evidence)`, which gives log odds.

    References
    ----------
    Fithian and Hastie (2013), "Finite-sample equivalence in statistical models for presence-only data".

    Examples
    --------
    A layer that is the same at fields as elsewhere gets no weight, and the odds stay at 1 to 25:

    >>> import numpy as np
    >>> from geodist.hidden_systems import fit_logistic
    >>> model = fit_logistic(np.array([[1.0, -1, 1, -1]]), np.array([True, True, False, False]), [True])
    >>> np.exp(model.predict(np.array([[-2.0, 2]]))).round(3).tolist()
    [0.04, 0.04]
    """
    is_field = np.asarray(is_field, bool)
    if is_field.all() or not is_field.any():
        raise InputError("is_field: expected both fields and background")
    if np.shape(evidence) != (len(monotone), is_field.size) or not np.isfinite(evidence).all():
        raise InputError(f"evidence: expected finite values, in {len(monotone)} rows and {is_field.size} columns")
    columns = np.vstack([evidence, np.ones(is_field.size)])
    penalty, counts = np.r_[np.full(len(evidence), _PENALTY), 0], _site_weights(is_field)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        log_odds = np.einsum("i,ij->j", weights, columns)
        slope = np.einsum("ij,j->i", columns, counts * (special.expit(log_odds) - is_field)) + 2 * penalty * weights
        return (counts * (np.logaddexp(0, log_odds) - is_field * log_odds)).sum() + (penalty * weights**2).sum(), slope

    start = np.r_[np.zeros(len(evidence)), -np.log(_LAND_PER_FIELD)]
    bounds = [(0 if each else None, None) for each in (*monotone, False)]
    found = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-13}).x
    return Logistic(found[:-1].tolist(), float(found[-1]))


def fit_trees(
    evidence: np.ndarray, is_field: np.ndarray, monotone: Sequence[bool], names: Sequence[str], depth: int = 2
) -> Predictor:
    """XGBoost with no search: with so few fields, a stiff model does best."""
    parameters: dict[str, Any] = {"max_depth": depth, "monotone_constraints": str(tuple(map(int, monotone)))}
    parameters["base_score"] = -float(np.log(_LAND_PER_FIELD))
    booster = train_here(_TREES | parameters, evidence.T, is_field.astype(float), _ROUNDS, _site_weights(is_field))
    return Predictor(json.loads(booster.save_raw("json")), tuple(names))


def fit_both(evidence: np.ndarray, is_field: np.ndarray, scaling: Scaling) -> dict[str, OddsModel]:
    return {
        "logistic": fit_logistic(evidence, is_field, scaling.monotone),
        "xgboost": fit_trees(evidence, is_field, scaling.monotone, scaling.layers),
    }


def relative_odds(log_odds: np.ndarray, log_cap: float) -> np.ndarray:
    """The odds as a share of those at the cap, from 0 to 1."""
    return np.exp(np.minimum(log_odds.astype(float) - log_cap, 0))


def factors(model: OddsModel, evidence: np.ndarray) -> np.ndarray:
    """How many times higher each site's odds are than if one layer had the land's mean."""
    whole, without = model.predict(evidence), np.empty(evidence.shape)
    for row in range(len(evidence)):
        without[row] = model.predict(evidence * (np.arange(len(evidence)) != row)[:, None].astype(np.float32))
    return np.exp(whole - without)
