"""The names that an input file of GEOPHIRES may hold. Defaults and units are those of its source."""

from typing import NamedTuple

from geodist.costs.wells import BY_GEOPHIRES_NUMBER


class Choice(NamedTuple):
    default: int
    ours: tuple[int, ...]
    lacking: dict[int, str]


_COGENERATION = dict.fromkeys((31, 32, 41, 42, 51, 52), "cogeneration")
PRICED_BY_THE_METRE = 5
CHOICES = {
    "Reservoir Model": Choice(
        4,
        (1,),
        {
            0: "a cylindrical reservoir",
            2: "1-D linear heat sweep",
            3: "a single fracture's m/A drawdown",
            4: "annual percentage thermal drawdown",
            5: "a given temperature profile",
            6: "TOUGH2",
            7: "SUTRA",
            8: "slender-body theory",
        },
    ),
    "End-Use Option": Choice(1, (1,), {2: "direct-use heat"} | _COGENERATION),
    "Power Plant Type": Choice(
        1,
        (2,),
        {
            1: "subcritical ORC",
            3: "single flash",
            4: "double flash",
            5: "an absorption chiller",
            6: "a heat pump",
            7: "district heating",
            8: "thermal storage",
            9: "industrial heat",
        },
    ),
    "Economic Model": Choice(2, (1, 2, 3, 5), {4: "the economics of closed loops"}),
    "Well Geometry Configuration": Choice(3, (3, 4), {1: "a U-loop", 2: "a coaxial well", 5: "an Eavor loop"}),
    "Heat Transfer Fluid": Choice(1, (1,), {2: "CO2 as the fluid"}),
    "Reservoir Volume Option": Choice(3, (1, 2, 3), {4: "a volume with no fractures"}),
    "Fracture Shape": Choice(1, (1, 2, 3, 4), {}),
    "Number of Segments": Choice(1, (1, 2, 3, 4), {}),
    "Well Drilling Cost Correlation": Choice(10, (*BY_GEOPHIRES_NUMBER, PRICED_BY_THE_METRE), {}),
    "Ramey Production Wellbore Model": Choice(1, (0, 1), {}),
    "Multilaterals Cased": Choice(0, (0, 1), {}),
    "Production Tax Credit Inflation Adjusted": Choice(0, (0, 1), {}),
}


class Number(NamedTuple):
    default: float | None = None
    unit: str = "fraction"
    """The one that GEOPHIRES assumes."""
    our_unit: str = ""
    """Where it is another."""


