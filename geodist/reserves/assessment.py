"""From tallies to the tables that a geologist reads."""

import functools
import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geodist.checks.errors import InputError, suggest
from geodist.checks.keywords import keywords_of
from geodist.checks.section import parse
from geodist.engine.views import InMemory, Viewable
from geodist.io import arguments
from geodist.io.objects import as_plain
from geodist.numerics.streams import checked_seed
from geodist.reserves import headlines, tables
from geodist.reserves.formats.reading import as_reservoirs
from geodist.reserves.heat import Yield
from geodist.reserves.model import Model
from geodist.reserves.portfolio import block_count, build_models, groups_of, named_notes, place_of, simulate
from geodist.reserves.reservoir import PROJECT_RANGES, Recipe, Reservoir
from geodist.reserves.sensitivity import tornado_mwe, variance_shares
from geodist.reserves.settings import MonteCarlo
from geodist.reserves.tally import Tally

if TYPE_CHECKING:
    from geodist.reserves.keywords import AssessKeywords

_HISTOGRAM_BINS = 60
# From Rose (2001), as Holmes and Dirkzwager (2025) quote it.
_USUAL_RATIOS = {"development": (2, 7), "step-out": (5, 25), "wildcat": (10, math.inf)}
_SHOULD_BE_WIDE = ("area_km2", "thickness_m", "volume_km3", "recovery_factor")


