"""The glossary of units. A name ends in its unit, so the unit of any column can be read off its name.

It also knows the other units in which people give the same quantities.
"""

import functools
import re
import unicodedata
from typing import Any, NamedTuple

from geodist.physics.constants import KELVIN_AT_ZERO_C

UNIT_BY_SUFFIX = {
    "mwe": "MWe",
    "mwt": "MWt",
    "mw": "MW",
    "mwe_km2": "MWe/km2",
    "mw_km2": "MW/km2",
    "per_km2": "1/km2",
    "wells_per_mw": "wells/MW",
    "mw_km3": "MW/km3",
    "mw_m2": "mW/m2",
    "kwh": "kWh",
    "mwh": "MWh",
    "kj": "kJ",
    "t": "tonnes",
    "tons": "cooling tons",
    "tons_ft2": "cooling tons/ft2",
    "usd": "USD",
    "usd_yr": "USD/yr",
    "usd_mwh": "USD/MWh",
    "usd_per_mwh": "USD/MWh",
    "usd_per_ac_mw": "USD/MW",
    "usd_per_mw_ac": "USD/MW",
    "sq_km": "km2",
    "usd_kw": "USD/kW",
    "usd_kw_yr": "USD/kW-yr",
    "usd_mw": "USD/MW",
    "usd_ton": "USD/cooling ton",
    "btu_kwh": "Btu/kWh",
    "btu_hftf": "Btu/h-ft-F",
    "c": "degC",
    "c_km": "degC/km",
    "m": "m",
    "km": "km",
    "km2": "km2",
    "km3": "km3",
    "ft": "ft",
    "ft2": "ft2",
    "ft_ton": "ft/cooling ton",
    "kg_s": "kg/s",
    "l_s": "L/s",
    "kg_m3": "kg/m3",
    "kj_kgk": "kJ/kg-K",
    "kj_m3k": "kJ/m3-K",
    "kv": "kV",
    "mpa": "MPa",
    "years": "years",
    "share": "fraction",
    "factor": "fraction",
    "efficiency": "fraction",
    "savings": "fraction",
    "buildings": "buildings",
    "latitude": "degrees north",
    "longitude": "degrees east",
}

KWH_PER_THOUSAND_BTU = 0.29307107
FT2_PER_KM2 = 1e6 / 0.3048**2


def unit_of(name: str) -> str:
    """The unit in which `name` ends, or "" for text, ids and pure numbers."""
    words = name.split("_")
    endings = ("_".join(words[start:]) for start in range(len(words)))
    return next((UNIT_BY_SUFFIX[ending] for ending in endings if ending in UNIT_BY_SUFFIX), "")


def label_of(name: str) -> str:
    """A name in words, with its unit: `area_km2` is `Area (km2)`."""
    stem, unit = stem_and_unit(name)
    words = stem.replace("_", " ")
    return words[:1].upper() + words[1:] + (f" ({(unit_of(name) or unit).replace('degC', '°C')})" if unit else "")


class Conversion(NamedTuple):
    factor: float = 1
    offset: float = 0

    def __call__(self, values: Any) -> Any:
        return values if self == SAME else values * self.factor + self.offset


SAME = Conversion()


def _per(top: dict[str, float], *bottoms: dict[str, float]) -> dict[str, float]:
    for bottom in bottoms:
        top = {above + below: top[above] / bottom[below] for above in top for below in bottom}
    return top