_MILLIONS = Number(None, "MUSD", "USD")
NUMBERS = {
    "Reservoir Depth": Number(3, "km", "m"),
    "Gradient 1": Number(50, "degC/km"),
    **{f"Gradient {segment}": Number(0, "degC/km") for segment in (2, 3, 4)},
    # A first segment with no thickness has no end, though GEOPHIRES's reference gives it 2 km.
    "Thickness 1": Number(100, "km", "m"),
    **{f"Thickness {segment}": Number(0.01, "km", "m") for segment in (2, 3, 4)},
    "Surface Temperature": Number(15, "degC"),
    "Ambient Temperature": Number(15, "degC"),
    "Maximum Temperature": Number(400, "degC"),
    "Injection Temperature": Number(70, "degC"),
    "Injection Wellbore Temperature Gain": Number(0, "degC"),
    "Production Wellbore Temperature Drop": Number(5, "degC"),
    "Reservoir Density": Number(2700, "kg/m3"),
    "Reservoir Heat Capacity": Number(1000, "J/kg/K"),
    "Reservoir Thermal Conductivity": Number(3, "W/m/K"),
    "Reservoir Volume": Number(1.25e8, "m3"),
    "Fracture Area": Number(250_000, "m2"),
    "Fracture Height": Number(500, "m"),
    "Fracture Width": Number(500, "m"),
    "Fracture Separation": Number(50, "m"),
    "Number of Fractures": Number(10),
    "Number of Fractures per Stimulated Well": Number(),
    "Water Loss Fraction": Number(0),
    "Number of Production Wells": Number(2),
    "Number of Injection Wells": Number(2),
    "Number of Injection Wells per Production Well": Number(),
    "Number of Doublets": Number(),
    "Production Well Diameter": Number(8, "in"),
    "Injection Well Diameter": Number(8, "in"),
    "Production Flow Rate per Well": Number(50, "kg/s"),
    "Productivity Index": Number(10, "kg/s/bar"),
    "Injectivity Index": Number(10, "kg/s/bar"),
    "Reservoir Impedance": Number(None, "GPa.s/m**3"),
    "Reservoir Hydrostatic Pressure": Number(None, "kPa"),
    "Production Wellhead Pressure": Number(None, "kPa"),
    "Plant Outlet Pressure": Number(None, "kPa"),
    "Maximum Drawdown": Number(1),
    "Circulation Pump Efficiency": Number(0.75),
    "Utilization Factor": Number(0.9),
    "Plant Lifetime": Number(30, "yr"),
    "Well Drilling and Completion Capital Cost": _MILLIONS,
    "Injection Well Drilling and Completion Capital Cost": _MILLIONS,
    "Well Drilling and Completion Capital Cost Adjustment Factor": Number(1),
    "Injection Well Drilling and Completion Capital Cost Adjustment Factor": Number(),
    "Well Drilling and Completion Indirect Capital Cost Percentage": Number(5, "percent", "fraction"),
    "All-in Vertical Drilling Costs": Number(1000, "USD/m"),
    "All-in Nonvertical Drilling Costs": Number(1300, "USD/m"),
    "Number of Multilateral Sections": Number(0),
    "Nonvertical Length per Multilateral Section": Number(1000, "m"),
    "Reservoir Stimulation Capital Cost": _MILLIONS,
    "Reservoir Stimulation Capital Cost per Injection Well": Number(1.25, "MUSD", "USD"),
    "Reservoir Stimulation Capital Cost per Production Well": Number(0, "MUSD", "USD"),
    "Reservoir Stimulation Capital Cost Adjustment Factor": Number(1),
    "Reservoir Stimulation Indirect Capital Cost Percentage": Number(5, "percent", "fraction"),
    "Exploration Capital Cost": _MILLIONS,
    "Exploration Capital Cost Adjustment Factor": Number(1),
    "Capital Cost for Power Plant for Electricity Generation": Number(None, "USD/kW"),
    "Surface Plant Capital Cost Adjustment Factor": Number(1),
    "Field Gathering System Capital Cost Adjustment Factor": Number(1),
    "Indirect Capital Cost Percentage": Number(12, "percent", "fraction"),
    "Contingency Percentage": Number(15, "percent", "fraction"),
    "Surface Plant O&M Cost Adjustment Factor": Number(1),
    "Wellfield O&M Cost Adjustment Factor": Number(1),
    "Water Cost Adjustment Factor": Number(1),
    "Starting Electricity Sale Price": Number(0.055, "USD/kWh", "USD/MWh"),
    "Ending Electricity Sale Price": Number(0.055, "USD/kWh", "USD/MWh"),
    "Electricity Escalation Rate Per Year": Number(0, "USD/kWh", "USD/MWh"),
    "Electricity Escalation Start Year": Number(5, "yr"),
    "Discount Rate": Number(0.07),
    "Fixed Internal Rate": Number(None, "percent", "fraction"),
    "Fixed Charge Rate": Number(0.1),
    "Discount Initial Year Cashflow": Number(0),
    "Inflation Rate": Number(0.02),
    # GEOPHIRES uses these two, though its messages speak of 0.3 and 0.
    "Combined Income Tax Rate": Number(0.02),
    "Gross Revenue Tax Rate": Number(0.02),
    "Property Tax Rate": Number(0),
    "Fraction of Investment in Bonds": Number(0.5),
    "Inflated Bond Interest Rate": Number(0.05),
    "Inflated Bond Interest Rate During Construction": Number(),
    "Bond Financing Start Year": Number(None, "yr"),
    "Inflated Equity Interest Rate": Number(0.1),
    "Investment Tax Credit Rate": Number(0),
    "Production Tax Credit Electricity": Number(None, "USD/kWh", "USD/MWh"),
    "Production Tax Credit Duration": Number(10, "yr"),
    "Royalty Rate": Number(0),
    "Royalty Rate Escalation": Number(0),
    "Royalty Rate Escalation Start Year": Number(1, "yr"),
    "Royalty Rate Maximum": Number(1),
    "Construction Years": Number(1, "yr"),
    "Inflation Rate During Construction": Number(),
}
DIFFERENCES = ("Injection Wellbore Temperature Gain", "Production Wellbore Temperature Drop")
LISTS = {
    "Gradients": Number(None, "degC/km"),
    "Thicknesses": Number(None, "km", "m"),
    "Construction CAPEX Schedule": Number(),
}
OLDER_NAMES = {"Total Nonvertical Length": "Nonvertical Length per Multilateral Section"}