@dataclass(frozen=True, repr=False)
class Assessment(Viewable):
    """The result for some reservoirs. Its tables are those of the `reserves` stage, and are made when first read.

    Attributes
    ----------
    summary : pandas.DataFrame
        A row for each reservoir: its base case, mean and percentiles in MWe, and its stored heat in kJ.
    totals : pandas.DataFrame
        The same range for each state and for the whole, summed draw by draw.
    percentiles, histogram : pandas.DataFrame
        The distribution of each reservoir's and each total's MWe.
    inputs, input_curves : pandas.DataFrame
        Each input's range and influence, and its cumulative curve.
    notes : list of str
        What was converted, assumed or ignored.

    Examples
    --------
    >>> from geodist.reserves import Reservoir, assess
    >>> field = Reservoir(
    ...     name="Prospect", volume_km3={"min": 2, "max": 6}, temperature_c=200, reference_temperature_c=100,
    ...     recovery_factor=0.1, conversion_efficiency=0.12,
    ... )
    >>> round(float(assess(field).chance_above(18)), 2)
    0.25
    """

    models: Sequence[Model]
    settings: MonteCarlo
    seed: int
    tallies: Sequence[Tally]

    def _in_memory(self) -> InMemory:
        attributes = {
            name: name for name in ("summary", "totals", "percentiles", "histogram", "inputs", "input_curves")
        }
        return InMemory("reserves", self, attributes, dict(self.settings), {"place": self.place}, self.headlines()[0])

    def __repr__(self) -> str:
        return "\n".join([self.summary[tables.SUMMARY.names[:8]].to_string(index=False), *self.notes])

    @property
    def notes(self) -> list[str]:
        """What was converted, assumed or ignored."""
        return named_notes(self.models)

    @functools.cached_property
    def place(self) -> str:
        return place_of(self.models)

    def headlines(self) -> list[str]:
        return headlines.headlines(self.summary, self.totals, self.settings, self.place)

    @functools.cached_property
    def input_curves(self) -> pd.DataFrame:
        return input_curves(self.models)

    def percentile(self, percent: ArrayLike, name: str | None = None) -> np.ndarray:
        """MWe at any percentile, for the named reservoir or total. P10 is the low case."""
        levels = arguments.numbers("percentile", percent)
        if not np.all((levels >= 0) & (levels <= 100)):
            raise InputError(f"percentile: found {percent!r}; expected 0 to 100")
        return self._tally(name).percentiles(percent)[()]

    def chance_above(self, power_mwe: ArrayLike, name: str | None = None) -> np.ndarray:
        """The chance that the named reservoir or total gives more than this many MWe."""
        return 1 - self._tally(name).share_at_most(arguments.numbers("power_mwe", power_mwe))[()]

    def _tally(self, name: str | None) -> Tally:
        names = [owner for owner, _ in self._owners()]
        if name in names or (name is None and len(self.models) == 1):
            return self.tallies[names.index(name) if name else 0]
        raise InputError(f"name a reservoir or a total; {suggest(name or '', names)}")

    def _owners(self) -> list[tuple[str, bool]]:
        return [(model.name, False) for model in self.models] + [(group, True) for group in groups_of(self.models)]

    @functools.cached_property
    def summary(self) -> pd.DataFrame:
        rows = [_reservoir_row(model, tally) for model, tally in zip(self.models, self.tallies, strict=False)]
        return pd.DataFrame(rows, columns=tables.SUMMARY.names)

    @functools.cached_property
    def totals(self) -> pd.DataFrame:
        published = self.summary["published_mean_mwe"].to_numpy(float)
        rows = [
            {
                "state": group,
                "reservoirs": len(members),
                "published_mean_mwe": published[members].sum(),
                **_range(tally),
            }
            for (group, members), tally in zip(
                groups_of(self.models).items(), self.tallies[len(self.models) :], strict=True
            )
        ]
        return pd.DataFrame(rows, columns=tables.TOTALS.names)

    @functools.cached_property
    def percentiles(self) -> pd.DataFrame:
        percent = np.union1d(np.arange(101), self.settings.percentiles)
        return self._stacked(
            {
                "percentile": percent,
                "power_mwe": tally.percentiles(percent),
                "error_mwe": tally.percentile_errors(percent),
            }
            for tally in self.tallies
        )

    @functools.cached_property
    def histogram(self) -> pd.DataFrame:
        def bins(tally: Tally) -> dict[str, np.ndarray]:
            edges = np.linspace(tally.lowest, tally.percentiles(99.9), _HISTOGRAM_BINS + 1)
            return {
                "from_mwe": edges[:-1],
                "to_mwe": edges[1:],
                "share": np.diff(tally.share_at_most(edges[1:]), prepend=0),
            }

        return self._stacked(map(bins, self.tallies))

    def _stacked(self, parts: Iterable[dict[str, np.ndarray]]) -> pd.DataFrame:
        parts = list(parts)
        columns = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
        owners = pd.DataFrame(self._owners(), columns=["name", "is_total"])
        return owners.loc[owners.index.repeat(len(columns) // len(owners))].reset_index(drop=True).join(columns)

    @functools.cached_property
    def inputs(self) -> pd.DataFrame:
        return input_table(self.models, self.seed)


@keywords_of(MonteCarlo, Recipe)
def assess(
    reservoirs: Reservoir | Iterable[Reservoir] | Any, *, seed: int = 0, **settings: "Unpack[AssessKeywords]"
) -> Assessment:
    """Assess reservoirs by Monte Carlo on their heat in place, in memory. The numbers are those that a study gives.

    power = efficiency x recovery factor x heat in place / (capacity factor x life), for each draw of the inputs

    Parameters
    ----------
    reservoirs : Reservoir, iterable of Reservoir, path or pandas.DataFrame
        The reservoirs, or a file or table of them. A mapping of inputs may stand for a `Reservoir`.
    seed : int
        With a reservoir's name, it fixes that reservoir's random numbers.
    **settings
        How to sample, such as `draws`, as in a study. Any input of a reservoir, such as `preset="flash"`, is the
        default for those that lack it.

    Returns
    -------
    Assessment
        Its `summary` has a row for each reservoir, with `name`, `base_mwe`, `mean_mwe`, `p05_mwe`, `p10_mwe`,
        `p50_mwe`, `p90_mwe`, `p95_mwe` and more. P10 is the low case.

    References
    ----------
    Holmes and Dirkzwager (2025), "Value Distribution Strategies for Hydrothermal and EGS Resource Estimation in
    Geothermal Exploration".

    Pocasangre, Fujimitsu, Cortez and Henriquez, "A Python-based Stochastic Library for Assessing Geothermal Power
    Potential in the Municipality of Nombre de Jesus, El Salvador".

    Examples
    --------
    >>> from geodist.reserves import Reservoir, assess
    >>> field = Reservoir(
    ...     name="Prospect", volume_km3={"min": 2, "max": 6}, temperature_c=200, reference_temperature_c=100,
    ...     recovery_factor=0.1, conversion_efficiency=0.12,
    ... )
    >>> assess(field).summary[["p10_mwe", "p50_mwe", "p90_mwe"]].round()
       p10_mwe  p50_mwe  p90_mwe
    0      9.0     14.0     20.0
    """
    given, seed = as_plain(settings), checked_seed(seed)
    if for_costs := [name for name in PROJECT_RANGES if name in given]:
        warnings.warn(f"{', '.join(for_costs)} has no effect on reserves; `appraise` gives costs", stacklevel=2)
    models = build_models(as_reservoirs(reservoirs, given))
    monte_carlo = parse(MonteCarlo, given)
    monte_carlo.require_few_draws(len(models))
    return Assessment(
        models, monte_carlo, seed, simulate(models, monte_carlo, seed, range(block_count(monte_carlo.draws)))
    )


def _range(tally: Tally) -> dict[str, Any]:
    mean, sd, skewness, kurtosis = tally.moments()
    found = dict(zip(tables.REPORTED_PERCENTILES, tally.percentiles(tables.REPORTED_PERCENTILES), strict=True))
    return {
        "base_mwe": tally.centre,
        "mean_mwe": mean,
        **{f"p{percent:02d}_mwe": power_mwe for percent, power_mwe in found.items()},
        "sd_mwe": sd,
        "mean_error_mwe": sd / math.sqrt(tally.draws),
        "min_mwe": tally.lowest,
        "max_mwe": tally.highest,
        "skewness": skewness,
        "kurtosis": kurtosis,
        "above_base_share": tally.above_centre / tally.draws,
        "p90_p10_ratio": _ratio(found[90], found[10]),
        "draws": tally.draws,
    }


def _ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator > 0 else math.nan


def _reservoir_row(model: Model, tally: Tally) -> dict[str, Any]:
    row = _range(tally)
    # Sanyal and Sarmiento's (2005) classes, as Pocasangre and others apply them.
    proven, likely = row["p10_mwe"], float(np.clip(row["base_mwe"], row["p10_mwe"], row["p95_mwe"]))
    area_km2 = model.base_values.get("area_km2", math.nan)
    suits = [kind for kind, (low, high) in _USUAL_RATIOS.items() if low <= row["p90_p10_ratio"] <= high]
    *heats, cold_share = tally.other_means
    return {
        **{name: value for name, value in model.reservoir if name in tables.SUMMARY.names},
        **row,
        **dict(zip(Yield._fields[1:], heats, strict=False)),
        "cold_share": cold_share,
        "proven_mwe": proven,
        "probable_mwe": likely - proven,
        "possible_mwe": row["p95_mwe"] - likely,
        "proven_mwe_km2": _ratio(proven, area_km2),
        "mean_mwe_km2": _ratio(row["mean_mwe"], area_km2),
        "range_suits": " or ".join(suits) or ("none: too narrow" if proven > 0 else None),
        "method": model.method,
        "heat": model.heat,
        "notes": "\n".join(model.notes),
    }


def input_table(models: Sequence[Model], seed: int) -> pd.DataFrame:
    rows = []
    for model in models:
        influence = dict(zip(model.varying, np.hstack([tornado_mwe(model), variance_shares(model, seed)]), strict=True))
        for name, variable in model.variables.items():
            p10, p50, p90 = variable.quantile([0.1, 0.5, 0.9])
            narrow = name in _SHOULD_BE_WIDE and p90 < 2 * p10
            described = (model.name, name, str(variable.distribution), variable.base, p10, p50, p90, _ratio(p90, p10))
            rows.append((*described, narrow, *influence.get(name, [math.nan] * 4)))
    return pd.DataFrame(rows, columns=tables.INPUTS.names)


def input_curves(models: Sequence[Model]) -> pd.DataFrame:
    percent = np.array([0.1, *range(1, 100), 99.9])
    pairs = [(model, name) for model in models for name in model.varying]
    return pd.DataFrame(
        {
            "name": np.repeat([model.name for model, _ in pairs], percent.size),
            "input": np.repeat([name for _, name in pairs], percent.size),
            "percentile": np.tile(percent, len(pairs)),
            "value": np.ravel([model.variables[name].quantile(percent / 100) for model, name in pairs]),
        }
    )
