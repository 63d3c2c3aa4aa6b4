"""The design of an EGS plant.

The defaults are half of the first phase of Cape Station, in Utah, with the same figures for each well. They are those
of the case `Fervo_Project_Cape-6` of GEOPHIRES-X.
"""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from geodist.checks.section import Fraction, NotNegative, Positive, PositiveFraction, Settings
from geodist.costs import field, record
from geodist.costs.wells import WellCurve

_LATERAL_M = 1524.0
_FRACTURES_A_WELL = 150
_FRACTURE_AREA_M2 = 305 * 95
_SPACING_M = 9.8255
_STIMULATION_USD_WELL = 4e6
_FRACTURED_SHARE = _FRACTURES_A_WELL * _SPACING_M / _LATERAL_M
"""Of a lateral's length."""
_Factor = Annotated[float, Field(ge=0, le=20)]

AS_GEOPHIRES: dict[str, Any] = {
    "capacity_factor": 0.9,
    "binary_om_usd_kw_yr": None,
    "priced_lateral_m": None,
    "injection_limits_power": False,
    "whole_redrills": True,
    "water_usd_t": 0.925,
    "flowing_share": 1,
}
"""The settings with which any design runs and is priced as in GEOPHIRES-X."""


class FieldLayout(Settings):
    """The parts of a design that are never uncertain."""

    producers: int = Field(6, ge=1, le=1000)
    """The number of production wells in the field."""
    injectors: int = Field(4, ge=1, le=1000)
    """The number of injection wells in the field."""
    bore_m: float = Field(0.2159, ge=0.02, le=0.8)
    """The inner diameter of the wells."""
    injector_bore_m: Annotated[float, Field(ge=0.02, le=0.8)] | None = None
    """The inner diameter of the injectors, if it is not `bore_m`."""
    lateral_m: Annotated[float, Field(ge=0, le=10_000)] | None = None
    """The horizontal length of each well. By default it is what the fractures need: 1,524 m with the other defaults."""
    fractures: Positive = 10 * _FRACTURES_A_WELL
    """The number of fractures in the whole field. If it is not given, they fill every well's lateral."""
    fracture_area_m2: Positive = _FRACTURE_AREA_M2
    """The area of one face of a fracture. The default is 305 m by 95 m."""
    fracture_spacing_m: Positive = _SPACING_M
    """The distance between neighbouring fractures."""
    rock_conductivity_w_mk: float = Field(3.05, ge=0.1, le=20)
    """The thermal conductivity of the rock."""
    rock_heat_capacity_kj_m3k: float = Field(2212, ge=100, le=10_000)
    """The rock's density times its specific heat."""
    injection_c: float = Field(53.6, ge=1, le=150)
    """The temperature of the water that goes down."""
    injector_warming_k: float = Field(0, ge=-5, le=50)
    """The degrees by which the water warms on its way down."""
    producer_cooling_k: Annotated[float, Field(ge=-5, le=50)] | None = None
    """The degrees by which the water cools on its way up. By default they follow from Ramey's model."""
    injection_limits_power: bool = True
    """Whether the plant gives less where `injection_c` is above the temperature to which it could cool the water, which
    is about 58 degC. In GEOPHIRES it does not."""
    impedance_gpa_s_m3: Positive | None = None
    """The pressure that is lost between injectors and producers, for each m3/s of the whole field's flow. With it,
    pumps at the surface drive the whole loop, and the indices and the three pressures below are not used."""
    reservoir_kpa: Positive | None = None
    """The pressure in the undisturbed reservoir. By default it is that of a column of water."""
    wellhead_kpa: NotNegative = 0
    """The pressure at a producer's head. It is never less than 345 kPa above that at which the rock's water boils."""
    plant_outlet_kpa: Positive | None = None
    """The pressure at which the water reaches the injection pumps, at no cost. By default it is the producers'."""
    water_loss_share: Fraction = 0.01
    """The share of the flow that stays in the rock, and must be bought."""
    water_usd_t: NotNegative = 1.85
    """The price of that water, in 2022 dollars."""
    pump_efficiency: PositiveFraction = 0.8
    """The efficiency of the production and injection pumps."""
    capacity_factor: PositiveFraction = record.BINARY_CAPACITY_FACTOR
    """The share of the year that the plant runs. The default is that of `projects`; GEOPHIRES has 0.9."""
    binary_om_usd_kw_yr: NotNegative | None = record.BINARY_OM_USD_KW_YR
    """The O&M of the plant and its field, in 2024 dollars for each net kW at its peak, as in `projects`. It is at least
    GEOPHIRES's own, which `null` gives. Water and redrilling come on top."""
    life_years: int = Field(30, ge=1, le=100)
    """The number of years for which the plant runs."""
    redrill_drawdown_share: Annotated[float, Field(gt=0, le=1)] | None = 0.0025
    """The field is drilled anew when the produced temperature, in degC, is this share under that of its first month.
    With `null`, it never is."""
    whole_redrills: bool = False
    """Whether the last field is paid for in full, as in GEOPHIRES. By default it is paid for by the share of its heat
    that is used, so that the cost has no steps."""
    well_curve: WellCurve = "vertical_large"
    """The curve of drilling cost against depth."""
    priced_lateral_m: NotNegative | None = _LATERAL_M
    """The lateral that the curve's price includes. A well with another costs more or less in proportion to its whole
    length. With `null`, the lateral does not change the price."""
    laterals_usd: NotNegative = 0
    """The cost of all the laterals that a well's price leaves out, in 2022 dollars before indirect costs."""
    well_cost_usd: NotNegative | None = None
    """The whole cost of one well, in 2022 dollars, in place of its curve, its lateral and `drilling_cost_factor`."""
    stimulation_usd_m2: NotNegative = round(_STIMULATION_USD_WELL / (_FRACTURES_A_WELL * _FRACTURE_AREA_M2), 5)
    """The cost of fracturing for each m2 of fracture, in 2022 dollars. With the other defaults it is 4 million a
    well."""
    stimulation_usd_well: NotNegative | None = None
    """The cost of fracturing for each well, in 2022 dollars, in place of `stimulation_usd_m2`."""
    exploration_cost_usd: NotNegative | None = None
    """The whole cost of exploration, in 2022 dollars. By default it is that of surveys and a slim hole."""
    plant_usd_kw: NotNegative | None = None
    """The plant's price for each gross kW, in 2022 dollars before indirect costs and contingency. By default it follows
    the plant's size and the water's temperature."""
    plant_cost_factor: _Factor = 1
    """A factor on the cost of the plant."""
    gathering_cost_factor: _Factor = 1
    """A factor on the cost of the pipes and pumps."""
    plant_om_factor: _Factor = 1
    """A factor on the plant's O&M."""
    field_om_factor: _Factor = 1
    """A factor on the field's O&M, without water and redrilling."""
    cost_factor: Annotated[float, Field(ge=0.1, le=10)] = 1
    """Local prices over those of the US. It multiplies all capital and O&M but the connection."""

    @model_validator(mode="after")
    def _fractures_fill_the_laterals(self) -> Self:
        if "fractures" not in self.model_fields_set:
            each = _FRACTURED_SHARE * (self.lateral_m or _LATERAL_M) / self.fracture_spacing_m
            object.__setattr__(self, "fractures", float(max(round(self.wells * each), 1)))
        return self

    @property
    def wells(self) -> int:
        return self.producers + self.injectors

    @property
    def inflow_c(self) -> float:
        """The temperature of the water that enters the fractures."""
        return self.injection_c + self.injector_warming_k

    @property
    def drilled_lateral_m(self) -> float:
        if self.lateral_m is not None:
            return self.lateral_m
        return self.fractures / self.wells * self.fracture_spacing_m / _FRACTURED_SHARE

    @property
    def stimulation_usd(self) -> float:
        """For the whole field, in 2022 dollars before indirect costs and contingency."""
        if self.stimulation_usd_well is not None:
            return field.stimulation_usd(self.wells, self.stimulation_usd_well)
        return self.fractures * self.fracture_area_m2 * self.stimulation_usd_m2


class Design(FieldLayout):
    """The wells, fractures and rock of one plant.

    Examples
    --------
    >>> from geodist.egs import Design
    >>> design = Design(producers=4, flow_kg_s=60)
    >>> design.producers * design.flow_kg_s
    240.0
    """

    flow_kg_s: float = Field(100, ge=1, le=500)
    """The flow from each production well."""
    flowing_share: PositiveFraction = 1
    """The share of the fractures that take the flow, in equal parts. All are paid for."""
    productivity_kg_s_bar: Positive = 1.4964
    """A producer's flow for each bar of drawdown."""
    injectivity_kg_s_bar: Positive = 1.809
    """An injector's flow for each bar of overpressure."""
    drilling_cost_factor: Positive = 0.9
    """A factor on the cost of a well."""