class Lacking(NamedTuple):
    model: str
    idle: float | None = 0
    """The value with which the line does nothing."""


_GIVEN_TOTALS = (
    "Total Capital Cost",
    "Total O&M Cost",
    "Surface Plant Capital Cost",
    "Field Gathering System Capital Cost",
    "Surface Plant O&M Cost",
    "Wellfield O&M Cost",
    "Water Cost",
)
_GRANTS_AND_FEES = (
    "One-time Grants Etc",
    "Other Incentives",
    "One-time Flat License Fees Etc",
    "Annual License Fees Etc",
    "Tax Relief Per Year",
)
LACKING = {
    "Is AGS": Lacking("closed loops"),
    "Do AddOn Calculations": Lacking("add-ons"),
    "Do Carbon Price Calculations": Lacking("carbon credits"),
    "Do S-DAC-GT Calculations": Lacking("direct air capture"),
    "Overpressure Percentage": Lacking("an overpressured reservoir", 100),
    "Injection Reservoir Depth": Lacking("a separate reservoir for injection", None),
    "Injection Reservoir Inflation Rate": Lacking("a separate reservoir for injection", None),
    "Surface Piping Length": Lacking("a pipeline"),
    **dict.fromkeys(_GRANTS_AND_FEES, Lacking("grants and fees")),
    **dict.fromkeys(_GIVEN_TOTALS, Lacking("a cost that is given as a total", -1)),
}
SWITCHED_ON_BY = {"AddOn": "Do AddOn Calculations", "S-DAC-GT": "Do S-DAC-GT Calculations"}
"""A line that begins so asks for a model, unless the file switches that model off."""

# Names of the output, of time steps, and of models that other lines must ask for. A star stands for any words.
WITHOUT_EFFECT = (
    "Units:*",
    "Print Output to Console",
    "*Output File*",
    "Time steps per year",
    "Gringarten-Stehfest Precision",
    "Estimated Jobs Created*",
    "Royalty Holder Discount Rate",
    "Reservoir Porosity",
    "Reservoir Permeability",
    "Drawdown Parameter",
    "Well Separation",
    "Has Nonvertical Section",
    "Horizontal Well Drilling Cost Correlation",
    "Nonvertical Wellbore Diameter",
    "Water Thermal Conductivity",
    "Overpressure Depletion Rate",
    "Injection Reservoir Temperature",
    "Injection Reservoir Initial Pressure",
    "End-Use Efficiency Factor",
    "Electricity Rate",
    "Heat Rate",
    "CHP *",
    "District Heating *",
    "Peaking *",
    "* Heat Sale Price",
    "* Cooling Sale Price",
    "* Carbon Credit Value",
    "Heat Escalation *",
    "Cooling Escalation *",
    "Carbon Escalation *",
    "*CO2 produc*",
    "Production Tax Credit Heat",
    "Production Tax Credit Cooling",
    "AddOn *",
    "S-DAC-GT *",
)
