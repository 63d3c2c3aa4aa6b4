"""Prices, growth, adoption and load shapes."""

import numpy as np
import pandas as pd

from geodist.data.mirror import Mirror
from geodist.data.public.places import county_frame
from geodist.data.public.surveys import DIVISIONS
from geodist.io.text import to_name
from geodist.units import KWH_PER_THOUSAND_BTU

_SECTORS = {"res": "residential", "com": "commercial"}
_REGIONS = dict(zip(["NE", "MA", "ENC", "WNC", "SA", "ESC", "WSC", "MTN", "PAC"], DIVISIONS, strict=True))
_FUELS = {
    "electricity": "electricity",
    "natural gas": "natural_gas",
    "propane": "propane",
    "distallate fuel oil": "fuel_oil",
}
_CURVES = {"NREL": "nrel", "Navigant": "navigant", "NEMS": "nems", "RWBeck": "rw_beck"}
_HEAT_PUMP_HOMES_2020 = dict(
    zip(DIVISIONS, [9_558, 67_306, 207_898, 93_793, 399_312, 285_334, 149_638, 16_865, 38_348], strict=True)
)
_CITY_OF_ZONE = {
    "1A": "Miami",
    "2A": "Houston",
    "2B": "Phoenix",
    "3A": "Atlanta",
    "3B": "LasVegas",
    "3C": "SanFrancisco",
    "4A": "Baltimore",
    "4B": "Albuquerque",
    "4C": "Seattle",
    "5A": "Chicago",
    "5B": "Boulder",
    "5C": "Seattle",
    "6A": "Minneapolis",
    "6B": "Helena",
    "7": "Duluth",
    "8": "Fairbanks",
}
_PROFILES = {
    "apartment": "MidriseApartment",
    "office": "MediumOffice",
    "hospital": "Hospital",
    "hotel": "SmallHotel",
    "retail": "RetailStore",
    "school": "PrimarySchool",
}
_FOLDER_OF_USE = {"space_heat": "space_heating", "water_heat": "domestic_hot_water"}


def energy_prices(mirror: Mirror) -> pd.DataFrame:
    """The file does not state its dollar year; AEO 2015's is 2013."""
    table = pd.read_csv(mirror.open("prices/aeo_data.csv")).loc[lambda rows: rows["sector"] != "ind"]
    return pd.DataFrame(
        {
            "scenario": table["scenario"].map(
                {name: to_name(name.removeprefix("AEO2015")) for name in table["scenario"].unique()}
            ),
            "price_region": table["region"].map(_REGIONS),
            "sector": table["sector"].map(_SECTORS),
            "fuel": table["energy"].map(_FUELS),
            "year": table["year"],
            "price_usd_mwh": table["dlrs_per_mmbtu"] / KWH_PER_THOUSAND_BTU,
            "dollar_year": 2013,
        }
    )


def floor_space(mirror: Mirror) -> pd.DataFrame:
    wide = pd.read_csv(mirror.open("growth/AEO_2015_flsp.csv"), comment="#").rename(columns={"Sector": "sector"})
    return wide.melt("sector", var_name="year").dropna().astype({"year": int})


def market_share(mirror: Mirror) -> pd.DataFrame:
    table = pd.read_csv(mirror.open("market_share/max_market_share_settings.csv"))
    wanted = table["metric"].isin(["payback_period", "percent_monthly_bill_savings"])
    table = table[wanted & (table["sector_abbr"] != "ind")]
    curve = table["source"].map(_CURVES).where(table["metric"] == "payback_period", "bill_savings")
    return pd.DataFrame(
        {
            "curve": curve,
            "sector": table["sector_abbr"].map(_SECTORS),
            "metric": table["metric_value"],
            "share": table["max_market_share"],
        }
    )


def starting_heat_pumps(mirror: Mirror) -> pd.DataFrame:
    """Each division's homes, shared among its states by housing units. No count of commercial systems was found."""
    counties = county_frame(mirror)
    share = counties["housing_units"] / counties.groupby("division")["housing_units"].transform("sum")
    homes = (share * counties["division"].map(_HEAT_PUMP_HOMES_2020)).groupby(counties["state"]).sum()
    return homes.to_frame("buildings").reset_index().assign(sector="residential")


def load_profiles(mirror: Mirror) -> pd.DataFrame:
    def hourly(use: str, city: str, building: str) -> np.ndarray:
        return np.array(
            mirror.open(f"load_profiles/{_FOLDER_OF_USE[use]}/crb8760_norm_{city}_{building}.dat").read().split(), float
        )

    columns = {
        to_name(f"{zone}_{profile}_{use}"): hourly(use, city, building)
        for zone, city in _CITY_OF_ZONE.items()
        for profile, building in _PROFILES.items()
        for use in _FOLDER_OF_USE
    }
    return pd.DataFrame({"hour": np.arange(8760), **columns})
