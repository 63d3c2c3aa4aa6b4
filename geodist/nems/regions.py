"""Gather the stage's inputs by region."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from geodist import finance
from geodist.checks.errors import InputError, some
from geodist.costs.basis import terms_in_short
from geodist.costs.levelizing import Levelizing, implied_by
from geodist.costs.settings import Financing
from geodist.data.inputs import Inputs
from geodist.engine.job import Task
from geodist.io import files, text
from geodist.markets import schedule
from geodist.nems import tables
from geodist.nems.projection import OF_TERMS, MarketRegion
from geodist.nems.settings import NemsSettings
from geodist.nems.wgeparm import ALL_SITES, ByYear, Wgeparm, parse_wgeparm
from geodist.physics.constants import HOURS_PER_YEAR
from geodist.places.names import ELSEWHERE
from geodist.supply_curve.curves import cost_usd_mwh
from geodist.supply_curve.sites import all_in_capital_usd_kw, uncredited_capital_usd_kw
from geodist.supply_curve.tables import LABELS

_FACTORS = ["fixed_charge_factor", "learning_factor", "optimism_factor"]
_PRICES = ["signal_price_usd_mwh", "avoided_cost_usd_mwh", "renewable_credit_usd_mwh"]
_PER_MW = [
    "capacity_factor",
    "capital_usd_kw",
    "uncredited_usd_kw",
    "drilling_usd_kw",
    "om_usd_kw_yr",
    "redrilling_usd_kw_yr",
    "wells_per_mw",
    "lcoe_usd_mwh",
]
_BAND_SHARE = 0.03
ONE_REGION = "all"


@dataclass(frozen=True)
class Conditions:
    """The stage's inputs, other than the sites."""

    settings: NemsSettings
    reported_years: list[int]
    years: list[int]
    markets: pd.DataFrame
    existing: pd.DataFrame
    committed: pd.DataFrame
    yearly: dict[str, np.ndarray]
    wgeparm: Wgeparm
    financing: Financing | None = None
    """None where the markets' own charge factors hold."""

    @property
    def levelizing_by_year(self) -> list[Levelizing]:
        """With each year's share of the credits. It is empty where the markets' own charge factors hold."""
        if self.financing is None:
            return []
        return [with_credit_share(self.financing, share) for share in self.yearly["credit_share"]]

    @property
    def output_share(self) -> float:
        """A hydrothermal plant's levelized output over its first year's."""
        return implied_by(self.financing).output_share if self.financing else 1.0

    @property
    def fractions(self) -> tuple[float, ...]:
        return self.wgeparm.segment_fractions


def read_conditions(settings: NemsSettings, inputs: Inputs) -> Conditions:
    markets = inputs.table(settings.markets, tables.MARKETS)
    markets[_PRICES] *= finance.dollar_conversion(settings.markets_dollar_year, settings.dollar_year)
    reported = sorted(set(settings.years or markets["year"].tolist()))
    building = range(settings.build_from_year, reported[-1]) if settings.build_from_year else ()
    years = sorted({*reported, *building})
    yearly = {
        name: values[0]
        for name, values in schedule.read_schedules(settings, inputs.table).of_state("US", years).items()
    }
    if settings.avoided_cost_usd_mwh is None and markets[_PRICES[:2]].isna().all(axis=1).any():
        raise InputError(f"{settings.markets}: every row needs signal_price_usd_mwh or avoided_cost_usd_mwh")

    def table(name: str, schema: tables.Table) -> pd.DataFrame:
        source = getattr(settings, name)
        return inputs.table(source, schema) if source else schema.empty()

    committed = table("committed", tables.COMMITTED)
    if (committed["committed_mw"].isna() == committed["added_mw"].isna()).any():
        raise InputError(f"{settings.committed}: every row needs committed_mw or added_mw, and not both")
    wgeparm = Wgeparm(settings.segment_fractions, {}, {}, ())
    if settings.wgeparm:
        content = files.read_bytes(settings.wgeparm.path)
        with settings.wgeparm.reading():
            settings.wgeparm.takes_only("a wgeparm file", "encoding")
            wgeparm = parse_wgeparm(text.decode(content, settings.wgeparm.encoding))
    return Conditions(
        settings=settings,
        reported_years=reported,
        years=years,
        markets=markets,
        existing=table("existing_plants", tables.EXISTING_PLANTS),
        committed=committed,
        yearly=yearly,
        wgeparm=wgeparm,
        financing=_financing(settings, markets["fixed_charge_factor"]),
    )


