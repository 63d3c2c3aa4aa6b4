"""What the `national` stage and a sweep write."""

from geodist.io.schema import COUNTY, STATE, YEAR, Column, Table

_TECHNOLOGY = Column("technology", "The stage's name. Those of electric power overlap: never add them", str)
_METRIC = Column("metric", "The stage's column, or a part of it", str)
_VALUE, _UNIT = Column("value", "In `unit`"), Column("unit", "Electric, thermal and cooling capacity differ", str)
KEY = (
    Column(
        "state",
        "Postal code, region or country; `US` for the total, or `all` among countries; `other` for what lies in none",
        str,
    ),
    Column("year", "Null where time plays no part", int),
    _TECHNOLOGY,
    _METRIC,
    Column("statistic", "total; mean, base or a percentile; a map's case; or the sum of one model's cells", str),
)
SUMMARY = Table(
    "Every result by state and for the nation. What has no row was not assessed, and is not 0",
    (
        *KEY,
        _VALUE,
        _UNIT,
        Column("additive", "The states add up to the nation. Percentiles do not, nor do sums of them", bool),
        Column("covers", "What the total covers", str),
        Column("place", "The name of the state, or of what the total covers, such as Colorado or Kenya", str),
        Column("dollar_year", "Of the costs behind the value", int),
        Column("synthetic", "Whether the value rests on invented inputs", bool),
    ),
)
COUNTIES = Table("Heat pumps and district heat by county", (STATE, COUNTY, YEAR, _TECHNOLOGY, _METRIC, _VALUE, _UNIT))

_CASE = Column("case", "The case's folder under cases/", str)
CASES = Table("A sweep's cases, with a further column for each varied setting", (_CASE,), open_ended=True)
RESULTS = Table(
    "Every case's national table, with a further column for each varied setting",
    (
        _CASE,
        *SUMMARY.columns,
        Column("baseline_case", "The case that it is compared with: the baseline, with the same seed", str),
        Column("difference", "The value less the baseline's; null where the baseline has no such row"),
    ),
    open_ended=True,
)
_CASE_NAME = Column("case_name", "The name of its file, and its varied settings", str)
PROGRAMMES = Table(
    "What each case's programme of incentives costs and adds, as a mean over any seeds. Only a sweep with one has it",
    (
        Column("case", "The case's folder under cases/, with the first seed", str),
        _CASE_NAME,
        _TECHNOLOGY,
        Column("cost_usd_yr", "The mean over the years in which the programme pays incentives"),
        Column("added_buildings", "Systems by its last year, beyond the same case without the programme"),
        Column("cost_per_added_usd", "For each added system; null where none is added"),
        Column("cost_usd", "In all, undiscounted"),
        Column("last_year", "The last year in which the programme pays incentives", int),
        Column("dollar_year", "Of the costs", int),
    ),
    open_ended=True,
)
SWEEP_COUNTIES = Table(
    "Every case's leading figures by county, where its stages count by county",
    (
        _CASE,
        _CASE_NAME,
        STATE,
        COUNTY,
        Column("county_name", "Or else its code", str),
        YEAR,
        _TECHNOLOGY,
        Column(
            "metric",
            "A leading figure; and with a programme, `incentive_usd` (paid in that step) and `incentive_so_far_usd`",
            str,
        ),
        _UNIT,
        _VALUE,
        Column("difference", "The value less that of the baseline with the same seed; null where that has no such row"),
    ),
)
OUTLINES = Table(
    "The baseline's counties that are not those of the US, if it has any, for the sweep's map",
    (
        STATE,
        COUNTY,
        Column("county_name", "Or else its code", str),
        Column("outline", "As well-known text, in degrees", str),
    ),
)
ENSEMBLE = Table(
    "The spread over seeds (dGeo's section 2.3.10), with a further column for each other varied setting",
    (
        *KEY,
        _UNIT,
        Column("seeds", "How many", int),
        Column("mean", "Over the seeds"),
        Column("sd", "Over the seeds"),
        *(Column(f"p{percent}", f"P{percent} over the seeds") for percent in (10, 50, 90)),
    ),
    open_ended=True,
)

OUTPUTS = {"summary": SUMMARY, "counties": COUNTIES}
SWEEP_OUTPUTS = {
    "cases": CASES,
    "results": RESULTS,
    "programmes": PROGRAMMES,
    "counties": SWEEP_COUNTIES,
    "outlines": OUTLINES,
    "ensemble": ENSEMBLE,
}
