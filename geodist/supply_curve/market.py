"""What each cell's power is worth: its zone's prices over a plant's life, and a premium for firm, clean power."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geodist import finance
from geodist.checks.errors import InputError, some
from geodist.costs.levelizing import implied_by
from geodist.costs.settings import Financing
from geodist.data.inputs import Inputs
from geodist.io.crs import WGS84
from geodist.io.vectors import Features
from geodist.supply_curve import tables
from geodist.supply_curve.cells import nearest_names
from geodist.supply_curve.settings import SupplyCurveSettings

MIDDLE = "middle"
_OFFSHORE_DEGREES = 0.05
_LEAST_MEDIAN_USD_MWH = 1


class PricedZones(NamedTuple):
    prices: pd.DataFrame
    """As `tables.PRICES`, in the study's dollars."""
    zones: Features
    contracts: pd.DataFrame
    premium_usd_mwh: float


def level_prices_usd_mwh(
    prices: pd.DataFrame, first_years: Sequence[int], financing: Financing | None, scenario: str = MIDDLE
) -> pd.DataFrame:
    """By zone, the level price that is worth as much to a plant that runs from each of `first_years`.

    It is the mean of the prices over its life, weighed by the owner's discount. Prices are linear between the given
    years, and level outside them. A scenario that the table lacks is the middle one.
    """
    weights = np.array(implied_by(financing or Financing()).year_weights)
    years = np.add.outer(first_years, np.arange(len(weights)))
    own = prices[prices["scenario"] == (scenario if (prices["scenario"] == scenario).any() else MIDDLE)]
    by_zone = {
        zone: np.average(np.interp(years, rows["year"], rows["price_usd_mwh"]), axis=1, weights=weights)
        for zone, rows in own.sort_values("year").groupby("zone")
    }
    return pd.DataFrame.from_dict(by_zone, "index", columns=list(first_years))


def zones_at(zones: Features, places: pd.DataFrame) -> pd.Series:
    points = shapely.points(places[["longitude", "latitude"]].to_numpy(float))
    is_placed = places["longitude"].notna().to_numpy()
    names = nearest_names(points[is_placed], zones.geometries, zones.attributes["zone"].to_numpy(), _OFFSHORE_DEGREES)
    return pd.Series(names, places.index[is_placed], "str").reindex(places.index)


def read_market(settings: SupplyCurveSettings, inputs: Inputs) -> PricedZones | None:
    if (market := settings.market) is None:
        return None
    prices = inputs.table(market.prices, tables.PRICES)
    if (median := prices["price_usd_mwh"].median()) < _LEAST_MEDIAN_USD_MWH:
        raise InputError(f"{market.prices}: its median price is {median:g}; expected $/MWh, and not $/kWh")
    dollar_year = market.prices_dollar_year or settings.dollar_year
    prices["price_usd_mwh"] *= finance.dollar_conversion(dollar_year, settings.dollar_year)
    zones = inputs.features(market.zones, tables.ZONES, polygons=True).to_crs(WGS84)
    priced = set(prices.loc[prices["scenario"] == MIDDLE, "zone"])
    if not priced & set(zones.attributes["zone"]):
        raise InputError(
            f"{market.prices} has no middle price for any zone of {market.zones}, such as "
            f"{some(zones.attributes['zone'].unique(), 3)}"
        )
    if market.premium_usd_mwh is not None:
        return PricedZones(prices, zones, tables.PREMIUMS.empty(), market.premium_usd_mwh)
    contracts = _with_premiums(inputs.table(market.contracts, tables.CONTRACTS), prices, zones, settings)
    contracts["is_used"] = (contracts["year"] >= market.contracts_from_year) & contracts["premium_usd_mwh"].notna()
    if not contracts["is_used"].any():
        raise InputError(
            f"{market.contracts} has no contract of {market.contracts_from_year} or later in a zone with prices; give "
            "your own `contracts`, or `premium_usd_mwh`"
        )
    return PricedZones(prices, zones, contracts, float(contracts.loc[contracts["is_used"], "premium_usd_mwh"].median()))


def _with_premiums(
    contracts: pd.DataFrame, prices: pd.DataFrame, zones: Features, settings: SupplyCurveSettings
) -> pd.DataFrame:
    """Each contract's level price, less that of its zone. It is taken to run for the plant's life."""
    financing = settings.financing or Financing()
    contracts = contracts.assign(zone=zones_at(zones, contracts))
    market = level_prices_usd_mwh(prices, sorted(set(contracts["year"])), financing).reindex(contracts["zone"].unique())
    level_usd_mwh = []
    for each in contracts.itertuples():
        terms = {
            "price_escalation_rate": each.escalation_rate,
            "price_factors": (),
            "contract_years": None,
            "later_price_usd_mwh": None,
        }
        starting_usd_mwh = each.price_usd_mwh * finance.dollar_conversion(each.year, settings.dollar_year)
        level_usd_mwh.append(implied_by(financing.model_copy(update=terms)).level_price_usd_mwh(starting_usd_mwh))
    market_usd_mwh = [market.at[each.zone, each.year] for each in contracts.itertuples()]
    contracts = contracts.assign(level_usd_mwh=level_usd_mwh, market_usd_mwh=market_usd_mwh)
    return contracts.assign(premium_usd_mwh=contracts["level_usd_mwh"] - contracts["market_usd_mwh"])


def with_margins(
    cells: pd.DataFrame, cost_usd_mwh: pd.Series, market: PricedZones, settings: SupplyCurveSettings
) -> pd.DataFrame:
    """A cell in no zone, or in one with no prices, has no margin."""
    assert settings.market is not None
    zone = zones_at(market.zones, cells)
    by_zone = level_prices_usd_mwh(market.prices, [settings.market.year], settings.financing).iloc[:, 0]
    market_usd_mwh = zone.map(by_zone).astype(float)
    return cells.assign(
        zone=zone,
        market_usd_mwh=market_usd_mwh,
        margin_usd_mwh=market_usd_mwh + market.premium_usd_mwh - cost_usd_mwh,
        margin_without_premium_usd_mwh=market_usd_mwh - cost_usd_mwh,
    )


def margin_facts(cells: pd.DataFrame, market: PricedZones) -> dict[str, float]:
    def earning_mw(margin: str) -> float:
        return math.fsum(cells.loc[cells[margin] >= 0, "capacity_mw"])

    return {
        "premium_usd_mwh": market.premium_usd_mwh,
        "earning_mw": earning_mw("margin_usd_mwh"),
        "earning_without_premium_mw": earning_mw("margin_without_premium_usd_mwh"),
    }
