"""One EGS site as a project under uncertainty. Each draw runs whole, month by month."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geodist import finance
from geodist.checks.errors import InputError, some
from geodist.checks.section import parse
from geodist.costs import binary, cash_flow, connection, wells
from geodist.costs.basis import basis_in_words, finance_notes
from geodist.costs.calendar import Calendar
from geodist.egs import kernel, plant, power, tables
from geodist.egs.design import Design, FieldLayout
from geodist.egs.formats import read_sites
from geodist.egs.levelized import COLDEST_SURFACE_C
from geodist.egs.settings import SITE_RANGES, EgsSettings, Site
from geodist.engine.views import InMemory, Viewable, as_text
from geodist.io.objects import as_plain
from geodist.io.source import Source, names_a_file
from geodist.numerics import streams
from geodist.numerics.streams import checked_seed
from geodist.physics import water
from geodist.projects import appraisal, simulation
from geodist.projects.kernel import Outcomes
from geodist.projects.tables import PERCENTILES, QUANTITIES
from geodist.reserves.notes import named, on_distributions
from geodist.reserves.quantiles import Variable, variable
from geodist.reserves.tally import Tally

_BLOCK_DRAWS = 4096
_MADE_UP_AT_SHARE = 0.1
"""Assumed: with make-up wells, the field is drilled anew once it has cooled by this share."""
_POWER_PERCENTILES = (5, 10, 50, 90, 95)


@dataclass(frozen=True, repr=False)
class SiteAppraisal(Viewable):
    """What `appraise_sites` finds for some EGS sites.

    Attributes
    ----------
    summary : pandas.DataFrame
        Each site's power, cost and returns, and then its base case, as in the table `egs/sites`.
    years : pandas.DataFrame
        Each base case year by year, as in `egs/site_years`.
    tornado : pandas.DataFrame
        How far each uncertain input moves the result, as in `egs/site_tornado`.
    dollar_year : int
        The year of the dollars in the results.

    Examples
    --------
    >>> from geodist.egs import Site, appraise_sites
    >>> found = appraise_sites(Site(depth_m=2680, temperature_c=205), draws=200)
    >>> int(found.years["project_year"].max())
    30
    """

    summary: pd.DataFrame
    years: pd.DataFrame
    tornado: pd.DataFrame
    dollar_year: int = 2024

    def _in_memory(self) -> InMemory:
        attributes = {"sites": "summary", "site_years": "years", "site_tornado": "tornado"}
        lead = bases_in_words(self.summary, self.dollar_year)
        return InMemory("egs", self, attributes, {"dollar_year": self.dollar_year}, {}, lead)

    def __repr__(self) -> str:
        shown = as_text(self.summary.filter(regex="name|_p50|p50_|paying"))
        return "\n".join([shown, bases_in_words(self.summary, self.dollar_year), *self.notes])

    @property
    def notes(self) -> list[str]:
        """What was converted, assumed or ignored."""
        rows = self.summary[["name", "notes"]].fillna("").itertuples(index=False)
        return named({name: notes.splitlines() for name, notes in rows})


def bases_in_words(summary: pd.DataFrame, dollar_year: int) -> str:
    """The basis of the sites' costs, by name where they differ. Earlier releases did not store it."""
    if "basis" not in summary:
        return f"Costs are in {dollar_year} dollars, with each site's own price and credits."
    if summary["basis"].nunique() == 1:
        return summary["basis"].iloc[0]
    return " ".join(f"{some(own['name'])}: {basis}" for basis, own in summary.groupby("basis", sort=False))


def appraise_sites(
    sites: Site | Iterable[Site] | str | os.PathLike[str],
    *,
    draws: int = 10_000,
    seed: int = 0,
    dollar_year: int = 2024,
) -> SiteAppraisal:
    """Appraise EGS sites as projects under uncertainty, with the numbers that a study gives.

    Each draw runs month by month. Its NPV is the discounted cash flow after tax, with the connection in its capital.

    Parameters
    ----------
    sites : Site or iterable of Site or pandas.DataFrame or path-like
        The sites, or files that `read_sites` reads. A mapping with `path` is a file with its settings.
    draws : int
        The number of random cases for each site.
    seed : int
        The same seed gives the same numbers.
    dollar_year : int
        The year of the dollars in the prices and the results.

    Returns
    -------
    SiteAppraisal
        Its `summary` has a row for each site, with `name`, `base_mwe`, `mean_mwe`, `p05_mwe` to `p95_mwe`, percentiles
        such as `lcoe_p50_usd_mwh` and `npv_p50_usd`, `paying_share`, and the parts of the base case's cost.

    References
    ----------
    Beckers and McCabe (2019), "GEOPHIRES v2.0: updated geothermal techno-economic simulation tool".
    https://doi.org/10.1186/s40517-019-0119-6

    Examples
    --------
    GEOPHIRES-X gives 8.9 MW a producer at Cape Station. Here the injection pumps take a tenth of that.

    >>> from geodist.egs import Site, appraise_sites
    >>> site = Site(depth_m=2680, temperature_c={"min": 200, "max": 210})
    >>> round(float(appraise_sites(site, draws=1000).summary.loc[0, "base_mwe"]) / site.producers)
    8
    """
    given = as_plain(sites)
    seed = checked_seed(seed)
    is_one = isinstance(given, Site | Source | Mapping | str) or not isinstance(given, Iterable)
    listed = [site for each in ([given] if is_one else given) for site in _as_sites(as_plain(each))]
    settings = parse(EgsSettings, as_plain({"sites": listed, "draws": draws, "dollar_year": dollar_year}))
    check_sites(listed)
    found = [site_tables(site, settings, seed) for site in listed]
    stacked = {name: pd.concat([each[name] for each in found], ignore_index=True) for name in found[0]}
    return SiteAppraisal(stacked["sites"], stacked["site_years"], stacked["site_tornado"], settings.dollar_year)