def _financing(settings: NemsSettings, own_factors: pd.Series) -> Financing | None:
    if settings.charge_factors == "markets" and own_factors.notna().all():
        if settings.credit_share != 1:
            raise InputError(f"credit_share does nothing with the charge factors of {settings.markets}")
        return None
    if settings.charge_factors == "markets" and own_factors.notna().any():
        raise InputError(f"{settings.markets}: give fixed_charge_factor in every row, or in none")
    if settings.financing is None:
        raise InputError(
            "there are no charge factors; give the study a section `finance`, or give `markets` with the column "
            "fixed_charge_factor and `charge_factors: markets`"
        )
    return settings.financing


def with_credit_share(terms: Financing, share: float) -> Levelizing:
    credits = ("tax_credit", "production_credit_usd_mwh")
    return implied_by(terms.model_copy(update={name: share * getattr(terms, name) for name in credits}))


def credit_steps_in_words(terms: Financing | None, shares: pd.Series) -> str:
    """A sentence to add to the basis, or nothing. `shares` is by year."""
    changes = {"cut": (shares > 0) & (shares < 1), "gone": shares == 0}
    steps = [f"{change} in {holds.idxmax()}" for change, holds in changes.items() if holds.any()]
    has_credit = terms and (terms.tax_credit or terms.production_credit_usd_mwh)
    return f" The credit is {' and '.join(steps)}." if steps and has_credit else ""


def terms_with_steps(money: Mapping[str, Any], steps: str, prices_usd_mwh: Iterable[float] = ()) -> dict[str, str]:
    """The stage's row of the report's terms. `steps` is what `credit_steps_in_words` gives."""
    terms = terms_in_short(money, prices_usd_mwh)
    return terms | {"Credits": f"{terms['Credits']}.{steps}"} if steps else terms


def in_dollars_of(sites: pd.DataFrame, from_year: int, to_year: int) -> pd.DataFrame:
    dollars = finance.dollar_conversion(from_year, to_year)
    return sites.assign(**{name: sites[name] * dollars for name in sites if "_usd_" in name})


def with_own_decline(cells: pd.DataFrame, output_ratio: float) -> pd.DataFrame:
    """This stage's decline takes the place of the curve's. That of EGS is its reservoir's own."""
    factor = cells["capacity_factor"]
    return cells.assign(capacity_factor=factor.mask(cells["resource"] != LABELS["egs"], factor * output_ratio))


def sites_from_cells(cells: pd.DataFrame) -> pd.DataFrame:
    """Each workable cell without a plant is a site of one category, whose capital includes its connection."""
    cells = cells[cells["reason"].isna() & ~cells["known"]]
    is_combined = "resource" in cells and cells["resource"].notna().any()
    return as_sites(in_bands(cells)[0] if is_combined else _all_in(cells))


def _all_in(cells: pd.DataFrame) -> pd.DataFrame:
    """With the connection in the capital, and all running costs for each kW."""
    yearly_mwh_kw = cells["capacity_factor"] * HOURS_PER_YEAR / 1000
    return cells.assign(
        capital_usd_kw=all_in_capital_usd_kw(cells),
        uncredited_usd_kw=uncredited_capital_usd_kw(cells),
        om_usd_kw_yr=cells["fixed_om_usd_kw_yr"] + cells["variable_om_usd_mwh"] * yearly_mwh_kw,
        lcoe_usd_mwh=cost_usd_mwh(cells),
    )