_LENGTH = {"m": 1, "km": 1e3, "cm": 0.01, "mm": 1e-3, "ft": 0.3048, "kft": 304.8, "in": 0.0254, "mi": 1609.344}
_AREA = {f"{unit}2": metres**2 for unit, metres in _LENGTH.items()} | {"ha": 1e4, "acre": 4046.8564224}
_VOLUME = {f"{unit}3": metres**3 for unit, metres in _LENGTH.items()} | {"l": 1e-3, "acreft": 1233.48183754752}
_MASS = {"kg": 1, "g": 1e-3, "t": 1e3, "lb": 0.45359237, "klb": 453.59237}
_TIME: dict[str, float] = {"s": 1, "min": 60, "h": 3600, "d": 86400}
_STEP = {"c": 1, "k": 1, "f": 5 / 9}
_WATTS = {"w": 1, "kw": 1e3, "mw": 1e6, "gw": 1e9}
_ELECTRIC = _WATTS | {f"{unit}e": watts for unit, watts in _WATTS.items() if unit != "w"}
_BTU = 3600 * KWH_PER_THOUSAND_BTU
_ENERGY = {f"{unit}h": 3600 * watts for unit, watts in _WATTS.items()} | {"j": 1, "kj": 1e3, "mj": 1e6, "gj": 1e9}
_ENERGY |= {"btu": _BTU, "kbtu": 1e3 * _BTU, "therm": 1e5 * _BTU, "mmbtu": 1e6 * _BTU, "tbtu": 1e12 * _BTU}
_MONEY = {"usd": 1, "cent": 0.01, "kusd": 1e3, "musd": 1e6, "usdm": 1e6, "millionusd": 1e6, "usdmillion": 1e6}
_DOLLARS = {"usd": 1, "cent": 0.01, "kusd": 1e3, "musd": 1e6}
_PRICE_MARKS = {"c": 0.01, "ct": 0.01, "usc": 0.01, "uscent": 0.01, "ususd": 1}  # as in c/kWh and US$/MWh
_PRESSURE = {"pa": 1, "kpa": 1e3, "mpa": 1e6, "bar": 1e5, "psi": 6894.757293168}
_KELVIN_AT_ZERO = {"c": KELVIN_AT_ZERO_C, "k": 0, "f": 459.67 * 5 / 9}
# Each unit's size, by what it measures. A unit is spelled without marks: kJ/kg-K is `kjkgk`.
_QUANTITIES: tuple[dict[str, float], ...] = (
    _LENGTH,
    _AREA,
    _VOLUME,
    _STEP,
    _ELECTRIC,
    {f"{unit}{mark}": watts for unit, watts in _WATTS.items() for mark in ("t", "th")},
    _ENERGY,
    _MONEY,
    _PRESSURE,
    {"fraction": 1, "percent": 0.01},
    {"yr": 12, "month": 1},
    {"kv": 1e3, "v": 1},
    {"ton": 1},
    {"mwm2": 1, "wm2": 1e3, "hfu": 41.84},  # milliwatts
    {"wmk": 1, "wmc": 1, "mwmk": 1e-3, "btuhftf": _BTU / 3600 / 0.3048 * 1.8},
    _per(_STEP, {"km": 1e3, "100m": 100, "100ft": 30.48, "1000ft": 304.8, "kft": 304.8, "perm": 1})
    | {"mkm": 1e-3, "fft": 5 / 9 / 0.3048, "cft": 1 / 0.3048, "fmi": 5 / 9 / 1609.344},
    _per(_MASS, _TIME) | {"tph": 1 / 3.6},
    _per({"l": 1e-3, "m3": 1, "gal": 3.785411784e-3}, _TIME) | {"gpm": 3.785411784e-3 / 60, "lps": 1e-3},
    _per(_MASS, _VOLUME) | {"gcc": 1e3},
    _per(_ENERGY, {"kg": 1, "lb": 0.45359237}, _STEP),
    _per(_ENERGY, {"m3": 1, "km3": 1e9, "cm3": 1e-6, "ft3": 0.3048**3}, _STEP),
    _per(_MASS, _TIME, _PRESSURE),
    _per(_DOLLARS, _ENERGY) | _per(_PRICE_MARKS, {"kwh": _ENERGY["kwh"], "mwh": _ENERGY["mwh"]}),
    _per(_DOLLARS, _ELECTRIC),
    _per(_DOLLARS, _ELECTRIC, {"yr": 1}),
    _per({"usd": 1}, {"ft": 0.3048, "km": 1e3, "m": 1}),
    _per({"usd": 1}, {"ft2": 0.3048**2, "m2": 1}),
    {"usdton": 1},
    {"usdyr": 1},
    {"ftton": 0.3048, "mton": 1},
    {"tonft2": 0.3048**-2, "tonm2": 1},
)
_KNOWN = {unit for quantity in _QUANTITIES for unit in quantity}
_LONG_FORMS = {
    "m": "met(er|re)s?|m(md|tvd|asl)",  # a well's measured or true vertical depth
    "km": "kilomet(er|re)s?",
    "ft": "f(ee|oo)t|ft(md|tvd)",
    "mi": "miles?",
    "in": "inch(es)?",
    "acre": "ac|acres",
    "ha": "hectares?",
    "ft2": "sqft|sf",
    "km2": "sqkm",
    "mi2": "sqmi",
    "m2": "sqm",
    "c": "(deg(rees?)?|o)c|celsius|centigrade",
    "f": "(deg(rees?)?|o)f|fahrenheit",
    "k": "deg(rees?)?k|kelvins?",
    "yr": "y|yrs|years?",
    "month": "months",
    "h": "hr|hours?",
    "s": "sec|seconds?",
    "d": "day",
    "t": "tonnes?",
    "lb": "lbs|lbm",
    "ton": "tons",
    "therm": "therms",
    "cent": "cents",
    "usd": "dollars?",
    "kw": "kilowatts?",
    "mw": "megawatts?",
    "v": "volts?",
    "percent": "pct",
    "": "per|deg(rees?)?|1",  # as in K km-1
}
_SIGNS = str.maketrans({"$": " usd ", "%": " percent ", "\u00a2": " cent "})


@functools.cache
def _spelled(written: str) -> str:
    words = re.findall(r"[a-z0-9]+", unicodedata.normalize("NFKC", written).translate(_SIGNS).lower())
    short = [next((to for to, form in _LONG_FORMS.items() if re.fullmatch(form, word)), word) for word in words]
    if len(short) == 2 and (power := {"sq": "2", "square": "2", "cubic": "3"}.get(short[0])):
        return short[1] + power
    if (named := [word for word in short if word])[1:] == ["m"] and named[0] in _STEP:
        return f"{named[0]}perm"  # K/m is no kilometre, nor C/m a centimetre
    return "".join(short)


def is_unit(written: str) -> bool:
    return _spelled(written) in _KNOWN


def conversion(written: str, ours: str, *, of_difference: bool = False) -> Conversion | None:
    """From a unit as people write it, such as `deg F` or `$/kWh`, into ours. None if it measures something else."""
    theirs, ours = _spelled(written), _spelled(ours)
    sizes = next((quantity for quantity in _QUANTITIES if ours in quantity), {ours: 1})
    if theirs not in sizes:
        return None
    is_level = sizes is _STEP and not of_difference
    offset = (_KELVIN_AT_ZERO[theirs] - _KELVIN_AT_ZERO[ours]) / sizes[ours] if is_level else 0
    return Conversion(sizes[theirs] / sizes[ours], offset)


@functools.cache
def stem_and_unit(name: str) -> tuple[str, str]:
    """`area_min_sq_mi` as `area_min` and `sq_mi`. The unit is empty where the name ends in none that is known."""
    words = name.split("_")
    start = next((start for start in range(1, len(words)) if _is_whole_unit(words[start:])), len(words))
    return "_".join(words[:start]), "_".join(words[start:])


def _is_whole_unit(words: list[str]) -> bool:
    # A calendar year is no span of time, and `temperature_1_c` keeps its number.
    return words != ["year"] and words[0] not in ("1", "per") and is_unit("_".join(words))
