"""District heat at a place, and in its county."""

from geodist.agents.site_answer import last_years_sums, outside_tracts, subject_of, tracts_in
from geodist.io.text import about
from geodist.outputs.answer import Answer, assessed
from geodist.outputs.footprint import Footprint
from geodist.results.run import Run


def answer(run: Run, place: Footprint) -> Answer:
    if (tracts := tracts_in(run, place)).empty:
        return outside_tracts(run)
    own, county = last_years_sums(run, "district_heat", tracts, ["mwt"])
    here, around = (
        f"for {about(each['economic_mwt'])} MW of heat" if each["economic_mwt"] > 1e-6 else "nowhere"
        for each in (own, county)
    )
    return assessed(
        f"In this scenario, by {own['year']}, a geothermal heating network is economic {here} in "
        f"{subject_of(tracts, place)}, and {around} in {county['name']}.",
        f"By then the county has built {about(county['deployed_mwt'])} MW." if county["deployed_mwt"] else "",
        "The study knows of no usable heat below this place." if not own["technical_mwt"] else "",
        **own,
        county=county,
    )