def in_bands(cells: pd.DataFrame, also_by: Sequence[str] = ()) -> tuple[pd.DataFrame, pd.Series]:
    """The combined curve's rows, joined by state, resource and cost; and the band of each.

    A band has a yearly limit for each of its plants. A known reservoir is a band of its own.
    """
    cells = _all_in(cells)
    band = (np.log(cells["lcoe_usd_mwh"]) // _BAND_SHARE).where(
        cells["resource"] != LABELS["projects"], -1 - cells["cell"]
    )
    keys = ["state", "resource", *also_by]
    number = cells.assign(band=band).groupby([*keys, "band"], dropna=False).ngroup()
    sums = cells[_PER_MW].fillna(0).mul(cells["capacity_mw"], axis=0).groupby(number).sum()
    bands = cells.groupby(number).agg(
        **{name: (name, "first") for name in keys},
        cell=("cell", "min"),
        capacity_mw=("capacity_mw", "sum"),
        limits=("systems", "sum"),
    )
    return bands.join(sums.div(bands["capacity_mw"], axis=0)).reset_index(drop=True), number


def as_sites(rows: pd.DataFrame) -> pd.DataFrame:
    """Cells or bands, as a table of sites."""
    blank = {
        column.name: 0.0 if column.minimum == 0 and not column.optional else np.nan for column in tables.SITES.columns
    }
    return pd.DataFrame(blank, rows.index).assign(
        site_id=rows["cell"],
        state=rows["state"],
        resource=rows.get("resource"),
        limits=rows.get("limits", 1),
        potential_1_mw=rows["capacity_mw"],
        capacity_factor=rows["capacity_factor"],
        plant_usd_kw=rows["capital_usd_kw"],
        uncredited_usd_kw=rows["uncredited_usd_kw"],
        plant_om_usd_kw_yr=rows["om_usd_kw_yr"],
    )


def region_names(sites: pd.DataFrame, mapping: dict[str, int | str]) -> pd.Series:
    """Each site's region as text, and null for a site that belongs to no region."""
    if not mapping and sites["region"].isna().all():
        return sites["state"].fillna(ONE_REGION)
    # As text first, or a state that is not mapped would turn the others' 11 into 11.0.
    by_state = sites["state"].map({state: str(region) for state, region in mapping.items()})
    return sites["region"].astype("str").fillna(by_state.astype("str"))


def by_region(sites: pd.DataFrame, conditions: Conditions) -> list[MarketRegion]:
    sites = sites.assign(limits=sites.get("limits", 1), resource=sites.get("resource"))
    names = region_names(sites, conditions.settings.regions)
    if names.isna().all():
        raise InputError("no site has a region, or none can work; see `regions`")
    require_markets(set(names.dropna()), conditions)
    return [_region(name, part.reset_index(drop=True), conditions) for name, part in _grouped(sites, names)]


def every_site_by_region(sites: pd.DataFrame, mapping: dict[str, int | str]) -> list[tuple[int | str, pd.DataFrame]]:
    """Those that belong to none are the region `other`."""
    names = region_names(sites, mapping) if mapping else sites["state"]
    return _grouped(sites, names.fillna(ELSEWHERE))


def _grouped(sites: pd.DataFrame, names: pd.Series) -> list[tuple[int | str, pd.DataFrame]]:
    numbered = names.dropna().str.fullmatch(r"0|[1-9]\d{0,8}").all()
    return sorted(((int(name) if numbered else name, part) for name, part in sites.groupby(names)), key=itemgetter(0))


def write_curves(
    task: Task, number: int, region: MarketRegion, frames: dict[str, pd.DataFrame], dollar_year: int
) -> None:
    region_column = replace(tables.REGION, kind=type(region.name))
    for name, table in tables.CURVES.items():
        columns = tuple(region_column if column is tables.REGION else column for column in table.columns)
        path = f"{name}.parquet/part-{number:04d}.parquet"
        task.write_table(path, frames[name], replace(table, columns=columns), dollar_year=dollar_year)


def require_markets(names: Collection[str], conditions: Conditions) -> None:
    known = conditions.markets["region"]
    lacking = sorted(set(names) - set(known))
    if lacking and known.notna().all() and conditions.settings.avoided_cost_usd_mwh is None:
        raise InputError(
            f"{conditions.settings.markets} has no region {some(lacking)}, only {some(known.unique())}; map states to "
            "those with `regions`, or give `markets` or `avoided_cost_usd_mwh`"
        )


