"""Commands on a run folder."""

import shlex
from argparse import Namespace
from typing import Any

import geodist
from geodist.checks.errors import InputError, redact, some
from geodist.cli.printing import in_words, print_table, size_in_words


def status(options: Namespace) -> None:
    run = geodist.open_run(options.run)
    if options.explain:
        _explain(run)
        return
    if options.tables:
        print(*run.tables, *(f"{name} (a grid)" for name in run.grids), sep="\n")
        return
    table = run.status()
    print(f"{run.manifest['study']} in {redact(run.url)}")
    shown = table if table["replacement"].any() else table.drop(columns="replacement")
    print_table(list(shown), shown.itertuples(index=False))
    if (table["state"] == "being replaced").any():
        print("New results are being put in place. Wait for that run, or give its command again if it was stopped.")
        return
    if not table["state"].isin(["complete", "running"]).all() or (table["replacement"] == "unfinished").any():
        print("Run the study again to finish it; what is done is kept.")
    if strays := run.strays():
        print(f"geodist did not write {some(strays, 3)}. It ignores them, but other programs would read them as rows.")
    if "running" not in table[["state", "replacement"]].to_numpy():
        print(aside_in_words(run), end="")


def _explain(run: "geodist.Run") -> None:
    from geodist.cli.answers import print_explanation

    if not run.headlines():
        raise InputError(f"{run.url} has no result to explain yet; without --explain, this shows how far it has come")
    print_explanation(run)


def aside_in_words(run: "geodist.Run") -> str:
    """A line on what is set aside, or nothing."""
    table = geodist.set_aside(run.url)
    if table.empty:
        return ""
    return (
        f"Set aside: {some(table['stage'].unique(), 9)} ({size_in_words(table['size_bytes'].sum())}). "
        f"See: geodist aside {shlex.quote(redact(run.url))}\n"
    )


def aside(options: Namespace) -> None:
    restore = options.restore or options.restore is not None
    table = geodist.set_aside(options.run, clear=options.clear, restore=restore, to=options.to)
    if table.empty:
        print("Nothing is set aside.")
        return
    sizes, total = table["size_bytes"].map(size_in_words), size_in_words(table["size_bytes"].sum())
    shown = table.assign(size_bytes=sizes).rename(columns={"size_bytes": "size"})
    print_table(list(shown), shown.itertuples(index=False))
    if options.clear:
        print(f"\nDeleted these ({total}).")
    elif options.restore is None:
        print("\nA listed folder can be read as a run, and --restore puts complete stages back.")
        if (table["state"] == "being replaced").any():
            print("With --clear, all are deleted but those being replaced.")
        else:
            print(f"With --clear, these are deleted ({total}).")
    else:
        print("\nRestored these.")
        print("" if options.to else aside_in_words(geodist.open_run(options.run)), end="")


def report(options: Namespace) -> None:
    print(redact(geodist.write_report(options.run)))


def export(options: Namespace) -> None:
    chosen: dict[str, Any] = {
        name: [part.strip() for each in getattr(options, name) for part in each.split(",")]
        for name in ("state", "year")
    }
    written = geodist.export(
        options.run, options.to, options.names, kind=options.format, regions=options.regions, quiet=False, **chosen
    )
    print(*written, sep="\n")


def audit(options: Namespace) -> None:
    from geodist.agents.stored import dollar_year_of
    from geodist.heat_pumps import audit_agent

    table = audit_agent(run := geodist.open_run(options.run), options.agent_id, options.year)
    print(*(f"{name}: {in_words(value) or 'never'}" for name, value in table.attrs.items()), sep="\n")
    dollar_year = dollar_year_of(run.facts("agents"))
    print(f"\nFor one building, in {dollar_year} dollars. Income is positive; `old` is the rival system.")
    header = [name.removesuffix("_usd").replace("baseline_", "old ") for name in table]
    print_table(["year", *header], ((year, *map(round, row)) for year, *row in table.itertuples()))


def curves(options: Namespace) -> None:
    from geodist.agents.stored import dollar_year_of
    from geodist.district_heat import tract_curves
    from geodist.district_heat.report_section import curves_figure
    from geodist.outputs.drawing import drawing

    run = geodist.open_run(options.run)
    with drawing():
        figure = curves_figure(
            tract_curves(run, options.tract, options.year),
            dollar_year_of(run.facts("agents")),
            run.is_synthetic("district_heat"),
        )
        try:
            figure.savefig(options.to)
        except (OSError, ValueError) as error:
            raise InputError(f"{options.to} cannot be written ({error})") from None
    print(options.to)
