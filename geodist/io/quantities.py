"""What a grid of each physical quantity can hold, and the units that it is mistakenly given in.

The ranges are assumptions, and are wide: they are to tell units apart, and not to judge geology.
"""

from typing import NamedTuple

from geodist.checks import units


class Quantity(NamedTuple):
    name: str
    unit: str
    usual: tuple[float, float]
    """Of a grid's median. Beyond it, the grid must state its unit."""
    possible: tuple[float, float]
    """Of a grid's median, whatever it states."""
    extremes: tuple[float, float]
    """Of any one pixel."""
    other_units: tuple[str, ...]
    """The likeliest first."""
    marks: tuple[float, ...] = ()
    """Values that are ordinary in other grids, and may mean "missing" in this one."""

    def likely_units(self, median: float) -> dict[str, float]:
        """The units in which this median would be a usual one, and what it would then be in ours."""
        converted = {
            unit: (units.conversion(unit, self.unit) or units.SAME)(median) for unit in (self.unit, *self.other_units)
        }
        return {unit: value for unit, value in converted.items() if self.usual[0] <= value <= self.usual[1]}


GRADIENT = Quantity(
    name="gradient",
    unit="degC/km",
    usual=(8, 250),
    possible=(5, 500),
    extremes=(-100, 2000),
    other_units=("K/m", "degF/100ft", "degC/100m", "degF/ft"),
    marks=(0, -1),
)
HEAT_FLOW = Quantity(
    name="heat flow",
    unit="mW/m2",
    usual=(15, 1000),
    possible=(10, 10_000),
    extremes=(-500, 1e6),
    other_units=("W/m2", "HFU"),
    marks=(0, -1),
)
SURFACE_TEMPERATURE = Quantity(
    name="surface temperature",
    unit="degC",
    usual=(-25, 35),
    possible=(-60, 50),
    extremes=(-70, 60),
    other_units=("K", "degF"),
)
RESERVOIR_TEMPERATURE = Quantity(
    name="temperature",
    unit="degC",
    usual=(15, 340),
    possible=(5, 600),
    extremes=(-30, 1300),
    other_units=("K", "degF"),
    marks=(0, -1),
)
DEPTH = Quantity(
    name="depth",
    unit="m",
    usual=(100, 7000),
    possible=(20, 15_000),
    extremes=(0, 100_000),
    other_units=("km", "ft"),
    marks=(0, -1),
)
ELEVATION = Quantity(
    name="elevation",
    unit="m",
    usual=(-6000, 5500),
    possible=(-11_000, 8900),
    extremes=(-11_000, 8900),
    other_units=("ft", "cm"),
)
CONDUCTIVITY = Quantity(
    name="thermal conductivity",
    unit="W/m-K",
    usual=(0.5, 7),
    possible=(0.1, 10),
    extremes=(0, 20),
    other_units=("mW/m-K",),
    marks=(0, -1),
)
SLOPE = Quantity(name="slope", unit="degrees", usual=(0, 60), possible=(0, 90), extremes=(0, 90), other_units=())

_BY_NAME = {
    **dict.fromkeys(("geothermal_gradient", "thermal_gradient", "temperature_gradient", "gradient"), GRADIENT),
    **dict.fromkeys(("heat_flow", "heatflow", "heat_flux"), HEAT_FLOW),
    **dict.fromkeys(("surface_temperature", "air_temperature"), SURFACE_TEMPERATURE),
    **dict.fromkeys(("elevation", "dem", "topography"), ELEVATION),
    "temperature": RESERVOIR_TEMPERATURE,
    "thermal_conductivity": CONDUCTIVITY,
    "slope": SLOPE,
}


def named(layer: str) -> Quantity | None:
    """The quantity that a layer is called after, if its name says no more than that and our unit."""
    stem, unit = units.stem_and_unit(layer.lower())
    found = _BY_NAME.get(stem)
    return found if found and (not unit or units.conversion(unit, found.unit) == units.SAME) else None


def temperature_at(depth_m: float) -> Quantity:
    """Of the rock. The usual range ends below what ordinary rock at that depth has in kelvins."""
    if depth_m == 0:
        return SURFACE_TEMPERATURE
    depth_km = depth_m / 1000
    hottest_c = min(35 + 120 * depth_km, max(320, 15 + 50 * depth_km))
    return RESERVOIR_TEMPERATURE._replace(
        name=f"temperature at {depth_m:,.0f} m",
        usual=(round(-15 + 8 * depth_km), round(hottest_c)),
        possible=(-30, min(round(100 + 500 * depth_km), 1000)),
        marks=(0, -1) if depth_km >= 1 else (),
    )