def _region(name: int | str, sites: pd.DataFrame, conditions: Conditions) -> MarketRegion:
    years = conditions.years
    ids = sites["site_id"]
    wgeparm = conditions.wgeparm
    plants = conditions.existing

    def existing_mw(by_year: float) -> np.ndarray:
        return (
            plants[plants["start_year"] <= by_year]
            .groupby("site_id")["summer_capacity_mw"]
            .sum()
            .reindex(ids, fill_value=0)
            .to_numpy(float)
        )

    def by_site(given: Iterable[ByYear | None], otherwise: np.ndarray) -> np.ndarray:
        return np.array(
            [otherwise if each is None else np.interp(years, list(each), list(each.values())) for each in given]
        )

    multipliers = (wgeparm.capital_multipliers.get(site, wgeparm.capital_multipliers.get(ALL_SITES)) for site in ids)
    plant_limit_mw = by_site(map(wgeparm.limits_mw.get, ids), conditions.yearly["yearly_limit_mw"])
    return MarketRegion(
        name=name,
        sites=sites,
        market=_market(str(name), conditions),
        all_existing_mw=existing_mw(np.inf),
        in_service_mw=np.column_stack([existing_mw(year) for year in years]),
        given_mw=_running_totals(conditions.committed, ids, years),
        limit_mw=plant_limit_mw * sites[["limits"]].to_numpy(float),
        capital_multiplier=by_site(multipliers, conditions.yearly["capital_multiplier"]),
    )


def _market(region: str, conditions: Conditions) -> pd.DataFrame:
    """A region's factors and prices by year. One with no rows takes those that name none, or else the mean."""
    markets = conditions.markets
    margin = 1 + conditions.settings.signal_margin
    rows = next(
        rows for rows in (markets[markets["region"] == region], markets[markets["region"].isna()], markets) if len(rows)
    )
    avoided = (rows["avoided_cost_usd_mwh"] + rows["renewable_credit_usd_mwh"]).fillna(
        rows["signal_price_usd_mwh"] / margin
    )
    rows = rows.assign(
        avoided_cost_usd_mwh=avoided, signal_price_usd_mwh=rows["signal_price_usd_mwh"].fillna(avoided * margin)
    )
    by_year = rows.groupby("year")[[*_FACTORS, *_PRICES]].mean()
    market = pd.DataFrame(
        {name: np.interp(conditions.years, by_year.index, by_year[name]) for name in by_year}, conditions.years
    )
    if conditions.settings.avoided_cost_usd_mwh is not None:
        market["avoided_cost_usd_mwh"] = conditions.yearly["avoided_cost_usd_mwh"] + market["renewable_credit_usd_mwh"]
        market["signal_price_usd_mwh"] = market["avoided_cost_usd_mwh"] * margin
    market = market.assign(**{name: Levelizing._field_defaults[name] for name in OF_TERMS})
    if by_terms := conditions.levelizing_by_year:
        market["fixed_charge_factor"] = [each.charge_rate for each in by_terms]
        for name in OF_TERMS:
            market[name] = [getattr(each, name) for each in by_terms]
        market["starting_price_usd_mwh"] = market["avoided_cost_usd_mwh"]
        for name in ("avoided_cost_usd_mwh", "signal_price_usd_mwh"):
            market[name] = by_terms[0].level_price_usd_mwh(market[name])
    return market.assign(charge_factor=market[_FACTORS].prod(axis=1))


def _running_totals(committed: pd.DataFrame, ids: pd.Series, years: list[int]) -> np.ndarray:
    totals_mw = np.zeros((len(ids), len(years)))
    for row in committed[committed["site_id"].isin(ids)].sort_values("year").itertuples():
        at = np.ix_((ids == row.site_id).to_numpy(), np.array(years) >= row.year)
        totals_mw[at] = totals_mw[at] + row.added_mw if np.isnan(row.committed_mw) else row.committed_mw
    return totals_mw
