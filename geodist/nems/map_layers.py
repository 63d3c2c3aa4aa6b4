"""New plants on the report's map."""

from collections.abc import Iterator

from geodist.nems.report_section import basis_of
from geodist.outputs.layers import Layer
from geodist.results.run import Run


def layers(run: Run) -> Iterator[Layer]:
    if run.settings("nems").get("outlook"):
        reported = [("case", "==", "middle"), ("year", "in", run.settings("nems")["years"])]
        running = run.table("nems/outlook_states", filters=reported).groupby(["state", "year"])["capacity_mw"].sum()
        if len(running):
            about = f"The outlook's middle case, and no forecast. {basis_of(run)}"
            yield Layer("Capacity in operation", "MW", about, running, subject="Power", card="in operation")
    elif run.settings("nems")["sites"] == "supply_curve" and run.settings("nems")["build_from_year"]:
        built = (
            run.table("nems/sites", ["state", "year", "committed_mw"]).groupby(["state", "year"])["committed_mw"].sum()
        )
        if len(built):
            about = f"This is a scenario, and no forecast. {basis_of(run)}"
            yield Layer("New power plants built", "MW", about, built, subject="Power", card="of new plants")