def _as_sites(given: Any) -> list[Site]:
    return read_sites(given) if names_a_file(given) else [parse(Site, given)]


def check_sites(sites: list[Site]) -> None:
    names = pd.Series([site.name for site in sites])
    if names.duplicated().any():
        raise InputError(f"two sites are named {some(names[names.duplicated()].unique())}")
    for site in sites:
        _variables(site)


def _variables(site: Site) -> dict[str, Variable]:
    found = {}
    for name, distribution in site.inputs.items():
        try:
            found[name] = variable(distribution, *SITE_RANGES[name][:2])
        except InputError as error:
            raise error.within(f"{site.name}: {name}") from None
    if "gradient_c_km" in found:
        rock_c = site.rock_c(found["gradient_c_km"].base, found["depth_m"].base)
        if rock_c > water.HOTTEST_C:
            raise InputError(
                f"{site.name}: the rock would be {rock_c:.0f} degC, and the model ends at {water.HOTTEST_C:g}"
            )
    return found


def _value(
    site: Site, values: Mapping[str, np.ndarray], dollar_year: int
) -> tuple[plant.Lifetime, dict[str, np.ndarray]]:
    """Each draw's life, costs and returns. One with no net power in its first year loses only the exploration."""
    fixed = {name: getattr(site, name) for name in FieldLayout.model_fields}
    if site.financing.make_up_wells and site.redrill_drawdown_share is None:
        fixed["redrill_drawdown_share"] = _MADE_UP_AT_SHARE
    design = Design().model_copy(update=fixed | {name: values[name] for name in Design.model_fields if name in values})
    depth_m = values["depth_m"]
    surface_c = max(site.surface_c, COLDEST_SURFACE_C)
    rock_c = values["temperature_c"] if "temperature_c" in values else site.rock_c(values["gradient_c_km"], depth_m)
    air_c = site.surface_c if site.air_c is None else site.air_c
    life = kernel.simulate_lifetimes(
        design, depth_m, np.minimum(rock_c, water.HOTTEST_C), surface_c, air_c, monthly=True
    )
    works = life.net_mw[:, 0] > 0
    dollars = finance.dollar_conversion(wells.DOLLAR_YEAR, dollar_year)
    error = values["model_error_factor"]
    costs = plant.PlantCosts(*(error * dollars * part for part in plant.costs(design, depth_m, life)))
    connection_usd = np.zeros(works.shape)
    uncredited_usd = costs.exploration_usd
    if "grid_distance_km" in values:
        peak_mw = life.net_mw.max(axis=1)
        line = connection.connection_costs(peak_mw, values["grid_distance_km"], dollar_year=dollar_year)
        connection_usd = line.total_usd
        uncredited_usd = uncredited_usd + connection.uncredited(line.line_usd, line.substation_usd, peak_mw)
    overnight_usd = costs.capital_usd + connection_usd
    investment = cash_flow.Investment(
        capital_usd=site.financing.finance_factor * overnight_usd,
        credited_usd=overnight_usd - uncredited_usd,
        om_usd_yr=costs.om_usd_yr,
        energy_mwh=plant.yearly_mwh(design, life.net_mw),
    )
    found = cash_flow.returns_of(investment, values["price_usd_mwh"], Calendar.of(site.financing, site.life_years))
    built = costs._asdict() | {
        "connection_usd": connection_usd,
        **{name: getattr(investment, name) for name in ("capital_usd", "credited_usd", "om_usd_yr")},
        **{name: getattr(found, name) for name in ("min_dscr", "payback_years")},
    }
    return life, {
        **values,
        **{name: np.where(works, part, np.nan) for name, part in built.items()},
        "exploration_usd": costs.exploration_usd,
        "temperature_c": rock_c,
        "open_years": (life.net_mw > 0).sum(axis=1),
        "redrills": np.ceil(life.redrills).astype(int),
        "base_mwe": life.net_mw.mean(axis=1),
        "npv_usd": np.where(works, found.npv_usd, -costs.exploration_usd),
        "irr": np.where(works, found.irr, -np.inf),
        "lcoe_usd_mwh": found.lcoe_usd_mwh,
        "break_even_usd_mwh": found.break_even_usd_mwh,
        "bid_usd_mwh": found.bid_usd_mwh,
        "debt_usd": np.where(works, found.debt_usd, 0),
        "irr_count": np.where(works, found.irr_count, 0),
    }


