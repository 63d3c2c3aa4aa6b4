"""One design's levelized cost and resource, at any depths and temperatures."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geodist import finance
from geodist.checks.keywords import keywords_of
from geodist.checks.section import parse
from geodist.checks.series import by_label
from geodist.costs import wells
from geodist.costs.levelizing import Levelizing, implied_by
from geodist.costs.settings import Financing
from geodist.egs import kernel, plant
from geodist.egs.design import Design
from geodist.egs.settings import SITE_RANGES, EgsSettings
from geodist.io import arguments
from geodist.physics.constants import SECONDS_PER_YEAR
from geodist.projects.valuation import checked
from geodist.reserves.reservoir import Range

if TYPE_CHECKING:
    from geodist.egs.keywords import EvaluateDesignKeywords

# Augustine's (2011) rule for the recoverable heat.
_COOLED_K = 10
_RECOVERED_SHARE = 0.2
_OVER_YEARS = 20
COLDEST_SURFACE_C = 1.0


@keywords_of(Design)
@by_label
def evaluate_design(
    depth_m: ArrayLike,
    temperature_c: ArrayLike,
    surface_c: ArrayLike = 12,
    *,
    fixed_charge_rate: float | None = None,
    financing: Financing | Mapping[str, Any] | None = None,
    dollar_year: int = 2024,
    **design: "Unpack[EvaluateDesignKeywords]",
) -> pd.DataFrame:
    """The net power, costs and resource of one EGS design, at any depths and temperatures.

    LCOE = (fixed charge rate x capital + yearly O&M) / yearly energy, with means over the plant's life, and with no
    connection. With `financing`, the rate follows from those terms and the means are discounted, so that the cost is
    that of the cash flow.

    Parameters
    ----------
    depth_m : array_like
        The depth at which the rock is fractured, in m.
    temperature_c : array_like
        The temperature of the rock there, in degC.
    surface_c : array_like
        The mean temperature of the ground and the air, in degC. Under 1 degC counts as 1.
    fixed_charge_rate : float, optional
        The share of capital that must be earned each year. By default it follows `financing`, and with none it is 0.08.
    financing : mapping, optional
        Any of the terms of a study's `finance`, such as `tax_credit`.
    dollar_year : int
        The year of the dollars in the result.
    **design
        Any field of `Design`, such as `flow_kg_s` or `well_curve`.

    Returns
    -------
    pandas.DataFrame
        A row for each site, with `depth_m`, `temperature_c` and `surface_c`; `net_mw`, the mean over the life;
        `capital_usd`, with its parts `exploration_usd` and `drilling_usd` (wells and stimulation); `om_usd_yr`, with
        its part `redrilling_usd_yr`; `redrills`;
        `lcoe_usd_mwh`, which is null with no net power; `recoverable_mw_km3`, the power
        from a fifth of the heat in 10 K of the rock, over 20 years; `stimulated_mw_km3`, the plant's power over its
        fractured volume; and `pump_depth_m`, the greatest setting depth of a producer's pump.

    References
    ----------
    Beckers and McCabe (2019), "GEOPHIRES v2.0: updated geothermal techno-economic simulation tool".
    https://doi.org/10.1186/s40517-019-0119-6

    Augustine (2011), "Updated U.S. Geothermal Supply Characterization and Representation for Market Penetration Model
    Input".

    Examples
    --------
    GEOPHIRES-X gives 107 MW for the first phase of Cape Station, where the water leaves the plant at 13,790 kPa.

    >>> from geodist.egs import evaluate_design
    >>> found = evaluate_design(2680, 205.4, 11.2, producers=12, injectors=8, plant_outlet_kpa=13_790)
    >>> round(float(found.loc[0, "net_mw"]))
    107
    """
    chosen = parse(Design, design)
    if financing is not None and fixed_charge_rate is not None:
        warnings.warn("`financing` has no effect, since `fixed_charge_rate` is given", stacklevel=3)
    rate: Any = (
        EgsSettings.model_fields["fixed_charge_rate"].default if fixed_charge_rate is None else fixed_charge_rate
    )
    ranges = SITE_RANGES | {
        "surface_c": Range(-30, 50, "degrees Celsius"),
        "fixed_charge_rate": Range(0, 1, "a fraction"),
    }
    given = {
        "depth_m": depth_m,
        "temperature_c": temperature_c,
        "surface_c": surface_c,
        "fixed_charge_rate": rate,
    }
    *site, _ = arguments.broadcast({name: checked(name, values, ranges) for name, values in given.items()})
    depths_m, rocks_c, surfaces_c = site
    if financing is not None and fixed_charge_rate is None:
        rate = implied_by(parse(Financing, financing, "financing"), chosen.life_years)
    found = levelized(chosen, depths_m, rocks_c, surfaces_c, rate, dollar_year)
    return arguments.indexed(pd.DataFrame(dict(zip(given, site, strict=False)) | found).replace(np.inf, np.nan), given)


def levelized(
    design: Design,
    depth_m: np.ndarray,
    rock_c: np.ndarray,
    surface_c: np.ndarray,
    charge_rate: float | Levelizing,
    dollar_year: int,
    life: plant.Lifetime | None = None,
) -> dict[str, np.ndarray]:
    """LCOE = (charge rate x capital + O&M) / energy, as means over the whole life. It is infinite with no net power.

    A Levelizing also weighs the years in those means. The plant's decline is its reservoir's own. `life` saves
    running again a design that differs only in its prices.

    The recoverable resource is a fifth of the heat from cooling the rock by 10 K, over 20 years, at the plant's own
    efficiency: Augustine, "Updated U.S. Geothermal Supply Characterization and Representation for Market Penetration
    Model Input" (2011).
    """
    surface_c = np.maximum(surface_c, COLDEST_SURFACE_C)
    if life is None:
        life = kernel.simulate_lifetimes(design, depth_m, rock_c, surface_c, surface_c)
    costs = plant.costs(design, depth_m, life)
    dollars = finance.dollar_conversion(wells.DOLLAR_YEAR, dollar_year)
    levelizing = charge_rate if isinstance(charge_rate, Levelizing) else Levelizing(charge_rate)
    mean_mw = life.net_mw.mean(axis=1)
    net_mw = np.average(life.net_mw, axis=1, weights=levelizing.year_weights)
    is_open = life.net_mw > 0
    capital_usd = dollars * costs.capital_usd
    open_share = np.average(is_open, axis=1, weights=levelizing.year_weights)
    om_usd_yr = dollars * costs.om_usd_yr * open_share
    cooling_k = ((life.produced_c - design.injection_c) * is_open).mean(axis=1)
    heat_mw = design.producers * design.flow_kg_s * plant.water_j_kgk(design, depth_m, rock_c) * cooling_k / 1e6
    rock_mwt_km3 = (
        design.rock_heat_capacity_kj_m3k * 1e6 * _COOLED_K * _RECOVERED_SHARE / (_OVER_YEARS * SECONDS_PER_YEAR)
    )
    field_km3 = design.fractures * design.fracture_area_m2 * design.fracture_spacing_m / 1e9
    net_kw = np.where(net_mw > 0, 1000 * net_mw, np.nan)
    exploration_usd = dollars * costs.exploration_usd
    lcoe_usd_mwh = levelizing.cost_usd_mwh(
        capital_usd / net_kw, om_usd_yr / net_kw, design.capacity_factor, exploration_usd / net_kw
    )
    return {
        "net_mw": net_mw,
        "capital_usd": capital_usd,
        "exploration_usd": exploration_usd,
        "drilling_usd": dollars * (costs.wells_usd + costs.stimulation_usd),
        "om_usd_yr": om_usd_yr,
        "redrilling_usd_yr": dollars * costs.redrilling_usd_yr * open_share,
        "redrills": life.redrills,
        "lcoe_usd_mwh": np.where(net_mw > 0, lcoe_usd_mwh, np.inf),
        "recoverable_mw_km3": rock_mwt_km3 * mean_mw / np.where(net_mw > 0, heat_mw, 1),
        "stimulated_mw_km3": mean_mw / (field_km3 * (1 + life.redrills)),
        "pump_depth_m": life.pump_depth_m,
    }
