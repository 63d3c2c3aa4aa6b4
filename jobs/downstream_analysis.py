"""Two questions put to a finished run: `python jobs/downstream_analysis.py runs/example`."""

import sys

import geodist


def heat_by_fuel(run: geodist.Run) -> None:
    """A large table, through Dask."""
    agents = run.dask_table("agents/agents", ["sector", "space_heat_fuel", "buildings", "space_heat_site_kwh"])
    agents["gwh"] = agents["buildings"] * agents["space_heat_site_kwh"] / 1e6
    print("Space heat by fuel, GWh a year")
    print(agents.groupby(["space_heat_fuel", "sector"])["gwh"].sum().compute().unstack().round().to_string())


def promising_land(run: geodist.Run) -> None:
    """A grid, through xarray."""
    grid = run.grid("capacity_map/capacity")
    pixel_km2 = float(grid["x"][1] - grid["x"][0]) ** 2 / 1e6
    familiar = (grid["mean_mw"] > 10) & (grid["novelty"] <= 1)
    print(
        "\nLand where the mean model gives over 10 MW, on layers like its training sites': "
        f"{int(familiar.sum()) * pixel_km2:,.0f} km2"
    )


if __name__ == "__main__":
    finished = geodist.open_run(sys.argv[1])
    if finished.is_synthetic("agents"):
        print("Synthetic: these figures are of an invented region.\n")
    heat_by_fuel(finished)
    promising_land(finished)
