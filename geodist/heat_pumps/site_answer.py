"""The heat pumps at a place, and in its county."""

from geodist.agents.site_answer import last_years_sums, outside_tracts, subject_of, tracts_in, whole_number
from geodist.heat_pumps.headlines import dollars
from geodist.outputs.answer import Answer, assessed
from geodist.outputs.footprint import Footprint
from geodist.results.run import Run


def answer(run: Run, place: Footprint) -> Answer:
    if (tracts := tracts_in(run, place)).empty:
        return outside_tracts(run)
    own, county = last_years_sums(run, "heat_pumps", tracts, ["tons", "buildings"])
    could, pays, have = (
        [whole_number(each[f"{level}_buildings"]) for each in (own, county)]
        for level in ("technical", "economic", "deployed")
    )
    saving = ""
    if "heat_pumps/fit" in run.tables:  # earlier releases lack these columns
        year = run.facts("agents")["years"][:2][-1]
        row = run.table("heat_pumps/ranking", filters=[("county", "==", county["county"]), ("year", "==", year)]).iloc[
            0
        ]
        names = ["home_bill_savings_usd", "home_npv_usd", "home_npv_vs_air_source_usd"]
        if row[names].notna().all():
            county |= row[names].to_dict()
            saved, like_for_like, air_source = (dollars(row[name]) for name in names)
            saving = (
                f"In {year} a ground-source heat pump saves the mean residential building in {county['name']} {saved} "
                f"a year. Its NPV is {like_for_like} against replacing like for like, and {air_source} against an "
                "air-source one. "
            )
    return assessed(
        f"{saving}In this scenario, by {own['year']} and with new construction, {could[1]} buildings in "
        f"{county['name']} could have a ground-source heat pump. It has a positive NPV against the better rival in "
        f"{pays[1]}, and {have[1]} have one. For {subject_of(tracts, place)}, the figures are {could[0]}, {pays[0]} "
        f"and {have[0]}. A tract has few sampled buildings, so trust the county's more.",
        **own,
        county=county,
    )
