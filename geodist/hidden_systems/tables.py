"""What the `hidden_systems` stage reads and writes."""

from geodist.io.schema import LATITUDE, LONGITUDE, Column, Table

KNOWN = Table(
    "Known hydrothermal systems, or plants",
    (
        Column("name", "The system or plant", str, optional=True),
        LONGITUDE,
        LATITUDE,
        Column("capacity_mw", "The system's capacity", optional=True, positive=True),
        Column("temperature_c", "Of its reservoir", optional=True, positive=True, maximum=600),
    ),
    lists_plants=True,
    lists_fields=True,
)

MAPPED, BLIND = "mapped", "blind"
MAP_VARIABLES = {
    "systems_per_km2": "Undiscovered systems in the middle case, whether or not the land is available",
    "expected_mw_km2": "Those, times their mean size and the available share",
    "available_share": "0 on excluded land, and within a known field",
    "novelty": "Distance to the nearest known field in the space of the layers; above 1 is unlike any",
}
FIELDS = Table(
    "The known fields, each at its largest member, with a further column for each layer",
    (
        Column("name", "That member", str),
        LONGITUDE,
        LATITUDE,
        Column("capacity_mw", "Of the whole field"),
        Column("temperature_c", "Of its largest member that has one"),
        Column("blind", "Whether the system has no spring, and is not named for one", bool),
        Column("lends_size", "Undiscovered systems take their sizes and temperatures from such fields", bool),
    ),
    open_ended=True,
)
SKILL = Table(
    "How well each model tells known fields from other land",
    (
        Column("model", "`mapped`, logistic, xgboost, or a baseline: one layer alone, or the coordinates", str),
        Column("scoring", "in_sample or spatial_blocks", str),
        Column("area", "`all`, a named area, or `blind` for the blind fields against all land", str),
        Column("metric", "auc; best_tenth_share, of fields in the best tenth of the land; size_covered_share", str),
        Column("value", "The mean over the offsets"),
        Column("low", "The low end of a 95 % interval, from resampling blocks"),
        Column("high", "Its high end"),
        Column("fields", "How many are scored", int),
    ),
)
RELIABILITY = Table(
    "Known fields that the mapped model expected and met, on held-out land ranked from the best",
    (
        Column("from_share", "Of the land"),
        Column("to_share", "Of the land"),
        Column("expected_fields", "By the model's rate"),
        Column("seen_fields", "The mean over the offsets"),
    ),
)
IMPORTANCE = Table(
    "What each model leans on",
    (
        Column("layer", "The layer's name", str),
        Column("logistic_weight", "Log odds for a standard deviation in its favourable direction"),
        Column("gain_share", "Of XGBoost's splits' gain"),
    ),
)
DISTRICTS = Table(
    "Squares that hold no known field, the most likely first",
    (
        Column("rank", "From 1", int),
        LONGITUDE,
        LATITUDE,
        Column("state", "That with most of it", str),
        Column("area_km2", "Its available land"),
        Column("systems", "Expected there, in the middle case"),
        Column("chance", "Of at least one"),
        Column("expected_mw", "Systems times their mean size"),
        Column("novelty", "Above 1, its layers are unlike any known field's"),
        Column("nearest_field", "The nearest known one", str),
        Column("nearest_field_km", "From the square's centre"),
        Column("evidence", "The layers that raise its odds most, each with its factor", str),
    ),
)
TOTALS = Table(
    "Undiscovered systems on available land, with the range that their number and sizes give within each case",
    (
        Column("state", "Postal code; `all` for the whole area", str),
        Column("case", "low, middle or high", str),
        Column("area_km2", "Available"),
        Column("systems", "Expected"),
        Column("expected_mw", "The mean"),
        *(Column(f"p{percent}_mw", f"P{percent}") for percent in (10, 50, 90)),
        Column("excluded_mw", "The mean that lies on excluded land, and is not counted"),
    ),
)

OUTPUTS = {
    "totals": TOTALS,
    "districts": DISTRICTS,
    "fields": FIELDS,
    "skill": SKILL,
    "reliability": RELIABILITY,
    "importance": IMPORTANCE,
}
