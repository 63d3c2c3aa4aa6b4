"""What the `reserves` stage writes."""

from geodist.io.schema import LATITUDE, LONGITUDE, Column, Table

NAME = Column("name", "The reservoir", str)
REPORTED_PERCENTILES = (5, 10, 50, 90, 95)

_RANGE = (
    Column("base_mwe", "Every input at its base value; not the mode of the result"),
    Column("mean_mwe", "Mean of the Monte Carlo trials"),
    *(Column(f"p{p:02d}_mwe", f"{p} % of the trials are lower") for p in REPORTED_PERCENTILES),
    Column("sd_mwe", "Standard deviation"),
    Column("mean_error_mwe", "Standard error of the mean under plain sampling; the other samplings do better"),
    Column("min_mwe", "Lowest trial"),
    Column("max_mwe", "Highest trial"),
    Column("skewness", "Third standardised moment"),
    Column("kurtosis", "Fourth standardised moment; 3 for a normal"),
    Column("above_base_share", "Chance of exceeding the base case"),
    Column("p90_p10_ratio", "Width of the range; null where P10 is 0"),
    Column("draws", "Number of Monte Carlo trials", int),
    Column("published_mean_mwe", "Another assessment's mean, such as the USGS's"),
)

SUMMARY = Table(
    "Electric capacity that each reservoir can sustain for its life",
    (
        NAME,
        *_RANGE,
        Column("published_p05_mwe", "The published low case"),
        Column("published_p95_mwe", "The published high case"),
        Column("proven_mwe", "P10"),
        Column("probable_mwe", "From proven up to the base case"),
        Column("possible_mwe", "From proven and probable up to P95"),
        Column("proven_mwe_km2", "Proven, over the base area"),
        Column("mean_mwe_km2", "Mean, over the base area"),
        Column("range_suits", "The kinds of well for which Rose (2001) finds this P90/P10 usual", str),
        Column("rock_heat_kj", "Mean heat stored in rock"),
        Column("water_heat_kj", "Mean heat stored in water"),
        Column("steam_heat_kj", "Mean heat stored in steam"),
        Column("recoverable_heat_kj", "Mean heat that reaches the wellhead"),
        Column("cold_share", "The share of trials no hotter than the reference temperature, which give 0"),
        Column("method", "conversion, exergy or hip_ra_x", str),
        Column("heat", "What holds the heat", str),
        Column("state", "Postal code", str),
        LONGITUDE,
        LATITUDE,
        Column("notes", "What was assumed or ignored, a line each", str),
    ),
)
TOTALS = Table(
    "Reservoirs summed trial by trial",
    (
        Column("state", "Postal code; `US` for those that have one; `all` where some have none", str),
        Column("reservoirs", "How many are summed", int),
        *_RANGE,
    ),
)
CURVE_OWNER = (Column("name", "The reservoir or total", str), Column("is_total", "It is a total", bool))
PERCENTILES = Table(
    "The cumulative curve of each reservoir and total",
    (
        *CURVE_OWNER,
        Column("percentile", "Per cent of the trials that are lower"),
        Column("power_mwe", "Within 0.05 % of the exact percentile of the trials"),
        Column("error_mwe", "The percentile's standard error under plain sampling"),
    ),
)
HISTOGRAM = Table(
    "The trials of each reservoir and total, in equal bins up to P99.9",
    (*CURVE_OWNER, Column("from_mwe", "Lower edge"), Column("to_mwe", "Upper edge"), Column("share", "Of all trials")),
)
INPUTS = Table(
    "Each input of each reservoir, in the unit that its name gives, and its influence",
    (
        NAME,
        Column("input", "The input's name", str),
        Column("distribution", "In words", str),
        Column("base", "The input's value in the base case"),
        *(Column(f"p{p:02d}", f"Its P{p}") for p in (10, 50, 90)),
        Column("p90_p10_ratio", "Width of its range"),
        Column("narrow", "An area, thickness, volume or recovery factor whose P90/P10 is under 2", bool),
        Column("at_p10_mwe", "Power with this input at its P10 and the others at base"),
        Column("at_p90_mwe", "Power with this input at its P90 and the others at base"),
        Column("first_order_share", "Variance of the power due to this input alone"),
        Column("total_effect_share", "Variance of the power due to this input and its interactions"),
    ),
)
INPUT_CURVES = Table(
    "The cumulative curve of each input that varies",
    (
        NAME,
        Column("input", "The input's name", str),
        Column("percentile", "Per cent lower"),
        Column("value", "In its unit"),
    ),
)
DRAWS = Table(
    "Every Monte Carlo trial, with a further column for each input that varies",
    (NAME, Column("draw", "The trial's number, from 0", int), Column("power_mwe", "The result of the trial")),
    open_ended=True,
)

OUTPUTS = {
    "summary": SUMMARY,
    "totals": TOTALS,
    "percentiles": PERCENTILES,
    "histogram": HISTOGRAM,
    "inputs": INPUTS,
    "input_curves": INPUT_CURVES,
    "draws": DRAWS,
}