def _ranges(site: Site, variables: Mapping[str, Variable], settings: EgsSettings, seed: int) -> dict[str, float]:
    tallies: dict[str, Tally] = defaultdict(Tally)
    draws = settings.draws if any(each.varies for each in variables.values()) else 2
    for start in range(0, draws, _BLOCK_DRAWS):
        numbers = np.arange(start, min(start + _BLOCK_DRAWS, draws))
        values = {
            name: each.quantile(streams.uniforms(streams.stream_key(seed, "egs", site.name, name), numbers))
            for name, each in variables.items()
        }
        found = _value(site, values, settings.dollar_year)[1]
        tallies["resource"].add(found["base_mwe"])
        outcomes = Outcomes(**{name: found[name] for name in Outcomes._fields})
        simulation.count(tallies, "", outcomes, found["base_mwe"])
        simulation.count_lending(tallies, outcomes, site.financing)
    row = simulation.means(tallies, "") | simulation.lending(tallies, site.financing)
    row["mean_mwe"] = tallies["resource"].moments()[0]
    row |= {f"p{p:02d}_mwe": float(tallies["resource"].percentiles(p)) for p in _POWER_PERCENTILES}
    for name, unit in QUANTITIES.items():
        found_at = simulation.percentiles(tallies, "", name, PERCENTILES)
        row |= {f"{name}_p{p}{unit}": value for p, value in zip(PERCENTILES, found_at, strict=True)}
    return row


def _warnings(life: plant.Lifetime, life_years: int) -> Iterator[str]:
    if life.peak_c[0] > binary.HOTTEST_PUBLISHED_C:
        yield f"the water is {life.peak_c[0]:.0f} degC, and the plant's curves end at {binary.HOTTEST_PUBLISHED_C:g}"
    if life.pump_depth_m[0] > power.DEEPEST_PUMP_M:
        yield f"a pump would hang at {life.pump_depth_m[0]:,.0f} m, and line-shaft pumps reach {power.DEEPEST_PUMP_M:g}"
    if 0 < (years := int((life.net_mw[0] > 0).sum())) < life_years:
        yield f"the base case has no net power after {years} years, and closes"


def site_tables(site: Site, settings: EgsSettings, seed: int) -> dict[str, pd.DataFrame]:
    variables = _variables(site)
    varying = {name: each for name, each in variables.items() if each.varies}
    swung = appraisal.swung_inputs(varying)
    values = {name: np.full(swung.shape[1], each.base, float) for name, each in variables.items()} | dict(
        zip(varying, swung, strict=True)
    )
    life, valued = _value(site, values, settings.dollar_year)
    cases = pd.DataFrame(valued).replace([np.inf, -np.inf], np.nan)
    base: dict[str, Any] = cases[:1].to_dict("records")[0]
    energy_mwh = plant.yearly_mwh(site, life.net_mw[0])
    years = cash_flow.lost_exploration(base["exploration_usd"])
    if base["open_years"]:
        investment = cash_flow.Investment(base["capital_usd"], base["credited_usd"], base["om_usd_yr"], energy_mwh)
        years = cash_flow.years_of(investment, base["price_usd_mwh"], Calendar.of(site.financing, site.life_years))
    running = pd.DataFrame({"produced_c": life.produced_c[0], "net_mw": life.net_mw[0]}, 1 + np.arange(site.life_years))
    by_year = pd.DataFrame(years).join(running[running["net_mw"] > 0], on="project_year").fillna({"net_mw": 0})
    row: dict[str, Any] = base | _ranges(site, variables, settings, seed)
    warnings = [*_warnings(life, site.life_years), *site.financing.warnings()]
    row["notes"] = "\n".join([*warnings, *site.notes, *on_distributions(site.given_inputs)])
    row["finance_notes"] = finance_notes(years["cash_usd"], site.financing, row["short_of_cover_share"])
    terms = {"dollar_year": settings.dollar_year, "financing": site.financing}
    row["basis"] = basis_in_words(terms, [base["price_usd_mwh"]])
    found = {
        "sites": pd.DataFrame([row]).astype({"finance_notes": "str"}),
        "site_years": by_year,
        "site_tornado": appraisal.tornado(varying, cases),
    }
    return {name: table.assign(name=site.name)[tables.OUTPUTS[name].names] for name, table in found.items()}
